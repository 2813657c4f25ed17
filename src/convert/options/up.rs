//! Which way is up.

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
