//! Whether a patch folds, from the Bernstein coefficients of its Jacobian.
//!
//! Seen along a direction, the patch is a map of the plane, with homogeneous coordinates H = (wx, wy, w). Its
//! Jacobian is det(H, Hu, Hv) / w^3. The numerator is a polynomial, and so is positive if its coefficients are.

use crate::geom::base::bernstein::{basis, binomials, slopes};
use crate::geom::{BezierPatch, Frame, Interval, ROUND_OFF, Vec2, Vec3, Vec4, projected};

/// How often a piece is halved in both parameters before it is taken to fold. Each time the coefficients come
/// four times nearer to the values.
const MAX_HALVINGS: usize = 7;
/// A Jacobian under this fraction of its largest coefficient is 0 but for round-off.
const ZERO_FRACTION: f64 = 1e-9;
/// Pleats are sought on a grid of this many steps, which keeps this far off the sides since a cusp has no normal.
const PLEAT_STEPS: usize = 10;
const PLEAT_INSET: f64 = 0.008;

/// A polynomial over the unit square. Its coefficients include the binomials, so products are convolutions.
#[derive(Clone)]
struct Polynomial {
    columns: usize,
    terms: Vec<f64>,
}

impl Polynomial {
    fn new([m, n]: [usize; 2], coefficient: impl Fn(usize, usize) -> f64) -> Self {
        let terms = (0..=m).flat_map(|i| (0..=n).map(move |j| (i, j)));
        Self {
            columns: n + 1,
            terms: terms.map(|(i, j)| coefficient(i, j) * binomials(m)[i] * binomials(n)[j]).collect(),
        }
    }

    fn degrees(&self) -> [usize; 2] {
        [self.terms.len() / self.columns - 1, self.columns - 1]
    }

    /// The sum of some products, which all have the same degrees, each with a sign.
    fn sum(products: &[(f64, &Self, &Self)]) -> Self {
        let [[m, n], [p, q]] = [products[0].1.degrees(), products[0].2.degrees()];
        let mut sum = Self { columns: n + q + 1, terms: vec![0.0; (m + p + 1) * (n + q + 1)] };
        for &(sign, a, b) in products {
            for (place, term) in a.terms.iter().enumerate() {
                let start = place / a.columns * sum.columns + place % a.columns;
                for (row, terms) in b.terms.chunks(b.columns).enumerate() {
                    let sums = &mut sum.terms[start + row * sum.columns..];
                    sums.iter_mut().zip(terms).for_each(|(own, other)| *own += sign * term * other);
                }
            }
        }
        sum
    }
}

impl BezierPatch {
    /// The least sine between the parameter lines, on a grid that has the corners; 0 at a collapsed side.
    pub(crate) fn least_sine(&self) -> f64 {
        const STEPS: usize = 8;
        let sine =
            |[du, dv]: [Vec3; 2]| du.cross(&dv).norm() / (du.norm() * dv.norm()).max(f64::MIN_POSITIVE);
        self.tangents_on_grid(Interval::new(0.0, 1.0), STEPS).into_iter().map(sine).fold(1.0, f64::min)
    }

    /// Whether two normals that are up to `reach` steps apart on a fine grid have a cosine under `min_cosine`. Such a patch may
    /// be regular, but it ripples steeply out of the surface that it was fitted to.
    pub(crate) fn has_pleat(&self, min_cosine: f64, reach: usize) -> bool {
        let tangents = self.tangents_on_grid(Interval::new(PLEAT_INSET, 1.0 - PLEAT_INSET), PLEAT_STEPS);
        let normals = Vec::from_iter(tangents.iter().map(|[du, dv]| du.cross(dv).normalize()));
        let turns = |pair: (&Vec3, &Vec3)| pair.0.dot(pair.1) < min_cosine;
        (1..=reach).any(|steps| {
            normals.iter().zip(&normals[steps * (PLEAT_STEPS + 1)..]).any(turns)
                || normals.chunks(PLEAT_STEPS + 1).any(|row| row.iter().zip(&row[steps..]).any(turns))
        })
    }

    /// The directions of the two parameter lines, at each pair of equal steps over `range`; v fastest.
    fn tangents_on_grid(&self, range: Interval, steps: usize) -> Vec<[Vec3; 2]> {
        let [along_u, along_v] = self
            .degrees()
            .map(|degree| Vec::from_iter(range.steps(steps).map(|t| [basis(degree, t), slopes(degree, t)])));
        let columns = self.degrees()[1] + 1;
        let (mut tangents, mut lines) = (Vec::new(), [(); 2].map(|()| vec![Vec4::zeros(); columns]));
        for factors in &along_u {
            // The parameter line at this u, and its derivative by u, as curves in v.
            for (line, factors) in lines.iter_mut().zip(factors) {
                line.fill(Vec4::zeros());
                for (row, &factor) in self.points().chunks(columns).zip(factors) {
                    line.iter_mut().zip(row).for_each(|(sum, point)| *sum += point * factor);
                }
            }
            let sum = |line: &[Vec4], factors: &[f64]| {
                line.iter().zip(factors).fold(Vec4::zeros(), |sum, (point, &factor)| sum + point * factor)
            };
            tangents.extend(along_v.iter().map(|[values, slopes]| {
                let point = projected(sum(&lines[0], values));
                [sum(&lines[1], values), sum(&lines[0], slopes)].map(|it| it.xyz() - point * it.w)
            }));
        }
        tangents
    }

    /// A quick proof for most patches: seen along the frame's z axis, every leg of the control net in v turns left from
    /// every leg in u. The derivatives are positive sums of those legs if the weights are products of one in u and one in v.
    fn has_separate_cones(&self, frame: &Frame) -> bool {
        let ([m, n], points) = (self.degrees(), self.points());
        let is_product = |(k, point): (usize, &Vec4)| {
            (point.w * points[0].w - points[k - k % (n + 1)].w * points[k % (n + 1)].w).abs()
                <= ROUND_OFF * point.w * points[0].w
        };
        let flat: Vec<Vec2> = points.iter().map(|&point| frame.local(projected(point)).xy()).collect();

        // The two extreme legs of a parameter, if all lie within a right angle of their sum.
        let cone = |stride: usize, is_leg: &dyn Fn(&usize) -> bool| {
            let legs = || (0..flat.len()).filter(is_leg).map(|k| flat[k + stride] - flat[k]);
            let mean: Vec2 = legs().sum();
            let widen = |[right, left]: [Vec2; 2], leg: Vec2| {
                (leg.dot(&mean) > 0.0).then(|| {
                    [
                        if right.perp(&leg) < 0.0 { leg } else { right },
                        if left.perp(&leg) > 0.0 { leg } else { left },
                    ]
                })
            };
            legs().try_fold([mean; 2], widen)
        };
        let cones = cone(n + 1, &|&k| k < m * (n + 1)).zip(cone(1, &|&k| k % (n + 1) < n));
        points.iter().enumerate().all(is_product)
            && cones.is_some_and(|(in_u, in_v)| {
                in_u.iter().all(|u| in_v.iter().all(|v| u.perp(v) > ROUND_OFF * u.norm() * v.norm()))
            })
    }

    /// Whether the normal has a part along `direction` everywhere, which proves that the patch neither folds nor
    /// has a collapsed side. A 128th of each parameter is left out at those corners, anticlockwise from (0, 0),
    /// that are `cusps`. The degrees must be 21 at most.
    pub(crate) fn is_regular(&self, direction: Vec3, cusps: [bool; 4]) -> bool {
        let ([m, n], origin) = (self.degrees(), projected(self.points()[0]));
        let Some(frame) = Frame::new(origin, direction, None) else { return false };
        if self.has_separate_cones(&frame) {
            return true;
        }
        let flat: Vec<Vec3> =
            self.points().iter().map(|&own| (frame.local(projected(own)).xy() * own.w).push(own.w)).collect();
        let at = |i: usize, j: usize| flat[i * (n + 1) + j];
        let by_u = [0, 1, 2].map(|k| Polynomial::new([m - 1, n], |i, j| (at(i + 1, j) - at(i, j))[k]));
        let by_v = [0, 1, 2].map(|k| Polynomial::new([m, n - 1], |i, j| (at(i, j + 1) - at(i, j))[k]));
        let cross =
            |a: usize, b: usize| Polynomial::sum(&[(1.0, &by_u[a], &by_v[b]), (-1.0, &by_u[b], &by_v[a])]);
        let jacobian = if self.is_rational() {
            let [x, y, w] = [0, 1, 2].map(|k| Polynomial::new([m, n], |i, j| at(i, j)[k]));
            Polynomial::sum(&[(1.0, &x, &cross(1, 2)), (1.0, &y, &cross(2, 0)), (1.0, &w, &cross(0, 1))])
        } else {
            cross(0, 1)
        };
        let ([p, q], columns) = (jacobian.degrees(), jacobian.columns);
        let plain = |(place, term): (usize, &f64)| {
            term / (binomials(p)[place / columns] * binomials(q)[place % columns])
        };
        let net = Vec::from_iter(jacobian.terms.iter().enumerate().map(plain));
        let zero = ZERO_FRACTION * net.iter().copied().fold(0.0, f64::max);
        is_positive(net.into_iter().map(|coefficient| coefficient - zero).collect(), columns, cusps, 0)
    }
}

/// Of Bernstein coefficients in rows of `columns`.
fn is_positive(net: Vec<f64>, columns: usize, cusps: [bool; 4], depth: usize) -> bool {
    let corners = [0, net.len() - columns, net.len() - 1, columns - 1];
    if net.iter().all(|&own| own > 0.0) {
        return true;
    }
    if corners
        .iter()
        .zip(cusps)
        .any(|(&corner, is_cusp)| !is_cusp && net[corner] <= 0.0 || net[corner].is_nan())
    {
        return false;
    }
    if depth == MAX_HALVINGS {
        return cusps.contains(&true);
    }
    let rows = net.len() / columns;
    let [[a, d], [b, c]] =
        halves(net, rows, columns, |line| line).map(|half| halves(half, columns, 1, |line| line * columns));
    [a, b, c, d]
        .into_iter()
        .enumerate()
        .all(|(i, own)| is_positive(own, columns, std::array::from_fn(|k| k == i && cusps[i]), depth + 1))
}

/// De Casteljau's algorithm on every line of `count` coefficients that are `stride` apart.
fn halves(mut net: Vec<f64>, count: usize, stride: usize, start: impl Fn(usize) -> usize) -> [Vec<f64>; 2] {
    let mut first = net.clone();
    for start in (0..net.len() / count).map(start) {
        for step in 1..count {
            for place in (0..count - step).map(|i| start + i * stride) {
                net[place] = (net[place] + net[place + stride]) / 2.0;
            }
            first[start + step * stride] = net[start];
        }
    }
    [first, net]
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::geom::weighted;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]
        #[test]
        fn the_proof_agrees_with_dense_samples(moves in prop::collection::vec((-0.5..0.5f64, -0.5..0.5f64, 0.6..1.6f64), 12)) {
            let point = |(i, &(x, y, w)): (usize, &(f64, f64, f64))| weighted(Vec3::new((i / 3) as f64 + x, (i % 3) as f64 + y, x * y), w);
            let patch = BezierPatch::new([3, 2], moves.iter().enumerate().map(point).collect()).unwrap();
            let steps = || Interval::new(0.0, 1.0).steps(30);
            let jacobians = steps().flat_map(|u| steps().map(move |v| Vec2::new(u, v))).map(|uv| {
                let [_, du, dv] = patch.point_and_derivatives(uv);
                du.cross(&dv).z
            });
            let least = jacobians.fold(f64::INFINITY, f64::min);
            prop_assert!(least.abs() < 0.1 || patch.is_regular(Vec3::z(), [false; 4]) == (least > 0.0));
        }
    }
}
