//! The intersection test for two triangles.
//!
//! Shared vertex indices settle the topological cases. The rest follows Möller 1997: each triangle is cut with the
//! other's plane, which gives two intervals on the line where the planes meet, and the triangles intersect if these
//! overlap. Coplanar triangles get a separating axis test instead.
//!
//! This is the inner loop of the search, so conditions are joined with `&` and `|`, which do not branch.

use crate::geom::{Interval, Vec3};
use crate::model::Mesh;

/// Points that are closer than this fraction of the largest coordinate may coincide in single precision.
const SINGLE_PRECISION_STEP: f64 = 1.2e-7;

/// The way in which two triangles collide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Contact {
    /// They have the same three vertices.
    Doubled,
    /// They share a side and run along it in the same direction, as where four triangles meet at one side.
    Branching,
    /// One passes through the other, or lies on it along a line or over an area.
    Crossing,
}

type Corners<'a> = [&'a Vec3; 3];

/// The distance below which two triangles of the mesh may touch once it is written in single precision.
pub(super) fn touching_distance(mesh: &Mesh) -> f64 {
    SINGLE_PRECISION_STEP * mesh.positions.iter().map(|position| position.amax()).fold(0.0, f64::max)
}

/// How two triangles collide, if they do.
///
/// A point within `tolerance` of a triangle counts as lying on it. Touching at a single point is not a collision.
#[inline]
pub(super) fn contact(positions: &[Vec3], [first, second]: [[u32; 3]; 2], tolerance: f64) -> Option<Contact> {
    // Topological contacts follow from the vertex indices alone.
    let in_second =
        |vertex: u32| u8::from((vertex == second[0]) | (vertex == second[1]) | (vertex == second[2]));
    let shared_vertices = in_second(first[0]) + in_second(first[1]) + in_second(first[2]);
    let is_side_of_second =
        |i: usize, j: usize| (0..3).any(|k| (first[i], first[j]) == (second[k], second[(k + 1) % 3]));
    match shared_vertices {
        3 => return Some(Contact::Doubled),
        2 if is_side_of_second(0, 1) | is_side_of_second(1, 2) | is_side_of_second(2, 0) => {
            return Some(Contact::Branching);
        }
        _ => {}
    }

    // Neighbours that face the same way lie on opposite sides of their shared side, so they cannot overlap.
    let corners =
        |[p, q, r]: [u32; 3]| [&positions[p as usize], &positions[q as usize], &positions[r as usize]];
    let (a, b) = (corners(first), corners(second));
    let normal = |[p, q, r]: Corners| (q - p).cross(&(r - p));
    let (normal_a, normal_b) = (normal(a), normal(b));
    if shared_vertices == 2 && normal_a.dot(&normal_b) > 0.0 {
        return None;
    }

    // Most pairs end here, because one triangle stays on one side of the other's plane.
    let (heights_b, b_reaches_plane) = heights_over_plane(a[0], normal_a, b, tolerance);
    let (heights_a, a_reaches_plane) = heights_over_plane(b[0], normal_b, a, tolerance);
    let is_in_plane = |heights: [f64; 3]| (heights[0] == 0.0) & (heights[1] == 0.0) & (heights[2] == 0.0);
    if !(b_reaches_plane & (a_reaches_plane | is_in_plane(heights_b))) {
        return None;
    }

    let intersects = if is_in_plane(heights_b) {
        overlap_in_plane([a, b], normal_a, tolerance)
    } else if shared_vertices == 2 {
        // Neighbours in different planes meet only along their shared side.
        false
    } else if is_in_plane(heights_a) {
        overlap_in_plane([a, b], normal_b, tolerance)
    } else {
        let direction = normal_a.cross(&normal_b);
        let (cut_a, cut_b) = (plane_cut(a, heights_a, direction), plane_cut(b, heights_b, direction));
        let overlap = cut_a.max.min(cut_b.max) - cut_a.min.max(cut_b.min);
        overlap > tolerance * direction.norm()
    };
    intersects.then_some(Contact::Crossing)
}

/// The signed heights of a triangle's corners over a plane, and whether it meets the plane in more than a point.
///
/// The heights are multiplied by the length of `normal`. Those within `tolerance` of the plane become 0.
#[inline(always)]
fn heights_over_plane(origin: &Vec3, normal: Vec3, [p, q, r]: Corners, tolerance: f64) -> ([f64; 3], bool) {
    let limit_squared = tolerance * tolerance * normal.norm_squared();
    let height = |corner: &Vec3| {
        let height = (corner - origin).dot(&normal);
        if height * height > limit_squared { height } else { 0.0 }
    };
    let [p, q, r] = [height(p), height(q), height(r)];
    let corners_above = u8::from(p > 0.0) + u8::from(q > 0.0) + u8::from(r > 0.0);
    let corners_below = u8::from(p < 0.0) + u8::from(q < 0.0) + u8::from(r < 0.0);
    let has_side_in_plane = corners_above + corners_below < 2;
    let crosses_plane = corners_above.min(corners_below) > 0;
    // A triangle with no area has a zero normal, and so defines no plane.
    ([p, q, r], (limit_squared > 0.0) & (has_side_in_plane | crosses_plane))
}

/// The segment in which a triangle meets a plane, as the range of its points' dot products with `direction`.
///
/// `heights` are those of the corners over the plane.
#[inline(always)]
fn plane_cut(corners: Corners, heights: [f64; 3], direction: Vec3) -> Interval {
    let projections = [corners[0].dot(&direction), corners[1].dot(&direction), corners[2].dot(&direction)];
    let mut range = Interval::EMPTY;
    for (i, j) in [(0, 1), (1, 2), (2, 0)] {
        let height = heights[i];
        let crossing = if height == 0.0 {
            projections[i]
        } else {
            projections[i] + (projections[j] - projections[i]) * height / (height - heights[j])
        };
        let side_meets_plane = (height == 0.0) | (height * heights[j] < 0.0);
        range.min = if side_meets_plane & (crossing < range.min) { crossing } else { range.min };
        range.max = if side_meets_plane & (crossing > range.max) { crossing } else { range.max };
    }
    range
}

/// Whether two coplanar triangles overlap. They do unless one lies wholly outside a side of the other.
fn overlap_in_plane([a, b]: [Corners; 2], normal: Vec3, tolerance: f64) -> bool {
    let side_separates = |[from, to, apex]: Corners, [p, q, r]: Corners| {
        let side_normal = normal.cross(&(to - from));
        let inward_sign = (apex - from).dot(&side_normal).signum();
        let limit_squared = tolerance * tolerance * side_normal.norm_squared();
        let is_outside = |corner: &Vec3| {
            let depth = (corner - from).dot(&side_normal) * inward_sign;
            (depth <= 0.0) | (depth * depth <= limit_squared)
        };
        is_outside(p) & is_outside(q) & is_outside(r)
    };
    let any_side_separates = |[p, q, r]: Corners, second: Corners| {
        side_separates([p, q, r], second)
            | side_separates([q, r, p], second)
            | side_separates([r, p, q], second)
    };
    !any_side_separates(a, b) && !any_side_separates(b, a)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn triangles_that_are_more_than_neighbours_are_in_contact() {
        let base = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0]];
        let contact_with = |extra_points: &[[f64; 3]], second: [u32; 3]| {
            let positions: Vec<Vec3> = base.iter().chain(extra_points).map(|&point| point.into()).collect();
            let result = contact(&positions, [[0, 1, 2], second], 1e-7);
            assert_eq!(result, contact(&positions, [second, [0, 1, 2]], 1e-7));
            result
        };
        let crossing = Some(Contact::Crossing);
        assert_eq!(contact_with(&[], [0, 2, 1]), Some(Contact::Doubled));
        assert_eq!(contact_with(&[[1.0, 1.0, 1.0]], [0, 1, 3]), Some(Contact::Branching));
        assert_eq!(contact_with(&[[1.0, 1.0, 1.0]], [1, 0, 3]), None, "a neighbour at an angle");
        assert_eq!(contact_with(&[[1.0, -1.0, 0.0]], [1, 0, 3]), None, "a neighbour in the plane");
        assert_eq!(contact_with(&[[1.0, 1.0, 0.0]], [1, 0, 3]), crossing, "a neighbour folded flat");
        assert_eq!(
            contact_with(&[[1.0, 1.0, 1.0], [1.0, 1.0, -1.0]], [0, 3, 4]),
            crossing,
            "through, from a corner"
        );
        assert_eq!(
            contact_with(&[[-1.0, -1.0, 1.0], [-1.0, -1.0, -1.0]], [0, 3, 4]),
            None,
            "away from a corner"
        );
        assert_eq!(
            contact_with(&[[1.0, 1.0, 0.0], [2.0, 1.0, 0.0], [1.0, 1.0, 1.0]], [3, 4, 5]),
            crossing,
            "standing on it"
        );
        assert_eq!(
            contact_with(&[[1.0, 1.0, 0.0], [2.0, 1.0, 1.0], [1.0, 1.0, 1.0]], [3, 4, 5]),
            None,
            "on its tip"
        );
        assert_eq!(
            contact_with(&[[3.0, 3.0, -1.0], [4.0, 4.0, 1.0], [3.0, 3.0, 1.0]], [3, 4, 5]),
            None,
            "beside it"
        );
    }
}
