//! Deciding which side of its loops a face lies on, where its surface has no border and either side could be meant.
//!
//! Only a loop's direction tells, so a file that has one wrong describes the rest of the sphere or torus. That face is
//! consistent in itself, and only its neighbours can show the fault. Trial meshes of both sides are searched for
//! collisions with the rest of the body. Where those do not decide, a face should continue its neighbours smoothly
//! rather than fold back over them. The last evidence is that a solid must have a positive volume.

use rustc_hash::FxHashMap;

use super::HealedBody;
use crate::geom::{Chart, Follower, Vec3};
use crate::model::{Body, EdgeId, Face, FaceId};
use crate::ops::face::outlines::seam_uses;
use crate::ops::face::volume::FaceIntegrals;
use crate::ops::triangulate::{FaceMeshes, Meshing, Settings};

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

/// The verdict on the faces that could be either side of their loops.
#[derive(Default)]
pub(super) struct Sides {
    /// Those that should be the other side, with the opposite normal.
    pub wrong: Vec<FaceId>,
    /// Those of the ambiguous faces for which there is no evidence either way.
    pub uncertain: Vec<FaceId>,
}

/// Whether the other side of the face's loops would be a face too.
pub(super) fn has_two_sides(face: &Face, chart: &Chart) -> bool {
    chart.is_borderless() && face.coedges().next().is_some() && seam_uses(face.coedges()) == 0
}

/// `turned` are the faces that were turned over only to agree with their neighbours. The file does not say which side
/// the `ambiguous` faces are, so for those even weak evidence counts. Only a face that `is_suspect` can be
/// found wrong.
pub(super) fn decide_sides(
    healed: &HealedBody,
    turned: &[FaceId],
    ambiguous: &[usize],
    is_suspect: &[bool],
) -> Sides {
    let candidates = healed.complex_faces();
    let mut is_two_sided = vec![false; healed.faces.len()];
    for (&index, domain) in candidates.iter().zip(healed.domains(&candidates)) {
        is_two_sided[index] = has_two_sides(&healed.faces[index], &domain.chart);
    }
    if !candidates.iter().any(|&face| is_two_sided[face] && is_suspect[face]) {
        return Sides::default();
    }

    // Leave out the faces that their neighbours confirm.
    let joints = Joints::new(healed, &is_two_sided);
    let is_doubtful: Vec<bool> = (0..is_two_sided.len())
        .map(|face| is_two_sided[face] && is_suspect[face] && !joints.confirm(face, &is_two_sided))
        .collect();
    if !is_doubtful.contains(&true) {
        return Sides::default();
    }

    // If nothing speaks against any face as it is given, the other sides cannot win, and they take long to mesh.
    let settings = Settings::new(Meshing::trial(None, TRIAL_ANGLE), healed.size());
    let as_given = FaceMeshes::new(healed, settings, |face| healed.known_chart(face));
    let given_counts = count_collisions(&as_given, &is_doubtful);
    let is_turned = |face: usize| turned.contains(&FaceId(face as u32));
    let is_unopposed = |face: usize| {
        given_counts[face][1] <= STRAY_COLLISIONS
            && !(is_turned(face) || ambiguous.contains(&face) || joints.folds_back(face))
    };
    if (0..is_doubtful.len()).filter(|&face| is_doubtful[face]).all(is_unopposed) {
        return Sides::default();
    }

    // Mesh the other side of all doubtful faces at once, and compare the collisions of both meshes.
    let mut switched = Body::clone(healed);
    switched
        .faces
        .iter_mut()
        .zip(&is_doubtful)
        .for_each(|(face, is_doubtful)| face.same_sense ^= is_doubtful);
    let other_side = FaceMeshes::new(&switched, settings, |face| healed.known_chart(face));
    let other_counts = count_collisions(&other_side, &is_doubtful);
    let has_other_side: Vec<bool> = (0..is_doubtful.len())
        .map(|face| {
            let keeps_loops =
                other_side.domains[face].outline().is_ok_and(|outline| outline.reversed.is_empty());
            is_doubtful[face] && keeps_loops && other_side.result(face).is_ok()
        })
        .collect();
    let by_collisions: Vec<Option<bool>> = (0..has_other_side.len())
        .map(|face| {
            if has_other_side[face] {
                collides_more(given_counts[face], other_counts[face])
            } else {
                Some(false)
            }
        })
        .collect();

    // The rest go by tangent neighbours, and failing that by whether they alone had to be turned over.
    let by_neighbours = |face: usize| match joints.smooth_length(face, &by_collisions) {
        0.0 if ambiguous.contains(&face) => None,
        0.0 => {
            let mut neighbours =
                healed.faces[face].coedges().filter_map(|coedge| joints.neighbour(face, coedge.edge));
            Some(is_turned(face) && !neighbours.any(|other| is_turned(other) && !has_other_side[other]))
        }
        length => Some(length < 0.0),
    };
    let mut is_wrong: Vec<Option<bool>> =
        (0..healed.faces.len()).map(|face| by_collisions[face].or_else(|| by_neighbours(face))).collect();
    if is_wrong.contains(&None) && healed.is_solid() && !healed.is_sewn {
        decide_by_volume(healed, [&as_given, &other_side], &mut is_wrong);
    }
    let faces_where = |verdict| {
        (0..is_wrong.len() as u32).map(FaceId).filter(|face| is_wrong[face.index()] == verdict).collect()
    };
    Sides { wrong: faces_where(Some(true)), uncertain: faces_where(None) }
}

/// Decides the open cases in which only one side leaves the solid a positive volume.
fn decide_by_volume(healed: &HealedBody, sides: [&FaceMeshes; 2], is_wrong: &mut [Option<bool>]) {
    let [as_given, other_side] = sides.map(|meshes| {
        let mesh = meshes.joined().mesh;
        let starts = [0].into_iter().chain(mesh.runs.iter().map(|run| run.end));
        starts
            .zip(&mesh.runs)
            .map(|(start, run)| FaceIntegrals::of_triangles(&mesh, start..run.end, healed.apex()).cone_volume)
            .collect::<Vec<f64>>()
    });
    // Start from the largest volume that the open cases allow. A face is settled if its lesser side would use that up.
    let largest = (0..is_wrong.len()).map(|face| match is_wrong[face] {
        Some(true) => other_side[face],
        Some(false) => as_given[face],
        None => as_given[face].max(other_side[face]),
    });
    let volume: f64 = largest.sum();
    for (face, verdict) in is_wrong.iter_mut().enumerate().filter(|(_, verdict)| verdict.is_none()) {
        let gain = other_side[face] - as_given[face];
        *verdict = (0.0 < volume && volume < gain.abs()).then_some(gain > 0.0);
    }
}

fn count_collisions(meshes: &FaceMeshes, is_doubtful: &[bool]) -> Vec<CollisionCounts> {
    let mut counts = vec![[0; 2]; is_doubtful.len()];
    for ([a, b], count) in meshes.joined().collision_counts(&meshes.domains, is_doubtful) {
        for (face, other) in [(a, b), (b, a)] {
            counts[face][0] += if is_doubtful[other] { 0 } else { count };
            counts[face][1] += count;
        }
    }
    counts
}

/// Whether the given side has clearly more collisions than the other, or clearly fewer; `None` if neither.
fn collides_more(given: CollisionCounts, other: CollisionCounts) -> Option<bool> {
    let is_clear = |(a, b): &(usize, usize)| *a.max(b) > CLEARLY_MORE * a.min(b) + STRAY_COLLISIONS;
    given.into_iter().zip(other).find(is_clear).map(|(given, other)| given > other)
}

/// How the faces that have two sides meet their neighbours.
struct Joints<'a> {
    body: &'a Body,
    /// Those of these faces and their neighbours.
    charts: FxHashMap<usize, &'a Chart>,
    faces_by_edge: Vec<Vec<usize>>,
}

impl<'a> Joints<'a> {
    fn new(body: &'a HealedBody, is_two_sided: &[bool]) -> Self {
        let mut faces_by_edge = vec![Vec::new(); body.edges.len()];
        for (index, face) in body.faces.iter().enumerate() {
            face.coedges().for_each(|coedge| faces_by_edge[coedge.edge.index()].push(index));
        }
        let mut is_needed = is_two_sided.to_vec();
        for faces in faces_by_edge.iter().filter(|faces| faces.iter().any(|&face| is_two_sided[face])) {
            faces.iter().for_each(|&face| is_needed[face] = true);
        }
        let needed = Vec::from_iter((0..is_needed.len()).filter(|&face| is_needed[face]));
        let charts = needed.iter().zip(body.domains(&needed)).map(|(&face, domain)| (face, &*domain.chart));
        Self { body, charts: charts.collect(), faces_by_edge }
    }

    fn neighbour(&self, face: usize, edge: EdgeId) -> Option<usize> {
        if let [a, b] = self.faces_by_edge[edge.index()][..] { Some(a + b - face) } else { None }
    }

    /// Each neighbour of a face, with the cosine between their normals at the middle of the edge, and the edge's length.
    fn around(&self, face: usize) -> impl Iterator<Item = (usize, f64, f64)> {
        let outward = |face: usize, point: Vec3| {
            let chart = self.charts[&face];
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
        self.around(face).any(|(other, cosine, _)| cosine > TANGENT_COSINE && !is_two_sided[other])
            && !self.folds_back(face)
    }

    fn folds_back(&self, face: usize) -> bool {
        !self.around(face).all(|(_, cosine, _)| cosine > -TANGENT_COSINE)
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
