//! The list of colliding triangles, kept up to date while a mesh is edited.

use rustc_hash::FxHashMap;

use crate::geom::SharedSorts;
use crate::ops::collisions::pair::Contact;

/// For each triangle, the triangles that it collides with. Each collision is listed under both its triangles.
#[derive(Default)]
pub(super) struct Contacts(FxHashMap<usize, Vec<(usize, Contact)>>);

impl Contacts {
    pub fn add(&mut self, [a, b]: [usize; 2], contact: Contact) {
        self.0.entry(a).or_default().push((b, contact));
        self.0.entry(b).or_default().push((a, contact));
    }

    /// Removes all the collisions of a triangle.
    pub fn remove(&mut self, triangle: usize) {
        for (partner, _) in self.0.remove(&triangle).unwrap_or_default() {
            self.0.entry(partner).or_default().retain(|&(listed, _)| listed != triangle);
        }
    }

    /// The triangles that collide with `triangle`, and how.
    pub fn of(&self, triangle: usize) -> &[(usize, Contact)] {
        self.0.get(&triangle).map_or(&[], Vec::as_slice)
    }

    pub fn contains(&self, [a, b]: [usize; 2]) -> bool {
        self.of(a).iter().any(|&(partner, _)| partner == b)
    }

    /// Each collision once, sorted by its lower and then its higher triangle index.
    pub fn sorted_pairs(&self) -> Vec<([usize; 2], Contact)> {
        let mut triangles: Vec<usize> = self.0.keys().copied().collect();
        triangles.sort_unstable();
        let mut pairs = Vec::new();
        for a in triangles {
            let first_of_a = pairs.len();
            pairs.extend(self.of(a).iter().filter(|&&(b, _)| a < b).map(|&(b, contact)| ([a, b], contact)));
            pairs[first_of_a..].sort_rising(|&([_, b], _)| b as f64);
        }
        pairs
    }
}
