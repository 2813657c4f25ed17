//! Limits refuse what would not end.

use cadconv::{Cause, Error, Format, Limit, NoteKind, Options, Report, Space};

use crate::support::outcome::{assert_near, read, read_with, refusal, sample};
use crate::support::step_file::{Step, list};

#[test]
fn an_assembly_that_multiplies_without_end_is_refused() {
    let step = Step::default();
    let mut child = step.product("block", &[step.solid(&step.cube(0.0, 1.0))]);
    for _ in 0..80 {
        let parent = step.product("pair", &[]);
        [0.0, 1.0].into_iter().for_each(|height| step.place(child, parent, step.level(height)));
        child = parent;
    }
    assert!(refusal(step.text()).contains("Options::max_instances"));
}

#[test]
fn a_mesh_of_billions_of_triangles_is_refused() {
    for (tolerance, angle) in [(1e-9, 15.0), (0.1, 1e-3)] {
        let mut options = Options::default();
        (options.to, options.tolerance, options.angle) = (Some(Format::Stl), Some(tolerance), angle);
        let result = cadconv::write_to(
            read(sample("bracket.step")).document,
            std::io::sink(),
            &options,
            &mut Report::new(),
        );
        assert!(matches!(result, Err(Error::OverLimit { limit: Limit::Triangles, .. })), "{result:?}");
    }
}

#[test]
fn what_nests_too_deeply_is_lost_unless_the_limit_is_raised() {
    let step = Step::default();
    let mut parent = step.product("top", &[]);
    for level in 1..1000 {
        let items = if level == 999 { vec![step.solid(&step.cube(0.0, 1.0))] } else { Vec::new() };
        let child = step.product("level", &items);
        step.place(child, parent, step.level(0.0));
        parent = child;
    }
    assert!(read(step.text()).notes(NoteKind::Lost)[0].contains("Options::max_depth"));
    assert_near(read_with(step.text(), |options| options.max_depth = 1000).shape().volume(), 1.0);
}

#[test]
fn a_face_that_would_need_too_many_triangles_gets_few_and_is_reported() {
    let step = Step::default();
    let height = |i, j| if (i, j) == (1, 1) { 1e3 } else { 0.0 };
    let rows =
        list((0..3).map(|i| list((0..3).map(|j| step.point([f64::from(i), f64::from(j), height(i, j)])))));
    let spike = step.add(format!("BEZIER_SURFACE('',2,2,{rows},.UNSPECIFIED.,.F.,.F.,.F.)"));
    let (mut options, mut report, mut stl) = (Options::default(), Report::new(), Vec::new());
    (options.to, options.tolerance, options.max_triangles) = (Some(Format::Stl), Some(1e-4), 1_000_000);
    cadconv::write_to(read(step.part(&[step.set(&[spike])])).document, &mut stl, &options, &mut report)
        .unwrap();
    assert!(report.notes().iter().any(|note| note.kind == NoteKind::ToleranceMissed), "{report:?}");
    assert!(stl.len() < 50 * 100_000, "{} bytes", stl.len());
}

#[test]
fn a_number_whose_square_overflows_is_a_reported_loss() {
    let step = Step::default();
    let drum = step.part(&[step.solid(&step.drum(2.5, 4.0))]);
    for damaged in [drum.replace(",2.5)", ",1E300)"), drum.replace("(0,0,4)", "(0,0,1E300)")] {
        let lost = read(damaged).notes(NoteKind::Lost);
        assert!(!lost.is_empty() && lost.iter().all(|note| note.contains("absurdly large")), "{lost:?}");
    }
}

#[test]
fn a_wild_control_point_costs_its_face_bounded_work_and_is_reported() {
    let text = String::from_utf8(sample("trimmed-bicubic.step")).unwrap().replacen(
        "(0.,6.666666666666667,0.));",
        "(0.,6.666666666666667,1.E9));",
        1,
    );
    let (mut options, mut report) = (Options::default(), Report::new());
    options.tolerance = Some(1e-3);
    let faces = read(text).document.patches(Space::Part, &options, &mut report).unwrap();
    assert!(faces[0].patches.len() < 30_000);
    assert!(report.notes().iter().any(|note| note.cause == Cause::FaceFailed), "{report:?}");
}

/// The number of triangles of a STEP text, and whether a face is said to be far from its edges.
fn meshed_with_far_face(text: String) -> (usize, bool) {
    let (mut options, mut report, mut stl) = (Options::default(), Report::new(), Vec::new());
    options.to = Some(Format::Stl);
    cadconv::write_to(read(text).document, &mut stl, &options, &mut report).unwrap();
    let mut notes = report.notes().iter();
    (stl.len() / 50, notes.any(|note| note.cause == Cause::Gap && note.kind == NoteKind::ToleranceMissed))
}

#[test]
fn a_surface_far_from_its_edges_gets_few_triangles_and_is_no_repair() {
    let step = Step::default();
    let drum = step.part(&[step.solid(&step.drum(2.5, 4.0))]);
    let side = drum.lines().find(|line| line.contains("CYLINDRICAL_SURFACE")).unwrap();
    for (radius, is_far) in [("2.6", false), ("25.", true), ("1E9", true), ("1E30", true)] {
        let damaged = drum.replace(side, &side.replace(",2.5)", &format!(",{radius})")));
        let (triangles, is_said_far) = meshed_with_far_face(damaged);
        assert!(triangles < 10_000, "{triangles} triangles at a radius of {radius}");
        assert_eq!(is_said_far, is_far, "at a radius of {radius}");
    }
}

#[test]
fn a_wild_vertex_is_no_repair() {
    let bracket = String::from_utf8(sample("bracket.step")).unwrap();
    assert!(meshed_with_far_face(bracket.replace("(53.,31.,0.)", "(53.,1E30,0.)")).1);
}

#[test]
fn a_ball_far_smaller_than_the_tolerance_costs_no_face() {
    let bowl = String::from_utf8(sample("fruit-bowl.step")).unwrap();
    let faces = |text: String| {
        read(text).document.patches(Space::Part, &Options::default(), &mut Report::new()).unwrap().len()
    };
    let speck = bowl.replace("SPHERICAL_SURFACE('',#4,1.)", "SPHERICAL_SURFACE('',#4,1E-300)");
    assert_ne!(speck, bowl);
    assert_eq!(faces(speck), faces(bowl));
}
