//! A fast path for a boundary that is a single monotone polygon, as most are.
//!
//! The corners are visited in order along one axis, and each cuts off the triangles that it can see (Garey,
//! Johnson, Preparata and Tarjan 1978). A few flips then make the result Delaunay.

use super::boundary::InsertedBoundary;
use super::triangulation::{BOX_CORNERS, NONE, Side, Site, Triangle, Triangulation, orientation};

/// The number of flips after a sweep can grow quadratically, so a polygon with more corners than this is inserted
/// instead.
const MAX_CORNERS: usize = 96;

/// Whether the polygon never turns right. Only then can a walk between two inner points never leave it.
pub(super) fn is_convex(sites: &[Site]) -> bool {
    let cell = |i: usize| sites[i % sites.len()].cell;
    (0..sites.len()).all(|i| orientation(cell(i), cell(i + 1), cell(i + 2)) >= 0)
}

/// The part of the polygon that remains while its ears are cut off.
struct Sweep<'a> {
    sites: &'a [Site],
    mesh: &'a mut Triangulation,
    /// For each corner, the twin of the remaining polygon's side that starts there, or `NONE` on the boundary.
    twins: [u32; MAX_CORNERS],
}

impl Sweep<'_> {
    /// Cuts off the triangle of three consecutive corners, if they turn left. Returns whether they do.
    fn clip(&mut self, corners @ [a, b, c]: [usize; 3], is_last: bool) -> bool {
        if orientation(self.sites[a].cell, self.sites[b].cell, self.sites[c].cell) <= 0 {
            return false;
        }
        for corner in corners {
            let (side, start) = (self.mesh.sides.len() as u32, BOX_CORNERS + corner as u32);
            let is_new = corner == c && !is_last;
            let twin = if is_new { NONE } else { self.twins[corner] };
            let fixed = twin == NONE && !is_new;
            self.mesh.sides.push(Side { start, twin, weight: i16::from(fixed), fixed });
            self.mesh.outgoing[start as usize] = side;
            if twin != NONE {
                self.mesh.sides[twin as usize].twin = side;
            }
        }
        self.twins[a] = self.mesh.sides.len() as u32 - 1;
        self.mesh.triangles.push(Triangle { winding: 1, checked: false });
        true
    }

    /// Triangulates the polygon. Returns false unless it is monotone in `key`, simple and anticlockwise.
    fn run(&mut self, key: impl Fn(usize) -> (i64, i64)) -> bool {
        let count = self.sites.len();
        let (after, before) = (
            |i: usize| if i + 1 == count { 0 } else { i + 1 },
            |i: usize| if i == 0 { count - 1 } else { i - 1 },
        );
        let first = (0..count).min_by_key(|&i| key(i)).unwrap_or(0);
        let (mut low, mut high) = (first, first);

        // The stack holds the corners that have been passed but not cut off. All but the first are on the same
        // chain.
        let (mut stack, mut is_on_low) = (Vec::with_capacity(count), true);
        stack.push(first);
        for remaining in (1..count).rev() {
            // Take the next corner from the lower or the upper chain.
            let is_low = if remaining == 1 { !is_on_low } else { key(after(low)) < key(before(high)) };
            let corner = if is_low { after(low) } else { before(high) };
            if key(corner) <= key(low).max(key(high)) {
                return false;
            }
            *if is_low { &mut low } else { &mut high } = corner;

            // A corner on the stack's chain cuts off ears while they are convex. One on the other chain sees the
            // whole stack.
            let in_order = |a: usize, b: usize| if is_on_low { [a, b, corner] } else { [corner, b, a] };
            if is_low == is_on_low {
                while let [.., a, b] = stack[..]
                    && self.clip(in_order(a, b), false)
                {
                    stack.pop();
                }
            } else {
                for (k, pair) in stack.windows(2).enumerate() {
                    let ear = if is_on_low { [corner, pair[0], pair[1]] } else { [pair[1], pair[0], corner] };
                    if !self.clip(ear, remaining == 1 && k + 2 == stack.len()) {
                        return false;
                    }
                }
                stack.drain(..stack.len() - 1);
            }
            stack.push(corner);
            is_on_low = is_low;
        }
        true
    }
}

impl Triangulation {
    /// Fills a new triangulation with the interior of a polygon, if that is monotone along either axis. Otherwise
    /// returns `None` and leaves the triangulation unchanged.
    pub fn sweep_monotone(&mut self, sites: &[Site]) -> Option<InsertedBoundary> {
        if !(3..=MAX_CORNERS).contains(&sites.len()) {
            return None;
        }
        let extent = self.sites[2].warped;
        let longer = usize::from(extent.y > extent.x);
        self.outgoing.resize(BOX_CORNERS as usize + sites.len(), 0);
        let is_swept = [longer, 1 - longer].into_iter().any(|axis| {
            self.sides.clear();
            self.triangles.clear();
            Sweep { sites, mesh: self, twins: [NONE; MAX_CORNERS] }.run(|i| {
                let [x, y] = sites[i].cell;
                if axis == 0 { (x, y) } else { (y, -x) }
            })
        });
        if !is_swept {
            self.reset_to_box();
            return None;
        }
        self.sites.extend(sites);
        self.make_delaunay();
        Some(InsertedBoundary {
            vertices: (BOX_CORNERS..).take(sites.len()).collect(),
            ..InsertedBoundary::default()
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::geom::Vec2;

    fn sites(cells: impl IntoIterator<Item = [i64; 2]>) -> Vec<Site> {
        cells.into_iter().map(|cell| Site { cell, warped: Vec2::zeros(), creases: [0; 2] }).collect()
    }

    fn blank() -> Triangulation {
        Triangulation::new(Vec2::repeat(1.0), true, 0)
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: prop::test_runner::RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn a_monotone_polygon_is_covered_once(low in prop::collection::vec(0..4i64, 2..12), high in prop::collection::vec(4..8i64, 2..12)) {
            let chain = |ys: &[i64], span: usize| -> Vec<[i64; 2]> { (0..).zip(ys).map(|(i, &y)| [i * span as i64, y]).collect() };
            let sites = sites(chain(&low, high.len() - 1).into_iter().chain(chain(&high, low.len() - 1).into_iter().rev()));
            let mut mesh = blank();
            prop_assert!(mesh.sweep_monotone(&sites).is_some());
            let areas = (0..mesh.triangles.len() as u32).map(|index| mesh.corners(index).map(|vertex| mesh.cell(vertex))).map(|[a, b, c]| orientation(a, b, c));
            let whole: i128 = (0..sites.len()).map(|i| orientation([0, 0], sites[i].cell, sites[(i + 1) % sites.len()].cell)).sum();
            prop_assert!(areas.clone().all(|area| area > 0));
            prop_assert_eq!(areas.sum::<i128>(), whole);
            for (side, index) in mesh.sides.iter().zip(0..) {
                prop_assert_eq!(side.fixed, side.twin == NONE);
                prop_assert!(side.fixed || mesh.side(side.twin).start == mesh.end(index));
            }
        }
    }

    #[test]
    fn a_polygon_that_crosses_itself_or_runs_clockwise_is_left_to_insertion() {
        for cells in [[[0, 0], [2, 3], [4, 0], [3, 1], [1, 1]], [[0, 0], [0, 4], [2, 5], [4, 4], [4, 0]]] {
            let mut mesh = blank();
            assert!(mesh.sweep_monotone(&sites(cells)).is_none());
            assert_eq!((mesh.sites.len(), mesh.triangles.len()), (4, 2));
        }
    }
}
