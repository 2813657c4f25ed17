//! Files as people save them give the same result as clean ones.

use std::io::{Cursor, Write};

use cadconv::{Format, NoteKind, Options, Report};

use crate::support::outcome::{Shape, read, read_with, refusal, sample};
use crate::support::step_file::Step;

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn zipped(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn marks_line_ends_wide_text_and_packing_change_nothing() {
    for name in
        ["drilled-cube.step", "washer.igs", "angle.obj", "wedge.stl", "cushion.bpt", "rounded-octahedron.bv"]
    {
        let text = String::from_utf8(sample(name)).unwrap();
        let mesh = |bytes: &[u8]| read(bytes).converted(Format::Obj, |_| {}).0;
        let wide =
            |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
        let forms = [
            format!("\u{feff}{text}").into_bytes(),
            format!("{}\x1a", text.replace('\n', "\r\n")).into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            wide(&format!("\u{feff}{text}"), u16::to_le_bytes),
            wide(&format!("\u{feff}{text}"), u16::to_be_bytes),
            text.replace('\n', "\n\n").replace("\\\n\n", "\\\n").into_bytes(),
            gzipped(text.as_bytes()),
            zipped(&[("notes.txt", b"read me"), (name, text.as_bytes())]),
        ];
        let wanted = mesh(text.as_bytes());
        forms
            .iter()
            .enumerate()
            .for_each(|(number, form)| assert!(mesh(form) == wanted, "{name}, form {number}"));
    }
}

#[test]
fn raw_names_are_decoded_by_guess_or_by_choice() {
    let text = String::from_utf8(sample("drilled-cube.step")).unwrap();
    // The second byte of the first Japanese character is a backslash.
    for (label, name) in [
        ("shift_jis", "表面のボルトとナット"),
        ("gb18030", "数码量角器的外壳零件"),
        ("windows-1251", "Корпус редуктора"),
        ("latin1", "Gehäuse für Lüfter"),
    ] {
        let renamed = text.replace("drilled cube", name);
        let bytes = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap().encode(&renamed).0;
        let (guessed, chosen) =
            (read(&bytes), read_with(&bytes, |options| options.encoding = label.parse().ok()));
        assert_eq!([guessed.names(), chosen.names()], [[name], [name]]);
        assert_eq!([guessed.notes(NoteKind::Noted).len(), chosen.notes(NoteKind::Noted).len()], [1, 0]);
    }
}

#[test]
fn a_file_has_one_encoding_even_where_a_name_is_also_valid_utf8() {
    // In GBK, the first name's bytes are also the UTF-8 of two other characters.
    let names = ["未知", "螺钉"];
    let obj = names.map(|name| format!("o {name}\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf -3 -2 -1\n")).concat();
    let outcome = read_with(encoding_rs::GBK.encode(&obj).0, |options| options.encoding = "gbk".parse().ok());
    assert_eq!(outcome.names(), names);
}

#[test]
fn iges_strings_are_decoded_without_moving_the_columns() {
    // The name has as many bytes in windows-1251 as the one that it replaces, and twice as many in UTF-8.
    let text = String::from_utf8(sample("washer.igs")).unwrap().replace("6Hwasher", "6HКорпус");
    // Six letters are too few to guess their encoding from.
    let bytes = encoding_rs::WINDOWS_1251.encode(&text).0;
    assert_eq!(
        read_with(bytes, |options| options.encoding = "windows-1251".parse().ok()).names(),
        ["Корпус"]
    );
}

#[test]
fn a_file_of_another_format_is_told_so() {
    assert!(refusal("%PDF-1.7\n").contains("a PDF document"));
    assert!(refusal("version https://git-lfs.github.com/spec/v1\n").contains("Git LFS pointer"));
    assert!(refusal(Step::default().text().replace("AUTOMOTIVE_DESIGN", "IFC4")).contains("IFC"));
    assert!(refusal(zipped(&[("a.stp", b""), ("b.stp", b"")])).contains("holds 2 models"));
}

#[test]
fn a_compressed_bomb_is_refused() {
    let mut options = Options::default();
    options.max_unpacked = 1000;
    for packed in [gzipped(&[b' '; 1001]), zipped(&[("a.stp", &[b' '; 1001])])] {
        let error = cadconv::read_bytes(&packed, &options, &mut Report::new()).unwrap_err();
        assert!(error.to_string().contains("unpacks to over 1000 bytes"), "{error}");
    }
}

#[test]
fn tabs_case_and_missing_line_ends_change_nothing() {
    let same = |name: &str, change: &dyn Fn(&str) -> String| {
        let text = String::from_utf8(sample(name)).unwrap();
        let triangles = |text: &str| Shape::of(&read(text).converted(Format::Obj, |_| {}).0).triangles;
        assert!(triangles(&change(&text)) == triangles(&text), "{name}");
    };
    for name in
        ["drilled-cube.step", "washer.igs", "angle.obj", "wedge.stl", "cushion.bpt", "rounded-octahedron.bv"]
    {
        same(name, &|text| text.replace(' ', "\t"));
        same(name, &str::to_lowercase);
        same(name, &str::to_uppercase);
        same(name, &|text| text.trim_end().to_owned());
    }
    ["drilled-cube.step", "washer.igs"]
        .into_iter()
        .for_each(|name| same(name, &|text| text.replace('\n', "")));
    ["wedge.stl", "cushion.bpt"].into_iter().for_each(|name| same(name, &|text| text.replace('\n', " ")));
}

#[test]
fn a_decimal_comma_is_named() {
    let with_commas = |name: &str| {
        let mut bytes = sample(name);
        for i in 1..bytes.len() {
            if bytes[i] == b'.' && bytes[i - 1].is_ascii_digit() {
                bytes[i] = b',';
            }
        }
        bytes
    };
    let stl = String::from_utf8(sample("wedge.stl")).unwrap().replacen("vertex 0", "vertex 0,5", 1);
    for bytes in [with_commas("washer.igs"), stl.into(), b"v 0 0 0\nv 1 0 0\nv 0,5 1 0\nf 1 2 3\n".into()] {
        assert!(refusal(&bytes).contains("decimal comma"), "{}", refusal(&bytes));
    }
    let step = Step::default();
    let drum = step.part(&[step.solid(&step.drum(2.5, 4.0))]);
    for bytes in [with_commas("bracket.step"), drum.replace(",2.5)", ",2,5)").into()] {
        let lost = read(bytes).notes(NoteKind::Lost);
        assert!(!lost.is_empty() && lost.iter().all(|note| note.contains("decimal comma")), "{lost:?}");
    }
}
