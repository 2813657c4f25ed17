//! The kind, size and position of the surface that a face lies on.

use serde::Serialize;

use super::{Face, SurfaceKind};
use crate::geom::{Surface, Transform, Vec3};

/// The surface of a face, in the terms of a drawing. Lengths are millimetres.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FaceSurface {
    /// Its kind.
    #[serde(serialize_with = "kind_by_name")]
    pub kind: SurfaceKind,
    /// Of a cylinder, a sphere, or a torus's tube.
    pub diameter: Option<f64>,
    /// Of the circle in the middle of a torus's tube.
    pub major_diameter: Option<f64>,
    /// The whole angle at a cone's tip, in degrees.
    pub angle: Option<f64>,
    /// A point of a plane or an axis; the centre of a sphere or a torus.
    pub origin: Option<[f64; 3]>,
    /// A plane's outward normal, or the direction of an axis.
    pub axis: Option<[f64; 3]>,
}

pub(super) fn kind_by_name<S: serde::Serializer>(
    kind: &SurfaceKind,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(kind.name())
}

impl FaceSurface {
    pub(crate) fn of(face: &Face) -> Self {
        let kind = SurfaceKind::of(&face.surface);
        let free_form =
            Self { kind, diameter: None, major_diameter: None, angle: None, origin: None, axis: None };
        let about = |origin: Vec3, axis: Vec3| Self {
            origin: Some(origin.into()),
            axis: Some(axis.into()),
            ..free_form
        };
        match &*face.surface {
            Surface::Plane { frame } => {
                about(frame.origin, frame.x.cross(&frame.y) * if face.same_sense { 1.0 } else { -1.0 })
            }
            Surface::Cylinder { frame, radius } => {
                Self { diameter: Some(2.0 * radius), ..about(frame.origin, frame.z) }
            }
            Surface::Cone { frame, slope, .. } => {
                Self { angle: Some(2.0 * slope.abs().atan().to_degrees()), ..about(frame.origin, frame.z) }
            }
            Surface::Sphere { frame, radius } => {
                Self { diameter: Some(2.0 * radius), origin: Some(frame.origin.into()), ..free_form }
            }
            Surface::Torus { frame, major, minor } => Self {
                diameter: Some(2.0 * minor),
                major_diameter: Some(2.0 * major.abs()),
                ..about(frame.origin, frame.z)
            },
            Surface::Revolution { frame, .. } => about(frame.origin, frame.z),
            _ => free_form,
        }
    }

    /// The same surface after a motion, which may mirror and scale evenly.
    pub(crate) fn placed(self, place: &Transform) -> Self {
        Self {
            diameter: self.diameter.map(|length| length * place.scale()),
            major_diameter: self.major_diameter.map(|length| length * place.scale()),
            origin: self.origin.map(|point| place.point(point.into()).into()),
            axis: self.axis.map(|axis| place.vector(axis.into()).normalize().into()),
            ..self
        }
    }
}
