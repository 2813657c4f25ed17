//! Mending the directions of a body's loops, faces and shells, for writers that keep it exact.

mod volume;

use self::volume::rough_cone_volume;
use crate::model::parallel::*;
use crate::model::{Body, NoteKind, Report, ShellKind};
use crate::ops::face::enclosure::{Enclosure, SIMPLE_FACES_A_TASK, enclosure};
use crate::ops::face::outlines::{FaceDomain, rough_outlines};
use crate::ops::heal::loops::close_loops;
use crate::ops::heal::shells::{misturned_faces, orient_shells};
use crate::ops::mesh::turn_by_mesh;

/// A shell's rough volume confirms its side if it is this share of what its faces add and take away.
const CONFIRMS: f64 = 0.02;
/// It overrules the file if it is this share.
const OVERRULES: f64 = 0.3;
/// There, a face whose volume has a closed form counts by this share: it errs only by the file's own gaps.
const EXACT_DOUBT: f64 = 0.01;

/// Makes loops suit their faces, neighbours agree, solids face outward and voids inward.
///
/// Rough outlines show whether anything is amiss. Where they leave a doubt, as thin walls do, a mesh decides.
pub(crate) fn orient(body: &mut Body, report: &mut Report) {
    close_loops(body, report);
    if let Some((volumes, doubts)) = rough_volumes(body) {
        let clarity = clarity(body, &volumes, &doubts);
        let misturned = misturned_faces(body, &volumes, &mut Report::new());
        if clarity >= CONFIRMS && misturned.all.is_empty() {
            return;
        }
        // A face that differs from its neighbours may be on the wrong side of its loops, which needs a closer look.
        if clarity >= OVERRULES && misturned.against_neighbours.is_empty() {
            orient_shells(body, &volumes, report);
            return;
        }
    }
    let mut notes = Report::new();
    turn_by_mesh(body, &mut notes);
    // What the mesh lacks, the exact body does not.
    notes.retain(|note| note.kind == NoteKind::Repaired && note.error.is_none());
    report.append(notes);
}

/// The volume of the cone over each face, and how much of it is in doubt; `None` if a loop seems to run the wrong
/// way, or has no outline.
fn rough_volumes(body: &Body) -> Option<(Vec<f64>, Vec<f64>)> {
    let bounds = body.rough_bounds();
    let simple = |face| enclosure(body, face, bounds.centre());
    let known: Vec<Option<Enclosure>> =
        body.faces.par_iter().with_min_len(SIMPLE_FACES_A_TASK).map(simple).collect();
    let rest = body.faces.iter().zip(&known).filter(|(_, known)| known.is_none()).map(|pair| pair.0);
    let has_volume = body.shells.iter().any(|shell| shell.kind != ShellKind::Open);
    let volume = |domain: FaceDomain| match &domain.outline {
        Ok(outline) if !(outline.reversed.is_empty() && outline.turned.is_empty()) => None,
        _ if !has_volume => Some(0.0),
        outline => rough_cone_volume(body, &domain.chart, outline.as_ref().ok()?, bounds.centre()),
    };
    let domains = rough_outlines(body, &Vec::from_iter(rest), bounds.size());
    let mut found = domains.into_par_iter().map(volume).collect::<Vec<_>>().into_iter();
    let with_doubt = |known: Option<Enclosure>| {
        let share = if known.as_ref().is_some_and(|own| own.is_exact) { EXACT_DOUBT } else { 1.0 };
        let volume = known.map(|own| own.cone_volume).or_else(|| found.next()?)?;
        Some((volume, share * volume.abs()))
    };
    known.into_iter().map(with_doubt).collect()
}

/// Of the least clear shell, the volume as a share of what is in doubt. It is 1 or more for a convex solid.
fn clarity(body: &Body, volumes: &[f64], doubts: &[f64]) -> f64 {
    let closed = body.shells.iter().filter(|shell| shell.kind != ShellKind::Open);
    let shares = closed.map(|shell| {
        let signed =
            shell.faces.iter().map(|&id| volumes[id.index()] * if body[id].same_sense { 1.0 } else { -1.0 });
        signed.sum::<f64>().abs() / shell.faces.iter().map(|id| doubts[id.index()]).sum::<f64>()
    });
    shares.map(|share| if share.is_nan() { 0.0 } else { share }).fold(1.0, f64::min)
}
