//! Meshing and measuring two revisions, with the work on equal bodies done once.
//!
//! Most bodies of a revision are written as they were before. Bodies that are written alike, and meshes whose numbers are
//! all equal, get the same geometry id. One of them is meshed and measured, and the others get a copy of the result.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};

use super::equality::{are_written_alike, hash_of_body};
use crate::geom::{ROUND_OFF, Vec3};
use crate::model::parallel::*;
use crate::model::{Body, Cause, Document, Mesh, NoteKind, Part, Report, Source};
use crate::ops::face::volume::FaceIntegrals;
use crate::ops::heal::{HealedBody, HealedDocument};
use crate::ops::inspect::measure::{Measured, MeasuredBody, Measures, measure};
use crate::ops::mesh::mesh_body;
use crate::ops::triangulate::Meshing;

/// The bodies that both sides have are integrated exactly if they have at most this many faces with no closed form.
/// That takes a few seconds.
const MAX_INTEGRATED_FACES: usize = 5000;

/// A document that has both its exact bodies and their meshes.
pub(crate) struct MeshedDocument {
    /// Each part has its own meshes, and after them one for each of its bodies.
    pub document: Document,
    /// For each part.
    pub(super) bodies: Vec<Vec<HealedBody>>,
    /// For each mesh of each part. Equal ids, in either document, mean equal geometry.
    pub(super) geometry_ids: Vec<Vec<usize>>,
    /// Of all that is placed.
    pub total: Measures,
}

/// A body that is to be meshed.
struct Job<'a> {
    side: usize,
    part: usize,
    body: &'a HealedBody,
    /// The most that any occurrence of its part is magnified.
    scale: f64,
}

pub(crate) fn mesh_both(
    documents: [HealedDocument; 2],
    meshing: Meshing,
    mut reports: [&mut Report; 2],
) -> [MeshedDocument; 2] {
    // Measure the meshes and free curves, without the bodies.
    let mut side = 0;
    let [(first, first_bodies), (second, second_bodies)] =
        documents.map(|HealedDocument { tree, bodies }| {
            let rest = HealedDocument { bodies: vec![Vec::new(); bodies.len()], tree };
            side += 1;
            (measure(rest, meshing, reports[side - 1]), bodies)
        });
    let (mut measured, bodies) = ([first, second], [first_bodies, second_bodies]);
    let meshes: Vec<&Mesh> =
        measured.iter().flat_map(|side| &side.document.parts).flat_map(|part| &part.meshes).collect();
    let mesh_ids = first_equals(
        &meshes,
        |mesh| hash_of(&mesh.positions),
        |a, b| a.positions == b.positions && a.triangles == b.triangles,
    );
    let (mesh_count, mut mesh_ids) = (mesh_ids.len(), mesh_ids.into_iter());
    let mut geometry_ids = measured.each_ref().map(|side| {
        let of_part = |part: &Part| mesh_ids.by_ref().take(part.meshes.len()).collect();
        side.document.parts.iter().map(of_part).collect::<Vec<Vec<usize>>>()
    });

    // Mesh the first of each set of equal bodies.
    let mut jobs = Vec::new();
    for side in 0..2 {
        for (part, scale) in measured[side].document.largest_scales().into_iter().enumerate() {
            jobs.extend(bodies[side][part].iter().map(|body| Job { side, part, body, scale }));
        }
    }
    let originals = first_equals(
        &jobs,
        |job| hash_of_body(job.body),
        |a, b| (a.scale / b.scale - 1.0).abs() <= ROUND_OFF && are_written_alike(a.body, b.body),
    );

    // Integrating curved faces takes longer than meshing them. In a large model that is skipped for the bodies that
    // both sides have, since their error is the same on both.
    let mut sides = vec![[false; 2]; jobs.len()];
    jobs.iter().zip(&originals).for_each(|(job, &original)| sides[original][job.side] = true);
    let is_shared = |index: usize| sides[originals[index]] == [true; 2];
    let shared = (0..jobs.len()).filter(|&index| originals[index] == index && is_shared(index));
    let is_large =
        shared.map(|index| jobs[index].body.complex_faces().len()).sum::<usize>() > MAX_INTEGRATED_FACES;
    if is_large {
        let message =
            "area and volume are those of the triangles on the complex faces of bodies that both files have";
        reports[0].add(NoteKind::Approximated, Cause::Faceted, Source::Unknown, message);
    }
    let run = |index: usize| {
        let (Job { body, scale, .. }, mut notes) = (&jobs[index], Report::new());
        let measure = if is_large && is_shared(index) { estimate_body } else { MeasuredBody::new };
        let measured = measure(body, meshing.for_scale(*scale));
        measured.verify(body, &mut notes);
        (measured, notes)
    };
    let results = (0..jobs.len()).par_map(|index| (originals[index] == index).then(|| run(index)));

    // Copy the results for the others. Notes name entities, so a body that has any is verified for its own.
    let copy = |(index, Job { body, .. }): (usize, &Job)| {
        let (original, notes) = results[originals[index]].as_ref().filter(|_| originals[index] != index)?;
        let measures = Measures { inside_out: body.was_inside_out().into(), ..original.measures };
        let mut own_notes = Report::new();
        if !(notes.notes().is_empty() && body.guesses().is_empty()) {
            original.verify(body, &mut own_notes);
        }
        Some((measures, relabelled(&original.meshed.mesh, body), own_notes))
    };
    let copies: Vec<_> = jobs.iter().enumerate().par_map(copy);
    let unpacked =
        |(original, notes): (MeasuredBody, Report)| (original.measures, original.meshed.mesh, notes);
    let all_results =
        results.into_iter().zip(copies).filter_map(|(result, copy)| result.map(unpacked).or(copy));
    for ((job, original), (measures, mesh, notes)) in jobs.iter().zip(originals).zip(all_results) {
        measured[job.side].document.parts[job.part].meshes.push(mesh);
        measured[job.side].meshes[job.part].push(measures);
        geometry_ids[job.side][job.part].push(mesh_count + original);
        reports[job.side].append(notes);
    }

    let mut rest = bodies.into_iter().zip(geometry_ids);
    measured.map(|measured| {
        let (bodies, geometry_ids) = rest.next().unwrap_or_default();
        let total = total(&measured);
        MeshedDocument { document: measured.document, bodies, geometry_ids, total }
    })
}

/// As [`MeasuredBody::new`], but a face that has no closed form is measured on its triangles.
fn estimate_body(body: &HealedBody, meshing: Meshing) -> MeasuredBody {
    let meshed = mesh_body(body, meshing);
    let (mesh, apex) = (&meshed.mesh, body.apex());
    let (mut measures, mut volume, mut start) = (Measures::default(), 0.0, 0);
    for (index, (face, run)) in body.faces.iter().zip(&mesh.runs).enumerate() {
        let triangles = std::mem::replace(&mut start, run.end)..run.end;
        let (integrals, sign) = match body.simple_face(index).filter(|simple| simple.is_exact) {
            Some(simple) => (simple.integrals, if face.same_sense { 1.0 } else { -1.0 }),
            None => (FaceIntegrals::of_triangles(mesh, triangles, apex), 1.0),
        };
        measures.area += integrals.area;
        volume += sign * integrals.cone_volume;
    }
    if body.is_solid() && mesh.is_closed() {
        (measures.closed, measures.volume) = (1, volume);
    } else {
        measures.open = 1;
    }
    measures.inside_out = body.was_inside_out().into();
    MeasuredBody { measures, meshed, meshing, faceted: Vec::new() }
}

/// The area, volume and numbers of bodies of all that is placed.
fn total(measured: &Measured) -> Measures {
    let of_parts: Vec<Measures> = (0..measured.meshes.len()).map(|part| measured.of_part(part)).collect();
    let mut total = Measures::default();
    for placed in measured.document.placed() {
        let (part, scale) = (&of_parts[placed.instance.part.0], placed.transform.scale());
        total.area += part.area * scale.powi(2);
        total.volume += part.volume * scale.powi(3);
        total.closed += part.closed;
        total.open += part.open;
        total.inside_out += part.inside_out;
    }
    total
}

/// For each item, the index of the first that is equal to it. Equal items must have equal hashes.
fn first_equals<T>(items: &[T], hash: impl Fn(&T) -> u64, are_equal: impl Fn(&T, &T) -> bool) -> Vec<usize> {
    let mut by_hash: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
    let first_equal = |(index, item): (usize, &T)| {
        let known = by_hash.entry(hash(item)).or_default();
        known.iter().copied().find(|&other| are_equal(&items[other], item)).unwrap_or_else(|| {
            known.push(index);
            index
        })
    };
    items.iter().enumerate().map(first_equal).collect()
}

fn hash_of(points: &[Vec3]) -> u64 {
    let mut hasher = FxHasher::default();
    points.iter().for_each(|point| point.map(f64::to_bits).hash(&mut hasher));
    hasher.finish()
}

/// The mesh of an equal body, with the names, colours and entities of `body`.
fn relabelled(mesh: &Mesh, body: &Body) -> Mesh {
    let (name, tags) = (body.name.clone(), body.tags.clone());
    let mut mesh = Mesh { name, tags, colour: body.colour, source: body.source, ..mesh.clone() };
    for (run, face) in mesh.runs.iter_mut().zip(&body.faces) {
        (run.colour, run.source, run.tags) = (face.colour, face.source, face.tags.clone());
    }
    mesh
}
