//! Lines, arcs, splines and the matrices that place them.

use super::Writer;
use super::fields::Pointer;
use super::sections::{Entry, Role, constituent};
use crate::formats::decimal::{in_unit, undo_product, unweighted};
use crate::formats::shapes::{is_closed_curve, is_closed_surface, is_full_turn, turned_to};
use crate::geom::{
    Conic, ConicKind, Curve, CurvePiece, Frame, Interval, NurbsCurve, NurbsSurface, Transform, Vec3,
};

impl Writer {
    /// The size of a unit where the entity lies: parameters have none.
    fn unit_for(&self, entry: Entry) -> f64 {
        if entry.role == Role::Parametric { 1.0 } else { self.unit }
    }

    pub(super) fn matrix(&mut self, motion: &Transform) -> Pointer {
        let (linear, shift) = (motion.linear, in_unit(motion.shift, self.unit));
        let rows = (0..3).flat_map(|row| [linear[(row, 0)], linear[(row, 1)], linear[(row, 2)], shift[row]]);
        self.out.add(Entry::of(Role::Independent).kind(124, 0), |p| p.reals(rows))
    }

    /// A piece of a line, conic or spline, in its own direction.
    ///
    /// A line's parameter runs from 0 to 1, an arc's angle starts at 0, and a spline keeps its parameter.
    pub(super) fn curve(&mut self, piece: &CurvePiece, entry: Entry) -> Pointer {
        match piece.curve {
            Curve::Line { .. } => self.line(piece.start(), piece.end(), entry),
            Curve::Conic(Conic { frame, kind: ConicKind::Circle { radius } }) => {
                self.arc(&turned_to(&frame, piece.from, piece.sense()), radius, piece.range(), entry)
            }
            // Conic arcs (104) are stored by their equations, which lose digits and which readers get wrong.
            _ => match piece.to_nurbs(0.0) {
                Ok(fitted) => self.spline_curve(&fitted.nurbs, entry),
                Err(_) if piece.from == piece.to => self.line(piece.start(), piece.end(), entry),
                Err(_) => self.out.fail("a curve cannot be converted to a B-spline"),
            },
        }
    }

    pub(super) fn line(&mut self, start: Vec3, end: Vec3, entry: Entry) -> Pointer {
        let unit = self.unit_for(entry);
        self.out.add(entry.kind(110, 0), |p| p.triple(in_unit(start, unit)).triple(in_unit(end, unit)))
    }

    fn arc(&mut self, frame: &Frame, radius: f64, angles: Interval, entry: Entry) -> Pointer {
        let (transform, radius) =
            (Some(self.matrix(&Transform::onto(frame))), undo_product(radius, self.unit));
        let (sin, cos) = if is_full_turn(angles) { (0.0, 1.0) } else { angles.length().sin_cos() };
        let values = [0.0, 0.0, 0.0, radius, 0.0, radius * cos, radius * sin];
        self.out.add(Entry { transform, ..entry.kind(100, 0) }, |p| p.reals(values))
    }

    pub(super) fn spline_curve(&mut self, curve: &NurbsCurve, entry: Entry) -> Pointer {
        let (knots, unit, is_planar) = (curve.knots(), self.unit_for(entry), entry.role == Role::Parametric);
        self.out.add(entry.kind(126, 0), |p| {
            p.integer(knots.point_count() - 1).integer(knots.degree());
            p.flag(is_planar).flag(is_closed_curve(curve)).flag(!curve.is_rational()).flag(false);
            p.reals(knots.values().iter().copied()).reals(curve.points().iter().map(|point| point.w));
            for &point in curve.points() {
                p.triple(in_unit(unweighted(point), unit));
            }
            p.reals([knots.domain().min, knots.domain().max])
                .triple(Vec3::z() * f64::from(u8::from(is_planar)))
        })
    }

    pub(super) fn spline_surface(&mut self, surface: &NurbsSurface, entry: Entry) -> Pointer {
        let ([u, v], unit) = (surface.knots(), self.unit);
        let u_fastest =
            || (0..v.point_count()).flat_map(|j| surface.points()[j..].iter().step_by(v.point_count()));
        self.out.add(entry.kind(128, entry.form), |p| {
            p.integer(u.point_count() - 1)
                .integer(v.point_count() - 1)
                .integer(u.degree())
                .integer(v.degree());
            p.flag(is_closed_surface(surface, 0)).flag(is_closed_surface(surface, 1));
            p.flag(!surface.is_rational()).flag(false).flag(false);
            p.reals(u.values().iter().chain(v.values()).copied()).reals(u_fastest().map(|point| point.w));
            for &point in u_fastest() {
                p.triple(in_unit(unweighted(point), unit));
            }
            p.reals([u.domain().min, u.domain().max, v.domain().min, v.domain().max])
        })
    }

    pub(super) fn point(&mut self, point: Vec3) -> Pointer {
        self.point_as(point, constituent(116, 0))
    }

    pub(super) fn point_as(&mut self, point: Vec3, entry: Entry) -> Pointer {
        self.out.add(entry.kind(116, 0), |p| p.triple(in_unit(point, self.unit)).integer(0))
    }

    pub(super) fn direction(&mut self, direction: Vec3) -> Pointer {
        self.out.add(constituent(123, 0), |p| p.triple(direction))
    }
}
