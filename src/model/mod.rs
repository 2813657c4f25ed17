//! What every format reads into and writes from. Lengths are `f64` millimetres.

mod brep;
mod builder;
mod colour;
mod document;
mod extent;
mod image;
mod invariants;
mod mesh;
mod report;
mod survey;
mod traces;
mod trimming;
mod unit;
mod untrimmed;

pub(crate) use brep::{Body, Coedge, Edge, EdgeId, Face, FaceId, Loop, Shell, ShellKind, VertexId};
pub(crate) use colour::Colour;
pub use document::Document;
pub(crate) use document::{FreeCurve, FreePoint, Instance, Part, PartId, Placed, Stated};
pub(crate) use extent::{FAR_OUT, is_far_out};
pub(crate) use image::Image;
pub(crate) use mesh::{ColourRun, Mesh};
pub(crate) use report::Source;
pub use report::{Note, NoteKind, Report};
pub(crate) use survey::{FaceBounds, Survey};
pub(crate) use trimming::{MISSING_SIDE, NEGLIGIBLE, TracedPieces, lift_loop};
pub use unit::Unit;
pub use untrimmed::{UntrimmedFace, UntrimmedTotals};
