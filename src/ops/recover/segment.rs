//! Shares the facets out among regions: the largest and simplest first, and the exact before the inexact.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::evidence::{Evidence, flats_on_shaft, largest_sag};
use super::facets::Facets;
use super::fitting::{Held, fit};
use super::growth::{Grower, REACH, Region, Terms};
use super::leftovers::{goes_on, owners, prune, straddlers};
use super::primitive::{Kind, Primitive};
use super::search::Search;
use crate::geom::SortRising;

/// Each search can use the axes that the last one found, and is not misled by its facets.
const MAX_SEARCHES: usize = 4;
/// A region takes in vertices that miss it by up to this share of its triangles' sag.
const MISS_TO_SAG: f64 = 0.5;

struct Segmenter<'a> {
    facets: &'a Facets<'a>,
    grower: Grower<'a>,
    owners: Vec<Option<usize>>,
    /// One that was merged into another has no facets.
    regions: Vec<Region>,
}

/// The curved regions, and the planes of several facets. Each hangs together, and no two overlap.
pub(super) fn segment(mut facets: Facets) -> (Facets, Vec<Region>) {
    let (gaps, mut regions, mut exact) = (facets.precision.gaps, Vec::new(), Vec::new());
    for (level, gap) in
        gaps.into_iter().enumerate().filter(|&(level, gap)| level == 0 || gap > gaps[level - 1])
    {
        regions = Segmenter::run(&facets, regions, |all| {
            all.widen(gap);
            all.search(gap, Evidence::Strong);
            all.widen(gap);
        });
        let parted = straddlers(&facets, &regions);
        if !parted.is_empty() {
            facets = facets.parted(&parted);
            regions = Segmenter::run(&facets, regions, |all| all.widen(gap));
        }
        if level == 0 {
            exact.clone_from(&regions);
        }
    }
    prune(&facets, &mut regions, exact);
    regions = Segmenter::run(&facets, regions, |all| {
        if !all.regions.is_empty() {
            all.search(gaps[0], Evidence::Weak);
        }
    });
    prune(&facets, &mut regions, Vec::new());
    regions = Segmenter::run(&facets, regions, |all| {
        all.simplify();
        all.release_flats();
        all.join_planes(gaps[1]);
    });
    (facets, regions)
}

impl<'a> Segmenter<'a> {
    fn run(facets: &'a Facets<'a>, regions: Vec<Region>, work: impl FnOnce(&mut Self)) -> Vec<Region> {
        let mut all = Self { facets, grower: Grower::new(facets), owners: owners(facets, &regions), regions };
        work(&mut all);
        all.regions.retain(|region| !region.facets.is_empty());
        all.regions
    }

    fn claim(&mut self, place: usize, region: Region) {
        region.facets.iter().for_each(|&facet| self.owners[facet] = Some(place));
        if place == self.regions.len() { self.regions.push(region) } else { self.regions[place] = region }
    }

    fn search(&mut self, gap: f64, least: Evidence) {
        let facets = self.facets;
        let mut seeds = facets.largest_first.clone();
        for _ in 0..MAX_SEARCHES {
            seeds.retain(|&seed| self.owners[seed].is_none());
            let (owners, regions, known) = (&self.owners, &self.regions, self.regions.len());
            let axes_beside = |facet: usize| {
                let beside = facets.neighbours[facet].iter().filter_map(|other| owners[other.facet]);
                let shapes = beside.map(|owner| regions[owner].shape).filter(|own| own.kind != Kind::Sphere);
                shapes.map(|shape| shape.axis).collect()
            };
            let terms = Terms { gap, is_lenient: false, is_free: &|facet| owners[facet].is_none() };
            let candidates =
                Search { grower: &mut self.grower, terms, least }.candidates(&seeds, &axes_beside);
            let mut is_near = vec![false; facets.count()];
            candidates.iter().flat_map(|region| &region.facets).for_each(|&facet| is_near[facet] = true);
            self.compete(candidates, gap, least);
            if self.regions.len() == known {
                break;
            }
            let is_near = |facet: usize| {
                is_near[facet] || facets.neighbours[facet].iter().any(|own| is_near[own.facet])
            };
            seeds = facets.largest_first.iter().copied().filter(|&facet| is_near(facet)).collect();
        }
    }

    /// A candidate that has lost facets to a larger one grows anew, and waits for its turn again.
    fn compete(&mut self, candidates: Vec<Region>, gap: f64, least: Evidence) {
        let rank = |place: usize, own: &Region| (own.facets.len(), Reverse(own.shape.kind), Reverse(place));
        let mut queue: BinaryHeap<_> = candidates.iter().enumerate().map(|(at, own)| rank(at, own)).collect();
        let mut candidates: Vec<Option<Region>> = candidates.into_iter().map(Some).collect();
        while let Some((_, _, Reverse(place))) = queue.pop() {
            let Some(region) = candidates[place].take() else { continue };
            let owners = &self.owners;
            let free: Vec<usize> = region.facets.iter().copied().filter(|&at| owners[at].is_none()).collect();
            if free.len() == region.facets.len() {
                self.claim(self.regions.len(), region);
            } else if let Some(&seed) = free.get(free.len() / 2) {
                let terms = Terms { gap, is_lenient: false, is_free: &|facet| owners[facet].is_none() };
                let rest = self.grower.grow(region.shape, seed, terms);
                candidates[place] =
                    rest.and_then(|rest| Search { grower: &mut self.grower, terms, least }.proven(rest));
                queue.extend(candidates[place].as_ref().map(|rest| rank(place, rest)));
            }
        }
    }

    /// Lets each region take the free facets and the smaller regions that lie on its surface.
    fn widen(&mut self, gap: f64) {
        let mut order: Vec<usize> = (0..self.regions.len()).collect();
        order.sort_rising(|&place| -(self.regions[place].facets.len() as f64));
        for place in order {
            if self.regions[place].facets.is_empty() {
                continue;
            }
            let by_sag = MISS_TO_SAG * largest_sag(self.facets, &self.regions[place]);
            let gap = gap.min(by_sag).max(self.facets.precision.tight());
            loop {
                let terms = Terms { gap, is_lenient: true, is_free: &|facet| self.owners[facet].is_none() };
                let wider = self.grower.extend(self.regions[place].clone(), terms);
                self.claim(place, wider);
                if !self.merge_into(place, gap) {
                    break;
                }
            }
        }
    }

    fn merge_into(&mut self, place: usize, gap: f64) -> bool {
        let facets = self.facets;
        let beside = self.regions[place].facets.iter().flat_map(|&facet| &facets.neighbours[facet]);
        let mut others: Vec<usize> =
            beside.filter_map(|other| self.owners[other.facet]).filter(|&other| other != place).collect();
        others.sort_unstable();
        others.dedup();
        let before = self.regions[place].facets.len();
        for other in others {
            let (own, part) = (&self.regions[place], &self.regions[other]);
            let terms = Terms { gap, is_lenient: true, is_free: &|_| true };
            if !part
                .facets
                .iter()
                .all(|&at| self.grower.miss(&own.shape, own.sense, at, terms) <= REACH * gap)
            {
                continue;
            }
            let points = [facets.some_points(&own.vertices), facets.some_points(&part.vertices)].concat();
            let shape = fit(own.shape, &points, Held::default());
            // Faces that were exact apart, and are not together, are two.
            let room = gap.min(REACH * own.error.max(part.error).max(facets.precision.rounding));
            if shape.error(&points) <= room {
                let taken = std::mem::take(&mut self.regions[other].facets);
                taken.iter().for_each(|&facet| self.owners[facet] = Some(place));
                self.regions[place].facets.extend(taken);
                self.regions[place].shape = shape;
            }
        }
        self.regions[place].facets.len() > before
    }

    /// A cone that has grown may turn out to be a cylinder, and a torus a sphere.
    fn simplify(&mut self) {
        for region in self.regions.iter_mut().filter(|region| !region.facets.is_empty()) {
            let room = (2.0 * region.error).max(self.facets.precision.tight());
            let simpler = match region.shape.kind {
                Kind::Cone => Kind::Cylinder,
                Kind::Torus => Kind::Sphere,
                _ => continue,
            };
            if let Some(shape) = self.grower.fit_to(simpler, &region.facets, &region.vertices, room) {
                let centre = self.facets.tangents[region.facets[0]].centre;
                region.sense *= shape.normal(centre).dot(&region.shape.normal(centre)).signum();
                (region.shape, region.error) = (shape, shape.error(&self.facets.points(&region.vertices)));
            }
        }
    }

    /// Cuts regions at the flats that they have taken in.
    fn release_flats(&mut self) {
        let facets = self.facets;
        for place in 0..self.regions.len() {
            let region = &self.regions[place];
            let flats = flats_on_shaft(facets, region, &|facet| self.owners[facet] == Some(place));
            if flats.is_empty() {
                continue;
            }
            let (shape, gap) = (region.shape, 2.0 * region.error.max(facets.precision.tight()));
            let members = std::mem::take(&mut self.regions[place].facets);
            flats.iter().for_each(|&facet| self.owners[facet] = None);
            for seed in members {
                let terms =
                    Terms { gap, is_lenient: true, is_free: &|facet| self.owners[facet] == Some(place) };
                match self.grower.grow(shape, seed, terms).filter(|piece| piece.facets.len() > 1) {
                    Some(piece) => self.claim(self.regions.len(), piece),
                    None => _ = self.owners[seed].take_if(|owner| *owner == place),
                }
            }
        }
    }

    /// Joins the facets of a plane whose vertices are less exact than their digits.
    fn join_planes(&mut self, gap: f64) {
        let mut tried = vec![false; self.facets.count()];
        for &seed in &self.facets.largest_first {
            if self.owners[seed].is_some() || tried[seed] {
                continue;
            }
            let tangent = self.facets.tangents[seed];
            let is_free = |facet: usize| self.owners[facet].is_none() && !tried[facet];
            let terms = Terms { gap, is_lenient: false, is_free: &is_free };
            let shape = Primitive::plane(tangent.centre, tangent.normal);
            let joins = |other: usize| self.grower.miss(&shape, 1.0, other, terms).is_finite();
            if !self.facets.neighbours[seed].iter().any(|other| joins(other.facet)) {
                continue;
            }
            let Some(region) = self.grower.grow(shape, seed, terms) else { continue };
            region.facets.iter().for_each(|&facet| tried[facet] = true);
            let members: FxHashSet<usize> = region.facets.iter().copied().collect();
            let is_outside = |facet: usize| self.owners[facet].is_none() && !members.contains(&facet);
            if region.facets.len() > 1
                && region.near_misses.is_empty()
                && !goes_on(self.facets, &region.facets, &is_outside)
            {
                self.claim(self.regions.len(), region);
            }
        }
    }
}
