//! A space of splines over the unit interval, with the sample sites and the least-squares system for fitting in it.
//!
//! A fit never moves the first and last control points. The sites are symmetric in each span, so a side has the same
//! ones whichever way a patch runs along it.

use std::ops::{Range, RangeInclusive};

use crate::geom::{Interval, Knots, Vec4, chebyshev_node};

/// One more than the highest degree of a conforming patch.
const MAX_ORDER: usize = 10;
/// Each span has this many steps between sites beyond the control points that it adds, so that errors show.
const SPARE_STEPS: usize = 3;
/// Errors are measured at the sites, and fewer steps than this in all would miss their peaks.
const MIN_STEPS: usize = 4;

/// The basis functions that are not zero at one parameter, numbered from `first`.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub t: f64,
    pub first: usize,
    pub values: [f64; MAX_ORDER],
    pub slopes: [f64; MAX_ORDER],
}

pub(super) struct SplineSpace {
    pub knots: Knots,
    pub breaks: Vec<f64>,
    pub sites: Vec<Site>,
    /// The index of the site at each break.
    break_sites: Vec<usize>,
    /// The Cholesky factor of the normal equations. Entry `k` of row `i` is that of column `i - k`.
    factor: Vec<[f64; MAX_ORDER]>,
}

impl SplineSpace {
    pub fn new(knots: Knots) -> Self {
        let (degree, breaks) = (knots.degree(), knots.breaks());
        let multiplicity = |t: f64| knots.values().iter().filter(|&&knot| knot == t).count().min(degree);
        let mut space = Self {
            knots: knots.clone(),
            breaks,
            sites: Vec::new(),
            break_sites: vec![0],
            factor: Vec::new(),
        };
        space.sites.push(space.site(0.0));
        for span in 0..space.span_count() {
            let range = space.span(span);
            let steps = (multiplicity(range.min).max(multiplicity(range.max)) + SPARE_STEPS).max(MIN_STEPS);
            for step in 1..=steps {
                let t = if step == steps { range.max } else { range.at(chebyshev_node(steps, step as f64)) };
                space.sites.push(space.site(t));
            }
            space.break_sites.push(space.sites.len() - 1);
        }

        // The normal equations of the interior control points are banded, and so is their factor.
        let count = knots.point_count();
        let mut rows = vec![[0.0; MAX_ORDER]; count];
        for site in &space.sites {
            for (i, j) in (0..=degree).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                rows[site.first + i][i - j] += site.values[i] * site.values[j];
            }
        }
        for i in 1..count - 1 {
            let first = i.saturating_sub(degree).max(1);
            for j in first..=i {
                let rest = rows[i][i - j] - (first..j).map(|k| rows[i][i - k] * rows[j][j - k]).sum::<f64>();
                rows[i][i - j] = if j == i { rest.sqrt() } else { rest / rows[j][0] };
            }
        }
        Self { factor: rows, ..space }
    }

    pub fn degree(&self) -> usize {
        self.knots.degree()
    }

    pub fn point_count(&self) -> usize {
        self.knots.point_count()
    }

    pub fn span_count(&self) -> usize {
        self.breaks.len() - 1
    }

    pub fn span(&self, index: usize) -> Interval {
        Interval::new(self.breaks[index], self.breaks[index + 1])
    }

    /// The indices of a span's sites, with those at both its ends.
    pub fn sites_of_span(&self, span: usize) -> RangeInclusive<usize> {
        self.break_sites[span]..=self.break_sites[span + 1]
    }

    /// The basis functions of the first and the last control point at a parameter.
    pub fn end_shares(&self, t: f64) -> [f64; 2] {
        let [first, last] = [0, self.span_count() - 1].map(|span| self.span(span));
        [(first.max - t) / first.length(), (t - last.min) / last.length()]
            .map(|share| share.max(0.0).powi(self.degree() as i32))
    }

    /// The control points that shape the spline at a site.
    pub fn support(&self, site: &Site) -> Range<usize> {
        site.first..site.first + self.degree() + 1
    }

    pub fn site(&self, t: f64) -> Site {
        let basis = self.knots.basis::<MAX_ORDER, true>(t);
        Site { t, first: basis.first, values: basis.values, slopes: basis.slopes }
    }

    /// The value at a site of the spline whose control points are given by their indices.
    pub fn value(&self, site: &Site, point: impl Fn(usize) -> Vec4) -> Vec4 {
        self.support(site).zip(site.values).map(|(index, factor)| point(index) * factor).sum()
    }

    /// Its derivative there.
    pub fn slope(&self, site: &Site, point: impl Fn(usize) -> Vec4) -> Vec4 {
        self.support(site).zip(site.slopes).map(|(index, factor)| point(index) * factor).sum()
    }

    /// The moves of the control points that best remove the `residual` at each site. The first and last are zero.
    pub fn fit(&self, residual: impl Fn(usize) -> Vec4) -> Vec<Vec4> {
        let (degree, last) = (self.degree(), self.point_count() - 1);
        let mut moves = vec![Vec4::zeros(); last + 1];
        for (index, site) in self.sites.iter().enumerate() {
            let residual = residual(index);
            self.support(site).zip(site.values).for_each(|(point, factor)| moves[point] += residual * factor);
        }
        (moves[0], moves[last]) = (Vec4::zeros(), Vec4::zeros());
        for i in 1..last {
            let known: Vec4 =
                (i.saturating_sub(degree).max(1)..i).map(|k| moves[k] * self.factor[i][i - k]).sum();
            moves[i] = (moves[i] - known) / self.factor[i][0];
        }
        for i in (1..last).rev() {
            let known: Vec4 =
                (i + 1..last.min(i + degree + 1)).map(|k| moves[k] * self.factor[k][k - i]).sum();
            moves[i] = (moves[i] - known) / self.factor[i][0];
        }
        moves
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spline_of_the_space_is_fitted_exactly() {
        let knots =
            Knots::clamped(4, Interval::new(0.0, 1.0), [(0.125, 1), (0.25, 3), (0.5, 1), (0.9, 4)]).unwrap();
        let space = SplineSpace::new(knots);
        let last = space.point_count() - 1;
        let point = |i: usize| Vec4::repeat(((i * (last - i)) as f64).sin());
        let fitted = space.fit(|site| space.value(&space.sites[site], point));
        assert!((0..=last).all(|i| (fitted[i] - point(i)).norm() < 1e-10));
    }
}
