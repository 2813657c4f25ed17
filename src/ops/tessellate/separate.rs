//! Refining where triangles collide that stand for surfaces which do not: at thin walls, and where two faces
//! have taken the same chord.

use rustc_hash::{FxHashMap, FxHashSet};

use super::face_mesh::FaceMesh;
use crate::geom::{Chart, Follower, Surface, Vec3, distance_to_segment};
use crate::model::{Body, EdgeId, Face, Mesh};
use crate::ops::collisions::{Collision, Group, collisions};
use crate::ops::face::outlines::{EdgeSamples, FaceDomain, Request};

/// A side that leaves its surface or edge by less than this share of its coordinates is straight, for a
/// reader in single precision.
const STRAIGHT: f64 = 1e-7;
/// Of two colliding triangles' sides, those that sag by this share of the most are split too.
const NOTABLE_SAG: f64 = 0.5;
/// A face is crumpled if it meets itself more often than this, and than half its triangles' number.
const CRUMPLED: usize = 200;

/// The points that a finer mesh is to have.
#[derive(Default)]
pub(super) struct Remedy {
    pub on_edges: Vec<Request>,
    /// Each with its face's number.
    pub on_faces: Vec<(usize, Vec3)>,
}

/// The collisions in a body's mesh, which has a run of triangles for each face. Their groups are the faces.
pub(super) fn collisions_of(body: &Body, mesh: &Mesh) -> Vec<Collision> {
    let starts = std::iter::once(0).chain(mesh.runs.iter().map(|run| run.end));
    let group = |((face, run), start): ((&Face, &crate::model::FaceRun), usize)| Group {
        triangles: start..run.end,
        may_meet_itself: !matches!(
            *face.surface,
            Surface::Plane { .. }
                | Surface::Cylinder { .. }
                | Surface::Cone { .. }
                | Surface::Sphere { .. }
                | Surface::Torus { .. }
        ),
    };
    collisions(mesh, &body.faces.iter().zip(&mesh.runs).zip(starts).map(group).collect::<Vec<_>>())
}

type PointKey = [u64; 3];

fn key(point: Vec3) -> PointKey {
    point.map(f64::to_bits).into()
}

/// A triangle's side that leaves its edge or surface.
struct Sag {
    depth: f64,
    ends: [PointKey; 2],
    middle: Middle,
}

#[derive(Clone, Copy)]
enum Middle {
    OnEdge(Request),
    OnSurface(Vec3),
}

type Chords = FxHashMap<[PointKey; 2], (EdgeId, f64, [Vec3; 2])>;

impl Remedy {
    /// Splits the sides that sag, of the triangles that collide.
    pub fn new(
        body: &Body,
        (domains, samples): (&[FaceDomain], &EdgeSamples),
        (mesh, faces): (&Mesh, &[&FaceMesh]),
        collisions: &[Collision],
    ) -> Self {
        let is_crumpled = crumpled_faces(collisions, faces);
        let is_curable = |found: &&Collision| found.groups.iter().all(|&face| !is_crumpled[face]);
        let collisions: Vec<&Collision> = collisions.iter().filter(is_curable).collect();
        let (mut chords, mut sags) = (FxHashMap::default(), FxHashMap::default());
        for (face, triangle) in
            collisions.iter().flat_map(|found| found.groups.into_iter().zip(found.triangles))
        {
            let chords =
                chords.entry(face).or_insert_with(|| chords_by_ends(&body.faces[face], samples, faces[face]));
            let corners = mesh.corners(mesh.triangles[triangle]);
            sags.entry(triangle)
                .or_insert_with(|| sagging_sides(body, &domains[face].chart, chords, corners));
        }
        let deepest = |triangle: usize| sags[&triangle].iter().map(|sag| sag.depth).fold(0.0, f64::max);
        let (mut remedy, mut seen) = (Self::default(), FxHashSet::default());
        for Collision { groups, triangles, .. } in collisions {
            // Refining the triangle that is nearer to its surface would only push it into the other's neighbours.
            let notable = NOTABLE_SAG * deepest(triangles[0]).max(deepest(triangles[1]));
            for (face, triangle) in groups.iter().zip(triangles) {
                let due = sags[triangle]
                    .iter()
                    .filter(|sag| sag.depth >= notable && seen.insert((*face, sag.ends)));
                due.for_each(|sag| match sag.middle {
                    Middle::OnEdge(request) => remedy.on_edges.push(request),
                    Middle::OnSurface(point) => remedy.on_faces.push((*face, point)),
                });
            }
        }
        let crumpled = body.faces.iter().zip(is_crumpled).filter(|(_, is_crumpled)| *is_crumpled);
        let held: FxHashSet<EdgeId> =
            crumpled.flat_map(|(face, _)| face.coedges().map(|used| used.edge)).collect();
        remedy.on_edges.retain(|(edge, _)| !held.contains(edge));
        remedy
    }

    pub fn is_empty(&self) -> bool {
        self.on_edges.is_empty() && self.on_faces.is_empty()
    }
}

/// For each face, whether it is crumpled, as a sliver on sheared parameters is. Finer, it only crumples more.
fn crumpled_faces(collisions: &[Collision], faces: &[&FaceMesh]) -> Vec<bool> {
    let mut with_itself = vec![0; faces.len()];
    for &Collision { groups: [face, other], .. } in collisions {
        with_itself[face] += usize::from(face == other);
    }
    faces
        .iter()
        .zip(with_itself)
        .map(|(face, count)| count > CRUMPLED.max(face.triangles.len() / 2))
        .collect()
}

fn sagging_sides(body: &Body, chart: &Chart, chords: &Chords, corners: [Vec3; 3]) -> Vec<Sag> {
    let sag = |[a, b]: [Vec3; 2]| {
        let ends = [key(a).min(key(b)), key(a).max(key(b))];
        if let Some(&(edge, middle, [from, to])) = chords.get(&ends) {
            let depth = distance_to_segment(body[edge].curve.point(middle), from, to);
            return Some(Sag { depth, ends, middle: Middle::OnEdge((edge, middle)) });
        }
        (!matches!(*chart.surface, Surface::Plane { .. })).then(|| {
            let foot = chart.point(Follower::new(chart).invert((a + b) / 2.0));
            Sag { depth: distance_to_segment(foot, a, b), ends, middle: Middle::OnSurface(foot) }
        })
    };
    let sides = [0, 1, 2].map(|k| [corners[k], corners[(k + 1) % 3]]);
    sides.into_iter().filter_map(sag).filter(|sag| sag.depth > STRAIGHT * corners[0].amax()).collect()
}

/// For each side of a face's triangles that stands for a chord of an edge, by its ends in rising order: the
/// edge, the chord's middle parameter, and its own ends, from which a skirt may part the side.
fn chords_by_ends(face: &Face, samples: &EdgeSamples, mesh: &FaceMesh) -> Chords {
    let on_surface: FxHashMap<PointKey, Vec3> = mesh
        .skirt
        .iter()
        .map(|&[on_edge, own]| (key(mesh.positions[on_edge as usize]), mesh.positions[own as usize]))
        .collect();
    let places = |point: Vec3| [key(point), key(*on_surface.get(&key(point)).unwrap_or(&point))];
    let mut chords = FxHashMap::default();
    for edge in face.coedges().map(|used| used.edge) {
        for pair in samples[edge].windows(2) {
            let [(from, a), (to, b)] = [pair[0], pair[1]];
            for (p, q) in places(a).into_iter().flat_map(|p| places(b).map(|q| (p, q))) {
                chords.insert([p.min(q), p.max(q)], (edge, (from + to) / 2.0, [a, b]));
            }
        }
    }
    chords
}
