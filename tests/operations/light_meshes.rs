//! Compressed glTF, meshes joined by colour, and triangle budgets.

use cadconv::{Cause, Document, Format, Report, Space};
use serde_json::Value;

use crate::support::folder::{Folder, cube};
use crate::support::outcome::read;
use crate::support::robot::*;

fn json_of(glb: &[u8]) -> Value {
    let length = u32::from_le_bytes(glb[12..16].try_into().unwrap()) as usize;
    serde_json::from_slice(&glb[20..20 + length]).unwrap()
}

#[track_caller]
fn assert_within(first: &Document, second: &Document, tolerance: f64) {
    let comparison = first.compare(second, &options(&format!("tolerance {tolerance}"))).unwrap();
    let distance = comparison.shapes.iter().map(|shape| shape.distance).fold(0.0, f64::max);
    assert!(distance <= tolerance + comparison.uncertainty, "{distance} is over {tolerance}");
}

#[test]
fn compressed_gltf_is_smaller_closed_and_within_the_tolerance() {
    let (robot, plain) = (robot(), written(&robot(), Format::Glb, "tolerance 0.02").0);
    for (format, more) in
        [(Format::Glb, ""), (Format::Gltf, "face_ranges true"), (Format::Glb, "merge_by_colour true")]
    {
        let (bytes, report) = written(&robot, format, &format!("tolerance 0.02 compress true {more}"));
        assert!(!more.is_empty() || bytes.len() < plain.len() / 2, "{} of {}", bytes.len(), plain.len());
        let back = read(bytes).document;
        let meshes = back.meshes(Space::World, &options(""), &mut Report::new()).unwrap();
        assert_eq!(Some(meshes.iter().map(|mesh| mesh.triangles.len() as u64).sum()), report.triangles());
        assert!(measure(&back, "").closed);
        assert_within(&robot, &back, 0.02);
    }
}

#[test]
fn copies_that_are_not_instanced_share_their_indices() {
    let cubes = read(cube("a", [0.0; 3], 2.0, true) + &cube("b", [5.0; 3], 2.0, true)).document;
    let bytes = written(&cubes, Format::Glb, "compress true").0;
    assert_eq!(json_of(&bytes)["accessors"].as_array().unwrap().len(), 3);
    assert_within(&cubes, &read(bytes).document, 1e-3);
}

#[test]
fn a_tolerance_too_fine_for_the_grid_keeps_single_precision() {
    let wedge = read_sample("wedge.stl");
    let bytes = written(&wedge, Format::Glb, "compress true tolerance 0.000003").0;
    assert_eq!(json_of(&bytes)["bufferViews"][0]["extensions"]["EXT_meshopt_compression"]["filter"], "NONE");
    assert_within(&wedge, &read(bytes).document, 3e-6);
}

#[test]
fn merging_by_colour_leaves_one_primitive_for_each() {
    let [plain, merged] = ["", "merge_by_colour true"].map(|pairs| written(&robot(), Format::Glb, pairs).0);
    let (json, colours) = (json_of(&merged), json_of(&plain)["materials"].as_array().unwrap().len());
    assert_eq!(json["nodes"].as_array().unwrap().len(), 1);
    assert_eq!(json["meshes"][0]["primitives"].as_array().unwrap().len(), colours);
    let [plain, merged] = [plain, merged].map(|bytes| read(bytes).colour_areas());
    assert!(plain.iter().all(|(colour, area)| (merged[colour] / area - 1.0).abs() < 1e-5));
}

#[test]
fn a_budget_is_kept_and_its_tolerance_is_true() {
    let mesh = read(written(&robot(), Format::Obj, "tolerance 0.005").0).document;
    for (document, budget) in [(robot(), 1500), (robot(), 900), (mesh, 2000)] {
        let (bytes, report) = written(&document, Format::Obj, &format!("triangle_budget {budget}"));
        assert!((budget * 8 / 10..=budget).contains(&report.triangles().unwrap()), "{report:?}");
        let tolerance =
            report.notes().iter().find(|note| note.cause == Cause::TriangleBudget).unwrap().error.unwrap();
        let back = read(bytes).document;
        assert!(measure(&back, "").closed && tolerance < 1.0, "{tolerance}");
        // The distance of a simplified mesh is measured at samples, and the comparison takes others.
        assert_within(&document, &back, 1.25 * tolerance);
    }
    assert_eq!(
        written(&robot(), Format::Stl, "triangle_budget 1000000").0,
        written(&robot(), Format::Stl, "").0
    );
}

#[test]
fn the_command_counts_triangles_and_says_when_a_budget_costs_too_much() {
    let folder = Folder::new();
    folder.copy("bracket.step", "a.step");
    let said = folder.run("convert a.step a.stl").ending(0).said;
    let count = (std::fs::metadata(folder.path("a.stl")).unwrap().len() - 84) / 50;
    assert!(said.contains(&format!("a.stl: wrote {count} triangles")), "{said}");
    folder.run("convert a.step a.stl --triangle-budget 400 --tolerance 0.001").ending(3);
    assert!(
        folder.run("convert a.step b.stl --triangle-budget 1").ending(1).said.contains("--triangle-budget")
    );
}
