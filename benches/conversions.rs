//! Times writing and reading each format: `cargo bench -p cadconv-benches --bench conversions`.
//!
//! The model is the bracket from `samples/`, or the file that `MODEL` names.

use std::path::Path;

use cadconv::{Error, Format, IgesBodies, Options, Report, Surfaces};
use criterion::{BatchSize, Criterion, Throughput};

/// Each output's name and format, and its other options.
type Output = (&'static str, Format, fn(&mut Options));

const OUTPUTS: [Output; 7] = [
    ("stl", Format::Stl, |_| {}),
    ("obj", Format::Obj, |_| {}),
    ("step", Format::Step, |_| {}),
    ("iges", Format::Iges, |_| {}),
    ("iges solids", Format::Iges, |options| options.iges_bodies = IgesBodies::Solids),
    ("bezier step", Format::Step, |options| options.surfaces = Surfaces::Bezier),
    ("untrimmed bv", Format::Bv, |_| {}),
];

fn main() -> Result<(), Error> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let model = root.join(std::env::var_os("MODEL").unwrap_or("samples/bracket.step".into()));
    let document = cadconv::read(model, &Options::default(), &mut Report::new())?;
    let mut criterion = Criterion::default().configure_from_args();
    for (name, format, choose) in OUTPUTS {
        let (mut options, mut bytes) = (Options::default(), Vec::new());
        options.to = Some(format);
        choose(&mut options);
        cadconv::write_to(document.clone(), &mut bytes, &options, &mut Report::new())?;

        let mut group = criterion.benchmark_group(name);
        group.throughput(Throughput::Bytes(bytes.len() as u64));
        let write = |copy| cadconv::write_to(copy, std::io::sink(), &options, &mut Report::new());
        group.bench_function("write", |timer| {
            timer.iter_batched(|| document.clone(), write, BatchSize::LargeInput)
        });
        group.bench_function("read", |timer| {
            timer.iter(|| cadconv::read_bytes(&bytes, &options, &mut Report::new()))
        });
        group.finish();
    }
    criterion.final_summary();
    Ok(())
}
