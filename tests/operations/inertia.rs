//! Centres of mass and inertia, against closed forms.

use std::f64::consts::PI;

use cadconv::geom::{Transform, Vec3};
use cadconv::{Document, Format};
use nalgebra::Matrix3;
use serde_json::Value;

use crate::support::folder::{Folder, cube};
use crate::support::outcome::read;
use crate::support::robot::*;
use crate::support::step_file::Step;

/// With this density, in kg/m3, the mass in kilograms equals the volume in cubic millimetres.
const UNIT_DENSITY: &str = "density 1e9";

#[track_caller]
fn assert_inertia(document: &Document, centre: Vec3, inertia: Matrix3<f64>) {
    let found = measure(document, UNIT_DENSITY);
    let reach = (inertia.amax() / found.mass.unwrap()).sqrt();
    assert!((Vec3::from(found.centre_of_mass.unwrap()) - centre).norm() < 1e-6 * reach, "{found:?}");
    assert!(
        (Matrix3::from(found.inertia.unwrap()) - inertia).amax() < 1e-6 * inertia.amax(),
        "{found:?} {inertia}"
    );
}

fn about_z(across: f64, along: f64) -> Matrix3<f64> {
    Matrix3::from_diagonal(&Vec3::new(across, across, along))
}

/// Each solid, with its centre and its inertia.
fn solids() -> Vec<(Document, Vec3, Matrix3<f64>)> {
    let of_faces = |faces: &dyn Fn(&Step) -> Vec<_>| {
        let file = Step::default();
        read(file.part(&[file.solid(&faces(&file))])).document
    };
    let whole = |kind: &str, sizes: &[f64]| {
        of_faces(&|file| vec![file.face(file.placed(kind, file.level(0.0), sizes), true, &[])])
    };
    let frustum = of_faces(&|file| {
        let (low, high) = (file.rim(0.0, 2.0, 0.0), file.rim(2.0, 4.0, 1.0));
        let cone = file.placed("CONICAL_SURFACE", file.level(0.0), &[2.0, PI / 4.0]);
        let side = file.face(cone, true, &[file.ring(&[(low, true)]), file.ring(&[(high, false)])]);
        vec![side, file.lid(low, 0.0, false), file.lid(high, 2.0, true)]
    });
    // The frustum's radius is its distance from the apex, so its moments are integrals of powers from 2 to 4.
    let power = |n: i32| PI * (4f64.powi(n + 1) - 2f64.powi(n + 1)) / f64::from(n + 1);
    let height = power(3) / power(2);
    let (drum, ball, torus) = (45.0 * PI, 32.0 / 3.0 * PI, 6.0 * PI * PI);
    let (block, bore) = (8000.0, 500.0 * PI);
    let drilled = read_sample("drilled-cube.step");
    let [low, high] = measure(&drilled, "").bounds.unwrap().map(Vec3::from);
    vec![
        (of_faces(&|file| file.drum(3.0, 5.0).to_vec()), Vec3::z() * 2.5, about_z(52.0 / 12.0, 4.5) * drum),
        (whole("SPHERICAL_SURFACE", &[2.0]), Vec3::zeros(), about_z(1.6, 1.6) * ball),
        (whole("TOROIDAL_SURFACE", &[3.0, 1.0]), Vec3::zeros(), about_z(4.5 + 5.0 / 8.0, 9.75) * torus),
        (
            frustum,
            Vec3::z() * (height - 2.0),
            about_z(1.25 * power(4) - power(2) * height * height, power(4) / 2.0),
        ),
        (
            drilled,
            (low + high) / 2.0,
            about_z(1.0, 1.0) * (block * 800.0 / 12.0) - about_z(475.0 / 12.0, 12.5) * bore,
        ),
        (read(cube("a", [1.0; 3], 2.0, true)).document, Vec3::repeat(2.0), about_z(1.0, 1.0) * (64.0 / 12.0)),
    ]
}

#[test]
fn solids_match_their_closed_forms_as_they_are_and_as_splines() {
    for (document, centre, inertia) in solids() {
        assert_inertia(&document, centre, inertia);
        assert_inertia(&read(written(&document, Format::Step, "surfaces nurbs").0).document, centre, inertia);
    }
}

#[test]
fn placements_turn_and_scale_the_tensor_and_far_ones_cost_no_digits() {
    let (source, centre, inertia) = solids().swap_remove(3);
    let mut pair = Document::new();
    let part = pair.copy_part(&source, source.roots().next().unwrap().part().id()).unwrap();
    let turn = Transform::rotation(Vec3::new(0.4, -0.2, 0.9));
    let (far, apart) = (Vec3::new(1e7, -2e7, 0.0), Vec3::new(10.0, 20.0, -5.0));
    for shift in [far + apart, far - apart] {
        pair.place(part, Transform::translation(shift).after(&turn).after(&Transform::scaling(-2.0)))
            .unwrap();
    }
    let mass = 8.0 * measure(&source, "").volume.unwrap();
    let offset = (Matrix3::identity() * apart.norm_squared() - apart * apart.transpose()) * mass;
    let one = turn.linear * inertia * turn.linear.transpose() * 32.0 + offset;
    assert_inertia(&pair, far + turn.point(centre * -2.0), one * 2.0);
}

#[test]
fn info_weighs_each_part_and_sub_assembly() {
    let folder = Folder::new();
    folder.put("robot.step", written(&robot(), Format::Step, "").0);
    let json = |flags: &str| {
        serde_json::from_str::<Value>(&folder.run(&format!("info robot.step --json{flags}")).out).unwrap()
    };
    let (bare, steel) = (json(""), json(" --density 7850"));
    assert!(bare["inertia"].is_null() && bare["centre_of_mass"].is_array());
    let part =
        |name: &str| steel["parts"].as_array().unwrap().iter().find(|part| part["name"] == name).unwrap();
    assert_eq!(part("robot")["total"]["inertia"], steel["inertia"]);
    let mass = part("gripper")["total"]["mass"].as_f64().unwrap();
    assert!(part("gripper")["mass"].is_null() && (mass / (300.0 * PI * 7850e-9) - 1.0).abs() < 1e-6);

    let list = folder.run("info robot.step --density 7850 --bom --inertia").ending(0).out;
    assert!(list.lines().all(|line| line.split(',').count() == 16), "{list}");
    assert_eq!(list.lines().filter(|line| line.contains(",assembly,")).count(), 3);
    assert!(folder.run("info robot.step --density 7850 --inertia").out.contains("gripper: 0.00739845 kg"));
}

#[test]
fn a_density_in_the_file_is_kept() {
    let steel = crate::support::scenes::read_scene("steel-cube.step").document;
    assert_eq!(measure(&steel, "density 1000").mass, measure(&steel, "").mass);
}

#[test]
fn a_part_with_both_bodies_and_components_keeps_its_mass_in_step() {
    let meshes =
        cube("a", [0.0; 3], 2.0, true) + &cube("b", [5.0; 3], 2.0, true) + &cube("c", [9.0; 3], 3.0, true);
    let document =
        crate::support::outcome::read_with(meshes, |options| options.instance_copies = true).document;
    let back = read(written(&document, Format::Step, UNIT_DENSITY).0).document;
    assert!((measure(&back, "").mass.unwrap() - 43.0).abs() < 1e-9);
}
