//! The direction in which a grid should run at a point of a face, to line up with the boundary nearby.

use crate::geom::Vec2;

/// A mean that is shorter than this fraction of its weights has no direction, as at the centre of a circle.
const MIN_AGREEMENT: f64 = 0.02;

/// The mean direction of boundary `segments`, up to right angles. Near segments count most.
///
/// Directions are averaged with their angles multiplied by four, which makes those at right angles equal. A segment's
/// weight is the angle that it subtends over its squared distance.
pub(super) fn dominant_direction(point: Vec2, segments: &[[Vec2; 2]]) -> Vec2 {
    let squared = |a: Vec2| Vec2::new(a.x * a.x - a.y * a.y, 2.0 * a.x * a.y);
    let (mut sum, mut total) = (Vec2::zeros(), 0.0);
    for &[from, to] in segments {
        let Some(direction) = (to - from).try_normalize(0.0) else { continue };
        let closest = from + direction * (point - from).dot(&direction).clamp(0.0, (to - from).norm());
        let weight = (from - point).angle(&(to - point)) / (closest - point).norm_squared();
        if weight.is_finite() {
            sum += squared(squared(direction)) * weight;
            total += weight;
        }
    }
    let angle = if sum.norm() > MIN_AGREEMENT * total { sum.y.atan2(sum.x) / 4.0 } else { 0.0 };
    Vec2::new(angle.cos(), angle.sin())
}
