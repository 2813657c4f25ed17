//! Measuring what exchange files state of a finished body: its gaps, and the roles of its loops.

mod bounds;
mod gaps;

pub(crate) use bounds::face_bounds;
pub(crate) use gaps::{Boundaries, widest_gap};
