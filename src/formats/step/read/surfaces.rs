//! Surfaces of every kind.

use std::sync::Arc;

use super::curves::sweep;
use super::geometry::Geometry;
use crate::formats::step::syntax::{Entity, Id, Kind, Parsed};
use crate::geom::{Frame, Interval, Surface};

/// A cone whose radius changes by less than this along a unit of its axis is a cylinder to round-off.
const LEVEL_SLOPE: f64 = 1e-12;

/// A surface of the model, and how the file's surface relates to it.
pub(super) struct FileSurface {
    pub surface: Surface,
    /// Whether the two have the same normal.
    pub same_sense: bool,
    /// What one of the file's u and v is worth.
    pub scale: [f64; 2],
    /// The rectangle to which the file trims it.
    pub bounds: Option<[Interval; 2]>,
}

impl FileSurface {
    fn new(surface: Surface, scale: [f64; 2]) -> Self {
        Self { surface, same_sense: true, scale, bounds: None }
    }
}

impl Geometry<'_> {
    pub fn surface(&self, id: Id) -> Parsed<FileSurface> {
        self.nested(id, |entity| match entity.kind {
            kind if (Kind::Plane..=Kind::DegenerateTorus).contains(&kind) => self.elementary_surface(&entity),
            Kind::Revolution | Kind::Extrusion => self.swept_surface(&entity),
            kind if (Kind::SplineSurface..=Kind::KnottedSurface).contains(&kind) => {
                Ok(FileSurface::new(Surface::Nurbs(self.spline_surface(&entity)?), [1.0; 2]))
            }
            Kind::OffsetSurface => {
                let mut own = entity.own(Kind::OffsetSurface)?;
                let basis = self.surface(own.reference()?)?;
                let distance = self.length(&mut own)? * if basis.same_sense { 1.0 } else { -1.0 };
                own.no_more_numbers()?;
                Ok(FileSurface {
                    surface: Surface::Offset { basis: Arc::new(basis.surface), distance },
                    ..basis
                })
            }
            Kind::RectangularTrimmedSurface => self.trimmed_surface(&entity),
            Kind::CurveBoundedSurface => self.surface(entity.own(Kind::CurveBoundedSurface)?.reference()?),
            _ => Err(entity.is_not("a surface")),
        })
    }

    fn elementary_surface(&self, entity: &Entity) -> Parsed<FileSurface> {
        let frame = self.placement(entity.own(Kind::ElementarySurface)?.reference()?)?;
        let (length, angle) = (self.units.length, self.units.angle);
        let mut own =
            entity.own(if entity.kind == Kind::DegenerateTorus { Kind::Torus } else { entity.kind })?;
        let found = match entity.kind {
            Kind::Plane => FileSurface::new(Surface::Plane { frame }, [length; 2]),
            Kind::Cylinder => FileSurface::new(
                Surface::Cylinder { frame, radius: self.size(entity, &mut own)? },
                [angle, length],
            ),
            Kind::Cone => {
                let (radius, slope) = (self.length(&mut own)?, (own.real()? * angle).tan());
                let surface = match slope.abs() < LEVEL_SLOPE {
                    true if radius > 0.0 => Surface::Cylinder { frame, radius },
                    true => return Err(entity.fault("the cone has neither a radius nor an angle")),
                    false => Surface::Cone { frame, radius, slope },
                };
                FileSurface::new(surface, [angle, length])
            }
            Kind::Sphere => {
                FileSurface::new(Surface::Sphere { frame, radius: self.size(entity, &mut own)? }, [angle; 2])
            }
            _ => {
                let (major, minor) = (self.length(&mut own)?, self.size(entity, &mut own)?);
                let lemon =
                    entity.kind == Kind::DegenerateTorus && !entity.own(Kind::DegenerateTorus)?.flag()?;
                let torus = Surface::torus(frame, major, minor);
                if major <= -minor || lemon && major < minor {
                    let sheet = other_sheet(&torus).unwrap_or(torus);
                    FileSurface { same_sense: lemon, ..FileSurface::new(sheet, [angle; 2]) }
                } else {
                    FileSurface::new(torus, [angle; 2])
                }
            }
        };
        own.no_more_numbers().map(|()| found)
    }

    fn swept_surface(&self, entity: &Entity) -> Parsed<FileSurface> {
        let piece = self.curve(entity.own(Kind::SweptSurface)?.reference()?)?;
        let (range, same_sense, along) =
            (piece.range(), piece.sense() > 0.0, self.parameter_scale(&piece.curve));
        let (profile, path) = (piece.curve, entity.own(entity.kind)?.reference()?);
        let (surface, scale) = if entity.kind == Kind::Revolution {
            (Surface::Revolution { frame: self.placement(path)?, profile, range }, [self.units.angle, along])
        } else {
            (Surface::Extrusion { profile, range, direction: self.vector(path)? }, [along, 1.0])
        };
        Ok(FileSurface { surface, same_sense, scale, bounds: None })
    }

    fn trimmed_surface(&self, entity: &Entity) -> Parsed<FileSurface> {
        let mut own = entity.own(Kind::RectangularTrimmedSurface)?;
        let basis = self.surface(own.reference()?)?;
        let ends = [[own.real()?, own.real()?], [own.real()?, own.real()?]];
        let senses = [own.flag()?, own.flag()?];
        let domain = basis.surface.domain();
        let bounds = [0, 1].map(|axis| {
            let [a, b] = ends[axis].map(|t| t * basis.scale[axis]);
            let (from, to) = if senses[axis] { (a, b) } else { (b, a) };
            if basis.surface.is_periodic(axis) {
                Interval::new(from, from + sweep(from, to, domain[axis].length()))
            } else {
                Interval::between(domain[axis].clamp(from), domain[axis].clamp(to))
            }
        });
        Ok(FileSurface {
            same_sense: basis.same_sense == (senses[0] == senses[1]),
            bounds: Some(bounds),
            ..basis
        })
    }
}

/// The rest of what a cone's or torus's formula covers: where its distance from the axis is negative.
///
/// There the formula's normal is opposite to that of the surface returned.
pub(super) fn other_sheet(surface: &Surface) -> Option<Surface> {
    let turned = |frame: &Frame| Frame { x: -frame.x, y: -frame.y, ..*frame };
    match surface {
        Surface::Cone { frame, radius, slope } => {
            Some(Surface::Cone { frame: turned(frame), radius: -radius, slope: -slope })
        }
        Surface::Torus { frame, major, minor } if major < minor => {
            Some(Surface::Torus { frame: turned(frame), major: -major, minor: *minor })
        }
        _ => None,
    }
}
