//! The list of changes, on edits that are known by construction.

use cadconv::ChangeKind::{self, Added, Attribute, Moved, Pmi, Removed, Renamed, Reshaped};
use cadconv::geom::{Transform, Vec3};
use cadconv::{Comparison, Format, Input, Options, Surfaces, Unit};

use crate::support::folder::{Folder, cube};
use crate::support::outcome::sample;
use crate::support::random::Random;
use crate::support::solids::{Damage, Drum, READABLE_FORMS, TOPS, random_motion, write_as};
use crate::support::step_file::{Id, Step, X, Z};
use crate::support::toleranced::toleranced_drum;

fn case(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/cases/compare/{name}.step", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn compared_with(first: impl AsRef<[u8]>, second: impl AsRef<[u8]>, choose: fn(&mut Options)) -> Comparison {
    let mut options = Options::default();
    choose(&mut options);
    Input::bytes("first", first.as_ref()).diff(&Input::bytes("second", second.as_ref()), &options).unwrap()
}

fn compared(first: impl AsRef<[u8]>, second: impl AsRef<[u8]>) -> Comparison {
    compared_with(first, second, |_| {})
}

fn kinds(comparison: &Comparison) -> Vec<ChangeKind> {
    comparison.changes.iter().map(|change| change.kind).collect()
}

fn messages(comparison: &Comparison) -> Vec<&str> {
    comparison.changes.iter().map(|change| &*change.message).collect()
}

fn shape_messages(comparison: &Comparison) -> Vec<&str> {
    let geometric = comparison.changes.iter().filter(|change| change.kind.is_geometric());
    geometric.map(|change| &*change.message).collect()
}

/// A disc of radius 30, with holes that each have an x and a diameter.
fn disc(step: &Step, thickness: f64, holes: &[(f64, f64)]) -> Id {
    let (mut faces, mut rings) = (Vec::new(), [Vec::new(), Vec::new()]);
    for (index, &(x, diameter)) in [(0.0, 60.0)].iter().chain(holes).enumerate() {
        let (is_outer, radius) = (index == 0, diameter / 2.0);
        let frame = |height: f64| step.frame([x, 0.0, height], Z, X);
        let [low, high] = [0.0, thickness].map(|height| {
            let vertex = step.vertex([x + radius, 0.0, height]);
            step.edge(vertex, vertex, step.placed("CIRCLE", frame(height), &[radius]))
        });
        let side = step.placed("CYLINDRICAL_SURFACE", frame(0.0), &[radius]);
        faces.push(step.face(
            side,
            is_outer,
            &[step.ring(&[(low, is_outer)]), step.ring(&[(high, !is_outer)])],
        ));
        rings[0].push(step.ring(&[(low, !is_outer)]));
        rings[1].push(step.ring(&[(high, is_outer)]));
    }
    for (height, rings) in [0.0, thickness].into_iter().zip(rings) {
        faces.push(step.face(step.placed("PLANE", step.level(height), &[]), height > 0.0, &rings));
    }
    step.solid(&faces)
}

fn disc_file(thickness: f64, holes: &[(f64, f64)]) -> String {
    let step = Step::default();
    step.part(&[disc(&step, thickness, holes)])
}

#[test]
fn a_hole_that_grows_within_the_tolerance_is_listed_and_fails_only_when_strict() {
    let folder = Folder::new();
    folder.put("5.step", case("plate-hole-5"));
    folder.put("6.step", case("plate-hole-6"));
    for (flag, status, last_line) in [("", 0, "the same"), (" --strict", 1, "not the same")] {
        let text = folder.run(&format!("diff 5.step 6.step{flag}")).ending(status).out;
        assert!(text.contains("hole of diameter 5 is now 6"), "{text}");
        assert!(text.lines().last().unwrap().starts_with(last_line), "{text}");
        let json = folder.run(&format!("diff 5.step 6.step --json{flag}")).ending(status).rows().remove(0);
        assert_eq!((&json["same"], &json["changes"][0]["kind"]), (&(status == 0).into(), &"reshaped".into()));
    }
}

#[test]
fn each_connected_place_is_one_change_in_an_engineers_words() {
    let old = disc_file(5.0, &[(-10.0, 5.0), (10.0, 5.0)]);
    type Edit<'a> = (f64, &'a [(f64, f64)], &'a [&'a str]);
    let edits: [Edit; 6] = [
        (5.0, &[(10.0, 5.0), (-10.0, 5.0)], &[]),
        (5.0, &[(-10.0, 8.0), (10.0, 6.0)], &["hole of diameter 5 is now 8", "hole of diameter 5 is now 6"]),
        (5.0, &[(-10.0, 5.0), (10.0, 5.002)], &["hole of diameter 5 is now 5.002"]),
        (5.0, &[(-10.0, 5.0), (10.5, 5.0)], &["hole of diameter 5 moved by 0.5"]),
        (5.0, &[(-10.0, 5.0)], &["hole of diameter 5 removed"]),
        (6.5, &[(-10.0, 5.0), (10.0, 5.0)], &["flat face moved out by 1.5"]),
    ];
    for (thickness, holes, expected) in edits {
        assert_eq!(messages(&compared(&old, disc_file(thickness, holes))), expected);
    }
}

#[test]
fn a_change_has_its_place_size_and_faces() {
    let comparison = compared(disc_file(5.0, &[(10.0, 5.0)]), disc_file(5.0, &[(10.0, 6.0)]));
    let [change] = &comparison.changes[..] else { panic!("{comparison}") };
    let expected = [[7.0, -3.0, 0.0], [13.0, 3.0, 5.0]];
    let corners = change.bounds.unwrap().into_iter().flatten().zip(expected.into_iter().flatten());
    assert!(corners.clone().all(|(found, expected)| (found - expected).abs() < 0.02), "{corners:?}");
    assert!((change.distance.unwrap() - 0.5).abs() < 1e-9, "{change:?}");
    assert!([&change.before, &change.after].iter().all(|item| item.as_ref().unwrap().faces.len() == 1));
}

#[test]
fn other_forms_of_a_shape_hide_no_change_and_make_none_up() {
    let (old, new) = (disc_file(5.0, &[(10.0, 5.0)]), disc_file(5.0, &[(10.0, 6.0)]));
    let in_inches = ("out.step", (|options| options.units = Some(Unit::Inch)) as fn(&mut Options));
    let exact = [5, 6, 7, 9, 10].map(|form| READABLE_FORMS[form]);
    for form in exact.into_iter().chain([in_inches, ("out.obj", |_| {})]) {
        let [same, edited] = [&old, &new].map(|text| compared(&old, write_as(text.as_bytes(), form).0));
        assert!(shape_messages(&same).is_empty(), "{}: {same}", form.0);
        assert_eq!(shape_messages(&edited), ["hole of diameter 5 is now 6"], "{}", form.0);
    }
}

/// A base, and a wrist with two screws that is lifted by `lift`.
fn robot(hole: f64, screws: &[f64], lift: f64, wrist_name: &str) -> String {
    let step = Step::default();
    let base = step.product("base", &[disc(&step, 5.0, &[(10.0, hole)])]);
    let screw = step.product("screw", &[step.solid(&step.drum(1.0, 8.0))]);
    let cap = step.product("cap", &[step.solid(&step.drum(12.0, 2.0))]);
    let [top, wrist] = ["robot", wrist_name].map(|name| step.product(name, &[step.level(0.0)]));
    step.place(base, top, step.level(0.0));
    step.place(wrist, top, step.level(20.0 + lift));
    step.place(cap, wrist, step.level(0.0));
    screws.iter().for_each(|&x| step.place(screw, wrist, step.frame([x, 0.0, 2.0], Z, X)));
    step.text()
}

#[test]
fn an_assemblys_changes_are_listed_by_their_paths() {
    let old = robot(5.0, &[-5.0, 5.0], 0.0, "wrist");
    let comparison = compared(&old, robot(6.0, &[5.0], 3.0, "hand"));
    let listed: Vec<_> = comparison.changes.iter().map(|change| (change.kind, change.path())).collect();
    let expected = [
        (Removed, "robot/wrist/screw"),
        (Moved, "robot/hand"),
        (Reshaped, "robot/base"),
        (Renamed, "robot/hand"),
    ];
    assert_eq!(listed, expected.map(|(kind, path)| (kind, path.to_owned())), "{comparison}");
    assert_eq!(comparison.changes[1].message, "moved by 3 (0, 0, 3)");
    assert!(comparison.changes[0].bounds.unwrap()[1][0] < 0.0, "the screw at x = -5 is gone");

    assert!(compared(&old, robot(5.0, &[5.0, -5.0], 0.0, "wrist")).changes.is_empty());
    assert_eq!(kinds(&compared(&old, robot(5.0, &[5.0, 0.0, -5.0], 0.0, "wrist"))), [Added]);
}

#[test]
fn a_body_that_differs_only_by_round_off_is_at_no_distance() {
    let (in_inches, _) =
        write_as(&sample("bracket.step"), ("out.step", |options| options.units = Some(Unit::Inch)));
    let comparison = compared(sample("bracket.step"), in_inches);
    assert_eq!(shape_messages(&comparison), [""; 0]);
    assert!(comparison.shapes.iter().all(|shape| shape.distance == 0.0));
    assert_eq!(kinds(&compared(disc_file(4.0, &[(9.0, 5.0)]), disc_file(4.0, &[(9.0, 5.001)]))), [Reshaped]);
}

#[test]
fn a_moved_body_is_one_change_and_does_not_face_the_other_way() {
    let comparison = compared(case("blocks-before"), case("blocks-moved"));
    assert_eq!(kinds(&comparison), [Moved]);
    assert!((comparison.changes[0].distance.unwrap() - 2.0).abs() < 1e-9);
    assert!(!comparison.to_string().contains("other way"), "{comparison}");
}

#[test]
fn faces_that_only_cross_are_not_in_common() {
    // With their centres together, the centroids of the pin's triangles lie in the ends of the disc.
    let [pin, disc] = [(2.5, 12.0, 0.0), (5.0, 4.0, 30.0)].map(|(radius, height, level)| {
        let step = Step::default();
        let part = step.product("part", &[step.solid(&step.drum(radius, height))]);
        step.place(part, step.product("top", &[step.level(0.0)]), step.level(level));
        step.text()
    });
    assert_eq!(kinds(&compared(pin, disc)), [Removed, Added]);
}

#[test]
fn a_coarse_mesh_is_too_far_from_its_source_but_has_no_changes() {
    let exact = sample("bracket.step");
    let (mesh, _) =
        write_as(&exact, ("out.obj", |options| (options.tolerance, options.angle) = (Some(0.3), 45.0)));
    let comparison = compared(&exact, mesh);
    assert!(!comparison.is_same() && shape_messages(&comparison).is_empty(), "{comparison}");
}

#[test]
fn the_shells_of_one_mesh_are_told_apart() {
    let one_mesh = |x: f64| cube("all", [0.0; 3], 10.0, true) + &cube("all", [x, 0.0, 0.0], 4.0, true);
    assert_eq!(messages(&compared(one_mesh(20.0), one_mesh(20.5))), ["moved by 0.5 (0.5, 0, 0)"]);
}

#[test]
fn a_hole_in_a_sheet_is_found_between_the_other_sheets_vertices() {
    let corners = "v 0 0 0\nv 100 0 0\nv 0 100 0\nv 10 60 0\nv 14 60 0\nv 10 63 0\n";
    let holed = format!("{corners}f 1 2 5 4\nf 2 3 6 5\nf 3 1 4 6\n");
    assert_eq!(kinds(&compared(format!("{corners}f 1 2 3\n"), holed)), [Reshaped]);
}

#[test]
fn aligning_finds_a_motion_that_is_baked_into_the_coordinates() {
    let mut random = Random(28);
    for top in TOPS {
        let drum = Drum::random(&mut random, top, Damage::None);
        let motion = random_motion(&mut random, 50.0);
        let [old, new] = [Transform::IDENTITY, motion].map(|motion| drum.text(&motion, 1.0));
        assert_eq!(kinds(&compared(&old, &new)), [Moved], "{top:?}");
        let aligned = compared_with(&old, &new, |options| options.align = true);
        assert!(aligned.is_same() && aligned.changes.is_empty(), "{top:?}: {aligned}");
        // The drum may spin about its axis, but the points of that axis must come back.
        let point = motion.point(Vec3::new(0.0, 0.0, -drum.height / 2.0)).push(1.0);
        let back = aligned.alignment.unwrap().map(|row| (0..4).map(|k| row[k] * point[k]).sum::<f64>());
        assert!(
            (Vec3::from(back) - Vec3::new(0.0, 0.0, -drum.height / 2.0)).norm() < 1e-4,
            "{top:?}: {back:?}"
        );
    }
}

#[test]
fn aligning_is_not_misled_by_a_change() {
    let step = Step::default();
    let part = step.product("part", &[disc(&step, 5.0, &[(10.0, 6.0), (-20.0, 3.0)])]);
    step.place(
        part,
        step.product("part", &[step.level(0.0)]),
        step.frame([7.0, 8.0, 9.0], [0.6, 0.0, 0.8], [0.0, 1.0, 0.0]),
    );
    let old = disc_file(5.0, &[(10.0, 5.0), (-20.0, 3.0)]);
    assert_eq!(
        messages(&compared_with(&old, step.text(), |options| options.align = true)),
        ["hole of diameter 5 is now 6"]
    );
    assert_eq!(kinds(&compared(&old, step.text())), [Moved, Reshaped]);
}

#[test]
fn numbers_revisions_materials_and_colours_are_compared() {
    let comparison = compared(case("revision-C"), case("revision-D"));
    assert!(comparison.is_same() && kinds(&comparison) == [Attribute; 3], "{comparison}");
    assert!(messages(&comparison).contains(&r#"revision "C" is now "D""#), "{comparison}");
    assert!(messages(&comparison).contains(&r#"part number is now "PN-200""#), "{comparison}");
    assert!(
        !compared_with(case("revision-C"), case("revision-D"), |options| options.strict = true).is_same()
    );

    let drum = toleranced_drum();
    assert_eq!(
        messages(&compared(&drum, drum.replace("Steel", "Brass"))),
        [r#"material "Steel" is now "Brass""#]
    );
    let painted = |top_colour: &str| {
        let step = Step::default();
        let faces = step.drum(5.0, 5.0);
        step.paint(faces[2], top_colour);
        step.part(&[step.solid(&faces)])
    };
    let comparison = compared(painted("COLOUR_RGB('',1.,0.,0.)"), painted("COLOUR_RGB('',0.,0.,1.)"));
    assert_eq!(messages(&comparison), ["colour #ff0000 is now #0000ff on 1 face"]);
}

#[test]
fn a_tightened_tolerance_is_a_change_of_pmi() {
    let comparison = compared(case("pmi-modifiers"), case("pmi-tightened"));
    assert_eq!(kinds(&comparison), [Pmi]);
    let message = &comparison.changes[0].message;
    assert!(
        message.contains("position diameter 0.75 mm") && message.contains("now position diameter 0.05 mm"),
        "{message}"
    );
}

#[test]
fn a_strict_round_trip_fails_on_what_the_way_lost() {
    let folder = Folder::new();
    folder.put("part.step", case("pmi-modifiers"));
    assert!(
        folder
            .run("roundtrip part.step --via iges --strict")
            .ending(1)
            .out
            .contains("only the first has PMI")
    );
    folder.run("roundtrip part.step --via iges").ending(0);
    folder.run("roundtrip part.step --via step --schema ap242 --strict").ending(0);
}

#[test]
fn step_keeps_revisions_usages_and_the_author() {
    let folder = Folder::new();
    folder.put("C.step", case("revision-C"));
    for schema in ["ap203", "ap214", "ap242"] {
        folder.run(&format!("convert C.step copy.step --schema {schema}")).ending(0);
        let text = folder.run("info copy.step").out;
        for kept in ["drafting office", "revision: C", "change note 12", "id item-30, designator U7"] {
            assert!(text.contains(kept), "{schema} lacks {kept}: {text}");
        }
    }
    assert!(folder.run("convert C.step copy.igs").said.contains("reference designators"));
}

#[test]
fn pmi_reads_as_on_a_drawing_and_keeps_its_edition() {
    let texts = |bytes: &[u8]| {
        let info = Input::bytes("part", bytes).info(&Options::default()).unwrap();
        info.pmi.into_iter().filter(|item| item.kind == "tolerance").map(|item| item.text).collect::<Vec<_>>()
    };
    let expected =
        ["position diameter 0.1 mm, to A(M)", "flatness 0.1 mm per 5 x 5", "surface profile 0.1 mm (U) 0.1"];
    assert_eq!(texts(&case("pmi-edition2")), expected);
    assert!(texts(&case("pmi-modifiers"))[0].contains("(P) "));

    let (copy, _) =
        write_as(&case("pmi-edition2"), ("out.step", |options| options.schema = "ap242".parse().ok()));
    assert!(String::from_utf8_lossy(&copy).contains("442 3 1 4"));
    assert_eq!(texts(&copy), expected);
}

#[test]
fn a_model_of_the_changes_has_both_sides_in_their_colours() {
    let comparison = compared(robot(5.0, &[-5.0, 5.0], 0.0, "wrist"), robot(6.0, &[5.0], 0.0, "wrist"));
    let glb = comparison.picture(Format::Glb, &Options::default()).unwrap();
    let reread = compared(&glb, &glb);
    assert_eq!(reread.shapes[0].measures.bodies, 7);
    assert_eq!(reread.shapes[0].colours, ["#cccccc", "#e1141e", "#ffbe1e"]);
}

#[test]
fn a_round_trip_through_patches_or_triangles_lists_no_change_of_shape() {
    let forms: [fn(&mut Options); 2] =
        [|options| options.surfaces = Surfaces::Bezier, |options| options.to = Some(Format::Obj)];
    for choose in forms {
        let mut options = Options::default();
        choose(&mut options);
        let comparison = Input::bytes("bracket.step", &sample("bracket.step")).roundtrip(&options).unwrap();
        assert!(shape_messages(&comparison).is_empty(), "{comparison}");
    }
}
