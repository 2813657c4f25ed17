//! The items of a shape representation: bodies, bare surfaces, curves and meshes.

use std::sync::Arc;

use super::bodies::FileShell;
use super::item_reader::ItemReader;
use super::shapeless::{is_derived_point, is_shapeless};
use crate::formats::step::syntax::{Entity, Id, Kind, Parsed};
use crate::geom::{CurvePiece, Vec3};
use crate::model::{Body, Cause, Face, FreeCurve, FreePoint, NoteKind, Part, Report, ShellKind, Source};

impl ItemReader<'_> {
    /// Adds an item's geometry to `part`, or reports why not.
    pub fn add(&self, id: Id, part: &mut Part, report: &mut Report) {
        if let Err(fault) = self.file.get(id).and_then(|entity| self.item(&entity, part, report)) {
            self.lose(report, id, "shape", &fault);
        }
    }

    fn item(&self, entity: &Entity, part: &mut Part, report: &mut Report) -> Parsed<()> {
        match entity.kind {
            Kind::Solid | Kind::SolidWithVoids => part.bodies.push(self.solid(entity, report)?),
            Kind::ShellModel => {
                for id in entity.own(Kind::ShellModel)?.references()? {
                    part.bodies.push(self.body(entity, &[self.shell(id, ShellKind::Open)?], report));
                }
            }
            kind if (Kind::FaceSet..=Kind::OrientedClosedShell).contains(&kind) => {
                part.bodies.push(self.body(entity, &[self.shell(entity.id, ShellKind::Open)?], report));
            }
            Kind::Face | Kind::FaceSurface | Kind::OrientedFace => {
                let shell =
                    FileShell { id: entity.id, kind: ShellKind::Open, faces: vec![entity.id], forward: true };
                part.bodies.push(self.body(entity, &[shell], report));
            }
            Kind::GeometricSet => {
                self.set(entity, &entity.own(Kind::GeometricSet)?.references()?, part, report)
            }
            kind if kind.is_curve() || kind.is_surface() => self.set(entity, &[entity.id], part, report),
            kind if (Kind::VertexPoint..=Kind::PolyLoop).contains(&kind)
                || (Kind::WireModel..=Kind::EdgeSet).contains(&kind) =>
            {
                self.wireframe(entity, part, report);
            }
            kind if kind.is_tessellated() => self.tessellated(entity, &mut part.meshes, report)?,
            _ if is_shapeless(entity) || is_derived_point(entity) => {
                report.add(
                    NoteKind::Omitted,
                    Cause::NotShape,
                    Source::Entity(entity.id),
                    "an annotation, or another item that is not geometry",
                );
            }
            _ => return Err(entity.is_not("a shape")),
        }
        Ok(())
    }

    /// Bare points and curves, and bare surfaces as the faces of one body.
    fn set(&self, set: &Entity, members: &[Id], part: &mut Part, report: &mut Report) {
        let mut body = self.empty_body(set);
        for &id in members {
            let bounded = self.file.get(id).and_then(|member| match member.kind {
                kind if kind.is_surface() => self.add_bare_surface(&member, &mut body),
                kind if kind.is_curve() => {
                    let piece = self.geometry().curve(id)?;
                    let bounded = piece.range().is_finite();
                    part.curves.extend(bounded.then(|| self.free_curve(set, &member, piece)));
                    Ok(bounded)
                }
                Kind::CartesianPoint => {
                    part.points.push(self.free_point(set, &member, self.geometry().point(id)?));
                    Ok(true)
                }
                _ if is_shapeless(&member) || is_derived_point(&member) => Ok(false),
                _ => Err(member.is_not("a point, curve or surface")),
            });
            match bounded {
                Ok(true) => {}
                Ok(false) => report.add(
                    NoteKind::Omitted,
                    Cause::NotShape,
                    Source::Entity(id),
                    "a datum, or an unbounded line or surface",
                ),
                Err(fault) if self.file.kind(id).is_curve() => self.lose(report, id, "curve", &fault),
                Err(fault) if self.file.kind(id) == Kind::CartesianPoint => {
                    self.lose(report, id, "point", &fault)
                }
                Err(fault) => self.lose(report, id, "surface", &fault),
            }
        }
        body.gather_tags();
        part.bodies.push(body);
    }

    pub fn free_curve(&self, set: &Entity, member: &Entity, piece: CurvePiece) -> FreeCurve {
        let colour = self.colours.of_curve(member.id).or_else(|| self.colours.of_curve(set.id));
        let tags = self.marks.tags(String::new(), &[member.id, set.id]);
        FreeCurve { name: member.item_name(), colour, source: Source::Entity(member.id), piece, tags }
    }

    pub fn free_point(&self, set: &Entity, member: &Entity, position: Vec3) -> FreePoint {
        let tags = self.marks.tags(String::new(), &[member.id, set.id]);
        FreePoint { name: member.item_name(), position, source: Source::Entity(member.id), tags }
    }

    /// Whether the surface has bounds, and so was added.
    fn add_bare_surface(&self, entity: &Entity, body: &mut Body) -> Parsed<bool> {
        let geometry = self.geometry();
        let found = geometry.surface(entity.id)?;
        let (mut boundaries, mut has_natural_outline) = (Vec::new(), true);
        if entity.kind == Kind::CurveBoundedSurface {
            let mut own = entity.own(Kind::CurveBoundedSurface)?;
            boundaries = own.skip()?.collect(|list| geometry.segments(&self.file.get(list.reference()?)?))?;
            has_natural_outline = own.flag()? || boundaries.is_empty();
        }
        let rectangle = found.bounds.unwrap_or(found.surface.domain());
        let (surface, mut loops) = (Arc::new(found.surface), Vec::new());
        if has_natural_outline && rectangle.iter().all(|range| range.is_finite()) {
            let mut outline = body.add_rectangle_loop(&surface, rectangle);
            if outline.coedges.is_empty() && surface.is_point(rectangle) {
                return Ok(false);
            }
            if !found.same_sense {
                outline.reverse();
            }
            loops.push(outline);
        } else if boundaries.is_empty() {
            return Ok(false);
        }
        for pieces in boundaries {
            loops.push(body.add_loop(pieces.into_iter().map(|piece| (piece, None)).collect()));
        }
        let (colour, source) = (self.colours.of_surface(entity.id), Source::Entity(entity.id));
        let tags = self.marks.tags(entity.item_name(), &[entity.id]);
        body.add_face(Face { surface, same_sense: found.same_sense, loops, colour, source, tags });
        Ok(true)
    }
}
