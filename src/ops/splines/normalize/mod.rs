//! Rebuilding a body with real seams and traced boundaries, on its own surfaces, NURBS or Bezier patches.

mod rebuild;
mod stops;
mod weld;

use crate::geom::Curve;
use crate::model::{Body, Cause, NoteKind, Report};
use crate::ops::face::regions::{Cutting, cut_faces};

/// What a body is to be made of.
#[derive(Clone, Copy)]
pub(crate) struct Form {
    pub cutting: Cutting,
    /// Whether every edge is to be a NURBS too.
    pub spline_edges: bool,
    /// Whether every coedge is to have a pcurve: a line or a NURBS.
    pub traced: bool,
}

/// Rebuilds a body that has been [oriented](crate::ops::heal::orient::orient). Solids stay closed.
///
/// Every face then has a loop, the outer one first, and lies within one period of its surface. Pcurves
/// that follow each other meet, except along a pole.
pub(crate) fn normalize(body: &mut Body, form: Form, tolerance: f64, report: &mut Report) {
    let faces = cut_faces(body, form.cutting, tolerance, |_, pieces| pieces);
    for (face, pieces) in body.faces.iter().zip(&faces) {
        match pieces {
            Err(cause) => {
                report.add(NoteKind::Lost, Cause::FaceFailed, face.source, format!("face: {cause}"))
            }
            Ok(pieces) => {
                report.add_approximation(
                    Cause::Fitted,
                    face.source,
                    "a surface became a spline",
                    pieces.surface_error,
                    tolerance,
                );
            }
        }
    }
    let faces: Vec<_> = faces.into_iter().map(Result::ok).collect();
    *body = rebuild::rebuild(body, &faces, form.traced, tolerance, report);
    for edge in
        body.edges.iter_mut().filter(|edge| form.spline_edges && !matches!(edge.curve, Curve::Nurbs(_)))
    {
        match edge.curve.to_nurbs(edge.range, tolerance) {
            Ok(spline) => {
                report.add_approximation(
                    Cause::Fitted,
                    body.source,
                    "a curve became a spline",
                    spline.error,
                    tolerance,
                );
                edge.curve = spline.nurbs.into();
            }
            Err(error) => {
                report.add(
                    NoteKind::Noted,
                    Cause::CurveFailed,
                    body.source,
                    format!("an edge did not become a spline: {error}"),
                );
            }
        }
    }
}
