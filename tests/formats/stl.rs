//! STL, binary and text.

use cadconv::{Format, Unit};

use crate::support::outcome::{assert_near, converts_whole, read, read_with, refusal};

const WEDGE: &str = include_str!("../../samples/wedge.stl");
const VOLUME: f64 = 1200.0;

fn binary(header: &str) -> Vec<u8> {
    let triangles = read(WEDGE).shape().triangles;
    let mut bytes = format!("{header:80}").into_bytes();
    bytes.extend((triangles.len() as u32).to_le_bytes());
    for corners in triangles {
        bytes.extend([0; 12]);
        bytes.extend(corners.iter().flatten().flat_map(|&x| (x as f32).to_le_bytes()));
        bytes.extend([0; 2]);
    }
    bytes
}

#[test]
fn text_may_be_in_any_case_and_spacing() {
    let one_line = WEDGE.replace('\n', " ");
    let commented = WEDGE.replace('\n', " # note\r");
    for text in [
        WEDGE.to_owned(),
        WEDGE.to_uppercase().replace(' ', "\t "),
        one_line,
        commented,
        format!("\u{feff}{WEDGE}\x1a"),
    ] {
        let outcome = read(text);
        assert_near(outcome.shape().volume(), VOLUME);
        assert_eq!(outcome.shape().points.len(), 6);
        assert!(outcome.names()[0].eq_ignore_ascii_case("wedge"));
    }
}

#[test]
fn each_solid_is_a_mesh_with_its_name() {
    let text = format!("{WEDGE}solid\nendsolid\n{}", WEDGE.replace("wedge", "a facet of it"));
    assert_eq!(read(text).names(), ["wedge", "a facet of it"]);
}

#[test]
fn a_binary_header_may_begin_with_solid() {
    assert_near(read(binary("solid wedge\nfacet")).shape().volume(), VOLUME);
    assert_near(read([binary("solid wedge"), b"\r\n".to_vec()].concat()).shape().volume(), VOLUME);
}

#[test]
fn a_count_of_zero_is_mended() {
    let mut bytes = binary("");
    bytes[80] = 0;
    let outcome = read_with(bytes, |options| options.from = Some(Format::Stl));
    assert_near(outcome.shape().volume(), VOLUME);
    assert_eq!(outcome.report.notes().len(), 1);
}

#[test]
fn a_count_that_was_never_filled_in_is_mended_unless_a_triangle_is_cut() {
    for filler in [b' ', 255] {
        let mut bytes = binary("");
        bytes[80..84].fill(filler);
        assert_near(read_with(&bytes, |options| options.from = Some(Format::Stl)).shape().volume(), VOLUME);
        assert!(!converts_whole(&bytes[..bytes.len() - 7], Format::Stl));
    }
}

#[test]
fn words_after_endfacet_hide_no_facet() {
    let remarked = WEDGE.replace("endfacet", "endfacet 255 0 0");
    for text in [remarked.replace('\n', " "), remarked] {
        assert_near(read(text).shape().volume(), VOLUME);
    }
}

#[test]
fn the_input_unit_applies() {
    let outcome = read_with(binary(""), |options| options.input_units = Some(Unit::Centimetre));
    assert_near(outcome.shape().volume(), 1000.0 * VOLUME);
}

#[test]
fn a_truncated_file_is_never_a_success() {
    let text = WEDGE.trim_end().strip_suffix(" wedge").unwrap();
    for bytes in [text.as_bytes(), &binary("solid")] {
        assert!(converts_whole(bytes, Format::Stl));
        assert_eq!((0..bytes.len()).find(|&length| converts_whole(&bytes[..length], Format::Stl)), None);
    }
}

#[test]
fn a_bad_number_is_named_with_its_line() {
    let error = refusal(WEDGE.replacen("vertex 0 0 0", "vertex 0,5 0 0", 1));
    assert!(error.contains("line 4") && error.contains("decimal comma"), "{error}");
    let mut bytes = binary("");
    bytes[146..150].copy_from_slice(&f32::NAN.to_le_bytes());
    assert!(refusal(bytes).contains("triangle 2"));
}

#[test]
fn the_bytes_that_a_triangle_announces_are_passed_over() {
    let bytes = crate::support::scenes::scene_bytes("facet-payload.stl");
    crate::support::outcome::read_with(bytes, |options| options.from = Some(cadconv::Format::Stl))
        .assert_volume(1000.0);
}
