//! Converts CAD files between STEP, IGES, OBJ and STL, and says what was lost on the way.
//!
//! [`convert`](fn@convert) does the whole job. `Ok` means that a file was written; its [`Report`] tells whether that
//! file is all that was asked for.
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # let output = folder.path().join("bracket.stl");
//! let mut options = cadconv::Options::default();
//! options.tolerance = Some(0.01);
//! let report = cadconv::convert("samples/bracket.step", &output, &options)?;
//! assert!(report.is_complete());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`read`] and [`write`](fn@write) are its two halves, and [`read_bytes`] and [`write_to`] work without files.
//!
//! ```
//! use cadconv::{Format, Options, Report};
//!
//! let (mut options, mut report) = (Options::default(), Report::new());
//! let document = cadconv::read("samples/drilled-cube.step", &options, &mut report)?;
//! options.to = Some(Format::Obj);
//! let mut obj = Vec::new();
//! cadconv::write_to(document, &mut obj, &options, &mut report)?;
//! assert!(String::from_utf8(obj)?.contains("\no drilled cube\n"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A [`Document`] can be walked, measured and compared, and gives its shape as [triangles](Document::meshes) or
//! [Bezier patches](Document::patches). A [`PartBuilder`] makes one from geometry of your own.
//!
//! Work is spread over the current [rayon](https://docs.rs/rayon) thread pool. The mathematics is in [`geom`].

#[cfg(feature = "cli")]
mod cli;
mod convert;
mod formats;
pub mod geom;
mod model;
mod ops;

#[cfg(feature = "cli")]
pub use cli::run_command;
pub use convert::{
    Cancel, Compared, ComparedShape, Comparison, CoordinateAxis, Difference, DifferenceKind, Error,
    FacePatches, Flaw, Format, Info, Input, Limit, MassProperties, Measures, MeshFace, NurbsPatch, Operation,
    Options, PartBuilder, PartInfo, Placement, Progress, Rotation, SectionPlane, Space, Spelling,
    SplineCurve, StatedMeasures, Surfaces, TextEncoding, TriangleMesh, Up, convert, diff, info, merge, read,
    read_bytes, roundtrip, write, write_files, write_to,
};
pub use formats::iges::IgesBodies;
pub use formats::patches::bv::Triangles;
pub use formats::step::StepSchema;
pub use model::{
    BodyView, Cause, Colour, ConformingPatch, ConformingTotals, Details, Document, FaceSurface, FaceView,
    FilePlacement, InstanceView, Layer, Neighbour, Note, NoteKind, Occurrence, PartId, PartView, PmiArea,
    PmiItem, Property, PropertyValue, Recovered, RecoveredFace, Report, Simplified, Source, SplitFile,
    SurfaceKind, Unit, UntrimmedFace, UntrimmedTotals,
};
pub use ops::inspect::changes::{Change, ChangeKind, ChangedFace, ChangedItem};
pub use ops::inspect::printability::MeshFaults;
pub use ops::inspect::render::View;
pub use ops::splines::curves::Equation;
