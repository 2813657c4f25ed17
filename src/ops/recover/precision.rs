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
/// A vertex may be this many times the rounding from a fitted surface, since the fit has an error too.
const GAP_PER_ROUNDING: f64 = 2.5;
/// CAD systems allow edges to be off their faces by up to about this fraction of the part's size.
const MAX_RELATIVE_EDGE_ERROR: f64 = 1e-4;
/// Vertices may use this fraction of the tolerance. The rest is left for the sag of the triangles.
const MAX_GAP_PER_TOLERANCE: f64 = 0.25;

#[derive(Clone, Copy, Debug)]
pub(super) struct Precision {
    /// The furthest that rounding may have moved a vertex.
    pub rounding: f64,
    /// Three increasing limits on a vertex's distance from its surface. The first allows only for rounding, the
    /// last for inexact edges too, and the second is their geometric mean.
    pub gaps: [f64; 3],
    /// How far the interior of a triangle may be from its surface.
    pub tolerance: f64,
}

impl Precision {
    pub fn of(points: &[Vec3], tolerance: f64) -> Self {
        let bounds = Aabb::around(points.iter().copied());
        let largest = bounds.min.amax().max(bounds.max.amax());
        let last_digit = UNITS.iter().find_map(|unit| Some(unit * decimal_step(points, *unit, largest)?));

        // Each of the three coordinates may be off by half a step.
        let rounding = 3f64.sqrt() * (SINGLE_PRECISION_ERROR * largest).max(last_digit.unwrap_or(0.0) / 2.0);
        let tightest_gap = (GAP_PER_ROUNDING * rounding).min(tolerance);
        let loose = (MAX_RELATIVE_EDGE_ERROR * bounds.size())
            .min(MAX_GAP_PER_TOLERANCE * tolerance)
            .max(tightest_gap);
        Self { rounding, gaps: [tightest_gap, (tightest_gap * loose).sqrt(), loose], tolerance }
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
