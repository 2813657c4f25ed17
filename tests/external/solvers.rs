//! G+Smo, VTK and the example solver on conforming patches. `.ci/run` installs them and runs these tests.

use std::collections::HashMap;
use std::process::Command;

use cadconv::geom::{Vec2, Vec3};
use cadconv::{NurbsPatch, Options, Report, Space, Surfaces};
use serde::Deserialize;

use super::readers::{in_project, run};
use crate::support::measures::*;
use crate::support::scenes::scene_path;

/// What `tests/external/read_patches.py` finds in a file.
#[derive(Deserialize)]
struct Found {
    points: Vec<[f64; 3]>,
    /// As the file states them, and as G+Smo finds them.
    open_sides: Vec<usize>,
    /// How many G+Smo reads.
    interfaces: Option<usize>,
    /// The matrices that G+Smo finds by their labels.
    labelled: Option<HashMap<String, Vec<Vec<usize>>>>,
    /// What VTK's surface filter draws.
    drawn_area: Option<f64>,
}

fn python(script: &str) -> Command {
    let mut command = Command::new(in_project("target/readers/venv/bin/python"));
    command.arg(in_project(script));
    command
}

#[test]
#[ignore = "needs pygismo and vtk"]
fn gismo_finds_no_open_side_and_vtk_finds_our_points() {
    let (scratch, uv, mut options) = (Scratch::new(), Vec2::new(0.3, 0.8), Options::default());
    // The default tolerance follows the size, which leaves out free curves where the output does.
    let choose = |to: &mut Options| (to.surfaces, to.tolerance) = (Surfaces::Conforming, Some(0.005));
    choose(&mut options);
    let targets = ["patches.xml", "patches.vtu"].map(|name| Target { name, choose });
    for source in samples().into_iter().filter(|source| scratch.measure(source).area > 0.0) {
        let (is_closed, mut report) = (scratch.measure(&source).is_closed, Report::new());
        let faces = cadconv::read(&source, &options, &mut report)
            .unwrap()
            .patches(Space::World, &options, &mut report)
            .unwrap();
        let points: Vec<Vec3> =
            faces.iter().flat_map(|face| &face.patches).map(|patch| patch.point(uv)).collect();
        let files = targets.map(|target| scratch.convert_loosely(&source, target).0);
        let printed =
            run(python("tests/external/read_patches.py").args(uv.iter().map(f64::to_string)).args(files));
        for found in serde_json::from_str::<Vec<Found>>(&printed).unwrap() {
            assert_eq!(found.points.len(), points.len(), "{source:?}");
            assert!(
                found.points.iter().zip(&points).all(|(&own, ours)| (Vec3::from(own) - ours).norm() < 1e-9),
                "{source:?}"
            );
            assert!(
                found.open_sides.iter().all(|&own| (own == 0) == is_closed),
                "{source:?}: {:?}",
                found.open_sides
            );
        }
    }
}

#[test]
#[ignore = "needs pygismo and vtk"]
fn gismo_evaluates_patches_of_many_spans_as_we_do() {
    let (scratch, uv, mut options) = (Scratch::new(), Vec2::new(0.3, 0.8), Options::default());
    let choose = |to: &mut Options| {
        (to.surfaces, to.tolerance, to.max_size) = (Surfaces::Multipatch, Some(0.005), Some(8.0));
    };
    choose(&mut options);
    for source in ["bracket.step", "mirrored-cones.igs"].map(sample) {
        let document = cadconv::read(&source, &options, &mut Report::new()).unwrap();
        let patches = document.nurbs_patches(Space::World, &options, &mut Report::new()).unwrap();
        let spans =
            |patch: &NurbsPatch| patch.surface.knots().each_ref().map(|knots| knots.breaks().len() - 1);
        assert!(patches.iter().all(|patch| patch.record.spans == spans(patch)), "{source:?}");
        assert!(patches.iter().any(|patch| spans(patch) != [1, 1]), "{source:?}");

        let file = scratch.convert_loosely(&source, Target { name: "multipatch.xml", choose }).0;
        let printed =
            run(python("tests/external/read_patches.py").args(uv.iter().map(f64::to_string)).arg(file));
        let [found]: [Found; 1] = serde_json::from_str(&printed).unwrap();
        assert_eq!(
            (found.points.len(), found.interfaces),
            (patches.len(), Some(2 * patches.len())),
            "{source:?}"
        );
        assert_eq!(found.open_sides, [0, 0], "{source:?}");
        for (&point, patch) in found.points.iter().zip(&patches) {
            assert!((Vec3::from(point) - patch.surface.point(uv)).norm() < 1e-9, "{source:?}");
        }
    }
}

#[test]
#[ignore = "needs pygismo and vtk"]
fn gismo_finds_faces_by_name_and_the_contact_of_two_bodies() {
    let scratch = Scratch::new();
    let choose = |to: &mut Options| (to.surfaces, to.body_interfaces) = (Surfaces::Conforming, true);
    let files = ["face-names.step", "two-cubes.step"]
        .map(|name| scratch.convert(&case(name), Target { name: "patches.xml", choose }));
    let printed = run(python("tests/external/read_patches.py").args(["0.5", "0.5"]).args(files));
    let [named, cubes]: [Found; 2] = serde_json::from_str(&printed).unwrap();
    let faces = named.labelled.unwrap();
    assert!(faces.len() == 6 && faces["inlet"] == [[0, 0]] && faces["outlet"] == [[1, 0]], "{faces:?}");

    // Each cube has twelve edges, and they share four.
    let [contact] = &cubes.labelled.unwrap()["cadconv:contact"][..] else { panic!("{printed}") };
    assert_eq!((cubes.points[contact[0]], cubes.interfaces), (cubes.points[contact[1]], Some(28)));
}

#[test]
#[ignore = "needs pygismo and vtk"]
fn vtks_surface_filter_draws_the_whole_area() {
    let scratch = Scratch::new();
    let conforming = Target { name: "conforming.vtu", choose: |to| to.surfaces = Surfaces::Conforming };
    let untrimmed = Target { name: "untrimmed.vtu", choose: |_| {} };
    let cases = [
        (scene_path("two-arches.bpt"), untrimmed),
        (sample("bracket.step"), untrimmed),
        (sample("bracket.step"), conforming),
        (sample("mirrored-cones.igs"), conforming),
    ];
    for (source, target) in cases {
        let file = scratch.convert_loosely(&source, target).0;
        let printed = run(python("tests/external/read_patches.py").args(["0", "0"]).arg(&file));
        let found: Vec<Found> = serde_json::from_str(&printed).unwrap();
        assert_near(found[0].drawn_area.unwrap(), scratch.measure(&source).area, "area", &file);
    }
}

#[test]
#[ignore = "needs scipy"]
fn the_eigenvalues_error_falls_with_the_tolerance() {
    let printed = run(python("examples/sphere_eigenvalues.py").arg(env!("CARGO_BIN_EXE_cadconv")));
    let numbers = |line: &str| line.split_whitespace().map(|word| word.parse().unwrap()).collect();
    let rows: Vec<Vec<f64>> = printed.lines().skip(1).map(numbers).collect();
    assert!(rows.len() == 4 && rows.iter().all(|row| row[2] < row[0]), "{printed}");
}

#[test]
#[ignore = "needs scipy"]
fn the_plates_error_falls_as_its_patches_are_refined() {
    let printed = run(python("examples/plate_heat.py").arg(env!("CARGO_BIN_EXE_cadconv")));
    let numbers = |line: &str| line.split_whitespace().map(|word| word.parse().unwrap()).collect();
    let rows: Vec<Vec<f64>> = printed.lines().skip(2).map(numbers).collect();
    // Cubic elements gain a factor of 16 in the limit, each time that they are halved. Coarse ones gain less.
    assert!(rows.len() == 5 && rows.windows(2).all(|pair| pair[1][2] < pair[0][2] / 2.0), "{printed}");
    assert!(rows[4][2] < rows[3][2] / 12.0 && rows[4][3] < 1e-12, "{printed}");
}
