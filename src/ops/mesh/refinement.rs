//! Choosing where to refine a mesh whose triangles collide although their surfaces do not.
//!
//! That happens at thin walls, and where two faces have taken the same chord. The cure is to split the sides of the
//! colliding triangles that sag furthest from their edge or surface.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::geom::{Chart, Surface, Vec2, Vec3, distance_to_segment};
use crate::model::parallel::*;
use crate::model::{Body, EdgeId, Face, Mesh};
use crate::ops::collisions::Collision;
use crate::ops::face::outlines::{EdgeSamples, Request};
use crate::ops::triangulate::{FaceMesh, FaceMeshes, Pin};

/// A side that sags by less than this fraction of its coordinates is straight, for a reader in single precision.
const NEGLIGIBLE_SAG: f64 = 1e-7;
/// Of two colliding triangles, all sides are split that sag by at least this fraction of the deepest sag.
const NOTABLE_SAG: f64 = 0.5;
/// A face is crumpled if it collides with itself more often than this, and than half its number of triangles.
const CRUMPLED_COLLISIONS: usize = 200;
/// Triangles whose normals have a cosine under this may be the two sides of a wall.
const BACK_TO_BACK_COSINE: f64 = -0.7;
/// This many collisions are examined for a thin wall, and more than this fraction of them must show one.
const WALL_PROBES: usize = 24;
const WALL_FRACTION: f64 = 0.5;
/// Fewer triangles are not worth a parallel task.
const TRIANGLES_PER_TASK: usize = 32;

/// The points that a finer mesh is to have.
#[derive(Default)]
pub(super) struct Refinement {
    pub on_edges: Vec<Request>,
    /// Each with its face's index.
    pub on_faces: Vec<(usize, Pin)>,
}

type PointKey = [u64; 3];

fn key(point: Vec3) -> PointKey {
    point.map(f64::to_bits).into()
}

/// A triangle's side that leaves its edge or surface.
struct SaggingSide {
    sag: f64,
    ends: [PointKey; 2],
    middle: Middle,
}

/// The point at which a side would be split.
#[derive(Clone, Copy)]
enum Middle {
    OnEdge(Request),
    OnSurface(Pin),
}

/// One chord of an edge.
#[derive(Clone, Copy)]
struct Chord {
    edge: EdgeId,
    middle_parameter: f64,
    ends: [Vec3; 2],
}

/// By the ends of the triangle sides that stand for them, in increasing order.
type Chords = FxHashMap<[PointKey; 2], Chord>;

impl Refinement {
    /// Splits the sagging sides of the colliding triangles of `mesh`, which is `faces` joined.
    pub fn new(faces: &FaceMeshes, mesh: &Mesh, collisions: &[Collision]) -> Self {
        let (body, face_meshes) = (faces.body, faces.meshes());
        let is_crumpled = crumpled_faces(collisions, &face_meshes);
        let is_curable = |collision: &&Collision| collision.groups.iter().all(|&face| !is_crumpled[face]);
        let collisions: Vec<&Collision> = collisions.iter().filter(is_curable).collect();

        // Measure the sides of each colliding triangle once, face by face.
        let mut colliding: Vec<(usize, usize)> = collisions
            .iter()
            .flat_map(|collision| collision.groups.into_iter().zip(collision.triangles))
            .collect();
        colliding.sort_unstable();
        colliding.dedup();
        let of_face = |triangles: &[(usize, usize)]| {
            let face = triangles[0].0;
            let chords = chords_by_ends(&body.faces[face], &faces.samples, face_meshes[face]);
            map_in_batches(triangles, TRIANGLES_PER_TASK, |&(_, triangle)| {
                let corners = corners_in_face(mesh, &face_meshes, face, triangle);
                (triangle, sagging_sides(body, &faces.domains[face].chart, &chords, corners))
            })
        };
        let sides = FxHashMap::from_iter(colliding.chunk_by(|a, b| a.0 == b.0).par_flat_map(of_face));

        // Split only the deeper sags of each pair. Refining the triangle that is nearer to its surface would just push
        // it into the other's neighbours.
        let deepest = |triangle: usize| sides[&triangle].iter().map(|side| side.sag).fold(0.0, f64::max);
        let (mut refinement, mut seen) = (Self::default(), FxHashSet::default());
        for Collision { groups, triangles, .. } in collisions {
            let notable = NOTABLE_SAG * deepest(triangles[0]).max(deepest(triangles[1]));
            for (face, triangle) in groups.iter().zip(triangles) {
                for side in sides[triangle]
                    .iter()
                    .filter(|side| side.sag >= notable && seen.insert((*face, side.ends)))
                {
                    match side.middle {
                        Middle::OnEdge(request) => refinement.on_edges.push(request),
                        Middle::OnSurface(point) => refinement.on_faces.push((*face, point)),
                    }
                }
            }
        }

        // A crumpled face must not be refined through its edges either.
        let crumpled = body.faces.iter().zip(is_crumpled).filter(|(_, is_crumpled)| *is_crumpled);
        let fixed: FxHashSet<EdgeId> =
            crumpled.flat_map(|(face, _)| face.coedges().map(|coedge| coedge.edge)).collect();
        refinement.on_edges.retain(|(edge, _)| !fixed.contains(edge));
        refinement
    }

    pub fn is_empty(&self) -> bool {
        self.on_edges.is_empty() && self.on_faces.is_empty()
    }
}

/// Whether most of the collisions are those of a thin wall: the triangles lie back to back, and their surfaces do not
/// meet there.
pub(super) fn is_thin_wall(faces: &FaceMeshes, mesh: &Mesh, collisions: &[Collision]) -> bool {
    let face_meshes = faces.meshes();
    let is_wall = |collision: &Collision| {
        let [(uv, centre, normal), (other_uv, _, other_normal)] = [0, 1].map(|k| {
            let (face, triangle) = (collision.groups[k], collision.triangles[k]);
            let [a, b, c] = mesh.corners(mesh.triangles[triangle]);
            let uvs = corners_in_face(mesh, &face_meshes, face, triangle).map(|corner| corner.0);
            (uvs.iter().sum::<Vec2>() / 3.0, (a + b + c) / 3.0, (b - a).cross(&(c - a)).normalize())
        });
        let [chart, other_chart] = collision.groups.map(|face| &faces.domains[face].chart);
        let point = chart.point(chart.descend(centre, uv).uv);
        normal.dot(&other_normal) < BACK_TO_BACK_COSINE
            && other_chart.descend(point, other_uv).distance > NEGLIGIBLE_SAG * point.amax()
    };
    let probes = collisions.iter().step_by(collisions.len().div_ceil(WALL_PROBES).max(1));
    probes.clone().filter(|collision| is_wall(collision)).count() as f64
        > WALL_FRACTION * probes.count() as f64
}

/// The parameters and positions of the corners of a triangle of the joined mesh.
fn corners_in_face(mesh: &Mesh, faces: &[&FaceMesh], face: usize, triangle: usize) -> [(Vec2, Vec3); 3] {
    let face_mesh = faces[face];
    let corners = face_mesh.triangles[face_mesh.triangles.len() + triangle - mesh.runs[face].end];
    corners.map(|corner| (face_mesh.uvs[corner as usize], face_mesh.positions[corner as usize]))
}

/// For each face, whether it is crumpled, as a sliver on sheared parameters is. Refinement only makes that worse.
fn crumpled_faces(collisions: &[Collision], faces: &[&FaceMesh]) -> Vec<bool> {
    let mut with_itself = vec![0; faces.len()];
    for &Collision { groups: [face, other], .. } in collisions {
        with_itself[face] += usize::from(face == other);
    }
    faces
        .iter()
        .zip(with_itself)
        .map(|(face, count)| count > CRUMPLED_COLLISIONS.max(face.triangles.len() / 2))
        .collect()
}

fn sagging_sides(
    body: &Body,
    chart: &Chart,
    chords: &Chords,
    corners: [(Vec2, Vec3); 3],
) -> Vec<SaggingSide> {
    let measure = |[(a_uv, a), (b_uv, b)]: [(Vec2, Vec3); 2]| {
        let ends = [key(a).min(key(b)), key(a).max(key(b))];
        if let Some(&Chord { edge, middle_parameter, ends: [from, to] }) = chords.get(&ends) {
            let sag = distance_to_segment(body[edge].curve.point(middle_parameter), from, to);
            return Some(SaggingSide { sag, ends, middle: Middle::OnEdge((edge, middle_parameter)) });
        }
        (!matches!(*chart.surface, Surface::Plane { .. })).then(|| {
            let uv = chart.descend((a + b) / 2.0, (a_uv + b_uv) / 2.0).uv;
            let point = chart.point(uv);
            SaggingSide {
                sag: distance_to_segment(point, a, b),
                ends,
                middle: Middle::OnSurface(Pin { uv, point }),
            }
        })
    };
    let sides = [0, 1, 2].map(|k| [corners[k], corners[(k + 1) % 3]]);
    sides
        .into_iter()
        .filter_map(measure)
        .filter(|side| side.sag > NEGLIGIBLE_SAG * corners[0].1.amax())
        .collect()
}

/// The chords of a face's edges. Where an edge misses the surface, the face's triangles end at the projections of the
/// chord's ends, so the chord is listed under those too.
fn chords_by_ends(face: &Face, samples: &EdgeSamples, mesh: &FaceMesh) -> Chords {
    let position = |index: u32| mesh.positions[index as usize];
    let projections: FxHashMap<PointKey, Vec3> = mesh
        .gap_bridges
        .iter()
        .map(|&[on_edge, on_surface]| (key(position(on_edge)), position(on_surface)))
        .collect();
    let keys = |point: Vec3| [key(point), key(*projections.get(&key(point)).unwrap_or(&point))];
    let mut chords = FxHashMap::default();
    for edge in face.coedges().map(|coedge| coedge.edge) {
        for pair in samples[edge].windows(2) {
            let [(from, a), (to, b)] = [pair[0], pair[1]];
            for (p, q) in keys(a).into_iter().flat_map(|p| keys(b).map(|q| (p, q))) {
                chords.insert(
                    [p.min(q), p.max(q)],
                    Chord { edge, middle_parameter: (from + to) / 2.0, ends: [a, b] },
                );
            }
        }
    }
    chords
}
