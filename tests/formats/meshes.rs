//! glTF, 3MF, and one file for each part.

use std::io::Read;
use std::path::Path;

use cadconv::{Error, Format, Options, Report, Unit};
use serde_json::Value;

use crate::support::measures::*;

pub fn gltf(scratch: &Scratch, source: &Path) -> Value {
    let bytes = std::fs::read(scratch.convert(source, GLB)).unwrap();
    let word = |at: usize| u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap()) as usize;
    assert_eq!(word(8), bytes.len());
    serde_json::from_slice(&bytes[20..20 + word(12)]).unwrap()
}

pub fn model(scratch: &Scratch, source: &Path) -> String {
    let mut archive =
        zip::ZipArchive::new(std::fs::File::open(scratch.convert(source, THREE_MF)).unwrap()).unwrap();
    let mut text = String::new();
    archive.by_name("3D/3dmodel.model").unwrap().read_to_string(&mut text).unwrap();
    text
}

#[test]
fn gltf_is_instanced_in_metres_with_y_up() {
    let cones = gltf(&Scratch::new(), &sample("mirrored-cones.igs"));
    let placed = cones["nodes"].as_array().unwrap().iter().filter(|node| node["mesh"].is_u64()).count();
    assert_eq!((placed, cones["meshes"].as_array().unwrap().len()), (6, 4));
    let heights =
        cones["accessors"].as_array().unwrap().iter().filter_map(|accessor| accessor["max"][1].as_f64());
    assert!((heights.fold(0.0, f64::max) - 4.0 * 0.0254).abs() < 1e-7);
}

#[test]
fn gltf_colours_are_linear() {
    let bowl = gltf(&Scratch::new(), &sample("fruit-bowl.step"));
    let ball = &bowl["materials"][0]["pbrMetallicRoughness"]["baseColorFactor"];
    for (channel, wanted) in [0.033_105, 0.132_868, 0.318_547, 1.0].into_iter().enumerate() {
        assert!((ball[channel].as_f64().unwrap() - wanted).abs() < 1e-6);
    }
}

#[test]
fn three_mf_has_components_colours_and_escaped_names() {
    let scratch = Scratch::new();
    let cones = model(&scratch, &sample("mirrored-cones.igs"));
    assert_eq!(["<mesh>", "<component ", "<item "].map(|tag| cones.matches(tag).count()), [4, 4, 3]);
    assert!(cones.contains("\"#FF0000FF\"") && cones.contains("\"#00FF00FF\"") && cones.contains(" p1="));
    let named = scratch.0.path().join("named.obj");
    std::fs::write(&named, "o <a & \"b\">\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n").unwrap();
    assert!(model(&scratch, &named).contains("name=\"&lt;a &amp; &quot;b&quot;&gt;\""));
}

#[test]
fn choices_that_cannot_be_met_are_wrong_usage() {
    let choices: [fn(&mut Options); 4] = [
        |to| (to.to, to.units) = (Some(Format::Glb), Some(Unit::Inch)),
        |to| (to.to, to.units) = (Some(Format::ThreeMf), Some(Unit::Mil)),
        |to| (to.to, to.split) = (Some(Format::Stl), true),
        |to| {
            (to.to, to.tessellated, to.schema) = (Some(Format::Step), true, Some(cadconv::StepSchema::Ap214))
        },
    ];
    for choose in choices {
        let mut options = Options::default();
        let document = cadconv::read(sample("cushion.bpt"), &options, &mut Report::new()).unwrap();
        choose(&mut options);
        let outcome = cadconv::write_to(document, std::io::sink(), &options, &mut Report::new());
        assert!(matches!(outcome, Err(Error::Usage(_))), "{options:?}");
    }
}

fn files_in(scratch: &Scratch) -> Vec<String> {
    let entries = scratch.0.path().read_dir().unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn each_part_gets_a_file() {
    let (scratch, mut options) = (Scratch::new(), Options::default());
    (options.split, options.angle) = (true, 5.0);
    cadconv::convert(sample("mirrored-cones.igs"), scratch.0.path().join("x.stl"), &options).unwrap();
    let names = files_in(&scratch);
    assert_eq!(names, ["x-cone.stl", "x-cone_2.stl", "x-cone_3.stl", "x-cone_4.stl"]);
    let volume: f64 = names.iter().map(|name| scratch.measure(&scratch.0.path().join(name)).volume).sum();
    assert_near(volume, 27.0 * std::f64::consts::PI * 25.4f64.powi(3), "volume", scratch.0.path());
}

#[test]
fn splitting_never_replaces_the_input() {
    let (scratch, mut options) = (Scratch::new(), Options::default());
    options.split = true;
    let input = scratch.0.path().join("x-cone_2.igs");
    std::fs::copy(sample("mirrored-cones.igs"), &input).unwrap();
    assert!(matches!(
        cadconv::convert(&input, scratch.0.path().join("x.igs"), &options),
        Err(Error::Usage(_))
    ));
    assert_eq!(files_in(&scratch), ["x-cone_2.igs"]);
    assert_eq!(std::fs::read(input).unwrap(), std::fs::read(sample("mirrored-cones.igs")).unwrap());
}
