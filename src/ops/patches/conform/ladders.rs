//! Opposite sides of a face, whose cuts are kept in pairs.

use std::f64::consts::PI;

use super::tracks::{Network, Region};
use crate::geom::Vec2;

/// A run's direction at its end is that to a point this share of the way to the next sample.
const BESIDE_END: f64 = 0.125;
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
pub(super) type CutId = (usize, u64);

/// Runs that follow each other, with a key from 0 to 1 along them: each sample's track, parameter and key.
pub(super) struct Chain(pub Vec<(usize, Vec<(f64, f64)>)>);

/// Two chains that are to have their cuts at the same keys.
pub(super) struct Ladder {
    pub rails: [Chain; 2],
    /// The distance between them, as a share of their length.
    pub width: f64,
}

/// The direction in which a run leaves its start, or with `end` 1 leads back from its end.
fn direction(network: &Network, face: usize, run: usize, end: usize) -> Vec2 {
    let own = &network.region(face).runs[run];
    let (first, second) =
        if own.forward == (end == 0) { (0, 1) } else { (own.samples.len() - 1, own.samples.len() - 2) };
    let near = own.samples[first].0 + (own.samples[second].0 - own.samples[first].0) * BESIDE_END;
    network.place(face, run, near) - own.ends[end]
}

/// The runs of each side, if the face has four convex corners and no hole.
pub(super) fn four_sides(network: &Network, face: usize) -> Option<[Vec<usize>; 4]> {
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
    /// `samples_of` gives a run's parameters with their places, and `step` the key's growth from one place to the next.
    /// Also gives the key's whole growth.
    pub fn new(
        region: &Region,
        (runs, backward): (&[usize], bool),
        samples_of: impl Fn(usize) -> Vec<(f64, Vec2)>,
        step: impl Fn(Vec2, Vec2) -> f64,
    ) -> (Self, f64) {
        let (mut chain, mut key) = (Vec::new(), 0.0);
        for i in 0..runs.len() {
            let number = runs[if backward { runs.len() - 1 - i } else { i }];
            let (run, mut samples) = (&region.runs[number], samples_of(number));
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

pub(super) fn ladder(region: &Region, side: &[usize], opposite: &[usize]) -> Ladder {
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
    let samples_of =
        |run: usize| region.runs[run].samples.iter().map(|&(t, uv)| (t, region.plane.place(uv))).collect();
    let [(first, length), (second, _)] =
        [(side, false), (opposite, true)].map(|way| Chain::new(region, way, samples_of, step));
    Ladder { rails: [first, second], width: (d - a).norm().min((c - b).norm()) / length }
}

impl Ladder {
    /// The cuts that each rail lacks, between the keys 0 and 1, each after its partner.
    pub fn missing(&self, network: &Network) -> Vec<(CutId, Request)> {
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
