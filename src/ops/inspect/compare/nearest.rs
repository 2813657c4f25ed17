//! Finding the triangles near a point, in a tree of boxes.

use crate::geom::{Aabb, Vec3, distance_to_segment};
use crate::ops::inspect::scene::Facet;

/// A leaf has at most this many facets.
const LEAF: usize = 4;

/// A balanced tree: node `n` has the children `2n` and `2n + 1`, and they halve its facets.
pub(crate) struct Tree<'a> {
    facets: Vec<&'a Facet>,
    boxes: Vec<Aabb>,
}

/// The distance from a point to a triangle, which may have no area, if it is under `reach`.
pub(super) fn distance(point: Vec3, facet: &Facet, reach: f64) -> Option<f64> {
    let ([a, b, c], normal) = (facet.corners, facet.normal());
    let height = (point - a).dot(&normal);
    if height * height > reach * reach * normal.norm_squared() {
        return None;
    }
    let to_side = |from: Vec3, to: Vec3| {
        let is_outside = (to - from).cross(&(point - from)).dot(&normal) <= 0.0;
        if is_outside { distance_to_segment(point, from, to) } else { f64::INFINITY }
    };
    let to_sides = to_side(a, b).min(to_side(b, c)).min(to_side(c, a));
    Some(if to_sides.is_finite() { to_sides } else { height.abs() / normal.norm() })
        .filter(|&away| away < reach)
}

impl<'a> Tree<'a> {
    pub fn new(facets: impl Iterator<Item = &'a Facet>) -> Self {
        let facets: Vec<_> = facets.collect();
        let boxes = vec![Aabb::EMPTY; 2 * facets.len().div_ceil(LEAF).next_power_of_two()];
        let mut tree = Self { facets, boxes };
        tree.build(1, 0, tree.facets.len());
        tree
    }

    pub fn facets(&self) -> &[&'a Facet] {
        &self.facets
    }

    fn build(&mut self, node: usize, start: usize, end: usize) {
        let facets = &mut self.facets[start..end];
        if facets.len() <= LEAF {
            self.boxes[node] = Aabb::around(facets.iter().flat_map(|facet| facet.corners));
            return;
        }
        let centre = |facet: &Facet| facet.corners[0] + facet.corners[1] + facet.corners[2];
        let centres = Aabb::around(facets.iter().map(|facet| centre(facet)));
        let (axis, half) = ((centres.max - centres.min).imax(), facets.len() / 2);
        facets.select_nth_unstable_by(half, |a, b| centre(a)[axis].total_cmp(&centre(b)[axis]));
        self.build(2 * node, start, start + half);
        self.build(2 * node + 1, start + half, end);
        self.boxes[node] = self.boxes[2 * node].union(self.boxes[2 * node + 1]);
    }

    /// The nearest facet, and its distance. The search ends at the first that is within `enough`.
    ///
    /// A `hint` that is near saves most of the search.
    pub fn nearest(&self, point: Vec3, enough: f64, hint: Option<&'a Facet>) -> Option<(f64, &'a Facet)> {
        let mut best = hint.and_then(|facet| Some((distance(point, facet, f64::INFINITY)?, facet)));
        let reach = best.map_or(f64::INFINITY, |found| found.0);
        if reach <= enough {
            return best;
        }
        self.visit((1, 0, self.facets.len()), point, reach, &mut |found, facet| {
            best = Some((found, facet));
            if found <= enough { -1.0 } else { found }
        });
        best
    }

    /// Whether any facet within `reach` passes the test.
    pub fn any_within(&self, point: Vec3, reach: f64, test: impl Fn(&Facet) -> bool) -> bool {
        let mut on_each = |_, facet| if test(facet) { -1.0 } else { reach };
        self.visit((1, 0, self.facets.len()), point, reach, &mut on_each) < 0.0
    }

    /// Calls `found` on facets within reach, near boxes first. It gives the new reach; a negative one stops.
    fn visit(
        &self,
        (node, start, end): (usize, usize, usize),
        point: Vec3,
        mut reach: f64,
        found: &mut impl FnMut(f64, &'a Facet) -> f64,
    ) -> f64 {
        if end - start <= LEAF {
            for facet in &self.facets[start..end] {
                if let Some(away) = distance(point, facet, reach) {
                    reach = found(away, facet);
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
                reach = self.visit(child, point, reach, found);
            }
        }
        reach
    }
}
