//! The mesh of one face, and how it is extracted from the face's triangulation.
//!
//! The mesh's border must be exactly the face's boundary, or the body's mesh would have cracks. So where the
//! boundary crosses itself, extra triangles are added, and their width is recorded.

use rustc_hash::FxHashMap;

use super::boundary::InsertedBoundary;
use super::triangulation::Triangulation;
use crate::geom::{Vec2, Vec3};

/// A face's triangles, anticlockwise about its surface's normal.
pub(in crate::ops) struct FaceMesh {
    pub positions: Vec<Vec3>,
    /// The parameters of each position.
    pub uvs: Vec<Vec2>,
    /// The first positions are on the boundary, and are shared with other faces. For each, the index of the next
    /// one.
    pub successor: Vec<u32>,
    /// One for each position, or one for all, or none.
    pub normals: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
    /// The largest error over the tolerance that refinement could not remove, or 0.
    pub missed: f64,
    /// The width of the areas that the boundary encloses twice, or in the wrong direction.
    pub crossing_width: f64,
    /// Whether those areas are a small part of the face.
    pub is_mostly_sound: bool,
    /// How far the edges are from the surface.
    pub gap: f64,
    /// Where narrow triangles must bridge that gap: the index of a position on an edge, and that of its projection
    /// onto the surface.
    pub gap_bridges: Vec<[u32; 2]>,
}

impl FaceMesh {
    pub const EMPTY: Self = Self {
        positions: Vec::new(),
        uvs: Vec::new(),
        successor: Vec::new(),
        normals: Vec::new(),
        triangles: Vec::new(),
        missed: 0.0,
        crossing_width: 0.0,
        is_mostly_sound: false,
        gap: 0.0,
        gap_bridges: Vec::new(),
    };

    /// Adds each triangle as often as the boundary winds around it, reversed if the winding number is negative.
    /// `index` gives the position of each vertex.
    pub(super) fn add_triangles(&mut self, mesh: &Triangulation, index: impl Fn(u32) -> u32) {
        self.triangles.reserve(mesh.triangles.len());
        for (triangle, triangle_index) in
            mesh.triangles.iter().zip(0..).filter(|(triangle, _)| triangle.winding != 0)
        {
            let [a, b, c] = mesh.corners(triangle_index).map(&index);
            if triangle.winding == 1 {
                self.triangles.push([a, b, c]);
            } else {
                let oriented = if triangle.winding > 0 { [a, b, c] } else { [a, c, b] };
                (0..triangle.winding.unsigned_abs()).for_each(|_| self.add_filler(oriented));
            }
        }
    }

    /// Fills the area between each boundary segment and the path that replaces it in the triangulation.
    pub(super) fn close_detours(
        &mut self,
        inserted: &InsertedBoundary,
        successor: &[u32],
        index: impl Fn(u32) -> u32,
    ) {
        let detours: FxHashMap<usize, &Vec<u32>> =
            inserted.detours.iter().map(|(node, path)| (*node, path)).collect();
        for (node, &after) in (0u32..).zip(successor) {
            let ends = [node, after].map(|node| index(inserted.vertices[node as usize]));
            let between = detours.get(&(node as usize));
            if ends == [node, after] && between.is_none() {
                continue;
            }
            let between = between.into_iter().flat_map(|path| path.iter().map(|&vertex| index(vertex)));
            let path: Vec<u32> = [ends[0]].into_iter().chain(between).chain([ends[1], after]).collect();
            path.windows(2).for_each(|pair| self.add_filler([node, pair[1], pair[0]]));
        }
    }

    /// Adds a triangle that is needed only because the boundary is invalid, and records its height.
    fn add_filler(&mut self, triangle: [u32; 3]) {
        let [a, b, c] = triangle.map(|corner| self.positions[corner as usize]);
        let longest = (b - a).norm().max((c - b).norm()).max((a - c).norm());
        self.crossing_width = self.crossing_width.max((b - a).cross(&(c - a)).norm() / longest);
        self.triangles.push(triangle);
    }
}
