//! Every parser, alone. `FORMAT=iges` gives all bytes to one; otherwise their content chooses.

#![no_main]

use cadconv::{Options, Report};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut options = Options::default();
    options.from = std::env::var("FORMAT").ok().map(|name| name.parse().expect("FORMAT names a format"));
    (options.sew, options.max_unpacked) = (false, 1 << 20);
    let _ = cadconv::read_bytes(bytes, &options, &mut Report::new());
});
