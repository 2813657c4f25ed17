//! Meshes as surfaces: which triangles meet, which pieces are closed, and which way they face.
//!
//! A mesh is manifold by index if each side of a triangle is run the other way by exactly one other.

mod indexing;
pub(crate) mod shells;
pub(crate) mod triangles;

use self::indexing::indexed;
use self::triangles::Triangles;
use crate::model::{Cause, FaceRun, Mesh, NoteKind, Report, ShellKind};

/// Makes what a file's meshes enclose manifold by index and outward. Open pieces go into meshes of their own.
pub(crate) fn mend_meshes(meshes: &mut Vec<Mesh>, report: &mut Report) {
    let (mut solids, mut sheets) = (Vec::new(), Vec::new());
    for mesh in std::mem::take(meshes) {
        let [solid, sheet] = mended(mesh, report);
        solids.extend(solid);
        sheets.extend(sheet);
    }
    // Files often give each face of one solid a group of its own.
    let mut notes = Report::new();
    if sheets.len() > 1
        && let [Some(solid), None] = mended(merged(&sheets), &mut notes)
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

/// Makes a mesh that faces the right way manifold by index, if it is closed. Tells whether it then encloses
/// a volume.
pub(crate) fn make_manifold(mesh: &mut Mesh, report: &mut Report) -> bool {
    if mesh.is_manifold() {
        return mesh.volume() > 0.0;
    }
    let mut notes = Report::new();
    let triangles = joined(mesh, &mut notes);
    let all: Vec<usize> = (0..triangles.corners.len()).collect();
    let mended = indexed(mesh, &triangles, &all, &mut notes);
    let is_solid = mended.encloses_volume();
    if is_solid {
        *mesh = mended;
        report.append(notes);
    }
    is_solid
}

/// The mesh's closed pieces, and its open ones.
fn mended(mesh: Mesh, report: &mut Report) -> [Option<Mesh>; 2] {
    let mut notes = Report::new();
    let mut triangles = joined(&mesh, &mut notes);
    let (mut closed, mut open) = (Vec::new(), Vec::new());
    for (kind, piece) in shells::group(&mut triangles, mesh.source, &mut notes).into_iter().flatten() {
        (if kind == ShellKind::Open { &mut open } else { &mut closed }).extend(piece);
    }
    if closed.is_empty() && notes.notes().is_empty() {
        return [None, Some(mesh)];
    }
    let pieces = [closed, open].map(|mut members| {
        members.sort_unstable();
        (!members.is_empty()).then(|| indexed(&mesh, &triangles, &members, &mut notes))
    });
    report.append(notes);
    pieces
}

/// Points are welded only where the indices do not already say how the triangles meet.
fn joined<'a>(mesh: &'a Mesh, report: &mut Report) -> Triangles<'a> {
    if mesh.is_manifold() {
        return Triangles::join_by_index(mesh, report);
    }
    let mut triangles = Triangles::join(mesh, report);
    triangles.pair_the_rest();
    triangles
}

fn merged(meshes: &[Mesh]) -> Mesh {
    let mut all = Mesh { source: meshes[0].source, ..Mesh::default() };
    for mesh in meshes {
        let (positions, triangles) = (all.positions.len() as u32, all.triangles.len());
        all.positions.extend(&mesh.positions);
        all.triangles.extend(mesh.triangles.iter().map(|corners| corners.map(|index| index + positions)));
        let runs = mesh.face_ranges().map(|(range, run)| FaceRun {
            end: triangles + range.end,
            colour: run.colour.or(mesh.colour),
            source: mesh.source,
            tags: run.tags.within(&mesh.tags),
        });
        all.runs.extend(runs);
    }
    all
}
