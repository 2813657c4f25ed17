//! Estimates what a cell will cost, in patches, once it has been filled with quadrilaterals.

use rustc_hash::FxHashMap;

use super::{CellSide, RegionLayout};
use crate::model::interrupt::checkpoint;
use crate::ops::patches::conform::patterns::{CostEstimator, FOLD_COST, POOR_COST};
use crate::ops::patches::conform::polygon::{
    FLAT_ANGLE, MAX_SIDES, PolygonSide, RISKY_QUALITY, corner_angles, polygon_quality,
};

/// A cell below this quality is penalised. Patches are well shaped from 0.2 on, and filling a cell loses some quality.
const POOR_QUALITY: f64 = 0.3;
/// Halving a side of a cell costs its neighbours about this many patches.
const HALVING_COST: f64 = 2.0;

#[derive(Clone, Copy)]
pub(super) struct CellRating {
    pub cost: f64,
    /// The expected quality of the cell's worst patch.
    pub quality: f64,
}

/// The ratings of the cells that have been tried, by their vertices from the lowest on. Merging tries the same cells
/// again after each new triangulation.
#[derive(Default)]
pub(super) struct RatingCache(FxHashMap<[usize; MAX_SIDES], CellRating>);

impl RatingCache {
    pub fn rating(&mut self, layout: &RegionLayout, cell: &[CellSide]) -> CellRating {
        let first = (0..cell.len()).min_by_key(|&i| cell[i].0).unwrap_or(0);
        let vertex = |i: usize| if i < cell.len() { cell[(first + i) % cell.len()].0 } else { usize::MAX };
        *self.0.entry(std::array::from_fn(vertex)).or_insert_with(|| rate(&layout.polygon(cell)))
    }
}

fn rate(polygon: &[PolygonSide]) -> CellRating {
    checkpoint();
    let (count, mut quality) = (polygon.len(), polygon_quality(polygon));
    if quality <= 0.0 {
        // Of two inverted cells, the one with fewer sides is easier to repair.
        return CellRating { cost: FOLD_COST + count as f64, quality };
    }

    // An even cell is filled as it is. An odd one needs one side halved, or all three of a triangle, and each halved
    // side must be continued through the neighbours.
    let angles = corner_angles(polygon);
    let fill_cost = if count % 2 == 1 {
        let masks = (0..count).map(|side| 1 << side).chain((count == 3).then_some(0b111));
        let cost = |mask: u8| {
            CostEstimator::new(&angles, mask, 0.0).best().1 + HALVING_COST * f64::from(mask.count_ones())
        };
        masks.map(cost).fold(f64::INFINITY, f64::min)
    } else {
        CostEstimator::new(&angles, 0, 0.0).best().1
    };

    // A flat corner will be divided, and other corners may be divided with it. That is harmless if half of each angle
    // is still acceptable.
    let sharpest = angles.iter().fold(1.0, |sharpest, angle| angle.min(sharpest));
    if angles.iter().any(|&angle| angle > FLAT_ANGLE) && sharpest >= 2.0 * POOR_QUALITY {
        quality = POOR_QUALITY;
    }

    // The cost has four terms:
    // - The patches of the filling, capped so that a valid cell is always cheaper than an inverted one.
    // - `1 - quality`, which is less than one patch and so only decides between fillings of equal size.
    // - The charge for a badly shaped patch. It is phased in as the quality falls from `POOR_QUALITY` to half of that,
    //   because the quality is only an estimate.
    // - The charge for the risk of a fold. It grows quadratically below `RISKY_QUALITY` to a quarter of the cost of a
    //   certain fold, which keeps the total under `FOLD_COST`.
    let poor_shape_cost = POOR_COST * (1.0 - quality / POOR_QUALITY).clamp(0.0, 0.5) * 2.0;
    let fold_risk_cost = (1.0 - quality / RISKY_QUALITY).max(0.0).powi(2) * FOLD_COST / 4.0;
    CellRating {
        cost: fill_cost.min(FOLD_COST / 2.0) + 1.0 - quality + poor_shape_cost + fold_risk_cost,
        quality,
    }
}
