//! Records whose real numbers and line breaks are still to be put in, so that another core can do that.

use crate::formats::decimal::push_real;

/// Lists go on in a new line after this many columns, as some readers hold a line in a fixed buffer.
const LINE_COLUMNS: usize = 100;
/// The longest text of a real number.
const REAL_BYTES: usize = 25;

#[derive(Clone, Copy)]
pub(super) enum Blank {
    Real(f64),
    /// A line starts here.
    LineStart,
    /// A line may end here.
    Break,
}

/// Whole statements.
#[derive(Default)]
pub(super) struct Draft {
    pub text: Vec<u8>,
    /// Each with its place in the text.
    blanks: Vec<(usize, Blank)>,
}

impl Draft {
    /// An empty one with room for as much as `other` has.
    pub fn like(other: &Self) -> Self {
        Self {
            text: Vec::with_capacity(other.text.len() * 9 / 8),
            blanks: Vec::with_capacity(other.blanks.len() * 9 / 8),
        }
    }

    #[inline]
    pub fn leave(&mut self, blank: Blank) {
        self.blanks.push((self.text.len(), blank));
    }

    /// About the length of its text when filled in, or more.
    pub fn size(&self) -> usize {
        self.text.len() + REAL_BYTES * self.blanks.len()
    }

    pub fn filled_in(&self) -> Vec<u8> {
        let (mut text, mut copied, mut line_start) = (Vec::with_capacity(self.size()), 0, 0);
        for &(place, blank) in &self.blanks {
            let end = text.len() + place - copied;
            let mut catch_up =
                || text.extend_from_slice(&self.text[std::mem::replace(&mut copied, place)..place]);
            match blank {
                Blank::LineStart => line_start = end,
                Blank::Break if end - line_start <= LINE_COLUMNS => {}
                Blank::Break => {
                    catch_up();
                    text.push(b'\n');
                    line_start = end + 1;
                }
                Blank::Real(value) => {
                    catch_up();
                    push_real(&mut text, value);
                }
            }
        }
        text.extend_from_slice(&self.text[copied..]);
        text
    }
}
