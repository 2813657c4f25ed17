//! Testing whether one closed shell lies inside another. Sewn bodies and meshes share this test.

use crate::geom::{Aabb, Vec3, winding_number};

/// Whether the inner shell's box fits into the outer box, and all its `probes` are inside the outer shell.
///
/// The outer shell may face either way: its winding number is 1 or -1 at a point inside, and 0 outside.
pub(crate) fn is_nested<Triangles: Iterator<Item = [Vec3; 3]>>(
    (outer_box, outer_triangles): (Aabb, impl Fn() -> Triangles),
    (inner_box, probes): (Aabb, impl IntoIterator<Item = Vec3>),
) -> bool {
    outer_box.union(inner_box) == outer_box
        && probes.into_iter().all(|probe| winding_number(outer_triangles(), probe).abs() > 0.5)
}
