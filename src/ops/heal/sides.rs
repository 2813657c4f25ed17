//! Deciding which side of its loops a face lies on, where its surface has no border and either side could be meant.
//!
//! Only a loop's direction tells, so a file that has one wrong describes the rest of the sphere or torus. That face is
//! consistent in itself, and only its neighbours can show the fault. Trial meshes of both sides are searched for
//! collisions with the rest of the body. Where those do not decide, a face should continue its neighbours smoothly
//! rather than fold back over them.

use super::HealedBody;
use crate::geom::{Follower, Vec3};
use crate::model::{Body, EdgeId, FaceId};
use crate::ops::face::outlines::{FaceDomain, seam_uses};
use crate::ops::triangulate::{CollisionSearch, FaceMeshes, Meshing, Settings};

/// Faces whose normals have a cosine beyond this, either way, are tangent: 10 degrees allows for fitted blends.
const TANGENT_COSINE: f64 = 0.985;
/// One side is clearly worse if it has this many times the other's collisions, and [`STRAY_COLLISIONS`] more.
const CLEARLY_MORE: usize = 3;
/// Chords alone cause a few collisions along a sound face's edges.
const STRAY_COLLISIONS: usize = 3;
/// The angle of the trial meshes, in radians.
const TRIAL_ANGLE: f64 = 0.3;

/// A face's collisions with the faces whose side is certain, and with all faces.
type CollisionCounts = [usize; 2];

/// The faces that should be the other side of their loops, with the opposite normal.
///
/// `turned` are the faces that were turned over only to agree with their neighbours.
pub(super) fn faces_on_wrong_side(healed: &HealedBody, turned: &[FaceId]) -> Vec<FaceId> {
    let candidates = healed.complex_faces();
    let mut is_two_sided = vec![false; healed.faces.len()];
    for (&index, domain) in candidates.iter().zip(healed.domains(&candidates)) {
        let coedges = healed.faces[index].coedges();
        is_two_sided[index] =
            domain.chart.is_borderless() && coedges.clone().next().is_some() && seam_uses(coedges) == 0;
    }
    if !is_two_sided.contains(&true) {
        return Vec::new();
    }

    // Leave out the faces that their neighbours confirm.
    let settings = Settings::new(Meshing::trial(None, TRIAL_ANGLE), healed.size());
    let as_given = FaceMeshes::new(healed, settings, |face| healed.known_chart(face));
    let joints = Joints::new(healed, &as_given.domains);
    let is_doubtful: Vec<bool> = (0..is_two_sided.len())
        .map(|face| is_two_sided[face] && !joints.confirm(face, &is_two_sided))
        .collect();
    if !is_doubtful.contains(&true) {
        return Vec::new();
    }

    // Mesh the other side of all doubtful faces at once, and count the collisions of both meshes.
    let mut switched = Body::clone(healed);
    switched
        .faces
        .iter_mut()
        .zip(&is_doubtful)
        .for_each(|(face, is_doubtful)| face.same_sense ^= is_doubtful);
    let other_side = FaceMeshes::new(&switched, settings, |face| healed.known_chart(face));
    let [given_counts, other_counts] =
        [&as_given, &other_side].map(|meshes| count_collisions(meshes, &is_doubtful));
    let has_two_sides: Vec<bool> = (0..is_doubtful.len())
        .map(|face| {
            let keeps_loops =
                other_side.domains[face].outline().is_ok_and(|outline| outline.reversed.is_empty());
            is_doubtful[face] && keeps_loops && other_side.result(face).is_ok()
        })
        .collect();
    let by_collisions: Vec<Option<bool>> = (0..has_two_sides.len())
        .map(|face| {
            if has_two_sides[face] {
                collides_more(given_counts[face], other_counts[face])
            } else {
                Some(false)
            }
        })
        .collect();

    // The rest go by tangent neighbours, and failing that by whether they alone had to be turned over.
    let is_turned = |face: usize| turned.contains(&FaceId(face as u32));
    let by_neighbours = |face: usize| match joints.smooth_length(face, &by_collisions) {
        0.0 => {
            let mut neighbours =
                healed.faces[face].coedges().filter_map(|coedge| joints.neighbour(face, coedge.edge));
            is_turned(face) && !neighbours.any(|other| is_turned(other) && !has_two_sides[other])
        }
        length => length < 0.0,
    };
    let is_wrong = |face: &FaceId| by_collisions[face.index()].unwrap_or_else(|| by_neighbours(face.index()));
    (0..healed.faces.len() as u32).map(FaceId).filter(is_wrong).collect()
}

fn count_collisions(meshes: &FaceMeshes, is_doubtful: &[bool]) -> Vec<CollisionCounts> {
    let mut counts = vec![[0; 2]; is_doubtful.len()];
    for collision in CollisionSearch::default().run(&meshes.domains, &meshes.joined(), is_doubtful) {
        let [a, b] = collision.groups;
        for (face, other) in [(a, b), (b, a)] {
            counts[face][0] += usize::from(!is_doubtful[other]);
            counts[face][1] += 1;
        }
    }
    counts
}

/// Whether the given side has clearly more collisions than the other, or clearly fewer; `None` if neither.
fn collides_more(given: CollisionCounts, other: CollisionCounts) -> Option<bool> {
    let is_clear = |(a, b): &(usize, usize)| *a.max(b) > CLEARLY_MORE * a.min(b) + STRAY_COLLISIONS;
    given.into_iter().zip(other).find(is_clear).map(|(given, other)| given > other)
}

/// How the faces of a body meet their neighbours.
struct Joints<'a> {
    body: &'a Body,
    domains: &'a [FaceDomain],
    faces_by_edge: Vec<Vec<usize>>,
}

impl<'a> Joints<'a> {
    fn new(body: &'a Body, domains: &'a [FaceDomain]) -> Self {
        let mut faces_by_edge = vec![Vec::new(); body.edges.len()];
        for (index, face) in body.faces.iter().enumerate() {
            face.coedges().for_each(|coedge| faces_by_edge[coedge.edge.index()].push(index));
        }
        Self { body, domains, faces_by_edge }
    }

    fn neighbour(&self, face: usize, edge: EdgeId) -> Option<usize> {
        if let [a, b] = self.faces_by_edge[edge.index()][..] { Some(a + b - face) } else { None }
    }

    /// Each neighbour of a face, with the cosine between their normals at the middle of the edge, and the edge's length.
    fn around(&self, face: usize) -> impl Iterator<Item = (usize, f64, f64)> {
        let outward = |face: usize, point: Vec3| {
            let chart = &self.domains[face].chart;
            chart.normal(Follower::new(chart).invert(point))
                * if self.body.faces[face].same_sense { 1.0 } else { -1.0 }
        };
        self.body.faces[face].coedges().filter_map(move |coedge| {
            let (other, edge) = (self.neighbour(face, coedge.edge)?, &self.body[coedge.edge]);
            let (point, tangent) = edge.curve.point_and_derivative(edge.range.at(0.5));
            Some((
                other,
                outward(face, point).dot(&outward(other, point)),
                tangent.norm() * edge.range.length(),
            ))
        })
    }

    /// Whether the face continues smoothly from a neighbour that has only one side, and folds back over none.
    fn confirm(&self, face: usize, is_two_sided: &[bool]) -> bool {
        let joints: Vec<_> = self.around(face).collect();
        joints.iter().any(|&(other, cosine, _)| cosine > TANGENT_COSINE && !is_two_sided[other])
            && joints.iter().all(|&(_, cosine, _)| cosine > -TANGENT_COSINE)
    }

    /// The length of the edges at which a neighbour continues the face smoothly, less that of those at which it folds
    /// back. Only neighbours count for which `is_wrong` has an answer.
    fn smooth_length(&self, face: usize, is_wrong: &[Option<bool>]) -> f64 {
        let tangent = self.around(face).filter(|(_, cosine, _)| cosine.abs() > TANGENT_COSINE);
        let signed = |(other, cosine, length): (usize, f64, f64)| {
            Some(cosine.signum() * if is_wrong[other]? { -length } else { length })
        };
        tangent.filter_map(signed).sum()
    }
}
