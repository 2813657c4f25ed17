//! What every format reads into and writes from. Lengths are `f64` millimetres.

mod brep;
mod builder;
mod cause;
mod colour;
mod conforming;
mod details;
mod document;
mod extent;
mod image;
pub(crate) mod interrupt;
mod invariants;
mod mesh;
pub(crate) mod parallel;
mod patch_topology;
mod pcurves;
pub(crate) mod pipeline;
pub(crate) mod pmi;
mod recovered;
mod report;
mod source;
mod survey;
mod tags;
mod trimming;
mod unit;
mod untrimmed;
mod walk;
mod wording;
mod written;

pub(crate) use brep::{Body, Coedge, Edge, EdgeId, Face, FaceId, Loop, Shell, ShellKind, VertexId};
pub use cause::Cause;
pub use colour::Colour;
pub(crate) use conforming::WELL_SHAPED;
pub use conforming::{ConformingPatch, ConformingTotals, Neighbour};
pub use details::{Details, Property, PropertyValue};
pub use document::{Document, PartId};
pub(crate) use document::{FreeCurve, FreePoint, Instance, NegativePart, Part, Placed, Stated};
pub(crate) use extent::{FAR_OUT, is_far_out};
pub(crate) use image::Image;
pub(crate) use mesh::{FaceRun, Mesh, welding};
pub(crate) use patch_topology::{
    Contact, Interface, MAX_PLACED_PATCHES, PatchSide, PatchTopology, PlacedPatch,
};
pub use pmi::PmiItem;
pub use recovered::{Recovered, RecoveredFace};
pub use report::{Note, NoteKind, Report};
pub use source::Source;
pub(crate) use survey::{FaceBounds, Survey};
pub use tags::Layer;
pub(crate) use tags::Tags;
pub(crate) use trimming::{MISSING_SIDE, NEGLIGIBLE, PiecesWithPcurves, lift_loop};
pub use unit::Unit;
pub use untrimmed::{UntrimmedFace, UntrimmedTotals};
pub use walk::{BodyView, FaceView, InstanceView, Occurrence, PartView, SurfaceKind};
pub(crate) use wording::{counted, figure, figure_with, quoted_name};
pub use written::{FilePlacement, SplitFile};
