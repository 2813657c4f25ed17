//! `--polynomial` and `--max-degree` on surfaces that become splines.

use std::f64::consts::PI;

use cadconv::{Format, NoteKind, Surfaces};

use crate::support::text_stl::{converted, measured};

const BALL: &str = "ISO-10303-21;HEADER;FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));ENDSEC;DATA;
#1=CARTESIAN_POINT('',(0.,0.,0.));#2=AXIS2_PLACEMENT_3D('',#1,$,$);#3=SPHERICAL_SURFACE('',#2,10.);
#4=CARTESIAN_POINT('',(0.,0.,10.));#5=VERTEX_POINT('',#4);#6=VERTEX_LOOP('',#5);#7=FACE_BOUND('',#6,.T.);
#8=ADVANCED_FACE('',(#7),#3,.T.);#9=CLOSED_SHELL('',(#8));#10=MANIFOLD_SOLID_BREP('',#9);
#11=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.));
#12=(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#11))REPRESENTATION_CONTEXT('',''));
#13=ADVANCED_BREP_SHAPE_REPRESENTATION('',(#10),#12);ENDSEC;END-ISO-10303-21;";

/// The ball's polynomial form, which must still be a closed ball.
fn polynomial_ball(format: Format, surfaces: Surfaces, max_degree: usize) -> String {
    let (text, report) = converted(BALL, format, |options| {
        (options.surfaces, options.polynomial, options.max_degree) = (surfaces, true, max_degree);
        (options.tolerance, options.freeform) = (Some(0.01), format == Format::Obj);
    })
    .unwrap();
    assert!(report.is_complete() && report.notes().iter().any(|note| note.kind == NoteKind::Approximated));
    let mesh = measured(&converted(&text, Format::Stl, |options| options.tolerance = Some(0.01)).unwrap().0);
    assert!(
        mesh.is_closed && (mesh.volume - 4000.0 / 3.0 * PI).abs() < 0.02 * mesh.area,
        "{format} {mesh:?}"
    );
    text
}

#[test]
fn a_whole_sphere_becomes_one_polynomial_patch() {
    let step = polynomial_ball(Format::Step, Surfaces::Bezier, 25);
    assert!(step.matches("ADVANCED_FACE").count() == 1 && !step.contains("RATIONAL"));
}

#[test]
fn bezier_faces_stay_single_patches_under_a_low_limit() {
    let step = polynomial_ball(Format::Step, Surfaces::Bezier, 3).replace('\n', "");
    let faces = step.matches("ADVANCED_FACE").count();
    assert!(faces > 1 && step.matches("(4,4),(4,4)").count() == faces);
}

#[test]
fn formats_without_spheres_get_no_weights() {
    let obj = polynomial_ball(Format::Obj, Surfaces::Keep, 5);
    assert!(obj.contains("cstype bspline") && !obj.contains("rat"));
    assert!(!polynomial_ball(Format::Bv, Surfaces::Keep, 25).contains("\n8\n"));
    polynomial_ball(Format::Bpt, Surfaces::Keep, 25);
    assert!(polynomial_ball(Format::Iges, Surfaces::Keep, 5).contains("\n128,"));
}

#[test]
fn a_sphere_that_stays_one_is_left_alone() {
    let (step, report) = converted(BALL, Format::Step, |options| options.polynomial = true).unwrap();
    assert!(step.contains("SPHERICAL_SURFACE") && report.notes().iter().all(|note| note.error.is_none()));
}
