//! Merges the triangles of a face into cells of up to six sides.
//!
//! Each pass lists the pairs of adjacent cells that cost less as one cell than as two, and merges them greedily, each
//! cell at most once. Early passes allow fewer sides, so that quadrilaterals are formed first.

use rustc_hash::FxHashMap;

use super::cost::RatingCache;
use super::{CellSide, RegionLayout};
use crate::geom::SharedSorts;
use crate::ops::patches::conform::polygon::{FLAT_ANGLE, MAX_SIDES, corner_angle};

/// The maximum number of sides in each pass. The last is repeated, since a cell merges only once in a pass.
const SIDES_BY_PASS: [usize; 4] = [4, 5, MAX_SIDES, MAX_SIDES];
/// A triangle that is left over costs about this many patches.
const LEFTOVER_COST: f64 = 5.0;

/// A possible merge of two adjacent cells.
struct MergeCandidate {
    cells: [usize; 2],
    merged: Vec<CellSide>,
    cost: f64,
    /// The change in the total cost, which is negative.
    cost_change: f64,
}

/// Merges `cells`, whose vertices are those of `layout`. `may_span` returns whether one cell may reach from one given
/// vertex across to another.
pub(super) fn merge_cells(
    layout: &RegionLayout,
    mut cells: Vec<Vec<CellSide>>,
    ratings: &mut RatingCache,
    must_be_convex: bool,
    may_span: impl Fn([usize; 2]) -> bool,
) -> Vec<Vec<CellSide>> {
    let mut costs: Vec<f64> = cells.iter().map(|cell| ratings.rating(layout, cell).cost).collect();
    for max_sides in SIDES_BY_PASS {
        // Index the interior sides by their vertices, to find the cell beyond each.
        let mut interior_sides = FxHashMap::default();
        for (index, cell) in cells.iter().enumerate() {
            let interior = (0..cell.len()).filter(|&i| cell[i].1.is_none());
            interior_sides.extend(interior.map(|i| ([cell[i].0, cell[(i + 1) % cell.len()].0], (index, i))));
        }

        // Rate the cell that removing each of them would give.
        let mut candidates = Vec::new();
        for (&[a, b], &(first, i)) in interior_sides.iter().filter(|([a, b], _)| a < b) {
            let Some(&(second, j)) = interior_sides.get(&[b, a]) else { continue };
            let (first_count, second_count) = (cells[first].len(), cells[second].len());
            if first_count + second_count - 2 > max_sides || first == second {
                continue;
            }
            let merged: Vec<CellSide> =
                other_sides(&cells[first], i).chain(other_sides(&cells[second], j)).collect();
            if must_be_convex && !is_convex(layout, &merged) {
                continue;
            }
            let cost = ratings.rating(layout, &merged).cost;
            let far_vertices = [merged[first_count / 2].0, merged[first_count - 1 + second_count / 2].0];
            if cost < costs[first] + costs[second] && may_span(far_vertices) {
                let cost_change = cost - costs[first] - costs[second];
                candidates.push(MergeCandidate { cells: [first, second], merged, cost, cost_change });
            }
        }

        // Take the largest savings first. A cell's only candidate has priority, since the cell is otherwise left over.
        let mut candidate_counts = vec![0usize; cells.len()];
        candidates.iter().flat_map(|candidate| candidate.cells).for_each(|cell| candidate_counts[cell] += 1);
        let rank = |candidate: &MergeCandidate| {
            let is_only_chance = candidate.cells.iter().any(|&cell| candidate_counts[cell] == 1);
            candidate.cost_change - f64::from(is_only_chance) * LEFTOVER_COST
        };
        candidates.sort_with(|a, b| rank(a).total_cmp(&rank(b)).then(a.cells.cmp(&b.cells)));
        let mut is_merged = vec![false; cells.len()];
        for MergeCandidate { cells: [first, second], merged, cost, .. } in candidates {
            if !is_merged[first] && !is_merged[second] {
                (is_merged[first], is_merged[second]) = (true, true);
                (cells[first], cells[second], costs[first]) = (merged, Vec::new(), cost);
            }
        }
    }
    cells.retain(|cell| !cell.is_empty());
    cells
}

/// The sides of a cell in order, from the one after `removed` to the one before it.
fn other_sides(cell: &[CellSide], removed: usize) -> impl Iterator<Item = CellSide> {
    (1..cell.len()).map(move |step| cell[(removed + step) % cell.len()])
}

fn is_convex(layout: &RegionLayout, cell: &[CellSide]) -> bool {
    let polygon = layout.polygon(cell);
    (0..polygon.len()).all(|i| corner_angle(&polygon, i) <= FLAT_ANGLE)
}
