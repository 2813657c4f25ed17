//! Removes the items that the input file marks as hidden.

use crate::model::{Body, Cause, Document, Instance, NoteKind, Part, Report, Source, Tags, counted};
use crate::ops::heal::extract::extract;

/// Makes every item and layer visible.
pub(crate) fn show_all(document: &mut Document) {
    document.change_tags(|tags| tags.set_hidden(false));
    document.layers.iter_mut().for_each(|layer| layer.hidden = false);
}

/// Removes the hidden items, unless nothing would be left. A visible solid keeps its hidden faces, so that it
/// stays closed.
pub(crate) fn leave_out_hidden(document: &mut Document, report: &mut Report) {
    if !document.tags().any(Tags::is_hidden) {
        return;
    }
    let is_part_visible = visible_parts(document);
    if !document.roots.iter().any(|root| is_instance_visible(root, &is_part_visible)) {
        show_all(document);
        let message = "the whole model is hidden, so it is shown in full";
        return report.add(NoteKind::Noted, Cause::Hidden, Source::Unknown, message);
    }

    // Remove the items. The measures that the file states no longer hold for a part that loses any.
    let (mut removed, mut is_part_changed) = (Vec::new(), Vec::new());
    for part in &mut document.parts {
        let count_before = removed.len();
        remove_hidden_items(part, &mut removed);
        is_part_changed.push(removed.len() > count_before);
    }
    removed.extend(document.roots.extract_if(.., |root| root.tags.is_hidden()).map(|root| root.source));
    document.forget_stated(is_part_changed);

    // Callers refer to parts by index, so a part with no instances left is emptied rather than removed.
    let occurrence_counts = document.occurrence_counts();
    for (part, count) in document.parts.iter_mut().zip(occurrence_counts) {
        if count == 0 {
            *part = Part::default();
        }
    }
    if let Some(&first) = removed.first() {
        let items = counted(removed.len(), "hidden item", "hidden items");
        let message = format!("{items}; Options::include_hidden keeps all");
        report.add(NoteKind::Omitted, Cause::Hidden, first, message);
    }
    if document.tags().any(Tags::is_hidden) {
        let message = "hidden faces of a visible solid or mesh are kept, so that it has no holes";
        report.add(NoteKind::Noted, Cause::Hidden, Source::Unknown, message);
        show_all(document);
    }
}

fn is_instance_visible(instance: &Instance, is_part_visible: &[bool]) -> bool {
    !instance.tags.is_hidden() && is_part_visible[instance.part.0]
}

/// For each part, whether it or any of its components has visible geometry. Free curves and points count only
/// in a document that has no bodies or meshes.
fn visible_parts(document: &Document) -> Vec<bool> {
    let has_faces = document.parts.iter().any(|part| !part.bodies.is_empty() || !part.meshes.is_empty());
    let mut is_visible = Vec::with_capacity(document.parts.len());
    // Components come before the assemblies that use them, so one pass is enough.
    for part in &document.parts {
        let body_tags =
            part.bodies.iter().map(|body| &body.tags).chain(part.meshes.iter().map(|mesh| &mesh.tags));
        let wireframe_tags =
            part.curves.iter().map(|curve| &curve.tags).chain(part.points.iter().map(|point| &point.tags));
        let has_visible_geometry =
            body_tags.chain(wireframe_tags.filter(|_| !has_faces)).any(|tags| !tags.is_hidden());
        let has_visible_child = part.children.iter().any(|child| is_instance_visible(child, &is_visible));
        is_visible.push(has_visible_geometry || has_visible_child);
    }
    is_visible
}

/// Removes the part's hidden items, and appends their sources to `removed`.
fn remove_hidden_items(part: &mut Part, removed: &mut Vec<Source>) {
    removed.extend(part.bodies.extract_if(.., |body| body.tags.is_hidden()).map(|body| body.source));
    removed.extend(part.meshes.extract_if(.., |mesh| mesh.tags.is_hidden()).map(|mesh| mesh.source));
    removed.extend(part.curves.extract_if(.., |curve| curve.tags.is_hidden()).map(|curve| curve.source));
    removed.extend(part.points.extract_if(.., |point| point.tags.is_hidden()).map(|point| point.source));
    removed.extend(part.children.extract_if(.., |child| child.tags.is_hidden()).map(|child| child.source));

    // Only sheet bodies lose individual faces.
    let is_sheet_with_hidden_faces =
        |body: &&mut Body| !body.is_solid() && body.faces.iter().any(|face| face.tags.is_hidden());
    for sheet in part.bodies.iter_mut().filter(is_sheet_with_hidden_faces) {
        let mut shells = sheet.shells.clone();
        for shell in &mut shells {
            let hidden_faces = shell.faces.extract_if(.., |id| sheet[*id].tags.is_hidden());
            removed.extend(hidden_faces.map(|id| sheet[id].source));
        }
        shells.retain(|shell| !shell.faces.is_empty());
        *sheet = extract(sheet, &shells);
    }
}
