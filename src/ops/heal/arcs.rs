//! Finding the edges whose two vertices a file has written in the wrong order.
//!
//! On an open curve that only turns the edge around. On a closed one it chooses the other arc, so turning the
//! edge's uses until the loops join up would give a wrong shape.

use crate::geom::{Aabb, Curve, CurvePiece};
use crate::model::{Body, Coedge, Edge};

/// A spline whose ends are this close, as a share of its size, is closed.
const CLOSED_SPLINE: f64 = 1e-5;

/// Gives the other arc to each edge that every loop which can tell runs from the wrong end. Tells if any was.
pub(super) fn swap_backward_arcs(body: &mut Body) -> bool {
    // For each edge, whether a loop finds its ends right, and whether one finds them swapped.
    let mut findings = vec![[false; 2]; body.edges.len()];
    for ring in body.faces.iter().flat_map(|face| &face.loops) {
        for (used, is_backward) in
            ring.coedges.iter().zip(backward_uses(body, &ring.coedges).unwrap_or_default())
        {
            findings[used.edge.index()][usize::from(is_backward)] = true;
        }
    }
    let mut any = false;
    for (edge, _) in body.edges.iter_mut().zip(findings).filter(|(_, found)| *found == [false, true]) {
        if let Some(arc) = other_arc(edge) {
            *edge = Edge { range: arc.range(), curve: arc.curve, ends: [edge.ends[1], edge.ends[0]] };
            any = true;
        }
    }
    any
}

/// Which coedges must be run from their end for the loop to join up in the order given.
///
/// `None` if the loop cannot tell: it does not join up that way, or only by turning edges that have no other arc,
/// or in two ways.
fn backward_uses(body: &Body, coedges: &[Coedge]) -> Option<Vec<bool>> {
    let first = body.ends_of(coedges.first()?);
    let chain_from = |start| {
        let mut at = start;
        let step = |used: &Coedge| {
            let [from, to] = body.ends_of(used);
            let is_backward = from != at;
            if is_backward && (to != at || other_arc(&body[used.edge]).is_none()) {
                return None;
            }
            at = if is_backward { from } else { to };
            Some(is_backward)
        };
        coedges.iter().map(step).collect::<Option<Vec<bool>>>().filter(|_| at == start)
    };
    match (chain_from(first[0]), chain_from(first[1]).filter(|_| first[0] != first[1])) {
        // A loop that is backward throughout is only listed in reverse.
        (Some(only), None) | (None, Some(only)) if only.contains(&false) => Some(only),
        _ => None,
    }
}

/// The rest of an edge's curve, from its end on to its start, if the curve is closed.
fn other_arc(edge: &Edge) -> Option<CurvePiece> {
    let Edge { curve, range, ends } = edge;
    let domain = curve.domain();
    match curve {
        _ if ends[0] == ends[1] || !domain.is_finite() => None,
        _ if curve.is_periodic() => {
            Some(CurvePiece { curve: curve.clone(), from: range.max, to: range.min + domain.length() })
        }
        // An edge across the start of a closed spline.
        Curve::Composite(pieces) => match &pieces[..] {
            [tail, head] if tail.curve == head.curve && head.to < tail.from => {
                Some(CurvePiece { curve: head.curve.clone(), from: head.to, to: tail.from })
            }
            _ => None,
        },
        _ => {
            let size = Aabb::around(domain.steps(4).map(|t| curve.point(t))).size();
            let is_closed =
                (curve.point(domain.min) - curve.point(domain.max)).norm() <= CLOSED_SPLINE * size;
            (is_closed && *range != domain).then(|| curve.piece_across_start(range.max, range.min))
        }
    }
}
