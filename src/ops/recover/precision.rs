//! How well a mesh's vertices are known, told from their digits.

use crate::geom::{Aabb, Vec3};

/// Half a step of single precision, as a share of the value.
const SINGLE: f64 = 6e-8;
/// Coordinates with fewer digits than this are round by design, and more are finer than single precision.
const DIGITS: std::ops::RangeInclusive<i32> = 5..=7;
/// Millimetres in the units that a file may have had. Powers of ten change no digits.
const UNITS: [f64; 3] = [1.0, 25.4, 304.8];
/// How many roundings a vertex may be from a fitted surface, which has its own error.
const FIT_ROOM: f64 = 2.5;
/// CAD systems let edges miss their faces by up to about this share of a part's size.
const LOOSEST_EDGES: f64 = 1e-4;
/// The share of the tolerance that vertices may use up; the rest is for the triangles' insides.
const VERTEX_SHARE: f64 = 0.25;

#[derive(Clone, Copy, Debug)]
pub(super) struct Precision {
    /// The most that writing the file has moved a vertex.
    pub rounding: f64,
    /// How far vertices may be from their surfaces: by rounding alone, and in two steps for inexact edges.
    pub gaps: [f64; 3],
    /// How far the insides of triangles may be from their surfaces.
    pub tolerance: f64,
}

impl Precision {
    pub fn of(points: &[Vec3], tolerance: f64) -> Self {
        let bounds = Aabb::around(points.iter().copied());
        let largest = bounds.min.amax().max(bounds.max.amax());
        let by_digits = UNITS.iter().find_map(|unit| Some(unit * decimal_step(points, *unit, largest)?));
        let rounding = 3f64.sqrt() * (SINGLE * largest).max(by_digits.unwrap_or(0.0) / 2.0);
        let tight = (FIT_ROOM * rounding).min(tolerance);
        let loose = (LOOSEST_EDGES * bounds.size()).min(VERTEX_SHARE * tolerance).max(tight);
        Self { rounding, gaps: [tight, (tight * loose).sqrt(), loose], tolerance }
    }

    pub fn tight(&self) -> f64 {
        self.gaps[0]
    }
}

/// The last place of the largest coordinates, if all have few digits or few decimals in that unit.
fn decimal_step(points: &[Vec3], unit: f64, largest: f64) -> Option<f64> {
    let step = |value: f64, digits: i32| 10f64.powi(value.log10().floor() as i32 + 1 - digits);
    let have_digits = |digits: i32| {
        let mut values = points.iter().flatten().map(|x| x.abs() / unit).filter(|x| *x > 0.0);
        values.all(|x| (x - (x / step(x, digits)).round() * step(x, digits)).abs() <= SINGLE * x)
    };
    let digits = (DIGITS.start() - 1..=*DIGITS.end()).find(|&digits| have_digits(digits))?;
    DIGITS.contains(&digits).then(|| step(largest / unit, digits))
}
