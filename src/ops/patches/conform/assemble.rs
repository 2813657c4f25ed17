//! Turns the fitted cell mesh into a body whose faces are the patches, and reports on the result.
//!
//! Sides were fitted at the lowest degree that suits each of them, but a tensor-product patch needs one degree on
//! opposite sides. Degrees are therefore elevated first. Each patch is then oriented like its source face, and becomes
//! a face that shares its edges and vertices with its neighbours.

use std::sync::Arc;

use super::cell_mesh::{CellMesh, MeshCell, MeshSide, follows_patch_parameter};
use crate::geom::{BezierCurve, BezierPatch, CurvePiece, Interval, Surface, Vec3, Vec4, elevated};
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;
use crate::model::{
    Body, Cause, Coedge, ConformingPatch, Edge, EdgeId, Face, Loop, Neighbour, NoteKind, Report, Shell,
    ShellKind, VertexId,
};
use crate::ops::face::fault::{FaceFailure, FaceFault};
use crate::ops::sets::DisjointSets;

/// These are the corners of a patch's domain, anticlockwise.
const UNIT_SQUARE: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];

/// A body's patches, in the order of its shells and their faces.
pub(crate) struct Conformed {
    /// Each face of this body is one untrimmed patch.
    pub body: Body,
    /// For each patch, the index of the source face that it came from.
    pub origins: Vec<usize>,
    /// For each patch, its record for the report. Neighbours are given as indices into this list.
    pub records: Vec<ConformingPatch>,
}

/// A patch at its final degrees, whose normal is that of its source face.
struct OrientedPatch {
    patch: BezierPatch,
    /// The mesh's sides, anticlockwise from v = 0, each with whether the patch's boundary runs in its direction.
    sides: [(usize, bool); 4],
    min_scaled_jacobian: f64,
    /// The largest measured error of the interior and the sides.
    error: f64,
    has_cusp: bool,
}

/// Builds the result from the patches of those faces of `source` that have no entry in `failures`.
pub(super) fn assemble(
    source: &Body,
    mut mesh: CellMesh,
    failures: &[Option<FaceFailure>],
    tolerance: f64,
    report: &mut Report,
) -> Conformed {
    // Order the cells by their face's shell, and then by the face's index in that shell.
    let mut face_order = vec![(0, 0); source.faces.len()];
    for (shell_index, shell) in source.shells.iter().enumerate() {
        shell.faces.iter().enumerate().for_each(|(i, face)| face_order[face.index()] = (shell_index, i));
    }
    mesh.cells.retain(|cell| failures[cell.face].is_none());
    mesh.cells.sort_by_key(|cell| face_order[cell.face]);

    let curves = elevated_curves(&mesh);
    let orient = |cell: &MeshCell| oriented_patch(&mesh, cell, &curves, source.faces[cell.face].same_sense);
    let patches: Vec<OrientedPatch> = mesh.cells.par_iter().filter_map(orient).collect();
    report_faces(source, &mesh, &patches, failures, tolerance, report);

    // A failed face leaves a hole, so no shell is then claimed to be closed.
    let is_complete = failures.iter().all(Option::is_none);
    let mut builder = PatchBodyBuilder::new(source, &mesh, &curves);
    let (mut records, mut current_shell) = (Vec::new(), None);
    for (cell, patch) in mesh.cells.iter().zip(&patches) {
        let (face, (shell, _)) = (&source.faces[cell.face], face_order[cell.face]);
        if current_shell.replace(shell) != Some(shell) {
            let kind = if is_complete { source.shells[shell].kind } else { ShellKind::Open };
            builder.body.shells.push(Shell { kind, faces: Vec::new() });
        }
        builder.add_face(patch, face);
        records.push(ConformingPatch::new(
            source,
            face,
            patch.patch.degrees(),
            patch.min_scaled_jacobian,
            patch.error,
            patch.has_cusp,
        ));
    }
    link_neighbours(&mut records, &patches, mesh.sides.len());
    Conformed { body: builder.body, origins: mesh.cells.iter().map(|cell| cell.face).collect(), records }
}

/// The control points of each side at its final degree.
///
/// Opposite sides of a patch need the same degree, so all sides across a strip of patches get the highest degree
/// that any patch in the strip has in that direction.
fn elevated_curves(mesh: &CellMesh) -> Vec<Vec<Vec4>> {
    let mut strips = DisjointSets::new(mesh.sides.len());
    for cell in &mesh.cells {
        (0..2).for_each(|axis| strips.join(cell.half_edges[axis].side, cell.half_edges[axis + 2].side));
    }
    let mut strip_degrees = vec![1; mesh.sides.len()];
    for (cell, axis) in mesh.cells.iter().flat_map(|cell| [(cell, 0), (cell, 1)]) {
        let degree = &mut strip_degrees[strips.find(cell.half_edges[axis].side)];
        *degree = cell.patch.as_ref().map_or(1, |patch| patch.net.degrees[axis]).max(*degree);
    }
    let elevate = |(index, side): (usize, &MeshSide)| {
        let Some(curve) = &side.curve else { return Vec::new() };
        elevated(&curve.points, strip_degrees[strips.find(index)])
    };
    mesh.sides.iter().enumerate().map(elevate).collect()
}

/// Elevates a cell's patch to the degrees of its `curves`, and flips it unless its face has the `same_sense` as the
/// surface.
fn oriented_patch(
    mesh: &CellMesh,
    cell: &MeshCell,
    curves: &[Vec<Vec4>],
    same_sense: bool,
) -> Option<OrientedPatch> {
    checkpoint();
    let fitted = cell.patch.as_ref()?;
    let patch = fitted.net.elevated_to(&cell.patch_boundary(|side| &curves[side]));
    let sides = [0, 1, 2, 3].map(|i| (cell.half_edges[i].side, cell.half_edges[i].forward));
    let error = sides
        .iter()
        .filter_map(|&(side, _)| mesh.sides[side].curve.as_ref())
        .map(|curve| curve.error)
        .fold(fitted.error, f64::max);
    // Exchanging u and v flips the normal, and reverses the order and direction of the sides.
    let (patch, sides) = if same_sense {
        (patch, sides)
    } else {
        (patch.transposed(), [3, 2, 1, 0].map(|i| (sides[i].0, !sides[i].1)))
    };
    Some(OrientedPatch {
        min_scaled_jacobian: fitted.net.patch().least_sine(),
        patch,
        sides,
        error,
        has_cusp: fitted.cusps.contains(&true),
    })
}

/// Adds patches to a body as faces. Each side and vertex of the mesh is added once, when it is first used.
struct PatchBodyBuilder<'a> {
    body: Body,
    mesh: &'a CellMesh,
    curves: &'a [Vec<Vec4>],
    vertex_ids: Vec<Option<VertexId>>,
    edge_ids: Vec<Option<EdgeId>>,
}

impl<'a> PatchBodyBuilder<'a> {
    fn new(source: &Body, mesh: &'a CellMesh, curves: &'a [Vec<Vec4>]) -> Self {
        let (vertex_ids, edge_ids) = (vec![None; mesh.vertices.len()], vec![None; mesh.sides.len()]);
        Self { body: source.emptied(), mesh, curves, vertex_ids, edge_ids }
    }

    fn edge_id(&mut self, side: usize) -> EdgeId {
        *self.edge_ids[side].get_or_insert_with(|| {
            let ends = self.mesh.sides[side].ends.map(|end| {
                *self.vertex_ids[end].get_or_insert_with(|| self.body.add_vertex(self.mesh.vertices[end]))
            });
            let curve = BezierCurve::trusted(self.curves[side].clone()).to_nurbs().into();
            self.body.edges.push(Edge { curve, range: Interval::new(0.0, 1.0), ends });
            EdgeId(self.body.edges.len() as u32 - 1)
        })
    }

    /// Adds the patch to the last shell, with the attributes of its source face.
    fn add_face(&mut self, patch: &OrientedPatch, source: &Face) {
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
        let surface = Arc::new(Surface::Nurbs(patch.patch.to_nurbs()));
        let face = Face::new(surface, vec![Loop { coedges }], source.source);
        self.body.add_face(Face { colour: source.colour, tags: source.tags.clone(), ..face });
    }
}

/// Records each two patches that share a side as neighbours of each other.
fn link_neighbours(records: &mut [ConformingPatch], patches: &[OrientedPatch], side_count: usize) {
    // For each side of the mesh, the use of it that has no partner yet.
    let mut unpaired = vec![None; side_count];
    for (patch, oriented) in patches.iter().enumerate() {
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
}

/// Adds a note for each face that failed, vanished or exceeds the tolerance, and one for all the other faces together.
fn report_faces(
    source: &Body,
    mesh: &CellMesh,
    patches: &[OrientedPatch],
    failures: &[Option<FaceFailure>],
    tolerance: f64,
    report: &mut Report,
) {
    let mut summaries = vec![FaceSummary::default(); source.faces.len()];
    for (cell, patch) in mesh.cells.iter().zip(patches) {
        let summary = &mut summaries[cell.face];
        summary.has_patches = true;
        summary.error = summary.error.max(patch.error);
        summary.gap = summary.gap.max(cell.patch.as_ref().map_or(0.0, |fitted| fitted.gap));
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
        } else if summary.gap > tolerance {
            let message = "a face's edges lie off its surface, so its patches deviate from the surface to meet their neighbours";
            report.add_measured(NoteKind::Repaired, Cause::Gap, face.source, message, summary.gap);
        }
    }
    let errors = summaries.iter().map(|summary| summary.error);
    let max_error = errors.filter(|&error| error <= tolerance).fold(0.0, f64::max);
    let message = "conforming patches were fitted to a body";
    report.add_approximation(Cause::Fitted, source.source, message, max_error, tolerance);
}
