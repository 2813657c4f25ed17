//! Finding the facets near a point, with a bounding volume hierarchy.
//!
//! Each node splits its facets at the median along the longest axis. A search visits the nearer child first, and
//! skips any box that is further away than the best facet so far. Unlike `ops/box_tree.rs`, which finds overlaps,
//! this tree prunes by distance, and so needs its boxes in double precision.

use crate::geom::{Aabb, Vec3, distance_to_segment};
use crate::model::interrupt::checkpoint;
use crate::ops::inspect::scene::Facet;

/// A leaf has at most this many facets.
const MAX_LEAF_SIZE: usize = 4;
/// A visitor returns this as the new search radius to end the search. No distance is less.
const STOP: f64 = -1.0;

/// What a tree holds: a triangle, or a line segment whose last corner is repeated.
pub(crate) trait HasCorners {
    fn corners(&self) -> [Vec3; 3];
}

impl HasCorners for Facet {
    fn corners(&self) -> [Vec3; 3] {
        self.corners
    }
}

impl<T: HasCorners> HasCorners for &T {
    fn corners(&self) -> [Vec3; 3] {
        T::corners(self)
    }
}

/// A balanced tree stored in an array. The root is node 1, and the children of node `n` are `2n` and `2n + 1`. Each
/// child has half of its parent's facets.
pub(crate) struct Tree<T> {
    facets: Vec<T>,
    boxes: Vec<Aabb>,
}

/// The distance from a point to a facet, if it is less than `reach`. The facet may have no area.
pub(super) fn distance(point: Vec3, facet: &impl HasCorners, reach: f64) -> Option<f64> {
    let [a, b, c] = facet.corners();
    let normal = (b - a).cross(&(c - a));
    let height = (point - a).dot(&normal);
    if height * height > reach * reach * normal.norm_squared() {
        return None;
    }

    // The closest point is on a side that the point is outside of. If there is none, it is in the interior.
    let to_side = |from: Vec3, to: Vec3| {
        let is_outside = (to - from).cross(&(point - from)).dot(&normal) <= 0.0;
        if is_outside { distance_to_segment(point, from, to) } else { f64::INFINITY }
    };
    let to_sides = to_side(a, b).min(to_side(b, c)).min(to_side(c, a));
    Some(if to_sides.is_finite() { to_sides } else { height.abs() / normal.norm() })
        .filter(|&distance_found| distance_found < reach)
}

/// Orders some centres, each with an index, as the leaves of a tree.
fn split_at_medians(centres: &mut [(Vec3, usize)]) {
    if centres.len() <= MAX_LEAF_SIZE {
        return;
    }
    checkpoint();
    let bounds = Aabb::around(centres.iter().map(|(centre, _)| *centre));
    let (axis, half) = ((bounds.max - bounds.min).imax(), centres.len() / 2);
    centres.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (lower, upper) = centres.split_at_mut(half);
    split_at_medians(lower);
    split_at_medians(upper);
}

impl<T: HasCorners> Tree<T> {
    pub fn new(facets: impl Iterator<Item = T>) -> Self {
        // Facets are large, so their centres and indices are sorted in their place.
        let mut unsorted: Vec<Option<T>> = facets.map(Some).collect();
        let centre = |(index, facet): (usize, &T)| {
            let [a, b, c] = facet.corners();
            (a + b + c, index)
        };
        let mut order: Vec<(Vec3, usize)> = unsorted.iter().flatten().enumerate().map(centre).collect();
        split_at_medians(&mut order);
        let facets: Vec<T> = order.into_iter().filter_map(|(_, index)| unsorted[index].take()).collect();
        let boxes = vec![Aabb::EMPTY; 2 * facets.len().div_ceil(MAX_LEAF_SIZE).next_power_of_two()];
        let mut tree = Self { facets, boxes };
        tree.find_boxes(1, 0, tree.facets.len());
        tree
    }

    /// Computes the boxes of the subtree at `node`, which has the facets in `start..end`.
    fn find_boxes(&mut self, node: usize, start: usize, end: usize) -> Aabb {
        let middle = start + (end - start) / 2;
        self.boxes[node] = match end - start {
            ..=MAX_LEAF_SIZE => Aabb::around(self.facets[start..end].iter().flat_map(T::corners)),
            _ => self.find_boxes(2 * node, start, middle).union(self.find_boxes(2 * node + 1, middle, end)),
        };
        self.boxes[node]
    }

    /// The nearest facet and its distance. The search stops early at any facet that is within `enough`.
    ///
    /// A `hint` that is near the point saves most of the search.
    pub fn nearest<'a>(&'a self, point: Vec3, enough: f64, hint: Option<&'a T>) -> Option<(f64, &'a T)> {
        checkpoint();
        let mut best = hint.and_then(|facet| Some((distance(point, facet, f64::INFINITY)?, facet)));
        let reach = best.map_or(f64::INFINITY, |(distance, _)| distance);
        if reach <= enough {
            return best;
        }
        self.visit((1, 0, self.facets.len()), point, reach, &mut |distance_to_facet, facet| {
            best = Some((distance_to_facet, facet));
            if distance_to_facet <= enough { STOP } else { distance_to_facet }
        });
        best
    }

    /// The distance to the nearest facet, or `limit` if that is less. A small limit saves most of the search.
    pub fn distance_up_to(&self, point: Vec3, limit: f64) -> f64 {
        checkpoint();
        self.visit((1, 0, self.facets.len()), point, limit, &mut |distance_to_facet, _| distance_to_facet)
    }

    /// The first facet found within `reach` that passes the test, which also gets its distance.
    pub fn find_within(&self, point: Vec3, reach: f64, mut test: impl FnMut(f64, &T) -> bool) -> Option<&T> {
        checkpoint();
        let mut found = None;
        self.visit((1, 0, self.facets.len()), point, reach, &mut |distance_to_facet, facet| {
            found = test(distance_to_facet, facet).then_some(facet);
            if found.is_some() { STOP } else { reach }
        });
        found
    }

    /// Calls `visitor` on each facet within `reach`, with its distance. That returns the new search radius, or
    /// [`STOP`]. Returns the final radius.
    fn visit<'a>(
        &'a self,
        (node, start, end): (usize, usize, usize),
        point: Vec3,
        mut reach: f64,
        visitor: &mut impl FnMut(f64, &'a T) -> f64,
    ) -> f64 {
        if end - start <= MAX_LEAF_SIZE {
            for facet in &self.facets[start..end] {
                if let Some(distance_found) = distance(point, facet, reach) {
                    reach = visitor(distance_found, facet);
                }
            }
            return reach;
        }
        let middle = start + (end - start) / 2;
        let child = |node: usize, start, end| (self.boxes[node].distance_squared(point), (node, start, end));
        let mut children = [child(2 * node, start, middle), child(2 * node + 1, middle, end)];
        if children[1].0 < children[0].0 {
            children.swap(0, 1);
        }
        for (squared, child) in children {
            if reach > 0.0 && squared < reach * reach {
                reach = self.visit(child, point, reach, visitor);
            }
        }
        reach
    }
}
