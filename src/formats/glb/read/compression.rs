//! Draco and meshopt compression, by the crates `draco-core` and `meshoptimizer-rs`. Errors are causes, in words.

use draco_core::{DecodeLimits, DecoderBuffer, MeshDecoder};
use meshoptimizer_rs::codec::{self, Mode};
use meshoptimizer_rs::{Error, Workspace};
use serde_json::Value;

use super::json::required;

/// Meshopt spends at least one byte on 256 elements of four bytes.
const MAX_MESHOPT_RATIO: usize = 1024;
/// A triangle's three indices and half a point. Decoded bytes count against the limit on triangles at this rate.
const BYTES_A_TRIANGLE: u64 = 24;

/// The bytes of a buffer view. `extension` describes `packed`; `spend` is asked before memory is taken.
pub(super) fn decode_meshopt(
    extension: &Value,
    packed: &[u8],
    spend: impl FnOnce(u64) -> Result<(), String>,
) -> Result<Vec<u8>, String> {
    let (count, stride) = (required(extension, "count")?, required(extension, "byteStride")?);
    let size = count.saturating_mul(stride);
    if size > packed.len().saturating_mul(MAX_MESHOPT_RATIO) {
        return Err(format!("its meshopt data are too short for {count} elements"));
    }
    spend(size as u64 / BYTES_A_TRIANGLE)?;
    // The crate's call for a whole view knows only the older extension, so its two steps are taken here.
    let decode = || {
        let workspace = &mut Workspace::default();
        let decode = match Mode::parse(extension["mode"].as_str().unwrap_or_default())? {
            Mode::Attributes => codec::decode_vertex_buffer,
            Mode::Triangles => codec::decode_index_buffer,
            Mode::Indices => codec::decode_index_sequence,
        };
        let mut bytes = decode(count, stride, packed, workspace)?;
        let filter = match extension["filter"].as_str().unwrap_or("NONE") {
            "NONE" => return Ok(bytes),
            "OCTAHEDRAL" => codec::decode_filter_oct,
            "QUATERNION" => codec::decode_filter_quat,
            "EXPONENTIAL" => codec::decode_filter_exp,
            "COLOR" => codec::decode_filter_color,
            _ => return Err(Error::InvalidParameter),
        };
        filter(&mut bytes, count, stride, workspace).map(|()| bytes)
    };
    decode().map_err(|error| format!("its meshopt data are damaged: {error}"))
}

/// A primitive's mesh, if it has no more than `max_triangles`.
pub(super) fn decode_draco(packed: &[u8], max_triangles: u64) -> Result<draco_core::Mesh, String> {
    let limits = DecodeLimits::default().with_max_faces(max_triangles);
    let mut mesh = draco_core::Mesh::new();
    MeshDecoder::new()
        .decode(&mut DecoderBuffer::new(packed).with_limits(limits), &mut mesh)
        .map_err(|error| format!("its Draco data cannot be decoded: {error}"))?;
    Ok(mesh)
}
