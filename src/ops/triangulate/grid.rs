//! How finely a face must be cut along each parameter, and the plane in which that looks even.

use super::triangulation::{GRID, Site};
use crate::geom::{Chart, Interval, Surface, Vec2, Vec3};
use crate::ops::face::outlines::{Quality, Spacing};

/// The share of the tolerance for each direction: a cell's diagonal errs by the sum of both.
const SHARE_EACH_WAY: f64 = 0.45;
/// The share for the one direction in which a ruled surface curves.
const SHARE_ONE_WAY: f64 = 0.9;
/// Within a face, the angle is not followed into features that sag less than this share of the tolerance.
pub(super) const FINEST_FEATURE: f64 = 0.02;
/// How many cells long a straight direction is made to look. Under 1, so that triangles run along it.
const STRAIGHT_CELLS: f64 = 0.1;
/// Points this few grid steps from a side of the bounds are on it.
const SIDE_NOISE: i64 = 64;
/// A point this near a crease, as a share of the bounds, is on it.
const CREASE_NOISE: f64 = 1e-7;
/// The most curves probed across a free-form surface for each parameter.
const MAX_ROWS: usize = 40;
/// Every direction gets this many cells more, spread by length, so that no straight stretch is squeezed flat.
const MIN_CELLS: f64 = 1e-3;
/// One more row is probed at this share, since rows on knots may all be special.
const OFF_KNOT_ROW: f64 = 0.4;
/// A ruled spline aims at this much of its share, since its rulings may twist a little.
const RULED_AIM: f64 = 0.8;
/// Half the side of the small cell on which twist is measured, as a share of its part.
const TWIST_CELL: f64 = 0.01;
/// Twist is measured in this many parts each way. Refinement catches what they miss.
const TWIST_PARTS: usize = 3;
/// How many such cells span a part.
const CELLS_A_PART: f64 = 0.5 / TWIST_CELL;

pub(super) struct Grid {
    pub bounds: [Interval; 2],
    pub spacing: [Spacing; 2],
    /// The values of each parameter at which the surface has a crease, rising.
    creases: [Vec<f64>; 2],
}

impl Grid {
    pub fn new(chart: &Chart, bounds: [Interval; 2], quality: Quality) -> Self {
        let [u, v] = bounds;
        let straight = |range: Interval| Spacing::even(range, 0.0, range.length());
        let arc = |range: Interval, radius: f64, share: f64| {
            let chords = quality.with_share(share).chords_of_arc(radius, range.length());
            Spacing::even(range, chords, radius * range.length())
        };
        let widest = |major: f64, minor: f64| major + minor * v.steps(8).map(f64::cos).fold(-1.0, f64::max);
        let mut spacing = match *chart.surface {
            Surface::Plane { .. } => {
                let spacing = bounds.map(|range| Spacing::even(range, range.length(), range.length()));
                return Self { bounds, spacing, creases: Default::default() };
            }
            Surface::Cylinder { radius, .. } => [arc(u, radius, SHARE_ONE_WAY), straight(v)],
            Surface::Cone { radius, slope, .. } => {
                [arc(u, radius + (slope * v.min).max(slope * v.max), SHARE_ONE_WAY), straight(v)]
            }
            Surface::Sphere { radius, .. } => {
                [arc(u, widest(0.0, radius), SHARE_EACH_WAY), arc(v, radius, SHARE_EACH_WAY)]
            }
            Surface::Torus { major, minor, .. } => {
                [arc(u, widest(major, minor), SHARE_EACH_WAY), arc(v, minor, SHARE_EACH_WAY)]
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

    /// Where a segment crosses a crease nearest to its middle, or else its middle.
    pub fn parting(&self, from: Vec2, to: Vec2) -> Vec2 {
        let crossings = (0..2).flat_map(|axis| {
            let (span, creases) = (Interval::between(from[axis], to[axis]), &self.creases[axis]);
            let (next, noise) = (
                creases.partition_point(|&crease| crease < span.at(0.5)),
                CREASE_NOISE * self.bounds[axis].length(),
            );
            let around = creases[next.saturating_sub(1)..creases.len().min(next + 1)].iter();
            let crossed =
                around.filter(move |&&crease| span.min + noise < crease && crease < span.max - noise);
            crossed.map(move |crease| (crease - from[axis]) / (to[axis] - from[axis]))
        });
        from.lerp(&to, crossings.min_by(|a, b| (a - 0.5).abs().total_cmp(&(b - 0.5).abs())).unwrap_or(0.5))
    }

    /// The number, from 1, of the crease on which a parameter lies; 0 if on none.
    #[inline]
    fn crease_at(&self, axis: usize, value: f64) -> u32 {
        let (creases, noise) = (&self.creases[axis], CREASE_NOISE * self.bounds[axis].length());
        let next = creases.partition_point(|&crease| crease < value - noise);
        if creases.get(next).is_some_and(|&crease| crease <= value + noise) { next as u32 + 1 } else { 0 }
    }

    pub fn extent(&self) -> Vec2 {
        Vec2::new(self.spacing[0].chords(), self.spacing[1].chords())
    }

    #[inline]
    pub fn site(&self, uv: Vec2) -> Site {
        let cell = |axis: usize| {
            let share = (uv[axis] - self.bounds[axis].min) / self.bounds[axis].length();
            // Round-off along a side of the domain would leave flat triangles there.
            match (share * GRID as f64 + 0.5) as i64 {
                ..SIDE_NOISE => 0,
                cell if cell > GRID - SIDE_NOISE => GRID,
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

fn probe(chart: &Chart, bounds: [Interval; 2], axis: usize, quality: Quality) -> Spacing {
    let (surface, across) = (&chart.surface, bounds[1 - axis]);
    let breaks = chart.marks(axis, bounds[axis], Surface::breaks);
    let corners = chart.marks(axis, bounds[axis], Surface::corners);
    let spans = chart.marks(1 - axis, across, Surface::breaks);
    let mut rows: Vec<f64> = match spans.len() {
        2 => across.steps(surface.degree(1 - axis).min(4)).collect(),
        count => spans
            .into_iter()
            .step_by(count.div_ceil(MAX_ROWS))
            .chain([across.at(OFF_KNOT_ROW), across.max])
            .collect(),
    };
    rows.extend(chart.bulges_between(1 - axis, &rows, quality.tolerance));
    let points = |places: &[f64]| chart.lines(1 - axis, &rows, places);
    let is_ruled = surface.degree(1 - axis) == 1;
    let aim = quality.with_share(if is_ruled { RULED_AIM * SHARE_ONE_WAY } else { SHARE_EACH_WAY });
    Spacing::probed(
        (&breaks, &corners),
        surface.degree(axis),
        points,
        aim,
        FINEST_FEATURE * quality.tolerance,
    )
}

/// A cell's two triangles miss a twisted surface even if all four of its sides are straight.
fn allow_for_twist(chart: &Chart, [u, v]: [Interval; 2], quality: Quality, spacing: &mut [Spacing; 2]) {
    // Rulings that meet in a pole make a cone, which a fan of triangles follows with no inner points.
    if chart.poles.iter().any(|pole| {
        chart.surface.degree(pole.axis) == 1
            && chart.surface.breaks(pole.axis, chart.domain[pole.axis]).len() == 2
    }) {
        return;
    }
    let twist_of = |(i, j): (usize, usize)| {
        // A small cell in the middle of each part, so that the surface's bending does not count.
        let at = |di: f64, dj: f64| {
            let share = |k: usize, d: f64| (k as f64 + 0.5 + TWIST_CELL * d) / TWIST_PARTS as f64;
            chart.point(Vec2::new(u.at(share(i, di)), v.at(share(j, dj))))
        };
        let (a, b, c, d) = (at(-1.0, -1.0), at(1.0, -1.0), at(1.0, 1.0), at(-1.0, 1.0));
        let normal: Vec3 = (c - a).cross(&(d - b)).try_normalize(0.0).unwrap_or_default();
        // Scaled from the small cell to the whole part: its triangles' error, and its normal's turn each way.
        let warp = (a - b + c - d).dot(&normal).abs();
        (
            warp / 4.0 * (CELLS_A_PART * CELLS_A_PART),
            [d - a, b - a].map(|across| CELLS_A_PART * warp / across.norm().max(f64::MIN_POSITIVE)),
        )
    };
    let parts: Vec<_> =
        (0..TWIST_PARTS * TWIST_PARTS).map(|k| twist_of((k / TWIST_PARTS, k % TWIST_PARTS))).collect();
    let twist: f64 = parts.iter().map(|part| part.0).sum();
    let cells = twist / (SHARE_ONE_WAY * quality.tolerance);
    let [(a, p), (b, q)] = spacing.each_ref().map(|spacing| (spacing.chords(), spacing.length()));
    if a * b < cells && p * q > 0.0 {
        // The chords per length to add both ways solve (a + x p)(b + x q) = cells.
        let half = (a * q + b * p) / 2.0;
        let rate = (cells - a * b) / (half + (half * half + p * q * (cells - a * b)).sqrt());
        spacing.iter_mut().for_each(|spacing| spacing.add_chords(rate * spacing.length()));
    }
    // Long triangles across a twist can stay near the surface and still make a washboard of it.
    for axis in 0..2 {
        let turn = parts.iter().map(|part| part.1[axis]).sum::<f64>() / TWIST_PARTS as f64;
        let worthwhile = twist / (FINEST_FEATURE * quality.tolerance) / spacing[1 - axis].chords().max(1.0);
        let wanted = (turn / quality.angle).min(worthwhile);
        spacing[axis].add_chords((wanted - spacing[axis].chords()).max(0.0));
    }
}
