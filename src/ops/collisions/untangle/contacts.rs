//! Which triangles collide with which, kept up to date from edit to edit.

use rustc_hash::FxHashMap;

use crate::geom::SortRising;
use crate::ops::collisions::pair::Contact;

/// For each triangle that collides, the others. Both of a pair list each other.
#[derive(Default)]
pub(super) struct Contacts(FxHashMap<usize, Vec<(usize, Contact)>>);

impl Contacts {
    pub fn add(&mut self, [a, b]: [usize; 2], contact: Contact) {
        self.0.entry(a).or_default().push((b, contact));
        self.0.entry(b).or_default().push((a, contact));
    }

    pub fn forget(&mut self, triangle: usize) {
        for (other, _) in self.0.remove(&triangle).unwrap_or_default() {
            self.0.entry(other).or_default().retain(|own| own.0 != triangle);
        }
    }

    pub fn of(&self, triangle: usize) -> &[(usize, Contact)] {
        self.0.get(&triangle).map_or(&[], Vec::as_slice)
    }

    pub fn has(&self, [a, b]: [usize; 2]) -> bool {
        self.of(a).iter().any(|own| own.0 == b)
    }

    /// Each pair once, in rising order.
    pub fn all(&self) -> Vec<([usize; 2], Contact)> {
        let mut triangles: Vec<usize> = self.0.keys().copied().collect();
        triangles.sort_unstable();
        let mut pairs = Vec::new();
        for a in triangles {
            let first = pairs.len();
            pairs.extend(self.of(a).iter().filter(|own| a < own.0).map(|&(b, contact)| ([a, b], contact)));
            pairs[first..].sort_rising(|own| own.0[1] as f64);
        }
        pairs
    }
}
