//! The whole way from bytes of any format, through sewing, to a mesh.

#![no_main]

use cadconv::{Format, Options, Report};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut options, mut report) = (Options::default(), Report::new());
    (options.to, options.max_unpacked, options.max_triangles) = (Some(Format::Stl), 1 << 20, 1_000_000);
    if let Ok(document) = cadconv::read_bytes(bytes, &options, &mut report) {
        let _ = cadconv::write_to(document, std::io::sink(), &options, &mut report);
    }
});
