//! Why a note was made.

use serde::Serialize;

/// What a [`Note`](super::Note) is about, for programs. In JSON it is the note's `code`, in snake case.
///
/// A cause keeps its name and meaning. Later releases may add others, and give some notes a more exact one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cause {
    /// An entity or statement is damaged, or of a kind that is not read.
    DamagedEntity,
    /// A file that the input refers to is missing, damaged or not followed.
    ReferencedFile,
    /// The file is not laid out as its format says: a wrong count, a missing end, or bytes after the end.
    FileStructure,
    /// The file names no unit.
    UnitAssumed,
    /// Text is not UTF-8, and its encoding was guessed.
    EncodingGuessed,
    /// An annotation, datum, texture or other thing that is no part of the shape.
    NotShape,
    /// A colour or another attribute cannot be read.
    DamagedAttribute,
    /// A placement is missing, or geometry cannot take it.
    Placement,
    /// The model was moved, into its output coordinate system or to the origin.
    Moved,
    /// The file's own volume, area or centroid is not the shape's.
    StatedMeasure,
    /// Geometry has no extent.
    Degenerate,
    /// A loop had a gap, or its edges were out of order or off their surface.
    LoopRepaired,
    /// A loop, face, shell or triangle faced the wrong way, or a void was in the wrong solid.
    Orientation,
    /// Faces, edges or points that should meet were apart.
    Gap,
    /// No other face meets an edge.
    FreeEdge,
    /// More than two faces meet at an edge, or pieces touch at a point.
    NonManifold,
    /// A boundary crosses itself, or a face touches its own solid.
    SelfIntersection,
    /// A solid is open or inside out, or a mesh encloses no volume.
    UnsoundSolid,
    /// All or part of a face could not be converted.
    FaceFailed,
    /// A curve could not be converted.
    CurveFailed,
    /// A curve, surface or boundary was replaced by a spline.
    Fitted,
    /// A spline has weights, or a degree, that the output may not have.
    DegreeLimit,
    /// Triangles stand for a surface, or planar faces for triangles.
    Faceted,
    /// A face or edge needs more triangles or segments than it may have.
    MeshTooCoarse,
    /// Single precision is too coarse for the tolerance.
    SinglePrecision,
    /// An offset curve turns back.
    Cusp,
    /// The output, or the method, has no place for something.
    NoPlace,
    /// A solid is written as faces that share no edges.
    SolidAsFaces,
    /// The file marks geometry as hidden.
    Hidden,
    /// An option does nothing for this output.
    UnusedOption,
    /// The triangle budget chose the tolerance, which is the note's error; or it left no room for a body.
    TriangleBudget,
}
