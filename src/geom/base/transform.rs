//! Affine maps of space.

use nalgebra::Matrix3;

use crate::geom::{Frame, Vec3};

/// `point -> linear * point + shift`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Transform {
    pub linear: Matrix3<f64>,
    pub shift: Vec3,
}

impl Transform {
    pub const IDENTITY: Self = Self::scaling(1.0);

    pub const fn scaling(factor: f64) -> Self {
        Self {
            linear: Matrix3::new(factor, 0.0, 0.0, 0.0, factor, 0.0, 0.0, 0.0, factor),
            shift: Vec3::new(0.0, 0.0, 0.0),
        }
    }

    /// Takes the world's axes to the frame's.
    pub fn onto(frame: &Frame) -> Self {
        Self { linear: Matrix3::from_columns(&[frame.x, frame.y, frame.z]), shift: frame.origin }
    }

    #[inline]
    pub fn point(&self, point: Vec3) -> Vec3 {
        self.linear * point + self.shift
    }

    #[inline]
    pub fn vector(&self, vector: Vec3) -> Vec3 {
        self.linear * vector
    }

    /// The map that applies `inner` first, and then this one.
    pub fn after(&self, inner: &Self) -> Self {
        Self { linear: self.linear * inner.linear, shift: self.point(inner.shift) }
    }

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
