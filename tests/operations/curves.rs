//! `cadconv curves`

use std::f64::consts::PI;

use assert_cmd::Command;
use cadconv::geom::Vec3;
use cadconv::{Document, Format, Options, Report, Space};
use serde_json::{Value, json};

use crate::support::folder::cube;
use crate::support::text_stl::{converted, measured, sample};

/// The circle of radius 5 about (3, 0, 0) in the xy plane, in four rational arcs.
const CIRCLE: &str = "v 8 0 0\nv 8 5 0 0.7071067811865476\nv 3 5 0\nv -2 5 0 0.7071067811865476\nv -2 0 0
v -2 -5 0 0.7071067811865476\nv 3 -5 0\nv 8 -5 0 0.7071067811865476
cstype rat bezier\ndeg 2\ncurv 0 4 1 2 3 4 5 6 7 8 1\nparm u 0 1 2 3 4\nend\n";
const SQUARE: &str = "v 0 0 0\nv 10 0 0\nv 10 10 0\nv 0 10 0\nl 1 2 3 4 1\n";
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
        ("implicit -", cube("mesh", [0.0; 3], 1.0, true), 1, "no free curves and no edges"),
        ("offset - - --to step --distance 6 --remove-loops", SQUARE.to_owned(), 1, "nothing is left"),
        (
            "offset - - --to step --distance 1 --normal 1,1,1",
            sample("drilled-cube.step"),
            1,
            "no planar face",
        ),
        ("revolve - - --to step --sweep 400", CIRCLE.to_owned(), 2, "at most 360"),
        ("revolve - - --to step --axis 0,0,0", CIRCLE.to_owned(), 2, "no direction"),
    ];
    for (arguments, input, wanted, words) in cases {
        let (status, _, messages) = curves(arguments, &input);
        assert!(status == wanted && messages.contains(words), "{arguments}: {status} {messages}");
    }
}

fn read(text: &str) -> Document {
    cadconv::read_bytes(text.as_bytes(), &Options::default(), &mut Report::new()).unwrap()
}

/// Points along each curve of a document.
fn polylines(document: &Document, options: &Options) -> Vec<Vec<Vec3>> {
    let curves = document.curves(Space::World, options, &mut Report::new()).unwrap();
    let along = |nurbs: &cadconv::geom::NurbsCurve| {
        let breaks = nurbs.knots().breaks();
        let steps = breaks
            .windows(2)
            .flat_map(|span| (0..=200).map(|i| span[0] + (span[1] - span[0]) * f64::from(i) / 200.0));
        steps.map(|t| nurbs.point(t)).collect()
    };
    curves.iter().map(|curve| along(&curve.nurbs)).collect()
}

/// The area that each closed curve encloses, positive if it runs anticlockwise from above; the least first.
fn areas(step: &str) -> Vec<f64> {
    let area = |points: &Vec<Vec3>| {
        assert!((points[0] - points[points.len() - 1]).norm() < 1e-6);
        points.windows(2).map(|pair| pair[0].cross(&pair[1]).z / 2.0).sum()
    };
    let mut areas: Vec<f64> = polylines(&read(step), &Options::default()).iter().map(area).collect();
    areas.sort_by(f64::total_cmp);
    areas
}

fn assert_areas(arguments: &str, input: &str, expected: &[f64]) {
    let (status, step, messages) = curves(arguments, input);
    assert_eq!(status, 0, "{messages}");
    let found = areas(&step);
    let is_near = |(found, expected): (&f64, &f64)| (found / expected - 1.0).abs() < 1e-4;
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_near),
        "{arguments}: {found:?}"
    );
}

#[test]
fn a_planar_face_is_offset_into_itself() {
    // Both faces of the washer lie between circles of radii 5 and 10.
    let washer = sample("washer.igs");
    assert_areas("offset - - --to step --distance 1 --normal z", &washer, &[-36.0 * PI, 81.0 * PI]);
    assert_areas("offset - - --to step --distance 1 --normal 0,0,-1", &washer, &[-81.0 * PI, 36.0 * PI]);
    assert_areas("offset - - --to step --distance -6 --normal z --remove-loops", &washer, &[256.0 * PI]);
    assert_eq!(curves("offset - - --to step --distance 2.6 --remove-loops", &washer).0, 1);
}

#[test]
fn edges_are_taken_once_and_seams_never() {
    let (status, text, _) = curves("implicit -", &sample("drilled-cube.step"));
    assert_eq!(
        (status, text.matches("= 0").count(), text.matches("x^2 + y^2").count()),
        (0, 14, 2),
        "{text}"
    );

    let (cube, mut options) = (read(&sample("drilled-cube.step")), Options::default());
    assert_eq!(polylines(&cube, &options).len(), 0);
    options.face_edges = true;
    assert_eq!(polylines(&cube, &options).len(), 14);
}

#[test]
fn a_face_revolves_into_a_solid() {
    let rectangle = "1\n1 1\n2 0 0\n2 0 3\n4 0 0\n4 0 3\n";
    let (status, step, messages) = curves("revolve - - --to step --from bpt", rectangle);
    assert_eq!(status, 0, "{messages}");
    let volume = read(&step).measure(&Options::default(), &mut Report::new()).unwrap().volume.unwrap();
    assert!((volume / (36.0 * PI) - 1.0).abs() < 1e-6, "{volume}");
}
