//! A meshed document as one flat list of triangles and line segments in world coordinates, for drawing and
//! comparing.

use super::measure::polyline;
use crate::geom::Vec3;
use crate::model::interrupt::checkpoint;
use crate::model::{Colour, Document, Mesh, Placed};

/// A triangle, anticlockwise seen from outside. A line segment is stored as a triangle whose last corner is
/// repeated.
#[derive(Clone, Debug)]
pub(crate) struct Facet {
    pub corners: [Vec3; 3],
    /// The surface's normals at the corners, or zero if they are not known.
    pub normals: [[f32; 3]; 3],
    /// An id that the triangles of one instance of a face share.
    pub face: u32,
    /// The colour in sRGB.
    pub colour: Option<[u8; 3]>,
    /// Whether its mesh is closed, so that its orientation has a meaning.
    pub is_closed: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Scene {
    pub triangles: Vec<Facet>,
    /// The segments of free curves, and of the edges that the meshes carry.
    pub segments: Vec<Facet>,
}

impl Facet {
    /// A line segment with no colour.
    pub fn segment(from: Vec3, to: Vec3) -> Self {
        Self { corners: [from, to, to], normals: [[0.0; 3]; 3], face: 0, colour: None, is_closed: false }
    }

    /// A normal whose length is twice the area.
    pub fn normal(&self) -> Vec3 {
        let [a, b, c] = self.corners;
        (b - a).cross(&(c - a))
    }
}

impl Scene {
    /// Expands all instances. Each triangle takes over a hundred bytes, so the caller must first limit their
    /// number.
    pub fn new(document: &Document) -> Self {
        let mut scene = Self { triangles: Vec::new(), segments: Vec::new() };

        // Test each mesh once, however many instances it has.
        let closed: Vec<Vec<bool>> =
            document.parts.iter().map(|part| part.meshes.iter().map(Mesh::is_closed).collect()).collect();
        for placed in document.placed() {
            for (mesh, &is_closed) in placed.part.meshes.iter().zip(&closed[placed.instance.part.0]) {
                scene.add(mesh, is_closed, &placed);
            }
            let curves = placed.part.curves.iter().map(|curve| (polyline(curve).collect(), curve.colour));
            let meshes = placed.part.meshes.iter();
            let edges = meshes.flat_map(|mesh| mesh.edges.iter().map(|edge| (edge.clone(), mesh.colour)));
            for (mut points, colour) in curves.chain(edges) {
                points.iter_mut().for_each(|point: &mut Vec3| *point = placed.transform.point(*point));
                scene.segments.extend(points.windows(2).map(|ends| Facet {
                    colour: colour.or(placed.colour).map(opaque),
                    ..Facet::segment(ends[0], ends[1])
                }));
            }
        }
        scene
    }

    /// Adds the triangles of one instance of a mesh.
    fn add(&mut self, mesh: &Mesh, is_closed: bool, placed: &Placed) {
        checkpoint();
        // A mirroring placement reverses the order of the corners.
        let order = if placed.transform.mirrors() { [0, 2, 1] } else { [0, 1, 2] };
        let scale = placed.transform.scale();
        for (range, colour) in mesh.coloured_ranges() {
            let face = self.triangles.last().map_or(0, |last| last.face + 1);
            self.triangles.extend(range.map(|index| {
                let corners = mesh.corners(mesh.triangles[index]);
                let normal = |k: usize| match mesh.corner_normals.get(index) {
                    Some(normal_indices) => {
                        (placed.transform.vector(mesh.normals[normal_indices[k] as usize]) / scale)
                            .cast()
                            .into()
                    }
                    None => [0.0; 3],
                };
                Facet {
                    corners: order.map(|k| placed.transform.point(corners[k])),
                    normals: order.map(normal),
                    face,
                    colour: colour.or(placed.colour).map(opaque),
                    is_closed,
                }
            }));
        }
    }
}

/// A colour without its alpha.
pub(crate) fn opaque(colour: Colour) -> [u8; 3] {
    let [red, green, blue, _] = colour.bytes();
    [red, green, blue]
}
