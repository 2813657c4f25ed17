//! A face in its surface's parameter plane: as polygons of samples, as regions bounded by pcurves, and integrated.

pub(crate) mod fault;
pub(crate) mod gap;
pub(crate) mod outlines;
pub(crate) mod regions;
pub(crate) mod volume;
