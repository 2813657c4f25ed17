//! Splitting the edges along which a shell touches itself, since an edge of a manifold has only two faces.
//!
//! The faces at such an edge are sorted by their angle around it. Each pair that has material between it, a wedge,
//! gets its own copy of the edge.

use std::f64::consts::TAU;

use super::HealedBody;
use crate::geom::{Chart, Follower, Frame, SharedSorts};
use crate::model::{Body, Cause, EdgeId, FaceId, NoteKind, Report, ShellKind};

/// One use of an edge.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct EdgeUse {
    face: FaceId,
    face_loop: usize,
    coedge: usize,
}

/// Gives each wedge of material around an edge a copy of the edge. Also cuts a sheet that has only one side, as a
/// Moebius strip has.
pub(crate) fn split_non_manifold_edges(healed: HealedBody, report: &mut Report) -> HealedBody {
    let uses = uses_of_non_manifold_edges(&healed);
    if uses.is_empty() {
        return healed;
    }
    let mut body = healed.into_body();
    for at_edge in uses.chunk_by(|a, b| a.0 == b.0).filter(|at_edge| at_edge.len() > 1) {
        let edge = at_edge[0].0.1;
        let wedges = wedges(&body, edge, at_edge.iter().map(|entry| entry.1));
        if wedges.len() < 2 {
            continue;
        }
        for wedge in wedges.into_iter().skip(1) {
            let copy = EdgeId(body.edges.len() as u32);
            body.edges.push(body[edge].clone());
            for EdgeUse { face, face_loop, coedge } in wedge {
                body[face].loops[face_loop].coedges[coedge].edge = copy;
            }
        }
        let message = if at_edge.len() > 2 {
            "an edge of more than two faces became several edges"
        } else {
            "a one-sided sheet was cut along an edge"
        };
        report.add(NoteKind::Repaired, Cause::NonManifold, body[at_edge[0].1.face].source, message);
    }
    HealedBody::derived(body)
}

/// Sorted by the shell's index and the edge.
fn uses_of_non_manifold_edges(body: &Body) -> Vec<((usize, EdgeId), EdgeUse)> {
    let mut counts = vec![[0usize; 2]; body.edges.len()];
    for coedge in body.faces.iter().flat_map(|face| face.coedges()) {
        counts[coedge.edge.index()][usize::from(coedge.forward)] += 1;
    }
    let mut uses = Vec::new();
    for (shell_index, shell) in body.shells.iter().enumerate() {
        for &face in &shell.faces {
            for (face_loop, boundary) in body[face].loops.iter().enumerate() {
                for (coedge, edge) in boundary.coedges.iter().map(|coedge| coedge.edge).enumerate() {
                    let [backward, forward] = counts[edge.index()];
                    if backward + forward > 2 || shell.kind == ShellKind::Open && backward.max(forward) > 1 {
                        uses.push(((shell_index, edge), EdgeUse { face, face_loop, coedge }));
                    }
                }
            }
        }
    }
    uses.sort_unstable();
    uses
}

/// The uses in pairs that have material between them, and then singly those that have no partner.
fn wedges(body: &Body, edge: EdgeId, uses: impl Iterator<Item = EdgeUse>) -> Vec<Vec<EdgeUse>> {
    // Find the direction in which each face leaves the middle of the edge, as an angle about the edge.
    let (curve, range) = (&body[edge].curve, body[edge].range);
    let (point, tangent) = curve.point_and_derivative(range.at(0.5));
    let frame = Frame::new(point, tangent, None).unwrap_or(Frame::WORLD);
    let with_angle = |edge_use: EdgeUse| {
        let face = &body[edge_use.face];
        let forward = face.loops[edge_use.face_loop].coedges[edge_use.coedge].forward;
        let chart = Chart::new(&face.surface, range.steps(4).map(|t| curve.point(t)), false);
        let normal = chart.normal(Follower::new(&chart).invert(point));
        let inward = normal.cross(&frame.z) * if forward == face.same_sense { 1.0 } else { -1.0 };
        (inward.dot(&frame.y).atan2(inward.dot(&frame.x)).rem_euclid(TAU), forward, edge_use)
    };
    let mut around: Vec<(f64, bool, EdgeUse)> = uses.map(with_angle).collect();
    around.sort_rising(|entry| entry.0);

    // A face that runs with the edge has its material at smaller angles, so it ends a wedge. Match them like brackets.
    // An end that comes before any start belongs to a wedge that spans the angle 0.
    let (mut wedges, mut starts, mut early_ends) = (Vec::new(), Vec::new(), Vec::new());
    for (_, forward, edge_use) in around {
        match (forward, starts.last()) {
            (false, _) => starts.push(edge_use),
            (true, Some(_)) => wedges.push(starts.pop().into_iter().chain([edge_use]).collect()),
            (true, None) => early_ends.push(edge_use),
        }
    }
    wedges.extend(early_ends.into_iter().map(|end| starts.pop().into_iter().chain([end]).collect()));
    wedges.extend(starts.into_iter().map(|start| vec![start]));
    wedges
}
