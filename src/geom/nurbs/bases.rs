//! The B-spline basis at many parameters, a vector register of them at a time.

use multiversion::multiversion;

use crate::geom::{Knots, MAX_DEGREE};

/// The parameters in an AVX2 register.
const LANES: usize = 4;

/// What [`Knots::basis`] gives for each parameter, to the byte.
pub(super) struct Bases {
    /// How many functions are not zero at a parameter.
    pub order: usize,
    pub firsts: Vec<usize>,
    values: Vec<f64>,
}

impl Bases {
    pub fn new(knots: &Knots, parameters: &[f64]) -> Self {
        let (order, room) = (knots.degree() + 1, parameters.len() + LANES);
        let mut bases =
            Self { order, firsts: Vec::with_capacity(room), values: Vec::with_capacity(room * order) };
        match order {
            2 => add_in_lanes::<2>(&mut bases, knots, parameters),
            3 => add_in_lanes::<3>(&mut bases, knots, parameters),
            4 => add_in_lanes::<4>(&mut bases, knots, parameters),
            5 => add_in_lanes::<5>(&mut bases, knots, parameters),
            6 => add_in_lanes::<6>(&mut bases, knots, parameters),
            _ => {
                for &t in parameters {
                    let basis = knots.basis::<{ MAX_DEGREE + 1 }, false>(t);
                    bases.firsts.push(basis.first);
                    bases.values.extend_from_slice(&basis.values[..order]);
                }
            }
        }
        bases
    }

    /// For each parameter, the number of the first function and the values from there on.
    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (usize, &[f64])> {
        self.firsts.iter().copied().zip(self.values.chunks_exact(self.order))
    }
}

/// Cox and de Boor's recurrence. Each lane has a span of its own.
#[multiversion(targets("x86_64+avx2"))]
fn add_in_lanes<const ORDER: usize>(bases: &mut Bases, knots: &Knots, parameters: &[f64]) {
    let (degree, mut span) = (ORDER - 1, ORDER - 1);
    for chunk in parameters.chunks(LANES) {
        let (mut t, mut lows, mut highs) = ([0.0; LANES], [[0.0; LANES]; ORDER], [[0.0; LANES]; ORDER]);
        for lane in 0..LANES {
            t[lane] = chunk[lane.min(chunk.len() - 1)];
            span = knots.span_from(span, t[lane]);
            bases.firsts.push(span - degree);
            let around = &knots.values()[span + 1 - degree..][..2 * degree];
            for i in 0..degree {
                (lows[i][lane], highs[i][lane]) = (around[i], around[degree + i]);
            }
        }
        let mut values = [[1.0; LANES]; ORDER];
        for level in 1..ORDER {
            let mut carried = [0.0; LANES];
            for i in 0..level {
                let (low, high) = (lows[degree - level + i], highs[i]);
                for lane in 0..LANES {
                    let share = values[i][lane] / (high[lane] - low[lane]);
                    values[i][lane] = carried[lane] + (high[lane] - t[lane]) * share;
                    carried[lane] = (t[lane] - low[lane]) * share;
                }
            }
            values[level] = carried;
        }
        let mut by_lane = [[0.0; ORDER]; LANES];
        for (i, own) in values.iter().enumerate() {
            for lane in 0..LANES {
                by_lane[lane][i] = own[lane];
            }
        }
        bases.values.extend_from_slice(by_lane.as_flattened());
    }
    bases.firsts.truncate(parameters.len());
}
