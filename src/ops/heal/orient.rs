//! Healing a body: closing its loops, and putting the directions of its loops, faces and shells right.
//!
//! Each level relies on the one before. A loop's direction shows in the face's parameter plane. A face's direction
//! shows in its neighbours, which must run along each common edge the opposite way. A shell's direction shows in the
//! sign of its volume.

use super::loops::close_loops;
use super::shells::{align_with_neighbours, is_nearly_closed};
use super::sides::faces_on_wrong_side;
use super::{HealedBody, Replacements};
use crate::model::parallel::*;
use crate::model::{Body, Cause, Face, FaceId, NoteKind, Report, Shell, ShellKind};
use crate::ops::face::volume::estimate_on_outline;

/// The estimate of a face's volume is taken to be good to this fraction.
const ESTIMATE_ERROR: f64 = 0.02;
/// The same for a closed form, which is off only by the gaps in the file.
const CLOSED_FORM_ERROR: f64 = 2e-4;
/// The estimate confirms what the file says if it is beyond its error, and overrules it only at this many times that.
const OVERRULING_MARGIN: f64 = 5.0;

/// Repairs a body, and notes each repair in `report`.
pub(crate) fn heal(mut body: Body, report: &mut Report) -> HealedBody {
    close_loops(&mut body, report);
    let senses: Vec<bool> = body.faces.iter().map(|face| face.same_sense).collect();
    let mut healed = HealedBody::derived(body);

    // If directions were wrong somewhere, a face of a sphere or torus may also be on the wrong side of its loops.
    if let Some(turned) = orient(&mut healed, report) {
        let other_side = |id: FaceId| {
            let face = &healed[id];
            report.add(
                NoteKind::Repaired,
                Cause::Orientation,
                face.source,
                "a face lay on the wrong side of its loops",
            );
            (id, Face { same_sense: !face.same_sense, ..face.clone() })
        };
        let faces: Vec<_> = faces_on_wrong_side(&healed, &turned).into_iter().map(other_side).collect();
        if !faces.is_empty() {
            healed = healed.with(Replacements { faces, ..Replacements::default() });
            orient(&mut healed, report);
        }
    }

    let flipped = healed.faces.iter().zip(&senses).filter(|(face, sense)| face.same_sense != **sense).count();
    healed.facts.was_inside_out = healed.is_solid() && 2 * flipped > senses.len();
    healed
}

/// Gives the faces that had sound loops and were turned to agree with their neighbours, or `None` if all loops and
/// neighbours were right.
fn orient(healed: &mut HealedBody, report: &mut Report) -> Option<Vec<FaceId>> {
    // A face that has a closed form has shown by that that its loops are right. The others need their outlines.
    let complex_faces = healed.complex_faces();
    healed.domains(&complex_faces);
    let with_wrong_loop: Vec<usize> =
        complex_faces.into_iter().filter(|&face| healed.follow_outline(face)).collect();
    for &face in &with_wrong_loop {
        let message = "a loop ran in the wrong direction for its face";
        report.add(NoteKind::Repaired, Cause::Orientation, healed.faces[face].source, message);
    }

    // Turning a face over changes none of the facts about it, since those go by the normal of its surface.
    let mut turned = align_with_neighbours(&mut healed.body);
    for &face in &turned {
        let message = "a face pointed the opposite way to its neighbours";
        report.add(NoteKind::Repaired, Cause::Orientation, healed[face].source, message);
    }

    for face in faces_of_inside_out_shells(healed, report) {
        healed.body[face].flip();
    }

    let was_sound = turned.is_empty() && with_wrong_loop.is_empty();
    turned.retain(|face| with_wrong_loop.binary_search(&face.index()).is_err());
    (!was_sound).then_some(turned)
}

/// An outer shell must have a positive volume, and a void a negative one.
fn faces_of_inside_out_shells(healed: &HealedBody, report: &mut Report) -> Vec<FaceId> {
    let is_closed = is_nearly_closed(healed);
    let shells = healed
        .shells
        .iter()
        .zip(is_closed)
        .filter(|(shell, is_closed)| shell.kind != ShellKind::Open && *is_closed);
    let shells: Vec<&Shell> = shells.map(|(shell, _)| shell).collect();
    if shells.is_empty() {
        return Vec::new();
    }
    let (estimates, mut exact, mut faces) = (estimate_volumes(healed), None, Vec::new());
    for shell in shells {
        let sum = |volume_of: &dyn Fn(usize) -> f64| -> f64 {
            let outward =
                |id: &FaceId| volume_of(id.index()) * if healed[*id].same_sense { 1.0 } else { -1.0 };
            shell.faces.iter().map(outward).sum()
        };
        // A thin wall's volume is a small difference of large ones, and its sign may need the precise integrals.
        let mut volume = sum(&|face| estimates[face].volume);
        let error = shell.faces.iter().map(|face| estimates[face.index()].error).sum::<f64>();
        let is_outward = (volume > 0.0) == (shell.kind == ShellKind::Outer);
        if volume.abs() <= if is_outward { error } else { OVERRULING_MARGIN * error } {
            let exact = exact.get_or_insert_with(|| healed.integrals());
            volume =
                sum(&|face| exact[face].map_or(estimates[face].volume, |integrals| integrals.cone_volume));
        }
        if if shell.kind == ShellKind::Void { volume > 0.0 } else { volume < 0.0 } {
            report.add(NoteKind::Repaired, Cause::Orientation, healed.source, "a shell was inside out");
            faces.extend(&shell.faces);
        }
    }
    faces
}

/// The volume of the cone over a face, and how far off that may be.
#[derive(Clone, Copy, Default)]
struct Estimate {
    volume: f64,
    error: f64,
}

/// A face that has no outline counts as nothing.
fn estimate_volumes(healed: &HealedBody) -> Vec<Estimate> {
    let with_error = |volume: f64, fraction: f64| Estimate { volume, error: fraction * volume.abs() };
    let of_simple = |face: usize| {
        let simple = healed.simple_face(face)?;
        Some(with_error(
            simple.integrals.cone_volume,
            if simple.is_exact { CLOSED_FORM_ERROR } else { ESTIMATE_ERROR },
        ))
    };
    let mut estimates: Vec<Estimate> =
        (0..healed.faces.len()).map(|face| of_simple(face).unwrap_or_default()).collect();

    let complex_faces = healed.complex_faces();
    let on_outlines = healed.domains(&complex_faces).into_par_iter().map(|domain| {
        let integrals = estimate_on_outline(healed, domain, healed.apex()).unwrap_or_default();
        with_error(integrals.cone_volume, ESTIMATE_ERROR)
    });
    for (face, estimate) in complex_faces.iter().zip(on_outlines.collect::<Vec<_>>()) {
        estimates[*face] = estimate;
    }
    estimates
}
