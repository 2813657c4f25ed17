//! Guo's least-squares arcs and spheres, against errors that were recomputed with 50 digits.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use cadconv::geom::*;

use crate::support::splines::*;

#[track_caller]
fn assert_radial_error(points: impl Iterator<Item = Vec3>, wanted: f64) {
    let error = points.map(|point| (point.norm() - 1.0).abs()).fold(0.0, f64::max);
    assert!((error - wanted).abs() < 1e-5 * wanted + 3e-15, "{error:e} is not {wanted:e}");
}

#[test]
fn arcs_have_the_known_errors() {
    let table = [
        (FRAC_PI_2, 3, 2.44342e-3, 2.69072e-3),
        (FRAC_PI_2, 5, 1.19837e-5, 1.65363e-5),
        (PI, 7, 6.04547e-6, 4.71731e-6),
        (TAU, 8, 2.36465e-4, 1.88893e-4),
        (TAU, 12, 8.59009e-8, 7.36749e-8),
        (TAU, 16, 9.110e-12, 8.106e-12),
        (TAU, 40, 0.0, 0.0),
    ];
    for (angle, degree, fixed, free) in table {
        for (ends, wanted) in [(Ends::Fixed, fixed), (Ends::Free, free)] {
            let arc = BezierCurve::elliptic_arc([1.0; 2], [0.0, angle], degree, ends).unwrap();
            assert_radial_error(steps(0.0, 1.0, 1000).map(|t| arc.point(t)), wanted);
        }
    }
}

#[test]
fn spheres_have_the_known_errors() {
    for (degree, wanted) in [(9, 1.12833e-4), (12, 7.27774e-8)] {
        let sphere =
            BezierPatch::ellipsoid([1.0; 3], [0.0, TAU], [-FRAC_PI_2, FRAC_PI_2], [degree; 2], Ends::Free)
                .unwrap();
        let places = steps(0.0, 1.0, 100).flat_map(|u| steps(0.0, 1.0, 100).map(move |v| Vec2::new(u, v)));
        assert_radial_error(places.map(|uv| sphere.point(uv)), wanted);
    }
}

#[test]
fn ellipses_and_ellipsoids_follow_their_angles() {
    let arc = BezierCurve::elliptic_arc([4.0, 3.0], [5.0, 1.0], 20, Ends::Fixed).unwrap();
    steps(0.0, 1.0, 9).for_each(|t| {
        assert_same(arc.point(t), Vec3::new(4.0 * (5.0 - 4.0 * t).cos(), 3.0 * (5.0 - 4.0 * t).sin(), 0.0))
    });
    let egg =
        BezierPatch::ellipsoid([5.0, 4.0, 3.0], [0.0, TAU], [0.0, FRAC_PI_2], [22, 14], Ends::Fixed).unwrap();
    for at in unit_square() {
        let (u, v) = (at.x * TAU, at.y * FRAC_PI_2);
        assert_same(
            egg.point(at),
            Vec3::new(5.0 * u.cos() * v.cos(), 4.0 * u.sin() * v.cos(), 3.0 * v.sin()),
        );
    }
    let rows: Vec<_> = egg.points().chunks(15).collect();
    assert!(rows[0] == rows[22] && rows.iter().all(|row| row[14] == rows[0][14]));
}
