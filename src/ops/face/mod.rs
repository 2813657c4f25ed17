//! A face in its surface's parameter plane: as polygons of samples, and as regions bounded by curves.

pub(crate) mod crossing;
pub(crate) mod enclosure;
pub(crate) mod outlines;
pub(crate) mod regions;
