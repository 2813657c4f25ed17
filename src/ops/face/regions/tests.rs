//! Cutting regions keeps their area, and puts each part on its side.

use std::f64::consts::{PI, TAU};

use proptest::prelude::*;

use super::{Cutting, Line, Region, Trim, TrimKind};
use crate::geom::{CurvePiece, Frame, Surface, Vec3};
use crate::ops::heal::HealedBody;
use crate::ops::test_shapes::{circle, polygon_area, seeded, segments, sheet, star};

const SLACK: f64 = 1e-9;

fn region(loops: Vec<Vec<CurvePiece>>) -> Region {
    let trims =
        |pieces: Vec<CurvePiece>| pieces.into_iter().map(|piece| Trim::new(TrimKind::Cut, piece)).collect();
    Region { loops: loops.into_iter().map(trims).collect() }
}

fn is_closed(region: &Region) -> bool {
    let joins = |ring: &Vec<Trim>| {
        ring.iter().zip(ring.iter().cycle().skip(1)).all(|(a, b)| (a.end() - b.start()).norm() < 1e-8)
    };
    region.loops.iter().all(joins)
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_line_cuts_a_segment_off_a_disc(value in -0.99..0.99f64, axis in 0..2usize, start in 0.0..TAU) {
        let [_, high] = region(vec![vec![circle(Vec3::zeros(), 1.0, start)]]).split(Line { axis, value, slack: SLACK });
        prop_assert!((high.area() - (value.acos() - value * (1.0 - value * value).sqrt())).abs() < 1e-4);
    }

    #[test]
    fn strips_tile_a_region_with_a_hole(polygon in star(), first in -9.0..0.0, step in 0.3..4.0, axis in 0..2usize) {
        let whole = region(vec![segments(&polygon), vec![circle(Vec3::zeros(), 1.5, 0.0).reversed()]]);
        let lines: Vec<f64> = (0..6).map(|number| first + step * f64::from(number)).collect();
        let mut area = 0.0;
        for (below, strip) in whole.strips(axis, &lines, SLACK) {
            let bounds = strip.bounds()[axis];
            prop_assert!(lines[..below].iter().all(|&line| line <= bounds.min + 1e-8));
            prop_assert!(lines[below..].iter().all(|&line| line >= bounds.max - 1e-8));
            for part in strip.components() {
                prop_assert!(is_closed(&part) && part.area() > 0.0);
                area += part.area();
            }
        }
        prop_assert!((area - (polygon_area(&polygon) - PI * 2.25)).abs() < 1e-3);
    }

    #[test]
    fn a_band_falls_into_the_three_patches_of_its_cylinder(starts in [0.0..TAU, 0.0..TAU]) {
        let ends = vec![vec![circle(Vec3::zeros(), 2.0, starts[0])], vec![circle(Vec3::z(), 2.0, starts[1]).reversed()]];
        let body = sheet(Surface::Cylinder { frame: Frame::WORLD, radius: 2.0 }, ends);
        let cut = HealedBody::derived(body).cut_faces(Cutting::Bezier, 1e-6, |_, pieces| pieces.pieces).remove(0).unwrap();
        prop_assert_eq!(cut.len(), 3);
        prop_assert!(cut.iter().all(|piece| (piece.region.area() - TAU / 3.0).abs() < 1e-5));
    }
}
