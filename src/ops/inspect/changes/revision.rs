//! One of the two models as flat lists: its shapes, its occurrences, and each body where it is placed.
//!
//! Bodies are matched in these lists rather than in the tree, since exporters flatten and wrap assemblies as they
//! please. A mesh counts as one body for each closed shell in it, so that the parts in an STL file are told apart.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::change::{ChangedFace, ChangedItem};
use super::meshing::MeshedDocument;
use crate::geom::{Aabb, Transform, Vec3};
use crate::model::parallel::*;
use crate::model::{Colour, Document, Instance, Mesh, Part};
use crate::ops::heal::HealedBody;
use crate::ops::inspect::measure::polyline;
use crate::ops::inspect::scene::Facet;
use crate::ops::sets::DisjointSets;

/// A placement that scales by less than this fraction is a rotation whose matrix was rounded.
const MIN_SCALING: f64 = 1e-4;

/// A body, or some shells of a mesh, at one scale. It is stored once however often it is placed.
#[derive(Clone)]
pub(super) struct Shape<'a> {
    pub mesh: &'a Mesh,
    /// Its place among its part's meshes.
    pub mesh_index: usize,
    pub exact: Option<&'a HealedBody>,
    /// The triangles of the mesh that belong to it.
    pub triangles: Vec<u32>,
    /// The shape's coordinates are the mesh's times this.
    pub scale: f64,
    /// Shapes with equal ids, in either revision, have equal coordinates and triangles.
    pub geometry_id: (usize, usize, u64),
    pub area: f64,
    pub is_closed: bool,
}

/// One instance, reached along one path from the top of the tree.
pub(super) struct Occurrence<'a> {
    pub instance: &'a Instance,
    pub part: &'a Part,
    pub parent: Option<usize>,
    pub depth: usize,
    /// From the part's coordinates to the world's.
    pub transform: Transform,
    /// Its own bodies.
    pub bodies: Range<usize>,
    /// The end of the bodies of all that it places, which follow its own.
    pub bodies_end: usize,
    /// The end of the occurrences that it places, which follow it.
    pub subtree_end: usize,
}

/// A shape where it is placed.
pub(super) struct PlacedBody {
    pub occurrence: usize,
    pub shape: usize,
    /// From the shape's coordinates to the world's. It may mirror, but does not scale.
    pub transform: Transform,
    /// For faces that have none.
    pub colour: Option<Colour>,
    /// In the world.
    pub bounds: Aabb,
}

pub(super) struct Revision<'a> {
    pub document: &'a Document,
    pub shapes: Vec<Shape<'a>>,
    /// Each parent comes before its children.
    pub occurrences: Vec<Occurrence<'a>>,
    /// In the order of their occurrences.
    pub bodies: Vec<PlacedBody>,
}

impl<'a> Revision<'a> {
    pub fn new(meshed: &'a MeshedDocument) -> Self {
        let document = &meshed.document;
        let unscaled: Vec<Vec<Shape>> =
            (0..document.parts.len()).par_map(|part| shapes_of_part(meshed, part));

        // Walk the tree. A part gets its shapes anew for each scale at which it occurs.
        let mut revision = Self { document, shapes: Vec::new(), occurrences: Vec::new(), bodies: Vec::new() };
        let (mut shape_ranges, mut ancestors) = (FxHashMap::default(), Vec::new());
        for placed in document.placed() {
            let (part, scale) = (placed.instance.part.0, placed.transform.scale());
            let scale = if (scale - 1.0).abs() < MIN_SCALING || scale == 0.0 { 1.0 } else { scale };
            let shapes = shape_ranges.entry((part, scale.to_bits())).or_insert_with(|| {
                let start = revision.shapes.len();
                revision.shapes.extend(unscaled[part].iter().map(|shape| shape.scaled(scale)));
                start..revision.shapes.len()
            });
            let (occurrence, start) = (revision.occurrences.len(), revision.bodies.len());
            let (transform, colour) =
                (placed.transform.after(&Transform::scaling(1.0 / scale)), placed.colour);
            let place = |shape| PlacedBody { occurrence, shape, transform, colour, bounds: Aabb::EMPTY };
            revision.bodies.extend(shapes.clone().map(place));
            ancestors.truncate(placed.depth);
            revision.occurrences.push(Occurrence {
                instance: placed.instance,
                part: placed.part,
                parent: ancestors.last().copied(),
                depth: placed.depth,
                transform: placed.transform,
                bodies: start..revision.bodies.len(),
                bodies_end: revision.bodies.len(),
                subtree_end: occurrence + 1,
            });
            ancestors.push(occurrence);
        }

        // Extend each occurrence's ranges over its descendants.
        for child in (0..revision.occurrences.len()).rev() {
            let Occurrence { parent, bodies_end, subtree_end, .. } = revision.occurrences[child];
            if let Some(parent) = parent.map(|parent| &mut revision.occurrences[parent]) {
                parent.bodies_end = parent.bodies_end.max(bodies_end);
                parent.subtree_end = parent.subtree_end.max(subtree_end);
            }
        }
        revision.bodies.iter_mut().par_for_each(|body| {
            body.bounds =
                Aabb::around(revision.shapes[body.shape].points().map(|at| body.transform.point(at)));
        });
        revision
    }

    pub fn shape_of(&self, body: usize) -> &Shape<'a> {
        &self.shapes[self.bodies[body].shape]
    }

    pub fn occurrence_of(&self, body: usize) -> &Occurrence<'a> {
        &self.occurrences[self.bodies[body].occurrence]
    }

    /// The colour of a face of a body, by its index among the runs of the mesh.
    pub fn colour_of(&self, body: usize, face: usize) -> Option<Colour> {
        let mesh = self.shape_of(body).mesh;
        mesh.runs.get(face).and_then(|run| run.colour).or(mesh.colour).or(self.bodies[body].colour)
    }

    /// The segments of all free curves.
    pub fn segments(&self) -> Vec<Facet> {
        let polylines = self.occurrences.iter().flat_map(Occurrence::polylines);
        let segments = |points: Vec<Vec3>| {
            Vec::from_iter(points.windows(2).map(|ends| Facet::segment(ends[0], ends[1])))
        };
        polylines.flat_map(segments).collect()
    }

    /// An occurrence and then its ancestors.
    pub fn lineage(&self, occurrence: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(occurrence), |&child| self.occurrences[child].parent)
    }

    /// The names from the top of the tree down to an occurrence. An instance with no name has that of its part.
    pub fn path(&self, occurrence: usize) -> Vec<String> {
        let labels = self.lineage(occurrence).map(|index| self.occurrences[index].label());
        let mut path: Vec<String> = labels.filter(|label| !label.is_empty()).map(str::to_owned).collect();
        path.reverse();
        path
    }

    pub fn occurrence_item(&self, occurrence: usize) -> ChangedItem {
        let Occurrence { instance, part, .. } = self.occurrences[occurrence];
        let source = instance.source.name().or_else(|| part.source.name());
        ChangedItem { path: self.path(occurrence), source, ..ChangedItem::default() }
    }

    /// A body, with some of its faces by their indices among the runs of its mesh.
    pub fn body_item(&self, body: usize, faces: impl IntoIterator<Item = usize>) -> ChangedItem {
        let (mesh, siblings) = (self.shape_of(body).mesh, &self.occurrence_of(body).bodies);
        let mut path = self.path(self.bodies[body].occurrence);
        if !mesh.name.is_empty() && (siblings.len() > 1 || path.is_empty()) && path.last() != Some(&mesh.name)
        {
            path.push(mesh.name.clone());
        } else if siblings.len() > 1 {
            path.push(format!("body {}", body - siblings.start + 1));
        }
        let runs = faces.into_iter().filter_map(|face| mesh.runs.get(face));
        let mut faces: Vec<_> = runs
            .map(|run| ChangedFace { source: run.source.name(), name: run.tags.name().to_owned() })
            .collect();
        faces.retain(|face| face.source.is_some() || !face.name.is_empty());
        faces.dedup();
        ChangedItem { path, source: mesh.source.name(), faces, value: None }
    }
}

impl Occurrence<'_> {
    pub fn label(&self) -> &str {
        if self.instance.name.is_empty() { &self.part.name } else { &self.instance.name }
    }

    /// Its own bodies and those of all that it places.
    pub fn all_bodies(&self) -> Range<usize> {
        self.bodies.start..self.bodies_end
    }

    /// The points of each of its part's free curves, in the world.
    pub fn polylines(&self) -> impl Iterator<Item = Vec<Vec3>> {
        self.part
            .curves
            .iter()
            .map(|curve| polyline(curve).map(|point| self.transform.point(point)).collect())
    }
}

impl Shape<'_> {
    fn scaled(&self, scale: f64) -> Self {
        let geometry_id = (self.geometry_id.0, self.geometry_id.1, scale.to_bits());
        Self { scale, geometry_id, area: self.area * scale * scale, ..self.clone() }
    }

    /// The corners of a triangle of the mesh, in the shape's coordinates.
    pub fn corners(&self, triangle: u32) -> [Vec3; 3] {
        self.mesh.corners(self.mesh.triangles[triangle as usize]).map(|corner| corner * self.scale)
    }

    /// All its vertices, perhaps with repeats.
    pub fn points(&self) -> impl Iterator<Item = Vec3> {
        // A body's mesh has no stray positions, and a sixth as many as its triangles have corners.
        let (positions, triangles) = match self.exact {
            Some(_) => (&self.mesh.positions[..], &[][..]),
            None => (&[][..], &self.triangles[..]),
        };
        let corners = triangles.iter().flat_map(|&triangle| self.corners(triangle));
        positions.iter().map(|position| position * self.scale).chain(corners)
    }

    /// The index of the run that holds a triangle of the mesh, or the number of runs if none does.
    pub fn face_of(&self, triangle: u32) -> usize {
        self.mesh.runs.partition_point(|run| run.end <= triangle as usize)
    }
}

fn shapes_of_part(meshed: &MeshedDocument, part: usize) -> Vec<Shape<'_>> {
    let (meshes, bodies) = (&meshed.document.parts[part].meshes, &meshed.bodies[part]);
    let mut shapes = Vec::new();
    for (index, mesh) in meshes.iter().enumerate().filter(|(_, mesh)| !mesh.triangles.is_empty()) {
        let exact = index.checked_sub(meshes.len() - bodies.len()).map(|body| &bodies[body]);
        let pieces = match exact {
            Some(body) => {
                vec![((0..mesh.triangles.len() as u32).collect(), body.is_solid() && mesh.is_closed())]
            }
            None => shells(mesh),
        };
        for (piece, (triangles, is_closed)) in pieces.into_iter().enumerate() {
            let corners = triangles.iter().map(|&triangle| mesh.corners(mesh.triangles[triangle as usize]));
            let area = corners.map(|[a, b, c]| (b - a).cross(&(c - a)).norm() / 2.0).sum();
            let geometry_id = (meshed.geometry_ids[part][index], piece, 0);
            shapes.push(Shape {
                mesh,
                mesh_index: index,
                exact,
                triangles,
                scale: 1.0,
                geometry_id,
                area,
                is_closed,
            });
        }
    }
    shapes
}

/// The triangles of each closed shell of a mesh, and then all the rest together. Tells which are closed.
fn shells(mesh: &Mesh) -> Vec<(Vec<u32>, bool)> {
    let welding = mesh.welding();
    let welded = |triangle: u32| mesh.triangles[triangle as usize].map(|corner| welding[corner as usize]);
    let (all, mut sets) = (0..mesh.triangles.len() as u32, DisjointSets::new(mesh.positions.len()));
    for [a, b, c] in all.clone().map(welded) {
        sets.join(a as usize, b as usize);
        sets.join(a as usize, c as usize);
    }
    let mut connected = std::collections::BTreeMap::<usize, Vec<u32>>::new();
    all.for_each(|triangle| {
        connected.entry(sets.find(welded(triangle)[0] as usize)).or_default().push(triangle)
    });

    let (mut shells, mut open) = (Vec::new(), Vec::new());
    for triangles in connected.into_values() {
        let topology = Mesh { triangles: triangles.iter().copied().map(welded).collect(), ..Mesh::default() };
        if topology.is_closed() {
            shells.push((triangles, true));
        } else {
            open.extend(triangles);
        }
    }
    shells.extend((!open.is_empty()).then_some((open, false)));
    shells
}
