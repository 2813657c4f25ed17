//! Joins the equal corners of STL's triangles into shared vertices.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::geom::Vec3;
use crate::model::Mesh;

/// A mesh in the making, with its vertices by the bits of their coordinates.
#[derive(Default)]
pub(super) struct Welder<Bits> {
    pub mesh: Mesh,
    known: FxHashMap<[Bits; 3], u32>,
}

impl<Bits: Hash + Eq> Welder<Bits> {
    /// Makes room for a closed mesh of that many triangles.
    pub fn reserve(&mut self, triangles: usize) {
        self.mesh.triangles.reserve(triangles);
        self.mesh.positions.reserve(triangles / 2 + 2);
        self.known.reserve(triangles / 2 + 2);
    }

    /// The vertex at `point`. `bits` tells coordinates apart.
    #[inline]
    pub fn vertex<F: Copy + Into<f64>>(&mut self, point: [F; 3], bits: impl Fn(F) -> Bits) -> u32 {
        *self.known.entry(point.map(bits)).or_insert_with(|| {
            self.mesh.positions.push(Vec3::from(point.map(Into::into)));
            self.mesh.positions.len() as u32 - 1
        })
    }
}
