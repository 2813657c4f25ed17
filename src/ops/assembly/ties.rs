//! Finding what PMI points at, after all the operations that may have split or rebuilt it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::geom::{Aabb, CurvePiece, Vec3};
use crate::model::pmi::{Anchor, Pmi, Spot, TiedPmi};
use crate::model::{Cause, Document, NoteKind, Part, Report, Source, Unit};

/// An edge stands for one of the file's if it is within this share of that one's size; a vertex, of its
/// body's. Fits stay well within it, and other edges do not come that near along their whole length.
const SAME_PLACE: f64 = 1e-3;
/// Where an edge is compared: unevenly, and off its ends, which its neighbours share.
const EDGE_PROBES: [f64; 3] = [0.1, 0.45, 0.9];

/// Fills in [`Document::tied_pmi`], for output in `unit`.
pub(crate) fn tie_pmi(document: &mut Document, unit: Unit, report: &mut Report) {
    // Of several copies of one part, the first gets the PMI.
    let mut graphs: Vec<(Arc<Pmi>, FxHashMap<Source, usize>)> = Vec::new();
    for (place, part) in document.parts.iter().enumerate() {
        let Some(pmi) = &part.pmi else { continue };
        let number = graphs.iter().position(|(known, _)| Arc::ptr_eq(known, pmi)).unwrap_or_else(|| {
            graphs.push((pmi.clone(), FxHashMap::default()));
            graphs.len() - 1
        });
        graphs[number].1.entry(part.source).or_insert(place);
    }
    let tie = |(pmi, places): (Arc<Pmi>, FxHashMap<Source, usize>)| {
        let (mut spots, mut lost, mut items) = (BTreeMap::new(), Vec::new(), FxHashMap::default());
        for (&id, (source, anchor)) in &pmi.anchors {
            let Some(&place) = places.get(source) else {
                lost.push(id);
                continue;
            };
            let part = &document.parts[place];
            let found = find(anchor, part, items.entry(place).or_insert_with(|| by_source(part)), unit);
            if !found.is_empty() {
                spots.insert(id, (place, found));
            } else if !matches!(anchor, Anchor::Context(_)) {
                let message = "the ties of PMI to an item that is not in the output";
                report.add(NoteKind::Omitted, Cause::NoPlace, Source::Entity(id), message);
            }
        }
        TiedPmi { kept: kept_records(&pmi, &spots, &lost), pmi, spots }
    };
    document.tied_pmi = graphs.into_iter().map(tie).collect();
}

fn by_source(part: &Part) -> FxHashMap<Source, Vec<Spot>> {
    let mut spots = FxHashMap::<Source, Vec<Spot>>::default();
    let mut add = |source, spot| spots.entry(source).or_default().push(spot);
    for (i, body) in part.bodies.iter().enumerate().filter(|(_, body)| !body.faces.is_empty()) {
        body.faces.iter().enumerate().for_each(|(j, face)| add(face.source, Spot::Face(i, j)));
        // A face that stood alone is a body of the same source.
        if body.faces[0].source != body.source {
            add(body.source, Spot::Body(i));
        }
    }
    for (i, mesh) in part.meshes.iter().enumerate().filter(|(_, mesh)| !mesh.triangles.is_empty()) {
        add(mesh.source, Spot::Mesh(i));
        let faces = mesh.face_ranges().enumerate().filter(|(_, (_, run))| run.source != mesh.source);
        faces.for_each(|(j, (_, run))| add(run.source, Spot::MeshFace(i, j)));
    }
    part.curves.iter().enumerate().for_each(|(i, curve)| add(curve.source, Spot::Curve(i)));
    part.points.iter().enumerate().for_each(|(i, point)| add(point.source, Spot::Point(i)));
    spots
}

fn find(anchor: &Anchor, part: &Part, items: &FxHashMap<Source, Vec<Spot>>, unit: Unit) -> Vec<Spot> {
    match anchor {
        Anchor::Definition => vec![Spot::Definition],
        Anchor::DefinitionShape => vec![Spot::DefinitionShape],
        Anchor::Representation => vec![Spot::Representation],
        Anchor::Context(own) => Vec::from_iter((*own == Some(unit)).then_some(Spot::Context)),
        Anchor::Items(sources) => {
            sources.iter().filter_map(|own| items.get(own)).flatten().copied().collect()
        }
        Anchor::Edges(pieces) => pieces.iter().flat_map(|piece| edges_along(piece, part)).collect(),
        Anchor::Vertex(point) => Vec::from_iter(vertex_at(*point, part)),
    }
}

fn edges_along(piece: &CurvePiece, part: &Part) -> Vec<Spot> {
    let reach = SAME_PLACE * piece.rough_size();
    let near =
        Aabb::around(piece.curve.outline(piece.range()).iter().map(|at| at.1)).grown(piece.rough_size());
    let mut found = Vec::new();
    for (i, body) in part.bodies.iter().enumerate() {
        let used: BTreeSet<_> =
            body.faces.iter().flat_map(|face| face.coedges()).map(|used| used.edge).collect();
        for id in used.into_iter().filter(|&id| near.with(body[body[id].ends[0]]) == near) {
            let probes = EDGE_PROBES.map(|share| body[id].curve.point(body[id].range.at(share)));
            // A tiny edge at the piece's end is near it too, so it must also be near for its own length.
            let reach = reach.min(EDGE_PROBES[0] * (probes[0] - probes[1]).norm());
            if probes.iter().all(|&point| piece.distance_to(point) <= reach) {
                found.push(Spot::Edge(i, id.index()));
            }
        }
    }
    found
}

fn vertex_at(point: Vec3, part: &Part) -> Option<Spot> {
    let of_bodies = part.bodies.iter().enumerate().flat_map(|(i, body)| {
        let reach = SAME_PLACE * body.rough_bounds().size();
        let used = body.faces.iter().flat_map(|face| face.coedges()).map(|used| body.ends_of(used)[0]);
        used.map(move |id| ((body[id] - point).norm(), Spot::Vertex(i, id.index())))
            .filter(move |at| at.0 <= reach)
    });
    of_bodies.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, spot)| spot)
}

/// The records that the roots reach, less those that need something which is gone. `lost` are gone too.
fn kept_records(pmi: &Pmi, spots: &BTreeMap<u64, (usize, Vec<Spot>)>, lost: &[u64]) -> BTreeSet<u64> {
    let mut users = FxHashMap::<u64, Vec<u64>>::default();
    for (&id, record) in &pmi.records {
        record.references().into_iter().for_each(|used| users.entry(used).or_default().push(id));
    }
    let mut sound: BTreeSet<u64> = pmi.records.keys().filter(|id| !spots.contains_key(id)).copied().collect();
    lost.iter().for_each(|id| _ = sound.remove(id));
    let mut pending: Vec<u64> = sound.iter().copied().collect();
    while let Some(id) = pending.pop() {
        let is_there = |other| sound.contains(&other) || spots.contains_key(&other);
        if sound.contains(&id) && !pmi.records[&id].values().all(|value| value.survives(&is_there)) {
            sound.remove(&id);
            pending.extend(users.get(&id).into_iter().flatten());
        }
    }
    let (mut kept, mut pending) = (BTreeSet::new(), pmi.roots.clone());
    while let Some(id) = pending.pop() {
        if sound.contains(&id) && kept.insert(id) {
            pending.extend(pmi.records[&id].references());
        }
    }
    kept
}
