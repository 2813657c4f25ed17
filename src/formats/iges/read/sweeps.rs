//! Surfaces made from curves (118, 120, 122). Those that are planes, cylinders, cones, spheres or tori
//! become such, since IGES surface files have no other way to say so.

use std::f64::consts::TAU;

use super::basis::Basis;
use super::curves::{FIT, FITTED_CURVE_DEGREE};
use super::surfaces::{ANALYTIC, uniform_scale};
use super::visit::Visit;
use crate::formats::iges::syntax::{Fault, Id, Record};
use crate::geom::{
    Aabb, Conic, ConicKind, Curve, CurvePiece, Frame, Interval, Knots, ROUND_OFF, Surface, Transform, Vec2,
    Vec3, fit_surface,
};
use crate::model::{Cause, NoteKind};

/// A cone that rises less than this share of its width has badly scaled parameters, and stays as it is.
const FLATTEST_CONE: f64 = 1e-3;
/// An angle this near to a limit, in radians, is a rounded form of it.
const ROUNDED_ANGLE: f64 = 1e-5;
const UNIT: Interval = Interval::new(0.0, 1.0);

impl Visit<'_> {
    /// Entity 120. IGES' parameters are the profile's and then the angle; the model's are the other way.
    pub fn surface_of_revolution(&mut self, record: &Record, map: &Transform) -> Result<Basis, Fault> {
        uniform_scale(record.id, map)?;
        let axis = self.curve(self.file.pointer(record, 1)?, map)?;
        let profile = self.curve(self.file.pointer(record, 2)?, map)?;
        let (origin, direction) = (axis.start(), axis.end() - axis.start());
        let outline = profile.polyline();
        let reach = |point: &Vec3| (point - origin).cross(&direction).norm();
        let furthest = outline.iter().max_by(|a, b| reach(a).total_cmp(&reach(b))).copied().unwrap_or(origin);
        let frame = Frame::new(origin, direction, Some(furthest - origin))
            .ok_or_else(|| record.id.fault("its axis has no length"))?;

        let [start, end] = record.array(3)?;
        let sweep = if end < start { (end - start).rem_euclid(TAU) } else { end - start };
        let sweep = if sweep == 0.0 || sweep > TAU - ROUNDED_ANGLE { TAU } else { sweep };
        let room = ANALYTIC * (Aabb::around(outline).size() + frame.local(furthest).x);
        let (surface, [offset, rate]) = match &profile.curve {
            Curve::Line { .. } => revolved_line(frame, &profile, room),
            Curve::Conic(conic) => revolved_arc(frame, conic, profile.range(), room),
            _ => None,
        }
        .unwrap_or((
            Surface::Revolution { frame, profile: profile.curve.clone(), range: profile.range() },
            [0.0, 1.0],
        ));
        let plane = [[0.0, offset], [0.0, rate], [if map.mirrors() { -1.0 } else { 1.0 }, 0.0]];
        let limits = [profile.range(), Interval::new(start, start + sweep)];
        Ok(Basis {
            has_parameters: has_iges_parameter(&profile.curve),
            ..Basis::new(surface, plane, Some(limits))
        })
    }

    /// Entity 122. Both of IGES' parameters run from 0 to 1.
    pub fn tabulated_cylinder(&mut self, record: &Record, map: &Transform) -> Result<Basis, Fault> {
        let profile = self.curve(self.file.pointer(record, 1)?, map)?;
        let (start, range) = (profile.start(), profile.range());
        let direction = map.point(record.point(2)?) - start;
        let along_profile = |height| [[range.min, 0.0], [range.length(), 0.0], [0.0, height]];
        let no_area = || record.id.fault("the surface has no area");
        let (surface, plane) = match profile.curve {
            _ if direction == Vec3::zeros() => return Err(no_area()),
            Curve::Line { .. } => {
                let side = profile.end() - start;
                let frame = Frame::new(start, side.cross(&direction), Some(side)).ok_or_else(no_area)?;
                (
                    Surface::Plane { frame },
                    [[0.0; 2], [side.norm(), 0.0], frame.local(start + direction).xy().into()],
                )
            }
            Curve::Conic(Conic { frame, kind: ConicKind::Circle { radius } })
                if frame.z.cross(&direction).norm() <= ANALYTIC * direction.norm() =>
            {
                (Surface::Cylinder { frame, radius }, along_profile(direction.dot(&frame.z)))
            }
            _ => {
                (Surface::Extrusion { profile: profile.curve.clone(), range, direction }, along_profile(1.0))
            }
        };
        Ok(Basis {
            has_parameters: has_iges_parameter(&profile.curve),
            ..Basis::new(surface, plane, Some([UNIT; 2]))
        })
    }

    /// Entity 118: lines between points at equal shares of two curves' lengths (form 0) or parameters.
    ///
    /// It becomes a spline with IGES' parameters, exactly so between polynomial curves.
    pub fn ruled_surface(&mut self, record: &Record, map: &Transform) -> Result<Basis, Fault> {
        let first = self.rail(self.file.pointer(record, 1)?, map)?;
        let second = self.rail(self.file.pointer(record, 2)?, map)?;
        let rails = [first, if record.real(3)? == 1.0 { second.reversed() } else { second }];
        let by_length = self.file.entry(record.id).form == 0;
        let lengths = rails
            .each_ref()
            .map(|rail| (by_length && !matches!(rail.curve, Curve::Line { .. })).then(|| rail.arc_lengths()));
        let parameter = |k: usize, share| {
            lengths[k].as_ref().map_or(rails[k].parameter(share), |l| l.parameter_at(share))
        };
        let share = |k: usize, t: f64| {
            let rail = &rails[k];
            lengths[k]
                .as_ref()
                .map_or((t - rail.from) / (rail.to - rail.from), |l| l.length_at(t) / l.total())
        };
        let breaks: Vec<f64> = (0..2)
            .flat_map(|k| rails[k].curve.breaks(rails[k].range()).into_iter().map(move |t| share(k, t)))
            .collect();
        let is_polynomial = (0..2).all(|k| lengths[k].is_none() && is_polynomial(&rails[k].curve));
        let degree = rails[0].curve.degree().max(rails[1].curve.degree()).max(if is_polynomial {
            1
        } else {
            FITTED_CURVE_DEGREE
        });
        let size = Aabb::around(rails.iter().flat_map(CurvePiece::polyline)).size();
        let point = |uv: Vec2| {
            rails[0].curve.point(parameter(0, uv.x)).lerp(&rails[1].curve.point(parameter(1, uv.x)), uv.y)
        };
        let fit = || {
            fit_surface(
                [Knots::for_fit(degree, &[0.0, 1.0], &breaks)?, Knots::for_fit(1, &[0.0, 1.0], &[])?],
                FIT * size,
                point,
            )
        };
        let fitted = fit().map_err(|error| record.id.fault(error))?;
        if fitted.error > ROUND_OFF * size {
            self.report.add_measured(
                NoteKind::Approximated,
                Cause::Fitted,
                record.id.source(),
                "a ruled surface became a spline",
                fitted.error,
            );
        }
        Ok(Basis::of_spline(fitted.nurbs, None))
    }

    /// A curve, or a point that all the rulings meet.
    fn rail(&mut self, id: Id, outer: &Transform) -> Result<CurvePiece, Fault> {
        if self.file.entry(id).kind != 116 {
            return self.curve(id, outer);
        }
        let point = self.enter(id, outer, |_, record, map| Ok(map.point(record.point(1)?)))?;
        Ok(CurvePiece::segment(point, point))
    }
}

/// The cylinder or cone that a line sweeps, if it is one; and its v as `offset + rate * t`.
fn revolved_line(frame: Frame, line: &CurvePiece, room: f64) -> Option<(Surface, [f64; 2])> {
    let [a, b] = [line.start(), line.end()].map(|end| frame.local(end));
    let step = b - a;
    if a.y.abs().max(b.y.abs()) > room
        || a.x.min(b.x) < -room
        || a.x.max(b.x) <= room
        || step.z.abs() <= FLATTEST_CONE * step.x.abs()
    {
        return None;
    }
    let frame = Frame { origin: frame.point(0.0, 0.0, a.z), ..frame };
    let surface = if step.x.abs() <= room {
        Surface::Cylinder { frame, radius: a.x }
    } else {
        Surface::Cone { frame, radius: a.x.max(0.0), slope: step.x / step.z }
    };
    Some((surface, [0.0, step.z]))
}

/// The sphere or torus that an arc sweeps, if it is one; and its v as `offset + rate * t`.
fn revolved_arc(frame: Frame, conic: &Conic, range: Interval, room: f64) -> Option<(Surface, [f64; 2])> {
    let ConicKind::Circle { radius } = conic.kind else { return None };
    let centre = frame.local(conic.frame.origin);
    if centre.y.abs() > room || conic.frame.z.cross(&frame.y).norm() * radius > room {
        return None;
    }
    let middle = frame.local(conic.point_and_derivative(range.at(0.5)).0) - centre;
    let (latitude, rate) = (middle.z.atan2(middle.x), -conic.frame.z.dot(&frame.y).signum());
    let frame = Frame { origin: frame.point(0.0, 0.0, centre.z), ..frame };
    let surface = if centre.x.abs() <= room {
        Surface::Sphere { frame, radius }
    } else {
        Surface::torus(frame, centre.x, radius)
    };
    let fits = surface.is_periodic(1)
        || latitude.abs() + range.length() / 2.0 <= surface.domain()[1].max + ROUNDED_ANGLE;
    fits.then_some((surface, [latitude - rate * range.at(0.5), rate]))
}

/// IGES runs along a parabola by a coordinate and along a hyperbola by an angle; the model does neither.
fn has_iges_parameter(curve: &Curve) -> bool {
    match curve {
        Curve::Conic(conic) => conic.is_closed(),
        Curve::Composite(pieces) => pieces.iter().all(|piece| has_iges_parameter(&piece.curve)),
        _ => true,
    }
}

fn is_polynomial(curve: &Curve) -> bool {
    match curve {
        Curve::Line { .. } => true,
        Curve::Nurbs(nurbs) => !nurbs.is_rational(),
        Curve::Composite(pieces) => pieces.iter().all(|piece| is_polynomial(&piece.curve)),
        _ => false,
    }
}
