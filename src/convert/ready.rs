//! From a document to those that the writers take: one, or one for each part.

use std::path::{Path, PathBuf};

use super::exact::each;
use super::prepare::{has_content, prepare};
use super::rounding::Allowance;
use super::split::split;
use super::{Error, Format, Options};
use crate::formats::iges::IgesBodies;
use crate::model::{Body, Document, NoteKind, Report, Source};
use crate::ops::manifold::{make_manifold, mend_meshes};
use crate::ops::origin::{centre_parts, centre_whole};
use crate::ops::pin::pin_edges;

/// Each file's path and contents. After this, the report is whole.
pub(super) fn make_ready(
    mut document: Document,
    format: Format,
    path: &Path,
    options: &Options,
    report: &mut Report,
) -> Result<Vec<(PathBuf, Document)>, Error> {
    match (options.to_origin, options.split) {
        (true, true) => centre_parts(&mut document, report),
        (true, false) => centre_whole(&mut document, report),
        _ => {}
    }
    if format == Format::ThreeMf {
        each(&mut document.parts, report, |part, report| mend_meshes(&mut part.meshes, report));
    }
    let allowance = Allowance::new(&document, format, options);
    prepare(&mut document, format, path, &Options { tolerance: allowance.for_meshing, ..options.clone() }, report)?;
    match format {
        Format::ThreeMf => suit_three_mf(&mut document, report),
        Format::Iges if options.iges_bodies != IgesBodies::Bare => suit_iges(&mut document, options, report),
        _ => {}
    }
    let outputs =
        if options.split { split(document, path, has_content, report) } else { vec![(path.to_owned(), document)] };
    outputs.iter().for_each(|(_, document)| allowance.check(document, format, options, report));
    if options.strict && !report.is_complete() {
        return Err(Error::Incomplete { path: path.to_owned(), report: report.clone() });
    }
    Ok(outputs)
}

fn suit_three_mf(document: &mut Document, report: &mut Report) {
    each(&mut document.parts, report, |part, report| {
        each(&mut part.meshes, report, |mesh, report| {
            if !mesh.triangles.is_empty() && !make_manifold(mesh, report) {
                let message = "a mesh encloses no volume, so it is a 3MF surface, which slicers may not print";
                report.add(NoteKind::Noted, mesh.source, message);
            }
        })
    });
}

fn suit_iges(document: &mut Document, options: &Options, report: &mut Report) {
    each(&mut document.parts, report, |part, report| each(&mut part.bodies, report, pin_edges));
    let has_solids = document.parts.iter().flat_map(|part| &part.bodies).any(Body::is_solid);
    if has_solids && options.iges_bodies == IgesBodies::Trimmed {
        let message = "solids became trimmed surfaces, which a reader must sew; --iges-solids keeps them solid";
        report.add(NoteKind::Noted, Source::Unknown, message);
    }
}
