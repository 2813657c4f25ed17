//! What rides along with the shape: which of it the target gets, and notes on the rest.

use crate::convert::target::{Colours, Geometry, Target};
use crate::convert::{Format, Options, Up};
use crate::model::{Cause, Document, NoteKind, Part, Report, Source};
use crate::ops::assembly::visibility::{leave_out_hidden, show_all};

/// For a target that cannot mark what is hidden.
pub(crate) fn keep_visible(document: &mut Document, options: &Options, report: &mut Report) {
    if options.include_hidden { show_all(document) } else { leave_out_hidden(document, report) }
}

/// Gives [`Options::density`] to the parts that have bodies and no density.
pub(crate) fn fill_in_density(document: &mut Document, options: &Options) {
    for part in document.parts.iter_mut().filter(|part| !(part.bodies.is_empty() && part.meshes.is_empty())) {
        part.details.density = part.details.density.or(options.density);
    }
}

pub(super) fn draws_pmi(format: Format, options: &Options) -> bool {
    options.pmi && matches!(format, Format::Glb | Format::Png)
}

/// Before any geometry is worked on.
pub(super) fn suit_attributes(
    document: &mut Document,
    format: Format,
    target: &Target,
    options: &Options,
    report: &mut Report,
) {
    if options.include_hidden || !target.hidden {
        keep_visible(document, options, report);
    }
    let mut omit = |message: String| report.add(NoteKind::Omitted, Cause::NoPlace, Source::Unknown, message);
    let has_details = |part: &Part| {
        !part.details.material.is_empty()
            || part.details.density.is_some()
            || !part.details.properties.is_empty()
    };
    let name = target.name;
    if !target.details && document.parts.iter().any(has_details) {
        omit(format!("materials and properties: {name} has no place for them"));
    }
    let has_usages = || document.instances_top_down().any(|(_, instance)| instance.usage.is_chosen());
    if target.details && format != Format::Step && has_usages() {
        omit(format!("usage ids and reference designators: {name} has no place for them"));
    }
    if format == Format::Step && has_shared_numbers(document) {
        omit("part numbers that several parts share: the later ones get _2, _3 and so on, or readers would merge them".to_owned());
    }
    if target.details {
        fill_in_density(document, options);
    }
    if !target.layers && !document.layers.is_empty() {
        omit(format!("layers: {name} has no place for them"));
    }
    if !target.face_names
        && !matches!(target.geometry, Geometry::Picture | Geometry::Drawing)
        && document.tags().any(|tags| !tags.name().is_empty())
    {
        let reason = match format {
            Format::Glb => "has them with Options::face_ranges",
            Format::Stl => "has them with Options::face_solids",
            _ => "has no place for them",
        };
        omit(format!("the names of faces: {name} {reason}"));
    }
    if !target.pmi && document.parts.iter().any(|part| part.pmi.is_some()) {
        let what =
            if draws_pmi(format, options) { "the meaning of PMI" } else { "PMI or construction geometry" };
        omit(format!("{what}, which STEP keeps with Options::schema ap242"));
        document.parts.iter_mut().for_each(|part| part.pmi = None);
    }
    if !draws_pmi(format, options) {
        document.parts.iter_mut().for_each(|part| part.annotations.clear());
    } else if document.parts.iter().all(|part| part.annotations.is_empty()) {
        report.add(
            NoteKind::Noted,
            Cause::UnusedOption,
            Source::Unknown,
            "the input has no annotations that can be drawn",
        );
    }
    if options.up != Up::Z && matches!(target.geometry, Geometry::Triangles | Geometry::Picture) {
        document.roots.iter_mut().for_each(|root| root.transform = options.up.to_z().after(&root.transform));
    }
}

fn has_shared_numbers(document: &Document) -> bool {
    let numbered = document.parts.iter().filter(|part| !["", &part.name].contains(&&*part.details.number));
    let mut seen = std::collections::HashSet::new();
    !numbered.into_iter().all(|part| seen.insert(part.details.number.to_lowercase()))
}

pub(super) fn note_colours_left_out(document: &Document, target: &Target, report: &mut Report) {
    let (what, them) = match target.colours {
        Colours::None if document.colours().next().is_some() => ("colours", "them"),
        Colours::Opaque if document.colours().any(|colour| colour.alpha < 1.0) => ("transparency", "it"),
        _ => return,
    };
    report.add(
        NoteKind::Omitted,
        Cause::NoPlace,
        Source::Unknown,
        format!("{what}: {} has no place for {them}", target.name),
    );
}
