//! Meshes the recovered faces, and finds those that do not cover what their triangles did.

use std::f64::consts::{PI, TAU};

use rustc_hash::FxHashSet;

use super::faces::{Layout, Patch};
use super::facets::{Facets, MAX_TURN};
use super::growth::SLIVER;
use super::primitive::Kind;
use super::surfaces::SECTOR;
use crate::geom::{Curve, Frame, Interval, Vec3};
use crate::model::{Body, Cause, Coedge, Face, Loop, Report, Source};
use crate::ops::heal::manifold::triangles::next;
use crate::ops::mesh::{Meshing, mesh_body};

/// The share by which two coarse meshes of one face may differ in area, besides what their borders explain.
const AREA_ROOM: f64 = 0.15;
/// The area between a chord and its arc is at most this share of the chord's square.
const SEGMENT_AREA: f64 = MAX_TURN / 8.0;
/// Where two edges that leave a corner side by side are compared, as shares of the shorter one.
const PROBES: [f64; 5] = [0.02, 0.1, 0.3, 0.6, 0.9];

/// The curved patches that are wrong, or that spoil a flat neighbour. `patches` has each face's.
pub(super) fn failures(
    facets: &Facets,
    layout: &Layout,
    body: &Body,
    patches: &[Option<usize>],
) -> Vec<usize> {
    let mesh = facets.mesh;
    let is_curved = |patch: usize| layout.patches[patch].shape.kind != Kind::Plane;
    if !patches.iter().flatten().copied().any(is_curved) {
        return Vec::new();
    }
    let meshing = Meshing {
        tolerance: None,
        angle: MAX_TURN / 2.0,
        normals: false,
        edges: false,
        printable: false,
        max_triangles: 0,
    };
    let (mut numbered, mut notes) = (body.clone(), Report::new());
    numbered.faces.iter_mut().enumerate().for_each(|(number, face)| face.source = Source::Item(number));
    let trial = mesh_body(&mut numbered, meshing, &mut notes);
    let faults =
        notes.notes().iter().filter(|note| matches!(note.cause, Cause::SelfIntersection | Cause::FaceFailed));
    let faulty: FxHashSet<&str> = faults.filter_map(|note| note.source.as_deref()).collect();
    let is_faulty = |face: &Face| {
        !faulty.is_empty() && faulty.contains(&*face.source.to_string())
            || face.loops.iter().any(|ring| is_slit(body, ring, facets.precision.tight()))
    };
    let mut start = 0;
    let measured = patches.iter().zip(&trial.runs).map(|(&patch, run)| {
        let crosses =
            trial.triangles[std::mem::replace(&mut start, run.end)..run.end].iter().map(|&corners| {
                let [a, b, c] = trial.corners(corners);
                (b - a).cross(&(c - a))
            });
        [sums(crosses), sums(patch.iter().flat_map(|&own| &layout.members[own]).map(|&at| mesh.cross(at)))]
    });
    let measured: Vec<_> = measured.collect();
    // One wrong face can make the mesher turn the whole shell.
    let sense = measured
        .iter()
        .map(|[own, wanted]| own.1.dot(&wanted.1).partial_cmp(&0.0).map_or(0, |order| order as i64))
        .sum::<i64>();
    let sense = if sense < 0 { -1.0 } else { 1.0 };
    let mut failed = Vec::new();
    for ((&patch, face), [(area, middle), (wanted, wanted_middle)]) in
        patches.iter().zip(&numbered.faces).zip(measured)
    {
        let Some(patch) = patch else { continue };
        let sides = layout.members[patch].iter().flat_map(|&at| 3 * at..3 * at + 3);
        let across = sides.filter_map(|side| Some((side, layout.of[mesh.twin(side)? / 3])));
        let arcs: Vec<_> =
            across.filter(|&(_, other)| other != patch && (is_curved(patch) || is_curved(other))).collect();
        let squares =
            arcs.iter().map(|&(side, _)| (mesh.point(next(side)) - mesh.point(side)).norm_squared());
        let room = AREA_ROOM * wanted + SEGMENT_AREA * squares.sum::<f64>();
        if (area - wanted).abs().max((middle * sense - wanted_middle).norm()) > room
            || is_faulty(face)
            || is_spiral(body, face, &layout.patches[patch])
            || !arcs.is_empty() && has_crossed_corner(body, face, &layout.patches[patch])
        {
            let culprits = arcs.iter().map(|&(_, other)| other).filter(|_| !is_curved(patch));
            failed.extend(culprits.chain([patch]).filter(|&own| is_curved(own)));
        }
    }
    failed
}

/// The area of triangles, and their vector area, which tells where they face.
fn sums(crosses: impl Iterator<Item = Vec3>) -> (f64, Vec3) {
    crosses.fold((0.0, Vec3::zeros()), |(area, sum), cross| (area + cross.norm() / 2.0, sum + cross / 2.0))
}

/// Whether a loop goes there and back along one curve.
fn is_slit(body: &Body, ring: &Loop, gap: f64) -> bool {
    let [a, b] = &ring.coedges[..] else { return false };
    let [a, b] = [a, b].map(|used| &body[used.edge]).map(|edge| edge.curve.point(edge.range.at(0.5)));
    (a - b).norm() <= gap
}

/// Whether two edges that meet at a sharp corner change sides on their way from it.
fn has_crossed_corner(body: &Body, face: &Face, patch: &Patch) -> bool {
    // The curve of an edge that leaves the corner, by the distance from it.
    let leaving = |used: &Coedge, at_start: bool| {
        let (edge, is_forward) = (&body[used.edge], used.forward == at_start);
        let at =
            move |share: f64| edge.curve.point(edge.range.at(if is_forward { share } else { 1.0 - share }));
        (at, (at(PROBES[1]) - at(0.0)).norm() / PROBES[1])
    };
    let is_crossed = |(before, after): (&Coedge, &Coedge)| {
        if [before, after].iter().all(|used| matches!(body[used.edge].curve, Curve::Line { .. })) {
            return false;
        }
        let ((a, a_length), (b, b_length)) = (leaving(before, false), leaving(after, true));
        let sides = PROBES.map(|share| {
            let distance = share * a_length.min(b_length);
            let (on_a, on_b) = (a(distance / a_length), b(distance / b_length));
            let along = (on_a - a((1.0 - PROBES[0]) * distance / a_length)).normalize();
            let is_beside = (on_a - a(0.0)).angle(&(on_b - b(0.0))) < MAX_TURN / 2.0;
            let across = along.cross(&patch.shape.normal(on_a));
            let abreast = b((distance - (on_b - on_a).dot(&along)).clamp(0.0, b_length) / b_length);
            if is_beside { (abreast - on_a).dot(&across) } else { f64::NAN }
        });
        sides.iter().any(|side| *side > patch.error) && sides.iter().any(|side| *side < -patch.error)
    };
    let mut corners = face
        .loops
        .iter()
        .filter(|ring| ring.coedges.len() > 1)
        .flat_map(|ring| ring.coedges.iter().zip(ring.coedges.iter().cycle().skip(1)));
    corners.any(is_crossed)
}

/// Whether a loop spans a whole turn about the axis without going around it. Readers find no seam for that.
fn is_spiral(body: &Body, face: &Face, patch: &Patch) -> bool {
    /// No step along an edge then comes near half a turn.
    const STEPS: usize = 8;
    let axis = patch.shape.axis;
    let frame = Frame::new(axis.origin, axis.direction, None).unwrap_or(Frame::WORLD);
    let is_spiral = |ring: &Loop| {
        let points = ring.coedges.iter().flat_map(|used| {
            let edge = &body[used.edge];
            let shares = Interval::new(0.0, 1.0)
                .steps(STEPS)
                .map(|share| if used.forward { share } else { 1.0 - share });
            shares.map(|share| frame.local(edge.curve.point(edge.range.at(share))).xy())
        });
        let mut angles: Vec<f64> = Vec::new();
        for angle in points.filter(|at| at.norm() > SLIVER * patch.error).map(|at| at.y.atan2(at.x)) {
            angles.push(angles.last().map_or(angle, |last| last + (angle - last + PI).rem_euclid(TAU) - PI));
        }
        angles.first().zip(angles.last()).is_some_and(|(first, last)| (last - first).abs() < PI)
            && Interval::around(angles).length() >= TAU - SECTOR
    };
    !matches!(patch.shape.kind, Kind::Plane | Kind::Sphere) && face.loops.iter().any(is_spiral)
}
