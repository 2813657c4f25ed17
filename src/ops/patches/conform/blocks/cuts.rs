//! Straight cuts from a node, and their use to remove a face's reflex corners and to join its holes to its boundary.
//!
//! A node sends out rays in the directions that would divide it best. A cut may end where a ray does, at a new node, or
//! at an existing node near there. The latter is usually cheaper, since it serves two nodes at once.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::{FRAC_PI_2, PI};

use rustc_hash::FxHashSet;

use super::cost::{CutEnd, corner_count};
use super::graph::{Graph, Place};
use super::obstacles::{Obstacles, bounds_around};
use crate::geom::{SharedSorts, Vec2};
use crate::model::interrupt::checkpoint;

/// Of two cuts, one that is e times as long costs this much more. Short cuts leave the rest of the face free.
const LENGTH_COST: f64 = 0.7;
/// Nodes are sought this fraction of a ray's length beyond it and beside it.
const SEARCH_FRACTION: f64 = 0.6;
/// A new node is at least this fraction of its cut's length, or of its side's, from the nodes beside it.
const MIN_SPACING: f64 = 0.02;
/// A node that is wider than this angle, in radians, may also be cut square to one of its sides.
const MIN_ANGLE_FOR_SQUARE_CUT: f64 = 2.0;
/// The priority queue holds integer costs, with this many units to a patch. Equal costs then go by the nodes' order.
const UNITS_PER_PATCH: f64 = 1024.0;
/// No more than this many cuts from one node are checked for room.
const MAX_CHECKED: usize = 12;

#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub from: usize,
    pub to: Place,
    pub ends: [CutEnd; 2],
    pub cost: f64,
}

impl Cut {
    fn new(graph: &Graph, from: usize, to: Place) -> Option<Self> {
        let chord = graph.position(to) - graph.path(from).start();
        if to.t > 0.0 {
            let length = graph.path(to.dart).length();
            (to.t.min(1.0 - to.t) * length > MIN_SPACING * chord.norm().min(length)).then_some(())?;
        }
        let ends = [CutEnd::new(graph, Place::node(from), chord)?, CutEnd::new(graph, to, -chord)?];
        let cost = ends[0].cost + ends[1].cost + LENGTH_COST * chord.norm().ln();
        cost.is_finite().then_some(Self { from, to, ends, cost })
    }

    /// Its cost if lengths are measured in units of `size`, as they must be to compare it with other moves.
    pub fn cost_at_scale(&self, size: f64) -> f64 {
        self.cost - LENGTH_COST * size.ln()
    }

    pub fn has_room(&self, graph: &Graph, obstacles: &Obstacles) -> bool {
        obstacles.has_room(graph, graph.path(self.from).start(), graph.position(self.to))
    }

    /// Draws the cut, and returns its first dart.
    pub fn draw(&self, graph: &mut Graph) -> usize {
        let to = graph.node_at(self.to);
        graph.connect_straight(self.from, to)
    }
}

/// The direction at this angle from the side that leaves a node.
pub(super) fn direction_from(graph: &Graph, node: usize, angle: f64) -> Vec2 {
    let (ahead, back) = (graph.path(node).tangent(0.0), -graph.path(graph.darts[node].previous).tangent(1.0));
    graph.metric(Place::node(node)).turned(ahead, back, angle, graph.darts[node].angle)
}

/// The cuts that could leave a node, in no order. They are not checked for room.
pub(super) fn cuts_from(graph: &Graph, obstacles: &Obstacles, node: usize) -> Vec<Cut> {
    let (angle, start) = (graph.darts[node].angle, graph.path(node).start());
    let parts = corner_count(angle).max(2);
    let mut angles: Vec<f64> = (1..parts).map(|i| angle * i as f64 / parts as f64).collect();
    for square in
        [FRAC_PI_2, PI].into_iter().filter(|square| angle > square - FRAC_PI_2 + MIN_ANGLE_FOR_SQUARE_CUT)
    {
        angles.extend([square, angle - square]);
    }
    angles.push(angle / 2.0);
    angles.sort_rising(|&value| value);
    angles.dedup_by(|a, b| *a - *b < MIN_SPACING);

    // Each ray offers its end, the closest point of the side that it ends on, and the nodes around it.
    let (mut places, mut nodes) = (Vec::new(), Vec::new());
    for angle in angles {
        let Some(hit) = obstacles.first_hit(graph, start, direction_from(graph, node, angle)) else {
            continue;
        };
        let closest = graph.path(hit.dart).closest(start, hit.t);
        places.extend([hit.t, closest, hit.t.midpoint(closest)].map(|t| Place { t, ..hit }));
        let end = graph.position(hit);
        nodes.extend(
            obstacles.within(
                graph,
                &bounds_around([start, end].into_iter(), SEARCH_FRACTION * (end - start).norm()),
            ),
        );
        nodes.extend([hit.dart, graph.darts[hit.dart].next]);
    }
    places.dedup_by(|a, b| a.dart == b.dart && (a.t - b.t).abs() < f64::EPSILON.sqrt());
    places.retain(|place| place.t > 0.0);
    nodes.sort_unstable();
    nodes.dedup();
    let places = places.into_iter().chain(nodes.into_iter().map(Place::node));
    places.filter_map(|to| Cut::new(graph, node, to)).collect()
}

/// The cheapest of some cuts that has room.
fn cheapest(graph: &Graph, obstacles: &Obstacles, mut cuts: Vec<Cut>) -> Option<Cut> {
    cuts.sort_rising(|cut| cut.cost);
    cuts.into_iter().take(MAX_CHECKED).find(|cut| cut.has_room(graph, obstacles))
}

/// Cuts from every reflex node of a face until it has none, or those that are left have no room. The cheapest cuts are
/// drawn first, so that nodes which face each other are joined before another cut comes between them.
pub(super) fn remove_reflex_nodes(graph: &mut Graph, obstacles: &mut Obstacles, face: usize) {
    let best_cut = |graph: &Graph, obstacles: &Obstacles, node: usize| {
        let is_reflex = corner_count(graph.darts[node].angle) > 2;
        is_reflex.then(|| cheapest(graph, obstacles, cuts_from(graph, obstacles, node))).flatten()
    };
    let priority = |cut: &Cut| Reverse(((cut.cost * UNITS_PER_PATCH).round() as i64, cut.from));
    let cuts = graph.darts_of_faces[face].iter().filter_map(|&node| best_cut(graph, obstacles, node));
    let mut queue: BinaryHeap<_> = cuts.map(|cut| priority(&cut)).collect();

    // Earlier cuts may have changed a node's best cut. If that has become dearer, it waits for its new turn.
    while let Some(Reverse((_, node))) = queue.pop() {
        checkpoint();
        let Some(cut) = best_cut(graph, obstacles, node) else { continue };
        if queue.peek().is_some_and(|next| *next > priority(&cut)) {
            queue.push(priority(&cut));
            continue;
        }
        let out = cut.draw(graph);
        obstacles.catch_up(graph, &graph.darts_of_faces[face]);
        let divided = [node, out, out + 1, graph.darts[out].next];
        queue.extend(
            divided.into_iter().filter_map(|node| best_cut(graph, obstacles, node)).map(|cut| priority(&cut)),
        );
    }
}

/// Joins each hole of a face to what is around it. Returns whether that succeeded.
pub(super) fn join_holes(graph: &mut Graph, obstacles: &mut Obstacles, face: usize) -> bool {
    for first in graph
        .regions_of_face(face)
        .into_iter()
        .filter(|region| graph.is_hole(region))
        .map(|hole| hole[0])
        .collect::<Vec<_>>()
    {
        // A hole that is joined to another hole is still one.
        loop {
            checkpoint();
            let hole = graph.region(first);
            if !graph.is_hole(&hole) {
                break;
            }
            let is_of_hole: FxHashSet<usize> = hole.iter().copied().collect();
            let leads_away = |&node: &usize| {
                let mut cuts = cuts_from(graph, obstacles, node);
                cuts.retain(|cut| !is_of_hole.contains(&cut.to.dart));
                cheapest(graph, obstacles, cuts)
            };
            let Some(cut) = hole.iter().filter_map(leads_away).min_by(|a, b| a.cost.total_cmp(&b.cost))
            else {
                return false;
            };
            cut.draw(graph);
            obstacles.catch_up(graph, &graph.darts_of_faces[face]);
        }
    }
    true
}
