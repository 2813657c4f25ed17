//! Rebuilds a body with explicit seam edges and pcurves, on its original surfaces, NURBS or Bezier patches.
//!
//! Each face is first cut into pieces in its parameter plane, along seams and, for Bezier output, knot lines.
//! `split_points` then merges the points at which neighbouring faces cut their common edges. `rebuild` makes
//! the new vertices, edges and faces, and `weld` closes the gaps between the pcurves of each loop.

mod rebuild;
mod split_points;
mod weld;

use crate::geom::{Curve, Interval};
use crate::model::{Body, Cause, Face, NoteKind, Report};
use crate::ops::face::fault::FaceFault;
use crate::ops::face::regions::{Cutting, FacePieces, has_creases};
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
    let (mut rebuilt, _) = rebuild::rebuild(body, &faces, form.with_pcurves, tolerance, report);
    if form.spline_edges {
        convert_edges_to_nurbs(&mut rebuilt, tolerance, report);
    }
    HealedBody::derived(rebuilt)
}

/// The body with its faces cut along the creases of their surfaces, and for each new face the index of the old one. `None`
/// if there is no crease, or if a face cannot be cut within the tolerance.
pub(crate) fn split_at_creases(body: &HealedBody, tolerance: f64) -> Option<(HealedBody, Vec<usize>)> {
    let may_have_creases = |face: &Face| {
        let bounds = face
            .surface
            .domain()
            .map(|range| if range.is_finite() { range } else { Interval::new(0.0, 1.0) });
        face.surface.is_free_form() && has_creases(&face.surface, bounds)
    };
    body.faces.iter().any(may_have_creases).then_some(())?;
    let faces = body.cut_faces(Cutting::AtCreases, tolerance, |_, pieces| pieces);
    let faces =
        Vec::from_iter(faces.into_iter().map(|face| face.ok().filter(|it| it.surface_error <= tolerance)));
    let is_cut = |face: &FacePieces| face.domain.chart.surface.is_free_form() && face.pieces.len() > 1;
    (faces.iter().all(Option::is_some) && faces.iter().flatten().any(is_cut)).then_some(())?;

    // Without pcurves, rebuilding has nothing to report.
    let (rebuilt, origins) = rebuild::rebuild(body, &faces, false, tolerance, &mut Report::new());
    Some((HealedBody::derived(rebuilt), origins))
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
