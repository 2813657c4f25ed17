//! Meshes back to extrusions, revolutions and B-spline surfaces.

use std::f64::consts::PI;

use cadconv::SurfaceKind;

use super::*;
use crate::support::random::Random;

/// A ring of radius 20 whose tube swells and shrinks. Its volume is `RING_VOLUME`.
fn swollen_ring(around: usize, across: usize, mut noise: impl FnMut() -> f64) -> Triangles {
    let mut section = |&u: &f64| {
        let point = |v: f64| {
            let tube = 6.0 + (3.0 * u).sin() + noise();
            ring(&[u], 20.0 + tube * v.cos(), -tube * v.sin())[0]
        };
        even(across).into_iter().map(point).collect::<Vec<_>>()
    };
    let mut sections: Vec<_> = even(around).iter().map(&mut section).collect();
    sections.push(sections[0].clone());
    skin(&sections)
}

const RING_VOLUME: f64 = 2.0 * PI * PI * 20.0 * 36.5;

#[test]
fn a_cam_is_one_extrusion_and_nearer_to_the_truth_than_its_mesh() {
    let point = |angle: f64| [angle.cos(), angle.sin()].map(|x| x * (10.0 + (3.0 * angle).cos()));
    let (found, info) =
        recovered(stl(&prism(&Vec::from_iter(even(60).into_iter().map(point)), 5.0), 7), None);
    assert_eq!(found.list(), ["2 planes", "1 extrusion"]);
    assert_volume(&info, 5.0 * PI * 100.5, 1e-4);
}

#[test]
fn a_parabola_keeps_its_corners_and_its_flat_side() {
    let outline: Vec<_> = (-10..=10).map(f64::from).map(|x| [-x, 4.0 - 0.08 * x * x]).collect();
    let (found, info) = recovered(stl(&prism(&outline, 5.0), 7), None);
    assert_eq!(found.list(), ["3 planes", "1 extrusion"]);
    assert_volume(&info, 5.0 * 20.0 * 8.0 * 2.0 / 3.0, 1e-4);
}

#[test]
fn a_vase_is_one_revolution() {
    let wall = (0..=24).map(|step| f64::from(step) * TAU / 24.0).map(|t| (8.0 + 2.0 * t.sin(), 5.0 * t));
    let profile: Vec<_> = [(0.0, 0.0)].into_iter().chain(wall).chain([(0.0, 5.0 * TAU)]).collect();
    let (found, info) = recovered(stl(&turned(&even(36), &profile), 7), None);
    assert_eq!(found.list(), ["2 planes", "1 revolution"]);
    assert_volume(&info, PI * 66.0 * 5.0 * TAU, 1e-4);
}

#[test]
fn a_wavy_wall_becomes_splines_beside_its_recovered_foot() {
    let angles = even(40);
    let wavy = |level: u8| {
        let height = f64::from(level) / 2.0;
        let swell = |angle: f64| 1.0 + 0.02 * height * (3.0 * angle + height).sin() - 0.004 * height * height;
        angles.iter().map(|&angle| ring(&[angle], 5.0 * swell(angle), height)[0]).collect()
    };
    let foot = [ring(&angles, 0.0, -3.0), ring(&angles, 5.0, -3.0)];
    let triangles = skin(
        &foot.into_iter().chain((0..=16).map(wavy)).chain([ring(&angles, 0.0, 8.0)]).collect::<Vec<_>>(),
    );

    // The wall sags six times as far as the foot does, which only a tolerance allows.
    let (found, info) = recovered(stl(&triangles, 7), Some(0.15));
    let cylinders: Vec<_> = found.faces.iter().filter_map(|face| face.diameter).collect();
    assert!(cylinders == [10.0] && found.facets == 0 && faces(&info) <= 20, "{:?}", found.list());
    assert_volume(&info, volume(&triangles), 1e-2);
}

#[test]
fn a_noisy_scan_becomes_a_few_splines_within_the_tolerance() {
    let mut random = Random(3);
    let triangles = swollen_ring(90, 30, || 0.04 * (random.share() - 0.5));
    let (found, info) = recovered(stl(&triangles, 7), Some(0.1));
    assert!(found.faces.iter().all(|face| face.kind == SurfaceKind::Spline), "{:?}", found.list());
    assert!(found.facets == 0 && found.faces.len() <= 40 && found.distance <= 0.1, "{found}");
    assert_volume(&info, RING_VOLUME, 2e-3);
}

#[test]
fn triangles_that_are_too_coarse_for_the_tolerance_stay_and_a_note_says_where() {
    let triangles = swollen_ring(36, 16, || 0.0);
    let (step, report) = read(stl(&triangles, 7))
        .converted(Format::Step, |options| (options.recover, options.tolerance) = (true, Some(1e-3)));
    assert!(report.recovered().unwrap().share() < 0.5);
    assert!(report.notes().iter().any(|note| note.message.contains("facets within")), "{report:?}");
    let info = Input::bytes("part.step", step.as_bytes()).info(&Options::default()).unwrap();
    assert_volume(&info, volume(&triangles), 1e-4);
}
