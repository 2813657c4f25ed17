//! The free-format records of the global and parameter sections.

use encoding_rs::Encoding;
use nom::Parser;
use nom::bytes::complete::{tag_no_case, take};
use nom::character::complete::usize as length;
use nom::sequence::terminated;

use super::{Fault, Id};
use crate::formats::words::Parsed;
use crate::geom::{LARGEST, Vec3};

/// The bytes that end a parameter and a record.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Delimiters {
    pub parameter: u8,
    pub record: u8,
}

/// An entity's parameters, numbered as in the standard: 0 is the entity's type.
pub(crate) struct Record {
    pub id: Id,
    /// 0 for an empty parameter, and NaN for one that is not a number.
    values: Vec<f64>,
    texts: Vec<(usize, String)>,
}

pub(super) fn record(
    id: Id,
    mut input: &[u8],
    delimiters: Delimiters,
    encoding: &'static Encoding,
) -> Record {
    let mut record = Record { id, values: Vec::with_capacity(input.len() / 8), texts: Vec::new() };
    let is_delimiter = |byte: &u8| *byte == delimiters.parameter || *byte == delimiters.record;
    loop {
        input = input.trim_ascii_start();
        if input.is_empty() {
            return record;
        }
        // Nearly every parameter is a plain number with the delimiter right after it.
        if let Ok((value, length)) = fast_float2::parse_partial::<f64, _>(input)
            && input.get(length) == Some(&b',')
            && delimiters.parameter == b','
            && value.abs() < LARGEST
        {
            record.values.push(value);
            input = &input[length + 1..];
            continue;
        }
        let mut end = input.iter().position(is_delimiter).unwrap_or(input.len());
        let value = number(&input[..end]);
        if value.is_none()
            && let Ok((rest, text)) = string(input)
        {
            record
                .texts
                .push((record.values.len(), encoding.decode_without_bom_handling(text).0.into_owned()));
            input = rest;
            end = input.iter().position(is_delimiter).unwrap_or(input.len());
        }
        record.values.push(value.unwrap_or(f64::NAN));
        if input.get(end) != Some(&delimiters.parameter) {
            return record;
        }
        input = &input[end + 1..];
    }
}

/// A Hollerith constant: a count, `H`, and that many bytes.
pub(super) fn string(input: &[u8]) -> Parsed<'_, &[u8]> {
    terminated(length, tag_no_case("H")).flat_map(take).parse(input)
}

#[inline]
fn number(text: &[u8]) -> Option<f64> {
    if text.is_empty() {
        return Some(0.0);
    }
    let fortran = || {
        // The exponent may be marked D, and blanks count for nothing, as where a number spans two lines.
        let (mut plain, mut length) = ([0; 128], 0);
        for &byte in text.iter().filter(|&&byte| byte != b' ') {
            *plain.get_mut(length)? = match byte {
                b'D' | b'd' => b'E',
                // Only where the file has chosen another delimiter.
                b',' => b'.',
                _ => byte,
            };
            length += 1;
        }
        fast_float2::parse(&plain[..length]).ok()
    };
    fast_float2::parse(text).ok().or_else(fortran).filter(|value: &f64| value.abs() < LARGEST)
}

impl Record {
    /// Every parameter; NaN where it is not a number.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// 0 if the parameter is empty or the record ends before it.
    pub(in crate::formats::iges) fn real(&self, index: usize) -> Result<f64, Fault> {
        match self.values.get(index) {
            Some(value) if value.is_nan() => {
                Err(self.id.fault(format!("parameter {index} is not a finite number")))
            }
            value => Ok(value.copied().unwrap_or(0.0)),
        }
    }

    /// `N` parameters in a row, each as [`real`](Self::real) gives it.
    pub(in crate::formats::iges) fn array<const N: usize>(&self, start: usize) -> Result<[f64; N], Fault> {
        let mut values = [0.0; N];
        for (offset, value) in values.iter_mut().enumerate() {
            *value = self.real(start + offset)?;
        }
        Ok(values)
    }

    pub(in crate::formats::iges) fn point(&self, start: usize) -> Result<Vec3, Fault> {
        self.array(start).map(Vec3::from)
    }

    /// A number of things in this record, which therefore cannot exceed its length.
    pub(in crate::formats::iges) fn count(&self, index: usize) -> Result<usize, Fault> {
        let value = self.real(index)?;
        let is_count = value.fract() == 0.0 && (0.0..=self.values.len() as f64).contains(&value);
        is_count.then_some(value as usize).ok_or_else(|| self.too_short())
    }

    /// A list of numbers, which must all be there.
    pub(in crate::formats::iges) fn list(&self, start: usize, count: usize) -> Result<&[f64], Fault> {
        let list = self.values.get(start..start.saturating_add(count)).ok_or_else(|| self.too_short())?;
        match list.iter().position(|value| value.is_nan()) {
            Some(offset) => self.real(start + offset).map(|_| list),
            None => Ok(list),
        }
    }

    /// Empty if the parameter is not a string.
    pub fn text(&self, index: usize) -> &str {
        self.texts.iter().find(|text| text.0 == index).map_or("", |text| &text.1)
    }

    fn too_short(&self) -> Fault {
        self.id.fault("it has fewer parameters than its counts call for")
    }
}
