//! Estimating how precise a mesh's vertices are.
//!
//! Binary files round coordinates to single precision, and text files to a few digits. The number of digits is
//! found by testing all coordinates, in each unit that the file may have used. The rounding then sets how far a
//! vertex may be from a surface and still count as lying on it. That distance is called the gap throughout this
//! module.

use crate::geom::{Aabb, Vec3};

/// The largest relative error of rounding to single precision.
const SINGLE_PRECISION_ERROR: f64 = 6e-8;
/// The numbers of significant digits that indicate rounding. Coordinates with fewer are round by design, and more
/// digits are finer than single precision.
const DIGITS: std::ops::RangeInclusive<i32> = 5..=7;
/// The millimetre, inch and foot, in millimetres. Other metric units give the same digits as the millimetre.
const UNITS: [f64; 3] = [1.0, 25.4, 304.8];
/// The centimetre and the metre, in which single precision rounds differently.
const METRIC_UNITS: [f64; 2] = [10.0, 1000.0];
/// A mesh is far from the origin if its coordinates are this many times its size.
const MIN_FAR_RATIO: f64 = 10.0;
/// The numbers of digits after the point that indicate rounding, in a mesh that is far from the origin.
const DECIMALS: std::ops::RangeInclusive<i32> = 3..=6;
/// A vertex may be this many times the rounding from a fitted surface, since the fit has an error too.
const GAP_PER_ROUNDING: f64 = 2.5;
/// CAD systems allow edges to be off their faces by up to about this fraction of the part's size.
const MAX_RELATIVE_EDGE_ERROR: f64 = 1e-4;
/// Vertices may use this fraction of the tolerance. The rest is left for the sag of the triangles.
const MAX_GAP_PER_TOLERANCE: f64 = 0.25;
/// Without a tolerance, no triangle may sag by more than this fraction of the mesh's size. The coarsest exports of a
/// disc do. The mesh itself must show that it is so coarse: see `coarseness.rs`.
const MAX_RELATIVE_SAG: f64 = 0.02;

#[derive(Clone, Copy, Debug)]
pub(super) struct Precision {
    /// The furthest that rounding may have moved a vertex.
    pub rounding: f64,
    /// Three increasing limits on a vertex's distance from its surface. The first allows only for rounding, the
    /// last for inexact edges too, and the second is their geometric mean.
    pub gaps: [f64; 3],
    /// How far the interior of a triangle may be from its surface.
    pub tolerance: f64,
    /// The diagonal of the mesh's box.
    pub size: f64,
}

impl Precision {
    pub fn of(points: &[Vec3], tolerance: Option<f64>) -> Self {
        let bounds = Aabb::around(points.iter().copied());
        let tolerance = tolerance.unwrap_or(MAX_RELATIVE_SAG * bounds.size());
        let largest = bounds.min.amax().max(bounds.max.amax());
        let last_digit = UNITS.iter().find_map(|unit| Some(unit * decimal_step(points, *unit, largest)?));

        // A mesh that is far from the origin may have more digits than single precision, and need them.
        let is_far = largest > MIN_FAR_RATIO * bounds.size();
        let (magnitude, last_digit) = match last_digit {
            None if is_far
                && !UNITS.iter().chain(&METRIC_UNITS).any(|unit| is_single_precision(points, *unit)) =>
            {
                (bounds.size(), fixed_decimal_step(points))
            }
            _ => (largest, last_digit),
        };

        // Each of the three coordinates may be off by half a step.
        let rounding =
            3f64.sqrt() * (SINGLE_PRECISION_ERROR * magnitude).max(last_digit.unwrap_or(0.0) / 2.0);
        let tightest_gap = (GAP_PER_ROUNDING * rounding).min(tolerance);
        let loose = (MAX_RELATIVE_EDGE_ERROR * bounds.size())
            .min(MAX_GAP_PER_TOLERANCE * tolerance)
            .max(tightest_gap);
        Self {
            rounding,
            gaps: [tightest_gap, (tightest_gap * loose).sqrt(), loose],
            tolerance,
            size: bounds.size(),
        }
    }

    /// The gap that allows only for rounding.
    pub fn tightest_gap(&self) -> f64 {
        self.gaps[0]
    }
}

/// If the coordinates were rounded to a few digits in this unit, the value of the last digit of the largest one.
fn decimal_step(points: &[Vec3], unit: f64, largest: f64) -> Option<f64> {
    let step = |value: f64, digits: i32| 10f64.powi(value.log10().floor() as i32 + 1 - digits);
    let have_digits = |digits: i32| {
        let mut values = points.iter().flatten().map(|x| x.abs() / unit).filter(|x| *x > 0.0);
        values.all(|x| {
            (x - (x / step(x, digits)).round() * step(x, digits)).abs() <= SINGLE_PRECISION_ERROR * x
        })
    };
    let digits = (DIGITS.start() - 1..=*DIGITS.end()).find(|&digits| have_digits(digits))?;
    DIGITS.contains(&digits).then(|| step(largest / unit, digits))
}

/// Whether all coordinates are numbers of single precision in this unit, as far as nine digits of text can show.
fn is_single_precision(points: &[Vec3], unit: f64) -> bool {
    let mut values = points.iter().flatten().map(|x| x / unit);
    values.all(|x| (x - f64::from(x as f32)).abs() <= 0.1 * SINGLE_PRECISION_ERROR * x.abs().max(100.0))
}

/// If the coordinates were rounded to a few digits after the point, the value of the last digit.
fn fixed_decimal_step(points: &[Vec3]) -> Option<f64> {
    let have_decimals = |decimals: i32| {
        let mut scaled = points.iter().flatten().map(|x| x * 10f64.powi(decimals));
        scaled.all(|x| (x - x.round()).abs() <= 4.0 * f64::EPSILON * x.abs())
    };
    let decimals = (DECIMALS.start() - 1..=*DECIMALS.end()).find(|&decimals| have_decimals(decimals))?;
    DECIMALS.contains(&decimals).then(|| 10f64.powi(-decimals))
}
