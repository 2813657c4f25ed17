//! Represents a trim curve as one Bezier curve, to be the side of a patch.
//!
//! Lines, short conic arcs and single spline spans are converted exact if the limits allow. Any other curve is
//! interpolated at Chebyshev nodes, at the lowest degree that meets the tolerance.

use std::sync::LazyLock;

use nalgebra::DMatrix;

use crate::geom::{
    BezierCurve, ConicKind, Curve, Vec2, Vec3, Vec4, chebyshev_node, distance_to_segment,
    interpolation_matrix, weighted,
};
use crate::ops::face::regions::Trim;

/// An arc of up to this angle, in radians, can be one side. Its middle weight is then 0.38.
const MAX_ARC_ANGLE: f64 = 2.36;
/// These degrees are tried in turn. The ones between them would save few patches.
const SIDE_DEGREES: [usize; 4] = [2, 3, 5, 7];
/// The error is measured at these fractions of the way between two nodes, since it peaks on either side of the middle.
const BETWEEN_NODES: [f64; 2] = [0.35, 0.65];

/// The interpolation matrix of each degree.
static INTERPOLATION: LazyLock<Vec<DMatrix<f64>>> =
    LazyLock::new(|| (0..=SIDE_DEGREES[3]).map(interpolation_matrix).collect());

pub(super) struct SideFitter {
    pub tolerance: f64,
    pub max_degree: usize,
    /// Whether sides may have weights.
    pub rational: bool,
}

impl SideFitter {
    /// Returns the side, with end weights of 1, and its error, or `None` if no single curve meets the tolerance.
    pub fn fit(&self, trim: &Trim) -> Option<(BezierCurve, f64)> {
        let (start, end) = (trim.start().push(0.0), trim.end().push(0.0));
        let chord = BezierCurve::polynomial(&[start, end]).ok()?;
        if trim.is_straight() {
            return Some((chord, 0.0));
        }
        if let Some(exact) = self.exact(trim) {
            return Some((exact, 0.0));
        }
        // A line is worth trying only if the curve's samples are close to its chord.
        let sagitta = trim
            .path
            .iter()
            .map(|(_, point)| distance_to_segment(point.push(0.0), start, end))
            .fold(0.0, f64::max);
        let lowest = (sagitta <= self.tolerance).then_some(1);
        let higher = SIDE_DEGREES.into_iter().filter(|&degree| degree < self.max_degree);
        lowest
            .into_iter()
            .chain(higher)
            .chain([self.max_degree])
            .find_map(|degree| self.interpolated(trim, degree))
    }

    fn exact(&self, trim: &Trim) -> Option<BezierCurve> {
        let (pcurve, range) = (&trim.pcurve, trim.pcurve.range());
        match &pcurve.curve {
            Curve::Conic(conic)
                if self.rational && self.max_degree > 1 && range.length() <= MAX_ARC_ANGLE =>
            {
                let half = range.length() / 2.0;
                let weight = match conic.kind {
                    ConicKind::Hyperbola { .. } => half.cosh(),
                    ConicKind::Parabola { .. } => 1.0,
                    _ => half.cos(),
                };
                // The middle control point is chosen so that the curve passes through the middle of the arc.
                let (start, end) = (pcurve.start(), pcurve.end());
                let middle = pcurve.point_at_share(0.5) * (1.0 + weight) - (start + end) / 2.0;
                BezierCurve::new(vec![weighted(start, 1.0), middle.push(weight), weighted(end, 1.0)]).ok()
            }
            Curve::Nurbs(nurbs)
                if nurbs.knots().degree() <= self.max_degree && (self.rational || !nurbs.is_rational()) =>
            {
                if pcurve.curve.breaks(range).len() > 2 {
                    return None;
                }
                let [span] = &pcurve.to_nurbs(0.0).ok()?.nurbs.to_beziers()[..] else { return None };
                Some(span.with_unit_end_weights())
            }
            _ => None,
        }
    }

    fn interpolated(&self, trim: &Trim, degree: usize) -> Option<(BezierCurve, f64)> {
        let source_point = |fraction: f64| trim.pcurve.point_at_share(fraction);
        let values: Vec<Vec3> =
            (0..=degree).map(|i| source_point(chebyshev_node(degree, i as f64))).collect();
        let matrix = &INTERPOLATION[degree];
        let control = |k: usize| -> Vec4 {
            (values[0] + (0..=degree).map(|i| (values[i] - values[0]) * matrix[(k, i)]).sum::<Vec3>())
                .push(1.0)
        };
        let curve = BezierCurve::new((0..=degree).map(control).collect()).ok()?;
        // Only the distance across the curve counts, so take one Newton step along it first.
        let distance = |fraction: f64, point: Vec2| {
            let (fitted, tangent) = curve.point_and_derivative(fraction);
            let closest = fraction
                + (point - fitted.xy()).dot(&tangent.xy()) / tangent.norm_squared().max(f64::MIN_POSITIVE);
            (curve.point(closest.clamp(0.0, 1.0)).xy() - point).norm().min((fitted.xy() - point).norm())
        };

        // Check between the nodes and at the trim curve's fitted samples, and give up at the first excess.
        let between = (0..degree)
            .flat_map(|i| BETWEEN_NODES.map(|offset| chebyshev_node(degree, i as f64 + offset)))
            .map(|fraction| (fraction, source_point(fraction).xy()));
        let at_samples = trim
            .path
            .iter()
            .map(|&(t, point)| ((t - trim.pcurve.from) / (trim.pcurve.to - trim.pcurve.from), point));
        let mut error = 0.0f64;
        let is_accurate = between.chain(at_samples).all(|(fraction, point)| {
            error = error.max(distance(fraction, point));
            error <= self.tolerance
        });
        is_accurate.then_some((curve, error))
    }
}
