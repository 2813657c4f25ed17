//! Implicit equations of planar rational Bezier curves.
//!
//! Sederberg and Wang Guojin, in "Conversion between forms of curves and surfaces", 15.8 and 15.9: the
//! equation is the determinant of a matrix of lines through pairs of control points.

use std::f64::consts::TAU;

use nalgebra::{Complex, DMatrix};

use crate::geom::base::bernstein::binomials;
use crate::geom::{Aabb, BezierCurve, SplineError, Vec2, Vec3, distance_to_segment, projected};

/// A singular value under this share of the largest marks a base point. Round-off gives about 1e-15; a
/// curve that only comes this near to having one keeps its equation to about as many digits.
const RANK_LOSS: f64 = 1e-11;
/// A coefficient under this share of what was summed to get it is round-off, and so is such a bend.
const CANCELLED: f64 = 1e-13;
/// Terms are dropped only well under that, since a true small term matters more than a spurious one.
const DROPPED: f64 = CANCELLED / 10.0;

/// A polynomial in x and y that is zero on a curve, and on its continuation past its ends.
#[derive(Clone, Debug, PartialEq)]
pub struct ImplicitCurve {
    terms: Vec<Term>,
    base_points: usize,
}

/// `coefficient * x^powers[0] * y^powers[1]`
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Term {
    /// The factor.
    pub coefficient: f64,
    /// The powers of x and of y.
    pub powers: [usize; 2],
}

impl ImplicitCurve {
    /// The terms that are not zero, from the highest degree down. The largest of the highest is 1.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// The total degree.
    pub fn degree(&self) -> usize {
        self.terms.first().map_or(0, |term| term.powers[0] + term.powers[1])
    }

    /// At how many parameters, complex or infinite ones included, all homogeneous coordinates are zero.
    ///
    /// Each makes the chapter's determinant vanish everywhere, and was divided out. Raising a curve's
    /// degree adds one.
    pub fn base_points(&self) -> usize {
        self.base_points
    }

    /// The polynomial's value.
    pub fn value(&self, point: Vec2) -> f64 {
        self.derivative(point, [0, 0])
    }

    /// The distance from `point` to the zeros, estimated from the first two derivatives.
    pub fn distance(&self, point: Vec2) -> f64 {
        let size = |orders: &[[usize; 2]]| {
            orders.iter().map(|&by| self.derivative(point, by).powi(2)).sum::<f64>().sqrt()
        };
        let (value, slope) = (self.value(point).abs(), size(&[[1, 0], [0, 1]]));
        let bend = size(&[[2, 0], [1, 1], [1, 1], [0, 2]]);
        if value == 0.0 { 0.0 } else { 2.0 * value / (slope + (slope * slope + 2.0 * bend * value).sqrt()) }
    }

    fn derivative(&self, point: Vec2, orders: [usize; 2]) -> f64 {
        let factor = |power: usize, axis: usize| match power.checked_sub(orders[axis]) {
            Some(left) => (left + 1..=power).product::<usize>() as f64 * point[axis].powi(left as i32),
            None => 0.0,
        };
        self.terms
            .iter()
            .map(|term| term.coefficient * factor(term.powers[0], 0) * factor(term.powers[1], 1))
            .sum()
    }
}

impl BezierCurve {
    /// The implicit equation of the curve's shadow on the xy plane.
    ///
    /// Exact but for round-off, which grows with the degree and with the distance from the origin:
    /// [`ImplicitCurve::distance`] measures it. A curve that covers its path k times, and is not straight,
    /// gets its equation to the power k. Fails with [`SplineError::Degenerate`] if the shadow is a point.
    pub fn implicit(&self) -> Result<ImplicitCurve, SplineError> {
        let shadow: Vec<Vec3> = self.points().iter().map(|&point| projected(point).xy().push(0.0)).collect();
        let bounds = Aabb::around(shadow.iter().copied());
        let (centre, scale) = (bounds.centre(), bounds.size() / 2.0);
        if scale <= CANCELLED * centre.amax() {
            return Err(SplineError::Degenerate);
        }
        let local: Vec<Vec3> = shadow.iter().map(|point| (point - centre) / scale + Vec3::z()).collect();
        let homogeneous: Vec<Vec3> =
            local.iter().zip(self.points()).map(|(at, point)| at * point.w).collect();
        let mut matrices = without_base_points(line_matrices(&homogeneous));
        let base_points = self.degree() - matrices[0].nrows();

        // However unevenly a straight curve runs, its equation is its line's.
        let farthest = |from: Vec3| {
            *local.iter().max_by(|a, b| (*a - from).norm().total_cmp(&(*b - from).norm())).unwrap_or(&from)
        };
        let (a, b) = (farthest(local[0]), farthest(farthest(local[0])));
        if local
            .iter()
            .all(|&point| distance_to_segment(point, a, b) <= CANCELLED * (1.0 + centre.amax() / scale))
        {
            matrices = line_matrices(&[a, b]);
        }
        let terms = in_plain_coordinates(&determinant(&matrices), centre.xy(), scale);
        if terms.is_empty() || !terms.iter().all(|term| term.coefficient.is_finite()) {
            return Err(SplineError::NotFinite);
        }
        Ok(ImplicitCurve { terms, base_points })
    }
}

/// The parts in x, y and 1 of the matrix (15.8.4), with rows and columns scaled to like sizes.
fn line_matrices(points: &[Vec3]) -> [DMatrix<f64>; 3] {
    let degree = points.len() - 1;
    let line =
        |i: usize, j: usize| points[i].cross(&points[j]) * (binomials(degree)[i] * binomials(degree)[j]);
    let entry = |h: usize, k: usize| {
        let sum: Vec3 = ((h + k + 1).saturating_sub(degree)..=h.min(k)).map(|i| line(i, h + k + 1 - i)).sum();
        sum / (binomials(degree - 1)[h] * binomials(degree - 1)[k])
    };
    [0, 1, 2].map(|part| DMatrix::from_fn(degree, degree, |h, k| entry(h, k)[part]))
}

/// Each base point adds a kernel vector that the three share; what is left is the matrix without it.
fn without_base_points(matrices: [DMatrix<f64>; 3]) -> [DMatrix<f64>; 3] {
    let size = matrices[0].nrows();
    let svd = DMatrix::from_fn(3 * size, size, |row, column| matrices[row / size][(row % size, column)])
        .svd(false, true);
    let (rank, values) = (svd.rank(RANK_LOSS * svd.singular_values[0]).max(1), &svd.singular_values);
    let Some(rows) = &svd.v_t else { return matrices };
    let kept = DMatrix::from_fn(rank, size, |row, column| rows[(row, column)] / values[row].sqrt());
    matrices.map(|matrix| &kept * matrix * kept.transpose())
}

/// The coefficients, by powers of x and y, of `det(x X + y Y + W)`, from its values at roots of unity.
fn determinant([x, y, constant]: &[DMatrix<f64>; 3]) -> DMatrix<f64> {
    let count = constant.nrows() + 1;
    let root = |k: usize| {
        let (sin, cos) = (TAU * (k % count) as f64 / count as f64).sin_cos();
        Complex::new(cos, sin)
    };
    let values = DMatrix::from_fn(count, count, |i, j| {
        let (at_x, at_y) = (root(i), root(j));
        x.zip_zip_map(y, constant, |x, y, constant| at_x * x + at_y * y + constant).lu().determinant()
    });
    let inverse = DMatrix::from_fn(count, count, |i, j| root(i * j).conj());
    let coefficients = (&inverse * values * &inverse).map(|value| value.re);
    let noise = DROPPED * coefficients.amax();
    coefficients
        .map_with_location(|i, j, value| if i + j < count && value.abs() > noise { value } else { 0.0 })
}

/// Multiplies out a polynomial in `(point - centre) / scale`.
fn in_plain_coordinates(local: &DMatrix<f64>, centre: Vec2, scale: f64) -> Vec<Term> {
    let count = local.nrows();
    let [x, y] = [0, 1].map(|axis| {
        DMatrix::from_fn(count, count, |plain, own| match own.checked_sub(plain) {
            Some(rest) => binomials(own)[plain] * (-centre[axis]).powi(rest as i32) / scale.powi(own as i32),
            None => 0.0,
        })
    });
    let (plain, summed) = (&x * local * y.transpose(), x.abs() * local.abs() * y.abs().transpose());
    let places = (0..count).rev().flat_map(|degree| (0..=degree).map(move |j| (degree - j, j)));
    let kept = places.filter(|&place| plain[place].abs() > DROPPED * summed[place]);
    let mut terms: Vec<Term> =
        kept.map(|(i, j)| Term { coefficient: plain[(i, j)], powers: [i, j] }).collect();
    let highest = terms.chunk_by(|a, b| a.powers[0] + a.powers[1] == b.powers[0] + b.powers[1]).next();
    let leading = highest.into_iter().flatten().map(|term| term.coefficient);
    let largest = leading.fold(
        0.0,
        |best: f64, other| if other.abs() > best.abs() * (1.0 + RANK_LOSS) { other } else { best },
    );
    terms.iter_mut().for_each(|term| term.coefficient /= largest);
    terms
}
