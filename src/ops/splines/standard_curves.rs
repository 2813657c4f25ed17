//! Converts curves to the kinds that every exchange format has: lines, conics and NURBS.
//!
//! Any other curve is replaced by a NURBS over the same parameter range. So is the curve of an ambiguous
//! edge. The formats store an edge as a curve and two vertices, without a parameter range, so a reader could
//! pick the wrong part of a closed or nearly closed curve.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use crate::geom::{Aabb, Curve, CurvePiece, Interval, Surface, Vec3};
use crate::model::{Cause, Edge, EdgeId, FaceId, FreeCurve, NoteKind, Report, Source};
use crate::ops::heal::{HealedBody, Replacements};

/// A range that falls short of a curve's domain by less than this fraction covers the whole curve.
const DOMAIN_ROUND_OFF: f64 = 1e-9;
/// A fit is reported only if its error exceeds this fraction of the tolerance.
const MIN_REPORTED_ERROR: f64 = 1e-6;
/// A reader may confuse the two ends of a curve if their distance is at most this fraction of its size.
const NEARLY_CLOSED_GAP: f64 = 1e-3;
/// A spline's size is estimated from this many equal steps along it.
const SIZE_STEPS: usize = 4;

/// Converts non-standard or ambiguous edge curves, and non-standard profiles of swept surfaces, to NURBS.
pub(crate) fn standardize_body_curves(body: HealedBody, tolerance: f64, report: &mut Report) -> HealedBody {
    let mut converter = Converter { tolerance, source: body.source, report };
    let mut replacements = Replacements::default();
    for (edge, index) in body.edges.iter().zip(0..) {
        if !can_be_written_as_is(edge, &body.vertices) {
            replacements.curves.push((EdgeId(index), converter.convert_curve(&edge.curve, edge.range)));
        }
    }
    for (face, index) in body.faces.iter().zip(0..) {
        converter.source = face.source;
        if let Some(surface) = converter.convert_profile(&face.surface) {
            let mut face = face.with_surface(Arc::new(surface));
            // The new profile may be parameterised differently between its ends, which invalidates the pcurves.
            for coedge in face.loops.iter_mut().flat_map(|face_loop| &mut face_loop.coedges) {
                coedge.pcurve = None;
            }
            replacements.faces.push((FaceId(index), face));
        }
    }
    body.with(replacements)
}

/// Converts a free curve to a NURBS, unless it is a line, a conic or a NURBS already.
pub(crate) fn standardize_free_curve(free: &mut FreeCurve, tolerance: f64, report: &mut Report) {
    if !is_standard(&free.piece.curve) {
        let mut converter = Converter { tolerance, source: free.source, report };
        free.piece.curve = converter.convert_curve(&free.piece.curve, free.piece.range());
    }
}

fn is_standard(curve: &Curve) -> bool {
    matches!(curve, Curve::Line { .. } | Curve::Conic(_) | Curve::Nurbs(_))
}

/// Whether the edge has a standard curve, on which a reader can find its range from its vertices alone.
fn can_be_written_as_is(edge: &Edge, vertices: &[Vec3]) -> bool {
    let is_closed_edge = edge.ends[0] == edge.ends[1];
    match &edge.curve {
        Curve::Line { .. } => true,
        Curve::Conic(conic) if conic.is_closed() => {
            // If the vertices are close together, a reader's sweep may differ from the true one by a full turn.
            let [start, end] = edge.ends.map(|vertex| conic.parameter_near(vertices[vertex.index()]));
            let sweep_as_read = if is_closed_edge { TAU } else { (end - start).rem_euclid(TAU) };
            (sweep_as_read - edge.range.length()).abs() < PI
        }
        Curve::Conic(_) => true,
        Curve::Nurbs(nurbs) => {
            let domain = nurbs.knots().domain();
            let covers_domain = edge.range.length() >= (1.0 - DOMAIN_ROUND_OFF) * domain.length();
            let end_gap = (nurbs.point(domain.min) - nurbs.point(domain.max)).norm();
            let size = || Aabb::around(domain.steps(SIZE_STEPS).map(|t| nurbs.point(t))).size();
            covers_domain || !is_closed_edge && end_gap > NEARLY_CLOSED_GAP * size()
        }
        _ => false,
    }
}

/// Converts curves to NURBS, and reports errors against `source`.
struct Converter<'a> {
    tolerance: f64,
    source: Source,
    report: &'a mut Report,
}

impl Converter<'_> {
    /// A NURBS that follows `curve` over `range`. If the conversion fails, the chord is used and reported.
    fn convert_curve(&mut self, curve: &Curve, range: Interval) -> Curve {
        match curve.to_nurbs(range, self.tolerance) {
            Ok(fitted) => {
                if fitted.error > MIN_REPORTED_ERROR * self.tolerance {
                    // A large error on a composite curve comes from gaps in the input, so it counts as a repair.
                    let kind = match curve {
                        _ if fitted.error <= self.tolerance => NoteKind::Approximated,
                        Curve::Composite(_) => NoteKind::Repaired,
                        _ => NoteKind::ToleranceMissed,
                    };
                    let message = "a curve became a spline";
                    self.report.add_measured(kind, Cause::Fitted, self.source, message, fitted.error);
                }
                fitted.nurbs.into()
            }
            Err(error) => {
                if range.length() > 0.0 {
                    let message = format!("a curve became a line: {error}");
                    self.report.add(NoteKind::Lost, Cause::CurveFailed, self.source, message);
                }
                let piece = CurvePiece { curve: curve.clone(), from: range.min, to: range.max };
                let direction = (piece.end() - piece.start()) / range.length().max(f64::MIN_POSITIVE);
                Curve::Line { origin: piece.start() - direction * range.min, direction }
            }
        }
    }

    /// The swept surface with its profile converted, or `None` if the surface needs no conversion.
    fn convert_profile(&mut self, surface: &Surface) -> Option<Surface> {
        match *surface {
            Surface::Revolution { frame, ref profile, range } if !is_standard(profile) => {
                Some(Surface::Revolution { frame, profile: self.convert_curve(profile, range), range })
            }
            Surface::Extrusion { ref profile, range, direction } if !is_standard(profile) => {
                Some(Surface::Extrusion { profile: self.convert_curve(profile, range), range, direction })
            }
            Surface::Offset { ref basis, distance } => {
                Some(Surface::Offset { basis: Arc::new(self.convert_profile(basis)?), distance })
            }
            _ => None,
        }
    }
}
