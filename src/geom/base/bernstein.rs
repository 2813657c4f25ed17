//! Bernstein polynomials.

use std::ops::{Add, Mul, Sub};

use nalgebra::DMatrix;

use crate::geom::MAX_DEGREE;

/// Pascal's triangle.
static BINOMIALS: [[f64; MAX_DEGREE + 1]; MAX_DEGREE + 1] = {
    let mut table = [[0.0; MAX_DEGREE + 1]; MAX_DEGREE + 1];
    let mut n = 0;
    while n <= MAX_DEGREE {
        table[n][0] = 1.0;
        let mut k = 1;
        while k <= n {
            table[n][k] = table[n - 1][k - 1] + table[n - 1][k];
            k += 1;
        }
        n += 1;
    }
    table
};

/// `degree` over 0, 1, ..., `degree`.
pub(crate) fn binomials(degree: usize) -> &'static [f64] {
    &BINOMIALS[degree][..=degree]
}

/// The values at `t` of the polynomials of `degree`, followed by zeros.
#[inline]
pub(crate) fn basis(degree: usize, t: f64) -> [f64; MAX_DEGREE + 1] {
    let mut values = [0.0; MAX_DEGREE + 1];
    fill_basis(&mut values[..=degree], t);
    values
}

/// The same in place, for one degree less than there are values.
#[inline]
pub(crate) fn fill_basis(values: &mut [f64], t: f64) {
    let (degree, mut rising, mut falling) = (values.len() - 1, 1.0, 1.0);
    for (value, binomial) in values.iter_mut().zip(binomials(degree)) {
        *value = binomial * rising;
        rising *= t;
    }
    for value in values.iter_mut().rev() {
        *value *= falling;
        falling *= 1.0 - t;
    }
}

/// The derivatives at `t` of the polynomials of `degree`, followed by zeros.
#[inline]
pub(crate) fn slopes(degree: usize, t: f64) -> [f64; MAX_DEGREE + 1] {
    let (mut values, mut previous) = (basis(degree - 1, t), 0.0);
    for value in &mut values[..=degree] {
        (*value, previous) = (degree as f64 * (previous - *value), *value);
    }
    values
}

/// The coefficients of the same polynomial at `degree`, if that is higher. Equal ones stay equal.
pub(crate) fn elevated<T>(coefficients: &[T], degree: usize) -> Vec<T>
where
    T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f64, Output = T>,
{
    let mut raised = coefficients.to_vec();
    for next in coefficients.len()..=degree {
        raised.push(raised[next - 1]);
        for i in (1..next).rev() {
            raised[i] = raised[i] + (raised[i - 1] - raised[i]) * (i as f64 / next as f64);
        }
    }
    raised
}

/// The Chebyshev-Lobatto points of the unit interval, which keep interpolation near the best fit. A `number`
/// that is not whole gives a point between two.
pub(crate) fn chebyshev_node(degree: usize, number: f64) -> f64 {
    (1.0 - (std::f64::consts::PI * (number / degree as f64)).cos()) / 2.0
}

/// The matrix from a polynomial's values at the [`chebyshev_node`]s to its Bernstein coefficients.
pub(crate) fn interpolation_matrix(degree: usize) -> DMatrix<f64> {
    let value = |row: usize, k: usize| {
        let t = chebyshev_node(degree.max(1), row as f64);
        binomials(degree)[k] * t.powi(k as i32) * (1.0 - t).powi((degree - k) as i32)
    };
    DMatrix::from_fn(degree + 1, degree + 1, value).try_inverse().unwrap_or_default()
}
