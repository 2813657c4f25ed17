//! Fits the sides of patches as Bezier curves in space. Each side is fitted once, and both its patches use the result.
//!
//! Lines and conic arcs are recognised from samples and represented exactly. Any other side is a least-squares fit of
//! the maximum degree with fixed ends. That is improved by parameter correction: each target point is replaced by the
//! projection of the fitted curve's point onto the edge or surface, and the fit is repeated.

use nalgebra::DMatrix;

use super::arc_length::by_arc_length;
use super::path::PlanarPath;
use super::plane::LayoutPlane;
use super::topology::{EdgeSource, VirtualTopology};
use crate::geom::{
    Curve, DegreeLimits, Interval, Vec2, Vec3, Vec4, basis, chebyshev_node, distance_to_segment, projected,
    weighted,
};

/// A line or conic represents a side exactly if it is within this fraction of the side's length, which is round-off.
const EXACT_FRACTION: f64 = 1e-9;
/// A side also becomes a line if it is within this fraction of the tolerance, and this fraction of its length.
const LINE_TOLERANCE_FRACTION: f64 = 0.01;
const LINE_LENGTH_FRACTION: f64 = 1e-5;
/// Parameter correction is repeated at most this many times.
const MAX_CORRECTIONS: usize = 6;
/// It stops once the error is under this fraction of the tolerance.
const CONVERGED_FRACTION: f64 = 0.1;
/// A small side must still keep its shape, so that tolerance is at most this fraction of its length.
const SHAPE_FRACTION: f64 = 0.01;
/// Errors are measured at the nodes of the fit, and fewer than this many would miss their peaks.
const MIN_NODES: usize = 7;
/// The middle weight of a conic is at least this, which a circular arc has at about 150 degrees.
const MIN_CONIC_WEIGHT: f64 = 0.25;

/// The geometry that a side approximates.
#[derive(Clone, Copy)]
pub(super) enum SideSource {
    /// A part of an edge, in the edge's direction.
    Segment { edge: usize, range: Interval },
    /// A path in a face's layout plane. The side must stay on the surface, but may drift from the path.
    Interior { face: usize, path: PlanarPath },
}

/// A side as a rational Bezier curve.
#[derive(Clone)]
pub(super) struct SideCurve {
    /// The homogeneous control points. The first and last have a weight of 1.
    pub points: Vec<Vec4>,
    /// The largest measured distance from its edge or surface, before its ends were moved onto its vertices.
    pub error: f64,
}

impl SideCurve {
    pub fn degree(&self) -> usize {
        self.points.len() - 1
    }

    /// The length of the control polygon, which is at least that of the curve.
    pub fn length_bound(&self) -> f64 {
        self.points.windows(2).map(|pair| (projected(pair[1]) - projected(pair[0])).norm()).sum()
    }
}

/// The least-squares system for the interior control points at the maximum degree. All sides and patches are sampled
/// at the same parameters, so it is solved only once.
pub(super) struct PatchFitter {
    pub limits: DegreeLimits,
    pub tolerance: f64,
    /// The parameters of the samples: Chebyshev nodes, without the ends.
    pub nodes: Vec<f64>,
    /// The values of the Bernstein polynomials at each node.
    pub bases: Vec<Vec<f64>>,
    /// Maps the residuals at the nodes to the displacements of the interior control points.
    pub pseudoinverse: DMatrix<f64>,
}

impl PatchFitter {
    pub fn new(limits: DegreeLimits, tolerance: f64) -> Self {
        let (degree, count) = (limits.max_degree, (limits.max_degree + 2).max(MIN_NODES));
        let nodes: Vec<f64> = (1..=count).map(|i| chebyshev_node(count + 1, i as f64)).collect();
        let bases: Vec<Vec<f64>> = nodes.iter().map(|&t| basis(degree, t)[..=degree].to_vec()).collect();
        let interior = DMatrix::from_fn(count, degree - 1, |row, column| bases[row][column + 1]);
        let normal_inverse =
            (interior.transpose() * &interior).try_inverse().expect("Bernstein polynomials are independent");
        Self { limits, tolerance, nodes, bases, pseudoinverse: normal_inverse * interior.transpose() }
    }

    /// Fits a side that starts and ends exactly at `vertices`.
    pub fn fit_side(
        &self,
        topology: &VirtualTopology,
        source: &SideSource,
        vertices: [Vec3; 2],
    ) -> SideCurve {
        match *source {
            SideSource::Segment { edge, range } => match topology.edges[edge].source {
                EdgeSource::Edge(id) => self.fit_to_curve(&topology.body[id].curve, range, vertices),
                EdgeSource::Seam { face, ends: [start, end] } => self.fit_to_surface(
                    &topology.face(face).plane,
                    |t| start.lerp(&end, range.at(t)),
                    vertices,
                ),
            },
            SideSource::Interior { face, path } => {
                let plane = &topology.face(face).plane;
                self.fit_to_surface(plane, |t| plane.parameters(path.at(t)), vertices)
            }
        }
    }

    fn fit_to_curve(&self, curve: &Curve, range: Interval, vertices: [Vec3; 2]) -> SideCurve {
        let point = |t: f64| curve.point(range.at(t));
        self.line_or_conic(point, vertices).unwrap_or_else(|| {
            // Start from arc length, since the edge's parameter may be very uneven.
            let parameter = by_arc_length(point);
            let mut parameters: Vec<f64> = self.nodes.iter().map(|&t| range.at(parameter(t))).collect();
            self.least_squares([point(0.0), point(1.0)], vertices, |node, fitted| {
                if let Some(fitted) = fitted {
                    parameters[node] = curve.nearest_from(fitted, parameters[node], range).0;
                }
                curve.point(parameters[node])
            })
        })
    }

    fn fit_to_surface(
        &self,
        plane: &LayoutPlane,
        pcurve: impl Fn(f64) -> Vec2,
        vertices: [Vec3; 2],
    ) -> SideCurve {
        let point = |t: f64| plane.chart.point(pcurve(t));
        self.line_or_conic(point, vertices).unwrap_or_else(|| {
            let mut uvs: Vec<Vec2> = self.nodes.iter().map(|&t| pcurve(t)).collect();
            self.least_squares([point(0.0), point(1.0)], vertices, |node, fitted| match fitted {
                Some(fitted) => plane.project(fitted, &mut uvs[node]),
                None => plane.chart.point(uvs[node]),
            })
        })
    }

    /// The exact form of a curve that is a line, or an arc of a circle or ellipse that is parameterised by angle.
    fn line_or_conic(&self, point: impl Fn(f64) -> Vec3, vertices: [Vec3; 2]) -> Option<SideCurve> {
        let [start, early, shoulder, late, end] = [0.0, 0.25, 0.5, 0.75, 1.0].map(&point);
        let (length, midpoint) = ((end - start).norm(), start.lerp(&end, 0.5));
        let samples = || self.nodes.iter().map(|&t| point(t));
        let [first, last] = vertices.map(|vertex| weighted(vertex, 1.0));

        // A curve whose middle is on its chord is either a line or no conic at all.
        let line_tolerance = (EXACT_FRACTION * length)
            .max((LINE_TOLERANCE_FRACTION * self.tolerance).min(LINE_LENGTH_FRACTION * length));
        if distance_to_segment(shoulder, start, end) <= line_tolerance {
            let error = samples().map(|sample| distance_to_segment(sample, start, end)).fold(0.0, f64::max);
            return (error <= line_tolerance).then(|| SideCurve { points: vec![first, last], error });
        }

        // The chord of an arc of angle a is 2 cos(a / 4) times that of its middle half. Its weight is cos(a / 2).
        let cos_quarter = length / (late - early).norm() / 2.0;
        let weight = 2.0 * cos_quarter * cos_quarter - 1.0;
        if self.limits.polynomial || !(MIN_CONIC_WEIGHT..=1.0).contains(&weight) {
            return None;
        }

        // Check that arc against all the samples.
        let (sagitta, half_angle) = (shoulder - midpoint, weight.acos());
        let is_on_arc = |(&t, sample): (&f64, Vec3)| {
            let (sin, cos) = ((2.0 * t - 1.0) * half_angle).sin_cos();
            let on_arc = midpoint
                + (end - midpoint) * (sin / half_angle.sin())
                + sagitta * ((cos - weight) / (1.0 - weight));
            (on_arc - sample).norm() <= EXACT_FRACTION * (length + midpoint.amax())
        };
        let apex = vertices[0].lerp(&vertices[1], 0.5) + sagitta * ((1.0 + weight) / weight);
        let is_arc = self.nodes.iter().zip(samples()).all(is_on_arc);
        is_arc.then(|| SideCurve { points: vec![first, weighted(apex, weight), last], error: 0.0 })
    }

    /// Fits a polynomial curve between `curve_ends`, and then moves its ends onto `vertices`.
    ///
    /// `target(node, None)` returns a node's initial target, and `target(node, Some(point))` the projection of a point.
    fn least_squares(
        &self,
        curve_ends: [Vec3; 2],
        vertices: [Vec3; 2],
        mut target: impl FnMut(usize, Option<Vec3>) -> Vec3,
    ) -> SideCurve {
        let degree = self.limits.max_degree;
        let chord = |t: f64| curve_ends[0].lerp(&curve_ends[1], t);
        let tolerance = self.tolerance.min(SHAPE_FRACTION * (curve_ends[1] - curve_ends[0]).norm());
        let mut targets: Vec<Vec3> = (0..self.nodes.len()).map(|node| target(node, None)).collect();
        let (mut best_offsets, mut best_error) = (vec![Vec3::zeros(); degree + 1], f64::INFINITY);
        for _ in 0..=MAX_CORRECTIONS {
            // Solve for the control points as offsets from the chord.
            let mut offsets = vec![Vec3::zeros(); degree + 1];
            for (row, offset) in offsets[1..degree].iter_mut().enumerate() {
                let residuals = targets.iter().zip(&self.nodes).map(|(target, &t)| target - chord(t));
                *offset = residuals
                    .enumerate()
                    .map(|(node, residual)| residual * self.pseudoinverse[(row, node)])
                    .sum();
            }

            // Project the fitted points, which gives both the error and the next targets.
            let mut error: f64 = 0.0;
            for (node, projection) in targets.iter_mut().enumerate() {
                let offset: Vec3 =
                    offsets.iter().zip(&self.bases[node]).map(|(offset, basis)| offset * *basis).sum();
                let fitted = chord(self.nodes[node]) + offset;
                *projection = target(node, Some(fitted));
                error = error.max((*projection - fitted).norm());
            }
            if error < best_error {
                (best_offsets, best_error) = (offsets, error);
            }
            if best_error <= CONVERGED_FRACTION * tolerance {
                break;
            }
        }

        // Adding the offsets to the chord between the vertices spreads any gap at the ends evenly.
        let control_point = |i: usize| match i {
            0 => vertices[0],
            _ if i == degree => vertices[1],
            _ => vertices[0].lerp(&vertices[1], i as f64 / degree as f64) + best_offsets[i],
        };
        SideCurve {
            points: (0..=degree).map(|i| weighted(control_point(i), 1.0)).collect(),
            error: best_error,
        }
    }
}
