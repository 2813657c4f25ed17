//! The one place that decides whether a model is faulty. Every output and `info` come through here, so a fault gets the
//! same status from all of them. `docs/checking.md` has the table of rules.
//!
//! [`verify`] judges a healed body as the file gives it. The `check_` functions look at what has been made of a sound
//! body, in case our own operations have broken it.

mod pcurves;
mod self_intersection;

pub(crate) use self::pcurves::check_without_pcurves;
use self::self_intersection::faces_cutting_deeply;
use super::face::fault::FaceFault;
use super::face::gap::MAX_GAP_FRACTION;
use super::heal::manifold::turn_outward;
use super::heal::{HealedBody, HealedDocument, is_closed};
use crate::model::parallel::each;
use crate::model::{Body, Cause, Mesh, NoteKind, Report, Source};

/// What the caller knows about a solid's self-intersections.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Intersections {
    Unknown,
    /// A mesh of it has been searched, and has none.
    None,
}

/// Notes each fault of a body as a loss.
pub(crate) fn verify(body: &HealedBody, intersections: Intersections, report: &mut Report) {
    let mut notes = Report::new();

    // Faces that contradict themselves, and repairs that had no evidence.
    let complex_faces = body.complex_faces();
    for (&face, domain) in complex_faces.iter().zip(body.domains(&complex_faces)) {
        if let Err(failure) = domain.outline() {
            FaceFault::Failed(failure).report(&body.faces[face], &mut notes);
        }
    }
    let gaps = body.gaps();
    for (face, &gap) in body.faces.iter().zip(&gaps).filter(|(_, gap)| **gap > MAX_GAP_FRACTION * body.size())
    {
        FaceFault::FarFromEdges { gap }.report(face, &mut notes);
    }
    body.guesses().iter().for_each(|(face, fault)| fault.report(&body[*face], &mut notes));

    // What a solid must be. The search for self-intersections is costly, and means little after another fault.
    check_solid(body, &mut notes);
    if body.is_solid() && !body.is_sewn && intersections == Intersections::Unknown && notes.is_complete() {
        let widest_gap = gaps.into_iter().fold(0.0, f64::max);
        if let Some([face, other]) = faces_cutting_deeply(body, widest_gap) {
            let place =
                body[other].source.name().filter(|_| other != face).map(|name| format!(" and face {name}"));
            let message = format!(
                "{} cuts through itself, at this face{}",
                title(&body.name),
                place.unwrap_or_default()
            );
            notes.add(NoteKind::Lost, Cause::SelfIntersection, body[face].source, message);
        }
    }
    report.append(notes);
}

/// Verifies every body and solid mesh of a document that will not be meshed.
pub(crate) fn verify_document(document: &mut HealedDocument, report: &mut Report) {
    document.each_part(report, |part, report| {
        verify_meshes(&mut part.part.meshes, report);
        each(part.bodies.iter().collect(), report, |body, report| {
            verify(body, Intersections::Unknown, report)
        });
    });
}

/// Holds each mesh that its file calls a solid to the rules of one. It is turned outward, or reported as open.
pub(crate) fn verify_meshes(meshes: &mut [Mesh], report: &mut Report) {
    for mesh in meshes.iter_mut().filter(|mesh| mesh.is_stated_solid) {
        if !turn_outward(mesh, report) {
            report_unsound(NoteKind::Lost, &mesh.name, mesh.source, "is not closed", report);
        }
        mesh.is_stated_solid = false;
    }
}

/// Reports a solid that is not closed.
pub(crate) fn check_solid(body: &HealedBody, report: &mut Report) {
    if body.is_solid() && !is_closed(body) {
        report_unsound(kind_for(body), &body.name, body.source, "is not closed", report);
    }
}

/// Reports a solid whose mesh is open or inside out. One that is thinner than `tolerance` has no inside.
pub(crate) fn check_mesh_of_solid(body: &Body, mesh: &Mesh, tolerance: f64, report: &mut Report) {
    let fault = if !mesh.is_closed() {
        "is not closed"
    } else if mesh.volume() < 0.0 && -2.0 * mesh.volume() > tolerance * mesh.area() {
        "is inside out"
    } else {
        return;
    };
    report_unsound(kind_for(body), &body.name, body.source, fault, report);
}

/// If only sewing has made the body a solid, the file never promised one, and nothing is lost.
fn kind_for(body: &Body) -> NoteKind {
    if body.is_sewn { NoteKind::Noted } else { NoteKind::Lost }
}

fn report_unsound(kind: NoteKind, name: &str, source: Source, fault: &str, report: &mut Report) {
    report.add(kind, Cause::UnsoundSolid, source, format!("{} {fault}", title(name)));
}

fn title(name: &str) -> String {
    if name.is_empty() { "a solid".to_owned() } else { format!("the solid {name:?}") }
}
