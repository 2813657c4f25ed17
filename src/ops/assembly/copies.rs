//! Turns bodies that are moved copies of each other into instances of one part.
//!
//! Bodies are grouped by a fingerprint that no motion changes, and compared within each group by their
//! [landmarks](super::landmarks). The first of each set of copies moves into a new part, and the parts that held the
//! copies place that instead.

use rustc_hash::FxHashMap;

use super::landmarks::Landmarks;
use crate::geom::Transform;
use crate::model::parallel::*;
use crate::model::{Cause, Details, Document, Instance, NoteKind, Part, PartId, Report, Source, counted};

/// Copies may differ by this fraction of their size, which covers files with six or seven digits.
const MAX_DIFFERENCE_FRACTION: f64 = 1e-5;
/// And by no more than this, in millimetres: the largest default tolerance of exact output.
const MAX_DIFFERENCE: f64 = 1e-3;

/// A body or a mesh of the document.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Item {
    part: usize,
    /// Its index among the part's bodies, followed by its meshes.
    index: usize,
}

/// Items of one shape, each with the motion from the first and the distance that this leaves.
type Copies = Vec<(Item, Transform, f64)>;

/// Mirror images, and copies of another colour or material, stay apart.
pub(crate) fn instance_copies(document: &mut Document, report: &mut Report) {
    if document.parts.iter().any(|part| part.pmi.is_some()) {
        let message =
            "parts with PMI or construction geometry were not searched for copies, since that refers to them";
        report.add(NoteKind::Noted, Cause::NoPlace, Source::Unknown, message);
    }
    let sets = find_copies(document);
    let count: usize = sets.iter().map(Vec::len).sum();
    if count == 0 {
        report.add(NoteKind::Noted, Cause::UnusedOption, Source::Unknown, "no body is a copy of another");
        return;
    }
    let error = sets.iter().flatten().map(|&(_, _, error)| error).fold(0.0, f64::max);
    let message = format!("{count} bodies became instances of {}", counted(sets.len(), "part", "parts"));
    report.add_measured(NoteKind::Approximated, Cause::Placement, Source::Unknown, message, error);
    replace_by_instances(document, &sets);
}

/// The sets that have more than one member.
fn find_copies(document: &Document) -> Vec<Copies> {
    let parts = document.parts.iter().enumerate().filter(|(_, part)| part.pmi.is_none());
    let items: Vec<Item> = parts
        .flat_map(|(part, contents)| (0..item_count(contents)).map(move |index| Item { part, index }))
        .collect();
    let landmarks_of = |item: Item| {
        let part = &document.parts[item.part];
        let of_mesh = || Landmarks::of_mesh(&part.meshes[item.index - part.bodies.len()]);
        part.bodies.get(item.index).map_or_else(of_mesh, Landmarks::of_body)
    };

    // Landmarks take more memory than their bodies, so they are made again where they are needed, and not all kept.
    let fingerprints: Vec<u64> = items.iter().par_map(|&item| landmarks_of(item).fingerprint);
    let (mut groups, mut group_indices) = (Vec::<Vec<Item>>::new(), FxHashMap::default());
    for (item, fingerprint) in items.into_iter().zip(fingerprints) {
        let Details { material, density, .. } = &document.parts[item.part].details;
        let group =
            *group_indices.entry((fingerprint, material, density.map(f64::to_bits))).or_insert(groups.len());
        groups.resize_with(groups.len().max(group + 1), Vec::new);
        groups[group].push(item);
    }

    let sort_into_sets = |group: Vec<Item>| {
        let mut sets: Vec<(Landmarks, Copies)> = Vec::new();
        for item in group {
            let landmarks = landmarks_of(item);
            let tolerance = (MAX_DIFFERENCE_FRACTION * landmarks.size).min(MAX_DIFFERENCE);
            let mut similar =
                sets.iter_mut().filter(|(first, _)| (first.radius - landmarks.radius).abs() <= tolerance);
            match similar.find_map(|(first, copies)| Some((first.motion_to(&landmarks, tolerance)?, copies)))
            {
                Some(((motion, error), copies)) => copies.push((item, motion, error)),
                None => sets.push((landmarks, vec![(item, Transform::IDENTITY, 0.0)])),
            }
        }
        sets.into_iter().map(|(_, copies)| copies).filter(|copies| copies.len() > 1)
    };
    groups.into_iter().filter(|group| group.len() > 1).par_flat_map(sort_into_sets)
}

fn item_count(part: &Part) -> usize {
    part.bodies.len() + part.meshes.len()
}

/// Whether one body or mesh is all that the part has.
fn is_single(part: &Part) -> bool {
    item_count(part) == 1 && part.children.is_empty() && part.curves.is_empty() && part.points.is_empty()
}

/// A part for the first of a set of copies. A body that is all of its part keeps that part's name and number.
fn shared_part(owner: &Part, index: usize) -> Part {
    if is_single(owner) {
        return owner.clone();
    }
    let mut part = Part { details: owner.details.material_only(), ..Part::default() };
    match owner.bodies.get(index) {
        Some(body) => part.bodies.push(body.clone()),
        None => part.meshes.push(owner.meshes[index - owner.bodies.len()].clone()),
    }
    Part { name: part.title().to_owned(), ..part }
}

fn replace_by_instances(document: &mut Document, sets: &[Copies]) {
    // The new parts go first, so that they come before all that place them.
    let shared =
        sets.iter().map(|copies| shared_part(&document.parts[copies[0].0.part], copies[0].0.index)).collect();
    let old_parts = std::mem::replace(&mut document.parts, shared);
    let replacements: FxHashMap<Item, (PartId, Transform)> = (sets.iter().enumerate())
        .flat_map(|(set, copies)| copies.iter().map(move |&(item, motion, _)| (item, (PartId(set), motion))))
        .collect();

    // For each old part, the part that its instances must place now, and the motion to add.
    let mut successors: Vec<(PartId, Transform)> = Vec::with_capacity(old_parts.len());
    let redirect = |instances: &mut [Instance], successors: &[(PartId, Transform)]| {
        for instance in instances {
            let (part, motion) = successors[instance.part.0];
            (instance.part, instance.transform) = (part, instance.transform.after(&motion));
        }
    };
    for (part_index, mut part) in old_parts.into_iter().enumerate() {
        // A part that has nothing to tell it from the shared one is replaced by that altogether.
        if let Some(&(shared, motion)) = replacements.get(&Item { part: part_index, index: 0 })
            && is_single(&part)
            && (&part.name, &part.details)
                == (&document.parts[shared.0].name, &document.parts[shared.0].details)
        {
            successors.push((shared, motion));
            continue;
        }
        redirect(&mut part.children, &successors);
        let mut indices = 0..;
        let mut stays = |name: &str, source: Source| {
            let item = indices.next().map(|index| Item { part: part_index, index });
            let Some(&(shared, transform)) = item.and_then(|item| replacements.get(&item)) else {
                return true;
            };
            part.children.push(Instance {
                name: name.to_owned(),
                source,
                transform,
                ..Instance::in_place(shared)
            });
            false
        };
        part.bodies.retain(|body| stays(&body.name, body.source));
        part.meshes.retain(|mesh| stays(&mesh.name, mesh.source));
        successors.push((document.push_part(part), Transform::IDENTITY));
    }
    redirect(&mut document.roots, &successors);
}
