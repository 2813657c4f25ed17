//! Loose faces in any order, facing any way, become the solids that they were.

use proptest::prelude::*;

use super::sew;
use crate::geom::{BezierPatch, Vec3, weighted};
use crate::model::{Body, Document, Part, Report, ShellKind, Source};
use crate::ops::test_shapes::seeded;

/// The corners of a cube's six faces, each in the order of a bilinear patch.
fn cube(side: f64) -> Vec<[Vec3; 4]> {
    let face = |index: usize| {
        let [across, u, v] = [0, 1, 2].map(|step| Vec3::ith((index + step) % 3, side / 2.0));
        [-u - v, v - u, u - v, u + v].map(|corner| corner + if index < 3 { across } else { -across })
    };
    (0..6).map(face).collect()
}

fn sewn(faces: impl IntoIterator<Item = [Vec3; 4]>, tolerance: f64) -> Vec<Body> {
    let (mut body, mut report) = (Body::default(), Report::new());
    for corners in faces {
        let patch = BezierPatch::new([1, 1], corners.map(|corner| weighted(corner, 1.0)).into()).unwrap();
        body.add_patch(&patch, Source::Unknown, &mut report);
    }
    let mut document = Document::of_part(Part { bodies: vec![body], ..Part::default() });
    sew(&mut document, Some(tolerance), &mut report);
    assert_eq!(document.check_invariants(), Ok(()));
    document.parts.remove(0).bodies
}

fn counts(body: &Body) -> [usize; 3] {
    [body.vertices.len(), body.edges.len(), body.faces.len()]
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn gaps_within_the_tolerance_close(faces in Just(cube(1.0)).prop_shuffle(), moves: [[i8; 3]; 6], flips: [bool; 6]) {
        let disturbed = (0..6).map(|index| {
            let [a, b, c, d] = faces[index].map(|corner| corner + Vec3::from(moves[index].map(f64::from)) * 2e-6);
            if flips[index] { [a, c, b, d] } else { [a, b, c, d] }
        });
        let bodies = sewn(disturbed, 1e-3);
        prop_assert!(bodies.len() == 1 && bodies[0].is_solid());
        prop_assert_eq!(counts(&bodies[0]), [8, 12, 6]);
    }

    #[test]
    fn a_face_cut_in_two_splits_its_neighbours_edges(fraction in 0.05..0.95) {
        let mut faces = cube(1.0);
        let [a, b, c, d] = faces.remove(0);
        let (e, f) = (a.lerp(&c, fraction), b.lerp(&d, fraction));
        let bodies = sewn(faces.into_iter().chain([[a, b, e, f], [e, f, c, d]]), 1e-3);
        prop_assert!(bodies[0].is_solid());
        prop_assert_eq!(counts(&bodies[0]), [10, 15, 7]);
    }

    #[test]
    fn nested_shells_alternate_between_solid_and_void(faces in Just([3.0, 2.0, 1.0].map(cube).concat()).prop_shuffle()) {
        let mut kinds: Vec<Vec<ShellKind>> =
            sewn(faces, 1e-3).iter().map(|body| body.shells.iter().map(|shell| shell.kind).collect()).collect();
        kinds.sort_by_cached_key(Vec::len);
        prop_assert_eq!(kinds, [vec![ShellKind::Outer], vec![ShellKind::Outer, ShellKind::Void]]);
    }
}

#[test]
fn a_wider_gap_stays_open() {
    let mut faces = cube(1.0);
    faces[0] = faces[0].map(|corner| corner + Vec3::x() * 2e-3);
    assert!(!sewn(faces, 1e-3).iter().any(Body::is_solid));
}
