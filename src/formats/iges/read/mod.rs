//! Reads IGES 5.3: what the entities mean.

mod basis;
mod boundary;
mod conics;
mod curves;
mod draft;
mod faces;
mod projection;
mod properties;
mod roles;
mod solids;
mod splines;
mod structure;
mod subfigures;
mod surfaces;
mod sweeps;
mod visit;

use encoding_rs::Encoding;

use super::syntax;
use crate::formats::Malformed;
use crate::model::{Cause, Document, NoteKind, Report, Source, Unit};

/// Reads a file whose strings are in `encoding`.
///
/// `fallback` is its unit if it names none; without one, the standard's default holds.
pub(crate) fn read(
    bytes: &[u8],
    encoding: &'static Encoding,
    fallback: Option<Unit>,
    max_depth: usize,
    report: &mut Report,
) -> Result<Document, Malformed> {
    let file = syntax::file(bytes, encoding)?;
    let unit = file.global.unit.unwrap_or_else(|| {
        let default = if file.global.has_blank_unit { Unit::Inch } else { Unit::Millimetre };
        let fallback = fallback.unwrap_or(default);
        let message = format!("the file names no unit; \"{fallback}\" was assumed");
        report.add(NoteKind::Repaired, Cause::UnitAssumed, Source::Unknown, message);
        fallback.millimetres()
    });
    let context = visit::Context::new(&file, unit / file.global.scale);
    let uncertainty = (context.resolution > 0.0).then_some(context.resolution);
    Ok(Document {
        unit: Unit::of_size(unit),
        uncertainty,
        ..structure::document(&context, max_depth, report)
    })
}
