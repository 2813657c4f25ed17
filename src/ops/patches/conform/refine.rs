//! Fits a patch to every quadrilateral, and subdivides those that fold, are too large or exceed the tolerance.
//!
//! Subdividing a cell halves sides that it shares with its neighbours. The mesh is therefore made all-quadrilateral
//! again after each round, and only the cells that changed are fitted again.

use super::cell_mesh::{CellMesh, MeshCell};
use super::patch::FittedPatch;
use super::quads::make_quadrilaterals;
use super::settings::{SAMPLED_TOLERANCE_FRACTION, SIDE_TOLERANCE_FRACTION};
use super::sides::PatchFitter;
use super::topology::VirtualTopology;
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;

/// Patches are subdivided in at most this many rounds.
const MAX_ROUNDS: usize = 12;
/// Folded patches are subdivided only in this many first rounds. A fold that outlasts them comes from the face's
/// edges, and subdivision will not remove it.
const FOLD_ROUNDS: usize = 4;
/// A face with more folded patches than this will not be repaired by subdivision.
const MAX_FOLDS_PER_FACE: usize = 48;
/// Refinement stops once a body has more than this many times its initial patches, plus [`PATCH_ALLOWANCE`].
const MAX_GROWTH: usize = 64;
/// Refinement may add this many patches beyond [`MAX_GROWTH`], which leaves room for small bodies.
const PATCH_ALLOWANCE: usize = 20_000;
/// A patch is elongated if it is more than this many times as long as it is wide.
const ELONGATED_ASPECT_RATIO: f64 = 3.0;

/// Gives every cell a patch. All cells must be quadrilaterals.
pub(super) fn fit_and_refine(
    mesh: &mut CellMesh,
    topology: &VirtualTopology,
    fitter: &PatchFitter,
    max_size: f64,
) {
    let max_patches = MAX_GROWTH * mesh.cells.len() + PATCH_ALLOWANCE;
    for round in 0..=MAX_ROUNDS {
        fit_new_sides(mesh, topology, fitter);
        fit_new_patches(mesh, topology, fitter);

        // A face with too many folds has failed, so refining it would be wasted work.
        let mut fold_counts = vec![0; topology.faces.len()];
        mesh.cells.iter().for_each(|cell| fold_counts[cell.face] += usize::from(!cell.has_regular_patch()));
        let max_folds = if round < FOLD_ROUNDS { MAX_FOLDS_PER_FACE } else { 0 };

        let mut is_halved = vec![false; mesh.sides.len()];
        for cell in mesh.cells.iter().filter(|cell| fold_counts[cell.face] <= max_folds) {
            let halves_axis = axes_to_halve(mesh, cell, fitter.tolerance, max_size);
            for (i, half_edge) in cell.half_edges.iter().enumerate() {
                is_halved[half_edge.side] |= halves_axis[i % 2];
            }
        }
        if !is_halved.contains(&true) || mesh.cells.len() > max_patches || round == MAX_ROUNDS {
            break;
        }
        make_quadrilaterals(mesh, topology, is_halved);
    }
}

/// Fits a curve to each side that a cell uses and that has none yet.
fn fit_new_sides(mesh: &mut CellMesh, topology: &VirtualTopology, fitter: &PatchFitter) {
    let mut is_used = vec![false; mesh.sides.len()];
    mesh.cells.iter().flat_map(|cell| &cell.half_edges).for_each(|half_edge| is_used[half_edge.side] = true);
    let CellMesh { sides, vertices, .. } = mesh;
    let unfitted =
        sides.par_iter_mut().zip(is_used).filter(|(side, is_used)| *is_used && side.curve.is_none());
    unfitted.for_each(|(side, _)| {
        checkpoint();
        side.curve = Some(fitter.fit_side(topology, &side.source, side.ends.map(|end| vertices[end])));
    });
}

/// Fits a patch to each cell that has none yet.
fn fit_new_patches(mesh: &mut CellMesh, topology: &VirtualTopology, fitter: &PatchFitter) {
    let CellMesh { sides, cells, .. } = mesh;
    cells.par_iter_mut().filter(|cell| cell.patch.is_none()).for_each(|cell| {
        checkpoint();
        let boundary =
            cell.patch_boundary(|side| sides[side].curve.as_ref().map_or(&[], |curve| &curve.points));
        cell.patch =
            Some(FittedPatch::fit(&cell.polygon(), &boundary, &topology.face(cell.face).plane, fitter));
    });
}

/// Whether the cell's range of u, and its range of v, is to be halved.
fn axes_to_halve(mesh: &CellMesh, cell: &MeshCell, tolerance: f64, max_size: f64) -> [bool; 2] {
    let curves_along = |axis: usize| {
        [axis, axis + 2].into_iter().filter_map(|i| mesh.sides[cell.half_edges[i].side].curve.as_ref())
    };
    let lengths = [0, 1].map(|axis| curves_along(axis).map(|curve| curve.length_bound()).fold(0.0, f64::max));

    // Sides that are too long or too inaccurate come first, since the interior depends on them.
    let has_bad_side = [0, 1].map(|axis| {
        lengths[axis] > max_size
            || curves_along(axis).any(|curve| curve.error > SIDE_TOLERANCE_FRACTION * tolerance)
    });
    let Some(patch) = cell.patch.as_ref().filter(|_| has_bad_side == [false; 2]) else { return has_bad_side };

    // A folded patch is halved both ways, except that an elongated one is not made narrower.
    if !patch.is_regular {
        return [0, 1].map(|axis| ELONGATED_ASPECT_RATIO * lengths[axis] >= lengths[1 - axis]);
    }

    // Halving straight sides gains little accuracy, unless all four are straight or the patch is elongated that way.
    let is_curved = [0, 1].map(|axis| curves_along(axis).any(|curve| curve.degree() > 1));
    let is_useful = [0, 1].map(|axis| {
        is_curved[axis] || !is_curved[1 - axis] || lengths[axis] > ELONGATED_ASPECT_RATIO * lengths[1 - axis]
    });
    is_useful.map(|is_useful| is_useful && patch.error > SAMPLED_TOLERANCE_FRACTION * tolerance)
}
