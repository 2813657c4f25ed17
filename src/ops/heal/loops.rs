//! Repairing loops, so that each coedge starts at the vertex where the one before it ends.
//!
//! Files list coedges out of order, reversed or twice, put several loops into one, and write one vertex as two. A
//! broken loop is rebuilt by chaining its coedges, each time taking the one with the nearest end. The gaps that
//! remain are closed by merging their vertices if they are narrow, and otherwise with a straight edge.

use super::arcs::swap_backward_arcs;
use crate::geom::{Aabb, CurvePiece, Surface};
use crate::model::{Body, Cause, Coedge, Loop, NoteKind, Report, VertexId};
use crate::ops::sets::DisjointSets;

/// Two vertices at a gap are taken as one if their distance is at most this fraction of their loop's size.
const MERGE_DISTANCE_FRACTION: f64 = 1e-3;
/// A loop with more coedges than this keeps its order, since reordering takes quadratic time.
const MAX_REORDERED_COEDGES: usize = 5_000;

/// Makes every loop of the body a closed chain, and reports the repairs.
///
/// Returns each face whose loops had gaps, with the widest of those.
pub(super) fn close_loops(body: &mut Body, report: &mut Report) -> Vec<(usize, f64)> {
    drop_whole_circle_seams(body, report);
    let is_connected = |body: &Body, face: usize| {
        body.faces[face].loops.iter().all(|face_loop| gaps(body, &face_loop.coedges).next().is_none())
    };
    if (0..body.faces.len()).all(|face| is_connected(body, face)) {
        return Vec::new();
    }

    // This goes first, since chaining would reverse such arcs and so hide the fault.
    if swap_backward_arcs(body) {
        let message = "arcs had their two vertices in the wrong order";
        report.add(NoteKind::Repaired, Cause::LoopRepaired, body.source, message);
    }

    let (mut vertices_to_merge, mut widest_gaps) = (Vec::new(), Vec::new());
    for face in 0..body.faces.len() {
        if !is_connected(body, face) {
            let widest_gap = rebuild_loops(body, face, &mut vertices_to_merge);
            let (source, message) = (body.faces[face].source, "a loop's edges did not join up");
            report.add_measured(NoteKind::Repaired, Cause::LoopRepaired, source, message, widest_gap);
            widest_gaps.push((face, widest_gap));
        }
    }
    if !vertices_to_merge.is_empty() {
        merge_vertices(body, &vertices_to_merge);
    }
    widest_gaps
}

/// Chains the coedges of a face's loops and bridges the wide gaps. Returns the width of the widest gap.
///
/// The vertices at each narrow gap are added to `vertices_to_merge`, since other faces use them too.
fn rebuild_loops(body: &mut Body, face: usize, vertices_to_merge: &mut Vec<[VertexId; 2]>) -> f64 {
    let mut widest_gap: f64 = 0.0;
    for Loop { coedges } in std::mem::take(&mut body.faces[face].loops) {
        let edges = coedges.iter().map(|coedge| &body[coedge.edge]);
        let points = edges.flat_map(|edge| edge.range.steps(2).map(|t| edge.curve.point(t)));
        let merge_distance = MERGE_DISTANCE_FRACTION * Aabb::around(points).size();
        for mut coedges in chains(body, without_repeats(body, coedges), merge_distance) {
            // Go backward, so that an inserted edge does not shift the gaps that are still to be closed.
            for (index, [end, start]) in gaps(body, &coedges).collect::<Vec<_>>().into_iter().rev() {
                let width = (body[end] - body[start]).norm();
                widest_gap = widest_gap.max(width);
                if width <= merge_distance {
                    vertices_to_merge.push([end, start]);
                } else {
                    let bridge = body.add_edge(CurvePiece::segment(body[end], body[start]), end, start);
                    coedges.insert(index + 1, bridge);
                }
            }
            body.faces[face].loops.push(Loop { coedges });
        }
    }
    widest_gap
}

/// Removes each loop on a sphere that follows one whole circle forward and then backward. The face lies on both
/// sides of such a loop, so it is no boundary.
fn drop_whole_circle_seams(body: &mut Body, report: &mut Report) {
    let Body { faces, edges, .. } = body;
    for face in faces.iter_mut().filter(|face| matches!(*face.surface, Surface::Sphere { .. })) {
        let is_seam = |face_loop: &mut Loop| match &face_loop.coedges[..] {
            [first, second] if first.edge == second.edge && first.forward != second.forward => {
                matches!(edges[first.edge.index()].ends, [start, end] if start == end)
            }
            _ => false,
        };
        if face.loops.extract_if(.., is_seam).count() > 0 {
            let message = "a sphere's seam went all the way around it";
            report.add(NoteKind::Repaired, Cause::LoopRepaired, face.source, message);
        }
    }
}

/// Drops the second copy of each open coedge that is listed twice in a row, if that makes the loop connect.
fn without_repeats(body: &Body, coedges: Vec<Coedge>) -> Vec<Coedge> {
    let mut deduplicated = coedges.clone();
    deduplicated.dedup_by(|later, earlier| {
        let [start, end] = body.ends_of(later);
        (later.edge, later.forward) == (earlier.edge, earlier.forward) && start != end
    });
    if gaps(body, &deduplicated).next().is_none() { deduplicated } else { coedges }
}

/// The breaks in a loop: the index of the coedge before each, with that coedge's end and the next one's start.
fn gaps<'a>(body: &'a Body, coedges: &'a [Coedge]) -> impl Iterator<Item = (usize, [VertexId; 2])> + 'a {
    let joints = (0..coedges.len())
        .map(|i| (i, [body.ends_of(&coedges[i])[1], body.ends_of(&coedges[(i + 1) % coedges.len()])[0]]));
    joints.filter(|(_, [end, start])| end != start)
}

/// Sorts coedges into chains. Each chain continues with the unused coedge that starts or ends nearest to its end.
fn chains(body: &Body, mut unused: Vec<Coedge>, merge_distance: f64) -> Vec<Vec<Coedge>> {
    let distance = |a: VertexId, b: VertexId| (body[a] - body[b]).norm();
    if unused.len() > MAX_REORDERED_COEDGES
        || gaps(body, &unused).all(|(_, [end, start])| distance(end, start) <= merge_distance)
    {
        return vec![unused];
    }
    let mut chains = Vec::new();
    while !unused.is_empty() {
        let (mut chain, mut reversed_count) = (vec![unused.remove(0)], 0);
        loop {
            // Find the nearest end of an unused coedge. Starts are listed first, so a tie reverses nothing.
            let (start, end) = (body.ends_of(&chain[0])[0], body.ends_of(&chain[chain.len() - 1])[1]);
            let candidate = |index: usize, is_reversed: bool| {
                (distance(end, body.ends_of(&unused[index])[usize::from(is_reversed)]), index, is_reversed)
            };
            let candidates = [false, true]
                .into_iter()
                .flat_map(|is_reversed| (0..unused.len()).map(move |index| candidate(index, is_reversed)));
            let Some((gap, index, is_reversed)) = candidates.min_by(|a, b| a.0.total_cmp(&b.0)) else {
                break;
            };

            // End the chain if no coedge connects, and closing it leaves a smaller gap than continuing would.
            // A single open coedge cannot be a loop.
            let closing_gap = distance(end, start);
            if gap > merge_distance && closing_gap < gap && (chain.len() > 1 || closing_gap <= merge_distance)
            {
                break;
            }
            let mut next = unused.remove(index);
            if is_reversed {
                next.reverse();
                reversed_count += 1;
            }
            chain.push(next);
        }

        // If most coedges had to be reversed, it was the first one that ran the wrong way.
        let mut face_loop = Loop { coedges: chain };
        if 2 * reversed_count > face_loop.coedges.len() {
            face_loop.reverse();
        }
        chains.push(face_loop.coedges);
    }
    chains
}

fn merge_vertices(body: &mut Body, pairs: &[[VertexId; 2]]) {
    let mut merged = DisjointSets::new(body.vertices.len());
    for [a, b] in pairs {
        merged.join(a.index(), b.index());
    }
    for edge in &mut body.edges {
        edge.ends = edge.ends.map(|end| VertexId(merged.find(end.index()) as u32));
    }
}
