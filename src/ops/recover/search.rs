//! Finding the regions that unclaimed facets may form.

use super::evidence::{Evidence, MAX_FADING, evidence};
use super::growth::{Grower, Region, Terms};
use super::guesses::plane;
use super::primitive::{Axis, Kind, Primitive};
use super::seeds::{
    MAX_TRIANGLES, Order, across_strips, axes_of_arcs, is_open, through_patches, turned_about,
};
use crate::model::interrupt::checkpoint;

/// A region within this many gaps of a plane shows no curvature.
const FLAT: f64 = 2.0;
/// A region of this many facets from an arc or an axis makes the slow search needless.
const CONVINCING: usize = 12;
/// A search may spend this much work in vain, and so much more for each facet, up to twice that. That bounds a sculpture's time.
const FREE_WORK: usize = 300_000;
const WORK_A_FACET: usize = 2;
/// Each find earns this much more.
const WORK_A_FIND: usize = 6_000;
/// But no more than this is spent beyond that, since a fine sculpture lies on small tori nearly everywhere.
const MAX_EARNED_WORK: usize = 300_000;
/// With more seeds than this, a patch that was tried rules out all its facets.
const FEW_SEEDS: usize = 500;
/// Once the work is spent only arcs and strips are sought, and far from any crease or face only at one seed of this many.
const INLAND_STRIDE: usize = 400;
/// A region that fades out is tried as another kind as long as it grows by this factor.
const PROMOTION_GAIN: f64 = 1.3;

pub(super) struct Search<'a, 'g> {
    pub grower: &'g mut Grower<'a>,
    pub terms: Terms<'g>,
    /// The least evidence that a region needs.
    pub least: Evidence,
}

impl Search<'_, '_> {
    /// Regions that may overlap. `axes_beside` gives the axes of a facet's neighbours.
    pub fn candidates(&mut self, seeds: &[usize], axes_beside: &dyn Fn(usize) -> Vec<Axis>) -> Vec<Region> {
        let (facets, terms) = (self.grower.facets, self.terms);
        let (mut covered, mut tried) = (vec![false; facets.count()], vec![false; facets.count()]);
        let (mut found, mut work_left) =
            (Vec::new(), FREE_WORK + (WORK_A_FACET * facets.count()).min(FREE_WORK));
        let mut most_left = work_left + MAX_EARNED_WORK;
        for (rank, &seed) in seeds.iter().enumerate() {
            let is_inland =
                || facets.neighbours[seed].iter().all(|other| is_open(facets, seed, other.facet, terms));
            if covered[seed]
                || !(terms.is_free)(seed)
                || facets.flat.members[seed].len() > MAX_TRIANGLES
                || work_left == 0 && rank % INLAND_STRIDE != 0 && is_inland()
            {
                continue;
            }
            checkpoint();
            self.grower.work.set(0);
            let mut axes = axes_of_arcs(facets, seed, terms.gap);
            axes.extend(axes_beside(seed));
            let mut shapes = across_strips(facets, seed, terms);
            shapes.extend(axes.into_iter().flat_map(|axis| turned_about(facets, axis, seed, terms)));
            let (mut own, is_searched) = (Vec::new(), !tried[seed] && work_left > 0);
            self.try_shapes(shapes, seed, &mut own, &mut covered);
            for order in Order::ALL {
                if is_searched && own.iter().all(|region| region.facets.len() < CONVINCING) {
                    let (shapes, patch) = through_patches(self.grower, seed, order, terms);
                    self.try_shapes(shapes, seed, &mut own, &mut covered);
                    patch
                        .into_iter()
                        .filter(|_| seeds.len() > FEW_SEEDS)
                        .for_each(|facet| tried[facet] = true);
                }
            }
            if own.iter().any(|region| region.error <= facets.precision.tight() && region.fading == 0.0) {
                work_left += WORK_A_FIND;
            } else {
                work_left = work_left.saturating_sub(self.grower.work.get());
            }
            most_left = most_left.saturating_sub(self.grower.work.get());
            work_left = work_left.min(most_left);
            found.append(&mut own);
        }
        found
    }

    fn try_shapes(
        &mut self,
        shapes: Vec<Primitive>,
        seed: usize,
        found: &mut Vec<Region>,
        covered: &mut [bool],
    ) {
        for shape in shapes {
            let facets = self.grower.facets;
            let repeats = |known: &Region| {
                shape.error(&facets.some_points(&known.vertices)) <= self.terms.gap
                    && known.shape.kind <= shape.kind
                    && known.facets.len() >= CONVINCING
                    && known.shape.is_round() == shape.is_round()
            };
            if found.iter().any(repeats) {
                continue;
            }
            let Some(region) = self.grower.grow(shape, seed, self.terms) else { continue };
            let region = self.promoted(region);
            if region.fading > MAX_FADING && region.facets.len() >= CONVINCING {
                region.facets.iter().for_each(|&facet| covered[facet] = true);
            }
            if let Some(region) = self.proven(region) {
                region.facets.iter().for_each(|&facet| covered[facet] = true);
                found.push(region);
            }
        }
    }

    /// On a fine mesh every kind fits a small patch, so the first may be the wrong one.
    fn promoted(&mut self, mut region: Region) -> Region {
        while region.fading > MAX_FADING && region.facets.len() >= CONVINCING {
            let members = [&region.facets[..], &region.near_misses].concat();
            let vertices = self.grower.vertices_of(&members);
            let larger = Kind::CURVED.into_iter().find_map(|kind| {
                let shape = self.grower.fit_to(kind, &members, &vertices, self.terms.gap)?;
                let other = self.grower.grow(shape, region.facets[0], self.terms)?;
                (other.facets.len() as f64 >= PROMOTION_GAIN * region.facets.len() as f64).then_some(other)
            });
            let Some(larger) = larger else { break };
            region = larger;
        }
        region
    }

    /// The region on the simplest surface that holds it, if it has the evidence.
    pub fn proven(&mut self, mut region: Region) -> Option<Region> {
        let (facets, terms) = (self.grower.facets, self.terms);
        if region.facets.len() < 2 || region.vertices.len() <= Kind::Cylinder.freedoms() {
            return None;
        }
        let points = facets.some_points(&region.vertices);
        if plane(&points)?.error(&points) <= FLAT * terms.gap {
            return None;
        }
        let room = (2.0 * region.error).clamp(facets.precision.tight(), terms.gap);
        let kind = region.shape.kind;
        let simpler = Kind::CURVED.into_iter().filter(|other| *other < kind).find_map(|other| {
            let shape = self.grower.fit_to(other, &region.facets, &region.vertices, room)?;
            self.grower
                .grow(shape, region.facets[0], terms)
                .filter(|own| own.facets.len() >= region.facets.len())
        });
        region = simpler.unwrap_or(region);
        (evidence(facets, &region, terms.gap) >= self.least).then_some(region)
    }
}
