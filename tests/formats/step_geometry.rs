//! STEP's bare curves and surfaces, and its tessellated geometry.

use std::f64::consts::{FRAC_PI_2, PI};

use cadconv::Format;

use crate::support::outcome::{assert_near, read};
use crate::support::step_file::{Id, ORIGIN, Step, X, Z, list};

fn length_of(curve: impl Fn(&Step) -> Id) -> f64 {
    let step = Step::default();
    read(step.part(&[step.set(&[curve(&step)])])).length()
}

fn area_of(surface: impl Fn(&Step) -> Id) -> f64 {
    let step = Step::default();
    read(step.part(&[step.set(&[surface(&step)])])).shape().area()
}

fn circle(step: &Step, radius: f64) -> Id {
    step.placed("CIRCLE", step.level(0.0), &[radius])
}

fn composite(step: &Step, kind: &str, pieces: &[(Id, &str)]) -> Id {
    let segments = pieces
        .iter()
        .map(|(curve, sense)| step.add(format!("COMPOSITE_CURVE_SEGMENT(.CONTINUOUS.,{sense},{curve})")));
    step.add(format!("{kind}('',{},.F.)", list(segments)))
}

#[test]
fn conics_are_trimmed_either_way_round() {
    assert_near(length_of(|step| step.trimmed(circle(step, 2.0), 0.0, FRAC_PI_2, true)), PI);
    assert_near(length_of(|step| step.trimmed(circle(step, 2.0), 0.0, FRAC_PI_2, false)), 3.0 * PI);
    assert_near(length_of(|step| step.placed("ELLIPSE", step.level(0.0), &[5.0, 3.0])), 25.526_998_863);
    let parabola =
        length_of(|step| step.trimmed(step.placed("PARABOLA", step.level(0.0), &[1.0]), 0.0, 1.0, true));
    assert_near(parabola, 2f64.sqrt() + 1f64.asinh());
    let step = Step::default();
    let hyperbola = step.trimmed(step.placed("HYPERBOLA", step.level(0.0), &[2.0, 3.0]), -1.0, 1.5, true);
    let points = &read(step.part(&[step.set(&[hyperbola])])).curves()[0];
    assert!(
        points.iter().all(|point| (point.x * point.x / 4.0 - point.y * point.y / 9.0 - 1.0).abs() < 1e-9)
    );
    assert_near(points[points.len() - 1].y, 3.0 * 1.5f64.sinh());
}

#[test]
fn polylines_composites_and_offsets() {
    let polyline = |step: &Step| {
        step.add(format!(
            "POLYLINE('',{})",
            list([[0.0, 5.0, 0.0], [0.0, 3.0, 0.0], [0.0, 2.0, 0.0]].map(|at| step.point(at)))
        ))
    };
    let joined = |step: &Step| {
        composite(
            step,
            "COMPOSITE_CURVE",
            &[(step.trimmed(circle(step, 2.0), 0.0, FRAC_PI_2, true), ".T."), (polyline(step), ".F.")],
        )
    };
    assert_near(length_of(joined), PI + 3.0);
    // The offset is along the reference direction crossed with the tangent: inward here.
    assert_near(
        length_of(|step| {
            step.add(format!("OFFSET_CURVE_3D('',{},1.,.F.,{})", circle(step, 3.0), step.direction(Z)))
        }),
        4.0 * PI,
    );
}

#[test]
fn the_four_knot_forms_of_curves_and_surfaces() {
    // Evenly spaced control points from 0 to 4: clamped forms reach both ends, and the uniform one neither.
    for (form, curve_knots, surface_knots, reach) in [
        ("BEZIER_@", "", "", 4.0),
        ("QUASI_UNIFORM_@", "", "", 4.0),
        ("UNIFORM_@", "", "", 3.0),
        (
            "B_SPLINE_@_WITH_KNOTS",
            ",(1,1,1,1,1,3),(-2.,-1.,0.,1.,2.,3.),.U.",
            ",(3,1,1,3),(3,1,1,3),(0.,1.,5.,6.),(0.,1.,2.,3.),.U.",
            0.0,
        ),
    ] {
        let row = |step: &Step, y: i32| list((0..5).map(|x| step.point([x.into(), y.into(), 0.0])));
        let curve = |step: &Step| {
            step.add(format!(
                "{}('',2,{},.U.,.F.,.F.{curve_knots})",
                form.replace('@', "CURVE"),
                row(step, 0)
            ))
        };
        let surface = |step: &Step| {
            let rows = list((0..5).map(|y| row(step, y)));
            step.add(format!(
                "{}('',2,2,{rows},.U.,.F.,.F.,.F.{surface_knots})",
                form.replace('@', "SURFACE")
            ))
        };
        assert_near(length_of(curve), if reach > 0.0 { reach } else { 3.5 });
        assert_near(area_of(surface), if reach > 0.0 { reach * reach } else { 16.0 });
    }
}

#[test]
fn rectangular_trimmed_and_curve_bounded_surfaces() {
    let cylinder = |step: &Step| step.placed("CYLINDRICAL_SURFACE", step.level(0.0), &[2.0]);
    assert_near(
        area_of(|step| {
            step.add(format!("RECTANGULAR_TRIMMED_SURFACE('',{},1.,2.,0.,3.,.T.,.T.)", cylinder(step)))
        }),
        6.0,
    );
    let washer = |step: &Step| {
        let outer = composite(step, "OUTER_BOUNDARY_CURVE", &[(circle(step, 3.0), ".T.")]);
        let inner = composite(step, "BOUNDARY_CURVE", &[(circle(step, 1.0), ".F.")]);
        step.add(format!(
            "CURVE_BOUNDED_SURFACE('',{},({outer},{inner}),.F.)",
            step.placed("PLANE", step.level(0.0), &[])
        ))
    };
    assert_near(area_of(washer), 8.0 * PI);
}

#[test]
fn free_curves_reach_a_meshed_obj_as_lines() {
    let step = Step::default();
    let text =
        read(step.part(&[step.set(&[step.trimmed(step.line(ORIGIN, X), 1.0, 4.0, true)])])).text(Format::Obj);
    assert!(text.ends_with("v 1 0 0\nv 4 0 0\nl 1 2\n"), "{text}");
}

#[test]
fn tessellated_geometry_of_another_shape_counts_beside_a_brep() {
    for has_brep in [false, true] {
        let step = Step::default();
        let points = step.add("COORDINATES_LIST('',4,((0.,0.,0.),(6.,0.,0.),(0.,6.,0.),(0.,0.,6.)))");
        let plain = step.add(format!("TRIANGULATED_FACE('',{points},3,(),$,(2,3,4),((1,2,3)))"));
        let runs =
            step.add(format!("COMPLEX_TRIANGULATED_FACE('',{points},4,(),$,(),((3,2,1,4)),((1,4,3)))"));
        let mut items = vec![step.add(format!("TESSELLATED_SOLID('',({plain},{runs}),$)"))];
        items.extend(has_brep.then(|| step.solid(&step.cube(0.0, 2.0))));
        assert_near(read(step.part(&items)).shape().volume(), if has_brep { 44.0 } else { 36.0 });
    }
}
