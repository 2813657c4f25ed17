//! Telling users what a file is, when it is nothing that cadconv reads.

/// How files of other formats start.
const SIGNATURES: &[(&[u8], &str)] = &[
    (b"version https://git-lfs", "a Git LFS pointer, not the file that it stands for"),
    (b"\xd0\xcf\x11\xe0", "a compound document, as SolidWorks, Inventor and Solid Edge save"),
    (b"V5_CFV2", "a CATIA V5 file"),
    (b"#UGC:", "a Creo file"),
    (b"SPLMSSTR", "a Siemens NX file"),
    (b"3D Geometry File Format", "a Rhino 3DM file"),
    (b"**ABCDEFGHIJKLMNOPQRSTUVWXYZ", "a Parasolid file"),
    (b"ACIS BinaryFile", "an ACIS file"),
    (b"DBRep_DrawableShape", "an Open CASCADE BREP file"),
    (b"CASCADE Topology", "an Open CASCADE BREP file"),
    (b"AC10", "a DWG drawing"),
    (b"0\nSECTION", "a DXF drawing"),
    (b"0\r\nSECTION", "a DXF drawing"),
    (b"Kaydara FBX", "an FBX file"),
    (b"#VRML", "a VRML file"),
    (b"%PDF-", "a PDF document"),
    (b"\x89PNG", "a PNG picture"),
    (b"\xff\xd8\xff", "a JPEG picture"),
    (b"Rar!", "a RAR archive"),
    (b"7z\xbc\xaf", "a 7-Zip archive"),
    (b"<!DOCTYPE html", "a web page, perhaps from a failed download"),
    (b"<html", "a web page, perhaps from a failed download"),
    (b"<?xml", "an XML document"),
];

/// What the bytes are, if they are of a known format that is not read.
pub(crate) fn foreign_format(bytes: &[u8]) -> Option<&'static str> {
    let head = bytes[..bytes.len().min(4096)].trim_ascii_start();
    let starts =
        |signature: &[u8]| head.get(..signature.len()).is_some_and(|own| own.eq_ignore_ascii_case(signature));
    let schema = memchr::memmem::find(head, b"FILE_SCHEMA")
        .and_then(|start| head[start..].split(|&byte| byte == b'\'').nth(1));
    if starts(b"ISO-10303-21") && schema.is_some_and(|name| name.starts_with(b"IFC")) {
        return Some("an IFC building model");
    }
    SIGNATURES.iter().find(|row| starts(row.0)).map(|row| row.1)
}
