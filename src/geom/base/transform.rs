//! Affine maps of space.

use nalgebra::Matrix3;

use crate::geom::{Frame, Vec3};

/// An affine map: `point -> linear * point + shift`.
///
/// ```
/// use cadconv::geom::{Transform, Vec3};
///
/// let quarter_turn = Transform::rotation(Vec3::z() * std::f64::consts::FRAC_PI_2);
/// let placed = Transform::translation(Vec3::new(5.0, 0.0, 0.0)).after(&quarter_turn);
/// assert!((placed.point(Vec3::x()) - Vec3::new(5.0, 1.0, 0.0)).norm() < 1e-15);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transform {
    /// Its columns are the images of the three axes.
    pub linear: Matrix3<f64>,
    /// The image of the origin.
    pub shift: Vec3,
}

impl Transform {
    /// The map that moves nothing.
    pub const IDENTITY: Self = Self::scaling(1.0);

    /// Scales about the origin.
    pub const fn scaling(factor: f64) -> Self {
        Self {
            linear: Matrix3::new(factor, 0.0, 0.0, 0.0, factor, 0.0, 0.0, 0.0, factor),
            shift: Vec3::new(0.0, 0.0, 0.0),
        }
    }

    /// Moves without turning.
    pub const fn translation(shift: Vec3) -> Self {
        Self { shift, ..Self::IDENTITY }
    }

    /// Turns about `axis`, through the origin, by as many radians as the axis is long.
    pub fn rotation(axis: Vec3) -> Self {
        Self { linear: nalgebra::Rotation3::new(axis).into_inner(), ..Self::IDENTITY }
    }

    /// Takes the world's axes to the frame's.
    pub(crate) fn onto(frame: &Frame) -> Self {
        Self { linear: Matrix3::from_columns(&[frame.x, frame.y, frame.z]), shift: frame.origin }
    }

    /// The image of a point.
    #[inline]
    pub fn point(&self, point: Vec3) -> Vec3 {
        self.linear * point + self.shift
    }

    /// The image of a direction, which is not shifted.
    #[inline]
    pub fn vector(&self, vector: Vec3) -> Vec3 {
        self.linear * vector
    }

    /// The map that applies `inner` first, and then this one.
    pub fn after(&self, inner: &Self) -> Self {
        Self { linear: self.linear * inner.linear, shift: self.point(inner.shift) }
    }

    /// `None` if it flattens space.
    pub fn inverse(&self) -> Option<Self> {
        let linear = self.linear.try_inverse()?;
        Some(Self { linear, shift: -(linear * self.shift) })
    }

    /// Whether it turns right hands into left ones, and so faces inside out.
    pub fn mirrors(&self) -> bool {
        self.linear.determinant() < 0.0
    }

    /// How much it stretches the axis that it stretches most.
    pub fn scale(&self) -> f64 {
        self.linear.column_iter().map(|column| column.norm()).fold(0.0, f64::max)
    }
}
