//! Adding a vertex where each loop of a band crosses its surface's seam.
//!
//! Programs that need a seam edge draw it between vertices of the band's two loops. Without vertices on the seam,
//! they may draw it along an existing edge.

use crate::geom::{Frame, Interval, ROUND_OFF, Surface, Vec2, root};
use crate::model::{Body, Coedge, Edge, EdgeId};

/// An edge is searched for a crossing in this many steps, so that no step comes near half a turn.
const STEPS: usize = 8;
/// A vertex within this many radians of the seam is on it.
const MAX_SEAM_ANGLE: f64 = 1e-5;

/// Splits an edge at the seam in each loop that crosses the seam once and has no vertex on it.
pub(super) fn add_seam_vertices(body: &mut Body) {
    let mut faces_of_edge = vec![Vec::new(); body.edges.len()];
    for (index, face) in body.faces.iter().enumerate() {
        face.coedges().for_each(|coedge| faces_of_edge[coedge.edge.index()].push(index));
    }
    for face in 0..body.faces.len() {
        let (Surface::Cylinder { frame, .. }
        | Surface::Cone { frame, .. }
        | Surface::Torus { frame, .. }
        | Surface::Revolution { frame, .. }) = *body.faces[face].surface
        else {
            continue;
        };

        // Between two closed edges, a seam cannot run along an edge.
        if body.faces[face].loops.iter().all(|face_loop| face_loop.coedges.len() == 1) {
            continue;
        }
        for loop_index in 0..body.faces[face].loops.len() {
            let edges = body.faces[face].loops[loop_index].coedges.iter().map(|coedge| coedge.edge);
            let has_vertex = edges.clone().flat_map(|edge| body[edge].ends).any(|end| {
                let local = frame.local(body[end]);
                local.y.abs() <= MAX_SEAM_ANGLE * local.x
            });
            let crossings: Vec<_> =
                edges.filter_map(|edge| Some((edge, crossing(&body[edge], &frame)?))).collect();
            if let ([(edge, t)], false) = (&crossings[..], has_vertex) {
                let faces = faces_of_edge[edge.index()].clone();
                split(body, *edge, *t, &faces);
                faces_of_edge.push(faces);
            }
        }
    }
}

/// The parameter at which an edge crosses the seam, which is the half plane through the frame's z axis and +x.
fn crossing(edge: &Edge, frame: &Frame) -> Option<f64> {
    let local = |t: f64| -> Vec2 { frame.local(edge.curve.point(t)).xy() };
    let steps = edge.range.steps(STEPS).zip(edge.range.steps(STEPS).skip(1));
    let (a, b) = steps
        .into_iter()
        .find(|&(a, b)| (local(a).y < 0.0) != (local(b).y < 0.0) && local(a).x + local(b).x > 0.0)?;
    let t = root(|t| local(t).y, (a, local(a).y), (b, local(b).y), ROUND_OFF);
    (edge.range.min < t && t < edge.range.max).then_some(t)
}

/// Splits an edge at `t`, and adds its second part to the loops of `faces`.
fn split(body: &mut Body, edge: EdgeId, t: f64, faces: &[usize]) {
    let Edge { curve, range, ends: [start, end] } = body[edge].clone();
    let (middle, rest) = (body.add_vertex(curve.point(t)), EdgeId(body.edges.len() as u32));
    body.edges.push(Edge { curve, range: Interval::new(t, range.max), ends: [middle, end] });
    (body[edge].range, body[edge].ends) = (Interval::new(range.min, t), [start, middle]);
    for &face in faces {
        for face_loop in &mut body.faces[face].loops {
            if let Some(index) = face_loop.coedges.iter().position(|coedge| coedge.edge == edge) {
                let forward = face_loop.coedges[index].forward;
                face_loop.coedges[index].pcurve = None;

                face_loop.coedges.insert(index + usize::from(forward), Coedge::new(rest, forward));
            }
        }
    }
}
