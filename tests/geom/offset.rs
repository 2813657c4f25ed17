//! Offset curves.

use std::f64::consts::TAU;

use cadconv::geom::*;
use proptest::prelude::*;

use crate::support::splines::*;

fn samples(curve: &NurbsCurve) -> impl Iterator<Item = Vec3> {
    steps(0.0, 1.0, 400).map(|share| curve.point(within(curve.knots(), share)))
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn points_lie_square_to_the_derivative(given in curve(1..=12), t in 0.0..=1.0, distance in -1.0..1.0) {
        let (point, derivative) = given.point_and_derivative(t);
        let wanted = point + Vec3::z().cross(&derivative).normalize() * distance;
        assert_same(given.offset_point(t, distance, Vec3::z()).unwrap(), wanted);
    }

    #[test]
    fn the_spline_keeps_within_the_tolerance(given in curve(2..=5), distance in -0.2..0.2) {
        let offset = given.to_nurbs().offset(distance, Vec3::z(), 1e-5).unwrap();
        assert!(offset.error <= 1e-5, "{}", offset.error);
        for t in steps(0.0, 1.0, 997) {
            assert!((offset.nurbs.point(t) - given.offset_point(t, distance, Vec3::z()).unwrap()).norm() <= 1e-5);
        }
    }

    #[test]
    fn the_offset_stands_still_at_its_cusps(given in curve(2..=5), distance in -0.5..0.5) {
        for t in given.offset_cusps(distance, Vec3::z()) {
            let at = |t: f64| given.offset_point(t, distance, Vec3::z()).unwrap().xy();
            assert!((at(t + 1e-7) - at(t - 1e-7)).norm() < 1e-4 * (given.point(t + 1e-7) - given.point(t - 1e-7)).norm());
        }
    }
}

#[test]
fn a_parabola_has_two_cusps_past_its_least_radius() {
    let parabola =
        BezierCurve::polynomial(&[Vec3::new(-1.0, 1.0, 0.0), -Vec3::y(), Vec3::new(1.0, 1.0, 0.0)]).unwrap();
    assert!(
        parabola.offset_cusps(0.49, Vec3::z()).is_empty()
            && parabola.offset_cusps(-9.0, Vec3::z()).is_empty()
    );
    // The radius of y = x^2 is (1 + 4 x^2)^1.5 / 2.
    let x = (2f64.powf(2.0 / 3.0) - 1.0).sqrt() / 2.0;
    let cusps = parabola.offset_cusps(1.0, Vec3::z());
    assert!(
        cusps.len() == 2
            && (2.0 * cusps[0] - 1.0 + x).abs() < 1e-12
            && (2.0 * cusps[1] - 1.0 - x).abs() < 1e-12
    );
    assert_eq!(parabola.to_nurbs().offset(1.0, Vec3::z(), 1e-6).unwrap().cusps.len(), 2);
}

#[test]
fn a_circle_stays_exact() {
    let circle =
        NurbsCurve::arc(Vec3::x() * 5.0, &Axis::new(Vec3::zeros(), Vec3::z()).unwrap(), TAU, ArcForm::Fewest)
            .unwrap();
    let offset = circle.offset(2.0, Vec3::z(), 1e-3).unwrap().nurbs;
    assert!(offset.points().len() == 7 && samples(&offset).all(|point| (point.norm() - 3.0).abs() < 1e-12));
}

#[test]
fn corners_are_rounded_outside_and_trimmed_inside() {
    let corners = [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0], [1.0, 1.0]];
    let square = NurbsCurve::polyline(&corners.map(|[x, y]| Vec3::new(x, y, 0.0))).unwrap();
    let [inner, outer] = [0.25, -0.25].map(|distance| square.offset(distance, Vec3::z(), 1e-6).unwrap());
    assert!(inner.cusps.is_empty() && samples(&inner.nurbs).all(|point| (point.amax() - 0.75).abs() < 1e-12));
    assert!(
        samples(&outer.nurbs)
            .all(|point| (point.map(|x| (x.abs() - 1.0).max(0.0)).norm() - 0.25).abs() < 1e-12)
    );
    assert_same(samples(&outer.nurbs).next().unwrap(), samples(&outer.nurbs).last().unwrap());
    assert!(!square.offset(1.5, Vec3::z(), 1e-6).unwrap().cusps.is_empty());
}

#[test]
fn a_curve_that_starts_at_rest_has_an_offset_and_one_along_the_normal_has_none() {
    let resting =
        BezierCurve::polynomial(&[Vec3::zeros(), Vec3::zeros(), Vec3::x(), Vec3::new(2.0, 1.0, 0.0)])
            .unwrap();
    assert_same(resting.offset_point(0.0, 1.0, Vec3::z()).unwrap(), Vec3::y());
    let upright = NurbsCurve::polyline(&[Vec3::zeros(), Vec3::z()]).unwrap();
    assert_eq!(upright.offset(1.0, Vec3::z(), 1e-3), Err(SplineError::Degenerate));
}

fn polygon(corners: &[[f64; 2]]) -> NurbsCurve {
    let points: Vec<Vec3> = corners.iter().chain(&corners[..1]).map(|&[x, y]| Vec3::new(x, y, 0.0)).collect();
    NurbsCurve::polyline(&points).unwrap()
}

#[test]
fn a_square_shrinks_exactly_until_nothing_is_left() {
    let square = [polygon(&[[0.0, 0.0], [10.0, 0.0], [10.0, 10.0], [0.0, 10.0]])];
    let trimmed = |distance| NurbsCurve::trimmed_offsets(&square, distance, Vec3::z(), 1e-6).unwrap();
    for distance in [0.0, 1.0, 4.0, 4.9999] {
        let [inner] = &trimmed(distance)[..] else { panic!("{distance}") };
        let corners = inner.nurbs.points().iter().map(|&point| projected(point).xy().add_scalar(-5.0).abs());
        assert_eq!(corners.len(), 5);
        assert!(corners.into_iter().all(|corner| corner.add_scalar(distance - 5.0).amax() < 1e-10));
    }
    assert!([5.0, 5.0001, 6.0, 60.0].into_iter().all(|distance| trimmed(distance).is_empty()));
}

#[test]
fn a_narrow_waist_parts_the_offset_in_two() {
    let right = [[1.0, -1.0], [1.0, -5.0], [11.0, -5.0], [11.0, 5.0], [1.0, 5.0], [1.0, 1.0]];
    let dumbbell = [polygon(&[right, right.map(|[x, y]| [-x, -y])].concat())];
    for (distance, count) in [(0.9, 1), (1.1, 2), (4.0, 2), (5.1, 0), (-3.0, 1)] {
        let offsets = NurbsCurve::trimmed_offsets(&dumbbell, distance, Vec3::z(), 1e-6).unwrap();
        assert_eq!(offsets.len(), count, "{distance}");
        for offset in offsets {
            let points: Vec<Vec3> = samples(&offset.nurbs).collect();
            assert!((points[0] - points[points.len() - 1]).norm() < 1e-9);
        }
    }
}

#[test]
fn a_cusp_gets_a_cap_only_on_its_outside() {
    // The sliver between a corner of a square and the circle that touches its sides, with a cusp at each end.
    let axis = Axis::new(Vec3::new(10.0, 10.0, 0.0), -Vec3::z()).unwrap();
    let arc = NurbsCurve::arc(Vec3::new(10.0, 0.0, 0.0), &axis, TAU / 4.0, ArcForm::Fewest).unwrap();
    for noise in [0.0, 1e-7, -1e-7] {
        let sides = [Vec3::new(0.0, 10.0, 0.0), Vec3::new(noise, noise, 0.0), Vec3::new(10.0, 0.0, 0.0)];
        let sliver = [NurbsCurve::joined(&[NurbsCurve::polyline(&sides).unwrap(), arc.clone()]).unwrap().0];
        for distance in [0.5, -0.5] {
            let offsets = NurbsCurve::trimmed_offsets(&sliver, distance, Vec3::z(), 1e-6).unwrap();
            let points: Vec<Vec3> = samples(&offsets[0].nurbs).collect();
            assert!(
                offsets.len() == 1 && (points[0] - points[points.len() - 1]).norm() < 1e-6,
                "{noise} {distance}"
            );
        }
    }
}

#[test]
fn slivers_and_dense_curves_are_offset_like_any_other() {
    let with_sliver = polygon(&[[0.0, 0.0], [1e3, 0.0], [1e3, 1e-10], [1e3, 1e3], [0.0, 1e3]]);
    assert_eq!(with_sliver.offset(1.0, Vec3::z(), 1e-3).unwrap().nurbs.points().len(), 5);
    let dense: Vec<[f64; 2]> =
        steps(0.0, TAU, 2000).skip(1).map(|angle| [angle.cos(), angle.sin()]).collect();
    let offsets = NurbsCurve::trimmed_offsets(&[polygon(&dense)], 0.5, Vec3::z(), 0.1).unwrap();
    assert!(offsets.len() == 1 && samples(&offsets[0].nurbs).all(|point| (point.norm() - 0.5).abs() < 1e-3));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, ..seeded() })]

    #[test]
    fn trimming_keeps_just_the_points_at_the_full_distance(given in curve(2..=5), distance in -0.5..0.5f64) {
        let flat = BezierCurve::new(given.points().iter().map(|p| Vec4::new(p.x, p.y, 0.0, p.w)).collect()).unwrap();
        let dense: Vec<Vec3> = steps(0.0, 1.0, 4000).map(|t| flat.point(t)).collect();
        let offsets = NurbsCurve::trimmed_offsets(&[flat.to_nurbs()], distance, Vec3::z(), 1e-5).unwrap();
        for point in offsets.iter().flat_map(|offset| samples(&offset.nurbs).step_by(4)) {
            assert!((distance_to_polyline(point, &dense) - distance.abs()).abs() < 3e-5);
        }
        let kept: Vec<Vec<Vec3>> = offsets
            .iter()
            .map(|offset| steps(0.0, 1.0, 4000).map(|share| offset.nurbs.point(within(offset.nurbs.knots(), share))).collect())
            .collect();
        // A raw point is surely kept if its neighbours are too, and all points but its own origin are further away.
        for step in (100..4000).step_by(100) {
            let is_clear = |step: usize| {
                let point = flat.offset_point(step as f64 / 4000.0, distance, Vec3::z()).unwrap();
                dense.iter().all(|other| (other - point).norm() >= distance.abs() - 1e-14)
            };
            if (step - 5..=step + 5).all(is_clear) {
                let point = flat.offset_point(step as f64 / 4000.0, distance, Vec3::z()).unwrap();
                assert!(kept.iter().any(|polyline| distance_to_polyline(point, polyline) < 1e-3));
            }
        }
    }
}

fn distance_to_polyline(point: Vec3, polyline: &[Vec3]) -> f64 {
    let to_segment = |ends: &[Vec3]| {
        let (along, offset) = (ends[1] - ends[0], point - ends[0]);
        (offset - along * (offset.dot(&along) / along.norm_squared()).clamp(0.0, 1.0)).norm()
    };
    polyline.windows(2).map(to_segment).fold(f64::INFINITY, f64::min)
}
