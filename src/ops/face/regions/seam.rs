//! Cutting a face that goes around its surface along one parameter line.

use super::region::{Intersection, close, runs};
use super::{Line, Region, Trim, TrimKind};
use crate::geom::{Chart, Vec2};
use crate::ops::face::outlines::{Band, BandEnd};

/// How many of an end's vertices, and how many even places besides, are tried for the seam.
const MAX_SEAM_PLACES: usize = 16;
/// A seam that misses a vertex by less than this fraction of the period leaves a needlessly short edge.
const NEAR_MISS: f64 = 2e-3;

/// The region within one period. `loops` are the outline's rings, and `slack` is along the band.
pub(super) fn unroll(mut loops: Vec<Vec<Trim>>, band: Band, chart: &Chart, slack: f64) -> Option<Region> {
    let (axis, period) = (band.axis, chart.domain[band.axis].length());
    let start = if chart.surface.is_periodic(axis) {
        best_place(&loops, band, chart, slack)
    } else {
        chart.domain[axis].min
    };

    // An end that has no loop gets one along its pole or seam.
    for (end, closure) in band.ends.into_iter().enumerate() {
        let (kind, level) = match (closure, band.ends[0]) {
            (BandEnd::Ring(_), _) => continue,
            (BandEnd::Seam(level), BandEnd::Seam(value)) => (TrimKind::Line { axis: 1 - axis, value }, level),
            _ => (TrimKind::Pole, chart.pole(1 - axis, end).map_or(0.0, |pole| pole.value)),
        };
        let (from, to) =
            if (axis == 0) == (end == 0) { (start, start + period) } else { (start + period, start) };
        loops.push(vec![Trim::along_line(kind, 1 - axis, level, from, to)]);
    }
    let (mut region, mut open) = (Region::default(), Vec::new());
    for ring in loops {
        // Cut at every copy of the seam, and move each piece into the first period.
        let bounds = Region::bounds_of(&ring)[axis];
        let period_of = |value: f64| ((value - start) / period).floor() as i32;
        let lowest = period_of(bounds.min - 2.0 * slack);
        let mut chain: Vec<(i32, Trim)> = ring.into_iter().map(|trim| (lowest, trim)).collect();
        for number in lowest + 1..=period_of(bounds.max + 2.0 * slack) {
            let line = Line { axis, value: start + f64::from(number) * period, slack };
            let sort = |(below, trim): (i32, Trim)| {
                line.sort(vec![trim]).into_iter().map(move |(high, trim)| (below + i32::from(high), trim))
            };
            chain = chain.into_iter().flat_map(sort).collect();
        }
        let moved = chain
            .into_iter()
            .map(|(number, trim)| Some(((), trim.translated(Vec2::ith(axis, -f64::from(number) * period))?)));
        let breaks = |(_, before): &((), Trim), (_, after): &((), Trim)| {
            let (jump, along) =
                (before.end()[axis] - after.start()[axis], (before.end() + after.start())[1 - axis] / 2.0);
            (jump.abs() > period / 2.0).then_some([
                Intersection { high: jump > 0.0, along },
                Intersection { high: jump < 0.0, along },
            ])
        };
        match runs(moved.collect::<Option<_>>()?, breaks) {
            Ok(runs) => open.extend(runs.into_iter().map(|run| run.1)),
            Err(whole) => region.loops.push(whole.into_iter().map(|piece| piece.1).collect()),
        }
    }
    region.loops.extend(close(open, axis, [start, start + period], TrimKind::Line { axis, value: start }));
    Some(region)
}

/// Where a seam meets the most vertices and the fewest holes.
///
/// The cost counts the extra edges: one for each end that must be split, three where a sliver of an edge would be left,
/// and eight for a hole, which is split twice and is worth avoiding at any end's expense.
fn best_place(loops: &[Vec<Trim>], band: Band, chart: &Chart, slack: f64) -> f64 {
    let (axis, period) = (band.axis, chart.domain[band.axis].length());
    let is_end = |number: usize| band.ends.contains(&BandEnd::Ring(number));
    let ends = || (0..loops.len()).filter(|&number| is_end(number)).map(|number| &loops[number]);
    let holes: Vec<_> = (0..loops.len())
        .filter(|&number| !is_end(number))
        .map(|number| Region::bounds_of(&loops[number])[axis])
        .collect();
    let cost = |place: f64| {
        let beyond = |value: f64| (place - value).rem_euclid(period);
        let at_end = |ring: &Vec<Trim>| {
            let misses =
                ring.iter().map(|trim| beyond(trim.start()[axis])).map(|miss| miss.min(period - miss));
            let near: Vec<f64> = misses.filter(|&miss| miss < NEAR_MISS * period).collect();
            // Two vertices on the seam may have an edge along it.
            match near[..] {
                [] => 1,
                [miss] if miss <= slack => 0,
                _ => 3,
            }
        };
        let margin = NEAR_MISS * period;
        let touched = holes.iter().filter(|hole| beyond(hole.min - margin) <= hole.length() + 2.0 * margin);
        ends().map(at_end).sum::<usize>() + 8 * touched.count()
    };
    let vertices = ends().flat_map(|ring| ring.iter().take(MAX_SEAM_PLACES)).map(|trim| trim.start()[axis]);
    let places = vertices.chain(chart.domain[axis].steps(MAX_SEAM_PLACES).take(MAX_SEAM_PLACES));
    places.min_by_key(|&place| cost(place)).unwrap_or(0.0)
}
