//! The rules of ISO 10303-42 and -514 that strict readers hold STEP output to.

use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::path::Path;

use cadconv::{Format, NoteKind, Surfaces};
use rayon::prelude::*;

use crate::support::measures::*;
use crate::support::outcome::read;
use crate::support::records::{Record, Records, members};
use crate::support::step_file::{Step, list};

const BEZIER: Target = Target { name: "bezier.step", choose: |to| to.surfaces = Surfaces::Bezier };
const FORMS: [Target; 4] = [
    STEP,
    Target { name: "nurbs.step", choose: |to| to.surfaces = Surfaces::Nurbs },
    BEZIER,
    Target { name: "untrimmed.step", choose: |to| to.surfaces = Surfaces::Untrimmed },
];
const CURVES: [&str; 6] = ["LINE", "CIRCLE", "ELLIPSE", "PARABOLA", "HYPERBOLA", "B_SPLINE_CURVE"];
const SURFACES: [&str; 7] =
    ["PLANE", "CYLINDRICAL", "CONICAL", "SPHERICAL", "TOROIDAL", "SURFACE_OF_", "B_SPLINE_SURFACE"];

fn written(source: &Path, target: Target) -> Records {
    Records::parse(&Scratch::new().text(source, target))
}

/// The names of a face's edges, each with whether the face runs along it.
fn edge_uses<'a>(file: &'a Records, face: &Record) -> Vec<(&'a str, bool)> {
    let bounds = file.follow_all(face, 1).into_iter().filter(|bound| file.follow(bound, 1).is("EDGE_LOOP"));
    let uses = bounds.flat_map(|bound| {
        let own = file.follow_all(file.follow(bound, 1), 1).into_iter();
        own.map(|used| (&*used.attributes()[3], used.flag(4) == bound.flag(2)))
    });
    uses.collect()
}

fn broken_rules(file: &Records) -> Vec<&'static str> {
    let mut broken = Vec::new();
    let mut demand = |holds: bool, rule| broken.extend((!holds).then_some(rule));
    for face in file.all("ADVANCED_FACE") {
        let surface = file.follow(face, 2);
        demand(surface.is_like(&SURFACES), "advanced_face WR1: the kind of surface");
        let is_swept = surface.is_like(&["SURFACE_OF_"]);
        demand(!is_swept || file.follow(surface, 1).is_like(&CURVES), "advanced_face WR6: the swept curve");
        demand(outer_bounds(file, face).len() <= 1, "face WR2: one outer bound at most");
    }
    for edge in file.all("EDGE_CURVE") {
        demand(file.follow(edge, 3).is_like(&CURVES), "advanced_face WR3: the kind of curve");
    }
    for ring in file.all("EDGE_LOOP") {
        let uses = file.follow_all(ring, 1);
        let end = |used: &Record, is_head: bool| {
            &file.follow(used, 3).attributes()[if used.flag(4) == is_head { 2 } else { 1 }]
        };
        let mut joints = uses.iter().zip(uses.iter().cycle().skip(1));
        demand(joints.all(|(a, b)| end(a, true) == end(b, false)), "edge_loop WR1: head to tail");
    }
    for shell in file.all("CLOSED_SHELL").chain(file.all("OPEN_SHELL")) {
        let mut counts = BTreeMap::<_, usize>::new();
        for used in file.follow_all(shell, 1).into_iter().flat_map(|face| edge_uses(file, face)) {
            *counts.entry(used).or_default() += 1;
        }
        demand(counts.values().all(|&count| count == 1), "shell: an edge is used once each way at most");
        let is_closed = counts.keys().all(|&(edge, way)| counts.contains_key(&(edge, !way)));
        demand(is_closed || shell.is("OPEN_SHELL"), "closed_shell: each edge is used both ways");
    }
    for (entity, axes) in [("B_SPLINE_CURVE_WITH_KNOTS", 1), ("B_SPLINE_SURFACE_WITH_KNOTS", 2)] {
        for spline in file.all(entity) {
            // A complex record has its name later.
            let first = usize::from(!spline.is_like(&["RATIONAL"]));
            for axis in 0..axes {
                let degree: usize = spline.attributes()[first + axis].parse().unwrap();
                let counts = spline.list(first + 2 * axes + 3 + axis);
                let mut inner = counts[1..counts.len() - 1].iter().map(|count| count.parse().unwrap());
                demand(inner.all(|count: usize| count <= degree), "constraints_param_b_spline: multiplicity");
            }
        }
    }
    broken
}

fn outer_bounds<'a>(file: &'a Records, face: &Record) -> Vec<&'a Record> {
    file.follow_all(face, 1).into_iter().filter(|bound| bound.is("FACE_OUTER_BOUND")).collect()
}

#[test]
fn no_sample_or_case_breaks_a_rule_in_any_form() {
    let cases = ["offset.step", "revolved-line.igs", "full-knot.igs", "cone-apex.step", "touching.stl"];
    samples().into_par_iter().chain(cases.map(case)).for_each(|source| {
        for form in FORMS {
            assert_eq!(broken_rules(&written(&source, form)), [""; 0], "{source:?} as {}", form.name);
        }
    });
}

#[test]
fn what_the_rules_forbid_keeps_its_shape() {
    let scratch = Scratch::new();
    for source in ["offset.step", "revolved-line.igs", "full-knot.igs"].map(case) {
        let (wanted, output) = (scratch.measure(&source), scratch.convert(&source, STEP));
        let found = scratch.measure(&output);
        wanted.assert_same_shape(found.area, None, found.bounds, &output);
        assert_near(found.length, wanted.length, "length", &output);
    }
    let ring = scratch.convert(&case("revolved-line.igs"), STEP);
    assert_near(scratch.measure(&ring).area, 75.0 * PI, "area", &ring);
}

#[test]
fn a_fitted_offset_surface_is_reported() {
    let (_, report) = Scratch::new().convert_loosely(&case("offset.step"), STEP);
    assert!(has_note(&report, NoteKind::Approximated, "a surface became a spline"), "{report:?}");
}

#[test]
fn whole_circles_stand_bare() {
    let (scratch, source) = (Scratch::new(), case("full-turn.step"));
    let file = written(&source, STEP);
    assert_eq!(["CIRCLE", "TRIMMED_CURVE"].map(|entity| file.all(entity).count()), [5, 0]);
    assert_near(scratch.measure(&scratch.convert(&source, STEP)).length, 100.0 * PI, "length", &source);
}

#[test]
fn the_tip_of_a_cone_stays_a_vertex_loop() {
    let (scratch, source) = (Scratch::new(), case("cone-apex.step"));
    let file = written(&source, STEP);
    let tips: Vec<_> = file.all("VERTEX_LOOP").map(|ring| file.follow(file.follow(ring, 1), 1)).collect();
    assert_eq!(tips.len(), 1);
    assert!(tips[0].list(1).iter().all(|x| x.parse::<f64>().unwrap().abs() < 1e-12));
    let volume = scratch.measure(&scratch.convert(&source, STEP)).volume;
    assert_near(volume, 1000.0 * PI / 3.0, "volume", &source);
}

#[test]
fn the_loop_around_the_holes_is_the_outer_one() {
    for form in [STEP, FORMS[1]] {
        let file = written(&sample("drilled-cube.step"), form);
        let is_band = |face: &Record| file.follow(face, 2).is("CYLINDRICAL_SURFACE");
        let holed = file.all("ADVANCED_FACE").filter(|face| face.list(1).len() > 1 && !is_band(face));
        let sides = |bound: &Record| file.follow(bound, 1).list(1).len();
        let outer: Vec<Vec<usize>> =
            holed.map(|face| outer_bounds(&file, face).into_iter().map(sides).collect()).collect();
        assert!(outer.len() >= 2 && outer.iter().all(|sides| sides == &[4]), "{}: {outer:?}", form.name);
    }
}

#[test]
fn the_uncertainty_covers_the_gaps_and_no_more() {
    let stated = |source: &Path| {
        let file = written(source, STEP);
        let measure = &file.all("UNCERTAINTY_MEASURE_WITH_UNIT").next().unwrap().attributes()[0];
        members(measure.trim_start_matches("LENGTH_MEASURE"))[0].parse::<f64>().unwrap()
    };
    // Each face stands 0.0002 mm off the cube.
    assert!((2e-4 * 2f64.sqrt()..1e-3).contains(&stated(&case("gappy-cube.igs"))));
    assert_eq!(stated(&case("cone-apex.step")), 1e-6);
}

#[test]
fn a_patch_that_shrinks_to_a_point_leaves_no_edge_behind() {
    let coarse =
        Target { choose: |to| (to.surfaces, to.tolerance) = (Surfaces::Bezier, Some(0.003)), ..BEZIER };
    let (scratch, source) = (Scratch::new(), case("knot-near-tip.step"));
    let file = written(&source, coarse);
    assert!(file.all("EDGE_CURVE").all(|edge| edge.attributes()[1] != edge.attributes()[2]));
    assert_eq!(broken_rules(&file), [""; 0]);
    let (wanted, found) = (scratch.measure(&source), scratch.measure(&scratch.convert(&source, coarse)));
    assert!(found.is_closed);
    wanted.assert_same_shape(found.area, Some(found.volume), found.bounds, &source);
}

#[test]
fn a_one_sided_sheet_is_cut_so_that_no_edge_is_run_twice_one_way() {
    // The Moebius strip of five triangles.
    let corners = [[0.0, 0.0, 0.0], [9.0, 1.0, 0.0], [3.0, 8.0, 1.0], [4.0, 2.0, 7.0], [7.0, 6.0, -5.0]];
    let step = Step::default();
    let points = corners.map(|corner| step.point(corner));
    let face = |first: usize| {
        let ring = step.add(format!("POLY_LOOP('',{})", list([0, 1, 2].map(|k| points[(first + k) % 5]))));
        step.add(format!("FACE('',({}))", step.add(format!("FACE_BOUND('',{ring},.T.)"))))
    };
    let (text, report) =
        read(step.part(&[step.sheet(&[0, 1, 2, 3, 4].map(face))])).converted(Format::Step, |_| {});
    assert_eq!(broken_rules(&Records::parse(&text)), [""; 0]);
    assert!(has_note(&report, NoteKind::Repaired, "one-sided"));
}
