//! Least-squares polynomial arcs, circles, ellipses, and patches of spheres and ellipsoids.
//!
//! Guo Qing-wei, "The polynomial approximants for circular segments and spherical patches". The paper's
//! normal equations are diagonal in the Legendre basis, where an arc's coefficients are spherical Bessel
//! functions; so there is nothing to solve, and no loss of digits at high degree.

use std::f64::consts::{FRAC_PI_2, TAU};

use crate::geom::base::bernstein::{binomials, elevated};
use crate::geom::nurbs::knots::check_degree;
use crate::geom::{
    BezierCurve, BezierPatch, Fitted, Interval, Knots, NurbsCurve, SplineError, Vec2, Vec3, Vec4,
};

/// The widest arc of one polynomial: a full turn, with room for a face that overlaps its seam.
const WIDEST_POLYNOMIAL_ARC: f64 = 1.25 * TAU;
/// Terms of the series that are summed; for the widest arc the next is under 1e-25.
const SERIES_TERMS: usize = 36;
/// Samples at which an arc's error is measured; it swings about once for each degree.
const ARC_SAMPLES_A_DEGREE: usize = 16;
/// More pieces than this are asked for only by a tolerance under round-off.
const MAX_ARC_PIECES: usize = 20_000;

/// Whether a polynomial arc must start and end on the true one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ends {
    /// It must, so that arcs join and a full turn closes: the paper's (14).
    Fixed,
    /// It need not: the paper's (13).
    Free,
}

impl BezierCurve {
    /// The polynomial of `degree` nearest, by least squares, to `(radii[0] cos a, radii[1] sin a, 0)` as
    /// the angle runs evenly from `angles[0]` to `angles[1]`, for up to a full turn.
    ///
    /// ```
    /// use cadconv::geom::{BezierCurve, Ends};
    ///
    /// let circle = BezierCurve::elliptic_arc([1.0; 2], [0.0, std::f64::consts::TAU], 12, Ends::Fixed)?;
    /// assert!((circle.point(0.3).norm() - 1.0).abs() < 1e-7);
    /// # Ok::<(), cadconv::geom::SplineError>(())
    /// ```
    pub fn elliptic_arc(
        radii: [f64; 2],
        angles: [f64; 2],
        degree: usize,
        ends: Ends,
    ) -> Result<Self, SplineError> {
        let points = unit_polygon(angles, degree, ends)?.into_iter();
        Self::new(points.map(|at| Vec4::new(radii[0] * at.x, radii[1] * at.y, 0.0, 1.0)).collect())
    }
}

impl BezierPatch {
    /// Like [`BezierCurve::elliptic_arc`], for the ellipsoid about the origin with these half axes.
    ///
    /// Longitude, about the z axis from x, runs with u, and latitude with v; so the normal points outward.
    /// With fixed ends the corners lie on the ellipsoid, a full turn closes, and poles are points.
    pub fn ellipsoid(
        radii: [f64; 3],
        longitudes: [f64; 2],
        latitudes: [f64; 2],
        degrees: [usize; 2],
        ends: Ends,
    ) -> Result<Self, SplineError> {
        let meridian = unit_polygon(latitudes, degrees[1], ends)?;
        let turned = |by: Vec2| {
            let unit = meridian.iter().map(move |at| Vec3::new(by.x * at.x, by.y * at.x, at.y));
            unit.map(|point| point.component_mul(&Vec3::from(radii)).push(1.0))
        };
        Self::new(degrees, unit_polygon(longitudes, degrees[0], ends)?.into_iter().flat_map(turned).collect())
    }
}

/// The unit circle over `angles`, with the angle as parameter, in the fewest equal pieces that degrees up to
/// `most_degree` allow, and then at the lowest degree.
pub(crate) fn polynomial_unit_arc(
    angles: Interval,
    tolerance: f64,
    most_degree: usize,
) -> Result<Fitted<NurbsCurve>, SplineError> {
    if !(angles.length() > 0.0 && angles.length() <= WIDEST_POLYNOMIAL_ARC * MAX_ARC_PIECES as f64) {
        return Err(SplineError::EmptyDomain);
    }
    let bound = |pieces: usize, degree: usize| {
        let series = legendre_series(angles.length() / (2 * pieces) as f64);
        2.0 * series.iter().skip(degree + 1).map(|term| term.norm()).sum::<f64>()
    };
    let mut pieces = (angles.length() / WIDEST_POLYNOMIAL_ARC).ceil() as usize;
    while bound(pieces, most_degree) > tolerance && pieces < MAX_ARC_PIECES {
        pieces += 1 + pieces / 16;
    }
    let degree = (1..most_degree).find(|&degree| bound(pieces, degree) <= tolerance).unwrap_or(most_degree);
    let breaks: Vec<f64> = angles.steps(pieces).collect();
    let mut points = Vec::new();
    for pair in breaks.windows(2) {
        points.pop();
        points.extend(
            unit_polygon([pair[0], pair[1]], degree, Ends::Fixed)?.iter().map(|at| at.push(0.0).push(1.0)),
        );
    }
    crate::geom::nurbs::revolution::close_full_turn(angles, &mut points);
    let nurbs = NurbsCurve::new(Knots::piecewise_bezier(degree, &breaks)?, points)?;
    let samples = Interval::new(breaks[0], breaks[1]).steps(ARC_SAMPLES_A_DEGREE * degree);
    let error = samples.map(|angle| (nurbs.point(angle).xy() - on_circle(angle)).norm()).fold(0.0, f64::max);
    Ok(Fitted { nurbs, error })
}

/// The Bezier points of the approximant to an arc of the unit circle.
fn unit_polygon([from, to]: [f64; 2], degree: usize, ends: Ends) -> Result<Vec<Vec2>, SplineError> {
    check_degree(degree)?;
    if !(0.0..=WIDEST_POLYNOMIAL_ARC).contains(&(to - from).abs()) {
        return Err(SplineError::OutsideDomain);
    }
    let mut series = legendre_series((to - from) / 2.0);
    series.resize(series.len().max(degree + 1), Vec2::zeros());
    if ends == Ends::Fixed {
        // What the dropped terms added at the ends costs least when spread in proportion to 2k + 1.
        for parity in 0..2 {
            let dropped: Vec2 = series
                .iter()
                .enumerate()
                .skip(degree + 1)
                .filter(|term| term.0 % 2 == parity)
                .map(|term| term.1)
                .sum();
            let kept = (parity..=degree).step_by(2);
            let total = kept.clone().map(|k| 2 * k + 1).sum::<usize>() as f64;
            kept.for_each(|k| series[k] += dropped * ((2 * k + 1) as f64 / total));
        }
    }

    // The Legendre polynomial of degree k has alternating binomials as its Bernstein coefficients.
    let mut points = vec![series[0]];
    for (k, term) in series.iter().enumerate().take(degree + 1).skip(1) {
        points = elevated(&points, k);
        for (i, (point, binomial)) in points.iter_mut().zip(binomials(k)).enumerate() {
            *point += term * if (k + i) % 2 == 0 { *binomial } else { -binomial };
        }
    }
    let (sin, cos) = ((from + to) / 2.0).sin_cos();
    points.iter_mut().for_each(|at| *at = Vec2::new(at.x * cos - at.y * sin, at.x * sin + at.y * cos));
    if ends == Ends::Fixed {
        (points[0], points[degree]) = (on_circle(from), on_circle(to));
    }
    Ok(points)
}

/// Exact at the whole quarter turns, so that poles collapse and circles close.
fn on_circle(angle: f64) -> Vec2 {
    let point = Vec2::new(angle.cos(), angle.sin());
    if (angle / FRAC_PI_2).fract() == 0.0 { point.map(f64::round) } else { point }
}

/// The Legendre coefficients of `(cos(half x), sin(half x))` over `[-1, 1]`: `(2k + 1) i^k j_k(half)`.
fn legendre_series(half: f64) -> Vec<Vec2> {
    let mut leading = 1.0;
    let coefficient = |k: usize| {
        let (mut term, mut bessel) = (leading, leading);
        for step in 1..SERIES_TERMS / 2 {
            term *= -half * half / (2 * step * (2 * (k + step) + 1)) as f64;
            bessel += term;
        }
        leading *= half / (2 * k + 3) as f64;
        Vec2::ith(k % 2, (2 * k + 1) as f64 * if k % 4 < 2 { bessel } else { -bessel })
    };
    (0..SERIES_TERMS).map(coefficient).collect()
}
