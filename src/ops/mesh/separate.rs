//! Refining where triangles collide that stand for surfaces which do not: at thin walls, and where two faces
//! have taken the same chord.

use rustc_hash::{FxHashMap, FxHashSet};

use super::face_mesh::FaceMesh;
use super::refine::Pin;
use crate::geom::{Chart, Surface, Vec2, Vec3, distance_to_segment};
use crate::model::parallel::*;
use crate::model::{Body, EdgeId, Face, Mesh};
use crate::ops::collisions::{Collision, Group, Rims, collisions};
use crate::ops::face::outlines::{EdgeSamples, FaceDomain, Request};

/// A side that leaves its surface or edge by less than this share of its coordinates is straight, for a
/// reader in single precision.
const STRAIGHT: f64 = 1e-7;
/// Of two colliding triangles' sides, those that sag by this share of the most are split too.
const NOTABLE_SAG: f64 = 0.5;
/// A face is crumpled if it meets itself more often than this, and than half its triangles' number.
const CRUMPLED: usize = 200;
/// Triangles whose normals have a cosine under this may be the two sides of a wall.
const BACK_TO_BACK: f64 = -0.7;
/// So many collisions are looked at for a thin wall, and this share of them must show one.
const WALL_PROBES: usize = 24;
const WALL_SHARE: f64 = 0.5;
/// Fewer triangles are not worth a task.
const TRIANGLES_A_TASK: usize = 32;

/// The points that a finer mesh is to have.
#[derive(Default)]
pub(super) struct Remedy {
    pub on_edges: Vec<Request>,
    /// Each with its face's number.
    pub on_faces: Vec<(usize, Pin)>,
}

/// A body's mesh, which has a run of triangles for each face, and the sides at which the faces end.
pub(super) struct Joined {
    pub mesh: Mesh,
    pub rims: Rims,
}

/// Finds the collisions between a body's faces, and after a refinement searches only where they have changed.
#[derive(Default)]
pub(super) struct CollisionSearch {
    /// Those of the last search, with each triangle's number within its face.
    known: Vec<Collision>,
}

impl CollisionSearch {
    /// The groups of the collisions are the faces. `is_new` tells of each whether it was meshed since the last search.
    pub fn run(
        &mut self,
        domains: &[FaceDomain],
        Joined { mesh, rims }: &Joined,
        is_new: &[bool],
    ) -> Vec<Collision> {
        let start = |face: usize| face.checked_sub(1).map_or(0, |before| mesh.runs[before].end);
        let group = |(number, FaceDomain { chart, .. }): (usize, &FaceDomain)| Group {
            triangles: start(number)..mesh.runs[number].end,
            may_meet_itself: chart.surface.is_free_form(),
            normal: if let Surface::Plane { frame } = &*chart.surface { Some(frame.z) } else { None },
            is_new: is_new[number],
        };
        let renumbered = |own: &Collision, change: fn(usize, usize) -> usize| Collision {
            triangles: [0, 1].map(|k| change(own.triangles[k], start(own.groups[k]))),
            ..*own
        };
        let found = collisions(mesh, &domains.iter().enumerate().map(group).collect::<Vec<_>>(), rims);
        self.known.retain(|own| !own.groups.iter().any(|&face| is_new[face]));
        self.known.extend(found.iter().map(|own| renumbered(own, |number, start| number - start)));
        self.known.iter().map(|own| renumbered(own, |number, start| number + start)).collect()
    }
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
    OnSurface(Pin),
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
        let mut colliding: Vec<(usize, usize)> =
            collisions.iter().flat_map(|found| found.groups.into_iter().zip(found.triangles)).collect();
        colliding.sort_unstable();
        colliding.dedup();
        let of_face = |group: &[(usize, usize)]| {
            let (face, own) = (group[0].0, faces[group[0].0]);
            let chords = chords_by_ends(&body.faces[face], samples, own);
            let sags = group.par_iter().with_min_len(TRIANGLES_A_TASK).map(|&(_, triangle)| {
                let corners = own_corners(mesh, faces, face, triangle);
                (triangle, sagging_sides(body, &domains[face].chart, &chords, corners))
            });
            sags.collect::<Vec<_>>()
        };
        let groups: Vec<_> = colliding.chunk_by(|a, b| a.0 == b.0).collect();
        let sags: FxHashMap<usize, Vec<Sag>> = groups.into_par_iter().flat_map_iter(of_face).collect();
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

/// Whether many of the collisions are those of a thin wall: the triangles lie back to back, and their surfaces do
/// not meet there. Only such collisions grow in number with refinement, and then still end.
pub(super) fn is_thin_wall(
    domains: &[FaceDomain],
    (mesh, faces): (&Mesh, &[&FaceMesh]),
    collisions: &[Collision],
) -> bool {
    let is_wall = |found: &Collision| {
        let [(uv, middle, normal), (other_uv, _, other_normal)] = [0, 1].map(|k| {
            let (face, [a, b, c]) = (found.groups[k], mesh.corners(mesh.triangles[found.triangles[k]]));
            let uvs = own_corners(mesh, faces, face, found.triangles[k]).map(|corner| corner.0);
            (uvs.iter().sum::<Vec2>() / 3.0, (a + b + c) / 3.0, (b - a).cross(&(c - a)).normalize())
        });
        let [chart, other] = found.groups.map(|face| &domains[face].chart);
        let point = chart.point(chart.descend(middle, uv).uv);
        normal.dot(&other_normal) < BACK_TO_BACK
            && other.descend(point, other_uv).distance > STRAIGHT * point.amax()
    };
    let sample = collisions.iter().step_by(collisions.len().div_ceil(WALL_PROBES).max(1));
    sample.clone().filter(|found| is_wall(found)).count() as f64 > WALL_SHARE * sample.count() as f64
}

/// The corners of a triangle of the joined mesh, as its face has them.
fn own_corners(mesh: &Mesh, faces: &[&FaceMesh], face: usize, triangle: usize) -> [(Vec2, Vec3); 3] {
    let own = faces[face];
    let corners = own.triangles[own.triangles.len() + triangle - mesh.runs[face].end];
    corners.map(|corner| (own.uvs[corner as usize], own.positions[corner as usize]))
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

fn sagging_sides(body: &Body, chart: &Chart, chords: &Chords, corners: [(Vec2, Vec3); 3]) -> Vec<Sag> {
    let sag = |[(a_uv, a), (b_uv, b)]: [(Vec2, Vec3); 2]| {
        let ends = [key(a).min(key(b)), key(a).max(key(b))];
        if let Some(&(edge, middle, [from, to])) = chords.get(&ends) {
            let depth = distance_to_segment(body[edge].curve.point(middle), from, to);
            return Some(Sag { depth, ends, middle: Middle::OnEdge((edge, middle)) });
        }
        (!matches!(*chart.surface, Surface::Plane { .. })).then(|| {
            let uv = chart.descend((a + b) / 2.0, (a_uv + b_uv) / 2.0).uv;
            let point = chart.point(uv);
            Sag {
                depth: distance_to_segment(point, a, b),
                ends,
                middle: Middle::OnSurface(Pin { uv, point }),
            }
        })
    };
    let sides = [0, 1, 2].map(|k| [corners[k], corners[(k + 1) % 3]]);
    sides.into_iter().filter_map(sag).filter(|sag| sag.depth > STRAIGHT * corners[0].1.amax()).collect()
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
