//! Takes triangles out of a mesh by collapsing edges, with the crate `meshoptimizer-rs`.
//!
//! The vertices that remain are the mesh's own. A point between faces of different colours or names is given to the crate
//! as several vertices, which makes it keep that border. Its error is an estimate, so the distance is measured afterwards.

use meshoptimizer_rs::{Limits, Positions, SimplifyOptions, SimplifySettings, Workspace};
use rustc_hash::FxHashMap;

use crate::geom::{Aabb, Vec3, distance_to_triangle};
use crate::model::interrupt::checkpoint;
use crate::model::{Colour, FaceRun, Mesh};
use crate::ops::box_tree::BoxTree;

/// Triangles whose normals have a cosine above this are shaded as one smooth surface: 40 degrees.
const SMOOTH_COSINE: f64 = 0.766;
/// Distances under this fraction of the mesh's size are not told apart.
const MIN_DISTANCE_FRACTION: f64 = 1e-7;

/// What simplifying may give up.
#[derive(Clone, Copy)]
pub(super) enum Strength {
    KeepingBorders,
    /// The borders between colours may move, and small pieces may vanish.
    Freely,
}

/// A mesh in the form that the crate takes.
pub(super) struct Simplifier {
    /// Each vertex's index in the mesh's positions, and in `kinds`.
    vertices: Vec<(u32, usize)>,
    /// Measured from the mesh's centre, so that single precision is enough.
    positions: Vec<[f32; 3]>,
    corners: Vec<u32>,
    /// One run for each different colour and name.
    kinds: Vec<FaceRun>,
}

impl Simplifier {
    pub fn new(mesh: &Mesh) -> Self {
        let (mut vertices, mut corners, mut kinds) = (Vec::new(), Vec::new(), Vec::new());
        let (welding, mut kind_indices, mut numbers) =
            (mesh.welding(), FxHashMap::default(), FxHashMap::default());
        for (range, run) in mesh.face_ranges() {
            let key = (run.colour.or(mesh.colour).map(Colour::bits), run.tags.name().to_owned());
            let kind = *kind_indices.entry(key).or_insert_with(|| {
                kinds.push(FaceRun { source: mesh.source, ..run });
                kinds.len() - 1
            });
            corners.extend(mesh.triangles[range].as_flattened().iter().map(|&position| {
                *numbers.entry((welding[position as usize], kind)).or_insert_with_key(|&vertex| {
                    vertices.push(vertex);
                    vertices.len() as u32 - 1
                })
            }));
        }
        let centre = Aabb::around(mesh.positions.iter().copied()).centre();
        let positions = vertices
            .iter()
            .map(|&(index, _)| (mesh.positions[index as usize] - centre).cast().into())
            .collect();
        Self { vertices, positions, corners, kinds }
    }

    /// The corners of the triangles that are left when the error reaches `max_error`, or their number `enough`.
    pub fn run(&self, max_error: f64, enough: usize, strength: Strength) -> Vec<u32> {
        checkpoint();
        let options = match strength {
            Strength::KeepingBorders => SimplifyOptions::ERROR_ABSOLUTE,
            Strength::Freely => {
                SimplifyOptions::ERROR_ABSOLUTE | SimplifyOptions::PERMISSIVE | SimplifyOptions::PRUNE
            }
        };
        let target_index_count = enough.saturating_mul(3).min(self.corners.len());
        let settings = SimplifySettings { target_index_count, target_error: max_error as f32, options };
        let mut workspace = Workspace::new(Limits { max_bytes: usize::MAX, max_work: u64::MAX });
        // A mesh that the crate refuses stays as it is, and counts against the budget in full.
        meshoptimizer_rs::simplify(
            &self.corners,
            Positions::from_packed(&self.positions),
            settings,
            &mut workspace,
        )
        .map_or_else(|_| self.corners.clone(), |simplified| simplified.indices)
    }

    /// Gives the mesh these triangles. Returns the largest distance, either way, between its old and new surface.
    pub fn apply(&self, corners: &[u32], mesh: &mut Mesh) -> f64 {
        if corners.len() == self.corners.len() {
            return 0.0;
        }
        // A triangle is of the kind that most of its corners are.
        let with_kind = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.map(|corner| self.vertices[corner as usize]);
            (if b.1 == c.1 { b.1 } else { a.1 }, [a.0, b.0, c.0])
        };
        let mut triangles: Vec<(usize, [u32; 3])> = corners.as_chunks().0.iter().map(with_kind).collect();
        triangles.sort_by_cached_key(|&(kind, _)| kind);

        let (mut simplified, mut numbers) =
            (Mesh { edges: std::mem::take(&mut mesh.edges), ..mesh.emptied() }, FxHashMap::default());
        for (kind, triangle) in triangles {
            let triangle = triangle.map(|old| {
                *numbers.entry(old).or_insert_with(|| {
                    simplified.positions.push(mesh.positions[old as usize]);
                    simplified.positions.len() as u32 - 1
                })
            });
            simplified.triangles.push(triangle);
            simplified.end_run(self.kinds[kind].colour, &self.kinds[kind].tags);
        }
        if !mesh.normals.is_empty() {
            add_normals(&mut simplified);
        }
        let distance = if corners.is_empty() {
            0.0
        } else {
            farthest(mesh, &simplified).max(farthest(&simplified, mesh))
        };
        *mesh = simplified;
        distance
    }
}

/// Gives each corner the mean normal of the triangles around it that continue its own smoothly.
fn add_normals(mesh: &mut Mesh) {
    let area_vector = |[a, b, c]: [Vec3; 3]| (b - a).cross(&(c - a));
    let areas: Vec<Vec3> =
        mesh.triangles.iter().map(|&triangle| area_vector(mesh.corners(triangle))).collect();
    let mut around = vec![Vec::new(); mesh.positions.len()];
    for (triangle, area) in mesh.triangles.iter().zip(&areas) {
        triangle.iter().for_each(|&corner| around[corner as usize].push(*area));
    }
    let mut numbers = FxHashMap::default();
    for (triangle, area) in mesh.triangles.iter().zip(&areas) {
        let is_smooth = |other: &&Vec3| other.dot(area) >= SMOOTH_COSINE * other.norm() * area.norm();
        mesh.corner_normals.push(triangle.map(|corner| {
            let sum: Vec3 = around[corner as usize].iter().filter(is_smooth).sum();
            let normal = sum.try_normalize(0.0).unwrap_or(Vec3::z());
            *numbers.entry(normal.map(f64::to_bits)).or_insert_with(|| {
                mesh.normals.push(normal);
                mesh.normals.len() as u32 - 1
            })
        }));
    }
}

/// The largest distance to `target` from the corners of `mesh`, and from the middles of its triangles and their sides.
fn farthest(mesh: &Mesh, target: &Mesh) -> f64 {
    let boxes = target
        .triangles
        .iter()
        .zip(0..)
        .map(|(&triangle, id)| (Aabb::of_triangle(target.corners(triangle)).into(), id));
    let tree = BoxTree::new(boxes.collect());
    let size = Aabb::around(mesh.positions.iter().chain(&target.positions).copied()).size();
    let mut largest = MIN_DISTANCE_FRACTION * size;
    for &triangle in &mesh.triangles {
        checkpoint();
        let [a, b, c] = mesh.corners(triangle);
        for point in [a, b, c, (a + b) / 2.0, (b + c) / 2.0, (c + a) / 2.0, (a + b + c) / 3.0] {
            // Most points have a triangle within the largest distance so far, and the search ends at the first such.
            let (mut nearest, mut reach) = (f64::INFINITY, largest);
            loop {
                tree.overlapping(&Aabb::around([point]).grown(reach).into(), &mut |id| {
                    nearest = nearest.min(distance_to_triangle(point, target.corners(target.triangles[id])));
                    nearest > largest
                });
                if nearest <= reach || reach >= size {
                    break;
                }
                reach *= 2.0;
            }
            largest = largest.max(nearest);
        }
    }
    largest
}
