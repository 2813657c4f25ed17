//! Where tracks are cut: often enough to be fitted, and alike on the opposite sides of four-sided faces.

use std::collections::VecDeque;
use std::f64::consts::{PI, TAU};

use rustc_hash::{FxHashMap, FxHashSet};

use super::effort::Effort;
use super::sides::{Fitter, Guide};
use super::tracks::{Network, Region, SIDE_SHARE};
use crate::geom::{Conic, ConicKind, Curve, Interval, Vec2};
use crate::model::interrupt::checkpoint;

/// The steps in which a piece's turn is measured.
const TURN_STEPS: usize = 8;
/// No track is cut into more pieces, unless the size of patches asks for it.
const MOST_PIECES: usize = 512;
/// A cut that is asked for within this share of a piece from its end is there already.
const NEAR_END: f64 = 1e-4;
/// No cut leaves a piece under the tolerance, where edges are noise, or in a small track under this share of its
/// middle half. That ends chains of cuts into a cusp.
const SHORTEST_PIECE: f64 = 0.1;
/// A face that has no layout otherwise may go down to this share of that.
const LAST_RESORT: f64 = 0.05;
/// A boundary that turns by less than this, in radians, has no corner there.
const SMOOTH: f64 = 0.5;
/// A grid has no corner sharper than this, in radians.
const SHARPEST_CORNER: f64 = 0.25;
/// Cuts across from each other are a pair if they differ by this share of the pieces beside them, and of the
/// face's width.
const PAIR_OF_PIECE: f64 = 0.3;
const PAIR_OF_WIDTH: f64 = 0.6;

/// A cut that a face asks for: the track, and its parameter.
pub(super) type Request = (usize, f64);

/// A track, and the bits of its parameter.
type CutId = (usize, u64);

/// Runs that follow each other, with a key from 0 to 1 along them: each sample's track, parameter and key.
struct Chain(Vec<(usize, Vec<(f64, f64)>)>);

/// Two chains that are to have their cuts at the same keys.
struct Ladder {
    rails: [Chain; 2],
    /// The distance between them, as a share of their length.
    width: f64,
}

pub(super) struct Cutter {
    /// For each four-sided face, its runs in order, and how many each side has.
    pub grids: Vec<Option<[Vec<usize>; 4]>>,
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
        let grids: Vec<_> = (0..count).map(|face| four_sides(network, face)).collect();
        let ladders = |(face, grid): (usize, &Option<[Vec<usize>; 4]>)| match grid {
            Some(sides) => {
                [0, 1].map(|side| ladder(network.region(face), &sides[side], &sides[side + 2])).into()
            }
            None => Vec::from_iter(annulus(network, face)),
        };
        let ladders = grids.iter().enumerate().map(ladders).collect();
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
                let count = if network.tracks[track].cuts.len() < MOST_PIECES {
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

    /// Passes new cuts across four-sided faces, until all have partners.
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

/// The direction in which a run leaves its start, or with `end` 1 leads back from its end.
fn direction(network: &Network, face: usize, run: usize, end: usize) -> Vec2 {
    let own = &network.region(face).runs[run];
    let (first, second) =
        if own.forward == (end == 0) { (0, 1) } else { (own.samples.len() - 1, own.samples.len() - 2) };
    let near = own.samples[first].0 + (own.samples[second].0 - own.samples[first].0) / TURN_STEPS as f64;
    network.place(face, run, near) - own.ends[end]
}

/// The runs of each side, if the face has four convex corners and no hole.
fn four_sides(network: &Network, face: usize) -> Option<[Vec<usize>; 4]> {
    let region =
        network.regions[face].as_ref().ok().filter(|own| own.loops.len() == 1 && !own.plane.has_pole())?;
    let (count, mut corners) = (region.runs.len(), Vec::new());
    for (place, run) in region.runs.iter().enumerate() {
        let back = direction(network, face, (place + count - 1) % count, 1);
        let angle = region.plane.metric(run.ends[0]).angle(direction(network, face, place, 0), back);
        if !(SHARPEST_CORNER..PI + SMOOTH).contains(&angle) {
            return None;
        }
        corners.extend((angle < PI - SMOOTH).then_some(place));
    }
    let [a, b, c, d] = corners[..] else { return None };
    Some([a..b, b..c, c..d, d..a + count].map(|side| side.map(|run| run % count).collect()))
}

impl Chain {
    /// `step` gives the key's growth from one place to the next. Also gives the key's whole growth.
    fn new(region: &Region, runs: &[usize], backward: bool, step: impl Fn(Vec2, Vec2) -> f64) -> (Self, f64) {
        let (mut chain, mut key) = (Vec::new(), 0.0);
        for i in 0..runs.len() {
            let run = &region.runs[runs[if backward { runs.len() - 1 - i } else { i }]];
            let mut samples: Vec<_> =
                run.samples.iter().map(|&(t, uv)| (t, region.plane.place(uv))).collect();
            if run.forward == backward {
                samples.reverse();
            }
            let mut keys = vec![(samples[0].0, key)];
            for pair in samples.windows(2) {
                key += step(pair[0].1, pair[1].1);
                keys.push((pair[1].0, key));
            }
            chain.push((run.track, keys));
        }
        chain.iter_mut().flat_map(|(_, keys)| keys).for_each(|(_, own)| *own /= key);
        (Self(chain), key)
    }

    /// Its cuts and ends with their keys, which rise.
    fn cuts(&self, network: &Network) -> (Vec<f64>, Vec<CutId>) {
        let (start, key) = self.0[0].1[0];
        let mut found = vec![(key, (self.0[0].0, start.to_bits()))];
        for (track, keys) in &self.0 {
            let (cuts, sense) = (&network.tracks[*track].cuts, (keys[keys.len() - 1].0 - keys[0].0).signum());
            for i in 1..cuts.len() {
                let t = cuts[if sense > 0.0 { i } else { cuts.len() - 1 - i }];
                let after = keys.partition_point(|own| own.0 * sense <= t * sense).clamp(1, keys.len() - 1);
                let [(from, a), (to, b)] = [keys[after - 1], keys[after]];
                found.push((a + (b - a) * (t - from) / (to - from), (*track, t.to_bits())));
            }
        }
        found.into_iter().unzip()
    }

    fn request(&self, key: f64) -> Option<Request> {
        self.0.iter().filter(|(_, keys)| keys[keys.len() - 1].1 >= key).find_map(|(track, keys)| {
            let [(from, a), (to, b)] =
                *keys[keys.partition_point(|own| own.1 < key).max(1) - 1..].first_chunk()?;
            Some((*track, from + (to - from) * (key - a) / (b - a)))
        })
    }
}

fn ladder(region: &Region, side: &[usize], opposite: &[usize]) -> Ladder {
    let ends = |runs: &[usize]| [region.runs[runs[0]].ends[0], region.runs[runs[runs.len() - 1]].ends[1]];
    let ([a, b], [c, d]) = (ends(side), ends(opposite));
    // Where both sides go on along their chords, as around a band, cuts lie right across from each other.
    let along = ((b - a) + (c - d)).normalize();
    let goes_on = |runs: &[usize], sense: f64| {
        runs.iter().map(|&run| &region.runs[run]).all(|run| {
            let sense = if run.forward { sense } else { -sense };
            run.samples
                .windows(2)
                .map(|pair| region.plane.place(pair[1].1) - region.plane.place(pair[0].1))
                .all(|step| step.dot(&along) * sense > SMOOTH * step.norm())
        })
    };
    let is_level = goes_on(side, 1.0) && goes_on(opposite, -1.0) && !region.plane.is_flat();
    let step = |from: Vec2, to: Vec2| if is_level { (to - from).dot(&along) } else { (to - from).norm() };
    let [(first, length), (second, _)] =
        [(side, false), (opposite, true)].map(|(runs, backward)| Chain::new(region, runs, backward, step));
    Ladder { rails: [first, second], width: (d - a).norm().min((c - b).norm()) / length }
}

/// For a flat ring between two circles with one centre, whose cuts had best be on the same rays.
fn annulus(network: &Network, face: usize) -> Option<Ladder> {
    let region =
        network.regions[face].as_ref().ok().filter(|own| own.loops.len() == 2 && own.plane.is_flat())?;
    let circle = |run: &super::tracks::Run| match network.curve(run.track)? {
        Curve::Conic(Conic { frame, kind: ConicKind::Circle { radius } }) => Some((frame.origin, *radius)),
        _ => None,
    };
    let circles: Vec<_> = region.runs.iter().map(circle).collect::<Option<_>>()?;
    let [(centre, first), (_, second)] = [0, 1].map(|ring| circles[region.loops[ring].start]);
    let width = (first - second).abs();
    circles.iter().all(|own| (own.0 - centre).norm() < PAIR_OF_PIECE * width).then_some(())?;
    let centre = region.plane.place(region.plane.chart.descend(centre, Vec2::zeros()).uv);
    let angle = |place: Vec2| (place - centre).y.atan2((place - centre).x) / TAU;
    // Each circle is gone around several times, so that both cover the keys from 0 to 1 wherever they start.
    let rails = [0, 1].map(|ring| {
        let runs: Vec<usize> = region.loops[ring].clone().collect();
        let is_hole = circles[runs[0]].1 < first.max(second);
        let (Chain(once), _) = Chain::new(region, &runs, is_hole, |a, b| (a - centre).angle(&(b - centre)));
        let start = angle(region.runs[runs[0]].ends[0]);
        let turn = |turns: f64| {
            once.iter().map(move |(track, keys)| {
                (*track, keys.iter().map(|&(t, key)| (t, key + start + turns)).collect())
            })
        };
        Chain([-1.0, 0.0, 1.0].into_iter().flat_map(turn).collect())
    });
    Some(Ladder { rails, width: width / (TAU * first.max(second)) })
}

impl Ladder {
    /// The cuts that each rail lacks, between the keys 0 and 1, each after its partner.
    fn missing(&self, network: &Network) -> Vec<(CutId, Request)> {
        let [near, far] = self.rails.each_ref().map(|rail| rail.cuts(network));
        let (cuts, ids) = ([near.0, far.0], [near.1, far.1]);
        let (mut requests, mut places) = (Vec::new(), [1, 1]);
        while (0..2).any(|rail| places[rail] + 1 < cuts[rail].len()) {
            let keys = [0, 1].map(|rail| {
                if places[rail] + 1 < cuts[rail].len() { cuts[rail][places[rail]] } else { f64::INFINITY }
            });
            let room = |rail: usize| {
                let (own, place) = (&cuts[rail], places[rail].min(cuts[rail].len() - 2).max(1));
                own.get(place + 1).map_or(0.0, |next| (next - own[place]).min(own[place] - own[place - 1]))
            };
            if (keys[0] - keys[1]).abs()
                <= (PAIR_OF_PIECE * room(0).min(room(1))).min(PAIR_OF_WIDTH * self.width)
            {
                places = places.map(|place| place + 1);
                continue;
            }
            let rail = usize::from(keys[1] < keys[0]);
            requests.extend(
                self.rails[1 - rail]
                    .request(keys[rail])
                    .filter(|_| (0.0..=1.0).contains(&keys[rail]))
                    .map(|request| (ids[rail][places[rail]], request)),
            );
            places[rail] += 1;
        }
        requests
    }
}
