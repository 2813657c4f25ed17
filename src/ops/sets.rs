//! Disjoint sets of indices (union-find).
//!
//! Each set is a tree, stored as the parent of each index. Its root is its lowest index, so the result does not
//! depend on the order in which sets are joined.

pub(super) struct DisjointSets {
    parents: Vec<usize>,
}

impl DisjointSets {
    /// One set for each index below `count`.
    pub fn new(count: usize) -> Self {
        Self { parents: (0..count).collect() }
    }

    /// Adds a set for each new index below `count`.
    pub fn grow(&mut self, count: usize) {
        self.parents.extend(self.parents.len()..count);
    }

    /// The lowest index in the set that holds `item`.
    pub fn find(&mut self, mut item: usize) -> usize {
        while self.parents[item] != item {
            // Linking each item to its grandparent halves the path for the next search.
            self.parents[item] = self.parents[self.parents[item]];
            item = self.parents[item];
        }
        item
    }

    /// Merges the sets that hold `a` and `b`.
    pub fn join(&mut self, a: usize, b: usize) {
        let (root_a, root_b) = (self.find(a), self.find(b));
        self.parents[root_a.max(root_b)] = root_a.min(root_b);
    }

    /// The sets, each sorted, in the order of their lowest indices.
    pub fn into_sets(mut self) -> Vec<Vec<usize>> {
        let mut sets: Vec<Vec<usize>> = Vec::new();
        let mut set_of_root = vec![0; self.parents.len()];
        for item in 0..self.parents.len() {
            let root = self.find(item);
            if root == item {
                set_of_root[item] = sets.len();
                sets.push(Vec::new());
            }
            sets[set_of_root[root]].push(item);
        }
        sets
    }
}
