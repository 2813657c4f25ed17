//! What can go wrong with one face, and the note that the user gets for it.
//!
//! Operations return these values and do not word notes themselves, so that callers can act on the cause, and
//! every output says the same of the same fault.

use thiserror::Error;

use crate::geom::Surface;
use crate::model::{Cause, Face, NoteKind, Report};

/// Why an operation has no result at all for a face.
#[derive(Clone, Copy, Debug, Error, PartialEq, Eq)]
pub(crate) enum FaceFailure {
    #[error("its edges cannot be projected onto its surface")]
    EdgesOffSurface,
    #[error("it has no boundary, and its surface is not closed")]
    Unbounded,
    #[error(
        "its only loop runs around its surface, and there is no second loop or pole at which the face could end"
    )]
    OpenEndedBand,
    #[error("its loops run around its surface too often, or in both directions, to bound one region")]
    LoopsWindTooOften,
    #[error("its loops do not bound a region of its surface")]
    NoRegion,
    #[error("it wraps around its surface, and no path for a seam was found")]
    NoSeam,
    #[error("its boundary cannot be moved across the seam of its surface")]
    SeamCrossing,
    #[error("sampling its edges does not converge")]
    SamplingDiverged,
    #[error("its boundary touches or crosses itself")]
    BoundarySelfIntersects,
    #[error("no pcurve could be fitted to one of its edges")]
    NoPcurve,
    #[error("its surface cannot be converted to a spline")]
    NoSplineForm,
    #[error("every patch layout that was tried has a folded patch")]
    FoldedPatches,
}

/// What is wrong with the result for a face. Lengths are millimetres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum FaceFault {
    /// There is no result.
    Failed(FaceFailure),
    /// Refinement gave up with the triangles this far from the surface.
    MeshTooCoarse { deviation: f64 },
    /// An edge would need more segments than any edge may have.
    EdgeTooCoarse,
    /// The boundary crosses itself, and encloses regions of this width twice or the wrong way round. `is_minor`
    /// tells whether those are a small part of the face.
    BoundaryCrosses { width: f64, is_minor: bool },
    /// The edges are further from the surface than the tolerance, and the gap was bridged.
    GapClosed { gap: f64 },
    /// The edges are so far from the surface that bridging the gap gives another shape.
    FarFromEdges { gap: f64 },
    /// A loop had a gap of this width, which was bridged by a straight line for want of anything better.
    BridgedLoop { gap: f64 },
    /// Either side of its loops could be the face, and nothing tells which.
    UncertainSide,
    /// Its triangles touch or cross others of the same solid.
    IntersectsSolid,
}

impl FaceFault {
    /// Whether this fault of `face` makes the result less than what was asked for.
    pub fn is_loss(self, face: &Face) -> bool {
        let mut report = Report::new();
        self.report(face, &mut report);
        !report.is_complete()
    }

    /// Adds the note for this fault of `face`.
    pub fn report(self, face: &Face, report: &mut Report) {
        use NoteKind::{Lost, Noted, Repaired, ToleranceMissed};
        let (kind, cause, message, distance) = match self {
            Self::Failed(failure) => {
                return report.add(Lost, Cause::FaceFailed, face.source, format!("face: {failure}"));
            }
            Self::MeshTooCoarse { deviation } => (
                ToleranceMissed,
                Cause::MeshTooCoarse,
                "a face could not be meshed finely enough",
                Some(deviation),
            ),
            Self::EdgeTooCoarse => {
                (ToleranceMissed, Cause::MeshTooCoarse, "an edge would need over a million segments", None)
            }
            Self::BoundaryCrosses { width, is_minor } => {
                // On a plane the boundary was followed just as the file draws it. On a curved surface, the crossing
                // may instead come from edges that were projected to the wrong place.
                let is_as_drawn = is_minor && matches!(*face.surface, Surface::Plane { .. });
                let kind = if is_as_drawn { Repaired } else { ToleranceMissed };
                (kind, Cause::SelfIntersection, "a face's boundary crosses itself", Some(width))
            }
            Self::GapClosed { gap } => {
                (Repaired, Cause::Gap, "the gap between a face and its edges was closed", Some(gap))
            }
            Self::FarFromEdges { gap } => {
                (ToleranceMissed, Cause::Gap, "a face lies far from its edges", Some(gap))
            }
            Self::BridgedLoop { gap } => (
                ToleranceMissed,
                Cause::LoopRepaired,
                "a loop has a wide gap, and a straight edge across it is a guess",
                Some(gap),
            ),
            Self::UncertainSide => (
                ToleranceMissed,
                Cause::Orientation,
                "nothing in the file tells on which side of its loop a face lies",
                None,
            ),
            Self::IntersectsSolid => {
                let message = "a face touches or passes through its own solid, which slicers may refuse";
                (Noted, Cause::SelfIntersection, message, None)
            }
        };
        match distance {
            Some(distance) => report.add_measured(kind, cause, face.source, message, distance),
            None => report.add(kind, cause, face.source, message),
        }
    }
}
