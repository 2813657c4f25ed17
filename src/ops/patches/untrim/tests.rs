//! Untrimmed patches cover their face once, and lie on its surface.

use std::f64::consts::{PI, TAU};

use proptest::prelude::*;

use super::{Untrimming, whole_patches};
use crate::geom::{BezierPatch, DegreeLimits, Frame, Interval, Surface, Vec2, Vec3, integrate};
use crate::model::{Body, Report};
use crate::ops::heal::HealedBody;
use crate::ops::test_shapes::{circle, polygon_area, seeded, segments, sheet, star};

const TOLERANCE: f64 = 1e-4;

fn patches_of(body: &Body, limits: DegreeLimits) -> Vec<BezierPatch> {
    let (settings, mut report) =
        (Untrimming { tolerance: TOLERANCE, limits, with_edges: false }, Report::new());
    let patches = whole_patches(&HealedBody::derived(body.clone()), "", settings, &mut report).0.remove(0);
    assert!(report.is_complete(), "{report:?}");
    assert!(patches.iter().all(|patch| limits.allow_patch(patch)));
    patches
}

/// The area, and the signed area of the projection along z, in which a fold counts as negative.
fn areas(patches: &[BezierPatch]) -> Vec2 {
    let of_patch = |patch: &BezierPatch| {
        let nurbs = patch.to_nurbs();
        let element = |u: f64, v: f64| {
            let [_, du, dv] = nurbs.point_and_derivatives(Vec2::new(u, v));
            Vec2::new(du.cross(&dv).norm(), du.cross(&dv).z)
        };
        integrate(&|u| integrate(&|v| element(u, v), 0.0, 1.0, 1e-7), 0.0, 1.0, 1e-7)
    };
    patches.iter().map(of_patch).sum()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_plate_with_a_hole_is_covered_once(polygon in star(), radius in 0.05..1.5, polynomial: bool, max_degree in 3..8usize) {
        let hole = vec![circle(Vec3::new(0.2, -0.1, 0.0), radius, 1.0).reversed()];
        let body = sheet(Surface::Plane { frame: Frame::WORLD }, vec![segments(&polygon), hole]);
        let found = areas(&patches_of(&body, DegreeLimits { polynomial, max_degree }));
        let expected = polygon_area(&polygon) - PI * radius * radius;
        prop_assert!((found - Vec2::repeat(expected)).amax() < TAU * radius * TOLERANCE, "{found} should be {expected}");
    }

    #[test]
    fn a_cap_stays_on_its_sphere(latitude in -1.2..1.2f64, start in 0.0..TAU) {
        let parallel = vec![circle(Vec3::z() * latitude.sin(), latitude.cos(), start)];
        let body = sheet(Surface::Sphere { frame: Frame::WORLD, radius: 1.0 }, vec![parallel]);
        let patches = patches_of(&body, DegreeLimits { polynomial: false, max_degree: 25 });
        let expected = Vec2::new(TAU * (1.0 - latitude.sin()), PI * latitude.cos().powi(2));
        prop_assert!((areas(&patches) - expected).amax() < TAU * TOLERANCE);
        let diagonal = || Interval::new(0.0, 1.0).steps(7).map(Vec2::repeat);
        prop_assert!(patches.iter().all(|patch| diagonal().all(|uv| (patch.point(uv).norm() - 1.0).abs() < 1e-12)));
    }
}
