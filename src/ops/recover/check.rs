//! Checking the recovered faces against the triangles that they replace.
//!
//! The body is meshed again, and each face's area and vector area are compared with those of its original
//! triangles. A face also fails if it cannot be meshed, or if its loops have a shape that other programs reject.

use std::f64::consts::{PI, TAU};

use super::faces::{Patch, PatchSet};
use super::facets::{Facets, MAX_TURN};
use super::growth::SLIVER_HEIGHT;
use super::primitive::Kind;
use super::surfaces::SECTOR;
use crate::geom::{Curve, Frame, Interval, Vec3};
use crate::model::{Body, Coedge, Face, Loop, Report};
use crate::ops::face::fault::FaceFault;
use crate::ops::heal::heal;
use crate::ops::heal::manifold::triangles::next;
use crate::ops::mesh::{BodyMesh, mesh_body};
use crate::ops::triangulate::Meshing;

/// Two coarse meshes of one face may differ in area by this fraction, in addition to what their borders explain.
const MAX_AREA_DIFFERENCE: f64 = 0.15;
/// The area between a chord and its arc is at most this fraction of the chord's length squared.
const MAX_SEGMENT_AREA: f64 = MAX_TURN / 8.0;
/// Two edges that leave a corner side by side are compared at these fractions of the shorter one's length.
const PROBE_FRACTIONS: [f64; 5] = [0.02, 0.1, 0.3, 0.6, 0.9];

/// The curved patches that are wrong, or that make a planar neighbour wrong. `patches` has the patch of each face.
pub(super) fn failures(
    facets: &Facets,
    patch_set: &PatchSet,
    body: &Body,
    patches: &[Option<usize>],
) -> Vec<usize> {
    let mesh = facets.mesh;
    let is_curved = |patch: usize| patch_set.patches[patch].shape.kind != Kind::Plane;
    if !patches.iter().flatten().copied().any(is_curved) {
        return Vec::new();
    }
    let healed = heal(body.clone(), &mut Report::new());
    let BodyMesh { mesh: trial, faults } = mesh_body(&healed, Meshing::trial(None, MAX_TURN / 2.0));
    let mut is_faulty = vec![false; healed.faces.len()];
    for (face, fault) in faults {
        is_faulty[face.index()] |= matches!(fault, FaceFault::Failed(_) | FaceFault::BoundaryCrosses { .. });
    }

    // Measure each face in the new mesh and in the original one.
    let mut start = 0;
    let measured = patches.iter().zip(&trial.runs).map(|(&patch, run)| {
        let crosses =
            trial.triangles[std::mem::replace(&mut start, run.end)..run.end].iter().map(|&corners| {
                let [a, b, c] = trial.corners(corners);
                (b - a).cross(&(c - a))
            });
        [
            areas(crosses),
            areas(
                patch
                    .iter()
                    .flat_map(|&patch| &patch_set.members[patch])
                    .map(|&triangle| mesh.cross(triangle)),
            ),
        ]
    });
    let measured: Vec<_> = measured.collect();

    // One wrong face can make healing flip the whole shell, so take the orientation from the majority of faces.
    let sense = measured
        .iter()
        .map(|[new, original]| new.1.dot(&original.1).partial_cmp(&0.0).map_or(0, |order| order as i64))
        .sum::<i64>();
    let sense = if sense < 0 { -1.0 } else { 1.0 };

    // Compare the two. A side that has become an arc may change the area by the segment between them.
    let mut failed = Vec::new();
    for ((&patch, (face, is_faulty)), [(area, vector_area), (original_area, original_vector_area)]) in
        patches.iter().zip(healed.faces.iter().zip(is_faulty)).zip(measured)
    {
        let Some(patch) = patch else { continue };
        let sides = patch_set.members[patch].iter().flat_map(|&triangle| 3 * triangle..3 * triangle + 3);
        let across = sides.filter_map(|side| Some((side, patch_set.patch_of[mesh.twin(side)? / 3])));
        let arcs: Vec<_> =
            across.filter(|&(_, other)| other != patch && (is_curved(patch) || is_curved(other))).collect();
        let squares =
            arcs.iter().map(|&(side, _)| (mesh.point(next(side)) - mesh.point(side)).norm_squared());
        let max_difference = MAX_AREA_DIFFERENCE * original_area + MAX_SEGMENT_AREA * squares.sum::<f64>();
        if (area - original_area).abs().max((vector_area * sense - original_vector_area).norm())
            > max_difference
            || is_faulty
            || face.loops.iter().any(|face_loop| is_slit(body, face_loop, facets.precision.tightest_gap()))
            || is_spiral(body, face, &patch_set.patches[patch])
            || !arcs.is_empty() && has_crossed_corner(body, face, &patch_set.patches[patch])
        {
            // A planar face is not at fault itself, so drop its curved neighbours.
            let culprits = arcs.iter().map(|&(_, other)| other).filter(|_| !is_curved(patch));
            failed.extend(culprits.chain([patch]).filter(|&culprit| is_curved(culprit)));
        }
    }
    failed
}

/// The area and the vector area of some triangles, given the cross products of their sides.
fn areas(crosses: impl Iterator<Item = Vec3>) -> (f64, Vec3) {
    crosses.fold((0.0, Vec3::zeros()), |(area, sum), cross| (area + cross.norm() / 2.0, sum + cross / 2.0))
}

/// Whether a loop consists of two edges that lie on each other.
fn is_slit(body: &Body, face_loop: &Loop, gap: f64) -> bool {
    let [a, b] = &face_loop.coedges[..] else { return false };
    let [a, b] = [a, b].map(|coedge| &body[coedge.edge]).map(|edge| edge.curve.point(edge.range.at(0.5)));
    (a - b).norm() <= gap
}

/// Whether two edges that meet at a sharp corner cross each other further on.
fn has_crossed_corner(body: &Body, face: &Face, patch: &Patch) -> bool {
    // An edge as a function of the fraction of its range from the corner, and an estimate of its length.
    let leaving = |coedge: &Coedge, at_start: bool| {
        let (edge, is_forward) = (&body[coedge.edge], coedge.forward == at_start);
        let point_at = move |fraction: f64| {
            edge.curve.point(edge.range.at(if is_forward { fraction } else { 1.0 - fraction }))
        };
        (point_at, (point_at(PROBE_FRACTIONS[1]) - point_at(0.0)).norm() / PROBE_FRACTIONS[1])
    };
    let is_crossed = |(before, after): (&Coedge, &Coedge)| {
        if [before, after].iter().all(|coedge| matches!(body[coedge.edge].curve, Curve::Line { .. })) {
            return false;
        }
        let ((a, a_length), (b, b_length)) = (leaving(before, false), leaving(after, true));

        // Measure the signed distance between the edges at each probe. They cross if it takes both signs.
        let separations = PROBE_FRACTIONS.map(|fraction| {
            let distance = fraction * a_length.min(b_length);
            let (on_a, on_b) = (a(distance / a_length), b(distance / b_length));
            let along = (on_a - a((1.0 - PROBE_FRACTIONS[0]) * distance / a_length)).normalize();
            let is_beside = (on_a - a(0.0)).angle(&(on_b - b(0.0))) < MAX_TURN / 2.0;
            let across = along.cross(&patch.shape.normal(on_a));
            let opposite = b((distance - (on_b - on_a).dot(&along)).clamp(0.0, b_length) / b_length);
            if is_beside { (opposite - on_a).dot(&across) } else { f64::NAN }
        });
        separations.iter().any(|separation| *separation > patch.error)
            && separations.iter().any(|separation| *separation < -patch.error)
    };
    let mut corners = face
        .loops
        .iter()
        .filter(|face_loop| face_loop.coedges.len() > 1)
        .flat_map(|face_loop| face_loop.coedges.iter().zip(face_loop.coedges.iter().cycle().skip(1)));
    corners.any(is_crossed)
}

/// Whether a loop covers a whole turn about the axis without encircling it. Other programs can place no seam on
/// such a face.
fn is_spiral(body: &Body, face: &Face, patch: &Patch) -> bool {
    /// Each edge is sampled in this many steps, so that no step comes near half a turn.
    const STEPS: usize = 8;
    let axis = patch.shape.axis;
    let frame = Frame::new(axis.origin, axis.direction, None).unwrap_or(Frame::WORLD);
    let is_spiral = |face_loop: &Loop| {
        let points = face_loop.coedges.iter().flat_map(|coedge| {
            let edge = &body[coedge.edge];
            let fractions = Interval::new(0.0, 1.0)
                .steps(STEPS)
                .map(|fraction| if coedge.forward { fraction } else { 1.0 - fraction });
            fractions.map(|fraction| frame.local(edge.curve.point(edge.range.at(fraction))).xy())
        });

        // Unwrap the angles, skipping points on the axis.
        let mut angles: Vec<f64> = Vec::new();
        for angle in points
            .filter(|local| local.norm() > SLIVER_HEIGHT * patch.error)
            .map(|local| local.y.atan2(local.x))
        {
            angles.push(angles.last().map_or(angle, |last| last + (angle - last + PI).rem_euclid(TAU) - PI));
        }
        angles.first().zip(angles.last()).is_some_and(|(first, last)| (last - first).abs() < PI)
            && Interval::around(angles).length() >= TAU - SECTOR
    };
    !matches!(patch.shape.kind, Kind::Plane | Kind::Sphere) && face.loops.iter().any(is_spiral)
}
