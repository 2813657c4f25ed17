//! From a document to those that the writers take: one, or one for each part.

pub(super) mod attributes;
pub(super) mod conform;
mod drawing;
pub(super) mod exact;
pub(super) mod geometry;
mod interfaces;
pub(super) mod recover;
pub(super) mod refit;
pub(super) mod reshape;
pub(super) mod rounding;
pub(super) mod split;
mod triangle_budget;
mod unused;

use std::path::{Path, PathBuf};

use self::exact::{allow_for_gap, uncertainty};
use self::geometry::{has_content, prepare};
use self::rounding::Allowance;
use self::split::split;
use super::{Error, Format, Options};
use crate::convert::pending::apply_pending;
use crate::convert::stated::state_measures;
use crate::convert::target::{Geometry, Target};
use crate::formats::iges::IgesBodies;
use crate::formats::threemf::is_too_deep_for_slicers;
use crate::model::parallel::each;
use crate::model::{Body, Cause, Document, NoteKind, Report, Source, Unit};
use crate::ops::assembly::flatten::flatten;
use crate::ops::assembly::origin::{centre_parts, centre_whole};
use crate::ops::assembly::pmi_anchors::resolve_pmi_anchors;
use crate::ops::assembly::positioning::Positioning;
use crate::ops::heal::manifold::{make_manifold, mend_meshes};
use crate::ops::heal::pin::pin_edges;
use crate::ops::inspect::survey::{Boundaries, widest_gap};

/// Each file's path and contents. After this, the report is whole.
pub(super) fn make_ready(
    mut document: Document,
    format: Format,
    path: &Path,
    options: &Options,
    report: &mut Report,
) -> Result<Vec<(PathBuf, Document)>, Error> {
    apply_pending(&mut document, path, options, report)?;
    let format = format.in_any_form();
    let target = Target::new(format, options);
    unused::note_unused_options(format, &target, options, report);
    Positioning { moves_each_part: options.splits(), ..options.positioning(target.pmi) }
        .apply(&mut document, report);
    attributes::suit_attributes(&mut document, format, &target, options, report);
    if options.surfaces.is_conforming() {
        conform::check_size(&document, path, options)?;
    }
    match (options.to_origin, options.splits()) {
        (true, true) => centre_parts(&mut document, options.split_depth.is_some(), report),
        (true, false) => centre_whole(&mut document, report),
        _ => {}
    }
    if format == Format::ThreeMf {
        each(document.parts.iter_mut().collect(), report, |part, report| {
            mend_meshes(&mut part.meshes, report)
        });
    }
    let allowance = Allowance::new(&document, format, options);
    prepare(
        &mut document,
        &target,
        path,
        &Options {
            tolerance: allowance.for_meshing,
            edge_lines: options.edge_lines && format == Format::Glb,
            ..options.clone()
        },
        report,
    )?;
    match format {
        Format::ThreeMf => suit_three_mf(&mut document, report),
        Format::Iges => suit_iges(&mut document, options, report),
        Format::Step => suit_step(&mut document, report),
        _ => {}
    }
    let mut outputs = if options.splits() {
        split(document, path, has_content, options, report)
    } else {
        vec![(path.to_owned(), document)]
    };
    if target.geometry == Geometry::Drawing {
        drawing::make_drawings(&mut outputs, path, options, report)?;
    }
    for (_, document) in &mut outputs {
        if options.merge_by_colour && format == Format::Glb {
            merge_by_colour(document, report);
        }
        allowance.check(document, format, options, report);
        if options.state_measures && format == Format::Step && target.details {
            state_measures(document, options);
        }
        if format == Format::Gismo {
            interfaces::find_interfaces(document, options, report);
        }
        resolve_pmi_anchors(document, options.units.or(document.unit).unwrap_or(Unit::Millimetre), report);
    }
    refuse_losses(path, options, report)?;
    Ok(outputs)
}

/// Fails if the options are strict and the report has a loss.
pub(crate) fn refuse_losses(path: &Path, options: &Options, report: &Report) -> Result<(), Error> {
    if options.strict && !report.is_complete() {
        return Err(Error::Incomplete { path: path.to_owned(), report: report.clone() });
    }
    Ok(())
}

fn merge_by_colour(document: &mut Document, report: &mut Report) {
    if document.parts.iter().map(|part| part.meshes.len()).sum::<usize>() > 1 || document.parts.len() > 1 {
        let message =
            "the assembly tree with its names and properties, since the meshes were joined by colour";
        report.add(NoteKind::Omitted, Cause::NoPlace, Source::Unknown, message);
    }
    flatten(document);
}

fn suit_three_mf(document: &mut Document, report: &mut Report) {
    if is_too_deep_for_slicers(document) {
        let message = "some levels of the assembly: slicers follow only ten, so their parts moved up";
        report.add(NoteKind::Omitted, Cause::NoPlace, Source::Unknown, message);
    }
    each(document.parts.iter_mut().collect(), report, |part, report| {
        each(part.meshes.iter_mut().collect(), report, |mesh, report| {
            if !mesh.triangles.is_empty() && !make_manifold(mesh, report) {
                let message = "a mesh encloses no volume, so slicers may not print it";
                report.add(NoteKind::Noted, Cause::UnsoundSolid, mesh.source, message);
            }
        })
    });
}

fn suit_iges(document: &mut Document, options: &Options, report: &mut Report) {
    allow_for_untrimming(document, report);
    let stated = uncertainty(document);
    each_body(document, report, |body, report| {
        if options.iges_bodies != IgesBodies::Bare {
            pin_edges(body, report);
        }
        body.survey.widest_gap = widest_gap(body, Boundaries::WithPcurves, stated);
    });
    let has_solids = document.parts.iter().flat_map(|part| &part.bodies).any(Body::is_solid);
    if has_solids && options.iges_bodies == IgesBodies::Trimmed {
        let message =
            "solids became trimmed surfaces, which a reader must sew; IgesBodies::Solids keeps them solid";
        report.add(NoteKind::Noted, Cause::SolidAsFaces, Source::Unknown, message);
    }
}

fn suit_step(document: &mut Document, report: &mut Report) {
    allow_for_untrimming(document, report);
    let stated = uncertainty(document);
    each_body(document, report, |body, _| {
        body.survey.widest_gap = widest_gap(body, Boundaries::InSpace, stated)
    });
}

/// Whole patches share no edges, so only the untrimming knows the gaps between them.
fn allow_for_untrimming(document: &mut Document, report: &Report) {
    if let Some(totals) = report.untrimmed_totals() {
        allow_for_gap(document, totals.gap);
    }
}

fn each_body(document: &mut Document, report: &mut Report, work: impl Fn(&mut Body, &mut Report) + Sync) {
    each(document.parts.iter_mut().flat_map(|part| &mut part.bodies).collect(), report, work);
}
