//! Divides a body's faces into four-sided blocks that meet side to side. This depends on the shape alone, and not on the
//! tolerance.
//!
//! 1. Round holes get [`rings`], reflex corners get [`cuts`], and each hole is joined to its face's boundary.
//! 2. The regions that this leaves are divided into ones of four corners ([`quadrangulate`]).
//! 3. [`chords`] lead the cuts on across neighbouring regions and faces, until each has met another.
//!
//! In the structured [`Style`], chords are also drawn after each face, so that the next face finds the nodes that its
//! neighbours need, and can use them. The regions that are still no quadrilaterals at the end get transition cells
//! from the caller.

mod chords;
mod collar;
mod cost;
mod cuts;
mod graph;
mod obstacles;
mod outline;
mod quadrangulate;
mod rings;
mod star;

pub(super) use self::chords::is_ridge;
use self::chords::{ChordLimits, draw_chords};
pub(super) use self::cost::corner_count;
use self::graph::Dart;
pub(super) use self::graph::{Graph, Place, Style};
use self::obstacles::Obstacles;
use super::cell_mesh::SideSource;
use super::plane::Metric;
use super::polygon::quad_quality;
use super::segments::is_too_long;
use super::skew::skew_price;
use crate::model::interrupt::checkpoint;

/// While faces are still being divided, only chords that end soon and squarely are drawn.
const EARLY_CHORDS: ChordLimits = ChordLimits::new(8, 0.35);
/// Then the limits are widened in steps. A chord that is longer than the last would cost more patches than a transition.
const FINAL_CHORDS: [ChordLimits; 6] = [
    ChordLimits::new(1, 0.35),
    ChordLimits::new(4, 0.35),
    ChordLimits::new(4, 0.6),
    ChordLimits::new(16, 0.6),
    ChordLimits::new(16, 0.85),
    ChordLimits::new(48, 0.85),
];
/// Last, the nodes that are left on ridges are moved off those.
const RIDGE_CHORDS: ChordLimits = ChordLimits { only_ridges: true, ..ChordLimits::new(16, 0.6) };
/// The sides of an edge are halved at most this many times because they are too long.
const MAX_HALVINGS: usize = 7;
/// A block of lower quality than this has its most curved side halved, if that turns by more than [`MIN_CURVED_TURN`].
const MIN_CURVED_QUALITY: f64 = 0.4;
const MIN_CURVED_TURN: f64 = 0.5;

/// Lays out the faces that are marked in `is_gridded`. A face whose holes cannot be joined to its boundary is left
/// uncut, and its mark is cleared.
pub(super) fn lay_out_blocks(graph: &mut Graph, is_gridded: &mut [bool]) {
    split_long_sides(graph);

    // Cuts cannot be aimed from a pole that the face surrounds in the plane of a face with two poles.
    for dart in &graph.darts {
        is_gridded[dart.face] &=
            matches!(dart.half_edge.shape.metric, Metric::Linear(_)) || corner_count(dart.angle) <= 2;
    }

    // Washers go first, since chords pass through them once they are open. Then the most demanding faces choose.
    let mut faces: Vec<usize> = (0..is_gridded.len()).filter(|&face| is_gridded[face]).collect();
    faces.sort_by_cached_key(|&face| {
        let is_washer = graph.topology.faces[face].as_ref().is_ok_and(|face| face.loops.len() == 2)
            && graph.darts_of_faces[face].iter().all(|&dart| corner_count(graph.darts[dart].angle) == 2);
        (!is_washer, std::cmp::Reverse(graph.darts_of_faces[face].len()))
    });

    // No chord may enter a face that still has holes, since its regions are not known yet.
    let mut is_open: Vec<bool> = (0..is_gridded.len())
        .map(|face| {
            is_gridded[face] && graph.topology.faces[face].as_ref().is_ok_and(|face| face.loops.len() == 1)
        })
        .collect();
    let mut first_new = graph.darts.len();
    let mut draw_early_chords = |graph: &mut Graph, is_open: &[bool]| {
        if graph.style != Style::Structured {
            return;
        }
        let nodes =
            (first_new..graph.darts.len()).filter(|&dart| graph.darts[dart].half_edge.shape.is_boundary);
        draw_chords(graph, &nodes.collect::<Vec<_>>(), is_open, EARLY_CHORDS);
        first_new = graph.darts.len();
    };
    for &face in &faces {
        checkpoint();
        let has_reflex_node =
            graph.darts_of_faces[face].iter().any(|&dart| corner_count(graph.darts[dart].angle) > 2);
        if has_reflex_node || !is_open[face] && !graph.darts_of_faces[face].is_empty() {
            is_open[face] = open_face(graph, face);
            is_gridded[face] = is_open[face];
            draw_early_chords(graph, &is_open);
        }
    }
    for &face in faces.iter().filter(|&&face| is_open[face]) {
        for region in graph.regions_of_face(face) {
            quadrangulate::quadrangulate(graph, region[0]);
        }
        draw_early_chords(graph, &is_open);
    }
    if graph.style != Style::Structured {
        let regions = graph.regions(0..graph.darts.len());
        graph.skew_price = skew_price(&mut regions.iter().map(|region| graph.polygon(region)));
    }
    match_blocks(graph, &is_open, 0);
    let first_new = graph.darts.len();
    split_bulging_blocks(graph, &is_open);
    match_blocks(graph, &is_open, first_new);
    draw_chords(graph, &Vec::from_iter(0..graph.darts.len()), &is_open, RIDGE_CHORDS);
}

/// Draws a chord from every flat node, from the dart `first` on, for which one can be found.
pub(super) fn match_blocks(graph: &mut Graph, is_gridded: &[bool], first: usize) {
    for limits in FINAL_CHORDS {
        let flats: Vec<usize> =
            (first..graph.darts.len()).filter(|&dart| corner_count(graph.darts[dart].angle) == 2).collect();
        draw_chords(graph, &flats, is_gridded, limits);
    }
}

/// Cuts a face until it has no holes and no reflex nodes. Returns whether that succeeded; if not, nothing is changed.
fn open_face(graph: &mut Graph, face: usize) -> bool {
    let mark = graph.mark();
    let mut obstacles = Obstacles::new(graph, &graph.darts_of_faces[face]);
    rings::ring_round_holes(graph, &mut obstacles, face);
    cuts::remove_reflex_nodes(graph, &mut obstacles, face);
    let is_open = cuts::join_holes(graph, &mut obstacles, face);
    if is_open {
        graph.keep(mark)
    } else {
        graph.take_back(mark)
    }
    is_open
}

/// Halves the edges that are nearly closed, and those that one path cannot follow.
fn split_long_sides(graph: &mut Graph) {
    let mut pending: Vec<(usize, usize)> = (0..graph.darts.len()).rev().map(|dart| (dart, 0)).collect();
    while let Some((dart, halvings)) = pending.pop() {
        let Dart { face, ref half_edge, .. } = graph.darts[dart];
        let SideSource::Segment { edge, range } = graph.mesh.sides[half_edge.side].source else { continue };
        if halvings < MAX_HALVINGS && is_too_long(graph.topology, face, half_edge, (edge, range)) {
            let first_new = graph.darts.len();
            let sharers = graph.sharers(dart).to_vec();
            graph.node_at(Place { dart, t: 0.5 });
            pending.extend((first_new..graph.darts.len()).chain(sharers).map(|dart| (dart, halvings + 1)));
        }
    }
}

/// Halves the most curved side of each block that is poor because of it.
fn split_bulging_blocks(graph: &mut Graph, is_gridded: &[bool]) {
    for region in graph.regions((0..graph.darts.len()).filter(|&dart| is_gridded[graph.darts[dart].face])) {
        let turn = |dart: &usize| graph.path(*dart).turn();
        let Some(&dart) = region.iter().max_by(|a, b| turn(a).total_cmp(&turn(b))) else { continue };
        let worst_corner = region.iter().map(|&node| graph.darts[node].angle.sin()).fold(1.0, f64::min);
        if turn(&dart) > MIN_CURVED_TURN
            && graph.region(dart).len() == 4
            && quad_quality(&graph.polygon(&graph.region(dart))) < MIN_CURVED_QUALITY.min(worst_corner / 2.0)
        {
            graph.node_at(Place { dart, t: 0.5 });
        }
    }
}
