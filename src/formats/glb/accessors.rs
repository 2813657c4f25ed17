//! The numbers that a glTF accessor stands for. Errors are causes, in words.

use std::borrow::Cow;

use serde_json::Value;

/// A file's JSON, and its buffers or why they cannot be had.
pub(super) struct Asset<'a> {
    pub json: Value,
    pub buffers: Vec<Result<Cow<'a, [u8]>, String>>,
}

/// A field that is a whole number, if it is there.
pub(super) fn whole(object: &Value, name: &str) -> Result<Option<usize>, String> {
    match &object[name] {
        Value::Null => Ok(None),
        value => index(value).map(Some).ok_or_else(|| format!("{name} is not a whole number")),
    }
}

/// Some writers put `3.0` for 3.
pub(super) fn index(value: &Value) -> Option<usize> {
    value.as_f64().filter(|x| x.fract() == 0.0 && (0.0..=f64::from(u32::MAX)).contains(x)).map(|x| x as usize)
}

fn required(object: &Value, name: &str) -> Result<usize, String> {
    whole(object, name)?.ok_or_else(|| format!("{name} is missing"))
}

pub(super) fn list<'v>(object: &'v Value, name: &str) -> &'v [Value] {
    object[name].as_array().map_or(&[], Vec::as_slice)
}

/// The size of one of OpenGL's component types, how to read it, and the value that stands for 1.
type Component = (usize, fn(&[u8]) -> f64, f64);

fn component(object: &Value) -> Result<Component, String> {
    Ok(match required(object, "componentType")? {
        5120 => (1, |b| f64::from(b[0] as i8), i8::MAX.into()),
        5121 => (1, |b| f64::from(b[0]), u8::MAX.into()),
        5122 => (2, |b| f64::from(i16::from_le_bytes([b[0], b[1]])), i16::MAX.into()),
        5123 => (2, |b| f64::from(u16::from_le_bytes([b[0], b[1]])), u16::MAX.into()),
        5125 => (4, |b| f64::from(u32::from_le_bytes([b[0], b[1], b[2], b[3]])), 1.0),
        5126 => (4, |b| f64::from(f32::from_le_bytes([b[0], b[1], b[2], b[3]])), 1.0),
        other => return Err(format!("there is no component type {other}")),
    })
}

impl Asset<'_> {
    pub fn item(&self, name: &str, number: usize) -> Result<&Value, String> {
        list(&self.json, name).get(number).ok_or_else(|| format!("{name} has no item {number}"))
    }

    /// How many elements an accessor says that it has.
    pub fn count(&self, accessor: usize) -> Result<usize, String> {
        required(self.item("accessors", accessor)?, "count")
    }

    /// All components of all elements, and how many an element has.
    pub fn numbers(&self, number: usize) -> Result<(Vec<f64>, usize), String> {
        let accessor = self.item("accessors", number)?;
        self.decode(accessor).map_err(|cause| format!("accessor {number}: {cause}"))
    }

    fn decode(&self, accessor: &Value) -> Result<(Vec<f64>, usize), String> {
        let kinds = ["SCALAR", "VEC2", "VEC3", "VEC4"];
        let width =
            1 + kinds.iter().position(|kind| accessor["type"] == *kind).ok_or("its type is no vector")?;
        let (count, own) = (required(accessor, "count")?, component(accessor)?);
        let mut numbers = match whole(accessor, "bufferView")? {
            Some(_) => self.in_view(accessor, own, count, width)?,
            None => vec![0.0; count.saturating_mul(width)],
        };
        let sparse = &accessor["sparse"];
        if sparse.is_object() {
            let changed = required(sparse, "count")?;
            let places = self.in_view(&sparse["indices"], component(&sparse["indices"])?, changed, 1)?;
            for (place, element) in
                places.iter().zip(self.in_view(&sparse["values"], own, changed, width)?.chunks(width))
            {
                let target =
                    numbers.chunks_mut(width).nth(*place as usize).ok_or("a sparse index is too large")?;
                target.copy_from_slice(element);
            }
        }
        if accessor["normalized"] == true {
            numbers.iter_mut().for_each(|number| *number = (*number / own.2).max(-1.0));
        }
        Ok((numbers, width))
    }

    fn in_view(
        &self,
        user: &Value,
        (size, read, _): Component,
        count: usize,
        width: usize,
    ) -> Result<Vec<f64>, String> {
        let view = self.item("bufferViews", required(user, "bufferView")?)?;
        let buffer =
            self.buffers.get(required(view, "buffer")?).ok_or("its buffer is missing")?.as_deref()?;
        let (length, own_start) = (required(view, "byteLength")?, whole(user, "byteOffset")?.unwrap_or(0));
        let stride = whole(view, "byteStride")?.unwrap_or(0).max(size * width);
        let bytes = buffer
            .get(whole(view, "byteOffset")?.unwrap_or(0)..)
            .and_then(|rest| rest.get(own_start..length));
        let needed =
            count.checked_sub(1).map_or(0, |last| last.saturating_mul(stride).saturating_add(size * width));
        let bytes = bytes
            .and_then(|all| all.get(..needed))
            .ok_or("it reaches beyond its buffer, which may be cut short")?;
        Ok(bytes.chunks(stride).flat_map(|element| element[..size * width].chunks(size).map(read)).collect())
    }
}
