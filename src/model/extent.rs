//! About where parts lie, without meshing them or walking the whole tree.

use super::{Document, Instance, Part};
use crate::geom::Aabb;

/// A box is far out if it lies this many times its size from the origin. Up to there, single precision keeps
/// its points within a hundred-thousandth of its size.
pub(crate) const FAR_OUT: f64 = 64.0;
/// Where a free curve is sampled: unevenly, so that a closed one shows its extent.
const CURVE_PLACES: [f64; 4] = [0.0, 0.3, 0.6, 1.0];

/// Whether the box lies so far from the origin that most digits of its coordinates only tell where it is.
pub(crate) fn is_far_out(bounds: &Aabb) -> bool {
    !bounds.is_empty() && bounds.centre().norm() > FAR_OUT * bounds.size()
}

impl Part {
    /// The box around a few points of its own geometry.
    pub fn rough_bounds(&self) -> Aabb {
        let mut bounds = Aabb::around(self.meshes.iter().flat_map(|mesh| mesh.positions.iter().copied()));
        for curve in &self.curves {
            bounds = CURVE_PLACES
                .map(|share| curve.piece.point_at_share(share))
                .into_iter()
                .fold(bounds, Aabb::with);
        }
        self.bodies.iter().map(|body| body.rough_bounds()).fold(bounds, Aabb::union)
    }
}

impl Document {
    /// The rough box of each part with its components, and that of the whole.
    pub(crate) fn rough_bounds(&self) -> (Vec<Aabb>, Aabb) {
        let mut boxes = Vec::with_capacity(self.parts.len());
        for part in &self.parts {
            boxes.push(part.rough_bounds().union(around_placed(&part.children, &boxes)));
        }
        let whole = around_placed(&self.roots, &boxes);
        (boxes, whole)
    }
}

fn around_placed(instances: &[Instance], boxes: &[Aabb]) -> Aabb {
    let filled = instances.iter().filter(|instance| !boxes[instance.part.0].is_empty());
    Aabb::around(filled.flat_map(|own| boxes[own.part.0].corners().map(|corner| own.transform.point(corner))))
}
