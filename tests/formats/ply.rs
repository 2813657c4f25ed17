//! PLY, in and out.

use cadconv::{Format, NoteKind};

use crate::support::outcome::{read, refusal};
use crate::support::robot::*;

const HEADER: &str = "element vertex 4\nproperty float x\nproperty short y\nproperty double z\n\
    property uchar red\nproperty uchar green\nproperty uchar blue\n\
    element face 1\nproperty list uchar int vertex_indices\nproperty float quality\n";
const SQUARE: &str = "0 -2 0 255 0 0\n2 -2 0 255 0 0\n2 0 0 0 0 255\n0 0 0 0 0 255\n4 0 1 2 3 0.5\n";

fn text(records: &str) -> String {
    format!("ply\nformat ascii 1.0\ncomment a square\n{HEADER}end_header\n{records}")
}

#[test]
fn text_and_both_byte_orders_give_the_same_mesh() {
    let binary = |name: &str, is_big: bool| {
        let mut bytes =
            format!("ply\r\nformat binary_{name}_endian 1.0\r\n{HEADER}end_header\r\n").into_bytes();
        let mut put =
            |value: &[u8]| if is_big { bytes.extend(value.iter().rev()) } else { bytes.extend(value) };
        for (x, y, red) in [(0f32, -2i16, 255), (2.0, -2, 255), (2.0, 0, 0), (0.0, 0, 0)] {
            [&x.to_le_bytes()[..], &y.to_le_bytes(), &[0; 8], &[red], &[0], &[255 - red]]
                .into_iter()
                .for_each(&mut put);
        }
        put(&[4]);
        (0..5).for_each(|word: i32| put(&word.to_le_bytes()));
        bytes
    };
    for bytes in [text(SQUARE).into_bytes(), binary("little", false), binary("big", true)] {
        let square = read(bytes);
        square.shape().assert_box([0.0, -2.0, 0.0], [2.0, 0.0, 0.0]);
        assert_eq!(Vec::from_iter(square.colour_areas()), [([128, 0, 128, 255], 4.0)]);
        square.assert_note(NoteKind::Noted, "one for each polygon");
    }
}

#[test]
fn a_coloured_mirrored_assembly_comes_back_closed() {
    for document in [robot(), read_sample("mirrored-cones.igs")] {
        let wanted = read(written(&document, Format::ThreeMf, "").0);
        for pairs in ["", "ascii true"] {
            let back = read(written(&document, Format::Ply, pairs).0);
            assert!((back.shape().volume() / wanted.shape().volume() - 1.0).abs() < 1e-9);
            let found = back.colour_areas();
            assert!(
                wanted.colour_areas().iter().all(|(colour, area)| (found[colour] / area - 1.0).abs() < 1e-9)
            );
        }
    }
}

#[test]
fn damage_is_named_with_its_place() {
    let cases = [
        (text(&SQUARE.replace("2 3 0.5", "2 9 0.5")), "face 0: there is no vertex 9"),
        (text(&SQUARE.replace("2 3 0.5", "2 -1 0.5")), "face 0: there is no vertex -1"),
        (text(&SQUARE.replace("2 0 0 0", "2 nan 0 0")), "vertex 2: a coordinate"),
        (text(&SQUARE[..20]), "vertex 1: the file is cut short"),
        (text(SQUARE).replace("vertex 4", "vertex 99999999999"), "cut short"),
        (text(SQUARE).replace("short", "long"), "line 6: expected the type"),
        (text(SQUARE).replace("face 1", "face 0"), "point clouds"),
        ("ply\nformat ascii 1.0\n".to_owned(), "end_header"),
    ];
    for (file, words) in cases {
        assert!(refusal(&file).contains(words), "{}", refusal(&file));
    }
}
