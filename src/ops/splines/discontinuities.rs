//! Makes splines continuous, as STEP requires: no interior knot may have a multiplicity above the degree.
//!
//! A spline with such a knot is cut there into segments, which are then joined again with shared control
//! points. Where two segments do not meet, their ends move to the midpoint and the distance is reported.

use std::sync::Arc;

use crate::geom::{Curve, Interval, Knots, NurbsCurve, NurbsSurface, SplineError, Surface};
use crate::model::{Cause, EdgeId, FaceId, FreeCurve, NoteKind, Report, Source};
use crate::ops::heal::{HealedBody, Replacements};

/// Moving the ends of segments by less than this fraction of the tolerance is round-off, and is not reported.
const MIN_REPORTED_MOVE: f64 = 1e-6;

/// Makes every spline of the body continuous. The parameterisations do not change.
pub(crate) fn remove_discontinuities(body: HealedBody, tolerance: f64, report: &mut Report) -> HealedBody {
    let mut joiner = Joiner { tolerance, source: body.source, report };
    let mut replacements = Replacements::default();
    for (edge, index) in body.edges.iter().zip(0..) {
        replacements.curves.extend(joiner.joined_curve(&edge.curve).map(|curve| (EdgeId(index), curve)));
    }
    for (face, index) in
        body.faces.iter().zip(0..).filter(|(face, _)| surface_may_be_discontinuous(&face.surface))
    {
        let mut face = face.clone();
        joiner.source = face.source;
        joiner.join_surface(Arc::make_mut(&mut face.surface));
        replacements.faces.push((FaceId(index), face));
    }
    body.with(replacements)
}

/// The same for a free curve.
pub(crate) fn remove_curve_discontinuities(free: &mut FreeCurve, tolerance: f64, report: &mut Report) {
    Joiner { tolerance, source: free.source, report }.join_curve(&mut free.piece.curve);
}

/// Joins the segments of splines, and reports against `source`.
struct Joiner<'a> {
    tolerance: f64,
    source: Source,
    report: &'a mut Report,
}

impl Joiner<'_> {
    /// `None` if the curve is continuous already, or cannot be joined.
    fn joined_curve(&mut self, curve: &Curve) -> Option<Curve> {
        let Curve::Nurbs(nurbs) = curve else { return None };
        if !has_excess_multiplicity(nurbs.knots()) {
            return None;
        }
        let segments: Result<Vec<_>, _> =
            continuous_ranges(nurbs.knots()).map(|range| nurbs.segment(range)).collect();
        self.record(segments.and_then(|segments| NurbsCurve::joined(&segments))).map(Curve::from)
    }

    fn join_curve(&mut self, curve: &mut Curve) {
        if let Some(joined) = self.joined_curve(curve) {
            *curve = joined;
        }
    }

    fn join_surface(&mut self, surface: &mut Surface) {
        match surface {
            Surface::Nurbs(nurbs) => {
                for axis in 0..2 {
                    if let Some(joined) = self.record(joined_along(nurbs, axis)) {
                        *nurbs = joined;
                    }
                }
            }
            Surface::Revolution { profile, .. } | Surface::Extrusion { profile, .. } => {
                self.join_curve(profile)
            }
            Surface::Offset { basis, .. } => self.join_surface(Arc::make_mut(basis)),
            _ => {}
        }
    }

    /// Reports how far the segments' ends moved, or why joining failed. Returns the joined spline.
    fn record<T>(&mut self, result: Result<(T, f64), SplineError>) -> Option<T> {
        match result {
            Ok((joined, moved)) => {
                if moved > MIN_REPORTED_MOVE * self.tolerance {
                    let message = "a jump in a spline was closed";
                    self.report.add_approximation(Cause::Gap, self.source, message, moved, self.tolerance);
                }
                Some(joined)
            }
            Err(error) => {
                let message = format!("a spline keeps its repeated knots: {error}");
                self.report.add(NoteKind::Noted, Cause::CurveFailed, self.source, message);
                None
            }
        }
    }
}

/// The surface made continuous in one parameter direction, and how far its control points moved.
fn joined_along(surface: &NurbsSurface, axis: usize) -> Result<(NurbsSurface, f64), SplineError> {
    let strip = |range| {
        let mut ranges = surface.knots().each_ref().map(Knots::domain);
        ranges[axis] = range;
        surface.segment(ranges)
    };
    let strips = continuous_ranges(&surface.knots()[axis]).map(strip).collect::<Result<Vec<_>, _>>()?;
    NurbsSurface::joined(&strips, axis)
}

fn surface_may_be_discontinuous(surface: &Surface) -> bool {
    match surface {
        Surface::Nurbs(nurbs) => nurbs.knots().iter().any(has_excess_multiplicity),
        Surface::Revolution { profile: Curve::Nurbs(nurbs), .. }
        | Surface::Extrusion { profile: Curve::Nurbs(nurbs), .. } => has_excess_multiplicity(nurbs.knots()),
        Surface::Offset { basis, .. } => surface_may_be_discontinuous(basis),
        _ => false,
    }
}

/// Whether an interior knot's multiplicity exceeds the degree, or an end knot's exceeds the degree plus one.
fn has_excess_multiplicity(knots: &Knots) -> bool {
    let without_ends = &knots.values()[1..knots.values().len() - 1];
    without_ends.windows(knots.degree() + 1).any(|window| window[0] == window[knots.degree()])
}

/// The spline's domain, cut at every knot whose multiplicity exceeds the degree.
fn continuous_ranges(knots: &Knots) -> impl Iterator<Item = Interval> {
    let cuts = knots.runs().filter(|&(_, multiplicity)| multiplicity > knots.degree()).map(|(knot, _)| knot);
    let ends = cuts.chain([knots.domain().max]);
    ends.scan(knots.domain().min, |start, end| Some(Interval::new(std::mem::replace(start, end), end)))
}
