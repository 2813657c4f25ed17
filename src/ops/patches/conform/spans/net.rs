//! The control net of a rational spline patch whose four sides are fixed: its construction as a Coons patch, its
//! evaluation at the sample sites, and the removal of folds.

use std::sync::Arc;

use super::space::{Site, SplineSpace};
use crate::geom::{NurbsSurface, Vec3, Vec4, projected, weighted};

/// Unfolding samples the Jacobian at these fractions of a span. They are dense near its sides, where folds begin.
const JACOBIAN_SAMPLES: [f64; 13] =
    [0.0, 0.008, 0.03, 0.08, 0.18, 0.33, 0.5, 0.67, 0.82, 0.92, 0.97, 0.992, 1.0];
/// Unfolding visits all the samples at most this many times.
const MAX_SWEEPS: usize = 40;
/// Unfolding aims at this scaled Jacobian,
const TARGET_SINE: f64 = 0.1;
/// or at this fraction of that of the nearby corners if that is less, since the corners cannot change.
const CORNER_SINE_FRACTION: f64 = 0.3;
/// Each step is this many times as long as necessary, which takes fewer sweeps.
const OVER_RELAXATION: f64 = 1.5;

#[derive(Clone)]
pub(super) struct ControlNet {
    pub spaces: [Arc<SplineSpace>; 2],
    /// The homogeneous control points, v fastest.
    pub points: Vec<Vec4>,
}

/// A point of a patch, with the derivatives there.
#[derive(Clone, Copy)]
pub(super) struct NetPoint {
    pub point: Vec3,
    pub du: Vec3,
    pub dv: Vec3,
    pub weight: f64,
    /// The derivatives of the weight by u and v, divided by the weight.
    weight_slopes: [f64; 2],
}

/// A point on a side of a patch.
pub(super) struct SidePoint {
    pub tangent: Vec3,
    /// The derivative across the side, into the patch.
    pub inward: Vec3,
    /// The interior control points that this depends on, each with the factor by which a move of it changes `inward`.
    pub influences: Vec<(usize, f64)>,
}

impl NetPoint {
    fn new(value: Vec4, by_u: Vec4, by_v: Vec4) -> Self {
        let point = projected(value);
        let [du, dv] = [by_u, by_v].map(|slope| (slope.xyz() - point * slope.w) / value.w);
        Self { point, du, dv, weight: value.w, weight_slopes: [by_u.w / value.w, by_v.w / value.w] }
    }
}

/// The Coons blend at `(u, v)` of the values on the bottom, right, top and left sides there, and of those at the ends of
/// the bottom and the top.
pub(super) fn coons<T>([bottom, right, top, left]: [T; 4], [a, b, c, d]: [T; 4], u: f64, v: f64) -> T
where
    T: Copy + std::ops::Add<Output = T> + std::ops::Sub<Output = T> + std::ops::Mul<f64, Output = T>,
{
    let lerp = |from: T, to: T, t: f64| from + (to - from) * t;
    lerp(left, right, u) + lerp(bottom - lerp(a, b, u), top - lerp(c, d, u), v)
}

/// The unit normal of a side with this tangent that is nearest to the surface's. Two patches that both have it meet
/// without a kink, even where their common side waves about the surface.
pub(super) fn normal_of_side(surface_normal: Vec3, tangent: Vec3) -> Option<Vec3> {
    tangent.cross(&surface_normal).cross(&tangent).try_normalize(0.0)
}

impl ControlNet {
    /// The Coons patch of the bottom, right, top and left sides, each in the direction of the patch's parameter.
    ///
    /// Its weights are products of those in u and in v, as on a surface of revolution, and so are always positive.
    pub fn coons(spaces: [Arc<SplineSpace>; 2], [bottom, right, top, left]: &[Vec<Vec4>; 4]) -> Self {
        let [us, vs] = spaces.each_ref().map(|space| space.knots.greville_sites());
        let (m, n) = (us.len() - 1, vs.len() - 1);
        let corners = [bottom[0], bottom[m], top[0], top[m]].map(projected);
        let point = |index: usize| match (index / (n + 1), index % (n + 1)) {
            (i, 0) => bottom[i],
            (i, j) if j == n => top[i],
            (0, j) => left[j],
            (i, j) if i == m => right[j],
            (i, j) => {
                let weight = (bottom[i].w + (top[i].w - bottom[i].w) * vs[j])
                    * (left[j].w + (right[j].w - left[j].w) * us[i]);
                weighted(
                    coons([bottom[i], right[j], top[i], left[j]].map(projected), corners, us[i], vs[j]),
                    weight,
                )
            }
        };
        Self { points: (0..(m + 1) * (n + 1)).map(point).collect(), spaces }
    }

    pub fn surface(&self) -> NurbsSurface {
        NurbsSurface::trusted(self.spaces.each_ref().map(|space| space.knots.clone()), self.points.clone())
    }

    /// The patch at every pair of sites, v fastest.
    pub fn at_sites(&self) -> Vec<NetPoint> {
        let [along_u, along_v] = &self.spaces;
        let (mut values, columns) =
            (Vec::with_capacity(along_u.sites.len() * along_v.sites.len()), along_v.point_count());
        for u in &along_u.sites {
            let line: Vec<Vec4> =
                (0..columns).map(|j| along_u.value(u, |i| self.points[i * columns + j])).collect();
            let slopes: Vec<Vec4> =
                (0..columns).map(|j| along_u.slope(u, |i| self.points[i * columns + j])).collect();
            values.extend(along_v.sites.iter().map(|v| {
                NetPoint::new(
                    along_v.value(v, |j| line[j]),
                    along_v.value(v, |j| slopes[j]),
                    along_v.slope(v, |j| line[j]),
                )
            }));
        }
        values
    }

    fn at(&self, u: &Site, v: &Site) -> NetPoint {
        let [along_u, along_v] = &self.spaces;
        let [mut value, mut by_u, mut by_v] = [Vec4::zeros(); 3];
        for (k, i) in along_u.support(u).enumerate() {
            let row = &self.points[i * along_v.point_count()..];
            let (point, slope) = (along_v.value(v, |j| row[j]), along_v.slope(v, |j| row[j]));
            value += point * u.values[k];
            by_u += point * u.slopes[k];
            by_v += slope * u.values[k];
        }
        NetPoint::new(value, by_u, by_v)
    }

    /// The patch on a side, at its parameter along that. Sides are numbered anticlockwise from v = 0.
    pub fn on_side(&self, side: usize, t: f64) -> SidePoint {
        let (axis, is_far) = (side % 2, side == 1 || side == 2);
        let (along, across) = (&self.spaces[axis], &self.spaces[1 - axis]);
        let (site, end) = (along.site(t), across.site(f64::from(is_far)));
        let last = across.point_count() - 1;
        let [outer, inner] = if is_far { [last, last - 1] } else { [0, 1] };
        let index = |row: usize, k: usize| {
            if axis == 0 { k * (last + 1) + row } else { row * along.point_count() + k }
        };

        // Only the first two rows of control points matter here.
        let slope = end.slopes[inner - end.first].abs();
        let [value, beside] = [outer, inner].map(|row| along.value(&site, |k| self.points[index(row, k)]));
        let at = NetPoint::new(
            value,
            along.slope(&site, |k| self.points[index(outer, k)]),
            (beside - value) * slope,
        );
        let is_interior = |&(k, _): &(usize, f64)| last > 1 && 0 < k && k + 1 < along.point_count();
        let interior = along.support(&site).zip(site.values).filter(is_interior);
        let influences = interior.map(|(k, factor)| (index(inner, k), factor * slope / at.weight)).collect();
        SidePoint { tangent: at.du, inward: at.dv, influences }
    }

    /// Moves the interior control points so as to remove the homogeneous `residuals` at the sites as well as it can. The
    /// sites form a tensor-product grid, so the curve's fit is applied along v and then along u.
    pub fn fit(&mut self, residuals: &[Vec4]) {
        let [along_u, along_v] = &self.spaces;
        let rows: Vec<Vec<Vec4>> =
            residuals.chunks(along_v.sites.len()).map(|row| along_v.fit(|site| row[site])).collect();
        let columns = (1..along_v.point_count() - 1).map(|j| (j, along_u.fit(|site| rows[site][j])));
        for (j, changes) in columns {
            for (i, change) in changes.into_iter().enumerate() {
                self.points[i * along_v.point_count() + j] += change;
            }
        }
    }

    /// Moves the control points beside a side, so that the derivative across it is perpendicular to the `normal` at each of
    /// its sites as well as it can be. Sides are numbered anticlockwise from v = 0.
    pub fn tilt_side(&mut self, side: usize, normal: impl Fn(usize) -> Option<Vec3>) {
        let (axis, is_far) = (side % 2, side == 1 || side == 2);
        let (along, across) = (self.spaces[axis].clone(), &self.spaces[1 - axis]);
        if across.point_count() < 4 {
            return;
        }
        let end = across.site(f64::from(is_far));
        let row = if is_far { across.point_count() - 2 } else { 1 };
        let residual = |site: usize| {
            let at =
                if axis == 0 { self.at(&along.sites[site], &end) } else { self.at(&end, &along.sites[site]) };
            let (tangent, slope) = if axis == 0 { (at.du, at.dv) } else { (at.dv, at.du) };
            let normal = normal(site).and_then(|normal| normal_of_side(normal, tangent)).unwrap_or_default();
            (normal * (-normal.dot(&slope) * at.weight / end.slopes[row - end.first])).push(0.0)
        };
        let (moves, columns) = (along.fit(residual), self.spaces[1].point_count());
        for (k, change) in moves.into_iter().enumerate() {
            self.points[if axis == 0 { k * columns + row } else { row * columns + k }] += change;
        }
    }

    /// Moves interior control points along the surface until the Jacobian is positive in some spans, each of which is given
    /// with its normal. Returns whether the net changed. It does not if the folds cannot be removed.
    ///
    /// This is Kaczmarz's method: each sample whose Jacobian is too small is corrected in turn, by the smallest move
    /// that does so to first order.
    pub fn unfold(&mut self, spans: &[([usize; 2], Vec3)], cusps: [bool; 4]) -> bool {
        let [along_u, along_v] = self.spaces.clone();
        let [m, n] = [&along_u, &along_v].map(|space| space.point_count() - 1);
        let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
        let sines = corners.map(|[u, v]| {
            let NetPoint { du, dv, .. } = self.at(&along_u.site(u), &along_v.site(v));
            du.cross(&dv).norm() / (du.norm() * dv.norm()).max(f64::MIN_POSITIVE)
        });

        // Targets are scaled by the initial tangents, so that shrinking those does not help to meet them.
        let mut samples = Vec::new();
        for &([column, row], normal) in spans {
            let us = JACOBIAN_SAMPLES.map(|fraction| along_u.site(along_u.span(column).at(fraction)));
            let vs = JACOBIAN_SAMPLES.map(|fraction| along_v.site(along_v.span(row).at(fraction)));
            for (u, v) in us.iter().flat_map(|u| vs.iter().map(move |v| (*u, *v))) {
                let NetPoint { du, dv, .. } = self.at(&u, &v);
                match corners.iter().position(|&corner| corner == [u.t, v.t]) {
                    // The sides alone determine the corners, so an inverted corner cannot be repaired.
                    Some(corner) if !cusps[corner] && du.cross(&dv).dot(&normal) <= 0.0 => return false,
                    Some(_) => {}
                    None => {
                        let [low, high] =
                            [[0, 1], [3, 2]].map(|[a, b]| sines[a] + (sines[b] - sines[a]) * u.t);
                        let sine = TARGET_SINE.min(CORNER_SINE_FRACTION * (low + (high - low) * v.t));
                        samples.push((u, v, normal, sine * du.norm() * dv.norm()));
                    }
                }
            }
        }

        let initial_points = self.points.clone();
        for sweep in 0..MAX_SWEEPS {
            // The targets fall towards 0 with each sweep, in case they cannot be reached.
            let (mut has_converged, remaining) = (true, 1.0 - sweep as f64 / MAX_SWEEPS as f64);
            for (u, v, normal, target) in &samples {
                let (target, NetPoint { du, dv, weight, weight_slopes: [wu, wv], .. }) =
                    (target * remaining.powi(3), self.at(u, v));
                let jacobian = du.cross(&dv).dot(normal);
                if jacobian >= target / 2.0 {
                    continue;
                }
                has_converged = false;

                // Step along the gradient of the Jacobian with respect to the interior control points.
                let gradient = |(i, j): (usize, usize)| {
                    let (k, l) = (i - u.first, j - v.first);
                    let (a, da, b, db) = (u.values[k], u.slopes[k], v.values[l], v.slopes[l]);
                    let gradient =
                        dv.cross(normal) * ((da - a * wu) * b) + normal.cross(&du) * (a * (db - b * wv));
                    (i * (n + 1) + j, gradient / weight)
                };
                let support = along_u.support(u).flat_map(|i| along_v.support(v).map(move |j| (i, j)));
                let gradients: Vec<_> =
                    support.filter(|(i, j)| (1..m).contains(i) && (1..n).contains(j)).map(gradient).collect();
                let norm_squared: f64 = gradients.iter().map(|(_, gradient)| gradient.norm_squared()).sum();
                let step = OVER_RELAXATION * (target - jacobian) / norm_squared;
                gradients
                    .into_iter()
                    .for_each(|(index, gradient)| self.points[index] += (gradient * step).push(0.0));
            }
            if !self.points.iter().flatten().all(|x| x.is_finite()) {
                break;
            }
            if has_converged {
                return sweep > 0;
            }
        }
        self.points = initial_points;
        false
    }
}
