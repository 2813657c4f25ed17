//! The entities that are surfaces.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use super::basis::Basis;
use super::splines;
use super::visit::Visit;
use crate::formats::iges::syntax::{Fault, Id, Record};
use crate::geom::{Frame, Interval, NurbsSurface, Surface, Transform, Vec3, projected};

/// IGES gives the angles of its analytic surfaces in degrees.
const DEGREE: f64 = PI / 180.0;
/// An offset indicator further than this from the normal, as a cosine, says nothing about its side.
const INDICATES: f64 = 0.5;
/// The form number with which a spline surface says that it is a plane.
const PLANE_FORM: i32 = 1;
/// A shape this near to an analytic one, as a share of its size, differs by the file's rounding.
pub(super) const ANALYTIC: f64 = 1e-7;

impl Visit<'_> {
    pub fn surface(&mut self, id: Id, outer: &Transform) -> Result<Basis, Fault> {
        let known = &self.context.surfaces[id.index()];
        if let Some(known) = known.get().filter(|known| known.0 == *outer) {
            return Ok(known.1.clone());
        }
        let notes = self.report.notes().len();
        let basis = self.enter(id, outer, |visit, record, map| match visit.file.entry(id).kind {
            108 => plane(record, map),
            114 => Ok(Basis::of_spline(splines::power_surface(record, map)?, None)),
            118 => visit.ruled_surface(record, map),
            120 => visit.surface_of_revolution(record, map),
            122 => visit.tabulated_cylinder(record, map),
            128 => {
                let (nurbs, used) = splines::nurbs_surface(record, map)?;
                let flat = (visit.file.entry(id).form == PLANE_FORM).then(|| parallelogram(&nurbs, used));
                Ok(flat.flatten().unwrap_or_else(|| Basis::of_spline(nurbs, Some(used))))
            }
            140 => visit.offset_surface(record, map),
            190 | 192 | 194 | 196 | 198 => visit.analytic_surface(record, map),
            _ => Err(visit.wrong_kind(id, "a surface")),
        })?;
        // One that leaves a note is made anew each time, or the report would depend on the threads' order.
        if self.report.notes().len() == notes {
            known.get_or_init(|| Box::new((*outer, basis.clone())));
        }
        Ok(basis)
    }

    /// Entities 190 to 198: a point, perhaps an axis, sizes, and in form 1 a reference direction.
    fn analytic_surface(&mut self, record: &Record, map: &Transform) -> Result<Basis, Fault> {
        let (id, entry) = (record.id, self.file.entry(record.id));
        let (axis_at, size_at, reference_at) = match entry.kind {
            190 => (2, 0, 3),
            192 => (2, 3, 4),
            196 => (3, 2, 4),
            _ => (2, 3, 5),
        };
        let mut direction = |index: usize, is_there: bool| {
            (is_there && record.real(index)? != 0.0).then(|| self.vector(record, index, map)).transpose()
        };
        let axis = direction(axis_at, entry.form == 1 || entry.kind != 196)?.unwrap_or(map.vector(Vec3::z()));
        let reference = direction(reference_at, entry.form == 1)?;
        let frame = Frame::new(self.vector(record, 1, map)?, axis, reference)
            .ok_or_else(|| id.fault("its axis has no length"))?;
        let scale = uniform_scale(id, map)?;
        let (radius, second) = (record.real(size_at)? * scale, record.real(size_at + 1));
        if radius < 0.0 || radius == 0.0 && entry.kind != 194 {
            return Err(id.fault("its radius is not positive"));
        }
        // The frame stays right-handed, so under a mirror its y is the opposite of the image.
        let hand = if map.mirrors() { -1.0 } else { 1.0 };
        let around = [hand * DEGREE, 0.0];
        let (surface, origin, u, v) = match entry.kind {
            190 => (Surface::Plane { frame }, [0.0; 2], [scale, 0.0], [0.0, hand * scale]),
            196 => (Surface::Sphere { frame, radius }, [0.0; 2], around, [0.0, DEGREE]),
            198 => match second? * scale {
                minor if minor > 0.0 => {
                    (Surface::torus(frame, radius, minor), [TAU, 0.0], [0.0, DEGREE], [-around[0], 0.0])
                }
                _ => return Err(id.fault("its radius is not positive")),
            },
            194 if second.clone()? != 0.0 => (
                Surface::Cone { frame, radius, slope: (second? * DEGREE).tan() },
                [0.0; 2],
                around,
                [0.0, scale],
            ),
            _ => (Surface::Cylinder { frame, radius }, [0.0; 2], around, [0.0, scale]),
        };
        Ok(Basis { has_parameters: reference.is_some(), ..Basis::new(surface, [origin, u, v], None) })
    }

    /// Entity 140. The indicator is the normal, in the middle of the surface, along which the distance counts.
    fn offset_surface(&mut self, record: &Record, map: &Transform) -> Result<Basis, Fault> {
        let basis = self.surface(self.file.pointer(record, 5)?, map)?;
        let middle = basis.limits.map_or(Vec3::zeros(), |[u, v]| Vec3::new(u.at(0.5), v.at(0.5), 0.0));
        let indicator = map.vector(record.point(1)?).try_normalize(0.0).unwrap_or_default();
        let agreement = basis.surface.normal(basis.plane.point(middle).xy()).dot(&indicator);
        let is_along = if agreement.abs() > INDICATES {
            agreement > 0.0
        } else {
            basis.plane.mirrors() == map.mirrors()
        };
        let distance = record.real(4)? * uniform_scale(record.id, map)? * if is_along { 1.0 } else { -1.0 };
        Ok(Basis { surface: Arc::new(Surface::Offset { basis: basis.surface.clone(), distance }), ..basis })
    }
}

/// The plane that a spline is, if its parameters run evenly over one.
fn parallelogram(nurbs: &NurbsSurface, used: [Interval; 2]) -> Option<Basis> {
    let [origin, along_v, along_u, opposite] = <[_; 4]>::try_from(nurbs.points()).ok()?.map(projected);
    let (u, v) = (along_u - origin, along_v - origin);
    if nurbs.is_rational() || (opposite - origin - u - v).norm() > ANALYTIC * (u.norm() + v.norm()) {
        return None;
    }
    let frame = Frame::new(origin, u.cross(&v), Some(u))?;
    let [us, vs] = nurbs.knots().each_ref().map(|knots| knots.domain());
    let (u, v) = (frame.local(along_u).xy() / us.length(), frame.local(along_v).xy() / vs.length());
    Some(Basis::new(Surface::Plane { frame }, [-u * us.min - v * vs.min, u, v].map(Into::into), Some(used)))
}

/// Entity 108: `a x + b y + c z = d`. It has no parameters.
fn plane(record: &Record, map: &Transform) -> Result<Basis, Fault> {
    let (normal, offset) = (record.point(1)?, record.real(4)?);
    let placed = Frame::new(normal * offset / normal.norm_squared(), normal, None).and_then(|own| {
        let (x, y) = (map.vector(own.x), map.vector(own.y));
        Frame::new(map.point(own.origin), x.cross(&y), Some(x))
    });
    let frame = placed.ok_or_else(|| record.id.fault("the plane has no normal"))?;
    Ok(Basis {
        has_parameters: false,
        ..Basis::new(Surface::Plane { frame }, [[0.0; 2], [1.0, 0.0], [0.0, 1.0]], None)
    })
}

pub(super) fn uniform_scale(id: Id, map: &Transform) -> Result<f64, Fault> {
    map.uniform_scale().ok_or_else(|| id.fault("its matrix shears it or scales it unevenly"))
}
