//! Colouring a model by what has changed in it.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::change::ChangeKind;
use super::revision::Revision;
use crate::model::{Colour, Document, FaceRun, FreeCurve, Instance, Mesh, Part, PartId};

/// Which triangles and curves of a model have changed, and how.
#[derive(Clone, Default)]
pub(crate) struct Marks {
    /// By the index of the occurrence, in the order of [`Document::placed`].
    occurrences: FxHashMap<usize, OccurrenceMarks>,
    /// The occurrences that are in the list of changes as a whole, or within one that is.
    listed: FxHashSet<usize>,
}

#[derive(Clone, Default)]
struct OccurrenceMarks {
    /// The index of a mesh, some of its triangles, and their change. Later entries cover earlier ones.
    triangles: Vec<(usize, Vec<u32>, ChangeKind)>,
    /// By the index of the curve.
    curves: BTreeMap<usize, ChangeKind>,
}

/// The colour in sRGB that stands for a change of shape or position.
pub(crate) fn colour_of_kind(kind: ChangeKind) -> [u8; 3] {
    match kind {
        ChangeKind::Removed => [225, 20, 30],
        ChangeKind::Added => [30, 175, 70],
        ChangeKind::Moved => [150, 95, 225],
        _ => [255, 190, 30],
    }
}

fn colour(kind: ChangeKind) -> Colour {
    Colour::new(colour_of_kind(kind).map(|channel| f64::from(channel) / 255.0))
}

impl Marks {
    pub(super) fn add(&mut self, revision: &Revision, body: usize, triangles: Vec<u32>, kind: ChangeKind) {
        let marks = self.occurrences.entry(revision.bodies[body].occurrence).or_default();
        marks.triangles.push((revision.shape_of(body).mesh_index, triangles, kind));
    }

    /// Marks whole bodies. If they are all that an occurrence holds, its curves are marked too.
    pub(super) fn add_whole(
        &mut self,
        revision: &Revision,
        occurrence: Option<usize>,
        bodies: impl Iterator<Item = usize>,
        kind: ChangeKind,
    ) {
        bodies.for_each(|body| self.add(revision, body, revision.shape_of(body).triangles.clone(), kind));
        for index in occurrence.into_iter().flat_map(|top| top..revision.occurrences[top].subtree_end) {
            self.listed.insert(index);
            (0..revision.occurrences[index].part.curves.len())
                .for_each(|curve| self.add_curve(index, curve, kind));
        }
    }

    pub(super) fn add_curve(&mut self, occurrence: usize, curve: usize, kind: ChangeKind) {
        self.occurrences.entry(occurrence).or_default().curves.insert(curve, kind);
    }

    pub(super) fn is_listed(&self, occurrence: usize) -> bool {
        self.listed.contains(&occurrence)
    }

    /// A flat copy of the meshed document in which what has changed has the colour of its kind, and nothing else has
    /// any. Occurrences with no change share their parts.
    pub fn painted(&self, document: &Document) -> Document {
        let (mut painted, mut unchanged) = (Document::default(), FxHashMap::<PartId, PartId>::default());
        for (index, placed) in document.placed().enumerate() {
            if placed.part.meshes.is_empty() && placed.part.curves.is_empty() {
                continue;
            }
            let part = match self.occurrences.get(&index) {
                Some(marks) => painted.push_part(marks.painted(placed.part)),
                None => *unchanged
                    .entry(placed.instance.part)
                    .or_insert_with(|| painted.push_part(OccurrenceMarks::default().painted(placed.part))),
            };
            let name = placed.instance.name.clone();
            painted.roots.push(Instance { name, transform: placed.transform, ..Instance::in_place(part) });
        }
        painted
    }
}

impl OccurrenceMarks {
    fn painted(&self, part: &Part) -> Part {
        let curve = |(index, curve): (usize, &FreeCurve)| FreeCurve {
            colour: self.curves.get(&index).copied().map(colour),
            ..curve.clone()
        };
        Part {
            name: part.name.clone(),
            meshes: part
                .meshes
                .iter()
                .enumerate()
                .map(|(index, mesh)| self.painted_mesh(index, mesh))
                .collect(),
            curves: part.curves.iter().enumerate().map(curve).collect(),
            ..Part::default()
        }
    }

    fn painted_mesh(&self, index: usize, mesh: &Mesh) -> Mesh {
        let mut kinds = vec![None; mesh.triangles.len()];
        for (_, triangles, kind) in self.triangles.iter().filter(|marked| marked.0 == index) {
            triangles.iter().for_each(|&triangle| kinds[triangle as usize] = Some(*kind));
        }

        // Sort each face's triangles by their kind, so that it becomes one run for each.
        let (positions, normals) = (mesh.positions.clone(), mesh.normals.clone());
        let mut painted = Mesh { name: mesh.name.clone(), positions, normals, ..Mesh::default() };
        for (range, run) in mesh.face_ranges() {
            let mut order: Vec<usize> = range.collect();
            order.sort_by_cached_key(|&triangle| kinds[triangle]);
            for alike in order.chunk_by(|&a, &b| kinds[a] == kinds[b]) {
                painted.triangles.extend(alike.iter().map(|&triangle| mesh.triangles[triangle]));
                painted
                    .corner_normals
                    .extend(alike.iter().filter_map(|&triangle| mesh.corner_normals.get(triangle)));
                let (end, colour) = (painted.triangles.len(), kinds[alike[0]].map(colour));
                painted.runs.push(FaceRun { end, colour, source: run.source, ..FaceRun::default() });
            }
        }
        painted
    }
}
