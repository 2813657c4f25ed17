//! Faces that converters often get wrong. Each solid must keep its volume as a mesh and in every exact form.

use std::f64::consts::{FRAC_PI_4, PI, SQRT_2, TAU};

use cadconv::{Format, NoteKind, Surfaces};

use crate::support::outcome::{Shape, assert_near, read};
use crate::support::step_file::{Id, MILLIMETRE, ORIGIN, RADIAN, Step, X, Y, Z, list};

#[track_caller]
pub fn assert_solid(text: &str, area: f64, volume: f64) {
    let outcome = read(text);
    let forms = [
        (Format::Step, Surfaces::Keep),
        (Format::Iges, Surfaces::Keep),
        (Format::Step, Surfaces::Nurbs),
        (Format::Step, Surfaces::Bezier),
    ];
    let again = forms
        .map(|(format, surfaces)| read(outcome.converted(format, |options| options.surfaces = surfaces).0));
    for shape in again.iter().chain([&outcome]).map(|outcome| outcome.shape()) {
        assert_near(shape.area(), area);
        assert_near(shape.volume(), volume);
        assert!(shape.triangles.iter().all(|[a, b, c]| (b - a).cross(&(c - a)).norm() > 1e-12));
    }
    let (patches_area, patches_volume) =
        crate::operations::untrimming::Patches::of(&outcome, 1e-6).measures();
    assert!((patches_area / area - 1.0).abs() < 1e-4, "{patches_area} should be {area}");
    assert!((patches_volume / volume - 1.0).abs() < 1e-4, "{patches_volume} should be {volume}");
}

#[track_caller]
fn assert_ball(step: &Step, faces: &[Id]) {
    assert_solid(&step.part(&[step.solid(faces)]), 100.0 * PI, 500.0 / 3.0 * PI);
}

fn sphere(step: &Step) -> Id {
    step.placed("SPHERICAL_SURFACE", step.level(0.0), &[5.0])
}

fn vertex_loop(step: &Step, at: [f64; 3]) -> Id {
    step.add(format!("VERTEX_LOOP('',{})", step.vertex(at)))
}

#[test]
fn a_sphere_bounded_by_a_vertex_loop() {
    let step = Step::default();
    assert_ball(&step, &[step.face(sphere(&step), true, &[vertex_loop(&step, [0.0, 0.0, 5.0])])]);
}

#[test]
fn a_sphere_bounded_by_one_edge_out_and_back() {
    for (start, end) in [([0.0, 0.0, -5.0], [0.0, 0.0, 5.0]), ([4.0, 0.0, -3.0], [3.0, 0.0, 4.0])] {
        let step = Step::default();
        let meridian = step.placed("CIRCLE", step.frame(ORIGIN, [0.0, -1.0, 0.0], X), &[5.0]);
        let seam = step.edge(step.vertex(start), step.vertex(end), meridian);
        assert_ball(&step, &[step.face(sphere(&step), true, &[step.ring(&[(seam, true), (seam, false)])])]);
    }
}

#[test]
fn hemispheres_whose_edge_runs_through_both_poles() {
    let step = Step::default();
    let vertex = step.vertex([3.0, 0.0, 4.0]);
    let edge = step.edge(vertex, vertex, step.placed("CIRCLE", step.frame(ORIGIN, Y, X), &[5.0]));
    assert_ball(
        &step,
        &[true, false].map(|forward| step.face(sphere(&step), true, &[step.ring(&[(edge, forward)])])),
    );
}

#[test]
fn a_spherical_band_between_two_loops() {
    let step = Step::default();
    let (low, high) = (step.rim(-3.0, 4.0, 1.0), step.rim(4.0, 3.0, 4.0));
    let band = step.face(sphere(&step), true, &[step.ring(&[(high, false)]), step.ring(&[(low, true)])]);
    let solid = step.solid(&[band, step.lid(low, -3.0, false), step.lid(high, 4.0, true)]);
    assert_solid(&step.part(&[solid]), 95.0 * PI, 7.0 * PI / 6.0 * (48.0 + 27.0 + 49.0));
}

#[test]
fn direction_alone_tells_a_cap_from_the_rest_of_its_sphere() {
    for (is_cap, height) in [(true, 2.0), (false, 8.0)] {
        let step = Step::default();
        let (vertex, frame) = (step.vertex([3.0, 4.0, 0.0]), step.frame([3.0, 0.0, 0.0], X, Y));
        let edge = step.edge(vertex, vertex, step.placed("CIRCLE", frame, &[4.0]));
        let round = step.face(sphere(&step), true, &[step.ring(&[(edge, is_cap)])]);
        let flat = step.face(step.placed("PLANE", frame, &[]), !is_cap, &[step.ring(&[(edge, !is_cap)])]);
        let volume = PI * height * height * (15.0 - height) / 3.0;
        assert_solid(&step.part(&[step.solid(&[round, flat])]), 10.0 * PI * height + 16.0 * PI, volume);
    }
}

#[test]
fn a_full_torus_with_no_loop_a_vertex_loop_or_two_seams() {
    for (bounds, major) in [(0, 6.0), (1, 6.0), (2, 6.0), (0, -6.0)] {
        let step = Step::default();
        let vertex = step.vertex([8.0, 0.0, 0.0]);
        let around = step.edge(vertex, vertex, step.placed("CIRCLE", step.level(0.0), &[8.0]));
        let section = step.placed("CIRCLE", step.frame([6.0, 0.0, 0.0], [0.0, -1.0, 0.0], X), &[2.0]);
        let across = step.edge(vertex, vertex, section);
        let seams = step.ring(&[(around, true), (across, true), (around, false), (across, false)]);
        let rings = [vec![], vec![vertex_loop(&step, [8.0, 0.0, 0.0])], vec![seams]];
        let face =
            step.face(step.placed("TOROIDAL_SURFACE", step.level(0.0), &[major, 2.0]), true, &rings[bounds]);
        assert_solid(&step.part(&[step.solid(&[face])]), 48.0 * PI * PI, 48.0 * PI * PI);
    }
}

#[test]
fn both_sheets_of_a_degenerate_torus() {
    for (outer, major) in [(".T.", 3.0f64), (".F.", -3.0)] {
        let step = Step::default();
        let surface = step.add(format!("DEGENERATE_TOROIDAL_SURFACE('',{},3.,5.,{outer})", step.level(0.0)));
        let face = step.face(surface, true, &[vertex_loop(&step, [0.0, 0.0, 4.0])]);
        let (reach, sine) = ((-major / 5.0).acos(), 0.8);
        let area = 20.0 * PI * (major * reach + 5.0 * sine);
        let terms = major * major * sine
            + 5.0 * major * (reach + sine * reach.cos())
            + 25.0 * (sine - sine.powi(3) / 3.0);
        assert_solid(&step.part(&[step.solid(&[face])]), area, 10.0 * PI * terms);
    }
}

#[test]
fn a_cylinder_with_no_seam_edge() {
    let step = Step::default();
    assert_solid(&step.part(&[step.solid(&step.drum(3.0, 10.0))]), 78.0 * PI, 90.0 * PI);
}

#[test]
fn a_cylinder_whose_windows_leave_no_way_straight_across() {
    let step = Step::default();
    let surface = step.placed("CYLINDRICAL_SURFACE", step.level(0.0), &[3.0]);
    let mut rings =
        vec![step.ring(&[(step.rim(0.0, 3.0, 0.0), true)]), step.ring(&[(step.rim(10.0, 3.0, 1.0), false)])];
    for (angle, height) in [(0.0f64, 3.0), (PI, 7.0)] {
        let outline = step.placed("ELLIPSE", step.frame([angle, height, 0.0], Z, X), &[2.0, 1.0]);
        let vertex = step.vertex([3.0 * (angle + 2.0).cos(), 3.0 * (angle + 2.0).sin(), height]);
        rings.push(step.ring(&[(step.edge(vertex, vertex, step.on_surface(surface, outline)), false)]));
    }
    let outcome = read(step.part(&[step.sheet(&[step.face(surface, true, &rings)])]));
    assert_near(outcome.shape().area(), 48.0 * PI);
    assert_near(read(outcome.text(Format::Iges)).shape().area(), 48.0 * PI);
    assert_near(crate::operations::untrimming::Patches::of(&outcome, 1e-5).measures().0, 48.0 * PI);
}

#[test]
fn a_cone_through_its_apex_in_radians_and_in_degrees() {
    for (has_seam, angle) in [(false, FRAC_PI_4), (true, FRAC_PI_4), (false, 45.0)] {
        let step = Step::default();
        let (apex, foot) = (step.vertex(ORIGIN), step.vertex([4.0, 0.0, 4.0]));
        let rim = step.edge(foot, foot, step.placed("CIRCLE", step.level(4.0), &[4.0]));
        let seam = step.edge(apex, foot, step.line(ORIGIN, [4.0, 0.0, 4.0]));
        let edges = [(rim, false), (seam, false), (seam, true)];
        let ring = step.ring(&edges[..if has_seam { 3 } else { 1 }]);
        let side = step.face(step.placed("CONICAL_SURFACE", step.level(2.0), &[2.0, angle]), true, &[ring]);
        let degree = step.converted_unit("PLANE_ANGLE", "DEGREE", 0.0174532925, RADIAN);
        let solid = step.solid(&[side, step.lid(rim, 4.0, true)]);
        step.product_of(
            "cone",
            step.representation(&[solid], MILLIMETRE, if angle > 1.0 { &degree } else { RADIAN }),
        );
        assert_solid(&step.text(), 16.0 * PI * (1.0 + SQRT_2), 64.0 / 3.0 * PI);
    }
}

#[test]
fn swept_offset_and_closed_spline_surfaces_between_two_rims() {
    let surfaces: [fn(&Step) -> Id; 4] = [
        |step| {
            let axis = step.add(format!("AXIS1_PLACEMENT('',{},$)", step.point(ORIGIN)));
            step.add(format!(
                "SURFACE_OF_REVOLUTION('',{},{axis})",
                step.line([3.0, 0.0, 0.0], [3.0, 0.0, 1.0])
            ))
        },
        |step| {
            step.add(format!(
                "SURFACE_OF_LINEAR_EXTRUSION('',{},{})",
                step.placed("CIRCLE", step.level(1.0), &[3.0]),
                step.vector(Z)
            ))
        },
        |step| {
            step.add(format!(
                "OFFSET_SURFACE('',{},1.,.F.)",
                step.placed("CYLINDRICAL_SURFACE", step.level(0.0), &[2.0])
            ))
        },
        |step| {
            // Closed, though it says that it is not, and with its seam where neither rim has a vertex.
            let row = |i: i32| {
                let (angle, radius) = (1.0 + f64::from(i) * TAU / 6.0, if i % 2 == 0 { 3.0 } else { 6.0 });
                list([0.0, 10.0].map(|z| step.point([radius * angle.cos(), radius * angle.sin(), z])))
            };
            let weights = list((0..7).map(|i| if i % 2 == 0 { "(1.,1.)" } else { "(.5,.5)" }));
            step.add(format!(
                "(BOUNDED_SURFACE()B_SPLINE_SURFACE(2,1,{},.UNSPECIFIED.,.F.,.F.,.F.)B_SPLINE_SURFACE_WITH_KNOTS((3,2,2,3),(2,2),(0.,1.,2.,3.),(0.,1.),.UNSPECIFIED.)RATIONAL_B_SPLINE_SURFACE({weights})REPRESENTATION_ITEM('')SURFACE())",
                list((0..7).map(row))
            ))
        },
    ];
    for surface in surfaces {
        let step = Step::default();
        let (low, high) = (step.rim(0.0, 3.0, 0.0), step.rim(10.0, 3.0, 2.0));
        let side = step.face(surface(&step), true, &[step.ring(&[(low, true)]), step.ring(&[(high, false)])]);
        let solid = step.solid(&[side, step.lid(low, 0.0, false), step.lid(high, 10.0, true)]);
        assert_solid(&step.part(&[solid]), 78.0 * PI, 90.0 * PI);
    }
}

#[test]
fn a_faceted_solid_with_a_void() {
    let step = Step::default();
    let void = step.add(format!("ORIENTED_CLOSED_SHELL('',*,{},.F.)", step.shell(&step.cube(1.0, 3.0))));
    let solid = step.add(format!("BREP_WITH_VOIDS('',{},({void}))", step.shell(&step.cube(0.0, 4.0))));
    assert_solid(&step.part(&[solid]), 120.0, 56.0);
}

#[test]
fn wrong_senses_are_mended_and_reported_even_on_a_thin_face() {
    for height in [10.0, 0.002] {
        let step = Step::default();
        let faces = step.drum(3.0, height);
        let text = step.part(&[step.solid(&faces)]);
        for face in faces {
            let line = text.lines().find(|line| line.starts_with(&format!("{face}="))).unwrap();
            let wrong = if line.ends_with(".T.);") {
                line.replace(".T.);", ".F.);")
            } else {
                line.replace(".F.);", ".T.);")
            };
            let (mesh, report) =
                read(text.replace(line, &wrong)).converted(Format::Obj, |options| options.angle = 3.0);
            assert_near(Shape::of(&mesh).volume(), 9.0 * PI * height);
            assert!(
                report
                    .notes()
                    .iter()
                    .any(|note| note.kind == NoteKind::Repaired && note.source == Some(face.to_string()))
            );
        }
    }
}

#[test]
fn a_thin_tube_is_turned_for_step_only_if_it_is_inside_out() {
    for is_outward in [true, false] {
        let step = Step::default();
        let rims = [3.0, 2.99].map(|radius| [0.0, 10.0].map(|height| step.rim(height, radius, 0.0)));
        let between = |surface: Id, sense: bool, rims: [Id; 2]| {
            let sense = sense == is_outward;
            step.face(surface, sense, &[step.ring(&[(rims[0], sense)]), step.ring(&[(rims[1], !sense)])])
        };
        let wall = |radius: f64| step.placed("CYLINDRICAL_SURFACE", step.level(0.0), &[radius]);
        let lid = |height: f64| step.placed("PLANE", step.level(height), &[]);
        let faces = [
            between(wall(3.0), true, rims[0]),
            between(wall(2.99), false, rims[1]),
            between(lid(0.0), false, [rims[0][0], rims[1][0]]),
            between(lid(10.0), true, [rims[0][1], rims[1][1]]),
        ];
        let is_repaired =
            |report: cadconv::Report| report.notes().iter().any(|note| note.kind == NoteKind::Repaired);
        let (text, report) = read(step.part(&[step.solid(&faces)])).converted(Format::Step, |_| {});
        assert_eq!(is_repaired(report), !is_outward);
        assert!(!is_repaired(read(text).converted(Format::Obj, |options| options.angle = 3.0).1));
    }
}

#[test]
fn a_face_keeps_to_its_surface_and_the_solid_closes_where_edges_miss() {
    let step = Step::default();
    let (low, high) = (step.rim(0.0, 3.05, 0.0), step.rim(10.0, 3.05, 0.0));
    let side = step.placed("CYLINDRICAL_SURFACE", step.level(0.0), &[3.0]);
    let side = step.face(side, true, &[step.ring(&[(low, true)]), step.ring(&[(high, false)])]);
    let solid = step.solid(&[side, step.lid(low, 0.0, false), step.lid(high, 10.0, true)]);
    assert_near(read(step.part(&[solid])).shape().volume(), 90.0 * PI);
}

#[test]
fn a_hole_that_all_but_touches_its_outline() {
    let step = Step::default();
    let (vertex, centre) = (step.vertex([0.999, 4.0, 0.0]), [0.999, 0.0, 0.0]);
    let hole = step.edge(vertex, vertex, step.placed("CIRCLE", step.frame(centre, Z, X), &[4.0]));
    let rings = [step.ring(&[(hole, false)]), step.ring(&[(step.rim(0.0, 5.0, 0.2), true)])];
    let outcome = read(step.part(&[step.sheet(&[step.face(
        step.placed("PLANE", step.level(0.0), &[]),
        true,
        &rings,
    )])]));
    let coarse = Shape::of(
        &outcome.converted(Format::Obj, |options| (options.tolerance, options.angle) = (Some(0.5), 40.0)).0,
    );
    assert!(coarse.triangles.iter().all(|[a, b, c]| (b - a).cross(&(c - a)).z > 0.0));
    assert_near(crate::operations::untrimming::Patches::of(&outcome, 1e-6).measures().0, 9.0 * PI);
}
