//! Searching the unclaimed facets for candidate regions.
//!
//! Each facet in turn is a seed. `seeds.rs` proposes surfaces through it, a region is grown on each, and those with
//! enough evidence are kept. The cheap proposals, from arcs, strips and the axes of neighbours, come first. Fitting
//! surfaces to small patches is slow, and on a free-form mesh finds nothing, so it has a budget. Work is counted as
//! points fitted plus facets tested, which makes the result independent of the machine.

use super::evidence::{Evidence, MAX_NEAR_MISS_FRACTION, evidence};
use super::growth::{Grower, GrowthRules, SurfaceRegion};
use super::guesses::plane;
use super::primitive::{Axis, Kind, Primitive};
use super::seeds::{
    MAX_SEED_TRIANGLES, Order, across_strips, axes_of_arcs, may_grow_into, revolved_about, through_patches,
};
use crate::model::interrupt::checkpoint;

/// A region that is within this many gaps of a plane shows no curvature.
const MIN_CURVED_HEIGHT: f64 = 2.0;
/// A region of at least this many facets is large enough to trust. Its seed needs no fits to patches.
const MIN_TRUSTED_FACETS: usize = 12;
/// The initial budget is this much work, plus [`WORK_PER_FACET`] for each facet, up to twice this in all. Seeds that
/// give no exact region use it up. This limits the time spent on a sculpted mesh.
const BASE_WORK: usize = 300_000;
/// A larger mesh has more faces to find, so each facet adds this much to the budget.
const WORK_PER_FACET: usize = 2;
/// Each seed that gives an exact region adds this much to the budget.
const WORK_PER_EXACT_REGION: usize = 6_000;
/// The total work may exceed the initial budget by at most this, since small tori fit a fine sculpted mesh nearly
/// everywhere.
const MAX_EARNED_WORK: usize = 300_000;
/// With more seeds than this, no patch is fitted around a facet that was already part of another patch.
const MAX_EXHAUSTIVE_SEEDS: usize = 500;
/// Once the budget is spent, only one in this many of the seeds that are not beside a crease or a region is tried.
const INTERIOR_SEED_STRIDE: usize = 400;
/// A region changes to another kind of surface only if it then has at least this many times its facets.
const MIN_GROWTH_FOR_NEW_KIND: f64 = 1.3;

pub(super) struct Search<'a, 'g> {
    pub grower: &'g mut Grower<'a>,
    pub rules: GrowthRules<'g>,
    /// The evidence that a region needs.
    pub min_evidence: Evidence,
}

impl Search<'_, '_> {
    /// The regions grown from the seeds, which may overlap. `axes_beside` gives the axes of the regions beside a
    /// facet.
    pub fn candidates(
        &mut self,
        seeds: &[usize],
        axes_beside: &dyn Fn(usize) -> Vec<Axis>,
    ) -> Vec<SurfaceRegion> {
        let (facets, rules) = (self.grower.facets, self.rules);
        let (mut is_covered, mut was_in_patch) = (vec![false; facets.count()], vec![false; facets.count()]);
        let (mut candidates, mut work_left) =
            (Vec::new(), BASE_WORK + (WORK_PER_FACET * facets.count()).min(BASE_WORK));
        let mut total_work_left = work_left + MAX_EARNED_WORK;
        for (rank, &seed) in seeds.iter().enumerate() {
            let is_interior = || {
                facets.neighbours[seed].iter().all(|other| may_grow_into(facets, seed, other.facet, rules))
            };
            if is_covered[seed]
                || !(rules.is_free)(seed)
                || facets.flat.members[seed].len() > MAX_SEED_TRIANGLES
                || work_left == 0 && rank % INTERIOR_SEED_STRIDE != 0 && is_interior()
            {
                continue;
            }
            checkpoint();
            self.grower.work.set(0);

            // Try the cheap proposals.
            let mut axes = axes_of_arcs(facets, seed, rules.gap);
            axes.extend(axes_beside(seed));
            let mut shapes = across_strips(facets, seed, rules);
            shapes.extend(axes.into_iter().flat_map(|axis| revolved_about(facets, axis, seed, rules)));
            let (mut seed_regions, may_fit_patches) = (Vec::new(), !was_in_patch[seed] && work_left > 0);
            self.try_shapes(shapes, seed, &mut seed_regions, &mut is_covered);

            // Fit surfaces to patches around the seed, until one gives a large region.
            for order in Order::ALL {
                if may_fit_patches
                    && seed_regions.iter().all(|region| region.facets.len() < MIN_TRUSTED_FACETS)
                {
                    let (shapes, patch) = through_patches(self.grower, seed, order, rules);
                    self.try_shapes(shapes, seed, &mut seed_regions, &mut is_covered);
                    patch
                        .into_iter()
                        .filter(|_| seeds.len() > MAX_EXHAUSTIVE_SEEDS)
                        .for_each(|facet| was_in_patch[facet] = true);
                }
            }

            // An exact region with a clear boundary adds to the budget. Anything else is paid from it.
            if seed_regions.iter().any(|region| {
                region.error <= facets.precision.tightest_gap() && region.near_miss_fraction == 0.0
            }) {
                work_left += WORK_PER_EXACT_REGION;
            } else {
                work_left = work_left.saturating_sub(self.grower.work.get());
            }
            total_work_left = total_work_left.saturating_sub(self.grower.work.get());
            work_left = work_left.min(total_work_left);
            candidates.append(&mut seed_regions);
        }
        candidates
    }

    /// Grows a region from the seed on each surface, and adds those with enough evidence to `regions`. Marks the
    /// facets that are no longer worth trying as seeds.
    fn try_shapes(
        &mut self,
        shapes: Vec<Primitive>,
        seed: usize,
        regions: &mut Vec<SurfaceRegion>,
        is_covered: &mut [bool],
    ) {
        for shape in shapes {
            let facets = self.grower.facets;
            let is_duplicate = |known: &SurfaceRegion| {
                shape.error(&facets.sample_points(&known.vertices)) <= self.rules.gap
                    && known.shape.kind <= shape.kind
                    && known.facets.len() >= MIN_TRUSTED_FACETS
                    && known.shape.has_circular_profile() == shape.has_circular_profile()
            };
            if regions.iter().any(is_duplicate) {
                continue;
            }
            let Some(region) = self.grower.grow(shape, seed, self.rules) else { continue };
            let region = self.with_best_kind(region);

            // A large region with no clear boundary is part of a free-form surface. Its facets would only give it
            // again.
            if region.near_miss_fraction > MAX_NEAR_MISS_FRACTION && region.facets.len() >= MIN_TRUSTED_FACETS
            {
                region.facets.iter().for_each(|&facet| is_covered[facet] = true);
            }
            if let Some(region) = self.confirmed(region) {
                region.facets.iter().for_each(|&facet| is_covered[facet] = true);
                regions.push(region);
            }
        }
    }

    /// Tries other kinds of surface on a region that has no clear boundary, for as long as one makes it much
    /// larger.
    ///
    /// On a fine mesh every kind fits a small patch, so the first kind to be tried may be the wrong one.
    fn with_best_kind(&mut self, mut region: SurfaceRegion) -> SurfaceRegion {
        while region.near_miss_fraction > MAX_NEAR_MISS_FRACTION && region.facets.len() >= MIN_TRUSTED_FACETS
        {
            let members = [&region.facets[..], &region.near_misses].concat();
            let vertices = self.grower.vertices_of(&members);
            let larger = Kind::CURVED.into_iter().find_map(|kind| {
                let shape = self.grower.fit_to(kind, &members, &vertices, self.rules.gap)?;
                let other = self.grower.grow(shape, region.facets[0], self.rules)?;
                (other.facets.len() as f64 >= MIN_GROWTH_FOR_NEW_KIND * region.facets.len() as f64)
                    .then_some(other)
            });
            let Some(larger) = larger else { break };
            region = larger;
        }
        region
    }

    /// Moves a region to the simplest surface that fits it, and returns it if it is curved and has enough evidence.
    pub fn confirmed(&mut self, mut region: SurfaceRegion) -> Option<SurfaceRegion> {
        let (facets, rules) = (self.grower.facets, self.rules);
        if region.facets.len() < 2 || region.vertices.len() <= Kind::Cylinder.parameter_count() {
            return None;
        }
        let points = facets.sample_points(&region.vertices);
        if plane(&points)?.error(&points) <= MIN_CURVED_HEIGHT * rules.gap {
            return None;
        }
        let max_error = (2.0 * region.error).clamp(facets.precision.tightest_gap(), rules.gap);
        let kind = region.shape.kind;
        let simpler = Kind::CURVED.into_iter().filter(|other| *other < kind).find_map(|other| {
            let shape = self.grower.fit_to(other, &region.facets, &region.vertices, max_error)?;
            self.grower
                .grow(shape, region.facets[0], rules)
                .filter(|regrown| regrown.facets.len() >= region.facets.len())
        });
        region = simpler.unwrap_or(region);
        (evidence(facets, &region, rules.gap) >= self.min_evidence).then_some(region)
    }
}
