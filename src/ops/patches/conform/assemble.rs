//! Turns a tiling into a body whose faces are the patches, and reports on the result.
//!
//! Each patch is oriented like its source face, and becomes a face that shares its edges and vertices with its neighbours.

use std::sync::Arc;

use super::cell_mesh::follows_patch_parameter;
use super::quality::{kinks, shape_of};
use super::settings::Conforming;
use super::tiling::{Tile, Tiling};
use crate::geom::{CurvePiece, Interval, Surface, Vec3};
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;
use crate::model::{
    Body, Cause, Coedge, ConformingPatch, Edge, EdgeId, Face, Loop, Neighbour, NoteKind, Report, Shell,
    ShellKind, VertexId,
};
use crate::ops::face::fault::{FaceFailure, FaceFault};
use crate::ops::face::gap::MAX_GAP_FRACTION;
use crate::ops::heal::HealedBody;

/// These are the corners of a patch's domain, anticlockwise.
const UNIT_SQUARE: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
/// A face's gap is known from a few samples of each edge, and may be up to this many times as wide between them.
const GAP_MARGIN: f64 = 10.0;

/// A body's patches, in the order of its shells and their faces.
pub(crate) struct Conformed {
    /// Each face of this body is one untrimmed patch.
    pub body: Body,
    /// For each patch, the index of the source face that it came from.
    pub origins: Vec<usize>,
    /// For each patch, its record for the report. Neighbours are given as indices into this list.
    pub records: Vec<ConformingPatch>,
}

/// Builds the result from a tiling of those faces of `source` that have no entry in `failures`.
pub(super) fn assemble(
    source: &HealedBody,
    mut tiling: Tiling,
    failures: &[Option<FaceFailure>],
    settings: &Conforming,
    report: &mut Report,
) -> Conformed {
    // Order the tiles by their face's shell, and then by the face's index in that shell.
    let mut face_order = vec![(0, 0); source.faces.len()];
    for (shell_index, shell) in source.shells.iter().enumerate() {
        shell.faces.iter().enumerate().for_each(|(i, face)| face_order[face.index()] = (shell_index, i));
    }
    tiling.tiles.sort_by_cached_key(|tile| face_order[tile.face]);

    // Exchanging u and v flips the normal, and reverses the order and direction of the sides.
    for tile in tiling.tiles.iter_mut().filter(|tile| !source.faces[tile.face].same_sense) {
        tile.surface = tile.surface.transposed();
        tile.sides = [3, 2, 1, 0].map(|i| (tile.sides[i].0, !tile.sides[i].1));
    }

    let record = |tile: &Tile| {
        checkpoint();
        ConformingPatch::new(
            source,
            &source.faces[tile.face],
            shape_of(&tile.surface),
            tile.error,
            tile.cusps.contains(&true),
        )
    };
    let mut records: Vec<ConformingPatch> = tiling.tiles.iter().par_map(record);
    link_neighbours(&mut records, &tiling);
    kinks(&tiling.tiles, &records)
        .into_iter()
        .zip(&mut records)
        .for_each(|(kink, record)| record.kink = kink.to_degrees());
    report_faces(source, &tiling.tiles, &records, failures, settings, report);

    // A failed face leaves a hole, so no shell is then claimed to be closed.
    let is_complete = failures.iter().all(Option::is_none);
    let (mut builder, mut current_shell) = (PatchBodyBuilder::new(source, &tiling), None);
    for tile in &tiling.tiles {
        let (shell, _) = face_order[tile.face];
        if current_shell.replace(shell) != Some(shell) {
            let kind = if is_complete { source.shells[shell].kind } else { ShellKind::Open };
            builder.body.shells.push(Shell { kind, faces: Vec::new() });
        }
        builder.add_face(tile, &source.faces[tile.face]);
    }
    Conformed { body: builder.body, origins: tiling.tiles.iter().map(|tile| tile.face).collect(), records }
}

/// Adds patches to a body as faces. Each side and vertex of the tiling is added once, when it is first used.
struct PatchBodyBuilder<'a> {
    body: Body,
    tiling: &'a Tiling,
    vertex_ids: Vec<Option<VertexId>>,
    edge_ids: Vec<Option<EdgeId>>,
}

impl<'a> PatchBodyBuilder<'a> {
    fn new(source: &Body, tiling: &'a Tiling) -> Self {
        let (vertex_ids, edge_ids) = (vec![None; tiling.vertices.len()], vec![None; tiling.sides.len()]);
        Self { body: source.emptied(), tiling, vertex_ids, edge_ids }
    }

    fn edge_id(&mut self, side: usize) -> EdgeId {
        *self.edge_ids[side].get_or_insert_with(|| {
            let ends = self.tiling.side(side).ends.map(|end| {
                *self.vertex_ids[end].get_or_insert_with(|| self.body.add_vertex(self.tiling.vertices[end]))
            });
            let curve = self.tiling.side(side).curve.clone().into();
            self.body.edges.push(Edge { curve, range: Interval::new(0.0, 1.0), ends });
            EdgeId(self.body.edges.len() as u32 - 1)
        })
    }

    /// Adds the patch to the last shell, with the attributes of its source face.
    fn add_face(&mut self, patch: &Tile, source: &Face) {
        checkpoint();
        let coedge = |(i, &(side, forward)): (usize, &(usize, bool))| {
            let [from, to] =
                [i, (i + 1) % 4].map(|corner| UNIT_SQUARE[corner]).map(|[u, v]| Vec3::new(u, v, 0.0));
            Coedge {
                edge: self.edge_id(side),
                forward,
                pcurve: Some(Arc::new(CurvePiece::segment(from, to))),
            }
        };
        let coedges = patch.sides.iter().enumerate().map(coedge).collect();
        let surface = Arc::new(Surface::Nurbs(patch.surface.clone()));
        let face = Face::new(surface, vec![Loop { coedges }], source.source);
        self.body.add_face(Face { colour: source.colour, tags: source.tags.clone(), ..face });
    }
}

/// Records each two patches that share a side as neighbours of each other.
fn link_neighbours(records: &mut [ConformingPatch], tiling: &Tiling) {
    // For each side of the tiling, the use of it that has no partner yet.
    let mut unpaired = vec![None; tiling.sides.len()];
    for (patch, oriented) in tiling.tiles.iter().enumerate() {
        for (side, &(mesh_side, forward)) in oriented.sides.iter().enumerate() {
            let direction = follows_patch_parameter(side, forward);
            let Some((partner, partner_side, partner_direction)) = unpaired[mesh_side].take() else {
                unpaired[mesh_side] = Some((patch, side, direction));
                continue;
            };
            let reversed = direction != partner_direction;
            records[patch].neighbours[side] =
                Some(Neighbour { patch: partner, side: partner_side, reversed });
            records[partner].neighbours[partner_side] = Some(Neighbour { patch, side, reversed });
        }
    }
}

/// The worst measurements among the patches of one source face.
#[derive(Clone, Default)]
struct FaceSummary {
    has_patches: bool,
    error: f64,
    gap: f64,
    /// Whether that gap is too wide to repair, and the source's few samples did not show it.
    is_newly_far: bool,
    /// In degrees.
    kink: f64,
}

/// Adds a note for each face that failed, vanished or exceeds the tolerance, and one for all the other faces together.
fn report_faces(
    source: &HealedBody,
    tiles: &[Tile],
    records: &[ConformingPatch],
    failures: &[Option<FaceFailure>],
    settings: &Conforming,
    report: &mut Report,
) {
    let tolerance = settings.tolerance;
    let mut summaries = vec![FaceSummary::default(); source.faces.len()];
    for (tile, record) in tiles.iter().zip(records) {
        let summary = &mut summaries[tile.face];
        summary.has_patches = true;
        summary.error = summary.error.max(tile.error);
        summary.gap = summary.gap.max(tile.gap);
        summary.kink = summary.kink.max(record.kink);
    }

    // A gap that the source does not have is the layout's own error.
    let max_gap = MAX_GAP_FRACTION * source.size();
    for (summary, known_gap) in summaries.iter_mut().zip(source.gaps()) {
        if summary.gap > GAP_MARGIN * known_gap.max(tolerance / 2.0) {
            summary.error = summary.error.max(summary.gap);
        }
        summary.is_newly_far = known_gap <= max_gap && summary.gap > max_gap;
    }
    for ((face, failure), summary) in source.faces.iter().zip(failures).zip(&summaries) {
        if let Some(cause) = failure {
            FaceFault::Failed(*cause).report(face, report);
        } else if !summary.has_patches {
            let message = "a face thinner than the tolerance was closed up";
            report.add(NoteKind::Repaired, Cause::Gap, face.source, message);
        } else if summary.error > tolerance {
            let message = "patches were fitted to a face";
            report.add_approximation(Cause::Fitted, face.source, message, summary.error, tolerance);
        } else if summary.gap > tolerance && summary.is_newly_far {
            FaceFault::FarFromEdges { gap: summary.gap }.report(face, report);
        } else if summary.gap > tolerance {
            let message = "a face's edges lie off its surface, so its patches deviate from the surface to meet their neighbours";
            report.add_measured(NoteKind::Repaired, Cause::Gap, face.source, message, summary.gap);
        } else if summary.kink > settings.max_kink.to_degrees() {
            let message = "a face's patches meet with a larger kink than was asked for, at an apex, a cusp or a crease of its surface";
            report.add(NoteKind::Noted, Cause::Fitted, face.source, message);
        }
    }
    let errors = summaries.iter().map(|summary| summary.error);
    let max_error = errors.filter(|&error| error <= tolerance).fold(0.0, f64::max);
    let message = "conforming patches were fitted to a body";
    report.add_approximation(Cause::Fitted, source.source, message, max_error, tolerance);
}
