//! Where to put samples along a family of curves, so that every chord has about the same error.
//!
//! The curves are probed for how many chords each short interval needs. The running sum of that is a coordinate in which
//! the ideal samples are evenly spaced.

use crate::geom::{Interval, Vec3, distance_to_segment};

/// A shallow arc turns by this many times its sag over its length.
const TURN_PER_SAG: f64 = 8.0;
/// The directions on both sides of a knot are taken over this fraction of a step, where the curve is straight.
const BESIDE_KNOT: f64 = 1e-3;
/// A step under this fraction of the coordinates is round-off, and has no direction.
const STANDSTILL: f64 = 1e-13;
/// The fraction of added chords that is spread by length.
const BY_LENGTH: f64 = 0.9;
/// The rest goes by parameter, so that stretches with no length are not squeezed flat.
const BY_PARAMETER: f64 = 0.1;
/// A number of chords that exceeds a whole number by this little is rounded down to it.
const WHOLE_CHORD: f64 = 1e-9;

/// How closely chords must follow a curve.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quality {
    /// The most that a chord may be from its arc.
    pub tolerance: f64,
    /// The most that the curve may turn from one chord to the next, in radians.
    pub angle: f64,
}

/// A tangent that jumps by more than this, in radians, marks a corner that gets a sample.
const CORNER: f64 = 0.02;
/// No curve gets more chords. A tolerance that asks for more is reported as missed.
pub(super) const MAX_CHORDS: f64 = 1e6;

impl Quality {
    /// With its tolerance taken as a fraction of `size`.
    pub fn for_size(self, size: f64) -> Self {
        Self { tolerance: (self.tolerance * size).max(f64::MIN_POSITIVE), ..self }
    }

    pub fn with_tolerance_fraction(self, fraction: f64) -> Self {
        Self { tolerance: self.tolerance * fraction, ..self }
    }

    /// How many chords, not rounded, an arc needs that turns by `sweep` at this radius.
    pub fn chords_of_arc(self, radius: f64, sweep: f64) -> f64 {
        let by_sag = 4.0 * (self.tolerance / (2.0 * radius)).min(1.0).sqrt().asin();
        sweep / by_sag.min(self.angle).min(std::f64::consts::FRAC_PI_2)
    }

    /// The square of that for a shallow arc. The angle is waived where the sag would fall below `finest`.
    #[inline]
    fn squared_chords(self, sag: f64, length: f64, finest: f64) -> f64 {
        let by_angle = TURN_PER_SAG * sag / (length * self.angle).max(f64::MIN_POSITIVE);
        (sag / self.tolerance).max((by_angle * by_angle).min(sag / finest))
    }
}

/// How many chords are needed up to each of a rising list of parameters.
#[derive(Clone, Debug)]
pub(crate) struct Spacing {
    /// Parameters, the chords needed up to there, and the length up to there.
    marks: Vec<Mark>,
    /// The parameters in `marks` that must get a sample, both ends among them.
    corners: Vec<usize>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Mark {
    t: f64,
    chords: f64,
    length: f64,
}

impl Spacing {
    /// The same density of chords all along.
    pub fn even(range: Interval, chords: f64, length: f64) -> Self {
        let marks = vec![Mark { t: range.min, ..Mark::default() }, Mark { t: range.max, chords, length }];
        Self { marks, corners: vec![0, 1] }
    }

    /// Probes curves that fraction `breaks` and possible `corners`, and takes the greatest density of chords. `points` gives each
    /// curve in turn at some rising parameters.
    ///
    /// Sampled, not proved: each piece between breaks is probed at about twice its degree in points.
    pub fn probed(
        (breaks, corners): (&[f64], &[f64]),
        degree: usize,
        points: impl FnOnce(&[f64]) -> Vec<Vec3>,
        quality: Quality,
        finest: f64,
    ) -> Self {
        // Divide each span into a few intervals.
        let spans = breaks.len() - 1;
        let parts = if degree == 1 { 1 } else { (degree / 2).max(6usize.div_ceil(spans)) };
        let mut marks = Vec::with_capacity(1 + spans * parts);
        marks.push(Mark { t: breaks[0], ..Mark::default() });
        for pair in breaks.windows(2) {
            marks.extend(
                Interval::new(pair[0], pair[1]).steps(parts).skip(1).map(|t| Mark { t, ..Mark::default() }),
            );
        }
        // Each mark is probed, and the middle before it. One that may be a corner is also probed on both sides.
        let (mut parameters, mut may_be_sharp) =
            (Vec::with_capacity(2 * marks.len()), vec![false; marks.len()]);
        parameters.push(breaks[0]);
        for i in 1..marks.len() {
            let (from, to) = (marks[i - 1].t, marks[i].t);
            may_be_sharp[i] = i % parts == 0
                && i + 1 < marks.len()
                && corners.binary_search_by(|t| t.total_cmp(&to)).is_ok();
            let near = |other: f64| to + (other - to) * BESIDE_KNOT;
            if may_be_sharp[i] {
                parameters.extend([(from + to) / 2.0, near(from), to, near(marks[i + 1].t)]);
            } else {
                parameters.extend([(from + to) / 2.0, to]);
            }
        }

        // Each interval needs as many chords as the curve that sags most there.
        let (points, mut sharp) = (points(&parameters), vec![false; marks.len()]);
        for row in points.chunks(parameters.len()) {
            let (mut start, mut rest) = (row[0], &row[1..]);
            for i in 1..marks.len() {
                let probes;
                (probes, rest) = rest.split_at(if may_be_sharp[i] { 4 } else { 2 });
                let (middle, end) = (probes[0], probes[probes.len() / 2]);
                let (mark, length) = (&mut marks[i], (middle - start).norm() + (end - middle).norm());
                let sag = distance_to_segment(middle, start, end);
                mark.chords = mark.chords.max(quality.squared_chords(sag, length, finest));
                mark.length = mark.length.max(length);
                if let (&[_, before, _, after], false) = (probes, sharp[i]) {
                    let (from, to) = (marks[i - 1].t, marks[i].t);
                    // On a surface a jump in speed counts too: it kinks every line that crosses it at a slant.
                    let (back, ahead) =
                        ((end - before).norm() / (to - from), (after - end).norm() / (marks[i + 1].t - to));
                    let speed_jumps = points.len() > parameters.len()
                        && (back - ahead).abs()
                            > CORNER * back.max(ahead) + STANDSTILL * end.amax() / (to - from);
                    sharp[i] = speed_jumps || is_corner(end - before, after - end, STANDSTILL * end.amax());
                }
                start = end;
            }
        }

        // Make the counts and lengths cumulative.
        for i in 1..marks.len() {
            marks[i].chords = marks[i].chords.sqrt() + marks[i - 1].chords;
            marks[i].length += marks[i - 1].length;
        }
        let last = marks.len() - 1;
        Self { marks, corners: (0..=last).filter(|&i| sharp[i] || i == 0 || i == last).collect() }
    }

    /// Whether the density of chords is the same all along.
    pub fn is_even(&self) -> bool {
        self.marks.len() == 2
    }

    pub fn chords(&self) -> f64 {
        self.marks[self.marks.len() - 1].chords
    }

    pub fn length(&self) -> f64 {
        self.marks[self.marks.len() - 1].length
    }

    /// The parameters of the corners between the ends, rising.
    pub fn inner_corners(&self) -> impl Iterator<Item = f64> {
        self.corners[1..self.corners.len() - 1].iter().map(|&i| self.marks[i].t)
    }

    pub fn is_corner(&self, t: f64) -> bool {
        self.corners.binary_search_by(|&i| self.marks[i].t.total_cmp(&t)).is_ok()
    }

    /// Asks for that many more chords, spread by length.
    pub fn add_chords(&mut self, chords: f64) {
        let rate = chords / self.length().max(f64::MIN_POSITIVE);
        let (start, end) = (self.marks[0].t, self.marks[self.marks.len() - 1].t);
        for mark in &mut self.marks {
            mark.chords +=
                BY_LENGTH * rate * mark.length + BY_PARAMETER * chords * (mark.t - start) / (end - start);
        }
    }

    /// The parameters of the samples, both ends among them.
    pub fn samples(&self) -> Vec<f64> {
        let thinning = (MAX_CHORDS / self.chords()).min(1.0);
        let mut samples = vec![self.marks[0].t];
        for pair in self.corners.windows(2) {
            let (first, last) = (self.marks[pair[0]], self.marks[pair[1]]);
            let needed = last.chords - first.chords;
            let count = (needed * thinning - WHOLE_CHORD).ceil() as usize;
            let mut i = pair[0];
            for step in 1..count {
                let target = first.chords + needed * step as f64 / count as f64;
                while i + 1 < pair[1] && self.marks[i + 1].chords < target {
                    i += 1;
                }
                let (a, b) = (self.marks[i], self.marks[i + 1]);
                samples.push(a.t + (b.t - a.t) * (target - a.chords) / (b.chords - a.chords));
            }
            samples.push(last.t);
        }
        samples
    }

    /// The chords needed up to `t`: a coordinate in which the ideal samples are 1 apart.
    #[inline]
    pub fn measure(&self, t: f64) -> f64 {
        let inner = &self.marks[1..self.marks.len() - 1];
        let i = inner.partition_point(|mark| mark.t <= t);
        let (a, b) = (self.marks[i], self.marks[i + 1]);
        a.chords + (b.chords - a.chords) * (t - a.t) / (b.t - a.t)
    }
}

/// Steps no longer than `noise` have no direction; where a curve stops or starts is a corner too.
fn is_corner(before: Vec3, after: Vec3, noise: f64) -> bool {
    match (before.try_normalize(noise), after.try_normalize(noise)) {
        (Some(before), Some(after)) => (before - after).norm() > CORNER,
        (before, after) => before.is_some() || after.is_some(),
    }
}
