//! Matches the layouts of neighbouring regions, by leading each flat node's cut on through four-sided regions.
//!
//! Such a line of cuts is a *chord*. It ends well at another flat node that faces it, at a free edge, or in a region that
//! is still to be divided. A chord that does not end within a given number of regions is taken back, since on a closed
//! body it might spiral on for ever. Short and straight chords are drawn first, so that near partners find each other.

use nalgebra::Complex;

use super::cost::{CutEnd, corner_count};
use super::graph::{Graph, Place, Style};
use super::obstacles::Obstacles;
use super::outline::{Run, four_runs};
use crate::geom::{SharedSorts, Vec2};
use crate::model::interrupt::checkpoint;
use crate::ops::patches::conform::path::PlanarPath;
use crate::ops::patches::conform::polygon::MAX_SIDES;
use crate::ops::patches::conform::skew::slant_cost;

/// A cut to an existing node is also accepted if it slants by at most this angle more than the best other one, in radians.
const SLANT_ALLOWANCE: f64 = 0.15;
/// A cut to the opposite side that slants by no more than this angle, in radians, is better than one that turns aside.
const MAX_EASY_SLANT: f64 = 0.6;
/// A new node should be at least this fraction as far from its neighbours as the node that it faces is from its own.
const MIN_SPACING_RATIO: f64 = 0.25;
/// It is also at least this fraction of its cut's length from them, if its side has the room. A strip that is thin by
/// chance would otherwise stay so all the way.
const MIN_WIDTH_FRACTION: f64 = 0.02;
/// A chord does not divide a side that is shorter than this many times the tolerance, where an edge's shape is noise.
const MIN_SIDE_TOLERANCES: f64 = 4.0;
/// A node is squarely across from one that it misses by less than this fraction of what it misses its partner by.
const SQUARELY_FRACTION: f64 = 0.1;
/// On a free form, the normal may turn along a cut to an existing node by this angle more than along the best other one, in
/// radians. A cut that crosses a wing's nose at a slant gives patches that no spline can follow.
const TWIST_ALLOWANCE: f64 = 0.3;
/// A long region is a ridge if the normal turns across it by more than this angle, in radians.
const MIN_RIDGE_TURN: f64 = 0.3;
/// A cut follows the sides beside it only if they stray from their chords by less than this fraction of those.
const MAX_BULGE: f64 = 0.7;
/// A cut that follows those sides is preferred, unless a straight one slants less by this angle, in radians.
const STRAIGHT_ADVANTAGE: f64 = 0.2;
/// A transition for a flat node costs about this many patches, apart from its skew.
const TRANSITION_COST: usize = 2;
/// In a lean layout, a chord from a region that no transition suits may cross this many regions.
const MAX_LEAN_LENGTH: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct ChordLimits {
    /// The number of regions that a chord may cross.
    pub length: usize,
    /// The angle, in radians, by which its last cut may be out of square in order to reach a node.
    pub slant: f64,
    /// Whether it crosses only [ridges](is_ridge), and may end anywhere else.
    pub only_ridges: bool,
}

impl ChordLimits {
    pub const fn new(length: usize, slant: f64) -> Self {
        Self { length, slant, only_ridges: false }
    }
}

/// A cut across a four-sided region.
struct Crossing {
    to: Place,
    path: PlanarPath,
    /// The larger angle between it and the bisectors at its ends.
    slant: f64,
}

/// Draws a chord from each of these nodes that is flat and in a four-sided region, if it ends within the limits.
pub(super) fn draw_chords(graph: &mut Graph, nodes: &[usize], is_gridded: &[bool], limits: ChordLimits) {
    for &node in nodes {
        if corner_count(graph.darts[node].angle) == 2 && is_gridded[graph.darts[node].face] {
            checkpoint();
            let max_length = if limits.only_ridges { usize::MAX } else { affordable_length(graph, node) };
            let limits = ChordLimits { length: limits.length.min(max_length), ..limits };
            let mark = graph.mark();
            if draw_chord(graph, node, is_gridded, limits) { graph.keep(mark) } else { graph.take_back(mark) }
        }
    }
}

/// The number of regions that a chord from a node may cross before a transition in the node's own region would be cheaper.
fn affordable_length(graph: &Graph, node: usize) -> usize {
    if graph.style == Style::Structured {
        return usize::MAX;
    }
    let region = graph.region(node);
    // On a free form, a transition needs many more spans than a grid along the parameter lines.
    if region.len() > MAX_SIDES || graph.plane(node).chart.surface.is_free_form() {
        return MAX_LEAN_LENGTH;
    }
    let skew_cost = slant_cost(&graph.polygon(&region), graph.skew_price);
    TRANSITION_COST * region.len().saturating_sub(4) + skew_cost as usize
}

/// Returns whether the chord has ended well.
fn draw_chord(graph: &mut Graph, first: usize, is_gridded: &[bool], limits: ChordLimits) -> bool {
    let (mut pending, mut length) = (vec![first], 0);
    while let Some(node) = pending.pop() {
        let is_flat = corner_count(graph.darts[node].angle) == 2 && is_gridded[graph.darts[node].face];
        let region = if is_flat { graph.region(node) } else { continue };
        let Some(runs) = four_runs(graph, &region) else { continue };
        if limits.only_ridges && !is_ridge(graph, &region) {
            continue;
        }
        let Some(crossing) = best_crossing(graph, &region, &runs, node, limits.slant) else { return false };
        length += 1;
        if length > limits.length
            || length == limits.length && crossing.to.t > 0.0 && graph.sharers(crossing.to.dart).len() > 1
        {
            return false;
        }
        let first_new = graph.darts.len();
        let to = graph.node_at(crossing.to);
        pending.extend((first_new..graph.darts.len()).filter(|&dart| dart != to));
        graph.connect(node, to, &crossing.path);
    }
    true
}

/// Whether a region of a free form is long, and curls across its length as a wing's skin does. Transitions would cross that
/// at a slant.
pub(in super::super) fn is_ridge(graph: &Graph, region: &[usize]) -> bool {
    let plane = graph.plane(region[0]);
    let Some(runs) = plane.chart.surface.is_free_form().then(|| four_runs(graph, region)).flatten() else {
        return false;
    };
    (0..4).any(|side| {
        runs[side].length < runs[(side + 1) % 4].length
            && plane.normal_turn_along(&|t| runs[side].position(graph, t)) > MIN_RIDGE_TURN
    })
}

/// Whether a flat node of a four-sided region can be cut to the opposite side without slanting much.
pub(super) fn can_cross(graph: &Graph, region: &[usize], runs: &[Run; 4], node: usize) -> bool {
    best_crossing(graph, region, runs, node, MAX_EASY_SLANT).is_some_and(|cut| cut.slant <= MAX_EASY_SLANT)
}

/// The cut from a flat node to the opposite side: to a flat node there if one faces it, and else to a new one.
fn best_crossing(
    graph: &Graph,
    region: &[usize],
    runs: &[Run; 4],
    node: usize,
    max_slant: f64,
) -> Option<Crossing> {
    let side = runs.iter().position(|run| run.darts.contains(&node))?;
    let [near, right, far, left] = [0, 1, 2, 3].map(|step| &runs[(side + step) % 4]);
    let index = near.darts.iter().position(|&dart| dart == node)?;
    let (start, fraction) = (graph.path(node).start(), near.fractions[index]);

    // Between two single sides, a cut of their shape cannot cross them. Any other is checked.
    let shape = blended_shape(graph, left, right, fraction);
    let (obstacles, is_plain) = (Obstacles::new(graph, region), left.darts.len() + right.darts.len() == 2);
    let crossing = |to: Place| {
        let end = graph.position(to);
        let rated = |path: PlanarPath| {
            let ends = [
                CutEnd::new(graph, Place::node(node), path.tangent(0.0))?,
                CutEnd::new(graph, to, -path.tangent(1.0))?,
            ];
            ends.iter().flat_map(|end| end.sectors).all(|sector| corner_count(sector) == 1).then_some(())?;
            Some(Crossing { to, path, slant: ends[0].slant().max(ends[1].slant()) })
        };
        let is_clear = |crossing: &Crossing| obstacles.is_clear(graph, &crossing.path);
        let bent = shape
            .and_then(|shape| rated(shape.carried_to([start, end])))
            .filter(|bent| is_plain || is_clear(bent));
        let max_slant = bent.as_ref().map_or(f64::INFINITY, |bent| bent.slant - STRAIGHT_ADVANTAGE);
        rated(PlanarPath::line(start, end))
            .filter(|straight| straight.slant < max_slant && is_clear(straight))
            .or(bent)
    };

    // A new node is at the same fraction of its side, or straight across, or between those.
    let same_fraction = far.place(1.0 - fraction);
    let distance = |place: &Place| (graph.position(*place) - start).norm();
    let closest_on = |&dart: &usize| Place {
        dart,
        t: graph.path(dart).closest(start, if dart == same_fraction.dart { same_fraction.t } else { 0.5 }),
    };
    let closest = far.darts.iter().map(closest_on).min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
    let between = (closest.dart == same_fraction.dart)
        .then(|| Place { t: closest.t.midpoint(same_fraction.t), ..closest });
    let spacing = graph.path(node).length().min(graph.path(near.darts[index - 1]).length())
        * (far.length / near.length).min(1.0);
    let room = |place: &Place| place.t.min(1.0 - place.t) * graph.path(place.dart).length();
    let is_spaced = |place: &Place| room(place) > MIN_SPACING_RATIO * spacing.min(distance(place));
    let with_margin = |place: Place, margin: f64| Place { t: place.t.clamp(margin, 1.0 - margin), ..place };
    let widened = |place: Place| {
        let margin = MIN_WIDTH_FRACTION * distance(&place) / graph.path(place.dart).length();
        with_margin(place, margin.min(MIN_SPACING_RATIO))
    };
    let mut places: Vec<Place> =
        [same_fraction, closest].into_iter().chain(between).filter(is_spaced).map(widened).collect();
    if places.is_empty() {
        places.push(with_margin(same_fraction, MIN_SPACING_RATIO));
    }
    places.retain(|place| graph.path(place.dart).length() > MIN_SIDE_TOLERANCES * graph.topology.tolerance);
    let plane = graph.plane(node);
    let twist = |crossing: &Crossing| match plane.chart.surface.is_free_form() {
        true => plane.normal_turn_along(&|t| crossing.path.at(t)),
        false => 0.0,
    };
    let rated = places.into_iter().filter_map(crossing).map(|crossing| (twist(&crossing), crossing));
    let (least_twist, new) = rated.min_by(|a, b| (a.0 + a.1.slant).total_cmp(&(b.0 + b.1.slant))).unzip();

    // Sides whose nodes are in step are joined in order. Otherwise a node takes the nearest one across, unless that is
    // nearer to another, which would then have to cross this cut.
    let max_slant = max_slant.max(new.as_ref().map_or(0.0, |new| new.slant + SLANT_ALLOWANCE));
    let in_order = are_in_step(near, far).then(|| far.darts[far.darts.len() - index]);
    let aim = new.as_ref().map_or_else(|| graph.position(same_fraction), |new| graph.position(new.to));
    let miss = |node: usize, aim: Vec2| (graph.path(node).start() - aim).norm();
    let mut nearest: Vec<usize> = far.flats().to_vec();
    nearest.sort_rising(|&partner| miss(partner, aim));
    let is_mutual = |partner: &usize| {
        let aim_back = graph.path(*partner).start() + start - aim;
        near.flats().iter().all(|&other| miss(other, aim_back) >= miss(node, aim_back))
    };
    let partners = in_order.into_iter().chain(nearest.into_iter().take(2).filter(is_mutual));
    partners
        .filter_map(|partner| crossing(Place::node(partner)))
        .find(|crossing| {
            crossing.slant <= max_slant
                && least_twist.is_none_or(|least| twist(crossing) <= least + TWIST_ALLOWANCE)
        })
        .or(new)
}

/// Whether two opposite sides have equally many nodes, none of which is squarely across from another's partner.
fn are_in_step(near: &Run, far: &Run) -> bool {
    let count = near.darts.len();
    let miss =
        |node: usize, partner: usize| (near.fractions[node] + far.fractions[count - partner] - 1.0).abs();
    let faces_another =
        |node: usize| (1..count).any(|other| miss(node, other) < SQUARELY_FRACTION * miss(node, node));
    count == far.darts.len() && !(1..count).any(faces_another)
}

/// The shape of a cut at a `fraction` of the way from the `left` side to the `right`, as a path from (0, 0) to (1, 0).
/// `None` if both are straight, or one is too curved to follow.
fn blended_shape(graph: &Graph, left: &Run, right: &Run, fraction: f64) -> Option<PlanarPath> {
    let relative = |run: &Run, [from, to, at]: [f64; 3]| {
        let [from, to, at] =
            [from, to, at].map(|fraction| run.position(graph, fraction)).map(|p| Complex::new(p.x, p.y));
        let ratio = (at - from) / (to - from);
        Vec2::new(ratio.re, ratio.im)
    };
    if [left, right].iter().all(|run| run.darts.len() == 1 && graph.path(run.darts[0]).is_straight) {
        return None;
    }
    // The region's boundary runs back along the left side.
    let blend = |t: f64| relative(left, [1.0, 0.0, 1.0 - t]).lerp(&relative(right, [0.0, 1.0, t]), fraction);
    let shape = PlanarPath::interpolating(blend, [Vec2::zeros(), Vec2::x()]);
    (!shape.is_straight && [0.25, 0.5, 0.75].iter().all(|&t| shape.bulge(t).norm() < MAX_BULGE))
        .then_some(shape)
}
