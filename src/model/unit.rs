//! Units of length.

use std::fmt;
use std::str::FromStr;

use serde::{Serialize, Serializer};

/// Files round a unit's size to seven digits or more.
const SAME_UNIT: f64 = 1e-6;

/// A unit of length that files name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Unit {
    /// `um`
    Micrometre,
    /// `mm`
    Millimetre,
    /// `cm`
    Centimetre,
    /// `m`
    Metre,
    /// `km`
    Kilometre,
    /// `mil`, a thousandth of an inch
    Mil,
    /// `in`
    Inch,
    /// `ft`
    Foot,
}

/// Each unit with its size in millimetres and its names, the symbol first.
const UNITS: [(Unit, f64, &[&str]); 8] = [
    (Unit::Micrometre, 1e-3, &["um", "micron", "micrometre", "micrometer"]),
    (Unit::Millimetre, 1.0, &["mm", "millimetre", "millimeter"]),
    (Unit::Centimetre, 10.0, &["cm", "centimetre", "centimeter"]),
    (Unit::Metre, 1e3, &["m", "metre", "meter"]),
    (Unit::Kilometre, 1e6, &["km", "kilometre", "kilometer"]),
    (Unit::Mil, 0.0254, &["mil", "thou"]),
    (Unit::Inch, 25.4, &["in", "inch", "inches"]),
    (Unit::Foot, 304.8, &["ft", "foot", "feet"]),
];

impl Unit {
    /// Its size in millimetres.
    pub fn millimetres(self) -> f64 {
        UNITS[self as usize].1
    }

    /// The unit of that size, allowing for a file's rounding.
    pub(crate) fn of_size(millimetres: f64) -> Option<Self> {
        UNITS.iter().find(|unit| (unit.1 / millimetres - 1.0).abs() < SAME_UNIT).map(|unit| unit.0)
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(UNITS[*self as usize].2[0])
    }
}

impl FromStr for Unit {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = UNITS.iter().find(|unit| unit.2.iter().any(|known| known.eq_ignore_ascii_case(name)));
        found
            .map(|unit| unit.0)
            .ok_or_else(|| format!("the units are {}", UNITS.map(|unit| unit.2[0]).join(", ")))
    }
}

impl Serialize for Unit {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
