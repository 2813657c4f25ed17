//! Refining where triangles collide that stand for surfaces which do not: at thin walls, and where two faces
//! have taken the same chord.

use rustc_hash::{FxHashMap, FxHashSet};

use super::face::FaceMesh;
use crate::geom::{Surface, Vec3, distance_to_segment};
use crate::model::{Body, EdgeId, Face, Mesh};
use crate::ops::collisions::{Collision, Group, collisions};
use crate::ops::domain::{EdgeSamples, FaceDomain, Follower, Request};

/// A side that leaves its surface or edge by less than this share of its coordinates is straight, for a
/// reader in single precision.
const STRAIGHT: f64 = 1e-7;
/// Of a triangle's inner sides, those that sag by this share of the most are split too.
const NOTABLE_SAG: f64 = 0.5;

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
    let group = |((face, run), start): ((&Face, &crate::model::ColourRun), usize)| Group {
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

impl Remedy {
    /// Splits the sides that sag, of every triangle that collides.
    pub fn new(
        body: &Body,
        (domains, samples): (&[FaceDomain], &EdgeSamples),
        (mesh, faces): (&Mesh, &[&FaceMesh]),
        collisions: &[Collision],
    ) -> Self {
        let mut culprits: Vec<(usize, usize)> = collisions
            .iter()
            .flat_map(|found| [0, 1].map(|k| (found.groups[k], found.triangles[k])))
            .collect();
        culprits.sort_unstable();
        culprits.dedup();
        let mut remedy = Self::default();
        for own in culprits.chunk_by(|a, b| a.0 == b.0) {
            let face = own[0].0;
            let triangles = own.iter().map(|&(_, triangle)| mesh.corners(mesh.triangles[triangle]));
            let chords = chords_by_ends(&body.faces[face], samples, faces[face]);
            remedy.split_sides(body, face, &domains[face], &chords, triangles);
        }
        remedy
    }

    pub fn is_empty(&self) -> bool {
        self.on_edges.is_empty() && self.on_faces.is_empty()
    }

    fn split_sides(
        &mut self,
        body: &Body,
        face: usize,
        domain: &FaceDomain,
        chords: &FxHashMap<[PointKey; 2], (EdgeId, f64, [Vec3; 2])>,
        triangles: impl Iterator<Item = [Vec3; 3]>,
    ) {
        let (chart, mut seen) = (&domain.chart, FxHashSet::default());
        let mut follower = Follower::new(chart);
        for corners in triangles {
            let straight = STRAIGHT * corners[0].amax();
            let mut sags = Vec::with_capacity(3);
            for [a, b] in [0, 1, 2].map(|k| [corners[k], corners[(k + 1) % 3]]) {
                let ends = [key(a).min(key(b)), key(a).max(key(b))];
                if let Some(&(edge, middle, [from, to])) = chords.get(&ends) {
                    let sag = distance_to_segment(body[edge].curve.point(middle), from, to);
                    self.on_edges.extend((sag > straight).then_some((edge, middle)));
                } else if !matches!(*chart.surface, Surface::Plane { .. }) {
                    follower.restart(None);
                    let foot = chart.point(follower.invert((a + b) / 2.0));
                    sags.push((distance_to_segment(foot, a, b), foot, ends));
                }
            }
            let least = sags.iter().map(|sag| NOTABLE_SAG * sag.0).fold(straight, f64::max);
            let notable = sags.into_iter().filter(|&(sag, _, ends)| sag > least && seen.insert(ends));
            self.on_faces.extend(notable.map(|(_, foot, _)| (face, foot)));
        }
    }
}

/// For each side of a face's triangles that stands for a chord of an edge, by its ends in rising order: the
/// edge, the chord's middle parameter, and its own ends, from which a skirt may part the side.
fn chords_by_ends(
    face: &Face,
    samples: &EdgeSamples,
    mesh: &FaceMesh,
) -> FxHashMap<[PointKey; 2], (EdgeId, f64, [Vec3; 2])> {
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
