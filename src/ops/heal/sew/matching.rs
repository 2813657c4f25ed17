//! Finding free edges that are the same from end to end, and deciding which of them to join.

use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashMap;

use super::radial;
use super::workpiece::{FreeEdge, RING_SHARE, Workpiece, is_within};
use crate::geom::{FILE_ROUNDING, Surface};
use crate::model::Coedge;
use crate::model::parallel::*;
use crate::ops::sets::DisjointSets;

/// More edges than this in one place are copies without number, and the rest are not compared.
const MAX_CANDIDATES: usize = 32;
/// Edges further apart than this share of their length may as well follow each other as face each other.
const SHORT: f64 = 0.25;
/// Gaps are closed in rounds, each allowing this many times more, so that the best partners find each other.
const WIDENING: f64 = 8.0;

/// Two free edges within the tolerance of each other.
#[derive(Clone, Copy)]
struct Match {
    /// The lower number first.
    pair: [usize; 2],
    /// Whether their loops run the same way.
    is_parallel: bool,
    gap: f64,
}

/// The matches, sorted by their pairs, and the edges that have found a partner.
struct Matches {
    all: Vec<Match>,
    is_joined: Vec<bool>,
}

impl Matches {
    fn between(&self, a: usize, b: usize) -> Option<Match> {
        self.all
            .binary_search_by_key(&[a.min(b), a.max(b)], |found| found.pair)
            .ok()
            .map(|place| self.all[place])
    }
}

impl Workpiece<'_> {
    /// Joins matching edges; with `groups`, only those of faces in one group.
    pub fn join_whole_edges(&mut self, groups: Option<&[usize]>) {
        let mut matches = Matches { all: self.find_matches(groups), is_joined: vec![false; self.free.len()] };
        self.forget_doubled_faces(&mut matches);
        let mut waiting = matches.all.clone();
        let mut allowed = (FILE_ROUNDING * self.size).max(f64::MIN_POSITIVE);
        while !waiting.is_empty() {
            let is_long =
                |found: &Match| found.pair.iter().all(|&free| found.gap <= SHORT * self.free[free].length);
            let due: Vec<Match> =
                waiting.iter().copied().filter(|found| found.gap <= allowed && is_long(found)).collect();
            self.join_bundles(&due, &mut matches);
            waiting.retain(|found| !found.pair.iter().any(|&free| matches.is_joined[free]));
            if allowed >= self.tolerance {
                break;
            }
            allowed *= WIDENING;
        }
        // A short edge's neighbours have told by now where its ends belong.
        for found in waiting {
            let is_short = found.pair.iter().any(|&free| found.gap > SHORT * self.free[free].length);
            for is_parallel in [found.is_parallel, !found.is_parallel] {
                let ends = self.facing_ends(found.pair, is_parallel);
                if is_short && ends.into_iter().all(|[a, b]| self.vertices.find(a) == self.vertices.find(b)) {
                    self.join_match(Match { is_parallel, ..found }, &mut matches);
                }
            }
        }
        let mut is_joined = matches.is_joined.into_iter();
        self.free.retain(|_| is_joined.next() == Some(false));
    }

    fn find_matches(&self, groups: Option<&[usize]>) -> Vec<Match> {
        // The middle between the ends is the same in both directions, and differs around a shared vertex.
        let key = |free: &FreeEdge| <[f64; 3]>::from((free.samples[0] + free.samples[4]) / 2.0);
        let tree = RTree::bulk_load(
            self.free.iter().zip(0..).map(|(free, i)| GeomWithData::new(key(free), i)).collect(),
        );
        let of_edge = |(number, free): (usize, &FreeEdge)| {
            let near = tree
                .locate_within_distance(key(free), self.tolerance * self.tolerance)
                .map(|found| found.data)
                .take(MAX_CANDIDATES * MAX_CANDIDATES);
            let in_group = |&other: &usize| {
                groups.is_none_or(|groups| groups[free.face] == groups[self.free[other].face])
            };
            let compared = near.filter(|&other| other > number).filter(in_group).filter_map(|other| {
                let (is_parallel, gap) = compare(free, &self.free[other], self.tolerance)?;
                Some(Match { pair: [number, other], is_parallel, gap })
            });
            let mut found: Vec<Match> = compared.take(MAX_CANDIDATES).collect();
            found.sort_unstable_by_key(|found| found.pair);
            found
        };
        self.free.par_iter().enumerate().flat_map_iter(of_edge).collect()
    }

    /// Two copies of one face would close each other around nothing.
    fn forget_doubled_faces(&self, matches: &mut Matches) {
        let faces_of = |found: &Match| found.pair.map(|free| self.free[free].face);
        let mut shared = FxHashMap::<[usize; 2], (usize, Match)>::default();
        matches.all.iter().for_each(|found| shared.entry(faces_of(found)).or_insert((0, *found)).0 += 1);
        shared.retain(|faces, (count, found)| {
            let has_no_other_edge = |&face: &usize| self.body.faces[face].coedges().nth(*count).is_none();
            faces[0] != faces[1] && faces.iter().all(has_no_other_edge) && radial::coincide(self, found.pair)
        });
        matches.all.retain(|found| !shared.contains_key(&faces_of(found)));
    }

    /// Pairs off each bundle of edges that match each other: the plain ones first, as they tell about the rest.
    fn join_bundles(&mut self, due: &[Match], matches: &mut Matches) {
        let mut degrees = FxHashMap::<usize, u32>::default();
        due.iter().flat_map(|found| found.pair).for_each(|free| *degrees.entry(free).or_default() += 1);
        let (plain, crowded): (Vec<Match>, Vec<Match>) =
            due.iter().partition(|found| found.pair.iter().all(|free| degrees[free] == 1));
        plain.into_iter().for_each(|found| self.join_match(found, matches));
        if crowded.is_empty() {
            return;
        }
        let mut sets = DisjointSets::new(self.free.len());
        crowded.iter().for_each(|found| sets.join(found.pair[0], found.pair[1]));
        let mut bundles = sets.into_sets();
        bundles.retain(|bundle| (2..=MAX_CANDIDATES).contains(&bundle.len()));
        for by_angle in [false, true] {
            for bundle in &mut bundles {
                self.join_slivers(bundle, matches);
                self.join_within_shells(bundle, matches);
                bundle.retain(|&free| !matches.is_joined[free]);
                let pairs = match bundle[..] {
                    [a, b] => vec![[a, b]],
                    [_, _, _, ..] if by_angle => radial::pairs(self, bundle),
                    _ => Vec::new(),
                };
                pairs.into_iter().for_each(|[a, b]| self.join_pair(a, b, matches));
                bundle.retain(|&free| !matches.is_joined[free]);
            }
        }
    }

    /// A face with no width belongs between its neighbours, each of its sides with the nearest.
    fn join_slivers(&mut self, bundle: &[usize], matches: &mut Matches) {
        for &side in bundle {
            if bundle.iter().any(|&other| other != side && self.are_sides_of_sliver([side, other])) {
                let others = bundle.iter().filter(|&&other| {
                    !matches.is_joined[other] && self.free[other].face != self.free[side].face
                });
                if let Some(best) = others
                    .filter_map(|&other| matches.between(side, other))
                    .min_by(|a, b| a.gap.total_cmp(&b.gap))
                {
                    self.join_match(best, matches);
                }
            }
        }
    }

    /// Where bodies touch, a shell that has just two edges in the bundle closes on itself.
    fn join_within_shells(&mut self, bundle: &[usize], matches: &mut Matches) {
        let open = bundle.iter().filter(|&&free| !matches.is_joined[free]);
        // Unless it touches itself, along two faces that lie on one another and so do not match.
        if let [a, b, c, d] = open.clone().copied().collect::<Vec<_>>()[..]
            && [[a, b], [a, c], [a, d], [b, c], [b, d], [c, d]]
                .iter()
                .any(|&[x, y]| matches.between(x, y).is_none())
        {
            return;
        }
        let mut shells: Vec<(usize, usize)> =
            open.map(|&free| (self.faces.find(self.free[free].face), free)).collect();
        shells.sort_unstable();
        for shell in shells.chunk_by(|a, b| a.0 == b.0) {
            if let [(_, a), (_, b)] = *shell {
                self.join_pair(a, b, matches);
            }
        }
    }

    fn join_pair(&mut self, a: usize, b: usize, matches: &mut Matches) {
        if let Some(found) = matches.between(a, b) {
            self.join_match(found, matches);
        }
    }

    fn join_match(&mut self, found: Match, matches: &mut Matches) {
        let [a, b] = found.pair.map(|free| &self.free[free]);
        let is_no_seam = a.face == b.face && (found.is_parallel || found.gap > RING_SHARE * a.length);
        if !found.pair.iter().any(|&free| matches.is_joined[free])
            && !is_no_seam
            && !self.are_sides_of_sliver(found.pair)
        {
            found.pair.iter().for_each(|&free| matches.is_joined[free] = true);
            self.join(found.pair, found.is_parallel, found.gap);
        }
    }

    /// Two matching edges of one face are a seam if the face lies around the back, and not between them.
    fn are_sides_of_sliver(&self, pair: [usize; 2]) -> bool {
        let [a, b] = pair.map(|free| &self.free[free]);
        if a.face != b.face {
            return false;
        }
        let face = &self.body.faces[a.face];
        match [a, b].map(|free| self.coedge(free).pcurve.as_ref().map(|pcurve| pcurve.point_at_share(0.5))) {
            [Some(one), Some(other)] => {
                let width = b.piece.distance_to(a.samples[2]).max(FILE_ROUNDING * self.size);
                let between = face.surface.point(one.lerp(&other, 0.5).xy());
                let beside = a.piece.distance_to(face.surface.point(one.xy()));
                a.piece.distance_to(between) <= 2.0 * (width + beside)
            }
            _ => {
                let own = [a, b].map(|free| self.coedge(free).edge);
                let is_short = |used: &Coedge| is_within(&self.body[used.edge], 2.0 * self.tolerance);
                let is_flat = face.surface.degree(0).min(face.surface.degree(1)) == 1
                    || matches!(*face.surface, Surface::Nurbs(_)) && a.length < self.tolerance / SHORT;
                is_flat && face.coedges().all(|used| own.contains(&used.edge) || is_short(used))
            }
        }
    }
}

/// Whether two edges run the same way, and the widest gap between them, if that is within `tolerance`.
fn compare(a: &FreeEdge, b: &FreeEdge, tolerance: f64) -> Option<(bool, f64)> {
    let tolerance = a.reach(tolerance).min(b.reach(tolerance));
    let gap = |is_parallel: bool| {
        let apart = |i: usize| (a.samples[i] - b.samples[if is_parallel { i } else { 4 - i }]).norm();
        let at_ends = apart(0).max(apart(4));
        if at_ends > tolerance {
            return None;
        }
        // Mostly the two are copies, with the same parameter.
        let inside = apart(1).max(apart(2)).max(apart(3));
        if inside <= at_ends.max(FILE_ROUNDING * a.length) {
            return Some((is_parallel, at_ends.max(inside)));
        }
        let inside = follows(a, b, is_parallel, tolerance)?.max(follows(b, a, is_parallel, tolerance)?);
        Some((is_parallel, at_ends.max(inside)))
    };
    [false, true].into_iter().filter_map(gap).min_by(|a, b| a.1.total_cmp(&b.1))
}

/// The furthest that points along `a` are from `b`, if they keep within `tolerance` and follow it in order.
fn follows(a: &FreeEdge, b: &FreeEdge, is_parallel: bool, tolerance: f64) -> Option<f64> {
    const MATCH_PROBES: [f64; 7] = [0.5, 0.07, 0.21, 0.36, 0.64, 0.79, 0.93];
    let (curve, range) = (&b.piece.curve, b.piece.range());
    let (mut worst, mut feet) = (0.0f64, [0.0; MATCH_PROBES.len()]);
    for (share, foot) in MATCH_PROBES.into_iter().zip(&mut feet) {
        let point = a.piece.point_at_share(share);
        let (mut t, mut gap) = curve.nearest_from(
            point,
            b.piece.parameter(if is_parallel { share } else { 1.0 - share }),
            range,
        );
        if gap > tolerance {
            t = curve.nearest(point, range);
            gap = (curve.point(t) - point).norm();
        }
        if gap > tolerance {
            return None;
        }
        (worst, *foot) = (worst.max(gap), t);
    }
    // On a closed edge the ends do not tell the direction.
    let advance = (feet[4] + feet[5] - feet[2] - feet[3]) * b.piece.sense();
    (advance == 0.0 || (advance > 0.0) == is_parallel).then_some(worst)
}
