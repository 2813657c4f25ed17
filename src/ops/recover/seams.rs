//! Gives the rims of a band a vertex each on its seam.
//!
//! Readers that need a seam draw it between vertices of the rims. Without these it may run along an edge.

use crate::geom::{Frame, Interval, ROUND_OFF, Surface, Vec2, root};
use crate::model::{Body, Coedge, Edge, EdgeId};

/// No step along an edge then comes near half a turn.
const STEPS: usize = 8;
/// A vertex within this angle of the seam, in radians, is on it.
const ON_SEAM: f64 = 1e-5;

pub(super) fn mark_seams(body: &mut Body) {
    let mut users = vec![Vec::new(); body.edges.len()];
    for (number, face) in body.faces.iter().enumerate() {
        face.coedges().for_each(|used| users[used.edge.index()].push(number));
    }
    for face in 0..body.faces.len() {
        let (Surface::Cylinder { frame, .. } | Surface::Cone { frame, .. } | Surface::Torus { frame, .. }) =
            *body.faces[face].surface
        else {
            continue;
        };
        // Between two whole circles, any seam will do.
        if body.faces[face].loops.iter().all(|ring| ring.coedges.len() == 1) {
            continue;
        }
        for ring in 0..body.faces[face].loops.len() {
            let edges = body.faces[face].loops[ring].coedges.iter().map(|used| used.edge);
            let has_vertex = edges.clone().flat_map(|edge| body[edge].ends).any(|end| {
                let at = frame.local(body[end]);
                at.y.abs() <= ON_SEAM * at.x
            });
            let crossings: Vec<_> =
                edges.filter_map(|edge| Some((edge, crossing(&body[edge], &frame)?))).collect();
            if let ([(edge, t)], false) = (&crossings[..], has_vertex) {
                let faces = users[edge.index()].clone();
                split(body, *edge, *t, &faces);
                users.push(faces);
            }
        }
    }
}

/// Where an edge passes the half plane of the frame's x axis.
fn crossing(edge: &Edge, frame: &Frame) -> Option<f64> {
    let at = |t: f64| -> Vec2 { frame.local(edge.curve.point(t)).xy() };
    let steps = edge.range.steps(STEPS).zip(edge.range.steps(STEPS).skip(1));
    let (a, b) =
        steps.into_iter().find(|&(a, b)| (at(a).y < 0.0) != (at(b).y < 0.0) && at(a).x + at(b).x > 0.0)?;
    let t = root(|t| at(t).y, (a, at(a).y), (b, at(b).y), ROUND_OFF);
    (edge.range.min < t && t < edge.range.max).then_some(t)
}

fn split(body: &mut Body, edge: EdgeId, t: f64, faces: &[usize]) {
    let Edge { curve, range, ends: [start, end] } = body[edge].clone();
    let (middle, rest) = (body.add_vertex(curve.point(t)), EdgeId(body.edges.len() as u32));
    body.edges.push(Edge { curve, range: Interval::new(t, range.max), ends: [middle, end] });
    (body[edge].range, body[edge].ends) = (Interval::new(range.min, t), [start, middle]);
    for &face in faces {
        for ring in &mut body.faces[face].loops {
            if let Some(place) = ring.coedges.iter().position(|used| used.edge == edge) {
                let forward = ring.coedges[place].forward;
                ring.coedges.insert(place + usize::from(forward), Coedge::new(rest, forward));
            }
        }
    }
}
