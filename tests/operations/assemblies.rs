//! Paths, edits, merging, copies, and splitting at a depth.

use cadconv::geom::{Transform, Vec3, Vec4};
use cadconv::{Document, Format, Report, Space};
use serde_json::Value;

use crate::support::folder::{Folder, cube};
use crate::support::outcome::{read, read_with};
use crate::support::robot::*;
use crate::support::step_file::Step;

fn paths(document: &Document, pairs: &str) -> Vec<String> {
    let meshes = document.meshes(Space::World, &options(pairs), &mut Report::new()).unwrap();
    meshes.into_iter().map(|mesh| mesh.path).collect()
}

fn centre(document: &Document, pairs: &str) -> Vec3 {
    measure(document, pairs).centre_of_mass.unwrap().into()
}

#[test]
fn a_path_chooses_one_occurrence_of_a_shared_sub_assembly() {
    let robot = robot();
    assert_eq!(paths(&robot, "")[..3], ["robot/base", "robot/left/link", "robot/left/gripper/finger#1"]);
    assert_eq!(
        paths(&robot, "only right/gripper/*"),
        ["robot/right/gripper/finger#1", "robot/right/gripper/finger#2"]
    );
    let counts = [
        ("only arm/gripper/*", 4),
        ("only LEFT/gripper/finger#2", 1),
        ("only /robot/**/finger", 4),
        ("only /robot/*/link", 2),
        ("except left/gripper", 5),
        ("except right/**/finger#1 only finger", 3),
    ];
    for (pairs, count) in counts {
        assert_eq!(paths(&robot, pairs).len(), count, "{pairs}");
    }
    assert!(robot.measure(&options("only /arm/link"), &mut Report::new()).is_err());
}

#[test]
fn edits_change_only_the_occurrences_that_match() {
    let (before, mut robot) = (robot(), robot());
    robot.move_instances("left/gripper", Transform::translation(Vec3::z() * 7.0)).unwrap();
    assert!(
        (centre(&robot, "only left/gripper") - centre(&before, "only left/gripper") - Vec3::z() * 7.0).norm()
            < 1e-9
    );
    assert!((centre(&robot, "only right") - centre(&before, "only right")).norm() < 1e-9);

    robot.rename_instances("right/link", "forearm").unwrap();
    robot.remove_instances("finger#2").unwrap();
    robot.remove_instances("base").unwrap();
    let again = read(written(&robot, Format::Step, "").0).document;
    assert_eq!(paths(&again, "only link"), ["robot/left/link"]);
    assert_eq!((paths(&again, "only forearm").len(), paths(&again, "").len()), (1, 4));
    assert!(
        robot.remove_instances("base").is_err()
            && robot.move_instances("left", Transform::scaling(0.0)).is_err()
    );
}

#[test]
fn merge_makes_one_assembly_of_any_formats() {
    let folder = Folder::new();
    let names = ["bracket.step", "mirrored-cones.igs", "wedge.stl"];
    names.into_iter().for_each(|name| folder.copy(name, name));
    folder.run(&format!("merge {} --output kit.step", names.join(" "))).ending(0);
    let kit = read(std::fs::read(folder.path("kit.step")).unwrap()).document;
    let top = kit.roots().next().unwrap().part();
    assert_eq!((kit.roots().len(), top.name()), (1, "kit"));
    assert!(top.children().map(|child| child.name()).eq(["bracket", "mirrored-cones", "wedge"]));
    let volume: f64 = names.into_iter().map(|name| measure(&read_sample(name), "").volume.unwrap()).sum();
    assert!((measure(&kit, "").volume.unwrap() / volume - 1.0).abs() < 1e-6);

    folder.run("merge bracket.step wedge.stl -o one.obj --only wedge").ending(0);
    folder.run("diff wedge.stl one.obj").ending(0);
    folder.run("merge bracket.step wedge.stl -o wedge.stl").ending(2);
    assert!(folder.run("merge bracket.step none.stl -o out.stl").ending(1).said.contains("none.stl"));
    assert!(!folder.path("out.stl").exists());
}

#[test]
fn moved_copies_become_instances_and_near_copies_do_not() {
    let folder = Folder::new();
    folder.copy("bracket.step", "a.step");
    let variants = [
        "--rotate x:33,z:10 --translate 100,0,0",
        "--translate 0,90,0",
        "--scale 1.001",
        "--mirror z --scale 2",
    ];
    for (number, flags) in variants.into_iter().enumerate() {
        folder.run(&format!("convert a.step {number}.step {flags}")).ending(0);
    }
    let inputs = "a.step 0.step 1.step 2.step 3.step";
    folder.run(&format!("merge {inputs} -o plain.step")).ending(0);
    folder.run(&format!("merge {inputs} -o shared.step --instance-copies")).ending(0);
    let [plain, shared] =
        ["plain.step", "shared.step"].map(|name| read(std::fs::read(folder.path(name)).unwrap()));
    assert_eq!([&plain, &shared].map(|file| file.count("MANIFOLD_SOLID_BREP")), [5, 3]);
    let [plain, shared] =
        [plain, shared].map(|file| measure(&file.document, "density 1000").inertia.unwrap());
    assert!(
        plain
            .as_flattened()
            .iter()
            .zip(shared.as_flattened())
            .all(|(a, b)| (a - b).abs() < 1e-7 * plain[0][0])
    );
}

#[test]
fn copies_are_found_in_any_order_of_faces_and_among_meshes() {
    let file = Step::default();
    let mut reordered = file.cube(20.0, 30.0);
    reordered.reverse();
    let solids = [file.cube(0.0, 10.0), reordered, file.cube(40.0, 50.01)].map(|faces| file.solid(&faces));
    let meshes = cube("a", [0.0; 3], 2.0, true)
        + &cube("b", [5.0, 1.0, 0.0], 2.0, true)
        + &cube("c", [9.0; 3], 2.0, false);
    for text in [file.part(&solids), meshes] {
        let shared = read_with(&text, |options| options.instance_copies = true).document;
        assert_eq!(shared.parts().flat_map(|part| part.bodies()).count(), 2);
        assert!((centre(&shared, "") - centre(&read(&text).document, "")).norm() < 1e-9);
    }
}

#[test]
fn the_listed_placements_of_a_split_rebuild_the_whole() {
    let folder = Folder::new();
    folder.put("robot.step", written(&robot(), Format::Step, "").0);
    let moves = "--mirror y --rotate x:90 --translate 0,0,5";
    let whole = centre(&robot(), "mirror y rotate x:90 translate 0,0,5");
    for (depth, files) in [(0, 1), (1, 2), (2, 3), (9, 3)] {
        let line =
            format!("convert robot.step {depth}/r.step --split-depth {depth} --list-placements {moves}");
        let report: Value = serde_json::from_str(&folder.run(&line).ending(0).out).unwrap();
        assert_eq!(folder.names(&depth.to_string()).len(), files);
        let (mut volume, mut moment) = (0.0, Vec3::zeros());
        for file in report["files"].as_array().unwrap() {
            let bytes =
                std::fs::read(folder.path(&format!("{depth}/{}", file["name"].as_str().unwrap()))).unwrap();
            let measures = measure(&read(bytes).document, "");
            for placement in file["placements"].as_array().unwrap() {
                let rows: [[f64; 4]; 4] = serde_json::from_value(placement["transform"].clone()).unwrap();
                let centre = Vec3::from(measures.centre_of_mass.unwrap()).push(1.0);
                volume += measures.volume.unwrap();
                moment +=
                    Vec3::from_fn(|row, _| centre.dot(&Vec4::from(rows[row]))) * measures.volume.unwrap();
            }
        }
        assert!((moment / volume - whole).norm() < 1e-5, "{depth}: {report}");
    }
    assert_eq!(folder.names("1"), ["r-arm.step", "r-bracket.step"]);
}

#[test]
fn removing_by_position_leaves_other_occurrences_whole() {
    let mut robot = robot();
    assert!(robot.remove_at(&[vec![0, 0], vec![0, 7]]).is_err());
    assert_eq!(paths(&robot, "").len(), 7);
    // The base, the left gripper, and the body of the right link.
    robot.remove_at(&[vec![0, 1, 1], vec![0, 0], vec![0, 2, 0, 0]]).unwrap();
    let left = ["robot/left/link", "robot/right/gripper/finger#1", "robot/right/gripper/finger#2"];
    assert_eq!(paths(&robot, ""), left);
}
