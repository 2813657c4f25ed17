//! Options by name, defaults that are set on purpose, and options that are given after reading.

use cadconv::geom::{Transform, Vec3};
use cadconv::{
    Cause, Document, Error, Format, Input, Operation, Options, PartBuilder, Report, Space, Spelling,
};

use crate::support::folder::{cube, sample};
use crate::support::outcome::assert_near;

fn options(json: &str) -> Options {
    Options::from_json(json).unwrap()
}

/// Two cubes, of volumes 1 and 8.
fn two_cubes(options: &Options) -> Document {
    let text = cube("small", [0.0; 3], 1.0, true) + &cube("large", [5.0, 0.0, 0.0], 2.0, true);
    Input::bytes("cubes.obj", text.as_bytes()).read(options, &mut Report::new()).unwrap()
}

#[test]
fn the_default_degree_counts_when_it_is_given() {
    let document = cadconv::read(sample("fruit-bowl.step"), &Options::default(), &mut Report::new()).unwrap();
    let degrees = |max_degree: &str| -> Vec<[usize; 2]> {
        let options = options(&format!(r#"{{"surfaces": "conforming", "max_degree": {max_degree}}}"#));
        let faces = document.patches(Space::Part, &options, &mut Report::new()).unwrap();
        faces.iter().flat_map(|face| &face.patches).map(|patch| patch.degrees()).collect()
    };
    let given = degrees("25");
    assert_eq!(given, degrees("26"));
    assert!(given.as_flattened().iter().any(|&degree| degree > 5));
    assert!(degrees("null").as_flattened().iter().all(|&degree| degree <= 5));
}

#[test]
fn parts_can_be_chosen_after_reading() {
    let (document, mut report) = (two_cubes(&Options::default()), Report::new());
    let only = options(r#"{"only": "large", "to": "stl"}"#);
    assert_near(document.measure(&only, &mut report).unwrap().volume.unwrap(), 8.0);

    let meshes = document.meshes(Space::World, &only, &mut report).unwrap();
    assert_eq!(meshes.iter().map(|mesh| &mesh.name).collect::<Vec<_>>(), ["large"]);

    let mut stl = Vec::new();
    cadconv::write_to(document, &mut stl, &only, &mut report).unwrap();
    assert_eq!(stl.len(), 84 + 12 * 50);
}

#[test]
fn chosen_parts_keep_their_ids() {
    let mut document = Document::default();
    let ids = ["first", "second"].map(|name| {
        let mut part = PartBuilder::new(name);
        part.add_mesh(vec![Vec3::zeros(), Vec3::x(), Vec3::y()], vec![[0, 1, 2]]).unwrap();
        let id = document.add_part(part).unwrap();
        document.place(id, Transform::IDENTITY).unwrap();
        id
    });
    let meshes = document.meshes(Space::Part, &options(r#"{"only": "second"}"#), &mut Report::new()).unwrap();
    assert_eq!(meshes.iter().map(|mesh| mesh.part).collect::<Vec<_>>(), [ids[1]]);
}

#[test]
fn the_options_of_reading_may_be_repeated_but_not_contradicted() {
    let reading = options(r#"{"except": "small", "input_units": "cm", "include_hidden": true}"#);
    let (document, mut report) = (two_cubes(&reading), Report::new());
    assert_near(document.measure(&reading, &mut report).unwrap().volume.unwrap(), 8000.0);
    assert!(report.notes().is_empty(), "{:?}", report.notes());
    for late in
        [r#"{"input_units": "in"}"#, r#"{"include_hidden": false}"#, r#"{"except": []}"#, r#"{"sew": false}"#]
    {
        assert!(matches!(document.measure(&options(late), &mut report), Err(Error::Usage(_))), "{late}");
    }
}

#[test]
fn an_option_that_a_call_does_not_use_is_noted() {
    let (units, mut report) = (options(r#"{"units": "in"}"#), Report::new());
    two_cubes(&Options::default()).measure(&units, &mut report).unwrap();
    assert_eq!(report.notes().iter().map(|note| note.cause).collect::<Vec<_>>(), [Cause::UnusedOption]);
    assert!(
        units.check_used_by(Operation::Measure).is_err() && units.check_used_by(Operation::Write).is_ok()
    );
}

#[test]
fn text_and_json_give_the_same_options() {
    let mut from_text = Options::default();
    for (name, value) in [("to", "stp"), ("size", "80x60"), ("only", "a"), ("sew", "false"), ("angle", "15")]
    {
        from_text.set(name, value).unwrap();
    }
    assert_eq!(
        from_text,
        options(r#"{"to": "step", "size": [80, 60], "only": ["a"], "sew": false, "angle": 15}"#)
    );
    assert_eq!(from_text.to, Some(Format::Step));
    assert!(from_text.set("colour", "red").is_err() && from_text.set("up", "w").is_err());
}

#[test]
fn each_front_end_has_its_own_spelling() {
    let message = "Options::to_origin, Options::except, IgesBodies::Bare, Options::tomato";
    for (spelling, expected) in [
        (Spelling::Flags, "--to-origin, --except, --iges-bare, Options::tomato"),
        (Spelling::Python, r#"to_origin, except_, iges_bodies="bare", Options::tomato"#),
        (Spelling::JavaScript, r#"toOrigin, except, igesBodies: "bare", Options::tomato"#),
    ] {
        assert_eq!(spelling.apply(message), expected);
    }
}
