//! A quick rejection test for planar faces.
//!
//! A triangle that stays on one side of a face's plane cannot collide with the face. Nor can one that only has a
//! side in the plane, if that side is part of the edge between the two faces. This rejects most triangles of the
//! neighbouring faces without looking at the planar face's triangles.

use crate::geom::Vec3;
use crate::model::Mesh;

/// This many boundary sides are stored for each vertex. Two start at a vertex inside an edge, and three or four at
/// most corners.
const MAX_SIDES_PER_VERTEX: usize = 4;

/// A triangle side on the boundary of a group, without the vertex at which it starts.
#[derive(Clone, Copy, PartialEq)]
struct BoundarySide {
    end: u32,
    group: u32,
}

const EMPTY_SLOT: BoundarySide = BoundarySide { end: u32::MAX, group: u32::MAX };

/// The directed boundary sides of all groups, indexed by the vertex at which they start.
///
/// Sides that do not fit are left out. That is safe: their triangles get the full test.
pub(crate) struct Rims(Vec<[BoundarySide; MAX_SIDES_PER_VERTEX]>);

impl Rims {
    pub const NONE: Self = Self(Vec::new());

    /// Records a boundary side of `group`, in the direction in which its triangle runs along it.
    pub fn add(&mut self, [start, end]: [u32; 2], group: usize) {
        if self.0.len() <= start as usize {
            self.0.resize(start as usize + 1, [EMPTY_SLOT; MAX_SIDES_PER_VERTEX]);
        }
        if let Some(slot) = self.0[start as usize].iter_mut().find(|slot| **slot == EMPTY_SLOT) {
            *slot = BoundarySide { end, group: group as u32 };
        }
    }

    fn contains(&self, [start, end]: [u32; 2], group: usize) -> bool {
        let side = BoundarySide { end, group: group as u32 };
        self.0.get(start as usize).is_some_and(|sides| sides.contains(&side))
    }

    /// Whether the side is on the boundary of the first group, and its reverse on that of the second.
    fn is_shared(&self, [start, end]: [u32; 2], groups: [usize; 2]) -> bool {
        self.contains([start, end], groups[0]) && self.contains([end, start], groups[1])
    }
}

/// The space between two parallel planes. It holds a planar group and every point that touches the group.
pub(super) struct Slab {
    normal: Vec3,
    low: f64,
    high: f64,
}

impl Slab {
    /// The slab around the triangles, or `None` if they are not planar to within `tolerance`.
    pub fn around(mesh: &Mesh, triangles: &[[u32; 3]], normal: Vec3, tolerance: f64) -> Option<Self> {
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for &vertex in triangles.as_flattened() {
            let height = mesh.positions[vertex as usize].dot(&normal);
            low = if height < low { height } else { low };
            high = if height > high { height } else { high };
        }
        (high - low <= tolerance).then_some(Self { normal, low: low - tolerance, high: high + tolerance })
    }

    /// Whether a triangle of `groups[0]` certainly does not collide with `groups[1]`, which lies in this slab.
    #[inline]
    pub fn is_clear_of(&self, mesh: &Mesh, triangle: [u32; 3], rims: &Rims, groups: [usize; 2]) -> bool {
        // Bit k of each mask stands for corner k.
        let (mut above, mut below) = (0u8, 0u8);
        for (k, vertex) in triangle.into_iter().enumerate() {
            let height = mesh.positions[vertex as usize].dot(&self.normal);
            above |= u8::from(height > self.high) << k;
            below |= u8::from(height < self.low) << k;
        }
        match above | below {
            // The triangle passes through the slab, or lies in it.
            _ if above != 0 && below != 0 => false,
            0 => false,
            // One side lies in the slab, which is harmless if the two groups join there.
            0b001 => rims.is_shared([triangle[1], triangle[2]], groups),
            0b010 => rims.is_shared([triangle[2], triangle[0]], groups),
            0b100 => rims.is_shared([triangle[0], triangle[1]], groups),
            // At most one corner lies in the slab.
            _ => true,
        }
    }
}
