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
    let shared = one.iter().filter(|corner| other.contains(corner)).count();
    if shared == 3 {
        return Some(Contact::Doubled);
    }
    if shared == 2
        && (0..3).any(|i| (0..3).any(|j| (one[i], one[(i + 1) % 3]) == (other[j], other[(j + 1) % 3])))
    {
        return Some(Contact::Branching);
    }
    let [a, b] = [one, other].map(|triangle| triangle.map(|corner| positions[corner as usize]));
    let (normal_a, heights_b) = heights(a, b, touching)?;
    if heights_b == [0.0; 3] {
        return overlap_in_plane([a, b], normal_a, touching).then_some(Contact::Crossing);
    }
    if shared == 2 {
        return None;
    }
    let (normal_b, heights_a) = heights(b, a, touching)?;
    if heights_a == [0.0; 3] {
        return overlap_in_plane([a, b], normal_b, touching).then_some(Contact::Crossing);
    }
    let along = normal_a.cross(&normal_b).try_normalize(0.0)?;
    let [cut_a, cut_b] =
        [(a, heights_a), (b, heights_b)].map(|(corners, heights)| cut(corners, heights, along));
    (cut_a.max.min(cut_b.max) - cut_a.min.max(cut_b.min) > touching).then_some(Contact::Crossing)
}

/// The normal of `base`, and how far over it each corner is, to one scale; `None` if they reach it at a point at most.
#[inline]
fn heights(base: [Vec3; 3], corners: [Vec3; 3], touching: f64) -> Option<(Vec3, [f64; 3])> {
    let normal = (base[1] - base[0]).cross(&(base[2] - base[0]));
    let level = touching * touching * normal.norm_squared();
    let heights =
        corners.map(|corner| (corner - base[0]).dot(&normal)).map(|h| if h * h > level { h } else { 0.0 });
    let [above, below] =
        [1.0, -1.0].map(|side| heights.iter().filter(|&&height| height * side > 0.0).count());
    (level > 0.0 && (above + below < 2 || above.min(below) > 0)).then_some((normal, heights))
}

/// The stretch of a line in that direction over which a triangle is at height 0.
fn cut(corners: [Vec3; 3], heights: [f64; 3], along: Vec3) -> Interval {
    let places = corners.map(|corner| corner.dot(&along));
    Interval::around((0..3).filter_map(|i| match ((i + 1) % 3, heights[i]) {
        (_, 0.0) => Some(places[i]),
        (j, own) => {
            (own * heights[j] < 0.0).then(|| places[i] + (places[j] - places[i]) * own / (own - heights[j]))
        }
    }))
}

/// Two triangles in one plane overlap unless a side of one has the other beyond it.
fn overlap_in_plane([a, b]: [[Vec3; 3]; 2], normal: Vec3, touching: f64) -> bool {
    let parts = |own: [Vec3; 3], other: [Vec3; 3]| {
        (0..3).any(|i| {
            let across = normal.cross(&(own[(i + 1) % 3] - own[i]));
            let inward = across * (own[(i + 2) % 3] - own[i]).dot(&across).signum();
            let depth = other.iter().map(|corner| (corner - own[i]).dot(&inward)).fold(0.0, f64::max);
            depth * depth <= touching * touching * inward.norm_squared()
        })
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
