//! Making topology for geometry that comes without any.

use std::sync::Arc;

use super::{
    Body, Cause, Coedge, Edge, EdgeId, Face, FaceId, Loop, NoteKind, Report, Shell, ShellKind, Source,
    VertexId,
};
use crate::geom::{Aabb, BezierPatch, CurvePiece, Interval, SAME_POINT, Surface, Vec3, projected};

/// A boundary counts as at least this share of its coordinates in size, so that one point's round-off is no
/// loop.
const MIN_SIZE: f64 = 1e-3;

impl Body {
    pub fn add_vertex(&mut self, point: Vec3) -> VertexId {
        self.vertices.push(point);
        VertexId(self.vertices.len() as u32 - 1)
    }

    /// Adds an edge for `piece`, which runs from `start` to `end`, and gives its use in that direction.
    pub fn add_edge(&mut self, piece: CurvePiece, start: VertexId, end: VertexId) -> Coedge {
        let forward = piece.sense() > 0.0;
        let ends = if forward { [start, end] } else { [end, start] };
        self.edges.push(Edge { range: piece.range(), curve: piece.curve, ends });
        Coedge::new(EdgeId(self.edges.len() as u32 - 1), forward)
    }

    /// Adds a face to the last shell, or to a new open one if there is none.
    pub fn add_face(&mut self, face: Face) -> FaceId {
        let id = FaceId(self.faces.len() as u32);
        self.faces.push(face);
        match self.shells.last_mut() {
            Some(shell) => shell.faces.push(id),
            None => self.shells.push(Shell { kind: ShellKind::Open, faces: vec![id] }),
        }
        id
    }

    /// Adds edges and vertices for a closed chain of pieces, each with its pcurve if one is known.
    ///
    /// Each piece ends at the vertex where the next starts. Pieces with no length are left out.
    pub fn add_loop(&mut self, pieces: Vec<(CurvePiece, Option<CurvePiece>)>) -> Loop {
        let extent =
            |piece: &CurvePiece| Aabb::around(piece.curve.outline(piece.range()).iter().map(|at| at.1));
        let extents: Vec<Aabb> = pieces.iter().map(|(piece, _)| extent(piece)).collect();
        let whole = extents.iter().copied().fold(Aabb::EMPTY, Aabb::union);
        let size = whole.size().max(MIN_SIZE * whole.centre().amax());
        let kept = pieces.into_iter().zip(extents).filter(|(_, extent)| extent.size() > SAME_POINT * size);
        let pieces: Vec<_> = kept.map(|(pair, _)| pair).collect();
        let starts: Vec<VertexId> = pieces.iter().map(|(piece, _)| self.add_vertex(piece.start())).collect();
        let coedges = pieces.into_iter().enumerate().map(|(i, (piece, pcurve))| Coedge {
            pcurve: pcurve.map(Arc::new),
            ..self.add_edge(piece, starts[i], starts[(i + 1) % starts.len()])
        });
        Loop { coedges: coedges.collect() }
    }

    /// Adds the loop that runs anticlockwise around a finite rectangle of a surface's parameters.
    pub fn add_rectangle_loop(&mut self, surface: &Arc<Surface>, [u, v]: [Interval; 2]) -> Loop {
        let corners = [(u.min, v.min), (u.max, v.min), (u.max, v.max), (u.min, v.max)]
            .map(|(u, v)| Vec3::new(u, v, 0.0));
        let side = |i: usize| {
            let (a, b, along) = (corners[i], corners[(i + 1) % 4], i % 2);
            let curve = surface.iso_curve(1 - along, a[1 - along]);
            (CurvePiece { curve, from: a[along], to: b[along] }, Some(CurvePiece::segment(a, b)))
        };
        self.add_loop((0..4).map(side).collect())
    }

    /// Adds a loose face that is all of `patch`, unless the patch is a mere point.
    pub fn add_patch(&mut self, patch: &BezierPatch, source: Source, report: &mut Report) {
        if Aabb::around(patch.points().iter().map(|&point| projected(point))).size() == 0.0 {
            return report.add(
                NoteKind::Omitted,
                Cause::Degenerate,
                source,
                "a patch that is a single point",
            );
        }
        let surface = Arc::new(Surface::Nurbs(patch.to_nurbs()));
        let mut loops = vec![self.add_rectangle_loop(&surface, surface.domain())];
        loops.retain(|ring| !ring.coedges.is_empty());
        self.add_face(Face::new(surface, loops, source));
    }
}
