//! Single precision, and models far from the origin.

use assert_cmd::cargo::cargo_bin_cmd;
use cadconv::NoteKind;
use cadconv::geom::Vec3;

use crate::formats::meshes::gltf;
use crate::support::measures::*;

/// The least corner and the sides of the box in `site-coordinates.step`.
const CORNER: Vec3 = Vec3::new(500_000_123.0, 6_000_000_456.0, 0.0);
const SIDES: Vec3 = Vec3::new(600.0, 300.0, 2000.0);

#[test]
fn a_far_model_as_stl_is_incomplete_and_names_the_way_out() {
    let run = |flags: &[&str], status: i32| {
        let mut command = cargo_bin_cmd!("cadconv");
        command.arg("convert").arg(case("site-coordinates.step")).args(["-", "--to", "stl"]).args(flags);
        command.assert().code(status).get_output().clone()
    };
    for flags in [&[][..], &["--ascii"], &["--tolerance", "1"]] {
        let said = String::from_utf8(run(flags, 3).stderr).unwrap();
        assert!(said.contains("single precision") && said.contains("--to-origin"), "{said}");
    }
    assert!(run(&["--strict"], 1).stdout.is_empty());
    assert!(!run(&["--strict", "--to-origin"], 0).stdout.is_empty());
}

#[test]
fn the_noted_shift_leads_back_to_the_site() {
    let scratch = Scratch::new();
    for name in ["moved.stl", "moved.step", "moved.igs"] {
        let target = Target { name, choose: |to| to.to_origin = true };
        let (output, report) = scratch.convert_loosely(&case("site-coordinates.step"), target);
        let noted = report.notes().iter().find_map(|note| note.message.split_once("origin, by (")).unwrap().1;
        let shift = Vec3::from_iterator(noted.split([',', ')']).take(3).map(|x| x.trim().parse().unwrap()));
        let found = scratch.measure(&output);
        let [low, high] = found.bounds.unwrap();
        assert!((low - shift - CORNER).amax() < 1e-6 && (high - low - SIDES).amax() < 1e-6, "{name}");
        assert!((low + high).norm() < 0.2 * SIDES.norm() && report.is_complete());
        assert_near(found.volume, SIDES.product(), "volume", &output);
    }
}

#[test]
fn moving_to_the_origin_keeps_curved_shapes_and_assemblies() {
    let scratch = Scratch::new();
    for source in ["fruit-bowl.step", "mirrored-cones.igs"].map(sample) {
        let moved = scratch.convert(&source, Target { name: "moved.step", choose: |to| to.to_origin = true });
        let (wanted, found) = (scratch.measure(&source), scratch.measure(&moved));
        let shift = wanted.bounds.unwrap()[0] - found.bounds.unwrap()[0];
        let bounds = found.bounds.map(|corners| corners.map(|corner| corner + shift));
        wanted.assert_same_shape(found.area, Some(found.volume), bounds, &moved);
    }
}

#[test]
fn gltf_keeps_the_distance_in_a_node() {
    let asset = gltf(&Scratch::new(), &case("site-coordinates.step"));
    let in_model = |value: &serde_json::Value| {
        let [x, up, back] = [0, 1, 2].map(|axis| value[axis].as_f64().unwrap() * 1000.0);
        Vec3::new(x, -back, up)
    };
    let node = asset["nodes"].as_array().unwrap().iter().find(|node| node["mesh"].is_u64()).unwrap();
    let accessor = asset["meshes"][0]["primitives"][0]["attributes"]["POSITION"].as_u64().unwrap() as usize;
    let [a, b] = ["min", "max"].map(|end| in_model(&asset["accessors"][accessor][end]));
    assert!((in_model(&node["translation"]) + a.inf(&b) - CORNER).amax() < 1e-4);
    assert!(((b - a).abs() - SIDES).amax() < 1e-4);
}

#[test]
fn a_tolerance_finer_than_single_precision_is_missed() {
    let scratch = Scratch::new();
    let source = scratch.0.path().join("fine.obj");
    std::fs::write(&source, "v 0 0 0\nv 1000.000012345 0 0\nv 0 1000 0\nf 1 2 3\n").unwrap();
    for name in ["fine.stl", "fine.glb"] {
        let (_, report) =
            scratch.convert_loosely(&source, Target { name, choose: |to| to.tolerance = Some(1e-6) });
        assert!(has_note(&report, NoteKind::ToleranceMissed, "single precision"), "{name}: {report:?}");
    }
    assert!(scratch.convert_loosely(&source, STL).1.is_complete());
}

#[test]
fn a_far_mesh_of_single_numbers_loses_nothing() {
    let scratch = Scratch::new();
    let source = scratch.0.path().join("far.obj");
    std::fs::write(&source, "v 1000000.1 0 0\nv 1000001.1 0 0\nv 1000000.1 1 0\nf 1 2 3\n").unwrap();
    let (_, report) =
        scratch.convert_loosely(&source, Target { name: "far.stl", choose: |to| to.ascii = true });
    assert!(report.is_complete(), "{report:?}");
}
