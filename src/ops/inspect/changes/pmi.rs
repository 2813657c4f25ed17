//! The changes of dimensions, tolerances, datums and saved views.
//!
//! Entities are numbered anew in each export, so an item is known by what it says and by the box of the faces that it
//! applies to. Items are paired in three rounds: those that agree in both, those of one kind on the same faces, and
//! those that say the same of other faces.

use std::collections::VecDeque;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::change::{Change, ChangeKind, ChangedFace, ChangedItem};
use super::revision::Revision;
use crate::geom::{Aabb, Vec3};
use crate::model::{PmiItem, Unit, counted};

/// Two boxes are the same if their corners are within this fraction of the size. Meshes make them differ that much.
const SAME_BOX: f64 = 0.02;
/// An item is compared with at most this many others of its key, so that thousands of equal ones take linear time.
const MAX_CANDIDATES: usize = 256;

struct Item<'a> {
    pmi: &'a PmiItem,
    /// What it says, in millimetres.
    meaning: String,
    /// The body that it applies to first, and the box in the world of all its faces.
    body: Option<usize>,
    bounds: Aabb,
}

/// `shape_changes` tell where faces have moved, so that an item which has moved with them is no change.
pub(super) fn changes(revisions: &[Revision; 2], shape_changes: &[Change]) -> Vec<Change> {
    let counts = revisions.each_ref().map(|revision| revision.document.pmi_items.len());
    if let [count, 0] | [0, count] = counts {
        let side = if counts[0] > 0 { "first" } else { "second" };
        let message = format!("only the {side} has PMI: {}", counted(count, "item", "items"));
        return Vec::from_iter((count > 0).then(|| Change::new(ChangeKind::Pmi, message, [None, None])));
    }
    let mut left = revisions.each_ref().map(items);
    let same_faces = |old: &Item, new: &Item| {
        let apart = (old.bounds.min - new.bounds.min).amax().max((old.bounds.max - new.bounds.max).amax());
        old.bounds == new.bounds || apart <= SAME_BOX * old.bounds.size()
    };
    let has_changed = |item: &Item| {
        let mut boxes = shape_changes.iter().filter_map(|change| change.bounds);
        let bounds = item.bounds.grown(SAME_BOX * item.bounds.size());
        boxes.any(|corners| Aabb::around(corners.map(Vec3::from)).overlaps(&bounds))
    };
    let sort = |item: &Item| (item.pmi.kind, item.pmi.name.clone());
    let change = |message: String, items: [Option<&Item>; 2]| {
        let bounds = items.iter().flatten().map(|item| item.bounds).fold(Aabb::EMPTY, Aabb::union);
        let items = [0, 1].map(|side| items[side].map(|item| item.listed(&revisions[side])));
        Change::new(ChangeKind::Pmi, message.replace(char::is_control, " "), items).within(bounds)
    };
    let became = |[old, new]: [Item; 2]| {
        change(format!("{} {} is now {}", old.pmi.kind, old.pmi.text, new.pmi.text), [Some(&old), Some(&new)])
    };

    pair_off(&mut left, |item| item.meaning.clone(), same_faces);
    let mut list: Vec<Change> = Vec::new();
    let is_placed = |old: &Item, new: &Item| !old.bounds.is_empty() && same_faces(old, new);
    list.extend(pair_off(&mut left, sort, is_placed).into_iter().map(became));
    for [old, new] in pair_off(&mut left, |item| item.meaning.clone(), |_, _| true) {
        if ![&old, &new].iter().any(|item| item.bounds.is_empty() || has_changed(item)) {
            let message = format!("{} {} now applies to other faces", new.pmi.kind, new.pmi.text);
            list.push(change(message, [Some(&old), Some(&new)]));
        }
    }
    // A dimension usually changes together with its faces.
    let are_related = |old: &Item, new: &Item| {
        old.bounds.is_empty()
            || new.bounds.is_empty()
            || old.bounds.grown(SAME_BOX * old.bounds.size()).overlaps(&new.bounds)
    };
    list.extend(pair_off(&mut left, sort, are_related).into_iter().map(became));
    for (side, what) in ["removed", "added"].into_iter().enumerate() {
        for item in &left[side] {
            let message = format!("{} {} {what}", item.pmi.kind, item.pmi.text);
            list.push(change(message, [0, 1].map(|at| Some(item).filter(|_| at == side))));
        }
    }
    list
}

/// Takes out the pairs that have the same key and pass the test.
fn pair_off<'a, K: Hash + Eq>(
    left: &mut [Vec<Item<'a>>; 2],
    key: impl Fn(&Item) -> K,
    test: impl Fn(&Item, &Item) -> bool,
) -> Vec<[Item<'a>; 2]> {
    let [old, new] = std::mem::take(left);
    let mut candidates: FxHashMap<K, VecDeque<(usize, Item)>> = FxHashMap::default();
    new.into_iter()
        .enumerate()
        .for_each(|entry| candidates.entry(key(&entry.1)).or_default().push_back(entry));
    let mut pairs = Vec::new();
    for item in old {
        let partner = candidates.get_mut(&key(&item)).and_then(|others| {
            others.remove(others.iter().take(MAX_CANDIDATES).position(|(_, other)| test(&item, other))?)
        });
        match partner {
            Some((_, partner)) => pairs.push([item, partner]),
            None => left[0].push(item),
        }
    }
    let mut unpaired: Vec<_> = candidates.into_values().flatten().collect();
    unpaired.sort_by_cached_key(|entry| entry.0);
    left[1] = unpaired.into_iter().map(|entry| entry.1).collect();
    pairs
}

fn items<'a>(revision: &Revision<'a>) -> Vec<Item<'a>> {
    // Find the box of each face, at the first instance of its body.
    let mut faces: FxHashMap<String, (usize, Aabb)> = FxHashMap::default();
    let mut is_seen = vec![false; revision.shapes.len()];
    for (index, body) in revision.bodies.iter().enumerate() {
        if std::mem::replace(&mut is_seen[body.shape], true) {
            continue;
        }
        let shape = &revision.shapes[body.shape];
        for triangles in shape.triangles.chunk_by(|&a, &b| shape.face_of(a) == shape.face_of(b)) {
            let Some(name) =
                shape.mesh.runs.get(shape.face_of(triangles[0])).and_then(|run| run.source.name())
            else {
                continue;
            };
            let corners = triangles.iter().flat_map(|&triangle| shape.corners(triangle));
            let (_, bounds) = faces.entry(name).or_insert((index, Aabb::EMPTY));
            *bounds = corners.map(|corner| body.transform.point(corner)).fold(*bounds, Aabb::with);
        }
    }
    let item = |pmi: &'a PmiItem| {
        let found = pmi.applies_to.iter().filter_map(|name| faces.get(name));
        Item {
            pmi,
            meaning: format!("{} {}", pmi.kind, pmi.callout(Unit::Millimetre)),
            body: found.clone().next().map(|face| face.0),
            bounds: found.map(|face| face.1).fold(Aabb::EMPTY, Aabb::union),
        }
    };
    revision.document.pmi_items.iter().map(item).collect()
}

impl Item<'_> {
    fn listed(&self, revision: &Revision) -> ChangedItem {
        let face = |source: &String| ChangedFace { source: Some(source.clone()), name: String::new() };
        ChangedItem {
            path: self.body.map_or_else(Vec::new, |body| revision.body_item(body, []).path),
            source: Some(self.pmi.source.clone()),
            faces: self.pmi.applies_to.iter().map(face).collect(),
            value: Some(self.pmi.text.clone()),
        }
    }
}
