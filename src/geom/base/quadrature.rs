//! Quadrature: a fixed Gauss rule, and an adaptive nested rule for several functions at once.

use nalgebra::SVector;

use crate::geom::greater;

/// Patterson's nested rules on `[-1, 1]`, of 3, 7 and 15 points and the degrees 5, 11 and 23. They are symmetric. These are
/// the nodes that are not negative, in the order in which the rules take them up.
const NODES: [f64; 8] = [
    0.0,
    0.774_596_669_241_483_4,
    0.434_243_749_346_802_6,
    0.960_491_268_708_020_3,
    0.223_386_686_428_966_9,
    0.621_102_946_737_226_4,
    0.888_459_232_872_257,
    0.993_831_963_212_755,
];
const WEIGHTS: [&[f64]; 3] = [
    &[8.0 / 9.0, 5.0 / 9.0],
    &[0.450_916_538_658_474_1, 0.268_488_089_868_333_4, 0.401_397_414_775_962_2, 0.104_656_226_026_467_3],
    &[
        0.225_510_499_798_206_7,
        0.134_415_255_243_784_2,
        0.200_628_529_376_989,
        0.051_603_282_997_079_74,
        0.219_156_858_401_587_5,
        0.171_511_909_136_391_4,
        0.092_927_195_315_124_54,
        0.017_001_719_629_940_26,
    ],
];
/// How nearly two successive rules must agree. That measures the coarser one; the finer has about twice as many digits.
const AGREEMENT: f64 = 1e-5;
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

/// The adaptive rule asks for this many values at a time, which fill two AVX2 registers.
pub(crate) const BATCH: usize = 8;
/// One number for each place in a batch.
pub(crate) type Batch = [f64; BATCH];

/// For each of the two batches of the nested rules, the numbers of its [`NODES`]. The second half of a batch mirrors the
/// first. The middle node is its own mirror image, so the first batch has one place to spare, at its end.
const BATCH_NODES: [[usize; BATCH / 2]; 2] = [[1, 2, 3, 0], [4, 5, 6, 7]];

/// The integral from `from` to `to`. Errors under `negligible` need no more work.
pub(crate) fn integrate<const N: usize>(
    function: &impl Fn(f64) -> SVector<f64, N>,
    from: f64,
    to: f64,
    negligible: f64,
) -> SVector<f64, N> {
    let one_by_one = |places: &Batch, count: usize| {
        let mut values = [[0.0; BATCH]; N];
        for (lane, &place) in places[..count].iter().enumerate() {
            values.iter_mut().zip(function(place).as_slice()).for_each(|(batch, &value)| batch[lane] = value);
        }
        values
    };
    integrate_in_batches(&one_by_one, from, to, negligible)
}

/// The same for functions that are faster at several places at once. They are told how many of those count.
pub(crate) fn integrate_in_batches<const N: usize>(
    functions: &impl Fn(&Batch, usize) -> [Batch; N],
    from: f64,
    to: f64,
    negligible: f64,
) -> SVector<f64, N> {
    halving(functions, from, to, negligible, MAX_BISECTIONS)
}

fn halving<const N: usize>(
    functions: &impl Fn(&Batch, usize) -> [Batch; N],
    from: f64,
    to: f64,
    negligible: f64,
    depth: usize,
) -> SVector<f64, N> {
    let (middle, half) = ((from + to) / 2.0, (to - from) / 2.0);
    let places = |mut nodes: Batch| {
        nodes.iter_mut().for_each(|node| *node = middle + half * *node);
        nodes
    };
    let sum = |values: &[Batch; N], weights: Batch| {
        let mut sums = SVector::<f64, N>::zeros();
        for (sum, batch) in sums.as_mut_slice().iter_mut().zip(values) {
            // Neighbouring lanes are added last, so that the sums before can share vector instructions.
            let pair = |lane: usize| batch[lane] * weights[lane] + batch[lane + 4] * weights[lane + 4];
            *sum = ((pair(0) + pair(2)) + (pair(1) + pair(3))) * half;
        }
        sums
    };
    let is_off = |coarser: SVector<f64, N>, finer: SVector<f64, N>| {
        let largest =
            |all: SVector<f64, N>| all.as_slice().iter().fold(0.0, |most, value| greater(most, value.abs()));
        largest(finer - coarser) > negligible.max(AGREEMENT * largest(finer))
    };

    let first = functions(&places(const { nodes_of(0) }), BATCH - 1);
    let by_seven = sum(&first, const { weights_of(1, 0) });
    if !is_off(sum(&first, const { weights_of(0, 0) }), by_seven) {
        return by_seven;
    }
    let second = functions(&places(const { nodes_of(1) }), BATCH);
    let by_fifteen = sum(&first, const { weights_of(2, 0) }) + sum(&second, const { weights_of(2, 1) });
    if depth == 0 || !is_off(by_seven, by_fifteen) {
        return by_fifteen;
    }
    halving(functions, from, middle, negligible, depth - 1)
        + halving(functions, middle, to, negligible, depth - 1)
}

const fn nodes_of(batch: usize) -> Batch {
    let [a, b, c, d] = BATCH_NODES[batch];
    [NODES[a], NODES[b], NODES[c], NODES[d], -NODES[a], -NODES[b], -NODES[c], -NODES[d]]
}

/// The weights that one of the rules gives to the places of one batch.
const fn weights_of(rule: usize, batch: usize) -> Batch {
    let (mut weights, mut lane) = ([0.0; BATCH], 0);
    while lane < BATCH {
        let node = BATCH_NODES[batch][lane % (BATCH / 2)];
        let is_spare = node == 0 && lane == BATCH - 1;
        if node < WEIGHTS[rule].len() && !is_spare {
            weights[lane] = WEIGHTS[rule][node];
        }
        lane += 1;
    }
    weights
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geom::Vec2;

    #[test]
    fn each_rule_has_its_degree() {
        for (weights, degree) in WEIGHTS.into_iter().zip([5, 11, 23]) {
            for power in (0..degree).step_by(2) {
                let term = |(node, weight): (&f64, &f64)| {
                    node.powi(power) * weight * if *node > 0.0 { 2.0 } else { 1.0 }
                };
                let sum: f64 = NODES.iter().zip(weights).map(term).sum();
                assert!((sum - 2.0 / f64::from(power + 1)).abs() < 1e-14, "{degree}, {power}");
            }
        }
    }

    #[test]
    fn a_high_power_and_a_peak_match_their_closed_forms() {
        let found = integrate(&|x| Vec2::new(x.powi(20), 1.0 / (1.0 + 100.0 * x * x)), 1.0, -1.0, 0.0);
        assert!((found + Vec2::new(2.0 / 21.0, 10f64.atan() / 5.0)).amax() < 1e-10, "{found}");
    }
}
