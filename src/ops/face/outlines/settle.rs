//! Finding the outlines of a body's faces, and adding samples to their edges until every face meets the tolerance.
//!
//! Edges are first sampled by their own curvature. A face may need more: where its surface bends or twists away from a
//! chord, where an edge runs through a pole, or where a ring is too thin to show its direction. It then requests
//! samples, the requests of all faces are granted together, and the faces whose edges have changed are done again.

use std::sync::Arc;

use super::outline::seam_uses;
use super::samples::{CURVED_FRACTION, RULED_FRACTION, curves_both_ways};
use super::{EdgeSamples, Link, Outline, Quality, Request};
use crate::geom::{Chart, Curve, Interval, Surface, SurfacePoint, Vec2, Vec3, distance_to_segment};
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;
use crate::model::{Body, Face};
use crate::ops::face::fault::FaceFailure;

/// After this many rounds a face must do with the samples that it has.
const MAX_RESAMPLINGS: usize = 8;
/// The chords of a thin ring are halved at most this often to show its direction.
const THIN_RING_ROUNDS: usize = 3;
/// A surface that still swings wide of a chord after this many halvings, within the tolerance, has sheared parameters.
/// That is harmless.
const DETOUR_ROUNDS: usize = 2;
/// A pole within this fraction of a chord's length from one of its ends has its sample already.
const AT_SAMPLE: f64 = 2e-3;
/// An edge can pass through a pole only if a chord passes within this fraction of its own length of it.
const BESIDE_CHORD: f64 = 0.25;
/// It does pass through if it misses by less than this fraction of the pole's distance from the nearer sample.
const THROUGH_POLE: f64 = 5e-3;
/// A doubly curved surface may leave a chord by this many times the tolerance of the edge. With less, the first
/// samples would often have to be taken again.
const CURVED_MARGIN: f64 = 1.25;
/// The same for a ruled surface, which leaves the chord as far as the edge does, but for round-off.
const RULED_MARGIN: f64 = 1.02;
/// Where the normal turns along a chord, a triangle on it errs by the angle times the length over this. It is the same
/// rule as for the sag of an arc.
const TWIST_DIVISOR: f64 = 8.0;
/// A surface that leaves a chord by this fraction of its length shows that the ends are on different sheets or periods.
const WIDE_DETOUR: f64 = 0.3;
/// A detour under this fraction of the tolerance is noise on a very short chord.
const MIN_DETOUR: f64 = 0.01;
/// A step of less than this many radians cannot make a wide detour.
const SHORT_TURN: f64 = 1.1;
/// One round splits a chord into at most this many, since a wrong projection would ask for any number.
const MAX_CHORD_PIECES: f64 = 6.0;
/// Chords need not follow a surface more closely than this fraction of its distance from their edge. A wild surface
/// would ask for millions of them.
const GAP_FRACTION: f64 = 1e-3;

/// The outcome of one try at a face: a result, or a request for more samples on its edges.
pub(crate) enum Attempt<T> {
    Done(T),
    Resample(Vec<Request>),
}

/// Runs `attempt` on every face that has no result, and again on those whose edges have changed, until none asks
/// for more.
///
/// `attempt` gets the face's index in `faces`, and how often the face has asked for samples. With `None` it must not ask.
pub(crate) fn settle<T: Send>(
    body: &Body,
    faces: &[&Face],
    samples: &mut EdgeSamples,
    results: &mut [Option<T>],
    attempt: impl Fn(usize, &EdgeSamples, Option<usize>) -> Attempt<T> + Sync,
) {
    let mut times_asked = vec![0; results.len()];
    let mut pending: Vec<usize> = (0..results.len()).filter(|&face| results[face].is_none()).collect();
    for round in 0..=MAX_RESAMPLINGS {
        let attempts: Vec<_> = pending
            .iter()
            .par_map(|&face| attempt(face, samples, (round < MAX_RESAMPLINGS).then_some(times_asked[face])));

        // Keep the results, and grant all requests together.
        let mut requests = Vec::new();
        for (&face, attempt) in pending.iter().zip(attempts) {
            results[face] = match attempt {
                Attempt::Done(result) => Some(result),
                Attempt::Resample(more) => {
                    requests.extend(more);
                    times_asked[face] += 1;
                    None
                }
            };
        }
        if round == MAX_RESAMPLINGS || pending.iter().all(|&face| results[face].is_some()) {
            break;
        }
        let changed = samples.grant(body, requests);
        let is_stale = |face: usize| faces[face].coedges().any(|coedge| changed[coedge.edge.index()]);
        pending = (0..results.len()).filter(|&face| results[face].is_none() || is_stale(face)).collect();
    }
}

/// A face's chart, and its outline for the samples that its edges had.
pub(crate) struct FaceDomain {
    pub chart: Arc<Chart>,
    pub outline: Result<Outline, FaceFailure>,
    sample_count: usize,
}

impl FaceDomain {
    pub fn outline(&self) -> Result<&Outline, FaceFailure> {
        self.outline.as_ref().map_err(|failure| *failure)
    }

    /// Whether the face's edges have the samples that the outline was made from.
    pub fn is_current(&self, face: &Face, samples: &EdgeSamples) -> bool {
        self.sample_count == sample_count(face, samples)
    }
}

fn sample_count(face: &Face, samples: &EdgeSamples) -> usize {
    face.coedges().map(|coedge| samples[coedge.edge].len()).sum()
}

/// A new chart for a face whose edges have been sampled.
pub(crate) fn face_chart(face: &Face, samples: &EdgeSamples) -> Arc<Chart> {
    let has_seam = face.surface.is_free_form() && seam_uses(face.coedges()) > 0;
    Arc::new(Chart::new(&face.surface, samples.around(face), has_seam))
}

/// The domains of some faces on their charts. Samples are added to the edges where the surfaces need them.
pub(crate) fn outlines(
    body: &Body,
    faces: &[&Face],
    mut charts: Vec<Arc<Chart>>,
    samples: &mut EdgeSamples,
    quality: Quality,
) -> Vec<FaceDomain> {
    let mut outlines: Vec<_> = charts.iter().map(|_| None).collect();
    settle_outlines(body, faces, samples, &charts, &mut outlines, quality);

    // A face with no outline may end at a side of its surface that is only nearly a pole. Try again with such poles.
    for (chart, outline) in charts.iter_mut().zip(&mut outlines) {
        outline.take_if(|outline| outline.is_err() && Arc::make_mut(chart).admit_rough_poles());
    }
    if outlines.iter().any(Option::is_none) {
        settle_outlines(body, faces, samples, &charts, &mut outlines, quality);
    }

    let domain = |((chart, outline), face): ((_, Option<_>), &&Face)| FaceDomain {
        chart,
        outline: outline.unwrap_or(Err(FaceFailure::SamplingDiverged)),
        sample_count: sample_count(face, samples),
    };
    charts.into_iter().zip(outlines).zip(faces).map(domain).collect()
}

fn settle_outlines(
    body: &Body,
    faces: &[&Face],
    samples: &mut EdgeSamples,
    charts: &[Arc<Chart>],
    outlines: &mut [Option<Result<Outline, FaceFailure>>],
    quality: Quality,
) {
    settle(body, faces, samples, outlines, |number, samples, asked| {
        checkpoint();
        let (face, chart) = (faces[number], &charts[number]);
        let mut requests = Vec::new();
        if asked.is_some() {
            ask_for_poles(body, face, samples, chart, &mut requests);
        }
        if !requests.is_empty() {
            return Attempt::Resample(requests);
        }

        // A face with no outline gets two halvings of its chords, in case they were too coarse.
        let outline = Outline::new(body, face, samples, chart);
        match (&outline, asked) {
            (Ok(outline), Some(asked)) => {
                ask_for_surface(outline, chart, quality, asked < DETOUR_ROUNDS, &mut requests);
                if outline.doubtful && asked < THIN_RING_ROUNDS {
                    samples.ask_to_halve(body, face, &mut requests);
                }
            }
            (Err(_), Some(..2)) => samples.ask_to_halve(body, face, &mut requests),
            _ => {}
        }
        if requests.is_empty() { Attempt::Done(outline) } else { Attempt::Resample(requests) }
    });
}

impl EdgeSamples {
    /// Asks for the middle of every chord of the face that may be curved in its parameter plane.
    pub fn ask_to_halve(&self, body: &Body, face: &Face, requests: &mut Vec<Request>) {
        for edge in face.coedges().map(|coedge| coedge.edge).filter(|&edge| may_bend(&body[edge].curve, face))
        {
            requests.extend(self[edge].windows(2).map(|pair| (edge, (pair[0].0 + pair[1].0) / 2.0)));
        }
    }
}

/// Whether an edge on this curve can be anything but straight in the face's parameter plane.
pub(crate) fn may_bend(curve: &Curve, face: &Face) -> bool {
    !matches!(curve, Curve::Line { .. }) || curves_both_ways(&face.surface)
}

/// An edge that runs through a pole jumps across the parameter plane there, so it needs a sample on it.
fn ask_for_poles(
    body: &Body,
    face: &Face,
    samples: &EdgeSamples,
    chart: &Chart,
    requests: &mut Vec<Request>,
) {
    for (pole, coedge) in chart.poles.iter().flat_map(|pole| face.coedges().map(move |coedge| (pole, coedge)))
    {
        for pair in samples[coedge.edge].windows(2) {
            let [(from, a), (to, b)] = [pair[0], pair[1]];
            let nearer_end = (a - pole.point).norm().min((b - pole.point).norm());
            if nearer_end > AT_SAMPLE * (b - a).norm()
                && distance_to_segment(pole.point, a, b) < BESIDE_CHORD * (b - a).norm()
            {
                let (t, miss) = body[coedge.edge].curve.nearest_from(
                    pole.point,
                    (from + to) / 2.0,
                    Interval::new(from, to),
                );
                requests.extend((miss < THROUGH_POLE * nearer_end).then_some((coedge.edge, t)));
            }
        }
    }
}

/// A bound, from the second derivatives, on how far a short step in the parameters leaves its chord.
fn max_sag(surface: &Surface, step: Vec2) -> Option<f64> {
    let (u, v) = (step.x.abs(), step.y.abs());
    match *surface {
        Surface::Cylinder { radius, .. } if u < SHORT_TURN => Some(radius * u * u / 8.0),
        Surface::Torus { major, minor, .. } if u.max(v) < SHORT_TURN && major > 2.0 * minor => {
            Some((major * u * u + minor * (u + v).powi(2)) / 8.0)
        }
        _ => None,
    }
}

/// Asks to split each chord that the surface leaves, or twists around, by more than the tolerance allows.
fn ask_for_surface(
    outline: &Outline,
    chart: &Chart,
    quality: Quality,
    splits_detours: bool,
    requests: &mut Vec<Request>,
) {
    if matches!(*chart.surface, Surface::Plane { .. }) {
        return;
    }
    let is_free_form = chart.surface.is_free_form();
    let fraction = if curves_both_ways(&chart.surface) {
        CURVED_MARGIN * CURVED_FRACTION
    } else {
        RULED_MARGIN * RULED_FRACTION
    };
    let limit = fraction * quality.tolerance;
    let normal = |at: &SurfacePoint| at.du.cross(&at.dv).try_normalize(0.0).unwrap_or_default();
    for ring in &outline.rings {
        let count = ring.nodes.len();
        let mut previous_end = None;
        for (i, [a, b]) in ring.segments().enumerate() {
            let known = previous_end.take();
            let Link::Edge { edge, from, to } = ring.nodes[i].link else { continue };
            if max_sag(&chart.surface, b - a).is_some_and(|sag| sag <= limit) {
                continue;
            }

            // Compare the surface, halfway between the chord's ends in the parameter plane, with the chord.
            let (start, end) = (known.unwrap_or_else(|| chart.at(a)), *previous_end.insert(chart.at(b)));
            let middle = chart.at((a + b) / 2.0);
            let limit = limit.max(GAP_FRACTION * (start.point - ring.nodes[i].point).norm());
            let (sag, length) =
                (distance_to_segment(middle.point, start.point, end.point), (end.point - start.point).norm());
            let at_pole = [i + count - 1, i + 1].iter().any(|k| ring.nodes[k % count].link == Link::Joint);
            let turn = |one: Vec3| (one - normal(&middle)).norm();
            let twist = if is_free_form && !at_pole {
                turn(normal(&start)).min(turn(normal(&end))) * length / TWIST_DIVISOR
            } else {
                0.0
            };
            let detour = if splits_detours && sag > WIDE_DETOUR * length && sag > MIN_DETOUR * limit {
                2.0
            } else {
                0.0
            };

            // The error falls with the square of the number of pieces.
            let pieces = (sag.max(twist) / limit).sqrt().max(detour).ceil().min(MAX_CHORD_PIECES) as usize;
            requests.extend((1..pieces).map(|k| (edge, from + (to - from) * k as f64 / pieces as f64)));
        }
    }
}
