//! Independent readers of sections, PLY and compressed glTF.

use std::process::Command;

use cadconv::Format;

use super::readers::{in_project, run, validate_gltf};
use crate::support::folder::Folder;
use crate::support::robot::*;

fn numbers(line: &str) -> Vec<f64> {
    line.split_whitespace().map(|word| word.parse().unwrap()).collect()
}

#[test]
#[ignore = "needs ezdxf and Open CASCADE"]
fn ezdxf_finds_the_area_that_open_cascade_cuts() {
    let (folder, mut python) = (Folder::new(), Command::new(in_project("target/readers/venv/bin/python")));
    python.arg(in_project("tests/external/measure_drawings.py"));
    let model = folder.put("robot.step", written(&robot(), Format::Step, "").0);
    // None lies in a face, where Open CASCADE would take both sides.
    let planes = ["z=2", "z=7.5", "y=8", "y=19", "x=3", "x=45", "x=125"];
    for plane in planes {
        let drawing = written(&robot(), Format::Dxf, &format!("section {plane}")).0;
        python.arg(&model).arg(plane).arg(folder.put(&format!("{plane}.dxf"), drawing));
    }
    let printed = run(&mut python);
    assert_eq!(printed.lines().count(), planes.len());
    for (areas, plane) in printed.lines().map(numbers).zip(planes) {
        assert!((areas[0] / areas[1] - 1.0).abs() < 1e-4, "{plane}: {areas:?}");
    }
}

#[test]
#[ignore = "needs three.js and the Khronos validator"]
fn three_js_and_the_validator_take_light_gltf() {
    let (folder, volume) = (Folder::new(), measure(&robot(), "").volume.unwrap());
    for pairs in
        ["compress true", "compress true merge_by_colour true edge_lines true", "merge_by_colour true"]
    {
        let (bytes, report) = written(&robot(), Format::Glb, pairs);
        let file = folder.put("robot.glb", bytes);
        validate_gltf(&file);
        let mut node = Command::new("node");
        node.env("NODE_PATH", in_project("target/readers/node_modules"));
        let found = numbers(&run(node.arg(in_project("tests/external/load-in-three.cjs")).arg(file)));
        assert_eq!(Some(found[1] as u64), report.triangles());
        assert!((found[2] / volume - 1.0).abs() < 2e-3, "{pairs}: {found:?}");
    }
}

#[test]
#[ignore = "needs trimesh"]
fn trimesh_reads_ply_with_its_vertex_colours() {
    let (folder, bracket) = (Folder::new(), read_sample("bracket.step"));
    let script = "import sys, trimesh; mesh = trimesh.load(sys.argv[1], process=False); \
        print(mesh.volume, len(set(map(bytes, mesh.visual.vertex_colors))))";
    for pairs in ["", "ascii true"] {
        let file = folder.put("bracket.ply", written(&bracket, Format::Ply, pairs).0);
        let found = numbers(&run(Command::new(in_project("target/readers/venv/bin/python"))
            .args(["-c", script])
            .arg(file)));
        assert!(
            (found[0] / measure(&bracket, "").volume.unwrap() - 1.0).abs() < 2e-3 && found[1] > 1.0,
            "{found:?}"
        );
    }
}
