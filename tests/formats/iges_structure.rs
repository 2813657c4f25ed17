//! Matrices, subfigures, groups, names and colours.

use std::f64::consts::PI;

use cadconv::geom::Vec3;
use cadconv::{Format, NoteKind};

use crate::support::iges_file::{Iges, MILLIMETRES, list};
use crate::support::outcome::{assert_near, read};

#[test]
fn the_sample_is_a_named_solid() {
    let washer = read(include_bytes!("../../samples/washer.igs"));
    assert_near(washer.shape().volume(), 150.0 * PI);
    assert_eq!((washer.count("MANIFOLD_SOLID_BREP"), washer.count("CYLINDRICAL_SURFACE")), (1, 2));
    assert_eq!(washer.names(), ["washer"]);
}

#[test]
fn a_matrix_applies_before_the_one_that_it_points_to() {
    let mut iges = Iges::default();
    let line = iges.line([0.0; 3], [1.0, 0.0, 0.0]);
    iges.place(line, "1,0,0,10,0,1,0,0,0,0,1,0");
    iges.place(line + 2, "0,-1,0,0,1,0,0,0,0,0,1,0");
    let points = read(iges.text()).curves().concat();
    assert_eq!([points[0], points[points.len() - 1]], [Vec3::y() * 10.0, Vec3::y() * 11.0]);
}

#[test]
fn nested_subfigures_are_stored_once_and_placed_in_the_file_s_unit() {
    let mut iges = Iges::default();
    let faces = iges.block([0.0; 3], [1.0; 3]);
    let brick = iges.add(308, format!("0,5Hbrick,6,{}", list(faces)));
    let bricks = [0, 2].map(|x| iges.add(408, format!("{brick},{x},0,0")));
    let row = iges.add(308, format!("1,3Hrow,2,{}", list(bricks)));
    iges.add(408, row);
    let turned = iges.add(408, format!("{row},0,0,5,1"));
    iges.place(turned, "0,-1,0,0,1,0,0,0,0,0,1,0");
    let outcome = read(iges.text_with(&MILLIMETRES.replace("2,2HMM", "10,2HCM")));
    assert_near(outcome.shape().volume(), 4000.0);
    outcome.shape().assert_box([-10.0, 0.0, 0.0], [30.0, 30.0, 60.0]);
    assert_eq!(outcome.count("MANIFOLD_SOLID_BREP"), 1);
    assert_eq!(outcome.names()[0], "brick");
}

#[test]
fn groups_give_bodies_their_names_and_colours() {
    let mut iges = Iges::default();
    let orange = iges.add(314, "100,50,0");
    for (x, name, colour) in [(0.0, "left", 4), (1.0, "right", -(orange as i64))] {
        let faces = iges.block([x, 0.0, 0.0], [1.0; 3]);
        let group = iges.group(&faces);
        iges.name(group, name);
        iges.at(group).colour = colour;
    }
    let outcome = read(iges.text());
    assert_eq!(outcome.names(), ["left", "right"]);
    let step = outcome.text(Format::Step);
    assert!(step.contains("0.,0.,1.)") && step.contains("1.,0.5,0.)"), "{step}");
}

#[test]
fn dependent_entities_and_annotations_are_no_shapes() {
    let mut iges = Iges::default();
    iges.block([0.0; 3], [1.0; 3]);
    for status in ["00010000", "00000100"] {
        let line = iges.line([5.0; 3], [9.0; 3]);
        iges.at(line).status = status;
    }
    iges.add(212, "0");
    let outcome = read(iges.text());
    assert_eq!(outcome.text(Format::Step).matches("CURVE_SET").count(), 0);
    assert_eq!(outcome.notes(NoteKind::Omitted).len(), 3);
}

#[test]
fn shape_that_is_not_read_is_reported_as_lost() {
    let mut iges = Iges::default();
    iges.block([0.0; 3], [1.0; 3]);
    iges.add(158, "5,0,0,0");
    assert_eq!(
        read(iges.text()).notes(NoteKind::Lost),
        ["lost: D13: constructive solid geometry (type 158) is not read"]
    );
}
