//! Records whose real numbers, points and line breaks are still to be put in, so that another core can do that.

use crate::formats::decimal::{REAL_BYTES, Reals, in_unit, push_integer, unweighted};
use crate::geom::Vec4;

/// Lists go on in a new line after this many columns, as some readers hold a line in a fixed buffer.
const LINE_COLUMNS: usize = 100;
/// The longest record of a point.
const POINT_BYTES: usize = 40 + 3 * REAL_BYTES;

#[derive(Clone, Copy)]
pub(super) enum Blank {
    Real(f64),
    /// The record, with this number, of the next of the points. A line starts after it.
    Point(usize),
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
    /// Homogeneous, and in millimetres.
    points: Vec<Vec4>,
}

impl Draft {
    /// An empty one with room for as much as `other` has.
    pub fn like(other: &Self) -> Self {
        Self {
            text: Vec::with_capacity(other.text.len() * 9 / 8),
            blanks: Vec::with_capacity(other.blanks.len() * 9 / 8),
            points: Vec::with_capacity(other.points.len() * 9 / 8),
        }
    }

    #[inline]
    pub fn leave(&mut self, blank: Blank) {
        self.blanks.push((self.text.len(), blank));
    }

    #[inline]
    pub fn leave_point(&mut self, number: usize, point: Vec4) {
        self.leave(Blank::Point(number));
        self.points.push(point);
    }

    /// About the length of its text when filled in, or more.
    #[inline]
    pub fn size(&self) -> usize {
        self.text.len() + REAL_BYTES * self.blanks.len() + (POINT_BYTES - REAL_BYTES) * self.points.len()
    }

    /// The text, with points in a unit of so many millimetres; `None` if a number is not finite.
    pub fn filled_in(&self, unit: f64) -> Option<Vec<u8>> {
        let (mut text, mut copied, mut line_start) = (Vec::with_capacity(self.size()), 0, 0);
        let (mut reals, mut points) = (Reals::new(), self.points.iter());
        let mut push_real =
            |text: &mut Vec<u8>, value: f64| value.is_finite().then(|| reals.push(text, value));
        for &(place, blank) in &self.blanks {
            let end = text.len() + place - copied;
            let mut catch_up = || {
                if place > copied {
                    text.extend_from_slice(&self.text[std::mem::replace(&mut copied, place)..place]);
                }
            };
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
                    push_real(&mut text, value)?;
                }
                Blank::Point(number) => {
                    catch_up();
                    text.push(b'#');
                    push_integer(&mut text, number);
                    text.extend_from_slice(b"=CARTESIAN_POINT('',(");
                    for &coordinate in &in_unit(unweighted(*points.next()?), unit) {
                        push_real(&mut text, coordinate)?;
                        text.push(b',');
                    }
                    text.pop();
                    text.extend_from_slice(b"));\n");
                    line_start = text.len();
                }
            }
        }
        text.extend_from_slice(&self.text[copied..]);
        Some(text)
    }
}
