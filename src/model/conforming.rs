//! The record of how conforming patches meet, and how good they are.

use serde::Serialize;

use super::{Body, Face, counted, figure};

/// Parameter lines that meet at this sine or more make a patch well shaped.
pub(crate) const WELL_SHAPED: f64 = 0.2;

/// A patch whose parameter lines meet at a smaller sine than this, which is about a degree, is singular to a solver.
const SINGULAR: f64 = 0.02;

/// What a patch's record says about its own shape.
pub(crate) struct PatchShape {
    pub degrees: [usize; 2],
    pub spans: [usize; 2],
    pub scaled_jacobian: f64,
    pub aspect_ratio: f64,
}

/// One conforming patch. Its sides are numbered anticlockwise from outside: v = 0, u = 1, v = 1 and u = 0.
///
/// Within a part, patches are written in the order of these records.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ConformingPatch {
    /// The name of its part.
    pub part: String,
    /// The name of its body.
    pub body: String,
    /// The face that it is part of, as in a [`Note`](super::Note).
    pub source: Option<String>,
    /// That face's name; empty if it has none.
    pub name: String,
    /// In u and v.
    pub degrees: [usize; 2],
    /// The patch beyond each side; `None` at a free edge.
    pub neighbours: [Option<Neighbour>; 4],
    /// The least measured sine of the angle between its parameter lines.
    pub scaled_jacobian: f64,
    /// The largest measured distance from its face, in millimetres.
    pub error: f64,
    /// Whether one of its corners is a cusp of the face, where the Jacobian must be 0.
    pub has_cusp: bool,
    /// The number of its knot spans in u and v. A Bezier patch has one each way.
    pub spans: [usize; 2],
    /// The largest measured jump of the normal to a neighbour where the source is smooth, in degrees.
    pub kink: f64,
    /// The length of its longer middle parameter line over that of its shorter one.
    pub aspect_ratio: f64,
    /// Whether its Jacobian nearly vanishes somewhere: it has a cusp, or a scaled Jacobian under 0.02.
    pub is_singular: bool,
}

/// The other patch along a side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Neighbour {
    /// Its place among the [records](super::Report::conforming_patches).
    pub patch: usize,
    /// Which of its sides it is.
    pub side: usize,
    /// Whether the two patches' parameters run opposite ways along it.
    pub reversed: bool,
}

impl ConformingPatch {
    pub(crate) fn new(
        body: &Body,
        face: &Face,
        PatchShape { degrees, spans, scaled_jacobian, aspect_ratio }: PatchShape,
        error: f64,
        has_cusp: bool,
    ) -> Self {
        let (body, source, name) = (body.name.clone(), face.source.name(), face.tags.name().to_owned());
        Self {
            part: String::new(),
            body,
            source,
            name,
            degrees,
            neighbours: [None; 4],
            scaled_jacobian,
            error,
            has_cusp,
            spans,
            kink: 0.0,
            aspect_ratio,
            is_singular: has_cusp || scaled_jacobian < SINGULAR,
        }
    }
}

/// The figures of all conforming patches together.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ConformingTotals {
    /// How many there are, each counted once however often its part is placed.
    pub patches: usize,
    /// Those whose scaled Jacobian is 0.2 at least.
    pub well_shaped: usize,
    /// Those with a corner at a cusp.
    pub cusps: usize,
    /// The sides that have no neighbour.
    pub free_sides: usize,
    /// The highest degree.
    pub max_degree: usize,
    /// The largest error, in millimetres.
    pub error: f64,
    /// Those that are singular, at a cusp or otherwise.
    pub singular: usize,
    /// The largest kink, in degrees.
    pub kink: f64,
}

impl ConformingTotals {
    pub(super) fn of(patches: &[ConformingPatch]) -> Self {
        Self {
            patches: patches.len(),
            well_shaped: patches.iter().filter(|patch| patch.scaled_jacobian >= WELL_SHAPED).count(),
            cusps: patches.iter().filter(|patch| patch.has_cusp).count(),
            free_sides: patches.iter().flat_map(|patch| patch.neighbours).filter(Option::is_none).count(),
            max_degree: patches.iter().flat_map(|patch| patch.degrees).max().unwrap_or(0),
            error: patches.iter().map(|patch| patch.error).fold(0.0, f64::max),
            singular: patches.iter().filter(|patch| patch.is_singular).count(),
            kink: patches.iter().map(|patch| patch.kink).fold(0.0, f64::max),
        }
    }
}

impl std::fmt::Display for ConformingTotals {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { well_shaped, cusps, max_degree, .. } = self;
        let patches = counted(self.patches, "conforming patch", "conforming patches");
        let (sides, error) = (counted(self.free_sides, "free side", "free sides"), figure(self.error));
        write!(
            out,
            "{patches} of degree up to {max_degree} ({well_shaped} well shaped, {cusps} at a cusp), with {sides} and errors up to {error} mm"
        )
    }
}
