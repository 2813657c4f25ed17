//! What exchange files say of a body besides its shape. It is measured last, just before writing.

use super::Part;
use crate::geom::Vec3;

#[derive(Clone, Debug, Default)]
pub(crate) struct Survey {
    /// The most that things which meet in the topology are apart in space.
    pub widest_gap: f64,
    /// For each face; empty if the format does not ask.
    pub bounds: Vec<FaceBounds>,
}

/// What a face's loops do not tell by themselves.
#[derive(Clone, Debug, Default)]
pub(crate) struct FaceBounds {
    /// The loop around all the others. A face that goes around its surface has none.
    pub outer: Option<usize>,
    /// The poles at which the face ends with no edge, as a cone does at its tip.
    pub tips: Vec<Vec3>,
}

impl Part {
    /// Of its own bodies, as surveyed.
    pub fn widest_gap(&self) -> f64 {
        self.bodies.iter().map(|body| body.survey.widest_gap).fold(0.0, f64::max)
    }
}
