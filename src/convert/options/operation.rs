//! The kinds of call that take options.

use std::fmt;

/// A kind of call that takes [`Options`](crate::Options). Each option lists the operations that use it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operation {
    /// [`read`](crate::read), and the first step of every call that takes a file.
    Read,
    /// [`write`](fn@crate::write) and its variants, also within a conversion or a round trip.
    Write,
    /// [`Document::meshes`](crate::Document::meshes).
    Meshes,
    /// [`Document::patches`](crate::Document::patches).
    Patches,
    /// [`Document::measure`](crate::Document::measure) and [`info`](crate::info).
    Measure,
    /// [`Document::compare`](crate::Document::compare) and [`diff`](crate::diff), with the picture of the result.
    Compare,
    /// The methods for free curves, such as [`Document::offset_curves`](crate::Document::offset_curves).
    Curves,
    /// [`Document::sew`](crate::Document::sew).
    Sew,
}

impl fmt::Display for Operation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Read => "reading",
            Self::Write => "writing",
            Self::Meshes => "meshes",
            Self::Patches => "patches",
            Self::Measure => "measuring",
            Self::Compare => "comparing",
            Self::Curves => "curves",
            Self::Sew => "sewing",
        })
    }
}
