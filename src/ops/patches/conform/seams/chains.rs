//! Chains of edges that continue each other smoothly between the same faces, and so are one edge of the shape.

use std::f64::consts::TAU;

use crate::geom::{Conic, Curve, CurvePiece, Interval, Vec3};
use crate::model::{Body, Edge, EdgeId};

/// Two edges continue each other if their tangents differ by at most this angle, in radians.
const MAX_KINK: f64 = 0.01;
/// Two lines or conics are the same one if they agree to this fraction of their length, as files of seven digits do.
const SAME_CURVE_FRACTION: f64 = 1e-6;
/// An anchor within this fraction of a closed spline's range from its start is that start.
const SAME_START_FRACTION: f64 = 1e-6;

/// A closed spline is compared with a circle at this many points, a prime so that they fall differently in each span.
const CIRCLE_PROBES: usize = 37;

/// An edge, and whether it is followed in its own direction.
type DirectedEdge = (EdgeId, bool);

pub(super) struct Chain {
    pub edges: Vec<DirectedEdge>,
    /// Whether it closes smoothly, and no other edge meets it.
    pub is_ring: bool,
}

fn piece(body: &Body, (edge, is_forward): DirectedEdge) -> CurvePiece {
    let Edge { curve, range, .. } = &body[edge];
    let piece = CurvePiece { curve: curve.clone(), from: range.min, to: range.max };
    if is_forward { piece } else { piece.reversed() }
}

/// All chains of several edges, and all rings.
pub(super) fn smooth_chains(body: &Body) -> Vec<Chain> {
    let mut faces_of_edges = vec![Vec::new(); body.edges.len()];
    for (index, face) in body.faces.iter().enumerate() {
        face.coedges().for_each(|coedge| faces_of_edges[coedge.edge.index()].push(index));
    }
    let used_edges =
        || (0..body.edges.len() as u32).map(EdgeId).filter(|id| !faces_of_edges[id.index()].is_empty());
    let mut leaving: Vec<Vec<DirectedEdge>> = vec![Vec::new(); body.vertices.len()];
    for id in used_edges() {
        (0..2).for_each(|end| leaving[body[id].ends[end].index()].push((id, end == 0)));
    }
    let successor = |(edge, is_forward): DirectedEdge| {
        let [first, second] = leaving[body[edge].ends[usize::from(is_forward)].index()][..] else {
            return None;
        };
        let next = if first == (edge, !is_forward) { second } else { first };
        let faces = &faces_of_edges[edge.index()];
        let has_same_faces =
            *faces == faces_of_edges[next.0.index()] && faces.windows(2).all(|pair| pair[0] != pair[1]);
        (has_same_faces && continues(&piece(body, (edge, is_forward)), &piece(body, next))).then_some(next)
    };

    let (mut chains, mut is_taken) = (Vec::new(), vec![false; body.edges.len()]);
    for id in used_edges() {
        if std::mem::replace(&mut is_taken[id.index()], true) {
            continue;
        }
        let mut follow = |mut from: DirectedEdge| {
            let mut edges = Vec::new();
            while let Some(next) = successor(from).filter(|next| !is_taken[next.0.index()]) {
                is_taken[next.0.index()] = true;
                edges.push(next);
                from = next;
            }
            edges
        };
        let (ahead, behind) = (follow((id, true)), follow((id, false)));
        let behind = behind.into_iter().rev().map(|(edge, is_forward)| (edge, !is_forward));
        let edges: Vec<DirectedEdge> = behind.chain([(id, true)]).chain(ahead).collect();
        let is_ring = successor(edges[edges.len() - 1]) == Some(edges[0]);
        if is_ring || edges.len() > 1 {
            chains.push(Chain { edges, is_ring });
        }
    }
    chains
}

/// Whether `next` goes on where `piece` ends. Lines and conics must stay the same curve, so that they stay exact.
fn continues(piece: &CurvePiece, next: &CurvePiece) -> bool {
    let tangent = |piece: &CurvePiece, t: f64| piece.curve.point_and_derivative(t).1 * piece.sense();
    let (arriving, leaving) = (tangent(piece, piece.to), tangent(next, next.from));
    let is_smooth = arriving.dot(&leaving) > MAX_KINK.cos() * arriving.norm() * leaving.norm();
    let probes = || [0.3, 0.6, 1.0].into_iter().map(|fraction| next.curve.point(next.parameter(fraction)));
    let allowed = SAME_CURVE_FRACTION * arriving.norm() * piece.range().length();
    is_smooth
        && match (&piece.curve, &next.curve) {
            (Curve::Line { .. }, Curve::Line { .. }) => probes()
                .all(|point| (point - piece.end()).cross(&arriving).norm() <= allowed * arriving.norm()),
            (Curve::Conic(conic), Curve::Conic(_)) => {
                conic.is_closed() && probes().all(|point| distance_from(conic, point) <= allowed)
            }
            (Curve::Nurbs(_), Curve::Nurbs(_)) => true,
            _ => false,
        }
}

fn distance_from(conic: &Conic, point: Vec3) -> f64 {
    (conic.point_and_derivative(conic.parameter_near(point)).0 - point).norm()
}

impl Chain {
    /// One edge along the whole chain, in its direction.
    pub fn joined(&self, body: &Body) -> Edge {
        let pieces: Vec<CurvePiece> = self.edges.iter().map(|&edge| piece(body, edge)).collect();
        let (first, last) = (self.edges[0], self.edges[self.edges.len() - 1]);
        let ends = [body[first.0].ends[usize::from(!first.1)], body[last.0].ends[usize::from(last.1)]];
        let (start, end) = (pieces[0].start(), pieces[pieces.len() - 1].end());
        let (curve, range) = match pieces[0].curve {
            Curve::Line { .. } => (Curve::through(start, end), Interval::new(0.0, 1.0)),
            Curve::Conic(mut conic) => {
                if !first.1 {
                    (conic.frame.y, conic.frame.z) = (-conic.frame.y, -conic.frame.z);
                }
                let from = conic.parameter_near(start);
                let turn =
                    if ends[0] == ends[1] { TAU } else { (conic.parameter_near(end) - from).rem_euclid(TAU) };
                (Curve::Conic(conic), Interval::new(from, from + turn))
            }
            _ => composite(pieces),
        };
        Edge { curve, range, ends }
    }
}

fn composite(pieces: Vec<CurvePiece>) -> (Curve, Interval) {
    let length = pieces.iter().map(|piece| piece.range().length()).sum();
    (Curve::Composite(pieces.into()), Interval::new(0.0, length))
}

/// Makes a closed spline that is a circle into one. Its nodes then lie exactly across from those of a concentric circle,
/// which the layout of a narrow washer needs.
pub(super) fn recognise_circle(ring: &mut Edge) {
    if matches!(ring.curve, Curve::Conic(_)) {
        return;
    }
    let [start, second, third] = [0.0, 0.33, 0.67].map(|fraction| ring.curve.point(ring.range.at(fraction)));
    let Some(circle) = Conic::circle_through([start, second, third]) else { return };
    let allowed = SAME_CURVE_FRACTION * (start - circle.frame.origin).norm();
    if ring.range.steps(CIRCLE_PROBES).all(|t| distance_from(&circle, ring.curve.point(t)) <= allowed) {
        (ring.curve, ring.range) = (Curve::Conic(circle), Interval::new(0.0, TAU));
    }
}

/// The curve and range of a closed edge that is made to start at the parameter `anchor`.
pub(super) fn started_at(ring: &Edge, anchor: f64) -> (Curve, Interval) {
    let Edge { curve, range, .. } = ring;
    if matches!(curve, Curve::Conic(_)) {
        return (curve.clone(), Interval::new(anchor, anchor + TAU));
    }
    if (anchor - range.min).min(range.max - anchor) <= SAME_START_FRACTION * range.length() {
        return (curve.clone(), *range);
    }
    let pieces = [(anchor, range.max), (range.min, anchor)];
    composite(pieces.map(|(from, to)| CurvePiece { curve: curve.clone(), from, to }).into())
}
