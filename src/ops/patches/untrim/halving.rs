//! Splits an area in two along a parameter line. This is used where no good cut from a corner can be chosen: the area
//! has several holes or very many trim curves, or its boundary intersects itself.
//!
//! The candidates are the lines between holes that are neighbours along u or v, and one line near the middle in each
//! direction. The best one crosses few holes, has about half of them on each side, and is short.

use crate::geom::{Interval, SharedSorts};
use crate::ops::face::regions::{Line, Region};

/// The cost of a line that ignores the holes. Most lines between holes cost less.
const FALLBACK_COST: f64 = 20.0;
/// That line lies at this fraction of the bounds. It avoids the middle, where symmetric faces have corners and tangents.
const FALLBACK_FRACTION: f64 = 0.47;
/// A line costs the ratio of its length to the area's extent across it, up to this, so that the halves tend to be square.
const MAX_ASPECT_RATIO: f64 = 4.0;
/// The weight of that ratio for a line between holes, where missing the holes matters more.
const ASPECT_RATIO_WEIGHT: f64 = 0.3;
/// The cost of crossing a whole row of a square array of holes.
const CROSSING_WEIGHT: f64 = 4.0;
/// The cost of leaving all holes on one side. A lower one gives deeper recursion.
const IMBALANCE_WEIGHT: f64 = 2.0;
/// Holes whose centres differ by at most this fraction of their width are in one column, and no line runs between them.
const SAME_COLUMN_FRACTION: f64 = 1e-3;
/// A line within this fraction of a hole's width counts as crossing that hole, since it would leave a sliver.
const HOLE_MARGIN_FRACTION: f64 = 0.01;

/// Splits along the cheapest parameter line, and returns the connected parts.
pub(super) fn halve(region: Region, slack: f64) -> Vec<Region> {
    let holes: Vec<[Interval; 2]> = region.loops[1..].iter().map(Region::bounds_of).collect();
    let bounds = region.bounds();
    let mut candidates: Vec<(f64, Line)> = Vec::new();
    for axis in 0..2 {
        let line = |value: f64| Line { axis, value, slack };
        let aspect_ratio = (bounds[1 - axis].length() / bounds[axis].length()).min(MAX_ASPECT_RATIO);
        candidates.push((FALLBACK_COST + aspect_ratio, line(bounds[axis].at(FALLBACK_FRACTION))));

        // Sort the holes' starts and ends separately, so that two binary searches count those that a line crosses.
        let mut extents: Vec<Interval> = holes.iter().map(|hole| hole[axis]).collect();
        extents.sort_rising(|extent| extent.at(0.5));
        let (mut starts, mut ends): (Vec<f64>, Vec<f64>) =
            extents.iter().map(|extent| (extent.min, extent.max)).unzip();
        starts.sort_rising(|&t| t);
        ends.sort_rising(|&t| t);

        let starts_column = |&i: &usize| {
            extents[i].at(0.5) - extents[i - 1].at(0.5) > SAME_COLUMN_FRACTION * extents[i].length()
        };
        for i in (1..extents.len()).filter(starts_column) {
            let value = (extents[i - 1].max + extents[i].min) / 2.0;
            let margin = HOLE_MARGIN_FRACTION * extents[i].length().min(extents[i - 1].length());
            let started = starts.partition_point(|&start| start < value + margin);
            // A hole of no width that lies on the line counts as ended but not as started.
            let crossed = started.saturating_sub(ends.partition_point(|&end| end <= value - margin));
            let imbalance = (2.0 * i as f64 / extents.len() as f64 - 1.0).abs();
            // A row of a square array has the square root of its holes. The imbalance is squared, so that a slight one
            // costs almost nothing.
            let cost = CROSSING_WEIGHT * crossed as f64 / (extents.len() as f64).sqrt()
                + IMBALANCE_WEIGHT * imbalance.powi(2)
                + ASPECT_RATIO_WEIGHT * aspect_ratio;
            candidates.push((cost, line(value)));
        }
    }
    let Some((_, line)) = candidates.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) else {
        return Vec::new();
    };
    region.split(line).into_iter().flat_map(Region::components).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geom::Vec2;
    use crate::ops::face::regions::{Trim, TrimKind};
    use crate::ops::test_shapes::sides;

    fn polygon(corners: &[[f64; 2]]) -> Vec<Trim> {
        let corners: Vec<Vec2> = corners.iter().copied().map(Vec2::from).collect();
        sides(&corners).map(|(from, to)| Trim::straight(TrimKind::Cut, from, to)).collect()
    }

    #[test]
    fn a_hole_of_no_width_leaves_the_area_whole() {
        let loops = vec![
            polygon(&[[0.0, 0.0], [8.0, 0.0], [8.0, 8.0], [0.0, 8.0]]),
            polygon(&[[3.0, 1.0], [3.0, 2.0]]),
            polygon(&[[3.0, 5.0], [3.0, 6.0], [4.0, 6.0], [4.0, 5.0]]),
        ];
        let areas: Vec<f64> = halve(Region { loops }, 1e-9).iter().map(Region::area).collect();
        assert!(areas.len() == 2 && (areas.iter().sum::<f64>() - 63.0).abs() < 1e-9, "{areas:?}");
    }
}
