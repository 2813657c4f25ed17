//! Cutting a region of one Bezier patch's domain until every part is the image of a square.

use std::collections::VecDeque;
use std::f64::consts::PI;

use super::Tiling;
use super::coons::coons;
use super::cuts::{
    Corner, Cut, FLAT_ANGLE, Place, SHARP_ANGLE, SIDE_TURN, Survey, corners, is_whole_conic, turning,
};
use super::halving::halve;
use super::lift::{Lifted, Lifter};
use super::sides::SideFitter;
use super::tidy::{split_at_kinks, tidy};
use crate::geom::{BezierCurve, BezierPatch, Curve, SortRising, Vec2, Vec3, weighted};
use crate::model::interrupt::checkpoint;
use crate::ops::face::regions::{Region, Trim};

/// The shares of the tolerance for fitting a side, and for trims and gaps too small to keep.
const SIDE_SHARE: f64 = 0.4;
pub(super) const SLACK_SHARE: f64 = 0.1;
/// A loop with more trims is halved first, since choosing each cut looks at them all.
const MAX_TRIMS: usize = 400;
/// The squarest cut may take a small piece off a long strip again and again, and never reach the side that does not
/// fit. After so many cuts that each leave this share of a loop of few trims, it is halved instead.
const MAX_SMALL_CUTS: usize = 6;
const LEFT_BY_SMALL_CUT: f64 = 0.8;
const SIMPLE_TRIMS: usize = 8;
/// From how many corners cuts are compared.
const MAX_STARTS: usize = 6;
/// A corner wider than a half turn by more than this, in radians, is reflex.
const REFLEX: f64 = 1e-3;
/// Lobes over this share of a region are no small fault in its boundary, and are not tiled.
const LOBE_SHARE: f64 = 0.25;
/// A lobe no wider than this many slacks is a trim that strays over a knot line or another trim.
const THIN_LOBE: f64 = 5.0;
const MAX_NESTED_LOBES: usize = 12;
/// A region whose mean width is within the slack is this many slacks wide at most, unless it crosses itself.
const NARROW: f64 = 8.0;
/// A triangle's side that bulges by more than this angle makes two sides of a quadrilateral.
const BULGE: f64 = 1.0;
/// A sound region needs a few steps for each point of its paths; a tangled one would never end.
const MIN_STEPS: usize = 2000;
/// The steps allowed for each such point, besides.
const STEPS_A_POINT: usize = 50;
/// Added to a trim's turn, so that among straight trims the longest is cut.
const MIN_BEND: f64 = 0.01;
/// A map may fold by this share of the slack, which is round-off at a flat corner.
const FOLD_SHARE: f64 = 0.1;
/// A trim is cut at a corner or knot within this share of its length of the ideal place.
const NEAR_KNOT: f64 = 0.3;
/// How many more groups of corners are tried before the region is halved instead.
const MAX_START_GROUPS: usize = 4;
/// The most work on one region, in points of paths and pcurves looked at: about a second. A pcurve of thousands
/// of knots, as on a surface with a wild control point, would take minutes within its steps.
const MIN_WORK: usize = 3_000_000;
/// The work allowed for each trim besides, so that the bound grows with the file.
const WORK_A_TRIM: usize = 20_000;
/// What lifting a patch counts as.
const WORK_A_PATCH: usize = 100;

pub(super) struct Tiler<'a> {
    lifter: &'a Lifter,
    fitter: SideFitter,
    slack: f64,
    work_left: usize,
    tiling: Tiling,
}

/// Why a loop is not yet a patch: the trim that had best be cut.
struct Unfit(usize);

impl<'a> Tiler<'a> {
    pub fn new(lifter: &'a Lifter, tolerance: f64) -> Self {
        let fitter = SideFitter {
            tolerance: SIDE_SHARE * tolerance,
            max_degree: lifter.side_degree(),
            rational: lifter.takes_rational_sides(),
        };
        Self {
            lifter,
            fitter,
            slack: SLACK_SHARE * tolerance,
            work_left: MIN_WORK,
            tiling: Tiling::default(),
        }
    }

    pub fn tile(mut self, mut region: Region) -> Tiling {
        self.work_left += WORK_A_TRIM * region.trims().count();
        split_at_kinks(&mut region);
        let whole = region.area();
        let mut lobes = self.tile_around(region);
        let width = |lobe: &Region| -2.0 * lobe.area() / lobe.trims().map(Trim::length).sum::<f64>();
        let slivers = lobes.extract_if(.., |lobe| width(lobe) <= THIN_LOBE * self.slack);
        self.tiling.boundary_error =
            slivers.map(|lobe| width(&lobe)).fold(self.tiling.boundary_error, f64::max);
        let lobe_area: f64 = lobes.iter().map(|lobe| -lobe.area()).sum();
        if lobe_area > LOBE_SHARE * whole {
            self.tiling.lost_area += lobe_area;
            return self.tiling;
        }
        // As in a mesh, what the boundary encloses the wrong way round is there, and faces the other way.
        self.tiling.tangled = lobes.iter().map(width).fold(0.0, f64::max);
        // A lobe may hold the crossing itself, and then has a smaller lobe of its own.
        for depth in 1..=MAX_NESTED_LOBES {
            let first = self.tiling.patches.len();
            lobes = lobes.into_iter().flat_map(|lobe| self.tile_around(lobe.reversed())).collect();
            if depth % 2 == 1 {
                self.tiling.patches[first..].iter_mut().for_each(|patch| *patch = patch.reversed(0));
            }
        }
        self.tiling.lost_area -= lobes.iter().map(Region::area).sum::<f64>();
        self.tiling
    }

    /// Tiles a region, and gives the parts of it that are inside out, where its boundary crosses itself.
    fn tile_around(&mut self, region: Region) -> Vec<Region> {
        let mut lobes = Vec::new();
        let mut steps = MIN_STEPS + STEPS_A_POINT * region.trims().map(|trim| trim.path.len()).sum::<usize>();
        // Breadth first, so that a spot which never comes right cannot use up the steps of the rest.
        let mut pending = VecDeque::from([(region, 0)]);
        while let Some((mut region, small_cuts)) = pending.pop_front() {
            checkpoint();
            tidy(&mut region, self.slack);
            if region.loops.is_empty() || self.add_rectangle(&region) {
                continue;
            }
            let (area, perimeter) = (region.area(), region.trims().map(Trim::length).sum::<f64>());
            // What is narrower than the tolerance is nothing that the face has.
            let is_void = area.abs() <= self.slack * perimeter;
            if is_void && is_narrow(&region, NARROW * self.slack) {
                self.tiling.boundary_error = self.tiling.boundary_error.max(2.0 * area.abs() / perimeter);
            } else if area < 0.0 && !is_void {
                lobes.push(region);
            } else if steps == 0 || self.work_left == 0 {
                self.tiling.lost_area += area.abs().max(self.slack * perimeter);
            } else {
                steps -= 1;
                self.spend(region.trims().map(complexity).sum());

                // A wide region with no area has lobes that cancel, and halving parts them.
                let (is_stuck, is_simple) =
                    (small_cuts >= MAX_SMALL_CUTS, region.trims().count() <= SIMPLE_TRIMS);
                let parts = if is_void { halve(region, self.slack) } else { self.divide(region, is_stuck) };
                pending.extend(parts.into_iter().map(|part| {
                    let is_small_cut = is_stuck || is_simple && part.area() > LEFT_BY_SMALL_CUT * area;
                    (part, if is_small_cut { small_cuts + 1 } else { 0 })
                }));
            }
        }
        lobes
    }

    fn add_rectangle(&mut self, region: &Region) -> bool {
        let [ring] = &region.loops[..] else { return false };
        let bounds = region.bounds();
        let is_side = |trim: &Trim| {
            let along = |axis: usize, side: f64| {
                [trim.start(), trim.end()].iter().all(|at| (at[axis] - side).abs() <= self.slack)
            };
            trim.is_straight()
                && (0..2).any(|axis| along(axis, bounds[axis].min) || along(axis, bounds[axis].max))
        };
        let fills = ring.len() == 4
            && ring.iter().all(is_side)
            && region.area() > bounds[0].length() * bounds[1].length() / 2.0;
        let Some(lifted) = fills.then(|| self.lifter.rectangle(bounds).ok()).flatten() else { return false };
        self.keep(lifted);
        true
    }

    fn spend(&mut self, work: usize) {
        self.work_left = self.work_left.saturating_sub(work);
    }

    fn keep(&mut self, (patches, off_surface): Lifted) {
        self.spend(WORK_A_PATCH * patches.len());
        self.tiling.patches.extend(patches);
        self.tiling.surface_error = self.tiling.surface_error.max(off_surface);
    }

    /// Makes the region into patches, or gives the regions that one cut leaves.
    fn divide(&mut self, mut region: Region, is_stuck: bool) -> Vec<Region> {
        if region.loops.len() > 2 || region.trims().count() > MAX_TRIMS {
            return halve(region, self.slack);
        }
        let mut preferred = None;
        if let [ring] = &mut region.loops[..]
            && ring.len() <= 4
            && corners(ring).iter().all(|corner| corner.angle < PI + REFLEX)
        {
            let Err(Unfit(worst)) = self.add_patches(ring) else { return Vec::new() };
            let t = cutting_point(&ring[worst]);
            let rest = ring[worst].split_off(t);
            ring.insert(worst + 1, rest);
            preferred = Some((0, worst + 1));
        }
        if is_stuck {
            return halve(region, self.slack);
        }
        let survey = Survey::new(&region, self.slack);
        match preferred.and_then(|from| survey.best_cut(from)).or_else(|| choose_cut(&survey)) {
            Some(cut) if region.trims().all(Trim::is_straight) => cut.make(region),
            // Where curves all but touch, a cut can slip past one. It then leaves a part inside out.
            Some(cut) => match cut.make(region.clone()) {
                parts if parts.iter().all(|part| part.area() > 0.0) => parts,
                _ => halve(region, self.slack),
            },
            None => halve(region, self.slack),
        }
    }

    /// Makes a loop of up to four trims with no reflex corner into patches.
    fn add_patches(&mut self, ring: &mut Vec<Trim>) -> Result<(), Unfit> {
        let most = |ring: &[Trim], measure: &dyn Fn(&Trim) -> f64| {
            (0..ring.len()).max_by(|&a, &b| measure(&ring[a]).total_cmp(&measure(&ring[b]))).unwrap_or(0)
        };
        let bend = |trim: &Trim| trim.length() * (turning(trim).1 + MIN_BEND);
        while ring.len() < 4 {
            let place = if ring.len() < 3 { most(ring, &bend) } else { most(ring, &|trim| turning(trim).0) };
            if ring.len() == 3 && turning(&ring[place]).0 < BULGE {
                break;
            }
            let t = ring[place].pcurve.parameter(if ring.len() == 2 && ring[1 - place].is_straight() {
                1.0 / 3.0
            } else {
                0.5
            });
            let rest = ring[place].split_off(t);
            ring.insert(place + 1, rest);
        }
        let at = corners(ring);
        let (mut sides, mut error) = (Vec::with_capacity(4), 0.0f64);
        let mut order: Vec<usize> = (0..ring.len()).collect();
        order.sort_rising(|&side| -bend(&ring[side]));
        for &i in &order {
            let (side, own_error) = self.fitter.fit(&ring[i]).ok_or(Unfit(i))?;
            sides.push((i, with_ends(&side, at[i].at, at[(i + 1) % at.len()].at).ok_or(Unfit(i))?));
            error = error.max(own_error);
        }
        sides.sort_rising(|side| side.0 as f64);
        let maps =
            match <[BezierCurve; 4]>::try_from(sides.into_iter().map(|side| side.1).collect::<Vec<_>>()) {
                Ok(sides) => coons(&sides, FOLD_SHARE * self.slack).map(|map| vec![map]),
                Err(sides) => self.three_quads(&sides).or_else(|| self.collapsed(&sides, &at)),
            };
        let lifted: Option<Vec<_>> =
            maps.and_then(|maps| maps.iter().map(|map| self.lifter.lift(map).ok()).collect());
        lifted.ok_or(Unfit(order[0]))?.into_iter().for_each(|lifted| self.keep(lifted));
        self.tiling.boundary_error = self.tiling.boundary_error.max(error);
        Ok(())
    }

    /// A triangle as three regular maps that meet in its middle.
    fn three_quads(&self, sides: &[BezierCurve]) -> Option<Vec<BezierPatch>> {
        let halves: Vec<[BezierCurve; 2]> =
            sides.iter().map(|side| side.split(0.5).ok()).collect::<Option<_>>()?;
        let middles = [0, 1, 2].map(|i| sides[i].point(0.5));
        let centre = middles.iter().sum::<Vec3>() / 3.0;
        let quad = |i: usize| {
            let before = (i + 2) % 3;
            let line = |from, to| BezierCurve::polynomial(&[from, to]).ok();
            let sides = [
                halves[i][0].with_unit_end_weights(),
                line(middles[i], centre)?,
                line(centre, middles[before])?,
                halves[before][1].with_unit_end_weights(),
            ];
            coons(&sides, FOLD_SHARE * self.slack)
        };
        (0..3).map(quad).collect()
    }

    /// A triangle with a cusp, which no regular map reaches, as one map with a side collapsed there.
    fn collapsed(&self, sides: &[BezierCurve], at: &[Corner]) -> Option<Vec<BezierPatch>> {
        let tip = (0..3)
            .min_by(|&a, &b| at[a].angle.total_cmp(&at[b].angle))
            .filter(|&tip| at[tip].angle < SHARP_ANGLE)?;
        let point = BezierCurve::polynomial(&[at[tip].at.push(0.0); 2]).ok()?;
        let side = |k: usize| sides[(tip + k) % 3].clone();
        Some(vec![coons(&[side(0), side(1), side(2), point], self.slack)?])
    }
}

/// About how many points a step looks at for this trim. A part of a spline still has all of its knots.
fn complexity(trim: &Trim) -> usize {
    trim.path.len() + if let Curve::Nurbs(nurbs) = &trim.pcurve.curve { nurbs.points().len() } else { 0 }
}

/// Whether the boundary runs out and back within `width`, by the middle of each trim.
fn is_narrow(region: &Region, width: f64) -> bool {
    let trims: Vec<&Trim> = region.trims().collect();
    let has_partner = |(own, trim): (usize, &&Trim)| {
        let middle = trim.pcurve.point_at_share(0.5);
        trims
            .iter()
            .enumerate()
            .any(|(other, beside)| other != own && beside.pcurve.distance_to(middle) <= width)
    };
    region.bounds().iter().any(|range| range.length() <= width) || trims.iter().enumerate().all(has_partner)
}

fn with_ends(side: &BezierCurve, start: Vec2, end: Vec2) -> Option<BezierCurve> {
    let mut points = side.points().to_vec();
    (points[0], points[side.degree()]) = (weighted(start.push(0.0), 1.0), weighted(end.push(0.0), 1.0));
    BezierCurve::new(points).ok()
}

/// Where to part a trim that is too much for one side: into even shares, at a corner if one is near.
fn cutting_point(trim: &Trim) -> f64 {
    let parts = (turning(trim).1 / SIDE_TURN).ceil().max(2.0);
    let goal = trim.length() * (parts / 2.0).floor() / parts;
    let (mut walked, mut t) = (0.0, trim.pcurve.parameter(0.5));
    for pair in trim.path.windows(2) {
        let step = (pair[1].1 - pair[0].1).norm();
        if walked < goal && goal <= walked + step {
            t = pair[0].0 + (pair[1].0 - pair[0].0) * (goal - walked) / step;
        }
        walked += step;
    }
    let (range, curve) = (trim.pcurve.range(), &trim.pcurve.curve);
    let is_near = |&other: &f64| {
        (trim.point(other) - trim.point(t)).norm() < NEAR_KNOT * walked
            && range.min < other
            && other < range.max
    };
    let nearest = |marks: Vec<f64>| {
        marks.into_iter().min_by(|a, b| (a - t).abs().total_cmp(&(b - t).abs())).filter(is_near)
    };
    let knots = || matches!(curve, Curve::Nurbs(_)).then(|| curve.breaks(range)).and_then(nearest);
    nearest(curve.corners(range)).or_else(knots).unwrap_or(t)
}

/// The cheapest cut from the corners that most need one, or else from any.
fn choose_cut(survey: &Survey) -> Option<Cut> {
    let mut starts: Vec<Place> = survey.places().collect();
    let angle = |place: Place| survey.corner(place).angle;
    starts.sort_rising(|&start| -angle(start));
    if survey.region.loops.len() > 1 {
        // A round hole has no corner to start from, if the outline has any.
        starts.sort_rising(|place| is_whole_conic(survey.region, place.0).into());
        let round = starts.iter().filter(|place| is_whole_conic(survey.region, place.0)).count();
        starts.truncate(if round < starts.len() { starts.len() - round } else { round });
    }
    let urgent = starts.iter().take_while(|&&place| angle(place) > FLAT_ANGLE).count();
    let first =
        if urgent == 0 || survey.region.loops.len() > 1 { MAX_STARTS } else { urgent.min(MAX_STARTS / 2) }
            .min(starts.len());
    let cheapest = |starts: &[Place]| {
        starts.iter().filter_map(|&from| survey.best_cut(from)).min_by(|a, b| a.cost.total_cmp(&b.cost))
    };
    cheapest(&starts[..first])
        .or_else(|| starts[first..].chunks(MAX_STARTS).take(MAX_START_GROUPS).find_map(cheapest))
}
