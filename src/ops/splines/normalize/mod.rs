//! Rebuilds a body with explicit seam edges and pcurves, on its original surfaces, NURBS or Bezier patches.
//!
//! Each face is first cut into pieces in its parameter plane, along seams and, for Bezier output, knot lines.
//! `split_points` then merges the points at which neighbouring faces cut their common edges. `rebuild` makes
//! the new vertices, edges and faces, and `weld` closes the gaps between the pcurves of each loop.

mod rebuild;
mod split_points;
mod weld;

use crate::geom::Curve;
use crate::model::{Body, Cause, NoteKind, Report};
use crate::ops::face::fault::FaceFault;
use crate::ops::face::regions::Cutting;
use crate::ops::heal::HealedBody;

/// The kinds of geometry that the rebuilt body must have.
#[derive(Clone, Copy)]
pub(crate) struct Form {
    /// Which surfaces are converted, and to what.
    pub cutting: Cutting,
    /// Whether every edge curve must be a NURBS too.
    pub spline_edges: bool,
    /// Whether every coedge must have a pcurve, which is then a line or a NURBS.
    pub with_pcurves: bool,
}

/// Rebuilds a body in the given form. Solids stay closed.
///
/// Afterwards every face has at least one loop, the outer one first, and lies within one period of its
/// surface. Consecutive pcurves meet, except along a pole.
pub(crate) fn normalize(body: &HealedBody, form: Form, tolerance: f64, report: &mut Report) -> HealedBody {
    let faces = body.cut_faces(form.cutting, tolerance, |_, pieces| pieces);
    for (face, pieces) in body.faces.iter().zip(&faces) {
        match pieces {
            Err(failure) => FaceFault::Failed(*failure).report(face, report),
            Ok(pieces) => {
                let message = "a surface became a spline";
                report.add_approximation(
                    Cause::Fitted,
                    face.source,
                    message,
                    pieces.surface_error,
                    tolerance,
                );
            }
        }
    }
    let faces: Vec<_> = faces.into_iter().map(Result::ok).collect();
    let mut rebuilt = rebuild::rebuild(body, &faces, form.with_pcurves, tolerance, report);
    if form.spline_edges {
        convert_edges_to_nurbs(&mut rebuilt, tolerance, report);
    }
    HealedBody::derived(rebuilt)
}

/// Converts every edge curve to a NURBS. An edge that cannot be converted is reported and keeps its curve.
fn convert_edges_to_nurbs(body: &mut Body, tolerance: f64, report: &mut Report) {
    for edge in body.edges.iter_mut().filter(|edge| !matches!(edge.curve, Curve::Nurbs(_))) {
        match edge.curve.to_nurbs(edge.range, tolerance) {
            Ok(fitted) => {
                let message = "a curve became a spline";
                report.add_approximation(Cause::Fitted, body.source, message, fitted.error, tolerance);
                edge.curve = fitted.nurbs.into();
            }
            Err(error) => {
                let message = format!("an edge did not become a spline: {error}");
                report.add(NoteKind::Noted, Cause::CurveFailed, body.source, message);
            }
        }
    }
}
