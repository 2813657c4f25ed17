//! Choosing and making one straight cut across a region, from a corner to a corner or a side.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use crate::geom::{Curve, SortRising, Vec2};
use crate::ops::face::regions::{Region, Trim, TrimKind};

/// A corner wider than this, in radians, is no corner of a good quadrilateral.
pub(super) const FLAT_ANGLE: f64 = 2.95;
/// No cut leaves a corner sharper than this.
const SHARPEST: f64 = 0.02;
/// Edges that are meant to touch may cross by up to this angle, which makes their cusp look like a slit.
const CROSSED_CUSP: f64 = 0.2;
/// The most that one side of a patch turns.
pub(super) const SIDE_TURN: f64 = 2.2;
/// How many of the nearest corners and sides a cut may aim at.
const NEAREST_CORNERS: usize = 8;
const NEAREST_SIDES: usize = 3;
/// A tangent is taken this share of the way to the middle, since a knot at the end belongs to the span
/// beyond.
const INSIDE_TRIM: f64 = 1e-7;
/// Between curves, a corner sharper than this, in radians, may be a cusp or a slit.
const CUSP_ANGLE: f64 = 0.01;
/// The two are told apart at this share of the shorter trim, where the curves have parted.
const CUSP_REACH: f64 = 0.2;
/// A chord within this share of its length of a line may have its arc across it.
const GRAZING_CHORD: f64 = 0.2;
/// What a corner of no angle, or a flat one, costs beside a right angle, in patches.
const SKEW_WEIGHT: f64 = 0.4;
/// A corner sharper than this, in radians, makes a poor patch, and is best a collapsed side.
pub(super) const SHARP_ANGLE: f64 = 0.2;
/// What a sharp or flat corner costs besides: nearly the patch that would mend it.
const BAD_CORNER_COST: f64 = 0.9;
/// A ray that gets within this share of its length of a corner has reached it.
const REACHED: f64 = 1e-6;
/// From a corner this far over a half turn, in radians, cuts may also carry its two trims on.
const CLEARLY_REFLEX: f64 = 0.3;
/// How much a cut's length counts beside its angles. More gives shorter cuts and sharper corners.
const LENGTH_WEIGHT: f64 = 0.4;
/// Cuts under this share of the region's size count as equally short, so that slivers earn nothing.
const SHORT_CUT: f64 = 0.03;
/// A cut that leaves less of a trim than this share of its length, or the trim's, costs up to a patch.
const SHORT_STUB: f64 = 0.1;
/// A cut within this many radians of a straight trim's direction carries it on.
const STRAIGHT_ON: f64 = 1e-9;

/// A loop's number and a trim's. As a corner, it is the trim's start.
pub(super) type Place = (usize, usize);

#[derive(Clone, Copy)]
pub(super) struct Corner {
    pub at: Vec2,
    /// The direction in which the boundary leaves it.
    out: Vec2,
    /// The region's angle there, from 0 to a full turn.
    pub angle: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Cut {
    from: Place,
    to: Place,
    /// The parameter at which it meets the trim `to`, unless that is at its start.
    at: Option<f64>,
    pub cost: f64,
}

/// From 0 to a full turn, anticlockwise.
fn angle_between(from: Vec2, to: Vec2) -> f64 {
    let angle = from.perp(&to).atan2(from.dot(&to));
    if angle < 0.0 { angle + TAU } else { angle }
}

fn tangent(trim: &Trim, t: f64) -> Vec2 {
    let inside = t + INSIDE_TRIM * (trim.pcurve.parameter(0.5) - t);
    let own = trim.pcurve.curve.point_and_derivative(inside).1.xy() * trim.pcurve.sense();
    own.try_normalize(0.0).or_else(|| (trim.end() - trim.start()).try_normalize(0.0)).unwrap_or_else(Vec2::x)
}

/// How far a trim turns to the left, and how far in all.
pub(super) fn turning(trim: &Trim) -> (f64, f64) {
    let turns = trim.path.windows(3).map(|at| {
        let (before, after) = (at[1].1 - at[0].1, at[2].1 - at[1].1);
        before.perp(&after).atan2(before.dot(&after))
    });
    // Chords miss half a step's turn at each end.
    let scale = (trim.path.len() - 1) as f64 / (trim.path.len() - 2).max(1) as f64;
    turns.fold((0.0, 0.0), |(left, all), turn| (left + turn * scale, all + turn.abs() * scale))
}

/// Where two trims meet. A straight one is shared with the region beside it, so its end stands.
pub(super) fn joint(before: &Trim, after: &Trim) -> Vec2 {
    let is_shared = |trim: &Trim| !matches!(trim.kind, TrimKind::Edge { .. });
    match (is_shared(before), is_shared(after)) {
        (true, false) => before.end(),
        (false, true) => after.start(),
        _ => (before.end() + after.start()) / 2.0,
    }
}

pub(super) fn corners(ring: &[Trim]) -> Vec<Corner> {
    let corner = |i: usize| {
        let (before, after) = (&ring[(i + ring.len() - 1) % ring.len()], &ring[i]);
        let out = tangent(after, after.pcurve.from);
        let mut angle = angle_between(out, -tangent(before, before.pcurve.to));
        let is_curved = !(before.is_straight() && after.is_straight());
        if is_curved && !(CUSP_ANGLE..TAU - CROSSED_CUSP).contains(&angle) {
            // Tangents cannot tell a cusp from a slit; points a little way along can.
            let reach = CUSP_REACH * before.length().min(after.length());
            let along = |trim: &Trim, share: f64| trim.point(trim.pcurve.parameter(share));
            let ahead = along(after, reach / after.length()) - after.start();
            let behind = along(before, 1.0 - reach / before.length()) - before.end();
            angle = if ahead.perp(&behind) >= 0.0 { angle.min(TAU - angle) } else { angle.max(TAU - angle) };
        }
        Corner { at: joint(before, after), out, angle }
    };
    (0..ring.len()).map(corner).collect()
}

/// The trim's parameters with `offside` there: its path, and where it comes nearest to a line that it grazes.
fn samples_across(trim: &Trim, offside: impl Fn(Vec2) -> f64) -> Vec<(f64, f64)> {
    let mut samples = Vec::with_capacity(trim.path.len() + 2);
    for pair in trim.path.windows(2) {
        let [(a, before), (b, after)] = [pair[0], pair[1]].map(|(t, at)| (t, offside(at)));
        samples.push((a, before));
        if !trim.is_straight()
            && before.abs().min(after.abs()) < GRAZING_CHORD * (pair[1].1 - pair[0].1).norm()
        {
            // The vertex of the parabola through both ends and the middle.
            let bow = 2.0 * (before + after) - 4.0 * offside(trim.point((a + b) / 2.0));
            let share = 0.5 - (after - before) / (2.0 * bow);
            if 0.0 < share && share < 1.0 {
                let t = a + (b - a) * share;
                samples.push((t, offside(trim.point(t))));
            }
        }
    }
    samples.push((trim.pcurve.to, offside(trim.end())));
    samples
}

/// What a corner of this angle costs, in patches.
fn angle_cost(angle: f64) -> f64 {
    let skew = (angle / FRAC_PI_2 - 1.0).abs().min(1.0);
    SKEW_WEIGHT * skew * skew
        + if (SHARP_ANGLE..=FLAT_ANGLE).contains(&angle) { 0.0 } else { BAD_CORNER_COST }
}

/// About how many patches a convex loop of so many trims needs.
fn patches_for(trims: usize) -> f64 {
    if trims < 4 { 3.0 } else { ((trims - 1) / 2) as f64 }
}

/// A region with its corners measured.
pub(super) struct Survey<'a> {
    pub region: &'a Region,
    pub corners: Vec<Vec<Corner>>,
    /// The centre and radius of a circle around each trim.
    discs: Vec<(Place, Vec2, f64)>,
    size: f64,
    slack: f64,
}

impl<'a> Survey<'a> {
    pub fn new(region: &'a Region, slack: f64) -> Self {
        let places = region
            .loops
            .iter()
            .enumerate()
            .flat_map(|(ring, trims)| (0..trims.len()).map(move |i| (ring, i)));
        let disc = |place: Place| {
            let [u, v] = Region::bounds_of([&region.loops[place.0][place.1]]);
            (place, Vec2::new(u.at(0.5), v.at(0.5)), u.length().hypot(v.length()) / 2.0 + slack)
        };
        let [u, v] = region.bounds();
        let corners = region.loops.iter().map(|ring| corners(ring)).collect();
        Self { region, corners, discs: places.map(disc).collect(), size: u.length().hypot(v.length()), slack }
    }

    fn trim(&self, place: Place) -> &Trim {
        &self.region.loops[place.0][place.1]
    }

    pub fn corner(&self, place: Place) -> Corner {
        self.corners[place.0][place.1]
    }

    pub fn places(&self) -> impl Iterator<Item = Place> {
        self.discs.iter().map(|disc| disc.0)
    }

    /// Where a ray first leaves the region: how far it has gone, the trim, and its parameter.
    fn cast(&self, from: Vec2, direction: Vec2) -> Option<(f64, Place, f64)> {
        let offside = |at: Vec2| direction.perp(&(at - from));
        let mut first: Option<(f64, Place, f64)> = None;
        for &(place, centre, radius) in &self.discs {
            let ahead = direction.dot(&(centre - from));
            if offside(centre).abs() > radius
                || ahead < -radius
                || first.is_some_and(|first| ahead - radius > first.0)
            {
                continue;
            }
            let trim = self.trim(place);
            let samples = samples_across(trim, offside);
            for (i, pair) in samples.windows(2).enumerate() {
                // Trims reach a little past their ends, so that no ray slips through a joint.
                let (before, after) = (pair[0].1, pair[1].1);
                let t = if before < 0.0 && after > 0.0 {
                    trim.crossing(offside, pair[0], pair[1])
                } else if before < after && (0.0..=if i == 0 { self.slack } else { 0.0 }).contains(&before) {
                    pair[0].0
                } else if before < after && i + 2 == samples.len() && (-self.slack..=0.0).contains(&after) {
                    trim.pcurve.to
                } else {
                    continue;
                };
                let distance = direction.dot(&(trim.point(t) - from));
                if distance > 2.0 * self.slack && first.is_none_or(|first| distance < first.0) {
                    first = Some((distance, place, t));
                }
            }
        }
        first
    }

    /// The cheapest cut from a corner. While there are holes, only one to another loop counts.
    pub fn best_cut(&self, from: Place) -> Option<Cut> {
        let corner = self.corner(from);
        let is_allowed = |to: Place| self.region.loops.len() == 1 || to.0 != from.0;
        let distance = |at: Vec2| (at - corner.at).norm();
        let mut best: Option<Cut> = None;

        let mut others: Vec<(f64, Place)> = self
            .places()
            .filter(|&to| to != from && is_allowed(to))
            .map(|to| (distance(self.corner(to).at), to))
            .collect();
        others.retain(|other| {
            other.0 > 2.0 * self.slack && self.opening(corner, self.corner(other.1).at - corner.at).is_some()
        });
        others.sort_rising(|own| own.0);
        for &(length, to) in others.iter().take(NEAREST_CORNERS) {
            let Some(cut) =
                self.rated(from, to, None).filter(|cut| best.is_none_or(|best| cut.cost < best.cost))
            else {
                continue;
            };
            let hit = self.cast(corner.at, (self.corner(to).at - corner.at) / length);
            if hit.is_none_or(|hit| hit.0 > length * (1.0 - REACHED) - 4.0 * self.slack) {
                best = Some(cut);
            }
        }

        let turned = |angle: f64| nalgebra::Rotation2::new(angle) * corner.out;
        let mut directions = vec![turned(corner.angle / 2.0)];
        if corner.angle > PI + CLEARLY_REFLEX {
            directions.extend([turned(PI), turned(corner.angle - PI)]);
        }
        let count = self.region.loops[from.0].len();
        let is_beside = |to: Place| to.0 == from.0 && (to.1 == from.1 || (to.1 + 1) % count == from.1);
        let mut sides: Vec<(f64, Place)> = self
            .discs
            .iter()
            .filter(|disc| is_allowed(disc.0) && !is_beside(disc.0))
            .map(|disc| (distance(disc.1) - disc.2, disc.0))
            .collect();
        sides.sort_rising(|own| own.0);
        for trim in sides.iter().take(NEAREST_SIDES).map(|side| self.trim(side.1)) {
            let nearest = trim
                .path
                .iter()
                .min_by(|a, b| distance(a.1).total_cmp(&distance(b.1)))
                .map_or(trim.pcurve.from, |at| at.0);
            let foot = trim.pcurve.curve.nearest_from(corner.at.push(0.0), nearest, trim.pcurve.range()).0;
            let aims = [foot, trim.pcurve.parameter(0.5)].map(|t| trim.point(t) - corner.at);
            directions.extend(aims.into_iter().filter_map(|aim| aim.try_normalize(self.slack)));
        }
        for direction in directions.into_iter().filter(|&direction| self.opening(corner, direction).is_some())
        {
            let hit = self.cast(corner.at, direction).filter(|hit| is_allowed(hit.1));
            let cut = hit.and_then(|(_, to, t)| self.rated(from, to, Some(t)));
            best = cut.filter(|cut| best.is_none_or(|best| cut.cost < best.cost)).or(best);
        }
        best
    }

    /// The two angles into which a direction parts a corner, if it leads into the region.
    fn opening(&self, corner: Corner, direction: Vec2) -> Option<[f64; 2]> {
        let first = angle_between(corner.out, direction);
        (first > SHARPEST && corner.angle - first > SHARPEST).then_some([first, corner.angle - first])
    }

    fn rated(&self, from: Place, to: Place, at: Option<f64>) -> Option<Cut> {
        let (start, target) = (self.corner(from), self.trim(to));
        let end = at.map_or(self.corner(to), |t| Corner {
            at: target.point(t),
            out: tangent(target, t),
            angle: PI,
        });
        let length = (end.at - start.at).norm();
        let (near, far) = (self.opening(start, end.at - start.at)?, self.opening(end, start.at - end.at)?);
        let mut cost = LENGTH_WEIGHT * (length / self.size).max(SHORT_CUT).ln() - angle_cost(start.angle);
        if at.is_none() {
            cost -= angle_cost(end.angle);
        } else if !is_whole_conic(self.region, to.0) {
            let stub = (end.at - target.start()).norm().min((end.at - target.end()).norm());
            if stub <= 4.0 * self.slack {
                return None;
            }
            cost += (1.0 - stub / (SHORT_STUB * length.min(target.length()))).max(0.0);
            // A side that turns far has to be cut anyway.
            cost -= if turning(target).1 > SIDE_TURN { 1.0 } else { 0.0 };
        }
        // A cut that carries a straight trim on is one side with it.
        let count = self.region.loops[from.0].len();
        let beside = [self.trim(from), self.trim((from.0, (from.1 + count - 1) % count))];
        let carries_on = [0, 1].map(|k| (near[k] - PI).abs() < STRAIGHT_ON && beside[k].is_straight());
        cost += (0..2)
            .map(|k| if carries_on[k] { 0.0 } else { angle_cost(near[k]) } + angle_cost(far[k]))
            .sum::<f64>();
        let added = usize::from(at.is_some());
        if from.0 == to.0 {
            let ahead = (to.1 + count - from.1) % count + added;
            let trims = [ahead + 1, count + added - ahead + 1];
            cost += (0..2).map(|k| patches_for(trims[k] - usize::from(carries_on[k]))).sum::<f64>();
        } else {
            cost += 0.5 * added as f64;
        }
        Some(Cut { from, to, at, cost })
    }
}

/// Whether a loop is one closed conic, which may start anywhere.
pub(super) fn is_whole_conic(region: &Region, ring: usize) -> bool {
    matches!(&region.loops[ring][..], [only] if matches!(only.pcurve.curve, Curve::Conic(_)))
}

impl Cut {
    /// The regions that the cut leaves: two, or one if it joins two loops.
    pub fn make(self, mut region: Region) -> Vec<Region> {
        let (mut from, mut to) = (self.from, self.to);
        let corner = |ring: &[Trim], i: usize| joint(&ring[(i + ring.len() - 1) % ring.len()], &ring[i]);
        let start = corner(&region.loops[from.0], from.1);
        match self.at {
            Some(t) if from.0 != to.0 && is_whole_conic(&region, to.0) => {
                let only = &mut region.loops[to.0][0];
                let mut pcurve = only.pcurve.clone();
                (pcurve.from, pcurve.to) = (t, t + pcurve.sense() * TAU);
                *only = Trim::new(only.kind, pcurve);
            }
            Some(t) => {
                let rest = region.loops[to.0][to.1].split_off(t);
                from.1 += usize::from(from.0 == to.0 && from.1 > to.1);
                to.1 += 1;
                region.loops[to.0].insert(to.1, rest);
            }
            None => {}
        }
        let end = corner(&region.loops[to.0], to.1);
        let (there, back) =
            (Trim::straight(TrimKind::Cut, start, end), Trim::straight(TrimKind::Cut, end, start));
        let mut first = std::mem::take(&mut region.loops[from.0]);
        first.rotate_left(from.1);
        if from.0 == to.0 {
            let mut second = first.split_off((to.1 + first.len() - from.1) % first.len());
            first.push(back);
            second.push(there);
            return vec![Region { loops: vec![first] }, Region { loops: vec![second] }];
        }
        let mut second = std::mem::take(&mut region.loops[to.0]);
        second.rotate_left(to.1);
        region.loops[from.0.min(to.0)] =
            first.into_iter().chain([there]).chain(second).chain([back]).collect();
        region.loops.retain(|ring| !ring.is_empty());
        vec![region]
    }
}
