//! Cut and mutated files give an error, a report or a sound output, and never a panic.
//!
//! The library checks its model's invariants on whatever loads, in builds with debug assertions.
//! `MUTATIONS=1000 cargo test --profile quick --test suite damage` searches for longer.

use std::ops::Range;
use std::panic::catch_unwind;

use cadconv::{Error, Format, IgesBodies, Options, Report, Surfaces};
use rayon::prelude::*;

use crate::support::outcome::{read, sample};
use crate::support::random::Random;

const CUTS: usize = 150;
const MUTATIONS: u64 = 60;
const HOSTILE_NUMBERS: [&str; 14] = [
    "0",
    "-1",
    "1",
    "2",
    "65",
    "1E9",
    "-1E9",
    "1E-9",
    "1E30",
    "1E300",
    "1E-300",
    "1E999",
    "NaN",
    "4294967296",
];

/// The samples, and the other forms of each format, with their names.
fn sound_files() -> Vec<(String, Vec<u8>)> {
    let names = [
        "bracket.step",
        "fruit-bowl.step",
        "trimmed-bicubic.step",
        "washer.igs",
        "mirrored-cones.igs",
        "angle.obj",
        "wedge.stl",
        "cushion.bpt",
        "rounded-octahedron.bv",
    ];
    let mut files = Vec::from(names.map(|name| (name.to_owned(), sample(name))));
    type Choice = fn(&mut Options);
    let forms: [(&str, &str, Choice); 6] = [
        ("fruit-bowl.step", "solids.igs", |options| options.iges_bodies = IgesBodies::Solids),
        ("trimmed-bicubic.step", "trimmed.igs", |_| {}),
        ("washer.igs", "splines.step", |options| options.surfaces = Surfaces::Nurbs),
        ("washer.igs", "freeform.obj", |options| options.freeform = true),
        ("wedge.stl", "tessellated.step", |options| options.tessellated = true),
        ("wedge.stl", "binary.stl", |_| {}),
    ];
    for (source, name, choose) in forms {
        let (mut options, mut bytes) = (Options::default(), Vec::new());
        (options.to, options.tolerance) = (Format::of_path(name), Some(0.01));
        choose(&mut options);
        cadconv::write_to(read(sample(source)).document, &mut bytes, &options, &mut Report::new()).unwrap();
        files.push((name.to_owned(), bytes));
    }
    files
}

/// The output, and whether it is said to be complete.
fn convert(name: &str, bytes: &[u8], to: Format) -> Result<(Vec<u8>, bool), Error> {
    let (mut options, mut report, mut out) = (Options::default(), Report::new(), Vec::new());
    (options.from, options.to, options.max_triangles) = (Format::of_path(name), Some(to), 1_000_000);
    cadconv::write_to(cadconv::read_bytes(bytes, &options, &mut report)?, &mut out, &options, &mut report)?;
    Ok((out, report.is_complete()))
}

fn is_readable(bytes: &[u8]) -> bool {
    let mut options = Options::default();
    options.sew = false;
    cadconv::read_bytes(bytes, &options, &mut Report::new()).is_ok()
}

#[test]
fn a_file_that_is_cut_short_is_never_taken_as_whole() {
    for (name, bytes) in sound_files() {
        // These formats have no closing statement, so a cut between two statements leaves a valid file.
        let has_no_end = name.ends_with(".obj") || name.ends_with(".bv") || name.ends_with(".bpt");
        for length in (0..bytes.len() - 16).step_by(bytes.len().div_ceil(CUTS)) {
            let is_whole =
                convert(&name, &bytes[..length], Format::Stl).is_ok_and(|(_, is_complete)| is_complete);
            assert!(has_no_end || !is_whole, "{name} cut to {length} bytes");
        }
    }
}

/// Where each number stands, references and counts among them.
fn numbers(bytes: &[u8]) -> Vec<Range<usize>> {
    let in_number = |byte: &u8| byte.is_ascii_digit() || b".-".contains(byte);
    let runs = bytes.chunk_by(|a, b| in_number(a) == in_number(b));
    let places = runs.scan(0, |start, run| Some(std::mem::replace(start, *start + run.len())..*start));
    places.filter(|place| bytes[place.clone()].iter().any(u8::is_ascii_digit)).collect()
}

fn mutate(bytes: &mut Vec<u8>, random: &mut Random) {
    let numbers = numbers(bytes);
    if bytes.contains(&0) {
        let place = (random.share() * bytes.len() as f64) as usize;
        bytes[place] = *random.pick(&[0, 1, 0x7f, 0x80, 0xff]);
        return;
    }
    let place = random.pick(&numbers).clone();
    let mut new = match random.share() {
        ..0.45 => random.pick(&HOSTILE_NUMBERS).as_bytes().to_vec(),
        ..0.9 => bytes[random.pick(&numbers).clone()].to_vec(),
        _ => vec![*random.pick(b"(),;'#$*H\n\x01\xff")],
    };
    // IGES has fixed columns.
    new.resize(new.len().max(place.len()), b' ');
    bytes.splice(place, new);
}

#[test]
fn mutated_files_give_an_error_or_a_sound_output() {
    let rounds = std::env::var("MUTATIONS").map_or(MUTATIONS, |count| count.parse().unwrap());
    let failures_of = |(name, sound): (String, Vec<u8>)| {
        let mut failures = Vec::new();
        for seed in 0..rounds {
            let (mut bytes, mut random) = (sound.clone(), Random(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15)));
            (0..=seed % 3).for_each(|_| mutate(&mut bytes, &mut random));
            let to = *random.pick(&[Format::Stl, Format::Stl, Format::Step, Format::Iges, Format::Bv]);
            let is_sound = || match convert(&name, &bytes, to) {
                Ok((out, _)) => is_readable(&out),
                Err(error) => !matches!(error, Error::Usage(_)),
            };
            if !catch_unwind(is_sound).unwrap_or(false) {
                failures.push(format!("{name} to {to}, seed {seed}"));
            }
        }
        failures
    };
    let failures: Vec<String> = sound_files().into_par_iter().flat_map(failures_of).collect();
    assert!(failures.is_empty(), "{failures:#?}");
}
