//! The syntax of ISO 10303-21: numbered records, and the values in them.

use std::io::{self, Write};

use super::draft::{Blank, Draft};
use crate::formats::decimal::{NOT_FINITE, push_integer};
use crate::geom::{Vec3, Vec4};
use crate::model::pipeline::Pipeline;

/// Text is passed on in pieces of these sizes. The first are short, so that the cores share a small file too, and the
/// longest stay in the cache.
const PIECE_BYTES: [usize; 2] = [1 << 15, 1 << 17];

/// The name of a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Id(usize);

/// Writes records, numbered in their order. The first failure is kept for [`Records::finish`].
pub(super) struct Records<'a> {
    out: &'a mut dyn Write,
    draft: Draft,
    /// Millimetres in the file's unit.
    pub unit: f64,
    pieces: Pipeline<Option<Vec<u8>>>,
    count: usize,
    outcome: io::Result<()>,
}

impl<'a> Records<'a> {
    pub fn new(out: &'a mut dyn Write, unit: f64) -> Self {
        Self { out, unit, draft: Draft::default(), pieces: Pipeline::new(), count: 0, outcome: Ok(()) }
    }

    /// A statement with no name: a section's keyword, or with `attributes` a record of the header.
    pub fn statement(&mut self, keyword: &str, attributes: impl Value) {
        self.push(keyword);
        attributes.put(self);
        self.end();
    }

    /// A simple record. The attributes are a tuple.
    pub fn add(&mut self, entity: &str, attributes: impl Value) -> Id {
        let id = self.begin();
        self.statement(entity, attributes);
        id
    }

    /// A point with no name, from homogeneous coordinates in millimetres. Most records are such.
    #[inline]
    pub fn add_point(&mut self, point: Vec4) -> Id {
        self.count += 1;
        self.draft.leave_point(self.count, point);
        self.flush_if_full();
        Id(self.count)
    }

    /// A complex record. The entities must be in alphabetical order.
    pub fn add_complex(&mut self, entities: &[(&str, &dyn Value)]) -> Id {
        let id = self.begin();
        self.push("(");
        for (entity, attributes) in entities {
            self.wrap();
            self.push(entity);
            attributes.put(self);
        }
        self.push(")");
        self.end();
        id
    }

    /// The name that a record will get if `skipped` others are added first.
    pub fn upcoming(&self, skipped: usize) -> Id {
        Id(self.count + skipped + 1)
    }

    /// Makes the writing fail, and gives a name that stands for nothing.
    pub fn fail(&mut self, cause: &str) -> Id {
        if self.outcome.is_ok() {
            self.outcome = Err(io::Error::other(cause));
        }
        Id(0)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.flush();
        while let Some(text) = self.pieces.pop() {
            self.write(text);
        }
        self.outcome
    }

    fn begin(&mut self) -> Id {
        self.count += 1;
        let id = Id(self.count);
        id.put(self);
        self.push("=");
        id
    }

    fn end(&mut self) {
        self.push(";\n");
        self.draft.leave(Blank::LineStart);
        self.flush_if_full();
    }

    #[inline]
    fn flush_if_full(&mut self) {
        // A byte for each record so far is about a sixtieth of the text.
        if self.draft.size() >= self.count.clamp(PIECE_BYTES[0], PIECE_BYTES[1]) {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let (next, unit) = (Draft::like(&self.draft), self.unit);
        let draft = std::mem::replace(&mut self.draft, next);
        if let Some(text) = self.pieces.push(move || draft.filled_in(unit)) {
            self.write(text);
        }
    }

    fn write(&mut self, text: Option<Vec<u8>>) {
        match text {
            Some(text) if self.outcome.is_ok() => self.outcome = self.out.write_all(&text),
            Some(_) => {}
            None => _ = self.fail(NOT_FINITE),
        }
    }

    #[inline]
    fn push(&mut self, text: &str) {
        self.draft.text.extend_from_slice(text.as_bytes());
    }

    #[inline]
    fn wrap(&mut self) {
        self.draft.leave(Blank::Break);
    }
}

/// Something that can stand in a record.
pub(super) trait Value {
    fn put(&self, out: &mut Records);
}

/// Written as it stands: an enumeration, `$` or `*`.
#[derive(Clone, Copy)]
pub(super) struct Raw<'a>(pub &'a str);

pub(super) const UNSET: Raw = Raw("$");
pub(super) const DERIVED: Raw = Raw("*");

/// A value with the name of its type.
pub(super) struct Typed(pub &'static str, pub f64);

/// A list, or any other value, with the name of its type.
pub(super) struct Wrapped<'a, T>(pub &'a str, pub T);

impl<T: Value> Value for Wrapped<'_, T> {
    fn put(&self, out: &mut Records) {
        out.push(self.0);
        (&self.1,).put(out);
    }
}

/// A list of what an iterator gives.
pub(super) struct List<I>(pub I);

impl Value for Raw<'_> {
    fn put(&self, out: &mut Records) {
        out.push(self.0);
    }
}

impl Value for Typed {
    fn put(&self, out: &mut Records) {
        out.push(self.0);
        (self.1,).put(out);
    }
}

impl Value for Id {
    fn put(&self, out: &mut Records) {
        out.push("#");
        self.0.put(out);
    }
}

impl Value for usize {
    fn put(&self, out: &mut Records) {
        push_integer(&mut out.draft.text, *self);
    }
}

impl Value for f64 {
    fn put(&self, out: &mut Records) {
        out.draft.leave(Blank::Real(*self));
    }
}

impl Value for bool {
    fn put(&self, out: &mut Records) {
        out.push(if *self { ".T." } else { ".F." });
    }
}

impl Value for Vec3 {
    fn put(&self, out: &mut Records) {
        (self.x, self.y, self.z).put(out);
    }
}

impl Value for str {
    #[inline]
    fn put(&self, out: &mut Records) {
        if self.is_empty() { out.push("''") } else { out.push_quoted(self) }
    }
}

impl Records<'_> {
    /// Printable ASCII stands for itself, with `'` and `\` doubled; the rest goes into `\X2\` and `\X4\` runs.
    fn push_quoted(&mut self, text: &str) {
        self.push("'");
        let hex_digits = |c: char| match c {
            ' '..='~' => 0,
            ..='\u{ffff}' => 4,
            _ => 8,
        };
        let mut open_run = 0;
        for c in text.chars() {
            let width = hex_digits(c);
            if width != open_run {
                self.push(if open_run > 0 { r"\X0\" } else { "" });
                self.push(["", r"\X2\", r"\X4\"][width / 4]);
                open_run = width;
            }
            match c {
                '\'' => self.push("''"),
                '\\' => self.push(r"\\"),
                ' '..='~' => self.draft.text.push(c as u8),
                _ => self.push(&format!("{:0width$X}", u32::from(c))),
            }
        }
        self.push(if open_run > 0 { r"\X0\'" } else { "'" });
    }
}

impl<I: Iterator<Item: Value> + Clone> Value for List<I> {
    fn put(&self, out: &mut Records) {
        out.push("(");
        for (index, item) in self.0.clone().enumerate() {
            if index > 0 {
                out.push(",");
                out.wrap();
            }
            item.put(out);
        }
        out.push(")");
    }
}

impl<T: Value> Value for [T] {
    fn put(&self, out: &mut Records) {
        List(self.iter()).put(out);
    }
}

impl<T: Value, const N: usize> Value for [T; N] {
    fn put(&self, out: &mut Records) {
        self[..].put(out);
    }
}

impl<T: Value> Value for Vec<T> {
    fn put(&self, out: &mut Records) {
        self[..].put(out);
    }
}

impl<T: Value + ?Sized> Value for &T {
    fn put(&self, out: &mut Records) {
        (**self).put(out);
    }
}

impl Value for () {
    fn put(&self, out: &mut Records) {
        out.push("()");
    }
}

/// Makes values of the tuples that are as long as the list of names, or shorter.
macro_rules! tuples {
    () => {};
    ($first:ident $($rest:ident)*) => {
        impl<$first: Value, $($rest: Value),*> Value for ($first, $($rest,)*) {
            #[allow(non_snake_case)]
            fn put(&self, out: &mut Records) {
                let ($first, $($rest,)*) = self;
                out.push("(");
                $first.put(out);
                $(out.push(","); $rest.put(out);)*
                out.push(")");
            }
        }
        tuples!($($rest)*);
    };
}

tuples!(A B C D E F G H I J K L M);

#[cfg(test)]
mod tests {
    use super::*;

    fn written(attributes: impl Value) -> io::Result<String> {
        let mut bytes = Vec::new();
        let mut records = Records::new(&mut bytes, 1.0);
        records.add("X", attributes);
        records.finish().map(|()| String::from_utf8(bytes).unwrap())
    }

    #[test]
    fn names_stay_inside_their_strings() {
        assert_eq!(
            written(("it's a\\b');\n", "Öß😀é")).unwrap(),
            "#1=X('it''s a\\\\b'');\\X2\\000A\\X0\\',\
             '\\X2\\00D600DF\\X0\\\\X4\\0001F600\\X0\\\\X2\\00E9\\X0\\');\n"
        );
    }

    #[test]
    fn long_lists_are_wrapped() {
        let text = written((List(0..1000usize),)).unwrap();
        assert!(text.lines().all(|line| line.len() < 120));
        assert_eq!(text.matches(',').count(), 999);
    }

    #[test]
    fn an_infinite_number_is_an_error() {
        assert!(written((f64::INFINITY,)).is_err());
    }
}
