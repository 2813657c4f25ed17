//! What IGES output states of itself, and what simple readers need of it.

use std::fmt::Write;

use assert_cmd::cargo::cargo_bin_cmd;
use cadconv::NoteKind;

use crate::support::measures::*;

/// The columns of one section that hold fields, joined.
fn section(iges: &str, letter: u8, columns: usize) -> String {
    iges.lines().filter(|line| line.as_bytes()[72] == letter).map(|line| &line[..columns]).collect()
}

/// The global section's fields, with strings as their text.
fn global_fields(iges: &str) -> Vec<String> {
    let (text, mut fields) = (section(iges, b'G', 72), Vec::new());
    let mut rest = text.trim();
    while let Some(end) = rest.find([',', ';', 'H']) {
        let (start, end) = match rest.as_bytes()[end] {
            b'H' => (end + 1, end + 1 + rest[..end].trim().parse::<usize>().unwrap()),
            _ => (0, end),
        };
        fields.push(rest[start..end].trim().to_owned());
        rest = &rest[end + 1..];
    }
    fields
}

/// The degree and the number of control points, along both parameters, of each patch in a bare file.
fn patches(iges: &str) -> Vec<[(usize, usize); 2]> {
    let text = section(iges, b'P', 64);
    let sizes = text.trim().split_terminator(';').map(|record| {
        let numbers: Vec<usize> = record.split(',').take(5).map(|x| x.trim().parse().unwrap()).collect();
        [0, 1].map(|axis| (numbers[3 + axis], numbers[1 + axis] + 1))
    });
    sizes.collect()
}

#[test]
fn the_resolution_covers_the_gaps() {
    for target in [IGES, SOLIDS] {
        let fields = global_fields(&Scratch::new().text(&case("gappy-cube.igs"), target));
        let resolution: f64 = fields[18].parse().unwrap();
        assert!((2e-4 * 2f64.sqrt()..1e-3).contains(&resolution), "{resolution}");
    }
}

#[test]
fn moving_the_ends_of_edges_is_reported() {
    let scratch = Scratch::new();
    let moves =
        |source| has_note(&scratch.convert_loosely(source, IGES).1, NoteKind::Repaired, "ends of edges");
    let (gappy, sound) = (case("gappy-cube.igs"), sample("drilled-cube.step"));
    assert!(moves(&gappy) && !moves(&sound));
}

#[test]
fn solids_that_become_surfaces_are_reported() {
    let scratch = Scratch::new();
    let says = |name, target| {
        has_note(&scratch.convert_loosely(&sample(name), target).1, NoteKind::Noted, "IgesBodies::Solids")
    };
    assert!(says("drilled-cube.step", IGES));
    assert!(!says("drilled-cube.step", SOLIDS) && !says("trimmed-bicubic.step", IGES));
}

#[test]
fn the_header_names_the_product_and_the_file() {
    let scratch = Scratch::new();
    let fields = global_fields(&std::fs::read_to_string(scratch.convert(&case("umlaut.obj"), IGES)).unwrap());
    assert_eq!(
        fields[2..4],
        [format!("Träger für Gehäuse {}", "零件".repeat(9)).as_str(), "umlaut.obj-trimmed.igs"]
    );
}

#[test]
fn no_character_is_cut_at_the_end_of_a_line() {
    let scratch = Scratch::new();
    let source = scratch.0.path().join("named.obj");
    let mixed = "ä零😀x".repeat(40);
    for name in (0..4).map(|shift| "n".repeat(shift) + &"零件".repeat(20)).chain([mixed]) {
        std::fs::write(&source, format!("o {name}\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")).unwrap();
        let output = scratch.convert(&source, IGES);
        assert!(std::fs::read_to_string(&output).unwrap().lines().all(|line| line.len() == 80));
        let names = scratch.measure(&output).names;
        assert_eq!(Vec::from_iter(names.iter().map(|own| own.replace(' ', ""))), [name]);
    }
}

#[test]
fn bare_patches_are_single_spans() {
    let scratch = Scratch::new();
    for source in [case("full-knot.igs"), sample("fruit-bowl.step")] {
        let output = scratch.convert(&source, BARE);
        let sizes = patches(&std::fs::read_to_string(&output).unwrap());
        assert!(sizes.len() > 1 && sizes.iter().flatten().all(|&(degree, points)| points == degree + 1));
        assert_near(scratch.measure(&output).area, scratch.measure(&source).area, "area", &output);
    }
}

#[test]
fn bare_patches_keep_to_degree_twenty_unless_told_otherwise() {
    let scratch = Scratch::new();
    let (source, mut text) = (scratch.0.path().join("wave.bpt"), "1\n23 1\n".to_owned());
    for (i, j) in (0..24).flat_map(|i| [(i, 0), (i, 10)]) {
        writeln!(text, "{i} {j} {}", f64::from(i).sin()).unwrap();
    }
    std::fs::write(&source, text).unwrap();
    let highest = |flags: &[&str]| {
        let mut command = cargo_bin_cmd!("cadconv");
        command.arg("convert").arg(&source).args(["-", "--to", "iges", "--iges-bare"]).args(flags);
        let iges = String::from_utf8(command.assert().success().get_output().stdout.clone()).unwrap();
        patches(&iges).into_iter().flatten().map(|(degree, _)| degree).max().unwrap()
    };
    assert!(highest(&[]) <= 20 && highest(&["--max-degree", "5"]) <= 5);
    assert_eq!(highest(&["--max-degree", "25"]), 23);
}
