//! The finite, parametrised piece of surface under a face. IGES faces have no sense of their own, so its
//! normal is the face's.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Rotation3, Unit};

use super::Writer;
use super::fields::Pointer;
use super::sections::{Entry, Role};
use crate::formats::shapes::tube_section;
use crate::geom::{Curve, CurvePiece, Frame, Interval, Surface, Transform, Vec3};
use crate::model::Face;

/// A plane reaches past its face by this share of it, so that readers need not trim along its very border.
const PLANE_MARGIN: f64 = 0.01;
/// The form number of a spline surface that is a plane.
const PLANAR_FORM: usize = 1;

pub(super) struct Patch {
    pub pointer: Pointer,
    /// From the face's parameters to the entity's.
    pub map: Transform,
}

/// The part of the face's parameter plane that its patch covers.
pub(super) fn extent(face: &Face) -> [Interval; 2] {
    let (surface, domain) = (&face.surface, face.surface.domain());
    if let Surface::Nurbs(_) = **surface {
        return domain;
    }
    let rectangle = face.rectangle();
    [0, 1].map(|axis| {
        let Interval { min, max } = rectangle[axis];
        let margin = match **surface {
            Surface::Plane { .. } => PLANE_MARGIN * rectangle[0].length().max(rectangle[1].length()),
            _ if surface.is_periodic(axis) => (TAU - (max - min)).min(0.0) / 2.0,
            _ => return Interval::new(domain[axis].clamp(min), domain[axis].clamp(max)),
        };
        Interval::new(min - margin, max + margin)
    })
}

impl Writer {
    pub(super) fn patch(&mut self, face: &Face, extent: [Interval; 2], entry: Entry) -> Patch {
        if let Some(frame) = face.surface.axis_frame() {
            return self.revolution(face, frame, extent, entry);
        }
        let form = if let Surface::Plane { .. } = *face.surface { PLANAR_FORM } else { 0 };
        let pointer = match face.surface.to_nurbs(extent, 0.0).map(|form| form.nurbs) {
            Ok(nurbs) if face.same_sense => self.spline_surface(&nurbs, Entry { form, ..entry }),
            Ok(nurbs) => self.spline_surface(&nurbs.transposed(), Entry { form, ..entry }),
            Err(_) => self.out.fail("a face's part of its surface cannot be converted to a B-spline surface"),
        };
        Patch {
            pointer,
            map: if face.same_sense { Transform::IDENTITY } else { swapping(1.0, 0.0, 1.0, 0.0) },
        }
    }

    /// The first parameter is the generatrix's and the second the angle, which starts at 0. So the normal
    /// is opposite to the model's, unless the axis is too.
    fn revolution(&mut self, face: &Face, frame: &Frame, [u, v]: [Interval; 2], entry: Entry) -> Patch {
        let (start, turn) = if face.same_sense { (u.max, -1.0) } else { (u.min, 1.0) };
        let Some(generatrix) = meridian(&face.surface, frame, start, v) else {
            return Patch {
                pointer: self.out.fail("a surface of revolution has no profile"),
                map: Transform::IDENTITY,
            };
        };
        let (origin, rate) = match generatrix.curve {
            Curve::Line { .. } => (v.min, 1.0 / v.length()),
            Curve::Conic(_) => (v.min, 1.0),
            _ => (0.0, 1.0),
        };
        let piece = Entry::of(Role::Constituent);
        let reach = (generatrix.start() - frame.origin).norm().max(self.unit);
        let axis = self.line(frame.origin, frame.origin + frame.z * (turn * reach), piece);
        let generatrix = self.curve(&generatrix, piece);
        let pointer = self.out.add(entry.kind(120, 0), |p| {
            p.pointer(axis).pointer(generatrix).reals([0.0, u.length().min(TAU)])
        });
        Patch { pointer, map: swapping(rate, origin, turn, start) }
    }
}

/// `(u, v) -> (v_rate (v - v_origin), u_rate (u - u_origin))`
fn swapping(v_rate: f64, v_origin: f64, u_rate: f64, u_origin: f64) -> Transform {
    Transform {
        linear: Matrix3::new(0.0, v_rate, 0.0, u_rate, 0.0, 0.0, 0.0, 0.0, 1.0),
        shift: Vec3::new(-v_rate * v_origin, -u_rate * u_origin, 0.0),
    }
}

/// The curve at one angle about the axis, with the surface's second parameter.
fn meridian(surface: &Surface, frame: &Frame, angle: f64, range: Interval) -> Option<CurvePiece> {
    let piece = |curve| CurvePiece { curve, from: range.min, to: range.max };
    let outward = frame.vector(angle.cos(), angle.sin(), 0.0);
    let ruling = |radius: f64, slope: f64| Curve::Line {
        origin: frame.origin + outward * radius,
        direction: frame.z + outward * slope,
    };
    match *surface {
        Surface::Cylinder { radius, .. } => Some(piece(ruling(radius, 0.0))),
        Surface::Cone { radius, slope, .. } => Some(piece(ruling(radius, slope))),
        Surface::Sphere { radius, .. } => Some(piece(tube_section(frame, outward, 0.0, radius))),
        Surface::Torus { major, minor, .. } => Some(piece(tube_section(frame, outward, major, minor))),
        Surface::Revolution { ref profile, .. } => {
            let linear = Rotation3::from_axis_angle(&Unit::new_unchecked(frame.z), angle).into_inner();
            piece(profile.clone())
                .transformed(&Transform { linear, shift: frame.origin - linear * frame.origin })
        }
        _ => None,
    }
}
