//! Curves with an affine map worked into their own data.

use std::sync::Arc;

use crate::geom::{
    Conic, ConicKind, Curve, CurvePiece, Frame, NurbsCurve, OffsetCurve, Transform, Vec3, Vec4,
};

/// How far from square and equal a rotation's axes may be: files round matrices to as few as five digits.
const NEARLY_RIGID: f64 = 1e-4;
/// Axes this near to square and equal, as a share of their size, keep a circle a circle.
const ROUND: f64 = 1e-7;

impl Transform {
    /// The factor by which it scales, if it keeps all angles.
    pub(crate) fn uniform_scale(&self) -> Option<f64> {
        let gram = self.linear.transpose() * self.linear;
        let squared = gram.trace() / 3.0;
        let error = (gram - nalgebra::Matrix3::identity() * squared).amax();
        (squared > 0.0 && error <= NEARLY_RIGID * squared).then(|| squared.sqrt())
    }

    /// The image of a homogeneous control point.
    pub(crate) fn weighted_point(&self, point: Vec4) -> Vec4 {
        (self.vector(point.xyz()) + self.shift * point.w).push(point.w)
    }
}

impl CurvePiece {
    /// The image under `map`. Points at equal shares of the way correspond, and if the map keeps angles,
    /// so do the parameters.
    ///
    /// `None` where the image has no exact form: a flattened conic, a sheared offset, a curve on a surface.
    pub fn transformed(&self, map: &Transform) -> Option<Self> {
        if *map == Transform::IDENTITY {
            return Some(self.clone());
        }
        let same_range = |curve| Some(Self { curve, from: self.from, to: self.to });
        match &self.curve {
            Curve::Line { origin, direction } => {
                same_range(Curve::Line { origin: map.point(*origin), direction: map.vector(*direction) })
            }
            Curve::Nurbs(nurbs) => {
                let points = nurbs.points().iter().map(|&point| map.weighted_point(point)).collect();
                same_range(NurbsCurve::new(nurbs.knots().clone(), points).ok()?.into())
            }
            Curve::Conic(conic) => {
                let (image, start, rate) = conic_image(conic, map)?;
                let [from, to] = [self.from, self.to].map(|t| (t - start) * rate);
                Some(Self { curve: Curve::Conic(image), from, to })
            }
            Curve::Composite(pieces) => {
                let curve = Curve::Composite(
                    pieces.iter().map(|piece| piece.transformed(map)).collect::<Option<_>>()?,
                );
                let rate = curve.domain().length() / self.curve.domain().length();
                Some(Self { curve, from: self.from * rate, to: self.to * rate })
            }
            Curve::Offset(offset) => {
                let scale = map.uniform_scale()?;
                let basis = Self { curve: offset.basis.clone(), ..*self }.transformed(map)?;
                let normal = map.vector(offset.normal) / if map.mirrors() { -scale } else { scale };
                let image = OffsetCurve { basis: basis.curve, distance: offset.distance * scale, normal };
                Some(Self { curve: Curve::Offset(Arc::new(image)), ..basis })
            }
            Curve::OnSurface(_) => None,
        }
    }
}

/// The image of a conic, the old parameter at which the new one is 0, and how fast the new one runs.
fn conic_image(conic: &Conic, map: &Transform) -> Option<(Conic, f64, f64)> {
    let centre = map.point(conic.frame.origin);
    let (x, y) = (map.vector(conic.frame.x), map.vector(conic.frame.y));
    let placed = |origin, a: Vec3, b: Vec3, kind| {
        Some(Conic { frame: Frame::new(origin, a.cross(&b), Some(a))?, kind })
    };
    let room = if map.uniform_scale().is_some() { 2.0 * NEARLY_RIGID } else { ROUND };
    let skew = if x.dot(&y).abs() <= room * x.norm() * y.norm() { 0.0 } else { x.dot(&y) };
    let elliptic = |a: f64, b: f64| {
        // The images of the axes are conjugate diameters; this turn finds the square pair.
        let (p, q) = (x * a, y * b);
        let start = if skew == 0.0 {
            0.0
        } else {
            (2.0 * p.dot(&q)).atan2(p.norm_squared() - q.norm_squared()) / 2.0
        };
        let (sin, cos) = start.sin_cos();
        let (p, q) = (p * cos + q * sin, q * cos - p * sin);
        let is_circle = a == b && (p.norm() - q.norm()).abs() <= room * p.norm();
        let kind = if is_circle {
            ConicKind::Circle { radius: p.norm() }
        } else {
            ConicKind::Ellipse { a: p.norm(), b: q.norm() }
        };
        Some((placed(centre, p, q, kind)?, start, 1.0))
    };
    match conic.kind {
        ConicKind::Circle { radius } => elliptic(radius, radius),
        ConicKind::Ellipse { a, b } => elliptic(a, b),
        ConicKind::Hyperbola { a, b } => {
            let (p, q) = (x * a, y * b);
            let start = (-2.0 * a * b * skew / (p.norm_squared() + q.norm_squared())).atanh() / 2.0;
            let (p, q) = (p * start.cosh() + q * start.sinh(), p * start.sinh() + q * start.cosh());
            Some((placed(centre, p, q, ConicKind::Hyperbola { a: p.norm(), b: q.norm() })?, start, 1.0))
        }
        ConicKind::Parabola { focal } => {
            let start = -skew / x.norm_squared();
            let (p, q) = (x * focal, (y + x * start) * 2.0 * focal);
            let kind = ConicKind::Parabola { focal: q.norm_squared() / (4.0 * p.norm()) };
            let apex = map.point(conic.point_and_derivative(start).0);
            Some((placed(apex, p, q, kind)?, start, 2.0 * p.norm() / q.norm()))
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::Matrix3;

    use super::*;

    #[test]
    fn images_of_conics_are_exact_under_shears_and_mirrors() {
        let frame = Frame::new(Vec3::new(1.0, 2.0, 3.0), Vec3::new(1.0, 1.0, 2.0), None).unwrap();
        let kinds = [
            ConicKind::Circle { radius: 2.0 },
            ConicKind::Ellipse { a: 1.0, b: 3.0 },
            ConicKind::Hyperbola { a: 2.0, b: 0.5 },
            ConicKind::Parabola { focal: 0.7 },
        ];
        let shear = Matrix3::new(1.0, 0.8, 0.0, 0.0, -3.0, 0.2, 0.5, 0.0, 1.0);
        let mirror = Matrix3::new(0.0, 2.0, 0.0, 2.0, 0.0, 0.0, 0.0, 0.0, 2.0);
        for (kind, linear) in kinds.into_iter().flat_map(|kind| [(kind, shear), (kind, mirror)]) {
            let map = Transform { linear, shift: Vec3::new(4.0, 0.0, -1.0) };
            let piece = CurvePiece { curve: Curve::Conic(Conic { frame, kind }), from: 1.5, to: -0.5 };
            let image = piece.transformed(&map).unwrap();
            for share in [0.0, 0.3, 1.0] {
                let miss = image.point_at_share(share) - map.point(piece.point_at_share(share));
                assert!(miss.norm() < 1e-12, "{kind:?}: {miss}");
            }
            assert!(linear == shear || (image.from - piece.from).abs() < 1e-12);
        }
    }
}
