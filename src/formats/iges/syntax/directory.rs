//! The directory section: two lines of nine fields for each entity.

use super::Fault;
use crate::formats::Malformed;
use crate::model::Source;

const FIELD: usize = 8;

/// An entity's place in the directory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Id(pub(super) u32);

impl Id {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn source(self) -> Source {
        Source::Directory(2 * self.0 + 1)
    }

    pub(in crate::formats::iges) fn fault(self, cause: impl ToString) -> Fault {
        Fault { source: self.source(), cause: cause.to_string() }
    }
}

/// The fields that bear on the shape. A blank one is 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub kind: u32,
    pub form: i32,
    /// The place of its first line in the parameter section, from 0.
    pub first_line: usize,
    /// A pointer to a transformation matrix.
    pub matrix: i32,
    /// A colour's number, or a negated pointer to its definition.
    pub colour: i32,
    /// A level's number, or a negated pointer to a list of them.
    pub level: i32,
    pub is_blanked: bool,
    /// Whether it is marked as existing only as part of another entity.
    pub is_dependent: bool,
    /// Whether it is marked as annotation, as lying in a parameter plane or as construction geometry.
    pub is_auxiliary: bool,
    pub(super) label: [u8; FIELD],
}

pub(super) fn directory(lines: &[&[u8]]) -> Result<Vec<Entry>, Malformed> {
    let read = |(index, pair): (usize, &[&[u8]])| {
        let refuse = |cause| Malformed::new(Id(index as u32).source(), cause);
        let [first, second] = pair else { return Err(refuse("the directory entry has no second line")) };
        entry(first, second).ok_or_else(|| refuse("a directory field is not a whole number"))
    };
    lines.chunks(2).enumerate().map(read).collect()
}

fn entry(first: &[u8], second: &[u8]) -> Option<Entry> {
    let status = field(first, 8);
    let flag = |pair: usize| status[2 * pair + 1];
    Some(Entry {
        kind: integer(field(first, 0))?.try_into().ok()?,
        form: integer(field(second, 4))?,
        first_line: (integer(field(first, 1))? as usize).wrapping_sub(1),
        matrix: integer(field(first, 6))?,
        colour: integer(field(second, 2)).unwrap_or(0),
        level: integer(field(first, 4)).unwrap_or(0),
        is_blanked: flag(0) == b'1',
        is_dependent: matches!(flag(1), b'1' | b'3'),
        is_auxiliary: matches!(flag(2), b'1' | b'5' | b'6'),
        label: field(second, 7),
    })
}

fn field(line: &[u8], number: usize) -> [u8; FIELD] {
    line.get(number * FIELD..).and_then(<[u8]>::first_chunk).copied().unwrap_or([b' '; FIELD])
}

fn integer(field: [u8; FIELD]) -> Option<i32> {
    match field.trim_ascii() {
        [] => Some(0),
        digits => nom::character::complete::i32::<_, ()>(digits)
            .ok()
            .filter(|(rest, _)| rest.is_empty())
            .map(|(_, n)| n),
    }
}
