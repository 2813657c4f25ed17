//! Chooses sides to halve so that every cell has an even number, which is what quadrilaterals can fill. The halves need not
//! be equal: [`split_points`](super::split_points) places their common vertex.
//!
//! Halving a side changes the parity of the cells on both sides of it. So odd cells are fixed in pairs, by halving
//! every side that a path between them crosses. A path may also end on a free edge. Each odd cell takes its cheapest
//! path in turn, which is a greedy solution of the T-join problem on the dual graph.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::cell_mesh::{CellMesh, Grid};
use super::patterns::CostEstimator;
use super::polygon::corner_angles;
use super::skew::slant_cost;
use super::topology::VirtualTopology;
use crate::model::interrupt::checkpoint;

/// The cost, in patches, of a path that turns or ends inside a grid. It is high enough to keep grids on quadrics along
/// their parameter lines, where they are exact.
const GRID_TURN_COST: f64 = 12.0;
/// On a plane, any patch is exact, and only the look of the grid is at stake.
const FLAT_TURN_COST: f64 = 2.5;
/// On a ridge, the transitions would have to be halved again and again.
const RIDGE_TURN_COST: f64 = 100.0;
/// Every step costs at least this, so that a search stays near its start.
const MIN_STEP_COST: f64 = 0.25;
/// The priority queue holds integer costs, with this many units to a patch.
const UNITS_PER_PATCH: f64 = 64.0;
/// The most that a path may cost in each pass over the cells. Short paths go first, so that near partners find each other.
/// If odd cells remain after the last pass, all sides are halved.
const MAX_COSTS: [f64; 7] = [1.0, 3.0, 7.0, 15.0, f64::INFINITY, f64::INFINITY, f64::INFINITY];

/// A cell, and the index of the half-edge through which a path leaves it. `None` marks either end of the path.
type PathNode = (usize, Option<usize>);

/// Marks further sides in `is_halved` until all cells are even. Sides that are already marked stay so.
pub(super) fn make_cells_even(
    mesh: &CellMesh,
    topology: &VirtualTopology,
    is_halved: &mut [bool],
    skew_price: f64,
) {
    let mut solver = ParitySolver {
        mesh,
        half_edges_by_side: mesh.half_edges_by_side(),
        skew_price,
        topology,
        is_required: is_halved.to_vec(),
        is_halved,
        shapes: FxHashMap::default(),
        cached_costs: FxHashMap::default(),
    };
    // On a non-manifold edge a path also changes cells that it does not visit, which then need another pass.
    for (max_cost, cell) in
        MAX_COSTS.into_iter().flat_map(|it| (0..mesh.cells.len()).map(move |cell| (it, cell)))
    {
        if solver.is_odd(cell) {
            checkpoint();
            solver.make_even(cell, max_cost);
        }
    }
    // Halving all sides always works.
    if (0..mesh.cells.len()).any(|cell| solver.is_odd(cell)) {
        is_halved.fill(true);
    }
}

struct ParitySolver<'a> {
    mesh: &'a CellMesh,
    half_edges_by_side: Vec<Vec<(usize, usize)>>,
    skew_price: f64,
    topology: &'a VirtualTopology<'a>,
    is_halved: &'a mut [bool],
    /// The sides that were marked from the start. Paths do not cross them, since that would unmark them.
    is_required: Vec<bool>,
    /// For the cells that a search has reached, their corner angles and the cost of a slanting cut.
    shapes: FxHashMap<usize, (Vec<f64>, f64)>,
    cached_costs: FxHashMap<(usize, u8), f64>,
}

impl ParitySolver<'_> {
    /// A bit for each side of the cell, which is set if that side is halved.
    fn halved_mask(&self, cell: usize) -> u8 {
        self.mesh.cells[cell].marked_sides(self.is_halved)
    }

    fn side_count(&self, cell: usize) -> usize {
        self.mesh.cells[cell].half_edges.len()
    }

    fn is_odd(&self, cell: usize) -> bool {
        (self.side_count(cell) + self.halved_mask(cell).count_ones() as usize) % 2 == 1
    }

    /// The cost of filling the cell if the sides in `mask` are halved.
    fn cost(&mut self, cell: usize, mask: u8) -> f64 {
        let turn_cost = match self.mesh.cells[cell].grid {
            _ if matches!(mask, 0 | 0b0101 | 0b1010 | 0b1111) => 0.0,
            Grid::None => 0.0,
            Grid::Plain if self.topology.face(self.mesh.cells[cell].face).plane.is_flat() => FLAT_TURN_COST,
            Grid::Plain => GRID_TURN_COST,
            Grid::Ridge => RIDGE_TURN_COST,
        };
        let estimate = || {
            let (angles, cost_of_slant) = self.shapes.entry(cell).or_insert_with(|| {
                let polygon = self.mesh.cells[cell].polygon();
                (corner_angles(&polygon), slant_cost(&polygon, self.skew_price))
            });
            CostEstimator::new(angles, mask, *cost_of_slant).best().1 + turn_cost
        };
        *self.cached_costs.entry((cell, mask)).or_insert_with(estimate)
    }

    /// The lowest cost that an odd cell can reach by toggling one side. Any path must pay this much, so only the
    /// excess over it is charged.
    fn min_even_cost(&mut self, cell: usize) -> f64 {
        let mask = self.halved_mask(cell);
        (0..self.side_count(cell)).map(|i| self.cost(cell, mask ^ 1 << i)).fold(f64::INFINITY, f64::min)
    }

    /// Finds the cheapest path from an odd cell to another one or to a free edge by Dijkstra's algorithm, and toggles
    /// the sides that it crosses, unless it costs more than `max_cost`.
    fn make_even(&mut self, start: usize, max_cost: f64) {
        // Each entry is the cost so far, a node and its predecessor.
        let mut queue: BinaryHeap<Reverse<(u64, PathNode, PathNode)>> = BinaryHeap::new();
        let mut predecessors: FxHashMap<PathNode, PathNode> = FxHashMap::default();
        let units = |cost: f64| (cost.max(MIN_STEP_COST) * UNITS_PER_PATCH) as u64;
        let (mask, min_cost) = (self.halved_mask(start), self.min_even_cost(start));
        for exit in 0..self.side_count(start) {
            let cost = self.cost(start, mask ^ 1 << exit) - min_cost;
            queue.push(Reverse((units(cost), (start, Some(exit)), (start, None))));
        }
        while let Some(Reverse((so_far, node @ (cell, exit), predecessor))) =
            queue.pop().filter(|next| next.0.0 <= units(max_cost))
        {
            checkpoint();
            let Some(exit) = exit else { return self.toggle_path(predecessor, &predecessors) };
            let side = self.mesh.cells[cell].half_edges[exit].side;
            if self.is_required[side] || predecessors.contains_key(&node) {
                continue;
            }
            predecessors.insert(node, predecessor);

            // Cross the side. If no cell lies beyond it, the path has reached a free edge.
            let Some(&(next, entry)) =
                self.half_edges_by_side[side].iter().find(|&&other| other != (cell, exit))
            else {
                return self.toggle_path(node, &predecessors);
            };
            if next == start {
                continue;
            }

            // The path ends in an odd cell, and passes through an even one to any of its other sides.
            let mask = self.halved_mask(next);
            if self.is_odd(next) {
                let cost = self.cost(next, mask ^ 1 << entry) - self.min_even_cost(next);
                queue.push(Reverse((so_far + units(cost), (next, None), node)));
            } else {
                for exit in (0..self.side_count(next)).filter(|&exit| exit != entry) {
                    let cost = self.cost(next, mask ^ 1 << entry ^ 1 << exit) - self.cost(next, mask);
                    queue.push(Reverse((so_far + units(cost), (next, Some(exit)), node)));
                }
            }
        }
    }

    /// Toggles every side on the path from `node` back to its start.
    fn toggle_path(&mut self, mut node: PathNode, predecessors: &FxHashMap<PathNode, PathNode>) {
        while let (cell, Some(exit)) = node {
            self.is_halved[self.mesh.cells[cell].half_edges[exit].side] ^= true;
            node = predecessors[&node];
        }
    }
}
