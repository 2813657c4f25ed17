//! The control net of a rational Bezier patch whose four sides are fixed: its construction as a Coons patch, degree
//! elevation, and the removal of folds.

use crate::geom::{BezierPatch, Vec3, Vec4, basis, elevated, projected, slopes, weighted};

/// Interior weights are at least this. The Coons formula can give less, or even a negative one, between four arcs.
const MIN_WEIGHT: f64 = 0.2;
/// Unfolding samples the Jacobian at these values of each parameter. They are dense near the sides, where folds begin.
const JACOBIAN_SAMPLES: [f64; 13] =
    [0.0, 0.008, 0.03, 0.08, 0.18, 0.33, 0.5, 0.67, 0.82, 0.92, 0.97, 0.992, 1.0];
/// Unfolding visits all the samples at most this many times.
const MAX_SWEEPS: usize = 60;
/// Unfolding aims at this scaled Jacobian,
const TARGET_SINE: f64 = 0.1;
/// or at this fraction of that of the nearby corners if that is less, since the corners cannot change.
const CORNER_SINE_FRACTION: f64 = 0.3;
/// Each step is this many times as long as necessary, which takes fewer sweeps.
const OVER_RELAXATION: f64 = 1.5;

#[derive(Clone)]
pub(super) struct ControlNet {
    pub degrees: [usize; 2],
    /// The homogeneous control points, v fastest.
    pub points: Vec<Vec4>,
}

/// The Bernstein polynomials of one degree and their derivatives, at one parameter.
struct BasisSample {
    values: Vec<f64>,
    slopes: Vec<f64>,
}

/// The first derivatives of a rational patch at one point.
struct PatchTangents {
    du: Vec3,
    dv: Vec3,
    weight: f64,
    /// The derivatives of the weight by u and v, divided by the weight.
    weight_slopes: [f64; 2],
}

fn combine(points: &[Vec4], factors: &[f64]) -> Vec4 {
    points.iter().zip(factors).map(|(point, factor)| point * *factor).sum()
}

impl ControlNet {
    /// The Coons patch of at least `min_degrees`. The sides are bottom, right, top and left, each in the direction of
    /// the patch's parameter.
    pub fn coons(sides: &[Vec<Vec4>; 4], min_degrees: [usize; 2]) -> Self {
        let [m, n] =
            [0, 1].map(|axis| (sides[axis].len().max(sides[axis + 2].len()) - 1).max(min_degrees[axis]));
        let [bottom, right, top, left] = [0, 1, 2, 3].map(|side| elevated(&sides[side], [m, n][side % 2]));
        let point = |index: usize| {
            let (i, j) = (index / (n + 1), index % (n + 1));
            let (u, v) = (i as f64 / m as f64, j as f64 / n as f64);
            let bilinear = bottom[0].lerp(&bottom[m], u).lerp(&top[0].lerp(&top[m], u), v);
            let blend = bottom[i].lerp(&top[i], v) + left[j].lerp(&right[j], u) - bilinear;
            // Round-off must not turn a polynomial patch into a rational one.
            let is_polynomial = [bottom[i], top[i], left[j], right[j]].iter().all(|point| point.w == 1.0);
            if is_polynomial {
                blend.xyz().push(1.0)
            } else {
                weighted(projected(blend), blend.w.max(MIN_WEIGHT))
            }
        };
        Self { degrees: [m, n], points: (0..(m + 1) * (n + 1)).map(point).collect() }
    }

    pub fn patch(&self) -> BezierPatch {
        BezierPatch::trusted(self.degrees, self.points.clone())
    }

    /// The patch elevated to the degrees of `sides`, which are as for [`coons`](Self::coons). Their control points are
    /// copied, so that neighbours agree bit for bit.
    pub fn elevated_to(&self, sides: &[Vec<Vec4>; 4]) -> BezierPatch {
        let [m, n] = [sides[0].len() - 1, sides[1].len() - 1];
        let rows: Vec<Vec<Vec4>> =
            self.points.chunks(self.degrees[1] + 1).map(|row| elevated(row, n)).collect();
        let columns: Vec<Vec<Vec4>> =
            (0..=n).map(|j| elevated(&rows.iter().map(|row| row[j]).collect::<Vec<_>>(), m)).collect();
        let point = |index: usize| match (index / (n + 1), index % (n + 1)) {
            (i, 0) => sides[0][i],
            (i, j) if j == n => sides[2][i],
            (0, j) => sides[3][j],
            (i, j) if i == m => sides[1][j],
            (i, j) => columns[j][i],
        };
        BezierPatch::trusted([m, n], (0..(m + 1) * (n + 1)).map(point).collect())
    }

    /// The homogeneous points on a square grid, v fastest. `bases` has the Bernstein polynomials at each grid line.
    pub fn evaluate_grid(&self, bases: &[Vec<f64>]) -> Vec<Vec4> {
        let (mut values, columns) = (Vec::with_capacity(bases.len() * bases.len()), self.degrees[1] + 1);
        for basis_u in bases {
            let column = |j| {
                basis_u.iter().enumerate().map(|(i, factor)| self.points[i * columns + j] * *factor).sum()
            };
            let isocurve: Vec<Vec4> = (0..columns).map(column).collect();
            values.extend(bases.iter().map(|basis_v| combine(&isocurve, basis_v)));
        }
        values
    }

    fn tangents(&self, basis_u: &BasisSample, basis_v: &BasisSample) -> PatchTangents {
        let [mut point, mut by_u, mut by_v] = [Vec4::zeros(); 3];
        for (k, row) in self.points.chunks(self.degrees[1] + 1).enumerate() {
            let (row_point, row_slope) = (combine(row, &basis_v.values), combine(row, &basis_v.slopes));
            point += row_point * basis_u.values[k];
            by_u += row_point * basis_u.slopes[k];
            by_v += row_slope * basis_u.values[k];
        }
        let [du, dv] = [by_u, by_v].map(|slope| (slope.xyz() - projected(point) * slope.w) / point.w);
        PatchTangents { du, dv, weight: point.w, weight_slopes: [by_u.w / point.w, by_v.w / point.w] }
    }

    /// Moves the interior control points at right angles to `normal` until the Jacobian is positive at all samples.
    /// Returns whether the net changed. It does not if it has no fold there, or if the fold cannot be removed.
    ///
    /// This is Kaczmarz's method: each sample whose Jacobian is too small is corrected in turn, by the smallest move
    /// that does so to first order.
    pub fn unfold(&mut self, normal: Vec3, cusps: [bool; 4]) -> bool {
        let ([m, n], last) = (self.degrees, JACOBIAN_SAMPLES.len() - 1);
        let [bases_u, bases_v] = [m, n].map(|degree| {
            JACOBIAN_SAMPLES.map(|t| BasisSample {
                values: basis(degree, t)[..=degree].to_vec(),
                slopes: slopes(degree, t)[..=degree].to_vec(),
            })
        });

        // The sides alone determine the corners, so an inverted corner cannot be repaired.
        let corners = [(0, 0), (last, 0), (last, last), (0, last)];
        let sines = corners.map(|(i, j)| {
            let PatchTangents { du, dv, .. } = self.tangents(&bases_u[i], &bases_v[j]);
            du.cross(&dv).dot(&normal) / (du.norm() * dv.norm())
        });
        if (0..4).any(|corner| !cusps[corner] && (sines[corner] <= 0.0 || sines[corner].is_nan())) {
            return false;
        }

        // Targets are scaled by the initial tangents, so that shrinking those does not help to meet them.
        let samples =
            || (0..=last).flat_map(|i| (0..=last).map(move |j| (i, j))).filter(|ij| !corners.contains(ij));
        let initial_tangents = samples().map(|(i, j)| self.tangents(&bases_u[i], &bases_v[j]));
        let scales: Vec<f64> =
            initial_tangents.map(|tangents| tangents.du.norm() * tangents.dv.norm()).collect();
        let initial_points = self.points.clone();
        for sweep in 0..MAX_SWEEPS {
            // The targets fall towards 0 with each sweep, in case they cannot be reached.
            let (mut has_converged, remaining) = (true, 1.0 - sweep as f64 / MAX_SWEEPS as f64);
            for ((i, j), scale) in samples().zip(&scales) {
                let (u, v, basis_u, basis_v) =
                    (JACOBIAN_SAMPLES[i], JACOBIAN_SAMPLES[j], &bases_u[i], &bases_v[j]);
                let corner_sine = sines[0].max(0.0) * (1.0 - u) * (1.0 - v)
                    + sines[1].max(0.0) * u * (1.0 - v)
                    + sines[2].max(0.0) * u * v
                    + sines[3].max(0.0) * (1.0 - u) * v;
                let target = TARGET_SINE.min(CORNER_SINE_FRACTION * corner_sine) * remaining.powi(3) * scale;
                let PatchTangents { du, dv, weight, weight_slopes: [wu, wv] } =
                    self.tangents(basis_u, basis_v);
                let jacobian = du.cross(&dv).dot(&normal);
                if jacobian >= target / 2.0 {
                    continue;
                }
                has_converged = false;

                // Step along the gradient of the Jacobian with respect to the interior control points.
                let gradient = |(k, l): (usize, usize)| {
                    let (a, da, b, db) =
                        (basis_u.values[k], basis_u.slopes[k], basis_v.values[l], basis_v.slopes[l]);
                    let gradient =
                        dv.cross(&normal) * ((da - a * wu) * b) + normal.cross(&du) * (a * (db - b * wv));
                    (k * (n + 1) + l, gradient / weight)
                };
                let gradients: Vec<_> =
                    (1..m).flat_map(|k| (1..n).map(move |l| (k, l))).map(gradient).collect();
                let norm_squared: f64 = gradients.iter().map(|(_, gradient)| gradient.norm_squared()).sum();
                let step = OVER_RELAXATION * (target - jacobian) / norm_squared;
                gradients
                    .into_iter()
                    .for_each(|(index, gradient)| self.points[index] += (gradient * step).push(0.0));
            }
            if has_converged && self.points.iter().flatten().all(|x| x.is_finite()) {
                return sweep > 0;
            }
        }
        self.points = initial_points;
        false
    }
}
