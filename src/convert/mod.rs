//! The public entry points: read, operate, write.

mod budget;
mod curves;
mod encoding;
mod error;
mod format;
mod input;
mod inspect;
mod library;
pub(crate) mod options;
mod output;
mod pending;
mod prepare;
mod stated;
mod stopping;
mod target;

use std::path::Path;

pub use encoding::TextEncoding;
pub use error::{Error, Flaw, Limit};
pub use format::Format;
pub use input::origin::Input;
#[cfg(feature = "cli")]
pub(crate) use input::{file_kind::FileKind, models::Listing};
pub use input::{read, read_bytes};
pub use inspect::comparison::{ComparedShape, Comparison, Difference, DifferenceKind};
pub use inspect::diff::{diff, roundtrip};
pub use inspect::info::{Info, MassProperties, Measures, PartInfo, Placement, info};
pub use library::Space;
pub use library::building::PartBuilder;
pub use library::curves::SplineCurve;
pub use library::merging::merge;
pub use library::meshes::{MeshFace, TriangleMesh};
pub use library::patches::{FacePatches, NurbsPatch};
pub use options::Options;
pub use options::cancel::Cancel;
pub use options::geometric::{CoordinateAxis, Rotation, SectionPlane};
pub use options::operation::Operation;
pub use options::progress::Progress;
pub use options::spelling::Spelling;
pub use options::surfaces::Surfaces;
pub use options::up::Up;
#[cfg(feature = "cli")]
pub(crate) use output::{staged::StagedFile, write_file};
pub use output::{write, write_files, write_to};
pub use stated::{Compared, StatedMeasures};

use crate::model::Report;

/// Converts the file at `input` into one at `output`, which appears only once it is whole.
///
/// `Ok` does not mean that nothing was lost: ask [`Report::is_complete`], or set [`Options::strict`].
pub fn convert(
    input: impl AsRef<Path>,
    output: impl AsRef<Path>,
    options: &Options,
) -> Result<Report, Error> {
    Input::file(&input).convert(output, options)
}

impl Input<'_> {
    /// As [`convert`].
    pub fn convert(&self, output: impl AsRef<Path>, options: &Options) -> Result<Report, Error> {
        let output = output.as_ref();
        let format = output::format_for(output, options)?;
        // The names of split files are known only after the work, and are checked then.
        if let Some(input) = self.on_disk().filter(|_| !options.splits()) {
            output::staged::refuse_to_replace(input, output)?;
        }
        // Once for reading and writing, since work that may be stopped starts threads of its own.
        stopping::stoppable(options, self.path, || {
            let mut report = Report::new();
            let document = self.read(&Options { to: Some(format), ..options.clone() }, &mut report)?;
            let inputs = match self.folder() {
                Some(_) => report.referenced_files().to_vec(),
                None => Vec::from_iter(self.on_disk().map(Path::to_owned)),
            };
            output::write_file(document, &inputs, output, options, &mut report)?;
            Ok(report)
        })
    }
}
