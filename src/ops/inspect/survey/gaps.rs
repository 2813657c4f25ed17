//! The widest gap in a finished body: between vertices and their edges, and between edges and their faces.
//!
//! STEP and IGES files state this as their uncertainty, so that a reader joins what belongs together. It is sampled at
//! a few points of each edge, unless the geometry shows that the whole edge lies on the surface.

use crate::geom::{Chart, Conic, ConicKind, Curve, CurvePiece, Follower, Surface, Vec3, projected};
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;
use crate::model::{Body, Coedge, Edge, Face};

/// A spline is sampled at most this often. Its gap comes from one fit, and is similar all along.
const MAX_SAMPLES: usize = 12;
/// Where the sample lies in each of an edge's equal steps: off the middle, since fits are exact at their knots.
const PHASE: f64 = 0.38;
/// A distance under this fraction of the coordinates is round-off.
const NO_GAP: f64 = 1e-9;
/// A closest-point search that stops in a local minimum misses by more than this fraction of the step between samples.
const LOCAL_MINIMUM: f64 = 1e-3;
/// Fewer edges than this are not worth a task.
const EDGES_PER_TASK: usize = 16;

/// What a file has of a face's boundary.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Boundaries {
    /// Its edges alone.
    InSpace,
    /// Its pcurves too, which must agree with them.
    WithPcurves,
}

/// Twice the largest distance found, since the two faces at an edge may miss it on opposite sides. One that is
/// `negligible` may be passed over.
pub(crate) fn widest_gap(body: &Body, boundaries: Boundaries, negligible: f64) -> f64 {
    let at_vertices = map_in_batches(&body.edges, EDGES_PER_TASK, |edge| {
        let miss = |t: f64, end: usize| (edge.curve.point(t) - body[edge.ends[end]]).norm();
        miss(edge.range.min, 0).max(miss(edge.range.max, 1))
    });
    let at_faces = body.faces.iter().par_map(|face| {
        checkpoint();
        if boundaries == Boundaries::InSpace || matches!(*face.surface, Surface::Plane { .. }) {
            return gap_to_surface(body, face, negligible / 2.0);
        }
        let with_pcurves = face.coedges().filter_map(|coedge| Some((coedge, coedge.pcurve.as_deref()?)));
        with_pcurves
            .map(|(coedge, pcurve)| gap_to_pcurve(&body[coedge.edge], coedge, pcurve, face))
            .fold(0.0, f64::max)
    });
    2.0 * at_vertices
        .into_iter()
        .chain(at_faces)
        .filter(|gap| gap.is_finite())
        .max_by(f64::total_cmp)
        .unwrap_or(0.0)
}

/// Whether it is plain without sampling that all of the curve is within `distance` of the surface.
fn is_plainly_on(curve: &Curve, surface: &Surface, distance: f64) -> bool {
    match (curve, surface) {
        (Curve::Nurbs(curve), Surface::Nurbs(surface)) => surface.has_side_within(curve, distance),
        (Curve::Nurbs(curve), Surface::Plane { .. }) => curve
            .points()
            .iter()
            .all(|&point| surface.distance_by_formula(projected(point)).is_some_and(|gap| gap <= distance)),
        // A circle about the surface's axis is as far from it all along.
        (Curve::Conic(Conic { frame: circle, kind: ConicKind::Circle { radius } }), _) => {
            let (axis, off_axis) = match (surface, surface.axis_frame()) {
                (Surface::Plane { frame }, _) => (frame.z, 0.0),
                (_, Some(frame)) => (frame.z, frame.local(circle.origin).xy().norm()),
                _ => return false,
            };
            let wobble = 2.0 * (off_axis + radius * circle.z.cross(&axis).norm());
            surface
                .distance_by_formula(circle.point(*radius, 0.0, 0.0))
                .is_some_and(|gap| gap + wobble <= distance)
        }
        _ => false,
    }
}

/// Fractions of the way along an edge, its ends included.
fn fractions(curve: &Curve, surface: &Surface) -> impl Iterator<Item = f64> + use<> {
    let count = match (curve, surface) {
        (Curve::Line { .. }, Surface::Plane { .. }) => 0,
        (Curve::Nurbs(nurbs), _) => (2 * nurbs.points().len()).min(MAX_SAMPLES),
        (_, Surface::Nurbs(_)) => MAX_SAMPLES / 2,
        _ => 3,
    };
    let inner = (0..count).map(move |step| (step as f64 + PHASE) / count as f64);
    [0.0].into_iter().chain(inner).chain([1.0])
}

fn parameter(edge: &Edge, coedge: &Coedge, fraction: f64) -> f64 {
    edge.range.at(if coedge.forward { fraction } else { 1.0 - fraction })
}

/// The edge's parameters at those fractions, in the loop's direction.
fn parameters(body: &Body, coedge: &Coedge, surface: &Surface) -> impl Iterator<Item = f64> {
    let edge = &body[coedge.edge];
    fractions(&edge.curve, surface).map(move |fraction| parameter(edge, coedge, fraction))
}

fn gap_to_surface(body: &Body, face: &Face, negligible: f64) -> f64 {
    let surface = &face.surface;
    let doubtful =
        face.coedges().filter(|coedge| !is_plainly_on(&body[coedge.edge].curve, surface, negligible));
    if !surface.is_free_form() {
        let points = doubtful
            .flat_map(|coedge| parameters(body, coedge, surface).map(|t| body[coedge.edge].curve.point(t)));
        return points.filter_map(|point| surface.distance_by_formula(point)).fold(0.0, f64::max);
    }
    let samples = |coedge: &Coedge| {
        body[coedge.edge].curve.points_at(&Vec::from_iter(parameters(body, coedge, surface)))
    };
    let sampled: Vec<(&Coedge, Vec<Vec3>)> = doubtful.map(|coedge| (coedge, samples(coedge))).collect();
    if sampled.is_empty() {
        return 0.0;
    }
    let vertices = face.coedges().map(|coedge| body[body.ends_of(coedge)[0]]);
    let chart =
        Chart::new(surface, sampled.iter().flat_map(|(_, points)| points).copied().chain(vertices), false);
    let (mut follower, mut widest) = (Follower::new(&chart), 0.0f64);
    for (coedge, points) in sampled {
        if let Some(pcurve) = &coedge.pcurve {
            follower.restart(Some(pcurve.start().xy()));
        }
        widest = points.into_iter().map(|point| follower.distance(point)).fold(widest, f64::max);
    }
    widest
}

fn gap_to_pcurve(edge: &Edge, coedge: &Coedge, pcurve: &CurvePiece, face: &Face) -> f64 {
    let mut previous = edge.curve.point(parameter(edge, coedge, PHASE));
    fractions(&edge.curve, &face.surface).fold(0.0, |widest: f64, fraction| {
        let point = face.surface.point(pcurve.point_at_share(fraction).xy());
        let step = (point - std::mem::replace(&mut previous, point)).norm();
        let near = edge.curve.nearest_from(point, parameter(edge, coedge, fraction), edge.range).1;
        // A gap far wider than those before may come from a search that stopped in a local minimum.
        let is_doubtful = near > (2.0 * widest).max(NO_GAP * point.amax()).max(LOCAL_MINIMUM * step);
        let searched = || (edge.curve.point(edge.curve.nearest(point, edge.range)) - point).norm();
        widest.max(if is_doubtful { near.min(searched()) } else { near })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geom::{Frame, Vec2};

    const FRAME: Frame = Frame::WORLD;
    /// Each passes through the circle of radius 5 about the z axis.
    const SURFACES: [Surface; 5] = [
        Surface::Plane { frame: FRAME },
        Surface::Cylinder { frame: FRAME, radius: 5.0 },
        Surface::Cone { frame: FRAME, radius: 5.0, slope: -0.7 },
        Surface::Sphere { frame: FRAME, radius: 5.0 },
        Surface::Torus { frame: FRAME, major: 4.0, minor: 1.0 },
    ];

    #[test]
    fn a_point_moved_along_the_normal_is_that_far_from_the_surface() {
        let uv = Vec2::new(2.1, 0.4);
        for (surface, step) in SURFACES.iter().flat_map(|surface| [(surface, 0.3), (surface, -0.3)]) {
            let point = surface.point(uv) + surface.normal(uv) * step;
            assert!((surface.distance_by_formula(point).unwrap() - 0.3).abs() < 1e-14);
        }
    }

    #[test]
    fn a_circle_that_only_starts_on_the_surface_is_not_passed_over() {
        let circle = |axis: Vec3| {
            let frame = Frame::new(Vec3::zeros(), axis, Some(Vec3::x())).unwrap();
            Curve::Conic(Conic { frame, kind: ConicKind::Circle { radius: 5.0 } })
        };
        for surface in &SURFACES {
            assert!(is_plainly_on(&circle(-Vec3::z()), surface, 1e-7));
            assert!(!is_plainly_on(&circle(Vec3::new(0.0, 1e-4, 1.0)), surface, 1e-7));
        }
    }
}
