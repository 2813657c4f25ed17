//! A short cut for flat faces: a triangle that keeps to one side of the plane cannot collide with the face.

use crate::geom::Vec3;
use crate::model::Mesh;

/// A vertex inside an edge starts a side of two faces, and most corners of three or four.
const SIDES_A_VERTEX: usize = 4;
const UNUSED: (u32, u32) = (u32::MAX, u32::MAX);

/// The sides at which groups of triangles end: by the vertex at which they start, their end and their group.
/// Those that find no room are forgotten, which costs a test more.
pub(crate) struct Rims(Vec<[(u32, u32); SIDES_A_VERTEX]>);

impl Rims {
    pub const NONE: Self = Self(Vec::new());

    pub fn add(&mut self, [from, to]: [u32; 2], group: usize) {
        if self.0.len() <= from as usize {
            self.0.resize(from as usize + 1, [UNUSED; SIDES_A_VERTEX]);
        }
        if let Some(place) = self.0[from as usize].iter_mut().find(|place| **place == UNUSED) {
            *place = (to, group as u32);
        }
    }

    /// Whether the side is one at which the first group ends, and the second goes on.
    fn joins(&self, [from, to]: [u32; 2], [own, other]: [usize; 2]) -> bool {
        let has = |from: u32, side| self.0.get(from as usize).is_some_and(|sides| sides.contains(&side));
        has(from, (to, own as u32)) && has(to, (from, other as u32))
    }
}

/// The space between two parallel planes, which holds a group and all that touches it.
pub(super) struct Slab {
    normal: Vec3,
    low: f64,
    high: f64,
}

impl Slab {
    /// `None` if the triangles are not flat to within `touching`.
    pub fn around(mesh: &Mesh, triangles: &[[u32; 3]], normal: Vec3, touching: f64) -> Option<Self> {
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for &corner in triangles.as_flattened() {
            let height = mesh.positions[corner as usize].dot(&normal);
            (low, high) =
                (if height < low { height } else { low }, if height > high { height } else { high });
        }
        (high - low <= touching).then_some(Self { normal, low: low - touching, high: high + touching })
    }

    /// Whether a triangle of the first of `groups` meets the second, which this holds, at most at a point or at
    /// a side that joins them.
    #[inline]
    pub fn is_clear_of(&self, mesh: &Mesh, triangle: [u32; 3], rims: &Rims, groups: [usize; 2]) -> bool {
        let (mut above, mut below) = (0u8, 0u8);
        for (k, corner) in triangle.into_iter().enumerate() {
            let height = mesh.positions[corner as usize].dot(&self.normal);
            above |= u8::from(height > self.high) << k;
            below |= u8::from(height < self.low) << k;
        }
        match above | below {
            _ if above != 0 && below != 0 => false,
            0 => false,
            0b001 => rims.joins([triangle[1], triangle[2]], groups),
            0b010 => rims.joins([triangle[2], triangle[0]], groups),
            0b100 => rims.joins([triangle[0], triangle[1]], groups),
            _ => true,
        }
    }
}
