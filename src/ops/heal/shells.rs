//! How the faces of a shell meet at its edges: whether neighbours agree in direction, and whether the shell is closed.

use super::HealedBody;
use crate::model::{Body, FaceId, Shell};

/// A shell still has a volume to go by if at most one in this many uses of its edges has no partner.
const USES_PER_FREE_EDGE: usize = 20;
/// An edge that stays within this fraction of the body's size of one point opens nothing.
const POINT_EDGE_FRACTION: f64 = 1e-6;

/// The uses of one edge within a shell.
#[derive(Clone, Copy, Default)]
struct EdgeUses {
    count: usize,
    /// The first two: the face's index, and whether its loop runs with the edge.
    first: [(u32, bool); 2],
}

/// Turns over as few faces as possible, so that neighbours run along their common edge in opposite directions. Gives
/// those faces. Each face's loops must suit its normal already.
pub(super) fn align_with_neighbours(body: &mut Body) -> Vec<FaceId> {
    let mut flips: Vec<Option<bool>> = vec![None; body.faces.len()];
    each_shell(body, |shell, uses| shell.faces.iter().for_each(|&face| flood(body, uses, face, &mut flips)));
    let faces = body.shells.iter().flat_map(|shell| &shell.faces).copied();
    let turned: Vec<FaceId> = faces.filter(|face| flips[face.index()] == Some(true)).collect();
    turned.iter().for_each(|&face| body[face].flip());
    turned
}

/// Whether the faces run along every edge as often one way as the other.
pub(crate) fn is_closed(body: &HealedBody) -> bool {
    let mut balances = vec![0i32; body.edges.len()];
    for coedge in body.faces.iter().flat_map(|face| face.coedges()) {
        balances[coedge.edge.index()] += if coedge.forward { 1 } else { -1 };
    }
    body.edges.iter().zip(balances).filter(|(_, balance)| *balance != 0).all(|(edge, _)| {
        edge.range
            .steps(2)
            .all(|t| (edge.curve.point(t) - body[edge.ends[0]]).norm() <= POINT_EDGE_FRACTION * body.size())
    })
}

/// For each shell, whether few enough of its edges are free for its volume to mean something.
pub(super) fn is_nearly_closed(body: &Body) -> Vec<bool> {
    each_shell(body, |shell, uses| {
        let coedges = shell.faces.iter().flat_map(|&face| body[face].coedges());
        let free = coedges.clone().filter(|coedge| uses[coedge.edge.index()].count == 1).count();
        USES_PER_FREE_EDGE * free <= coedges.count()
    })
}

/// Calls `visit` with each shell and the uses that it makes of the body's edges.
fn each_shell<T>(body: &Body, mut visit: impl FnMut(&Shell, &[EdgeUses]) -> T) -> Vec<T> {
    let mut uses = vec![EdgeUses::default(); body.edges.len()];
    let of_shell = |shell: &Shell| {
        let coedges =
            || shell.faces.iter().flat_map(|&face| body[face].coedges().map(move |coedge| (face, coedge)));
        for (face, coedge) in coedges() {
            let slot = &mut uses[coedge.edge.index()];
            slot.first[slot.count.min(1)] = (face.0, coedge.forward);
            slot.count += 1;
        }
        let result = visit(shell, &uses);
        coedges().for_each(|(_, coedge)| uses[coedge.edge.index()] = EdgeUses::default());
        result
    };
    body.shells.iter().map(of_shell).collect()
}

/// Decides for every face that is connected to `seed` whether to flip it.
fn flood(body: &Body, uses: &[EdgeUses], seed: FaceId, flips: &mut [Option<bool>]) {
    if flips[seed.index()].is_some() {
        return;
    }
    // Breadth first, across the edges that have exactly two faces.
    flips[seed.index()] = Some(false);
    let (mut reached, mut next) = (vec![seed], 0);
    while let Some(&face) = reached.get(next) {
        next += 1;
        for coedge in body[face].coedges() {
            let EdgeUses { count: 2, first: [a, b] } = uses[coedge.edge.index()] else { continue };
            let neighbour = FaceId(if a.0 == face.0 { b.0 } else { a.0 });
            if flips[neighbour.index()].is_none() {
                flips[neighbour.index()] = flips[face.index()].map(|flipped| flipped != (a.1 == b.1));
                reached.push(neighbour);
            }
        }
    }
    // The seed may be one of the few wrong faces, so let the majority keep its direction.
    if 2 * reached.iter().filter(|face| flips[face.index()] == Some(true)).count() > reached.len() {
        reached.iter().for_each(|face| flips[face.index()] = flips[face.index()].map(|flipped| !flipped));
    }
}
