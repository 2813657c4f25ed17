//! Gathering the open faces of all parts in one part, so that they can be sewn to each other.
//!
//! Some exporters write each face of a solid as a product of its own.

use super::transform::transform_body;
use crate::geom::Transform;
use crate::model::{Body, Cause, Document, Instance, NoteKind, Part, Report};

/// Moves a copy of every body that is no solid, for each of its occurrences, into one new top-level part. Parts that
/// this leaves empty are dropped.
pub(crate) fn gather_sheets(document: &mut Document, report: &mut Report) {
    let has_sheets = |part: &Part| !part.bodies.iter().all(Body::is_solid);
    if document.placed().filter(|placed| has_sheets(placed.part)).nth(1).is_none() {
        return;
    }

    // Each copy takes the place, the colour and the name that it had from the tree.
    let mut bodies = Vec::new();
    for placed in document.placed() {
        for mut sheet in placed.part.bodies.iter().filter(|body| !body.is_solid()).cloned() {
            if placed.transform != Transform::IDENTITY
                && transform_body(&mut sheet, &placed.transform).is_none()
            {
                report.add(
                    NoteKind::Lost,
                    Cause::Placement,
                    sheet.source,
                    "a sheet that cannot be moved to its place",
                );
                continue;
            }
            sheet.colour = sheet.colour.or(placed.colour);
            sheet.tags = sheet.tags.within(&placed.instance.tags);
            if sheet.name.is_empty() {
                sheet.name.clone_from(&placed.part.name);
            }
            bodies.push(sheet);
        }
    }
    let name = document.sole_root().map(|root| document.parts[root.0].name.clone()).unwrap_or_default();

    // Remove the originals, and the instances that then place nothing. Parts come after those that they place.
    document.forget_stated(document.parts.iter().map(has_sheets).collect());
    let mut is_emptied: Vec<bool> = Vec::new();
    for part in &mut document.parts {
        let count_before = part.bodies.len() + part.children.len();
        part.bodies.retain(Body::is_solid);
        part.children.retain(|child| !is_emptied[child.part.0]);
        is_emptied.push(count_before > 0 && part.children.is_empty() && !part.has_geometry());
    }
    document.roots.retain(|root| !is_emptied[root.part.0]);
    let gathered = document.push_part(Part { name, bodies, ..Part::default() });
    document.roots.push(Instance::in_place(gathered));
    document.drop_unplaced_parts();
}
