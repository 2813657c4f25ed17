//! The sheets of a surface of revolution whose profile meets the axis.
//!
//! Each stretch of the profile between two points on the axis sweeps a sheet of its own. A circle that crosses the axis
//! sweeps an apple and, inside it, a lemon. A profile that is symmetric about the axis sweeps one surface twice, with
//! opposite normals. A face lies on one sheet only.

use std::f64::consts::PI;

use crate::geom::base::roots::bisect;
use crate::geom::{Aabb, Curve, FILE_ROUNDING, Frame, Interval, Vec2, Vec3};

/// Enough halvings to find where a profile meets its axis to the last digit.
const AXIS_BISECTIONS: usize = 60;
/// At most this many of a face's points are used to choose its sheet.
const SHEET_PROBES: usize = 16;
/// A closed profile that only touches the axis is opened there by this fraction of its period. The surface then has two
/// poles at that point, as a horn torus has, and is not taken for periodic.
const HORN_OPENING: f64 = 1e-10;

/// The profile of a surface of revolution, over a finite range.
pub(crate) struct Profile<'a> {
    frame: &'a Frame,
    curve: &'a Curve,
    pub range: Interval,
    is_periodic: bool,
}

impl<'a> Profile<'a> {
    /// An unbounded curve is followed until it is well beyond `region`, turned to any side of the axis.
    pub fn new(frame: &'a Frame, curve: &'a Curve, range: Interval, region: &Aabb) -> Self {
        let region = if region.is_empty() { Aabb::around([frame.origin]) } else { *region };
        let reach =
            region.corners().iter().map(|&corner| frame.local(corner).xy().norm()).fold(0.0, f64::max);
        let is_periodic =
            curve.is_periodic() && range.length() >= curve.domain().length() * (1.0 - HORN_OPENING / 2.0);
        Self { frame, curve, range: curve.finite_range(range, &region.grown(reach)), is_periodic }
    }

    /// From the axis to the curve's point.
    fn radial(&self, t: f64) -> Vec2 {
        self.frame.local(self.curve.point(t)).xy()
    }

    /// The ranges of the sheets, in order. A profile that stays on one side of the axis has one.
    pub fn sheets(&self) -> Vec<Interval> {
        let samples =
            self.curve.outline(self.range).into_iter().map(|(t, point)| (t, self.frame.local(point).xy()));
        let mut samples: Vec<(f64, Vec2)> = samples.collect();
        let noise = FILE_ROUNDING * samples.iter().map(|sample| sample.1.norm()).fold(0.0, f64::max);
        samples.retain(|sample| sample.1.norm() > noise);
        if let Some(&(t, radial)) = samples.first().filter(|_| self.is_periodic) {
            samples.push((t + self.range.length(), radial));
        }

        // The profile crosses the axis where its direction from the axis reverses, unless it passes beside it.
        let mut crossings = Vec::new();
        for pair in samples.windows(2).filter(|pair| pair[0].1.dot(&pair[1].1) < 0.0) {
            let [t, _] =
                bisect(pair[0].0, pair[1].0, AXIS_BISECTIONS, |t| self.radial(t).dot(&pair[0].1) > 0.0);
            crossings.extend((self.radial(t).norm() <= noise).then_some(t));
        }
        match crossings.first() {
            None if self.is_periodic => return vec![self.horn(&samples, noise).unwrap_or(self.range)],
            Some(&first) if self.is_periodic => crossings.push(first + self.range.length()),
            _ => crossings = [self.range.min].into_iter().chain(crossings).chain([self.range.max]).collect(),
        }
        crossings.windows(2).map(|pair| Interval::new(pair[0], pair[1])).collect()
    }

    /// For a closed profile that touches the axis, the range from that point once around.
    fn horn(&self, samples: &[(f64, Vec2)], noise: f64) -> Option<Interval> {
        let by_distance = |a: &&(f64, Vec2), b: &&(f64, Vec2)| a.1.norm().total_cmp(&b.1.norm());
        let (nearest, outward) =
            (samples.iter().min_by(by_distance)?.0, samples.iter().max_by(by_distance)?.1);
        let (period, outward) = (self.range.length(), self.frame.vector(outward.x, outward.y, 0.0));
        let is_approaching = |t: f64| self.curve.point_and_derivative(t).1.dot(&outward) < 0.0;
        let [t, _] = bisect(nearest - period / 4.0, nearest + period / 4.0, AXIS_BISECTIONS, is_approaching);
        let opening = HORN_OPENING * period;
        (self.radial(t).norm() <= noise).then(|| Interval::new(t + opening, t + period - opening))
    }

    /// Those of `sheets` on which the points lie, or which they miss the least. Sheets that coincide are all kept.
    pub fn sheets_through(
        &self,
        mut sheets: Vec<Interval>,
        points: impl Iterator<Item = Vec3> + Clone,
    ) -> Vec<Interval> {
        if sheets.len() < 2 {
            return sheets;
        }
        // Each point is turned into the half plane of the sheet's profile, and measured there.
        let miss = |sheet: &Interval| {
            let outward = self.radial(sheet.at(0.5)).normalize();
            let turned = points.clone().take(SHEET_PROBES).map(|point| {
                let local = self.frame.local(point);
                self.frame.point(outward.x * local.xy().norm(), outward.y * local.xy().norm(), local.z)
            });
            turned
                .map(|point| (self.curve.point(self.curve.nearest(point, *sheet)) - point).norm())
                .sum::<f64>()
        };
        let misses: Vec<f64> = sheets.iter().map(miss).collect();
        let widest = sheets.iter().map(|sheet| self.radial(sheet.at(0.5)).norm()).fold(0.0, f64::max);
        let limit = misses.iter().copied().fold(f64::INFINITY, f64::min)
            + SHEET_PROBES as f64 * FILE_ROUNDING * widest;
        let mut misses = misses.into_iter();
        sheets.retain(|_| misses.next().is_some_and(|miss| miss <= limit || miss.is_nan()));
        sheets
    }

    /// Whether the sheet holds the curve's parameter `t`, in any period.
    pub fn is_on_sheet(&self, sheet: Interval, t: f64) -> bool {
        sheet.contains(if self.is_periodic {
            Interval::new(sheet.min, sheet.min + self.range.length()).wrap(t)
        } else {
            t
        })
    }

    /// Roughly the volume between the sheet and the axis. It is positive if the surface's normal points outward.
    pub fn swept_volume(&self, sheet: Interval) -> f64 {
        let points: Vec<Vec3> =
            self.curve.outline(sheet).into_iter().map(|sample| self.frame.local(sample.1)).collect();
        let disc = |pair: &[Vec3]| {
            PI * ((pair[0].xy() + pair[1].xy()) / 2.0).norm_squared() * (pair[1].z - pair[0].z)
        };
        points.windows(2).map(disc).sum()
    }
}
