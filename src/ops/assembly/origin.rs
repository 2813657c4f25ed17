//! Moving a model to the origin, where single precision has digits left for its shape.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::geom::{Aabb, SplineError, Surface, Vec3};
use crate::model::{Body, Cause, Document, Instance, NoteKind, Part, Report, Source, is_far_out};

/// Centres the whole on the origin. Parts that lie far from their own origins move too, and their placements
/// make up for it.
pub(crate) fn centre_whole(document: &mut Document, report: &mut Report) {
    let (boxes, whole) = document.rough_bounds();
    let top = document.sole_root().map(|part| part.0);
    let shift_of = |(index, bounds): (usize, &Aabb)| {
        if Some(index) == top || is_far_out(bounds) { round_shift(bounds) } else { Vec3::zeros() }
    };
    let shifts = where_movable(document, boxes.iter().enumerate().map(shift_of));
    shift_parts(document, &shifts, report);
    let shift = round_shift(&whole);
    make_up(&mut document.roots, shift, &shifts);
    note_shift("the model", shift, report);
}

/// Centres each part's own geometry on its origin, for parts that are written apart.
pub(crate) fn centre_parts(document: &mut Document, report: &mut Report) {
    let shifts = where_movable(document, document.parts.iter().map(|part| round_shift(&part.rough_bounds())));
    shift_parts(document, &shifts, report);
    make_up(&mut document.roots, Vec3::zeros(), &shifts);
    for (part, shift) in document.parts.iter().zip(shifts) {
        note_shift(&format!("part {:?}", part.title()), shift, report);
    }
}

/// PMI keeps the coordinates that it was read with, so a part that has some moves by its placements alone.
fn where_movable(document: &Document, shifts: impl Iterator<Item = Vec3>) -> Vec<Vec3> {
    document
        .parts
        .iter()
        .zip(shifts)
        .map(|(part, shift)| if part.pmi.is_some() { Vec3::zeros() } else { shift })
        .collect()
}

fn note_shift(what: &str, shift: Vec3, report: &mut Report) {
    if shift != Vec3::zeros() {
        let message =
            format!("{what} was moved to the origin, by ({}, {}, {}) mm", shift.x, shift.y, shift.z);
        report.add(NoteKind::Noted, Cause::Moved, Source::Unknown, message);
    }
}

/// What takes the box's centre to within a twentieth of its size of the origin, in round numbers that a user
/// can type to undo it.
fn round_shift(bounds: &Aabb) -> Vec3 {
    if bounds.is_empty() {
        return Vec3::zeros();
    }
    let power = if bounds.size() > 0.0 { bounds.size().log10().floor() as i32 - 1 } else { 0 };
    let ten = 10f64.powi(power.abs());
    let rounded = |x: f64| if power < 0 { (x * ten).round() / ten } else { (x / ten).round() * ten };
    bounds.centre().map(|x| Some(0.0 - rounded(x)).filter(|x| x.is_finite()).unwrap_or(0.0))
}

fn shift_parts(document: &mut Document, shifts: &[Vec3], report: &mut Report) {
    for (part, &shift) in document.parts.iter_mut().zip(shifts) {
        make_up(&mut part.children, shift, shifts);
        if shift != Vec3::zeros() {
            shift_geometry(part, shift, report);
        }
    }
}

/// Moves instances by `shift`, and takes back what their parts have moved by.
fn make_up(instances: &mut [Instance], shift: Vec3, part_shifts: &[Vec3]) {
    for Instance { part, transform, .. } in instances {
        transform.shift += shift - transform.vector(part_shifts[part.0]);
    }
}

fn shift_geometry(part: &mut Part, by: Vec3, report: &mut Report) {
    let mut kept = |done: Result<(), SplineError>, source: Source| {
        let lose = |error: &_| {
            report.add(
                NoteKind::Lost,
                Cause::Placement,
                source,
                format!("geometry that cannot move: {error}"),
            )
        };
        done.inspect_err(lose).is_ok()
    };
    part.bodies.retain_mut(|body| kept(shift_body(body, by), body.source));
    part.curves.retain_mut(|free| {
        kept(free.piece.curve.shifted(by).map(|curve| free.piece.curve = curve), free.source)
    });
    for mesh in part.meshes.iter_mut().chain(&mut part.annotations) {
        mesh.positions.iter_mut().chain(mesh.edges.iter_mut().flatten()).for_each(|position| *position += by);
    }
    part.points.iter_mut().for_each(|point| point.position += by);
    part.stated.iter_mut().flat_map(|stated| &mut stated.centroid).for_each(|centroid| *centroid += by);
}

fn shift_body(body: &mut Body, by: Vec3) -> Result<(), SplineError> {
    body.vertices.iter_mut().for_each(|vertex| *vertex += by);
    for edge in &mut body.edges {
        edge.curve = edge.curve.shifted(by)?;
    }
    // Faces that share a surface go on sharing it. The old ones are held, so that no address comes twice.
    let old: Vec<Arc<Surface>> = body.faces.iter().map(|face| face.surface.clone()).collect();
    let mut images = FxHashMap::<_, Arc<Surface>>::default();
    for (face, old) in body.faces.iter_mut().zip(&old) {
        face.surface = match images.get(&Arc::as_ptr(old)) {
            Some(image) => image.clone(),
            None => Arc::new(old.shifted(by)?),
        };
        images.insert(Arc::as_ptr(old), face.surface.clone());
    }
    Ok(())
}
