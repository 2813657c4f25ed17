//! Bodies as advanced B-reps and shell-based surface models.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Writer;
use super::records::{DERIVED, Id};
use crate::geom::{Curve, Surface, Vec2, Vec3};
use crate::model::pmi::Spot;
use crate::model::{Body, EdgeId, FaceBounds, FaceId, Loop, Shell, ShellKind, VertexId};

/// Writes a body. Gives a solid if it is one, and a surface model for the shells that are open.
pub(super) fn write_body(writer: &mut Writer, body: &Body, place: usize) -> [Option<Id>; 2] {
    let mut topology = Topology {
        writer,
        body,
        place,
        vertices: vec![None; body.vertices.len()],
        edges: vec![None; body.edges.len()],
        surfaces: FxHashMap::default(),
    };
    let (mut closed, mut open) = (Vec::new(), Vec::new());
    for shell in body.shells.iter().filter(|shell| !shell.faces.is_empty()) {
        match shell.kind {
            ShellKind::Outer if closed.is_empty() => closed.push(topology.closed_shell(shell, false)),
            // STEP keeps a void as the shell of the solid that would fill it, and turns that over.
            ShellKind::Void if !closed.is_empty() => {
                let filling = topology.closed_shell(shell, true);
                closed.push(topology.writer.out.add("ORIENTED_CLOSED_SHELL", ("", DERIVED, filling, false)));
            }
            _ => {
                let faces = topology.faces(shell, false);
                open.push(topology.writer.out.add("OPEN_SHELL", ("", faces)));
            }
        }
    }
    let name = body.name.as_str();
    let solid = closed.split_first().map(|(outer, voids)| match voids {
        [] => writer.out.add("MANIFOLD_SOLID_BREP", (name, outer)),
        _ => writer.out.add("BREP_WITH_VOIDS", (name, outer, voids)),
    });
    let sheets = (!open.is_empty()).then(|| writer.out.add("SHELL_BASED_SURFACE_MODEL", (name, open)));
    for item in solid.into_iter().chain(sheets) {
        writer.paint_surface(item, body.colour, &body.tags);
        writer.remember(Spot::Body(place), item);
    }
    [solid, sheets]
}

/// One body's records. Each vertex, edge and surface is written when it is first used.
struct Topology<'a, 'w> {
    writer: &'a mut Writer<'w>,
    body: &'a Body,
    /// The body's place in its part.
    place: usize,
    /// The vertex and its point.
    vertices: Vec<Option<(Id, Id)>>,
    edges: Vec<Option<Id>>,
    surfaces: FxHashMap<*const Surface, Id>,
}

impl Topology<'_, '_> {
    fn closed_shell(&mut self, shell: &Shell, flipped: bool) -> Id {
        let faces = self.faces(shell, flipped);
        self.writer.out.add("CLOSED_SHELL", ("", faces))
    }

    fn faces(&mut self, shell: &Shell, flipped: bool) -> Vec<Id> {
        shell.faces.iter().map(|&face| self.face(face, flipped)).collect()
    }

    fn face(&mut self, id: FaceId, flipped: bool) -> Id {
        let (face, FaceBounds { outer, tips }) = (&self.body[id], &self.body.survey.bounds[id.index()]);
        let surface = *self
            .surfaces
            .entry(Arc::as_ptr(&face.surface))
            .or_insert_with(|| self.writer.surface(&face.surface, face.loops.is_empty()));
        let mut bounds = Vec::with_capacity(face.loops.len());
        for (place, ring) in face.loops.iter().enumerate().filter(|(_, ring)| !ring.coedges.is_empty()) {
            let entity = if Some(place) == *outer { "FACE_OUTER_BOUND" } else { "FACE_BOUND" };
            let ring = self.edge_loop(ring);
            bounds.push(self.writer.out.add(entity, ("", ring, !flipped)));
        }
        bounds.extend(tips.iter().map(|&tip| self.vertex_bound(tip)));
        if bounds.is_empty() {
            bounds.push(self.corner_bound(&face.surface));
        }
        let written = self
            .writer
            .out
            .add("ADVANCED_FACE", (face.tags.name(), bounds, surface, face.same_sense != flipped));
        self.writer.paint_surface(written, face.colour, &face.tags);
        self.writer.remember(Spot::Face(self.place, id.index()), written);
        written
    }

    /// A face must have a bound, so a whole closed surface gets a vertex: at its pole, if it has one.
    fn corner_bound(&mut self, surface: &Surface) -> Id {
        let [u, v] =
            surface.domain().map(|range| if range.min.is_finite() { range.min } else { range.clamp(0.0) });
        self.vertex_bound(surface.point(Vec2::new(u, v)))
    }

    fn vertex_bound(&mut self, point: Vec3) -> Id {
        let point = self.writer.point(point);
        let vertex = self.writer.out.add("VERTEX_POINT", ("", point));
        let ring = self.writer.out.add("VERTEX_LOOP", ("", vertex));
        self.writer.out.add("FACE_BOUND", ("", ring, true))
    }

    fn edge_loop(&mut self, ring: &Loop) -> Id {
        let oriented = ring.coedges.iter().map(|coedge| {
            let edge = self.edge(coedge.edge);
            self.writer.out.add("ORIENTED_EDGE", ("", DERIVED, DERIVED, edge, coedge.forward))
        });
        let edges: Vec<Id> = oriented.collect();
        self.writer.out.add("EDGE_LOOP", ("", edges))
    }

    fn edge(&mut self, id: EdgeId) -> Id {
        if let Some(written) = self.edges[id.index()] {
            return written;
        }
        let edge = &self.body[id];
        let [(start, start_point), (end, _)] = edge.ends.map(|vertex| self.vertex(vertex));
        let curve = match edge.curve {
            Curve::Line { origin, direction } if origin == self.body[edge.ends[0]] => {
                self.writer.line(start_point, direction)
            }
            ref curve => self.writer.curve(curve),
        };
        let written = self.writer.out.add("EDGE_CURVE", ("", start, end, curve, true));
        self.writer.remember(Spot::Edge(self.place, id.index()), written);
        *self.edges[id.index()].insert(written)
    }

    fn vertex(&mut self, id: VertexId) -> (Id, Id) {
        *self.vertices[id.index()].get_or_insert_with(|| {
            let point = self.writer.point(self.body[id]);
            let vertex = self.writer.out.add("VERTEX_POINT", ("", point));
            self.writer.remember(Spot::Vertex(self.place, id.index()), vertex);
            (vertex, point)
        })
    }
}
