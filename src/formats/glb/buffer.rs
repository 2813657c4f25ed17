//! The binary data of a glTF asset, with the buffer views and accessors that describe it.
//!
//! Plain data has a view for each accessor. Compressed data (`EXT_meshopt_compression`) has one view for each kind of
//! element, since every view costs some text, and the codecs work best on long streams. Equal lists share an accessor: the
//! copies of a body have the same indices, and mostly the same normals, even where the file does not instance them.

use std::hash::BuildHasher;
use std::io;
use std::ops::Range;

use meshoptimizer_rs::codec::{self, IndexEncoding, VertexEncoding};
use meshoptimizer_rs::{Limits, Workspace};
use rustc_hash::{FxBuildHasher, FxHashMap};
use serde_json::{Value, json};

use crate::geom::Aabb;

/// The codes of OpenGL that glTF uses.
const BYTE: u32 = 5120;
const UNSIGNED_SHORT: u32 = 5123;
const UNSIGNED_INT: u32 = 5125;
const FLOAT: u32 = 5126;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

pub(super) const MESHOPT: &str = "EXT_meshopt_compression";
const QUANTIZATION: &str = "KHR_mesh_quantization";
/// A compressed normal has two numbers of this many bits, which keep it within about a degree.
const NORMAL_BITS: u32 = 8;

/// A kind of element in compressed data.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// Three words, each a signed exponent of 8 bits above a signed mantissa of 24.
    GridPositions,
    FloatPositions,
    /// Unit vectors in octahedral form.
    Normals,
    Colours,
    ShortIndices,
    LongIndices,
}

impl Kind {
    /// The size of an element once it is decoded, and the filter that decodes it.
    fn layout(self) -> (usize, &'static str) {
        match self {
            Self::GridPositions => (12, "EXPONENTIAL"),
            Self::FloatPositions => (12, "NONE"),
            Self::Normals => (4, "OCTAHEDRAL"),
            Self::Colours => (8, "NONE"),
            Self::ShortIndices => (2, "NONE"),
            Self::LongIndices => (4, "NONE"),
        }
    }

    fn is_index(self) -> bool {
        matches!(self, Self::ShortIndices | Self::LongIndices)
    }
}

/// The elements of one view that is still to be compressed. An index takes a whole word here.
struct Stream {
    kind: Kind,
    words: Vec<u32>,
    count: usize,
    /// By the hash of its words, an accessor and the range of `words` that it has.
    known: FxHashMap<u64, (usize, Range<usize>)>,
}

#[derive(Default)]
pub(super) struct Buffer {
    pub accessors: Vec<Value>,
    pub views: Vec<Value>,
    pub binary: Vec<u8>,
    /// `None` unless the data is to be compressed.
    streams: Option<Vec<Stream>>,
}

/// The caller's limits bound the meshes, so the crate needs none of its own.
pub(super) fn workspace() -> Workspace {
    Workspace::new(Limits { max_bytes: usize::MAX, max_work: u64::MAX })
}

pub(super) fn encoding_error(error: meshoptimizer_rs::Error) -> io::Error {
    io::Error::other(format!("the meshes cannot be compressed: {error}"))
}

/// Each normal in octahedral form.
pub(super) fn octahedral(normals: &[[f32; 3]]) -> io::Result<Vec<u32>> {
    let padded: Vec<f32> = normals.iter().flat_map(|&[x, y, z]| [x, y, z, 0.0]).collect();
    let bytes = codec::encode_filter_oct(normals.len(), 4, NORMAL_BITS, &padded, &mut workspace());
    Ok(bytes.map_err(encoding_error)?.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect())
}

impl Buffer {
    pub fn new(is_compressed: bool) -> Self {
        Self { streams: is_compressed.then(Vec::new), ..Self::default() }
    }

    /// Each of these methods adds an accessor, and gives its index. With `grid`, every coordinate is a multiple of that
    /// power of two.
    pub fn positions(&mut self, positions: &[[f32; 3]], grid: Option<i8>) -> usize {
        let word = |&x: &f32| match grid {
            Some(exponent) => {
                let mantissa = (f64::from(x) / 2f64.powi(exponent.into())) as i32;
                (exponent as u32) << 24 | mantissa as u32 & 0x00ff_ffff
            }
            None => x.to_bits(),
        };
        let kind = if grid.is_some() { Kind::GridPositions } else { Kind::FloatPositions };
        let accessor =
            self.add(kind, positions.as_flattened().iter().map(word), FLOAT, "VEC3", positions.len());
        let bounds = Aabb::around(positions.iter().map(|at| at.map(f64::from).into()));
        self.accessors[accessor]["min"] = json!(bounds.min.as_slice());
        self.accessors[accessor]["max"] = json!(bounds.max.as_slice());
        accessor
    }

    pub fn normals(&mut self, normals: &[[f32; 3]]) -> io::Result<usize> {
        if self.streams.is_none() {
            let words = normals.as_flattened().iter().map(|x| x.to_bits());
            return Ok(self.add(Kind::Normals, words, FLOAT, "VEC3", normals.len()));
        }
        let accessor = self.add(Kind::Normals, octahedral(normals)?.into_iter(), BYTE, "VEC3", normals.len());
        self.accessors[accessor]["normalized"] = json!(true);
        Ok(accessor)
    }

    pub fn colours(&mut self, colours: &[[u16; 4]]) -> usize {
        let words =
            colours.as_flattened().chunks(2).map(|pair| u32::from(pair[0]) | u32::from(pair[1]) << 16);
        let accessor = self.add(Kind::Colours, words, UNSIGNED_SHORT, "VEC4", colours.len());
        self.accessors[accessor]["normalized"] = json!(true);
        accessor
    }

    pub fn indices(&mut self, corners: &[u32], vertex_count: usize) -> usize {
        // The greatest value of each type is reserved, which this bound allows for.
        let is_short = self.streams.is_some() && vertex_count <= usize::from(u16::MAX);
        let (kind, component) =
            if is_short { (Kind::ShortIndices, UNSIGNED_SHORT) } else { (Kind::LongIndices, UNSIGNED_INT) };
        self.add(kind, corners.iter().copied(), component, "SCALAR", corners.len())
    }

    fn add(
        &mut self,
        kind: Kind,
        words: impl Iterator<Item = u32>,
        component: u32,
        shape: &str,
        count: usize,
    ) -> usize {
        let mut accessor = json!({ "componentType": component, "type": shape, "count": count });
        if let Some(streams) = &mut self.streams {
            let view = streams.iter().position(|stream| stream.kind == kind).unwrap_or_else(|| {
                streams.push(Stream { kind, words: Vec::new(), count: 0, known: FxHashMap::default() });
                streams.len() - 1
            });
            let (stream, words) = (&mut streams[view], Vec::from_iter(words));
            let hash = FxBuildHasher.hash_one(&words);
            if let Some((equal, range)) = stream.known.get(&hash)
                && stream.words[range.clone()] == words
            {
                return *equal;
            }
            let start = stream.words.len();
            stream.known.insert(hash, (self.accessors.len(), start..start + words.len()));
            (accessor["bufferView"], accessor["byteOffset"]) =
                (json!(view), json!(stream.count * kind.layout().0));
            stream.words.extend(words);
            stream.count += count;
        } else {
            let start = self.binary.len();
            self.binary.extend(words.flat_map(u32::to_le_bytes));
            accessor["bufferView"] = json!(self.views.len());
            self.views.push(view(kind, 0, start, self.binary.len() - start));
        }
        self.accessors.push(accessor);
        self.accessors.len() - 1
    }

    /// Compresses the data, if that was asked for. Gives the extensions that a reader then needs, and the length of
    /// buffer 1, which the data is decoded into.
    pub fn finish(&mut self) -> io::Result<Option<(Vec<&'static str>, usize)>> {
        let Some(streams) = self.streams.take() else { return Ok(None) };
        let (mut extensions, mut decoded_length) = (vec![MESHOPT], 0);
        for Stream { kind, words, count, .. } in streams {
            let (stride, filter) = kind.layout();
            let encoded = if kind.is_index() {
                codec::encode_index_buffer(&words, IndexEncoding::DEFAULT, &mut workspace())
            } else {
                // The extension allows only version 0 of the vertex codec.
                let bytes: Vec<u8> = words.into_iter().flat_map(u32::to_le_bytes).collect();
                VertexEncoding::new(0, 0).and_then(|version| {
                    codec::encode_vertex_buffer(&bytes, count, stride, version, &mut workspace())
                })
            };
            let encoded = encoded.map_err(encoding_error)?;
            let mut view = view(kind, 1, decoded_length, count * stride);
            if !kind.is_index() {
                view["byteStride"] = json!(stride);
            }
            view["extensions"][MESHOPT] = json!({
                "buffer": 0,
                "byteOffset": self.binary.len(),
                "byteLength": encoded.len(),
                "byteStride": stride,
                "count": count,
                "mode": if kind.is_index() { "TRIANGLES" } else { "ATTRIBUTES" },
                "filter": filter,
            });
            self.views.push(view);
            self.binary.extend(encoded);
            self.binary.resize(self.binary.len().next_multiple_of(4), 0);
            decoded_length = (decoded_length + count * stride).next_multiple_of(4);
            extensions.extend((kind == Kind::Normals).then_some(QUANTIZATION));
        }
        Ok(Some((extensions, decoded_length)))
    }
}

fn view(kind: Kind, buffer: usize, start: usize, length: usize) -> Value {
    let target = if kind.is_index() { ELEMENT_ARRAY_BUFFER } else { ARRAY_BUFFER };
    json!({ "buffer": buffer, "byteOffset": start, "byteLength": length, "target": target })
}
