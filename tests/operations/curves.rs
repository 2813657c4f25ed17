//! `cadconv curves`

use std::f64::consts::PI;

use assert_cmd::Command;
use cadconv::Format;
use serde_json::{Value, json};

use crate::support::text_stl::{converted, measured, sample};

/// The circle of radius 5 about (3, 0, 0) in the xy plane, in four rational arcs.
const CIRCLE: &str = "v 8 0 0\nv 8 5 0 0.7071067811865476\nv 3 5 0\nv -2 5 0 0.7071067811865476\nv -2 0 0
v -2 -5 0 0.7071067811865476\nv 3 -5 0\nv 8 -5 0 0.7071067811865476
cstype rat bezier\ndeg 2\ncurv 0 4 1 2 3 4 5 6 7 8 1\nparm u 0 1 2 3 4\nend\n";
const TWISTED: &str =
    "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 1 1 1\ncstype bezier\ndeg 3\ncurv 0 1 1 2 3 4\nparm u 0 1\nend\n";

/// The status, standard output and standard error of `cadconv curves` with `input` on a pipe.
fn curves(arguments: &str, input: &str) -> (i32, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cadconv"));
    let output = command.arg("curves").args(arguments.split(' ')).write_stdin(input).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), out, err)
}

#[test]
fn an_outline_from_axis_to_axis_revolves_into_a_solid() {
    let (status, step, _) = curves("revolve - - --to step", &sample("vase-outline.obj"));
    assert_eq!(
        (status, step.matches("ADVANCED_FACE").count(), step.matches("MANIFOLD_SOLID_BREP").count()),
        (0, 3, 1)
    );
    // The wall's radius is a cubic in the height, so four Gauss points integrate its square.
    let radius = |t: f64| {
        20.0 * (1.0 - t).powi(3) + 135.0 * t * (1.0 - t).powi(2) + 15.0 * t * t * (1.0 - t) + 15.0 * t.powi(3)
    };
    let nodes = [(0.339_981_043_6, 0.652_145_154_9), (0.861_136_311_6, 0.347_854_845_1)];
    let mean: f64 = nodes
        .iter()
        .map(|(x, weight)| weight / 2.0 * (radius(0.5 - x / 2.0).powi(2) + radius(0.5 + x / 2.0).powi(2)))
        .sum();
    let mesh = measured(&converted(&step, Format::Stl, |options| options.tolerance = Some(0.01)).unwrap().0);
    assert!(mesh.is_closed && (mesh.volume - 60.0 * PI * mean).abs() < 0.01 * mesh.area, "{mesh:?}");
}

#[test]
fn a_circle_revolves_about_any_axis_by_any_angle() {
    let (status, stl, _) =
        curves("revolve - - --to stl --ascii --axis y --origin -7,0,0 --sweep 90 --tolerance 0.002", CIRCLE);
    let mesh = measured(&stl);
    assert!(status == 0 && !mesh.is_closed && (mesh.area / (50.0 * PI * PI) - 1.0).abs() < 1e-3, "{mesh:?}");
}

#[test]
fn a_circle_has_one_equation_and_its_offset_another() {
    let (status, text, _) = curves("implicit -", CIRCLE);
    assert!(
        status == 0 && text.contains("  x^2 + y^2 - 6*x - 16 = 0\n") && text.matches("= 0").count() == 1,
        "{text}"
    );
    let (status, step, _) = curves("offset - - --to step --distance -2", CIRCLE);
    let found: Value = serde_json::from_str(&curves("implicit - --json", &step).1).unwrap();
    let constant = &found["equations"][0]["terms"][3];
    assert!(
        status == 0
            && constant["powers"] == json!([0, 0])
            && (constant["coefficient"].as_f64().unwrap() + 40.0).abs() < 1e-9,
        "{found}"
    );
}

#[test]
fn cusps_are_told_and_lose_nothing() {
    let (status, _, messages) = curves("offset - - --to step --distance -25", &sample("vase-outline.obj"));
    assert_eq!((status, messages.matches("cusp").count()), (0, 2));
}

#[test]
fn what_cannot_be_done_is_said() {
    let cases = [
        ("implicit -", TWISTED.to_owned(), 3, "lies in no plane"),
        ("offset - - --to step --distance 1", TWISTED.to_owned(), 1, "needs a normal"),
        ("offset - - --to step --distance 0.1 --normal 1,1,-1", TWISTED.to_owned(), 0, "approximated"),
        ("implicit -", sample("cushion.bpt"), 1, "no free curves"),
        ("revolve - - --to step --sweep 400", CIRCLE.to_owned(), 2, "at most 360"),
        ("revolve - - --to step --axis 0,0,0", CIRCLE.to_owned(), 2, "no direction"),
    ];
    for (arguments, input, wanted, words) in cases {
        let (status, _, messages) = curves(arguments, &input);
        assert!(status == wanted && messages.contains(words), "{arguments}: {status} {messages}");
    }
}
