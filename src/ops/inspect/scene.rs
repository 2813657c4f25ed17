//! A tessellated document as one list of triangles where they stand, for drawing and comparing.

use super::measure::{bounds, polyline};
use crate::geom::{Aabb, Vec3};
use crate::model::{Colour, Document, Mesh, Placed};

/// A triangle, anticlockwise seen from outside, or a curve's segment with its end twice.
#[derive(Clone, Debug)]
pub(crate) struct Facet {
    pub corners: [Vec3; 3],
    /// The surface's normals at the corners; zero if they are not known.
    pub normals: [[f32; 3]; 3],
    /// The same for the triangles of one occurrence of a face.
    pub face: u32,
    /// In sRGB.
    pub colour: Option<[u8; 3]>,
    /// Whether its mesh is closed, so that it has an outside.
    pub is_closed: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Scene {
    pub triangles: Vec<Facet>,
    pub segments: Vec<Facet>,
    pub bounds: Aabb,
}

impl Facet {
    /// As long as twice the area.
    pub fn normal(&self) -> Vec3 {
        let [a, b, c] = self.corners;
        (b - a).cross(&(c - a))
    }
}

impl Scene {
    /// Each triangle takes over a hundred bytes here, so the caller must have counted them.
    pub fn new(document: &Document) -> Self {
        let mut scene = Self { triangles: Vec::new(), segments: Vec::new(), bounds: bounds(document) };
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
                    corners: [ends[0], ends[1], ends[1]],
                    normals: [[0.0; 3]; 3],
                    face: 0,
                    colour: colour.or(placed.colour).map(opaque),
                    is_closed: false,
                }));
            }
        }
        scene
    }

    fn add(&mut self, mesh: &Mesh, is_closed: bool, placed: &Placed) {
        let order = if placed.transform.mirrors() { [0, 2, 1] } else { [0, 1, 2] };
        let scale = placed.transform.scale();
        for (range, colour) in mesh.coloured_ranges() {
            let face = self.triangles.last().map_or(0, |last| last.face + 1);
            self.triangles.extend(range.map(|index| {
                let corners = mesh.corners(mesh.triangles[index]);
                let normal = |k: usize| match mesh.corner_normals.get(index) {
                    Some(own) => {
                        (placed.transform.vector(mesh.normals[own[k] as usize]) / scale).cast().into()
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

fn opaque(colour: Colour) -> [u8; 3] {
    let [red, green, blue, _] = colour.bytes();
    [red, green, blue]
}
