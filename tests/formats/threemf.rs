//! A 3MF model is manifold and outward by its indices, as 3MF Core 4.1 asks.

use std::collections::BTreeSet;
use std::path::Path;

use cadconv::NoteKind;
use cadconv::geom::Vec3;

use crate::formats::meshes::model;
use crate::support::measures::*;

/// A mesh object of a 3MF file.
struct Object {
    kind: String,
    is_manifold: bool,
    volume: f64,
}

fn objects(source: &Path) -> Vec<Object> {
    let text = model(&Scratch::new(), source);
    let object = |text: &str| {
        let values = |tag: &str| -> Vec<Vec<f64>> {
            let numbers =
                |line: &str| line.split('"').skip(1).step_by(2).map(|x| x.parse().unwrap()).collect();
            text.lines().filter(|line| line.starts_with(tag)).map(numbers).collect()
        };
        let points: Vec<Vec3> = values("<vertex ").into_iter().map(Vec3::from_vec).collect();
        let triangles: Vec<_> =
            values("<triangle ").iter().map(|t| [0, 1, 2].map(|i| t[i] as usize)).collect();
        let sides: BTreeSet<_> = triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]).collect();
        let cones = triangles.iter().map(|&[a, b, c]| points[a].dot(&points[b].cross(&points[c])) / 6.0);
        Object {
            kind: text.split('"').nth(3).unwrap().to_owned(),
            is_manifold: sides.len() == 3 * triangles.len()
                && sides.iter().all(|&(a, b)| sides.contains(&(b, a))),
            volume: cones.sum(),
        }
    };
    text.split("<object ").filter(|text| text.contains("<mesh>")).map(object).collect()
}

#[track_caller]
fn assert_mended(source: &Path, volume: f64) {
    let found = objects(source);
    assert!(found.iter().all(|own| own.kind == "model" && own.is_manifold && own.volume > 0.0), "{source:?}");
    assert_near(found.iter().map(|own| own.volume).sum(), volume, "volume", source);
    let (_, report) = Scratch::new().convert_loosely(source, THREE_MF);
    assert!(report.notes().iter().any(|note| note.kind == NoteKind::Repaired), "{source:?}: {report:?}");
}

#[test]
fn closed_meshes_are_mended_with_a_note() {
    assert_mended(&case("one-flipped.stl"), 1000.0);
    assert_mended(&case("inside-out.stl"), 1000.0);
    assert_mended(&case("unwelded.obj"), 1000.0 / 6.0);
    assert_mended(&case("touching.stl"), 1000.0 / 3.0);
}

#[test]
fn objects_that_close_each_other_are_joined() {
    let scratch = Scratch::new();
    let source = scratch.0.path().join("halves.obj");
    let text = "v 0 0 0\nv 6 0 0\nv 0 6 0\nv 0 0 6\no a\nf 1 3 2\nf 1 2 4\no b\nf 2 3 4\nf 1 4 3\n";
    std::fs::write(&source, text).unwrap();
    assert_mended(&source, 36.0);
}

#[test]
fn an_open_mesh_is_a_model_too_and_says_why() {
    let found = objects(&case("open.stl"));
    assert!(found.len() == 1 && found[0].kind == "model" && !found[0].is_manifold);
    let (_, report) = Scratch::new().convert_loosely(&case("open.stl"), THREE_MF);
    assert!(report.is_complete() && has_note(&report, NoteKind::Noted, "encloses no volume"));
}

#[test]
fn sound_solids_are_models_with_no_note() {
    for source in ["bracket.step", "fruit-bowl.step", "mirrored-cones.igs", "wedge.stl"].map(sample) {
        let found = objects(&source);
        assert!(!found.is_empty() && found.iter().all(|own| own.kind == "model" && own.is_manifold));
    }
    let (_, report) = Scratch::new().convert_loosely(&sample("wedge.stl"), THREE_MF);
    assert!(report.notes().is_empty(), "{report:?}");
}
