//! Every parser, alone. `FORMAT=iges` gives all bytes to one; otherwise their content chooses.

#![no_main]

use std::io::{Cursor, Write};

use cadconv::{Format, Options, Report};

/// The members that NUL bytes separate in an input for `FORMAT=3mf`.
const MEMBERS: [&str; 6] = [
    "3D/3dmodel.model",
    "3D/Objects/parts.model",
    "Metadata/model_settings.config",
    "Metadata/project_settings.config",
    "Metadata/Slic3r_PE_model.config",
    "Metadata/Slic3r_PE.config",
];

/// A change to a zip archive fails its checksum, and would never reach the XML.
fn packaged(bytes: &[u8]) -> zip::result::ZipResult<Vec<u8>> {
    let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in MEMBERS.iter().zip(bytes.split(|&byte| byte == 0)) {
        if !text.is_empty() {
            archive.start_file(*name, stored)?;
            archive.write_all(text)?;
        }
    }
    Ok(archive.finish()?.into_inner())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut options = Options::default();
    options.from = std::env::var("FORMAT").ok().map(|name| name.parse().expect("FORMAT names a format"));
    (options.sew, options.max_unpacked, options.max_triangles) = (false, 1 << 20, 1 << 20);
    let is_xml = options.from == Some(Format::ThreeMf) && !bytes.starts_with(b"PK");
    let package = is_xml.then(|| packaged(bytes).expect("an archive in memory can be written"));
    let _ = cadconv::read_bytes(package.as_deref().unwrap_or(bytes), &options, &mut Report::new());
});
