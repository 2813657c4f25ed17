//! Divides regions without holes into regions of four corners, which may still have flat nodes on their sides.
//!
//! The moves are a straight [cut](super::cuts), a [`Star`] and a [`Collar`]. Their costs look only at the nodes that they
//! touch, so for a small region the best few are each played to the end and taken back, and the best result is chosen.

use rustc_hash::FxHashMap;

use super::chords::can_cross;
use super::collar::Collar;
use super::cost::{CUT_COST, IRREGULARITY_COST, corner_cost, corner_count, node_cost, quarter_turns};
use super::cuts::{Cut, cuts_from, direction_from};
use super::graph::{Graph, Place, Style};
use super::obstacles::Obstacles;
use super::outline::{four_runs, runs};
use super::star::Star;
use crate::geom::SharedSorts;
use crate::model::WELL_SHAPED;
use crate::model::interrupt::checkpoint;
use crate::ops::patches::conform::polygon::{MAX_SIDES, polygon_quality, quad_quality};
use crate::ops::patches::conform::strategy::MAX_TURN;

/// A region with at most this many nodes has its best moves played to the end.
const MAX_NODES_FOR_TRIALS: usize = 12;
/// This many cuts are tried in that way, beside a star and a collar.
const TRIAL_CUTS: usize = 3;
/// Cuts are sought from at most about this many nodes of a region.
const MAX_SOURCES: usize = 16;
/// No more than this many of a region's cuts are checked for room.
const MAX_CHECKED: usize = 40;
/// A region is given up after this many moves for each of its nodes. Those that succeed need about one.
const MAX_MOVES_PER_NODE: usize = 2;
/// A side that turns by more than this angle, in radians, may not face the opposite side all along.
const MAX_STRAIGHT_TURN: f64 = 1.0;
/// A bent region is a strip if its ends are shorter than this fraction of its length.
const MAX_STRIP_WIDTH: f64 = 0.2;
/// The cost of a region that is inverted or that no move suits.
const FAILURE_COST: f64 = 60.0;

enum Move {
    Cut(Cut),
    Star(Star),
    Collar(Collar),
}

impl Move {
    fn cost(&self) -> f64 {
        match self {
            Self::Cut(cut) => cut.cost,
            Self::Star(star) => star.cost,
            Self::Collar(collar) => collar.cost,
        }
    }

    /// Makes the move, and returns a dart of each region that it leaves in the place of the old one.
    fn make(&self, graph: &mut Graph) -> Vec<usize> {
        let first_new = graph.darts.len();
        match self {
            Self::Cut(cut) => _ = cut.draw(graph),
            Self::Star(star) => star.draw(graph),
            Self::Collar(collar) => collar.draw(graph),
        }
        let cuts = (first_new..graph.darts.len()).filter(|&dart| graph.darts[dart].origin == dart);
        graph.regions(cuts).into_iter().map(|region| region[0]).collect()
    }
}

/// Divides the region of a dart. What no move suits is left as it is, and so is the whole region if the moves do not end.
pub(super) fn quadrangulate(graph: &mut Graph, dart: usize) {
    let mark = graph.mark();
    if divide(graph, dart) { graph.keep(mark) } else { graph.take_back(mark) }
}

/// Returns whether the moves have come to an end.
fn divide(graph: &mut Graph, dart: usize) -> bool {
    let mut moves_left = MAX_MOVES_PER_NODE * graph.region(dart).len().max(4);
    let mut pending = vec![dart];
    while let Some(dart) = pending.pop() {
        checkpoint();
        if graph.style != Style::Structured
            && !graph.is_sketching
            && suits_transition(graph, &graph.region(dart))
        {
            continue;
        }
        let mut moves = possible_moves(graph, dart);
        if moves.len() > 1 && !graph.is_sketching && graph.region(dart).len() <= MAX_NODES_FOR_TRIALS {
            let mut tried: Vec<(f64, Move)> =
                moves.into_iter().map(|next| (trial(graph, &next), next)).collect();
            tried.sort_rising(|(cost, _)| *cost);
            moves = tried.into_iter().map(|(_, next)| next).collect();
        }
        if let Some(best) = moves.first() {
            if moves_left == 0 {
                return false;
            }
            pending.extend(best.make(graph));
            moves_left -= 1;
        }
    }
    true
}

/// Whether a region with other than four corners can be left to a transition pattern. That is chosen later, when it is
/// known on which of its sides new nodes are cheap.
fn suits_transition(graph: &Graph, region: &[usize]) -> bool {
    let corners = region.iter().filter(|&&node| corner_count(graph.darts[node].angle) == 1).count();
    region.len() <= MAX_SIDES
        && matches!(corners, 3 | 5 | 6)
        && region.iter().all(|&dart| graph.path(dart).turn() < MAX_TURN)
        && polygon_quality(&graph.polygon(region)) > WELL_SHAPED
}

/// The cost of all that becomes of a region if it starts with this move and goes on with the cheapest ones.
fn trial(graph: &mut Graph, first_move: &Move) -> f64 {
    let mark = graph.mark();
    graph.is_sketching = true;
    first_move.make(graph).into_iter().for_each(|dart| _ = divide(graph, dart));
    let cuts = (mark.darts..graph.darts.len()).filter(|&dart| graph.darts[dart].origin == dart);
    let regions = graph.regions(cuts);

    // A new node on the old boundary needs a cut in the region beyond it.
    let is_new_node = |&&dart: &&usize| dart >= mark.darts && graph.darts[dart].origin < mark.darts;
    let new_nodes =
        regions.iter().flatten().filter(is_new_node).filter(|&&dart| graph.sharers(dart).len() > 1);
    let cost = CUT_COST * new_nodes.count() as f64
        + regions.iter().map(|region| final_cost(graph, region)).sum::<f64>();
    graph.is_sketching = false;
    graph.take_back(mark);
    cost
}

/// The cost of a region that will be a grid: its patches, the flat nodes that have no partner, and its angles.
fn final_cost(graph: &Graph, region: &[usize]) -> f64 {
    let Some(runs) = four_runs(graph, region) else { return FAILURE_COST };
    let counts = runs.each_ref().map(|run| run.darts.len());
    let unmatched = counts[0].abs_diff(counts[2]) + counts[1].abs_diff(counts[3]);
    let angles = region.iter().map(|&node| node_cost(graph.darts[node].angle)).sum::<f64>();
    let bulges = match region.len() {
        4 => match quad_quality(&graph.polygon(region)) {
            ..=0.0 => FAILURE_COST,
            quality => corner_cost(quality.min(1.0).asin()),
        },
        _ => 0.0,
    };
    (counts[0].max(counts[2]) * counts[1].max(counts[3])) as f64
        + angles
        + bulges
        + CUT_COST * (unmatched as f64 - (region.len() - 4) as f64)
}

/// The best few moves for the region of a dart, cheapest first. There is none if it has four corners already.
fn possible_moves(graph: &mut Graph, dart: usize) -> Vec<Move> {
    let mut region = graph.region(dart);
    let sources = match four_runs(graph, &region) {
        // The flat nodes of a bent region may face an adjacent side instead of the opposite one.
        Some(runs) if region.len() > 4 && runs.iter().any(|run| run.turn(graph) > MAX_STRAIGHT_TURN) => {
            let obstacles = Obstacles::new(graph, &region);
            let faces_side = |node: usize, side: usize| {
                let bisector = direction_from(graph, node, graph.darts[node].angle / 2.0);
                let hit = obstacles.first_hit(graph, graph.path(node).start(), bisector);
                hit.is_some_and(|hit| runs[side].darts.contains(&hit.dart))
            };
            // A cut along a narrow bent strip, such as a washer, is meant to bend with it.
            let is_long_way = |side: usize| {
                let [near, right, far, left] = [0, 1, 2, 3].map(|step| &runs[(side + step) % 4]);
                right.turn(graph).min(left.turn(graph)) > MAX_STRAIGHT_TURN
                    && near.length.max(far.length) < MAX_STRIP_WIDTH * right.length.max(left.length)
                    && right.darts.len().max(left.darts.len())
                        <= 2 * right.darts.len().min(left.darts.len()) + 2
            };
            let flats = (0..4)
                .filter(|&side| !is_long_way(side))
                .flat_map(|side| runs[side].flats().iter().map(move |&node| (node, side)));
            let turns_aside = |&(node, side): &(usize, usize)| {
                !faces_side(node, (side + 2) % 4) && !can_cross(graph, &region, &runs, node)
            };
            flats.filter(turns_aside).map(|(node, _)| node).collect()
        }
        Some(_) => Vec::new(),
        None => {
            split_curved_sides(graph, &region);
            region = graph.region(dart);
            let has_spare_corners =
                region.iter().map(|&node| quarter_turns(graph.darts[node].angle)).sum::<i32>() > 4;
            region
                .iter()
                .copied()
                .filter(|&node| has_spare_corners || corner_count(graph.darts[node].angle) > 1)
                .collect()
        }
    };
    if sources.is_empty() && region.len() > 3 {
        return Vec::new();
    }

    let obstacles = Obstacles::new(graph, &region);
    let mut moves: Vec<Move> =
        best_cuts(graph, &obstacles, &region, &sources).into_iter().map(Move::Cut).collect();
    let runs = runs(graph, &region);
    let corners = runs.as_ref().map_or(0, Vec::len);
    if let (3 | 5 | 6, Some(runs)) = (corners, &runs) {
        moves.extend(Star::new(graph, &obstacles, runs).map(Move::Star));
    }
    if corners < 4 && region.iter().all(|&node| corner_count(graph.darts[node].angle) <= 2) {
        moves.extend(Collar::new(graph, &obstacles, &region).map(Move::Collar));
    }
    // A cut through an apex would be a crease, so a collar puts the apex inside a patch.
    if corners == 0 && !graph.plane(dart).apexes.is_empty() && matches!(moves.last(), Some(Move::Collar(_))) {
        return moves.split_off(moves.len() - 1);
    }
    moves.sort_rising(Move::cost);
    moves
}

/// Halves the sides that turn by well over a right angle, and all sides of a region that has too few for any move.
fn split_curved_sides(graph: &mut Graph, region: &[usize]) {
    let too_curved: Vec<usize> =
        region.iter().copied().filter(|&dart| graph.path(dart).turn() > MAX_TURN).collect();
    for &dart in if region.len() + too_curved.len() < 3 { region } else { &too_curved } {
        graph.node_at(Place { dart, t: 0.5 });
    }
}

/// The cheapest cuts from `sources` that have room, with the cost of the corners that the two parts have too many or
/// too few.
fn best_cuts(graph: &Graph, obstacles: &Obstacles, region: &[usize], sources: &[usize]) -> Vec<Cut> {
    let indices: FxHashMap<usize, usize> =
        region.iter().enumerate().map(|(index, &dart)| (dart, index)).collect();
    let mut turns_before = vec![0];
    for (index, &node) in region.iter().enumerate() {
        turns_before.push(turns_before[index] + quarter_turns(graph.darts[node].angle));
    }
    let total = turns_before[region.len()];
    let size = obstacles.extent();
    let with_irregularity = |cut: Cut| {
        let (from, to) = (indices[&cut.from], indices[&cut.to.dart] + usize::from(cut.to.t > 0.0));
        let between = turns_before[to] - turns_before[from + 1] + if to <= from { total } else { 0 };
        let at_ends = quarter_turns(graph.darts[cut.from].angle) + quarter_turns(graph.angle(cut.to));
        let [start, end] = cut.ends.map(|end| end.sectors.map(quarter_turns));
        let parts = [between + start[0] + end[1], total - between - at_ends + start[1] + end[0]];
        let change = parts.map(|corners| (corners - 4).abs()).iter().sum::<i32>() - (total - 4).abs();
        Cut { cost: cut.cost_at_scale(size) + 1.0 + IRREGULARITY_COST * f64::from(change), ..cut }
    };
    let sources = sources.iter().step_by(sources.len().div_ceil(MAX_SOURCES).max(1));
    let mut cuts: Vec<Cut> =
        sources.flat_map(|&node| cuts_from(graph, obstacles, node)).map(with_irregularity).collect();
    cuts.sort_rising(|cut| cut.cost);

    // Cuts between the same node and side are too alike to be worth separate trials.
    let mut best: Vec<Cut> = Vec::new();
    let key = |cut: &Cut| match cut.to.t {
        0.0 => (cut.from.min(cut.to.dart), cut.from.max(cut.to.dart), true),
        _ => (cut.from, cut.to.dart, false),
    };
    for cut in cuts.into_iter().take(MAX_CHECKED) {
        if best.iter().all(|other| key(other) != key(&cut)) && cut.has_room(graph, obstacles) {
            best.push(cut);
        }
        if best.len() == if graph.is_sketching { 1 } else { TRIAL_CUTS } {
            break;
        }
    }
    best
}
