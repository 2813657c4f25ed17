//! Changing the regions whose faces have failed their checks.
//!
//! Each remedy gives up a little: an edge's curve, then a face's being in one piece, then its analytic surface, and in
//! the end its having a surface at all. After a fixed number of rounds only the last is used, so the checks end.

use rustc_hash::FxHashSet;

use super::faces::PatchSet;
use super::free_form::{FreeFormFitter, FreeRegion};
use super::growth::SurfaceRegion;

/// The facets of a failed face are fitted again at most this many times.
const MAX_REFITS: usize = 2;
/// After this many rounds of checks, a face that fails is replaced by its facets at once.
const MAX_GENTLE_ROUNDS: usize = 10;

/// What to do about a face that has failed.
pub(super) enum Remedy {
    /// Keep these sides of its border straight, as they are in the mesh.
    Straighten(Vec<usize>),
    /// Cut this patch in two.
    Halve(usize),
    /// Replace this patch.
    Replace(usize),
}

/// What happens to one patch. A later variant overrides an earlier one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fate {
    Kept,
    Refitted,
    Halved,
    Dropped,
}

/// The remedies of one round, by patch.
pub(super) struct Changes {
    fates: Vec<Fate>,
    straight_sides: Vec<usize>,
}

impl Changes {
    /// `round` is the number of rounds that came before.
    pub fn new(remedies: Vec<Remedy>, patch_set: &PatchSet, round: usize) -> Self {
        let (mut fates, mut straight_sides) = (vec![Fate::Kept; patch_set.patches.len()], Vec::new());
        let is_gentle = round < MAX_GENTLE_ROUNDS;
        for remedy in remedies {
            let (patches, fate) = match remedy {
                Remedy::Straighten(sides) if is_gentle => {
                    straight_sides.extend(sides);
                    continue;
                }
                Remedy::Straighten(sides) => {
                    (sides.iter().map(|side| patch_set.patch_of[side / 3]).collect(), Fate::Dropped)
                }
                Remedy::Halve(patch) => (vec![patch], Fate::Halved),
                Remedy::Replace(patch) => (vec![patch], Fate::Refitted),
            };
            for patch in patches.into_iter().filter(|&patch| patch_set.patches[patch].is_curved()) {
                fates[patch] = if is_gentle { fates[patch].max(fate) } else { Fate::Dropped };
            }
        }
        Self { fates, straight_sides }
    }

    pub fn apply(
        self,
        fitter: &mut FreeFormFitter,
        regions: &mut Vec<SurfaceRegion>,
        free_regions: &mut Vec<FreeRegion>,
        straight_sides: &mut FxHashSet<usize>,
    ) {
        straight_sides.extend(self.straight_sides);

        // The first patches are the analytic regions, and the next the free-form ones, in the same order.
        let (analytic_fates, free_fates) = self.fates.split_at(regions.len());
        for (region, fate) in std::mem::take(free_regions).into_iter().zip(free_fates) {
            match fate {
                Fate::Kept => free_regions.push(region),
                Fate::Refitted | Fate::Halved if region.failure_count < MAX_REFITS => {
                    free_regions.extend(fitter.replace(&region))
                }
                _ => {}
            }
        }
        for (region, fate) in std::mem::take(regions).into_iter().zip(analytic_fates) {
            match fate {
                Fate::Kept => regions.push(region),
                Fate::Halved => regions.extend(fitter.halves(&region)),
                Fate::Refitted => free_regions.extend(fitter.replace_analytic(&region.facets)),
                Fate::Dropped => {}
            }
        }
    }
}
