//! Finding the curve along a border between two regions.
//!
//! A line, a circle, an ellipse and a spline are tried in that order. A curve is accepted if it passes through the
//! border's vertices, and between them stays on both surfaces and near the chords. The vertices say where the curve
//! is, so tangent surfaces never have to be intersected.

use std::f64::consts::{PI, TAU};

use super::fitting::{project_by, project_onto_all};
use super::free_form::surface::Projector;
use super::guesses::{circle, plane};
use super::polyline::SmoothPolyline;
use super::primitive::{Axis, Kind, Primitive};
use crate::geom::{
    Conic, ConicKind, Curve, CurvePiece, Frame, Knots, Vec2, Vec3, distance_to_segment, fit_curve_by,
};

/// The damping for [`project_onto_all`] with which surfaces that meet at less than about a degree count as tangent.
pub(super) const TANGENT_DAMPING: f64 = 3e-4;
/// The same beside a free form, which is less exact. A point then moves no further along two surfaces than they are apart.
const FREE_FORM_DAMPING: f64 = 0.25;
/// A spline edge may be this many times as far from a free form as a line or a conic may.
const MAX_STRAYING: f64 = 2.0;
/// In a spline's fit, an error along the surfaces has this weight, compared with one across them. It matters much
/// less, since the edge stays on both faces.
const TANGENTIAL_ERROR_WEIGHT: f64 = 0.02;
/// A curve may deviate from a chord by this fraction of the chord's length, which is the sag of a quarter circle.
const MAX_SAG_PER_CHORD_LENGTH: f64 = 0.21;

/// A chain of mesh vertices that is to become one edge.
pub(super) struct Border<'a> {
    /// If the border is closed, the last point equals the first.
    pub points: &'a [Vec3],
    /// The analytic surfaces on its two sides.
    pub shapes: &'a [Primitive],
    /// The free-form surfaces on its two sides.
    pub free_forms: &'a [Projector<'a>],
    /// How far the curve may be from those. They are only estimates between their vertices.
    pub free_form_gap: f64,
    /// The frame of a curved surface beside it. A whole circle starts at that surface's seam.
    pub frame: Frame,
    /// How far the curve may be from the points and the analytic surfaces.
    pub gap: f64,
    /// How far the curve may be from the chords.
    pub max_sag: f64,
    /// Whether another border is nearly tangent to it at one end. An arc must then pass exactly through its ends,
    /// or it could cross the other curve.
    pub has_cusp: bool,
}

impl<'a> Border<'a> {
    /// A border between analytic surfaces, with no limit on its sag.
    pub fn new(points: &'a [Vec3], shapes: &'a [Primitive], gap: f64) -> Self {
        let (frame, max_sag) = (Frame::WORLD, f64::INFINITY);
        Self { points, shapes, free_forms: &[], free_form_gap: 0.0, frame, gap, max_sag, has_cusp: false }
    }

    /// A line, a circle or an ellipse along the border, if one fits.
    pub fn line_or_conic(&self) -> Option<CurvePiece> {
        self.line().or_else(|| self.circle()).or_else(|| self.ellipse())
    }

    /// The simplest curve along the border, or `None` if none fits.
    pub fn curve(&self) -> Option<CurvePiece> {
        self.line_or_conic().or_else(|| self.spline())
    }

    /// Like [`curve`](Self::curve), but without ellipses, which cannot be made to pass exactly through both ends.
    pub fn through_ends(&self) -> Option<CurvePiece> {
        self.line().or_else(|| self.circle()).or_else(|| self.spline())
    }

    fn ends(&self) -> [Vec3; 2] {
        [self.points[0], self.points[self.points.len() - 1]]
    }

    fn is_closed(&self) -> bool {
        self.ends()[0] == self.ends()[1]
    }

    /// Whether a point is close enough to all the surfaces.
    fn is_on_surfaces(&self, point: Vec3, free_form_gap: f64) -> bool {
        self.shapes.iter().all(|shape| shape.error(&[point]) <= self.gap)
            && self.free_forms.iter().all(|surface| surface.closest(point).distance <= free_form_gap)
    }

    /// Whether the curve's point halfway along a chord is near the chord.
    fn is_near_chord(&self, chord: usize, point: Vec3) -> bool {
        let (a, b) = (self.points[chord], self.points[chord + 1]);
        distance_to_segment(point, a, b)
            <= self.max_sag.min(MAX_SAG_PER_CHORD_LENGTH * (b - a).norm()).max(self.gap)
    }

    /// Whether that point is also on the surfaces.
    fn accepts(&self, chord: usize, point: Vec3) -> bool {
        self.is_near_chord(chord, point) && self.is_on_surfaces(point, self.free_form_gap)
    }

    /// A nearby point that is on the analytic surfaces, and as near to the free forms as that allows.
    pub fn project(&self, mut point: Vec3) -> Vec3 {
        if !self.free_forms.is_empty() {
            // The steps are so short that each free form can be taken for its tangent plane.
            let start = point;
            let planes: Vec<_> =
                self.free_forms.iter().map(|surface| surface.distance_and_normal(start)).collect();
            point = project_by(point, FREE_FORM_DAMPING, |point| {
                let free = planes
                    .iter()
                    .map(move |&(distance, normal)| (distance + (point - start).dot(&normal), normal));
                self.shapes.iter().map(move |shape| shape.distance_and_normal(point)).chain(free)
            });
        }
        project_onto_all(point, self.shapes, TANGENT_DAMPING)
    }

    fn line(&self) -> Option<CurvePiece> {
        let [start, end] = self.ends();
        let fits = start != end
            && self.points.iter().all(|&point| distance_to_segment(point, start, end) <= self.gap)
            && self.is_on_surfaces((start + end) / 2.0, self.free_form_gap);
        fits.then(|| CurvePiece::segment(start, end))
    }

    /// A circular arc. The circles that the surfaces imply are tried first, and then a free fit to the points.
    fn circle(&self) -> Option<CurvePiece> {
        let middle = self.points[self.points.len() / 2];

        // The circle around an axis that is nearest to the points, moved onto both surfaces.
        let parallel = |axis: Axis| {
            let (_, outward) = axis.polar(middle);
            let polar =
                self.points.iter().map(|&point| axis.polar(point).0).sum::<Vec2>() / self.points.len() as f64;
            let (polar, _) = axis.polar(project_onto_all(
                axis.at(polar.y) + outward * polar.x,
                self.shapes,
                TANGENT_DAMPING,
            ));
            (Axis { origin: axis.at(polar.y), ..axis }, polar.x)
        };

        // Each surface of revolution has circles around its axis, and a torus also has meridians. A sphere's axis
        // depends on the surface that cuts it.
        let implied = self.shapes.iter().flat_map(|shape| {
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
        let fitted = std::iter::once_with(|| circle(self.points).filter(|_| self.points.len() > 2));
        implied.chain(fitted).flatten().find_map(|(axis, radius)| {
            let frame = Frame::new(axis.origin, axis.direction, Some(self.frame.x))?;
            let arc = |(frame, radius)| self.arc(Conic { frame, kind: ConicKind::Circle { radius } });
            let exact = arc((frame, radius))?;
            self.has_cusp.then(|| arc(self.circle_through_ends(frame, radius))).flatten().or(Some(exact))
        })
    }

    /// The nearby circle in the same plane that passes exactly through both ends.
    fn circle_through_ends(&self, frame: Frame, radius: f64) -> (Frame, f64) {
        let [start, end] = self.ends().map(|point| frame.local(point).xy());
        let centre = match (end - start).try_normalize(0.0) {
            Some(along) => along * along.dot(&(start + end)) / 2.0,
            None => start - start.normalize() * radius,
        };
        (Frame { origin: frame.point(centre.x, centre.y, 0.0), ..frame }, (start - centre).norm())
    }

    /// An elliptical arc in which a plane cuts a cylinder or a cone.
    fn ellipse(&self) -> Option<CurvePiece> {
        let flat = self.shapes.iter().find(|shape| shape.kind == Kind::Plane).copied();
        let cut = flat.or_else(|| plane(self.points).filter(|_| self.points.len() > 3))?.axis;
        let ruled = self.shapes.iter().filter(|shape| matches!(shape.kind, Kind::Cylinder | Kind::Cone));
        ruled.into_iter().find_map(|shape| {
            let (axis, slope) = (shape.axis, -shape.profile_normal.y / shape.profile_normal.x);

            // The major axis joins the points where the plane meets the two rulings in its steepest direction.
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

    /// The arc of a conic that the border follows, if it does.
    fn arc(&self, conic: Conic) -> Option<CurvePiece> {
        let from = conic.parameter_near(self.points[0]);
        let (mut to, mut sense) = (from, 0.0);
        let point = |t: f64| conic.point_and_derivative(t).0;

        // The parameter of a point on a narrow ellipse is ill-conditioned, so measure only the distance across the
        // curve.
        let passes = |t: f64, wanted: Vec3| {
            let (point, tangent) = conic.point_and_derivative(t);
            (wanted - point).cross(&tangent.normalize()).norm() <= self.gap
        };

        // Follow the points along the conic. They must all advance in the same direction.
        for (chord, &next) in self.points[1..].iter().enumerate() {
            let step = (conic.parameter_near(next) - to + PI).rem_euclid(TAU) - PI;
            let is_valid =
                step * sense >= 0.0 && passes(to + step, next) && self.accepts(chord, point(to + step / 2.0));
            if !is_valid {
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

    /// A cubic spline through the points that lies on the surfaces.
    pub fn spline(&self) -> Option<CurvePiece> {
        // The target is a smooth curve through the points, projected onto the surfaces. Adding back the points'
        // offsets from the surfaces makes it pass through them exactly.
        let mut polyline = SmoothPolyline::new(self.points);
        if !self.free_forms.is_empty() {
            polyline.straighten_long_chords();
            polyline.smooth_curvature();
        }
        for (tangent, &point) in polyline.tangents.iter_mut().zip(self.points) {
            *tangent = self
                .crossing(point)
                .map_or(*tangent, |direction| direction * direction.dot(tangent).signum());
        }
        let offsets: Vec<Vec3> = self.points.iter().map(|&point| point - self.project(point)).collect();
        let target = |t: f64| self.project(polyline.point(t)) + polyline.blend(&offsets, t);

        // A longer border that strays from a free form gets an edge for each side. A single side has no better curve.
        let free_form_gap =
            if self.points.len() == 2 { f64::INFINITY } else { MAX_STRAYING * self.free_form_gap };
        let is_valid = |(chord, ends): (usize, &[f64])| {
            let middle = target(ends[0].midpoint(ends[1]));
            ends[0] < ends[1]
                && self.is_near_chord(chord, middle)
                && self.is_on_surfaces(middle, free_form_gap)
        };
        if !polyline.lengths.windows(2).enumerate().all(is_valid) {
            return None;
        }

        // Fit a B-spline to the target. Beside a free form it need be no more exact than that is.
        let weight = match self.free_forms {
            [] => TANGENTIAL_ERROR_WEIGHT,
            _ => 2.0 * self.gap / self.free_form_gap,
        };
        let distance = |_, target: Vec3, fitted: Vec3| {
            let across =
                self.shapes.iter().map(|shape| (shape.distance(target) - shape.distance(fitted)).abs());
            across.fold(weight * (target - fitted).norm(), f64::max)
        };
        let knots = Knots::for_fit(3, &polyline.lengths, &[]).ok()?;
        let fitted = fit_curve_by(knots, self.gap, target, distance).ok()?;
        (fitted.error <= self.gap).then(|| CurvePiece {
            curve: fitted.nurbs.into(),
            from: 0.0,
            to: polyline.length(),
        })
    }

    /// The direction in which two analytic surfaces cross at a point, unless they are nearly tangent there.
    fn crossing(&self, point: Vec3) -> Option<Vec3> {
        /// If the sine between the surfaces' normals is above this, they give a better tangent than the points do.
        const MIN_CROSSING_SINE: f64 = 0.1;
        let [a, b] = self.shapes else { return None };
        a.normal(point).cross(&b.normal(point)).try_normalize(MIN_CROSSING_SINE)
    }
}
