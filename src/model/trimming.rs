//! Making loops from curves in a surface's parameter plane.

use std::sync::Arc;

use super::{Body, EdgeId, Face, FaceId, Loop, Tags, VertexId};
use crate::geom::{Aabb, CurvePiece, Surface, Vec3};

/// Gaps and pieces below this share of a loop's size come from a file's rounding.
pub(crate) const NEGLIGIBLE: f64 = 1e-6;
/// A gap in the parameter plane over this share of a loop's size in space is a missing side.
pub(crate) const MISSING_SIDE: f64 = 1e-3;
/// Where pcurves are sampled for a loop's size: off the middle, so that a figure of eight shows its extent.
const PCURVE_PLACES: [f64; 2] = [0.0, 0.4];

/// The pieces of a loop in space, each with its pcurve if that is known.
pub(crate) type PiecesWithPcurves = Vec<(CurvePiece, Option<CurvePiece>)>;

/// The loop on `surface` that a chain in its parameter plane stands for, and the widest gap that it had.
///
/// Corners become vertices, missing sides are put in straight, and sides along a pole are left out.
pub(crate) fn lift_loop(surface: &Arc<Surface>, chain: &[CurvePiece]) -> (PiecesWithPcurves, Option<f64>) {
    let pcurves: Vec<CurvePiece> = chain.iter().cloned().flat_map(CurvePiece::split_at_kinks).collect();
    let lift = |uv: Vec3| surface.point(uv.xy());
    let samples =
        pcurves.iter().flat_map(|pcurve| PCURVE_PLACES.map(|share| lift(pcurve.point_at_share(share))));
    let size = Aabb::around(samples).size();
    let (mut pieces, mut widest) = (Vec::new(), None::<f64>);
    for (i, pcurve) in pcurves.iter().enumerate() {
        pieces.push((pcurve.lifted(surface), Some(pcurve.clone())));
        let (end, next) = (pcurve.end(), pcurves[(i + 1) % pcurves.len()].start());
        let gap = (lift(end) - lift(next)).norm();
        if gap > MISSING_SIDE * size {
            let bridge = CurvePiece::segment(end, next);
            pieces.push((bridge.lifted(surface), Some(bridge)));
            widest = Some(widest.map_or(gap, |widest| widest.max(gap)));
        }
    }
    pieces.retain(|(piece, _)| piece.rough_size() > NEGLIGIBLE * size);
    (pieces, widest)
}

impl Body {
    /// Makes a colour that all the faces have the body's own.
    pub fn gather_colour(&mut self) {
        let shared = self.faces.first().and_then(|first| first.colour);
        if shared.is_some() && self.faces.iter().all(|face| face.colour == shared) {
            self.colour = shared;
            self.faces.iter_mut().for_each(|face| face.colour = None);
        }
    }

    /// Makes the visibility and the layers that all the faces have the body's own.
    pub fn gather_tags(&mut self) {
        let Some(first) = self.faces.first().map(|face| face.tags.clone()) else { return };
        let hidden = self.faces.iter().all(|face| face.tags.is_hidden());
        let is_shared = |layer: &&String| self.faces.iter().all(|face| face.tags.layers().contains(layer));
        let shared =
            Tags::new(String::new(), hidden, first.layers().iter().filter(is_shared).cloned().collect());
        if shared == Tags::NONE {
            return;
        }
        for Face { tags, .. } in &mut self.faces {
            let own = tags.layers().iter().filter(|layer| !shared.layers().contains(layer));
            *tags = Tags::new(tags.name().to_owned(), tags.is_hidden() && !hidden, own.cloned().collect());
        }
        self.tags = self.tags.within(&shared);
    }

    /// Takes over the faces of `other`, with their edges and vertices, into the last shell.
    pub fn append_faces(&mut self, other: Self) -> Vec<FaceId> {
        let (vertices, edges) = (self.vertices.len() as u32, self.edges.len() as u32);
        self.vertices.extend(other.vertices);
        self.edges.extend(other.edges.into_iter().map(|mut edge| {
            edge.ends = edge.ends.map(|end| VertexId(end.0 + vertices));
            edge
        }));
        let renumber =
            |ring: &mut Loop| ring.coedges.iter_mut().for_each(|c| c.edge = EdgeId(c.edge.0 + edges));
        let add = |mut face: Face| {
            face.loops.iter_mut().for_each(renumber);
            self.add_face(face)
        };
        other.faces.into_iter().map(add).collect()
    }
}
