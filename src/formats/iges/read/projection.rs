//! A loop of curves in space, projected onto a surface.

use super::basis::Basis;
use crate::geom::{Aabb, Chart, CurvePiece, Follower, Interval, Surface, Vec2, Vec3, enclosed_area};

/// A point this near a pole, as a share of the loop's size, is on it; a range this near a period is whole.
const AT_POLE_OR_PERIOD: f64 = 1e-4;
/// Even a straight piece gets this many points on a curved surface, so that no step passes half a period.
const MIN_POINTS: usize = 5;

pub(super) struct Projection {
    /// The furthest that the curves were found from the surface.
    pub distance: f64,
    /// The signed area in the parameter plane; none if the loop goes around, or could enclose either side.
    pub area: Option<f64>,
}

impl Projection {
    pub fn of<'a>(chain: impl IntoIterator<Item = &'a CurvePiece>, basis: &Basis) -> Self {
        let is_flat = matches!(*basis.surface, Surface::Plane { .. });
        let samples = |piece: &CurvePiece| match piece.polyline() {
            few if few.len() < MIN_POINTS && !is_flat => {
                Interval::new(0.0, 1.0).steps(MIN_POINTS - 1).map(|at| piece.point_at_share(at)).collect()
            }
            points => points,
        };
        let points: Vec<Vec3> = chain.into_iter().flat_map(samples).collect();
        let chart = Chart::new(&basis.surface, points.iter().copied(), false);
        let (mut follower, mut distance) = (Follower::new(&chart), 0.0f64);
        let invert = |&point: &Vec3| {
            if chart
                .poles
                .iter()
                .any(|pole| (pole.point - point).norm() <= AT_POLE_OR_PERIOD * chart.size + pole.spread)
            {
                follower.restart(None);
                return None;
            }
            let uv = follower.invert(point);
            distance = distance.max((chart.point(uv) - point).norm());
            Some(uv)
        };
        let path = points.iter().map(invert).collect();
        Self { distance, area: area(path, &chart, basis) }
    }
}

/// The area inside a closed path of parameters, in which `None` is a pole.
fn area(mut path: Vec<Option<Vec2>>, chart: &Chart, basis: &Basis) -> Option<f64> {
    let ranges = basis.ranges();
    let goes_around = |axis: usize| {
        chart.period(axis).is_some_and(|period| ranges[axis].length() > (1.0 - AT_POLE_OR_PERIOD) * period)
    };
    let pole = path.iter().position(Option::is_none);
    path.rotate_left(pole.unwrap_or(0));
    let mut polygon: Vec<Vec3> = Vec::new();
    for (number, run) in path.split(Option::is_none).filter(|run| !run.is_empty()).enumerate() {
        // Between poles only the entity's limits tell which way around the loop goes.
        if number > 0 && (goes_around(0) || goes_around(1)) {
            return None;
        }
        let mut last =
            if basis.limits.is_some() { Vec2::from(ranges.map(|range| range.at(0.5))) } else { run[0]? };
        for &uv in run.iter().flatten() {
            last = uv + chart.shift_toward(uv, last);
            polygon.push(last.push(0.0));
        }
    }
    let (first, last) = (polygon.first()?.xy(), polygon.last()?.xy());
    let closes = pole.is_some() || chart.shift_toward(first, last) == Vec2::zeros();
    let extent = Aabb::around(polygon.iter().copied());
    let spread = extent.max - extent.min;
    Some(enclosed_area(&polygon))
        .filter(|area| closes && area.abs() > AT_POLE_OR_PERIOD * AT_POLE_OR_PERIOD * spread.x * spread.y)
}
