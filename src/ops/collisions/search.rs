//! Finding all the pairs of triangles in a mesh that collide.
//!
//! The triangles come in groups, usually one for each face. A box tree over the groups gives the pairs of groups
//! that may collide, and these pairs are searched in parallel. Within a pair, box trees over the triangles give the
//! candidates for the exact test in `pair.rs`. If one group is planar, most candidates are rejected earlier, by
//! their distance from its plane.

use std::ops::Range;
use std::sync::OnceLock;

use super::pair::{Contact, contact, touching_distance};
use super::plane::{Rims, Slab};
use crate::geom::{Aabb, Vec3};
use crate::model::Mesh;
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;
use crate::ops::box_tree::{Bounds, BoxTree};

/// The search of one pair of groups stops at this many collisions. Such a mesh is beyond repair, and the time to
/// list them all can grow with the square of the triangle count.
const MAX_COLLISIONS: usize = 20_000;
/// The search of one pair of groups may test this many pairs for each of its triangles. A triangle's box usually
/// overlaps about a dozen others, but in a pile of long slivers it overlaps all of them.
const MAX_TESTS_PER_TRIANGLE: usize = 100;
/// The search of one pair of groups may make this many further tests, so that small groups are searched in full.
const EXTRA_TESTS: usize = 500_000;
/// The search checks whether the call is to stop after this many tests, which take about a millisecond.
const TESTS_PER_CHECKPOINT: usize = 16_384;
/// Scanning up to this many boxes is faster than building a tree of them.
const MAX_SCANNED_BOXES: usize = 48;
/// A parallel task prepares at least this many groups, since fewer do not pay for starting it.
const MIN_GROUPS_PER_TASK: usize = 4;

/// A range of consecutive triangles, such as those of one face.
pub(crate) struct Group {
    pub triangles: Range<usize>,
    /// Whether to search for collisions within the group, as well as with other groups.
    pub may_meet_itself: bool,
    /// The unit normal, if the triangles are expected to lie in one plane.
    pub normal: Option<Vec3>,
    /// Whether the group has changed since the last search. A pair of unchanged groups is skipped.
    pub is_new: bool,
}

impl Group {
    /// A group that is searched in full, with no assumption about its shape.
    pub fn of(triangles: Range<usize>) -> Self {
        Self { triangles, may_meet_itself: true, normal: None, is_new: true }
    }
}

/// Two triangles that intersect in some other way than neighbours in a manifold mesh do.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Collision {
    /// The index of each triangle's group.
    pub groups: [usize; 2],
    /// The index of each triangle in the mesh.
    pub triangles: [usize; 2],
    pub contact: Contact,
}

/// The collisions within and between the groups, up to [`MAX_COLLISIONS`] for each pair of groups.
///
/// Triangles that share a vertex must use the same index for it.
pub(crate) fn collisions(mesh: &Mesh, groups: &[Group], rims: &Rims) -> Vec<Collision> {
    let (search, pairs) = Search::new(mesh, groups, rims);
    pairs.into_iter().par_flat_map(|pair| search.collisions_between(pair))
}

/// The same, but the groups are not searched against each other if they have [`MAX_COLLISIONS`] within themselves.
pub(crate) fn collisions_up_to_limit(mesh: &Mesh, groups: &[Group]) -> Vec<Collision> {
    let no_rims = Rims::NONE;
    let (search, pairs) = Search::new(mesh, groups, &no_rims);
    let (within, between): (Vec<_>, Vec<_>) = pairs.into_iter().partition(|[a, b]| a == b);
    let mut found = within.into_iter().par_flat_map(|pair| search.collisions_between(pair));
    if found.len() < MAX_COLLISIONS {
        found.extend(between.into_iter().par_flat_map(|pair| search.collisions_between(pair)));
    }
    found
}

/// How many [`collisions`] each pair of groups has. That takes far less memory where they are many.
pub(crate) fn collision_counts(mesh: &Mesh, groups: &[Group], rims: &Rims) -> Vec<([usize; 2], usize)> {
    let (search, pairs) = Search::new(mesh, groups, rims);
    pairs.into_iter().par_map(|pair| (pair, search.collisions_between(pair).len()))
}

/// The pairs of groups whose boxes overlap and of which at least one is new. A group may be paired with itself.
fn group_pairs_to_search(groups: &[Group], group_boxes: &[GroupBoxes]) -> Vec<[usize; 2]> {
    let mut pairs: Vec<[usize; 2]> =
        (0..groups.len()).filter(|&index| groups[index].may_meet_itself).map(|index| [index; 2]).collect();
    let non_empty = group_boxes.iter().zip(0..).filter_map(|(group, index)| Some((group.bounds?, index)));
    BoxTree::new(non_empty.collect()).overlaps_within(&mut |a, b| {
        pairs.push([a, b]);
        true
    });
    pairs.retain(|&[a, b]| groups[a].is_new || groups[b].is_new);
    pairs
}

/// What the searches of all pairs of groups share.
struct Search<'a> {
    mesh: &'a Mesh,
    rims: &'a Rims,
    group_boxes: Vec<GroupBoxes>,
    touching_distance: f64,
}

impl<'a> Search<'a> {
    /// The search, and the pairs of groups that it must visit.
    fn new(mesh: &'a Mesh, groups: &[Group], rims: &'a Rims) -> (Self, Vec<[usize; 2]>) {
        let touching_distance = touching_distance(mesh);
        let group_boxes: Vec<GroupBoxes> = map_in_batches(groups, MIN_GROUPS_PER_TASK, |group| {
            GroupBoxes::new(mesh, group, touching_distance)
        });
        let pairs = group_pairs_to_search(groups, &group_boxes);
        (Self { mesh, rims, group_boxes, touching_distance }, pairs)
    }

    /// The collisions between two groups, or within one group if both indices are the same.
    fn collisions_between(&self, mut groups: [usize; 2]) -> Vec<Collision> {
        checkpoint();
        let Self { mesh, rims, ref group_boxes, touching_distance } = *self;

        // If either group is planar, put the larger planar one second, where its plane rejects candidates.
        let size_if_planar = |group: &GroupBoxes| group.slab.as_ref().map(|_| group.triangle_boxes.len());
        if size_if_planar(&group_boxes[groups[0]]) > size_if_planar(&group_boxes[groups[1]]) {
            groups.reverse();
        }
        let (first, second) = (&group_boxes[groups[0]], &group_boxes[groups[1]]);

        // The exact test records a collision, and returns whether the search is still within its limits.
        let mut collisions = Vec::new();
        let triangle_count = first.triangle_boxes.len() + second.triangle_boxes.len();
        let mut tests_left = EXTRA_TESTS + MAX_TESTS_PER_TRIANGLE * triangle_count;
        let mut test_pair = |a: usize, b: usize| {
            let triangles = [mesh.triangles[a], mesh.triangles[b]];
            if let Some(contact) = contact(&mesh.positions, triangles, touching_distance) {
                collisions.push(Collision { groups, triangles: [a, b], contact });
            }
            tests_left -= 1;
            if tests_left.is_multiple_of(TESTS_PER_CHECKPOINT) {
                checkpoint();
            }
            collisions.len() < MAX_COLLISIONS && tests_left > 0
        };

        // Run it on the pairs of triangles whose boxes overlap.
        match (&second.slab, &second.bounds) {
            _ if groups[0] == groups[1] => first.tree().overlaps_within(&mut test_pair),
            (Some(slab), Some(bounds)) => first.overlapping(bounds, &mut |a| {
                slab.is_clear_of(mesh, mesh.triangles[a], rims, groups)
                    || second.overlapping(first.box_of(a), &mut |b| test_pair(a, b))
            }),
            _ => first.tree().overlaps_with(second.tree(), &mut test_pair),
        };
        collisions
    }
}

/// The bounding volumes of one group and of its triangles.
struct GroupBoxes {
    /// The index in the mesh of the group's first triangle.
    first_triangle: usize,
    triangle_boxes: Vec<Bounds>,
    /// The box around the whole group, or `None` if it has no triangles.
    bounds: Option<Bounds>,
    /// The slab around the group, if it is planar.
    slab: Option<Slab>,
    /// The tree is built on first use, since many groups never need one.
    tree: OnceLock<BoxTree>,
}

impl GroupBoxes {
    fn new(mesh: &Mesh, group: &Group, touching_distance: f64) -> Self {
        checkpoint();
        let triangles = &mesh.triangles[group.triangles.clone()];
        let triangle_boxes: Vec<Bounds> = triangles
            .iter()
            .map(|&triangle| Bounds::from(Aabb::of_triangle(mesh.corners(triangle)).grown(touching_distance)))
            .collect();
        Self {
            first_triangle: group.triangles.start,
            bounds: triangle_boxes.iter().copied().reduce(Bounds::union),
            slab: group.normal.and_then(|normal| Slab::around(mesh, triangles, normal, touching_distance)),
            triangle_boxes,
            tree: OnceLock::new(),
        }
    }

    /// The box of the triangle that has this index in the mesh.
    fn box_of(&self, triangle: usize) -> &Bounds {
        &self.triangle_boxes[triangle - self.first_triangle]
    }

    fn tree(&self) -> &BoxTree {
        self.tree.get_or_init(|| {
            BoxTree::new(self.triangle_boxes.iter().copied().zip(self.first_triangle as u32..).collect())
        })
    }

    /// Calls `visit` with each triangle whose box overlaps `region`. Stops and returns false as soon as `visit` does.
    fn overlapping(&self, region: &Bounds, visit: &mut impl FnMut(usize) -> bool) -> bool {
        if self.triangle_boxes.len() > MAX_SCANNED_BOXES {
            return self.tree().overlapping(region, visit);
        }
        let mut indexed_boxes = self.triangle_boxes.iter().zip(self.first_triangle..);
        indexed_boxes.all(|(bounds, triangle)| !bounds.overlaps(region) || visit(triangle))
    }
}
