//! The examples and tables of Wang's paper on surfaces of revolution.

use std::f64::consts::{FRAC_PI_2, PI, SQRT_2, TAU};

use cadconv::geom::*;
use proptest::prelude::*;

use crate::support::splines::*;

const ROOT_3: f64 = 1.732_050_807_568_877_2;
const THIRD: f64 = TAU / 3.0;

/// The paper turns clockwise about z.
fn downward() -> Axis {
    Axis::new(Vec3::zeros(), -Vec3::z()).unwrap()
}

/// The paper's profile in the yz plane, turned back by `half` to where its surface starts.
fn profile(knots: &[f64], weights: &[f64], yz: &[[f64; 2]], half: f64) -> NurbsCurve {
    let knots = Knots::new(2, [&knots[..1], knots, &knots[knots.len() - 1..]].concat()).unwrap();
    let point = |([y, z], &w): (&[f64; 2], &f64)| weighted(Vec3::new(-y * half.sin(), y * half.cos(), *z), w);
    NurbsCurve::new(knots, yz.iter().zip(weights).map(point).collect()).unwrap()
}

/// Weights and knots count only up to a common factor. The paper leaves out the outermost knots.
#[track_caller]
fn assert_in_proportion(found: impl IntoIterator<Item = f64>, wanted: &[f64]) {
    let found: Vec<f64> = found.into_iter().collect();
    let scale = wanted[wanted.len() - 1] / found[found.len() - 1];
    assert_eq!(found.len(), wanted.len());
    assert!(
        found.iter().zip(wanted).all(|(a, b)| (a * scale - b).abs() < 1e-12),
        "{found:?} against {wanted:?}"
    );
}

fn inner_knots(knots: &Knots) -> impl Iterator<Item = f64> {
    knots.values()[1..knots.values().len() - 1].iter().map(|knot| knot - knots.values()[1])
}

/// Each row of the paper's tables is its profile with `(0, y)` taken to `y * turn`.
#[track_caller]
fn assert_table(
    profile_yz: &[[f64; 2]],
    surface: &NurbsSurface,
    knots: &[f64],
    weights: &[f64],
    turns: &[[f64; 2]],
) {
    let rows = surface.points().chunks(profile_yz.len());
    assert_in_proportion(inner_knots(&surface.knots()[0]), knots);
    assert_in_proportion(rows.clone().map(|row| row[1].w), weights);
    for (row, turn) in rows.zip(turns) {
        for (&point, [y, z]) in row.iter().zip(profile_yz) {
            assert_same(projected(point), Vec3::new(turn[0] * y, turn[1] * y, *z));
        }
    }
}

const THREE_THIRDS: [[f64; 2]; 7] = [
    [-ROOT_3 / 2.0, 0.5],
    [0.0, 2.0],
    [ROOT_3 / 2.0, 0.5],
    [ROOT_3, -1.0],
    [0.0, -1.0],
    [-ROOT_3, -1.0],
    [-ROOT_3 / 2.0, 0.5],
];
const THIRDS_KNOTS: [f64; 8] = [0.0, 0.0, 1.0, 1.0, 2.0, 2.0, 3.0, 3.0];
const THIRDS_WEIGHTS: [f64; 7] = [2.0, 1.0, 2.0, 1.0, 2.0, 1.0, 2.0];

fn assert_unit_sphere(surface: &NurbsSurface) {
    for at in unit_square() {
        let uv = Vec2::new(within(&surface.knots()[0], at.x), within(&surface.knots()[1], at.y));
        assert!((surface.point(uv).norm() - 1.0).abs() < 1e-15);
    }
}

#[test]
fn example_1() {
    let upward = Axis::new(Vec3::zeros(), Vec3::z()).unwrap();
    let arc = NurbsCurve::arc(Vec3::x(), &upward, FRAC_PI_2, ArcForm::Overhangs([1.0; 2])).unwrap();
    assert_in_proportion(inner_knots(arc.knots()), &[0.0, 1.0 + SQRT_2, 2.0 + SQRT_2, 3.0 + 2.0 * SQRT_2]);
    assert_in_proportion(arc.points().iter().map(|point| point.w), &[2.0 + SQRT_2, SQRT_2, 2.0 + SQRT_2]);
    for (&point, [x, y]) in arc.points().iter().zip([[1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]]) {
        assert_same(projected(point), Vec3::new(x, y, 0.0));
    }
}

#[test]
fn example_2() {
    for form in
        [ArcForm::LegRatio { spacings: [3.0, 1.0, 3.0], ratio: 1.0 }, ArcForm::Spacings([3.0, 1.0, 3.0])]
    {
        let arc = NurbsCurve::arc(Vec3::new(-ROOT_3 / 2.0, 0.5, 0.0), &downward(), THIRD, form).unwrap();
        assert_in_proportion(arc.points().iter().map(|point| point.w), &[5.0, 1.0, 5.0]);
        for (&point, [x, y]) in
            arc.points().iter().zip([[-0.8 * ROOT_3, -0.4], [0.0, 2.0], [0.8 * ROOT_3, -0.4]])
        {
            assert_same(projected(point), Vec3::new(x, y, 0.0));
        }
    }
}

#[test]
fn example_3() {
    let (s, r) = (SQRT_2, ROOT_3);
    let knots =
        [0.0, 1.0, s, s, 1.0 + s, 1.0 + s, 2.0 + s, 2.0 + s, 1.0 + s + r, 2.0 + s + r, 4.0 + s + 2.0 * r];
    let weights = [4.0 + 2.0 * s, 2.0 * s, 4.0, 4.0, 4.0, 4.0, 4.0, 2.0 * r, 3.0 + r, 9.0 + 5.0 * r];
    let wide = 9.0 + 2.0 * r;
    let yz = [
        [12.0, 0.0],
        [6.0, 6.0],
        [9.0, 9.0],
        [9.0 + r, 12.0],
        [wide, 15.0],
        [wide, 18.0],
        [wide, 21.0],
        [wide, 24.0],
        [9.0 - r, 27.0],
        [9.0 - 4.0 * r, 24.0],
    ];
    let vase = profile(&knots, &weights, &yz, PI / 3.0);
    let third = vase.revolved(&downward(), THIRD, ArcForm::Overhangs([0.5; 2])).unwrap();
    assert_table(
        &yz,
        &third,
        &[0.0, 2.0, 3.0, 5.0],
        &[4.0, 1.0, 4.0],
        &[[-0.75 * r, -0.25], [0.0, 2.0], [0.75 * r, -0.25]],
    );
    assert_table(
        &yz,
        &vase.revolved(&downward(), TAU, ArcForm::Fewest).unwrap(),
        &THIRDS_KNOTS,
        &THIRDS_WEIGHTS,
        &THREE_THIRDS,
    );
}

#[test]
fn example_4_and_tables_1_and_2() {
    let (s, e) = (SQRT_2, SQRT_2 / 2.0);
    let yz = [[0.0, -1.0], [1.0, -1.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    let meridian = profile(&[0.0, 0.0, 1.0, 1.0, 2.0, 2.0], &[2.0, s, 2.0, s, 2.0], &yz, PI / 4.0);
    let quarter = meridian.revolved(&downward(), FRAC_PI_2, ArcForm::Overhangs([1.0; 2])).unwrap();
    assert_table(
        &yz,
        &quarter,
        &[0.0, 1.0, s, 1.0 + s],
        &[2.0 + s, s, 2.0 + s],
        &[[-s, 0.0], [0.0, s], [s, 0.0]],
    );
    let whole = meridian.revolved(&downward(), TAU, ArcForm::Pieces(4)).unwrap();
    let turns = [[-e, e], [0.0, s], [e, e], [s, 0.0], [e, -e], [0.0, -s], [-e, -e], [-s, 0.0], [-e, e]];
    let knots = [0.0, 0.0, 1.0, 1.0, 2.0, 2.0, 3.0, 3.0, 4.0, 4.0];
    assert_table(&yz, &whole, &knots, &[2.0, s, 2.0, s, 2.0, s, 2.0, s, 2.0], &turns);
    [quarter, whole].iter().for_each(assert_unit_sphere);
}

#[test]
fn example_5_and_tables_3_and_4() {
    let (r, f) = (ROOT_3, ROOT_3 / 12.0);
    let yz = [
        [0.0, -1.0],
        [4.0 * f, -1.0],
        [6.0 * f, -0.5],
        [8.0 * f, 0.0],
        [6.0 * f, 0.5],
        [4.0 * f, 1.0],
        [0.0, 1.0],
    ];
    let meridian = profile(&THIRDS_KNOTS, &[2.0, r, 2.0, r, 2.0, r, 2.0], &yz, PI / 3.0);
    let third = meridian.revolved(&downward(), THIRD, ArcForm::Overhangs([1.0 / 3.0, 0.2])).unwrap();
    assert_table(
        &yz,
        &third,
        &[0.0, 2.0, 4.0, 5.0],
        &[6.0, 2.0, 5.0],
        &[[-2.0 / r, 0.0], [0.0, 2.0], [0.6 * r, 0.2]],
    );
    let whole = meridian.revolved(&downward(), TAU, ArcForm::Fewest).unwrap();
    assert_table(&yz, &whole, &THIRDS_KNOTS, &THIRDS_WEIGHTS, &THREE_THIRDS);
    [third, whole].iter().for_each(assert_unit_sphere);
}

#[test]
fn arcs_that_need_infinite_points_or_negative_weights_are_refused() {
    let cases = [
        (PI, ArcForm::Pieces(1)),
        (4.0, ArcForm::Spacings([1.0; 3])),
        (THIRD, ArcForm::Overhangs([1.1, 0.0])),
        (1.0, ArcForm::LegRatio { spacings: [0.0, 1.0, 1.0], ratio: 0.5 }),
        (0.0, ArcForm::Fewest),
        (f64::NAN, ArcForm::Fewest),
    ];
    for (angle, form) in cases {
        assert_eq!(NurbsCurve::arc(Vec3::x(), &downward(), angle, form), Err(SplineError::NoSuchArc));
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn algorithm_3_gives_the_legs_that_were_asked_for(angle in 0.1..3.0, ratio in 0.3..3.0, mut spacings in [0.1..3.0, 0.1..3.0, 0.1..3.0], clamp: bool) {
        if clamp {
            spacings[if ratio > 1.0 { 0 } else { 2 }] = 0.0;
        }
        let arc = NurbsCurve::arc(Vec3::x(), &downward(), angle, ArcForm::LegRatio { spacings, ratio });
        prop_assume!(!matches!(arc, Err(SplineError::SpacingTooWide { .. })));
        let arc = arc.unwrap();
        let [a, b, c] = [0, 1, 2].map(|i| projected(arc.points()[i]));
        assert!(((c - b).norm() / (b - a).norm() - ratio).abs() < 1e-9);
        steps(0.0, spacings[1], 7).for_each(|t| assert!((arc.point(t).norm() - 1.0).abs() < 1e-12));
    }

    #[test]
    fn any_profile_turns_about_any_axis(given in nurbs_curve(6), angle in 0.01..7.0, origin in [-1.0..1.0, -1.0..1.0, -1.0..1.0], direction in [-1.0..1.0, -1.0..1.0, 0.1..1.0]) {
        let (origin, direction) = (Vec3::from(origin), Vec3::from(direction).normalize());
        let surface = given.revolved(&Axis::new(origin, direction).unwrap(), angle, ArcForm::Fewest).unwrap();
        for v in steps(0.0, 1.0, 5).map(|share| within(given.knots(), share)) {
            let arm = given.point(v) - origin;
            let height = direction * arm.dot(&direction);
            for u in steps(0.0, angle, 2 * (surface.knots()[0].breaks().len() - 1)) {
                let turned = height + (arm - height) * u.cos() + direction.cross(&arm) * u.sin();
                assert_same(surface.point(Vec2::new(u, v)), origin + turned);
                let between = surface.point(Vec2::new(0.9 * u, v)) - origin;
                assert!((between.norm() - arm.norm()).abs() + (between - arm).dot(&direction).abs() < 1e-12);
            }
        }
    }
}
