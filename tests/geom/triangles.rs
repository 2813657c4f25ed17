//! Triangular patches to four-sided ones and back.

use cadconv::geom::*;
use proptest::prelude::*;

use crate::support::splines::*;

fn bilinear([a, b, c, d]: [Vec2; 4], at: Vec2) -> Vec2 {
    a.lerp(&b, at.x).lerp(&d.lerp(&c, at.x), at.y)
}

/// The same surface with its parameter square given a quarter turn.
fn turned(patch: &BezierPatch) -> BezierPatch {
    let [m, n] = patch.degrees();
    let points = (0..=n).flat_map(|j| (0..=m).map(move |i| patch.points()[(m - i) * (n + 1) + j]));
    BezierPatch::new([n, m], points.collect()).unwrap()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_triangle_collapses_and_is_recovered(given in triangle(10), turns in 0..4, raised in 0..3usize) {
        let mut patch = given.to_collapsed_patch();
        assert_eq!((patch.degrees(), patch.is_rational()), ([given.degree(); 2], given.is_rational()));
        unit_square().for_each(|at| assert_same(patch.point(at), given.point(Vec2::new(at.x * (1.0 - at.y), at.y))));
        patch = patch.elevated([given.degree() + raised, 1]).unwrap();
        (0..turns).for_each(|_| patch = turned(&patch));
        let back = patch.to_triangle(1e-11).unwrap();
        assert_eq!(back.degree(), given.degree());
        unit_square().for_each(|at| assert_same(back.point(at / 2.0), given.point(at / 2.0)));
    }

    #[test]
    fn three_quads_cover_a_triangle(given in triangle(9), feet in [0.05..0.95, 0.05..0.95, 0.05..0.95], shares in [0.1..1.0, 0.1..1.0, 0.1..1.0]) {
        let corners = [Vec2::zeros(), Vec2::x(), Vec2::y()];
        let ends = [0, 1, 2].map(|k| corners[k].lerp(&corners[(k + 1) % 3], feet[k]));
        let centre = (0..3).map(|k| ends[k] * shares[k]).sum::<Vec2>() / shares.iter().sum::<f64>();
        let (quads, n) = (given.split_into_quads_at(centre, feet).unwrap(), given.degree());
        for (k, quad) in quads.iter().enumerate() {
            assert_eq!((quad.degrees(), quad.is_rational()), ([n; 2], given.is_rational()));
            let outline = [corners[k], ends[k], centre, ends[(k + 2) % 3]];
            unit_square().for_each(|at| assert_same(quad.point(at), given.point(bilinear(outline, at))));
            assert!((0..=n).all(|i| quad.points()[n * (n + 1) + i] == quads[(k + 1) % 3].points()[i * (n + 1) + n]));
        }
    }

    #[test]
    fn two_triangles_cover_a_rectangle(given in patch(10)) {
        let [near, far] = given.to_triangles().unwrap();
        assert_eq!((near.degree(), far.is_rational()), (given.degrees().iter().sum(), given.is_rational()));
        for at in unit_square().filter(|at| at.sum() <= 1.0) {
            assert_same(near.point(at), given.point(at));
            assert_same(far.point(at), given.point(Vec2::repeat(1.0) - at));
        }
        assert_eq!(given.to_triangle(1e-9), None);
    }

    #[test]
    fn the_half_of_a_rectangle_is_recognised_as_a_triangle(given in patch(3)) {
        let half = given.between_curves(&[0.0], &[1.0, 0.0], [0.0, 1.0]).unwrap().to_triangle(1e-12).unwrap();
        unit_square().for_each(|at| assert_same(half.point(at / 2.0), given.point(at / 2.0)));
    }
}

#[test]
fn a_collapsed_side_alone_makes_no_triangle() {
    let points = [
        [0., 0., 0.],
        [0., 1., 0.],
        [1., 2., 0.],
        [1., 0., 1.],
        [1., 1., 3.],
        [1., 2., 0.],
        [2., 0., 0.],
        [2., 1., 0.],
        [1., 2., 0.],
    ];
    let patch = BezierPatch::new([2, 2], points.map(|xyz| weighted(xyz.into(), 1.0)).to_vec()).unwrap();
    assert_eq!(patch.to_triangle(1e-6), None);
}

#[test]
fn a_centre_that_would_fold_a_quad_is_refused() {
    let flat =
        BezierTriangle::new(1, [Vec3::zeros(), Vec3::x(), Vec3::y()].map(|at| weighted(at, 1.0)).to_vec())
            .unwrap();
    assert_eq!(flat.split_into_quads(Vec2::repeat(0.1)), Err(SplineError::OutsideDomain));
    assert!(flat.split_into_quads_at(Vec2::repeat(0.1), [0.1, 0.5, 0.9]).is_ok());
}
