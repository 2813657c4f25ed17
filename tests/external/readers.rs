//! Independent readers on the samples' output. `.ci/run` installs them and runs these tests.

use std::path::{Path, PathBuf};
use std::process::Command;

use cadconv::geom::Vec3;
use serde::Deserialize;

use crate::support::measures::*;
use crate::support::scenes::scene_path;

/// What `tests/external/measure.py` finds in a file.
#[derive(Debug, Deserialize)]
struct Found {
    area: f64,
    volume: f64,
    #[serde(rename = "box")]
    bounds: Option<[[f64; 3]; 2]>,
    valid: Option<bool>,
    names: Vec<String>,
    colours: Vec<[f64; 3]>,
    /// Each one's value, first datum, and the height of its face.
    #[serde(default)]
    tolerances: Vec<(f64, String, f64)>,
    /// Of the parts that have one, in grams a cubic millimetre.
    #[serde(default)]
    densities: Vec<f64>,
}

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Gives what it prints.
pub fn run(command: &mut Command) -> String {
    let output = command.output().expect("the readers are missing: run .ci/run");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).into_owned()
}

fn read_back(scratch: &Scratch, files: &[PathBuf]) -> Vec<Found> {
    let result = scratch.0.path().join("found.json");
    let mut python = Command::new(in_project("target/readers/venv/bin/python"));
    run(python.arg(in_project("tests/external/measure.py")).arg(&result).args(files));
    serde_json::from_slice(&std::fs::read(result).unwrap()).unwrap()
}

/// Each sample that has faces, written in each way, with the sample's own measures.
fn check_all(targets: &[Target], check: impl Fn(&Measures, &Found, Target, &Path)) {
    let scratch = Scratch::new();
    let sources = samples().into_iter().map(|source| (scratch.measure(&source), source));
    let sources: Vec<_> = sources.filter(|(wanted, _)| wanted.area > 0.0).collect();
    let cases = || sources.iter().flat_map(|source| targets.iter().map(move |&target| (source, target)));
    let files: Vec<PathBuf> = cases().map(|((_, source), target)| scratch.convert(source, target)).collect();
    for ((((wanted, _), target), found), file) in cases().zip(read_back(&scratch, &files)).zip(&files) {
        // Open CASCADE does not sew trimmed surfaces.
        let volume = (wanted.is_closed && target.name != IGES.name && target.name != IGES_METRES.name)
            .then_some(found.volume);
        wanted.assert_same_shape(
            found.area,
            volume,
            found.bounds.map(|corners| corners.map(Vec3::from)),
            file,
        );
        check(wanted, &found, target, file);
    }
}

#[test]
#[ignore = "needs Open CASCADE"]
fn open_cascade_reads_step_and_iges() {
    check_all(&[STEP, AP203_FEET, IGES, IGES_METRES, SOLIDS, TESSELLATED], |wanted, found, target, file| {
        // Its checks want surfaces, which triangulated faces do not have.
        assert!(found.valid == Some(true) || target.name == TESSELLATED.name, "{file:?} is not valid");
        let code =
            |rgb: &[f64; 3]| rgb.map(|channel| format!("{:02x}", (channel * 255.0).round() as u8)).concat();
        let colours: Vec<String> = found.colours.iter().map(code).collect();
        assert!(wanted.colours.keys().all(|colour| colours.contains(colour)), "{file:?}: {colours:?}");
    });
}

#[test]
#[ignore = "needs Open CASCADE"]
fn open_cascade_reads_surfaces_of_revolution_that_meet_their_axis() {
    let scratch = Scratch::new();
    let cases = [
        ("round-elbow", 3105.83),
        ("whole-apple", 1537.74),
        ("horn-dome", 831.97),
        ("revolved-dome", 6702.06),
    ];
    let files = cases.map(|(name, _)| scratch.convert(&case(&format!("{name}.step")), STEP));
    for ((name, volume), found) in cases.into_iter().zip(read_back(&scratch, &files)) {
        assert_eq!(found.valid, Some(true), "{name}");
        assert!((found.volume / volume - 1.0).abs() < 1e-4, "{name}: {}", found.volume);
    }
}

#[test]
#[ignore = "needs Open CASCADE"]
fn open_cascade_finds_conforming_solids_valid() {
    let step = Target { name: "conforming.step", choose: |to| to.surfaces = cadconv::Surfaces::Conforming };
    let iges = Target {
        name: "conforming.igs",
        choose: |to| {
            (to.surfaces, to.iges_bodies) = (cadconv::Surfaces::Conforming, cadconv::IgesBodies::Solids)
        },
    };
    check_all(&[step, iges], |_, found, _, file| assert_eq!(found.valid, Some(true), "{file:?}"));
}

#[test]
#[ignore = "needs Open CASCADE"]
fn open_cascade_finds_the_names() {
    let (scratch, bowl) = (Scratch::new(), sample("fruit-bowl.step"));
    let files = [scratch.convert(&bowl, STEP), scratch.convert(&bowl, IGES), scratch.convert(&bowl, SOLIDS)];
    for (found, name) in
        read_back(&scratch, &files).iter().zip(["fruit bowl", "Jörg's peg; #1", "hollow ball"])
    {
        assert!(found.names.iter().any(|own| own == name), "{:?}", found.names);
    }
}

#[test]
#[ignore = "needs trimesh and the Khronos validator"]
fn trimesh_and_the_khronos_validator_read_the_meshes() {
    check_all(&[GLB, THREE_MF], |_, _, target, file| {
        if target.name == GLB.name {
            validate_gltf(file);
        }
    });
    let (scratch, json) = (Scratch::new(), Target { name: "mesh.gltf", choose: |_| {} });
    for name in ["curves-to-glb.step", "vertex-colours.glb", "slicer-colours.3mf"] {
        [GLB, json].into_iter().for_each(|target| validate_gltf(&scratch.convert(&scene_path(name), target)));
    }
}

pub fn validate_gltf(file: &Path) {
    let mut node = Command::new("node");
    node.env("NODE_PATH", in_project("target/readers/node_modules"));
    run(node.arg(in_project("tests/external/validate-gltf.cjs")).arg(file));
}

#[test]
#[ignore = "needs Open CASCADE"]
fn open_cascade_reads_its_own_density_back() {
    let scratch = Scratch::new();
    let found = read_back(&scratch, &[scratch.convert(&scene_path("steel-cube.step"), STEP)]);
    assert!(matches!(found[0].densities[..], [density] if (density - 0.00785).abs() < 1e-12), "{found:?}");
}

#[test]
#[ignore = "needs lib3mf"]
fn lib3mf_finds_the_models_manifold_and_oriented() {
    let scratch = Scratch::new();
    let cases = ["one-flipped.stl", "inside-out.stl", "unwelded.obj", "touching.stl", "open.stl"].map(case);
    let scenes =
        ["colours-to-3mf.step", "part-number.3mf", "prusa-negative.3mf", "vertex-alpha.gltf"].map(scene_path);
    let sources =
        samples().into_iter().filter(|source| scratch.measure(source).area > 0.0).chain(cases).chain(scenes);
    let files: Vec<PathBuf> = sources.map(|source| scratch.convert(&source, THREE_MF)).collect();
    let mut python = Command::new(in_project("target/readers/venv/bin/python"));
    let unsound = run(python.arg(in_project("tests/external/validate_3mf.py")).args(&files));
    for file in files {
        let is_sound = !unsound.lines().any(|line| Path::new(line) == file);
        assert_eq!(is_sound, scratch.measure(&file).is_closed, "{file:?}");
    }
}

#[test]
#[ignore = "needs Open CASCADE"]
fn open_cascade_finds_a_tolerance_with_its_datum_and_face() {
    let scratch = Scratch::new();
    let source = scratch.0.path().join("drum.step");
    std::fs::write(&source, crate::support::toleranced::toleranced_drum()).unwrap();
    let ap242 = Target { name: "ap242.step", choose: |to| to.schema = Some(cadconv::StepSchema::Ap242) };
    let inches = Target {
        name: "inches.step",
        choose: |to| (to.schema, to.units) = (Some(cadconv::StepSchema::Ap242), Some(cadconv::Unit::Inch)),
    };
    for found in read_back(&scratch, &[ap242, inches].map(|target| scratch.convert(&source, target))) {
        let [(value, datum, height)] = &found.tolerances[..] else { panic!("{found:?}") };
        assert!((value - 0.05).abs() < 1e-12 && datum == "A" && (height - 20.0).abs() < 1e-9, "{found:?}");
    }
}
