//! The forms that surfaces can be written in.

/// What becomes of the faces' surfaces in exact output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Surfaces {
    /// `keep`: each stays of its kind, where the format has that kind.
    #[default]
    Keep,
    /// `nurbs`: every curve and surface is a NURBS.
    Nurbs,
    /// `bezier`: every face lies on one rational Bezier patch, and keeps its trims.
    Bezier,
    /// `untrimmed`: every face is a whole rational Bezier patch.
    Untrimmed,
    /// `conforming`: whole patches of low degree, which meet side to side with the same control points.
    Conforming,
    /// `multipatch`: few whole NURBS patches of any number of spans, which meet side to side with the same knots, control
    /// points and weights.
    Multipatch,
}

impl Surfaces {
    /// Whether every face becomes whole patches.
    pub(crate) fn is_whole(self) -> bool {
        self == Self::Untrimmed || self.is_conforming()
    }

    /// Whether the patches meet side to side.
    pub(crate) fn is_conforming(self) -> bool {
        matches!(self, Self::Conforming | Self::Multipatch)
    }
}
