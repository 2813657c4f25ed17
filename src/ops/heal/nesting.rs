//! The one test by which a closed shell is inside another, for sewn bodies and for meshes.

use crate::geom::{Aabb, Vec3, winding_number};

/// Whether an inner shell's box fits into `room`, and its `probes` are all within the outer shell, whichever
/// way that faces.
pub(crate) fn is_nested<Triangles: Iterator<Item = [Vec3; 3]>>(
    (room, outer): (Aabb, impl Fn() -> Triangles),
    (bounds, probes): (Aabb, impl IntoIterator<Item = Vec3>),
) -> bool {
    room.union(bounds) == room && probes.into_iter().all(|probe| winding_number(outer(), probe).abs() > 0.5)
}
