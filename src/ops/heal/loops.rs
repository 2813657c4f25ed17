//! Making each loop a chain in which every edge starts where the one before ends.

use super::arcs::swap_backward_arcs;
use crate::geom::{Aabb, CurvePiece, Surface};
use crate::model::{Body, Cause, Coedge, Loop, NoteKind, Report, VertexId};
use crate::ops::sets::DisjointSets;

/// Vertices this close, as a share of their loop's size, are one vertex written twice.
const SAME_VERTEX: f64 = 1e-3;
/// Putting a loop in order takes time that grows with the square of this many edges.
const MAX_REORDERED: usize = 5_000;

/// Reorders and turns coedges, splits loops that hold several, joins near vertices and bridges gaps.
pub(crate) fn close_loops(body: &mut Body, report: &mut Report) {
    drop_whole_circle_seams(body, report);
    let is_joined_up = |body: &Body, face: usize| {
        body.faces[face].loops.iter().all(|ring| gaps(body, &ring.coedges).next().is_none())
    };
    if (0..body.faces.len()).all(|face| is_joined_up(body, face)) {
        return;
    }
    if swap_backward_arcs(body) {
        report.add(
            NoteKind::Repaired,
            Cause::LoopRepaired,
            body.source,
            "arcs had their two vertices in the wrong order",
        );
    }
    let mut merged: Vec<(VertexId, VertexId)> = Vec::new();
    for face in 0..body.faces.len() {
        if is_joined_up(body, face) {
            continue;
        }
        let mut widest: f64 = 0.0;
        for ring in std::mem::take(&mut body.faces[face].loops) {
            let points = ring
                .coedges
                .iter()
                .map(|used| &body[used.edge])
                .flat_map(|edge| edge.range.steps(2).map(|t| edge.curve.point(t)));
            let near = SAME_VERTEX * Aabb::around(points).size();
            for mut coedges in chains(body, without_repeats(body, ring.coedges), near) {
                for (place, [end, start]) in gaps(body, &coedges).collect::<Vec<_>>().into_iter().rev() {
                    let width = (body[end] - body[start]).norm();
                    widest = widest.max(width);
                    if width <= near {
                        merged.push((end, start));
                    } else {
                        coedges.insert(
                            place + 1,
                            body.add_edge(CurvePiece::segment(body[end], body[start]), end, start),
                        );
                    }
                }
                body.faces[face].loops.push(Loop { coedges });
            }
        }
        report.add_measured(
            NoteKind::Repaired,
            Cause::LoopRepaired,
            body.faces[face].source,
            "a loop's edges did not join up",
            widest,
        );
    }
    if !merged.is_empty() {
        merge_vertices(body, &merged);
    }
}

/// A whole circle that is run there and back has a sphere's face on both sides, and so bounds nothing.
fn drop_whole_circle_seams(body: &mut Body, report: &mut Report) {
    let Body { faces, edges, .. } = body;
    for face in faces.iter_mut().filter(|face| matches!(*face.surface, Surface::Sphere { .. })) {
        let is_seam = |ring: &mut Loop| match &ring.coedges[..] {
            [there, back] if there.edge == back.edge && there.forward != back.forward => {
                matches!(edges[there.edge.index()].ends, [start, end] if start == end)
            }
            _ => false,
        };
        if face.loops.extract_if(.., is_seam).count() > 0 {
            report.add(
                NoteKind::Repaired,
                Cause::LoopRepaired,
                face.source,
                "a sphere's seam went all the way around it",
            );
        }
    }
}

/// The coedges less any that is listed twice in a row, where the loop joins up with it once.
fn without_repeats(body: &Body, coedges: Vec<Coedge>) -> Vec<Coedge> {
    let mut once = coedges.clone();
    once.dedup_by(|later, earlier| {
        let [start, end] = body.ends_of(later);
        (later.edge, later.forward) == (earlier.edge, earlier.forward) && start != end
    });
    if gaps(body, &once).next().is_none() { once } else { coedges }
}

/// Each place after which the chain is broken, with the vertices on both sides of the break.
fn gaps<'a>(body: &'a Body, coedges: &'a [Coedge]) -> impl Iterator<Item = (usize, [VertexId; 2])> + 'a {
    let joints = (0..coedges.len())
        .map(|i| (i, [body.ends_of(&coedges[i])[1], body.ends_of(&coedges[(i + 1) % coedges.len()])[0]]));
    joints.filter(|(_, [end, start])| end != start)
}

/// The coedges as chains, each going on with whichever unused one starts or ends nearest.
fn chains(body: &Body, mut unused: Vec<Coedge>, near: f64) -> Vec<Vec<Coedge>> {
    let distance = |a: VertexId, b: VertexId| (body[a] - body[b]).norm();
    if unused.len() > MAX_REORDERED
        || gaps(body, &unused).all(|(_, [end, start])| distance(end, start) <= near)
    {
        return vec![unused];
    }
    let mut chains = Vec::new();
    while !unused.is_empty() {
        let (mut chain, mut turned) = (vec![unused.remove(0)], 0);
        loop {
            let (start, end) = (body.ends_of(&chain[0])[0], body.ends_of(&chain[chain.len() - 1])[1]);
            let options =
                [0, 1].into_iter().flat_map(|side| (0..unused.len()).map(move |place| (place, side)));
            let gap = |&(place, side): &(usize, usize)| distance(end, body.ends_of(&unused[place])[side]);
            let Some(best) = options.min_by(|a, b| gap(a).total_cmp(&gap(b))) else { break };
            if gap(&best) > near
                && distance(end, start) < gap(&best)
                && (chain.len() > 1 || distance(end, start) <= near)
            {
                break;
            }
            let mut next = unused.remove(best.0);
            if best.1 == 1 {
                next.reverse();
                turned += 1;
            }
            chain.push(next);
        }
        // The first edge may be the one that was wrong.
        let mut ring = Loop { coedges: chain };
        if 2 * turned > ring.coedges.len() {
            ring.reverse();
        }
        chains.push(ring.coedges);
    }
    chains
}

fn merge_vertices(body: &mut Body, pairs: &[(VertexId, VertexId)]) {
    let mut same = DisjointSets::new(body.vertices.len());
    pairs.iter().for_each(|(a, b)| same.join(a.index(), b.index()));
    body.edges
        .iter_mut()
        .for_each(|edge| edge.ends = edge.ends.map(|end| VertexId(same.find(end.index()) as u32)));
}
