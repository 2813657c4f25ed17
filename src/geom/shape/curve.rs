//! Every kind of curve that a model holds, kept exact.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use crate::geom::{Conic, Interval, NurbsCurve, SharedSorts, Surface, Vec3};

/// A conic is broken every quarter turn, into this many pieces at most: a hyperbola's range has no bound.
pub(super) const MAX_QUARTERS: f64 = 64.0;
/// Breaks within this share of the range of each other differ by round-off.
const SAME_BREAK: f64 = 1e-10;

/// A curve in space. A curve in a parameter plane is one with z = 0. Cloning is cheap.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Curve {
    /// `origin + t * direction`; the direction need not be a unit vector.
    Line {
        origin: Vec3,
        direction: Vec3,
    },
    Conic(Conic),
    Nurbs(Arc<NurbsCurve>),
    /// At least one piece, end to end. The parameter starts at 0 and runs on through each piece's range.
    Composite(Arc<[CurvePiece]>),
    Offset(Arc<OffsetCurve>),
    OnSurface(Arc<SurfaceCurve>),
}

/// A stretch of a curve, run from one parameter to another, upward or downward.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CurvePiece {
    pub curve: Curve,
    pub from: f64,
    pub to: f64,
}

/// `basis(t) + distance * unit(normal x tangent)`: to the left, seen against `normal`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct OffsetCurve {
    pub basis: Curve,
    pub distance: f64,
    pub normal: Vec3,
}

/// The image on a surface of a curve in its parameter plane.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SurfaceCurve {
    pub surface: Arc<Surface>,
    pub pcurve: Curve,
}

/// The step of a central difference, as a share of the range: near the cube root of round-off.
pub(crate) const DIFFERENCE_STEP: f64 = 1e-6;

impl Curve {
    /// The line that passes `a` at 0 and `b` at 1.
    pub fn through(a: Vec3, b: Vec3) -> Self {
        Self::Line { origin: a, direction: b - a }
    }

    pub fn point(&self, t: f64) -> Vec3 {
        match self {
            Self::Nurbs(nurbs) => nurbs.point(t),
            Self::Offset(offset) => offset.point(t),
            Self::OnSurface(on_surface) => on_surface.surface.point(on_surface.pcurve.point(t).xy()),
            _ => self.point_and_derivative(t).0,
        }
    }

    pub fn points_at(&self, parameters: &[f64]) -> Vec<Vec3> {
        match self {
            Self::Nurbs(nurbs) => nurbs.points_at(parameters),
            _ => parameters.iter().map(|&t| self.point(t)).collect(),
        }
    }

    /// Each parameter with its point.
    pub fn samples_at(&self, parameters: &[f64]) -> Vec<(f64, Vec3)> {
        parameters.iter().copied().zip(self.points_at(parameters)).collect()
    }

    pub fn point_and_derivative(&self, t: f64) -> (Vec3, Vec3) {
        match self {
            Self::Line { origin, direction } => (origin + direction * t, *direction),
            Self::Conic(conic) => conic.point_and_derivative(t),
            Self::Nurbs(nurbs) => nurbs.point_and_derivative(t),
            Self::Composite(pieces) => {
                let (mut index, mut rest) = (0, t);
                while index + 1 < pieces.len() && rest >= pieces[index].range().length() {
                    rest -= pieces[index].range().length();
                    index += 1;
                }
                let piece = &pieces[index];
                let (point, derivative) = piece.curve.point_and_derivative(piece.from + rest * piece.sense());
                (point, derivative * piece.sense())
            }
            Self::Offset(offset) => {
                let step = DIFFERENCE_STEP * offset.basis.domain().length().min(1.0);
                (offset.point(t), (offset.point(t + step) - offset.point(t - step)) / (2.0 * step))
            }
            Self::OnSurface(on_surface) => {
                let (uv, rate) = on_surface.pcurve.point_and_derivative(t);
                let at = on_surface.surface.at(uv.xy());
                (at.point, at.du * rate.x + at.dv * rate.y)
            }
        }
    }

    /// The parameters for which the curve is defined; one turn if it is periodic.
    pub fn domain(&self) -> Interval {
        match self {
            Self::Conic(conic) if conic.is_closed() => Interval::TURN,
            Self::Line { .. } | Self::Conic(_) => Interval::ALL,
            Self::Nurbs(nurbs) => nurbs.knots().domain(),
            Self::Composite(pieces) => Interval::new(0.0, pieces.iter().map(|p| p.range().length()).sum()),
            Self::Offset(offset) => offset.basis.domain(),
            Self::OnSurface(on_surface) => on_surface.pcurve.domain(),
        }
    }

    /// Whether it repeats itself outside its domain. A closed spline does not.
    pub fn is_periodic(&self) -> bool {
        match self {
            Self::Conic(conic) => conic.is_closed(),
            Self::Offset(offset) => offset.basis.is_periodic(),
            Self::OnSurface(on_surface) => on_surface.pcurve.is_periodic(),
            _ => false,
        }
    }

    /// Increasing parameters, from one end of `range` to the other, that cut it into smooth, simple pieces.
    pub fn breaks(&self, range: Interval) -> Vec<f64> {
        let inner = match self {
            Self::Line { .. } => Vec::new(),
            Self::Conic(_) => {
                range.steps((range.length() / FRAC_PI_2).ceil().clamp(1.0, MAX_QUARTERS) as usize).collect()
            }
            Self::Nurbs(nurbs) => nurbs.knots().breaks(),
            Self::Composite(pieces) => along_pieces(pieces, Curve::breaks),
            Self::Offset(offset) => offset.basis.breaks(range),
            Self::OnSurface(on_surface) => on_surface.breaks(range),
        };
        with_ends(range, inner)
    }

    /// The ends of `range`, and between them the parameters at which the curve may have a corner.
    pub fn corners(&self, range: Interval) -> Vec<f64> {
        let inner = match self {
            Self::Line { .. } | Self::Conic(_) => Vec::new(),
            Self::Nurbs(nurbs) => nurbs.knots().corners().collect(),
            Self::Composite(pieces) => along_pieces(pieces, Curve::corners),
            Self::Offset(offset) => offset.basis.corners(range),
            Self::OnSurface(on_surface) => on_surface.pcurve.corners(range),
        };
        with_ends(range, inner)
    }

    /// The polynomial degree of a piece between breaks, or one that bends about as freely.
    pub fn degree(&self) -> usize {
        // No recursion, for the same reason as in `Surface::degree`.
        let (mut curve, mut least) = (self, 1);
        let own = loop {
            match curve {
                Self::Line { .. } => break 1,
                Self::Conic(_) => break 2,
                Self::Nurbs(nurbs) => break nurbs.knots().degree(),
                Self::Composite(pieces) => {
                    break pieces.iter().map(|piece| piece.curve.degree()).max().unwrap_or(1);
                }
                Self::Offset(offset) => curve = &offset.basis,
                Self::OnSurface(on_surface) => (curve, least) = (&on_surface.pcurve, 3),
            }
        };
        own.max(least)
    }
}

impl From<NurbsCurve> for Curve {
    fn from(nurbs: NurbsCurve) -> Self {
        Self::Nurbs(Arc::new(nurbs))
    }
}

impl CurvePiece {
    /// The straight piece from `a` to `b`.
    pub fn segment(a: Vec3, b: Vec3) -> Self {
        Self { curve: Curve::through(a, b), from: 0.0, to: 1.0 }
    }

    pub fn range(&self) -> Interval {
        Interval::between(self.from, self.to)
    }

    /// 1 if the piece runs with its curve, else -1.
    pub fn sense(&self) -> f64 {
        if self.to >= self.from { 1.0 } else { -1.0 }
    }

    pub fn reversed(self) -> Self {
        Self { curve: self.curve, from: self.to, to: self.from }
    }

    /// The curve's parameter at a share of the way.
    pub fn parameter(&self, fraction: f64) -> f64 {
        if fraction == 1.0 { self.to } else { self.from + (self.to - self.from) * fraction }
    }

    pub fn start(&self) -> Vec3 {
        self.curve.point(self.from)
    }

    pub fn end(&self) -> Vec3 {
        self.curve.point(self.to)
    }
}

impl OffsetCurve {
    fn point(&self, t: f64) -> Vec3 {
        let (point, tangent) = self.basis.point_and_derivative(t);
        point + self.normal.cross(&tangent).try_normalize(0.0).unwrap_or_default() * self.distance
    }
}

impl SurfaceCurve {
    /// The pcurve's own breaks, and even steps between them for each break of the surface that it passes.
    fn breaks(&self, range: Interval) -> Vec<f64> {
        let own = self.pcurve.breaks(range);
        let mut all = Vec::new();
        for pair in own.windows(2) {
            let (a, b) = (self.pcurve.point(pair[0]), self.pcurve.point(pair[1]));
            let passed =
                |axis: usize| self.surface.breaks(axis, Interval::between(a[axis], b[axis])).len() - 1;
            all.extend(Interval::new(pair[0], pair[1]).steps(passed(0).max(passed(1))));
        }
        all
    }
}

/// Each piece's marks, as parameters of the composite.
fn along_pieces(pieces: &[CurvePiece], marks: fn(&Curve, Interval) -> Vec<f64>) -> Vec<f64> {
    let (mut all, mut start) = (Vec::new(), 0.0);
    for piece in pieces {
        all.extend(marks(&piece.curve, piece.range()).into_iter().map(|t| start + (t - piece.from).abs()));
        start += piece.range().length();
    }
    all.sort_rising(|&t| t);
    all
}

/// The ends of `range` around those of the sorted `inner` values that differ by more than round-off.
pub(crate) fn with_ends(range: Interval, mut inner: Vec<f64>) -> Vec<f64> {
    let noise = SAME_BREAK * range.length();
    inner.retain(|&t| range.min + noise < t && t < range.max - noise);
    inner.dedup_by(|later, earlier| *later - *earlier <= noise);
    inner.insert(0, range.min);
    inner.push(range.max);
    inner
}
