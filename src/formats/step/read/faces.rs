//! Faces, loops and edges as the file gives them, before they are numbered within a body.

use std::sync::Arc;

use super::geometry::Geometry;
use crate::formats::step::syntax::{Entity, Id, Kind, Parsed};
use crate::geom::{CurvePiece, Frame, Surface, Vec3};

/// What identifies an edge within a body.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum EdgeKey {
    Entity(Id),
    /// The side of a polygon between two points, the lower number first.
    Side(Id, Id),
}

pub(super) struct FileFace {
    pub id: Id,
    pub surface: Arc<Surface>,
    /// The surface's number, if it is free-form and has the file's own parameters.
    pub free_form: Option<Id>,
    pub same_sense: bool,
    /// Each loop's edges, and whether it runs with them.
    pub loops: Vec<Vec<(EdgeKey, bool)>>,
    /// The points of its vertex loops.
    pub lone_points: Vec<Vec3>,
}

pub(super) struct FileEdge {
    /// From the first vertex to the second.
    pub piece: CurvePiece,
    pub vertices: [(Id, Vec3); 2],
}

impl FileFace {
    pub fn flip(&mut self) {
        self.same_sense = !self.same_sense;
        self.loops.iter_mut().for_each(|ring| reverse(ring));
    }
}

fn reverse(ring: &mut [(EdgeKey, bool)]) {
    ring.reverse();
    ring.iter_mut().for_each(|used| used.1 = !used.1);
}

impl Geometry<'_> {
    pub fn face(&self, id: Id) -> Parsed<FileFace> {
        self.nested(id, |entity| match entity.kind {
            Kind::OrientedFace => {
                let mut own = entity.own(Kind::OrientedFace)?;
                let mut face = self.face(own.reference()?)?;
                if !own.flag()? {
                    face.flip();
                }
                Ok(face)
            }
            Kind::Face | Kind::FaceSurface => self.bounded_face(&entity),
            _ => Err(entity.is_not("a face")),
        })
    }

    fn bounded_face(&self, entity: &Entity) -> Parsed<FileFace> {
        let (mut loops, mut lone_points) = (Vec::new(), Vec::new());
        entity.own(Kind::Face)?.list(|bounds| {
            let mut bound = self.file.get(bounds.reference()?)?.expect(Kind::FaceBound)?;
            let ring = self.file.get(bound.reference()?)?;
            let mut edges = match ring.kind {
                Kind::EdgeLoop | Kind::Path => {
                    ring.own(Kind::Path)?.collect(|list| self.edge_use(list.reference()?))?
                }
                Kind::PolyLoop => polygon(&ring.own(Kind::PolyLoop)?.references()?),
                Kind::VertexLoop => {
                    lone_points.push(self.vertex(ring.own(Kind::VertexLoop)?.reference()?)?.1);
                    return Ok(());
                }
                _ => return Err(ring.is_not("a loop")),
            };
            if !bound.flag()? {
                reverse(&mut edges);
            }
            loops.extend((!edges.is_empty()).then_some(edges));
            Ok(())
        })?;
        let (surface, free_form, same_sense) = if entity.kind == Kind::FaceSurface {
            let mut own = entity.own(Kind::FaceSurface)?;
            let basis = own.reference()?;
            let mut found = self.surface(basis)?;
            self.keep_sheet_of_pcurves(&mut found, basis, loops.iter().flatten().map(|edge_use| edge_use.0));
            let free_form = (found.surface.is_free_form() && found.scale == [1.0; 2]).then_some(basis);
            (found.surface, free_form, found.same_sense == own.flag()?)
        } else {
            (self.plane_of(entity, &loops)?, None, true)
        };
        Ok(FileFace { id: entity.id, surface: Arc::new(surface), free_form, same_sense, loops, lone_points })
    }

    /// The plane of a face that names no surface, by Newell's sum over its corners.
    fn plane_of(&self, entity: &Entity, loops: &[Vec<(EdgeKey, bool)>]) -> Parsed<Surface> {
        let (mut origin, mut normal) = (None, Vec3::zeros());
        for &(key, forward) in loops.iter().flatten() {
            let [(_, a), (_, b)] = self.edge(key)?.vertices;
            let origin = *origin.get_or_insert(a);
            normal += (a - origin).cross(&(b - origin)) * if forward { 1.0 } else { -1.0 };
        }
        let frame = origin.and_then(|origin| Frame::new(origin, normal, None));
        Ok(Surface::Plane {
            frame: frame
                .ok_or_else(|| entity.fault("it has no surface, and its vertices do not define a plane"))?,
        })
    }

    fn edge_use(&self, id: Id) -> Parsed<(EdgeKey, bool)> {
        self.nested(id, |entity| {
            if entity.kind != Kind::OrientedEdge {
                return Ok((EdgeKey::Entity(id), true));
            }
            let mut own = entity.own(Kind::OrientedEdge)?;
            let (key, forward) = self.edge_use(own.reference()?)?;
            Ok((key, forward == own.flag()?))
        })
    }

    /// The number of the vertex, and its point.
    fn vertex(&self, id: Id) -> Parsed<(Id, Vec3)> {
        if let Some(known) = self.last_vertices.get().into_iter().flatten().find(|known| known.0 == id) {
            return Ok(known);
        }
        Ok((id, self.point(self.file.get(id)?.expect(Kind::VertexPoint)?.reference()?)?))
    }

    pub fn edge(&self, key: EdgeKey) -> Parsed<FileEdge> {
        let id = match key {
            EdgeKey::Entity(id) => id,
            EdgeKey::Side(a, b) => {
                let vertices = [(a, self.point(a)?), (b, self.point(b)?)];
                return Ok(FileEdge { piece: CurvePiece::segment(vertices[0].1, vertices[1].1), vertices });
            }
        };
        self.nested(id, |entity| {
            if !matches!(entity.kind, Kind::EdgeCurve | Kind::Subedge) {
                return Err(entity.is_not("an edge"));
            }
            let mut ends = entity.own(Kind::Edge)?;
            let vertices = [self.vertex(ends.reference()?)?, self.vertex(ends.reference()?)?];
            self.last_vertices.set(Some(vertices));
            let [(_, start), (_, end)] = vertices;
            let mut own = entity.own(entity.kind)?;
            let along = if entity.kind == Kind::Subedge {
                self.edge(EdgeKey::Entity(own.reference()?))?.piece
            } else if let Some(curve) = own.optional(|own| self.curve(own.reference()?))? {
                if own.flag()? { curve } else { curve.reversed() }
            } else {
                CurvePiece::segment(start, end)
            };
            let piece = if along.sense() > 0.0 {
                along.curve.piece_between(start, end)
            } else {
                along.curve.piece_between(end, start).reversed()
            };
            if !piece.range().is_finite() {
                return Err(entity.fault("its vertices do not lie on its curve"));
            }
            Ok(FileEdge { piece, vertices })
        })
    }
}

fn polygon(points: &[Id]) -> Vec<(EdgeKey, bool)> {
    let sides = points.iter().zip(points.iter().cycle().skip(1)).filter(|(a, b)| a != b);
    sides.map(|(&a, &b)| (EdgeKey::Side(a.min(b), a.max(b)), a < b)).collect()
}
