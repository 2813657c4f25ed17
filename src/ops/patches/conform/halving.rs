//! Halves the blocks that spans cannot mend: those that fold, and those that are inaccurate where knots were given up.
//!
//! Each round fits the mesh, marks sides, and makes the mesh all quadrilaterals again. Distance and folds come first. Only a
//! mesh that is right in both is halved for the sake of its normals, and it is kept in case that makes folds.

use super::cell_mesh::{CellMesh, Grid, MeshCell};
use super::quads::make_quadrilaterals;
use super::settings::Conforming;
use super::spans::{Defect, Fitter};
use super::tiling::Tiling;
use super::topology::VirtualTopology;

/// Knots may spread to this many needless Bezier patches before blocks are halved instead,
const SPREAD_ALLOWANCE: usize = 300;
/// or to this many where halving has failed on a ridge, if the body has at most [`MAX_CELLS_FOR_RIDGE_KNOTS`].
const RIDGE_SPREAD_ALLOWANCE: usize = 10_000;
const MAX_CELLS_FOR_RIDGE_KNOTS: usize = 300;
/// Blocks are halved in at most this many rounds,
const MAX_ROUNDS: usize = 14;
/// and while the body has at most this many times its initial cells, plus [`CELL_ALLOWANCE`].
const MAX_GROWTH: usize = 64;
const CELL_ALLOWANCE: usize = 20_000;
/// At a crease no halving would mend the normals. So they get only this many rounds,
const NORMAL_ROUNDS: usize = 3;
/// while the body has under this many times its initial cells, plus [`NORMAL_ALLOWANCE`].
const MAX_GROWTH_FOR_NORMALS: usize = 2;
const NORMAL_ALLOWANCE: usize = 250;
/// Folded blocks are divided in at most this many rounds in a row. A fold that outlasts them needs another layout.
const FOLD_ROUNDS: usize = 2;
/// They get this many where no other layout is left to try, and on a free form, which any other layout would suit far worse.
const PATIENT_FOLD_ROUNDS: usize = 4;
/// A face with more folded blocks than this will not be repaired by dividing them.
const MAX_FOLDS_PER_FACE: usize = 24;
/// A block is elongated if it is more than this many times as long as it is wide.
const ELONGATED_ASPECT_RATIO: f64 = 3.0;

pub(super) struct Fitted {
    pub tiling: Tiling,
    /// The cells whose patches fold, or were left unfinished.
    pub folded: Vec<MeshCell>,
    /// Whether it ran out of spans.
    pub is_exhausted: bool,
}

/// Fits a mesh of quadrilaterals, and stops refining once it has `max_spans`.
pub(super) fn fit(
    mesh: CellMesh,
    topology: &VirtualTopology,
    settings: &Conforming,
    max_spans: usize,
    is_last_resort: bool,
) -> Fitted {
    let fit =
        |allowance| fit_and_halve(mesh.clone(), topology, settings, allowance, max_spans, is_last_resort);
    let fitted = fit(SPREAD_ALLOWANCE);

    // Transitions may fold on a ridge, where knots would not.
    let has_ridge = |face: usize| mesh.cells.iter().any(|cell| cell.face == face && cell.grid == Grid::Ridge);
    let needs_knots = !settings.has_many_spans
        && mesh.cells.len() <= MAX_CELLS_FOR_RIDGE_KNOTS
        && fitted.folded.iter().any(|cell| has_ridge(cell.face));
    needs_knots.then(|| fit(RIDGE_SPREAD_ALLOWANCE)).filter(|it| it.folded.is_empty()).unwrap_or(fitted)
}

fn fit_and_halve(
    mut mesh: CellMesh,
    topology: &VirtualTopology,
    settings: &Conforming,
    spread_allowance: usize,
    max_spans: usize,
    is_last_resort: bool,
) -> Fitted {
    let first_count = mesh.cells.len();
    let mut fitter = Fitter::new(topology, settings, spread_allowance, max_spans);
    let (mut fold_rounds, mut normal_rounds, mut last_sound) = (0, 0, None);
    let max_fold_rounds =
        |face: usize| match is_last_resort || topology.face(face).plane.chart.surface.is_free_form() {
            true => PATIENT_FOLD_ROUNDS,
            false => FOLD_ROUNDS,
        };
    let mut is_accurate = false;
    for round in 0..=MAX_ROUNDS {
        let requests = fitter.fit(&mesh);
        let marked_for = |wanted: Defect| {
            let mut is_halved = vec![false; mesh.sides.len()];
            requests
                .iter()
                .filter(|(_, defect)| *defect == wanted)
                .for_each(|&(side, _)| is_halved[side] = true);
            is_halved
        };
        let (mut is_halved, for_normals) = (marked_for(Defect::Distance), marked_for(Defect::Normal));
        is_accurate = !is_halved.contains(&true);

        // A patch that is far from its face is not checked for folds, and will be replaced in any case.
        let is_replaced = |cell: &MeshCell| cell.half_edges.iter().any(|half_edge| is_halved[half_edge.side]);
        mesh.cells.iter_mut().for_each(|cell| cell.is_settled = fitter.is_regular(cell));
        let folded: Vec<&MeshCell> =
            mesh.cells.iter().filter(|cell| !cell.is_settled && !is_replaced(cell)).collect();
        fold_rounds = if folded.is_empty() { 0 } else { fold_rounds + 1 };
        let mut fold_counts = vec![0; topology.faces.len()];
        folded.iter().for_each(|cell| fold_counts[cell.face] += 1);
        let max_folds =
            |face: usize| if fold_rounds <= max_fold_rounds(face) { MAX_FOLDS_PER_FACE } else { 0 };
        let is_lost = |cell: &MeshCell| fold_counts[cell.face] > max_folds(cell.face);
        folded
            .iter()
            .filter(|cell| !is_lost(cell))
            .for_each(|cell| mark_folded(cell, &fitter, &mut is_halved));

        // A face whose folds are beyond repair needs another layout, so halving inside it would be wasted.
        let in_lost_faces = mesh.cells.iter().filter(|cell| is_lost(cell)).flat_map(|cell| &cell.half_edges);
        in_lost_faces
            .filter(|half_edge| !half_edge.shape.is_boundary)
            .for_each(|half_edge| is_halved[half_edge.side] = false);

        let may_grow = mesh.cells.len() < MAX_GROWTH_FOR_NORMALS * first_count + NORMAL_ALLOWANCE;
        if is_accurate
            && folded.is_empty()
            && for_normals.contains(&true)
            && normal_rounds < NORMAL_ROUNDS
            && may_grow
        {
            (last_sound, is_halved) = (Some(fitter.tiling(&mesh)), for_normals);
            normal_rounds += 1;
        }
        if !is_halved.contains(&true)
            || round == MAX_ROUNDS
            || fitter.is_exhausted(&mesh)
            || mesh.cells.len() > MAX_GROWTH * first_count + CELL_ALLOWANCE
        {
            break;
        }
        make_quadrilaterals(&mut mesh, topology, is_halved);
    }
    let folded: Vec<MeshCell> = mesh.cells.iter().filter(|cell| !cell.is_settled).cloned().collect();
    let (tiling, folded) = match last_sound {
        Some(tiling) if !is_accurate || !folded.is_empty() => (tiling, Vec::new()),
        _ => (fitter.tiling(&mesh), folded),
    };
    Fitted { tiling, folded, is_exhausted: fitter.is_exhausted(&mesh) }
}

/// Marks the sides of a folded cell. One that is elongated is not made narrower.
fn mark_folded(cell: &MeshCell, fitter: &Fitter, is_halved: &mut [bool]) {
    let lengths = [0, 1].map(|axis| {
        fitter.length(cell.half_edges[axis].side).max(fitter.length(cell.half_edges[axis + 2].side))
    });
    for (i, half_edge) in cell.half_edges.iter().enumerate() {
        is_halved[half_edge.side] |= ELONGATED_ASPECT_RATIO * lengths[i % 2] >= lengths[1 - i % 2];
    }
}
