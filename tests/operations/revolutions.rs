//! Surfaces of revolution that meet or cross their axis.

use std::f64::consts::PI;

use cadconv::geom::{Axis, Vec3};
use cadconv::{Cause, Input, Options, Report};

use crate::support::measures::case;
use crate::support::outcome::{assert_near, read};
use crate::support::solids::{READABLE_FORMS, write_as};
use crate::support::step_file::{ORIGIN, Step, X, Y, Z};

/// The text as an exporter without pcurves would have written it.
fn without_pcurves(text: &str) -> String {
    text.replace("= PCURVE(", "= DEGENERATE_PCURVE(")
}

#[test]
fn each_face_is_on_the_right_sheet_with_or_without_pcurves() {
    let cases = [
        ("round-elbow.step", 3105.83),
        ("whole-apple.step", 1537.74),
        ("horn-dome.step", 831.97),
        ("revolved-dome.step", 6702.06),
    ];
    for (name, volume) in cases {
        let text = std::fs::read_to_string(case(name)).unwrap();
        for input in [without_pcurves(&text), text] {
            let info = Input::bytes(name, input.as_bytes()).info(&Options::default()).unwrap();
            assert!((info.measures.volume.unwrap() - volume).abs() < 0.01, "{name}: {:?}", info.measures);
            assert_eq!(info.report.notes(), [], "{name}");
            for form in [READABLE_FORMS[5], READABLE_FORMS[9], READABLE_FORMS[10]] {
                assert_near(read(write_as(input.as_bytes(), form).0).shape().volume(), volume);
            }
        }
    }
}

/// A drum with half a revolved circle in its lid, which could be a bump or a dimple. The lid meets it at a right angle.
#[test]
fn a_side_that_nothing_decides_is_not_called_complete() {
    let step = Step::default();
    let (low, high, inner) = (step.rim(-9.0, 6.0, 0.0), step.rim(0.0, 6.0, 0.0), step.rim(0.0, 2.0, 0.0));
    let side = step.placed("CYLINDRICAL_SURFACE", step.level(0.0), &[6.0]);
    let lid = step.placed("PLANE", step.level(0.0), &[]);
    let axis = step.add(format!("AXIS1_PLACEMENT('',{},{})", step.point(ORIGIN), step.direction(Z)));
    let circle = step.placed("CIRCLE", step.frame(ORIGIN, Y, X), &[2.0]);
    let ball = step.add(format!("SURFACE_OF_REVOLUTION('',{circle},{axis})"));
    let faces = [
        step.face(side, true, &[step.ring(&[(low, true)]), step.ring(&[(high, false)])]),
        step.face(lid, true, &[step.ring(&[(high, true)]), step.ring(&[(inner, false)])]),
        step.face(ball, true, &[step.ring(&[(inner, true)])]),
        step.lid(low, -9.0, false),
    ];
    let text = step.part(&[step.solid(&faces)]);
    let info = Input::bytes("in.step", text.as_bytes()).info(&Options::default()).unwrap();
    assert_near((info.measures.volume.unwrap() - 324.0 * PI).abs(), 16.0 / 3.0 * PI);
    assert!(info.report.notes().iter().any(|note| note.kind.is_loss() && note.cause == Cause::Orientation));
}

#[test]
fn revolving_a_curve_across_the_axis_is_a_loss() {
    let document = read(std::fs::read(case("profile-across-axis.obj")).unwrap()).document;
    for (x, is_complete) in [(0.0, false), (-2.0, true), (-3.0, true)] {
        let (axis, mut report) = (Axis::new(Vec3::x() * x, Vec3::z()).unwrap(), Report::new());
        document.revolve_curves(&axis, 360.0, &Options::default(), &mut report).unwrap();
        assert_eq!(report.is_complete(), is_complete, "{report:?}");
    }
}
