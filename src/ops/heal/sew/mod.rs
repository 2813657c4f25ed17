//! Sewing loose faces into shells and solids. `docs/sewing.md` describes the method for users.
//!
//! A free edge is one that only one loop uses. Free edges that match from end to end are joined (`matching.rs`).
//! The rest are split where they meet several others (`junctions.rs`), and matched again. Each connected set of
//! faces then becomes a shell (`shells.rs`), and closed shells inside others become voids (`voids.rs`).

mod index;
mod junctions;
mod matching;
mod radial;
mod shells;
#[cfg(test)]
mod tests;
mod voids;
mod workpiece;

use self::workpiece::Workpiece;
use crate::geom::FILE_ROUNDING;
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;
use crate::model::{Body, Cause, Document, NoteKind, Report};

/// Files often state a tolerance far below their real gaps, so gaps up to this fraction of a part's size are closed.
const DEFAULT_RELATIVE_GAP: f64 = 1e-4;
/// That default is limited to this many millimetres. On a large part, it would join faces that are apart by design.
const MAX_DEFAULT_GAP: f64 = 0.02;
/// Gaps up to this fraction of the size come from rounding to single precision, and are closed on any part.
const SINGLE_PRECISION_GAP: f64 = 1e-6;
/// A file's stated tolerance is used up to this fraction of the size. Larger values are exporters' defaults.
const MAX_STATED_RELATIVE_GAP: f64 = 1e-3;
/// Splitting an edge makes a new end, which may split a third edge. So the search is made this many times.
const JUNCTION_PASSES: usize = 2;

/// Joins edges that lie within `tolerance` of each other. The default depends on the file and on each part's size.
///
/// Closed shells become solids and voids. Which way they face is decided later, when they are oriented.
pub(crate) fn sew(document: &mut Document, tolerance: Option<f64>, report: &mut Report) {
    let stated = document.uncertainty.unwrap_or(0.0);
    let scales = document.largest_scales();
    let parts = document.parts.iter_mut().zip(scales).par_map(|(part, scale)| {
        let tolerance_for_size = |size: f64| {
            let default = (DEFAULT_RELATIVE_GAP * size).min(MAX_DEFAULT_GAP).max(SINGLE_PRECISION_GAP * size);
            // A given tolerance applies to the placed part, which its instances may scale.
            tolerance.map_or(default.max(stated.min(MAX_STATED_RELATIVE_GAP * size)), |given| given / scale)
        };
        // Hidden bodies are sewn separately, so that they are never joined to visible ones.
        let mut hidden: Vec<Body> = part.bodies.extract_if(.., |body| body.tags.is_hidden()).collect();
        let mut notes = sew_bodies(&mut part.bodies, tolerance_for_size);
        notes.append(sew_bodies(&mut hidden, tolerance_for_size));
        part.bodies.append(&mut hidden);
        notes
    });
    parts.into_iter().for_each(|notes| report.append(notes));
}

/// Sews the bodies of one part. `tolerance` gives the widest gap to close in faces of a given size.
fn sew_bodies(bodies: &mut Vec<Body>, tolerance: impl Fn(f64) -> f64 + Sync) -> Report {
    let mut report = Report::new();

    // Each solid is repaired by itself: its free edges are joined, and its voids are checked.
    let repair = |mut body: Body| {
        if !body.is_solid() {
            return (vec![body], Report::new());
        }
        let mut notes = Report::new();
        close_solid(&mut body, &tolerance, &mut notes);
        (voids::with_checked_voids(body, &mut notes), notes)
    };
    for (repaired, notes) in std::mem::take(bodies).into_iter().par_map(repair) {
        bodies.extend(repaired);
        report.append(notes);
    }

    // All other faces are moved into one body and sewn together. A face's group is the body that it came from.
    if !bodies.iter().all(Body::is_solid) {
        let (mut loose, mut groups) = (Body::default(), Vec::new());
        for (group, body) in bodies.iter_mut().enumerate().filter(|(_, body)| !body.is_solid()) {
            let emptied = body.emptied();
            loose.append_faces(std::mem::replace(body, emptied));
            groups.resize(loose.faces.len(), group);
        }
        let face_sets = join_edges(&mut loose, &groups, &tolerance, &mut report);
        *bodies = shells::regroup(&loose, face_sets, &groups, std::mem::take(bodies));
    }

    for body in bodies {
        report_free_edges(body, &mut report);
    }
    report
}

fn report_free_edges(body: &Body, report: &mut Report) {
    let use_counts = workpiece::use_counts(body);
    for face in &body.faces {
        for _ in face.coedges().filter(|coedge| use_counts[coedge.edge.index()] == 1) {
            report.add(
                NoteKind::Noted,
                Cause::FreeEdge,
                face.source,
                "a free edge, which no other face meets",
            );
        }
    }
}

/// Joins a solid's free edges. `tolerance` gives the widest gap to close in a body of a given size.
pub(crate) fn close_solid(body: &mut Body, tolerance: impl Fn(f64) -> f64, report: &mut Report) {
    if workpiece::has_free_edges(body) {
        let groups = vec![0; body.faces.len()];
        join_edges(body, &groups, tolerance, report);
        *body = super::extract::extract(body, &body.shells);
    }
}

/// Joins the body's free edges, and returns the sets of connected faces. `groups` has the group of each face.
fn join_edges(
    body: &mut Body,
    groups: &[usize],
    tolerance: impl Fn(f64) -> f64,
    report: &mut Report,
) -> Vec<Vec<usize>> {
    let size = body.rough_bounds().size();
    let max_gap = tolerance(size);
    let mut workpiece = Workpiece::new(body, size, max_gap);

    // Sew within each group first, and then across groups. A single group needs only the second stage.
    let stages = [Some(groups), None];
    for groups in &stages[usize::from(groups.first() == groups.last())..] {
        checkpoint();

        // Join the edges that fit exactly first. At the full tolerance, an edge could be joined to the wrong side
        // of a narrow face.
        workpiece.tolerance = max_gap.min(FILE_ROUNDING * size);
        workpiece.join_whole_edges(*groups);
        if workpiece.split_at_junctions(*groups) {
            workpiece.join_whole_edges(*groups);
        }

        // At the full tolerance, join whole edges, and then the pieces of those that are still free.
        workpiece.tolerance = max_gap;
        workpiece.join_whole_edges(*groups);
        checkpoint();
        if workpiece.split_at_kinks() {
            workpiece.join_whole_edges(*groups);
        }
        for _ in 0..JUNCTION_PASSES {
            if !workpiece.split_at_junctions(*groups) {
                break;
            }
            workpiece.join_whole_edges(*groups);
        }
        workpiece.drop_tiny_edges();
    }
    workpiece.finish(report)
}
