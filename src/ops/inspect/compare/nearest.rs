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

/// A balanced tree stored in an array. The root is node 1, and the children of node `n` are `2n` and `2n + 1`. Each
/// child has half of its parent's facets.
pub(crate) struct Tree<'a> {
    facets: Vec<&'a Facet>,
    boxes: Vec<Aabb>,
}

/// The distance from a point to a facet, if it is less than `reach`. The facet may have no area.
pub(super) fn distance(point: Vec3, facet: &Facet, reach: f64) -> Option<f64> {
    let ([a, b, c], normal) = (facet.corners, facet.normal());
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

impl<'a> Tree<'a> {
    pub fn new(facets: impl Iterator<Item = &'a Facet>) -> Self {
        let facets: Vec<_> = facets.collect();
        let boxes = vec![Aabb::EMPTY; 2 * facets.len().div_ceil(MAX_LEAF_SIZE).next_power_of_two()];
        let mut tree = Self { facets, boxes };
        tree.build(1, 0, tree.facets.len());
        tree
    }

    pub fn facets(&self) -> &[&'a Facet] {
        &self.facets
    }

    /// Sorts the facets in `start..end` into the subtree at `node`, and computes its boxes.
    fn build(&mut self, node: usize, start: usize, end: usize) {
        let facets = &mut self.facets[start..end];
        if facets.len() <= MAX_LEAF_SIZE {
            self.boxes[node] = Aabb::around(facets.iter().flat_map(|facet| facet.corners));
            return;
        }
        checkpoint();
        let centre = |facet: &Facet| facet.corners[0] + facet.corners[1] + facet.corners[2];
        let centres = Aabb::around(facets.iter().map(|facet| centre(facet)));
        let (axis, half) = ((centres.max - centres.min).imax(), facets.len() / 2);
        facets.select_nth_unstable_by(half, |a, b| centre(a)[axis].total_cmp(&centre(b)[axis]));
        self.build(2 * node, start, start + half);
        self.build(2 * node + 1, start + half, end);
        self.boxes[node] = self.boxes[2 * node].union(self.boxes[2 * node + 1]);
    }

    /// The nearest facet and its distance. The search stops early at any facet that is within `enough`.
    ///
    /// A `hint` that is near the point saves most of the search.
    pub fn nearest(&self, point: Vec3, enough: f64, hint: Option<&'a Facet>) -> Option<(f64, &'a Facet)> {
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

    /// Whether any facet within `reach` passes the test.
    pub fn any_within(&self, point: Vec3, reach: f64, test: impl Fn(&Facet) -> bool) -> bool {
        checkpoint();
        let mut visitor = |_, facet| if test(facet) { STOP } else { reach };
        self.visit((1, 0, self.facets.len()), point, reach, &mut visitor) < 0.0
    }

    /// Calls `visitor` on each facet within `reach`, with its distance. That returns the new search radius, or
    /// [`STOP`]. Returns the final radius.
    fn visit(
        &self,
        (node, start, end): (usize, usize, usize),
        point: Vec3,
        mut reach: f64,
        visitor: &mut impl FnMut(f64, &'a Facet) -> f64,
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
