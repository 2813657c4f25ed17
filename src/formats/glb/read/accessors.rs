//! The numbers that a glTF accessor stands for. Errors are causes, in words.
//!
//! A count is only a claim. No memory is taken for it until the bytes that it needs have been found.

use std::cell::{Cell, OnceCell};

use serde_json::Value;

use super::compression::decode_meshopt;
use super::container::Buffer;
use super::json::{list, required, whole};
use crate::formats::scene_graph::Limits;
use crate::model::interrupt::checkpoint;

/// Decoding this many elements takes about as long as making one triangle. Many primitives may share an accessor,
/// so each use counts against the limit on triangles.
const ELEMENTS_A_TRIANGLE: usize = 6;

pub(super) struct Asset<'a> {
    pub json: Value,
    buffers: Vec<Buffer<'a>>,
    /// The compressed buffer views, each decoded when it is first needed.
    decoded_views: Vec<OnceCell<Result<Vec<u8>, String>>>,
    /// What is left of the caller's limits.
    pub limits: Cell<Limits>,
}

/// All components of all elements of an accessor.
pub(super) struct Numbers {
    pub values: Vec<f64>,
    /// How many components an element has.
    pub width: usize,
}

impl Numbers {
    pub fn count(&self) -> usize {
        self.values.len() / self.width
    }

    pub fn element(&self, index: usize) -> &[f64] {
        &self.values[index * self.width..][..self.width]
    }

    /// Fails unless an element has `width` components. `what` names the numbers, in the plural.
    pub fn of_width(self, width: usize, what: &str) -> Result<Self, String> {
        if self.width == width { Ok(self) } else { Err(format!("its {what} do not have {width} components")) }
    }
}

/// One of OpenGL's component types.
#[derive(Clone, Copy)]
struct Component {
    bytes: usize,
    read: fn(&[u8]) -> f64,
    /// The value that stands for 1 in a normalized accessor.
    one: f64,
}

fn component(object: &Value) -> Result<Component, String> {
    let (bytes, read, one): (_, fn(&[u8]) -> f64, _) = match required(object, "componentType")? {
        5120 => (1, |b| f64::from(b[0] as i8), i8::MAX.into()),
        5121 => (1, |b| f64::from(b[0]), u8::MAX.into()),
        5122 => (2, |b| f64::from(i16::from_le_bytes([b[0], b[1]])), i16::MAX.into()),
        5123 => (2, |b| f64::from(u16::from_le_bytes([b[0], b[1]])), u16::MAX.into()),
        5125 => (4, |b| f64::from(u32::from_le_bytes([b[0], b[1], b[2], b[3]])), 1.0),
        5126 => (4, |b| f64::from(f32::from_le_bytes([b[0], b[1], b[2], b[3]])), 1.0),
        other => return Err(format!("there is no component type {other}")),
    };
    Ok(Component { bytes, read, one })
}

/// Scales the integers of a normalized accessor into the range from -1 to 1.
pub(super) fn normalize(accessor: &Value, values: &mut [f64]) -> Result<(), String> {
    let one = component(accessor)?.one;
    if accessor["normalized"] == true && one > 1.0 {
        values.iter_mut().for_each(|value| *value = (*value / one).max(-1.0));
    }
    Ok(())
}

impl<'a> Asset<'a> {
    pub fn new(json: Value, buffers: Vec<Buffer<'a>>, limits: Limits) -> Self {
        let decoded_views = vec![OnceCell::new(); list(&json, "bufferViews").len()];
        Self { json, buffers, decoded_views, limits: Cell::new(limits) }
    }

    pub fn item(&self, name: &str, index: usize) -> Result<&Value, String> {
        list(&self.json, name).get(index).ok_or_else(|| format!("{name} has no item {index}"))
    }

    /// Counts work or memory against the limit on triangles.
    pub fn spend(&self, triangles: u64) -> Result<(), String> {
        checkpoint();
        let mut limits = self.limits.get();
        limits.spend(triangles).map_err(|fault| fault.cause)?;
        self.limits.set(limits);
        Ok(())
    }

    /// How many elements an accessor says that it has.
    pub fn count(&self, accessor: usize) -> Result<usize, String> {
        required(self.item("accessors", accessor)?, "count")
    }

    /// `wanted` is the number of elements that it must have, where other data have settled that.
    pub fn numbers(&self, index: usize, wanted: Option<usize>) -> Result<Numbers, String> {
        let accessor = self.item("accessors", index)?;
        self.decode(accessor, wanted).map_err(|cause| format!("accessor {index}: {cause}"))
    }

    fn decode(&self, accessor: &Value, wanted: Option<usize>) -> Result<Numbers, String> {
        let width = match accessor["type"].as_str().unwrap_or_default() {
            "SCALAR" => 1,
            "VEC2" => 2,
            "VEC3" => 3,
            "VEC4" => 4,
            "MAT4" => 16,
            other => return Err(format!("its type {other:?} is not one that geometry has")),
        };
        let (count, kind) = (required(accessor, "count")?, component(accessor)?);
        if let Some(wanted) = wanted.filter(|&wanted| wanted != count) {
            return Err(format!("it has {count} elements, not {wanted}"));
        }
        self.spend((count / ELEMENTS_A_TRIANGLE) as u64)?;

        // An accessor with no buffer view is all zeros, but for its sparse elements. That is usual for a morph
        // target. Otherwise the zeros must at least be in proportion to the file.
        let sparse = &accessor["sparse"];
        let stored_bytes = || self.buffers.iter().flatten().map(|buffer| buffer.len()).sum::<usize>();
        let mut values = match whole(accessor, "bufferView")? {
            Some(_) => self.in_view(accessor, kind, count, width)?,
            None if wanted.is_some() || sparse.is_object() && count <= stored_bytes() => {
                vec![0.0; count * width]
            }
            None => return Err(format!("it claims {count} elements, and has no data")),
        };
        if sparse.is_object() {
            let changed = required(sparse, "count")?;
            self.spend((changed / ELEMENTS_A_TRIANGLE) as u64)?;
            let indices = self.in_view(&sparse["indices"], component(&sparse["indices"])?, changed, 1)?;
            let elements = self.in_view(&sparse["values"], kind, changed, width)?;
            for (index, element) in indices.into_iter().zip(elements.chunks(width)) {
                let target =
                    values.chunks_mut(width).nth(index as usize).ok_or("a sparse index is too large")?;
                target.copy_from_slice(element);
            }
        }
        normalize(accessor, &mut values)?;
        Ok(Numbers { values, width })
    }

    /// `user` names the buffer view, and an offset into it.
    fn in_view(&self, user: &Value, kind: Component, count: usize, width: usize) -> Result<Vec<f64>, String> {
        let (view, size) = (required(user, "bufferView")?, kind.bytes * width);
        let stride = whole(self.item("bufferViews", view)?, "byteStride")?.unwrap_or(0).max(size);
        let needed = count.checked_sub(1).map_or(0, |last| last.saturating_mul(stride).saturating_add(size));
        let bytes = slice(self.view(view)?, whole(user, "byteOffset")?, needed)?;
        Ok(bytes
            .chunks(stride)
            .flat_map(|element| element[..size].chunks(kind.bytes).map(kind.read))
            .collect())
    }

    /// The bytes of a buffer view.
    pub fn view(&self, index: usize) -> Result<&[u8], String> {
        let view = self.item("bufferViews", index)?;
        let names = ["EXT_meshopt_compression", "KHR_meshopt_compression"];
        match names.iter().find_map(|name| view["extensions"].get(name)) {
            Some(compressed) => {
                let decode = || decode_meshopt(compressed, self.stored(compressed)?, |size| self.spend(size));
                Ok(self.decoded_views[index].get_or_init(decode).as_deref()?)
            }
            None => self.stored(view),
        }
    }

    /// The range of a buffer that `range` names.
    fn stored(&self, range: &Value) -> Result<&[u8], String> {
        let buffer =
            self.buffers.get(required(range, "buffer")?).ok_or("its buffer is missing")?.as_deref()?;
        slice(buffer, whole(range, "byteOffset")?, required(range, "byteLength")?)
    }
}

fn slice(bytes: &[u8], offset: Option<usize>, length: usize) -> Result<&[u8], String> {
    let found = bytes.get(offset.unwrap_or(0)..).and_then(|rest| rest.get(..length));
    found.ok_or_else(|| "it reaches beyond its buffer, which may be cut short".to_owned())
}
