//! Decides whether more knots may mend a patch's defects, and takes back those that have not.
//!
//! Every knot runs through its whole strip. At a crease or a singular point of the surface, no number of them would mend
//! the normal or remove a fold, so the knots that were tried in vain must not stay.

use super::patch::{Defect, FittedPatch};
use super::strips::Needs;

/// More spans make progress with a patch's distance or normal if they bring its error to this fraction.
const MIN_PROGRESS: f64 = 0.75;
/// When they have failed to more often than this, the surface itself has a crease or a singular point there.
const MAX_STALLS: usize = 2;
/// With fewer spans than this, the distance may stall only because they are still too long for a detail of the surface.
const MIN_SPANS_TO_CONVERGE: usize = 256;
/// Knots that have not mended the normal stay all the same if they have brought its error to this fraction.
const WORTHWHILE_FRACTION: f64 = 0.3;

impl Defect {
    /// The shortest span that is halved for it, and the most spans that the patch may have.
    pub(super) fn limits(self) -> (f64, usize) {
        match self {
            Self::Distance => (1.0 / 4096.0, 8192),
            Self::Normal => (1.0 / 256.0, 400),
            Self::Fold => (1.0 / 6.0, 200),
        }
    }
}

/// How one kind of error has fallen as a patch was given more spans.
#[derive(Clone, Default)]
struct Progress {
    /// The first error, and the least so far.
    errors: Option<[f64; 2]>,
    /// How many fits that had the defect have not improved on that.
    stalls: usize,
    /// The knots that were added for it, each with its side.
    knots: Vec<(usize, f64)>,
    is_given_up: bool,
}

impl Progress {
    fn record(&mut self, error: f64, is_defect: bool) {
        match &mut self.errors {
            None => self.errors = Some([error; 2]),
            Some([_, least]) if error < MIN_PROGRESS * *least => *least = error,
            Some(_) => self.stalls += usize::from(is_defect),
        }
    }
}

/// What has been tried for one patch, by the kind of defect.
#[derive(Default)]
pub(super) struct Remedies([Progress; 3]);

impl Remedies {
    /// Takes note of a new fit.
    pub fn record(&mut self, patch: &FittedPatch) {
        let is_fine = patch.span_count() >= MIN_SPANS_TO_CONVERGE;
        self.0[Defect::Distance as usize].record(patch.error, patch.has(Defect::Distance) && is_fine);
        self.0[Defect::Normal as usize].record(patch.normal_error, patch.has(Defect::Normal));
    }

    pub fn may_help(&self, defect: Defect) -> bool {
        let progress = &self.0[defect as usize];
        !progress.is_given_up && progress.stalls <= MAX_STALLS
    }

    pub fn add_knot(&mut self, defect: Defect, side: usize, knot: f64, needs: &mut [Needs]) {
        needs[side].knots.push(knot);
        self.0[defect as usize].knots.push((side, knot));
    }

    /// Gives up on a defect that the patch still has. Returns whether that has removed any knots from the `needs`.
    pub fn give_up(&mut self, defect: Defect, patch: &FittedPatch, needs: &mut [Needs]) -> bool {
        let progress = &mut self.0[defect as usize];
        progress.is_given_up = true;
        let are_worthwhile = match defect {
            Defect::Distance => true,
            Defect::Normal => {
                progress.errors.is_some_and(|[first, _]| patch.normal_error < WORTHWHILE_FRACTION * first)
            }
            Defect::Fold => false,
        };
        let knots = if are_worthwhile { Vec::new() } else { std::mem::take(&mut progress.knots) };
        for &(side, knot) in &knots {
            if let Some(index) = needs[side].knots.iter().position(|&other| other == knot) {
                needs[side].knots.swap_remove(index);
            }
        }
        !knots.is_empty()
    }
}
