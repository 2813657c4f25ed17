//! The values of options that name an axis: mirrors, rotations and section planes.

use std::fmt;
use std::str::FromStr;

use nalgebra::Matrix3;

use super::Options;
use crate::geom::{Transform, Vec3};
use crate::ops::assembly::positioning::Positioning;

/// One of the model's three axes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CoordinateAxis {
    /// `x`
    X,
    /// `y`
    Y,
    /// `z`
    Z,
}

/// A rotation about an axis through the origin. As text it is `z:90`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rotation {
    /// The axis.
    pub axis: CoordinateAxis,
    /// Anticlockwise, seen from the axis's positive end.
    pub degrees: f64,
}

/// The plane in which one coordinate has a given value. As text it is `z=2`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SectionPlane {
    /// The axis that the plane is normal to.
    pub axis: CoordinateAxis,
    /// In millimetres.
    pub level: f64,
}

/// An axis, a separator and a finite number.
fn axis_and_number(text: &str, separator: char) -> Option<(CoordinateAxis, f64)> {
    let (name, number) = text.split_once(separator)?;
    let axes = [CoordinateAxis::X, CoordinateAxis::Y, CoordinateAxis::Z];
    let axis = axes.into_iter().find(|axis| axis.to_string().eq_ignore_ascii_case(name.trim()))?;
    Some((axis, number.trim().parse().ok().filter(|value: &f64| value.is_finite())?))
}

impl FromStr for Rotation {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (axis, degrees) = axis_and_number(text, ':').ok_or("give an axis and degrees, as in z:90")?;
        Ok(Self { axis, degrees })
    }
}

impl FromStr for SectionPlane {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (axis, level) = axis_and_number(text, '=').ok_or("give an axis and millimetres, as in z=2")?;
        Ok(Self { axis, level })
    }
}

impl fmt::Display for CoordinateAxis {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(["x", "y", "z"][*self as usize])
    }
}

impl fmt::Display for Rotation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}", self.axis, self.degrees)
    }
}

impl fmt::Display for SectionPlane {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}={}", self.axis, self.level)
    }
}

impl Rotation {
    fn to_transform(self) -> Transform {
        let turn = Transform::rotation(Vec3::ith(self.axis as usize, (self.degrees % 360.0).to_radians()));
        // Quarter turns must be exact, so that what was parallel to an axis stays so.
        let is_square = self.degrees % 90.0 == 0.0;
        Transform { linear: turn.linear.map(|x| if is_square { x.round() + 0.0 } else { x }), ..turn }
    }
}

impl Options {
    /// What `scale`, `mirror`, `rotate` and `translate` ask for, in that order.
    pub(crate) fn positioning(&self, keeps_pmi: bool) -> Positioning {
        let mut factors = Vec3::repeat(self.scale);
        if let Some(axis) = self.mirror {
            factors[axis as usize] *= -1.0;
        }
        let turn = self
            .rotate
            .iter()
            .fold(Transform::IDENTITY, |turn, rotation| rotation.to_transform().after(&turn));
        Positioning {
            resizing: Transform { linear: Matrix3::from_diagonal(&factors), ..Transform::IDENTITY },
            motion: Transform { shift: self.translate.into(), ..turn },
            moves_each_part: false,
            keeps_pmi,
        }
    }
}
