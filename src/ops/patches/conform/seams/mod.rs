//! Removes from a body the edges and vertices that belong to its file and not to its shape.
//!
//! An exporter puts a seam on every cylinder and a vertex on every circle, wherever its parameters happen to start.
//! Each would become a line or a corner of the layout. So seams are removed, [`chains`] of edges that meet smoothly are
//! joined, and each smooth closed edge gets its one vertex at an [`anchor`](anchors) that depends on the shape alone.

mod anchors;
mod chains;

use rustc_hash::FxHashMap;

use self::chains::Chain;
use crate::geom::{FILE_ROUNDING, SharedSorts, Surface};
use crate::model::{Body, Coedge, Edge, EdgeId, Face, Loop};

/// The same faces in the same order, without seams and needless vertices. `None` if the body has neither.
pub(super) fn without_seams(source: &Body) -> Option<Body> {
    let mut body = source.clone();
    let mut use_counts = vec![0; body.edges.len()];
    body.faces.iter().flat_map(Face::coedges).for_each(|coedge| use_counts[coedge.edge.index()] += 1);
    let mut has_changed = false;
    for face in body.faces.iter_mut().filter(|face| is_smooth_across_seams(&face.surface)) {
        if let Some(loops) = loops_without_seams(face, &use_counts) {
            (face.loops, has_changed) = (loops, true);
        }
    }

    // Join the chains first, so that each smooth closed loop is one edge whose vertex can be moved.
    let chains = chains::smooth_chains(&body);
    has_changed |= !chains.is_empty();
    let rings = join(&mut body, chains);
    rings.iter().for_each(|&ring| chains::recognise_circle(&mut body[ring]));
    for (ring, anchor) in anchors::anchors(&body, &rings) {
        let (curve, range) = chains::started_at(&body[ring], anchor);
        let vertex = body.add_vertex(curve.point(range.min));
        body[ring] = Edge { curve, range, ends: [vertex; 2] };
    }
    forget_pcurves(&mut body, &rings);
    has_changed.then_some(body)
}

/// Whether a seam of the surface is certain not to be a crease, as that of a wing's spline is.
fn is_smooth_across_seams(surface: &Surface) -> bool {
    match surface {
        Surface::Revolution { profile, range, .. } => {
            let [start, middle, end] = [0.0, 0.5, 1.0].map(|fraction| profile.point(range.at(fraction)));
            surface.is_periodic(1) || (end - start).norm() > FILE_ROUNDING.sqrt() * (middle - start).norm()
        }
        _ => surface.axis_frame().is_some(),
    }
}

/// The face's loops after the edges that it alone uses, once each way, have been taken out. `None` if there are no
/// such edges, or if the face needs them: a whole torus or sphere would be left with no edge at all.
fn loops_without_seams(face: &Face, use_counts: &[usize]) -> Option<Vec<Loop>> {
    let mut pending: Vec<Vec<Coedge>> = face.loops.iter().map(|ring| ring.coedges.clone()).collect();
    let mut loops = Vec::new();
    while let Some(mut coedges) = pending.pop() {
        let mut first_uses = FxHashMap::default();
        let seam = coedges.iter().enumerate().find_map(|(index, coedge)| {
            let first = *first_uses.entry(coedge.edge).or_insert(index);
            let is_seam = coedges[first].forward != coedge.forward && use_counts[coedge.edge.index()] == 2;
            is_seam.then_some((first, index))
        });
        match seam {
            Some((out, back)) => {
                let mut between: Vec<Coedge> = coedges.drain(out..=back).skip(1).collect();
                between.pop();
                pending.extend([between, coedges]);
            }
            None if coedges.is_empty() => {}
            None => {
                let coedges = coedges.iter().map(|coedge| Coedge::new(coedge.edge, coedge.forward));
                loops.push(Loop { coedges: coedges.collect() });
            }
        }
    }

    // The two seams of a torus cross, so taking out one leaves the other in two different loops.
    let mut edges: Vec<EdgeId> =
        loops.iter().flat_map(|ring| &ring.coedges).map(|coedge| coedge.edge).collect();
    let count = edges.len();
    edges.sort_with(Ord::cmp);
    edges.dedup();
    (count > 0 && count == edges.len() && count < face.coedges().count()).then_some(loops)
}

/// Replaces each chain by one edge, which takes the place of its first. Returns the closed and smooth ones.
fn join(body: &mut Body, chains: Vec<Chain>) -> Vec<EdgeId> {
    let (mut rings, mut replacements) = (Vec::new(), FxHashMap::default());
    for chain in chains {
        let (first, is_forward) = chain.edges[0];
        if chain.edges.len() > 1 {
            body[first] = chain.joined(body);
            replacements
                .extend(chain.edges.iter().map(|&(edge, _)| (edge, (edge == first).then_some(is_forward))));
        }
        rings.extend(chain.is_ring.then_some(first));
    }
    for ring in body.faces.iter_mut().flat_map(|face| &mut face.loops) {
        ring.coedges.retain_mut(|coedge| match replacements.get(&coedge.edge) {
            Some(&Some(is_forward)) => {
                *coedge = Coedge::new(coedge.edge, coedge.forward == is_forward);
                true
            }
            Some(None) => false,
            None => true,
        });
    }
    rings
}

/// Drops the pcurves of edges whose start has moved.
fn forget_pcurves(body: &mut Body, rings: &[EdgeId]) {
    let mut is_ring = vec![false; body.edges.len()];
    rings.iter().for_each(|ring| is_ring[ring.index()] = true);
    let coedges = body.faces.iter_mut().flat_map(|face| &mut face.loops).flat_map(|ring| &mut ring.coedges);
    coedges.filter(|coedge| is_ring[coedge.edge.index()]).for_each(|coedge| coedge.pcurve = None);
}
