//! Cuts the trimmed area of one Bezier span until every part can be covered by patches.
//!
//! The parts wait in a queue. A rectangle or a convex loop of at most four trim curves becomes patches. Any other part
//! gets one straight cut, or is halved along a parameter line if no good cut can be found, and the results are queued.
//!
//! Where the boundary intersects itself, some parts are *inverted*: their loops run clockwise. Small ones are tiled too,
//! with patches that face the other way. The work is bounded, and whatever remains is reported as lost area.

use std::collections::VecDeque;
use std::f64::consts::PI;

use super::compose::{MapImage, SpanComposer};
use super::corners::corners;
use super::cuts::CutFinder;
use super::halving::halve;
use super::quads::{LoopMaps, map_loop, split_parameter};
use super::settings::{SIDE_FRACTION, SLACK_FRACTION};
use super::sides::SideFitter;
use super::simplify::{simplify, split_at_kinks};
use crate::geom::{BezierPatch, Curve};
use crate::model::interrupt::checkpoint;
use crate::ops::face::regions::{Region, Trim};

/// A part with more trim curves than this is halved first, since choosing each cut examines them all.
const MAX_CURVES_FOR_CUT: usize = 400;
/// The cheapest cut may take a small piece off a long strip again and again, and never reach the side that cannot be
/// fitted. After this many such cuts in a row, the strip is halved instead.
const MAX_SMALL_CUTS: usize = 6;
/// A cut is small if it leaves more than this fraction of the area of a part with at most this many curves.
const SMALL_CUT_REMAINDER: f64 = 0.8;
const MAX_STRIP_CURVES: usize = 8;
/// A corner that exceeds a half turn by this angle, in radians, is reflex.
const MIN_REFLEX_ANGLE: f64 = 1e-3;
/// Inverted parts that exceed this fraction of the whole area are no small defect of the boundary, and are not tiled.
const MAX_INVERTED_FRACTION: f64 = 0.25;
/// An inverted part up to this many times the slack in width is only a curve that strays over a knot line or over
/// another curve. It counts as boundary error.
const SLIVER_SLACKS: f64 = 5.0;
/// Inverted parts within inverted parts are followed to this depth.
const MAX_INVERSION_DEPTH: usize = 12;
/// A part of negligible mean width is nowhere wider than this many times the slack, unless it intersects itself.
const NARROW_SLACKS: f64 = 8.0;
/// An area may be divided this many times, plus this many for each sample of its curves. A valid one needs only a few
/// for each sample, but one that intersects itself could be divided for ever.
const BASE_DIVISIONS: usize = 2000;
const DIVISIONS_PER_SAMPLE: usize = 50;
/// The budget of work for one span, in samples and control points examined, which takes about a second. Without it,
/// a pcurve with thousands of knots could take minutes within the limit on divisions.
const BASE_WORK: usize = 3_000_000;
/// The budget grows by this for each trim curve, so that it scales with the input.
const WORK_PER_CURVE: usize = 20_000;
/// Making one patch counts as this much work.
const WORK_PER_PATCH: usize = 100;

/// The patches that cover an area, with the measures of how well they do.
#[derive(Default)]
pub(super) struct Tiling {
    pub patches: Vec<BezierPatch>,
    /// The largest distance of the patches' boundary from the trim curves.
    pub boundary_error: f64,
    /// The largest distance of the patches from the surface.
    pub surface_error: f64,
    /// The mean width of the widest inverted part.
    pub inverted_width: f64,
    /// About how much area has no patch, in square millimetres.
    pub lost_area: f64,
}

pub(super) struct Tiler<'a> {
    composer: &'a SpanComposer,
    fitter: SideFitter,
    slack: f64,
    work_left: usize,
    tiling: Tiling,
}

impl<'a> Tiler<'a> {
    pub fn new(composer: &'a SpanComposer, tolerance: f64) -> Self {
        let fitter = SideFitter {
            tolerance: SIDE_FRACTION * tolerance,
            max_degree: composer.max_side_degree(),
            rational: composer.allows_rational_sides(),
        };
        Self {
            composer,
            fitter,
            slack: SLACK_FRACTION * tolerance,
            work_left: BASE_WORK,
            tiling: Tiling::default(),
        }
    }

    /// Tiles an area of the span's scaled domain.
    pub fn tile(mut self, mut region: Region) -> Tiling {
        self.work_left += WORK_PER_CURVE * region.trims().count();
        split_at_kinks(&mut region);
        let total_area = region.area();
        let mut inverted = self.tile_except_inverted(region);

        // Thin inverted parts are only errors of the boundary, and large ones are given up.
        let mean_width = |part: &Region| -2.0 * part.area() / perimeter(part);
        let slivers = inverted.extract_if(.., |part| mean_width(part) <= SLIVER_SLACKS * self.slack);
        self.tiling.boundary_error =
            slivers.map(|part| mean_width(&part)).fold(self.tiling.boundary_error, f64::max);
        let inverted_area: f64 = inverted.iter().map(|part| -part.area()).sum();
        if inverted_area > MAX_INVERTED_FRACTION * total_area {
            self.tiling.lost_area += inverted_area;
            return self.tiling;
        }

        // The others get patches that face the other way, as their triangles do in a mesh. A part may contain the
        // intersection itself, and then has a smaller inverted part of its own, which faces the first way again.
        self.tiling.inverted_width = inverted.iter().map(mean_width).fold(0.0, f64::max);
        for depth in 1..=MAX_INVERSION_DEPTH {
            let first = self.tiling.patches.len();
            inverted =
                inverted.into_iter().flat_map(|part| self.tile_except_inverted(part.reversed())).collect();
            if depth % 2 == 1 {
                self.tiling.patches[first..].iter_mut().for_each(|patch| *patch = patch.reversed(0));
            }
        }
        self.tiling.lost_area -= inverted.iter().map(Region::area).sum::<f64>();
        self.tiling
    }

    /// Tiles an area, except for its inverted parts, which it returns.
    fn tile_except_inverted(&mut self, region: Region) -> Vec<Region> {
        let mut inverted = Vec::new();
        let sample_count: usize = region.trims().map(|trim| trim.path.len()).sum();
        let mut divisions_left = BASE_DIVISIONS + DIVISIONS_PER_SAMPLE * sample_count;
        // Work breadth first, so that one spot that never succeeds cannot use up the budget of the rest.
        let mut queue = VecDeque::from([(region, 0)]);
        while let Some((mut region, small_cuts)) = queue.pop_front() {
            checkpoint();
            simplify(&mut region, self.slack);
            if region.loops.is_empty() || self.try_rectangle(&region) {
                continue;
            }
            let (area, perimeter) = (region.area(), perimeter(&region));
            let has_no_area = area.abs() <= self.slack * perimeter;
            if has_no_area && is_narrow(&region, NARROW_SLACKS * self.slack) {
                // A sliver that is narrower than the tolerance needs no patch.
                self.tiling.boundary_error = self.tiling.boundary_error.max(2.0 * area.abs() / perimeter);
            } else if area < 0.0 && !has_no_area {
                inverted.push(region);
            } else if divisions_left == 0 || self.work_left == 0 {
                self.tiling.lost_area += area.abs().max(self.slack * perimeter);
            } else {
                divisions_left -= 1;
                self.spend(region.trims().map(work_for_curve).sum());
                let (is_stuck, is_strip) =
                    (small_cuts >= MAX_SMALL_CUTS, region.trims().count() <= MAX_STRIP_CURVES);
                // A wide part without area has inverted parts that cancel the others. Halving separates them.
                let parts = if has_no_area {
                    halve(region, self.slack)
                } else {
                    self.cover_or_divide(region, is_stuck)
                };
                queue.extend(parts.into_iter().map(|part| {
                    let is_small_cut = is_stuck || is_strip && part.area() > SMALL_CUT_REMAINDER * area;
                    (part, if is_small_cut { small_cuts + 1 } else { 0 })
                }));
            }
        }
        inverted
    }

    /// Adds the patches of a part that is a rectangle between parameter lines. Returns whether it is one.
    fn try_rectangle(&mut self, region: &Region) -> bool {
        let [trims] = &region.loops[..] else { return false };
        let bounds = region.bounds();
        let is_on_bounds = |trim: &Trim| {
            let is_along = |axis: usize, value: f64| {
                [trim.start(), trim.end()].iter().all(|point| (point[axis] - value).abs() <= self.slack)
            };
            trim.is_straight()
                && (0..2).any(|axis| is_along(axis, bounds[axis].min) || is_along(axis, bounds[axis].max))
        };
        // The test of the area excludes loops that are inverted or run back along themselves.
        let is_rectangle = trims.len() == 4
            && trims.iter().all(is_on_bounds)
            && region.area() > bounds[0].length() * bounds[1].length() / 2.0;
        if is_rectangle && let Ok(image) = self.composer.rectangle_image(bounds) {
            self.add_patches(image);
            return true;
        }
        false
    }

    fn spend(&mut self, work: usize) {
        self.work_left = self.work_left.saturating_sub(work);
    }

    fn add_patches(&mut self, MapImage { patches, error }: MapImage) {
        self.spend(WORK_PER_PATCH * patches.len());
        self.tiling.patches.extend(patches);
        self.tiling.surface_error = self.tiling.surface_error.max(error);
    }

    /// Covers a part with patches if it can, and otherwise divides it once and returns the results.
    fn cover_or_divide(&mut self, mut region: Region, is_stuck: bool) -> Vec<Region> {
        if region.loops.len() > 2 || region.trims().count() > MAX_CURVES_FOR_CUT {
            return halve(region, self.slack);
        }

        // If a convex loop of few curves cannot be covered, split its worst curve, and prefer a cut from there.
        let mut preferred_start = None;
        if let [trims] = &mut region.loops[..]
            && trims.len() <= 4
            && corners(trims).iter().all(|corner| corner.angle < PI + MIN_REFLEX_ANGLE)
        {
            let Err(worst) = self.cover_loop(trims) else { return Vec::new() };
            let t = split_parameter(&trims[worst]);
            let rest = trims[worst].split_off(t);
            trims.insert(worst + 1, rest);
            preferred_start = Some((0, worst + 1));
        }
        if is_stuck {
            return halve(region, self.slack);
        }

        let finder = CutFinder::new(&region, self.slack);
        match preferred_start.and_then(|from| finder.best_cut_from(from)).or_else(|| finder.best_cut()) {
            Some(cut) if region.trims().all(Trim::is_straight) => cut.apply(region),
            // Where curves nearly touch, a ray can slip past one of them. The cut then leaves an inverted part.
            Some(cut) => match cut.apply(region.clone()) {
                parts if parts.iter().all(|part| part.area() > 0.0) => parts,
                _ => halve(region, self.slack),
            },
            None => halve(region, self.slack),
        }
    }

    /// Adds the patches of a convex loop of at most four curves, or returns the index of the curve to split.
    fn cover_loop(&mut self, trims: &mut Vec<Trim>) -> Result<(), usize> {
        let LoopMaps { maps, error, most_curved } = map_loop(trims, &self.fitter, self.slack)?;
        let images: Result<Vec<_>, _> = maps.iter().map(|map| self.composer.image(map)).collect();
        images.map_err(|_| most_curved)?.into_iter().for_each(|image| self.add_patches(image));
        self.tiling.boundary_error = self.tiling.boundary_error.max(error);
        Ok(())
    }
}

fn perimeter(region: &Region) -> f64 {
    region.trims().map(Trim::length).sum()
}

/// About how many points one division examines for this curve. A part of a spline still has all its control points.
fn work_for_curve(trim: &Trim) -> usize {
    trim.path.len() + if let Curve::Nurbs(nurbs) = &trim.pcurve.curve { nurbs.points().len() } else { 0 }
}

/// Whether an area is nowhere wider than `width`, judged by its bounds or by the distance from the middle of each curve
/// to another curve.
fn is_narrow(region: &Region, width: f64) -> bool {
    let trims: Vec<&Trim> = region.trims().collect();
    let is_near_another = |(i, trim): (usize, &&Trim)| {
        let middle = trim.pcurve.point_at_share(0.5);
        trims.iter().enumerate().any(|(j, other)| j != i && other.pcurve.distance_to(middle) <= width)
    };
    region.bounds().iter().any(|range| range.length() <= width)
        || trims.iter().enumerate().all(is_near_another)
}
