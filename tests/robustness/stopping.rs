//! Cancelling a call, deadlines, and the typed causes of errors.

use std::io::{self, Write};
use std::time::Instant;

use cadconv::{Cancel, Error, Flaw, Format, Limit, Options, Progress, Report, Space};

use crate::support::measures::sample;

#[test]
fn a_call_that_is_cancelled_at_work_ends_and_leaves_no_file() {
    let (folder, cancel, progress) = (tempfile::tempdir().unwrap(), Cancel::default(), Progress::default());
    let mut options = Options::default();
    // Tens of millions of triangles, so the call cannot end before it is asked to.
    (options.tolerance, options.max_triangles) = (Some(1e-6), u64::MAX);
    (options.cancel, options.progress) = (Some(cancel.clone()), Some(progress.clone()));
    let result = std::thread::scope(|scope| {
        let call =
            scope.spawn(|| cadconv::convert(sample("bracket.step"), folder.path().join("a.stl"), &options));
        while progress.get().0 != "converting" && !call.is_finished() {
            std::thread::yield_now();
        }
        cancel.cancel();
        call.join().unwrap()
    });
    assert!(matches!(result, Err(Error::Cancelled)), "{result:?}");
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn writing_stops_too() {
    struct Impatient(Cancel);
    impl Write for Impatient {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.cancel();
            Ok(bytes.len().min(1))
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let (cancel, mut options, mut report) = (Cancel::default(), Options::default(), Report::new());
    (options.cancel, options.to) = (Some(cancel.clone()), Some(Format::Obj));
    let document = cadconv::read(sample("bracket.step"), &options, &mut report).unwrap();
    let result = cadconv::write_to(document, Impatient(cancel), &options, &mut report);
    assert!(matches!(result, Err(Error::Cancelled)), "{result:?}");
}

#[test]
fn a_deadline_is_a_limit_and_one_that_is_met_changes_nothing() {
    let (mut options, mut report) = (Options::default(), Report::new());
    let document = cadconv::read(sample("bracket.step"), &options, &mut report).unwrap();
    let unhurried = document.meshes(Space::World, &options, &mut report).unwrap();
    options.deadline = Some(Instant::now() + std::time::Duration::from_secs(86_400));
    assert!(document.meshes(Space::World, &options, &mut report).unwrap() == unhurried);
    options.deadline = Some(Instant::now());
    let result = document.meshes(Space::World, &options, &mut report);
    assert!(matches!(result, Err(Error::OverLimit { limit: Limit::Deadline, .. })));
}

#[test]
fn errors_tell_their_cause_to_programs() {
    let inputs: [(&[u8], Flaw); 5] = [
        (b"", Flaw::Empty),
        (b"hello", Flaw::UnknownFormat),
        (b"%PDF-1.7", Flaw::UnsupportedFormat),
        (b"\x1f\x8b\x08 no gzip", Flaw::Archive),
        (b"ISO-10303-21;\nHEADER;", Flaw::Damaged),
    ];
    for (bytes, wanted) in inputs {
        let result = cadconv::read_bytes(bytes, &Options::default(), &mut Report::new());
        assert!(matches!(result, Err(Error::Malformed { flaw, .. }) if flaw == wanted), "{result:?}");
    }
    let mut options = Options::default();
    options.max_unpacked = 10;
    let result = cadconv::read(crate::support::measures::case("padded.stl.gz"), &options, &mut Report::new());
    assert!(matches!(result, Err(Error::OverLimit { limit: Limit::Unpacked, .. })), "{result:?}");
}
