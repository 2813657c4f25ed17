//! Finding out which bodies of the second revision stand for which of the first.
//!
//! The rounds go from the strongest and cheapest evidence to the weakest, and each sees only the bodies that are left:
//!
//! 1. equal numbers, at the same path and position, which settles most of a revision with no geometry at all;
//! 2. the same shape at the same position;
//! 3. the same shape at another position, first by path and then by shape alone;
//! 4. the same path or part number, and most of the surface in common after a motion;
//! 5. much surface in common where they are, which may join several bodies on either side;
//! 6. about the same area, and most of the surface in common after a motion;
//! 7. nearly the same box.
//!
//! What is left then has been removed or added.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::gauge::Gauge;
use super::motion::{best_fit, congruence, shared_fraction};
use super::places::Coincidence;
use super::revision::Revision;
use super::skin::{Accuracy, Skin};
use crate::geom::{Aabb, SharedSorts, Transform};
use crate::ops::box_tree::BoxTree;
use crate::ops::sets::DisjointSets;

/// Bodies may be the same if the areas of their meshes differ by less than this fraction.
const AREA_MARGIN: f64 = 0.03;
/// They may be at the same position if the corners of their boxes are within this fraction of their size.
const BOX_MARGIN: f64 = 0.02;
/// Among more pairs than this, bodies are taken in their order and not by their distance.
const MAX_RANKED_PAIRS: usize = 1_000_000;
/// A body is tried against at most this many shapes of about its area.
const MAX_SHAPES_TRIED: usize = 8;
/// This many points of a body are tested for lying on others.
const VOTES: usize = 64;
/// Two bodies belong together if this fraction of one lies on the other.
const MIN_SHARED: f64 = 0.2;
/// A reshaped body has also moved if that puts this much more of it on its old surface.
const MIN_GAIN_BY_MOVING: f64 = 0.3;
/// A body that has moved and been reshaped keeps at least this fraction of its area, if it can be recognised at all.
const MIN_AREA_RATIO: f64 = 0.7;
/// At most this many pairs are searched for that, since each takes about as long as meshing them several times.
const MAX_FITS: usize = 16;
/// Boxes are nearly the same if each side of their intersection is this fraction of that of their union.
const MIN_BOX_OVERLAP: f64 = 0.5;
/// The same for bodies with the same path. Some exporters only number their parts, so a name alone is not enough.
const MIN_NAMED_BOX_OVERLAP: f64 = 0.2;

/// Some bodies of each revision that stand for each other. Usually it is one of each.
pub(super) struct Match {
    pub bodies: [Vec<usize>; 2],
    /// In the world, from the old position to the new; `None` if nothing has moved.
    pub motion: Option<Transform>,
    pub evidence: Evidence,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Evidence {
    /// The shapes have equal coordinates and triangles, and those correspond.
    Identical,
    /// They have been found to be the same.
    Congruent,
    /// They may differ.
    Related,
}

pub(super) struct Matcher<'a> {
    pub revisions: &'a [Revision<'a>; 2],
    pub accuracy: &'a Accuracy,
    pub matches: Vec<Match>,
    /// For each body of each revision.
    is_matched: [Vec<bool>; 2],
    /// For each body of each revision, a hash of the names on its path.
    paths: [Vec<u64>; 2],
    /// For each shape of each revision, once it has been needed.
    skins: [Vec<Option<Arc<Skin<'a>>>>; 2],
    /// For a pair of shapes, the motions between them that have been tested, and whether they were the same then.
    coincidences: FxHashMap<[usize; 2], Vec<(Transform, bool)>>,
    /// For a pair of shapes that has been searched, the motion under which they are the same.
    congruences: FxHashMap<[usize; 2], Option<Transform>>,
}

impl<'a> Matcher<'a> {
    /// Runs all rounds.
    pub fn run(revisions: &'a [Revision<'a>; 2], accuracy: &'a Accuracy) -> Self {
        let mut matcher = Self {
            revisions,
            accuracy,
            matches: Vec::new(),
            is_matched: revisions.each_ref().map(|revision| vec![false; revision.bodies.len()]),
            paths: revisions.each_ref().map(path_hashes),
            skins: revisions.each_ref().map(|revision| vec![None; revision.shapes.len()]),
            coincidences: FxHashMap::default(),
            congruences: FxHashMap::default(),
        };
        matcher.match_identical();
        matcher.match_in_place();
        matcher.match_moved(|matcher, side, body| matcher.paths[side][body]);
        matcher.match_moved(|_, side, body| &revisions[side].occurrence_of(body).part.name);
        matcher.match_moved(|_, _, _| ());
        matcher.match_moved_and_reshaped(|matcher, side, body| Some(matcher.paths[side][body]));
        matcher.match_moved_and_reshaped(|_, side, body| {
            Some(&revisions[side].occurrence_of(body).part.details.number).filter(|number| !number.is_empty())
        });
        matcher.match_moved_and_reshaped(|_, _, _| Some(()));
        matcher.match_by_shared_surface();
        matcher.match_by_area();
        matcher.match_by_box();
        matcher.matches.sort_by_cached_key(|found| found.bodies[1][0]);
        matcher
    }

    pub fn unmatched(&self, side: usize) -> Vec<usize> {
        (0..self.is_matched[side].len()).filter(|&body| !self.is_matched[side][body]).collect()
    }

    /// The skin of a body, in the coordinates of its shape.
    pub fn skin(&mut self, side: usize, body: usize) -> Arc<Skin<'a>> {
        let (revision, accuracy) = (&self.revisions[side], self.accuracy);
        let new = || Arc::new(Skin::new([(revision.shape_of(body), Transform::IDENTITY)], accuracy));
        self.skins[side][revision.bodies[body].shape].get_or_insert_with(new).clone()
    }

    fn skins(&mut self, pair: [usize; 2]) -> [Arc<Skin<'a>>; 2] {
        [0, 1].map(|side| self.skin(side, pair[side]))
    }

    pub fn shapes(&self, pair: [usize; 2]) -> [usize; 2] {
        [0, 1].map(|side| self.revisions[side].bodies[pair[side]].shape)
    }

    fn boxes(&self, pair: [usize; 2]) -> [Aabb; 2] {
        [0, 1].map(|side| self.revisions[side].bodies[pair[side]].bounds)
    }

    /// A motion in the world, as one from the first body's shape to the second's.
    pub fn between_shapes(&self, [old, new]: [usize; 2], motion: &Transform) -> Transform {
        let [old, new] = [&self.revisions[0].bodies[old].transform, &self.revisions[1].bodies[new].transform];
        new.inverse().unwrap_or(*new).after(motion).after(old)
    }

    /// The reverse of that.
    fn in_world(&self, [old, new]: [usize; 2], motion: &Transform) -> Transform {
        let [old, new] = [&self.revisions[0].bodies[old].transform, &self.revisions[1].bodies[new].transform];
        new.after(motion).after(&old.inverse().unwrap_or(*old))
    }

    fn is_free(&self, [old, new]: [usize; 2]) -> bool {
        !self.is_matched[0][old] && !self.is_matched[1][new]
    }

    fn are_identical(&self, [old, new]: [usize; 2]) -> bool {
        self.revisions[0].shape_of(old).geometry_id == self.revisions[1].shape_of(new).geometry_id
    }

    fn have_similar_areas(&self, [old, new]: [usize; 2]) -> bool {
        let [old, new] = [self.revisions[0].shape_of(old).area, self.revisions[1].shape_of(new).area];
        (old - new).abs() <= AREA_MARGIN * old.max(new)
    }

    fn add(&mut self, bodies: [Vec<usize>; 2], motion: Option<Transform>, evidence: Evidence) {
        for (is_matched, bodies) in self.is_matched.iter_mut().zip(&bodies) {
            bodies.iter().for_each(|&body| is_matched[body] = true);
        }
        self.matches.push(Match { bodies, motion, evidence });
    }

    fn add_pair(&mut self, pair: [usize; 2], motion: Option<Transform>, evidence: Evidence) {
        self.add(pair.map(|body| vec![body]), motion, evidence);
    }

    /// The unmatched bodies of both revisions that have the same key, in the order of their first bodies.
    fn groups<K: Hash + Eq>(&self, key: impl Fn(&Self, usize, usize) -> K) -> Vec<[Vec<usize>; 2]> {
        let mut groups: FxHashMap<K, [Vec<usize>; 2]> = FxHashMap::default();
        for side in 0..2 {
            for body in self.unmatched(side) {
                groups.entry(key(self, side, body)).or_default()[side].push(body);
            }
        }
        let mut groups: Vec<_> =
            groups.into_values().filter(|group| !group.iter().any(Vec::is_empty)).collect();
        groups.sort_with(Ord::cmp);
        groups
    }

    /// The pairs of unmatched bodies whose boxes overlap, when those of the first revision are grown by `margin`.
    fn overlapping_pairs(&self, margin: f64) -> Vec<[usize; 2]> {
        let [old, new] = self.revisions.each_ref().map(|revision| &revision.bodies);
        let tree = BoxTree::new(
            self.unmatched(1).into_iter().map(|at| (new[at].bounds.into(), at as u32)).collect(),
        );
        let mut pairs = Vec::new();
        for body in self.unmatched(0) {
            tree.overlapping(&old[body].bounds.grown(margin).into(), &mut |other| {
                pairs.push([body, other]);
                true
            });
        }
        pairs.sort_with(Ord::cmp);
        pairs
    }

    fn match_identical(&mut self) {
        let groups = self.groups(|matcher, side, body| {
            let (revision, path) = (&matcher.revisions[side], matcher.paths[side][body]);
            let Transform { linear, shift } = revision.bodies[body].transform;
            (path, revision.shape_of(body).geometry_id, linear.map(f64::to_bits), shift.map(f64::to_bits))
        });
        for [old, new] in groups {
            old.into_iter().zip(new).for_each(|pair| self.add_pair(pair.into(), None, Evidence::Identical));
        }
    }

    fn match_in_place(&mut self) {
        let margin = self.accuracy.tolerance + self.accuracy.noise;
        let mut pairs = self.overlapping_pairs(margin);
        pairs.retain(|&pair| {
            let [old, new] = self.boxes(pair);
            let margin = BOX_MARGIN * old.size() + self.accuracy.meshing + self.accuracy.noise;
            self.have_similar_areas(pair)
                && (old.min - new.min).amax().max((old.max - new.max).amax()) <= margin
        });
        pairs.sort_by_cached_key(|&[old, new]| self.paths[0][old] != self.paths[1][new]);
        for pair in pairs {
            if !self.is_free(pair) {
                continue;
            }
            let old_box = self.boxes(pair)[0];
            let shape_motion = self.in_world(pair, &Transform::IDENTITY);
            if self.are_identical(pair) && self.are_alike(&shape_motion, &Transform::IDENTITY, &old_box) {
                self.add_pair(pair, None, Evidence::Identical);
            } else if self.coincide(pair, self.between_shapes(pair, &Transform::IDENTITY)) {
                self.add_pair(pair, None, Evidence::Congruent);
            }
        }
    }

    /// Whether two motions take a box to the same position, but for noise.
    pub fn are_alike(&self, a: &Transform, b: &Transform, bounds: &Aabb) -> bool {
        bounds
            .corners()
            .into_iter()
            .all(|corner| (a.point(corner) - b.point(corner)).norm() <= self.accuracy.noise)
    }

    /// Whether the shapes of two bodies are the same under a motion from one to the other.
    fn coincide(&mut self, pair: [usize; 2], motion: Transform) -> bool {
        let (shapes, [from, to]) = (self.shapes(pair), self.skins(pair));
        let mut known = self.coincidences.get(&shapes).into_iter().flatten();
        if let Some((_, answer)) = known.find(|(tested, _)| self.are_alike(tested, &motion, &from.bounds)) {
            return *answer;
        }
        let answer = Coincidence::default().holds(&Gauge::new(&from, &to, motion, self.accuracy));
        self.coincidences.entry(shapes).or_default().push((motion, answer));
        answer
    }

    /// The motion from the first body's shape to the second's under which they are the same.
    fn congruence(&mut self, pair: [usize; 2]) -> Option<Transform> {
        let shapes = self.shapes(pair);
        if let Some(known) = self.congruences.get(&shapes) {
            return *known;
        }
        // Two instances of one part share their coordinates. For bodies that carry their position in their
        // coordinates, that is the test in place, whose answer is known.
        let found = if self.coincide(pair, Transform::IDENTITY) {
            Some(Transform::IDENTITY)
        } else {
            let ([from, to], in_place) = (self.skins(pair), self.between_shapes(pair, &Transform::IDENTITY));
            congruence(&Gauge::new(&from, &to, in_place, self.accuracy))
        };
        *self.congruences.entry(shapes).or_insert(found)
    }

    /// Matches bodies that have the same key and the same shape, the nearest first.
    fn match_moved<K: Hash + Eq>(&mut self, key: impl Fn(&Self, usize, usize) -> K) {
        for [old, new] in self.groups(key) {
            let mut pairs: Vec<[usize; 2]> = if old.len() * new.len() <= MAX_RANKED_PAIRS {
                old.iter().flat_map(|&old| new.iter().map(move |&new| [old, new])).collect()
            } else {
                old.into_iter().zip(new).map(Into::into).collect()
            };
            pairs.retain(|&pair| self.have_similar_areas(pair));
            // Equal screws in an assembly that has moved are told apart by their positions in that assembly.
            let rank = |&pair: &[usize; 2]| {
                let [old, new] =
                    [0, 1].map(|side| self.revisions[side].occurrence_of(pair[side]).instance.transform);
                let [old_box, new_box] = self.boxes(pair);
                let is_carried = old == new && old != Transform::IDENTITY;
                (
                    !is_carried,
                    !self.are_identical(pair),
                    (old_box.centre() - new_box.centre()).norm().to_bits(),
                )
            };
            pairs.sort_by_cached_key(rank);

            let mut searches: FxHashMap<usize, usize> = FxHashMap::default();
            for pair in pairs {
                if !self.is_free(pair) {
                    continue;
                }
                if self.are_identical(pair) {
                    self.add_pair(pair, Some(self.in_world(pair, &Transform::IDENTITY)), Evidence::Identical);
                    continue;
                }
                let count = searches.entry(pair[0]).or_default();
                *count += usize::from(!self.congruences.contains_key(&self.shapes(pair)));
                if *count <= MAX_SHAPES_TRIED
                    && let Some(motion) = self.congruence(pair)
                {
                    self.add_pair(pair, Some(self.in_world(pair, &motion)), Evidence::Congruent);
                }
            }
        }
    }

    /// Matches the only two bodies that have a key, if they have much more in common after a motion than in place.
    fn match_moved_and_reshaped<K: Hash + Eq>(&mut self, key: impl Fn(&Self, usize, usize) -> Option<K>) {
        for [old, new] in self.groups(&key) {
            let (&[old], &[new]) = (&old[..], &new[..]) else { continue };
            if key(self, 0, old).is_none() {
                continue;
            }
            self.match_after_motion([old, new]);
        }
    }

    /// Tries the pairs whose areas are most alike.
    fn match_by_area(&mut self) {
        let [old, new] = [0, 1].map(|side| self.unmatched(side));
        if old.len() * new.len() > MAX_RANKED_PAIRS {
            return;
        }
        let area_ratio = |[old, new]: [usize; 2]| {
            let [old, new] = [self.revisions[0].shape_of(old).area, self.revisions[1].shape_of(new).area];
            old.min(new) / old.max(new)
        };
        let pairs = old.iter().flat_map(|&old| new.iter().map(move |&new| [old, new]));
        let mut pairs: Vec<_> = pairs
            .map(|pair| (area_ratio(pair), pair))
            .filter(|(ratio, _)| *ratio >= MIN_AREA_RATIO)
            .collect();
        pairs.sort_rising(|item| -item.0);
        let mut fits = 0;
        for (_, pair) in pairs {
            if fits < MAX_FITS && self.is_free(pair) {
                fits += 1;
                self.match_after_motion(pair);
            }
        }
    }

    fn match_after_motion(&mut self, pair: [usize; 2]) {
        let [from, to] = self.skins(pair);
        let gauge = Gauge::new(&from, &to, self.between_shapes(pair, &Transform::IDENTITY), self.accuracy);
        let shared = |gauge: &Gauge| shared_fraction(gauge).max(shared_fraction(&gauge.reversed()));
        let in_place = shared(&gauge);

        // A new placement is itself evidence of a motion. Without one, the surfaces must show it clearly.
        let is_placed_anew = !self.are_alike(&gauge.motion, &Transform::IDENTITY, &from.bounds);
        let motion =
            if is_placed_anew && shared(&gauge.with_motion(Transform::IDENTITY)) > in_place.max(MIN_SHARED) {
                Some(Transform::IDENTITY)
            } else {
                let fitted = (in_place + MIN_GAIN_BY_MOVING < 1.0).then(|| best_fit(&gauge));
                fitted.filter(|&motion| {
                    shared(&gauge.with_motion(motion)) > in_place.max(MIN_SHARED) + MIN_GAIN_BY_MOVING
                })
            };
        if let Some(motion) = motion {
            self.add_pair(pair, Some(self.in_world(pair, &motion)), Evidence::Related);
        }
    }

    fn match_by_shared_surface(&mut self) {
        let offset = self.is_matched[0].len();
        let mut sets = DisjointSets::new(offset + self.is_matched[1].len());
        let mut linked = Vec::new();
        for pair in self.overlapping_pairs(self.accuracy.tolerance + self.accuracy.noise) {
            let [from, to] = self.skins(pair);
            let gauge =
                Gauge::new(&from, &to, self.between_shapes(pair, &Transform::IDENTITY), self.accuracy);
            if lies_partly_on(gauge.reversed()) || lies_partly_on(gauge) {
                sets.join(pair[0], offset + pair[1]);
                linked.extend([(0, pair[0]), (1, pair[1])]);
            }
        }
        linked.sort_with(Ord::cmp);
        linked.dedup();
        let mut clusters: BTreeMap<usize, [Vec<usize>; 2]> = BTreeMap::new();
        for (side, body) in linked {
            clusters.entry(sets.find(side * offset + body)).or_default()[side].push(body);
        }
        clusters.into_values().for_each(|bodies| self.add(bodies, None, Evidence::Related));
    }

    /// Matches bodies that have nearly the same box, or the same path and boxes that are less alike.
    fn match_by_box(&mut self) {
        let overlap = |matcher: &Self, pair: [usize; 2]| {
            let [old, new] = matcher.boxes(pair).map(|bounds| bounds.grown(BOX_MARGIN * bounds.size()));
            let (common, both) = (old.max.inf(&new.max) - old.min.sup(&new.min), old.union(new));
            common.component_div(&(both.max - both.min)).min()
        };
        let mut pairs: Vec<_> =
            self.overlapping_pairs(0.0).into_iter().map(|pair| (overlap(self, pair), pair)).collect();
        pairs.sort_rising(|item| -item.0);
        for (overlap, pair @ [old, new]) in pairs {
            let is_named_alike = self.paths[0][old] == self.paths[1][new];
            if self.is_free(pair)
                && overlap >= if is_named_alike { MIN_NAMED_BOX_OVERLAP } else { MIN_BOX_OVERLAP }
            {
                self.add_pair(pair, None, Evidence::Related);
            }
        }
    }
}

/// Whether a good part of the gauge's first skin lies on its second. Where two solids only touch, they face each
/// other, and that does not count.
fn lies_partly_on(mut gauge: Gauge) -> bool {
    let (from, motion) = (gauge.from, gauge.motion);
    let is_oriented = from.members.iter().chain(&gauge.to.members).all(|member| member.shape.is_closed);
    let votes =
        from.sample_by_area(VOTES).into_iter().map(|index| &from.triangles[index]).filter(|triangle| {
            let normal = motion.vector(triangle.area_vector());
            let agrees =
                |other: &super::skin::Triangle| !is_oriented || other.area_vector().dot(&normal) > 0.0;
            gauge.counterpart(triangle, triangle.centroid(), agrees).is_some()
        });
    votes.count() as f64 >= MIN_SHARED * VOTES as f64
}

/// For each body, a hash of its name and those of its instances. That of the top of the tree is left out, since it is
/// often the file's.
fn path_hashes(revision: &Revision) -> Vec<u64> {
    let mut hashes: Vec<u64> = Vec::with_capacity(revision.occurrences.len());
    let has_one_root = revision.document.roots.len() == 1;
    for occurrence in &revision.occurrences {
        let label = if occurrence.parent.is_none() && has_one_root { "" } else { occurrence.label() };
        hashes.push(FxBuildHasher.hash_one((occurrence.parent.map(|parent| hashes[parent]), label)));
    }
    let of_body = |body: &super::revision::PlacedBody| {
        let is_alone = revision.occurrences[body.occurrence].bodies.len() == 1;
        let name = if is_alone { "" } else { &revision.shapes[body.shape].mesh.name };
        FxBuildHasher.hash_one((hashes[body.occurrence], name))
    };
    revision.bodies.iter().map(of_body).collect()
}
