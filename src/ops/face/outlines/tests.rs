//! Outlines against the areas that their faces have in the parameter plane.

use std::f64::consts::{FRAC_PI_2, TAU};

use proptest::prelude::*;

use super::{BandEnd, EdgeSamples, FaceDomain, Outline, Quality, face_chart, outlines};
use crate::geom::{CurvePiece, Frame, Surface, Vec2, Vec3, distance_to_segment};
use crate::model::{Body, EdgeId};
use crate::ops::face::fault::FaceFailure;
use crate::ops::test_shapes::{circle, polygon_area, seeded, segments, sheet, star};

const FINE: Quality = Quality { tolerance: 1e-3, angle: 0.1 };

fn domain_of(body: &Body) -> FaceDomain {
    let (face, mut samples) = (&body.faces[0], EdgeSamples::new(body, FINE));
    outlines(body, &[face], vec![face_chart(face, &samples)], &mut samples, FINE).remove(0)
}

/// The outline, and the area of the polygons that it is cut into.
fn outline_of(body: &Body) -> (Outline, f64) {
    let FaceDomain { chart, outline, .. } = domain_of(body);
    let outline = outline.unwrap();
    let polygons = outline.cut_open(&chart).unwrap();
    let area =
        polygons.iter().map(|nodes| polygon_area(&nodes.iter().map(|node| node.uv).collect::<Vec<Vec2>>()));
    (outline, area.sum())
}

fn turned(piece: CurvePiece, is_turned: bool) -> Vec<CurvePiece> {
    vec![if is_turned { piece.reversed() } else { piece }]
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_hole_is_a_hole_whichever_way_it_runs(polygon in star(), radius in 0.1..1.5, is_wrong: bool) {
        let loops = vec![turned(circle(Vec3::zeros(), radius, 0.0), !is_wrong), segments(&polygon)];
        let (outline, area) = outline_of(&sheet(Surface::Plane { frame: Frame::WORLD }, loops));
        prop_assert_eq!(outline.reversed, if is_wrong { vec![0] } else { vec![] });
        prop_assert!((area - (polygon_area(&polygon) - TAU / 2.0 * radius * radius)).abs() < 0.02);
    }

    #[test]
    fn two_circles_make_a_band_of_a_cylinder(starts in [0.0..TAU, 0.0..TAU], height in 0.01..50.0f64, wrong: [bool; 2]) {
        let low = turned(circle(Vec3::zeros(), 2.0, starts[0]), wrong[0]);
        let high = turned(circle(Vec3::z() * height, 2.0, starts[1]), !wrong[1]);
        let (outline, area) = outline_of(&sheet(Surface::Cylinder { frame: Frame::WORLD, radius: 2.0 }, vec![low, high]));
        prop_assert_eq!(outline.band.unwrap().ends, [BandEnd::Ring(0), BandEnd::Ring(1)]);
        prop_assert!(outline.reversed.into_iter().eq((0..2).filter(|&number| wrong[number])));
        prop_assert!((area - TAU * height).abs() < 1e-9);
    }

    #[test]
    fn a_parallel_closes_off_the_cap_on_its_left(latitude in -1.4..1.4f64, start in 0.0..TAU, is_south: bool) {
        let parallel = turned(circle(Vec3::z() * latitude.sin(), latitude.cos(), start), is_south);
        let (outline, area) = outline_of(&sheet(Surface::Sphere { frame: Frame::WORLD, radius: 1.0 }, vec![parallel]));
        prop_assert_eq!(outline.band.unwrap().ends[usize::from(!is_south)], BandEnd::Pole);
        let to_pole = FRAC_PI_2 + if is_south { latitude } else { -latitude };
        prop_assert!((area - TAU * to_pole).abs() < 1e-9);
    }

    #[test]
    fn chords_keep_to_the_tolerance(radius in 0.01..100.0) {
        let body = sheet(Surface::Plane { frame: Frame::WORLD }, vec![vec![circle(Vec3::zeros(), radius, 0.0)]]);
        for pair in EdgeSamples::new(&body, FINE)[EdgeId(0)].windows(2) {
            prop_assert!(radius - distance_to_segment(Vec3::zeros(), pair[0].1, pair[1].1) <= FINE.tolerance);
            prop_assert!(pair[1].0 - pair[0].0 <= FINE.angle);
        }
    }
}

#[test]
fn one_circle_on_a_cylinder_encloses_nothing() {
    let body = sheet(
        Surface::Cylinder { frame: Frame::WORLD, radius: 1.0 },
        vec![vec![circle(Vec3::zeros(), 1.0, 0.0)]],
    );
    let domain = domain_of(&body);
    assert_eq!(domain.outline.err(), Some(FaceFailure::OpenEndedBand));
}
