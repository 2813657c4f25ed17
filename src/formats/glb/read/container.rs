//! From a `.glb` or `.gltf` file to its JSON and its buffers.

use std::borrow::Cow;
use std::collections::BTreeSet;

use base64::Engine;
use serde_json::Value;

use super::json::{list, repaired};
use crate::formats::words::without_mark;
use crate::formats::{LoadSibling, Malformed};
use crate::model::{Cause, NoteKind, Report, Source};

/// The extensions that a file may require. Each is the start of a name.
const ACCEPTED_EXTENSIONS: [&str; 21] = [
    // These are read.
    "KHR_draco_mesh_compression",
    "EXT_meshopt_compression",
    "KHR_meshopt_compression",
    "KHR_mesh_quantization",
    "EXT_mesh_gpu_instancing",
    "KHR_node_visibility",
    // These change neither the shape nor the place of a scene at rest.
    "KHR_materials_",
    "KHR_texture_",
    "EXT_texture_",
    "MSFT_texture_",
    "KHR_techniques_",
    "KHR_lights_",
    "EXT_lights_",
    "KHR_xmp",
    "KHR_animation_pointer",
    "KHR_interactivity",
    "KHR_node_hoverability",
    "KHR_node_selectability",
    "EXT_mesh_manifold",
    "CESIUM_primitive_outline",
    "MSFT_lod",
];
/// The magic word, the version and the length.
const GLB_HEADER_BYTES: usize = 12;

/// A buffer's bytes, or why they cannot be had. That is a fault only if something needs them.
pub(super) type Buffer<'a> = Result<Cow<'a, [u8]>, String>;

pub(crate) fn recognises(bytes: &[u8]) -> bool {
    let has = |key: &str| memchr::memmem::find(bytes, key.as_bytes()).is_some();
    bytes.starts_with(b"glTF")
        || bytes.trim_ascii_start().starts_with(b"{") && has("\"asset\"") && has("\"version\"")
}

pub(super) fn open<'a>(
    bytes: &'a [u8],
    load: LoadSibling,
    report: &mut Report,
) -> Result<(Value, Vec<Buffer<'a>>), Malformed> {
    let (text, binary) = if bytes.starts_with(b"glTF") { chunks(bytes)? } else { (bytes, None) };
    let json = parse(text, report)?;
    check_requirements(&json).map_err(|cause| Malformed::new("", cause))?;
    let mut loaded = BTreeSet::new();
    let buffer = |(index, buffer): (usize, &Value)| match buffer["uri"].as_str() {
        // Only the first buffer can be the binary chunk. Others with no name stand in for compressed ones.
        None if index > 0 => Err("its buffer has no data".to_owned()),
        None => binary.map(Cow::Borrowed).ok_or("the binary chunk is missing".to_owned()),
        Some(uri) if uri.starts_with("data:") => {
            let digits = uri.split_once("base64,").map_or("", |(_, digits)| digits.trim_end_matches('='));
            let decoded = base64::engine::general_purpose::STANDARD_NO_PAD.decode(digits);
            decoded.map(Cow::Owned).map_err(|error| format!("its buffer is no base64: {error}"))
        }
        Some(uri) => {
            let name = percent_encoding::percent_decode_str(uri).decode_utf8_lossy().into_owned();
            let bytes =
                if loaded.insert(name.clone()) { load(&name) } else { Err("two buffers name it".to_owned()) };
            bytes.map(Cow::Owned).map_err(|cause| format!("the file {name:?}: {cause}"))
        }
    };
    let buffers = list(&json, "buffers").iter().enumerate().map(buffer).collect();
    Ok((json, buffers))
}

fn parse(text: &[u8], report: &mut Report) -> Result<Value, Malformed> {
    // The chunk should be padded with spaces and have no byte-order mark, but writers get both wrong.
    let end = text.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    let text = without_mark(&text[..end]);
    serde_json::from_slice(text).or_else(|error| {
        let json = serde_json::from_str(&repaired(text))
            .map_err(|_| Malformed::new("its JSON", error.to_string()))?;
        let message = "the JSON has damaged text, or a NaN where a number belongs";
        report.add(NoteKind::Repaired, Cause::DamagedAttribute, Source::Unknown, message);
        Ok(json)
    })
}

fn check_requirements(json: &Value) -> Result<(), String> {
    let asset = &json["asset"];
    if !asset["version"].as_str().is_some_and(|version| version.starts_with("2.")) {
        return Err("only version 2 of glTF is read".to_owned());
    }
    if let Some(version) = asset["minVersion"].as_str().filter(|version| *version > "2.0") {
        return Err(format!("it needs version {version:?} of glTF, and 2.0 is read"));
    }
    let mut required = list(json, "extensionsRequired").iter().filter_map(Value::as_str);
    match required.find(|name| !ACCEPTED_EXTENSIONS.iter().any(|start| name.starts_with(start))) {
        Some(name) => Err(format!("it requires the extension {name:?}, which is not read")),
        None => Ok(()),
    }
}

/// The JSON and the binary chunk of a GLB. Chunks of other kinds follow those, and are ignored.
fn chunks(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>), Malformed> {
    fn chunk<'a>(bytes: &'a [u8], kind: &[u8]) -> Option<(&'a [u8], &'a [u8])> {
        let (length, rest) = bytes.split_first_chunk()?;
        rest.strip_prefix(kind)?.split_at_checked(u32::from_le_bytes(*length) as usize)
    }
    let first = bytes.get(GLB_HEADER_BYTES..).and_then(|rest| chunk(rest, b"JSON"));
    let (text, rest) = first.ok_or_else(|| Malformed::new("", "the file is cut short, or is not glTF 2"))?;
    match chunk(rest, b"BIN\0") {
        None if rest.get(4..8) == Some(b"BIN\0") => {
            Err(Malformed::new("the binary chunk", "the file is cut short"))
        }
        binary => Ok((text, binary.map(|(binary, _)| binary))),
    }
}
