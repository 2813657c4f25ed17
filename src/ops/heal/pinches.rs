//! Parting the edges along which a shell touches itself, since an edge of a manifold has two faces.

use std::f64::consts::TAU;

use crate::geom::{Chart, Follower, Frame, SortRising};
use crate::model::{Body, Cause, EdgeId, FaceId, NoteKind, Report, ShellKind};

/// One use of an edge: the face, its loop, and the place in that.
type Use = (FaceId, usize, usize);

/// Gives each wedge of material around an edge a copy of it, and cuts a sheet that has only one side, as
/// a Moebius strip has. The body must be oriented.
pub(crate) fn part_pinches(body: &mut Body, report: &mut Report) {
    let mut counts = vec![[0usize; 2]; body.edges.len()];
    for used in body.faces.iter().flat_map(|face| face.coedges()) {
        counts[used.edge.index()][usize::from(used.forward)] += 1;
    }
    let mut crowded: Vec<((usize, EdgeId), Use)> = Vec::new();
    for (number, shell) in body.shells.iter().enumerate() {
        for &face in &shell.faces {
            for (ring, own) in body[face].loops.iter().enumerate() {
                let uses = own.coedges.iter().enumerate().filter(|(_, used)| {
                    let [back, forth] = counts[used.edge.index()];
                    back + forth > 2 || shell.kind == ShellKind::Open && back.max(forth) > 1
                });
                crowded.extend(uses.map(|(place, used)| ((number, used.edge), (face, ring, place))));
            }
        }
    }
    crowded.sort_unstable();
    for bundle in crowded.chunk_by(|a, b| a.0 == b.0).filter(|bundle| bundle.len() > 1) {
        let edge = bundle[0].0.1;
        let wedges = wedges(body, edge, bundle.iter().map(|entry| entry.1));
        if wedges.len() < 2 {
            continue;
        }
        for wedge in wedges.into_iter().skip(1) {
            let copy = EdgeId(body.edges.len() as u32);
            body.edges.push(body[edge].clone());
            for (face, ring, place) in wedge {
                body[face].loops[ring].coedges[place].edge = copy;
            }
        }
        let message = if bundle.len() > 2 {
            "an edge of more than two faces became several edges"
        } else {
            "a one-sided sheet was cut along an edge"
        };
        report.add(NoteKind::Repaired, Cause::NonManifold, body[bundle[0].1.0].source, message);
    }
}

/// The uses in pairs that have material between them, and then alone those that have no partner.
fn wedges(body: &Body, edge: EdgeId, uses: impl Iterator<Item = Use>) -> Vec<Vec<Use>> {
    let (curve, range) = (&body[edge].curve, body[edge].range);
    let (point, tangent) = curve.point_and_derivative(range.at(0.5));
    let frame = Frame::new(point, tangent, None).unwrap_or(Frame::WORLD);
    let spoke = |(id, ring, place): Use| {
        let (face, forward) = (&body[id], body[id].loops[ring].coedges[place].forward);
        let chart = Chart::new(&face.surface, range.steps(4).map(|t| curve.point(t)), false);
        let normal = chart.normal(Follower::new(&chart).invert(point));
        let inward = normal.cross(&frame.z) * if forward == face.same_sense { 1.0 } else { -1.0 };
        (inward.dot(&frame.y).atan2(inward.dot(&frame.x)).rem_euclid(TAU), forward, (id, ring, place))
    };
    let mut spokes: Vec<(f64, bool, Use)> = uses.map(spoke).collect();
    spokes.sort_rising(|own| own.0);
    // A face that runs with the edge has its material at smaller angles, so it ends a wedge.
    let (mut wedges, mut begun, mut early) = (Vec::new(), Vec::new(), Vec::new());
    for (_, forward, own) in spokes {
        match (forward, begun.last()) {
            (false, _) => begun.push(own),
            (true, Some(_)) => wedges.push(begun.pop().into_iter().chain([own]).collect()),
            (true, None) => early.push(own),
        }
    }
    wedges.extend(early.into_iter().map(|own| begun.pop().into_iter().chain([own]).collect()));
    wedges.extend(begun.into_iter().map(|own| vec![own]));
    wedges
}
