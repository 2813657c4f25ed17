//! What a mesh promises, and the command around it.

use assert_cmd::cargo::cargo_bin_cmd;
use cadconv::Format;
use cadconv::geom::Vec3;

use crate::support::iges_file::Iges;
use crate::support::outcome::{Shape, assert_near, read};
use crate::support::step_file::{Step, list};

const BRACKET: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/samples/bracket.step");

fn torus(major: f64, minor: f64) -> String {
    let step = Step::default();
    step.part(&[step.solid(&[step.face(
        step.placed("TOROIDAL_SURFACE", step.level(0.0), &[major, minor]),
        true,
        &[],
    )])])
}

#[test]
fn every_point_is_within_the_tolerance_and_not_needlessly_so() {
    for tolerance in [0.3, 0.03, 0.003] {
        let (text, _) = read(torus(6.0, 2.0))
            .converted(Format::Obj, |options| (options.tolerance, options.angle) = (Some(tolerance), 90.0));
        let mut worst: f64 = 0.0;
        for [a, b, c] in Shape::of(&text).triangles {
            for (i, j) in (0..=6).flat_map(|i| (0..=6 - i).map(move |j| (f64::from(i), f64::from(j)))) {
                let point = a + (b - a) * i / 6.0 + (c - a) * j / 6.0;
                worst = worst.max(((point.xy().norm() - 6.0).hypot(point.z) - 2.0).abs());
            }
        }
        assert!(tolerance / 2.0 < worst && worst <= tolerance, "{worst} at {tolerance}");
    }
}

/// The highest point of the mesh of a bicubic sheet whose control points are 10 apart, at these heights.
fn top_of_sheet(inner_knots: [Vec<usize>; 2], height: impl Fn(usize, usize) -> f64) -> f64 {
    let [columns, rows] = inner_knots.each_ref().map(|inner| inner.len() + 4);
    let places = (0..rows * columns).map(|k| (k % columns, k / columns));
    let points = Vec::from_iter(places.map(|(i, j)| [10.0 * i as f64, 10.0 * j as f64, height(i, j)]));
    let mut file = Iges::default();
    file.spline_surface([3, 3], inner_knots, &points);
    let (text, _) = read(file.text()).converted(Format::Obj, |options| options.tolerance = Some(0.05));
    Shape::of(&text).points.iter().map(|point| point.z).fold(0.0, f64::max)
}

#[test]
fn a_bulge_that_is_flat_at_every_knot_is_meshed() {
    let raised = |i, j| if matches!((i, j), (1 | 2, 7 | 8)) { 32.0 } else { 0.0 };
    let top = top_of_sheet([vec![], vec![1, 1, 1, 2, 2, 2]], raised);
    assert!((top - 32.0 * 9.0 / 16.0).abs() <= 0.05, "{top}");
}

#[test]
fn one_raised_point_of_a_very_large_net_is_meshed() {
    let raised = |i, j| if (i, j) == (46, 46) { 9.0 } else { 0.0 };
    let top = top_of_sheet([0, 1].map(|_| (1..220).collect()), raised);
    assert!((top - 9.0 * 4.0 / 9.0).abs() <= 0.05, "{top}");
}

/// The mesh of one Bezier patch with these rows of control points.
fn mesh_of_patch(rows: &[&[[f64; 3]]], tolerance: f64) -> Shape {
    let mut file = Iges::default();
    file.spline_surface([rows[0].len() - 1, rows.len() - 1], Default::default(), &rows.concat());
    Shape::of(&read(file.text()).converted(Format::Obj, |options| options.tolerance = Some(tolerance)).0)
}

#[test]
fn a_flat_spline_gets_no_inner_points_however_its_parameters_bend() {
    let rows = [[[0, 0], [2, 0], [9, 0]], [[0, 5], [6, 2], [9, 3]], [[0, 6], [7, 6], [9, 6]]]
        .map(|row| row.map(|[x, y]| [x, y, 0].map(f64::from)));
    let shape = mesh_of_patch(&rows.each_ref().map(|row| &row[..]), 0.001);
    assert_eq!(shape.triangles.len(), 2);
    assert_near(shape.area(), 54.0);
}

#[test]
fn a_flat_spline_that_folds_back_keeps_what_overhangs_its_edges() {
    // Along the middle x = 12.5 v - 11.5 v^2, which passes the edge at x = 1 and comes back to it.
    let row = |x: [f64; 3]| [0, 1, 2].map(|k| [x[k], 3.0 * k as f64, 0.0]);
    let shape = mesh_of_patch(&[&row([0.0; 3]), &row([0.5, 12.0, 0.5]), &row([1.0; 3])], 0.01);
    let reach = shape.points.iter().map(|point| point.x).fold(0.0, f64::max);
    assert!((reach - 12.5 * 12.5 / 46.0).abs() <= 0.01, "{reach}");
}

#[test]
fn a_flat_ring_of_revolution_gets_only_the_points_of_its_rims() {
    let mut file = Iges::default();
    let (axis, profile) = (file.line([0.0; 3], [0.0, 0.0, 1.0]), file.line([1.0, 0.0, 2.0], [9.0, 0.0, 2.0]));
    file.add(120, format!("{axis},{profile},0,{}", std::f64::consts::TAU));
    let shape =
        Shape::of(&read(file.text()).converted(Format::Obj, |options| options.tolerance = Some(0.001)).0);
    assert!(shape.points.iter().all(|point| ((point.xy().norm() - 5.0).abs() - 4.0).abs() < 1e-9));
    assert!((shape.area() - 80.0 * std::f64::consts::PI).abs() < 0.05);
}

#[test]
fn a_tapered_wing_keeps_to_the_tolerance_with_few_triangles() {
    // At span y its chord is c = 40 - 0.36 y, its nose at x = y, and its height 0.1 c s (1 - s) at share s of that.
    let section = |y: f64| {
        let chord = 40.0 - 0.36 * y;
        [[y, y, 0.0], [y + chord / 2.0, y, chord / 20.0], [y + chord, y, 0.0]]
    };
    let shape = mesh_of_patch(&[&section(0.0), &section(100.0)], 0.002);
    for &[a, b, c] in &shape.triangles {
        for (i, j) in (0..=8).flat_map(|i| (0..=8 - i).map(move |j| (f64::from(i), f64::from(j)))) {
            let point = a + (b - a) * i / 8.0 + (c - a) * j / 8.0;
            let (chord, behind) = (40.0 - 0.36 * point.y, point.x - point.y);
            assert!((point.z - 0.1 * behind * (1.0 - behind / chord)).abs() <= 0.002, "{point}");
        }
        assert!((b - a).cross(&(c - a)).z > 0.0);
    }
    assert!(shape.triangles.len() < 200, "{}", shape.triangles.len());
}

#[test]
fn the_angle_bounds_the_turn_of_an_edge() {
    let step = Step::default();
    let vertex = step.vertex([9.0, 0.0, 0.0]);
    let edge = step.edge(vertex, vertex, step.placed("ELLIPSE", step.level(0.0), &[9.0, 2.0]));
    let outcome = read(step.part(&[step.sheet(&[step.lid(edge, 0.0, true)])]));
    for angle in [30.0, 7.0] {
        let mut points = Shape::of(
            &outcome
                .converted(Format::Obj, |options| (options.tolerance, options.angle) = (Some(1.0), angle))
                .0,
        )
        .points;
        points.sort_by(|a, b| a.y.atan2(a.x).total_cmp(&b.y.atan2(b.x)));
        points.extend_from_within(..2);
        let turn = points
            .windows(3)
            .map(|at| (at[1] - at[0]).angle(&(at[2] - at[1])).to_degrees())
            .fold(0.0, f64::max);
        assert!(angle / 2.0 < turn && turn <= angle, "{turn} at {angle}");
    }
}

#[test]
fn the_default_mesh_is_the_same_at_any_size() {
    let count = |scale: f64| {
        Shape::of(&read(torus(0.75 * scale, 0.25 * scale)).converted(Format::Obj, |_| {}).0).triangles.len()
    };
    assert_eq!(count(1.0), count(32_768.0));
    assert!((1000..10_000).contains(&count(1.0)), "{}", count(1.0));
}

#[test]
fn normals_are_those_of_the_surface() {
    let (text, _) = read(torus(6.0, 2.0)).converted(Format::Obj, |_| {});
    let (points, normals) = (
        Shape::of(&text).points,
        Shape::of(&text.replace("\nv ", "\nx ").replace("\nvn ", "\nv ").replace("\nf ", "\nx ")).points,
    );
    for corner in text.lines().filter_map(|line| line.strip_prefix("f ")).flat_map(|face| face.split(' ')) {
        let (point, normal) = corner.split_once("//").unwrap();
        let (point, normal) =
            (points[point.parse::<usize>().unwrap() - 1], normals[normal.parse::<usize>().unwrap() - 1]);
        assert!(((point - Vec3::new(point.x, point.y, 0.0).normalize() * 6.0) / 2.0 - normal).norm() < 1e-6);
    }
}

#[test]
fn the_bytes_are_the_same_on_any_number_of_threads() {
    for format in ["stl", "obj", "step", "iges"] {
        let run = |threads| {
            let mut command = cargo_bin_cmd!("cadconv");
            command.env("SOURCE_DATE_EPOCH", "1").args([
                "convert",
                BRACKET,
                "-",
                "--to",
                format,
                "--threads",
                threads,
            ]);
            command.assert().success().get_output().stdout.clone()
        };
        assert!(run("1") == run("5"), "{format}");
    }
}

#[test]
fn a_face_that_cannot_be_meshed_costs_that_face_alone() {
    let step = Step::default();
    let rim = step.rim(0.0, 3.0, 0.0);
    let endless = step.face(
        step.placed("CYLINDRICAL_SURFACE", step.level(0.0), &[3.0]),
        true,
        &[step.ring(&[(rim, true)])],
    );
    let folder = tempfile::tempdir().unwrap();
    let (input, output) = (folder.path().join("cup.step"), folder.path().join("cup.obj"));
    std::fs::write(&input, step.part(&[step.solid(&[endless, step.lid(rim, 0.0, false)])])).unwrap();
    std::fs::write(&output, "before").unwrap();
    let convert = |flags: &[&str]| {
        cargo_bin_cmd!("cadconv").arg("convert").args([&input, &output]).args(flags).assert()
    };

    convert(&["--strict"]).code(1);
    convert(&["--tolerance", "0"]).code(2);
    assert_eq!(std::fs::read_to_string(&output).unwrap(), "before");
    let said = String::from_utf8(convert(&["--angle", "2"]).code(3).get_output().stderr.clone()).unwrap();
    assert!(said.contains(&format!("lost: {endless}: face")), "{said}");
    crate::support::outcome::assert_near(
        Shape::of(&std::fs::read_to_string(&output).unwrap()).area(),
        9.0 * std::f64::consts::PI,
    );
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn a_crease_is_followed_and_not_approached_by_ever_smaller_triangles() {
    // A roof with a ridge at x = 1, longer than the diagonals that would cross it.
    let step = Step::default();
    let rows =
        [(0.0, 0.0), (1.0, 1.0), (3.0, 0.0)].map(|(x, z)| list([0.0, 9.0].map(|y| step.point([x, y, z]))));
    let knots = "(2,1,2),(2,2),(0.,1.,3.),(0.,9.),.U.";
    let roof =
        step.add(format!("B_SPLINE_SURFACE_WITH_KNOTS('',1,1,{},.U.,.F.,.F.,.F.,{knots})", list(rows)));
    let corners = [
        [0.0, 0.0, 0.0],
        [1.0, 1.0, 1.0],
        [3.0, 3.0, 0.0],
        [3.0, 4.0, 0.0],
        [1.0, 8.0, 1.0],
        [0.0, 4.0, 0.0],
    ];
    let ring = step.add(format!("POLY_LOOP('',{})", list(corners.map(|at| step.point(at)))));
    let outcome = read(step.part(&[step.sheet(&[step.face(roof, true, &[ring])])]));
    let shape = Shape::of(&outcome.converted(Format::Obj, |options| options.tolerance = Some(1e-6)).0);
    assert!((shape.area() - (5.5 * 2f64.sqrt() + 4.0 * 5f64.sqrt())).abs() < 1e-9);
    assert_eq!(shape.triangles.len(), 4);
}
