//! A patch composed with a map of the unit square into its domain.
//!
//! This is the reparametrisation behind "Conversion between forms of curves and surfaces", 15.5 to 15.7,
//! for any map. With their binomials multiplied in, Bernstein coefficients multiply by convolution, and
//! for a map that stays in the domain every sum is convex.

use std::ops::{AddAssign, Mul};

use crate::geom::base::bernstein::binomials;
use crate::geom::nurbs::knots::check_degree;
use crate::geom::nurbs::reduction::{Gauge, lower_rows};
use crate::geom::nurbs::refinement::transposed;
use crate::geom::{BezierPatch, SplineError, Vec4};

/// What a map's coefficients lose by degree elevation, in a domain of size 1.
const MAP_ROUND_OFF: f64 = 1e-14;

impl BezierPatch {
    /// The patch `self(map(s, t))`, where the x and y of `map` are u and v. Exact.
    ///
    /// With this patch of degrees `m` and `n`, the result's degree in s is `m` times that of u in s plus `n`
    /// times that of v in s, and likewise in t. The degrees that count are the true ones of each
    /// coordinate, and the result is lowered further where it has no need of them, as on a plane.
    ///
    /// The map may reach outside the unit square. Fails if a weight would not be positive, which only
    /// control points of the map outside the square can cause, or if a degree would be too high.
    pub fn composed(&self, map: &BezierPatch) -> Result<Self, SplineError> {
        if let Some([origin, du, dv]) = self.as_parallelogram() {
            let points = map.points().iter().map(|at| origin * at.w + du * at.x + dv * at.y);
            return Ok(Self::new(map.degrees(), points.collect())?.lowered(0.0));
        }
        let [u, v] = [0, 1].map(|axis| coordinate(map, axis));
        let [m, n] = self.degrees();
        let degrees = [0, 1].map(|axis| m * u[0].degrees[axis] + n * v[0].degrees[axis]);
        degrees.into_iter().try_for_each(|degree| check_degree(degree.max(1)))?;

        let (u_basis, v_basis) = (basis_of(&u, m), basis_of(&v, n));
        let mut sum = Polynomial::zero(degrees);
        for (row, u_factor) in self.rows().zip(&u_basis) {
            let mut along = Polynomial::zero(v_basis[0].degrees);
            for (&point, v_factor) in row.iter().zip(&v_basis) {
                along.add_product(&Polynomial::constant(point), v_factor);
            }
            sum.add_product(&along, u_factor);
        }
        let common_weight = (!self.is_rational() && !map.is_rational()).then(|| self.points()[0].w);
        Ok(sum.into_patch(common_weight)?.lowered(0.0))
    }

    /// A corner of weight 1 and the two sides from it, if the patch is an affine map.
    fn as_parallelogram(&self) -> Option<[Vec4; 3]> {
        let &[a, b, c, d] = self.points() else { return None };
        let gauge = Gauge::of(self.points());
        (!self.is_rational() && gauge.bound(a + d - b - c) <= gauge.round_off())
            .then(|| [a / a.w, (c - a) / a.w, (b - a) / a.w])
    }
}

/// `1 - x` and `x` for coordinate `axis` of the map, both times its denominator, at their true degrees.
fn coordinate(map: &BezierPatch, axis: usize) -> [Polynomial<f64>; 2] {
    let scale = map.points()[0].w;
    let mut points: Vec<Vec4> =
        map.points().iter().map(|at| Vec4::new(at[axis], 0.0, 0.0, at.w) / scale).collect();
    let mut degrees = map.degrees();
    for degree in degrees.iter_mut().rev() {
        *degree = lower_rows(&mut points, *degree + 1, 0, &mut { MAP_ROUND_OFF }, |miss| miss.amax()) - 1;
        points = transposed(&points, *degree + 1);
    }
    [
        Polynomial::new(degrees, points.iter().map(|at| at.w - at.x)),
        Polynomial::new(degrees, points.iter().map(|at| at.x)),
    ]
}

/// The Bernstein polynomials of `degree`, of an argument given as `[1 - x, x]`.
fn basis_of([falling, rising]: &[Polynomial<f64>; 2], degree: usize) -> Vec<Polynomial<f64>> {
    let mut basis = vec![Polynomial::constant(1.0)];
    for level in 1..=degree {
        let mut next = vec![Polynomial::zero(rising.degrees.map(|own| own * level)); level + 1];
        for (i, lower) in basis.iter().enumerate() {
            next[i].add_product(lower, falling);
            next[i + 1].add_product(lower, rising);
        }
        basis = next;
    }
    basis
}

/// A polynomial in s and t: its Bernstein coefficients, t fastest, each times its two binomials.
#[derive(Clone)]
pub(crate) struct Polynomial<T> {
    degrees: [usize; 2],
    coefficients: Vec<T>,
}

fn scales([m, n]: [usize; 2]) -> impl Iterator<Item = f64> {
    binomials(m).iter().flat_map(move |a| binomials(n).iter().map(move |b| a * b))
}

impl<T: Copy + Default + AddAssign + Mul<f64, Output = T>> Polynomial<T> {
    pub fn new(degrees: [usize; 2], bernstein: impl IntoIterator<Item = T>) -> Self {
        let coefficients = bernstein.into_iter().zip(scales(degrees)).map(|(value, scale)| value * scale);
        Self { degrees, coefficients: coefficients.collect() }
    }

    pub fn zero(degrees: [usize; 2]) -> Self {
        Self { degrees, coefficients: vec![T::default(); (degrees[0] + 1) * (degrees[1] + 1)] }
    }

    pub fn constant(value: T) -> Self {
        Self { degrees: [0, 0], coefficients: vec![value] }
    }

    /// The factors' degrees must add up to this one's.
    pub fn add_product(&mut self, a: &Self, b: &Polynomial<f64>) {
        let width = self.degrees[1] + 1;
        for (i, a_row) in a.coefficients.chunks(a.degrees[1] + 1).enumerate() {
            for (k, b_row) in b.coefficients.chunks(b.degrees[1] + 1).enumerate() {
                for (j, &value) in a_row.iter().enumerate() {
                    let sums = &mut self.coefficients[(i + k) * width + j..];
                    sums.iter_mut().zip(b_row).for_each(|(sum, &factor)| *sum += value * factor);
                }
            }
        }
    }
}

impl Polynomial<Vec4> {
    /// `common_weight` is what all weights are but for round-off, if they are known to be equal.
    pub fn into_patch(self, common_weight: Option<f64>) -> Result<BezierPatch, SplineError> {
        let degrees = self.degrees.map(|degree| degree.max(1));
        let point = |i: usize, j: usize| {
            let [(m, i), (n, j)] =
                [(self.degrees[0], i), (self.degrees[1], j)].map(|(own, k)| (own, k.min(own)));
            let point = self.coefficients[i * (n + 1) + j] / (binomials(m)[i] * binomials(n)[j]);
            point.xyz().push(common_weight.unwrap_or(point.w))
        };
        let places = (0..=degrees[0]).flat_map(|i| (0..=degrees[1]).map(move |j| (i, j)));
        BezierPatch::new(degrees, places.map(|(i, j)| point(i, j)).collect())
    }
}
