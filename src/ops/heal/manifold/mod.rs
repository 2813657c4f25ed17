//! Making meshes manifold and outward-facing.
//!
//! A mesh is manifold by index if, for each side of a triangle, exactly one other triangle has the same two vertex
//! indices in the opposite order. The repair has three steps. `triangles.rs` welds equal points and finds each
//! side's neighbour, `shells.rs` sorts the connected components into solids, voids and open shells, and
//! `indexing.rs` numbers the vertices so that shells that touch share none.

mod indexing;
pub(crate) mod shells;
pub(crate) mod triangles;

use self::indexing::indexed;
use self::triangles::Triangles;
use crate::model::{Cause, FaceRun, Mesh, NoteKind, Report, ShellKind};

/// Makes the closed shells of a file's meshes manifold by index and outward-facing. Open shells are moved into
/// separate meshes.
pub(crate) fn mend_meshes(meshes: &mut Vec<Mesh>, report: &mut Report) {
    let (mut solids, mut sheets) = (Vec::new(), Vec::new());
    for mesh in std::mem::take(meshes) {
        let [solid, sheet] = repair_and_split(mesh, report);
        solids.extend(solid);
        sheets.extend(sheet);
    }

    // Files often store each face of a solid as a separate mesh, so see whether the open meshes close each other.
    let mut notes = Report::new();
    if sheets.len() > 1
        && let [Some(solid), None] = repair_and_split(merged(&sheets), &mut notes)
    {
        report.add(
            NoteKind::Repaired,
            Cause::Gap,
            solid.source,
            "open meshes that close each other were joined",
        );
        report.append(notes);
        sheets = vec![solid];
    }
    meshes.extend(solids.into_iter().chain(sheets));
}

/// Makes an outward-facing mesh manifold by index, if it is closed. Returns whether it then encloses a volume.
pub(crate) fn make_manifold(mesh: &mut Mesh, report: &mut Report) -> bool {
    if mesh.is_manifold() {
        return mesh.volume() > 0.0;
    }
    let mut notes = Report::new();
    let triangles = with_neighbours(mesh, &mut notes);
    let all: Vec<usize> = (0..triangles.corners.len()).collect();
    let repaired = indexed(mesh, &triangles, &all, &mut notes);
    let is_solid = repaired.encloses_volume();
    if is_solid {
        *mesh = repaired;
        report.append(notes);
    }
    is_solid
}

/// Turns the triangles of a closed mesh outward. Returns false, and changes nothing, if it is not closed.
pub(crate) fn turn_outward(mesh: &mut Mesh, report: &mut Report) -> bool {
    if mesh.is_closed() && mesh.volume() > 0.0 {
        return true;
    }
    let mut notes = Report::new();
    let [Some(solid), None] = repair_and_split(mesh.clone(), &mut notes) else { return false };
    *mesh = solid;
    report.append(notes);
    true
}

/// Repairs a mesh, and returns one mesh of its closed shells and one of its open shells.
fn repair_and_split(mesh: Mesh, report: &mut Report) -> [Option<Mesh>; 2] {
    let mut notes = Report::new();
    let mut triangles = with_neighbours(&mesh, &mut notes);
    let (mut closed, mut open) = (Vec::new(), Vec::new());
    for (kind, shell) in shells::group(&mut triangles, mesh.source, &mut notes).into_iter().flatten() {
        (if kind == ShellKind::Open { &mut open } else { &mut closed }).extend(shell);
    }
    // An open mesh that needed no repair is passed on unchanged.
    if closed.is_empty() && notes.notes().is_empty() {
        return [None, Some(mesh)];
    }
    let meshes = [closed, open].map(|mut members| {
        members.sort_unstable();
        (!members.is_empty()).then(|| indexed(&mesh, &triangles, &members, &mut notes))
    });
    report.append(notes);
    meshes
}

/// Finds each triangle's neighbours. Points are welded only if the mesh is not already manifold by index.
fn with_neighbours<'a>(mesh: &'a Mesh, report: &mut Report) -> Triangles<'a> {
    if mesh.is_manifold() {
        return Triangles::join_by_index(mesh, report);
    }
    let mut triangles = Triangles::join(mesh, report);
    triangles.pair_remaining_sides();
    triangles
}

/// All the meshes as one, with their colours and tags moved to their faces.
fn merged(meshes: &[Mesh]) -> Mesh {
    let mut all = Mesh { source: meshes[0].source, ..Mesh::default() };
    for mesh in meshes {
        let (first_vertex, first_triangle) = (all.positions.len() as u32, all.triangles.len());
        all.positions.extend(&mesh.positions);
        all.triangles.extend(mesh.triangles.iter().map(|corners| corners.map(|index| index + first_vertex)));
        let runs = mesh.face_ranges().map(|(range, run)| FaceRun {
            end: first_triangle + range.end,
            colour: run.colour.or(mesh.colour),
            source: mesh.source,
            tags: run.tags.within(&mesh.tags),
        });
        all.runs.extend(runs);
    }
    all
}
