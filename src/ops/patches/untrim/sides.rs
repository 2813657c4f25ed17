//! A trim as one Bezier curve.

use std::sync::LazyLock;

use nalgebra::DMatrix;

use crate::geom::{
    BezierCurve, ConicKind, Curve, Vec2, Vec3, Vec4, chebyshev_node, distance_to_segment,
    interpolation_matrix, weighted,
};
use crate::ops::face::regions::Trim;

/// The widest arc that is one side, in radians: its middle weight is then 0.38.
const WIDEST_SIDE_ARC: f64 = 2.36;
/// The degrees that are tried in turn. Those between save few patches.
const SIDE_DEGREES: [usize; 4] = [2, 3, 5, 7];
/// Where the error is measured between two nodes: it peaks near the middle, a little to either side.
const BETWEEN_NODES: [f64; 2] = [0.35, 0.65];

/// The interpolation matrix of each degree.
static INTERPOLATION: LazyLock<Vec<DMatrix<f64>>> =
    LazyLock::new(|| (0..=SIDE_DEGREES[3]).map(interpolation_matrix).collect());

pub(super) struct SideFitter {
    pub tolerance: f64,
    pub max_degree: usize,
    pub rational: bool,
}

impl SideFitter {
    /// The trim as a curve with unit end weights, and its error; `None` if no one curve is near enough.
    pub fn fit(&self, trim: &Trim) -> Option<(BezierCurve, f64)> {
        let (start, end) = (trim.start().push(0.0), trim.end().push(0.0));
        let chord = BezierCurve::polynomial(&[start, end]).ok()?;
        if trim.is_straight() {
            return Some((chord, 0.0));
        }
        if let Some(exact) = self.exactly(trim) {
            return Some((exact, 0.0));
        }
        let sag =
            trim.path.iter().map(|at| distance_to_segment(at.1.push(0.0), start, end)).fold(0.0, f64::max);
        let lowest = (sag <= self.tolerance).then_some(1);
        let higher = SIDE_DEGREES.into_iter().filter(|&degree| degree < self.max_degree);
        lowest
            .into_iter()
            .chain(higher)
            .chain([self.max_degree])
            .find_map(|degree| self.interpolated(trim, degree))
    }

    fn exactly(&self, trim: &Trim) -> Option<BezierCurve> {
        let (pcurve, range) = (&trim.pcurve, trim.pcurve.range());
        match &pcurve.curve {
            Curve::Conic(conic)
                if self.rational && self.max_degree > 1 && range.length() <= WIDEST_SIDE_ARC =>
            {
                let half = range.length() / 2.0;
                let weight = match conic.kind {
                    ConicKind::Hyperbola { .. } => half.cosh(),
                    ConicKind::Parabola { .. } => 1.0,
                    _ => half.cos(),
                };
                // The middle control point that makes the curve pass the conic's own middle.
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
                let [own] = &pcurve.to_nurbs(0.0).ok()?.nurbs.to_beziers()[..] else { return None };
                Some(own.with_unit_end_weights())
            }
            _ => None,
        }
    }

    fn interpolated(&self, trim: &Trim, degree: usize) -> Option<(BezierCurve, f64)> {
        let wanted = |share: f64| trim.pcurve.point_at_share(share);
        let values: Vec<Vec3> = (0..=degree).map(|i| wanted(chebyshev_node(degree, i as f64))).collect();
        let matrix = &INTERPOLATION[degree];
        let control = |k: usize| -> Vec4 {
            (values[0] + (0..=degree).map(|i| (values[i] - values[0]) * matrix[(k, i)]).sum::<Vec3>())
                .push(1.0)
        };
        let curve = BezierCurve::new((0..=degree).map(control).collect()).ok()?;
        // Only the distance across the curve counts, so slide along it first.
        let miss = |share: f64, point: Vec2| {
            let (own, tangent) = curve.point_and_derivative(share);
            let slid =
                share + (point - own.xy()).dot(&tangent.xy()) / tangent.norm_squared().max(f64::MIN_POSITIVE);
            (curve.point(slid.clamp(0.0, 1.0)).xy() - point).norm().min((own.xy() - point).norm())
        };
        let between = (0..degree)
            .flat_map(|i| BETWEEN_NODES.map(|part| chebyshev_node(degree, i as f64 + part)))
            .map(|share| (share, wanted(share).xy()));
        let on_path = trim
            .path
            .iter()
            .map(|&(t, point)| ((t - trim.pcurve.from) / (trim.pcurve.to - trim.pcurve.from), point));
        let mut error = 0.0f64;
        let is_near = between.chain(on_path).all(|(share, point)| {
            error = error.max(miss(share, point));
            error <= self.tolerance
        });
        is_near.then_some((curve, error))
    }
}
