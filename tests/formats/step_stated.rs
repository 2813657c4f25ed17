//! The volume, area and centroid that a STEP file states of itself.

use std::f64::consts::PI;

use cadconv::{Cause, Format, NoteKind, Options};

use crate::support::outcome::{assert_near, read};
use crate::support::step_file::{MILLIMETRE, Point, Product, RADIAN, Step};

/// The measures of a drum of radius 10 and height 20 on the xy plane.
const VOLUME: f64 = 2000.0 * PI;
const AREA: f64 = 600.0 * PI;
const CENTROID: Point = [0.0, 0.0, 10.0];

/// Takes millimetres, and writes centimetres.
fn state(step: &Step, product: Product, volume: f64, area: f64, centroid: Point) {
    let centimetre = MILLIMETRE.replace(".MILLI.", ".CENTI.");
    let measure = |name: &str, kind: &str, value: f64, power: i32| {
        let element = step.add(format!("DERIVED_UNIT_ELEMENT({},{power}.)", step.add(&centimetre)));
        let (unit, value) = (step.add(format!("DERIVED_UNIT(({element}))")), value / 10f64.powi(power));
        step.add(format!("MEASURE_REPRESENTATION_ITEM('{name}',{kind}_MEASURE({value}),{unit})"))
    };
    let [x, y, z] = centroid.map(|x| x / 10.0);
    for item in [
        measure("volume measure", "VOLUME", volume, 3),
        measure("surface area measure", "AREA", area, 2),
        step.add(format!("CARTESIAN_POINT('centre point',({x},{y},{z}))")),
    ] {
        let shape = step.shape_of(product.definition);
        let property = step.add(format!("PROPERTY_DEFINITION('geometric validation property','',{shape})"));
        let values = step.representation(&[item], &centimetre, RADIAN);
        step.add(format!("PROPERTY_DEFINITION_REPRESENTATION({property},{values})"));
    }
}

fn drum(volume: f64, area: f64, centroid: Point) -> (Step, Product) {
    let step = Step::default();
    let drum = step.product("drum", &[step.solid(&step.drum(10.0, 20.0))]);
    state(&step, drum, volume, area, centroid);
    (step, drum)
}

fn remarks(step: &Step, format: Format, angle: f64) -> Vec<String> {
    let coarse = |options: &mut Options| (options.angle, options.tolerance) = (angle, Some(angle / 20.0));
    let (_, report) = read(step.text()).converted(format, coarse);
    report
        .notes()
        .iter()
        .filter(|note| note.kind == NoteKind::Noted && note.cause != Cause::UnusedOption)
        .map(ToString::to_string)
        .collect()
}

#[test]
fn true_measures_raise_no_note_however_coarse_the_mesh() {
    let (step, _) = drum(VOLUME, AREA, CENTROID);
    for (format, angle) in [(Format::Obj, 5.0), (Format::Obj, 80.0), (Format::Step, 20.0)] {
        assert_eq!(remarks(&step, format, angle), [""; 0]);
    }
}

#[test]
fn a_clear_disagreement_is_noted() {
    for (step, what) in [
        (drum(1.1 * VOLUME, AREA, CENTROID).0, "a volume"),
        (drum(VOLUME, 0.9 * AREA, CENTROID).0, "an area"),
        (drum(VOLUME, AREA, [0.0, 2.0, 10.0]).0, "a centroid"),
    ] {
        for format in [Format::Obj, Format::Step] {
            let notes = remarks(&step, format, 5.0);
            assert!(notes.len() == 1 && notes[0].contains(what), "{what}: {notes:?}");
        }
    }
}

#[test]
fn info_gives_the_stated_measures_of_parts_and_assemblies_beside_its_own() {
    let (step, drum) = drum(VOLUME, AREA, CENTROID);
    let pair = step.product("pair", &[]);
    [0.0, 30.0].into_iter().for_each(|height| step.place(drum, pair, step.level(height)));
    state(&step, pair, 3.0 * VOLUME, 2.0 * AREA, [0.0, 0.0, 25.0]);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pair.step");
    std::fs::write(&path, step.text()).unwrap();

    let info = cadconv::info(&path, &Options::default()).unwrap();
    let [of_drum, of_pair] = &info.stated[..] else { panic!("{:?}", info.stated) };
    assert!(of_drum.agrees() && !of_pair.agrees());
    assert_near(of_pair.volume.unwrap().stated, 3.0 * VOLUME);
    assert_near(of_pair.volume.unwrap().measured, 2.0 * VOLUME);
    assert_near(of_pair.centroid.unwrap().measured[2], 25.0);

    let printed = |flags: &[&str]| {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_cadconv"));
        String::from_utf8(command.arg("info").arg(&path).args(flags).output().unwrap().stdout).unwrap()
    };
    let text = printed(&[]);
    assert!(text.contains("volume 18849.556 mm3, measured 12566.371 mm3: they differ"), "{text}");
    let json: serde_json::Value = serde_json::from_str(&printed(&["--json"])).unwrap();
    assert_eq!([&json["stated"][1]["volume"]["agrees"], &json["stated"][1]["area"]["agrees"]], [false, true]);
}
