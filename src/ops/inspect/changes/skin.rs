//! The surface of one or more bodies, ready to be searched.
//!
//! Triangles tell which faces are near a point, and the exact surfaces of those faces tell how near. Each triangle
//! has a slack: how far from it the true surface may be. For an exact face that follows from the mesh's tolerance.
//! For a mesh from a file it is estimated from the angles between neighbouring triangles.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::revision::Shape;
use crate::geom::{Aabb, Chart, Follower, Surface, Transform, Vec2, Vec3};
use crate::model::welding;
use crate::ops::face::outlines::seam_uses;
use crate::ops::inspect::compare::{HasCorners, Tree};
use crate::ops::sets::DisjointSets;

/// An exact body is known to this fraction of its size. Some exporters write directions with only six decimals.
const EXACT_ROUNDING: f64 = 1e-6;
/// A mesh is known to this fraction of its size, since text formats often have only six digits.
const MESH_ROUNDING: f64 = 1e-5;
/// A mesh's triangles are taken to be at most this fraction of its size from the surface that they stand for.
const MAX_SAG_FRACTION: f64 = 0.01;
/// The mesher's tolerance is checked on samples, so triangles may exceed it by a little.
const TOLERANCE_MARGIN: f64 = 1.25;
/// Triangles that meet at up to this angle, in radians, may stand for a curved surface. It admits a hole with six sides.
const MAX_FACET_ANGLE: f64 = 1.05;
/// A chord of length `h` that turns by the angle `a` has a sag of `h a / 8`. This divisor is a quarter of that, since
/// the angle is halved where a fillet meets a plane, and irregular triangles hide some of it.
const SAG_DIVISOR: f64 = 2.0;

/// How closely two models can be compared. Lengths are millimetres.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Accuracy {
    /// The tolerance to which exact bodies have been meshed.
    pub meshing: f64,
    /// The tolerance of the comparison. No mesh is excused for more than this.
    pub tolerance: f64,
    /// Distances up to this are never changes.
    pub noise: f64,
    /// The larger of the uncertainties that the files state.
    pub stated: f64,
}

pub(super) struct Triangle {
    /// Anticlockwise seen from outside.
    pub corners: [Vec3; 3],
    /// Equal positions have equal ids.
    pub vertices: [u32; 3],
    pub face: FaceKey,
    /// Its index in the member's mesh.
    pub index: u32,
    /// How far from it the true surface may be.
    pub slack: f64,
    /// For a mesh from a file, the same as far as its angles tell. The slack is this, limited by the tolerance.
    pub sag: f64,
}

/// A face, by the index of its member and its index among the runs of that member's mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct FaceKey {
    pub member: u32,
    pub face: u32,
}

/// A triangle in the search tree.
pub(super) struct Leaf {
    corners: [Vec3; 3],
    /// Its index among the skin's triangles.
    pub triangle: usize,
}

/// One of the bodies of a skin.
pub(super) struct Member<'a> {
    pub shape: &'a Shape<'a>,
    /// From the coordinates of the shape's mesh to the skin's.
    pub transform: Transform,
    pub inverse: Transform,
    /// For each exact face, how far its edges are from its surface.
    gaps: Vec<f64>,
    charts: Vec<OnceLock<Arc<Chart>>>,
}

pub(super) struct Skin<'a> {
    pub members: Vec<Member<'a>>,
    pub triangles: Vec<Triangle>,
    /// For each triangle, the one across the side from each corner to the next.
    pub neighbours: Vec<[Option<u32>; 3]>,
    pub tree: Tree<Leaf>,
    pub bounds: Aabb,
    pub max_slack: f64,
    /// The error of its coordinates from the digits that a file keeps.
    pub rounding: f64,
}

/// The closest point of an exact surface, in the skin's coordinates.
#[derive(Clone, Copy)]
pub(super) struct Projection {
    pub point: Vec3,
    /// A unit normal of either sign.
    pub normal: Vec3,
    pub uv: Vec2,
}

impl HasCorners for Leaf {
    fn corners(&self) -> [Vec3; 3] {
        self.corners
    }
}

impl Triangle {
    pub fn centroid(&self) -> Vec3 {
        self.corners.iter().sum::<Vec3>() / 3.0
    }

    /// The outward normal, with the area as its length.
    pub fn area_vector(&self) -> Vec3 {
        let [a, b, c] = self.corners;
        (b - a).cross(&(c - a)) / 2.0
    }

    pub fn area(&self) -> f64 {
        self.area_vector().norm()
    }

    /// Its least height.
    pub fn width(&self) -> f64 {
        let [a, b, c] = self.corners;
        2.0 * self.area() / (b - a).norm().max((c - b).norm()).max((a - c).norm())
    }
}

impl<'a> Skin<'a> {
    /// The skin of some shapes, each with the map from its coordinates to the skin's.
    pub fn new(shapes: impl IntoIterator<Item = (&'a Shape<'a>, Transform)>, accuracy: &Accuracy) -> Self {
        let (mut members, mut triangles) = (Vec::new(), Vec::new());
        for (shape, placement) in shapes {
            let gaps = shape.exact.map_or_else(Vec::new, |body| {
                let max_gap = MAX_SAG_FRACTION * body.size();
                body.gaps().into_iter().map(|gap| gap.min(max_gap) * shape.scale).collect()
            });
            let order = if placement.mirrors() { [0, 2, 1] } else { [0, 1, 2] };
            triangles.extend(shape.triangles.iter().map(|&index| {
                let (corners, face) = (shape.corners(index), shape.face_of(index));
                Triangle {
                    corners: order.map(|corner| placement.point(corners[corner])),
                    vertices: [0; 3],
                    face: FaceKey { member: members.len() as u32, face: face as u32 },
                    index,
                    sag: 0.0,
                    slack: gaps.get(face).map_or(0.0, |gap| gap + TOLERANCE_MARGIN * accuracy.meshing),
                }
            }));
            let transform = placement.after(&Transform::scaling(shape.scale));
            let (inverse, charts) =
                (transform.inverse().unwrap_or(transform), vec![OnceLock::new(); gaps.len()]);
            members.push(Member { shape, transform, inverse, gaps, charts });
        }

        let corners: Vec<Vec3> = triangles.iter().flat_map(|triangle| triangle.corners).collect();
        for (triangle, &ids) in triangles.iter_mut().zip(welding(&corners).as_chunks().0) {
            triangle.vertices = ids;
        }
        let bounds = Aabb::around(corners);

        // Single precision rounds by the distance from the origin of the mesh's own coordinates.
        let meshes = members.iter().filter(|member| member.shape.exact.is_none());
        let farthest =
            meshes.flat_map(|member| member.shape.points()).map(|point| point.amax()).reduce(f64::max);
        let rounding = farthest.map_or(EXACT_ROUNDING * bounds.size(), |farthest| {
            MESH_ROUNDING * bounds.size() + f64::from(f32::EPSILON) * farthest
        });
        let leaves = triangles.iter().zip(0..).map(|(at, triangle)| Leaf { corners: at.corners, triangle });
        let (tree, neighbours) = (Tree::new(leaves), neighbours(&triangles));
        let mut skin = Self { members, triangles, neighbours, tree, bounds, max_slack: 0.0, rounding };
        if farthest.is_some() {
            skin.estimate_sags(MAX_SAG_FRACTION * bounds.size(), accuracy.tolerance);
        }
        skin.max_slack = skin.triangles.iter().map(|triangle| triangle.slack).fold(0.0, f64::max);
        skin
    }

    /// Sets the slack of the triangles that have no exact face. A flat face's outline is only as accurate as the
    /// curved faces beside it, so each triangle takes the largest sag at any of its vertices.
    fn estimate_sags(&mut self, max_sag: f64, tolerance: f64) {
        let mut sag_at_vertex = vec![0.0f64; 3 * self.triangles.len()];
        for (triangle, neighbours) in self.triangles.iter().zip(&self.neighbours) {
            for (side, neighbour) in neighbours.iter().enumerate() {
                let Some(neighbour) = neighbour.map(|index| &self.triangles[index as usize]) else {
                    continue;
                };
                let angle = triangle.area_vector().angle(&neighbour.area_vector());
                let side_length = (triangle.corners[(side + 1) % 3] - triangle.corners[side]).norm();
                let narrower_height = 2.0 * triangle.area().min(neighbour.area()) / side_length;
                if angle <= MAX_FACET_ANGLE {
                    for vertex in triangle.vertices {
                        let sag = &mut sag_at_vertex[vertex as usize];
                        *sag = sag.max(narrower_height * angle / SAG_DIVISOR);
                    }
                }
            }
        }
        for triangle in &mut self.triangles {
            if self.members[triangle.face.member as usize].shape.exact.is_none() {
                let sags = triangle.vertices.map(|vertex| sag_at_vertex[vertex as usize]);
                triangle.sag = sags.into_iter().fold(0.0, f64::max).min(max_sag);
                triangle.slack = triangle.sag.min(tolerance);
            }
        }
    }

    pub fn member(&self, face: FaceKey) -> &Member<'a> {
        &self.members[face.member as usize]
    }

    /// Whether all its members are exact solids.
    pub fn is_exact_solid(&self) -> bool {
        self.members.iter().all(|member| member.shape.exact.is_some() && member.shape.is_closed)
    }

    /// A face's exact surface, in the coordinates of its member's mesh.
    pub fn surface(&self, face: FaceKey) -> Option<&'a Arc<Surface>> {
        Some(&self.member(face).shape.exact?.faces.get(face.face as usize)?.surface)
    }

    /// How far a face's edges are from its surface.
    pub fn gap(&self, face: FaceKey) -> f64 {
        self.member(face).gaps.get(face.face as usize).copied().unwrap_or(0.0)
    }

    /// The closest point of a face's untrimmed surface: downhill from `start`, or else by a search of all of it.
    /// `None` if the face is not exact.
    pub fn project(&self, key: FaceKey, point: Vec3, start: Option<Vec2>) -> Option<Projection> {
        let (member, index) = (self.member(key), key.face as usize);
        let (body, mesh) = (member.shape.exact?, member.shape.mesh);
        let chart = member.charts.get(index)?.get_or_init(|| {
            body.known_chart(index).unwrap_or_else(|| {
                let (face, first) =
                    (&body.faces[index], index.checked_sub(1).map_or(0, |last| mesh.runs[last].end));
                let triangles = &mesh.triangles[first..mesh.runs[index].end];
                let points = triangles.iter().flat_map(|&triangle| mesh.corners(triangle));
                Arc::new(Chart::new(&face.surface, points, seam_uses(face.coedges()) > 0))
            })
        });
        let local = member.inverse.point(point);
        let uv =
            start.map_or_else(|| Follower::new(chart).invert(local), |start| chart.descend(local, start).uv);
        let normal = member.transform.vector(chart.normal(uv)).try_normalize(0.0).unwrap_or_default();
        Some(Projection { point: member.transform.point(chart.point(uv)), normal, uv })
    }

    /// The sets of triangles that are joined across the sides for which `are_joined` holds.
    pub fn regions(&self, are_joined: impl Fn(&Triangle, &Triangle) -> bool) -> Vec<Vec<usize>> {
        let mut sets = DisjointSets::new(self.triangles.len());
        for (index, neighbours) in self.neighbours.iter().enumerate() {
            for other in neighbours.iter().flatten().map(|&other| other as usize) {
                if are_joined(&self.triangles[index], &self.triangles[other]) {
                    sets.join(index, other);
                }
            }
        }
        sets.into_sets()
    }

    /// `count` triangles, chosen with a chance in proportion to their areas. Large ones come more than once.
    pub fn sample_by_area(&self, count: usize) -> Vec<usize> {
        let step = self.triangles.iter().map(Triangle::area).sum::<f64>() / count as f64;
        let (mut chosen, mut covered) = (Vec::with_capacity(count), 0.0);
        for (index, triangle) in self.triangles.iter().enumerate() {
            covered += triangle.area();
            while chosen.len() < count && covered >= (chosen.len() as f64 + 0.5) * step {
                chosen.push(index);
            }
        }
        chosen
    }
}

fn neighbours(triangles: &[Triangle]) -> Vec<[Option<u32>; 3]> {
    let mut neighbours = vec![[None; 3]; triangles.len()];
    let mut unpaired: FxHashMap<[u32; 2], (u32, usize)> = FxHashMap::default();
    for (triangle, index) in triangles.iter().zip(0u32..) {
        for side in 0..3 {
            let (from, to) = (triangle.vertices[side], triangle.vertices[(side + 1) % 3]);
            let ends = [from.min(to), from.max(to)];
            if let Some((other, other_side)) = unpaired.remove(&ends) {
                neighbours[index as usize][side] = Some(other);
                neighbours[other as usize][other_side] = Some(index);
            } else {
                unpaired.insert(ends, (index, side));
            }
        }
    }
    neighbours
}
