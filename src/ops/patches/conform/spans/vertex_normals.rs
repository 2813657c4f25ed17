//! The tangent plane that all patches of a face share at a vertex on its boundary.
//!
//! The sides alone decide a patch's normal at a corner. Where the source's edges lie off its surface, their tangents leave
//! the surface's tangent plane. The cuts that start there must then do the same, or the patches would meet with a kink.

use nalgebra::Matrix2;
use rustc_hash::FxHashMap;

use super::side::SideShape;
use crate::geom::{Vec2, Vec3};
use crate::ops::patches::conform::cell_mesh::{CellMesh, HalfEdge};
use crate::ops::patches::conform::topology::VirtualTopology;

/// Two edges that are within about the square root of this, in radians, of one line do not tilt the plane about that line.
const DAMPING: f64 = 0.01;

#[derive(Clone, Copy)]
pub(super) struct VertexNormal {
    pub normal: Vec3,
    /// From the surface's normal to that.
    pub turn: Vec3,
}

/// By face and vertex. There is none at a pole.
#[derive(Default)]
pub(super) struct VertexNormals(FxHashMap<(usize, usize), Option<VertexNormal>>);

impl VertexNormals {
    pub fn get(&self, face: usize, vertex: usize) -> Option<VertexNormal> {
        self.0.get(&(face, vertex)).copied().flatten()
    }

    /// Adds the boundary vertices of a mesh that are not known yet.
    pub fn update<'a>(
        &mut self,
        mesh: &CellMesh,
        topology: &VirtualTopology,
        shape: impl Fn(usize) -> &'a SideShape,
    ) {
        let mut found: FxHashMap<(usize, usize), (Vec2, [Vec3; 2])> = FxHashMap::default();
        for cell in &mesh.cells {
            for &HalfEdge { side, forward, shape: in_plane, .. } in
                cell.half_edges.iter().filter(|it| it.shape.is_boundary)
            {
                for (slot, position) in [in_plane.path.start(), in_plane.path.end()].into_iter().enumerate() {
                    let end = if forward { slot } else { 1 - slot };
                    let key = (cell.face, mesh.sides[side].ends[end]);
                    if !self.0.contains_key(&key) {
                        found.entry(key).or_insert((position, [Vec3::zeros(); 2])).1[slot] =
                            shape(side).end_tangents[end];
                    }
                }
            }
        }
        for (key @ (face, _), (position, tangents)) in found {
            let plane = &topology.face(face).plane;
            let uv = Some(plane.parameters(position)).filter(|&uv| !plane.is_pole(uv));
            self.0.insert(key, uv.and_then(|uv| nearest_normal(plane.chart.normal(uv), tangents)));
        }
    }
}

/// The surface's normal, turned by least squares to be perpendicular to two unit tangents.
fn nearest_normal(of_surface: Vec3, [a, b]: [Vec3; 2]) -> Option<VertexNormal> {
    let gram = Matrix2::new(1.0 + DAMPING, a.dot(&b), a.dot(&b), 1.0 + DAMPING);
    let shares = gram.try_inverse()? * Vec2::new(a.dot(&of_surface), b.dot(&of_surface));
    let normal = (of_surface - a * shares.x - b * shares.y).try_normalize(0.0)?;
    Some(VertexNormal { normal, turn: normal - of_surface })
}
