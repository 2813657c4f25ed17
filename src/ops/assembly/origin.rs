//! Moves a model to the origin, so that single-precision coordinates have enough digits for its shape.
//!
//! The geometry of a part is translated in the part's coordinate system, and every instance of the part gets
//! the opposite translation. The components of an assembly therefore keep their relative positions.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::geom::{Aabb, SplineError, Surface, Vec3};
use crate::model::{Body, Cause, Document, Instance, NoteKind, Part, Report, Source, is_far_out};

/// Centres the whole model on the origin. Any part that lies far from its local origin is centred on that too.
pub(crate) fn centre_whole(document: &mut Document, report: &mut Report) {
    let (part_bounds, model_bounds) = document.rough_bounds();
    let root_part = document.sole_root().map(|part| part.0);
    let wanted_shift = |(index, bounds): (usize, &Aabb)| {
        if Some(index) == root_part || is_far_out(bounds) { centring_shift(bounds) } else { Vec3::zeros() }
    };
    let part_shifts = allowed_shifts(document, part_bounds.iter().enumerate().map(wanted_shift));
    shift_parts(document, &part_shifts, report);
    let model_shift = centring_shift(&model_bounds);
    shift_instances(&mut document.roots, model_shift, &part_shifts);
    report_shift("the model", model_shift, report);
}

/// Centres the geometry of each part on its local origin, for parts that are written to separate files. With
/// `with_components`, those files hold whole sub-assemblies.
pub(crate) fn centre_parts(document: &mut Document, with_components: bool, report: &mut Report) {
    let part_bounds = if with_components {
        document.rough_bounds().0
    } else {
        document.parts.iter().map(Part::rough_bounds).collect()
    };
    let part_shifts = allowed_shifts(document, part_bounds.iter().map(centring_shift));
    shift_parts(document, &part_shifts, report);
    shift_instances(&mut document.roots, Vec3::zeros(), &part_shifts);
    for (part, shift) in document.parts.iter().zip(part_shifts) {
        report_shift(&format!("part {:?}", part.title()), shift, report);
    }
}

/// The wanted shift of each part, or zero if it has PMI. PMI is written with the coordinates that it was read
/// with, so such a part can only be moved by its placements.
fn allowed_shifts(document: &Document, wanted_shifts: impl Iterator<Item = Vec3>) -> Vec<Vec3> {
    document
        .parts
        .iter()
        .zip(wanted_shifts)
        .map(|(part, shift)| if part.pmi.is_some() { Vec3::zeros() } else { shift })
        .collect()
}

fn report_shift(subject: &str, shift: Vec3, report: &mut Report) {
    if shift != Vec3::zeros() {
        let message =
            format!("{subject} was moved to the origin, by ({}, {}, {}) mm", shift.x, shift.y, shift.z);
        report.add(NoteKind::Noted, Cause::Moved, Source::Unknown, message);
    }
}

/// The translation that takes the centre of the box close to the origin.
///
/// It is rounded to a power of ten that is at most a tenth of the box's size, so that a user can easily type
/// it to undo the move.
fn centring_shift(bounds: &Aabb) -> Vec3 {
    if bounds.is_empty() {
        return Vec3::zeros();
    }
    let exponent = if bounds.size() > 0.0 { bounds.size().log10().floor() as i32 - 1 } else { 0 };
    // Negative powers of ten are not exact in binary, so only positive ones are used.
    let power = 10f64.powi(exponent.abs());
    let round = |x: f64| if exponent < 0 { (x * power).round() / power } else { (x / power).round() * power };
    // Subtracting from zero, unlike negating, never gives -0.
    bounds.centre().map(|x| Some(0.0 - round(x)).filter(|x| x.is_finite()).unwrap_or(0.0))
}

/// Translates the geometry and the components of each part by that part's shift.
fn shift_parts(document: &mut Document, part_shifts: &[Vec3], report: &mut Report) {
    for (part, &shift) in document.parts.iter_mut().zip(part_shifts) {
        shift_instances(&mut part.children, shift, part_shifts);
        if shift != Vec3::zeros() {
            shift_geometry(part, shift, report);
        }
    }
}

/// Translates instances by `shift`, and compensates for the shifts of the parts that they place.
fn shift_instances(instances: &mut [Instance], shift: Vec3, part_shifts: &[Vec3]) {
    for Instance { part, transform, .. } in instances {
        transform.shift += shift - transform.vector(part_shifts[part.0]);
    }
}

/// Translates the part's geometry. A body or curve that cannot be translated is dropped and reported.
fn shift_geometry(part: &mut Part, shift: Vec3, report: &mut Report) {
    let mut succeeded = |result: Result<(), SplineError>, source: Source| {
        if let Err(error) = &result {
            let message = format!("geometry that cannot be moved: {error}");
            report.add(NoteKind::Lost, Cause::Placement, source, message);
        }
        result.is_ok()
    };
    part.bodies.retain_mut(|body| succeeded(shift_body(body, shift), body.source));
    part.curves.retain_mut(|free| {
        succeeded(free.piece.curve.shifted(shift).map(|curve| free.piece.curve = curve), free.source)
    });
    for mesh in part.meshes.iter_mut().chain(&mut part.annotations) {
        mesh.positions.iter_mut().chain(mesh.edges.iter_mut().flatten()).for_each(|point| *point += shift);
    }
    part.points.iter_mut().for_each(|point| point.position += shift);
    part.stated.iter_mut().flat_map(|stated| &mut stated.centroid).for_each(|centroid| *centroid += shift);
}

fn shift_body(body: &mut Body, shift: Vec3) -> Result<(), SplineError> {
    body.vertices.iter_mut().for_each(|vertex| *vertex += shift);
    for edge in &mut body.edges {
        edge.curve = edge.curve.shifted(shift)?;
    }
    // Shared surfaces stay shared. They are identified by address, so the old ones are kept alive until the
    // end to prevent an address from being reused.
    let old_surfaces: Vec<Arc<Surface>> = body.faces.iter().map(|face| face.surface.clone()).collect();
    let mut shifted_surfaces = FxHashMap::<_, Arc<Surface>>::default();
    for (face, old_surface) in body.faces.iter_mut().zip(&old_surfaces) {
        face.surface = match shifted_surfaces.get(&Arc::as_ptr(old_surface)) {
            Some(shifted) => shifted.clone(),
            None => Arc::new(old_surface.shifted(shift)?),
        };
        shifted_surfaces.insert(Arc::as_ptr(old_surface), face.surface.clone());
    }
    Ok(())
}
