//! The public entry points: read, operate, write.

mod budget;
mod comparison;
mod curves;
mod diff;
mod encoding;
mod error;
mod exact;
mod foreign;
mod format;
mod info;
mod input;
mod limited;
mod options;
mod output;
mod prepare;
mod progress;
mod ready;
mod reshape;
mod rounding;
mod siblings;
mod split;
mod staged;
mod stated;
mod surfaces;
mod unpack;
mod verdict;

use std::path::Path;

pub use comparison::{ComparedShape, Comparison, Difference, DifferenceKind};
pub use diff::{diff, roundtrip};
pub use encoding::TextEncoding;
pub use error::Error;
pub use format::Format;
pub use info::{Info, Measures, PartInfo, Placement, info};
pub use input::{read, read_bytes};
pub use options::Options;
pub use output::{write, write_to};
pub use progress::Progress;
pub use stated::{Compared, StatedMeasures};
pub use surfaces::Surfaces;

use crate::model::Report;

/// Converts the file at `input` into one at `output`, which appears only once it is whole.
///
/// `Ok` does not mean that nothing was lost: ask [`Report::is_complete`], or set [`Options::strict`].
pub fn convert(
    input: impl AsRef<Path>,
    output: impl AsRef<Path>,
    options: &Options,
) -> Result<Report, Error> {
    let (input, output) = (input.as_ref(), output.as_ref());
    let format = output::format_for(output, options)?;
    if !options.split {
        staged::refuse_to_replace(input, output)?;
    }
    let mut report = Report::new();
    let document = read(input, &Options { to: Some(format), ..options.clone() }, &mut report)?;
    output::write_file(document, Some(input), output, options, &mut report)?;
    Ok(report)
}
