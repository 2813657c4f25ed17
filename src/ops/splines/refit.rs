//! Refits splines for a receiving system that accepts no weights, or no degree above a limit.
//!
//! Each spline that breaks the limits is approximated by a polynomial spline with the same parameterisation.
//! Vertices and the ends of edges do not move, so a closed solid stays closed.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::normalize::{Form, normalize};
use crate::geom::{
    Curve, CurvePiece, DegreeLimits, Fitted, Interval, NurbsCurve, NurbsSurface, SplineError, Surface, Vec2,
    Vec3,
};
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;
use crate::model::{Body, Cause, EdgeId, Face, FaceId, FreeCurve, NoteKind, Report, Source};
use crate::ops::face::regions::Cutting;
use crate::ops::heal::{HealedBody, Replacements};

/// The basis of an offset surface is fitted to this fraction of the tolerance, because the offset magnifies
/// errors in its normals.
const OFFSET_BASIS_TOLERANCE_FRACTION: f64 = 0.01;
/// An offset surface is compared with its replacement at this many steps in each knot span.
const OFFSET_STEPS_PER_SPAN: usize = 4;

/// The outcome of a refit, or `None` if the geometry is within the limits already.
type Refit<T> = Option<Result<Fitted<T>, SplineError>>;

/// Refits the body's splines that break `limits`: edge curves, surfaces, profiles and pcurves.
///
/// Also returns an upper bound on how far this has moved any edge away from its faces.
pub(crate) fn refit_splines(
    body: HealedBody,
    limits: DegreeLimits,
    tolerance: f64,
    report: &mut Report,
) -> (HealedBody, f64) {
    // An edge and its face may move in opposite directions, so each gets half of the tolerance.
    let tolerance = tolerance / 2.0;
    let mut log = RefitLog { report, tolerance, max_error: 0.0 };
    let curves = log.refit_edges(&body, |curve, range| refit_nurbs_curve(curve, range, limits, tolerance));

    // A surface that several faces share is fitted once, for the first of them, and stays shared.
    let mut first_face_by_surface = FxHashMap::default();
    let first_faces: Vec<usize> = (0..body.faces.len())
        .map(|i| *first_face_by_surface.entry(Arc::as_ptr(&body.faces[i].surface)).or_insert(i))
        .collect();
    let fit = |(i, &first_face): (usize, &usize)| {
        (i == first_face).then(|| refit_surface(&body.faces[i].surface, limits, tolerance)).flatten()
    };
    let refits: Vec<_> = first_faces.iter().enumerate().par_map(fit);
    let record = |(refit, face): (_, &Face)| log.record(refit, face.source, "a surface").map(Arc::new);
    let new_surfaces: Vec<Option<Arc<Surface>>> = refits.into_iter().zip(&body.faces).map(record).collect();

    // A pcurve's error is measured in space, on the new surface.
    let breaks_limits =
        |pcurve: &CurvePiece| matches!(&pcurve.curve, Curve::Nurbs(nurbs) if !limits.allow_curve(nurbs));
    let mut faces = Vec::new();
    for ((face, first_face), index) in body.faces.iter().zip(first_faces).zip(0..) {
        let new_surface = new_surfaces[first_face].as_ref();
        if new_surface.is_none()
            && !face.coedges().any(|coedge| coedge.pcurve.as_deref().is_some_and(breaks_limits))
        {
            continue;
        }
        let mut face = face.with_surface(new_surface.unwrap_or(&face.surface).clone());
        let distance = |a: Vec3, b: Vec3| (face.surface.point(a.xy()) - face.surface.point(b.xy())).norm();
        let coedges = face.loops.iter_mut().flat_map(|face_loop| &mut face_loop.coedges);
        for pcurve in
            coedges.filter_map(|coedge| coedge.pcurve.as_mut()).filter(|pcurve| breaks_limits(pcurve))
        {
            checkpoint();
            let Curve::Nurbs(nurbs) = &pcurve.curve else { continue };
            let fitted = nurbs.to_polynomial_by(pcurve.range(), limits, tolerance, distance);
            if let Some(nurbs) = log.record(Some(fitted), face.source, "a trimming curve") {
                *pcurve = Arc::new(CurvePiece { curve: nurbs.into(), ..**pcurve });
            }
        }
        faces.push((FaceId(index), face));
    }
    (body.with(Replacements { curves, faces }), 2.0 * log.max_error)
}

/// Prepares a body for conversion to splines. Every edge curve and surface whose exact NURBS form
/// would break `limits` is fitted directly with a polynomial spline. A circle thus keeps its angle as its
/// parameter, and becomes least-squares arcs.
///
/// Also returns an upper bound on how far this has moved any edge away from its faces.
pub(crate) fn refit_before_spline_conversion(
    mut body: HealedBody,
    limits: DegreeLimits,
    tolerance: f64,
    report: &mut Report,
) -> (HealedBody, f64) {
    if !body.faces.iter().all(|face| limits.allow_spline_of_surface(&face.surface)) {
        // Add pcurves, which show how much of its surface each face needs.
        let form = Form { cutting: Cutting::Keeping(|_| true), spline_edges: false, with_pcurves: true };
        body = normalize(&body, form, tolerance / 2.0, report);
    }
    // An edge and its face may move in opposite directions, so each gets half of the tolerance.
    let tolerance = tolerance / 2.0;
    let mut log = RefitLog { report, tolerance, max_error: 0.0 };
    let curves = log.refit_edges(&body, |curve, range| refit_any_curve(curve, range, limits, tolerance));
    let fit = |face: &Face| {
        checkpoint();
        (!limits.allow_spline_of_surface(&face.surface))
            .then(|| face.surface.to_polynomial(needed_ranges(face), limits, tolerance))
    };
    let refits: Vec<_> = body.faces.iter().par_map(fit);
    let replacement = |((face, refit), index): ((&Face, Refit<NurbsSurface>), u32)| {
        let nurbs = log.record(refit, face.source, "a surface")?;
        Some((FaceId(index), face.with_surface(Arc::new(Surface::Nurbs(nurbs)))))
    };
    let faces = body.faces.iter().zip(refits).zip(0..).filter_map(replacement).collect();
    (body.with(Replacements { curves, faces }), 2.0 * log.max_error)
}

/// The face's ranges of u and v, clamped to the surface's domain in each direction that is not periodic.
fn needed_ranges(face: &Face) -> [Interval; 2] {
    let (rectangle, domain) = (face.rectangle(), face.surface.domain());
    [0, 1].map(|axis| match rectangle[axis] {
        range if face.surface.is_periodic(axis) => range,
        Interval { min, max } => Interval::new(domain[axis].clamp(min), domain[axis].clamp(max)),
    })
}

/// Refits a free curve if it is a spline that breaks `limits`. With `becomes_spline`, it also refits any other
/// curve whose exact NURBS form would break them.
pub(crate) fn refit_curve(
    free: &mut FreeCurve,
    becomes_spline: bool,
    limits: DegreeLimits,
    tolerance: f64,
    report: &mut Report,
) {
    let fit = if becomes_spline { refit_any_curve } else { refit_nurbs_curve };
    let refit = fit(&free.piece.curve, free.piece.range(), limits, tolerance);
    let mut log = RefitLog { report, tolerance, max_error: 0.0 };
    if let Some(nurbs) = log.record(refit, free.source, "a curve") {
        free.piece.curve = nurbs.into();
    }
}

/// Reports each refit, and keeps the largest error.
struct RefitLog<'a> {
    report: &'a mut Report,
    tolerance: f64,
    max_error: f64,
}

impl RefitLog<'_> {
    /// Runs `fit` on all edges in parallel, then records the results in order. Returns the new curves.
    fn refit_edges(
        &mut self,
        body: &Body,
        fit: impl Fn(&Curve, Interval) -> Refit<NurbsCurve> + Sync,
    ) -> Vec<(EdgeId, Curve)> {
        let refits: Vec<_> = body.edges.iter().par_map(|edge| fit(&edge.curve, edge.range));
        let new_curve = |(refit, index): (Refit<NurbsCurve>, u32)| {
            Some((EdgeId(index), self.record(refit, body.source, "a curve")?.into()))
        };
        refits.into_iter().zip(0..).filter_map(new_curve).collect()
    }

    /// Reports the refit's error or failure, and returns the new geometry if there is any.
    fn record<T>(&mut self, refit: Refit<T>, source: Source, subject: &str) -> Option<T> {
        match refit? {
            Ok(Fitted { nurbs, error, .. }) => {
                let message = format!("{subject} became a polynomial spline");
                self.report.add_approximation(Cause::DegreeLimit, source, message, error, self.tolerance);
                self.max_error = self.max_error.max(error);
                Some(nurbs)
            }
            Err(error) => {
                let message = format!("{subject} keeps its weights and degree: {error}");
                self.report.add(NoteKind::ToleranceMissed, Cause::DegreeLimit, source, message);
                None
            }
        }
    }
}

/// Refits a curve of any kind whose exact NURBS form would break the limits.
fn refit_any_curve(
    curve: &Curve,
    range: Interval,
    limits: DegreeLimits,
    tolerance: f64,
) -> Refit<NurbsCurve> {
    checkpoint();
    (!limits.allow_spline_of_curve(curve)).then(|| curve.to_polynomial(range, limits, tolerance))
}

/// Refits a NURBS curve that breaks the limits. Curves of other kinds are left alone.
fn refit_nurbs_curve(
    curve: &Curve,
    range: Interval,
    limits: DegreeLimits,
    tolerance: f64,
) -> Refit<NurbsCurve> {
    checkpoint();
    matches!(curve, Curve::Nurbs(nurbs) if !limits.allow_curve(nurbs))
        .then(|| curve.to_polynomial(range, limits, tolerance))
}

/// Refits the NURBS inside a surface: the surface itself, its profile or its basis. The kind stays the same.
fn refit_surface(surface: &Surface, limits: DegreeLimits, tolerance: f64) -> Refit<Surface> {
    checkpoint();
    fn into_surface<T>(refit: Refit<T>, build: impl FnOnce(T) -> Surface) -> Refit<Surface> {
        Some(refit?.map(|Fitted { nurbs, error, .. }| Fitted { nurbs: build(nurbs), error }))
    }
    match *surface {
        Surface::Nurbs(ref nurbs) if !limits.allow_surface(nurbs) => {
            into_surface(Some(surface.to_polynomial(surface.domain(), limits, tolerance)), Surface::Nurbs)
        }
        Surface::Revolution { frame, ref profile, range } => {
            let refit = refit_nurbs_curve(profile, range, limits, tolerance);
            into_surface(refit, |nurbs| Surface::Revolution { frame, profile: nurbs.into(), range })
        }
        Surface::Extrusion { ref profile, range, direction } => {
            let refit = refit_nurbs_curve(profile, range, limits, tolerance);
            into_surface(refit, |nurbs| Surface::Extrusion { profile: nurbs.into(), range, direction })
        }
        Surface::Offset { ref basis, distance } => {
            let refit = refit_surface(basis, limits, OFFSET_BASIS_TOLERANCE_FRACTION * tolerance);
            let offset = into_surface(refit, |basis| Surface::Offset { basis: Arc::new(basis), distance })?;
            // The error of the basis does not bound that of the offset, so measure the offset itself.
            Some(offset.map(|Fitted { nurbs, .. }| Fitted { error: max_distance(surface, &nurbs), nurbs }))
        }
        _ => None,
    }
}

/// The largest distance between points of the two surfaces that have equal parameters, sampled on a grid.
fn max_distance(old: &Surface, new: &Surface) -> f64 {
    let [u_samples, v_samples] = [0, 1].map(|axis| {
        // A surface is straight in an unbounded direction, so any range will do there.
        let domain = new.domain()[axis];
        let range = if domain.is_finite() { domain } else { Interval::new(0.0, 1.0) };
        new.breaks(axis, range)
            .windows(2)
            .flat_map(|span| Interval::new(span[0], span[1]).steps(OFFSET_STEPS_PER_SPAN))
            .collect::<Vec<_>>()
    });
    let grid = u_samples.iter().flat_map(|&u| v_samples.iter().map(move |&v| Vec2::new(u, v)));
    grid.map(|uv| (old.point(uv) - new.point(uv)).norm()).fold(0.0, f64::max)
}
