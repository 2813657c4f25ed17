//! glTF 2.0, which has metres, Y up and linear colours.

mod buffer;
mod grid;
mod ordering;
mod packing;
mod read;
mod write;

use nalgebra::Matrix3;

pub(crate) use self::grid::Rounding;
pub(crate) use self::packing::origin_for;
pub(crate) use self::read::{read, recognises};
pub(crate) use self::write::{Form, Settings, write};

/// Turns CAD's Z up into glTF's Y up.
const Y_UP: Matrix3<f64> = Matrix3::new(1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, -1.0, 0.0);

/// The sRGB transfer function (IEC 61966-2-1), undone.
fn to_linear(channel: f64) -> f64 {
    if channel <= 0.04045 { channel / 12.92 } else { ((channel + 0.055) / 1.055).powf(2.4) }
}

fn from_linear(channel: f64) -> f64 {
    if channel <= 0.003_130_8 { channel * 12.92 } else { 1.055 * channel.powf(2.4f64.recip()) - 0.055 }
}
