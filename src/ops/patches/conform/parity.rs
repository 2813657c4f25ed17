//! Which sides to halve, so that every cell has an even number and can be filled with quadrilaterals.
//!
//! A halved side makes the cell beyond it odd in turn, so odd cells are joined in pairs by the cheapest chains of
//! halved sides: a greedy T-join.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::complex::Complex;
use super::fill::estimate;
use super::polygon::angle;
use crate::model::interrupt::checkpoint;

/// What it costs, in patches, to turn a corner in a grid: enough to keep grids on quadrics exact.
const GRID_TURN: f64 = 12.0;
/// Every step costs this at least, so that a search stays near its start.
const MIN_STEP: f64 = 0.25;
/// Costs are whole numbers in the queue, to this part of a patch.
const COST_STEPS: f64 = 64.0;

/// A cell and the place of the side by which a chain leaves it; with none, an end of the chain.
type State = (usize, Option<usize>);

/// How often all cells are gone through before all sides are halved.
const MAX_PASSES: usize = 3;

struct Join<'a> {
    complex: &'a Complex,
    users: Vec<Vec<(usize, usize)>>,
    angles: Vec<Vec<f64>>,
    marks: &'a mut [bool],
    /// The sides that were marked from the start.
    is_fixed: Vec<bool>,
    costs: FxHashMap<(usize, u8), f64>,
}

/// Marks more sides, until all cells are even. Those that are marked already stay so.
pub(super) fn make_even(complex: &Complex, marks: &mut [bool]) {
    let angles = |limbs: Vec<_>| (0..limbs.len()).map(|corner| angle(&limbs, corner)).collect();
    let angles = complex.cells.iter().map(|cell| angles(cell.limbs())).collect();
    let mut join = Join {
        complex,
        users: complex.users(),
        angles,
        is_fixed: marks.to_vec(),
        marks,
        costs: FxHashMap::default(),
    };
    // Where more than two cells meet, a chain changes cells that it does not pass, and so needs another.
    for cell in (0..MAX_PASSES).flat_map(|_| 0..complex.cells.len()) {
        if join.is_odd(cell) {
            checkpoint();
            join.pair(cell);
        }
    }
    // Halving all sides always works.
    if (0..complex.cells.len()).any(|cell| join.is_odd(cell)) {
        marks.fill(true);
    }
}

impl Join<'_> {
    fn mask(&self, cell: usize) -> u8 {
        self.complex.cells[cell]
            .legs
            .iter()
            .enumerate()
            .map(|(place, leg)| u8::from(self.marks[leg.side]) << place)
            .sum()
    }

    fn is_odd(&self, cell: usize) -> bool {
        (self.complex.cells[cell].legs.len() + self.mask(cell).count_ones() as usize) % 2 == 1
    }

    fn cost(&mut self, cell: usize, mask: u8) -> f64 {
        let turns = self.complex.cells[cell].is_in_grid && !matches!(mask, 0 | 0b0101 | 0b1010 | 0b1111);
        *self
            .costs
            .entry((cell, mask))
            .or_insert_with(|| estimate(&self.angles[cell], mask) + f64::from(turns) * GRID_TURN)
    }

    /// What an odd cell costs at the least, with one side changed.
    fn least_cost(&mut self, cell: usize) -> f64 {
        let mask = self.mask(cell);
        (0..self.angles[cell].len())
            .map(|place| self.cost(cell, mask ^ 1 << place))
            .fold(f64::INFINITY, f64::min)
    }

    /// Dijkstra's search from an odd cell to another or to a free edge.
    fn pair(&mut self, start: usize) {
        let mut queue: BinaryHeap<Reverse<(u64, State, State)>> = BinaryHeap::new();
        let mut before: FxHashMap<State, State> = FxHashMap::default();
        let steps = |cost: f64| (cost.max(MIN_STEP) * COST_STEPS) as u64;
        let (mask, least) = (self.mask(start), self.least_cost(start));
        for place in 0..self.angles[start].len() {
            queue.push(Reverse((
                steps(self.cost(start, mask ^ 1 << place) - least),
                (start, Some(place)),
                (start, None),
            )));
        }
        while let Some(Reverse((so_far, state @ (cell, exit), from))) = queue.pop() {
            let Some(exit) = exit else { return self.toggle(from, &before) };
            let side = self.complex.cells[cell].legs[exit].side;
            if self.is_fixed[side] || before.contains_key(&state) {
                continue;
            }
            before.insert(state, from);
            let Some(&(next, entry)) = self.users[side].iter().find(|&&user| user != (cell, exit)) else {
                return self.toggle(state, &before);
            };
            let mask = self.mask(next);
            if next != start && self.is_odd(next) {
                let cost = self.cost(next, mask ^ 1 << entry) - self.least_cost(next);
                queue.push(Reverse((so_far + steps(cost), (next, None), state)));
            } else if next != start {
                for place in (0..self.angles[next].len()).filter(|&place| place != entry) {
                    let cost = self.cost(next, mask ^ 1 << entry ^ 1 << place) - self.cost(next, mask);
                    queue.push(Reverse((so_far + steps(cost), (next, Some(place)), state)));
                }
            }
        }
    }

    fn toggle(&mut self, mut state: State, before: &FxHashMap<State, State>) {
        while let (cell, Some(exit)) = state {
            self.marks[self.complex.cells[cell].legs[exit].side] ^= true;
            state = before[&state];
        }
    }
}
