//! Merging faces, and the edges that their common edges had divided.
//!
//! An edge that a group of faces uses twice is inside the merged face, or is a seam, and is left out. The remaining
//! edges keep their order: where a loop would go on along a removed edge, it crosses to the loop on that edge's other
//! side. So no geometry is needed to find the new loops.

use std::f64::consts::{PI, TAU};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::geom::{Curve, Interval};
use crate::model::{Body, Coedge, Edge, EdgeId, Loop, VertexId};

/// Where a coedge is: the indices of its face, its loop and its place in that.
type Place = [usize; 3];

/// For each edge, the coedges that use it, each with its direction.
pub(super) struct EdgeUses(Vec<Vec<(Place, bool)>>);

impl EdgeUses {
    pub fn new(body: &Body) -> Self {
        let mut uses = vec![Vec::new(); body.edges.len()];
        for face in 0..body.faces.len() {
            for place in places(body, face) {
                let coedge = coedge_at(body, place);
                uses[coedge.edge.index()].push((place, coedge.forward));
            }
        }
        Self(uses)
    }

    pub fn faces(&self, edge: EdgeId) -> impl Iterator<Item = usize> {
        self.0[edge.index()].iter().map(|(place, _)| place[0])
    }

    /// Whether an edge is used once in each direction.
    pub fn is_manifold(&self, edge: EdgeId) -> bool {
        matches!(self.0[edge.index()][..], [(_, a), (_, b)] if a != b)
    }
}

fn places(body: &Body, face: usize) -> impl Iterator<Item = Place> {
    let loops = body.faces[face].loops.iter().enumerate();
    loops.flat_map(move |(index, face_loop)| (0..face_loop.coedges.len()).map(move |i| [face, index, i]))
}

fn coedge_at(body: &Body, [face, face_loop, index]: Place) -> &Coedge {
    &body.faces[face].loops[face_loop].coedges[index]
}

/// The loops around a group of faces, without pcurves. Adds the ends of the removed edges to `freed_vertices`.
pub(super) fn merged_loops(
    body: &Body,
    uses: &EdgeUses,
    group: &[usize],
    freed_vertices: &mut Vec<VertexId>,
) -> Vec<Loop> {
    let members: FxHashSet<usize> = group.iter().copied().collect();
    let following = |[face, face_loop, index]: Place| {
        [face, face_loop, (index + 1) % body.faces[face].loops[face_loop].coedges.len()]
    };

    // For a coedge whose edge is removed, the other coedge of that edge.
    let inner_twin = |place: Place| {
        let edge = coedge_at(body, place).edge;
        let other = uses.0[edge.index()].iter().map(|(other, _)| *other).find(|other| *other != place);
        other.filter(|other| uses.is_manifold(edge) && members.contains(&other[0]))
    };
    let (mut loops, mut walked) = (Vec::new(), FxHashSet::default());
    for mut place in group.iter().flat_map(|&face| places(body, face)) {
        if inner_twin(place).is_some() {
            freed_vertices.extend(body[coedge_at(body, place).edge].ends);
            continue;
        }
        let mut coedges = Vec::new();
        while walked.insert(place) {
            coedges.push(Coedge { pcurve: None, ..coedge_at(body, place).clone() });
            place = following(place);
            while let Some(twin) = inner_twin(place) {
                place = following(twin);
            }
        }
        loops.extend((!coedges.is_empty()).then_some(Loop { coedges }));
    }
    loops
}

/// Joins the two edges at each of these vertices, if no other edge ends there and they are on one line or conic.
pub(super) fn join_edges(body: &mut Body, vertices: &[VertexId], tolerance: f64) {
    let uses = EdgeUses::new(body);
    let mut edges_at: FxHashMap<VertexId, Vec<EdgeId>> = FxHashMap::default();
    for edge in (0..body.edges.len() as u32).map(EdgeId).filter(|edge| !uses.0[edge.index()].is_empty()) {
        body[edge].ends.iter().for_each(|&end| edges_at.entry(end).or_default().push(edge));
    }
    for &vertex in vertices {
        let Some(&[kept, removed]) = edges_at.get(&vertex).map(Vec::as_slice) else { continue };
        if kept == removed || !uses.faces(kept).eq(uses.faces(removed)) {
            continue;
        }
        let Some(joined) = extended_over(&body[kept], &body[removed], vertex, tolerance) else { continue };
        let far_end = body[removed].ends[usize::from(body[removed].ends[0] == vertex)];
        edges_at.remove(&vertex);
        for edge in edges_at.entry(far_end).or_default().iter_mut().filter(|edge| **edge == removed) {
            *edge = kept;
        }
        body[kept] = joined;
        for face in uses.faces(kept) {
            for face_loop in &mut body.faces[face].loops {
                face_loop.coedges.retain(|coedge| coedge.edge != removed);
                face_loop
                    .coedges
                    .iter_mut()
                    .filter(|coedge| coedge.edge == kept)
                    .for_each(|coedge| coedge.pcurve = None);
            }
        }
    }
}

/// An edge, continued beyond `vertex` along another that lies on the same line or conic.
fn extended_over(edge: &Edge, other: &Edge, vertex: VertexId, tolerance: f64) -> Option<Edge> {
    /// The other edge is followed in this many steps, so that none comes near half a turn.
    const STEPS: usize = 8;
    let (at_end, is_other_forward) = (edge.ends[1] == vertex, other.ends[0] == vertex);
    let (mut t, sense) = if at_end { (edge.range.max, 1.0) } else { (edge.range.min, -1.0) };
    for fraction in Interval::new(0.0, 1.0).steps(STEPS).skip(1) {
        let point =
            other.curve.point(other.range.at(if is_other_forward { fraction } else { 1.0 - fraction }));
        let step = match (&edge.curve, &other.curve) {
            (Curve::Line { origin, direction }, Curve::Line { .. }) => {
                (point - origin).dot(direction) / direction.norm_squared() - t
            }
            (Curve::Conic(conic), Curve::Conic(_)) if conic.is_closed() => {
                (conic.parameter_near(point) - t + PI).rem_euclid(TAU) - PI
            }
            _ => return None,
        };
        t += step;
        if step * sense <= 0.0 || (edge.curve.point(t) - point).norm() > tolerance {
            return None;
        }
    }
    let mut joined = edge.clone();
    joined.ends[usize::from(at_end)] = other.ends[usize::from(is_other_forward)];
    joined.range = if at_end { Interval::new(edge.range.min, t) } else { Interval::new(t, edge.range.max) };
    if joined.ends[0] == joined.ends[1] {
        joined.range.max = joined.range.min + TAU;
    }
    Some(joined)
}
