//! Finding an edge's samples on the pcurve that its file gives.
//!
//! A pcurve need not have the edge's parameter. So each sample is matched to the closest point of the pcurve's image,
//! going only forward from the sample before.

use crate::geom::{Chart, CurvePiece, Interval, SAME_POINT, Vec2, Vec3};

/// A sample this near the pcurve's image, as a fraction of the face's size, is on it.
const ON_PCURVE: f64 = 1e-6;
/// A search along the whole pcurve starts from this many points for each span, or four for each sample.
const SEARCH_POINTS_PER_SPAN: usize = 8;
/// But from no more than this, since each search looks at them all.
const MAX_SEARCH_POINTS: usize = 4096;
/// A point further on wins only if its distance is under this fraction, since a jump ahead cannot be taken back.
const CLEARLY_NEARER: f64 = 0.7;
/// Gauss-Newton needs three or four steps; the rest are for damped ones.
const MAX_STEPS: usize = 20;
/// No step is longer than this fraction of the pcurve, so that it cannot skip to another part of it.
const MAX_STEP: f64 = 0.2;

/// The parameters on `pcurve` of an edge's samples, which come in the pcurve's direction.
pub(super) fn follow_pcurve(
    pcurve: &CurvePiece,
    chart: &Chart,
    range: Interval,
    forward: bool,
    samples: impl ExactSizeIterator<Item = (f64, Vec3)>,
) -> Vec<Vec2> {
    let last = samples.len() - 1;
    let uv = |fraction: f64| pcurve.curve.point(pcurve.parameter(fraction)).xy();
    let miss = |fraction: f64, point: Vec3| (chart.point(uv(fraction)) - point).norm();
    let mut polyline: Vec<(f64, Vec3)> = Vec::new();
    let (mut reached, mut known_gap) = (0.0, ON_PCURVE * chart.size);
    let fractions = samples.enumerate().map(|(i, (t, point))| {
        let even = (if forward { t - range.min } else { range.max - t }) / range.length();
        if i == 0 || i == last {
            return if i == 0 { 0.0 } else { 1.0 };
        }
        // The edge's parameter often matches the pcurve's. If not, go on from the sample before.
        let ahead = Interval::new(reached, 1.0);
        if even >= reached && miss(even, point) <= ON_PCURVE * chart.size {
            reached = even;
            return even;
        }
        let mut best = closest_from(pcurve, chart, point, reached, ahead);
        if best.1 > 2.0 * known_gap {
            // The local search has ended too far away, so search all the rest of the pcurve.
            if polyline.is_empty() {
                let parts = (SEARCH_POINTS_PER_SPAN * pcurve.curve.breaks(pcurve.range()).len())
                    .max(4 * last)
                    .min(MAX_SEARCH_POINTS);
                polyline = Interval::new(0.0, 1.0)
                    .steps(parts)
                    .map(|fraction| (fraction, chart.point(uv(fraction))))
                    .collect();
            }
            let later = polyline.iter().filter(|at| at.0 > reached);
            let nearest =
                later.min_by(|a, b| (a.1 - point).norm_squared().total_cmp(&(b.1 - point).norm_squared()));
            let other = closest_from(pcurve, chart, point, nearest.map_or(1.0, |at| at.0), ahead);
            best = if other.1 < CLEARLY_NEARER * best.1 { other } else { best };
            known_gap = known_gap.max(best.1);
        }
        reached = best.0;
        reached
    });
    fractions.map(uv).collect()
}

/// The fraction of the pcurve whose image is nearest to `point`, downhill from `start`, and its distance.
fn closest_from(pcurve: &CurvePiece, chart: &Chart, point: Vec3, start: f64, within: Interval) -> (f64, f64) {
    let image = |fraction: f64| {
        let (uv, rate) = pcurve.curve.point_and_derivative(pcurve.parameter(fraction));
        let at = chart.at(uv.xy());
        (point - at.point, (at.du * rate.x + at.dv * rate.y) * (pcurve.to - pcurve.from))
    };
    let (mut fraction, mut damping) = (start, 1.0);
    let (mut miss, mut rate) = image(fraction);
    for _ in 0..MAX_STEPS {
        let next = within
            .clamp(fraction + (damping * miss.dot(&rate) / rate.norm_squared()).clamp(-MAX_STEP, MAX_STEP));
        if (next - fraction).abs() * rate.norm() <= SAME_POINT * chart.size {
            break;
        }
        let trial = image(next);
        if trial.0.norm_squared() < miss.norm_squared() {
            (fraction, miss, rate, damping) = (next, trial.0, trial.1, 1.0);
        } else {
            damping /= 4.0;
        }
    }
    (fraction, miss.norm())
}
