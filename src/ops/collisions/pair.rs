//! How two triangles meet, by the overlap of their cuts with each other's plane (Möller 1997).

use crate::geom::{Interval, Vec3};

/// How two triangles meet that should not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Contact {
    /// They have the same three corners.
    Doubled,
    /// Both run the same way along a side that they share, as where four triangles meet at one.
    Branching,
    /// One passes through the other, or lies on it along a line or over an area.
    Crossing,
}

/// What is within `touching` of a triangle is on it. A touch at one point does not count.
#[inline]
pub(super) fn contact(positions: &[Vec3], [one, other]: [[u32; 3]; 2], touching: f64) -> Option<Contact> {
    let has = |corner: u32| u8::from((corner == other[0]) | (corner == other[1]) | (corner == other[2]));
    let shared = has(one[0]) + has(one[1]) + has(one[2]);
    let runs = |from: u32, to: u32| (0..3).any(|j| (from, to) == (other[j], other[(j + 1) % 3]));
    match shared {
        3 => return Some(Contact::Doubled),
        2 if runs(one[0], one[1]) | runs(one[1], one[2]) | runs(one[2], one[0]) => {
            return Some(Contact::Branching);
        }
        _ => {}
    }
    let corners =
        |[p, q, r]: [u32; 3]| [&positions[p as usize], &positions[q as usize], &positions[r as usize]];
    let (a, b) = (corners(one), corners(other));
    let normal = |[p, q, r]: Corners| (q - p).cross(&(r - p));
    let (normal_a, normal_b) = (normal(a), normal(b));
    // Neighbours that face the same way lie on opposite sides of the side that they share.
    if shared == 2 && normal_a.dot(&normal_b) > 0.0 {
        return None;
    }
    let (heights_b, is_b_near) = heights(a[0], normal_a, b, touching);
    let (heights_a, is_a_near) = heights(b[0], normal_b, a, touching);
    let is_level = |heights: [f64; 3]| (heights[0] == 0.0) & (heights[1] == 0.0) & (heights[2] == 0.0);
    if !(is_b_near & (is_a_near | is_level(heights_b))) {
        return None;
    }
    let crosses = if is_level(heights_b) {
        overlap_in_plane([a, b], normal_a, touching)
    } else if shared == 2 {
        false
    } else if is_level(heights_a) {
        overlap_in_plane([a, b], normal_b, touching)
    } else {
        let along = normal_a.cross(&normal_b);
        let (cut_a, cut_b) = (cut(a, heights_a, along), cut(b, heights_b, along));
        cut_a.max.min(cut_b.max) - cut_a.min.max(cut_b.min) > touching * along.norm()
    };
    crosses.then_some(Contact::Crossing)
}

type Corners<'a> = [&'a Vec3; 3];

/// How far each corner is over a plane, to one scale, and whether they reach it at more than a point.
#[inline(always)]
fn heights(origin: &Vec3, normal: Vec3, [p, q, r]: Corners, touching: f64) -> ([f64; 3], bool) {
    let level = touching * touching * normal.norm_squared();
    let height = |corner: &Vec3| {
        let height = (corner - origin).dot(&normal);
        if height * height > level { height } else { 0.0 }
    };
    let [p, q, r] = [height(p), height(q), height(r)];
    let above = u8::from(p > 0.0) + u8::from(q > 0.0) + u8::from(r > 0.0);
    let below = u8::from(p < 0.0) + u8::from(q < 0.0) + u8::from(r < 0.0);
    ([p, q, r], (level > 0.0) & ((above + below < 2) | (above.min(below) > 0)))
}

/// The stretch of a line in that direction over which a triangle is at height 0, in lengths of `along`.
#[inline(always)]
fn cut(corners: Corners, heights: [f64; 3], along: Vec3) -> Interval {
    let (places, mut stretch) =
        ([corners[0].dot(&along), corners[1].dot(&along), corners[2].dot(&along)], Interval::EMPTY);
    for (i, j) in [(0, 1), (1, 2), (2, 0)] {
        let own = heights[i];
        let place = if own == 0.0 {
            places[i]
        } else {
            places[i] + (places[j] - places[i]) * own / (own - heights[j])
        };
        let counts = (own == 0.0) | (own * heights[j] < 0.0);
        stretch.min = if counts & (place < stretch.min) { place } else { stretch.min };
        stretch.max = if counts & (place > stretch.max) { place } else { stretch.max };
    }
    stretch
}

/// Two triangles in one plane overlap unless a side of one has the other beyond it.
fn overlap_in_plane([a, b]: [Corners; 2], normal: Vec3, touching: f64) -> bool {
    let is_beyond = |[from, to, tip]: Corners, [p, q, r]: Corners| {
        let across = normal.cross(&(to - from));
        let (inward, level) =
            ((tip - from).dot(&across).signum(), touching * touching * across.norm_squared());
        let is_outside = |corner: &Vec3| {
            let depth = (corner - from).dot(&across) * inward;
            (depth <= 0.0) | (depth * depth <= level)
        };
        is_outside(p) & is_outside(q) & is_outside(r)
    };
    let parts = |[p, q, r]: Corners, other: Corners| {
        is_beyond([p, q, r], other) | is_beyond([q, r, p], other) | is_beyond([r, p, q], other)
    };
    !parts(a, b) && !parts(b, a)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn triangles_that_are_more_than_neighbours_are_in_contact() {
        let base = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0]];
        let with = |more: &[[f64; 3]], other: [u32; 3]| {
            let positions: Vec<Vec3> = base.iter().chain(more).map(|&at| at.into()).collect();
            let found = contact(&positions, [[0, 1, 2], other], 1e-7);
            assert_eq!(found, contact(&positions, [other, [0, 1, 2]], 1e-7));
            found
        };
        let crossing = Some(Contact::Crossing);
        assert_eq!(with(&[], [0, 2, 1]), Some(Contact::Doubled));
        assert_eq!(with(&[[1.0, 1.0, 1.0]], [0, 1, 3]), Some(Contact::Branching));
        assert_eq!(with(&[[1.0, 1.0, 1.0]], [1, 0, 3]), None, "a neighbour at an angle");
        assert_eq!(with(&[[1.0, -1.0, 0.0]], [1, 0, 3]), None, "a neighbour in the plane");
        assert_eq!(with(&[[1.0, 1.0, 0.0]], [1, 0, 3]), crossing, "a neighbour folded flat");
        assert_eq!(with(&[[1.0, 1.0, 1.0], [1.0, 1.0, -1.0]], [0, 3, 4]), crossing, "through, from a corner");
        assert_eq!(with(&[[-1.0, -1.0, 1.0], [-1.0, -1.0, -1.0]], [0, 3, 4]), None, "away from a corner");
        assert_eq!(
            with(&[[1.0, 1.0, 0.0], [2.0, 1.0, 0.0], [1.0, 1.0, 1.0]], [3, 4, 5]),
            crossing,
            "standing on it"
        );
        assert_eq!(with(&[[1.0, 1.0, 0.0], [2.0, 1.0, 1.0], [1.0, 1.0, 1.0]], [3, 4, 5]), None, "on its tip");
        assert_eq!(with(&[[3.0, 3.0, -1.0], [4.0, 4.0, 1.0], [3.0, 3.0, 1.0]], [3, 4, 5]), None, "beside it");
    }
}
