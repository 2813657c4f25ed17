//! Leaving out what the file hides.

use crate::model::{Body, Cause, Document, Instance, NoteKind, Part, Report, Source, Tags, counted};
use crate::ops::heal::sew::extract::extract;

/// Makes everything visible.
pub(crate) fn show_all(document: &mut Document) {
    document.change_tags(|tags| tags.set_hidden(false));
    document.layers.iter_mut().for_each(|layer| layer.hidden = false);
}

/// Removes what is hidden, unless that is all. A solid that is seen keeps all its faces, and so stays closed.
pub(crate) fn leave_out_hidden(document: &mut Document, report: &mut Report) {
    if !document.tags().any(Tags::is_hidden) {
        return;
    }
    let has_faces = document.parts.iter().any(|part| !part.bodies.is_empty() || !part.meshes.is_empty());
    let is_seen = seen_parts(document, has_faces);
    if !document.roots.iter().any(|root| shows(root, &is_seen)) {
        show_all(document);
        return report.add(NoteKind::Noted, Cause::Hidden, Source::Unknown, "all is hidden, so all is shown");
    }
    let (mut removed, mut changed) = (Vec::new(), Vec::new());
    for part in &mut document.parts {
        let before = removed.len();
        remove_from(part, &mut removed);
        changed.push(removed.len() > before);
    }
    removed.extend(document.roots.extract_if(.., |root| root.tags.is_hidden()).map(|root| root.source));
    document.forget_stated(changed);
    // Callers know parts by their places, so one that is no longer placed stays, but empty.
    let counts = document.occurrence_counts();
    document
        .parts
        .iter_mut()
        .zip(counts)
        .filter(|(_, count)| *count == 0)
        .for_each(|(part, _)| *part = Part::default());
    if let Some(&first) = removed.first() {
        let what = counted(removed.len(), "hidden item", "hidden items");
        report.add(
            NoteKind::Omitted,
            Cause::Hidden,
            first,
            format!("{what}; Options::include_hidden keeps all"),
        );
    }
    if document.tags().any(Tags::is_hidden) {
        let message = "hidden faces of a solid or mesh that is seen are kept, so that it has no hole";
        report.add(NoteKind::Noted, Cause::Hidden, Source::Unknown, message);
        show_all(document);
    }
}

fn shows(instance: &Instance, is_seen: &[bool]) -> bool {
    !instance.tags.is_hidden() && is_seen[instance.part.0]
}

/// Whether anything of each part is seen. Beside faces, free curves and points do not count.
fn seen_parts(document: &Document, has_faces: bool) -> Vec<bool> {
    let mut is_seen = Vec::with_capacity(document.parts.len());
    for part in &document.parts {
        let bodies =
            part.bodies.iter().map(|body| &body.tags).chain(part.meshes.iter().map(|mesh| &mesh.tags));
        let free =
            part.curves.iter().map(|curve| &curve.tags).chain(part.points.iter().map(|point| &point.tags));
        let is_own_seen = bodies.chain(free.filter(|_| !has_faces)).any(|tags| !tags.is_hidden());
        is_seen.push(is_own_seen || part.children.iter().any(|child| shows(child, &is_seen)));
    }
    is_seen
}

fn remove_from(part: &mut Part, removed: &mut Vec<Source>) {
    removed.extend(part.bodies.extract_if(.., |body| body.tags.is_hidden()).map(|body| body.source));
    removed.extend(part.meshes.extract_if(.., |mesh| mesh.tags.is_hidden()).map(|mesh| mesh.source));
    removed.extend(part.curves.extract_if(.., |curve| curve.tags.is_hidden()).map(|curve| curve.source));
    removed.extend(part.points.extract_if(.., |point| point.tags.is_hidden()).map(|point| point.source));
    removed.extend(part.children.extract_if(.., |child| child.tags.is_hidden()).map(|child| child.source));
    let has_hidden =
        |body: &&mut Body| !body.is_solid() && body.faces.iter().any(|face| face.tags.is_hidden());
    for sheet in part.bodies.iter_mut().filter(has_hidden) {
        let mut shells = sheet.shells.clone();
        for shell in &mut shells {
            removed.extend(
                shell.faces.extract_if(.., |id| sheet[*id].tags.is_hidden()).map(|id| sheet[id].source),
            );
        }
        shells.retain(|shell| !shell.faces.is_empty());
        *sheet = extract(sheet, &shells);
    }
}
