//! Where things come from.

use std::fmt;

/// Where in the input something stands. It prints as in a [`Note`](super::Note).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Source {
    /// Nowhere in particular, as for a part that only holds a file's loose shapes.
    #[default]
    Unknown,
    /// The number of a STEP entity: `#412`.
    Entity(u64),
    /// The sequence number of an IGES directory entry's first line: `D17`.
    Directory(u32),
    /// A line of a text file, from 1: `line 9`.
    Line(usize),
    /// What was added to a [`PartBuilder`](crate::PartBuilder), counted from 0: `item 3`.
    Item(usize),
}

impl Source {
    pub(crate) fn name(self) -> Option<String> {
        (self != Self::Unknown).then(|| self.to_string())
    }
}

impl fmt::Display for Source {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unknown => Ok(()),
            Self::Entity(id) => write!(out, "#{id}"),
            Self::Directory(line) => write!(out, "D{line}"),
            Self::Line(line) => write!(out, "line {line}"),
            Self::Item(number) => write!(out, "item {number}"),
        }
    }
}
