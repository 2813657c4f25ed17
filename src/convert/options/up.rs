//! Which way is up.

use std::str::FromStr;

use nalgebra::Matrix3;

use crate::geom::Transform;

/// The model's axis that points up. It is turned to the output's own: y in glTF, and z elsewhere.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Up {
    /// `x`
    X,
    /// `y`
    Y,
    /// `z`, as is usual in CAD.
    #[default]
    Z,
}

impl Up {
    /// The rotation that takes the axis to z.
    pub(crate) fn to_z(self) -> Transform {
        let linear = match self {
            Self::X => Matrix3::new(0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0),
            Self::Y => Matrix3::new(1.0, 0.0, 0.0, 0.0, 0.0, -1.0, 0.0, 1.0, 0.0),
            Self::Z => Matrix3::identity(),
        };
        Transform { linear, ..Transform::IDENTITY }
    }
}

impl FromStr for Up {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name {
            "x" | "X" => Ok(Self::X),
            "y" | "Y" => Ok(Self::Y),
            "z" | "Z" => Ok(Self::Z),
            _ => Err("the axes are x, y and z".to_owned()),
        }
    }
}
