//! Removing the last few collisions by flipping and collapsing sides, where that hardly moves the mesh.
//!
//! Refinement cannot part slivers that lie folded over their neighbours, since finer slivers fold too.

mod choice;
mod contacts;
mod edits;

use std::cell::Cell;

use rustc_hash::FxHashMap;

use self::contacts::Contacts;
use super::pair::{Contact, contact};
use super::{Collision, touching_distance};
use crate::geom::Aabb;
use crate::model::Mesh;
use crate::model::interrupt::checkpoint;

/// Each try costs a look at every triangle, and this many looks take about a tenth of a second.
const MAX_LOOKS: usize = 20_000_000;
/// The most pairs of triangles, or of a point and a triangle, that are compared in all: about a third of a second.
const MAX_COMPARISONS: usize = 10_000_000;
/// More collisions than this are those of the surfaces themselves.
const MAX_TANGLES: usize = 600;
/// So are more than one for every three triangles, beyond this many.
const FEW_TANGLES: usize = 32;
/// An edit may make room for another, but seldom for more than this many in a row.
const MAX_EDIT_PASSES: usize = 24;
/// Guesses and slow gains have been seen to clear a dozen collisions. With more than this, a pass must bring them
/// down to that share.
const MAX_GUESSED: usize = 16;
const MIN_PROGRESS: f64 = 0.75;
/// A side under this share of the reach is welded unseen. Single edits cannot thin out a cluster of such sides.
const WELDED_SHARE: f64 = 0.05;
/// So many triangles in a row share a box, so that a search passes over most of them at once.
const BLOCK: usize = 32;

type Triangle = [u32; 3];
/// Triangles by their numbers, each with its new corners, or `None` if it goes.
type Edit = Vec<(usize, Option<Triangle>)>;
/// A triangle with its box.
type Boxed = (Aabb, Triangle);

struct Untangler<'a> {
    mesh: &'a mut Mesh,
    /// Each triangle's box; empty once it has gone.
    boxes: Vec<Aabb>,
    blocks: Vec<Aabb>,
    is_edited: Vec<bool>,
    /// The box around each edit so far.
    edits: Vec<Aabb>,
    contacts: Contacts,
    /// What the edited triangles were at first, so that many small moves cannot add up unseen.
    originals: Vec<Boxed>,
    touching: f64,
    comparisons: Cell<usize>,
}

/// A search for an edit that found none.
struct Vain {
    least_gain: usize,
    /// All that it looked at, and how many edits had been made then.
    region: Aabb,
    edits: usize,
}

/// Edits the mesh around each collision, moving it by that collision's `reach` at most. A closed mesh stays
/// closed. Gives the collisions that are left, whose groups are the mesh's runs.
pub(crate) fn untangle(
    mesh: &mut Mesh,
    collisions: Vec<Collision>,
    reach: impl Fn(&Collision) -> f64,
) -> Vec<Collision> {
    let mut tries = MAX_LOOKS / mesh.triangles.len().max(1);
    if collisions.is_empty()
        || collisions.len() > tries.min(MAX_TANGLES).min(FEW_TANGLES + mesh.triangles.len() / 3)
    {
        return collisions;
    }
    let mut untangler = Untangler::new(mesh, &collisions);
    let mut pending: Vec<_> = collisions.iter().map(|found| (found.triangles, reach(found))).collect();
    for &(pair, reach) in &pending.clone() {
        while untangler.has_time()
            && let Some(edit) = untangler.weld(pair, WELDED_SHARE * reach)
        {
            pending.extend(untangler.apply(&edit).into_iter().map(|pair| (pair, reach)));
        }
    }
    // A collapse that gains nothing is a guess, so it is tried only when no edit gains.
    let (mut least_gain, mut in_vain) = (1, FxHashMap::<_, Vain>::default());
    for _ in 0..MAX_EDIT_PASSES {
        let (edits_before, count_before) = (untangler.edits.len(), pending.len());
        for (pair, reach) in std::mem::take(&mut pending) {
            if tries == 0 || !untangler.has_time() || !untangler.contacts.has(pair) {
                continue;
            }
            let is_unchanged = |vain: &Vain| {
                vain.least_gain <= least_gain
                    && !untangler.edits[vain.edits..].iter().any(|edit| edit.overlaps(&vain.region))
            };
            if !in_vain.get(&pair).is_some_and(is_unchanged) {
                tries -= 1;
                match untangler.best_edit(pair, reach, least_gain) {
                    Ok(edit) => pending.extend(untangler.apply(&edit).into_iter().map(|pair| (pair, reach))),
                    Err(vain) => _ = in_vain.insert(pair, vain),
                }
            }
            pending.push((pair, reach));
        }
        if untangler.edits.len() == edits_before && least_gain == 0 {
            break;
        }
        least_gain = usize::from(untangler.edits.len() > edits_before);
        pending.sort_by_key(|&([a, b], _)| [a.min(b), a.max(b)]);
        pending.dedup_by_key(|&mut ([a, b], _)| [a.min(b), a.max(b)]);
        pending.retain(|own| untangler.contacts.has(own.0));
        if pending.is_empty()
            || pending.len() > MAX_GUESSED && pending.len() as f64 > MIN_PROGRESS * count_before as f64
        {
            break;
        }
    }
    if untangler.edits.is_empty() { collisions } else { untangler.finish() }
}

impl<'a> Untangler<'a> {
    fn new(mesh: &'a mut Mesh, collisions: &[Collision]) -> Self {
        let boxes: Vec<Aabb> =
            mesh.triangles.iter().map(|&triangle| Aabb::of_triangle(mesh.corners(triangle))).collect();
        let mut contacts = Contacts::default();
        collisions.iter().for_each(|found| contacts.add(found.triangles, found.contact));
        Self {
            blocks: boxes
                .chunks(BLOCK)
                .map(|own| own.iter().copied().fold(Aabb::EMPTY, Aabb::union))
                .collect(),
            is_edited: vec![false; boxes.len()],
            edits: Vec::new(),
            contacts,
            originals: Vec::new(),
            touching: touching_distance(mesh),
            comparisons: Cell::new(0),
            boxes,
            mesh,
        }
    }

    fn overlapping(&self, region: Aabb) -> Vec<usize> {
        let (region, mut found) = (region.grown(self.touching), Vec::new());
        for (block, _) in self.blocks.iter().enumerate().filter(|(_, own)| own.overlaps(&region)) {
            let numbers = block * BLOCK..self.boxes.len().min((block + 1) * BLOCK);
            found.extend(numbers.filter(|&number| self.boxes[number].overlaps(&region)));
        }
        found
    }

    fn has_time(&self) -> bool {
        checkpoint();
        self.comparisons.get() <= MAX_COMPARISONS
    }

    fn count_comparisons(&self, more: usize) {
        self.comparisons.set(self.comparisons.get() + more);
    }

    fn bounds(&self, numbers: &[usize]) -> Aabb {
        numbers.iter().map(|&number| self.boxes[number]).fold(Aabb::EMPTY, Aabb::union)
    }

    /// Gives the collisions of the edited triangles.
    fn apply(&mut self, edit: &Edit) -> Vec<[usize; 2]> {
        let edited: Vec<usize> = edit.iter().map(|&(number, _)| number).collect();
        self.edits.push(self.bounds(&edited));
        let mesh = &mut *self.mesh;
        let run_of = |number: usize| mesh.runs.partition_point(|run| run.end <= number);
        // A corner that is new to a triangle takes the normal that it had in another of the same face.
        let mut normals = Vec::new();
        for &(number, _) in edit.iter().filter(|_| !mesh.corner_normals.is_empty()) {
            let corners = mesh.triangles[number].into_iter().zip(mesh.corner_normals[number]);
            normals.extend(corners.map(|(corner, normal)| ((run_of(number), corner), normal)));
        }
        for &(number, triangle) in edit {
            if !std::mem::replace(&mut self.is_edited[number], true) {
                self.originals.push((self.boxes[number], mesh.triangles[number]));
            }
            self.contacts.forget(number);
            self.boxes[number] = triangle.map_or(Aabb::EMPTY, |new| Aabb::of_triangle(mesh.corners(new)));
            self.blocks[number / BLOCK] = self.blocks[number / BLOCK].union(self.boxes[number]);
            let Some(new) = triangle else { continue };
            for k in (0..3).filter(|&k| new[k] != mesh.triangles[number][k]) {
                if let Some(known) = normals.iter().find(|known| known.0 == (run_of(number), new[k])) {
                    mesh.corner_normals[number][k] = known.1;
                }
            }
            mesh.triangles[number] = new;
        }
        let nearby = self.overlapping(self.bounds(&edited));
        self.count_comparisons(edited.len() * nearby.len());
        let mut found = Vec::new();
        for (place, &own) in edited.iter().enumerate() {
            let tester = self.tester((self.boxes[own], self.mesh.triangles[own]));
            let others = nearby
                .iter()
                .copied()
                .zip(self.boxed(&nearby))
                .filter(|other| !edited[..=place].contains(&other.0));
            found.extend(others.filter_map(|(other, boxed)| Some(([own, other], tester(boxed)?))));
        }
        found.iter().for_each(|&(pair, contact)| self.contacts.add(pair, contact));
        found.into_iter().map(|own| own.0).collect()
    }

    fn boxed(&self, numbers: &[usize]) -> impl Iterator<Item = Boxed> {
        numbers.iter().map(|&number| (self.boxes[number], self.mesh.triangles[number]))
    }

    /// Tells of other triangles how they meet this one.
    fn tester(&self, (bounds, triangle): Boxed) -> impl Fn(Boxed) -> Option<Contact> {
        let bounds = bounds.grown(2.0 * self.touching);
        move |(other_bounds, other)| {
            other_bounds
                .overlaps(&bounds)
                .then(|| contact(&self.mesh.positions, [triangle, other], self.touching))?
        }
    }

    /// Takes out the triangles that have gone, and gives the collisions of the rest.
    fn finish(self) -> Vec<Collision> {
        let gone: Vec<usize> =
            (0..self.boxes.len()).filter(|&number| self.boxes[number].is_empty()).collect();
        let renumbered = |number: usize| number - gone.partition_point(|&other| other < number);
        let collision = |(pair, contact): ([usize; 2], _)| {
            let groups = pair.map(|number| self.mesh.runs.partition_point(|run| run.end <= number));
            Collision { groups, triangles: pair.map(renumbered), contact }
        };
        let left = self.contacts.all().into_iter().map(collision).collect();
        for list in [&mut self.mesh.triangles, &mut self.mesh.corner_normals] {
            let mut boxes = self.boxes.iter();
            list.retain(|_| boxes.next().is_some_and(|own| !own.is_empty()));
        }
        self.mesh.runs.iter_mut().for_each(|run| run.end = renumbered(run.end));
        left
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Group, Rims, collisions};
    use super::*;
    use crate::geom::Vec3;

    /// A pyramid whose base has a point in it, at `y`, that is joined to the base's four corners.
    fn pyramid(y: f64) -> Mesh {
        let points = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [4.0, 4.0, 0.0], [0.0, 4.0, 0.0], [2.0, 2.0, 3.0]];
        let triangles = (0..4).flat_map(|i| [[i, (i + 1) % 4, 4], [(i + 1) % 4, i, 5]]).collect();
        let positions = points.into_iter().chain([[2.0, y, 0.0]]).map(Vec3::from).collect();
        Mesh { positions, triangles, ..Mesh::default() }
    }

    fn found(mesh: &Mesh) -> Vec<Collision> {
        collisions(mesh, &[Group::of(0..mesh.triangles.len())], &Rims::NONE)
    }

    #[test]
    fn a_folded_sliver_goes_if_it_is_within_reach() {
        assert!(found(&pyramid(0.01)).is_empty());
        for (reach, is_mended) in [(0.02, true), (0.001, false)] {
            let mut mesh = pyramid(-0.01);
            let before = found(&mesh);
            assert_eq!(untangle(&mut mesh, before, |_| reach).is_empty(), is_mended);
            assert_eq!(found(&mesh).is_empty(), is_mended);
            assert!(mesh.is_closed());
        }
    }

    #[test]
    fn a_narrow_fin_goes_though_four_triangles_meet_at_its_side() {
        let mut mesh = pyramid(2.0);
        mesh.positions.push(Vec3::new(2.0, -0.01, -0.01));
        mesh.triangles.extend([[0, 1, 6], [1, 0, 6]]);
        let before = found(&mesh);
        assert!(untangle(&mut mesh, before, |_| 0.02).is_empty());
        assert_eq!(mesh.triangles, pyramid(2.0).triangles);
    }

    #[test]
    fn a_wide_wall_of_no_thickness_stays() {
        let mut mesh = pyramid(2.0);
        mesh.triangles.extend([[0, 5, 4], [5, 0, 4]]);
        let (before, area) = (found(&mesh), mesh.area());
        untangle(&mut mesh, before, |_| 0.02);
        assert!((mesh.area() - area).abs() < 1e-9);
    }
}
