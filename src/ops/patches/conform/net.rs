//! The control points of a patch whose sides are held.

use crate::geom::{BezierPatch, Vec3, Vec4, basis, elevated, projected, slopes, weighted};

/// No inner weight is less, though two opposite arcs and two more may ask for it.
const MIN_WEIGHT: f64 = 0.2;
/// Where the Jacobian is watched along each parameter: densely near the sides, where folds begin.
const WATCHED: [f64; 13] = [0.0, 0.008, 0.03, 0.08, 0.18, 0.33, 0.5, 0.67, 0.82, 0.92, 0.97, 0.992, 1.0];
/// How often all those places are gone through.
const MAX_SWEEPS: usize = 60;
/// The sine that unfolding aims at, or this share of what the corners have if that is less.
const AIMED_SINE: f64 = 0.1;
const OF_CORNERS: f64 = 0.3;
/// Each step goes this many times as far as it must, which ends the sweeps sooner.
const OVERSHOOT: f64 = 1.5;

#[derive(Clone)]
pub(super) struct Net {
    pub degrees: [usize; 2],
    /// Homogeneous, v fastest.
    pub points: Vec<Vec4>,
}

impl Net {
    /// The Coons patch of at least these degrees. The sides are bottom, right, top and left, each with its
    /// parameter rising.
    pub fn coons(sides: &[Vec<Vec4>; 4], least: [usize; 2]) -> Self {
        let [m, n] = [0, 1].map(|axis| (sides[axis].len().max(sides[axis + 2].len()) - 1).max(least[axis]));
        let [bottom, right, top, left] = [0, 1, 2, 3].map(|side| elevated(&sides[side], [m, n][side % 2]));
        let point = |place: usize| {
            let (i, j) = (place / (n + 1), place % (n + 1));
            let (u, v) = (i as f64 / m as f64, j as f64 / n as f64);
            let corners = bottom[0].lerp(&bottom[m], u).lerp(&top[0].lerp(&top[m], u), v);
            let own = bottom[i].lerp(&top[i], v) + left[j].lerp(&right[j], u) - corners;
            // A patch with no weights must have exactly none.
            let is_plain = [bottom[i], top[i], left[j], right[j]].iter().all(|side| side.w == 1.0);
            if is_plain { own.xyz().push(1.0) } else { weighted(projected(own), own.w.max(MIN_WEIGHT)) }
        };
        Self { degrees: [m, n], points: (0..(m + 1) * (n + 1)).map(point).collect() }
    }

    pub fn patch(&self) -> BezierPatch {
        BezierPatch::trusted(self.degrees, self.points.clone())
    }

    /// The same patch at higher degrees, with exactly these sides, which are as for [`coons`](Self::coons).
    pub fn raised(&self, sides: [&[Vec4]; 4]) -> BezierPatch {
        let [m, n] = [sides[0].len() - 1, sides[1].len() - 1];
        let rows: Vec<Vec<Vec4>> =
            self.points.chunks(self.degrees[1] + 1).map(|row| elevated(row, n)).collect();
        let columns: Vec<Vec<Vec4>> =
            (0..=n).map(|j| elevated(&rows.iter().map(|row| row[j]).collect::<Vec<_>>(), m)).collect();
        let point = |place: usize| match (place / (n + 1), place % (n + 1)) {
            (i, 0) => sides[0][i],
            (i, j) if j == n => sides[2][i],
            (0, j) => sides[3][j],
            (i, j) if i == m => sides[1][j],
            (i, j) => columns[j][i],
        };
        BezierPatch::trusted([m, n], (0..(m + 1) * (n + 1)).map(point).collect())
    }

    /// The homogeneous values at each pair of these Bernstein polynomials' places, v fastest.
    pub fn at_nodes(&self, bases: &[Vec<f64>]) -> Vec<Vec4> {
        let (mut values, columns) = (Vec::with_capacity(bases.len() * bases.len()), self.degrees[1] + 1);
        for across in bases {
            let row: Vec<Vec4> = (0..columns)
                .map(|j| {
                    across.iter().enumerate().map(|(i, share)| self.points[i * columns + j] * *share).sum()
                })
                .collect();
            values.extend(
                bases
                    .iter()
                    .map(|along| row.iter().zip(along).map(|(point, share)| point * *share).sum::<Vec4>()),
            );
        }
        values
    }

    /// Moves the inner points across `normal` until the Jacobian is positive wherever it is watched, by projecting
    /// onto one condition after another (Kaczmarz). Tells whether that came about.
    pub fn unfold(&mut self, normal: Vec3, cusps: [bool; 4]) -> bool {
        let ([m, n], last) = (self.degrees, WATCHED.len() - 1);
        let [along_u, along_v] = [m, n].map(|degree| {
            WATCHED.map(|t| [basis(degree, t), slopes(degree, t)].map(|own| own[..=degree].to_vec()))
        });
        let derivatives = |points: &[Vec4], i: usize, j: usize| {
            let mut sums = [Vec4::zeros(); 3];
            for (k, row) in points.chunks(n + 1).enumerate() {
                let [value, slope] = along_v[j]
                    .each_ref()
                    .map(|shares| row.iter().zip(shares).map(|(point, share)| point * *share).sum::<Vec4>());
                sums = [
                    sums[0] + value * along_u[i][0][k],
                    sums[1] + value * along_u[i][1][k],
                    sums[2] + slope * along_u[i][0][k],
                ];
            }
            let [value, by_u, by_v] = sums;
            (
                value.w,
                [by_u, by_v].map(|own| ((own.xyz() - projected(value) * own.w) / value.w, own.w / value.w)),
            )
        };
        let corners = [(0, 0), (last, 0), (last, last), (0, last)];
        let sines = corners.map(|(i, j)| {
            let [(du, _), (dv, _)] = derivatives(&self.points, i, j).1;
            du.cross(&dv).dot(&normal) / (du.norm() * dv.norm())
        });
        if (0..4).any(|corner| !cusps[corner] && (sines[corner] <= 0.0 || sines[corner].is_nan())) {
            return false;
        }
        let places = || {
            (0..=last).flat_map(|i| (0..=last).map(move |j| (i, j))).filter(|place| !corners.contains(place))
        };
        let before = self.points.clone();
        let scales: Vec<f64> = places()
            .map(|(i, j)| derivatives(&before, i, j).1)
            .map(|[du, dv]| du.0.norm() * dv.0.norm())
            .collect();
        for sweep in 0..MAX_SWEEPS {
            // What cannot be had is given up by degrees.
            let (mut is_done, modesty) = (true, 1.0 - sweep as f64 / MAX_SWEEPS as f64);
            for ((i, j), scale) in places().zip(&scales) {
                let (u, v) = (WATCHED[i], WATCHED[j]);
                let near = sines[0].max(0.0) * (1.0 - u) * (1.0 - v)
                    + sines[1].max(0.0) * u * (1.0 - v)
                    + sines[2].max(0.0) * u * v
                    + sines[3].max(0.0) * (1.0 - u) * v;
                let aim = AIMED_SINE.min(OF_CORNERS * near) * modesty.powi(3) * scale;
                let (weight, [(du, wu), (dv, wv)]) = derivatives(&self.points, i, j);
                let jacobian = du.cross(&dv).dot(&normal);
                if jacobian >= aim / 2.0 {
                    continue;
                }
                is_done = false;
                let gradient = |(k, l): (usize, usize)| {
                    let ([a, da], [b, db]) =
                        (along_u[i].each_ref().map(|own| own[k]), along_v[j].each_ref().map(|own| own[l]));
                    (
                        k * (n + 1) + l,
                        (dv.cross(&normal) * ((da - a * wu) * b) + normal.cross(&du) * (a * (db - b * wv)))
                            / weight,
                    )
                };
                let gradients: Vec<_> =
                    (1..m).flat_map(|k| (1..n).map(move |l| (k, l))).map(gradient).collect();
                let step = OVERSHOOT * (aim - jacobian)
                    / gradients.iter().map(|own| own.1.norm_squared()).sum::<f64>();
                gradients.into_iter().for_each(|(place, own)| self.points[place] += (own * step).push(0.0));
            }
            if is_done && self.points.iter().flatten().all(|x| x.is_finite()) {
                return sweep > 0;
            }
        }
        self.points = before;
        false
    }
}
