//! Curves of every kind.

use std::sync::Arc;

use super::geometry::Geometry;
use crate::formats::step::syntax::{Attributes, Entity, Id, Kind, Parsed};
use crate::geom::{
    Conic, ConicKind, Curve, CurvePiece, Interval, NurbsCurve, OffsetCurve, Surface, SurfaceCurve, Vec3,
};

/// Files round a full turn to as few as six digits.
const ROUNDED_TURN: f64 = 1e-6;

/// One end of a trimmed curve, given by a point, a parameter or both.
#[derive(Default)]
struct Trim {
    point: Option<Vec3>,
    parameter: Option<f64>,
}

impl Geometry<'_> {
    /// A curve over its whole domain, which may be infinite, or the stretch to which it is trimmed.
    pub fn curve(&self, id: Id) -> Parsed<CurvePiece> {
        self.nested(id, |entity| match entity.kind {
            Kind::Line => {
                let mut own = entity.own(Kind::Line)?;
                let origin = self.point(own.reference()?)?;
                Ok(whole(Curve::Line { origin, direction: self.vector(own.reference()?)? }))
            }
            Kind::Circle | Kind::Ellipse | Kind::Hyperbola | Kind::Parabola => self.conic(&entity).map(whole),
            Kind::Polyline => {
                let points = entity.own(Kind::Polyline)?.collect(|list| self.point(list.reference()?))?;
                Ok(whole(NurbsCurve::polyline(&points).map_err(|error| entity.fault(error))?.into()))
            }
            kind if (Kind::SplineCurve..=Kind::KnottedCurve).contains(&kind) => {
                Ok(whole(self.spline_curve(&entity)?.into()))
            }
            Kind::TrimmedCurve => self.trimmed_curve(&entity),
            Kind::CompositeCurve => Ok(whole(Curve::Composite(self.segments(&entity)?.into()))),
            Kind::OffsetCurve2d | Kind::OffsetCurve3d => self.offset_curve(&entity),
            Kind::SurfaceCurve => {
                let mut own = entity.own(Kind::SurfaceCurve)?;
                match own.optional(Attributes::reference)? {
                    Some(in_space) => self.curve(in_space),
                    None => {
                        self.curve(*own.references()?.first().ok_or_else(|| entity.fault("it has no curve"))?)
                    }
                }
            }
            Kind::Pcurve => self.parameter_curve(&entity),
            _ => Err(entity.is_not("a curve")),
        })
    }

    /// A curve that must have ends.
    pub fn bounded_curve(&self, id: Id) -> Parsed<CurvePiece> {
        let piece = self.curve(id)?;
        if piece.range().is_finite() {
            Ok(piece)
        } else {
            Err(self.file.get(id)?.fault("the curve is unbounded"))
        }
    }

    fn conic(&self, entity: &Entity) -> Parsed<Curve> {
        let frame = self.placement(entity.own(Kind::Conic)?.reference()?)?;
        let mut own = entity.own(entity.kind)?;
        let mut size = || self.size(entity, &mut own);
        let kind = match entity.kind {
            Kind::Circle => ConicKind::Circle { radius: size()? },
            Kind::Ellipse => ConicKind::Ellipse { a: size()?, b: size()? },
            Kind::Hyperbola => ConicKind::Hyperbola { a: size()?, b: size()? },
            _ => {
                let focal = Some(self.length(&mut own)?).filter(|&focal| focal != 0.0);
                ConicKind::Parabola { focal: focal.ok_or_else(|| entity.fault("the focal distance is 0"))? }
            }
        };
        own.no_more_numbers()?;
        Ok(Curve::Conic(Conic { frame, kind }))
    }

    /// What one of the file's parameters on this curve is worth.
    pub fn parameter_scale(&self, curve: &Curve) -> f64 {
        if curve.is_periodic() { self.units.angle } else { 1.0 }
    }

    fn trim(&self, own: &mut Attributes) -> Parsed<Trim> {
        let mut trim = Trim::default();
        own.list(|list| {
            if list.peek() == b'#' {
                trim.point = Some(self.point(list.reference()?)?);
            } else {
                trim.parameter = Some(list.real()?);
            }
            Ok(())
        })?;
        Ok(trim)
    }

    fn trimmed_curve(&self, entity: &Entity) -> Parsed<CurvePiece> {
        let mut own = entity.own(Kind::TrimmedCurve)?;

        let basis = self.curve(own.reference()?)?;
        let mut trims = [self.trim(&mut own)?, self.trim(&mut own)?];
        let forward = own.flag()? == (basis.sense() > 0.0);
        if !forward {
            trims.reverse();
        }
        let curve = basis.curve;
        // Points mean the same in every system, and parameters do not, so points come first.
        let piece = if let [Some(start), Some(end)] = trims.each_ref().map(|trim| trim.point) {
            curve.piece_between(start, end)
        } else {
            let (domain, scale) = (curve.domain(), self.parameter_scale(&curve));
            let parameter = |trim: &Trim| {
                let found =
                    trim.parameter.map(|t| t * scale).or_else(|| Some(curve.nearest(trim.point?, domain)));
                found.ok_or_else(|| entity.fault("a trim has neither a point nor a parameter"))
            };
            stretch(&curve, parameter(&trims[0])?, parameter(&trims[1])?)
        };
        Ok(if forward { piece } else { piece.reversed() })
    }

    /// The pieces of a composite curve, each in the composite's direction.
    pub fn segments(&self, entity: &Entity) -> Parsed<Vec<CurvePiece>> {
        let pieces = entity.expect(Kind::CompositeCurve)?.collect(|list| {
            let mut own = self.file.get(list.reference()?)?.expect(Kind::CompositeSegment)?;
            let forward = own.skip()?.flag()?;
            let piece = self.bounded_curve(own.reference()?)?;
            Ok(if forward { piece } else { piece.reversed() })
        })?;
        if pieces.is_empty() { Err(entity.fault("it has no segments")) } else { Ok(pieces) }
    }

    fn offset_curve(&self, entity: &Entity) -> Parsed<CurvePiece> {
        let mut own = entity.own(entity.kind)?;
        let basis = self.curve(own.reference()?)?;
        let distance = self.length(&mut own)? * basis.sense();
        let in_space = entity.kind == Kind::OffsetCurve3d;
        let normal = if in_space { self.direction(own.skip()?.reference()?)? } else { Vec3::z() };
        Ok(CurvePiece {
            curve: Curve::Offset(Arc::new(OffsetCurve { basis: basis.curve, distance, normal })),
            ..basis
        })
    }

    /// The curve in a parameter curve's representation.
    pub fn curve_in_parameter_plane(&self, representation: Id) -> Parsed<CurvePiece> {
        let entity = self.file.get(representation)?;
        let items = entity.expect(Kind::Representation)?.skip()?.references()?;
        self.in_parameter_plane().curve(*items.first().ok_or_else(|| entity.fault("it has no curve"))?)
    }

    fn parameter_curve(&self, entity: &Entity) -> Parsed<CurvePiece> {
        let mut own = entity.own(Kind::Pcurve)?;
        let basis = self.surface(own.reference()?)?;
        let piece = self.curve_in_parameter_plane(own.reference()?)?;
        let lying_on = |surface, pcurve| Curve::OnSurface(Arc::new(SurfaceCurve { surface, pcurve }));
        // Units may stretch the two parameters unequally; a plane with those steps does that exactly.
        let pcurve = if basis.scale == [1.0; 2] {
            piece.curve
        } else {
            let profile = Curve::through(Vec3::zeros(), Vec3::x() * basis.scale[0]);
            let plane =
                Surface::Extrusion { profile, range: Interval::ALL, direction: Vec3::y() * basis.scale[1] };
            lying_on(Arc::new(plane), piece.curve)
        };
        Ok(CurvePiece { curve: lying_on(Arc::new(basis.surface), pcurve), ..piece })
    }
}

fn whole(curve: Curve) -> CurvePiece {
    let domain = curve.domain();
    CurvePiece { curve, from: domain.min, to: domain.max }
}

/// The stretch that runs with the curve between two parameters, over its start if it is closed.
fn stretch(curve: &Curve, from: f64, to: f64) -> CurvePiece {
    let domain = curve.domain();
    if curve.is_periodic() {
        return CurvePiece { curve: curve.clone(), from, to: from + sweep(from, to, domain.length()) };
    }
    let (from, to) = (domain.clamp(from), domain.clamp(to));
    if to <= from && domain.is_finite() {
        curve.piece_between(curve.point(from), curve.point(to))
    } else {
        CurvePiece { curve: curve.clone(), from, to }
    }
}

/// How far it is upward from one periodic parameter to another; a whole period if they are the same.
pub(super) fn sweep(from: f64, to: f64, period: f64) -> f64 {
    let noise = ROUNDED_TURN * period;
    let sweep = (to - from).rem_euclid(period);
    if sweep == 0.0 || sweep < noise && (to - from).abs() > noise { period } else { sweep }
}
