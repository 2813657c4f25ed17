//! Naming the geometry in a file that no product's shape reaches.

use rustc_hash::FxHashSet;

use super::assembly::PartPlan;
use super::links::Links;
use super::representation::Representation;
use super::shapeless::is_unknown_shape;
use crate::formats::step::syntax::{ExchangeFile, Id, Kind};
use crate::model::{Cause, NoteKind, Report, Source};

pub(super) fn report_unused(file: &ExchangeFile, links: &Links, plans: &[PartPlan], report: &mut Report) {
    let mut used: FxHashSet<Id> = plans.iter().flat_map(|plan| &plan.items).map(|item| item.id).collect();
    // Meshes in sets are read with their set, or belong to annotations.
    let sets = file.all(&[Kind::TessellatedSet]);
    used.extend(sets.flat_map(|set| set.own(Kind::TessellatedSet)?.references()).flatten());
    for body in file
        .all(&[Kind::Solid, Kind::SolidWithVoids, Kind::ShellModel, Kind::WireModel, Kind::TessellatedBody])
        .filter(|body| !used.contains(&body.id))
    {
        report.add(
            NoteKind::Omitted,
            Cause::NotShape,
            Source::Entity(body.id),
            "a body that does not belong to any product",
        );
    }
    if plans.iter().all(|plan| plan.items.is_empty())
        && file.all(&[Kind::Solid, Kind::SolidWithVoids, Kind::ShellModel]).next().is_none()
    {
        for face in file.scan_for(&[Kind::Face, Kind::FaceSurface]) {
            report.add(
                NoteKind::Omitted,
                Cause::NotShape,
                Source::Entity(face),
                "a face that is part of no product's shape",
            );
        }
    }
    let is_missed =
        |&item: &Id| !used.contains(&item) && (file.kind(item).is_model() || is_unknown_shape(file, item));
    for &(owner, shape) in &links.unknown_owners {
        if let Ok(entity) = file.get(owner)
            && Representation::read(file, shape).is_ok_and(|shape| shape.items.iter().any(is_missed))
        {
            super::lose(file, report, shape, "shape", &entity.is_not("a product"));
        }
    }
}

/// Names the PMI of a file when that is not read.
pub(super) fn report_unread_pmi(file: &ExchangeFile, report: &mut Report) {
    let sorts: [(&[Kind], _); 2] = [
        (&[Kind::Construction], "construction geometry"),
        (&[Kind::Annotation, Kind::Pmi], "annotations, dimensions, tolerances or saved views"),
    ];
    for (_, what) in sorts.into_iter().filter(|(kinds, _)| file.all(kinds).next().is_some()) {
        let message = format!("{what}, which STEP keeps with Options::schema ap242");
        report.add(NoteKind::Omitted, Cause::NotShape, Source::Unknown, message);
    }
}
