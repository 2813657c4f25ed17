//! A mesh while it is being edited, with its triangles' boxes and collisions kept up to date.
//!
//! Edits change only which vertices the triangles use; no vertex is moved or added. A deleted triangle keeps its
//! index, with an empty box, until [`Editor::finish`] compacts the mesh.

use std::cell::Cell;

use super::contacts::Contacts;
use crate::geom::Aabb;
use crate::model::Mesh;
use crate::model::interrupt::checkpoint;
use crate::ops::collisions::pair::{Contact, contact, touching_distance};
use crate::ops::collisions::search::Collision;

/// Editing stops after this many comparisons of a triangle with a triangle or a point, which take about a third
/// of a second.
const MAX_COMPARISONS: usize = 10_000_000;
/// This many consecutive triangles share a bounding box, so that a search can skip them all with one test.
const TRIANGLES_PER_BLOCK: usize = 32;

/// A triangle's vertex indices.
pub(super) type Triangle = [u32; 3];
/// The triangles to change, by index, each with its new vertices or with `None` to delete it.
pub(super) type Edit = Vec<(usize, Option<Triangle>)>;
/// A triangle with its bounding box.
pub(super) type BoxedTriangle = (Aabb, Triangle);

pub(super) struct Editor<'a> {
    pub mesh: &'a mut Mesh,
    /// Each triangle's box, which is empty if the triangle has been deleted.
    pub boxes: Vec<Aabb>,
    /// A box around each block of [`TRIANGLES_PER_BLOCK`] triangles. Edits only enlarge these.
    block_boxes: Vec<Aabb>,
    pub is_edited: Vec<bool>,
    /// The box around each edit made so far, in order.
    pub edit_boxes: Vec<Aabb>,
    pub contacts: Contacts,
    /// The edited triangles as they were before any edit. Deviation is measured from these, so that many small
    /// edits cannot add up to a large one.
    pub originals: Vec<BoxedTriangle>,
    pub touching_distance: f64,
    comparisons: Cell<usize>,
}

impl<'a> Editor<'a> {
    pub fn new(mesh: &'a mut Mesh, collisions: &[Collision]) -> Self {
        let boxes: Vec<Aabb> =
            mesh.triangles.iter().map(|&triangle| Aabb::of_triangle(mesh.corners(triangle))).collect();
        let block_box = |block: &[Aabb]| block.iter().copied().fold(Aabb::EMPTY, Aabb::union);
        let mut contacts = Contacts::default();
        for collision in collisions {
            contacts.add(collision.triangles, collision.contact);
        }
        Self {
            block_boxes: boxes.chunks(TRIANGLES_PER_BLOCK).map(block_box).collect(),
            is_edited: vec![false; boxes.len()],
            edit_boxes: Vec::new(),
            contacts,
            originals: Vec::new(),
            touching_distance: touching_distance(mesh),
            comparisons: Cell::new(0),
            boxes,
            mesh,
        }
    }

    /// The triangles whose boxes overlap or touch `region`, in increasing order.
    pub fn triangles_in(&self, region: Aabb) -> Vec<usize> {
        let region = region.grown(self.touching_distance);
        let mut triangles = Vec::new();
        for (block, _) in self.block_boxes.iter().enumerate().filter(|(_, bounds)| bounds.overlaps(&region)) {
            let indices =
                block * TRIANGLES_PER_BLOCK..self.boxes.len().min((block + 1) * TRIANGLES_PER_BLOCK);
            triangles.extend(indices.filter(|&index| self.boxes[index].overlaps(&region)));
        }
        triangles
    }

    /// Whether the work so far is within [`MAX_COMPARISONS`]. The caller can also be interrupted here.
    pub fn has_budget(&self) -> bool {
        checkpoint();
        self.comparisons.get() <= MAX_COMPARISONS
    }

    pub fn count_comparisons(&self, count: usize) {
        self.comparisons.set(self.comparisons.get() + count);
    }

    /// The box around the triangles with these indices.
    pub fn bounds_of(&self, indices: &[usize]) -> Aabb {
        indices.iter().map(|&index| self.boxes[index]).fold(Aabb::EMPTY, Aabb::union)
    }

    pub fn boxed_triangle(&self, index: usize) -> BoxedTriangle {
        (self.boxes[index], self.mesh.triangles[index])
    }

    pub fn boxed_triangles(&self, indices: &[usize]) -> impl Iterator<Item = BoxedTriangle> {
        indices.iter().map(|&index| self.boxed_triangle(index))
    }

    /// A function that tells how a second triangle collides with this one.
    pub fn contact_test(&self, (bounds, first): BoxedTriangle) -> impl Fn(BoxedTriangle) -> Option<Contact> {
        // The search grows both boxes by the touching distance. Growing one box by twice that is the same test.
        let bounds = bounds.grown(2.0 * self.touching_distance);
        move |(second_bounds, second)| {
            if !second_bounds.overlaps(&bounds) {
                return None;
            }
            contact(&self.mesh.positions, [first, second], self.touching_distance)
        }
    }

    /// Makes an edit, and returns the colliding pairs that involve the changed triangles.
    pub fn apply(&mut self, edit: &Edit) -> Vec<[usize; 2]> {
        let edited: Vec<usize> = edit.iter().map(|&(index, _)| index).collect();
        self.edit_boxes.push(self.bounds_of(&edited));
        self.replace_triangles(edit);
        let collisions = self.find_collisions(&edited);
        for &(pair, contact) in &collisions {
            self.contacts.add(pair, contact);
        }
        collisions.into_iter().map(|(pair, _)| pair).collect()
    }

    /// Changes the triangles, their normals and their boxes, and drops their collisions.
    fn replace_triangles(&mut self, edit: &Edit) {
        let mesh = &mut *self.mesh;

        // A vertex has one normal for each face. Collect these first, so that a triangle that gains a vertex can
        // take the normal from another triangle of its face.
        let mut normals = Vec::new();
        if !mesh.corner_normals.is_empty() {
            for &(index, _) in edit {
                let corners = mesh.triangles[index].into_iter().zip(mesh.corner_normals[index]);
                normals.extend(corners.map(|(vertex, normal)| ((face_of(mesh, index), vertex), normal)));
            }
        }

        for &(index, replacement) in edit {
            if !std::mem::replace(&mut self.is_edited[index], true) {
                self.originals.push((self.boxes[index], mesh.triangles[index]));
            }
            self.contacts.remove(index);
            self.boxes[index] = replacement.map_or(Aabb::EMPTY, |new| Aabb::of_triangle(mesh.corners(new)));
            let block_box = &mut self.block_boxes[index / TRIANGLES_PER_BLOCK];
            *block_box = block_box.union(self.boxes[index]);
            let Some(new) = replacement else { continue };
            let (old, face) = (mesh.triangles[index], face_of(mesh, index));
            for k in (0..3).filter(|&k| new[k] != old[k]) {
                if let Some(&(_, normal)) = normals.iter().find(|(key, _)| *key == (face, new[k])) {
                    mesh.corner_normals[index][k] = normal;
                }
            }
            mesh.triangles[index] = new;
        }
    }

    /// The collisions of the `edited` triangles with each other and with the rest of the mesh, each listed once.
    fn find_collisions(&self, edited: &[usize]) -> Vec<([usize; 2], Contact)> {
        let nearby = self.triangles_in(self.bounds_of(edited));
        self.count_comparisons(edited.len() * nearby.len());
        let mut collisions = Vec::new();
        for (i, &first) in edited.iter().enumerate() {
            let contact_with = self.contact_test(self.boxed_triangle(first));
            for &second in nearby.iter().filter(|second| !edited[..=i].contains(second)) {
                if let Some(contact) = contact_with(self.boxed_triangle(second)) {
                    collisions.push(([first, second], contact));
                }
            }
        }
        collisions
    }

    /// Removes the deleted triangles from the mesh, and returns the remaining collisions with the new indices.
    pub fn finish(self) -> Vec<Collision> {
        let deleted: Vec<usize> =
            (0..self.boxes.len()).filter(|&index| self.boxes[index].is_empty()).collect();
        let new_index = |index: usize| index - deleted.partition_point(|&earlier| earlier < index);
        let collision = |(pair, contact): ([usize; 2], _)| Collision {
            groups: pair.map(|index| face_of(self.mesh, index)),
            triangles: pair.map(new_index),
            contact,
        };
        let remaining = self.contacts.sorted_pairs().into_iter().map(collision).collect();
        for list in [&mut self.mesh.triangles, &mut self.mesh.corner_normals] {
            let mut boxes = self.boxes.iter();
            list.retain(|_| boxes.next().is_some_and(|bounds| !bounds.is_empty()));
        }
        for run in &mut self.mesh.runs {
            run.end = new_index(run.end);
        }
        remaining
    }
}

/// The index in `mesh.runs` of the face that a triangle belongs to.
fn face_of(mesh: &Mesh, triangle: usize) -> usize {
    mesh.runs.partition_point(|run| run.end <= triangle)
}
