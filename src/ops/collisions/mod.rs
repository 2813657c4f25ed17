//! Finding the triangles of a mesh that pass through each other, or lie on one another.

mod pair;
mod tree;
mod untangle;

use std::ops::Range;

pub(crate) use self::pair::Contact;
use self::pair::contact;
use self::tree::BoxTree;
pub(crate) use self::untangle::untangle;
use crate::geom::Aabb;
use crate::model::Mesh;
use crate::model::parallel::*;

/// Triangles nearer than this share of their coordinates touch once they are in single precision.
const TOUCHING: f64 = 1.2e-7;
/// A mesh that meets itself so often is beyond mending, and the time to list more grows with their square.
const MOST_COLLISIONS: usize = 20_000;
/// A triangle's box overlaps about a dozen others. In a heap of long slivers all do, so the search of two groups
/// ends after this many tests for each of their triangles, and so many more.
const MOST_TESTS_A_TRIANGLE: usize = 100;
const FREE_TESTS: usize = 500_000;

/// Some consecutive triangles, such as one face's.
pub(crate) struct Group {
    pub triangles: Range<usize>,
    /// Whether they can collide with each other, and not only with those of other groups.
    pub may_meet_itself: bool,
}

/// Two triangles that meet other than as neighbours do.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Collision {
    pub groups: [usize; 2],
    pub triangles: [usize; 2],
    pub contact: Contact,
}

/// The collisions within and between the groups, up to [`MOST_COLLISIONS`] for each pair of groups.
///
/// Triangles that share a corner must have the same number for it.
pub(crate) fn collisions(mesh: &Mesh, groups: &[Group]) -> Vec<Collision> {
    let touching = touching_distance(mesh);
    let tree_of = |group: &Group| {
        let boxes = group
            .triangles
            .clone()
            .map(|number| (number, Aabb::around(mesh.corners(mesh.triangles[number]))));
        BoxTree::new(boxes, touching)
    };
    let trees: Vec<BoxTree> = groups.par_iter().with_min_len(16).map(tree_of).collect();
    let filled = trees.iter().enumerate().filter_map(|(number, tree)| Some((number, tree.bounds()?)));
    let mut pairs: Vec<[usize; 2]> = (0..groups.len())
        .filter(|&number| groups[number].may_meet_itself)
        .map(|number| [number; 2])
        .collect();
    BoxTree::new(filled, 0.0).overlaps_within(&mut |a, b| {
        pairs.push([a, b]);
        true
    });
    let sizes = |pair: [usize; 2]| pair.map(|number| groups[number].triangles.len());
    let between = |groups: [usize; 2]| {
        let mut found = Vec::new();
        let mut tests_left = FREE_TESTS + MOST_TESTS_A_TRIANGLE * sizes(groups).iter().sum::<usize>();
        let mut test = |a: usize, b: usize| {
            let contact = contact(&mesh.positions, [mesh.triangles[a], mesh.triangles[b]], touching);
            found.extend(contact.map(|contact| Collision { groups, triangles: [a, b], contact }));
            tests_left -= 1;
            found.len() < MOST_COLLISIONS && tests_left > 0
        };
        match groups.map(|number| &trees[number]) {
            [only, _] if groups[0] == groups[1] => only.overlaps_within(&mut test),
            [one, other] => one.overlaps_with(other, &mut test),
        };
        found
    };
    pairs.into_par_iter().flat_map_iter(between).collect()
}

fn touching_distance(mesh: &Mesh) -> f64 {
    TOUCHING * mesh.positions.iter().map(|position| position.amax()).fold(0.0, f64::max)
}
