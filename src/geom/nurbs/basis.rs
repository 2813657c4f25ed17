//! The B-spline basis: Cox and de Boor's recurrence, and Bernstein's closed form on spans in Bezier form.

use crate::geom::Knots;
use crate::geom::base::bernstein::fill_basis;

/// Below this degree the unrolled recurrence is as fast as the closed form.
const MIN_CLOSED_FORM: usize = 6;
/// Higher degrees are too rare to count.
const MAX_CLOSED_FORM: usize = 16;

/// The values and derivatives of the basis functions numbered from `first`.
pub(crate) struct Basis<const N: usize> {
    pub first: usize,
    pub values: [f64; N],
    pub slopes: [f64; N],
}

impl Knots {
    /// The basis functions that are not zero at `t`. `N` must be more than the degree.
    ///
    /// Slopes are filled in only if `SLOPES`. Outside the domain, the end span's polynomials go on.
    #[inline(always)]
    pub(crate) fn basis<const N: usize, const SLOPES: bool>(&self, t: f64) -> Basis<N> {
        let span = self.span(t);
        let mut basis = Basis { first: span - self.degree(), values: [0.0; N], slopes: [0.0; N] };
        let knots = &self.values()[basis.first + 1..];
        // With a constant degree the loops unroll.
        let unrolls = N <= MIN_CLOSED_FORM;
        match self.degree() {
            1 if unrolls => basis.fill::<SLOPES>(knots, 1, t),
            2 if unrolls => basis.fill::<SLOPES>(knots, 2, t),
            3 if unrolls || N == 4 => basis.fill::<SLOPES>(knots, 3, t),
            4 if unrolls && N > 4 => basis.fill::<SLOPES>(knots, 4, t),
            _ if unrolls => basis.fill::<SLOPES>(knots, N - 1, t),
            degree => basis.fill::<SLOPES>(knots, degree.min(N - 1), t),
        }
        basis
    }
}

impl Knots {
    /// The [`basis`](Self::basis) with its slopes, and its second derivatives.
    #[inline(always)]
    pub(super) fn basis_and_bends<const N: usize>(&self, t: f64) -> (Basis<N>, [f64; N]) {
        let (span, degree) = (self.span(t), self.degree().min(N - 1));
        let empty = || Basis { first: span - degree, values: [0.0; N], slopes: [0.0; N] };
        let (mut lower, mut basis, mut bends) = (empty(), empty(), [0.0; N]);
        let knots = &self.values()[basis.first + 1..][..2 * degree];
        match degree {
            1 => lower.values[0] = 1.0,
            _ => lower.fill::<true>(&knots[1..], degree - 1, t),
        }
        // The last level of the recurrence. Derivatives are differences of those of the level below.
        for i in 0..degree {
            let (low, high) = (knots[i], knots[degree + i]);
            let [share, slope_share] = [lower.values[i] / (high - low), lower.slopes[i] / (high - low)];
            basis.values[i] += (high - t) * share;
            basis.values[i + 1] = (t - low) * share;
            basis.slopes[i] -= degree as f64 * share;
            basis.slopes[i + 1] = degree as f64 * share;
            bends[i] -= degree as f64 * slope_share;
            bends[i + 1] = degree as f64 * slope_share;
        }
        (basis, bends)
    }
}

impl<const N: usize> Basis<N> {
    /// `knots` start `degree - 1` before the span.
    #[inline(always)]
    fn fill<const SLOPES: bool>(&mut self, knots: &[f64], degree: usize, t: f64) {
        let knots = &knots[..2 * degree];
        let (start, end) = (knots[degree - 1], knots[degree]);
        let mut first_level = 1;
        self.values[0] = 1.0;
        if (MIN_CLOSED_FORM..=MAX_CLOSED_FORM).contains(&degree)
            && knots[0] == start
            && knots[2 * degree - 1] == end
        {
            fill_basis(&mut self.values[..degree], (t - start) / (end - start));
            first_level = degree;
        }
        for level in first_level..=degree {
            let (mut carried, mut previous) = (0.0, 0.0);
            for i in 0..level {
                let (low, high) = (knots[degree - level + i], knots[degree + i]);
                let share = self.values[i] / (high - low);
                self.values[i] = carried + (high - t) * share;
                carried = (t - low) * share;
                if SLOPES && level == degree {
                    self.slopes[i] = degree as f64 * (previous - share);
                    previous = share;
                }
            }
            self.values[level] = carried;
            if SLOPES {
                self.slopes[level] = degree as f64 * previous;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::geom::Knots;
    use crate::geom::base::bernstein::basis;

    #[test]
    fn a_bezier_span_has_the_bernstein_basis_at_every_degree() {
        for degree in 1..=20 {
            let knots = Knots::piecewise_bezier(degree, &[-1.0, 2.0, 4.0, 5.0]).unwrap();
            let found = knots.basis::<21, true>(2.6);
            assert_eq!(found.first, degree);
            let (here, ahead) = (basis(degree, 0.3), basis(degree, 0.3 + 1e-7));
            for i in 0..=degree {
                assert!((found.values[i] - here[i]).abs() < 1e-14);
                assert!((found.slopes[i] - (ahead[i] - here[i]) / 2e-7).abs() < 1e-4);
            }
        }
    }
}
