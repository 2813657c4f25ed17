//! Recognises the sides that have an exact spline form: lines, conic arcs, and parameter lines of spline surfaces.

use std::f64::consts::TAU;

use crate::geom::{
    Conic, Curve, DegreeLimits, Interval, Knots, NurbsCurve, Surface, Vec2, Vec3, distance_to_segment,
    projected, weighted,
};
use crate::ops::patches::conform::plane::LayoutPlane;

/// A line or conic represents a side exactly if it is within this fraction of the side's length, which is round-off.
const EXACT_FRACTION: f64 = 1e-9;
/// A side also becomes one if it is within this fraction of the tolerance, and this fraction of its length.
const TOLERANCE_FRACTION: f64 = 0.01;
const LENGTH_FRACTION: f64 = 1e-5;
/// An edge is a parameter line of its surface if it is within this fraction of the tolerance from that.
const ISOLINE_FRACTION: f64 = 0.1;
/// One span of a conic covers at most this angle, in radians. Its speed then varies by a third at most.
const MAX_ARC: f64 = 2.12;
/// A side is compared with a form at these fractions, which are uneven so that symmetry cannot hide a difference.
pub(super) const PROBES: [f64; 11] = [0.0, 0.04, 0.13, 0.26, 0.37, 0.5, 0.61, 0.72, 0.85, 0.95, 1.0];
/// Weights that differ by less than this fraction are equal but for a file's rounding.
const SAME_WEIGHT: f64 = 1e-9;
/// The cuts that end a parameter line are moved onto a knot that is within this fraction of its range.
const KNOT_SNAP: f64 = 1e-6;
/// A parameter line is evenly parameterised if the parameter is always within this of the fraction of its length.
const MAX_UNEVENNESS: f64 = 0.08;

/// A side as a spline over the unit interval, with weights of 1 at its ends.
pub(super) struct ExactForm {
    pub curve: NurbsCurve,
    kind: FormKind,
}

enum FormKind {
    Line,
    /// A conic of this angle in each span.
    Arc(f64),
    /// A parameter line, with the fractions of its length at equal steps of its parameter.
    Isoline(Vec<f64>),
}

impl ExactForm {
    /// About the fraction of the side at which the form is at its parameter `t`.
    pub fn fraction(&self, t: f64) -> f64 {
        let piece = |count: usize| {
            let index = ((t * count as f64) as usize).min(count - 1);
            (index, t * count as f64 - index as f64)
        };
        match &self.kind {
            FormKind::Line => t,
            FormKind::Arc(angle) => {
                let count = self.curve.points().len() / 2;
                let (index, t) = piece(count);
                (index as f64 + 0.5 + 2.0 * ((2.0 * t - 1.0) * (angle / 4.0).tan()).atan() / angle)
                    / count as f64
            }
            FormKind::Isoline(fractions) => {
                let (index, t) = piece(fractions.len() - 1);
                fractions[index] + t * (fractions[index + 1] - fractions[index])
            }
        }
    }

    /// Whether its speed is nearly constant, so that it suits a patch whose opposite side is any other curve.
    pub fn is_even(&self) -> bool {
        PROBES.iter().all(|&t| (self.fraction(t) - t).abs() <= MAX_UNEVENNESS)
    }

    /// The form of a curve that is a line, a circle, or the `conic` with the given angle. `point` takes a fraction of it.
    pub fn line_or_arc(
        point: impl Fn(f64) -> Vec3,
        conic_angle: Option<f64>,
        limits: DegreeLimits,
        tolerance: f64,
    ) -> Option<Self> {
        let samples = PROBES.map(&point);
        let (start, middle, end) = (samples[0], samples[PROBES.len() / 2], samples[PROBES.len() - 1]);
        let length = (middle - start).norm() + (end - middle).norm();
        let allowed =
            (EXACT_FRACTION * length).max((TOLERANCE_FRACTION * tolerance).min(LENGTH_FRACTION * length));
        if samples.iter().all(|&sample| distance_to_segment(sample, start, end) <= allowed) {
            let curve = NurbsCurve::trusted(Knots::bezier(1), vec![weighted(start, 1.0), weighted(end, 1.0)]);
            return Some(Self { curve, kind: FormKind::Line });
        }
        if limits.polynomial {
            return None;
        }
        if let Some(angle) = conic_angle {
            return Self::arc(point, angle);
        }

        // Take the circle through the ends and the middle, and check the other samples against it.
        let circle = Conic::circle_through([start, middle, end])?;
        let on_circle = |angle: f64| circle.point_and_derivative(angle).0;
        samples
            .iter()
            .all(|&sample| (on_circle(circle.parameter_near(sample)) - sample).norm() <= allowed)
            .then_some(())?;
        let angle = circle.parameter_near(end).rem_euclid(TAU);
        Self::arc(|fraction| on_circle(fraction * angle), angle)
    }

    /// An arc of a circle or ellipse, whose `point` takes a fraction of its angle.
    fn arc(point: impl Fn(f64) -> Vec3, angle: f64) -> Option<Self> {
        let count = ((angle / MAX_ARC).ceil() as usize).clamp(1, 3);
        let (weight, breaks) =
            ((angle / count as f64 / 2.0).cos(), Vec::from_iter(Interval::new(0.0, 1.0).steps(count)));
        let mut points = vec![weighted(point(0.0), 1.0)];
        for pair in breaks.windows(2) {
            let (shoulder, end) = (point(pair[0].midpoint(pair[1])), point(pair[1]));
            let midpoint = point(pair[0]).lerp(&end, 0.5);
            points.extend([
                weighted(midpoint + (shoulder - midpoint) * ((1.0 + weight) / weight), weight),
                weighted(end, 1.0),
            ]);
        }
        let curve = NurbsCurve::new(Knots::piecewise_bezier(2, &breaks).ok()?, points).ok()?;
        Some(Self { curve, kind: FormKind::Arc(angle / count as f64) })
    }

    /// The form of a side that runs along a parameter line of a spline, with the spline's own knots. `samples` are its
    /// surface parameters and points at the [`PROBES`].
    pub fn isoline(
        plane: &LayoutPlane,
        samples: &[(Vec2, Vec3)],
        limits: DegreeLimits,
        tolerance: f64,
    ) -> Option<Self> {
        let chart = &plane.chart;
        let middle = samples[samples.len() / 2].0;
        let shift = Vec2::from_fn(|axis, _| {
            if chart.closed[axis] { chart.domain[axis].wrap(middle[axis]) - middle[axis] } else { 0.0 }
        });
        let (start, end) = (samples[0].0 + shift, samples[samples.len() - 1].0 + shift);
        let is_along = |fixed: &usize| {
            samples.iter().all(|&(mut uv, point)| {
                uv[*fixed] = middle[*fixed];
                (chart.point(uv) - point).norm() <= ISOLINE_FRACTION * tolerance
            })
        };
        let fixed = (0..2).find(is_along)?;
        let level = middle[fixed] + shift[fixed];
        let line = match (&*chart.surface, fixed) {
            (Surface::Nurbs(nurbs), _) => nurbs.iso_curve(fixed, level).ok()?,
            (Surface::Extrusion { profile: Curve::Nurbs(profile), direction, .. }, 1) => {
                profile.mapped(|point| point + direction * level).ok()?
            }
            _ => return None,
        };

        let (range, breaks) = (Interval::between(start[1 - fixed], end[1 - fixed]), line.knots().breaks());
        let snapped = |t: f64| {
            breaks.iter().copied().find(|knot| (knot - t).abs() <= KNOT_SNAP * range.length()).unwrap_or(t)
        };
        let range = Interval::new(snapped(range.min), snapped(range.max));
        (line.knots().domain().contains(range.min) && line.knots().domain().contains(range.max))
            .then_some(())?;
        let line = line.segment(range).ok()?.with_domain(Interval::new(0.0, 1.0)).ok()?;
        let line = if start[1 - fixed] < end[1 - fixed] { line } else { line.reversed() };

        // Patches share their corners with a weight of 1. Unequal weights at the ends would need another parameter.
        let (first, last) = (line.points()[0].w, line.points()[line.points().len() - 1].w);
        ((last / first - 1.0).abs() <= SAME_WEIGHT && limits.allow_curve(&line)).then_some(())?;
        let weight =
            |weight: f64| if (weight / first - 1.0).abs() <= SAME_WEIGHT { 1.0 } else { weight / first };
        let points = line.points().iter().map(|&point| weighted(projected(point), weight(point.w))).collect();
        let curve = NurbsCurve::new(line.knots().clone(), points).ok()?;

        let steps: Vec<Vec3> =
            Interval::new(0.0, 1.0).steps(8 * breaks.len()).map(|t| curve.point(t)).collect();
        let mut lengths = vec![0.0];
        steps
            .windows(2)
            .for_each(|pair| lengths.push(lengths[lengths.len() - 1] + (pair[1] - pair[0]).norm()));
        let fractions = lengths.iter().map(|length| length / lengths[lengths.len() - 1]).collect();
        Some(Self { curve, kind: FormKind::Isoline(fractions) })
    }
}
