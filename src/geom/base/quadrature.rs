//! Quadrature: a fixed Gauss rule, and adaptive Gauss-Kronrod for several functions at once.

use nalgebra::SVector;

/// The 15-point Kronrod rule on `[-1, 1]`, which is symmetric: each node that is not negative, its weight,
/// and its weight in the 7-point Gauss rule.
const KRONROD: [(f64, f64, f64); 8] = [
    (0.991_455_371_120_812_6, 0.022_935_322_010_529_225, 0.0),
    (0.949_107_912_342_758_5, 0.063_092_092_629_978_55, 0.129_484_966_168_869_7),
    (0.864_864_423_359_769_1, 0.104_790_010_322_250_18, 0.0),
    (0.741_531_185_599_394_4, 0.140_653_259_715_525_92, 0.279_705_391_489_276_67),
    (0.586_087_235_467_691_1, 0.169_004_726_639_267_9, 0.0),
    (0.405_845_151_377_397_2, 0.190_350_578_064_785_4, 0.381_830_050_505_118_9),
    (0.207_784_955_007_898_47, 0.204_432_940_075_298_9, 0.0),
    (0.0, 0.209_482_141_084_727_83, 0.417_959_183_673_469_4),
];
/// How nearly the two rules must agree. That measures the Gauss rule; Kronrod's is good to far more digits.
const AGREEMENT: f64 = 1e-6;
/// How often an interval is halved at most. Only a kink in the integrand gets this far.
const MAX_BISECTIONS: usize = 5;
/// The nodes on `[-1, 1]` and the weights of the Gauss-Legendre rule with five points.
pub(crate) const GAUSS: [(f64, f64); 5] = [
    (-0.906_179_845_938_664, 0.236_926_885_056_189_1),
    (-0.538_469_310_105_683_1, 0.478_628_670_499_366_5),
    (0.0, 0.568_888_888_888_888_9),
    (0.538_469_310_105_683_1, 0.478_628_670_499_366_5),
    (0.906_179_845_938_664, 0.236_926_885_056_189_1),
];

/// The integral from `from` to `to`. Errors under `negligible` need no more work.
pub(crate) fn integrate<const N: usize>(
    function: &impl Fn(f64) -> SVector<f64, N>,
    from: f64,
    to: f64,
    negligible: f64,
) -> SVector<f64, N> {
    halving(function, from, to, negligible, MAX_BISECTIONS)
}

fn halving<const N: usize>(
    function: &impl Fn(f64) -> SVector<f64, N>,
    from: f64,
    to: f64,
    negligible: f64,
    depth: usize,
) -> SVector<f64, N> {
    let (middle, half) = ((from + to) / 2.0, (to - from) / 2.0);
    let (mut kronrod, mut gauss) = (SVector::<f64, N>::zeros(), SVector::<f64, N>::zeros());
    for (node, fine, coarse) in KRONROD {
        let mirrored = if node > 0.0 { function(middle - half * node) } else { SVector::zeros() };
        let value = (function(middle + half * node) + mirrored) * half;
        kronrod += value * fine;
        gauss += value * coarse;
    }
    let enough = negligible.max(AGREEMENT * kronrod.amax());
    if depth > 0 && (kronrod - gauss).amax() > enough {
        halving(function, from, middle, enough, depth - 1) + halving(function, middle, to, enough, depth - 1)
    } else {
        kronrod
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geom::Vec2;

    #[test]
    fn a_high_power_and_a_peak_match_their_closed_forms() {
        let found = integrate(&|x| Vec2::new(x.powi(20), 1.0 / (1.0 + 100.0 * x * x)), 1.0, -1.0, 0.0);
        assert!((found + Vec2::new(2.0 / 21.0, 10f64.atan() / 5.0)).amax() < 1e-10, "{found}");
    }
}
