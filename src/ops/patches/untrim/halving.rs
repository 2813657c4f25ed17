//! Halving a region that is too large or too tangled to choose a good cut in.

use crate::geom::{Interval, SortRising};
use crate::ops::face::regions::{Line, Region};

/// What a line that ignores the holes costs. Most lines between holes cost less.
const BLIND_COST: f64 = 20.0;
/// Where it lies: off the middle, where symmetric faces have corners and tangents.
const BLIND_PLACE: f64 = 0.47;
/// A line along the longer side costs its ratio to the shorter, up to this.
const MAX_SQUATNESS: f64 = 4.0;
/// How much that counts between holes, where missing them matters more.
const SQUATNESS_WEIGHT: f64 = 0.3;
/// What crossing a whole row of a square array of holes costs.
const CROSSING_WEIGHT: f64 = 4.0;
/// What leaving all holes on one side costs. Less gives deeper recursion.
const IMBALANCE_WEIGHT: f64 = 2.0;
/// Holes whose middles differ by this share of their width are in one column, with no line between them.
const SAME_COLUMN: f64 = 1e-3;
/// A line within this share of a hole's width counts as crossing it, since it leaves a sliver.
const HOLE_MARGIN: f64 = 0.01;

/// Cuts along a parameter line near the middle, through as few holes as it can.
pub(super) fn halve(region: Region, slack: f64) -> Vec<Region> {
    let holes: Vec<[Interval; 2]> = region.loops[1..].iter().map(Region::bounds_of).collect();
    let bounds = region.bounds();
    let mut lines: Vec<(f64, Line)> = Vec::new();
    for axis in 0..2 {
        let line = |value: f64| Line { axis, value, slack };
        let squatness = (bounds[1 - axis].length() / bounds[axis].length()).min(MAX_SQUATNESS);
        lines.push((BLIND_COST + squatness, line(bounds[axis].at(BLIND_PLACE))));
        // Between holes that follow each other along the axis.
        let mut spans: Vec<Interval> = holes.iter().map(|hole| hole[axis]).collect();
        spans.sort_rising(|own| own.at(0.5));
        let [mut starts, mut ends] = [|span: &Interval| span.min, |span: &Interval| span.max]
            .map(|end| spans.iter().map(end).collect::<Vec<_>>());
        starts.sort_rising(|&t| t);
        ends.sort_rising(|&t| t);
        for i in (1..spans.len())
            .filter(|&i| spans[i].at(0.5) - spans[i - 1].at(0.5) > SAME_COLUMN * spans[i].length())
        {
            let value = (spans[i - 1].max + spans[i].min) / 2.0;
            let margin = HOLE_MARGIN * spans[i].length().min(spans[i - 1].length());
            let begun = starts.partition_point(|&start| start < value + margin);
            // A hole of no width on the line has ended without having begun.
            let crossed = begun.saturating_sub(ends.partition_point(|&end| end <= value - margin));
            let imbalance = (2.0 * i as f64 / spans.len() as f64 - 1.0).abs();
            lines.push((
                CROSSING_WEIGHT * crossed as f64 / (spans.len() as f64).sqrt()
                    + IMBALANCE_WEIGHT * imbalance.powi(2)
                    + SQUATNESS_WEIGHT * squatness,
                line(value),
            ));
        }
    }
    let Some((_, line)) = lines.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) else { return Vec::new() };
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
