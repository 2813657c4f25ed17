//! PrusaSlicer on the 3MF files that cadconv writes. `.ci/run` installs it and runs these tests.

use std::path::Path;
use std::process::Command;

use super::readers::run;
use crate::formats::slicer_projects::deep_assembly;
use crate::support::folder::cube;
use crate::support::measures::*;
use crate::support::scenes::scene_path;

/// With settings of its own, and not the user's.
fn slicer(scratch: &Scratch) -> Command {
    let mut command = Command::new("prusa-slicer");
    command.arg("--datadir").arg(scratch.0.path().join("settings"));
    command
}

/// The volume of each object that it finds.
fn volumes(scratch: &Scratch, file: &Path) -> Vec<f64> {
    let printed = run(slicer(scratch).arg("--info").arg(file));
    printed.lines().filter_map(|line| line.strip_prefix("volume = ")?.trim().parse().ok()).collect()
}

#[test]
#[ignore = "needs PrusaSlicer"]
fn prusa_slicer_loads_and_slices_the_samples() {
    let scratch = Scratch::new();
    for source in samples() {
        let wanted = scratch.measure(&source);
        if !wanted.is_closed || wanted.area == 0.0 {
            continue;
        }
        let file = scratch.convert(&source, THREE_MF);
        assert_near(volumes(&scratch, &file).iter().sum(), wanted.volume, "volume", &file);
        // Scaled to about 30 mm, all are quick to slice and thick enough to print. A raft carries those that
        // touch the bed only at a point.
        let [low, high] = wanted.bounds.unwrap();
        let (scale, gcode) = (30.0 / (high - low).amax(), file.with_extension("gcode"));
        let settings = ["--export-gcode", "--raft-layers", "1", "--scale", &scale.to_string(), "--output"];
        run(slicer(&scratch).args(settings).arg(&gcode).arg(&file));
        assert!(std::fs::read_to_string(&gcode).unwrap().contains(";TYPE:External perimeter"), "{file:?}");
    }
}

#[test]
#[ignore = "needs PrusaSlicer"]
fn prusa_slicer_loads_open_meshes_colours_and_deep_assemblies() {
    let scratch = Scratch::new();
    let deep = scratch.0.path().join("deep.3mf");
    std::fs::write(&deep, deep_assembly()).unwrap();
    let triangle = scratch.0.path().join("triangle.obj");
    std::fs::write(
        &triangle,
        cube("block", [0.0; 3], 10.0, true) + "o flag\nv 20 0 0\nv 30 0 0\nv 20 9 0\nf -3 -2 -1\n",
    )
    .unwrap();
    let cases = [
        ("block-with-label.step", 2),
        ("one-hole.obj", 1),
        ("slicer-colours.3mf", 2),
        ("vertex-alpha.gltf", 1),
    ];
    for (source, count) in
        cases.map(|(name, count)| (scene_path(name), count)).into_iter().chain([(deep, 30), (triangle, 2)])
    {
        assert_eq!(volumes(&scratch, &scratch.convert(&source, THREE_MF)).len(), count, "{source:?}");
    }
}
