//! Finding an edge's samples on the pcurve that its file gives.

use crate::geom::{Chart, CurvePiece, Interval, SAME_POINT, Vec2, Vec3};

/// A sample this near the pcurve's image, as a share of the face's size, is on it.
const ON_PCURVE: f64 = 1e-6;
/// A search along the whole pcurve starts from this many points a span, or four a sample.
const SEARCH_POINTS_A_SPAN: usize = 8;
/// But from no more than this, since each search looks at them all.
const MAX_SEARCH_POINTS: usize = 4096;
/// A place further on wins if its distance is under this share, since a jump ahead cannot be taken back.
const CLEARLY_NEARER_PLACE: f64 = 0.7;
/// Gauss-Newton needs three or four steps; the rest are for damped ones.
const MAX_SLIDES: usize = 20;
/// No step is longer than this share of the pcurve, so that it stays on its own stretch.
const LONGEST_SLIDE: f64 = 0.2;

/// The parameters on `pcurve` of an edge's samples, which come in the pcurve's direction.
pub(super) fn follow_pcurve(
    pcurve: &CurvePiece,
    chart: &Chart,
    range: Interval,
    forward: bool,
    samples: impl ExactSizeIterator<Item = (f64, Vec3)>,
) -> Vec<Vec2> {
    let last = samples.len() - 1;
    let uv = |share: f64| pcurve.curve.point(pcurve.parameter(share)).xy();
    let miss = |share: f64, point: Vec3| (chart.point(uv(share)) - point).norm();
    let mut outline: Vec<(f64, Vec3)> = Vec::new();
    let (mut reached, mut known_gap) = (0.0, ON_PCURVE * chart.size);
    let shares = samples.enumerate().map(|(i, (t, point))| {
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
        let mut best = slide(pcurve, chart, point, reached, ahead);
        if best.1 > 2.0 * known_gap {
            if outline.is_empty() {
                let parts = (SEARCH_POINTS_A_SPAN * pcurve.curve.breaks(pcurve.range()).len())
                    .max(4 * last)
                    .min(MAX_SEARCH_POINTS);
                outline = Interval::new(0.0, 1.0)
                    .steps(parts)
                    .map(|share| (share, chart.point(uv(share))))
                    .collect();
            }
            let later = outline.iter().filter(|at| at.0 > reached);
            let nearest =
                later.min_by(|a, b| (a.1 - point).norm_squared().total_cmp(&(b.1 - point).norm_squared()));
            let other = slide(pcurve, chart, point, nearest.map_or(1.0, |at| at.0), ahead);
            best = if other.1 < CLEARLY_NEARER_PLACE * best.1 { other } else { best };
            known_gap = known_gap.max(best.1);
        }
        reached = best.0;
        reached
    });
    shares.map(uv).collect()
}

/// The share of the pcurve whose image is nearest to `point`, downhill from `start`, and its distance.
fn slide(pcurve: &CurvePiece, chart: &Chart, point: Vec3, start: f64, within: Interval) -> (f64, f64) {
    let image = |share: f64| {
        let (uv, rate) = pcurve.curve.point_and_derivative(pcurve.parameter(share));
        let at = chart.at(uv.xy());
        (point - at.point, (at.du * rate.x + at.dv * rate.y) * (pcurve.to - pcurve.from))
    };
    let (mut share, mut damping) = (start, 1.0);
    let (mut miss, mut rate) = image(share);
    for _ in 0..MAX_SLIDES {
        let next = within.clamp(
            share + (damping * miss.dot(&rate) / rate.norm_squared()).clamp(-LONGEST_SLIDE, LONGEST_SLIDE),
        );
        if (next - share).abs() * rate.norm() <= SAME_POINT * chart.size {
            break;
        }
        let trial = image(next);
        if trial.0.norm_squared() < miss.norm_squared() {
            (share, miss, rate, damping) = (next, trial.0, trial.1, 1.0);
        } else {
            damping /= 4.0;
        }
    }
    (share, miss.norm())
}
