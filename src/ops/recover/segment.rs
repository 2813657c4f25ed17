//! Dividing the facets into regions that each lie on one surface.
//!
//! A search proposes candidate regions, which may overlap. They claim their facets in order of size, and of
//! simplicity among equals. Each region is then extended over the facets and regions beside it that fit its
//! surface. This runs first with the gap that rounding explains, and then with wider gaps for meshes whose edges
//! are inexact. Last, regions that are only patches of a free-form surface are dropped.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::evidence::{Evidence, flats_on_shaft, largest_sag};
use super::facets::Facets;
use super::fitting::{Fixed, fit};
use super::growth::{Grower, GrowthRules, MAX_EXTRAPOLATION_ERROR, SurfaceRegion, owners};
use super::leftovers::{continues_smoothly, facets_spanning_regions, prune};
use super::primitive::{Kind, Primitive};
use super::search::Search;
use crate::geom::SharedSorts;
use crate::model::interrupt::checkpoint;

/// The search is repeated up to this many times. A later search can use the axes of the regions found so far, and
/// is not misled by their facets.
const MAX_SEARCHES: usize = 4;
/// A region is extended only to vertices whose distance from it is at most this fraction of its triangles' sag.
const MAX_MISFIT_PER_SAG: f64 = 0.5;

struct Segmenter<'a> {
    facets: &'a Facets<'a>,
    grower: Grower<'a>,
    /// For each facet, the index of the region that has claimed it.
    owners: Vec<Option<usize>>,
    /// A region that was merged into another is left with no facets.
    regions: Vec<SurfaceRegion>,
}

/// Finds the curved regions, and the planar ones that have several facets. Each is connected, and no two overlap.
///
/// The facets are returned too, since some may have been split.
pub(super) fn segment(mut facets: Facets) -> (Facets, Vec<SurfaceRegion>) {
    let (gaps, mut regions, mut exact_regions) = (facets.precision.gaps, Vec::new(), Vec::new());

    // Search with each distinct gap, from the tightest to the widest.
    for (level, gap) in
        gaps.into_iter().enumerate().filter(|&(level, gap)| level == 0 || gap > gaps[level - 1])
    {
        regions = Segmenter::run(&facets, regions, |segmenter| {
            segmenter.extend_regions(gap);
            segmenter.search(gap, Evidence::Strong);
            segmenter.extend_regions(gap);
        });

        // Split the facets that span two regions, so that each region can take its triangles.
        let to_split = facets_spanning_regions(&facets, &regions);
        if !to_split.is_empty() {
            facets = facets.with_split(&to_split);
            regions = Segmenter::run(&facets, regions, |segmenter| segmenter.extend_regions(gap));
        }
        if level == 0 {
            exact_regions.clone_from(&regions);
        }
    }

    // Drop the doubtful regions. If any remain, the mesh is known to have curved faces, so weaker evidence will do
    // for more.
    prune(&facets, &mut regions, exact_regions);
    regions = Segmenter::run(&facets, regions, |segmenter| {
        if !segmenter.regions.is_empty() {
            segmenter.search(gaps[0], Evidence::Weak);
        }
    });
    prune(&facets, &mut regions, Vec::new());

    // Correct the kinds of surface, and separate the planar faces from the curved ones.
    regions = Segmenter::run(&facets, regions, |segmenter| {
        segmenter.simplify();
        segmenter.release_flats();
        segmenter.merge_planar_facets(gaps[1]);
    });
    (facets, regions)
}

impl<'a> Segmenter<'a> {
    /// Runs some steps on the regions, and returns those that still have facets.
    fn run(
        facets: &'a Facets<'a>,
        regions: Vec<SurfaceRegion>,
        steps: impl FnOnce(&mut Self),
    ) -> Vec<SurfaceRegion> {
        let mut segmenter =
            Self { facets, grower: Grower::new(facets), owners: owners(facets, &regions), regions };
        steps(&mut segmenter);
        segmenter.regions.retain(|region| !region.facets.is_empty());
        segmenter.regions
    }

    /// Stores a region at an index, which may be one past the end, and makes it the owner of its facets.
    fn claim(&mut self, index: usize, region: SurfaceRegion) {
        checkpoint();
        region.facets.iter().for_each(|&facet| self.owners[facet] = Some(index));
        if index == self.regions.len() { self.regions.push(region) } else { self.regions[index] = region }
    }

    /// Finds new regions among the unclaimed facets.
    fn search(&mut self, gap: f64, min_evidence: Evidence) {
        let facets = self.facets;
        let mut seeds = facets.largest_first.clone();
        for _ in 0..MAX_SEARCHES {
            seeds.retain(|&seed| self.owners[seed].is_none());
            let (owners, regions, count_before) = (&self.owners, &self.regions, self.regions.len());
            let axes_beside = |facet: usize| {
                let beside = facets.neighbours[facet].iter().filter_map(|other| owners[other.facet]);
                let shapes =
                    beside.map(|owner| regions[owner].shape).filter(|shape| shape.kind != Kind::Sphere);
                shapes.map(|shape| shape.axis).collect()
            };
            let rules = GrowthRules { gap, is_lenient: false, is_free: &|facet| owners[facet].is_none() };
            let candidates =
                Search { grower: &mut self.grower, rules, min_evidence }.candidates(&seeds, &axes_beside);
            let mut is_in_candidate = vec![false; facets.count()];
            candidates
                .iter()
                .flat_map(|region| &region.facets)
                .for_each(|&facet| is_in_candidate[facet] = true);
            self.claim_candidates(candidates, gap, min_evidence);
            if self.regions.len() == count_before {
                break;
            }

            // Only the surroundings of this search's candidates have changed, so the next search starts there.
            let is_near = |facet: usize| {
                is_in_candidate[facet]
                    || facets.neighbours[facet].iter().any(|other| is_in_candidate[other.facet])
            };
            seeds = facets.largest_first.iter().copied().filter(|&facet| is_near(facet)).collect();
        }
    }

    /// Lets the candidates claim their facets, the largest first. A candidate that has lost facets to another is
    /// grown again from those that are left, and goes back into the queue.
    fn claim_candidates(&mut self, candidates: Vec<SurfaceRegion>, gap: f64, min_evidence: Evidence) {
        let rank = |index: usize, region: &SurfaceRegion| {
            (region.facets.len(), Reverse(region.shape.kind), Reverse(index))
        };
        let mut queue: BinaryHeap<_> =
            candidates.iter().enumerate().map(|(index, region)| rank(index, region)).collect();
        let mut candidates: Vec<Option<SurfaceRegion>> = candidates.into_iter().map(Some).collect();
        while let Some((_, _, Reverse(index))) = queue.pop() {
            let Some(region) = candidates[index].take() else { continue };
            let owners = &self.owners;
            let free: Vec<usize> =
                region.facets.iter().copied().filter(|&facet| owners[facet].is_none()).collect();
            if free.len() == region.facets.len() {
                self.claim(self.regions.len(), region);
            } else if let Some(&seed) = free.get(free.len() / 2) {
                let rules = GrowthRules { gap, is_lenient: false, is_free: &|facet| owners[facet].is_none() };
                let rest = self.grower.grow(region.shape, seed, rules);
                candidates[index] = rest.and_then(|rest| {
                    Search { grower: &mut self.grower, rules, min_evidence }.confirmed(rest)
                });
                queue.extend(candidates[index].as_ref().map(|rest| rank(index, rest)));
            }
        }
    }

    /// Extends each region, the largest first, over the unclaimed facets and other regions that lie on its surface.
    fn extend_regions(&mut self, gap: f64) {
        let mut order: Vec<usize> = (0..self.regions.len()).collect();
        order.sort_rising(|&index| -(self.regions[index].facets.len() as f64));
        for index in order {
            if self.regions[index].facets.is_empty() {
                continue;
            }
            let by_sag = MAX_MISFIT_PER_SAG * largest_sag(self.facets, &self.regions[index]);
            let gap = gap.min(by_sag).max(self.facets.precision.tightest_gap());
            loop {
                let rules =
                    GrowthRules { gap, is_lenient: true, is_free: &|facet| self.owners[facet].is_none() };
                let extended = self.grower.extend(self.regions[index].clone(), rules);
                self.claim(index, extended);
                if !self.merge_into(index, gap) {
                    break;
                }
            }
        }
    }

    /// Merges into a region each neighbouring region that lies on the same surface. Returns whether there was one.
    fn merge_into(&mut self, index: usize, gap: f64) -> bool {
        checkpoint();
        let facets = self.facets;
        let beside = self.regions[index].facets.iter().flat_map(|&facet| &facets.neighbours[facet]);
        let mut others: Vec<usize> =
            beside.filter_map(|other| self.owners[other.facet]).filter(|&other| other != index).collect();
        others.sort_unstable();
        others.dedup();
        let count_before = self.regions[index].facets.len();
        for other in others {
            let (region, neighbour) = (&self.regions[index], &self.regions[other]);
            let rules = GrowthRules { gap, is_lenient: true, is_free: &|_| true };
            if !neighbour.facets.iter().all(|&facet| {
                self.grower.misfit(&region.shape, region.sense, facet, rules) <= MAX_EXTRAPOLATION_ERROR * gap
            }) {
                continue;
            }

            // Refit the surface to both regions.
            let points =
                [facets.sample_points(&region.vertices), facets.sample_points(&neighbour.vertices)].concat();
            let shape = fit(region.shape, &points, Fixed::default());

            // If the common fit is far worse than the separate ones, these are two different faces.
            let max_error = gap.min(
                MAX_EXTRAPOLATION_ERROR * region.error.max(neighbour.error).max(facets.precision.rounding),
            );
            if shape.error(&points) <= max_error {
                let taken = std::mem::take(&mut self.regions[other].facets);
                taken.iter().for_each(|&facet| self.owners[facet] = Some(index));
                self.regions[index].facets.extend(taken);
                self.regions[index].shape = shape;
            }
        }
        self.regions[index].facets.len() > count_before
    }

    /// Replaces a cone by a cylinder, or a torus by a sphere, if that fits the whole region about as well.
    fn simplify(&mut self) {
        for region in self.regions.iter_mut().filter(|region| !region.facets.is_empty()) {
            checkpoint();
            let max_error = (2.0 * region.error).max(self.facets.precision.tightest_gap());
            let simpler = match region.shape.kind {
                Kind::Cone => Kind::Cylinder,
                Kind::Torus => Kind::Sphere,
                _ => continue,
            };
            if let Some(shape) = self.grower.fit_to(simpler, &region.facets, &region.vertices, max_error) {
                let centre = self.facets.tangents[region.facets[0]].centre;
                region.sense *= shape.normal(centre).dot(&region.shape.normal(centre)).signum();
                (region.shape, region.error) = (shape, shape.error(&self.facets.points(&region.vertices)));
            }
        }
    }

    /// Removes the flats on a shaft from the cylinders that have claimed them, and splits each cylinder there.
    fn release_flats(&mut self) {
        let facets = self.facets;
        for index in 0..self.regions.len() {
            let region = &self.regions[index];
            let flats = flats_on_shaft(facets, region, &|facet| self.owners[facet] == Some(index));
            if flats.is_empty() {
                continue;
            }
            let (shape, gap) = (region.shape, 2.0 * region.error.max(facets.precision.tightest_gap()));
            let members = std::mem::take(&mut self.regions[index].facets);
            flats.iter().for_each(|&facet| self.owners[facet] = None);

            // Each connected piece of the rest becomes a new region, unless it is a single facet.
            for seed in members {
                let rules = GrowthRules {
                    gap,
                    is_lenient: true,
                    is_free: &|facet| self.owners[facet] == Some(index),
                };
                match self.grower.grow(shape, seed, rules).filter(|piece| piece.facets.len() > 1) {
                    Some(piece) => self.claim(self.regions.len(), piece),
                    None => _ = self.owners[seed].take_if(|owner| *owner == index),
                }
            }
        }
    }

    /// Merges the facets of a planar face whose vertices are less precise than their digits suggest.
    fn merge_planar_facets(&mut self, gap: f64) {
        let mut is_tried = vec![false; self.facets.count()];
        for &seed in &self.facets.largest_first {
            checkpoint();
            if self.owners[seed].is_some() || is_tried[seed] {
                continue;
            }
            let tangent = self.facets.tangents[seed];
            let is_free = |facet: usize| self.owners[facet].is_none() && !is_tried[facet];
            let rules = GrowthRules { gap, is_lenient: false, is_free: &is_free };
            let shape = Primitive::plane(tangent.centre, tangent.normal);
            let joins = |other: usize| self.grower.misfit(&shape, 1.0, other, rules).is_finite();
            if !self.facets.neighbours[seed].iter().any(|other| joins(other.facet)) {
                continue;
            }

            // Keep the plane only if it ends clearly. Otherwise it is a nearly flat part of a curved surface.
            let Some(region) = self.grower.grow(shape, seed, rules) else { continue };
            region.facets.iter().for_each(|&facet| is_tried[facet] = true);
            let members: FxHashSet<usize> = region.facets.iter().copied().collect();
            let is_outside = |facet: usize| self.owners[facet].is_none() && !members.contains(&facet);
            if region.facets.len() > 1
                && region.near_misses.is_empty()
                && !continues_smoothly(self.facets, &region.facets, &is_outside)
            {
                self.claim(self.regions.len(), region);
            }
        }
    }
}
