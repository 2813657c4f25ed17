//! The files of `tests/cases` that say a plain shape in an unusual way, and lists of inputs.

use std::path::{Path, PathBuf};

use cadconv::{Format, Info, Measures, NoteKind, Options, Report};

use crate::support::folder::Folder;

fn case(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(name)
}

/// What the case's output holds, and the report of its conversion.
fn converted(name: &str, format: Format) -> (Info, Report) {
    let (folder, options) = (Folder::new(), Options::default());
    let output = folder.path(&format!("out.{format}"));
    let report = cadconv::convert(case(name), &output, &options).unwrap();
    (cadconv::info(output, &options).unwrap(), report)
}

#[track_caller]
fn meshed(name: &str) -> Measures {
    let (info, report) = converted(name, Format::Stl);
    assert!(report.is_complete(), "{name}: {report:?}");
    info.measures
}

#[test]
fn every_body_is_meshed() {
    for (name, volume) in [
        ("solid-and-mesh.step", 2000.0),
        ("tessellated-set.step", 2000.0),
        ("network-subfigure.igs", 2000.0),
        ("external-nested.step", 3000.0),
        ("ed3-top.step", 2000.0),
        ("endsolid-no-space.stl", 1000.0),
        ("endfacet-extra-words.stl", 1000.0),
        ("count-not-filled-in.stl", 1000.0),
    ] {
        let measures = meshed(name);
        assert!(measures.closed && (measures.volume.unwrap() - volume).abs() < 1e-3, "{name}: {measures:?}");
    }
    assert!((meshed("aspect-body.step").area - 700.0).abs() < 1e-3);
}

#[test]
fn placements_and_units_take_the_standards_meaning() {
    for (name, axis, wanted) in [
        ("repositioned-solid.step", 0, [30.0, 40.0]),
        ("operator-default.step", 1, [0.0, 10.0]),
        ("unit-default.igs", 0, [0.0, 254.0]),
    ] {
        assert_eq!(meshed(name).bounds.unwrap().map(|corner| corner[axis]), wanted, "{name}");
    }
}

#[test]
fn a_component_in_a_file_of_another_kind_is_lost() {
    let (_, report) = converted("external-other-ending.step", Format::Stl);
    let is_named =
        |note: &cadconv::Note| note.kind == NoteKind::Lost && note.message.contains("bracket.prt.1");
    assert!(report.notes().iter().any(is_named), "{report:?}");
}

#[test]
fn a_missing_file_of_the_reference_section_costs_its_component() {
    let folder = Folder::new();
    folder.put("top.step", std::fs::read(case("ed3-top.step")).unwrap());
    assert!(folder.run("convert top.step top.stl").ending(3).said.contains("ed3-part.step"));
}

#[test]
fn wires_and_points_reach_the_exact_formats() {
    for format in [Format::Iges, Format::Step] {
        for (name, wanted) in [("wire-shell.step", [4, 0]), ("points-only.step", [0, 2])] {
            let (info, report) = converted(name, format);
            assert!(report.is_complete(), "{name}: {report:?}");
            let found = info.parts.iter().fold([0, 0], |[a, b], part| [a + part.curves, b + part.points]);
            assert_eq!(found, wanted, "{name} to {format}");
        }
    }
}

#[test]
fn gzip_data_may_be_followed_by_zeros_but_not_cut_or_followed_by_more() {
    assert_eq!(converted("padded.stl.gz", Format::Stl).0.parts[0].triangles, 3);
    let (folder, padded) = (Folder::new(), std::fs::read(case("padded.stl.gz")).unwrap());
    folder.put("cut.stl.gz", &padded[..60]);
    folder.run("convert cut.stl.gz cut.obj").ending(1);
    folder.put("more.stl.gz", [&padded[..], b"solid more"].concat());
    assert!(folder.run("convert more.stl.gz more.obj").ending(3).said.contains("after the end"));
}

#[test]
fn a_list_of_inputs_may_have_a_mark_or_be_utf16() {
    let wide =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
    let mut lists = vec!["\u{feff}楔形零件图纸.stl\r\n".as_bytes().to_vec()];
    for text in ["\u{feff}楔形零件图纸.stl\r\n", "楔形零件图纸.stl"] {
        lists.extend([wide(text, u16::to_le_bytes), wide(text, u16::to_be_bytes)]);
    }
    for list in lists {
        let folder = Folder::new();
        ["楔形零件图纸.stl", "other.stl"].into_iter().for_each(|name| folder.copy("wedge.stl", name));
        folder.put("list.txt", list);
        folder.run("batch --files-from list.txt --to obj --out-dir out").ending(0);
        assert_eq!(folder.names("out"), ["楔形零件图纸.obj"]);
    }
}
