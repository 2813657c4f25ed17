//! Checking the recovered faces against the triangles that they replace.
//!
//! Each curved face, and each planar one beside it, is healed and meshed as any output would do it. It fails if that
//! finds a fault, if its mesh strays from the original triangles or has another area, or if its loops have a shape
//! that other programs reject. A face that has passed is checked again only if a neighbour changes.

use rustc_hash::FxHashMap;

use super::faces::{PatchId, PatchSet};
use super::facet::faces::Geometry;
use super::facets::MAX_TURN;
use super::loops::{crossed_at_corners, crossing_edges, is_slit, is_spiral, tangent_holes};
use super::remedies::Remedy;
use crate::geom::{Aabb, SharedSorts, Vec3, distance_to_segment, distance_to_triangle};
use crate::model::parallel::*;
use crate::model::{Body, Cause, FaceId, NoteKind, Report, Shell, ShellKind, Source};
use crate::ops::box_tree::BoxTree;
use crate::ops::face::fault::FaceFault;
use crate::ops::heal::extract::extract;
use crate::ops::heal::heal;
use crate::ops::heal::manifold::triangles::next;
use crate::ops::mesh::{BodyMesh, mesh_body};
use crate::ops::triangulate::{DEFAULT_MESH_FRACTION, Meshing};

/// Two coarse meshes of one face may differ in area by this fraction, in addition to what their borders explain.
const MAX_AREA_DIFFERENCE: f64 = 0.15;
/// The area between a chord and its arc is at most this fraction of the chord's length squared.
const MAX_SEGMENT_AREA: f64 = MAX_TURN / 8.0;
/// A face may be this many times as far from the mesh as the triangles around it sag. An edge that cuts a surface
/// obliquely sags more than the surface does.
const MAX_DISTANCE_PER_SAG: f64 = 4.0;
/// The border of a piece of a scan is smoothed, which may change its area by a strip this many sides wide.
const RAGGED_WIDTH: f64 = 1.0;

/// What is known of the faces that have passed.
#[derive(Default)]
pub(super) struct Checker {
    passed: FxHashMap<PatchId, Passed>,
}

struct Passed {
    /// The patches that were beside it.
    neighbours: Vec<PatchId>,
    /// How much more volume it encloses than its triangles do, and how much its sag explains.
    volume_change: [f64; 2],
}

/// A face that is to be checked.
struct Candidate {
    face: FaceId,
    patch: usize,
    neighbours: Vec<usize>,
    /// How much its area may change where its sides become curves.
    border_area: f64,
}

/// The area, the vector area and the volume of the cone from some apex, of a set of triangles.
#[derive(Clone, Copy, Default)]
struct Measures {
    area: f64,
    vector_area: Vec3,
    volume: f64,
}

impl Measures {
    fn of(triangles: impl Iterator<Item = [Vec3; 3]>, apex: Vec3) -> Self {
        triangles.fold(Self::default(), |sum, [a, b, c]| {
            let half_cross = (b - a).cross(&(c - a)) / 2.0;
            let volume = sum.volume + half_cross.dot(&(a - apex)) / 3.0;
            Self { area: sum.area + half_cross.norm(), vector_area: sum.vector_area + half_cross, volume }
        })
    }
}

impl Checker {
    /// The remedies for the faces that are wrong. `patches` has the patch of each face.
    pub fn failures(&mut self, patch_set: &PatchSet, body: &Body, patches: &[Option<usize>]) -> Vec<Remedy> {
        let (mesh, precision) = (patch_set.facets.mesh, patch_set.facets.precision);
        let is_curved = |patch: usize| patch_set.patches[patch].is_curved();
        let ids = |patches: &[usize]| Vec::from_iter(patches.iter().map(|&patch| patch_set.id(patch)));
        let mut candidates = Vec::new();
        for (face, patch) in patches.iter().enumerate().filter_map(|(face, patch)| Some((face, (*patch)?))) {
            let (candidate, id) =
                (Candidate::new(patch_set, FaceId(face as u32), patch), patch_set.id(patch));
            if self.passed.get(&id).is_none_or(|passed| passed.neighbours != ids(&candidate.neighbours)) {
                self.passed.remove(&id);
                candidates
                    .extend((is_curved(patch) || !candidate.neighbours.is_empty()).then_some(candidate));
            }
        }
        if candidates.is_empty() {
            return Vec::new();
        }

        // Heal and mesh those faces alone.
        let faces = candidates.iter().map(|candidate| candidate.face).collect();
        let healed = heal(extract(body, &[Shell { kind: ShellKind::Open, faces }]), &mut Report::new());
        let tolerance = DEFAULT_MESH_FRACTION * precision.size;
        let BodyMesh { mesh: trial, faults } =
            mesh_body(&healed, Meshing::trial(Some(tolerance), MAX_TURN / 2.0));
        let mut is_faulty = vec![false; candidates.len()];
        for (face, fault) in faults.iter().chain(healed.guesses()) {
            is_faulty[face.index()] |= match *fault {
                FaceFault::BoundaryCrosses { .. } => true,
                FaceFault::GapClosed { gap } => {
                    gap > candidates[face.index()].max_distance(patch_set, tolerance)
                }
                _ => fault.is_loss(&healed[*face]),
            };
        }

        // Measure each face in the new mesh and in the original one.
        let apex = mesh.point(0);
        let trial_triangles = |index: usize| {
            let start = index.checked_sub(1).map_or(0, |before| trial.runs[before].end);
            trial.triangles[start..trial.runs[index].end].iter().map(|&corners| trial.corners(corners))
        };
        let judge = |(index, candidate): (usize, &Candidate)| {
            let (patch, face) = (&patch_set.patches[candidate.patch], &body[candidate.face]);
            let triangles = patch_set.members[candidate.patch].iter().map(|&triangle| mesh.points(triangle));
            let (old, mut new) = (Measures::of(triangles, apex), Measures::of(trial_triangles(index), apex));

            // One wrong face can make healing turn its neighbours over.
            if healed.faces[index].same_sense != face.same_sense {
                (new.vector_area, new.volume) = (-new.vector_area, -new.volume);
            }
            let max_distance = candidate.max_distance(patch_set, tolerance);
            let area_change = (new.area - old.area).abs().max((new.vector_area - old.vector_area).norm());
            let gap = precision.tightest_gap();
            let crossed =
                [crossed_at_corners(body, face, patch, mesh, gap), tangent_holes(body, face, gap)].concat();
            let is_sound = !is_faulty[index]
                && crossed.is_empty()
                && area_change <= MAX_AREA_DIFFERENCE * old.area + candidate.border_area
                && !face.loops.iter().any(|face_loop| is_slit(body, face_loop, gap))
                && !is_spiral(body, face, patch)
                && (!patch.is_curved()
                    || stays_near(patch_set, candidate, trial_triangles(index).flatten(), max_distance));
            if is_sound {
                return Ok([new.volume - old.volume, max_distance * (old.area + candidate.border_area)]);
            }
            Err([crossed, crossing_edges(body, face)].concat())
        };
        let verdicts: Vec<Result<[f64; 2], Vec<Vec3>>> = candidates.iter().enumerate().par_map(judge);

        // Choose the least change that may help. A planar face is not at fault itself, so its neighbours are replaced.
        let mut remedies = Vec::new();
        for (Candidate { face, patch, neighbours, .. }, verdict) in candidates.into_iter().zip(verdicts) {
            let crossings = match verdict {
                Ok(volume_change) => {
                    self.passed
                        .insert(patch_set.id(patch), Passed { neighbours: ids(&neighbours), volume_change });
                    continue;
                }
                Err(crossings) => crossings,
            };
            let sides = curved_sides_at(patch_set, patch, &crossings);
            if is_spiral(body, &body[face], &patch_set.patches[patch]) {
                remedies.push(Remedy::Halve(patch));
            } else if !sides.is_empty() {
                remedies.push(Remedy::Straighten(sides));
            } else if is_curved(patch) {
                remedies.push(Remedy::Replace(patch));
            } else {
                remedies.extend(neighbours.into_iter().map(Remedy::Replace));
            }
        }

        // The faces on both sides of a straightened side must be checked again.
        for remedy in &remedies {
            if let Remedy::Straighten(sides) = remedy {
                sides
                    .iter()
                    .for_each(|&side| _ = self.passed.remove(&patch_set.id(patch_set.patch_of[side / 3])));
            }
        }
        remedies
    }

    /// Reports a loss if the faces together enclose another volume than the mesh does, by more than their sag explains.
    pub fn check_volume(&self, patch_set: &PatchSet, source: Source, report: &mut Report) {
        let passed = (0..patch_set.patches.len()).filter_map(|patch| self.passed.get(&patch_set.id(patch)));
        let [change, explained] =
            passed.fold([0.0; 2], |sum, passed| [0, 1].map(|i| sum[i] + passed.volume_change[i]));
        if change.abs() > explained && patch_set.facets.mesh.twins.iter().all(Option::is_some) {
            let message = "the recovered faces enclose another volume than the mesh does";
            report.add(NoteKind::ToleranceMissed, Cause::Fitted, source, message);
        }
    }
}

/// The curved sides of a patch's border that are nearest to these points, and their twins.
fn curved_sides_at(patch_set: &PatchSet, patch: usize, points: &[Vec3]) -> Vec<usize> {
    let mesh = patch_set.facets.mesh;
    let sides = patch_set.members[patch].iter().flat_map(|&triangle| 3 * triangle..3 * triangle + 3);
    let curved: Vec<usize> =
        sides.filter(|&side| patch_set.is_border(side) && patch_set.is_curved(side)).collect();
    let mut nearest = Vec::new();
    for &point in points {
        let mut by_distance = curved.clone();
        by_distance.sort_rising(|&side| distance_to_segment(point, mesh.point(side), mesh.point(next(side))));
        nearest
            .extend(by_distance.into_iter().take(2).flat_map(|side| [Some(side), mesh.twin(side)]).flatten());
    }
    nearest
}

impl Candidate {
    /// How far the face may be from its triangles, if its trial mesh has this tolerance.
    fn max_distance(&self, patch_set: &PatchSet, tolerance: f64) -> f64 {
        let around = self.neighbours.iter().chain([&self.patch]).map(|&patch| &patch_set.patches[patch]);
        MAX_DISTANCE_PER_SAG * around.map(|patch| patch.sag + patch.error).fold(0.0, f64::max) + tolerance
    }

    /// Its neighbours are those with which it has a curved edge.
    fn new(patch_set: &PatchSet, face: FaceId, patch: usize) -> Self {
        let mesh = patch_set.facets.mesh;
        let (mut neighbours, mut border_area) = (Vec::new(), 0.0);
        for side in patch_set.members[patch].iter().flat_map(|&triangle| 3 * triangle..3 * triangle + 3) {
            let other = mesh.twin(side).map(|twin| patch_set.patch_of[twin / 3]);
            if other != Some(patch) && patch_set.is_curved(side) {
                let width = if patch_set.is_ragged(side) { RAGGED_WIDTH } else { MAX_SEGMENT_AREA };
                border_area += width * (mesh.point(next(side)) - mesh.point(side)).norm_squared();
                neighbours.extend(other);
            }
        }
        neighbours.sort_unstable();
        neighbours.dedup();
        Self { face, patch, neighbours, border_area }
    }
}

/// Whether all the points are within `max_distance` of a face's triangles, or of those that touch its border.
fn stays_near(
    patch_set: &PatchSet,
    candidate: &Candidate,
    points: impl Iterator<Item = Vec3>,
    max_distance: f64,
) -> bool {
    let mesh = patch_set.facets.mesh;
    let members = &patch_set.members[candidate.patch];
    let is_dense =
        |patch: &&usize| patch_set.patches[**patch].free_form().is_some_and(|surface| surface.is_dense);
    let sides = members.iter().flat_map(|&triangle| 3 * triangle..3 * triangle + 3);
    let across = sides
        .filter_map(|side| mesh.twin(side))
        .map(|twin| twin / 3)
        .filter(|&other| patch_set.patch_of[other] != candidate.patch);
    let triangles = members.iter().copied().chain(across);

    // A smoothed edge may cut across a few triangles of a neighbouring piece of a scan.
    let longest_side = |&triangle: &usize| Aabb::of_triangle(mesh.points(triangle)).size();
    let slack = candidate
        .neighbours
        .iter()
        .find(is_dense)
        .map_or(0.0, |_| members.iter().map(longest_side).fold(0.0, f64::max));

    // The tree has single precision, so its coordinates are taken from a point of the face.
    let origin = mesh.point(3 * members[0]);
    let corners = |triangle: usize| mesh.points(triangle).map(|point| point - origin);
    let tree = BoxTree::new(
        triangles.map(|triangle| (Aabb::of_triangle(corners(triangle)).into(), triangle as u32)).collect(),
    );
    points.map(|point| point - origin).all(|point| {
        let around = Aabb::around([point]).grown(max_distance + slack).into();
        !tree.overlapping(&around, &mut |triangle| {
            distance_to_triangle(point, corners(triangle)) > max_distance + slack
        })
    })
}
