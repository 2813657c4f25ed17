//! Composition, generalized subdivision, and continuity along a trim.

use cadconv::geom::*;
use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::splines::*;

fn value(coefficients: &[f64], t: f64) -> f64 {
    match coefficients {
        [only] => *only,
        _ => (1.0 - t) * value(&coefficients[..coefficients.len() - 1], t) + t * value(&coefficients[1..], t),
    }
}

/// z = height(x, y) at the control points of a biquadratic over the unit square.
fn sheet(height: impl Fn(f64, f64) -> f64) -> BezierPatch {
    let places = steps(0.0, 1.0, 2).flat_map(|x| steps(0.0, 1.0, 2).map(move |y| (x, y)));
    BezierPatch::new([2, 2], places.map(|(x, y)| Vec4::new(x, y, height(x, y), 1.0)).collect()).unwrap()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn composition_is_exact(given in patch(5), map in patch(3)) {
        let into_square = |point: &Vec4| weighted(projected(*point).map(|x| 0.5 + 0.502 * x), point.w);
        let map = BezierPatch::new(map.degrees(), map.points().iter().map(into_square).collect()).unwrap();
        let composed = given.composed(&map).unwrap();
        assert!(given.is_rational() || map.is_rational() || !composed.is_rational());
        unit_square().for_each(|at| assert_same(composed.point(at), given.point(map.point(at).xy())));
    }

    #[test]
    fn a_cut_from_bottom_to_top_gives_two_trapezoids(given in patch(6), cut in vec(0.0..1.0, 2..6)) {
        let ([left, right], [m, n]) = (given.split_along(&cut, [0.0, 1.0]).unwrap(), given.degrees());
        assert_eq!((left.len(), right.len()), (1, 1));
        assert!(left[0].degrees()[0] <= m && left[0].degrees()[1] <= (cut.len() - 1) * m + n);
        for at in unit_square() {
            let u = value(&cut, at.y);
            assert_same(left[0].point(at), given.point(Vec2::new(at.x * u, at.y)));
            assert_same(right[0].point(at), given.point(Vec2::new(u + at.x * (1.0 - u), at.y)));
        }
    }

    #[test]
    fn a_cut_across_a_corner_gives_a_triangle_and_a_pentagon(given in patch(6), mut cut in vec(0.1..1.0, 1..4), top in 0.1..0.9) {
        cut.push(0.0);
        let [triangle, pentagon] = given.split_along(&cut, [0.0, top]).unwrap();
        assert_eq!((triangle.len(), pentagon.len()), (1, 2));
        for at in unit_square() {
            let u = value(&cut, at.y);
            assert_same(triangle[0].point(at), given.point(Vec2::new(at.x * u, at.y * top)));
            assert_same(pentagon[0].point(at), given.point(Vec2::new(u + at.x * (1.0 - u), at.y * top)));
            assert_same(pentagon[1].point(at), given.point(Vec2::new(at.x, top + at.y * (1.0 - top))));
        }
    }
}

#[test]
fn a_plane_keeps_the_degree_of_its_cut() {
    let corners = [Vec3::zeros(), Vec3::y(), Vec3::new(2.0, 0.0, 1.0), Vec3::new(2.0, 1.0, 1.0)];
    let plane = BezierPatch::new([1, 1], corners.map(|at| weighted(at, 1.0)).to_vec()).unwrap();
    assert_eq!(plane.between_curves(&[0.1, 0.3, 0.0, 0.2], &[0.9], [0.0, 1.0]).unwrap().degrees(), [1, 3]);
}

#[test]
fn a_cut_that_ends_inside_or_leaves_the_square_is_refused() {
    let patch = sheet(|x, y| x * y);
    assert_eq!(patch.split_along(&[0.5, 0.4], [0.0, 0.5]), Err(SplineError::OutsideDomain));
    assert_eq!(patch.split_along(&[0.5, 2.0, 0.5], [0.0, 1.0]), Err(SplineError::OutsideDomain));
}

#[test]
fn continuity_along_a_trim_is_measured() {
    let cut = [0.3, 0.8, 0.4];
    let [left, right] = sheet(|x, y| (3.0 * x).sin() * y).split_along(&cut, [0.0, 1.0]).unwrap();
    let smooth = left[0].continuity_with(Side::Right, &right[0]);
    assert!(smooth.side == Side::Left && smooth.gap < 1e-12 && smooth.angle < 1e-9, "{smooth:?}");

    // A wall that stands 0.01 above the cut of a flat floor.
    let floor = sheet(|_, _| 0.0).between_curves(&[0.0], &cut, [0.0, 1.0]).unwrap();
    let posts = cut
        .into_iter()
        .zip(steps(0.0, 1.0, 2))
        .flat_map(|(x, y)| [0.01, 1.0].map(|z| Vec4::new(x, y, z, 1.0)));
    let step = floor.continuity_with(Side::Right, &BezierPatch::new([2, 1], posts.collect()).unwrap());
    assert!(
        step.side == Side::Bottom
            && (step.gap - 0.01).abs() < 1e-9
            && (step.angle.to_degrees() - 90.0).abs() < 1e-6,
        "{step:?}"
    );
}
