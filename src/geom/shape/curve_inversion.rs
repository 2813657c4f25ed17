//! From points back to a curve's parameters.

use std::sync::Arc;

use crate::geom::{
    Aabb, ConicKind, Curve, CurvePiece, Interval, ROUND_OFF, SAME_POINT, Vec3, distance_to_segment,
};

/// Gauss-Newton doubles its digits each step on the curve; the rest is room for points beside it.
const MAX_CURVE_STEPS: usize = 40;
/// How many of the nearest chords are refined, since the nearest chord need not belong to the nearest arc.
const CANDIDATES: usize = 4;
/// Ends this close, as a share of the curve's size, make it closed.
const CLOSED: f64 = 1e-5;
/// A step under this share of the coordinates changes their last digit at most.
const LAST_DIGIT: f64 = 1e-15;
/// A step under this share of the distance changes that by its square, which is round-off.
const SETTLED: f64 = 1e-7;
/// A curve with a gap of this share of its size is closed if its edge says so, by having one vertex.
const DECLARED_CLOSED: f64 = 0.01;

impl Curve {
    /// The parameter in `range` of the point nearest to `point`, by a search of the whole range.
    pub fn nearest(&self, point: Vec3, range: Interval) -> f64 {
        match self {
            Self::Line { origin, direction } => {
                range.clamp((point - origin).dot(direction) / direction.norm_squared().max(f64::MIN_POSITIVE))
            }
            Self::Conic(conic) => {
                let mut t = conic.parameter_near(point);
                if conic.is_closed() {
                    let start = if range.is_finite() { range.at(0.5) - std::f64::consts::PI } else { 0.0 };
                    t = Interval::new(start, start + Interval::TURN.max).wrap(t);
                }
                match conic.kind {
                    ConicKind::Circle { .. } => range.clamp(t),
                    _ => self.nearest_from(point, t, range).0,
                }
            }
            _ => self.nearest_along(point, &self.outline(self.finite_range(range, &Aabb::around([point])))).0,
        }
    }

    /// The nearest point downhill from `start`: its parameter in `range`, and its distance.
    pub fn nearest_from(&self, point: Vec3, start: f64, range: Interval) -> (f64, f64) {
        let mut t = range.clamp(start);
        let (mut at, mut derivative) = self.point_and_derivative(t);
        let mut damping = 1.0;
        for _ in 0..MAX_CURVE_STEPS {
            let miss = point - at;
            let next = range.clamp(t + damping * miss.dot(&derivative) / derivative.norm_squared());
            let moved = (next - t).abs() * derivative.norm();
            if !(moved > LAST_DIGIT * at.amax() + SETTLED * miss.norm() && moved.is_finite()) {
                break;
            }
            let trial = self.point_and_derivative(next);
            if (point - trial.0).norm_squared() < miss.norm_squared() {
                (t, at, derivative, damping) = (next, trial.0, trial.1, 1.0);
            } else {
                damping /= 4.0;
            }
        }
        (t, (point - at).norm())
    }

    /// `range` with each infinite end brought in to where the curve has left `region` behind.
    pub fn finite_range(&self, range: Interval, region: &Aabb) -> Interval {
        if range.is_finite() {
            return range;
        }
        let (centre, middle) = (region.centre(), range.clamp(0.0));
        let reach = 2.0 * ((self.point(middle) - centre).norm() + region.size());
        let end = |sign: f64| {
            let steps = (-40..60).map(|power| middle + sign * 2f64.powi(power));
            range
                .clamp(steps.into_iter().find(|&t| (self.point(t) - centre).norm() > reach).unwrap_or(middle))
        };
        Interval::new(end(-1.0), end(1.0))
    }

    /// Points that follow the curve's shape over a finite `range`, with their parameters.
    pub fn outline(&self, range: Interval) -> Vec<(f64, Vec3)> {
        self.samples_at(&self.outline_parameters(range))
    }

    /// Those parameters alone.
    pub fn outline_parameters(&self, range: Interval) -> Vec<f64> {
        let breaks = self.breaks(range);
        let parts = match self.degree() {
            1 => 1,
            degree => degree.max(12 / breaks.len()),
        };
        let mut outline = Vec::with_capacity(1 + parts * (breaks.len() - 1));
        outline.push(range.min);
        for pair in breaks.windows(2) {
            outline.extend(Interval::new(pair[0], pair[1]).steps(parts).skip(1));
        }
        outline
    }

    /// The nearest point of the stretch that has this [outline](Self::outline): its parameter, and its distance.
    pub fn nearest_along(&self, point: Vec3, outline: &[(f64, Vec3)]) -> (f64, f64) {
        // The nearest chords so far, the nearest first.
        let mut chords = [(f64::INFINITY, usize::MAX); CANDIDATES];
        for (number, pair) in outline.windows(2).enumerate() {
            let distance = distance_to_segment(point, pair[0].1, pair[1].1);
            if let Some(place) = chords.iter().position(|chord| distance < chord.0) {
                chords.copy_within(place..CANDIDATES - 1, place + 1);
                chords[place] = (distance, number);
            }
        }
        let refined = chords.iter().filter(|chord| chord.0.is_finite()).map(|&(_, i)| {
            let within = Interval::new(outline[i].0, outline[i + 1].0);
            self.nearest_from(point, within.at(0.5), within)
        });
        refined.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((outline[0].0, f64::INFINITY))
    }

    /// The stretch that runs with the curve from the point nearest `start` to that nearest `end`.
    ///
    /// On a closed curve it may pass the curve's own start, and goes once around if the points are the
    /// same. On an open curve it runs backward if `end` comes first.
    pub fn piece_between(&self, start: Vec3, end: Vec3) -> CurvePiece {
        let domain = self.domain();
        let piece = |from, to| CurvePiece { curve: self.clone(), from, to };
        if self.is_periodic() {
            let (from, to) = (self.nearest(start, domain), self.nearest(end, domain));
            let sweep = (to - from).rem_euclid(domain.length());
            return piece(from, from + if sweep < ROUND_OFF { domain.length() } else { sweep });
        }
        if !domain.is_finite() {
            return piece(self.nearest(start, domain), self.nearest(end, domain));
        }
        let (first, last) = (self.point(domain.min), self.point(domain.max));
        if first == start && last == end {
            return piece(domain.min, domain.max);
        }
        let size = Aabb::around(domain.steps(4).map(|t| self.point(t))).size();
        let parameter = |point: Vec3, own_end: f64, own_point: Vec3| {
            let off = (point - own_point).norm();
            if off <= SAME_POINT * size {
                return own_end;
            }
            // On a closed curve the search may find the other end, which is no better.
            let t = self.nearest(point, domain);
            if (self.point(t) - own_point).norm() <= 2.0 * CLOSED * size
                && (t - own_end).abs() > domain.length() / 2.0
            {
                own_end
            } else {
                t
            }
        };
        let (from, to) = (parameter(start, domain.min, first), parameter(end, domain.max, last));
        let gap = (first - last).norm();
        if from < to && (start != end || to - from > domain.length() / 2.0) {
            piece(from, to)
        } else if start == end && (start - first).norm().max((start - last).norm()) <= 2.0 * gap {
            piece(domain.min, domain.max)
        } else if gap <= CLOSED * size || start == end && gap <= DECLARED_CLOSED * size {
            self.piece_across_start(from, to)
        } else {
            piece(from, to)
        }
    }

    /// The stretch of a closed curve from `from` to its end, and on from its start to `to`.
    pub fn piece_across_start(&self, from: f64, to: f64) -> CurvePiece {
        let domain = self.domain();
        let piece = |from, to| CurvePiece { curve: self.clone(), from, to };
        let noise = SAME_POINT * domain.length();
        if domain.max - from <= noise {
            piece(domain.min, if to - domain.min <= noise { domain.max } else { to })
        } else if to - domain.min <= noise {
            piece(from, domain.max)
        } else {
            let curve = Self::Composite(Arc::new([piece(from, domain.max), piece(domain.min, to)]));
            CurvePiece { from: 0.0, to: curve.domain().max, curve }
        }
    }
}
