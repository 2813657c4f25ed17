//! Curves that every exchange format has: lines, conics and NURBS.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use crate::geom::{Aabb, Curve, CurvePiece, Interval, Surface};
use crate::model::{Body, Cause, FreeCurve, NoteKind, Report, Source};

/// A range that lacks less than this share of a curve's domain is all of it, but for round-off.
const WHOLE: f64 = 1e-9;
/// A fit whose error is under this share of the tolerance is not worth a note.
const UNNOTED_FIT: f64 = 1e-6;
/// Ends this near each other, as a share of the curve's size, may be mistaken for each other.
const NEARLY_CLOSED: f64 = 1e-3;

/// Makes NURBS of the edges and swept profiles that are of other kinds, and of the edges whose stretch of
/// their curve cannot be told from their vertices, which is all that the formats store.
pub(crate) fn plain_body(body: &mut Body, tolerance: f64, report: &mut Report) {
    let mut fitter = Fitter { tolerance, source: body.source, report };
    for edge in &mut body.edges {
        let is_loop = edge.ends[0] == edge.ends[1];
        let is_clear = match &edge.curve {
            Curve::Line { .. } => true,
            Curve::Conic(conic) if conic.is_closed() => {
                let [start, end] = edge.ends.map(|end| conic.parameter_near(body.vertices[end.index()]));
                let sweep = if is_loop { TAU } else { (end - start).rem_euclid(TAU) };
                (sweep - edge.range.length()).abs() < PI
            }
            Curve::Conic(_) => true,
            Curve::Nurbs(nurbs) => {
                let domain = nurbs.knots().domain();
                let gap = (nurbs.point(domain.min) - nurbs.point(domain.max)).norm();
                let size = || Aabb::around(domain.steps(4).map(|t| nurbs.point(t))).size();
                edge.range.length() >= (1.0 - WHOLE) * domain.length()
                    || !is_loop && gap > NEARLY_CLOSED * size()
            }
            _ => false,
        };
        if !is_clear {
            edge.curve = fitter.spline(&edge.curve, edge.range);
        }
    }
    for face in &mut body.faces {
        fitter.source = face.source;
        if let Some(surface) = fitter.swept(&face.surface) {
            face.surface = Arc::new(surface);
            face.loops.iter_mut().flat_map(|ring| &mut ring.coedges).for_each(|coedge| coedge.pcurve = None);
        }
    }
}

/// Makes a NURBS of a free curve that is of another kind.
pub(crate) fn plain_curve(free: &mut FreeCurve, tolerance: f64, report: &mut Report) {
    if !is_plain(&free.piece.curve) {
        free.piece.curve =
            Fitter { tolerance, source: free.source, report }.spline(&free.piece.curve, free.piece.range());
    }
}

fn is_plain(curve: &Curve) -> bool {
    matches!(curve, Curve::Line { .. } | Curve::Conic(_) | Curve::Nurbs(_))
}

struct Fitter<'a> {
    tolerance: f64,
    source: Source,
    report: &'a mut Report,
}

impl Fitter<'_> {
    /// A NURBS with the same ends at the ends of `range`; if there is none, the chord.
    fn spline(&mut self, curve: &Curve, range: Interval) -> Curve {
        match curve.to_nurbs(range, self.tolerance) {
            Ok(form) => {
                if form.error > UNNOTED_FIT * self.tolerance {
                    // The gaps of a composite are the input's own: closing them misses no tolerance.
                    let kind = match curve {
                        _ if form.error <= self.tolerance => NoteKind::Approximated,
                        Curve::Composite(_) => NoteKind::Repaired,
                        _ => NoteKind::ToleranceMissed,
                    };
                    self.report.add_measured(
                        kind,
                        Cause::Fitted,
                        self.source,
                        "a curve became a spline",
                        form.error,
                    );
                }
                form.nurbs.into()
            }
            Err(error) => {
                let piece = CurvePiece { curve: curve.clone(), from: range.min, to: range.max };
                if range.length() > 0.0 {
                    self.report.add(
                        NoteKind::Lost,
                        Cause::CurveFailed,
                        self.source,
                        format!("a curve became a line: {error}"),
                    );
                }
                let direction = (piece.end() - piece.start()) / range.length().max(f64::MIN_POSITIVE);
                Curve::Line { origin: piece.start() - direction * range.min, direction }
            }
        }
    }

    /// The surface with a plain profile, if it has another.
    fn swept(&mut self, surface: &Surface) -> Option<Surface> {
        match *surface {
            Surface::Revolution { frame, ref profile, range } if !is_plain(profile) => {
                Some(Surface::Revolution { frame, profile: self.spline(profile, range), range })
            }
            Surface::Extrusion { ref profile, range, direction } if !is_plain(profile) => {
                Some(Surface::Extrusion { profile: self.spline(profile, range), range, direction })
            }
            Surface::Offset { ref basis, distance } => {
                Some(Surface::Offset { basis: Arc::new(self.swept(basis)?), distance })
            }
            _ => None,
        }
    }
}
