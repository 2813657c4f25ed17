//! Visibility, colours and names.

use std::collections::BTreeMap;

use cadconv::{Cause, Document, Format, IgesBodies, NoteKind, Options, Report, Space, TriangleMesh};
use serde_json::{Value, json};

use crate::support::folder::Folder;
use crate::support::measures::{case, has_note};
use crate::support::outcome::{Outcome, assert_near, read, read_with};
use crate::support::step_file::Step;
use crate::support::toleranced::toleranced_drum;

const RED: [u8; 4] = [255, 0, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];

fn open(name: &str) -> Outcome {
    let mut report = Report::new();
    Outcome { document: cadconv::read(case(name), &Options::default(), &mut report).unwrap(), report }
}

fn meshes(document: &Document) -> Vec<TriangleMesh> {
    document.meshes(Space::World, &Options::default(), &mut Report::new()).unwrap()
}

/// For each placed body, how many triangles have each colour.
fn colours(document: &Document) -> Vec<Vec<([u8; 4], usize)>> {
    let of_mesh = |mesh: &TriangleMesh| {
        let mut counts = BTreeMap::new();
        for face in mesh.faces.iter().filter(|face| face.colour.is_some()) {
            *counts.entry(face.colour.unwrap().bytes()).or_default() += face.triangles.len();
        }
        counts.into_iter().collect()
    };
    meshes(document).iter().map(of_mesh).collect()
}

fn gltf(folder: &Folder, line: &str) -> Value {
    folder.run(&format!("convert {line} out.glb")).ending(0);
    let bytes = std::fs::read(folder.path("out.glb")).unwrap();
    let length = u32::from_le_bytes(bytes[12..16].try_into().unwrap()) as usize;
    serde_json::from_slice(&bytes[20..20 + length]).unwrap()
}

fn folder_with(names: &[&str]) -> Folder {
    let folder = Folder::new();
    names.iter().for_each(|name| drop(folder.put(name, std::fs::read(case(name)).unwrap())));
    folder
}

#[test]
fn meshes_leave_out_what_is_hidden_unless_asked() {
    for name in ["hidden-sheet.step", "blanked.igs", "hidden-body.step"] {
        let outcome = open(name);
        assert_near(outcome.shape().area(), 600.0);
        assert!(has_note(&outcome.converted(Format::Obj, |_| {}).1, NoteKind::Omitted, "hidden"));
        assert!(
            read(outcome.converted(Format::Obj, |options| options.include_hidden = true).0).shape().area()
                > 650.0
        );
        for (format, bodies) in [
            (Format::Step, IgesBodies::Trimmed),
            (Format::Iges, IgesBodies::Trimmed),
            (Format::Iges, IgesBodies::Solids),
        ] {
            let again = read(outcome.converted(format, |options| options.iges_bodies = bodies).0);
            assert!(again.document.parts().flat_map(|part| part.bodies()).any(|body| body.is_hidden()));
            assert_near(again.shape().area(), 600.0);
        }
    }
}

#[test]
fn a_hidden_layer_hides_and_all_hidden_is_all_shown() {
    for (count, volume, words) in [(1, 8.0, "1 hidden item"), (2, 9.0, "shown in full")] {
        let step = Step::default();
        let solids = [step.solid(&step.cube(0.0, 1.0)), step.solid(&step.cube(5.0, 7.0))];
        for solid in &solids[..count] {
            step.add(format!(
                "INVISIBILITY(({}))",
                step.add(format!("PRESENTATION_LAYER_ASSIGNMENT('off','',({solid}))"))
            ));
        }
        let outcome = read(step.part(&solids));
        assert_near(outcome.shape().volume(), volume);
        let report = outcome.converted(Format::Obj, |_| {}).1;
        assert!(
            report.notes().iter().any(|note| note.cause == Cause::Hidden && note.message.contains(words))
        );
    }
}

#[test]
fn a_hidden_instance_stays_hidden() {
    let text = std::fs::read_to_string(case("instance-colour.step")).unwrap();
    let outcome = read(text.replace("ENDSEC;\nEND", "#999=INVISIBILITY((#159));\nENDSEC;\nEND"));
    for document in [Format::Step, Format::Iges].map(|format| read(outcome.text(format)).document) {
        let hidden =
            document.occurrences().filter(|own| own.instance.is_hidden()).map(|own| own.instance.name());
        assert_eq!((hidden.collect::<Vec<_>>(), meshes(&document).len()), (vec!["right"], 1));
    }
}

#[test]
fn colours_go_to_the_right_occurrences_and_faces() {
    let dark = [128, 0, 0, 255];
    for (name, wanted) in [
        ("instance-colour.step", vec![vec![(RED, 12)], vec![(BLUE, 12)]]),
        ("instance-face-colour.step", vec![vec![(RED, 2)], vec![(BLUE, 2)]]),
        ("nested-instance-colour.step", vec![vec![], vec![(BLUE, 12)]]),
        ("back-side-colour.step", vec![vec![(RED, 12)]]),
        ("facet-colours.stl", vec![vec![(BLUE, 6), (RED, 6)]]),
        ("two-libraries.obj", vec![vec![(RED, 1)]]),
        ("mtllib-last.obj", vec![vec![(dark, 12)]]),
        ("quoted.obj", vec![vec![(dark, 12)]]),
    ] {
        let outcome = open(name);
        assert_eq!(colours(&outcome.document), wanted, "{name}");
        assert_eq!(colours(&read(outcome.text(Format::Step)).document), wanted, "{name} through STEP");
    }
    let painted = read("v 0 0 0 1 0 0\nv 1 0 0 1 0 0\nv 0 1 0 1 0 0\nf 1 2 3\n");
    assert_eq!(colours(&painted.document), [[(RED, 1)]]);
}

#[test]
fn a_body_with_only_an_outline_colour_has_that() {
    let step = Step::default();
    let (solid, colour) =
        (step.solid(&step.cube(0.0, 1.0)), step.add("DRAUGHTING_PRE_DEFINED_COLOUR('blue')"));
    let wrappers = [
        "CURVE_STYLE('',$,$,@)",
        "SURFACE_STYLE_BOUNDARY(@)",
        "SURFACE_SIDE_STYLE('',(@))",
        "SURFACE_STYLE_USAGE(.BOTH.,@)",
        "PRESENTATION_STYLE_ASSIGNMENT((@))",
    ];
    let style = wrappers.iter().fold(colour, |inner, outer| step.add(outer.replace('@', &inner.to_string())));
    step.add(format!("STYLED_ITEM('',({style}),{solid})"));
    assert_eq!(colours(&read(step.part(&[solid])).document), [[(BLUE, 12)]]);
}

#[test]
fn a_material_library_has_no_blank_in_its_name_and_a_colour_for_all() {
    let folder = folder_with(&["half-painted.obj", "a.mtl"]);
    cadconv::convert(folder.path("half-painted.obj"), folder.path("my part.obj"), &Options::default())
        .unwrap();
    assert!(std::fs::read_to_string(folder.path("my part.obj")).unwrap().contains("\nmtllib my_part.mtl\n"));
    assert_eq!(std::fs::read_to_string(folder.path("my_part.mtl")).unwrap().matches("\nKd ").count(), 2);
}

#[test]
fn faces_keep_their_names_across_formats() {
    type Choice = fn(&mut Options);
    let ways: [(Format, Choice); 5] = [
        (Format::Step, |_| {}),
        (Format::Iges, |_| {}),
        (Format::Iges, |to| to.iges_bodies = IgesBodies::Solids),
        (Format::Obj, |_| {}),
        (Format::Obj, |to| to.freeform = true),
    ];
    for name in ["face-names.step", "group-names.obj"] {
        for (format, choose) in ways {
            let [mesh] = &meshes(&read(open(name).converted(format, choose).0).document)[..] else {
                panic!("{name}")
            };
            let heights = ["inlet", "outlet"].map(|wanted| {
                let faces = mesh.faces.iter().filter(|face| face.name == wanted);
                let corners = faces.flat_map(|face| mesh.triangles[face.triangles.clone()].concat());
                corners.map(|corner| mesh.positions[corner as usize].z).collect::<Vec<_>>()
            });
            assert_eq!(heights, [[0.0; 6], [10.0; 6]], "{name} as {format}");
        }
    }
}

#[test]
fn a_name_too_short_to_guess_from_is_noted_and_can_be_given_its_encoding() {
    assert!(has_note(&open("short-gbk-name.step").report, NoteKind::Noted, "not UTF-8"));
    let bytes = std::fs::read(case("short-gbk-name.step")).unwrap();
    let chosen = read_with(bytes, |options| options.encoding = "gbk".parse().ok());
    assert_eq!(chosen.document.parts().next().unwrap().name(), "螺钉");
}

#[test]
fn gltf_has_names_extras_faces_edges_and_annotations() {
    let folder = folder_with(&["blank-instance-names.step", "face-names.step"]);
    let nodes = gltf(&folder, "blank-instance-names.step")["nodes"].clone();
    assert_eq!([&nodes[1]["name"], &nodes[2]["name"]], ["clamp", "bolt"]);

    let asset = gltf(&folder, "face-names.step --face-ranges --edge-lines");
    let [faces, edges] = [0, 1].map(|place| &asset["meshes"][0]["primitives"][place]);
    assert_eq!(
        faces["extras"]["faces"][1],
        json!({ "first": 2, "count": 2, "source": "#65", "name": "outlet" })
    );
    assert_eq!(asset["accessors"][edges["attributes"]["POSITION"].as_u64().unwrap() as usize]["count"], 24);

    folder.put("drum.step", toleranced_drum());
    let top = |line| {
        let asset = gltf(&folder, line);
        assert_eq!(asset["nodes"][0]["extras"]["properties"]["material"], "Steel");
        asset["accessors"]
            .as_array()
            .unwrap()
            .iter()
            .filter_map(|own| own["max"][1].as_f64())
            .fold(0.0, f64::max)
    };
    assert_near(top("drum.step"), 0.02);
    assert_near(top("drum.step --pmi"), 0.05);
}

#[test]
fn parts_are_chosen_split_and_turned() {
    let folder = folder_with(&["two-bodies.step", "nested-instance-colour.step"]);
    folder.put("drum.step", toleranced_drum());
    folder.run("convert two-bodies.step box.stl --split-bodies").ending(0);
    assert!(folder.path("box-lid.stl").exists() && folder.path("box-tray.stl").exists());
    let info = |line: &str| folder.run(&format!("info --json {line}")).ending(0).rows().remove(0);
    for choice in [
        "two-bodies.step --only L*",
        "two-bodies.step --except lid",
        "nested-instance-colour.step --only right",
    ] {
        assert_eq!(info(choice)["bodies"], 1, "{choice}");
    }
    let sides = ["--only right", "--except left", "--only left"]
        .map(|own| info(&format!("nested-instance-colour.step {own}")));
    assert!(sides[0]["box"] == sides[1]["box"] && sides[0]["box"] != sides[2]["box"]);
    folder.run("convert two-bodies.step none.stl --only nothing").ending(1);
    folder.run("convert drum.step lying.obj --up y").ending(0);
    assert_near(info("lying.obj")["box"][0][1].as_f64().unwrap(), -20.0);
}

#[test]
fn open_cascades_unit_of_density_is_grams_a_cubic_centimetre() {
    let cube = crate::support::scenes::read_scene("steel-cube.step");
    for bytes in [crate::support::scenes::scene_bytes("steel-cube.step"), cube.bytes(cadconv::Format::Step)] {
        let info = cadconv::Input::bytes("cube.step", &bytes).info(&Default::default()).unwrap();
        assert!((info.mass.unwrap() - 7.85).abs() < 1e-9, "{:?}", info.mass);
    }
}
