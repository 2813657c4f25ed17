//! One face's triangles, and taking them from its triangulation.

use rustc_hash::FxHashMap;

use super::boundary::Laid;
use super::triangulation::Triangulation;
use crate::geom::{Vec2, Vec3};

/// A face's triangles, anticlockwise about its surface's normal.
pub(in crate::ops) struct FaceMesh {
    pub positions: Vec<Vec3>,
    /// The parameters of each position.
    pub uvs: Vec<Vec2>,
    /// The first positions are on the boundary, where other faces have them too. For each, the number of the next.
    pub successor: Vec<u32>,
    /// One for each position, or one for all, or none.
    pub normals: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
    /// The error left where refinement gave up; 0 if it did not.
    pub missed: f64,
    /// How wide the regions are that the boundary encloses twice or the wrong way round.
    pub tangled: f64,
    /// Whether those regions are a small part of the face.
    pub is_mostly_sound: bool,
    /// How far the edges are from the surface.
    pub gap: f64,
    /// Where a skirt bridges that gap: a position on an edge, and the one on the surface that stands for it.
    pub skirt: Vec<[u32; 2]>,
}

impl FaceMesh {
    pub const EMPTY: Self = Self {
        positions: Vec::new(),
        uvs: Vec::new(),
        successor: Vec::new(),
        normals: Vec::new(),
        triangles: Vec::new(),
        missed: 0.0,
        tangled: 0.0,
        is_mostly_sound: false,
        gap: 0.0,
        skirt: Vec::new(),
    };

    /// Takes each triangle as often as the boundary winds around it, so that its border is the boundary.
    pub(super) fn add_triangles(&mut self, mesh: &Triangulation, index: impl Fn(u32) -> u32) {
        self.triangles.reserve(mesh.triangles.len());
        for (triangle, number) in mesh.triangles.iter().zip(0..).filter(|(triangle, _)| triangle.winding != 0)
        {
            let [a, b, c] = mesh.corners(number).map(&index);
            if triangle.winding == 1 {
                self.triangles.push([a, b, c]);
            } else {
                let turned = if triangle.winding > 0 { [a, b, c] } else { [a, c, b] };
                (0..triangle.winding.unsigned_abs()).for_each(|_| self.add_filler(turned));
            }
        }
    }

    /// Fills the gap between each segment and the way that the triangulation's border takes for it.
    pub(super) fn close_detours(&mut self, laid: &Laid, successor: &[u32], index: impl Fn(u32) -> u32) {
        let detours: FxHashMap<usize, &Vec<u32>> =
            laid.detours.iter().map(|(node, way)| (*node, way)).collect();
        for (node, &after) in (0u32..).zip(successor) {
            let ends = [node, after].map(|node| index(laid.vertices[node as usize]));
            let between = detours.get(&(node as usize));
            if ends == [node, after] && between.is_none() {
                continue;
            }
            let between = between.into_iter().flat_map(|way| way.iter().map(|&vertex| index(vertex)));
            let way: Vec<u32> = [ends[0]].into_iter().chain(between).chain([ends[1], after]).collect();
            way.windows(2).for_each(|pair| self.add_filler([node, pair[1], pair[0]]));
        }
    }

    fn add_filler(&mut self, triangle: [u32; 3]) {
        let [a, b, c] = triangle.map(|corner| self.positions[corner as usize]);
        let longest = (b - a).norm().max((c - b).norm()).max((a - c).norm());
        self.tangled = self.tangled.max((b - a).cross(&(c - a)).norm() / longest);
        self.triangles.push(triangle);
    }
}
