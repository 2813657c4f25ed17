//! NURBS to Bezier form and back. Equation numbers are those of the chapter on conversions.

use cadconv::geom::*;
use proptest::prelude::*;

use crate::support::splines::*;

/// The mix `(x a + y b) / (x + y)` of which all the chapter's closed forms are made, in homogeneous form.
fn mix(x: f64, a: Vec4, y: f64, b: Vec4) -> Vec4 {
    (a * x + b * y) / (x + y)
}

#[track_caller]
fn assert_same_points(found: &[Vec4], wanted: &[Vec4]) {
    assert_eq!(found.len(), wanted.len());
    assert!(
        found.iter().zip(wanted).all(|(a, b)| (a - b).norm() < 1e-12 * (1.0 + b.norm())),
        "{found:?} is not {wanted:?}"
    );
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn quadratics_follow_theorem_15_1_1(given in curve(2..=2), [b, c, d] in [0.0..2.0, 0.1..2.0, 0.0..2.0]) {
        let (knots, p) = (Knots::from_spacings(&[b, c, d]).unwrap(), given.points());
        let bezier = NurbsCurve::new(knots.clone(), p.to_vec()).unwrap().to_beziers();
        assert_same_points(bezier[0].points(), &[mix(c, p[0], b, p[1]), p[1], mix(d, p[1], c, p[2])]);

        let (w, r) = ([0, 1, 2].map(|i| p[i].w), [0, 1, 2].map(|i| projected(p[i])));
        let back = given.to_nurbs_on(&knots);
        if c > f64::max(b * (w[1] - w[0]) / w[0], d * (w[1] - w[2]) / w[2]) {
            let outer = |end: usize, spacing: f64| {
                let k = spacing * w[1] / ((spacing + c) * w[end] - spacing * w[1]);
                weighted(r[end] + (r[end] - r[1]) * k, spacing * w[1] / (c * k))
            };
            assert_same_points(back.unwrap().points(), &[outer(0, b), p[1], outer(2, d)]);
        } else {
            assert!(matches!(back, Err(SplineError::SpacingTooWide { .. })));
        }
    }

    #[test]
    fn cubics_follow_theorem_15_3_1(given in curve(3..=3), [a, b, c, d, e] in [0.0..1.0, 0.0..1.0, 0.5..3.0, 0.0..1.0, 0.0..1.0]) {
        let (knots, p) = (Knots::from_spacings(&[a, b, c, d, e]).unwrap(), given.points());
        let star = [mix(c, p[0], a + b, p[1]), mix(c + d, p[1], b, p[2]), mix(d, p[1], b + c, p[2]), mix(d + e, p[2], c, p[3])];
        let bezier = NurbsCurve::new(knots.clone(), p.to_vec()).unwrap().to_beziers();
        assert_same_points(bezier[0].points(), &[mix(c, star[0], b, star[1]), star[1], star[2], mix(d, star[2], c, star[3])]);

        // (15.3.17), with the k of (15.3.21).
        let w = [0, 1, 2, 3].map(|i| p[i].w);
        let k = |spacing: f64, own: usize, inner: usize| spacing * w[inner] / ((spacing + c) * w[own] - spacing * w[inner]);
        let weights = [
            b / (c * c) * ((a + b + c) * w[1] / k(b, 0, 1) - (a + b) * w[2] / k(b, 1, 2)),
            b * w[2] / (c * k(b, 1, 2)),
            d * w[1] / (c * k(d, 2, 1)),
            d / (c * c) * ((c + d + e) * w[2] / k(d, 3, 2) - (d + e) * w[1] / k(d, 2, 1)),
        ];
        let back = given.to_nurbs_on(&knots);
        assert_eq!(back.is_ok(), weights.iter().all(|&w| w > 0.0));
        if let Ok(back) = back {
            assert!(back.points().iter().zip(weights).all(|(point, w)| (point.w - w).abs() < 1e-11));
            assert_same_points(back.to_beziers()[0].points(), p);
        }
    }

    #[test]
    fn biquadratics_follow_theorem_15_2_1(given in patch(2), u in [0.0..2.0, 0.1..2.0, 0.0..2.0], v in [0.0..2.0, 0.1..2.0, 0.0..2.0]) {
        let net = given.elevated([2, 2]).unwrap().points().to_vec();
        let knots = [u, v].map(|spacings| Knots::from_spacings(&spacings).unwrap());
        let along = |[b, c, d]: [f64; 3], p: [Vec4; 3]| [mix(c, p[0], b, p[1]), p[1], mix(d, p[1], c, p[2])];
        let columns = [0, 1, 2].map(|j| along(u, [net[j], net[3 + j], net[6 + j]]));
        let wanted = [0, 1, 2].map(|i| along(v, columns.map(|column| column[i]))).concat();
        let patches = NurbsSurface::new(knots.clone(), net.clone()).unwrap().to_patches();
        assert_same_points(patches[0].points(), &wanted);
        let back = patches[0].to_nurbs_on(&knots).unwrap();
        assert!(back.points().iter().zip(&net).all(|(a, b)| (a - b).norm() < 1e-10));
    }

    #[test]
    fn the_way_back_keeps_the_curve_at_any_degree(given in curve(1..=9), spacings in proptest::collection::vec(0.0..0.004, 19)) {
        let mut spacings = spacings[..2 * given.degree() + 1].to_vec();
        spacings[given.degree()] = 1.0;
        let nurbs = given.to_nurbs_on(&Knots::from_spacings(&spacings).unwrap());
        prop_assume!(nurbs.is_ok());
        steps(0.0, 1.0, 9).for_each(|t| assert_same(nurbs.as_ref().unwrap().point(t), given.point(t)));
    }

    #[test]
    fn a_curve_keeps_its_shape_in_every_form(given in nurbs_curve(20), share in 0.01..0.99) {
        let (knots, breaks) = (given.knots(), given.knots().breaks());
        let pieces = given.to_beziers();
        for (piece, pair) in pieces.iter().zip(breaks.windows(2)) {
            let halves = piece.split(share).unwrap();
            for t in steps(0.0, 1.0, 4) {
                assert_same(piece.point(t), given.point(pair[0] + (pair[1] - pair[0]) * t));
                assert_same(halves[0].point(t), piece.point(t * share));
            }
        }
        let finer = given.with_knots_inserted(&[within(knots, share); 2]).unwrap();
        let forms = [
            finer.with_knots_removed(1e-13).nurbs,
            finer,
            given.clamped(),
            given.elevated(knots.degree() + 3).unwrap(),
            NurbsCurve::from_beziers(&pieces, &breaks, 1e-13).unwrap().nurbs,
        ];
        for form in forms {
            assert_eq!(form.is_rational(), given.is_rational());
            steps(0.0, 1.0, 23).for_each(|t| assert_same(form.point(within(knots, t)), given.point(within(knots, t))));
        }
    }

    #[test]
    fn a_surface_keeps_its_shape_in_every_form(given in nurbs_surface(6), share in 0.01..0.99) {
        let (knots, patches) = (given.knots(), given.to_patches());
        let [u, v] = knots.each_ref().map(Knots::breaks);
        let cells = u.windows(2).flat_map(|u| v.windows(2).map(move |v| (u, v)));
        for (patch, (u, v)) in patches.iter().zip(cells) {
            let uv = Vec2::new(u[0] + (u[1] - u[0]) * share, v[0] + (v[1] - v[0]) * 0.3);
            assert_same(patch.point(Vec2::new(share, 0.3)), given.point(uv));
            assert_same(patch.split(1, 0.3).unwrap()[1].point(Vec2::new(share, 0.0)), given.point(uv));
        }
        let forms = [
            given.with_knots_inserted([&[within(&knots[0], share)], &[within(&knots[1], share)]]).unwrap(),
            given.elevated([7, 8]).unwrap(),
            NurbsSurface::from_patches(&patches, [&u, &v], 5e-13).unwrap().nurbs,
        ];
        for uv in unit_square().map(|at| Vec2::new(within(&knots[0], at.x), within(&knots[1], at.y))) {
            forms.iter().for_each(|form| assert_same(form.point(uv), given.point(uv)));
        }
    }

    #[test]
    fn joining_gives_the_knots_back(given in nurbs_surface(3)) {
        let [u, v] = given.knots().each_ref().map(Knots::breaks);
        let joined = NurbsSurface::from_patches(&given.to_patches(), [&u, &v], 1e-9).unwrap();
        assert_eq!(joined.nurbs.knots(), given.clamped().knots());
    }

    #[test]
    fn knot_removal_keeps_within_its_bound(given in nurbs_curve(6), tolerance in 0.0..2.0) {
        let Fitted { nurbs, error, .. } = given.with_knots_removed(tolerance);
        assert!(error <= tolerance);
        for t in steps(0.0, 1.0, 100).map(|share| within(given.knots(), share)) {
            assert!((nurbs.point(t) - given.point(t)).norm() <= error + 1e-12);
        }
    }
}

#[test]
fn pieces_that_do_not_meet_are_refused() {
    let line = |y: f64| BezierCurve::polynomial(&[Vec3::new(0.0, y, 0.0), Vec3::new(1.0, y, 0.0)]).unwrap();
    assert_eq!(
        NurbsCurve::from_beziers(&[line(0.0), line(1.0)], &[0.0, 1.0, 2.0], 0.1),
        Err(SplineError::Mismatch)
    );
}
