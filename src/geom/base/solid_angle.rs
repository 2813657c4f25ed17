//! Whether a point is inside a closed mesh.

use std::f64::consts::TAU;

use crate::geom::Vec3;

/// 1 inside a closed outward mesh, -1 inside an inward one, and 0 outside: the sum of the triangles' solid
/// angles (Van Oosterom and Strackee 1983) over that of a sphere. Small holes change it little.
pub(crate) fn winding_number(triangles: impl Iterator<Item = [Vec3; 3]>, point: Vec3) -> f64 {
    let half_angle = |corners: [Vec3; 3]| {
        let [a, b, c] = corners.map(|corner| corner - point);
        let [la, lb, lc] = [a, b, c].map(|side| side.norm());
        a.dot(&b.cross(&c)).atan2(la * lb * lc + a.dot(&b) * lc + b.dot(&c) * la + c.dot(&a) * lb)
    };
    triangles.map(half_angle).sum::<f64>() / TAU
}
