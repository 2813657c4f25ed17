//! Polygons: what is inside one, and cutting one in space into triangles.

use crate::geom::{Frame, Vec2, Vec3};

/// Whether a point is inside the closed polygon with these sides, by the even-odd rule.
pub(crate) fn encloses(sides: impl Iterator<Item = [Vec2; 2]>, point: Vec2) -> bool {
    let crosses = |[a, b]: &[Vec2; 2]| {
        (a.y > point.y) != (b.y > point.y) && ((b - a).perp(&(point - a)) > 0.0) == (b.y > a.y)
    };
    sides.filter(crosses).count() % 2 == 1
}

/// Gives each triangle of a nearly flat polygon, convex or not, as places in `corners`.
///
/// The triangles turn the way that the polygon does. One with no area gives a fan, which keeps its
/// neighbours connected.
pub(crate) fn triangulate_polygon(corners: &[Vec3], mut emit: impl FnMut([usize; 3])) {
    let count = corners.len();
    let fan = (2..count).map(|i| [0, i - 1, i]);
    let area = |[a, b, c]: [usize; 3]| (corners[b] - corners[a]).cross(&(corners[c] - corners[a]));
    let normal: Vec3 = fan.clone().map(area).sum();
    let fan_fits = fan.clone().all(|triangle| area(triangle).dot(&normal) > 0.0);
    let frame =
        if fan_fits { None } else { corners.first().and_then(|&first| Frame::new(first, normal, None)) };
    let Some(frame) = frame else { return fan.for_each(emit) };

    let mut indices: Vec<u32> = Vec::new();
    earcut::Earcut::new().earcut(
        corners.iter().map(|&corner| frame.local(corner).xy().into()),
        &[],
        &mut indices,
    );
    let mut used = vec![false; count];
    indices.iter().for_each(|&index| used[index as usize] = true);
    for triangle in indices.chunks_exact(3) {
        let mut triangle = [0, 1, 2].map(|k| triangle[k] as usize);
        // Ear clipping keeps the polygon's order, so this is its turn.
        triangle.sort_unstable();
        with_passed_corners(triangle, &used, &mut emit);
    }
}

/// Ear clipping leaves out corners on a straight side. Neighbours may need them, so they cut the triangle.
fn with_passed_corners(triangle: [usize; 3], used: &[bool], emit: &mut impl FnMut([usize; 3])) {
    let next = |corner: usize| (corner + 1) % used.len();
    let mut pending = vec![triangle];
    while let Some(corners) = pending.pop() {
        let passes = |k: usize| {
            let onward = std::iter::successors(Some(next(corners[k])), |&corner| Some(next(corner)));
            let end = corners[(k + 1) % 3];
            next(corners[k]) != end
                && onward.into_iter().find(|&corner| used[corner] || corner == end) == Some(end)
        };
        match (0..3).find(|&k| passes(k)) {
            Some(k) => {
                let [start, end, apex] = [0, 1, 2].map(|step| corners[(k + step) % 3]);
                pending.extend([[start, next(start), apex], [next(start), end, apex]]);
            }
            None => emit(corners),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_concave_polygon_keeps_its_area_its_turn_and_every_corner() {
        let flat = [(0, 0), (1, 0), (2, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3), (0, 2)];
        for shift in 0..flat.len() {
            let mut corners = flat.map(|(y, z)| Vec3::new(5.0, y.into(), z.into()));
            corners.rotate_left(shift);
            let mut areas = Vec::new();
            triangulate_polygon(&corners, |[a, b, c]| {
                areas.push((corners[b] - corners[a]).cross(&(corners[c] - corners[a])).x / 2.0);
            });
            assert_eq!(areas.len(), flat.len() - 2);
            assert!(areas.iter().all(|&area| area > 0.0), "{areas:?}");
            assert_eq!(areas.iter().sum::<f64>(), 7.0);
        }
    }
}
