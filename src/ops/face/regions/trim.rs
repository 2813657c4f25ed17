//! One curve of a region's boundary.

use crate::geom::{Curve, CurvePiece, SharedSorts, Transform, Vec2, Vec3, root};
use crate::model::EdgeId;

/// A conic's path has a point every so many radians.
const CONIC_STEP: f64 = 0.2;
/// The least and the most steps of a conic's path. A hyperbola's range can be long, and it barely turns
/// there.
const CONIC_POINTS: [f64; 2] = [4.0, 64.0];
/// The last slope is taken this fraction of the range inside, since a knot at the end belongs to the next span.
const BEFORE_END: f64 = 1e-9;
/// A slope under this fraction of the steepest is noise, and its changes of sign are no extremes.
const SLOPE_NOISE: f64 = 1e-9;
/// How far the slope is brought down at an extreme. The position errs by the square of that.
const EXTREME_PRECISION: f64 = 1e-6;
/// How far the distance from a line is brought down at a crossing: to round-off, so that both sides agree.
const CROSSING_PRECISION: f64 = 1e-13;

/// What a trim is in space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TrimKind {
    /// A stretch of an edge. If `in_step`, pcurve and edge have the same parameter all along; otherwise
    /// they only run the same way, over the same range.
    Edge { edge: EdgeId, in_step: bool },
    /// The surface's curve on which parameter `axis` is `value`. The pcurve has the other parameter.
    Line { axis: usize, value: f64 },
    /// One point.
    Pole,
    /// A new line across the face, in any direction.
    Cut,
}

/// A curve in a parameter plane, with the region on its left.
#[derive(Clone, Debug)]
pub(crate) struct Trim {
    pub kind: TrimKind,
    pub pcurve: CurvePiece,
    /// Points of the pcurve from start to end, between which neither u nor v turns back.
    pub path: Vec<(f64, Vec2)>,
}

impl Trim {
    pub fn new(kind: TrimKind, pcurve: CurvePiece) -> Self {
        let (curve, range) = (&pcurve.curve, pcurve.range());
        let at = |t: f64| (t, curve.point(t).xy());
        let mut slopes: Vec<Vec3> = Vec::new();
        let with_slope = |t: f64| {
            let (point, slope) = curve.point_and_derivative(t);
            slopes.push(slope);
            (t, point.xy())
        };
        let mut path: Vec<(f64, Vec2)> = match curve {
            Curve::Line { .. } => return Self { kind, path: vec![at(pcurve.from), at(pcurve.to)], pcurve },
            Curve::Conic(_) => range
                .steps((range.length() / CONIC_STEP).clamp(CONIC_POINTS[0], CONIC_POINTS[1]) as usize)
                .map(with_slope)
                .collect(),
            _ => curve.outline_parameters(range).into_iter().map(with_slope).collect(),
        };

        // Add the points at which u or v turns back, so that a line crosses each step of the path at most once.
        if curve.degree() > 1 {
            slopes[path.len() - 1] = curve.point_and_derivative(range.max - BEFORE_END * range.length()).1;
            let noise = SLOPE_NOISE * slopes.iter().map(Vec3::amax).fold(0.0, f64::max);
            let mut extremes = Vec::new();
            for (i, axis) in (1..path.len()).flat_map(|i| [(i, 0), (i, 1)]) {
                let (before, after) = (slopes[i - 1][axis], slopes[i][axis]);
                if before * after < 0.0 && before.abs().min(after.abs()) > noise {
                    let slope = |t: f64| curve.point_and_derivative(t).1[axis];
                    extremes.push(at(root(
                        slope,
                        (path[i - 1].0, before),
                        (path[i].0, after),
                        EXTREME_PRECISION,
                    )));
                }
            }
            path.extend(extremes);
            path.sort_rising(|(t, _)| *t);
            path.dedup_by_key(|at| at.0);
        }
        if pcurve.sense() < 0.0 {
            path.reverse();
        }
        Self { kind, pcurve, path }
    }

    pub fn straight(kind: TrimKind, from: Vec2, to: Vec2) -> Self {
        Self {
            kind,
            pcurve: CurvePiece::segment(from.push(0.0), to.push(0.0)),
            path: vec![(0.0, from), (1.0, to)],
        }
    }

    /// The stretch of the line on which parameter `axis` is `value`, between two values of the other.
    pub fn along_line(kind: TrimKind, axis: usize, value: f64, from: f64, to: f64) -> Self {
        let curve = Curve::Line { origin: Vec3::ith(axis, value), direction: Vec3::ith(1 - axis, 1.0) };
        Self::new(kind, CurvePiece { curve, from, to })
    }

    pub fn start(&self) -> Vec2 {
        self.path[0].1
    }

    pub fn end(&self) -> Vec2 {
        self.path[self.path.len() - 1].1
    }

    pub fn point(&self, t: f64) -> Vec2 {
        self.pcurve.curve.point(t).xy()
    }

    pub fn is_straight(&self) -> bool {
        matches!(self.pcurve.curve, Curve::Line { .. })
    }

    pub fn length(&self) -> f64 {
        self.path.windows(2).map(|pair| (pair[1].1 - pair[0].1).norm()).sum()
    }

    /// Ends the trim at `t`, and gives the rest.
    pub fn split_off(&mut self, t: f64) -> Self {
        let (sense, joint) = (self.pcurve.sense(), (t, self.point(t)));
        let last = self.path.len() - 1;
        let before = self.path.partition_point(|at| (t - at.0) * sense > 0.0).clamp(1, last);
        let after = if self.path[before].0 == t && before < last { before + 1 } else { before };
        let path = [joint].into_iter().chain(self.path[after..].iter().copied()).collect();
        self.path.truncate(before);
        self.path.push(joint);
        let rest = CurvePiece { from: t, ..self.pcurve.clone() };
        self.pcurve.to = t;
        Self { kind: self.kind, pcurve: rest, path }
    }

    /// The same trim with u and v each scaled, then shifted; `None` if its kind of curve has no such image.
    pub fn mapped(&self, scale: Vec2, shift: Vec2) -> Option<Self> {
        let map = Transform {
            linear: nalgebra::Matrix3::from_diagonal(&scale.push(scale.x)),
            shift: shift.push(0.0),
        };
        let path = self.path.iter().map(|&(t, uv)| (t, uv.component_mul(&scale) + shift)).collect();
        Some(Self { kind: self.kind, pcurve: self.pcurve.transformed(&map)?, path })
    }

    pub fn translated(self, by: Vec2) -> Option<Self> {
        if by == Vec2::zeros() { Some(self) } else { self.mapped(Vec2::repeat(1.0), by) }
    }

    /// The parameter at which `offside` is 0, between two parameters given with values of it that differ in sign.
    pub fn crossing(&self, offside: impl Fn(Vec2) -> f64, a: (f64, f64), b: (f64, f64)) -> f64 {
        if self.is_straight() {
            a.0 + (b.0 - a.0) * a.1 / (a.1 - b.1)
        } else {
            root(|t| offside(self.point(t)), a, b, CROSSING_PRECISION)
        }
    }
}
