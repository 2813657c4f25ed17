//! A bounding volume hierarchy, for finding boxes that overlap.
//!
//! The boxes are sorted by the Morton codes of their centres, so that boxes near each other in space are near each
//! other in the list. Each node covers a range of the list, and splits it at the highest bit in which its codes
//! differ (Lauterbach et al. 2009, "Fast BVH construction on GPUs"). Building the tree costs little more than the
//! sort.

use crate::geom::{Aabb, Vec3};

/// A node with no more boxes than this is a leaf, since testing them all costs less than descending further.
const MAX_LEAF_SIZE: usize = 8;
/// The bits of each coordinate in a Morton code. Three coordinates and a 32-bit index fit into a 64-bit sort key.
const BITS_PER_AXIS: u32 = 10;
/// More boxes than this with one code are sorted again on a finer grid, since searching them would take quadratic
/// time. This happens where small clusters of boxes are far apart.
const MAX_BOXES_PER_CELL: usize = 256;
/// With this many finer grids, the cells are smaller than single precision can resolve.
const MAX_FINER_GRIDS: u32 = 2;

/// A box in single precision. The fourth coordinate is 0, so that a corner fills one vector register.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    min: [f32; 4],
    max: [f32; 4],
}

impl From<Aabb> for Bounds {
    /// Rounding keeps the order of coordinates, so boxes that overlap still do so afterwards.
    #[inline]
    fn from(Aabb { min, max }: Aabb) -> Self {
        let rounded = |point: Vec3| [point.x as f32, point.y as f32, point.z as f32, 0.0];
        Self { min: rounded(min), max: rounded(max) }
    }
}

impl Bounds {
    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        (0..4).fold(true, |all, k| all & (self.min[k] <= other.max[k]) & (other.min[k] <= self.max[k]))
    }

    #[inline]
    pub fn union(mut self, other: Self) -> Self {
        for k in 0..4 {
            self.min[k] = if self.min[k] < other.min[k] { self.min[k] } else { other.min[k] };
            self.max[k] = if self.max[k] > other.max[k] { self.max[k] } else { other.max[k] };
        }
        self
    }
}

struct Node {
    bounds: Bounds,
    /// The node covers the range `start..end` of the sorted boxes.
    start: u32,
    end: u32,
    /// The index of the second child, or 0 in a leaf. The first child directly follows its parent.
    second_child: u32,
}

impl Node {
    fn is_leaf(&self) -> bool {
        self.second_child == 0
    }

    /// The indices of the children, given the node's index.
    fn children(&self, index: usize) -> [usize; 2] {
        [index + 1, self.second_child as usize]
    }
}

/// A tree of boxes, each with an id. Every search stops, and returns false, as soon as its visitor returns false.
pub(super) struct BoxTree {
    /// The boxes and their ids, in Morton order.
    boxes: Vec<(Bounds, u32)>,
    /// The nodes in depth-first order, so the root is first.
    nodes: Vec<Node>,
}

/// Receives the ids of two overlapping boxes, and returns whether the search should continue.
pub(super) trait PairVisitor: FnMut(usize, usize) -> bool {}
impl<T: FnMut(usize, usize) -> bool> PairVisitor for T {}

/// Puts two zero bits between each two of the low ten bits of `value`, so that three values can be interleaved.
fn spread_bits(value: u64) -> u64 {
    let value = (value | value << 16) & 0x0300_00ff;
    let value = (value | value << 8) & 0x0300_f00f;
    let value = (value | value << 4) & 0x030c_30c3;
    (value | value << 2) & 0x0924_9249
}

/// Sorts boxes by the Morton codes of their centres, on a cubic grid that covers them all.
///
/// Returns their keys, in the same order. A key is the code followed by the box's former index, which makes all keys
/// different.
fn sort_by_morton_code(boxes: &mut [(Bounds, u32)]) -> Vec<u64> {
    let Some(total) = boxes.iter().map(|&(bounds, _)| bounds).reduce(Bounds::union) else {
        return Vec::new();
    };
    let last_cell = (1 << BITS_PER_AXIS) - 1;
    let longest_side = (0..3).map(|k| total.max[k] - total.min[k]).fold(f32::MIN_POSITIVE, f32::max);
    let cells_per_length = last_cell as f32 / longest_side;
    let key = |(index, (bounds, _)): (usize, &(Bounds, u32))| {
        let cell = |k: usize| {
            let centre = (bounds.min[k] + bounds.max[k]) / 2.0;
            (((centre - total.min[k]) * cells_per_length) as u64).min(last_cell)
        };
        let code = spread_bits(cell(0)) << 2 | spread_bits(cell(1)) << 1 | spread_bits(cell(2));
        code << 32 | index as u64
    };
    let mut keys: Vec<u64> = boxes.iter().enumerate().map(key).collect();
    keys.sort_unstable();
    let sorted: Vec<_> = keys.iter().map(|&key| boxes[key as u32 as usize]).collect();
    boxes.copy_from_slice(&sorted);
    keys
}

impl BoxTree {
    /// Builds the tree from boxes and their ids.
    pub fn new(mut boxes: Vec<(Bounds, u32)>) -> Self {
        if boxes.len() <= MAX_LEAF_SIZE {
            let total = boxes.iter().map(|&(bounds, _)| bounds).reduce(Bounds::union);
            let root =
                total.map(|bounds| Node { bounds, start: 0, end: boxes.len() as u32, second_child: 0 });
            return Self { boxes, nodes: root.into_iter().collect() };
        }
        let keys = sort_by_morton_code(&mut boxes);
        let mut tree = Self { boxes, nodes: Vec::with_capacity(keys.len()) };
        tree.add_subtree(&keys, 0, MAX_FINER_GRIDS);
        tree
    }

    /// Adds the nodes for the boxes that have these keys and begin at `start`, and returns the box around them.
    ///
    /// Each level splits at a lower bit of the keys, so the recursion is at most 64 deep for each grid.
    fn add_subtree(&mut self, keys: &[u64], start: usize, grids_left: u32) -> Bounds {
        let (index, end) = (self.nodes.len(), start + keys.len());
        let differing_bits = keys[0] ^ keys[keys.len() - 1];
        if keys.len() > MAX_BOXES_PER_CELL && differing_bits >> 32 == 0 && grids_left > 0 {
            let finer_keys = sort_by_morton_code(&mut self.boxes[start..end]);
            return self.add_subtree(&finer_keys, start, grids_left - 1);
        }

        let first_box = self.boxes[start].0;
        self.nodes.push(Node { bounds: first_box, start: start as u32, end: end as u32, second_child: 0 });
        let bounds = if keys.len() <= MAX_LEAF_SIZE {
            self.boxes[start..end].iter().fold(first_box, |total, &(bounds, _)| total.union(bounds))
        } else {
            let split_bit = 1 << differing_bits.ilog2();
            let (low_keys, high_keys) = keys.split_at(keys.partition_point(|key| key & split_bit == 0));
            let low_bounds = self.add_subtree(low_keys, start, grids_left);
            self.nodes[index].second_child = self.nodes.len() as u32;
            low_bounds.union(self.add_subtree(high_keys, start + low_keys.len(), grids_left))
        };
        self.nodes[index].bounds = bounds;
        bounds
    }

    fn boxes_of(&self, node: &Node) -> &[(Bounds, u32)] {
        &self.boxes[node.start as usize..node.end as usize]
    }

    /// Visits each box that overlaps `region`.
    pub fn overlapping(&self, region: &Bounds, visit: &mut impl FnMut(usize) -> bool) -> bool {
        self.nodes.is_empty() || self.visit_subtree(0, region, visit)
    }

    fn visit_subtree(&self, index: usize, region: &Bounds, visit: &mut impl FnMut(usize) -> bool) -> bool {
        let node = &self.nodes[index];
        if !node.bounds.overlaps(region) {
            return true;
        }
        if node.is_leaf() {
            return self
                .boxes_of(node)
                .iter()
                .all(|(bounds, id)| !bounds.overlaps(region) || visit(*id as usize));
        }
        let [first, second] = node.children(index);
        self.visit_subtree(first, region, visit) && self.visit_subtree(second, region, visit)
    }

    /// Visits each pair of this tree's boxes that overlap, once.
    pub fn overlaps_within(&self, visit: &mut impl PairVisitor) -> bool {
        // Two boxes are either in the same leaf, or under different children of exactly one node.
        self.nodes.iter().enumerate().all(|(index, node)| {
            if !node.is_leaf() {
                let [first, second] = node.children(index);
                return self.visit_pairs(first, self, second, visit);
            }
            let boxes = self.boxes_of(node);
            let mut pairs = (1..boxes.len()).flat_map(|i| (0..i).map(move |j| (&boxes[j], &boxes[i])));
            pairs.all(|((a, id_a), (b, id_b))| !a.overlaps(b) || visit(*id_a as usize, *id_b as usize))
        })
    }

    /// Visits each overlapping pair of a box of this tree and a box of `other`.
    pub fn overlaps_with(&self, other: &Self, visit: &mut impl PairVisitor) -> bool {
        self.nodes.is_empty() || other.nodes.is_empty() || self.visit_pairs(0, other, 0, visit)
    }

    /// Visits the overlapping pairs between a subtree of this tree and a subtree of `other`.
    fn visit_pairs(
        &self,
        index: usize,
        other: &Self,
        other_index: usize,
        visit: &mut impl PairVisitor,
    ) -> bool {
        let (node, other_node) = (&self.nodes[index], &other.nodes[other_index]);
        if !node.bounds.overlaps(&other_node.bounds) {
            return true;
        }
        if node.is_leaf() && other_node.is_leaf() {
            let other_boxes = other.boxes_of(other_node);
            return self.boxes_of(node).iter().filter(|(a, _)| a.overlaps(&other_node.bounds)).all(
                |(a, id_a)| {
                    other_boxes
                        .iter()
                        .all(|(b, id_b)| !a.overlaps(b) || visit(*id_a as usize, *id_b as usize))
                },
            );
        }
        // Descend into the node that has more boxes, which cannot be a leaf.
        if node.end - node.start >= other_node.end - other_node.start {
            node.children(index).into_iter().all(|child| self.visit_pairs(child, other, other_index, visit))
        } else {
            other_node
                .children(other_index)
                .into_iter()
                .all(|child| self.visit_pairs(index, other, child, visit))
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_distant_box_does_not_spoil_the_tree_of_the_rest() {
        // Points on a line, in scrambled order, and one so far away that all the others share a cell.
        let positions = (0..1000).map(|i| f64::from(i * 383 % 1000)).chain([1e7]);
        let boxes = positions.map(|x| Bounds::from(Aabb::around([Vec3::x() * x])));
        let tree = BoxTree::new(boxes.zip(0..).collect());
        for leaf in tree.nodes.iter().filter(|node| node.is_leaf()) {
            assert!(leaf.bounds.max[0] - leaf.bounds.min[0] < MAX_LEAF_SIZE as f32);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 32, rng_seed: prop::test_runner::RngSeed::Fixed(11), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn the_tree_finds_the_same_pairs_as_brute_force(corners in prop::collection::vec([[0..20u8, 0..20, 0..20], [0..4, 0..4, 0..9]], 0..150)) {
            let point = |coordinates: [u8; 3]| Vec3::from(coordinates.map(f64::from));
            let boxes: Vec<Aabb> = corners.iter().map(|&[low, size]| Aabb::around([point(low), point(low) + point(size)])).collect();
            let mut found = Vec::new();
            BoxTree::new(boxes.iter().map(|aabb| Bounds::from(*aabb)).zip(0..).collect()).overlaps_within(&mut |a: usize, b: usize| {
                found.push((a.max(b), a.min(b)));
                true
            });
            found.sort_unstable();
            let overlap = |&(a, b): &(usize, usize)| boxes[a].min <= boxes[b].max && boxes[b].min <= boxes[a].max;
            let all: Vec<_> = (0..boxes.len()).flat_map(|a| (0..a).map(move |b| (a, b))).filter(overlap).collect();
            prop_assert_eq!(found, all);
        }
    }
}
