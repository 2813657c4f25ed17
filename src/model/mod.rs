//! What every format reads into and writes from. Lengths are `f64` millimetres.

mod brep;
mod builder;
mod cause;
mod colour;
mod document;
mod extent;
mod image;
pub(crate) mod interrupt;
mod invariants;
mod mesh;
mod report;
mod source;
mod survey;
mod traces;
mod trimming;
mod unit;
mod untrimmed;
mod walk;
mod wording;

pub(crate) use brep::{Body, Coedge, Edge, EdgeId, Face, FaceId, Loop, Shell, ShellKind, VertexId};
pub use cause::Cause;
pub use colour::Colour;
pub use document::{Document, PartId};
pub(crate) use document::{FreeCurve, FreePoint, Instance, Part, Placed, Stated};
pub(crate) use extent::{FAR_OUT, is_far_out};
pub(crate) use image::Image;
pub(crate) use mesh::{FaceRun, Mesh, welding};
pub use report::{Note, NoteKind, Report};
pub use source::Source;
pub(crate) use survey::{FaceBounds, Survey};
pub(crate) use trimming::{MISSING_SIDE, NEGLIGIBLE, TracedPieces, lift_loop};
pub use unit::Unit;
pub use untrimmed::{UntrimmedFace, UntrimmedTotals};
pub use walk::{BodyView, FaceView, InstanceView, Occurrence, PartView, SurfaceKind};
pub(crate) use wording::{counted, figure, figure_with};
