//! Telling which analytic surface a face of a B-rep lies on.
//!
//! A free-form surface is sampled on a grid over the rectangle of parameters that its face covers. Each kind of
//! surface is fitted to the points, starting from what their normals say. The simplest kind that fits about as well
//! as any other is taken, so a narrow strip of a cylinder does not become a plane.

use std::sync::Arc;

use super::TrialMesh;
use crate::geom::{Frame, Interval, SharedSorts, Surface, SurfacePoint, Vec2, Vec3};
use crate::model::Face;
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;
use crate::ops::face::outlines::FaceDomain;
use crate::ops::heal::HealedBody;
use crate::ops::recover::fitting::{Fixed, fit};
use crate::ops::recover::guesses::{TangentPlane, guesses};
use crate::ops::recover::primitive::{Axis, Kind, Primitive};
use crate::ops::recover::snapping::Targets;

/// Surfaces are fitted to a grid with this many points each way.
const FITTED_STEPS: usize = 11;
/// They are checked at this many points in each span as well, since a bump may be in any of them.
const CHECKED_STEPS_PER_SPAN: usize = 3;
/// A simpler kind of surface is preferred if its error is at most this many times the best.
const MAX_ERROR_RATIO: f64 = 10.0;
/// An error below this fraction of the tolerance is the rounding of the file's digits.
const NEGLIGIBLE_ERROR: f64 = 1e-2;
/// A surface whose radius is more than this many times the body's size only happens to fit a gentle free form.
const MAX_RELATIVE_RADIUS: f64 = 1e3;

/// The analytic surface that a face lies on.
pub(super) struct AnalyticFace {
    pub shape: Primitive,
    /// 1 if the face's normal is the surface's, and otherwise -1.
    pub sense: f64,
    /// Points of the face's original surface.
    pub points: Vec<Vec3>,
}

impl AnalyticFace {
    /// Whether this face lies on the other's surface, and faces the same way.
    pub fn lies_on(&self, other: &Self, tolerance: f64) -> bool {
        let point = self.points[self.points.len() / 2];
        self.shape.kind == other.shape.kind
            && other.shape.error(&self.points) <= tolerance
            && self.shape.normal(point).dot(&other.shape.normal(point)) * self.sense * other.sense > 0.0
    }
}

/// For each face, its analytic surface if it has one within `tolerance`. A face with a fault has none.
pub(super) fn analytic_faces(
    body: &HealedBody,
    trial: &TrialMesh,
    tolerance: f64,
) -> Vec<Option<AnalyticFace>> {
    let all: Vec<usize> = (0..body.faces.len()).collect();
    let of_face = |(index, domain): (usize, &Arc<FaceDomain>)| {
        checkpoint();
        let face = Some(&body.faces[index]).filter(|_| !trial.is_faulty[index])?;
        let ranges = parameter_ranges(face, domain)?;
        let (checked, tangents) = samples(face, domain, ranges);
        let shape =
            primitive_of(&face.surface).or_else(|| best_fit(&checked, &tangents, tolerance, body.size()))?;
        let agreement: f64 =
            tangents.iter().map(|at| shape.normal(at.centre).dot(&at.normal) * at.area).sum();
        let sense = agreement.signum() * if face.same_sense { 1.0 } else { -1.0 };
        Some(AnalyticFace { shape, sense, points: checked })
    };
    let mut faces: Vec<Option<AnalyticFace>> = body.domains(&all).into_iter().enumerate().par_map(of_face);

    // Snap the fitted surfaces to each other and to round radii, the largest first.
    let mut order: Vec<usize> =
        all.into_iter().filter(|&face| body.faces[face].surface.is_free_form()).collect();
    order.sort_rising(|&face| -trial.areas(&[face]).0);
    let mut targets = Targets::new();
    for index in order {
        let Some(face) = &mut faces[index] else { continue };
        let fitted_points = face.points[..face.points.len().min(FITTED_STEPS * FITTED_STEPS)].to_vec();
        let (shape, error) =
            targets.snap(face.shape, face.points.clone(), fitted_points, NEGLIGIBLE_ERROR * tolerance);
        if error <= tolerance {
            face.shape = shape;
        }
    }
    faces
}

/// The rectangle of its surface's parameters that a face covers.
fn parameter_ranges(face: &Face, domain: &FaceDomain) -> Option<[Interval; 2]> {
    let (outline, chart) = (domain.outline().ok()?, &domain.chart);
    if chart.stands_in {
        return Some(face.surface.domain()).filter(|ranges| ranges.iter().all(|range| range.is_finite()));
    }
    let nodes = || outline.rings.iter().flat_map(|ring| &ring.nodes);
    let ranges = [0, 1].map(|axis| {
        // A band covers its whole period, and may reach a pole.
        let has_open_end = outline.band.is_some_and(|band| band.axis == axis || outline.rings.len() < 2);
        let around_rings = Interval::around(nodes().map(|node| node.uv[axis]));
        if (has_open_end || outline.rings.is_empty()) && chart.domain[axis].is_finite() {
            chart.domain[axis]
        } else {
            around_rings
        }
    });
    ranges.iter().all(|range| range.is_finite()).then_some(ranges)
}

/// Points to check, and tangent planes at the first of them, which are those to fit.
fn samples(face: &Face, domain: &FaceDomain, ranges: [Interval; 2]) -> (Vec<Vec3>, Vec<TangentPlane>) {
    let at = |uv: Vec2| if domain.chart.stands_in { face.surface.at(uv) } else { domain.chart.at(uv) };
    let grid = |[us, vs]: [Vec<f64>; 2]| {
        Vec::from_iter(us.iter().flat_map(|&u| vs.iter().map(move |&v| at(Vec2::new(u, v)))))
    };

    // The middles of the cells are clear of poles.
    let middles = |range: Interval| {
        Vec::from_iter((0..FITTED_STEPS).map(|i| range.at((i as f64 + 0.5) / FITTED_STEPS as f64)))
    };
    let tangent = |at: &SurfacePoint| {
        let cross = at.du.cross(&at.dv);
        Some(TangentPlane { centre: at.point, normal: cross.try_normalize(0.0)?, area: cross.norm() })
    };
    let fitted = grid(ranges.map(middles));
    let in_spans = [0, 1].map(|axis| {
        let breaks = face.surface.breaks(axis, ranges[axis]);
        let spans = breaks.windows(2).map(|span| Interval::new(span[0], span[1]));
        spans.flat_map(|span| span.steps(CHECKED_STEPS_PER_SPAN).skip(1)).chain([ranges[axis].min]).collect()
    });
    let points = fitted.iter().chain(&grid(in_spans)).map(|at| at.point).collect();
    (points, fitted.iter().filter_map(tangent).collect())
}

/// The simplest surface within `tolerance` of the points that fits them about as well as any.
fn best_fit(points: &[Vec3], tangents: &[TangentPlane], tolerance: f64, size: f64) -> Option<Primitive> {
    let fitted_points: Vec<Vec3> = tangents.iter().map(|tangent| tangent.centre).collect();
    let mut fits: Vec<(Primitive, f64)> = Vec::new();
    for kind in [Kind::Plane].into_iter().chain(Kind::CURVED).filter(|_| !tangents.is_empty()) {
        for guess in guesses(kind, &fitted_points, tangents).into_iter().flatten() {
            let shape = fit(guess, &fitted_points, Fixed::default());
            let error = shape.error(points);
            if error <= tolerance && shape.radius.abs().max(shape.major.abs()) <= MAX_RELATIVE_RADIUS * size {
                fits.push((shape, error));
            }
        }
        if fits.iter().any(|(_, error)| *error <= NEGLIGIBLE_ERROR * tolerance) {
            break;
        }
    }
    let least_error = fits.iter().map(|(_, error)| *error).fold(f64::INFINITY, f64::min);
    let max_error = (MAX_ERROR_RATIO * least_error).max(NEGLIGIBLE_ERROR * tolerance);
    fits.into_iter().find(|(_, error)| *error <= max_error).map(|(shape, _)| shape)
}

fn primitive_of(surface: &Surface) -> Option<Primitive> {
    let axis = |frame: &Frame| Axis { origin: frame.origin, direction: frame.z };
    Some(match surface {
        Surface::Plane { frame } => Primitive::plane(frame.origin, frame.z),
        Surface::Cylinder { frame, radius } => {
            Primitive::straight(Kind::Cylinder, axis(frame), *radius, Vec2::x())
        }
        Surface::Cone { frame, radius, slope } => {
            Primitive::straight(Kind::Cone, axis(frame), *radius, Vec2::new(1.0, -slope).normalize())
        }
        Surface::Sphere { frame, radius } => Primitive::round(Kind::Sphere, axis(frame), *radius, 0.0),
        Surface::Torus { frame, major, minor } => Primitive::round(Kind::Torus, axis(frame), *minor, *major),
        _ => return None,
    })
}
