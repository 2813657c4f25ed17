//! Finding the triangles of a mesh that pass through each other, or lie on one another.

mod pair;
mod plane;
mod tree;
mod untangle;

use std::ops::Range;
use std::sync::OnceLock;

pub(crate) use self::pair::Contact;
use self::pair::contact;
pub(crate) use self::plane::Rims;
use self::plane::Slab;
use self::tree::{Bounds, BoxTree};
pub(crate) use self::untangle::untangle;
use crate::geom::Vec3;
use crate::model::Mesh;
use crate::model::parallel::*;

/// Triangles nearer than this share of their coordinates touch once they are in single precision.
const TOUCHING: f64 = 1.2e-7;
/// A mesh that meets itself so often is beyond mending, and the time to list more grows with their square.
const MAX_COLLISIONS: usize = 20_000;
/// A triangle's box overlaps about a dozen others. In a heap of long slivers all do, so the search of two groups
/// ends after this many tests for each of their triangles, and so many more.
const MAX_TESTS_A_TRIANGLE: usize = 100;
const FREE_TESTS: usize = 500_000;
/// So few boxes are looked through sooner than they are put in a tree.
const FEW_BOXES: usize = 48;
/// Fewer groups are not worth a task.
const GROUPS_A_TASK: usize = 4;

/// Some consecutive triangles, such as one face's.
pub(crate) struct Group {
    pub triangles: Range<usize>,
    /// Whether they can collide with each other, and not only with those of other groups.
    pub may_meet_itself: bool,
    /// The unit normal, if they are meant to be flat.
    pub normal: Option<Vec3>,
    /// Two groups of which neither is new have been searched before, and are left out.
    pub is_new: bool,
}

impl Group {
    /// Triangles of which nothing is known.
    pub fn of(triangles: Range<usize>) -> Self {
        Self { triangles, may_meet_itself: true, normal: None, is_new: true }
    }
}

/// Two triangles that meet other than as neighbours do.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Collision {
    pub groups: [usize; 2],
    pub triangles: [usize; 2],
    pub contact: Contact,
}

/// The collisions within and between the groups, up to [`MAX_COLLISIONS`] for each pair of groups.
///
/// Triangles that share a corner must have the same number for it.
pub(crate) fn collisions(mesh: &Mesh, groups: &[Group], rims: &Rims) -> Vec<Collision> {
    let touching = touching_distance(mesh);
    let boxed: Vec<Boxed> = groups
        .par_iter()
        .with_min_len(GROUPS_A_TASK)
        .map(|group| Boxed::new(mesh, group, touching))
        .collect();
    let filled = boxed.iter().zip(0..).filter_map(|(own, number)| Some((own.bounds?, number)));
    let mut pairs: Vec<[usize; 2]> = (0..groups.len())
        .filter(|&number| groups[number].may_meet_itself)
        .map(|number| [number; 2])
        .collect();
    BoxTree::new(filled.collect()).overlaps_within(&mut |a, b| {
        pairs.push([a, b]);
        true
    });
    pairs.retain(|&[a, b]| groups[a].is_new || groups[b].is_new);
    let between = |mut groups: [usize; 2]| {
        // The second is the larger flat one, if either is flat.
        let flat_size = |number: usize| boxed[number].slab.as_ref().map(|_| boxed[number].boxes.len());
        if flat_size(groups[0]) > flat_size(groups[1]) {
            groups.reverse();
        }
        let (one, other, mut found) = (&boxed[groups[0]], &boxed[groups[1]], Vec::new());
        let mut tests_left = FREE_TESTS + MAX_TESTS_A_TRIANGLE * (one.boxes.len() + other.boxes.len());
        let mut test = |a: usize, b: usize| {
            if let Some(contact) = contact(&mesh.positions, [mesh.triangles[a], mesh.triangles[b]], touching)
            {
                found.push(Collision { groups, triangles: [a, b], contact });
            }
            tests_left -= 1;
            found.len() < MAX_COLLISIONS && tests_left > 0
        };
        match (&other.slab, &other.bounds) {
            _ if groups[0] == groups[1] => one.tree().overlaps_within(&mut test),
            (Some(slab), Some(bounds)) => one.overlapping(bounds, &mut |a| {
                slab.is_clear_of(mesh, mesh.triangles[a], rims, groups)
                    || other.overlapping(&one.boxes[a - one.first], &mut |b| test(a, b))
            }),
            _ => one.tree().overlaps_with(other.tree(), &mut test),
        };
        found
    };
    pairs.into_par_iter().flat_map_iter(between).collect()
}

/// A group's triangles in boxes.
struct Boxed {
    first: usize,
    boxes: Vec<Bounds>,
    /// Around all; `None` if there are none.
    bounds: Option<Bounds>,
    slab: Option<Slab>,
    tree: OnceLock<BoxTree>,
}

impl Boxed {
    fn new(mesh: &Mesh, group: &Group, touching: f64) -> Self {
        let triangles = &mesh.triangles[group.triangles.clone()];
        let boxes: Vec<Bounds> =
            triangles.iter().map(|&own| Bounds::around(mesh.corners(own), touching)).collect();
        Self {
            first: group.triangles.start,
            bounds: boxes.iter().copied().reduce(Bounds::union),
            slab: group.normal.and_then(|normal| Slab::around(mesh, triangles, normal, touching)),
            boxes,
            tree: OnceLock::new(),
        }
    }

    fn tree(&self) -> &BoxTree {
        self.tree.get_or_init(|| BoxTree::new(self.boxes.iter().copied().zip(self.first as u32..).collect()))
    }

    /// Visits the triangles whose boxes overlap `bounds`, for as long as `visit` says so.
    fn overlapping(&self, bounds: &Bounds, visit: &mut impl FnMut(usize) -> bool) -> bool {
        if self.boxes.len() > FEW_BOXES {
            return self.tree().overlapping(bounds, visit);
        }
        self.boxes.iter().zip(self.first..).all(|(own, number)| !own.overlaps(bounds) || visit(number))
    }
}

fn touching_distance(mesh: &Mesh) -> f64 {
    TOUCHING * mesh.positions.iter().map(|position| position.amax()).fold(0.0, f64::max)
}
