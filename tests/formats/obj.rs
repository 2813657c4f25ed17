//! OBJ: polygons, materials and free-form geometry.

use std::f64::consts::PI;

use cadconv::{Format, NoteKind, Options, Report};
use obj_exporter::{Geometry, ObjSet, Object, Primitive, Shape, Vertex};

use crate::support::outcome::{Outcome, assert_near, read, refusal};
use crate::support::scenes::read_scene;

const SQUARE: &str = "v 0 0 0\nv 4 0 0\nv 0 4 0\nv 4 4 0\n";
const PATCH: &str = "cstype bezier\ndeg 1 1\nsurf 0 1 0 1 1 2 3 4\nparm u 0 1\nparm v 0 1\n";

#[test]
fn concave_polygons_with_negative_indices_and_continued_lines_make_a_solid() {
    let outcome = read(include_bytes!("../../samples/angle.obj"));
    assert_near(outcome.shape().volume(), 5000.0);
    assert_near(outcome.shape().area(), 2200.0);
    // Its groups are sides of one closed surface, so they stay together.
    assert_eq!(outcome.names(), ["angle"]);
}

#[test]
fn what_an_independent_writer_wrote_is_read() {
    let tetrahedron = |name: &str, x: f64| {
        let corners = [[0.0; 3], [3.0, 0.0, 0.0], [0.0, 3.0, 0.0], [0.0, 0.0, 3.0]];
        let shape = |[a, b, c]: [usize; 3]| Shape {
            primitive: Primitive::Triangle((a, None, None), (b, None, None), (c, None, None)),
            groups: Vec::new(),
            smoothing_groups: Vec::new(),
        };
        let shapes = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]].map(shape).to_vec();
        Object {
            name: name.to_owned(),
            vertices: corners.map(|corner| Vertex { x: x + corner[0], y: corner[1], z: corner[2] }).to_vec(),
            tex_vertices: Vec::new(),
            normals: Vec::new(),
            geometry: vec![Geometry { material_name: None, shapes }],
        }
    };
    let (set, mut bytes) = (
        ObjSet { material_library: None, objects: vec![tetrahedron("one", 0.0), tetrahedron("two", 5.0)] },
        Vec::new(),
    );
    obj_exporter::export(&set, &mut bytes).unwrap();
    let outcome = read(bytes);
    assert_near(outcome.shape().volume(), 9.0);
    assert_eq!(outcome.names(), ["one", "two"]);
}

#[test]
fn groups_are_meshes_and_may_be_taken_up_again() {
    let outcome = read(format!(
        "{SQUARE}g part #1\nf 1 2 3\ng other # a comment\nf 1/1 2/1 4/1\ng part #1\nf 2//7 4//7 3//7\n"
    ));
    assert_eq!(outcome.names(), ["part #1", "other"]);
    assert_near(outcome.shape().area(), 24.0);
}

#[test]
fn materials_come_from_the_input_s_folder_only() {
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join("model");
    std::fs::create_dir(&folder).unwrap();
    let library = "newmtl paint\nKd 1 0.25 0\n";
    std::fs::write(root.path().join("outside.mtl"), library).unwrap();
    std::fs::write(folder.join("My Colours.mtl"), library).unwrap();
    let outside = root.path().join("outside.mtl").display().to_string();
    for (name, is_found) in [
        ("My Colours.mtl", true),
        ("C:\\work\\my colours.MTL", true),
        ("../outside.mtl", false),
        (&outside, false),
    ] {
        let (path, mut report) = (folder.join("a.obj"), Report::new());
        std::fs::write(&path, format!("mtllib {name}\n{SQUARE}usemtl paint\nf 1 2 3\n")).unwrap();
        let outcome =
            Outcome { document: cadconv::read(path, &Options::default(), &mut report).unwrap(), report };
        assert_eq!(outcome.text(Format::Step).contains("1.,0.25,0.)"), is_found, "{name}");
        assert_eq!(outcome.notes(NoteKind::Omitted).is_empty(), is_found);
    }
}

#[test]
fn lines_and_curves_are_free_curves() {
    assert_near(read(format!("{SQUARE}l 1 2 4\nl 1 3\n")).length(), 12.0);
    let arc = "v 2 0 0\nv 2 2 0 0.7071067811865476\nv 0 2 0\ncstype rat bspline\ndeg 2\ncurv 0 0.5 1 2 3\nparm u 0 0 0 1 1 1\nend\n";
    assert_near(read(arc).length(), PI / 2.0);
}

#[test]
fn a_surface_has_u_fastest_and_keeps_to_its_range() {
    let outcome = read(format!("{SQUARE}{}end\n", PATCH.replace("surf 0 1", "surf 0.5 1")));
    outcome.shape().assert_box([2.0, 0.0, 0.0], [4.0, 4.0, 0.0]);
}

#[test]
fn trims_and_holes_bound_a_surface() {
    // A circle of radius 1/8 in three rational arcs, and a triangle.
    let circle: String = (0..6)
        .map(|i| {
            let (angle, weight) = (f64::from(i) * PI / 3.0, if i % 2 == 0 { 1.0 } else { 0.5 });
            format!(
                "vp {} {} {weight}\n",
                0.25 + angle.cos() / (8.0 * weight),
                0.25 + angle.sin() / (8.0 * weight)
            )
        })
        .collect();
    let curves = format!(
        "{circle}cstype rat bezier\ndeg 2\ncurv2 1 2 3 4 5 6 1\nparm u 0 1 2 3\nend\n\
         vp 0 0\nvp 0 1\nvp 1 0\ncstype bspline\ndeg 1\ncurv2 -3 -2 -1 -3\nparm u 0 0 1 2 3 3\nend\n"
    );
    let area = |loops: &str| read(format!("{SQUARE}{curves}{PATCH}{loops}end\n")).shape().area();
    assert_near(area("hole 0 3 1\n"), 16.0 - PI / 4.0);
    assert_near(area("trim 0 1 2 1 3 -1\nhole 3 0 1\n"), 8.0 - PI / 4.0);
}

#[test]
fn a_surface_that_cannot_be_read_is_lost_alone() {
    let outcome = read(format!("{SQUARE}f 1 2 3\n{}end\n", PATCH.replace("bezier", "cardinal")));
    assert_eq!(
        outcome.notes(NoteKind::Lost),
        ["lost: line 8: a surface: the basis \"cardinal\" is not read"]
    );
    let outcome = read(format!("{SQUARE}f 1 2 3\n{}end\n", PATCH.replace("3 4", "3 -9")));
    assert_eq!(
        outcome.notes(NoteKind::Lost),
        ["lost: line 8: a surface: there is no vertex -9 before this line"]
    );
}

#[test]
fn damage_is_refused_with_its_line() {
    for (rest, wanted) in [
        ("f 1 2 9\n", "line 5: there is no vertex 9"),
        ("f 1 2 -9\n", "line 5: there is no vertex -9"),
        ("v 1 nan 0\n", "line 5: expected a finite number"),
        ("f 1 2 3\nf 1 2", "line 6: the file is cut short"),
        (PATCH, "line 7: the file is cut short"),
    ] {
        let error = refusal(format!("{SQUARE}{rest}"));
        assert!(error.contains(wanted), "{error}");
    }
}

#[test]
fn a_damaged_colour_or_normal_costs_itself_alone() {
    let cube = read_scene("nan-attribute.obj");
    cube.assert_volume(1000.0);
    cube.assert_note(NoteKind::Omitted, "vertex colour");
    // Three of the six sides have the damaged corner.
    assert_eq!(cube.colour_areas(), [([51, 102, 204, 255], 300.0)].into());
    assert!(refusal("v 0 0 0\nv 1 0 0 v 0 1 0\nf 1 2 3\n").contains("line 2"));

    let triangle = read("v 0 0 0\nv 1 0 0\nv 0 1 0\nvn 0 0.6 0.8\nvn nan nan nan\nf 1//1 2//1 3//2\n");
    triangle.assert_note(NoteKind::Omitted, "normal");
    let heights: Vec<f64> = triangle.meshes()[0].normals.iter().map(|normal| normal.z).collect();
    assert_eq!(heights, [0.8, 0.8, 1.0]);
}
