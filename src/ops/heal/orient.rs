//! Healing a body: closing its loops, correcting its surfaces, and putting the directions of its loops, faces and shells right.
//!
//! Each level relies on the one before. A loop's direction shows in the face's parameter plane. A face's direction
//! shows in its neighbours, which must run along each common edge the opposite way. A shell's direction shows in the
//! sign of its volume.

use super::loops::close_loops;
use super::sheets::{restrict_to_sheets, trim_horns};
use super::shells::{align_with_neighbours, is_closed, is_nearly_closed};
use super::sides::{Sides, decide_sides, has_two_sides};
use super::surfaces::correct_surfaces;
use super::{HealedBody, Replacements};
use crate::model::parallel::*;
use crate::model::{Body, Cause, Face, FaceId, NoteKind, Report, ShellKind};
use crate::ops::face::fault::FaceFault;
use crate::ops::face::gap::MAX_GAP_FRACTION;
use crate::ops::face::volume::estimate_on_outline;

/// The estimate of a face's volume is taken to be good to this fraction.
const ESTIMATE_ERROR: f64 = 0.02;
/// The same for a closed form, which is off only by the gaps in the file.
const CLOSED_FORM_ERROR: f64 = 2e-4;
/// The estimate confirms what the file says if it is beyond its error, and overrules it only at this many times that.
/// Of a sewn shell the file says nothing.
const OVERRULING_MARGIN: f64 = 5.0;
/// A shell whose volume is under this fraction of the cube of the body's size is flat. The sign is then round-off.
const FLAT_SHELL_VOLUME: f64 = 1e-13;

/// Repairs a body, and notes each repair in `report`.
pub(crate) fn heal(mut body: Body, report: &mut Report) -> HealedBody {
    // Settle what each face is bounded by and lies on.
    let loop_gaps = close_loops(&mut body, report);
    let ambiguous = restrict_to_sheets(&mut body);
    let healed = correct_surfaces(HealedBody::derived(body), report);
    let (mut healed, ambiguous) = settle_by_loops(healed, ambiguous);
    let senses: Vec<bool> = healed.faces.iter().map(|face| face.same_sense).collect();

    // Make loops and neighbours agree. If anything was wrong, or a solid now seems to be inside out, a face of a closed
    // surface may also be on the wrong side of its loops.
    let repairs = orient_faces(&mut healed, report);
    let mut inside_out = inside_out_shells(&healed);
    if repairs.is_some() || !inside_out.is_empty() && !healed.is_sewn || !ambiguous.is_empty() {
        // A shell's volume is no evidence against the faces of the others.
        let mut is_suspect = vec![repairs.is_some() || !ambiguous.is_empty(); healed.faces.len()];
        let of_inside_out = inside_out.iter().flat_map(|&shell| &healed.shells[shell].faces);
        of_inside_out.for_each(|face| is_suspect[face.index()] = true);
        let Sides { wrong, uncertain } =
            decide_sides(&healed, &repairs.unwrap_or_default(), &ambiguous, &is_suspect);
        healed.facts.guesses.extend(uncertain.into_iter().map(|face| (face, FaceFault::UncertainSide)));
        for &face in wrong.iter().filter(|face| !ambiguous.contains(&face.index())) {
            let message = "a face lay on the wrong side of its loops";
            report.add(NoteKind::Repaired, Cause::Orientation, healed[face].source, message);
        }
        if !wrong.is_empty() {
            healed = with_other_sense(healed, wrong);
            orient_faces(&mut healed, report);
            inside_out = inside_out_shells(&healed);
        }
    }

    // Turn solids outward and voids inward.
    for shell in inside_out {
        report.add(NoteKind::Repaired, Cause::Orientation, healed.source, "a shell was inside out");
        healed.shells[shell].faces.clone().into_iter().for_each(|face| healed.body[face].flip());
    }
    let flipped = healed.faces.iter().zip(&senses).filter(|(face, sense)| face.same_sense != **sense).count();
    healed.facts.was_inside_out = healed.is_solid() && !healed.is_sewn && 2 * flipped > senses.len();

    // Sewing calls any set of faces without free edges a solid. If they cannot all face outward, it is a sheet after all.
    if healed.is_sewn && !is_closed(&healed) {
        healed.body.shells.iter_mut().for_each(|shell| shell.kind = ShellKind::Open);
    }
    let max_gap = MAX_GAP_FRACTION * healed.size();
    let wide_gaps = loop_gaps.into_iter().filter(|(_, gap)| *gap > max_gap);
    healed
        .facts
        .guesses
        .extend(wide_gaps.map(|(face, gap)| (FaceId(face as u32), FaceFault::BridgedLoop { gap })));
    trim_horns(healed)
}

/// Gives each face whose sense is `ambiguous` the sense that its loops have, if they bound only one region. Also returns
/// the faces that are still ambiguous.
fn settle_by_loops(healed: HealedBody, ambiguous: Vec<usize>) -> (HealedBody, Vec<usize>) {
    let (mut wrong, mut unsettled) = (Vec::new(), Vec::new());
    for (&face, domain) in ambiguous.iter().zip(healed.domains(&ambiguous)) {
        if has_two_sides(&healed.faces[face], &domain.chart) {
            unsettled.push(face);
        } else if domain.outline().is_ok_and(|outline| 2 * outline.reversed.len() > outline.rings.len()) {
            wrong.push(FaceId(face as u32));
        }
    }
    (with_other_sense(healed, wrong), unsettled)
}

/// Reverses the normals of some faces, and keeps their loops.
fn with_other_sense(healed: HealedBody, faces: Vec<FaceId>) -> HealedBody {
    let faces = faces
        .into_iter()
        .map(|id| (id, Face { same_sense: !healed[id].same_sense, ..healed[id].clone() }))
        .collect();
    healed.with(Replacements { faces, ..Replacements::default() })
}

/// Gives the faces that had sound loops and were turned to agree with their neighbours, or `None` if all loops and
/// neighbours were right.
fn orient_faces(healed: &mut HealedBody, report: &mut Report) -> Option<Vec<FaceId>> {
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

    let was_sound = turned.is_empty() && with_wrong_loop.is_empty();
    turned.retain(|face| with_wrong_loop.binary_search(&face.index()).is_err());
    (!was_sound).then_some(turned)
}

/// The indices of the outer shells that have a negative volume, and of the voids that have a positive one.
fn inside_out_shells(healed: &HealedBody) -> Vec<usize> {
    if healed.shells.iter().all(|shell| shell.kind == ShellKind::Open) {
        return Vec::new();
    }
    let (estimates, mut exact, mut inside_out) = (estimate_volumes(healed), None, Vec::new());
    for ((index, shell), is_closed) in healed.shells.iter().enumerate().zip(is_nearly_closed(healed)) {
        if shell.kind == ShellKind::Open || !is_closed {
            continue;
        }
        let sum = |volume_of: &dyn Fn(usize) -> f64| -> f64 {
            let outward =
                |id: &FaceId| volume_of(id.index()) * if healed[*id].same_sense { 1.0 } else { -1.0 };
            shell.faces.iter().map(outward).sum()
        };
        // A thin wall's volume is a small difference of large ones, and its sign may need the precise integrals.
        let mut volume = sum(&|face| estimates[face].volume);
        // The faces' errors are independent, so their squares add.
        let error = shell.faces.iter().map(|face| estimates[face.index()].error.powi(2)).sum::<f64>().sqrt();
        let is_outward = (volume > 0.0) == (shell.kind == ShellKind::Outer);
        if volume.abs() <= if is_outward || healed.is_sewn { error } else { OVERRULING_MARGIN * error } {
            let exact = exact.get_or_insert_with(|| healed.integrals());
            volume =
                sum(&|face| exact[face].map_or(estimates[face].volume, |integrals| integrals.cone_volume));
        }
        let inward_volume = if shell.kind == ShellKind::Void { volume } else { -volume };
        if inward_volume > FLAT_SHELL_VOLUME * healed.size().powi(3) {
            inside_out.push(index);
        }
    }
    inside_out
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
    let on_outlines = healed.domains(&complex_faces).into_iter().par_map(|domain| {
        let integrals = estimate_on_outline(healed, domain, healed.apex()).unwrap_or_default();
        with_error(integrals.cone_volume, ESTIMATE_ERROR)
    });
    for (face, estimate) in complex_faces.iter().zip(on_outlines) {
        estimates[*face] = estimate;
    }
    estimates
}
