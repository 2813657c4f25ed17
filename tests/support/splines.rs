//! Seeded random curves and surfaces of size about 1, and what the tests compare them with.

use cadconv::geom::*;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub fn seeded() -> ProptestConfig {
    ProptestConfig {
        cases: 96,
        rng_seed: RngSeed::Fixed(15),
        failure_persistence: None,
        ..Default::default()
    }
}

/// What an exact conversion must meet.
#[track_caller]
pub fn assert_same(a: Vec3, b: Vec3) {
    assert!((a - b).norm() < 1e-12, "{a:?} is not {b:?}");
}

pub fn steps(from: f64, to: f64, parts: usize) -> impl Iterator<Item = f64> + Clone {
    (0..=parts).map(move |i| from + (to - from) * i as f64 / parts as f64)
}

pub fn unit_square() -> impl Iterator<Item = Vec2> {
    steps(0.0, 1.0, 5).flat_map(|u| steps(0.0, 1.0, 6).map(move |v| Vec2::new(u, v)))
}

/// The parameter a share of the way through the domain.
pub fn within(knots: &Knots, share: f64) -> f64 {
    let breaks = knots.breaks();
    breaks[0] + (breaks[breaks.len() - 1] - breaks[0]) * share
}

/// Homogeneous points; one time in four, all of weight 1.
fn points(count: usize) -> impl Strategy<Value = Vec<Vec4>> {
    (vec(([-1.0..1.0, -1.0..1.0, -1.0..1.0], 0.2..5.0), count), 0..4).prop_map(|(points, kind)| {
        points.into_iter().map(|(xyz, w)| weighted(xyz.into(), if kind == 0 { 1.0 } else { w })).collect()
    })
}

/// Uneven knots with any multiplicities up to the degree, clamped or not.
fn knots(most_degree: usize) -> impl Strategy<Value = Knots> {
    (1..=most_degree, vec((0.05..2.0, 0..most_degree), 1..6), vec(0.05..2.0, 2 * most_degree), any::<bool>())
        .prop_map(|(degree, spans, outer, clamped): (usize, Vec<(f64, usize)>, Vec<f64>, bool)| {
            let mut values = vec![-1.0];
            for (i, (length, count)) in spans.iter().enumerate() {
                let count = if i + 1 == spans.len() { 1 } else { count % degree + 1 };
                values.extend(vec![values[values.len() - 1] + length; count]);
            }
            for pair in outer.chunks(2).take(degree) {
                let reach = if clamped { 0.0 } else { 1.0 };
                values.insert(0, values[0] - reach * pair[0]);
                values.push(values[values.len() - 1] + reach * pair[1]);
            }
            Knots::new(degree, values).unwrap()
        })
}

pub fn nurbs_curve(most_degree: usize) -> impl Strategy<Value = NurbsCurve> {
    knots(most_degree).prop_flat_map(|knots| {
        points(knots.point_count()).prop_map(move |points| NurbsCurve::new(knots.clone(), points).unwrap())
    })
}

pub fn nurbs_surface(most_degree: usize) -> impl Strategy<Value = NurbsSurface> {
    [knots(most_degree), knots(most_degree)].prop_flat_map(|knots| {
        points(knots[0].point_count() * knots[1].point_count())
            .prop_map(move |points| NurbsSurface::new(knots.clone(), points).unwrap())
    })
}

pub fn curve(degrees: std::ops::RangeInclusive<usize>) -> impl Strategy<Value = BezierCurve> {
    degrees.prop_flat_map(|degree| points(degree + 1)).prop_map(|points| BezierCurve::new(points).unwrap())
}

pub fn patch(most_degree: usize) -> impl Strategy<Value = BezierPatch> {
    (1..=most_degree, 1..=most_degree).prop_flat_map(|(m, n)| {
        points((m + 1) * (n + 1)).prop_map(move |points| BezierPatch::new([m, n], points).unwrap())
    })
}

pub fn triangle(most_degree: usize) -> impl Strategy<Value = BezierTriangle> {
    (1..=most_degree).prop_flat_map(|n| {
        points((n + 1) * (n + 2) / 2).prop_map(move |points| BezierTriangle::new(n, points).unwrap())
    })
}
