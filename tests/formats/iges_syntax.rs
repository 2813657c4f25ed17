//! IGES as it is really written, and as it is damaged.

use cadconv::{Format, NoteKind, Options, Report, Unit};
use proptest::prelude::*;

use crate::support::iges_file::{Iges, MILLIMETRES};
use crate::support::outcome::{assert_near, converts_whole, read, read_with, refusal};

const WASHER: &str = include_str!("../../samples/washer.igs");

fn cube() -> Iges {
    let mut iges = Iges::default();
    iges.block([0.0; 3], [2.0; 3]);
    iges
}

#[test]
fn declared_delimiters_are_used_and_strings_may_hold_them_and_span_lines() {
    let name = "a name that holds / and # and , and ; and is long enough to go on to the next line";
    let mut iges = cube();
    let group = iges.group(&[1, 3, 5, 7, 9, 11]);
    iges.name(group, &"x".repeat(name.len()));
    for entity in &mut iges.0 {
        entity.record =
            entity.record.replace(',', "/").replace(';', "#").replace(&"x".repeat(name.len()), name);
    }
    let outcome = read(iges.text_with("1H//1H#///////////1./2/2HMM#"));
    assert_near(outcome.shape().volume(), 8.0);
    assert_eq!(outcome.names(), [name]);
}

#[test]
fn exponents_may_be_d_and_parameters_empty_or_missing() {
    let mut iges = Iges::default();
    let line = iges.add(110, " ,,, 0.3D+1 ,+40.d-1");
    iges.at(line).record += "a comment, 1,2;";
    assert_near(read(iges.text()).length(), 5.0);
}

#[test]
fn line_ends_may_be_of_any_kind_or_missing() {
    for end in ["\r\n", "\r", "", "\n\n"] {
        assert_near(read(cube().text().replace('\n', end)).shape().volume(), 8.0);
    }
}

#[test]
fn the_unit_and_the_model_scale_apply() {
    let side = |global: &str| read(cube().text_with(global)).shape().volume().cbrt();
    assert_near(side(&MILLIMETRES.replace("2,2HMM", "1,4HINCH")), 50.8);
    assert_near(side(&MILLIMETRES.replace("2,2HMM", "3,2HCM")), 20.0);
    assert_near(side(&MILLIMETRES.replace("1.,2,2HMM", "0.5,2,2HMM")), 4.0);
    // The count takes in the delimiter, which moves every later field.
    assert_near(side(&MILLIMETRES.replace("4Hpart,", "5Hpart,0").replace("2,2HMM", "10,2HCM")), 20.0);
    let unnamed = read_with(cube().text_with(",;"), |options| options.input_units = Some(Unit::Centimetre));
    assert_near(unnamed.shape().volume(), 8000.0);
}

#[test]
fn a_truncated_file_is_never_a_success() {
    assert!(converts_whole(WASHER.as_bytes(), Format::Iges));
    for length in 0..WASHER.trim_end().len() {
        assert!(!converts_whole(&WASHER.as_bytes()[..length], Format::Iges), "{length}");
    }
    assert!(refusal(&WASHER[..1000]).contains("cut short"));
}

#[test]
fn a_damaged_entity_costs_its_face_alone() {
    for (record, cause) in [
        ("128,99999999,1,1,1;", "fewer parameters"),
        ("128,1,1,1,1,0,0,1,0,0,0,0,nan,1,0,0,1,1;", "not a finite"),
    ] {
        let mut iges = cube();
        iges.at(3).record = record.to_owned();
        let lost = read(iges.text()).notes(NoteKind::Lost);
        assert!(lost.len() == 1 && lost[0].contains("D3") && lost[0].contains(cause), "{lost:?}");
    }
}

#[test]
fn references_in_a_circle_are_reported() {
    let mut iges = Iges::default();
    let composite = iges.add(102, "2,1,1");
    let line = iges.line([0.0; 3], [1.0; 3]);
    iges.place(line, "1,0,0,0,0,1,0,0,0,0,1,0");
    iges.at(line + 2).matrix = line + 2;
    let definition = iges.add(308, "0,1Ha,1,9");
    iges.add(408, definition);
    iges.add(408, definition);
    let lost = read(iges.text()).notes(NoteKind::Lost);
    assert_eq!(lost.len(), 3, "{lost:?}");
    assert!(
        lost.iter()
            .any(|note| note.contains(&format!("D{composite}:")) && note.contains("references are circular"))
    );
    assert!(lost.iter().any(|note| note.contains("contains itself")));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: proptest::test_runner::RngSeed::Fixed(3), ..ProptestConfig::default() })]

    #[test]
    fn changed_digits_give_a_document_or_a_placed_error(changes in prop::collection::vec((0..WASHER.len(), b'0'..=b'9'), 1..60)) {
        let mut bytes = WASHER.as_bytes().to_vec();
        changes.into_iter().filter(|change| WASHER.as_bytes()[change.0].is_ascii_digit()).for_each(|(at, digit)| bytes[at] = digit);
        let mut report = Report::new();
        if cadconv::read_bytes(&bytes, &Options::default(), &mut report).is_ok() {
            prop_assert!(report.notes().iter().all(|note| note.kind != NoteKind::Lost || note.source.is_some()));
        }
    }
}
