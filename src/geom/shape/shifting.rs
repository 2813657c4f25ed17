//! Curves and surfaces moved without turning. They keep their kinds and their parameters.

use std::sync::Arc;

use crate::geom::{Conic, Curve, CurvePiece, OffsetCurve, SplineError, Surface, SurfaceCurve, Vec3};

impl Curve {
    /// Fails only if a control point overflows.
    pub fn shifted(&self, by: Vec3) -> Result<Self, SplineError> {
        Ok(match self {
            Self::Line { origin, direction } => Self::Line { origin: origin + by, direction: *direction },
            Self::Conic(Conic { frame, kind }) => {
                let mut frame = *frame;
                frame.origin += by;
                Self::Conic(Conic { frame, kind: *kind })
            }
            Self::Nurbs(nurbs) => nurbs.mapped(|point| point + by)?.into(),
            Self::Composite(pieces) => {
                let shifted =
                    |piece: &CurvePiece| Ok(CurvePiece { curve: piece.curve.shifted(by)?, ..*piece });
                Self::Composite(pieces.iter().map(shifted).collect::<Result<_, SplineError>>()?)
            }
            Self::Offset(offset) => {
                Self::Offset(Arc::new(OffsetCurve { basis: offset.basis.shifted(by)?, ..**offset }))
            }
            Self::OnSurface(on_surface) => {
                let surface = Arc::new(on_surface.surface.shifted(by)?);
                Self::OnSurface(Arc::new(SurfaceCurve { surface, pcurve: on_surface.pcurve.clone() }))
            }
        })
    }
}

impl Surface {
    /// Fails only if a control point overflows.
    pub fn shifted(&self, by: Vec3) -> Result<Self, SplineError> {
        let mut image = self.clone();
        match &mut image {
            Self::Plane { frame }
            | Self::Cylinder { frame, .. }
            | Self::Cone { frame, .. }
            | Self::Sphere { frame, .. }
            | Self::Torus { frame, .. } => frame.origin += by,
            Self::Revolution { frame, profile, .. } => {
                frame.origin += by;
                *profile = profile.shifted(by)?;
            }
            Self::Extrusion { profile, .. } => *profile = profile.shifted(by)?,
            Self::Nurbs(nurbs) => *nurbs = nurbs.mapped(|point| point + by)?,
            Self::Offset { basis, .. } => *basis = Arc::new(basis.shifted(by)?),
        }
        Ok(image)
    }
}
