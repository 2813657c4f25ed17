//! Sewing loose faces into shells and solids. `docs/sewing.md` describes the method.

pub(crate) mod extract;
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

/// Files state far less than their real gaps, so gaps up to this share of a part's size are always closed.
const USUAL_GAP: f64 = 1e-4;
/// But not over this many millimetres: on a large part, that would join things that are apart by design.
const WIDEST_USUAL_GAP: f64 = 0.02;
/// The rounding of single precision, as a share of the size, is closed on a part of any size.
const SINGLE_PRECISION_GAP: f64 = 1e-6;
/// A file's own figure counts up to this share of the size; larger ones are defaults that mean nothing.
const WIDEST_STATED_GAP: f64 = 1e-3;

/// Joins edges that lie within `tolerance` of each other; by default it follows the file and the part's size.
///
/// Closed shells become solids and voids. Which way they face is settled when they are meshed or oriented.
pub(crate) fn sew(document: &mut Document, tolerance: Option<f64>, report: &mut Report) {
    let stated = document.uncertainty.unwrap_or(0.0);
    let scales = document.largest_scales();
    let parts = document.parts.par_iter_mut().zip(scales).map(|(part, scale)| {
        let for_size = |size: f64| {
            let usual = (USUAL_GAP * size).min(WIDEST_USUAL_GAP).max(SINGLE_PRECISION_GAP * size);
            tolerance.map_or(usual.max(stated.min(WIDEST_STATED_GAP * size)), |given| given / scale)
        };
        // What is hidden joins nothing that is seen.
        let mut hidden: Vec<Body> = part.bodies.extract_if(.., |body| body.tags.is_hidden()).collect();
        let mut notes = sew_bodies(&mut part.bodies, for_size);
        notes.append(sew_bodies(&mut hidden, for_size));
        part.bodies.append(&mut hidden);
        notes
    });
    parts.collect::<Vec<_>>().into_iter().for_each(|notes| report.append(notes));
}

fn sew_bodies(bodies: &mut Vec<Body>, tolerance: impl Fn(f64) -> f64 + Sync) -> Report {
    let mut report = Report::new();
    let mend = |mut body: Body| {
        if !body.is_solid() {
            return (vec![body], Report::new());
        }
        let mut notes = Report::new();
        close_solid(&mut body, &tolerance, &mut notes);
        (voids::with_true_voids(body, &mut notes), notes)
    };
    for (mended, notes) in std::mem::take(bodies).into_par_iter().map(mend).collect::<Vec<_>>() {
        bodies.extend(mended);
        report.append(notes);
    }

    if !bodies.iter().all(Body::is_solid) {
        // All loose faces go into one body, and remember the one that they came from.
        let (mut all, mut groups) = (Body::default(), Vec::new());
        for (group, body) in bodies.iter_mut().enumerate().filter(|(_, body)| !body.is_solid()) {
            let header = body.emptied();
            all.append_faces(std::mem::replace(body, header));
            groups.resize(all.faces.len(), group);
        }
        let pieces = join_edges(&mut all, &groups, &tolerance, &mut report);
        *bodies = shells::regroup(&all, pieces, &groups, std::mem::take(bodies));
    }
    for body in bodies {
        let counts = workpiece::use_counts(body);
        for face in &body.faces {
            let free = face.coedges().filter(|used| counts[used.edge.index()] == 1);
            free.for_each(|_| {
                report.add(
                    NoteKind::Noted,
                    Cause::FreeEdge,
                    face.source,
                    "a free edge, which no other face meets",
                )
            });
        }
    }
    report
}

/// Joins a solid's free edges. `tolerance` gives the widest gap for a body of that size.
pub(crate) fn close_solid(body: &mut Body, tolerance: impl Fn(f64) -> f64, report: &mut Report) {
    if workpiece::has_free_edges(body) {
        let groups = vec![0; body.faces.len()];
        join_edges(body, &groups, tolerance, report);
        *body = extract::extract(body, &body.shells);
    }
}

/// Joins the body's free edges, within each face's group first. Gives the sets of connected faces.
fn join_edges(
    body: &mut Body,
    groups: &[usize],
    tolerance: impl Fn(f64) -> f64,
    report: &mut Report,
) -> Vec<Vec<usize>> {
    let size = body.rough_bounds().size();
    let widest = tolerance(size);
    let mut work = Workpiece::new(body, size, widest);
    let stages = [Some(groups), None];
    for groups in &stages[usize::from(groups.first() == groups.last())..] {
        checkpoint();
        // What fits exactly goes first, or the two sides of a narrow face could take each other.
        work.tolerance = widest.min(FILE_ROUNDING * size);
        work.join_whole_edges(*groups);
        if work.split_at_junctions(*groups) {
            work.join_whole_edges(*groups);
        }
        work.tolerance = widest;
        work.join_whole_edges(*groups);
        checkpoint();
        if work.split_at_kinks() {
            work.join_whole_edges(*groups);
        }
        // A cut makes a new end, which may cut a third edge.
        for _ in 0..2 {
            if !work.split_at_junctions(*groups) {
                break;
            }
            work.join_whole_edges(*groups);
        }
        work.drop_tiny_edges();
    }
    work.finish(report)
}
