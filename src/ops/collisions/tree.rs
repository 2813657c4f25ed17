//! A hierarchy of boxes, for finding the pairs that overlap. The boxes are sorted along a Morton curve, and each
//! node parts its own where their codes first differ (Lauterbach et al. 2009, "Fast BVH construction on GPUs").

use crate::geom::{Aabb, Vec3};

/// A node with no more boxes than this is a leaf: testing them all costs less than descending.
const LEAF_SIZE: usize = 8;
/// The bits of each coordinate in a code; three times as many, and a box's place, fit 64 bits.
const CODE_BITS: u32 = 10;

/// A box in single precision, with a fourth coordinate of 0, so that a corner is one vector register.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    min: [f32; 4],
    max: [f32; 4],
}

impl Bounds {
    /// The box around three points, grown by `margin`.
    #[inline]
    pub fn around(corners: [Vec3; 3], margin: f64) -> Self {
        let Aabb { min, max } = Aabb::of_triangle(corners).grown(margin);
        let single = |at: Vec3| [at.x as f32, at.y as f32, at.z as f32, 0.0];
        Self { min: single(min), max: single(max) }
    }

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
    /// Its boxes' places in the sorted list.
    first: u32,
    end: u32,
    /// The first child follows it; this is the second, or 0 in a leaf.
    second: u32,
}

pub(super) struct BoxTree {
    boxes: Vec<(Bounds, u32)>,
    nodes: Vec<Node>,
}

/// Is told the numbers of two boxes that overlap, and tells whether to go on.
pub(super) trait Visit: FnMut(usize, usize) -> bool {}
impl<T: FnMut(usize, usize) -> bool> Visit for T {}

/// The low bits of `value`, with two zeros after each.
fn spread(value: u64) -> u64 {
    let value = (value | value << 16) & 0x0300_00ff;
    let value = (value | value << 8) & 0x0300_f00f;
    let value = (value | value << 4) & 0x030c_30c3;
    (value | value << 2) & 0x0924_9249
}

impl BoxTree {
    /// The tree of numbered boxes.
    pub fn new(boxes: Vec<(Bounds, u32)>) -> Self {
        let Some(all) = boxes.iter().map(|own| own.0).reduce(Bounds::union) else {
            return Self { boxes, nodes: Vec::new() };
        };
        if boxes.len() <= LEAF_SIZE {
            return Self {
                nodes: vec![Node { bounds: all, first: 0, end: boxes.len() as u32, second: 0 }],
                boxes,
            };
        }
        let last_cell = (1 << CODE_BITS) - 1;
        let scale =
            last_cell as f32 / (0..3).map(|k| all.max[k] - all.min[k]).fold(f32::MIN_POSITIVE, f32::max);
        let key = |(place, (own, _)): (usize, &(Bounds, u32))| {
            let cell =
                |k: usize| ((((own.min[k] + own.max[k]) / 2.0 - all.min[k]) * scale) as u64).min(last_cell);
            (spread(cell(0)) << 2 | spread(cell(1)) << 1 | spread(cell(2))) << 32 | place as u64
        };
        let mut keys: Vec<u64> = boxes.iter().enumerate().map(key).collect();
        keys.sort_unstable();
        let sorted = keys.iter().map(|&key| boxes[key as u32 as usize]).collect();
        let mut tree = Self { boxes: sorted, nodes: Vec::with_capacity(keys.len()) };
        tree.add_node(&keys, 0);
        tree
    }

    /// Adds the node for the boxes from `first` on that have these keys. The depth is at most a key's bits.
    fn add_node(&mut self, keys: &[u64], first: usize) -> Bounds {
        let (number, end) = (self.nodes.len(), first + keys.len());
        self.nodes.push(Node {
            bounds: self.boxes[first].0,
            first: first as u32,
            end: end as u32,
            second: 0,
        });
        let bounds = if keys.len() <= LEAF_SIZE {
            self.boxes[first..end].iter().fold(self.boxes[first].0, |all, own| all.union(own.0))
        } else {
            let bit = 1 << (keys[0] ^ keys[keys.len() - 1]).ilog2();
            let (low, high) = keys.split_at(keys.partition_point(|key| key & bit == 0));
            let low_bounds = self.add_node(low, first);
            self.nodes[number].second = self.nodes.len() as u32;
            low_bounds.union(self.add_node(high, first + low.len()))
        };
        self.nodes[number].bounds = bounds;
        bounds
    }

    /// Visits each box that overlaps `bounds`. Tells whether it came to the end.
    pub fn overlapping(&self, bounds: &Bounds, visit: &mut impl FnMut(usize) -> bool) -> bool {
        self.nodes.is_empty() || self.visit_below(0, bounds, visit)
    }

    fn visit_below(&self, number: usize, bounds: &Bounds, visit: &mut impl FnMut(usize) -> bool) -> bool {
        let node = &self.nodes[number];
        match node.second as usize {
            _ if !node.bounds.overlaps(bounds) => true,
            0 => self.leaf(node).iter().all(|own| !own.0.overlaps(bounds) || visit(own.1 as usize)),
            second => self.visit_below(number + 1, bounds, visit) && self.visit_below(second, bounds, visit),
        }
    }

    fn leaf(&self, node: &Node) -> &[(Bounds, u32)] {
        &self.boxes[node.first as usize..node.end as usize]
    }

    /// Visits each pair of this tree's boxes that overlap, once. Tells whether it came to the end.
    pub fn overlaps_within(&self, visit: &mut impl Visit) -> bool {
        self.nodes.iter().enumerate().all(|(number, node)| {
            if node.second != 0 {
                return self.descend(number + 1, self, node.second as usize, visit);
            }
            let boxes = self.leaf(node);
            let mut pairs = (1..boxes.len()).flat_map(|i| (0..i).map(move |j| (&boxes[j], &boxes[i])));
            pairs.all(|(a, b)| !a.0.overlaps(&b.0) || visit(a.1 as usize, b.1 as usize))
        })
    }

    /// The same for the pairs of a box of this tree and one of `other`.
    pub fn overlaps_with(&self, other: &Self, visit: &mut impl Visit) -> bool {
        self.nodes.is_empty() || other.nodes.is_empty() || self.descend(0, other, 0, visit)
    }

    fn descend(&self, own: usize, other: &Self, theirs: usize, visit: &mut impl Visit) -> bool {
        let (a, b) = (&self.nodes[own], &other.nodes[theirs]);
        if !a.bounds.overlaps(&b.bounds) {
            return true;
        }
        if a.second == 0 && b.second == 0 {
            return self.leaf(a).iter().filter(|one| one.0.overlaps(&b.bounds)).all(|one| {
                other
                    .leaf(b)
                    .iter()
                    .all(|two| !one.0.overlaps(&two.0) || visit(one.1 as usize, two.1 as usize))
            });
        }
        if a.end - a.first >= b.end - b.first {
            [own + 1, a.second as usize].into_iter().all(|child| self.descend(child, other, theirs, visit))
        } else {
            [theirs + 1, b.second as usize].into_iter().all(|child| self.descend(own, other, child, visit))
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 32, rng_seed: prop::test_runner::RngSeed::Fixed(11), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn it_finds_the_pairs_that_a_search_of_all_finds(corners in prop::collection::vec([[0..20u8, 0..20, 0..20], [0..4, 0..4, 0..9]], 0..150)) {
            let point = |at: [u8; 3]| Vec3::from(at.map(f64::from));
            let boxes: Vec<Aabb> = corners.iter().map(|&[low, size]| Aabb::around([point(low), point(low) + point(size)])).collect();
            let mut found = Vec::new();
            BoxTree::new(boxes.iter().map(|own| Bounds::around([own.min, own.max, own.max], 0.0)).zip(0..).collect()).overlaps_within(&mut |a: usize, b: usize| {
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
