//! Finds the geometry that PMI refers to, after other operations may have split or rebuilt it.
//!
//! An anchor is a reference from the PMI to an item of a part. Bodies, faces, free curves and points are found
//! again by their source entity, and edges and vertices by their position. PMI records that depend on an item
//! which no longer exists are dropped.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::geom::{Aabb, CurvePiece, Vec3};
use crate::model::pmi::{Anchor, Pmi, Spot, TiedPmi};
use crate::model::{Cause, Document, NoteKind, Part, Report, Source, Unit};

/// An edge matches an original edge if it is within this fraction of the original's size, and a vertex if it
/// is within this fraction of its body's size. Fitted geometry stays well within that distance, and unrelated
/// edges do not come so close along their whole length.
const MATCH_DISTANCE_FRACTION: f64 = 1e-3;
/// An edge is compared at these fractions of its range. They are unevenly spaced, and avoid the ends, which
/// the edge shares with its neighbours.
const EDGE_SAMPLE_FRACTIONS: [f64; 3] = [0.1, 0.45, 0.9];

/// The items of a part that each source entity has become.
type ItemsBySource = FxHashMap<Source, Vec<Spot>>;
/// For each resolved anchor, the index of its part and the items that it refers to there.
type ResolvedAnchors = BTreeMap<u64, (usize, Vec<Spot>)>;

/// Fills in [`Document::tied_pmi`], for output in `unit`.
pub(crate) fn resolve_pmi_anchors(document: &mut Document, unit: Unit, report: &mut Report) {
    // Group the parts by the PMI graph that they share. Of several copies of a part, the first gets the PMI.
    let mut graphs: Vec<(Arc<Pmi>, FxHashMap<Source, usize>)> = Vec::new();
    for (part_index, part) in document.parts.iter().enumerate() {
        let Some(pmi) = &part.pmi else { continue };
        let graph_index = graphs.iter().position(|(graph, _)| Arc::ptr_eq(graph, pmi)).unwrap_or_else(|| {
            graphs.push((pmi.clone(), FxHashMap::default()));
            graphs.len() - 1
        });
        graphs[graph_index].1.entry(part.source).or_insert(part_index);
    }

    let resolve_graph = |(pmi, part_indices): (Arc<Pmi>, FxHashMap<Source, usize>)| {
        let (mut resolved, mut without_part) = (ResolvedAnchors::new(), Vec::new());
        let mut items_by_part = FxHashMap::default();
        for (&id, (part_source, anchor)) in &pmi.anchors {
            let Some(&part_index) = part_indices.get(part_source) else {
                without_part.push(id);
                continue;
            };
            let part = &document.parts[part_index];
            let items = items_by_part.entry(part_index).or_insert_with(|| items_by_source(part));
            let targets = resolve_anchor(anchor, part, items, unit);
            if !targets.is_empty() {
                resolved.insert(id, (part_index, targets));
            } else if !matches!(anchor, Anchor::Context(_)) {
                let message = "PMI references to an item that is not in the output";
                report.add(NoteKind::Omitted, Cause::NoPlace, Source::Entity(id), message);
            }
        }
        TiedPmi { kept: records_to_write(&pmi, &resolved, &without_part), pmi, spots: resolved }
    };
    document.tied_pmi = graphs.into_iter().map(resolve_graph).collect();
}

fn items_by_source(part: &Part) -> ItemsBySource {
    let mut items = ItemsBySource::default();
    let mut add = |source, item| items.entry(source).or_default().push(item);
    for (i, body) in part.bodies.iter().enumerate().filter(|(_, body)| !body.faces.is_empty()) {
        body.faces.iter().enumerate().for_each(|(j, face)| add(face.source, Spot::Face(i, j)));
        // A loose face is wrapped in a body with the same source, which must not be listed as well.
        if body.faces[0].source != body.source {
            add(body.source, Spot::Body(i));
        }
    }
    for (i, mesh) in part.meshes.iter().enumerate().filter(|(_, mesh)| !mesh.triangles.is_empty()) {
        add(mesh.source, Spot::Mesh(i));
        let faces = mesh.face_ranges().enumerate().filter(|(_, (_, face))| face.source != mesh.source);
        faces.for_each(|(j, (_, face))| add(face.source, Spot::MeshFace(i, j)));
    }
    part.curves.iter().enumerate().for_each(|(i, curve)| add(curve.source, Spot::Curve(i)));
    part.points.iter().enumerate().for_each(|(i, point)| add(point.source, Spot::Point(i)));
    items
}

/// The items of the part that the anchor refers to. The list is empty if they no longer exist.
fn resolve_anchor(anchor: &Anchor, part: &Part, items: &ItemsBySource, unit: Unit) -> Vec<Spot> {
    match anchor {
        Anchor::Definition => vec![Spot::Definition],
        Anchor::DefinitionShape => vec![Spot::DefinitionShape],
        Anchor::Representation => vec![Spot::Representation],
        Anchor::Context(pmi_unit) => Vec::from_iter((*pmi_unit == Some(unit)).then_some(Spot::Context)),
        Anchor::Items(sources) => {
            sources.iter().filter_map(|source| items.get(source)).flatten().copied().collect()
        }
        Anchor::Edges(originals) => originals.iter().flat_map(|curve| edges_along(curve, part)).collect(),
        Anchor::Vertex(point) => Vec::from_iter(vertex_at(*point, part)),
    }
}

/// The edges of the part that lie on an original edge. There are several if the original was split.
fn edges_along(original: &CurvePiece, part: &Part) -> Vec<Spot> {
    let max_distance = MATCH_DISTANCE_FRACTION * original.rough_size();
    // Edges that start outside a generous box around the original are rejected without being evaluated.
    let polyline = original.curve.outline(original.range());
    let search_box = Aabb::around(polyline.iter().map(|&(_, point)| point)).grown(original.rough_size());
    let mut matches = Vec::new();
    for (body_index, body) in part.bodies.iter().enumerate() {
        let edge_ids: BTreeSet<_> =
            body.faces.iter().flat_map(|face| face.coedges()).map(|coedge| coedge.edge).collect();
        for id in edge_ids.into_iter().filter(|&id| search_box.with(body[body[id].ends[0]]) == search_box) {
            let edge = &body[id];
            let samples = EDGE_SAMPLE_FRACTIONS.map(|fraction| edge.curve.point(edge.range.at(fraction)));
            // A tiny edge that only touches the original is close to it everywhere. To reject that edge, the
            // distance must also be small compared with its length.
            let max_distance = max_distance.min(EDGE_SAMPLE_FRACTIONS[0] * (samples[0] - samples[1]).norm());
            if samples.iter().all(|&point| original.distance_to(point) <= max_distance) {
                matches.push(Spot::Edge(body_index, id.index()));
            }
        }
    }
    matches
}

/// The vertex of the part that is closest to `point`, if it is close enough to match.
fn vertex_at(point: Vec3, part: &Part) -> Option<Spot> {
    let candidates = part.bodies.iter().enumerate().flat_map(|(body_index, body)| {
        let max_distance = MATCH_DISTANCE_FRACTION * body.rough_bounds().size();
        let coedges = body.faces.iter().flat_map(|face| face.coedges());
        coedges
            .map(|coedge| body.ends_of(coedge)[0])
            .map(move |id| ((body[id] - point).norm(), Spot::Vertex(body_index, id.index())))
            .filter(move |&(distance, _)| distance <= max_distance)
    });
    candidates.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, vertex)| vertex)
}

/// The records that can be reached from the graph's roots and do not depend on anything that is missing.
///
/// `without_part` lists the anchors whose part is no longer in the document.
fn records_to_write(pmi: &Pmi, resolved: &ResolvedAnchors, without_part: &[u64]) -> BTreeSet<u64> {
    let mut referrers = FxHashMap::<u64, Vec<u64>>::default();
    for (&id, record) in &pmi.records {
        record.references().into_iter().for_each(|target| referrers.entry(target).or_default().push(id));
    }

    // Remove each record that needs a missing one, and then check the records that refer to it again.
    let mut valid: BTreeSet<u64> =
        pmi.records.keys().filter(|id| !resolved.contains_key(id)).copied().collect();
    without_part.iter().for_each(|id| _ = valid.remove(id));
    let mut to_check: Vec<u64> = valid.iter().copied().collect();
    while let Some(id) = to_check.pop() {
        let exists = |target| valid.contains(&target) || resolved.contains_key(&target);
        if valid.contains(&id) && !pmi.records[&id].values().all(|value| value.survives(&exists)) {
            valid.remove(&id);
            to_check.extend(referrers.get(&id).into_iter().flatten());
        }
    }

    // Of the valid records, keep those that the roots lead to.
    let (mut reachable, mut to_visit) = (BTreeSet::new(), pmi.roots.clone());
    while let Some(id) = to_visit.pop() {
        if valid.contains(&id) && reachable.insert(id) {
            to_visit.extend(pmi.records[&id].references());
        }
    }
    reachable
}
