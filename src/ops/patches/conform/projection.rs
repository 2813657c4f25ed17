//! A spline surface seen along one direction, as a plane in which to lay a face out.
//!
//! Where parameter lines are sheared, meet at a pole, or leave a corner in one direction, a straight cut in the
//! parameters is a sharply bent one on the surface, and its patches fold. A projection knows nothing of parameters, so it
//! serves for any such surface that bends little enough to be seen whole.

use crate::geom::{Chart, Frame, Interval, Surface, Vec2, Vec3};

/// The surface is examined on a grid of this many steps each way, whose points are also the starts of searches.
const GRID_STEPS: usize = 12;
/// The normals are also checked in up to this many of its spans each way, since the grid would miss a narrow fold.
const MAX_CHECKED_SPANS: usize = 40;
/// Parameter lines that meet at a smaller sine than this are too sheared to lay out on.
const MIN_PARAMETER_SINE: f64 = 0.3;
/// Under this sine, or this fraction of a parameter's mean speed, a point has no reliable normal.
const SINGULAR_SINE: f64 = 0.01;
/// Every normal must have at least this cosine with the direction of view, so lengths shrink by no more than that.
const MIN_NORMAL_COSINE: f64 = 0.5;
/// A search for parameters takes at most this many steps. Only near a singular point does it need over five.
const MAX_STEPS: usize = 40;
/// It ends within this fraction of the face's size. Tangents are found by differences that are a thousand times that.
const ACCURACY: f64 = 1e-11;
/// One that misses by more than this fraction is repeated from other starts, up to this many in all.
const NEAR_ENOUGH: f64 = 1e-5;
const MAX_STARTS: usize = 6;
/// The starts of searches are this fraction of the domain inside it, since its boundary may be singular.
const INSET: f64 = 0.01;

pub(super) struct Projection {
    frame: Frame,
    bounds: [Interval; 2],
    /// Parameters with their positions.
    grid: Vec<(Vec2, Vec2)>,
}

impl Projection {
    /// For the part of a surface within `bounds`. `None` if its parameters serve well, or if it cannot be seen whole.
    pub fn of_sheared(chart: &Chart, bounds: [Interval; 2]) -> Option<Self> {
        matches!(*chart.surface, Surface::Nurbs(_)).then_some(())?;
        let grid = |[us, vs]: [Interval; 2]| {
            us.steps(GRID_STEPS).flat_map(move |u| vs.steps(GRID_STEPS).map(move |v| Vec2::new(u, v)))
        };
        let derivatives = Vec::from_iter(grid(bounds).map(|uv| chart.at(uv)).map(|at| [at.du, at.dv]));
        let mean_speeds = [0, 1].map(|axis| {
            derivatives.iter().map(|pair| pair[axis].norm()).sum::<f64>() / derivatives.len() as f64
        });
        let unit = |pair: &[Vec3; 2]| {
            [0, 1].map(|axis| pair[axis].try_normalize(SINGULAR_SINE * mean_speeds[axis]).unwrap_or_default())
        };
        let tangents = Vec::from_iter(derivatives.iter().map(unit));
        tangents.iter().any(|[du, dv]| du.cross(dv).norm() < MIN_PARAMETER_SINE).then_some(())?;

        // No normal may turn far from the mean one. Nor may a parameter line, or the surface could wind over itself.
        let normals = || tangents.iter().filter_map(|[du, dv]| du.cross(dv).try_normalize(SINGULAR_SINE));
        let means = [0, 1].map(|axis| tangents.iter().map(|pair| pair[axis]).sum::<Vec3>());
        let frame = Frame::new(
            chart.point(Vec2::from(bounds.map(|range| range.at(0.5)))),
            normals().sum(),
            Some(means[0]),
        )?;
        let [us, vs] = [0, 1].map(|axis| {
            let breaks = chart.surface.breaks(axis, bounds[axis]);
            let spans = breaks.windows(2).step_by(breaks.len().div_ceil(MAX_CHECKED_SPANS));
            Vec::from_iter(spans.flat_map(|span| {
                [0.1, 0.5, 0.9].map(|fraction| Interval::new(span[0], span[1]).at(fraction))
            }))
        });
        let in_spans = us.iter().flat_map(|&u| vs.iter().map(move |&v| chart.at(Vec2::new(u, v))));
        let in_spans = in_spans
            .map(|at| unit(&[at.du, at.dv]))
            .filter_map(|[du, dv]| du.cross(&dv).try_normalize(SINGULAR_SINE));
        let is_seen_whole = normals().chain(in_spans).all(|normal| normal.dot(&frame.z) >= MIN_NORMAL_COSINE)
            && tangents.iter().all(|pair| (0..2).all(|axis| pair[axis].dot(&means[axis]) >= 0.0));

        let inner = grid(bounds.map(|range| Interval::new(range.at(INSET), range.at(1.0 - INSET))));
        is_seen_whole.then(|| Self {
            frame,
            bounds,
            grid: inner.map(|uv| (uv, frame.local(chart.point(uv)).xy())).collect(),
        })
    }

    pub fn position(&self, point: Vec3) -> Vec2 {
        self.frame.local(point).xy()
    }

    /// The parameters of the point that is seen at a position, or of one nearby if the surface ends before it.
    ///
    /// It is sought from the nearest point of the grid. Where that search sticks at a singular point, it is sought from the
    /// next nearest ones.
    pub fn parameters(&self, chart: &Chart, position: Vec2) -> Vec2 {
        let (mut best, mut min_distance) = ((Vec2::zeros(), f64::INFINITY), -1.0);
        for _ in 0..MAX_STARTS {
            let starts = self.grid.iter().map(|&(uv, at)| (uv, (at - position).norm_squared()));
            let nearest = starts.filter(|start| start.1 > min_distance).min_by(|a, b| a.1.total_cmp(&b.1));
            let Some((start, distance)) = nearest else { break };
            let found = self.search(chart, position, start);
            (best, min_distance) = (if found.1 < best.1 { found } else { best }, distance);
            if best.1 <= NEAR_ENOUGH * chart.size {
                break;
            }
        }
        best.0
    }

    /// Newton's method, in which a step is halved until it gains. Returns the parameters, and by how much they miss.
    fn search(&self, chart: &Chart, position: Vec2, mut uv: Vec2) -> (Vec2, f64) {
        let mut step = Vec2::zeros();
        let mut least_miss = f64::INFINITY;
        for _ in 0..MAX_STEPS {
            let next = Vec2::from_fn(|axis, _| chart.domain[axis].clamp(uv[axis] + step[axis]));
            let at = chart.at(next);
            let miss = position - self.position(at.point);
            if miss.norm() < least_miss {
                let [du, dv] =
                    [at.du, at.dv].map(|it| Vec2::new(it.dot(&self.frame.x), it.dot(&self.frame.y)));
                (uv, least_miss, step) =
                    (next, miss.norm(), Vec2::new(miss.perp(&dv), du.perp(&miss)) / du.perp(&dv));
            } else {
                step /= 2.0;
            }
            let has_moved = (0..2).any(|axis| step[axis].abs() > ACCURACY * self.bounds[axis].length());
            if least_miss <= ACCURACY * chart.size || !has_moved || !step.norm().is_finite() {
                break;
            }
        }
        (uv, least_miss)
    }

    /// How the plane's two axes appear on the surface where that has this normal.
    pub fn axes_on_surface(&self, normal: Vec3) -> [Vec3; 2] {
        let Frame { x, y, z, .. } = self.frame;
        [x, y].map(|axis| axis - z * (axis.dot(&normal) / z.dot(&normal).max(MIN_NORMAL_COSINE)))
    }
}
