//! Where an edge runs in a free-form face's parameter plane, for those that nearest points may get wrong.
//!
//! Most edges are traced by inversion, which is more accurate than a file's parameter curves. But where a surface
//! passes through or near itself, the nearest point can be on the wrong sheet.

use super::faces::EdgeKey;
use super::geometry::Geometry;
use super::surfaces::FileSurface;
use crate::formats::step::syntax::{Id, Kind, Parsed};
use crate::geom::{Aabb, Curve, CurvePiece, Interval, Profile, Surface, Vec2};

/// An edge further from its surface than this share of its own size gets a second opinion.
const SLOPPY: f64 = 1e-4;
/// A parameter curve whose image is further from the edge than this share of its size is some other curve.
const UNRELATED: f64 = 0.02;
/// At how many steps along an edge the two are compared.
const PCURVE_PROBES: usize = 6;

impl Geometry<'_> {
    /// The pcurve of `piece`, which is the edge numbered `edge`, on the surface numbered `basis`.
    pub fn pcurve(&self, edge: Id, piece: &CurvePiece, basis: Id, surface: &Surface) -> Option<CurvePiece> {
        if let (Surface::Nurbs(nurbs), Curve::Nurbs(curve)) = (surface, &piece.curve)
            && let Some(side) = nurbs.pcurve_along_side(curve, piece.range())
        {
            return Some(if piece.sense() > 0.0 { side } else { side.reversed() });
        }
        // An opinion that cannot be read is no loss.
        let curve = self.given_pcurve(edge, basis).ok()??.curve;
        is_needed_and_sound(&curve, piece, surface).then_some(CurvePiece { curve, ..*piece })
    }

    /// The edge's parameter curve on a surface, if it has just one there.
    fn given_pcurve(&self, edge: Id, basis: Id) -> Parsed<Option<CurvePiece>> {
        let [representation] = self.given_pcurves(edge, basis)?[..] else { return Ok(None) };
        self.curve_in_parameter_plane(representation).map(Some)
    }

    /// The representations of the edge's parameter curves on a surface. A seam has two.
    fn given_pcurves(&self, edge: Id, basis: Id) -> Parsed<Vec<Id>> {
        let geometry = self.file.get(self.file.get(edge)?.expect(Kind::EdgeCurve)?.reference()?)?;
        let mut on_basis = Vec::new();
        if geometry.kind == Kind::SurfaceCurve {
            for id in geometry.own(Kind::SurfaceCurve)?.skip()?.references()? {
                let Ok(mut attributes) = self.file.get(id)?.expect(Kind::Pcurve) else { continue };
                if attributes.reference()? == basis {
                    on_basis.push(attributes.reference()?);
                }
            }
        }
        Ok(on_basis)
    }

    /// Restricts a revolved circle or ellipse that crosses its axis to the sheet on which the file's parameter curves
    /// lie. The sheets may coincide in space, and then the edges cannot tell.
    pub fn keep_sheet_of_pcurves(
        &self,
        surface: &mut FileSurface,
        basis: Id,
        edges: impl Iterator<Item = EdgeKey>,
    ) {
        let Surface::Revolution { frame, profile: curve, range } = surface.surface.without_offsets() else {
            return;
        };
        let profile = Profile::new(frame, curve, *range, &Aabb::EMPTY);
        let sheets = if curve.is_periodic() { profile.sheets() } else { Vec::new() };
        if sheets.len() < 2 {
            return;
        }
        // A point of each parameter curve counts if it does lie on its edge.
        let profile_parameter = |key: EdgeKey| {
            let (EdgeKey::Entity(id), edge) = (key, self.edge(key).ok()?.piece) else { return None };
            let pcurve = self.curve_in_parameter_plane(*self.given_pcurves(id, basis).ok()?.first()?).ok()?;
            let t = if pcurve.range().is_finite() { pcurve.range() } else { edge.range() }.at(0.5);
            let uv = pcurve.curve.point(t).xy().component_mul(&Vec2::from(surface.scale));
            let point = surface.surface.point(uv);
            let miss = (edge.curve.point(edge.curve.nearest(point, edge.range())) - point).norm();
            (miss <= UNRELATED * edge.rough_size()).then_some(uv.y)
        };
        let parameters: Vec<f64> = edges.filter_map(profile_parameter).collect();
        let holds_all = |sheet: &Interval| parameters.iter().all(|&t| profile.is_on_sheet(*sheet, t));
        if let [sheet] = sheets.into_iter().filter(holds_all).collect::<Vec<_>>()[..] {
            surface.surface = surface.surface.with_profile_range(sheet);
        }
    }
}

/// Whether the edge is well off the surface, and the pcurve's image lies square under it, parameter for parameter.
fn is_needed_and_sound(pcurve: &Curve, edge: &CurvePiece, surface: &Surface) -> bool {
    let (range, own) = (edge.range(), pcurve.domain());
    let spare = SLOPPY * range.length();
    if range.min < own.min - spare || range.max > own.max + spare {
        return false;
    }
    let (mut across, mut along) = (0.0f64, 0.0f64);
    for t in Interval::steps(range, PCURVE_PROBES) {
        let uv = pcurve.point(t).xy();
        let miss = edge.curve.point(t) - surface.point(uv);
        let height = miss.dot(&surface.normal(uv)).abs();
        (across, along) = (across.max(height), along.max((miss.norm_squared() - height * height).sqrt()));
    }
    (SLOPPY..UNRELATED).contains(&(across / edge.rough_size())) && along <= across
}
