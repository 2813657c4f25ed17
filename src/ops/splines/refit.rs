//! Splines that a receiving system takes: no weights, or no degree over a limit.
//!
//! Parameters, vertices and the ends of edges stay as they are, so a solid stays as closed as it was.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::normalize::{Form, normalize};
use crate::geom::{
    Curve, CurvePiece, DegreeLimits, Fitted, Interval, NurbsCurve, SplineError, Surface, Vec2, Vec3,
};
use crate::model::parallel::*;
use crate::model::{Body, Cause, Face, FreeCurve, NoteKind, Report, Source};
use crate::ops::face::regions::Cutting;

/// An offset magnifies the errors in its basis' normals, so the basis gets this share of the tolerance.
const BASIS_SHARE: f64 = 0.01;
/// Samples between two breaks at which an offset surface is compared with its stand-in.
const OFFSET_SAMPLES: usize = 4;

/// Refits the body's splines that `limits` forbid: edges, surfaces, profiles and pcurves.
///
/// Gives the most by which this can have moved an edge away from its faces.
pub(crate) fn refit_splines(
    body: &mut Body,
    limits: DegreeLimits,
    tolerance: f64,
    report: &mut Report,
) -> f64 {
    // An edge and its face may move apart, so each gets half.
    let tolerance = tolerance / 2.0;
    let mut notes = Notes { report, tolerance, largest: 0.0 };
    notes.refit_edges(body, |curve, range| limited_curve(curve, range, limits, tolerance));

    let mut seen = FxHashMap::default();
    let firsts: Vec<usize> = (0..body.faces.len())
        .map(|i| *seen.entry(Arc::as_ptr(&body.faces[i].surface)).or_insert(i))
        .collect();
    let fit = |(i, &first): (usize, &usize)| {
        (i == first).then(|| limited_surface(&body.faces[i].surface, limits, tolerance)).flatten()
    };
    let surfaces: Vec<_> = firsts.par_iter().enumerate().map(fit).collect();
    for (i, fitted) in surfaces.into_iter().enumerate() {
        let own = notes.take(fitted, body.faces[i].source, "a surface").map(Arc::new);
        body.faces[i].surface = own.unwrap_or_else(|| body.faces[firsts[i]].surface.clone());
    }

    for face in &mut body.faces {
        let distance = |a: Vec3, b: Vec3| (face.surface.point(a.xy()) - face.surface.point(b.xy())).norm();
        for pcurve in face
            .loops
            .iter_mut()
            .flat_map(|ring| &mut ring.coedges)
            .filter_map(|coedge| coedge.pcurve.as_mut())
        {
            let fitted = match &pcurve.curve {
                Curve::Nurbs(own) if !limits.allow_curve(own) => {
                    own.to_polynomial_by(pcurve.range(), limits, tolerance, distance)
                }
                _ => continue,
            };
            if let Some(nurbs) = notes.take(Some(fitted), face.source, "a trimming curve") {
                *pcurve = Arc::new(CurvePiece { curve: nurbs.into(), ..**pcurve });
            }
        }
    }
    2.0 * notes.largest
}

/// For a body that is about to become splines: makes polynomial ones of all edges and surfaces whose exact
/// splines `limits` would forbid. Circles keep their angle as parameter, and so get least-squares arcs.
///
/// The body must be oriented. Gives the most by which this can have moved an edge away from its faces.
pub(crate) fn refit_future_splines(
    body: &mut Body,
    limits: DegreeLimits,
    tolerance: f64,
    report: &mut Report,
) -> f64 {
    if !body.faces.iter().all(|face| limits.allow_spline_of_surface(&face.surface)) {
        // Pcurves tell how much of its surface each face needs.
        let form = Form { cutting: Cutting::Keeping(|_| true), spline_edges: false, traced: true };
        normalize(body, form, tolerance / 2.0, report);
    }
    let tolerance = tolerance / 2.0;
    let mut notes = Notes { report, tolerance, largest: 0.0 };
    notes.refit_edges(body, |curve, range| limited_as_spline(curve, range, limits, tolerance));
    let fit = |face: &Face| {
        (!limits.allow_spline_of_surface(&face.surface))
            .then(|| face.surface.to_polynomial(needed_ranges(face), limits, tolerance))
    };
    let surfaces: Vec<_> = body.faces.par_iter().map(fit).collect();
    for (face, fitted) in body.faces.iter_mut().zip(surfaces) {
        if let Some(nurbs) = notes.take(fitted, face.source, "a surface") {
            face.surface = Arc::new(Surface::Nurbs(nurbs));
        }
    }
    2.0 * notes.largest
}

/// The face's rectangle of parameters, but not past a pole or a spline's end.
fn needed_ranges(face: &Face) -> [Interval; 2] {
    let (rectangle, domain) = (face.rectangle(), face.surface.domain());
    [0, 1].map(|axis| match rectangle[axis] {
        range if face.surface.is_periodic(axis) => range,
        Interval { min, max } => Interval::new(domain[axis].clamp(min), domain[axis].clamp(max)),
    })
}

/// Refits a free spline that `limits` forbid; if `becomes_spline`, any curve whose exact spline they would.
pub(crate) fn refit_curve(
    free: &mut FreeCurve,
    becomes_spline: bool,
    limits: DegreeLimits,
    tolerance: f64,
    report: &mut Report,
) {
    let refit = if becomes_spline { limited_as_spline } else { limited_curve };
    let fitted = refit(&free.piece.curve, free.piece.range(), limits, tolerance);
    if let Some(nurbs) = (Notes { report, tolerance, largest: 0.0 }).take(fitted, free.source, "a curve") {
        free.piece.curve = nurbs.into();
    }
}

/// `None` if there is nothing to do.
type Refit<T> = Option<Result<Fitted<T>, SplineError>>;

struct Notes<'a> {
    report: &'a mut Report,
    tolerance: f64,
    largest: f64,
}

impl Notes<'_> {
    fn refit_edges(&mut self, body: &mut Body, refit: impl Fn(&Curve, Interval) -> Refit<NurbsCurve> + Sync) {
        let curves: Vec<_> = body.edges.par_iter().map(|edge| refit(&edge.curve, edge.range)).collect();
        for (edge, fitted) in body.edges.iter_mut().zip(curves) {
            if let Some(nurbs) = self.take(fitted, body.source, "a curve") {
                edge.curve = nurbs.into();
            }
        }
    }

    /// Reports how a refit went, and gives its result.
    fn take<T>(&mut self, fitted: Refit<T>, source: Source, what: &str) -> Option<T> {
        let failed = |error| {
            self.report.add(
                NoteKind::ToleranceMissed,
                Cause::DegreeLimit,
                source,
                format!("{what} keeps its weights and degree: {error}"),
            )
        };
        let Fitted { nurbs, error, .. } = fitted?.map_err(failed).ok()?;
        self.report.add_approximation(
            Cause::DegreeLimit,
            source,
            format!("{what} became a polynomial spline"),
            error,
            self.tolerance,
        );
        self.largest = self.largest.max(error);
        Some(nurbs)
    }
}

fn limited_as_spline(
    curve: &Curve,
    range: Interval,
    limits: DegreeLimits,
    tolerance: f64,
) -> Refit<NurbsCurve> {
    (!limits.allow_spline_of_curve(curve)).then(|| curve.to_polynomial(range, limits, tolerance))
}

fn limited_curve(curve: &Curve, range: Interval, limits: DegreeLimits, tolerance: f64) -> Refit<NurbsCurve> {
    matches!(curve, Curve::Nurbs(nurbs) if !limits.allow_curve(nurbs))
        .then(|| curve.to_polynomial(range, limits, tolerance))
}

fn limited_surface(surface: &Surface, limits: DegreeLimits, tolerance: f64) -> Refit<Surface> {
    fn wrapped<T>(fitted: Refit<T>, wrap: impl FnOnce(T) -> Surface) -> Refit<Surface> {
        Some(fitted?.map(|Fitted { nurbs, error, .. }| Fitted { nurbs: wrap(nurbs), error }))
    }
    match *surface {
        Surface::Nurbs(ref nurbs) if !limits.allow_surface(nurbs) => {
            wrapped(Some(surface.to_polynomial(surface.domain(), limits, tolerance)), Surface::Nurbs)
        }
        Surface::Revolution { frame, ref profile, range } => {
            wrapped(limited_curve(profile, range, limits, tolerance), |nurbs| Surface::Revolution {
                frame,
                profile: nurbs.into(),
                range,
            })
        }
        Surface::Extrusion { ref profile, range, direction } => {
            wrapped(limited_curve(profile, range, limits, tolerance), |nurbs| Surface::Extrusion {
                profile: nurbs.into(),
                range,
                direction,
            })
        }
        Surface::Offset { ref basis, distance } => {
            let offset = wrapped(limited_surface(basis, limits, BASIS_SHARE * tolerance), |basis| {
                Surface::Offset { basis: Arc::new(basis), distance }
            });
            Some(
                offset?
                    .map(|Fitted { nurbs, .. }| Fitted { error: largest_distance(surface, &nurbs), nurbs }),
            )
        }
        _ => None,
    }
}

/// Between points of equal parameters. Along an endless direction, which is straight, any stretch serves.
fn largest_distance(old: &Surface, new: &Surface) -> f64 {
    let [u, v] = [0, 1].map(|axis| {
        let range =
            Some(new.domain()[axis]).filter(|range| range.is_finite()).unwrap_or(Interval::new(0.0, 1.0));
        new.breaks(axis, range)
            .windows(2)
            .flat_map(|pair| Interval::new(pair[0], pair[1]).steps(OFFSET_SAMPLES))
            .collect::<Vec<_>>()
    });
    let places = u.iter().flat_map(|&u| v.iter().map(move |&v| Vec2::new(u, v)));
    places.map(|uv| (old.point(uv) - new.point(uv)).norm()).fold(0.0, f64::max)
}
