//! Finding free edges that match from end to end, and deciding which of them to join.
//!
//! Two free edges match if sample points on each are within the tolerance of the other. Matches are joined in
//! rounds, from the narrowest gaps to the widest. An edge with a single match is simply joined. Edges that match
//! several others form a bundle, as where solids touch or a face is very narrow. A bundle is paired by three rules
//! in turn: each side of a sliver face takes its nearest match, a shell closes on itself, and the rest are paired by
//! their angles around the edge (`radial.rs`).

use rustc_hash::FxHashMap;

use super::index::SpatialIndex;
use super::radial;
use super::workpiece::{FreeEdge, MAX_CLOSED_EDGE_MOVE, Workpiece, is_tiny};
use crate::geom::{Aabb, FILE_ROUNDING, SharedSorts, Surface};
use crate::model::Coedge;
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;
use crate::ops::sets::DisjointSets;

/// At most this many matches are listed for an edge, and a larger bundle is left free. Only a pile of duplicate
/// faces has more, and comparing them all would take quadratic time.
const MAX_BUNDLE_SIZE: usize = 32;
/// For the same reason, an edge is compared with at most this many nearby edges.
const MAX_NEARBY_EDGES: usize = MAX_BUNDLE_SIZE * MAX_BUNDLE_SIZE;
/// A match is ambiguous if its gap is more than this fraction of either edge's length, since such short edges may
/// as well follow each other as face each other.
const MAX_GAP_PER_LENGTH: f64 = 0.25;
/// Each round allows this many times the gap of the one before, so that the closest matches are joined first.
const GAP_GROWTH_PER_ROUND: f64 = 8.0;
/// The fractions of an edge at which its distance from another is measured. The middle is first, since two
/// different edges with the same ends are likely to be furthest apart there.
const PROBE_FRACTIONS: [f64; 7] = [0.5, 0.07, 0.21, 0.36, 0.64, 0.79, 0.93];

/// Two free edges that are within the tolerance of each other.
#[derive(Clone, Copy)]
struct Match {
    /// The indices of the free edges, the lower first.
    pair: [usize; 2],
    /// Whether their loops run along them in the same direction.
    same_direction: bool,
    gap: f64,
}

struct Matches {
    /// Sorted by their pairs.
    all: Vec<Match>,
    /// For each free edge, whether it has been joined.
    is_joined: Vec<bool>,
}

impl Matches {
    fn between(&self, a: usize, b: usize) -> Option<Match> {
        let index = self.all.binary_search_by_key(&[a.min(b), a.max(b)], |matched| matched.pair).ok()?;
        Some(self.all[index])
    }

    /// Whether neither edge of a match has been joined yet.
    fn is_available(&self, matched: &Match) -> bool {
        !matched.pair.iter().any(|&edge| self.is_joined[edge])
    }
}

impl Workpiece<'_> {
    /// Joins the free edges that match. If `groups` is given, only faces of the same group are joined.
    pub fn join_whole_edges(&mut self, groups: Option<&[usize]>) {
        let mut matches =
            Matches { all: self.find_matches(groups), is_joined: vec![false; self.free_edges.len()] };
        self.drop_matches_of_duplicate_faces(&mut matches);

        // Join the unambiguous matches, allowing a wider gap in each round.
        let mut pending = matches.all.clone();
        let mut max_gap = (FILE_ROUNDING * self.size).max(f64::MIN_POSITIVE);
        while !pending.is_empty() {
            let is_due = |matched: &Match| matched.gap <= max_gap && !self.is_ambiguous(matched);
            let due: Vec<Match> = pending.iter().copied().filter(is_due).collect();
            self.join_round(&due, &mut matches);
            pending.retain(|matched| matches.is_available(matched));
            if max_gap >= self.tolerance {
                break;
            }
            max_gap *= GAP_GROWTH_PER_ROUND;
        }

        // Join an ambiguous match only if joining its neighbours has already merged the vertices at both its ends.
        // Those vertices also give its direction.
        pending.retain(|matched| self.is_ambiguous(matched));
        for matched in pending {
            for same_direction in [matched.same_direction, !matched.same_direction] {
                let ends = self.facing_ends(matched.pair, same_direction);
                if ends.into_iter().all(|[a, b]| self.joined_vertices.find(a) == self.joined_vertices.find(b))
                {
                    self.join_match(Match { same_direction, ..matched }, &mut matches);
                }
            }
        }

        let mut is_joined = matches.is_joined.into_iter();
        self.free_edges.retain(|_| is_joined.next() == Some(false));
    }

    fn is_ambiguous(&self, matched: &Match) -> bool {
        matched.pair.iter().any(|&edge| matched.gap > MAX_GAP_PER_LENGTH * self.free_edges[edge].length)
    }

    /// All matches, sorted by their pairs.
    fn find_matches(&self, groups: Option<&[usize]>) -> Vec<Match> {
        // Edges are indexed by the midpoint of their ends. That is the same for both directions of an edge, and
        // unlike an end, it differs between the edges that meet at a vertex.
        let key = |edge: &FreeEdge| (edge.start() + edge.end()) / 2.0;
        let keys = SpatialIndex::of_points(self.free_edges.iter().map(key));
        let matches_of = |(index, edge): (usize, &FreeEdge)| {
            let region = Aabb::around([key(edge)]).grown(self.tolerance);
            let nearby = keys.items_in(region, MAX_NEARBY_EDGES).into_iter();
            let is_in_group = |&other: &usize| {
                groups.is_none_or(|groups| groups[edge.face] == groups[self.free_edges[other].face])
            };
            let matches = nearby.filter(|&other| other > index).filter(is_in_group).filter_map(|other| {
                let (same_direction, gap) = compare(edge, &self.free_edges[other], self.tolerance)?;
                Some(Match { pair: [index, other], same_direction, gap })
            });
            let mut matches: Vec<Match> = matches.take(MAX_BUNDLE_SIZE).collect();
            matches.sort_with(|a, b| a.pair.cmp(&b.pair));
            matches
        };
        self.free_edges.iter().enumerate().par_flat_map(matches_of)
    }

    /// Drops the matches between two copies of one face. Sewing those together would make a solid of no volume.
    fn drop_matches_of_duplicate_faces(&self, matches: &mut Matches) {
        // Count the matches between each pair of faces, and keep one as an example.
        let faces_of = |matched: &Match| matched.pair.map(|edge| self.free_edges[edge].face);
        let mut face_pairs = FxHashMap::<[usize; 2], (usize, Match)>::default();
        for matched in &matches.all {
            face_pairs.entry(faces_of(matched)).or_insert((0, *matched)).0 += 1;
        }

        // Two faces are copies if all their edges match and they leave an edge in the same direction. The two
        // halves of a sphere pass only the first test.
        face_pairs.retain(|faces, (count, example)| {
            let has_no_other_edge = |&face: &usize| self.body.faces[face].coedges().nth(*count).is_none();
            faces[0] != faces[1]
                && faces.iter().all(has_no_other_edge)
                && radial::faces_coincide(self, example.pair)
        });
        matches.all.retain(|matched| !face_pairs.contains_key(&faces_of(matched)));
    }

    /// Joins as many as possible of the matches that are due in one round.
    fn join_round(&mut self, due: &[Match], matches: &mut Matches) {
        checkpoint();
        // Edges that match only each other go first. They connect faces into shells, which helps with the bundles.
        let mut match_counts = FxHashMap::<usize, u32>::default();
        for edge in due.iter().flat_map(|matched| matched.pair) {
            *match_counts.entry(edge).or_default() += 1;
        }
        let (unique, competing): (Vec<Match>, Vec<Match>) =
            due.iter().partition(|matched| matched.pair.iter().all(|edge| match_counts[edge] == 1));
        for matched in unique {
            self.join_match(matched, matches);
        }
        if competing.is_empty() {
            return;
        }

        // Collect the other edges into bundles.
        let mut sets = DisjointSets::new(self.free_edges.len());
        for Match { pair: [a, b], .. } in competing {
            sets.join(a, b);
        }
        let mut bundles = sets.into_sets();
        bundles.retain(|bundle| (2..=MAX_BUNDLE_SIZE).contains(&bundle.len()));

        // Angles are the last resort, so they are used only after the other rules have been tried on all bundles.
        for use_angles in [false, true] {
            for bundle in &mut bundles {
                self.join_slivers(bundle, matches);
                self.join_within_shells(bundle, matches);
                bundle.retain(|&edge| !matches.is_joined[edge]);
                let pairs = match bundle[..] {
                    [a, b] => vec![[a, b]],
                    [_, _, _, ..] if use_angles => radial::pairs(self, bundle),
                    _ => Vec::new(),
                };
                for [a, b] in pairs {
                    self.join_pair(a, b, matches);
                }
                bundle.retain(|&edge| !matches.is_joined[edge]);
            }
        }
    }

    /// Joins each side of a sliver face to its nearest match in another face, so that the sliver ends up between its
    /// neighbours.
    fn join_slivers(&mut self, bundle: &[usize], matches: &mut Matches) {
        for &side in bundle {
            if bundle.iter().any(|&other| other != side && self.are_sides_of_sliver([side, other])) {
                let candidates = bundle.iter().filter(|&&other| {
                    !matches.is_joined[other] && self.free_edges[other].face != self.free_edges[side].face
                });
                let nearest = candidates
                    .filter_map(|&other| matches.between(side, other))
                    .min_by(|a, b| a.gap.total_cmp(&b.gap));
                if let Some(nearest) = nearest {
                    self.join_match(nearest, matches);
                }
            }
        }
    }

    /// Joins two edges if they are the only ones of their shell in the bundle. This keeps touching solids apart.
    fn join_within_shells(&mut self, bundle: &[usize], matches: &mut Matches) {
        let unjoined: Vec<usize> = bundle.iter().copied().filter(|&edge| !matches.is_joined[edge]).collect();

        // If two of four edges do not match, their faces are copies, and one shell may be touching itself there.
        if let [a, b, c, d] = unjoined[..]
            && [[a, b], [a, c], [a, d], [b, c], [b, d], [c, d]]
                .iter()
                .any(|&[x, y]| matches.between(x, y).is_none())
        {
            return;
        }

        let with_shell = |edge: usize| (self.connected_faces.find(self.free_edges[edge].face), edge);
        let mut by_shell: Vec<(usize, usize)> = unjoined.into_iter().map(with_shell).collect();
        by_shell.sort_with(Ord::cmp);
        for edges_of_shell in by_shell.chunk_by(|a, b| a.0 == b.0) {
            if let [(_, a), (_, b)] = *edges_of_shell {
                self.join_pair(a, b, matches);
            }
        }
    }

    fn join_pair(&mut self, a: usize, b: usize, matches: &mut Matches) {
        if let Some(matched) = matches.between(a, b) {
            self.join_match(matched, matches);
        }
    }

    /// Joins two edges, unless one is already joined, or they belong to one face and do not form a seam.
    fn join_match(&mut self, matched: Match, matches: &mut Matches) {
        let [a, b] = matched.pair.map(|edge| &self.free_edges[edge]);
        let is_invalid_seam =
            a.face == b.face && (matched.same_direction || matched.gap > MAX_CLOSED_EDGE_MOVE * a.length);
        if matches.is_available(&matched) && !is_invalid_seam && !self.are_sides_of_sliver(matched.pair) {
            for edge in matched.pair {
                matches.is_joined[edge] = true;
            }
            self.join(matched.pair, matched.same_direction, matched.gap);
        }
    }

    /// Whether two matching edges belong to one face that lies in the narrow gap between them. If the face goes
    /// around its surface instead, they are the two sides of a seam.
    fn are_sides_of_sliver(&self, pair: [usize; 2]) -> bool {
        let [a, b] = pair.map(|edge| &self.free_edges[edge]);
        if a.face != b.face {
            return false;
        }
        let face = &self.body.faces[a.face];
        match [a, b].map(|edge| self.coedge(edge).pcurve.as_ref().map(|pcurve| pcurve.point_at_share(0.5))) {
            // Halfway between the pcurves, a sliver is still close to the edges, but a closed face is on its far side.
            [Some(uv_a), Some(uv_b)] => {
                let width = b.piece.distance_to(a.middle()).max(FILE_ROUNDING * self.size);
                let halfway = face.surface.point(uv_a.lerp(&uv_b, 0.5).xy());
                let pcurve_error = a.piece.distance_to(face.surface.point(uv_a.xy()));
                a.piece.distance_to(halfway) <= 2.0 * (width + pcurve_error)
            }
            // Without pcurves, it is a sliver if all its other edges are tiny, and its surface is ruled or is a tiny
            // spline. The test of the surface excludes a sphere, whose only edges may be its seam.
            _ => {
                let sides = [a, b].map(|edge| self.coedge(edge).edge);
                let is_side_or_tiny = |coedge: &Coedge| {
                    sides.contains(&coedge.edge) || is_tiny(&self.body[coedge.edge], 2.0 * self.tolerance)
                };
                let is_ruled = face.surface.degree(0).min(face.surface.degree(1)) == 1;
                let is_tiny_spline = matches!(*face.surface, Surface::Nurbs(_))
                    && a.length < self.tolerance / MAX_GAP_PER_LENGTH;
                (is_ruled || is_tiny_spline) && face.coedges().all(is_side_or_tiny)
            }
        }
    }
}

/// If two edges match, whether they run in the same direction, and the widest gap between them.
fn compare(a: &FreeEdge, b: &FreeEdge, tolerance: f64) -> Option<(bool, f64)> {
    checkpoint();
    let tolerance = a.max_gap(tolerance).min(b.max_gap(tolerance));
    let compare_in_direction = |same_direction: bool| {
        let sample_gap = |i: usize| (a.samples[i] - b.samples[if same_direction { i } else { 4 - i }]).norm();
        let end_gap = sample_gap(0).max(sample_gap(4));
        if end_gap > tolerance {
            return None;
        }
        // Usually the edges are copies with the same parametrisation, and comparing their samples is enough.
        let inner_gap = sample_gap(1).max(sample_gap(2)).max(sample_gap(3));
        if inner_gap <= end_gap.max(FILE_ROUNDING * a.length) {
            return Some((same_direction, end_gap.max(inner_gap)));
        }
        // Otherwise project points of each edge onto the other.
        let inner_gap = projected_gap(a, b, same_direction, tolerance)?.max(projected_gap(
            b,
            a,
            same_direction,
            tolerance,
        )?);
        Some((same_direction, end_gap.max(inner_gap)))
    };
    [false, true].into_iter().filter_map(compare_in_direction).min_by(|a, b| a.1.total_cmp(&b.1))
}

/// The greatest distance from the probes on `a` to `b`, if it is within `tolerance` and the direction is as given.
fn projected_gap(a: &FreeEdge, b: &FreeEdge, same_direction: bool, tolerance: f64) -> Option<f64> {
    let (curve, range) = (&b.piece.curve, b.piece.range());
    let (mut widest_gap, mut parameters) = (0.0f64, [0.0; PROBE_FRACTIONS.len()]);
    for (fraction, parameter) in PROBE_FRACTIONS.into_iter().zip(&mut parameters) {
        // Try a local search from the corresponding parameter before searching the whole edge.
        let point = a.piece.point_at_share(fraction);
        let guess = b.piece.parameter(if same_direction { fraction } else { 1.0 - fraction });
        let (mut t, mut gap) = curve.nearest_from(point, guess, range);
        if gap > tolerance {
            t = curve.nearest(point, range);
            gap = (curve.point(t) - point).norm();
        }
        if gap > tolerance {
            return None;
        }
        (widest_gap, *parameter) = (widest_gap.max(gap), t);
    }

    // The ends of a closed edge do not show its direction, so compare the two probes after the middle with the two
    // before it.
    let advance = (parameters[4] + parameters[5] - parameters[2] - parameters[3]) * b.piece.sense();
    (advance == 0.0 || (advance > 0.0) == same_direction).then_some(widest_gap)
}
