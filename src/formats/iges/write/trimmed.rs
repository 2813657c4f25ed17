//! Bodies as groups of trimmed surfaces.

use super::Writer;
use super::fields::Pointer;
use super::patches::{Patch, extent};
use super::sections::{Entry, Role, constituent};
use crate::geom::{Curve, CurvePiece, Surface};
use crate::model::{Body, Coedge, Edge, Face, Loop};

pub(super) const UNTRACED: &str = "a face's boundary has no parameter curve on its surface";
/// Neither form of a boundary is preferred. Told to prefer space, Open CASCADE doubles some full turns.
const BOTH_FORMS_SOUND: usize = 3;
/// Where an edge is compared with the border: unevenly, so that a symmetric wave cannot hide.
const BORDER_PROBES: [f64; 4] = [0.0, 0.37, 0.71, 1.0];

impl Writer {
    /// A group without back pointers, of all the body's faces.
    pub(super) fn face_group(&mut self, body: &Body, entry: Entry) -> Pointer {
        let role = if entry.role == Role::Independent { Role::Member } else { entry.role };
        let faces = body.shells.iter().flat_map(|shell| &shell.faces).map(|&id| {
            let face = &body[id];
            let entry = self.entry(
                face.tags.name(),
                face.colour.or(body.colour),
                &face.tags.within(&body.tags),
                role,
            );
            self.trimmed_surface(body, face, entry)
        });
        let faces: Vec<Pointer> = faces.collect();
        self.out.add(entry.kind(402, 7), |p| p.pointers(&faces))
    }

    fn trimmed_surface(&mut self, body: &Body, face: &Face, entry: Entry) -> Pointer {
        if face.coedges().any(|coedge| coedge.pcurve.is_none()) {
            return self.out.fail(UNTRACED);
        }
        let extent = extent(face);
        if face.fills(extent) && needs_no_edges(body, face) {
            return self.patch(face, extent, entry).pointer;
        }
        let patch = self.patch(face, extent, Entry { role: Role::Constituent, name: None, ..entry });
        let boundaries: Vec<Pointer> =
            face.loops.iter().map(|ring| self.boundary(body, ring, &patch)).collect();
        self.out.add(entry.kind(144, 0), |p| {
            p.pointer(patch.pointer).flag(true).integer(boundaries.len() - 1);
            boundaries.iter().fold(p, |p, &boundary| p.pointer(boundary))
        })
    }

    /// Neighbours get the same curves in space, so that they sew back; only the parameters show a pole.
    fn boundary(&mut self, body: &Body, ring: &Loop, patch: &Patch) -> Pointer {
        let pcurves: Vec<Pointer> =
            ring.closed_pcurves().iter().map(|(pcurve, _)| self.pcurve(pcurve, patch)).collect();
        let edges = ring.coedges.iter().map(|coedge| self.edge_curve(body, coedge));
        let edges: Vec<Pointer> = edges.collect();
        let in_plane = self.chain(&pcurves, Role::Parametric);
        let in_space = self.chain(&edges, Role::Constituent);
        self.out.add(constituent(142, 0), |p| {
            p.integer(0).pointer(patch.pointer).pointer(in_plane).pointer(in_space).integer(BOTH_FORMS_SOUND)
        })
    }

    fn chain(&mut self, pieces: &[Pointer], role: Role) -> Pointer {
        match *pieces {
            [only] => only,
            _ => self.out.add(Entry::of(role).kind(102, 0), |p| p.pointers(pieces)),
        }
    }

    pub(super) fn pcurve(&mut self, pcurve: &CurvePiece, patch: &Patch) -> Pointer {
        match pcurve.transformed(&patch.map) {
            Some(mapped) => self.curve(&mapped, Entry::of(Role::Parametric)),
            None => self.out.fail(UNTRACED),
        }
    }

    pub(super) fn edge_curve(&mut self, body: &Body, coedge: &Coedge) -> Pointer {
        let (own, entry) = (piece_of(&body[coedge.edge]), Entry::of(Role::Constituent));
        let [start, end] = body.ends_of(coedge).map(|vertex| body[vertex]);
        match own.curve {
            // The vertices have the digits that evaluating the line would round.
            Curve::Line { .. } if start != end => self.line(start, end, entry),
            _ => self.curve(&if coedge.forward { own } else { own.reversed() }, entry),
        }
    }
}

fn piece_of(edge: &Edge) -> CurvePiece {
    CurvePiece { curve: edge.curve.clone(), from: edge.range.min, to: edge.range.max }
}

/// Whether the border of a face's whole patch can stand for its edges: they are all seams, or they lie on the
/// border of a spline so well that the neighbours still sew to it.
fn needs_no_edges(body: &Body, face: &Face) -> bool {
    /// As a share of the edge's size.
    const ON_BORDER: f64 = 1e-7;
    let is_seam = |coedge: &Coedge| face.coedges().filter(|other| other.edge == coedge.edge).count() == 2;
    let is_on_border = |coedge: &Coedge| {
        let edge = piece_of(&body[coedge.edge]);
        coedge.pcurve.as_ref().is_some_and(|pcurve| {
            let room = ON_BORDER * edge.rough_size();
            BORDER_PROBES.into_iter().all(|share| {
                let point = face.surface.point(pcurve.point_at_share(share).xy());
                let start = edge.parameter(if coedge.forward { share } else { 1.0 - share });
                edge.curve.nearest_from(point, start, edge.range()).1 <= room
                    || edge.distance_to(point) <= room
            })
        })
    };
    face.coedges().all(is_seam)
        || matches!(*face.surface, Surface::Nurbs(_))
            && (body.faces.len() == 1 || face.coedges().all(is_on_border))
}
