//! Telling cheaply that two bodies are written alike: face for face, with numbers that differ only by round-off.
//!
//! That is how a system writes a part that has not changed. It may number the edges anew, or start a loop elsewhere.
//! Bodies that are written differently may still have the same shape, and are left to the comparison of their skins.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::geom::{
    Aabb, Curve, Frame, Interval, Knots, NurbsSurface, Surface, Transform, Vec3, Vec4, projected,
};
use crate::model::{Body, Coedge, Face, Loop};

/// Numbers are equal if they differ by this fraction of their scale. Exporters keep twelve digits or more.
const SAME_NUMBER: f64 = 1e-10;
/// Two arcs of conics are equal if they agree at the ends of this many steps, since five points determine a conic.
const CONIC_STEPS: usize = 5;
/// For a hash, a body's box is rounded to this many binary digits of its size.
const HASHED_DIGITS: f64 = 10.0;
/// It is shifted by this fraction of a step first, so that round numbers are not at the limits between steps.
const HASHED_PHASE: f64 = 0.37;

/// Bodies that [are written alike](are_written_alike) have the same hash, unless round-off carries their boxes over a
/// limit between steps. That costs only time.
pub(super) fn hash_of_body(body: &Body) -> u64 {
    let bounds = Aabb::around(body.vertices.iter().copied());
    let step = (bounds.size().log2() + HASHED_PHASE).floor().exp2() / HASHED_DIGITS.exp2();
    let corners =
        [bounds.min, bounds.max].map(|corner| corner.map(|x| (x / step + HASHED_PHASE).floor() as i64));
    FxBuildHasher.hash_one((body.faces.len(), corners))
}

pub(super) fn are_written_alike(a: &Body, b: &Body) -> bool {
    let reach = a.vertices.iter().map(|vertex| vertex.amax()).fold(0.0, f64::max);
    let pair = BodyPair { a, b, round_off: SAME_NUMBER * reach };
    let counts = |body: &Body| (body.faces.len(), body.shells.len());
    counts(a) == counts(b)
        && a.shells.iter().zip(&b.shells).all(|(a, b)| (a.kind, &a.faces) == (b.kind, &b.faces))
        && a.faces.iter().zip(&b.faces).all(|(a, b)| pair.faces(a, b))
}

/// Each method tells whether something of the first body equals something of the second.
struct BodyPair<'a> {
    a: &'a Body,
    b: &'a Body,
    /// Lengths are equal if they differ by no more than this.
    round_off: f64,
}

impl BodyPair<'_> {
    fn faces(&self, a: &Face, b: &Face) -> bool {
        // Writers keep the order of the holes, and put the outer loop where they please. So the search is short.
        let mut unmatched = Vec::from_iter(b.loops.iter().rev());
        let has_partner = |ring: &Loop| {
            unmatched
                .iter()
                .rposition(|other| self.loops(ring, other))
                .map(|at| unmatched.remove(at))
                .is_some()
        };
        (a.same_sense, a.loops.len()) == (b.same_sense, b.loops.len())
            && self.surfaces(&a.surface, &b.surface)
            && a.loops.iter().all(has_partner)
    }

    fn loops(&self, Loop { coedges: a }: &Loop, Loop { coedges: b }: &Loop) -> bool {
        let from =
            |start: usize| b[start..].iter().chain(&b[..start]).zip(a).all(|(b, a)| self.coedges(a, b));
        a.len() == b.len() && (a.is_empty() || (0..b.len()).any(from))
    }

    fn coedges(&self, a: &Coedge, b: &Coedge) -> bool {
        let (edge, other) = (&self.a[a.edge], &self.b[b.edge]);
        let point = |fraction: f64| edge.curve.point(edge.range.at(fraction));
        let other_point = |fraction: f64| {
            other.curve.point(other.range.at(if a.forward == b.forward { fraction } else { 1.0 - fraction }))
        };
        let agree_in =
            |steps| Interval::new(0.0, 1.0).steps(steps).all(|at| self.points(point(at), other_point(at)));
        self.points(self.a[self.a.ends_of(a)[0]], self.b[self.b.ends_of(b)[0]])
            && match (&edge.curve, &other.curve) {
                (Curve::Line { .. }, Curve::Line { .. }) => true,
                (Curve::Conic(_), Curve::Conic(_)) => agree_in(CONIC_STEPS),
                (curve, other) => self.curves(curve, other) && agree_in(2),
            }
    }

    /// With the same parameters.
    fn curves(&self, a: &Curve, b: &Curve) -> bool {
        match (a, b) {
            (Curve::Nurbs(a), Curve::Nurbs(b)) => {
                same_knots(a.knots(), b.knots()) && self.nets(a.points(), b.points())
            }
            (Curve::Line { .. }, Curve::Line { .. }) | (Curve::Conic(_), Curve::Conic(_)) => {
                Interval::new(-1.0, 1.0).steps(CONIC_STEPS).all(|t| self.points(a.point(t), b.point(t)))
            }
            _ => a == b,
        }
    }

    fn surfaces(&self, a: &Surface, b: &Surface) -> bool {
        use Surface::*;
        let lengths = |a: f64, b: f64| (a - b).abs() <= self.round_off;
        match (a, b) {
            (Plane { frame }, Plane { frame: other }) => self.axes(frame, other),
            (Cylinder { frame, radius }, Cylinder { frame: other, radius: r })
            | (Sphere { frame, radius }, Sphere { frame: other, radius: r }) => {
                self.axes(frame, other) && lengths(*radius, *r)
            }
            (Cone { frame, radius, slope }, Cone { frame: other, radius: r, slope: s }) => {
                self.axes(frame, other) && lengths(*radius, *r) && (slope - s).abs() <= SAME_NUMBER
            }
            (Torus { frame, major, minor }, Torus { frame: other, major: large, minor: small }) => {
                self.axes(frame, other) && lengths(*major, *large) && lengths(*minor, *small)
            }
            // The range tells the sheet, which a face without edges does not show in any other way.
            (
                Revolution { frame, profile, range },
                Revolution { frame: other, profile: curve, range: sheet },
            ) => self.axes(frame, other) && self.curves(profile, curve) && same_ranges(*range, *sheet),
            (Extrusion { profile, direction, .. }, Extrusion { profile: curve, direction: other, .. }) => {
                (direction.normalize() - other.normalize()).amax() <= SAME_NUMBER
                    && self.curves(profile, curve)
            }
            (Nurbs(a), Nurbs(b)) => {
                (0..2).all(|axis| same_knots(&a.knots()[axis], &b.knots()[axis]))
                    && self.nets(a.points(), b.points())
            }
            _ => a == b,
        }
    }

    fn axes(&self, a: &Frame, b: &Frame) -> bool {
        self.points(a.origin, b.origin) && (a.z - b.z).amax() <= SAME_NUMBER
    }

    /// Of homogeneous control points.
    fn nets(&self, a: &[Vec4], b: &[Vec4]) -> bool {
        let are_same = |(a, b): (&Vec4, &Vec4)| {
            (a.w - b.w).abs() <= SAME_NUMBER * a.w && self.points(a.xyz() / a.w, b.xyz() / b.w)
        };
        a.len() == b.len() && a.iter().zip(b).all(are_same)
    }

    fn points(&self, a: Vec3, b: Vec3) -> bool {
        (a - b).amax() <= self.round_off
    }
}

/// Whether two splines are one surface to within `distance`, once the first has been placed.
pub(super) fn are_same_spline(
    a: &NurbsSurface,
    placement: &Transform,
    b: &NurbsSurface,
    distance: f64,
) -> bool {
    let are_near = |(a, b): (&Vec4, &Vec4)| {
        (a.w - b.w).abs() <= SAME_NUMBER * a.w
            && (placement.point(projected(*a)) - projected(*b)).norm() <= distance
    };
    (0..2).all(|axis| same_knots(&a.knots()[axis], &b.knots()[axis]))
        && a.points().iter().zip(b.points()).all(are_near)
}

fn same_knots(a: &Knots, b: &Knots) -> bool {
    let is_near = |(x, y): (&f64, &f64)| (x - y).abs() <= SAME_NUMBER * a.domain().length();
    (a.degree(), a.values().len()) == (b.degree(), b.values().len())
        && a.values().iter().zip(b.values()).all(is_near)
}

fn same_ranges(a: Interval, b: Interval) -> bool {
    a == b || (a.min - b.min).abs().max((a.max - b.max).abs()) <= SAME_NUMBER * a.length()
}
