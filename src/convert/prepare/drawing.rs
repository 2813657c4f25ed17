//! Turns each file's model into a plane drawing.

use std::path::{Path, PathBuf};

use crate::convert::{Error, Options};
use crate::model::{Cause, Document, NoteKind, Report, Source};
use crate::ops::assembly::placements::make_rigid;
use crate::ops::section::{flat_outlines, section};

/// A file of a split output that has nothing to draw is left out. It is an error if none is left.
pub(super) fn make_drawings(
    outputs: &mut Vec<(PathBuf, Document)>,
    path: &Path,
    options: &Options,
    report: &mut Report,
) -> Result<(), Error> {
    let (meshing, mut failures) = (options.meshing(options.tolerance, false), Vec::new());
    outputs.retain_mut(|(file, document)| {
        make_rigid(document, true, report);
        let result = match options.section {
            Some(plane) => section(document, (plane.axis as usize, plane.level), meshing, report),
            None => flat_outlines(document, meshing, report),
        };
        result.map_err(|cause| failures.push((file.clone(), cause))).is_ok()
    });
    if let Some((_, cause)) = failures.pop_if(|_| outputs.is_empty()) {
        return Err(Error::Empty { path: path.to_owned(), cause, report: report.clone() });
    }
    // A part that the plane misses is no part of the section, but one that is not flat is missing from the outlines.
    let kind = if options.section.is_some() { NoteKind::Omitted } else { NoteKind::Lost };
    for (file, cause) in failures {
        let message = format!("the file {}: {cause}", file.file_name().unwrap_or_default().display());
        report.add(kind, Cause::NoPlace, Source::Unknown, message);
    }
    Ok(())
}
