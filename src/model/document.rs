//! Parts, and the tree that places them.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::pmi::{Pmi, TiedPmi};
use super::{
    Authorship, Body, Colour, Details, Layer, Mesh, PatchTopology, PmiItem, Source, Tags, Unit, Usage,
};
use crate::geom::{CurvePiece, Transform, Vec3};

/// The contents of a CAD file: parts, and a tree of placed instances of them. Lengths are millimetres.
///
/// Get one from [`read`](crate::read), or build one with a [`PartBuilder`](crate::PartBuilder). Walk it with
/// [`roots`](Self::roots) or [`occurrences`](Self::occurrences), and take its shape as
/// [`meshes`](Self::meshes) or [`patches`](Self::patches).
#[derive(Clone, Debug, Default)]
pub struct Document {
    /// A part comes after all the parts that it places, so there are no cycles.
    pub(crate) parts: Vec<Part>,
    pub(crate) roots: Vec<Instance>,
    /// The unit that the file named.
    pub(crate) unit: Option<Unit>,
    /// The distance under which the file takes points as the same, if it says.
    pub(crate) uncertainty: Option<f64>,
    /// All that the file has, also those with nothing on them that is read.
    pub(crate) layers: Vec<Layer>,
    pub(crate) pmi_items: Vec<PmiItem>,
    /// Empty until the document is about to be written as AP242.
    pub(crate) tied_pmi: Vec<TiedPmi>,
    /// Empty until the document is about to be written as G+Smo's XML.
    pub(crate) patch_topology: PatchTopology,
    pub(crate) authorship: Authorship,
    /// The version of the AP242 schema that the file's PMI is written in, if it names one.
    pub(crate) ap242_version: Option<u8>,
    pub(crate) applied: AppliedOptions,
}

/// The options that have shaped a document, so that later calls do not apply them again.
#[derive(Clone, Debug, Default)]
pub(crate) struct AppliedOptions {
    /// Each option's name, and its value as text.
    pub values: BTreeSet<(&'static str, String)>,
    /// Whether the document was read, and not built in memory.
    pub is_from_file: bool,
}

/// A part of one [`Document`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PartId(pub(crate) usize);

impl PartId {
    /// Its place among the document's [`parts`](Document::parts).
    pub fn index(self) -> usize {
        self.0
    }
}

/// Geometry that is stored once however often it is placed; an assembly if it has children.
#[derive(Clone, Debug, Default)]
pub(crate) struct Part {
    pub name: String,
    pub source: Source,
    pub bodies: Vec<Body>,
    pub meshes: Vec<Mesh>,
    pub curves: Vec<FreeCurve>,
    pub points: Vec<FreePoint>,
    pub children: Vec<Instance>,
    /// What the file says that the part, or single solids of it, measure.
    pub stated: Vec<Stated>,
    pub details: Details,
    pub pmi: Option<Arc<Pmi>>,
    /// Its drawn annotations, as edges and triangles. They are no part of its shape.
    pub annotations: Vec<Mesh>,
    /// Only a reader leaves any here: they are cut out as soon as it is done.
    pub negative_parts: Vec<NegativePart>,
}

/// A volume that a slicer project cuts out of a part.
#[derive(Clone, Debug)]
pub(crate) struct NegativePart {
    pub mesh: Mesh,
    /// It cuts the part's meshes up to this many.
    pub cuts: usize,
}

/// A point that stands alone, such as a datum or a measured position.
#[derive(Clone, Debug)]
pub(crate) struct FreePoint {
    pub name: String,
    pub position: Vec3,
    pub source: Source,
    pub tags: Tags,
}

/// The measures that the sending system found, in the part's coordinates.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stated {
    /// The solid that is meant; otherwise the part with all that it places.
    pub body: Option<Source>,
    /// Where the first of the measures stands.
    pub source: Source,
    pub volume: Option<f64>,
    pub area: Option<f64>,
    pub centroid: Option<Vec3>,
}

/// A finite curve that bounds no face.
#[derive(Clone, Debug)]
pub(crate) struct FreeCurve {
    pub name: String,
    pub colour: Option<Colour>,
    pub source: Source,
    pub piece: CurvePiece,
    pub tags: Tags,
}

/// A part, placed in its parent's coordinates by a rigid motion that may also scale and mirror.
#[derive(Clone, Debug)]
pub(crate) struct Instance {
    pub part: PartId,
    pub name: String,
    pub source: Source,
    pub transform: Transform,
    /// For what has no colour of its own.
    pub colour: Option<Colour>,
    pub tags: Tags,
    pub usage: Usage,
}

/// One occurrence of a part in the whole tree.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Placed<'a> {
    pub instance: &'a Instance,
    pub part: &'a Part,
    /// From the part's coordinates to the world's.
    pub transform: Transform,
    /// That of the nearest coloured instance above.
    pub colour: Option<Colour>,
    /// How many instances are above it.
    pub depth: usize,
}

impl Document {
    /// A document of one part, placed once where it is.
    pub(crate) fn of_part(part: Part) -> Self {
        Self { parts: vec![part], roots: vec![Instance::in_place(PartId(0))], ..Self::default() }
    }

    pub(crate) fn push_part(&mut self, part: Part) -> PartId {
        self.parts.push(part);
        PartId(self.parts.len() - 1)
    }

    /// Forgets the parts that are nowhere in the tree.
    pub(crate) fn drop_unplaced_parts(&mut self) {
        let counts = self.occurrence_counts();
        let mut new_ids = Vec::with_capacity(counts.len());
        let renumber = |instances: &mut [Instance], new_ids: &[PartId]| {
            instances.iter_mut().for_each(|instance| instance.part = new_ids[instance.part.0]);
        };
        for (mut part, count) in std::mem::take(&mut self.parts).into_iter().zip(counts) {
            new_ids.push(PartId(self.parts.len()));
            if count > 0 {
                renumber(&mut part.children, &new_ids);
                self.parts.push(part);
            }
        }
        renumber(&mut self.roots, &new_ids);
    }

    /// Forgets what the file states of the parts that have `changed`, and of all that place them.
    pub(crate) fn forget_stated(&mut self, mut changed: Vec<bool>) {
        for (index, part) in self.parts.iter_mut().enumerate() {
            changed[index] |= part.children.iter().any(|child| changed[child.part.0]);
            part.stated.retain(|stated| stated.body.is_some() || !changed[index]);
        }
    }

    /// Every occurrence of every part, parents first. Nothing is stored, however many there are.
    pub(crate) fn placed(&self) -> impl Iterator<Item = Placed<'_>> {
        let mut stack = vec![(self.roots.iter(), Transform::IDENTITY, None)];
        std::iter::from_fn(move || {
            loop {
                let (siblings, outer, colour) = stack.last_mut()?;
                let Some(instance) = siblings.next() else {
                    stack.pop();
                    continue;
                };
                let part = &self.parts[instance.part.0];
                let (transform, colour) = (outer.after(&instance.transform), instance.colour.or(*colour));
                let depth = stack.len() - 1;
                stack.push((part.children.iter(), transform, colour));
                return Some(Placed { instance, part, transform, colour, depth });
            }
        })
    }

    /// The part that is the whole document as it stands, if there is one.
    pub(crate) fn sole_root(&self) -> Option<PartId> {
        match &self.roots[..] {
            [root]
                if root.transform == Transform::IDENTITY
                    && root.colour.is_none()
                    && root.tags == Tags::NONE =>
            {
                Some(root.part)
            }
            _ => None,
        }
    }

    /// Every colour that anything has, with repeats.
    pub(crate) fn colours(&self) -> impl Iterator<Item = Colour> {
        let of_parts = self.parts.iter().flat_map(|part| {
            let bodies =
                part.bodies.iter().flat_map(|body| body.faces.iter().map(|face| face.colour.or(body.colour)));
            let meshes = part.meshes.iter().flat_map(|mesh| mesh.coloured_ranges().map(|(_, colour)| colour));
            let curves = part.curves.iter().map(|curve| curve.colour);
            bodies.chain(meshes).chain(curves).chain(part.children.iter().map(|child| child.colour))
        });
        of_parts.chain(self.roots.iter().map(|root| root.colour)).flatten()
    }

    /// Each stored instance with the part that holds it, after all the instances of that part.
    pub(crate) fn instances_top_down(&self) -> impl Iterator<Item = (Option<PartId>, &Instance)> {
        let levels =
            self.parts.iter().enumerate().rev().map(|(index, part)| (Some(PartId(index)), &part.children));
        let levels = std::iter::once((None, &self.roots)).chain(levels);
        levels.flat_map(|(parent, instances)| instances.iter().map(move |instance| (parent, instance)))
    }

    /// For each part, the most that any occurrence of it is magnified; 1 if it has none.
    pub(crate) fn largest_scales(&self) -> Vec<f64> {
        let mut scales = vec![0.0f64; self.parts.len()];
        for (parent, instance) in self.instances_top_down() {
            let outer = parent.map_or(1.0, |parent| scales[parent.0]);
            scales[instance.part.0] = scales[instance.part.0].max(outer * instance.transform.scale());
        }
        scales.into_iter().map(|scale| if scale > 0.0 { scale } else { 1.0 }).collect()
    }

    /// The triangles of all meshes, each counted as often as it is placed. Saturates.
    pub(crate) fn placed_triangles(&self) -> u64 {
        let of_part = |(part, count): (&Part, u64)| {
            count.saturating_mul(part.meshes.iter().map(|mesh| mesh.triangles.len() as u64).sum())
        };
        self.parts.iter().zip(self.occurrence_counts()).map(of_part).fold(0, u64::saturating_add)
    }

    /// How often each part occurs in the tree, without walking it. Saturates.
    pub(crate) fn occurrence_counts(&self) -> Vec<u64> {
        let mut counts = vec![0u64; self.parts.len()];
        self.roots.iter().for_each(|root| counts[root.part.0] += 1);
        for (index, part) in self.parts.iter().enumerate().rev() {
            for child in &part.children {
                counts[child.part.0] = counts[child.part.0].saturating_add(counts[index]);
            }
        }
        counts
    }
}

impl Part {
    /// Its name, or else that of its only body or mesh, or else `part`.
    pub fn title(&self) -> &str {
        let inner = match (&self.bodies[..], &self.meshes[..]) {
            ([body], []) => &body.name,
            ([], [mesh]) => &mesh.name,
            _ => &self.name,
        };
        [&self.name, inner].into_iter().find(|name| !name.is_empty()).map_or("part", |name| name)
    }

    pub fn has_geometry(&self) -> bool {
        !(self.bodies.is_empty()
            && self.meshes.is_empty()
            && self.curves.is_empty()
            && self.points.is_empty())
    }
}

impl Instance {
    /// An unnamed instance that moves nothing.
    pub fn in_place(part: PartId) -> Self {
        Self {
            part,
            name: String::new(),
            source: Source::Unknown,
            transform: Transform::IDENTITY,
            colour: None,
            tags: Tags::NONE,
            usage: Usage::default(),
        }
    }
}
