//! Implicit equations.

use cadconv::geom::*;
use proptest::prelude::*;

use crate::support::splines::*;

#[track_caller]
fn assert_equation(curve: &BezierCurve, base_points: usize, wanted: &[(f64, [usize; 2])]) {
    let implicit = curve.implicit().unwrap();
    assert_eq!((implicit.base_points(), implicit.terms().len()), (base_points, wanted.len()), "{implicit:?}");
    for (term, (coefficient, powers)) in implicit.terms().iter().zip(wanted) {
        assert!(term.powers == *powers && (term.coefficient - coefficient).abs() < 1e-10, "{implicit:?}");
    }
}

fn polynomial(points: &[[f64; 2]]) -> BezierCurve {
    BezierCurve::polynomial(&points.iter().map(|&[x, y]| Vec3::new(x, y, 0.0)).collect::<Vec<_>>()).unwrap()
}

#[test]
fn known_curves_get_their_known_equations() {
    let axis = Axis::new(Vec3::new(3.0, 0.0, 0.0), Vec3::z()).unwrap();
    let arc =
        &NurbsCurve::arc(Vec3::new(8.0, 0.0, 0.0), &axis, 1.0, ArcForm::Fewest).unwrap().to_beziers()[0];
    let circle = [(1.0, [2, 0]), (1.0, [0, 2]), (-6.0, [1, 0]), (-16.0, [0, 0])];
    assert_equation(arc, 0, &circle);
    assert_equation(&arc.elevated(5).unwrap(), 3, &circle);
    let cusp = polynomial(&[[0.0, 0.0], [0.0, 0.0], [1.0 / 3.0, 0.0], [1.0, 1.0]]);
    assert_equation(&cusp, 0, &[(1.0, [3, 0]), (-1.0, [0, 2])]);
    assert_equation(
        &polynomial(&[[0.0, 1.0], [0.1, 1.2], [2.0, 5.0]]),
        0,
        &[(1.0, [1, 0]), (-0.5, [0, 1]), (0.5, [0, 0])],
    );
    assert_eq!(polynomial(&[[1.0, 1.0]; 3]).implicit(), Err(SplineError::Degenerate));
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_equation_holds_on_the_curve_and_not_beside_it(given in curve(1..=6)) {
        let implicit = given.implicit().unwrap();
        assert_eq!((implicit.degree(), implicit.base_points()), (given.degree(), 0));
        let size: f64 = implicit.terms().iter().map(|term| term.coefficient.abs()).sum();
        steps(0.0, 1.0, 20).for_each(|t| assert!(implicit.value(given.point(t).xy()).abs() < 1e-12 * size));
        assert!(unit_square().any(|at| implicit.value(at).abs() > 1e-4 * size));
    }

    #[test]
    fn a_common_factor_is_found_and_divided_out(given in curve(2..=4), factor in 0.2..5.0) {
        let (n, p) = (given.degree(), given.points());
        let times = |i: usize| (p[i.min(n)] * (n + 1 - i) as f64 + p[i.max(1) - 1] * (factor * i as f64)) / (n + 1) as f64;
        let implicit = BezierCurve::new((0..=n + 1).map(times).collect()).unwrap().implicit().unwrap();
        assert_eq!((implicit.degree(), implicit.base_points()), (n, 1));
        steps(0.0, 1.0, 20).for_each(|t| assert!(implicit.distance(given.point(t).xy()) < 1e-7));
    }
}
