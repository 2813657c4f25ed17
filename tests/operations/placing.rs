//! Scaling, mirroring, turning and moving a model.

use cadconv::geom::Vec3;
use cadconv::{Format, NoteKind, Report, Space};

use crate::support::folder::Folder;
use crate::support::measures::{case, has_note};
use crate::support::outcome::read;
use crate::support::robot::*;
use crate::support::toleranced::toleranced_drum;

const ALL_FOUR: &str = "scale 2 mirror x rotate z:90,x:180 translate 1,2,3";

/// What [`ALL_FOUR`] does to a point.
fn image(point: [f64; 3]) -> Vec3 {
    Vec3::new(-2.0 * point[1] + 1.0, 2.0 * point[0] + 2.0, -2.0 * point[2] + 3.0)
}

#[test]
fn exact_geometry_stays_exact_and_outward() {
    let offset = read(std::fs::read(case("round-elbow.step")).unwrap()).document;
    let samples = ["bracket.step", "fruit-bowl.step", "mirrored-cones.igs", "cushion.bpt", "wedge.stl"]
        .map(read_sample);
    for document in samples.into_iter().chain([robot(), offset]) {
        let before = measure(&document, "");
        for format in [Format::Step, Format::Iges] {
            let (bytes, report) = written(&document, format, ALL_FOUR);
            assert_eq!(
                has_note(&report, NoteKind::Repaired, ""),
                has_note(&written(&document, format, "").1, NoteKind::Repaired, "")
            );
            let after = measure(&read(bytes).document, "");
            assert!((after.area / before.area - 4.0).abs() < 1e-5, "{before:?} {after:?}");
            if let (Some(volume), Some(centre)) = (before.volume, before.centre_of_mass) {
                assert!((after.volume.unwrap() / volume - 8.0).abs() < 1e-5, "{before:?} {after:?}");
                assert!(
                    (Vec3::from(after.centre_of_mass.unwrap()) - image(centre)).norm() < 1e-3,
                    "{after:?}"
                );
            }
        }
    }
}

#[test]
fn meshes_and_measures_move_alike() {
    let (robot, stl) = (robot(), written(&robot(), Format::Stl, ALL_FOUR).0);
    let wanted = image(measure(&robot, "").centre_of_mass.unwrap());
    for moved in [measure(&robot, ALL_FOUR), measure(&read(stl).document, "")] {
        assert!(
            moved.volume.unwrap() > 0.0 && (Vec3::from(moved.centre_of_mass.unwrap()) - wanted).norm() < 0.1
        );
    }
    let first_point =
        |space, pairs| robot.meshes(space, &options(pairs), &mut Report::new()).unwrap()[0].positions[0];
    assert_eq!(first_point(Space::World, "translate 5,0,0"), first_point(Space::World, "") + Vec3::x() * 5.0);
    assert_eq!(first_point(Space::Part, "translate 5,0,0"), first_point(Space::Part, ""));
}

#[test]
fn a_single_part_stays_one_and_an_assembly_stays_instanced() {
    let parts = |document| read(written(&document, Format::Step, ALL_FOUR).0).document.parts().len();
    assert_eq!((parts(read_sample("bracket.step")), parts(robot())), (1, 6));
}

#[test]
fn pmi_follows_a_rigid_motion_and_is_named_otherwise() {
    let drum = read(toleranced_drum()).document;
    let moved = read(written(&drum, Format::Step, "schema ap242 rotate x:90 translate 0,0,100").0).document;
    assert!(!drum.pmi().is_empty() && moved.pmi().len() == drum.pmi().len());
    assert!((measure(&moved, "").centre_of_mass.unwrap()[2] - 100.0).abs() < 1e-9);
    let (bytes, report) = written(&drum, Format::Step, "schema ap242 scale 2");
    assert!(read(bytes).document.pmi().is_empty() && has_note(&report, NoteKind::Omitted, "PMI"));
}

#[test]
fn the_command_takes_fractions_and_negative_distances_and_refuses_nonsense() {
    let folder = Folder::new();
    folder.copy("bracket.step", "a.step");
    folder.run("convert a.step big.step --scale 25.4 --translate -254,0,0").ending(0);
    folder
        .run("convert big.step back.step --scale 1/25.4 --rotate z:90 --rotate z:-90 --translate 10,0,0")
        .ending(0);
    folder.run("diff a.step back.step").ending(0);
    for flag in [
        "--scale 0",
        "--scale -1",
        "--scale 1/0",
        "--mirror w",
        "--rotate 90",
        "--rotate z:nan",
        "--translate 1,2",
    ] {
        folder.run(&format!("convert a.step b.step {flag}")).ending(2);
    }
}
