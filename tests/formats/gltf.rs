//! glTF's requirements and extensions, and what the writer does with curves, colours and large trees.

use cadconv::{Format, NoteKind, Options, Report};
use serde_json::{Value, json};

use crate::formats::mesh_scenes::glb;
use crate::support::folder::Folder;
use crate::support::outcome::{assert_near, read, read_with, refusal, sample};
use crate::support::scenes::*;

/// A case with its JSON changed.
fn changed(name: &str, change: impl FnOnce(&mut Value)) -> String {
    let mut json: Value = serde_json::from_slice(&scene_bytes(name)).unwrap();
    change(&mut json);
    json.to_string()
}

#[test]
fn counts_with_no_data_behind_them_are_refused() {
    for name in ["accessor-count-without-data.gltf", "positions-without-buffer.gltf"] {
        assert!(refusal(scene_bytes(name)).contains("has no data"), "{name}");
    }
    let meshopt = glb(|json| {
        json["bufferViews"][0]["extensions"]["EXT_meshopt_compression"] = json!({ "buffer": 0, "byteLength": 64, "byteStride": 16, "count": 50_000_000, "mode": "ATTRIBUTES" });
    });
    assert!(refusal(meshopt).contains("too short for 50000000 elements"));
}

#[test]
fn an_output_with_no_triangle_in_it_is_an_error() {
    let folder = Folder::new();
    folder.put("point.obj", "v 1 1 1\nv 1 1 1\nv 1 1 1\nf 1 2 3\n");
    for format in ["stl", "obj", "3mf", "glb"] {
        folder.run(&format!("convert point.obj out.{format}")).ending(1);
    }
    folder.put("speck.obj", "v 1 1 1\nv 1.000000001 1 1\nv 1 1.000000001 1\nf 1 2 3\n");
    folder.run("convert speck.obj out.stl").ending(1);
    assert_eq!(folder.names(""), ["point.obj", "speck.obj"]);
}

#[test]
fn an_invisible_node_is_hidden() {
    read_scene("hidden-node.gltf").assert_volume(1000.0);
    read_with(scene_bytes("hidden-node.gltf"), |options| options.include_hidden = true).assert_volume(2000.0);
}

#[test]
fn morph_weights_are_those_of_the_node_or_else_of_the_mesh() {
    read_scene("morph-weights.gltf").assert_volume(1500.0);
    let two = changed("morph-weights.gltf", |json| {
        json["nodes"] = json!([{ "mesh": 0 }, { "mesh": 0, "weights": [1], "translation": [1, 0, 0] }]);
        json["scenes"][0]["nodes"] = json!([0, 1]);
    });
    read(two).assert_volume(1500.0 + 2000.0);
}

#[test]
fn a_skinned_mesh_follows_its_joints_and_not_its_node() {
    read_scene("skin-node.gltf").shape().assert_box([0.0, -10.0, 0.0], [10.0, 0.0, 10.0]);
    let moved = changed("skin-node.gltf", |json| {
        json["nodes"][1]["scale"] = json!([2, 1, 1]);
        json["nodes"].as_array_mut().unwrap().push(json!({ "children": [0, 1], "translation": [0, 0.1, 0] }));
        json["scenes"][0]["nodes"] = json!([2]);
    });
    read(moved).shape().assert_box([0.0, -10.0, 100.0], [20.0, 0.0, 110.0]);
}

#[test]
fn instances_on_the_gpu_are_placed_within_their_node() {
    let cubes = read_scene("instances-required.gltf");
    cubes.assert_volume(2000.0);
    cubes.shape().assert_box([100.0, -10.0, 0.0], [210.0, 0.0, 10.0]);
    let doubled = changed("instances-required.gltf", |json| json["nodes"][0]["scale"] = json!([2, 1, 1]));
    read(doubled).shape().assert_box([200.0, -10.0, 0.0], [420.0, 0.0, 10.0]);
}

#[test]
fn compressed_meshes_have_the_shape_and_colours_of_the_plain_one() {
    let mean_colour = |name: &str| {
        let areas = read_scene(name).colour_areas();
        let total: f64 = areas.values().sum();
        [0, 1, 2].map(|i| areas.iter().map(|(colour, area)| f64::from(colour[i]) * area / total).sum::<f64>())
    };
    let (volume, colour) =
        (read_scene("vertex-colours.glb").shape().volume(), mean_colour("vertex-colours.glb"));
    for name in ["ball-draco.glb", "ball-meshopt.glb", "ball-meshopt-khr.glb"] {
        assert_near(read_scene(name).shape().volume(), volume);
        let found = mean_colour(name);
        assert!((0..3).all(|i| (found[i] - colour[i]).abs() < 1.0), "{name}: {found:?} for {colour:?}");
    }
}

#[test]
fn colours_come_from_either_material_model_and_from_vertices() {
    assert_eq!(read_scene("specular-colour.gltf").colour_areas(), [(RED, 600.0)].into());
    let translucent = read_scene("vertex-alpha.gltf").colour_areas();
    assert!(translucent.keys().map(|colour| colour[3]).eq([64]), "{translucent:?}");
}

#[test]
fn vertex_colours_stay_cheap() {
    let ball = read_scene("vertex-colours.glb");
    ball.assert_note(NoteKind::Noted, "colours of vertices");
    assert_eq!(ball.colour_areas().len(), 256);
    let json: Value = serde_json::from_slice(&ball.bytes(Format::Gltf)).unwrap();
    assert_eq!(json["materials"].as_array().unwrap().len(), 1);
    let written = ball.bytes(Format::Glb);
    assert!(written.len() < 4 * scene_bytes("vertex-colours.glb").len(), "{}", written.len());
    assert!(read(written).colour_areas().keys().eq(ball.colour_areas().keys()));
}

#[test]
fn a_damaged_name_or_colour_costs_itself_alone() {
    let sound = String::from_utf8(scene_bytes("specular-colour.gltf")).unwrap();
    let damages = [
        ("[1, 0, 0, 1]", "[NaN, 0, 0, 1]"),
        ("\"material\": 0", "\"material\": 7"),
        ("\"POSITION\": 0", "\"POSITION\": 0, \"COLOR_0\": 1"),
        ("block", "a\tb \\ud800 C:\\x"),
    ];
    for (old, new) in damages {
        let outcome = read(sound.replace(old, new));
        outcome.assert_volume(1000.0);
        assert!(
            outcome.report.notes().iter().any(|note| note.cause == cadconv::Cause::DamagedAttribute),
            "{new}"
        );
    }
    let placement = sound.replace("\"mesh\": 0", "\"mesh\": 0, \"translation\": [NaN, 0, 0]");
    assert!(refusal(placement).contains("damaged placement"));
}

#[test]
fn a_mesh_with_no_name_takes_its_nodes() {
    let block = read_scene("specular-colour.gltf");
    assert!(block.document.parts().map(|part| part.name()).eq(["block"]));
}

#[test]
fn free_curves_are_lines_in_both_forms() {
    for format in [Format::Glb, Format::Gltf] {
        let circle = read(read_scene("curves-to-glb.step").bytes(format));
        let [points] = &circle.curves()[..] else { panic!("{format} has not one curve") };
        let centre = (points[0] + points[300]) / 2.0;
        assert!(points.iter().all(|point| ((point - centre).norm() - 5.0).abs() < 0.02));
        assert!((circle.length() / (10.0 * std::f64::consts::PI) - 1.0).abs() < 5e-3);
    }
}

#[test]
fn the_json_form_is_one_file_with_the_same_model() {
    let bracket = read(sample("bracket.step"));
    assert_eq!(
        read(bracket.bytes(Format::Gltf)).shape().triangles,
        read(bracket.bytes(Format::Glb)).shape().triangles
    );
    let folder = Folder::new();
    folder.copy("bracket.step", "a.step");
    folder.run("convert a.step a.gltf").ending(0);
    folder.run("roundtrip a.step --via gltf").ending(0);
    assert!(folder.files("")["a.gltf"].starts_with(b"{") && folder.names("").len() == 2);
    folder.run("batch . --from gltf --to stl --out-dir out").ending(0);
    assert_eq!(folder.names("out"), ["a.stl"]);
}

#[test]
fn a_tree_that_no_viewer_could_load_is_refused() {
    for (format, words) in [(Format::Glb, "too many parts for glTF"), (Format::Vtu, "all at once")] {
        let mut options = Options::default();
        options.to = Some(format);
        let document = read_scene("eight-million-instances.3mf").document;
        let error = cadconv::write_to(document, std::io::sink(), &options, &mut Report::new()).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}
