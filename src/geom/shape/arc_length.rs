//! Lengths along a curve, by Gauss-Legendre quadrature.

use crate::geom::base::quadrature::GAUSS;
use crate::geom::{CurvePiece, Interval};

/// With this many parts between breaks, the rule is good to round-off on curves without cusps.
const PARTS_A_SPAN: usize = 16;
/// Newton's method starts within one part, and doubles its digits with each step.
const LENGTH_STEPS: usize = 5;

/// A piece's lengths from its start.
pub(crate) struct ArcLengths<'a> {
    piece: &'a CurvePiece,
    /// Parameters in the piece's direction, each with the length up to it.
    table: Vec<(f64, f64)>,
}

impl CurvePiece {
    pub fn arc_lengths(&self) -> ArcLengths<'_> {
        let breaks = self.curve.breaks(self.range());
        let inner =
            breaks.windows(2).flat_map(|pair| Interval::new(pair[0], pair[1]).steps(PARTS_A_SPAN).skip(1));
        let mut table: Vec<(f64, f64)> = breaks[..1].iter().copied().chain(inner).map(|t| (t, 0.0)).collect();
        if self.sense() < 0.0 {
            table.reverse();
        }
        for i in 1..table.len() {
            table[i].1 = table[i - 1].1 + self.length_between(table[i - 1].0, table[i].0);
        }
        ArcLengths { piece: self, table }
    }

    fn length_between(&self, from: f64, to: f64) -> f64 {
        let (middle, half) = ((from + to) / 2.0, (to - from) / 2.0);
        let speed = |node: f64| self.curve.point_and_derivative(middle + half * node).1.norm();
        GAUSS.iter().map(|&(node, weight)| weight * speed(node)).sum::<f64>() * half * self.sense()
    }
}

impl ArcLengths<'_> {
    pub fn total(&self) -> f64 {
        self.table[self.table.len() - 1].1
    }

    /// The length up to parameter `t`.
    pub fn length_at(&self, t: f64) -> f64 {
        let (from, before) =
            self.table[self.table[1..].partition_point(|row| (t - row.0) * self.piece.sense() > 0.0)];
        before + self.piece.length_between(from, t)
    }

    /// The parameter at a share of the whole length.
    pub fn parameter_at(&self, share: f64) -> f64 {
        let length = share * self.total();
        let row = self.table[1..self.table.len() - 1].partition_point(|row| row.1 < length);
        let (from, before) = self.table[row];
        let within = Interval::between(from, self.table[row + 1].0);
        (0..LENGTH_STEPS).fold(within.at(0.5), |t, _| {
            let speed = self.piece.curve.point_and_derivative(t).1.norm().max(f64::MIN_POSITIVE);
            within.clamp(
                t + self.piece.sense() * (length - before - self.piece.length_between(from, t)) / speed,
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::geom::{Conic, ConicKind, Curve, CurvePiece, Frame};

    #[test]
    fn lengths_along_a_parabola_match_the_closed_form_both_ways() {
        let curve = Curve::Conic(Conic { frame: Frame::WORLD, kind: ConicKind::Parabola { focal: 1.0 } });
        let from_apex = |t: f64| t * t.hypot(1.0) + t.asinh();
        let piece = CurvePiece { curve, from: 2.0, to: 0.0 };
        let lengths = piece.arc_lengths();
        assert!((lengths.total() - from_apex(2.0)).abs() < 1e-12);
        assert!((lengths.length_at(0.7) - (from_apex(2.0) - from_apex(0.7))).abs() < 1e-12);
        assert!((from_apex(lengths.parameter_at(0.25)) - 0.75 * from_apex(2.0)).abs() < 1e-12);
    }
}
