//! Finding the regions that unclaimed facets may form.

use super::evidence::{Evidence, MOST_FADING, evidence};
use super::growth::{Grower, Region, Terms};
use super::guesses::plane;
use super::primitive::{Axis, Kind, Primitive};
use super::seeds::{MOST_TRIANGLES, Order, across_strips, axes_of_arcs, through_patches, turned_about};
use crate::model::interrupt::checkpoint;

/// A region within this many gaps of a plane shows no curvature.
const FLAT: f64 = 2.0;
/// A region of this many facets from an arc or an axis makes the slow search needless.
const CONVINCING: usize = 12;
/// The slow search may fail at this many seeds, and at one more for so many facets. That bounds a scan's time.
const FREE_FAILURES: usize = 600;
const FACETS_A_FAILURE: usize = 400;
/// Each find earns this many more.
const FAILURES_A_FIND: usize = 10;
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
        let (mut found, mut failures_left) = (Vec::new(), FREE_FAILURES + facets.count() / FACETS_A_FAILURE);
        for &seed in seeds {
            if covered[seed] || !(terms.is_free)(seed) || facets.flat.members[seed].len() > MOST_TRIANGLES {
                continue;
            }
            checkpoint();
            let mut axes = axes_of_arcs(facets, seed, terms.gap);
            axes.extend(axes_beside(seed));
            let mut shapes = across_strips(facets, seed, terms);
            shapes.extend(axes.into_iter().flat_map(|axis| turned_about(facets, axis, seed, terms)));
            let mut own = Vec::new();
            self.try_shapes(shapes, seed, &mut own, &mut covered);
            if !tried[seed] && failures_left > 0 {
                for order in Order::ALL {
                    if own.iter().all(|region| region.facets.len() < CONVINCING) {
                        let (shapes, patch) = through_patches(self.grower, seed, order, terms);
                        self.try_shapes(shapes, seed, &mut own, &mut covered);
                        if failures_left < seeds.len() {
                            patch.into_iter().for_each(|facet| tried[facet] = true);
                        }
                    }
                }
                failures_left =
                    if own.is_empty() { failures_left - 1 } else { failures_left + FAILURES_A_FIND };
            }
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
            if region.fading > MOST_FADING && region.facets.len() >= CONVINCING {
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
        while region.fading > MOST_FADING && region.facets.len() >= CONVINCING {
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
