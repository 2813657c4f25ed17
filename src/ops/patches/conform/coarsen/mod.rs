//! Removes the quadrilaterals that a finished layout can do without.
//!
//! Blocks and transitions are chosen by estimates, a face or a line of cuts at a time. Here the true cost of the whole mesh is
//! lowered by a local search. Collapsing a side removes a vertex, and leaves two triangles. One of them is then led through the
//! mesh until it meets the other: each step collapses one of its sides. This removes
//! whole strips, across faces too, and needless transitions. As in Lin and Kernighan's method for tours, a chain of steps is
//! followed only while it has not lost much, and is kept only if it gains.

mod cost;
mod editor;

use std::collections::VecDeque;

use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

use self::cost::{cell_cost, is_forbidden};
use self::editor::{CellKey, Editor, Freedom, Handle};
use super::cell_mesh::{CellMesh, MeshCell};
use super::patterns::FOLD_COST;
use super::plane::Metric;
use super::polygon::GOOD_QUALITY;
use super::skew::skew_price;
use super::smooth::smooth;
use super::topology::VirtualTopology;
use crate::geom::SharedSorts;
use crate::model::interrupt::checkpoint;

/// A chain is kept if it saves this many patches.
const MIN_GAIN: f64 = 0.1;
/// The search is wide in a small mesh, where it is quick in any case, and narrow in a large one.
const EFFORTS: [Effort; 3] = [
    Effort { max_cells: 250, max_loss: 20.0, steps_from_edge: 400, steps_in_face: 30 },
    Effort { max_cells: 1000, max_loss: 2.0, steps_from_edge: 400, steps_in_face: 30 },
    Effort { max_cells: usize::MAX, max_loss: 0.0, steps_from_edge: 60, steps_in_face: 10 },
];
/// The next step changes a cell beside a triangle, so it counts for no more than this many patches until then.
const MAX_PENDING_COST: f64 = 6.0;
/// From each triangle, this many of the best steps are followed.
const BRANCHES: usize = 3;
/// Skew counts at this fraction of its price, since smoothing removes some of it afterwards.
const SKEW_FRACTION: f64 = 0.8;
/// Only the costs of recent cells are asked for again, so they are forgotten when there are this many.
const MAX_KNOWN_COSTS: usize = 20_000;

/// How widely a mesh of up to `max_cells` is searched.
struct Effort {
    max_cells: usize,
    /// A chain is followed while it has lost at most this many patches.
    max_loss: f64,
    /// The steps that are tried for a chain that starts on an edge, and may have to go round the body,
    steps_from_edge: usize,
    /// and for one that starts inside a face.
    steps_in_face: usize,
}

#[derive(Clone, Copy)]
enum Step {
    /// Merges the vertex at one end of a half-edge into the other.
    Collapse(Handle, usize),
    /// Merges the vertex at a corner into the opposite one.
    CollapseDiagonal(Handle),
    /// See [`Editor::recut`].
    Recut(Handle, usize),
}

/// A chain of steps so far.
#[derive(Clone, Default)]
struct Chain {
    /// The change in the mesh's cost.
    cost: f64,
    /// The last of them is being led.
    triangles: ArrayVec<usize, 2>,
}

struct Search<'a> {
    editor: Editor<'a>,
    skew_price: f64,
    /// Whether every cell is of good quality.
    is_all_good: bool,
    /// Whether each face may change.
    is_open: Vec<bool>,
    effort: &'a Effort,
    steps_left: usize,
    known_costs: FxHashMap<CellKey, f64>,
}

/// Coarsens the faces of a mesh of quadrilaterals that `may_change`. Those with a pole or an apex keep their pattern.
pub(super) fn coarsen(mesh: &mut CellMesh, topology: &VirtualTopology, may_change: &[bool]) {
    let skew_price = skew_price(&mut mesh.cells.iter().map(MeshCell::polygon));
    // Where a face's edges lie off its surface, larger patches would carry that gap further into it.
    let is_tight = topology.gaps.iter().map(|&gap| gap <= topology.tolerance);
    let mut is_open =
        Vec::from_iter(may_change.iter().zip(is_tight).map(|(&may_change, is_tight)| may_change && is_tight));
    for cell in &mesh.cells {
        is_open[cell.face] &= topology.face(cell.face).plane.apexes.is_empty()
            && cell.half_edges.iter().all(|half_edge| matches!(half_edge.shape.metric, Metric::Linear(_)));
    }
    if !is_open.contains(&true) {
        return;
    }
    let mut search = Search {
        effort: &EFFORTS[EFFORTS.partition_point(|effort| effort.max_cells < mesh.cells.len())],
        is_all_good: mesh.worst_quality() >= GOOD_QUALITY,
        editor: Editor::new(mesh, topology, &is_open),
        skew_price: SKEW_FRACTION * skew_price,
        is_open,
        steps_left: 0,
        known_costs: FxHashMap::default(),
    };
    search.run();
    search.editor.finish();
    smooth(mesh, topology, skew_price);
    mesh.cells.iter_mut().for_each(|cell| cell.is_settled = false);
}

impl Search<'_> {
    /// Starts chains from every cell, and again from those that have changed.
    fn run(&mut self) {
        let mut pending = VecDeque::from_iter(0..self.editor.cells.len());
        let mut is_pending = vec![true; pending.len()];
        for (cell, cost) in self.editor.cells.iter().zip(&mut self.editor.costs) {
            *cost = Some(cell_cost(cell, &self.editor.topology.face(cell.face).plane, self.skew_price));
        }
        while let Some(cell) = pending.pop_front() {
            checkpoint();
            is_pending[cell] = false;
            if self.known_costs.len() > MAX_KNOWN_COSTS {
                self.known_costs.clear();
            }
            if !self.is_open[self.editor.cells[cell].face] || !self.improve(cell) {
                continue;
            }
            for changed in self.editor.keep() {
                if is_pending.get(changed) == Some(&false) {
                    is_pending[changed] = true;
                    pending.push_back(changed);
                }
            }
        }
    }

    /// Returns whether a chain from a cell has ended with a gain.
    fn improve(&mut self, cell: usize) -> bool {
        let (mut starts, &Effort { steps_from_edge, steps_in_face, .. }) = (Vec::new(), self.effort);
        for (i, corner) in self.editor.cells[cell].corners.iter().enumerate() {
            let is_on_edge = corner.half_edge.shape.is_boundary;
            // The cell on the other side of a backward half-edge starts the same chains.
            if corner.half_edge.forward {
                let steps = if is_on_edge { steps_from_edge } else { steps_in_face };
                starts.extend(self.collapses((cell, i)).map(|step| (step, steps)));
            }
            if self.editor.freedoms[corner.vertex] == Freedom::InFace {
                starts.push((Step::CollapseDiagonal((cell, i)), steps_in_face));
            }
            if !is_on_edge && self.editor.costs[cell] > Some(1.0 + MIN_GAIN) {
                starts.extend([1, 2].map(|offset| (Step::Recut((cell, i), offset), steps_in_face)));
            }
        }
        starts.into_iter().any(|(step, steps)| {
            self.steps_left = steps;
            self.follow(step, &Chain::default())
        })
    }

    fn collapses(&self, handle: Handle) -> impl Iterator<Item = Step> {
        (0..2)
            .filter(move |&end| self.editor.can_collapse(handle, end))
            .map(move |end| Step::Collapse(handle, end))
    }

    /// Takes a step, and then the most promising further ones. Returns whether they have ended with a gain. If not, they are
    /// all taken back.
    fn follow(&mut self, step: Step, chain: &Chain) -> bool {
        let mark = self.editor.journal.len();
        let has_gained = self.take(step, chain).is_some_and(|chain| match chain.triangles.last() {
            None => chain.cost < -MIN_GAIN,
            Some(&triangle) => self.outlook(&chain) <= self.effort.max_loss && self.lead(triangle, &chain),
        });
        if !has_gained {
            self.editor.take_back(mark);
        }
        has_gained
    }

    /// Tries each step from a triangle, and follows the best. Returns whether that has ended with a gain.
    fn lead(&mut self, triangle: usize, chain: &Chain) -> bool {
        let mut steps: ArrayVec<Step, 9> = ArrayVec::new();
        for handle in (0..3).map(|i| (triangle, i)) {
            steps.extend(self.collapses(handle));
            let is_cut = !self.editor.cells[triangle].corners[handle.1].half_edge.shape.is_boundary;
            if is_cut && self.editor.twins(handle).any(|(other, _)| chain.triangles.contains(&other)) {
                steps.push(Step::Recut(handle, 0));
            }
        }
        let (mark, mut rated) = (self.editor.journal.len(), Vec::new());
        for step in steps {
            if self.steps_left == 0 {
                return false;
            }
            self.steps_left -= 1;
            match self.take(step, chain) {
                Some(chain) if chain.triangles.is_empty() && chain.cost < -MIN_GAIN => return true,
                Some(chain) if !chain.triangles.is_empty() => rated.push((self.outlook(&chain), step)),
                _ => {}
            }
            self.editor.take_back(mark);
        }
        rated.retain(|&(outlook, _)| outlook <= self.effort.max_loss);
        rated.sort_rising(|&(outlook, _)| outlook);
        rated.into_iter().take(BRANCHES).any(|(_, step)| self.follow(step, chain))
    }

    /// A chain's cost, without most of that of the cells beside its triangles. The next steps may mend those.
    fn outlook(&self, chain: &Chain) -> f64 {
        let mut neighbours: ArrayVec<usize, 6> = ArrayVec::new();
        for handle in chain.triangles.iter().flat_map(|&triangle| (0..3).map(move |i| (triangle, i))) {
            neighbours.extend(
                self.editor.twins(handle).next().map(|it| it.0).filter(|it| !neighbours.contains(it)),
            );
        }
        let excess = |&cell: &usize| (self.editor.costs[cell].unwrap_or(0.0) - MAX_PENDING_COST).max(0.0);
        chain.cost - neighbours.iter().map(excess).sum::<f64>()
    }

    /// The chain with one more step, or `None` if that is impossible. It must be taken back even then.
    fn take(&mut self, step: Step, chain: &Chain) -> Option<Chain> {
        let mark = self.editor.journal.len();
        match step {
            Step::Collapse(handle, end) => self.editor.collapse(handle, end)?,
            Step::CollapseDiagonal(handle) => {
                self.editor.halve(handle);
                self.editor.collapse((handle.0, 2), 1)?;
            }
            Step::Recut(handle, offset) => self.editor.recut(handle, offset)?,
        }
        let mut chain = chain.clone();
        chain.triangles.retain(|cell| self.editor.cells[*cell].corners.len() == 3);
        for entry in mark..self.editor.journal.len() {
            let (cell, _, old_cost) = self.editor.journal[entry];
            self.is_open[self.editor.cells[cell].face].then_some(())?;
            chain.cost += self.rate(cell) - old_cost.unwrap_or(0.0);
            if self.editor.cells[cell].corners.len() == 3 && !chain.triangles.contains(&cell) {
                chain.triangles.try_push(cell).ok()?;
            }
        }
        Some(chain)
    }

    /// Works out a changed cell's cost and returns it, or returns 0 if that has been done.
    fn rate(&mut self, index: usize) -> f64 {
        let (cell, cost) = (&self.editor.cells[index], &mut self.editor.costs[index]);
        if cost.is_some() {
            return 0.0;
        }
        let work_out = || {
            let plane = &self.editor.topology.face(cell.face).plane;
            if is_forbidden(cell, plane, self.is_all_good) {
                FOLD_COST
            } else {
                cell_cost(cell, plane, self.skew_price)
            }
        };
        *cost.insert(match cell.corners.len() {
            4 => *self.known_costs.entry(cell.key()).or_insert_with(work_out),
            _ => work_out(),
        })
    }
}
