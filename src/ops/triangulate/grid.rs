//! The grid that gives the size of a face's triangles along each parameter.
//!
//! For each parameter, a [`Spacing`] says how many chords each part of its range needs to meet the tolerance and
//! the angle. That is known in closed form on analytic surfaces, and is measured along some parameter lines on
//! others. Counting chords along both parameters gives the warped plane, in which every grid cell is a unit square.
//! Triangles that are well shaped in that plane are long where the surface is straight, and short where it curves.

use super::triangulation::{GRID, Site};
use crate::geom::{Chart, Interval, Surface, Vec2, Vec3};
use crate::ops::face::outlines::{Quality, Spacing};

/// Each direction gets this fraction of the tolerance, since the error of a cell's diagonal is the sum of both.
const TWO_WAY_FRACTION: f64 = 0.45;
/// A ruled surface curves in only one direction, which gets this fraction of the tolerance.
const ONE_WAY_FRACTION: f64 = 0.9;
/// Within a face, the limit on the angle is not applied to features that sag less than this fraction of the
/// tolerance.
pub(super) const FINEST_FEATURE: f64 = 0.02;
/// A straight direction is this many cells long in the warped plane. It is less than 1, so that triangles run along
/// it.
const STRAIGHT_CELLS: f64 = 0.1;
/// A point within this many integer steps of a side of the bounds is moved onto it.
const SIDE_SNAP_STEPS: i64 = 64;
/// A point within this fraction of the parameter range from a crease is on it.
const CREASE_TOLERANCE: f64 = 1e-7;
/// On a free-form surface, curvature is measured along at most about this many knot lines in each direction.
const MAX_ROWS: usize = 40;
/// Each direction gets at least this many extra cells, spread by length, so that no straight part has zero warped
/// length.
const MIN_CELLS: f64 = 1e-3;
/// One more line is measured at this fraction of the range, since the knot lines may not be typical.
const OFF_KNOT_ROW: f64 = 0.4;
/// A ruled spline uses only this fraction of its part of the tolerance, since its rulings may twist a little.
const RULED_MARGIN: f64 = 0.8;
/// Twist is measured on a small cell, which extends this fraction of a part to each side of the part's centre.
const TWIST_CELL: f64 = 0.01;
/// To measure twist, each parameter range is divided into this many parts. Refinement corrects what they miss.
const TWIST_PARTS: usize = 3;
/// The number of those small cells that would span a part.
const CELLS_PER_PART: f64 = 0.5 / TWIST_CELL;

pub(super) struct Grid {
    pub bounds: [Interval; 2],
    pub spacing: [Spacing; 2],
    /// For each parameter, the values at which the surface has a crease, in increasing order.
    creases: [Vec<f64>; 2],
}

impl Grid {
    pub fn new(chart: &Chart, bounds: [Interval; 2], quality: Quality) -> Self {
        let [u, v] = bounds;
        let straight = |range: Interval| Spacing::even(range, 0.0, range.length());
        let arc = |range: Interval, radius: f64, share: f64| {
            let chords = quality.with_tolerance_fraction(share).chords_of_arc(radius, range.length());
            Spacing::even(range, chords, radius * range.length())
        };
        let widest = |major: f64, minor: f64| major + minor * v.steps(8).map(f64::cos).fold(-1.0, f64::max);
        let mut spacing = match *chart.surface {
            Surface::Plane { .. } => {
                let spacing = bounds.map(|range| Spacing::even(range, range.length(), range.length()));
                return Self { bounds, spacing, creases: Default::default() };
            }
            Surface::Cylinder { radius, .. } => [arc(u, radius, ONE_WAY_FRACTION), straight(v)],
            Surface::Cone { radius, slope, .. } => {
                [arc(u, radius + (slope * v.min).max(slope * v.max), ONE_WAY_FRACTION), straight(v)]
            }
            Surface::Sphere { radius, .. } => {
                [arc(u, widest(0.0, radius), TWO_WAY_FRACTION), arc(v, radius, TWO_WAY_FRACTION)]
            }
            Surface::Torus { major, minor, .. } => {
                [arc(u, widest(major, minor), TWO_WAY_FRACTION), arc(v, minor, TWO_WAY_FRACTION)]
            }
            _ => {
                let mut spacing = [0, 1].map(|axis| probe(chart, bounds, axis, quality));
                allow_for_twist(chart, bounds, quality, &mut spacing);
                spacing
            }
        };
        // Where a direction is straight, length is all that tells a good triangle from a bad one.
        spacing
            .iter_mut()
            .for_each(|spacing| spacing.add_chords((STRAIGHT_CELLS - spacing.chords()).max(MIN_CELLS)));
        let creases = spacing.each_ref().map(|spacing| spacing.inner_corners().collect());
        Self { bounds, spacing, creases }
    }

    /// The point at which to split a segment: its crossing with a crease that is nearest to its middle, or else its
    /// middle.
    pub fn split_point(&self, from: Vec2, to: Vec2) -> Vec2 {
        let crossings = (0..2).flat_map(|axis| {
            let (span, creases) = (Interval::between(from[axis], to[axis]), &self.creases[axis]);
            let (next, noise) = (
                creases.partition_point(|&crease| crease < span.at(0.5)),
                CREASE_TOLERANCE * self.bounds[axis].length(),
            );
            let around = creases[next.saturating_sub(1)..creases.len().min(next + 1)].iter();
            let crossed =
                around.filter(move |&&crease| span.min + noise < crease && crease < span.max - noise);
            crossed.map(move |crease| (crease - from[axis]) / (to[axis] - from[axis]))
        });
        from.lerp(&to, crossings.min_by(|a, b| (a - 0.5).abs().total_cmp(&(b - 0.5).abs())).unwrap_or(0.5))
    }

    /// The number, counted from 1, of the crease at this parameter value, or 0 if there is none.
    #[inline]
    fn crease_at(&self, axis: usize, value: f64) -> u32 {
        let (creases, noise) = (&self.creases[axis], CREASE_TOLERANCE * self.bounds[axis].length());
        let next = creases.partition_point(|&crease| crease < value - noise);
        if creases.get(next).is_some_and(|&crease| crease <= value + noise) { next as u32 + 1 } else { 0 }
    }

    /// The size of the bounds in the warped plane.
    pub fn extent(&self) -> Vec2 {
        Vec2::new(self.spacing[0].chords(), self.spacing[1].chords())
    }

    /// The coordinates that the triangulation needs for a point of the parameter plane.
    #[inline]
    pub fn site(&self, uv: Vec2) -> Site {
        let cell = |axis: usize| {
            let fraction = (uv[axis] - self.bounds[axis].min) / self.bounds[axis].length();

            // Without this snapping, round-off along a side of the bounds would leave degenerate triangles there.
            match (fraction * GRID as f64 + 0.5) as i64 {
                ..SIDE_SNAP_STEPS => 0,
                cell if cell > GRID - SIDE_SNAP_STEPS => GRID,
                cell => cell,
            }
        };
        Site {
            cell: [cell(0), cell(1)],
            creases: [self.crease_at(0, uv.x), self.crease_at(1, uv.y)],
            warped: Vec2::new(self.spacing[0].measure(uv.x), self.spacing[1].measure(uv.y)),
        }
    }
}

/// The spacing along one parameter of a free-form surface, measured on several lines of that parameter.
fn probe(chart: &Chart, bounds: [Interval; 2], axis: usize, quality: Quality) -> Spacing {
    let (surface, across) = (&chart.surface, bounds[1 - axis]);
    let breaks = chart.marks(axis, bounds[axis], Surface::breaks);
    let corners = chart.marks(axis, bounds[axis], Surface::corners);
    let spans = chart.marks(1 - axis, across, Surface::breaks);

    // Use evenly spaced lines on a single span, and otherwise the knot lines. Add lines where the control net
    // bulges.
    let mut rows: Vec<f64> = match spans.len() {
        2 => across.steps(surface.degree(1 - axis).min(4)).collect(),
        count => spans
            .into_iter()
            .step_by(count.div_ceil(MAX_ROWS))
            .chain([across.at(OFF_KNOT_ROW), across.max])
            .collect(),
    };
    rows.extend(chart.bulges_between(1 - axis, &rows, quality.tolerance));
    let points = |parameters: &[f64]| chart.lines(1 - axis, &rows, parameters);
    let is_ruled = surface.degree(1 - axis) == 1;
    let line_quality = quality.with_tolerance_fraction(if is_ruled {
        RULED_MARGIN * ONE_WAY_FRACTION
    } else {
        TWO_WAY_FRACTION
    });
    Spacing::probed(
        (&breaks, &corners),
        surface.degree(axis),
        points,
        line_quality,
        FINEST_FEATURE * quality.tolerance,
    )
}

/// Adds chords for the surface's twist. A cell's two triangles deviate from a twisted surface even if all four of
/// the cell's sides are straight.
fn allow_for_twist(chart: &Chart, [u, v]: [Interval; 2], quality: Quality, spacing: &mut [Spacing; 2]) {
    // Rulings that meet at a pole form a cone, which a fan of triangles follows with no inner points.
    if chart.poles.iter().any(|pole| {
        chart.surface.degree(pole.axis) == 1
            && chart.surface.breaks(pole.axis, chart.domain[pole.axis]).len() == 2
    }) {
        return;
    }
    let twist_of = |(i, j): (usize, usize)| {
        // Measure on a small cell in the middle of the part, so that the surface's bending has no effect.
        let corner = |di: f64, dj: f64| {
            let fraction = |k: usize, d: f64| (k as f64 + 0.5 + TWIST_CELL * d) / TWIST_PARTS as f64;
            chart.point(Vec2::new(u.at(fraction(i, di)), v.at(fraction(j, dj))))
        };
        let (a, b, c, d) = (corner(-1.0, -1.0), corner(1.0, -1.0), corner(1.0, 1.0), corner(-1.0, 1.0));
        let normal: Vec3 = (c - a).cross(&(d - b)).try_normalize(0.0).unwrap_or_default();

        // A quadrilateral's diagonal is a quarter of its warp from its centre. Scale that error, and the angles
        // through which the normal turns, from the small cell to the whole part.
        let warp = (a - b + c - d).dot(&normal).abs();
        (
            warp / 4.0 * (CELLS_PER_PART * CELLS_PER_PART),
            [d - a, b - a].map(|across| CELLS_PER_PART * warp / across.norm().max(f64::MIN_POSITIVE)),
        )
    };
    let parts: Vec<_> =
        (0..TWIST_PARTS * TWIST_PARTS).map(|k| twist_of((k / TWIST_PARTS, k % TWIST_PARTS))).collect();

    // The error of a twisted cell is proportional to its area, which gives the number of cells needed.
    let twist: f64 = parts.iter().map(|part| part.0).sum();
    let cells = twist / (ONE_WAY_FRACTION * quality.tolerance);
    let [(a, p), (b, q)] = spacing.each_ref().map(|spacing| (spacing.chords(), spacing.length()));
    if a * b < cells && p * q > 0.0 {
        // With a and b chords on lengths p and q, add x chords per unit length, where (a + x p)(b + x q) = cells.
        let half = (a * q + b * p) / 2.0;
        let rate = (cells - a * b) / (half + (half * half + p * q * (cells - a * b)).sqrt());
        spacing.iter_mut().for_each(|spacing| spacing.add_chords(rate * spacing.length()));
    }

    // Long triangles across a twist can be within the tolerance and still look corrugated, so apply the angle too.
    for axis in 0..2 {
        let turn = parts.iter().map(|part| part.1[axis]).sum::<f64>() / TWIST_PARTS as f64;
        let max_useful = twist / (FINEST_FEATURE * quality.tolerance) / spacing[1 - axis].chords().max(1.0);
        let wanted = (turn / quality.angle).min(max_useful);
        spacing[axis].add_chords((wanted - spacing[axis].chords()).max(0.0));
    }
}
