//! Repairing edges whose two vertices a file has written in the wrong order.
//!
//! On an open curve, swapped vertices only reverse the edge. On a closed curve they select the complementary arc,
//! so reversing the coedges until the loops connect would give a wrong shape. Each loop is therefore followed by
//! its vertices to see which of its edges are backward. An edge on a closed curve is replaced by its complementary
//! arc if some loop finds it backward and none finds it correct.

use crate::geom::{Aabb, Curve, CurvePiece};
use crate::model::{Body, Coedge, Edge};

/// A spline counts as closed if the gap between its ends is at most this fraction of its size.
const MAX_CLOSED_SPLINE_GAP: f64 = 1e-5;

/// What the loops that use an edge show about the order of its vertices.
#[derive(Clone, Copy, Default)]
struct Evidence {
    found_correct: bool,
    found_backward: bool,
}

/// Replaces each backward edge on a closed curve by its complementary arc. Returns whether there were any.
pub(super) fn swap_backward_arcs(body: &mut Body) -> bool {
    let mut evidence = vec![Evidence::default(); body.edges.len()];
    for face_loop in body.faces.iter().flat_map(|face| &face.loops) {
        let Some(backward) = backward_coedges(body, &face_loop.coedges) else { continue };
        for (coedge, is_backward) in face_loop.coedges.iter().zip(backward) {
            evidence[coedge.edge.index()].found_correct |= !is_backward;
            evidence[coedge.edge.index()].found_backward |= is_backward;
        }
    }

    let mut has_swapped = false;
    for (edge, Evidence { found_correct, found_backward }) in body.edges.iter_mut().zip(evidence) {
        if found_backward
            && !found_correct
            && let Some(arc) = complementary_arc(edge)
        {
            *edge = Edge { range: arc.range(), curve: arc.curve, ends: [edge.ends[1], edge.ends[0]] };
            has_swapped = true;
        }
    }
    has_swapped
}

/// For each coedge, whether it must be followed from its end for the loop to connect in the given order.
///
/// Returns `None` if the loop gives no evidence: it cannot be connected in this way, or it can in two ways, or only
/// by reversing an edge that has no complementary arc.
fn backward_coedges(body: &Body, coedges: &[Coedge]) -> Option<Vec<bool>> {
    let follow_loop_from = |start| {
        let mut vertex = start;
        let follow = |coedge: &Coedge| {
            let [from, to] = body.ends_of(coedge);
            let is_backward = from != vertex;
            if is_backward && (to != vertex || complementary_arc(&body[coedge.edge]).is_none()) {
                return None;
            }
            vertex = if is_backward { from } else { to };
            Some(is_backward)
        };
        coedges.iter().map(follow).collect::<Option<Vec<bool>>>().filter(|_| vertex == start)
    };

    // The first coedge may itself be backward, so start from each of its ends.
    let [start, end] = body.ends_of(coedges.first()?);
    match (follow_loop_from(start), follow_loop_from(end).filter(|_| start != end)) {
        // If every coedge is backward, the edges are correct and the loop is merely listed in reverse.
        (Some(backward), None) | (None, Some(backward)) if backward.contains(&false) => Some(backward),
        _ => None,
    }
}

/// The rest of an edge's curve, from the edge's end onward to its start, if the curve is closed.
fn complementary_arc(edge: &Edge) -> Option<CurvePiece> {
    let Edge { curve, range, ends } = edge;
    let domain = curve.domain();
    match curve {
        _ if ends[0] == ends[1] || !domain.is_finite() => None,
        _ if curve.is_periodic() => {
            Some(CurvePiece { curve: curve.clone(), from: range.max, to: range.min + domain.length() })
        }
        // An edge that crosses the start of a closed spline is stored as two pieces of that spline.
        Curve::Composite(pieces) => match &pieces[..] {
            [tail, head] if tail.curve == head.curve && head.to < tail.from => {
                Some(CurvePiece { curve: head.curve.clone(), from: head.to, to: tail.from })
            }
            _ => None,
        },
        _ => {
            let size = Aabb::around(domain.steps(4).map(|t| curve.point(t))).size();
            let gap = (curve.point(domain.min) - curve.point(domain.max)).norm();
            let is_closed = gap <= MAX_CLOSED_SPLINE_GAP * size;
            (is_closed && *range != domain).then(|| curve.piece_across_start(range.max, range.min))
        }
    }
}
