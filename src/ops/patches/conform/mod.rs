//! Converts a body to untrimmed spline patches that meet side to side with identical knots and control points.
//!
//! 1. [`seams`] and [`topology`] build a copy of the body's edges and faces that has only what its shape needs. Faces
//!    with creases are first cut along those.
//! 2. [`blocks`] divides the faces into four-sided blocks, and matches those across edges.
//! 3. [`transitions`] and [`quads`] fill what is left over with quadrilaterals, and [`coarsen`] removes the needless ones.
//! 4. [`spans`] fits a spline to each block, with as many spans as the tolerance needs, and [`halving`] divides
//!    the blocks for which that is not enough.
//! 5. [`assemble`] turns the blocks, or else their spans, into a body, and reports on them.
//!
//! Steps 2 and 3 give a [`draft`], and [`attempt`] repeats 3 and 4 for the faces that fail. `docs/conforming.md` describes
//! the method for users.

mod alignment;
mod apexes;
mod arc_length;
mod assemble;
mod attempt;
mod blocks;
mod cell_mesh;
mod coarsen;
mod draft;
mod fill;
mod halving;
mod interpolant;
mod kept;
mod layout;
mod parity;
mod path;
mod patterns;
mod plane;
mod polygon;
mod projection;
mod quads;
mod quality;
mod seams;
mod segments;
mod settings;
mod skew;
mod smooth;
mod spans;
mod sphere;
mod split_points;
mod strategy;
mod tiling;
mod topology;
mod transitions;

pub(crate) use self::assemble::Conformed;
use self::attempt::Attempt;
pub(crate) use self::settings::Conforming;
use crate::model::Report;
use crate::ops::heal::HealedBody;
use crate::ops::splines::normalize::split_at_creases;

/// Cutting faces along their creases may use this fraction of the tolerance.
const CREASE_CUT_FRACTION: f64 = 0.1;
/// A tolerance that differs from the default by more than this factor is unusual. A coarse one may hide a thin part's shape,
/// and a fine one may follow the small folds of a surface. Either can leave folded patches.
const UNUSUAL_FACTOR: f64 = 4.0;

/// Converts a body to conforming patches. Faces that fail get no patches, and are reported.
pub(crate) fn conform(body: &HealedBody, settings: Conforming, report: &mut Report) -> Conformed {
    if let Some(tiling) = kept::kept_tiling(body, &settings) {
        return assemble::assemble(body, tiling, &vec![None; body.faces.len()], &settings, report);
    }

    // A patch that crossed a crease would round it off, so each smooth piece of a face is laid out as a face.
    let Some((pieces, origins)) = split_at_creases(body, CREASE_CUT_FRACTION * settings.tolerance) else {
        return conform_smooth_faces(body, settings, report);
    };
    let mut conformed = conform_smooth_faces(&pieces, settings, report);
    conformed.origins.iter_mut().for_each(|face| *face = origins[*face]);
    conformed
}

fn conform_smooth_faces(body: &HealedBody, settings: Conforming, report: &mut Report) -> Conformed {
    // Where a coarse tolerance does not work at once, the default one is likelier to than retries are. After a fine one it is the
    // last choice: the faces that it leaves beyond the tolerance are reported, but none is missing.
    let usual = Conforming { tolerance: settings.default_tolerance, ..settings };
    let plans: &[_] = match settings.tolerance / usual.tolerance {
        ratio if ratio > UNUSUAL_FACTOR => &[(settings, false), (usual, true), (settings, true)],
        ratio if ratio < 1.0 / UNUSUAL_FACTOR => &[(settings, true), (usual, true)],
        _ => &[(settings, true)],
    };
    let mut best: Option<Attempt> = None;
    for (settings, may_retry) in plans {
        if !best.as_ref().is_some_and(Attempt::is_complete) {
            best = Some(Attempt::best(body, settings, *may_retry).or_better(best));
        }
    }

    let Attempt { mut tiling, failures, .. } = best.unwrap_or_default();
    tiling.tiles.retain(|tile| failures[tile.face].is_none());
    let tiling = if settings.has_many_spans { tiling } else { tiling.into_spans() };
    assemble::assemble(body, tiling, &failures, &settings, report)
}
