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
