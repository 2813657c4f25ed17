//! The record of which patches stand for which face.

use serde::Serialize;

use super::{Source, counted, figure};
use crate::geom::{BezierPatch, SAME_POINT, projected};

/// The whole patches that one face became.
///
/// Within a part, patches are written in the order of these records, so the counts map each to its face.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct UntrimmedFace {
    /// The name of the face's part.
    pub part: String,
    /// The name of its body.
    pub body: String,
    /// Its place in the input, as in a [`Note`](super::Note).
    pub source: Option<String>,
    /// The two degrees of each of its patches.
    pub degrees: Vec<[usize; 2]>,
    /// How many of those have a side that is one point.
    pub collapsed: usize,
    /// The largest measured distance from the patches' boundary to the face's, in millimetres.
    pub boundary_error: f64,
    /// The widest that the gap to the patches of an earlier face can be, in millimetres. It includes the
    /// input's own gap between the two surfaces.
    pub gap: f64,
}

impl UntrimmedFace {
    pub(crate) fn new(
        [part, body]: [&str; 2],
        source: Source,
        patches: &[BezierPatch],
        boundary_error: f64,
        gap: f64,
    ) -> Self {
        Self {
            part: part.to_owned(),
            body: body.to_owned(),
            source: source.name(),
            degrees: patches.iter().map(BezierPatch::degrees).collect(),
            collapsed: patches.iter().filter(|patch| has_collapsed_side(patch)).count(),
            boundary_error,
            gap,
        }
    }
}

fn has_collapsed_side(patch: &BezierPatch) -> bool {
    let [m, n] = patch.degrees();
    let point = |index: usize| projected(patch.points()[index]);
    let size = (point(0) - point(m * (n + 1) + n)).norm() + (point(n) - point(m * (n + 1))).norm();
    let is_point = |(first, step, count): (usize, usize, usize)| {
        (1..=count).all(|k| (point(first + k * step) - point(first)).norm() <= SAME_POINT * size)
    };
    [(0, 1, n), (m * (n + 1), 1, n), (0, n + 1, m), (n, n + 1, m)].into_iter().any(is_point)
}

/// The figures of a whole untrimming.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct UntrimmedTotals {
    /// How many faces there were, each counted once however often its part is placed.
    pub faces: usize,
    /// How many patches they became.
    pub patches: usize,
    /// How many of those have a side that is one point.
    pub collapsed: usize,
    /// The highest degree of any.
    pub max_degree: usize,
    /// The largest [`UntrimmedFace::boundary_error`].
    pub boundary_error: f64,
    /// The largest [`UntrimmedFace::gap`].
    pub gap: f64,
}

impl UntrimmedTotals {
    pub(super) fn of(faces: &[UntrimmedFace]) -> Self {
        faces.iter().fold(Self::default(), |all, face| Self {
            faces: all.faces + 1,
            patches: all.patches + face.degrees.len(),
            collapsed: all.collapsed + face.collapsed,
            max_degree: face.degrees.iter().flatten().copied().fold(all.max_degree, usize::max),
            boundary_error: all.boundary_error.max(face.boundary_error),
            gap: all.gap.max(face.gap),
        })
    }
}

impl std::fmt::Display for UntrimmedTotals {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { faces, patches, collapsed, max_degree, boundary_error, gap } = self;
        let (faces, patches) = (counted(*faces, "face", "faces"), counted(*patches, "patch", "patches"));
        write!(
            out,
            "{faces} became {patches} ({collapsed} with a collapsed side) of degree up to {max_degree}; "
        )?;
        let [error, gap] = [*boundary_error, *gap].map(figure);
        write!(out, "boundaries deviate by up to {error} mm, and gaps between faces are up to {gap} mm")
    }
}
