//! Checking our own result: what a file calls a solid must come out closed and outward, or be named.

use crate::geom::Vec3;
use crate::model::{Body, Cause, Mesh, NoteKind, Report};

/// Reports a solid whose mesh is open or inside out. One that is thinner than `tolerance` has no inside.
pub(crate) fn check_mesh_of_solid(mesh: &Mesh, tolerance: f64, report: &mut Report) {
    let fault = if !mesh.is_closed() {
        "is not closed"
    } else if mesh.volume() < 0.0 && -2.0 * mesh.volume() > tolerance * mesh.area() {
        "is inside out"
    } else {
        return;
    };
    report.add(NoteKind::Lost, Cause::UnsoundSolid, mesh.source, format!("{} {fault}", title(&mesh.name)));
}

/// Reports a solid whose faces do not run along every edge as often one way as the other. An edge within
/// `tolerance` of one point opens nothing.
pub(crate) fn check_solid(body: &Body, tolerance: f64, report: &mut Report) {
    let mut balances = vec![0i32; body.edges.len()];
    for used in body.faces.iter().flat_map(|face| face.coedges()) {
        balances[used.edge.index()] += if used.forward { 1 } else { -1 };
    }
    let mut unpaired = body.edges.iter().zip(balances).filter(|(_, balance)| *balance != 0);
    let is_open = unpaired.any(|(edge, _)| {
        let start: Vec3 = body[edge.ends[0]];
        edge.range.steps(2).any(|t| (edge.curve.point(t) - start).norm() > tolerance)
    });
    if is_open {
        report.add(
            NoteKind::Lost,
            Cause::UnsoundSolid,
            body.source,
            format!("{} is not closed", title(&body.name)),
        );
    }
}

fn title(name: &str) -> String {
    if name.is_empty() { "a solid".to_owned() } else { format!("the solid {name:?}") }
}
