//! Chooses the split points of edges.
//!
//! Every edge is first split until each of its segments can be fitted as one side of a patch. Faces may request more
//! split points later. A face that can be laid out as a grid needs matching split points on its opposite sides, so each
//! new one is propagated across such faces, and from there on through their neighbours.

use std::collections::VecDeque;
use std::f64::consts::PI;

use rustc_hash::{FxHashMap, FxHashSet};

use super::annulus::concentric_circles;
use super::opposite_sides::{OppositeSides, SplitKey, four_sides};
use super::settings::SIDE_TOLERANCE_FRACTION;
use super::sides::{PatchFitter, SideSource};
use super::strategy::Strategy;
use super::topology::{SplitPoint, VirtualTopology};
use crate::geom::{Curve, Interval};
use crate::model::interrupt::checkpoint;

/// A segment's turning angle is measured along this many chords.
const TURN_STEPS: usize = 8;
/// An edge's shape alone gives it at most about this many segments. A maximum patch size may give it more.
const MAX_SEGMENTS: usize = 512;
/// A requested split point within this fraction of a segment from its end is taken to exist already.
const DUPLICATE_FRACTION: f64 = 1e-4;
/// A segment must be longer than the tolerance, below which an edge's shape is noise, or on a small edge than this
/// fraction of the chord of its middle half. This stops endless splitting towards a cusp.
const MIN_SEGMENT_FRACTION: f64 = 0.1;
/// That minimum length is multiplied by this for a face that has no other way to get a layout.
const LAST_RESORT_FACTOR: f64 = 0.05;

/// The kinds of face that can be laid out as a structured grid.
pub(super) enum GridKind {
    /// The coedges of each of the four sides, in the order of the loop.
    FourSided([Vec<usize>; 4]),
    Annulus,
}

pub(super) struct Splitter {
    /// For each face, the kind of grid that suits it, if any.
    pub grid_kinds: Vec<Option<GridKind>>,
    /// For each face, whether it must be laid out. This is set whenever one of its edges is split.
    pub needs_layout: Vec<bool>,
    /// For each face, the pairs of sides that need matching split points.
    side_pairs: Vec<Vec<OppositeSides>>,
    /// For each propagated split point, the one that started the propagation.
    origins: FxHashMap<SplitKey, SplitKey>,
    /// The face, the pair of sides and the origin of every propagation so far. One that crosses the same pair again
    /// is spiralling around the body, and is stopped.
    crossings: FxHashSet<(usize, usize, SplitKey)>,
    /// The faces across which split points may have to be propagated. A face is queued once for each new point.
    queue: VecDeque<usize>,
    /// For each face, whether it has new split points since it was last taken from the queue.
    has_new_splits: Vec<bool>,
    tolerance: f64,
}

impl Splitter {
    pub fn new(topology: &VirtualTopology, needs_layout: Vec<bool>, tolerance: f64) -> Self {
        let face_count = topology.faces.len();
        let classify = |face: usize| match (four_sides(topology, face), concentric_circles(topology, face)) {
            (Some(sides), _) => {
                let pairs = [0, 1].map(|i| OppositeSides::new(topology.face(face), &sides[i], &sides[i + 2]));
                (Some(GridKind::FourSided(sides)), pairs.into())
            }
            (None, Some(circles)) => (Some(GridKind::Annulus), vec![circles]),
            (None, None) => (None, Vec::new()),
        };
        let (grid_kinds, side_pairs) = (0..face_count).map(classify).unzip();
        Self {
            grid_kinds,
            needs_layout,
            side_pairs,
            origins: FxHashMap::default(),
            crossings: FxHashSet::default(),
            queue: (0..face_count).collect(),
            has_new_splits: vec![true; face_count],
            tolerance,
        }
    }

    /// Splits every edge until each segment can be the side of a patch. `strategies` has an entry for each face.
    pub fn split_until_fittable(
        &mut self,
        topology: &mut VirtualTopology,
        fitter: &PatchFitter,
        strategies: &[Strategy],
    ) {
        self.propagate(topology);
        for edge in 0..topology.edges.len() {
            checkpoint();
            // The face that has failed most often has the strictest limits.
            let adjacent = topology.edges[edge].coedges.iter().map(|&(face, _)| strategies[face]);
            let Some(strategy) = adjacent.max_by_key(|strategy| strategy.failures) else { continue };

            // After a segment is split, its first part is examined in turn.
            let mut segment = 0;
            while segment + 1 < topology.edges[edge].splits.len() {
                let (range, split_count) =
                    (topology.edges[edge].segment(segment), topology.edges[edge].splits.len());
                let (for_shape, for_size) = parts_needed(topology, fitter, edge, range, strategy);
                let parts = if split_count < MAX_SEGMENTS { for_shape.max(for_size) } else { for_size };
                let fractions = (1..parts).map(|i| i as f64 / parts as f64);
                let parameters: Vec<f64> =
                    fractions.map(topology.parameter_by_fraction(edge, range)).collect();
                parameters.into_iter().for_each(|t| self.split(topology, SplitPoint { edge, t }, false));
                segment += usize::from(topology.edges[edge].splits.len() == split_count);
            }
            // Propagating now lets later edges reuse these split points instead of adding their own nearby.
            self.propagate(topology);
        }
    }

    /// Adds a split point unless it would leave too short a segment. A `last_resort` may leave a shorter one.
    pub fn split(
        &mut self,
        topology: &mut VirtualTopology,
        SplitPoint { edge, t }: SplitPoint,
        last_resort: bool,
    ) {
        let (splits, range) = (&topology.edges[edge].splits, topology.edges[edge].range);
        let index = splits.partition_point(|&split| split < t).clamp(1, splits.len() - 1);
        let (before, after) = (splits[index - 1], splits[index]);

        // The point must be clear of both its neighbours, in the parameter and in space.
        let min_step = DUPLICATE_FRACTION * (after - before).max(DUPLICATE_FRACTION * range.length());
        let [early, late] = [0.25, 0.75].map(|fraction| topology.point(edge, range.at(fraction)));
        let min_length = self.tolerance.min(MIN_SEGMENT_FRACTION * (late - early).norm())
            * if last_resort { LAST_RESORT_FACTOR } else { 1.0 };
        let is_clear_of =
            |end: f64| (topology.point(edge, end) - topology.point(edge, t)).norm() > min_length;
        if t - before > min_step && after - t > min_step && is_clear_of(before) && is_clear_of(after) {
            topology.edges[edge].splits.insert(index, t);
            for &(face, _) in &topology.edges[edge].coedges {
                (self.needs_layout[face], self.has_new_splits[face]) = (true, true);
                self.queue.push_back(face);
            }
        }
    }

    /// Propagates new split points across grid faces, until each has a partner on the opposite side.
    pub fn propagate(&mut self, topology: &mut VirtualTopology) {
        while let Some(face) = self.queue.pop_front() {
            if !std::mem::take(&mut self.has_new_splits[face]) {
                continue;
            }
            for pair in 0..self.side_pairs[face].len() {
                for (unmatched, partner) in self.side_pairs[face][pair].missing_partners(topology) {
                    let origin = self.origins.get(&unmatched).copied().unwrap_or(unmatched);
                    if self.crossings.insert((face, pair, origin)) {
                        self.origins.insert((partner.edge, partner.t.to_bits()), origin);
                        self.split(topology, partner, false);
                    }
                }
            }
        }
    }
}

/// The number of parts into which a segment must be split because of its shape, and because of its length.
fn parts_needed(
    topology: &VirtualTopology,
    fitter: &PatchFitter,
    edge: usize,
    range: Interval,
    strategy: Strategy,
) -> (usize, usize) {
    let parts_for_size = |length: f64| (length / strategy.max_size).ceil() as usize;
    let ends = [range.min, range.max].map(|t| topology.point(edge, t));
    if matches!(topology.curve(edge), Some(Curve::Line { .. })) {
        return (1, parts_for_size((ends[1] - ends[0]).norm()));
    }

    // Measure how far the tangent turns. The angles between chords miss half a step at each end, so scale them up.
    let parameter = topology.parameter_by_fraction(edge, range);
    let parameters: Vec<f64> = Interval::new(0.0, 1.0).steps(TURN_STEPS).map(parameter).collect();
    let points: Vec<_> = parameters.iter().map(|&t| topology.point(edge, t)).collect();
    let chord_turn: f64 = points.windows(3).map(|p| (p[1] - p[0]).angle(&(p[2] - p[1]))).sum();
    let mut turn = TURN_STEPS as f64 / (TURN_STEPS - 1) as f64 * chord_turn;
    let length: f64 = points.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum();

    // The normal of an adjacent face may turn further. It is not measured at the ends, which may be poles.
    for &(face, coedge) in &topology.edges[edge].coedges {
        let plane = &topology.face(face).plane;
        let positions = parameters[1..TURN_STEPS].iter().map(|&t| topology.position(face, coedge, t));
        if !plane.is_flat() {
            turn = turn.max(plane.normal_turn(positions) * TURN_STEPS as f64 / (TURN_STEPS - 2) as f64);
        }
    }
    let parts_for_turn = if length > fitter.tolerance {
        (turn / strategy.max_turn()).ceil().min(TURN_STEPS as f64) as usize
    } else {
        1
    };

    // A segment that turns little enough is still halved if it is nearly closed, or if a trial fit is too inaccurate.
    let is_nearly_closed = (ends[1] - ends[0]).norm() < length / PI;
    let is_inaccurate = || {
        let curve = fitter.fit_side(topology, &SideSource::Segment { edge, range }, ends);
        curve.error > SIDE_TOLERANCE_FRACTION * fitter.tolerance
    };
    let is_halved = parts_for_turn <= 1 && (is_nearly_closed || is_inaccurate());
    (if is_halved { 2 } else { parts_for_turn }, parts_for_size(length))
}
