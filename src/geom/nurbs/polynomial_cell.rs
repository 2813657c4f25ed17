//! A spline surface between neighbouring knot lines as one polynomial, for evaluating many points there.
//!
//! Horner's rule needs no search for the span and no division, and takes several points of a parameter line at once.
//! As in `evaluation.rs`, every processor gets the same bytes.

use multiversion::multiversion;

use crate::geom::{BATCH, Batch, Interval, Knots, NurbsSurface, Vec2, Vec3, Vec4};

/// Powers lose up to a bit for each degree to cancellation. Up to this sum of both degrees, nine digits are left.
const MAX_TOTAL_DEGREE: usize = 24;

/// One cell of a surface, in powers of parameters that run from -1 to 1 across it.
pub(crate) struct PolynomialCell {
    /// The cell's ranges of u and v.
    pub spans: [Interval; 2],
    /// Homogeneous, with the power of v rising fastest.
    coefficients: Vec<Vec4>,
    /// The number of powers of v.
    row_length: usize,
}

/// The x, y and z of some points, and of the cross products of the derivatives there.
pub(crate) struct BatchOfPoints {
    pub points: [Batch; 3],
    pub normals: [Batch; 3],
}

impl PolynomialCell {
    /// The cell that holds `uv`, with its points measured from `origin`. `None` if the degrees are too high.
    pub fn around(surface: &NurbsSurface, uv: Vec2, origin: Vec3) -> Option<Self> {
        let knots = surface.knots();
        let [rows, row_length] = knots.each_ref().map(|knots| knots.degree() + 1);
        if rows + row_length - 2 > MAX_TOTAL_DEGREE {
            return None;
        }
        let numbers = [0, 1].map(|axis| knots[axis].span(uv[axis]));
        let [u_powers, v_powers] = [0, 1].map(|axis| basis_in_powers(&knots[axis], numbers[axis]));
        let (mut coefficients, mut row) = (vec![Vec4::zeros(); rows * row_length], Vec::new());
        for (i, in_u) in u_powers.chunks(rows).enumerate() {
            row.clear();
            row.resize(row_length, Vec4::zeros());
            for (j, in_v) in v_powers.chunks(row_length).enumerate() {
                let point = surface.in_row(0, numbers[0] + 1 - rows + i, numbers[1] + 1 - row_length + j);
                let point = point - origin.push(0.0) * point.w;
                row.iter_mut().zip(in_v).for_each(|(sum, &factor)| *sum += point * factor);
            }
            for (sums, &factor) in coefficients.chunks_mut(row_length).zip(in_u) {
                sums.iter_mut().zip(&row).for_each(|(sum, term)| *sum += term * factor);
            }
        }
        Some(Self {
            spans: [0, 1].map(|axis| span_range(&knots[axis], numbers[axis])),
            coefficients,
            row_length,
        })
    }

    /// The points at several values of u and one of v. Outside the cell, the polynomial goes on.
    pub fn along_u(&self, us: &Batch, v: f64) -> BatchOfPoints {
        along_u(self, us, v)
    }
}

fn span_range(knots: &Knots, span: usize) -> Interval {
    Interval::new(knots.values()[span], knots.values()[span + 1])
}

/// For each basis function that is not zero on a span, its coefficients in rising powers. This is Cox and de Boor's
/// recurrence, on polynomials.
fn basis_in_powers(knots: &Knots, span: usize) -> Vec<f64> {
    let (order, range) = (knots.degree() + 1, span_range(knots, span));
    let knot = |index: usize| (knots.values()[index] - range.at(0.5)) * (2.0 / range.length());
    let mut powers = vec![0.0; order * order];
    powers[0] = 1.0;
    for level in 1..order {
        // Each function hands a rising share of itself to the next, and keeps the rest.
        for i in (0..level).rev() {
            let (low, high) = (knot(span + 1 + i - level), knot(span + 1 + i));
            let (own, next) = powers[i * order..].split_at_mut(order);
            let (inverse_width, mut lower_power) = (1.0 / (high - low), 0.0);
            for (own, next) in own[..=level].iter_mut().zip(next) {
                let share = *own * inverse_width;
                *next += lower_power - low * share;
                *own = high * share - lower_power;
                lower_power = share;
            }
        }
    }
    powers
}

/// The loops are spelled out, since a call that is not inlined would leave the vector instructions behind.
#[multiversion(targets("x86_64+avx2"))]
fn along_u(cell: &PolynomialCell, us: &Batch, v: f64) -> BatchOfPoints {
    let [u_span, v_span] = cell.spans;
    let (u_rate, v_rate) = (2.0 / u_span.length(), 2.0 / v_span.length());
    let (u_middle, t, mut s) = (u_span.at(0.5), (v - v_span.at(0.5)) * v_rate, *us);
    for s in &mut s {
        *s = (*s - u_middle) * u_rate;
    }

    // The homogeneous points, and their derivatives by the cell's own parameters.
    let [mut values, mut by_s, mut by_t] = [[[0.0; BATCH]; 4]; 3];
    for row in cell.coefficients.rchunks_exact(cell.row_length) {
        let (mut term, mut slope) = ([0.0; 4], [0.0; 4]);
        for coefficient in row.iter().rev() {
            for k in 0..4 {
                slope[k] = slope[k] * t + term[k];
                term[k] = term[k] * t + coefficient.data.0[0][k];
            }
        }
        for k in 0..4 {
            for lane in 0..BATCH {
                by_s[k][lane] = by_s[k][lane] * s[lane] + values[k][lane];
                values[k][lane] = values[k][lane] * s[lane] + term[k];
                by_t[k][lane] = by_t[k][lane] * s[lane] + slope[k];
            }
        }
    }

    let mut batch = BatchOfPoints { points: [[0.0; BATCH]; 3], normals: [[0.0; BATCH]; 3] };
    for lane in 0..BATCH {
        let (inverse, mut du, mut dv) = (1.0 / values[3][lane], [0.0; 3], [0.0; 3]);
        for k in 0..3 {
            let coordinate = values[k][lane] * inverse;
            batch.points[k][lane] = coordinate;
            du[k] = (by_s[k][lane] - coordinate * by_s[3][lane]) * (inverse * u_rate);
            dv[k] = (by_t[k][lane] - coordinate * by_t[3][lane]) * (inverse * v_rate);
        }
        batch.normals[0][lane] = du[1] * dv[2] - du[2] * dv[1];
        batch.normals[1][lane] = du[2] * dv[0] - du[0] * dv[2];
        batch.normals[2][lane] = du[0] * dv[1] - du[1] * dv[0];
    }
    batch
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geom::weighted;

    #[test]
    fn a_cell_has_the_points_and_normals_of_its_surface() {
        for degrees in [[1, 1], [3, 3], [2, 7], [12, 12], [23, 1]] {
            let inner = |degree| [(0.2, 1), (0.5, 1), (0.7, degree)];
            let knots =
                degrees.map(|degree| Knots::clamped(degree, Interval::new(0.0, 1.0), inner(degree)).unwrap());
            let point =
                |i: usize| weighted(Vec3::from_fn(|k, _| ((i * (k + 2)) as f64).sin()), 1.0 + (i % 3) as f64);
            let points = (0..knots[0].point_count() * knots[1].point_count()).map(point).collect();
            let (surface, origin) = (NurbsSurface::new(knots, points).unwrap(), Vec3::new(1.0, 2.0, 3.0));

            let cell = PolynomialCell::around(&surface, Vec2::new(0.3, 0.8), origin).unwrap();
            let us: Batch = std::array::from_fn(|lane| 0.2 + 0.04 * lane as f64);
            let found = cell.along_u(&us, 0.98);
            for (lane, u) in us.into_iter().enumerate() {
                let [point, du, dv] = surface.point_and_derivatives(Vec2::new(u, 0.98));
                let [own_point, own_normal] =
                    [found.points, found.normals].map(|batches| Vec3::from(batches.map(|batch| batch[lane])));
                assert!((own_point + origin - point).norm() < 1e-10, "{degrees:?}");
                assert!((own_normal - du.cross(&dv)).norm() < 1e-8 * du.norm() * dv.norm(), "{degrees:?}");
            }
        }
    }
}
