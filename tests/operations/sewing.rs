//! Loose faces become the solids that they enclose, and no others.

use std::f64::consts::{PI, TAU};

use cadconv::geom::Vec3;
use cadconv::{Format, NoteKind};

use crate::support::iges_file::{Iges, MILLIMETRES, list};
use crate::support::outcome::{Outcome, assert_near, read, read_with};

fn blocks(all: &[([f64; 3], [f64; 3])]) -> Iges {
    let mut iges = Iges::default();
    all.iter().for_each(|&(corner, sizes)| drop(iges.block(corner, sizes)));
    iges
}

/// A cube of side 10 with no top, and then the given pieces of its top: each a corner and two sizes.
fn cube_with_lid(z: f64, pieces: &[[f64; 4]]) -> Iges {
    let mut iges = blocks(&[([0.0; 3], [10.0; 3])]);
    iges.0.pop();
    for &[x, y, width, depth] in pieces {
        iges.patch(Vec3::new(x, y, z), Vec3::x() * width, Vec3::y() * depth);
    }
    iges
}

fn free_edges(outcome: &Outcome) -> usize {
    outcome.notes(NoteKind::Noted).len()
}

#[track_caller]
fn assert_solids(outcome: &Outcome, count: usize, volume: f64) {
    assert_eq!(
        (outcome.count("MANIFOLD_SOLID_BREP") + outcome.count("BREP_WITH_VOIDS"), free_edges(outcome)),
        (count, 0)
    );
    assert_near(outcome.shape().volume(), volume);
}

#[test]
fn faces_in_any_orientation_become_an_outward_solid_unless_sewing_is_off() {
    let text = blocks(&[([0.0; 3], [1.0, 2.0, 3.0])]).text();
    let sewn = read(&text);
    assert_solids(&sewn, 1, 6.0);
    assert_eq!((sewn.count("EDGE_CURVE"), sewn.count("VERTEX_POINT")), (12, 8));
    let loose = read_with(&text, |options| options.sew = false);
    assert_eq!((loose.count("MANIFOLD_SOLID_BREP"), loose.count("EDGE_CURVE")), (0, 24));
}

#[test]
fn free_edges_are_reported_and_lose_nothing() {
    let open = read(cube_with_lid(10.0, &[]).text());
    assert_eq!((free_edges(&open), open.count("OPEN_SHELL")), (4, 1));
    assert_near(open.shape().area(), 500.0);
}

#[test]
fn gaps_are_closed_up_to_the_file_s_resolution_or_the_chosen_tolerance() {
    let iges = cube_with_lid(10.005, &[[0.0, 0.0, 10.0, 10.0]]);
    assert_eq!(free_edges(&read(iges.text())), 8);
    let chosen = read_with(iges.text(), |options| options.sew_tolerance = Some(0.006));
    assert_solids(&chosen, 1, 1000.0);
    assert_near(chosen.report.notes()[0].error.unwrap(), 0.005);
    let coarse = iges.text_with(&MILLIMETRES.replace("1E-6", "0.01"));
    assert_solids(&read(&coarse), 1, 1000.0);
    assert_eq!(free_edges(&read_with(&coarse, |options| options.sew_tolerance = Some(0.001))), 8);
}

#[test]
fn one_edge_may_meet_several() {
    let bricks = [[0.0, 0.0, 3.0, 5.0], [3.0, 0.0, 7.0, 5.0], [0.0, 5.0, 6.0, 5.0], [6.0, 5.0, 4.0, 5.0]];
    assert_solids(&read(cube_with_lid(10.0, &bricks).text()), 1, 1000.0);
}

#[test]
fn a_tiny_edge_with_no_partner_is_dropped() {
    let mut iges = cube_with_lid(10.0, &[]);
    let plane = iges.add(108, "0,0,1,10");
    let rim = iges.polygon(
        &[[0.0, 0.0], [9.9995, 0.0], [10.0, 0.0005], [10.0, 10.0], [0.0, 10.0]].map(|[x, y]| [x, y, 10.0]),
    );
    iges.trimmed(plane, &[(0, rim)]);
    let outcome = read(iges.text());
    assert_solids(&outcome, 1, 1000.0);
    assert_eq!(outcome.count("EDGE_CURVE"), 12);
}

fn add_cylinder(iges: &mut Iges, radius: f64, [bottom, top]: [f64; 2]) {
    let (axis, profile) =
        (iges.line([0.0; 3], [0.0, 0.0, 1.0]), iges.line([radius, 0.0, bottom], [radius, 0.0, top]));
    iges.add(120, format!("{axis},{profile},0,{TAU}"));
}

/// A disc or ring whose circles start at `angle`.
fn add_disc(iges: &mut Iges, radii: &[f64], z: f64, angle: f64) {
    let plane = iges.add(108, format!("0,0,1,{z}"));
    let loops: Vec<_> = radii.iter().map(|&radius| (0, iges.circle(radius, z, angle))).collect();
    iges.trimmed(plane, &loops);
}

#[test]
fn seams_and_circles_that_start_elsewhere_are_sewn() {
    let mut iges = Iges::default();
    add_cylinder(&mut iges, 2.0, [0.0, 3.0]);
    add_disc(&mut iges, &[2.0], 0.0, 1.0);
    add_disc(&mut iges, &[2.0], 3.0, PI);
    assert_solids(&read(iges.text()), 1, 12.0 * PI);
}

#[test]
fn nested_shells_are_voids_and_solids_by_turns() {
    let outcome = read(blocks(&[([2.0; 3], [1.0; 3]), ([0.0; 3], [5.0; 3]), ([1.0; 3], [3.0; 3])]).text());
    assert_solids(&outcome, 2, 125.0 - 27.0 + 1.0);
    assert_eq!(outcome.count("BREP_WITH_VOIDS"), 1);
}

#[test]
fn a_pin_in_a_hole_is_no_void() {
    let mut iges = Iges::default();
    for (radii, heights) in [(&[5.0, 2.0][..], [0.0, 9.0]), (&[2.0], [3.0, 6.0])] {
        radii.iter().for_each(|&radius| add_cylinder(&mut iges, radius, heights));
        heights.into_iter().for_each(|z| add_disc(&mut iges, radii, z, 0.0));
    }
    assert_solids(&read(iges.text()), 2, PI * (21.0 * 9.0 + 12.0));
}

#[test]
fn touching_bodies_stay_apart() {
    let unit = |corner: [f64; 3]| (corner, [1.0; 3]);
    for other in
        [unit([1.0, 0.0, 0.0]), unit([1.0, 1.0, 0.0]), unit([1.0; 3]), unit([1.0, 0.5, 0.0]), unit([0.0; 3])]
    {
        let outcome = read(blocks(&[unit([0.0; 3]), other]).text());
        assert_solids(&outcome, 2, 2.0);
        assert_eq!(outcome.count("EDGE_CURVE"), 24);
    }
    let stack: Vec<_> = (0..27).map(|i| unit([i % 3, i / 3 % 3, i / 9].map(f64::from))).collect();
    let mut iges = blocks(&stack);
    // The faces' order must not matter.
    iges.0.sort_by_key(|entity| {
        entity.record.bytes().fold(0u32, |hash, byte| hash.wrapping_mul(2_654_435_761) ^ u32::from(byte))
    });
    assert_solids(&read(iges.text()), 27, 27.0);
}

#[test]
fn a_group_is_sewn_by_itself_first_and_then_to_the_rest() {
    let mut iges = Iges::default();
    for (corner, side) in [(0.0, 5.0), (1.0, 1.0)] {
        let faces = iges.block([corner; 3], [side; 3]);
        iges.group(&faces);
    }
    let faces = iges.block([9.0; 3], [2.0; 3]);
    iges.group(&faces[..3]);
    iges.group(&faces[3..]);
    assert_solids(&read(iges.text()), 3, 125.0 + 1.0 + 8.0);
}

#[test]
fn two_copies_of_a_face_are_no_solid() {
    let mut iges = Iges::default();
    iges.patch(Vec3::zeros(), Vec3::x(), Vec3::y());
    iges.patch(Vec3::zeros(), Vec3::y(), Vec3::x());
    assert_eq!(read(iges.text()).count("MANIFOLD_SOLID_BREP"), 0);
}

#[test]
fn step_surface_models_and_solids_with_repeated_edges_are_sewn() {
    let loose =
        read_with(blocks(&[([0.0; 3], [2.0; 3])]).text(), |options| options.sew = false).text(Format::Step);
    assert_solids(&read(&loose), 1, 8.0);
    let model = loose.lines().find(|line| line.contains("SHELL_BASED_SURFACE_MODEL")).unwrap();
    let solid = model
        .replace("SHELL_BASED_SURFACE_MODEL", "MANIFOLD_SOLID_BREP")
        .replace("(#", "#")
        .replace("))", ")");
    let repeating = read(loose.replace(model, &solid).replace("OPEN_SHELL", "CLOSED_SHELL"));
    assert_solids(&repeating, 1, 8.0);
    assert_eq!(repeating.count("EDGE_CURVE"), 12);
}

#[test]
fn a_face_with_no_width_is_no_solid() {
    let line = "v 0 0 0\nv 1 0 0\ncstype bezier\ndeg 1 1\nsurf 0 1 0 1 1 2 1 2\nend\n";
    assert_eq!(free_edges(&read(line)), 2);
}

#[test]
fn curves_whose_ends_miss_each_other_are_sewn_as_the_file_has_them() {
    // The side that the faces share stops short of its corner in space, but not in the parameters.
    let mut iges = Iges::default();
    let corners = [[0.0; 3], [9.0, 0.0, 0.0]];
    for v in [Vec3::y(), Vec3::z()] {
        let surface = iges.patch(Vec3::zeros(), Vec3::x() * 9.0, v * 9.0);
        let apex = (v * 9.0).into();
        let sides = [
            iges.line(corners[0], [8.9, 0.0, 0.0]),
            iges.line(corners[1], apex),
            iges.line(apex, corners[0]),
        ];
        let space = iges.add(102, format!("3,{}", list(sides)));
        let plane = iges.polygon(&[[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]);
        iges.trimmed(surface, &[(plane, space)]);
    }
    let outcome = read(iges.text());
    assert_eq!(free_edges(&outcome), 4);
    assert_near(outcome.shape().area(), 81.0);
}

#[test]
fn rings_as_small_as_the_tolerance_keep_their_shape() {
    let mut iges = Iges::default();
    add_cylinder(&mut iges, 0.5, [0.0, 40.0]);
    add_disc(&mut iges, &[0.5], 0.0, 1.0);
    add_disc(&mut iges, &[0.5], 40.0, 2.0);
    let outcome = read_with(iges.text(), |options| options.sew_tolerance = Some(0.9));
    assert_solids(&outcome, 1, 10.0 * PI);
    assert_eq!(outcome.notes(NoteKind::Repaired), [""; 0]);
}

#[test]
fn a_body_that_touches_itself_keeps_both_faces_of_the_slit() {
    // A ring of eight cubes that is cut through between the first and the last.
    let places = [[1, 0], [2, 0], [2, 1], [2, 2], [1, 2], [0, 2], [0, 1], [0, 0]];
    let centres = places.map(|[x, y]| Vec3::new(f64::from(x), f64::from(y), 0.0));
    let mut iges = Iges::default();
    for (i, centre) in centres.iter().enumerate() {
        for (axis, side) in (0..3).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
            let normal = Vec3::ith(axis, side);
            let mut neighbours = centres[i.saturating_sub(1)..centres.len().min(i + 2)].iter();
            if !neighbours.any(|other| *other == centre + normal) {
                let (u, v) = (Vec3::ith((axis + 1) % 3, side), Vec3::ith((axis + 2) % 3, 1.0));
                iges.patch(centre + (normal - u - v) / 2.0, u, v);
            }
        }
    }
    let outcome = read(iges.text());
    assert_solids(&outcome, 1, 8.0);
    assert_near(outcome.shape().area(), 34.0);
}

#[test]
fn the_sides_of_a_narrow_face_go_to_their_neighbours_and_not_to_each_other() {
    let width = 5e-4;
    let mut iges = cube_with_lid(10.0, &[[0.0, 0.0, 10.0, 5.0], [0.0, 5.0 + width, 10.0, 5.0 - width]]);
    let corners = [[0.0, 0.0], [4.0, 0.0], [10.0, 0.0], [10.0, width], [4.0, width], [0.0, width]];
    let strip = iges.polygon(&corners.map(|[x, y]| [x, 5.0 + y, 10.0]));
    iges.add_form(108, 1, format!("0,0,1,10,{strip},0,0,0,0"));
    assert_solids(&read(iges.text()), 1, 1000.0);
}
