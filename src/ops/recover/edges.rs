//! The curve along a border between regions: a line, a circle, an ellipse, or a spline on both surfaces.
//!
//! The border's vertices say where the curve is, so surfaces that touch are never intersected.

use std::f64::consts::{PI, TAU};

use super::fitting::settle;
use super::guesses::{circle, plane};
use super::primitive::{Axis, Kind, Primitive};
use crate::geom::{
    Conic, ConicKind, Curve, CurvePiece, Frame, Knots, Vec2, Vec3, distance_to_segment, fit_curve_by,
};

/// Surfaces that meet at under about a degree count as touching; see [`settle`].
pub(super) const TOUCHING: f64 = 3e-4;
/// A spline's place along surfaces that touch counts this much beside its distance from them.
const SLIP_WEIGHT: f64 = 0.02;
/// A curve leaves a chord by at most this share of its length: the sag of a quarter circle.
const MAX_BULGE: f64 = 0.21;

pub(super) struct Border<'a> {
    /// The first is the last if the border is closed.
    pub points: &'a [Vec3],
    /// The surfaces on its sides; one if the mesh ends here.
    pub shapes: &'a [Primitive],
    /// The frame of a curved one, at whose seam a whole circle starts.
    pub frame: Frame,
    /// How far the curve may be from the points and the surfaces.
    pub gap: f64,
    /// How far it may be from the chords.
    pub bulge: f64,
    /// Whether it ends in a cusp. An arc that missed that point by a hair would cross the other curve.
    pub has_cusp: bool,
}

impl Border<'_> {
    /// `None` if there is no such curve, so that the chords must do.
    pub fn curve(&self) -> Option<CurvePiece> {
        self.line().or_else(|| self.circle()).or_else(|| self.ellipse()).or_else(|| self.spline())
    }

    /// The same, of those kinds that can pass exactly through both ends.
    pub fn through_ends(&self) -> Option<CurvePiece> {
        self.line().or_else(|| self.circle()).or_else(|| self.spline())
    }

    fn ends(&self) -> [Vec3; 2] {
        [self.points[0], self.points[self.points.len() - 1]]
    }

    fn is_closed(&self) -> bool {
        self.ends()[0] == self.ends()[1]
    }

    fn miss(&self, point: Vec3) -> f64 {
        self.shapes.iter().map(|shape| shape.error(&[point])).fold(0.0, f64::max)
    }

    /// Whether the curve's point halfway along a chord is on the surfaces and near the chord.
    fn accepts(&self, chord: usize, point: Vec3) -> bool {
        let (a, b) = (self.points[chord], self.points[chord + 1]);
        self.miss(point) <= self.gap
            && distance_to_segment(point, a, b) <= self.bulge.min(MAX_BULGE * (b - a).norm()).max(self.gap)
    }

    fn line(&self) -> Option<CurvePiece> {
        let [start, end] = self.ends();
        let fits = start != end
            && self.miss((start + end) / 2.0) <= self.gap
            && self.points.iter().all(|&point| distance_to_segment(point, start, end) <= self.gap);
        fits.then(|| CurvePiece::segment(start, end))
    }

    fn circle(&self) -> Option<CurvePiece> {
        let middle = self.points[self.points.len() / 2];
        let parallel = |axis: Axis| {
            let (_, outward) = axis.polar(middle);
            let polar =
                self.points.iter().map(|&point| axis.polar(point).0).sum::<Vec2>() / self.points.len() as f64;
            let (polar, _) = axis.polar(settle(axis.at(polar.y) + outward * polar.x, self.shapes, TOUCHING));
            (Axis { origin: axis.at(polar.y), ..axis }, polar.x)
        };
        let own = self.shapes.iter().flat_map(|shape| {
            let other = self.shapes.iter().find(|other| *other != shape);
            let axis = match (shape.kind, other.map(|other| other.kind)) {
                (Kind::Sphere, Some(Kind::Plane)) => other.map(|other| other.axis.direction),
                (Kind::Sphere, Some(Kind::Sphere)) => {
                    other.and_then(|other| (other.axis.origin - shape.axis.origin).try_normalize(self.gap))
                }
                (Kind::Plane | Kind::Sphere, _) => None,
                _ => Some(shape.axis.direction),
            };
            let meridian = (shape.kind == Kind::Torus).then(|| {
                let outward =
                    self.points.iter().map(|&point| point - shape.axis.at(shape.axis.polar(point).0.y));
                let outward = outward.sum::<Vec3>().normalize();
                let origin = shape.axis.origin + outward * shape.major;
                (Axis { origin, direction: shape.axis.direction.cross(&outward) }, shape.radius)
            });
            [axis.map(|direction| parallel(Axis { direction, ..shape.axis })), meridian]
        });
        let free = std::iter::once_with(|| circle(self.points).filter(|_| self.points.len() > 2));
        own.chain(free).flatten().find_map(|(axis, radius)| {
            let frame = Frame::new(axis.origin, axis.direction, Some(self.frame.x))?;
            let arc = |(frame, radius)| self.arc(Conic { frame, kind: ConicKind::Circle { radius } });
            let exact = arc((frame, radius))?;
            self.has_cusp.then(|| arc(self.pinned(frame, radius))).flatten().or(Some(exact))
        })
    }

    /// The circle nearby in the same plane that passes both ends.
    fn pinned(&self, frame: Frame, radius: f64) -> (Frame, f64) {
        let [start, end] = self.ends().map(|point| frame.local(point).xy());
        let centre = match (end - start).try_normalize(0.0) {
            Some(along) => along * along.dot(&(start + end)) / 2.0,
            None => start - start.normalize() * radius,
        };
        (Frame { origin: frame.point(centre.x, centre.y, 0.0), ..frame }, (start - centre).norm())
    }

    /// A plane section of a cylinder or a cone.
    fn ellipse(&self) -> Option<CurvePiece> {
        let flat = self.shapes.iter().find(|shape| shape.kind == Kind::Plane).copied();
        let cut = flat.or_else(|| plane(self.points).filter(|_| self.points.len() > 3))?.axis;
        let ruled = self.shapes.iter().filter(|shape| matches!(shape.kind, Kind::Cylinder | Kind::Cone));
        ruled.into_iter().find_map(|shape| {
            let (axis, slope) = (shape.axis, -shape.facing.y / shape.facing.x);
            let uphill = Frame::new(axis.origin, axis.direction, Some(cut.direction))?.x;
            let [a, b] = [uphill, -uphill].map(|side| {
                let (start, along) = (axis.origin + side * shape.radius, axis.direction + side * slope);
                start + along * ((cut.origin - start).dot(&cut.direction) / along.dot(&cut.direction))
            });
            let frame = Frame::new((a + b) / 2.0, cut.direction, Some(a - b))?;
            let (centre, _) = axis.polar(frame.origin);
            let minor = ((shape.radius + slope * centre.y).powi(2) - centre.x.powi(2)).sqrt();
            self.arc(Conic { frame, kind: ConicKind::Ellipse { a: (a - b).norm() / 2.0, b: minor } })
        })
    }

    /// The stretch of the conic that the border runs along, if it does.
    fn arc(&self, conic: Conic) -> Option<CurvePiece> {
        let from = conic.parameter_near(self.points[0]);
        let (mut to, mut sense) = (from, 0.0);
        let point = |t: f64| conic.point_and_derivative(t).0;
        // A flat ellipse's parameter is ill-conditioned along it, so only the distance across it counts.
        let passes = |t: f64, wanted: Vec3| {
            let (point, tangent) = conic.point_and_derivative(t);
            (wanted - point).cross(&tangent.normalize()).norm() <= self.gap
        };
        for (chord, &next) in self.points[1..].iter().enumerate() {
            let step = (conic.parameter_near(next) - to + PI).rem_euclid(TAU) - PI;
            let is_sound =
                step * sense >= 0.0 && passes(to + step, next) && self.accepts(chord, point(to + step / 2.0));
            if !is_sound {
                return None;
            }
            (to, sense) = (to + step, step);
        }
        let [start, end] = self.ends();
        let meets_ends = (point(from) - start).norm().max((point(to) - end).norm()) <= 2.0 * self.gap;
        let (from, to) = match self.is_closed() {
            true if sense > 0.0 => (0.0, TAU),
            true => (TAU, 0.0),
            false => (from, to),
        };
        (meets_ends && from != to).then_some(CurvePiece { curve: Curve::Conic(conic), from, to })
    }

    /// A smooth curve through the points, drawn onto the surfaces.
    fn spline(&self) -> Option<CurvePiece> {
        let points = self.points;
        let mut lengths = vec![0.0];
        points
            .windows(2)
            .for_each(|pair| lengths.push(lengths[lengths.len() - 1] + (pair[1] - pair[0]).norm()));
        let tangents: Vec<Vec3> = (0..points.len()).map(|at| self.tangent(at)).collect();
        let shifts: Vec<Vec3> =
            points.iter().map(|&point| point - settle(point, self.shapes, TOUCHING)).collect();
        let wanted = |t: f64| {
            let at = lengths.partition_point(|&length| length <= t).clamp(1, points.len() - 1) - 1;
            let chord = lengths[at + 1] - lengths[at];
            let (s, r) = ((t - lengths[at]) / chord, (lengths[at + 1] - t) / chord);
            let blend =
                |all: &[Vec3]| all[at] * (r * r * (1.0 + 2.0 * s)) + all[at + 1] * (s * s * (1.0 + 2.0 * r));
            let hermite = blend(points) + (tangents[at] * r - tangents[at + 1] * s) * (r * s * chord);
            settle(hermite, self.shapes, TOUCHING) + blend(&shifts)
        };
        let is_sound = |chord: usize| {
            let (a, b) = (lengths[chord], lengths[chord + 1]);
            a < b && self.accepts(chord, wanted((a + b) / 2.0))
        };
        if !(0..points.len() - 1).all(is_sound) {
            return None;
        }
        let distance = |_, wanted: Vec3, fitted: Vec3| {
            let across =
                self.shapes.iter().map(|shape| (shape.distance(wanted) - shape.distance(fitted)).abs());
            across.fold(SLIP_WEIGHT * (wanted - fitted).norm(), f64::max)
        };
        let fitted = fit_curve_by(Knots::for_fit(3, &lengths, &[]).ok()?, self.gap, wanted, distance).ok()?;
        let to = lengths[lengths.len() - 1];
        (fitted.error <= self.gap).then(|| CurvePiece { curve: fitted.nurbs.into(), from: 0.0, to })
    }

    /// The unit tangent at a point: that of the circle through it and its neighbours, or of the intersection.
    fn tangent(&self, at: usize) -> Vec3 {
        /// The sine from which on the surfaces' normals give a better tangent than the points.
        const CROSSING: f64 = 0.1;
        let (points, last) = (self.points, self.points.len() - 1);
        let between = |a: Vec3, b: Vec3, c: Vec3| {
            ((b - a) * (c - b).norm_squared() + (c - b) * (b - a).norm_squared()).normalize()
        };
        let mirrored =
            |inner: Vec3, chord: Vec3| chord * (2.0 * inner.dot(&chord) / chord.norm_squared()) - inner;
        let along = match at {
            _ if last == 1 => (points[1] - points[0]).normalize(),
            _ if 0 < at && at < last => between(points[at - 1], points[at], points[at + 1]),
            _ if self.is_closed() => between(points[last - 1], points[0], points[1]),
            0 => mirrored(between(points[0], points[1], points[2]), points[1] - points[0]),
            _ => mirrored(between(points[at - 2], points[at - 1], points[at]), points[at] - points[at - 1]),
        };
        let crossing = match self.shapes {
            [a, b] => a.normal(points[at]).cross(&b.normal(points[at])).try_normalize(CROSSING),
            _ => None,
        };
        crossing.map_or(along, |own| own * own.dot(&along).signum())
    }
}
