//! Each edge's samples, taken once, so that the faces on both sides get the very same points.

use std::ops::Index;

use super::spacing::MAX_CHORDS;
use super::{Quality, Spacing};
use crate::geom::{
    Conic, ConicKind, Curve, Interval, ROUND_OFF, SharedSorts, Surface, Vec3, distance_to_segment,
};
use crate::model::parallel::*;
use crate::model::{Body, Edge, EdgeId, Face};

/// The fraction of the tolerance for an edge's chords, leaving room for triangles that lean on them.
pub(super) const RULED_FRACTION: f64 = 0.9;
/// The same beside a surface that curves both ways, where the errors of the two directions add up.
pub(super) const CURVED_FRACTION: f64 = 0.55;
/// Waves in a curve that are smaller than this fraction of the tolerance are noise, and the angle does not follow them.
const SMALLEST_WAVE: f64 = 1e-3;
/// Each pass halves the chords that still fail.
const MAX_HALVING_PASSES: usize = 12;
/// Both faces may ask for nearly the same sample. Those within this fraction of their chord are one.
const SAME_REQUEST: f64 = 1e-3;
/// An arc that needs this little over a whole number of chords gets that number: files round their angles.
const EVEN_DIVISION: f64 = 1e-6;
/// The fraction of the tolerance that the first spacing aims at. The small reserve saves halving
/// chords that would only just fail.
const TOLERANCE_AIM: f64 = 0.9;
/// The same for the angle, which the probes predict better.
const ANGLE_AIM: f64 = 0.95;
/// A chord is split at its middle unless a probe is this many times further from it.
const CLEARLY_FURTHER: f64 = 1.1;
/// Taken off a cosine, so that a turn of exactly the allowed angle passes.
const COSINE_NOISE: f64 = 1e-9;
/// End tangents are taken this fraction of the range inside, since a curve may stand still at its very end.
const INSIDE_ENDS: f64 = 1e-6;
/// An arc that sags by this fraction of its chord turns by over 100 degrees, and is split however small it is.
const LOOPING_SAG: f64 = 0.25;
/// Unless its sag is under this fraction of the finest wave, which is round-off.
const SMALLEST_LOOP: f64 = 1e-6;

/// A parameter of a curve, and the point there.
pub(crate) type Sample = (f64, Vec3);

/// Asks for one more sample on an edge.
pub(crate) type Request = (EdgeId, f64);

/// For each edge, at least two samples with rising parameters; the first and last are its vertices.
pub(crate) struct EdgeSamples(Vec<Vec<Sample>>);

impl EdgeSamples {
    pub fn new(body: &Body, quality: Quality) -> Self {
        Self::with_fractions(body, vec![Some(RULED_FRACTION); body.edges.len()], quality)
    }

    /// The edges that none of those faces uses get no samples.
    pub fn for_faces(body: &Body, faces: &[&Face], quality: Quality) -> Self {
        let mut fractions = vec![None; body.edges.len()];
        faces
            .iter()
            .flat_map(|face| face.coedges())
            .for_each(|coedge| fractions[coedge.edge.index()] = Some(RULED_FRACTION));
        Self::with_fractions(body, fractions, quality)
    }

    /// Samples each edge for which a fraction of the tolerance is given.
    fn with_fractions(body: &Body, mut fractions: Vec<Option<f64>>, quality: Quality) -> Self {
        for face in body.faces.iter().filter(|face| curves_both_ways(&face.surface)) {
            for coedge in face.coedges() {
                fractions[coedge.edge.index()] = fractions[coedge.edge.index()].and(Some(CURVED_FRACTION));
            }
        }
        let sample = |(edge, fraction): (&Edge, Option<f64>)| {
            let Some(fraction) = fraction else { return Vec::new() };
            let mut samples =
                sample_curve(&edge.curve, edge.range, quality.with_tolerance_fraction(fraction));
            let last = samples.len() - 1;
            (samples[0].1, samples[last].1) = (body[edge.ends[0]], body[edge.ends[1]]);
            join_repeats(&mut samples);
            samples
        };
        Self(body.edges.iter().zip(fractions).par_map(sample))
    }

    /// The samples of a curve that is no edge.
    pub fn of_curve(curve: &Curve, range: Interval, quality: Quality) -> Vec<Sample> {
        sample_curve(curve, range, quality.with_tolerance_fraction(RULED_FRACTION))
    }

    /// The sample points of all of a face's edges.
    pub fn around(&self, face: &Face) -> impl Iterator<Item = Vec3> + Clone {
        face.coedges().flat_map(|coedge| &self[coedge.edge]).map(|sample| sample.1)
    }

    /// The points of each edge that a face uses.
    pub fn polylines(&self, body: &Body) -> Vec<Vec<Vec3>> {
        let mut is_used = vec![false; self.0.len()];
        body.faces.iter().flat_map(Face::coedges).for_each(|coedge| is_used[coedge.edge.index()] = true);
        let coedge = self.0.iter().zip(is_used).filter(|(_, is_used)| *is_used);
        coedge.map(|(samples, _)| samples.iter().map(|sample| sample.1).collect()).collect()
    }

    /// Whether the edge got fewer samples than the tolerance asks for.
    pub fn is_thinned(&self, edge: EdgeId) -> bool {
        self[edge].len() as f64 >= MAX_CHORDS
    }

    /// Adds the samples asked for, unless an edge has the most that it may have, and marks the edges that have changed.
    pub fn grant(&mut self, body: &Body, mut requests: Vec<Request>) -> Vec<bool> {
        let mut changed = vec![false; self.0.len()];
        requests.retain(|request| !self.is_thinned(request.0));
        requests.sort_with(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        for group in requests.chunk_by(|a, b| a.0 == b.0) {
            let (edge, old) = (&body[group[0].0], &self[group[0].0]);
            let mut wanted = group.iter().map(|request| request.1).peekable();
            let mut merged = vec![old[0]];
            for pair in old.windows(2) {
                let apart = (SAME_REQUEST * (pair[1].0 - pair[0].0)).max(ROUND_OFF * edge.range.length());
                while let Some(t) = wanted.next_if(|&t| t < pair[1].0) {
                    if t - merged[merged.len() - 1].0 > apart && pair[1].0 - t > apart {
                        merged.push((t, edge.curve.point(t)));
                    }
                }
                merged.push(pair[1]);
            }
            changed[group[0].0.index()] = merged.len() > old.len();
            join_repeats(&mut merged);
            self.0[group[0].0.index()] = merged;
        }
        changed
    }
}

impl Index<EdgeId> for EdgeSamples {
    type Output = [Sample];
    fn index(&self, edge: EdgeId) -> &[Sample] {
        &self.0[edge.index()]
    }
}

pub(crate) fn curves_both_ways(surface: &Surface) -> bool {
    !matches!(
        surface,
        Surface::Plane { .. } | Surface::Cylinder { .. } | Surface::Cone { .. } | Surface::Extrusion { .. }
    )
}

/// Where a curve stands still, gives its samples one point, so that no triangle fits between them.
fn join_repeats(samples: &mut [Sample]) {
    let repeats = |a: Vec3, b: Vec3| (a - b).amax() <= ROUND_OFF * a.amax();
    let last = samples.len() - 1;
    for i in 1..last {
        if let Some(point) =
            [samples[last].1, samples[i - 1].1].into_iter().find(|&point| repeats(point, samples[i].1))
        {
            samples[i].1 = point;
        }
    }
}

fn sample_curve(curve: &Curve, range: Interval, quality: Quality) -> Vec<Sample> {
    let sample = |t| (t, curve.point(t));
    match curve {
        _ if range.length() <= 0.0 => vec![sample(range.min); 2],
        Curve::Line { .. } => vec![sample(range.min), sample(range.max)],
        Curve::Conic(Conic { kind: ConicKind::Circle { radius }, .. }) => {
            let chords = (quality.chords_of_arc(*radius, range.length()) - EVEN_DIVISION)
                .ceil()
                .clamp(1.0, MAX_CHORDS);
            range.steps(chords as usize).map(sample).collect()
        }
        Curve::Nurbs(nurbs) if nurbs.is_straight(SMALLEST_WAVE * quality.tolerance) => {
            vec![sample(range.min), sample(range.max)]
        }
        _ => sample_freely(curve, range, quality),
    }
}

/// Spaces samples by probing the curve, then halves the chords that still miss the tolerance or the angle.
fn sample_freely(curve: &Curve, range: Interval, quality: Quality) -> Vec<Sample> {
    let quality = Quality { angle: quality.angle.min(std::f64::consts::FRAC_PI_2), ..quality };
    let finest = SMALLEST_WAVE * quality.tolerance;
    let mut probes: Vec<Sample> = Vec::new();
    let probe = |places: &[f64]| {
        let points = curve.points_at(places);
        probes.extend(places.iter().copied().zip(points.iter().copied()));
        points
    };
    let marks = (&*curve.breaks(range), &*curve.corners(range));
    let aim = Quality { tolerance: TOLERANCE_AIM * quality.tolerance, angle: ANGLE_AIM * quality.angle };
    let spacing = Spacing::probed(marks, curve.degree(), probe, aim, finest);

    // The point of a chord's arc that is furthest from it, among the probes and the middle.
    let furthest = |(from, a): Sample, (to, b): Sample| {
        let within = &probes[probes.partition_point(|probe| probe.0 <= from)..];
        let within = within.iter().copied().take_while(|probe| probe.0 < to);
        let middle = ((from + to) / 2.0, curve.point((from + to) / 2.0));
        let rated = |sample: Sample| (distance_to_segment(sample.1, a, b), sample);
        within
            .map(rated)
            .fold(rated(middle), |worst, next| if next.0 > CLEARLY_FURTHER * worst.0 { next } else { worst })
    };
    let mut samples = curve.samples_at(&spacing.samples());
    let mut sags: Vec<(f64, Sample)> = samples.windows(2).map(|pair| furthest(pair[0], pair[1])).collect();
    let straight_enough = quality.angle.cos() - COSINE_NOISE;
    // Half the angle at each end keeps the whole angle where this curve goes on smoothly into the next.
    let tangents =
        [INSIDE_ENDS, 1.0 - INSIDE_ENDS].map(|fraction| curve.point_and_derivative(range.at(fraction)).1);
    let half_turn = (quality.angle / 2.0).cos() - COSINE_NOISE;
    let leaves = |chord: Vec3, tangent: Vec3| chord.dot(&tangent) < half_turn * chord.norm() * tangent.norm();

    // Split the chords that sag too far or turn too sharply. Of two that meet at a sharp turn, the more curved is split.
    for _ in 0..MAX_HALVING_PASSES {
        let chord = |i: usize| samples[i + 1].1 - samples[i].1;
        let kinks = |i: usize, other: usize| {
            let (this, next) = (chord(i), chord(other));
            this.dot(&next) < straight_enough * this.norm() * next.norm()
                && sags[i].0 * next.norm() >= sags[other].0 * this.norm()
                && !spacing.is_corner(samples[i.max(other)].0)
        };
        let fails = |i: usize| {
            let sag = sags[i].0;
            let turns = || {
                let before = if i == 0 { leaves(chord(i), tangents[0]) } else { kinks(i, i - 1) };
                before || if i + 1 == sags.len() { leaves(chord(i), tangents[1]) } else { kinks(i, i + 1) }
            };
            sag > quality.tolerance
                || sag > LOOPING_SAG * chord(i).norm() && sag > SMALLEST_LOOP * finest
                || sag > finest && turns()
        };
        if samples.len() as f64 >= MAX_CHORDS || !(0..sags.len()).any(fails) {
            break;
        }
        let (mut finer, mut finer_sags) = (vec![samples[0]], Vec::new());
        for (i, pair) in samples.windows(2).enumerate() {
            if fails(i) {
                finer.push(sags[i].1);
                finer_sags.extend([furthest(pair[0], sags[i].1), furthest(sags[i].1, pair[1])]);
            } else {
                finer_sags.push(sags[i]);
            }
            finer.push(pair[1]);
        }
        (samples, sags) = (finer, finer_sags);
    }
    samples
}
