//! Faults that real files have. Each must give the right solid, or be named as a loss.

use std::f64::consts::{FRAC_PI_4, PI, SQRT_2};

use cadconv::{Format, NoteKind, Options, Report, Surfaces};

use crate::formats::step_faces::assert_solid;
use crate::support::outcome::{Shape, assert_near, read, sample};
use crate::support::step_file::{Id, ORIGIN, Step, X, Y, Z};

/// The report of a conversion that may lose something.
fn report_of(text: &str, format: Format) -> Report {
    let outcome = read(text);
    let (mut options, mut report) = (Options::default(), outcome.report);
    options.to = Some(format);
    cadconv::write_to(outcome.document, std::io::sink(), &options, &mut report).unwrap();
    report
}

#[track_caller]
fn assert_repaired(text: &str, words: &str) {
    let report = report_of(text, Format::Stl);
    let is_it = |note: &cadconv::Note| note.kind == NoteKind::Repaired && note.message.contains(words);
    assert!(report.notes().iter().any(is_it), "{report:?}");
}

/// A quarter of a cylinder of radius 2 and height 1.
fn wedge(swaps_arcs: bool, repeats_an_edge: bool) -> String {
    let step = Step::default();
    let corners = [[0.0, 0.0], [2.0, 0.0], [0.0, 2.0]];
    let at = |level: usize, i: usize| [corners[i][0], corners[i][1], level as f64];
    let vertices = [0, 1].map(|level| [0, 1, 2].map(|i| step.vertex(at(level, i))));
    let around = [0, 1].map(|level| {
        [0, 1, 2].map(|i| {
            let [start, end] = [i, (i + 1) % 3].map(|i| vertices[level][i]);
            let circle = step.placed("CIRCLE", step.level(level as f64), &[2.0]);
            match i {
                1 if swaps_arcs => step.edge(end, start, circle),
                1 => step.edge(start, end, circle),
                _ => step.edge(start, end, step.line(at(level, i), at(level, (i + 1) % 3))),
            }
        })
    });
    let upright = [0, 1, 2].map(|i| step.edge(vertices[0][i], vertices[1][i], step.line(at(0, i), at(1, i))));
    let walls = [
        step.placed("PLANE", step.frame(ORIGIN, [0.0, -1.0, 0.0], X), &[]),
        step.placed("CYLINDRICAL_SURFACE", step.level(0.0), &[2.0]),
        step.placed("PLANE", step.frame(ORIGIN, [-1.0, 0.0, 0.0], Y), &[]),
    ];
    let wall = |i: usize| {
        let edges =
            [(around[0][i], true), (upright[(i + 1) % 3], true), (around[1][i], false), (upright[i], false)];
        step.face(walls[i], true, &[step.ring(&edges)])
    };
    let lid = |level: usize, order: &[usize]| {
        let edges: Vec<_> = order.iter().map(|&i| (around[level][i], level == 1)).collect();
        step.face(step.placed("PLANE", step.level(level as f64), &[]), level == 1, &[step.ring(&edges)])
    };
    let top = if repeats_an_edge { lid(1, &[0, 1, 1, 2]) } else { lid(1, &[0, 1, 2]) };
    step.part(&[step.solid(&[wall(0), wall(1), wall(2), lid(0, &[2, 1, 0]), top])])
}

#[test]
fn arcs_with_their_vertices_swapped_are_still_the_short_way_round() {
    assert_solid(&wedge(true, false), 3.0 * PI + 4.0, PI);
    assert_repaired(&wedge(true, false), "wrong order");
}

#[test]
fn an_edge_that_a_loop_lists_twice_counts_once() {
    assert_solid(&wedge(false, true), 3.0 * PI + 4.0, PI);
}

#[test]
fn a_sphere_whose_seam_is_a_whole_circle() {
    let step = Step::default();
    let vertex = step.vertex([0.0, 0.0, -5.0]);
    let seam = step.edge(vertex, vertex, step.placed("CIRCLE", step.frame(ORIGIN, Y, X), &[5.0]));
    let sphere = step.placed("SPHERICAL_SURFACE", step.level(0.0), &[5.0]);
    let face = step.face(sphere, true, &[step.ring(&[(seam, true), (seam, false)])]);
    assert_solid(&step.part(&[step.solid(&[face])]), 100.0 * PI, 500.0 / 3.0 * PI);
}

#[test]
fn either_half_of_a_torus_whose_hole_is_a_point() {
    for is_upper in [true, false] {
        let step = Step::default();
        let (centre, outside) = (step.vertex(ORIGIN), step.vertex([4.0, 0.0, 0.0]));
        let rim = step.edge(outside, outside, step.placed("CIRCLE", step.level(0.0), &[4.0]));
        let axis = [0.0, if is_upper { -1.0 } else { 1.0 }, 0.0];
        let seam =
            step.edge(outside, centre, step.placed("CIRCLE", step.frame([2.0, 0.0, 0.0], axis, X), &[2.0]));
        let torus = step.placed("TOROIDAL_SURFACE", step.level(0.0), &[2.0, 2.0]);
        let half = step.face(torus, true, &[step.ring(&[(rim, is_upper), (seam, true), (seam, false)])]);
        let outcome = read(step.part(&[step.solid(&[half, step.lid(rim, 0.0, !is_upper)])]));
        let (low, high) = if is_upper { (0.0, 2.0) } else { (-2.0, 0.0) };
        outcome.shape().assert_box([-4.0, -4.0, low], [4.0, 4.0, high]);
        assert_near(outcome.shape().volume(), 8.0 * PI * PI);
    }
}

#[test]
fn a_cone_whose_loop_runs_backward_along_its_seam() {
    let step = Step::default();
    let (apex, foot) = (step.vertex(ORIGIN), step.vertex([4.0, 0.0, 4.0]));
    let rim = step.edge(foot, foot, step.placed("CIRCLE", step.level(4.0), &[4.0]));
    let seam = step.edge(apex, foot, step.line(ORIGIN, [4.0, 0.0, 4.0]));
    let cone = step.placed("CONICAL_SURFACE", step.level(2.0), &[2.0, FRAC_PI_4]);
    let side = step.face(cone, true, &[step.ring(&[(rim, true), (seam, false), (seam, true)])]);
    let solid = step.solid(&[side, step.lid(rim, 4.0, true)]);
    assert_solid(&step.part(&[solid]), 16.0 * PI * (1.0 + SQRT_2), 64.0 / 3.0 * PI);
}

/// A cylinder of radius 3 from z = -10 to 0, with a sphere's face on its upper rim.
fn capped_drum(step: &Step, centre: f64, radius: f64, is_sound: bool) -> Id {
    let (low, high) = (step.rim(-10.0, 3.0, 0.0), step.rim(0.0, 3.0, 0.0));
    let side = step.placed("CYLINDRICAL_SURFACE", step.level(0.0), &[3.0]);
    let side = step.face(side, true, &[step.ring(&[(low, true)]), step.ring(&[(high, false)])]);
    let sphere = step.placed("SPHERICAL_SURFACE", step.level(centre), &[radius]);
    step.solid(&[
        side,
        step.face(sphere, true, &[step.ring(&[(high, is_sound)])]),
        step.lid(low, -10.0, false),
    ])
}

#[test]
fn a_cap_whose_loop_is_turned_stays_a_cap() {
    // One goes on smoothly from its cylinder. The rest of the other's sphere would cut through it.
    for (centre, radius, is_sound) in [(0.0, 3.0, false), (-4.0, 5.0, false), (-4.0, 5.0, true)] {
        let (step, height) = (Step::default(), centre + radius);
        let text = step.part(&[capped_drum(&step, centre, radius, is_sound)]);
        let volume = 90.0 * PI + PI * height * height * (3.0 * radius - height) / 3.0;
        assert_solid(&text, 69.0 * PI + 2.0 * PI * radius * height, volume);
        if !is_sound {
            assert_repaired(&text, "wrong side");
        }
    }
}

#[test]
fn a_void_that_is_not_inside_its_solid() {
    for (outer, void, area, volume) in
        [([1.0, 3.0], [0.0, 4.0], 120.0, 56.0), ([0.0, 1.0], [2.0, 4.0], 30.0, 9.0)]
    {
        let step = Step::default();
        let void =
            step.add(format!("ORIENTED_CLOSED_SHELL('',*,{},.F.)", step.shell(&step.cube(void[0], void[1]))));
        let solid =
            step.add(format!("BREP_WITH_VOIDS('',{},({void}))", step.shell(&step.cube(outer[0], outer[1]))));
        let text = step.part(&[solid]);
        assert_solid(&text, area, volume);
        assert_repaired(&text, "void");
    }
}

#[test]
fn a_cone_whose_tip_misses_the_axis_by_rounding() {
    let step = Step::default();
    let (tip, foot) = ([0.01, 0.0, 0.0], [4.0, 0.0, 4.0]);
    let axis = step.add(format!("AXIS1_PLACEMENT('',{},{})", step.point(ORIGIN), step.direction(Z)));
    let profile = step.trimmed(step.line(tip, foot), 0.0, 1.0, true);
    let cone = step.add(format!("SURFACE_OF_REVOLUTION('',{profile},{axis})"));
    let face = step.face(cone, true, &[step.ring(&[(step.rim(4.0, 4.0, 0.0), false)])]);
    let outcome = read(step.part(&[step.sheet(&[face])]));
    let (mesh, _) =
        outcome.converted(Format::Obj, |options| (options.tolerance, options.angle) = (Some(0.05), 3.0));
    assert_near(Shape::of(&mesh).area(), PI * 4.01 * 3.99f64.hypot(4.0));
}

#[test]
fn a_solid_that_lacks_a_face_is_named_in_every_format() {
    let step = Step::default();
    let solid = step.add(format!("MANIFOLD_SOLID_BREP('cup',{})", step.shell(&step.drum(3.0, 10.0)[..2])));
    let text = step.part(&[solid]);
    for format in [Format::Stl, Format::Glb, Format::Step, Format::Iges] {
        let report = report_of(&text, format);
        let lost: Vec<_> = report.notes().iter().filter(|note| note.kind == NoteKind::Lost).collect();
        assert_eq!(lost.len(), 1, "{report:?}");
        assert_eq!(lost[0].source, Some(solid.to_string()));
        assert!(lost[0].message.contains("\"cup\" is not closed"), "{report:?}");
    }
}

#[test]
fn the_mesh_of_an_untrimmed_solid_is_closed() {
    let outcome = read(sample("bracket.step"));
    let (mesh, _) = outcome.converted(Format::Obj, |options| options.surfaces = Surfaces::Untrimmed);
    assert_near(Shape::of(&mesh).volume(), outcome.shape().volume());
}

#[test]
fn coarse_triangles_do_not_pass_through_a_thin_wall() {
    let step = Step::default();
    // The two walls' samples are staggered, so each outer chord would cut the inner wall.
    let [outer, inner] =
        [(5.0, 0.0), (4.99, 0.3)].map(|(radius, angle)| [0.0, 4.0].map(|z| step.rim(z, radius, angle)));
    let wall = |radius: f64, [low, high]: [Id; 2], outward: bool| {
        let surface = step.placed("CYLINDRICAL_SURFACE", step.level(0.0), &[radius]);
        step.face(surface, outward, &[step.ring(&[(low, outward)]), step.ring(&[(high, !outward)])])
    };
    let dome = |radius: f64, rim: Id, outward: bool| {
        let sphere = step.placed("SPHERICAL_SURFACE", step.level(4.0), &[radius]);
        step.face(sphere, outward, &[step.ring(&[(rim, outward)])])
    };
    let rings = [step.ring(&[(outer[0], false)]), step.ring(&[(inner[0], true)])];
    let brim = step.face(step.placed("PLANE", step.level(0.0), &[]), false, &rings);
    let faces = [
        wall(5.0, outer, true),
        wall(4.99, inner, false),
        dome(5.0, outer[1], true),
        dome(4.99, inner[1], false),
        brim,
    ];
    let coarse = |options: &mut Options| (options.tolerance, options.angle) = (Some(0.1), 30.0);
    let (mesh, report) = read(step.part(&[step.solid(&faces)])).converted(Format::Obj, coarse);
    assert_eq!(report.notes(), []);
    let shape = Shape::of(&mesh);
    assert!(shape.volume() > 0.0);
    assert_eq!(shape.piercings(), 0);
}

#[test]
fn two_faces_that_share_a_chord_do_not_lie_back_to_back() {
    // A lens so flat that neither face needs an inner point.
    let (step, radius) = (Step::default(), 200.0f64);
    let (rim, depth) = (step.rim(0.0, 2.0, 0.0), (radius * radius - 4.0).sqrt());
    let sphere = step.placed("SPHERICAL_SURFACE", step.frame([0.0, 0.0, -depth], X, Y), &[radius]);
    let solid =
        step.solid(&[step.face(sphere, true, &[step.ring(&[(rim, true)])]), step.lid(rim, 0.0, false)]);
    let (mesh, report) =
        read(step.part(&[solid])).converted(Format::Obj, |options| options.tolerance = Some(0.1));
    assert_eq!(report.notes(), []);
    let shape = Shape::of(&mesh);
    assert!(shape.volume() > 0.0);
    let is_flat = |triangle: &&[cadconv::geom::Vec3; 3]| triangle.iter().all(|corner| corner.z.abs() < 1e-9);
    assert!(shape.triangles.iter().filter(is_flat).all(|[a, b, c]| (b - a).cross(&(c - a)).z < 0.0));
}
