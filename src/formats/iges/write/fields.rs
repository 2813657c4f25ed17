//! The free-format fields of the global and parameter sections, and how they are broken into lines.

use crate::formats::decimal::{Reals, push_integer};
use crate::geom::Vec3;

/// About the text of a field. Most are short, and a real number has up to 25 bytes.
const USUAL_FIELD_BYTES: usize = 12;

/// A reference to an entity: the number of its first directory line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Pointer(pub u32);

impl Pointer {
    pub fn line(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy)]
enum Field {
    Integer(i64),
    Real(f64),
    /// The next of the strings.
    Text,
    /// The record ends before this.
    End,
}

/// The fields of some records, not yet in writing.
#[derive(Default)]
pub(super) struct Fields {
    fields: Vec<Field>,
    texts: Vec<String>,
    pub has_bad_number: bool,
}

/// Records in lines, without padding.
#[derive(Default)]
pub(super) struct Lines {
    text: Vec<u8>,
    lengths: Vec<u8>,
    /// How many lines each record has.
    pub counts: Vec<u32>,
}

impl Lines {
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        let mut rest = &self.text[..];
        self.lengths.iter().map(move |&length| rest.split_off(..usize::from(length)).unwrap_or_default())
    }
}

impl Fields {
    pub fn with_capacity(fields: usize) -> Self {
        Self { fields: Vec::with_capacity(fields), ..Self::default() }
    }

    pub fn count(&self) -> usize {
        self.fields.len()
    }

    #[inline]
    fn push(&mut self, field: Field) -> &mut Self {
        self.fields.push(field);
        self
    }

    pub fn integer(&mut self, value: usize) -> &mut Self {
        self.push(Field::Integer(value as i64))
    }

    pub fn signed(&mut self, value: i32) -> &mut Self {
        self.push(Field::Integer(value.into()))
    }

    pub fn flag(&mut self, value: bool) -> &mut Self {
        self.integer(usize::from(value))
    }

    pub fn pointer(&mut self, pointer: Pointer) -> &mut Self {
        self.integer(pointer.line())
    }

    /// How many there are, and then each.
    pub fn pointers(&mut self, pointers: &[Pointer]) -> &mut Self {
        pointers.iter().fold(self.integer(pointers.len()), |fields, &pointer| fields.pointer(pointer))
    }

    #[inline]
    pub fn real(&mut self, value: f64) -> &mut Self {
        self.has_bad_number |= !value.is_finite();
        self.push(Field::Real(value))
    }

    pub fn reals(&mut self, values: impl IntoIterator<Item = f64>) -> &mut Self {
        values.into_iter().fold(self, Self::real)
    }

    pub fn triple(&mut self, values: Vec3) -> &mut Self {
        self.real(values.x).real(values.y).real(values.z)
    }

    /// A Hollerith string, counted in bytes of UTF-8. The empty one is an empty field.
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.texts.push(text.to_owned());
        self.push(Field::Text)
    }

    pub fn end_record(&mut self) {
        self.push(Field::End);
    }

    /// The records in lines of so many bytes at most. Only a string that fits no line is broken.
    pub fn in_lines(&self, columns: usize) -> Lines {
        let Lines { mut text, mut lengths, mut counts } = Lines::default();
        text.reserve(USUAL_FIELD_BYTES * self.fields.len());
        let (mut texts, mut line_start, mut first_line) = (self.texts.iter(), 0, 0);
        let mut reals = Reals::new();
        for &field in &self.fields {
            let reached = text.len();
            match field {
                Field::Integer(value) => {
                    text.extend((value < 0).then_some(b'-'));
                    push_integer(&mut text, value.unsigned_abs() as usize);
                }
                Field::Real(value) => reals.push(&mut text, value),
                Field::Text => {
                    let own = texts.next().filter(|own| !own.is_empty());
                    text.extend_from_slice(
                        own.map(|own| hollerith(own, columns)).unwrap_or_default().as_bytes(),
                    );
                }
                Field::End => {
                    text[reached - 1] = b';';
                    lengths.push((reached - line_start) as u8);
                    counts.push((lengths.len() - first_line) as u32);
                    (line_start, first_line) = (reached, lengths.len());
                    continue;
                }
            }
            text.push(b',');
            while text.len() - line_start > columns {
                let length = if reached > line_start { reached - line_start } else { columns };
                lengths.push(length as u8);
                line_start += length;
            }
        }
        text.shrink_to_fit();
        Lines { text, lengths, counts }
    }
}

/// The string's field, which starts a line if it needs several. No line's end falls within a character: blanks
/// before the field see to that or, where no number of them does, blanks in the text.
fn hollerith(text: &str, columns: usize) -> String {
    /// Characters have up to four bytes, so this many blanks always suit one line's end, and mostly two.
    const MAX_BLANKS: usize = 11;
    let mut indented = (0..=MAX_BLANKS).map(|blanks| format!("{:blanks$}{}H{text}", "", text.len()));
    let cuts_none = |field: &String| (0..field.len()).step_by(columns).all(|at| field.is_char_boundary(at));
    indented.find(cuts_none).unwrap_or_else(|| {
        // Room for the count, which is known only when the blanks are.
        let head = format!("{}H", 2 * text.len()).len();
        let mut spaced = String::new();
        for character in text.chars() {
            let room = columns - (head + spaced.len()) % columns;
            if room < character.len_utf8() {
                spaced.extend(std::iter::repeat_n(' ', room));
            }
            spaced.push(character);
        }
        format!("{:>head$}{spaced}", format!("{}H", spaced.len()))
    })
}
