//! Where tracks are cut: often enough to be fitted, and alike on the opposite sides of grids.

use std::collections::VecDeque;
use std::f64::consts::PI;

use rustc_hash::{FxHashMap, FxHashSet};

use super::annulus::annulus;
use super::effort::Effort;
use super::ladders::{CutId, Ladder, Request, four_sides, ladder};
use super::sides::{Fitter, Guide};
use super::tracks::{Network, SIDE_SHARE};
use crate::geom::{Curve, Interval};
use crate::model::interrupt::checkpoint;

/// The steps in which a piece's turn is measured.
const TURN_STEPS: usize = 8;
/// No track is cut into more pieces, unless the size of patches asks for it.
const MAX_PIECES: usize = 512;
/// A cut that is asked for within this share of a piece from its end is there already.
const NEAR_END: f64 = 1e-4;
/// No cut leaves a piece under the tolerance, where edges are noise, or in a small track under this share of its
/// middle half. That ends chains of cuts into a cusp.
const SHORTEST_PIECE: f64 = 0.1;
/// A face that has no layout otherwise may go down to this share of that.
const LAST_RESORT: f64 = 0.05;

/// A face whose cuts are kept in pairs, so that its cells can lie in rows.
pub(super) enum Grid {
    /// The runs of each side, in order.
    FourSided([Vec<usize>; 4]),
    Annulus,
}

pub(super) struct Cutter {
    pub grids: Vec<Option<Grid>>,
    ladders: Vec<Vec<Ladder>>,
    /// For each cut that was passed on, the one that it first came from.
    origins: FxHashMap<CutId, CutId>,
    /// The face, the ladder and the origin of each. One that comes again is in a spiral, and stops.
    passed: FxHashSet<(usize, usize, CutId)>,
    /// The faces whose tracks have new cuts.
    pub changed: Vec<bool>,
    pending: VecDeque<usize>,
    /// The faces with cuts that their ladders have not seen. A face is pending once for each cut.
    has_unseen: Vec<bool>,
    tolerance: f64,
}

impl Cutter {
    pub fn new(network: &Network, tolerance: f64) -> Self {
        let count = network.regions.len();
        let with_ladders = |face: usize| match (four_sides(network, face), annulus(network, face)) {
            (Some(sides), _) => {
                let ladders = [0, 1].map(|side| ladder(network.region(face), &sides[side], &sides[side + 2]));
                (Some(Grid::FourSided(sides)), ladders.into())
            }
            (_, Some(ladder)) => (Some(Grid::Annulus), vec![ladder]),
            _ => (None, Vec::new()),
        };
        let (grids, ladders) = (0..count).map(with_ladders).unzip();
        Self {
            grids,
            ladders,
            origins: FxHashMap::default(),
            passed: FxHashSet::default(),
            changed: vec![true; count],
            pending: (0..count).collect(),
            has_unseen: vec![true; count],
            tolerance,
        }
    }

    /// Cuts every track until its pieces can be sides. The efforts are those of the faces.
    pub fn size(&mut self, network: &mut Network, fitter: &Fitter, efforts: &[Effort]) {
        self.relay(network);
        for track in 0..network.tracks.len() {
            checkpoint();
            let of_faces = network.tracks[track].runs.iter().map(|&(face, _)| efforts[face]);
            let (Some(effort), mut place) = (of_faces.max_by_key(|own| own.failures), 0) else { continue };
            while let Some(&[from, to]) = network.tracks[track].cuts[place..].first_chunk() {
                let range = Interval::new(from, to);
                let (by_shape, by_size) =
                    pieces_needed(network, fitter, track, range, effort.most_turn(), effort.max_size);
                let count = if network.tracks[track].cuts.len() < MAX_PIECES {
                    by_shape.max(by_size)
                } else {
                    by_size
                };
                let even = network.even(track, range);
                let cuts: Vec<f64> = (1..count).map(|step| even(step as f64 / count as f64)).collect();
                drop(even);
                let before = network.tracks[track].cuts.len();
                cuts.into_iter().for_each(|t| self.cut(network, (track, t), false));
                place += usize::from(network.tracks[track].cuts.len() == before);
            }
            self.relay(network);
        }
    }

    /// A cut `is_last_resort` if its face has no other hope, and may then leave a shorter piece.
    pub fn cut(&mut self, network: &mut Network, (track, t): Request, is_last_resort: bool) {
        let own = &network.tracks[track];
        let place = own.cuts.partition_point(|&cut| cut < t).clamp(1, own.cuts.len() - 1);
        let (before, after) = (own.cuts[place - 1], own.cuts[place]);
        let least = NEAR_END * (after - before).max(NEAR_END * own.range.length());
        let [early, late] = [0.25, 0.75].map(|share| network.point(track, own.range.at(share)));
        let shortest = self.tolerance.min(SHORTEST_PIECE * (late - early).norm())
            * if is_last_resort { LAST_RESORT } else { 1.0 };
        let is_clear = |end: f64| (network.point(track, end) - network.point(track, t)).norm() > shortest;
        if t - before > least && after - t > least && is_clear(before) && is_clear(after) {
            let own = &mut network.tracks[track];
            own.cuts.insert(place, t);
            for &(face, _) in &own.runs {
                (self.changed[face], self.has_unseen[face]) = (true, true);
                self.pending.push_back(face);
            }
        }
    }

    /// Passes new cuts across grids, until all have partners.
    pub fn relay(&mut self, network: &mut Network) {
        while let Some(face) = self.pending.pop_front() {
            if !std::mem::take(&mut self.has_unseen[face]) {
                continue;
            }
            for ladder in 0..self.ladders[face].len() {
                for (partner, request) in self.ladders[face][ladder].missing(network) {
                    let origin = self.origins.get(&partner).copied().unwrap_or(partner);
                    if self.passed.insert((face, ladder, origin)) {
                        self.origins.insert((request.0, request.1.to_bits()), origin);
                        self.cut(network, request, false);
                    }
                }
            }
        }
    }
}

/// For its turn and its fit, and for its size.
fn pieces_needed(
    network: &Network,
    fitter: &Fitter,
    track: usize,
    range: Interval,
    most_turn: f64,
    max_size: f64,
) -> (usize, usize) {
    let ends = [range.min, range.max].map(|t| network.point(track, t));
    if matches!(network.curve(track), Some(Curve::Line { .. })) {
        return (1, ((ends[1] - ends[0]).norm() / max_size).ceil() as usize);
    }
    let even = network.even(track, range);
    let steps: Vec<f64> = Interval::new(0.0, 1.0).steps(TURN_STEPS).map(even).collect();
    let points: Vec<_> = steps.iter().map(|&t| network.point(track, t)).collect();
    // The turns between chords leave out half a step at each end.
    let whole = TURN_STEPS as f64 / (TURN_STEPS - 1) as f64;
    let mut turn = whole * points.windows(3).map(|at| (at[1] - at[0]).angle(&(at[2] - at[1]))).sum::<f64>();
    let length: f64 = points.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum();
    for &(face, run) in
        network.tracks[track].runs.iter().filter(|(face, _)| !network.region(*face).plane.is_flat())
    {
        let inner = steps[1..TURN_STEPS].iter().map(|&t| network.place(face, run, t));
        turn = turn.max(network.region(face).plane.bend(inner) * TURN_STEPS as f64 / (TURN_STEPS - 2) as f64);
    }
    let by_turn =
        if length > fitter.tolerance { (turn / most_turn).ceil().min(TURN_STEPS as f64) as usize } else { 1 };
    let is_closed = (ends[1] - ends[0]).norm() < length / PI;
    let misses =
        || fitter.side(network, &Guide::Piece(track, range), ends).error > SIDE_SHARE * fitter.tolerance;
    (if by_turn <= 1 && (is_closed || misses()) { 2 } else { by_turn }, (length / max_size).ceil() as usize)
}
