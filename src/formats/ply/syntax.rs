//! The header and the records of a PLY file. The functions carry the names of the rules in `grammars/ply.ebnf`.

use crate::formats::Malformed;
use crate::formats::text::decode;
use crate::formats::words::{split_line, unexpected, without_mark, word};
use crate::model::Source;

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

/// The type of a number, with its size in bytes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Real(usize),
}

pub(super) struct Property {
    pub name: String,
    pub scalar: Scalar,
    /// The type of its length, if it is a list.
    length: Option<Scalar>,
}

/// A kind of record, such as `vertex`.
pub(super) struct Element {
    pub name: String,
    pub count: usize,
    pub properties: Vec<Property>,
}

/// The records that are still to be read.
pub(super) struct Records<'a> {
    rest: &'a [u8],
    encoding: Encoding,
}

pub(crate) fn recognises(bytes: &[u8]) -> bool {
    without_mark(bytes).split_at_checked(3).is_some_and(|(magic, rest)| {
        magic.eq_ignore_ascii_case(b"ply") && split_line(rest).0.trim_ascii().is_empty()
    })
}

pub(super) fn header(bytes: &[u8]) -> Result<(Vec<Element>, Records<'_>), Malformed> {
    if !recognises(bytes) {
        return Err(Malformed::new(Source::Line(1), "expected ply"));
    }
    let (first_line, mut rest) = split_line(bytes);
    let has_only_cr = bytes[first_line.len()..bytes.len() - rest.len()] == *b"\r";
    let (mut elements, mut format) = (Vec::new(), None);
    for number in 2.. {
        let (line, after) = split_line(rest);
        let text = decode(line);
        let words: Vec<&str> = text.split_whitespace().collect();
        if words == ["end_header"] {
            // Binary data may begin with the byte of a line feed.
            let rest = if has_only_cr { rest.get(line.len() + 1..).unwrap_or_default() } else { after };
            let encoding = format.ok_or_else(|| Malformed::new("", "the header names no format"))?;
            return Ok((elements, Records { rest, encoding }));
        }
        statement(&words, &mut elements, &mut format)
            .map_err(|cause| Malformed::new(Source::Line(number), cause))?;
        rest = after;
        if rest.is_empty() {
            break;
        }
    }
    Err(Malformed::new("", "the file is cut short: expected end_header"))
}

fn statement(
    words: &[&str],
    elements: &mut Vec<Element>,
    format: &mut Option<Encoding>,
) -> Result<(), String> {
    match words {
        ["format", name, ..] => *format = Some(encoding(name)?),
        ["element", name, count] => {
            let count = count.parse().map_err(|_| unexpected(count.as_bytes(), "a count"))?;
            elements.push(Element { name: (*name).to_owned(), count, properties: Vec::new() });
        }
        ["element", ..] => return Err("an element needs a name and a count".to_owned()),
        ["property", rest @ ..] => {
            elements
                .last_mut()
                .ok_or("a property comes before any element")?
                .properties
                .push(property(rest)?);
        }
        _ => {}
    }
    Ok(())
}

fn encoding(name: &str) -> Result<Encoding, String> {
    match name {
        "ascii" => Ok(Encoding::Text),
        "binary_little_endian" => Ok(Encoding::LittleEndian),
        "binary_big_endian" => Ok(Encoding::BigEndian),
        _ => Err(unexpected(name.as_bytes(), "ascii, binary_little_endian or binary_big_endian")),
    }
}

fn property(words: &[&str]) -> Result<Property, String> {
    let (length, kind, name) = match words {
        ["list", length, kind, name] => (Some(scalar(length)?), kind, name),
        [kind, name] => (None, kind, name),
        _ => return Err("a property needs a type and a name".to_owned()),
    };
    Ok(Property { name: (*name).to_owned(), scalar: scalar(kind)?, length })
}

fn scalar(name: &str) -> Result<Scalar, String> {
    Ok(match name {
        "char" | "int8" => Scalar::Signed(1),
        "uchar" | "uint8" => Scalar::Unsigned(1),
        "short" | "int16" => Scalar::Signed(2),
        "ushort" | "uint16" => Scalar::Unsigned(2),
        "int" | "int32" => Scalar::Signed(4),
        "uint" | "uint32" => Scalar::Unsigned(4),
        "float" | "float32" => Scalar::Real(4),
        "double" | "float64" => Scalar::Real(8),
        _ => return Err(unexpected(name.as_bytes(), "the type of a number")),
    })
}

impl Records<'_> {
    /// Reads the next record into `values`, which has a list for each property. Errors are causes, in words.
    pub fn record(&mut self, element: &Element, values: &mut [Vec<f64>]) -> Result<(), String> {
        for (property, values) in element.properties.iter().zip(values) {
            values.clear();
            let length = property.length.map_or(Ok(1.0), |scalar| self.value(scalar))?;
            if length < 0.0 || length.fract() != 0.0 {
                return Err(format!("a list cannot have the length {length}"));
            }
            for _ in 0..length as u64 {
                values.push(self.value(property.scalar)?);
            }
        }
        Ok(())
    }

    fn value(&mut self, scalar: Scalar) -> Result<f64, String> {
        let cut_short = || "the file is cut short".to_owned();
        if self.encoding == Encoding::Text {
            let digits;
            (self.rest, digits) = word(self.rest).map_err(|_| cut_short())?;
            return fast_float2::parse(digits).map_err(|_| unexpected(digits, "a number"));
        }
        let (Scalar::Signed(size) | Scalar::Unsigned(size) | Scalar::Real(size)) = scalar;
        let bytes;
        (bytes, self.rest) = self.rest.split_at_checked(size).ok_or_else(cut_short)?;
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = match self.encoding {
            Encoding::BigEndian => bytes.iter().fold(0, append),
            _ => bytes.iter().rfold(0, append),
        };
        let unused_bits = 64 - 8 * size;
        Ok(match scalar {
            Scalar::Unsigned(_) => bits as f64,
            Scalar::Signed(_) => ((bits << unused_bits) as i64 >> unused_bits) as f64,
            Scalar::Real(4) => f32::from_bits(bits as u32).into(),
            Scalar::Real(_) => f64::from_bits(bits),
        })
    }
}
