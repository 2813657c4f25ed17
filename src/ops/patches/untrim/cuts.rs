//! Chooses and makes one straight cut across an area, from a corner to another corner or to a point on a trim curve.
//!
//! A cut either divides a loop in two or joins a hole to the outer loop. The candidates from a corner aim at the nearest
//! corners and curves, bisect the corner, or extend its sides. Rays are cast to find where each ends. Costs are in
//! units of one patch: the patches that the resulting loops will need, plus penalties for bad angles and for length.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::corners::{
    FLAT_ANGLE, LoopCorner, MAX_SIDE_TURN, SHARP_ANGLE, angle_between, corner_point, corners, tangent,
    turning,
};
use crate::geom::{Curve, SharedSorts, Vec2};
use crate::ops::face::regions::{Region, Trim, TrimKind};

/// Cuts are compared from this many corners at a time.
const STARTS_PER_GROUP: usize = 6;
/// If the first group has no valid cut, this many more are tried before the search gives up.
const MAX_FURTHER_GROUPS: usize = 4;
/// A cut may aim at this many of the nearest corners, and at this many of the nearest curves.
const NEAREST_CORNERS: usize = 8;
const NEAREST_CURVES: usize = 3;
/// No cut leaves a corner sharper than this angle, in radians.
const MIN_CUT_ANGLE: f64 = 0.02;
/// From a corner that exceeds a half turn by this angle, in radians, a cut may also extend one of its sides.
const MIN_REFLEX_FOR_EXTENSION: f64 = 0.3;
/// A cut within this angle of a line's direction, in radians, extends that line.
const COLLINEAR_ANGLE: f64 = 1e-9;
/// If a chord comes within this fraction of its length of a ray, its arc may cross the ray although the chord does not.
const GRAZING_FRACTION: f64 = 0.2;
/// A ray that gets within this fraction of its length of a corner has reached that corner.
const REACHED_FRACTION: f64 = 1e-6;
/// The cost of a corner of 0 or 180 degrees, compared with a right angle.
const SKEW_WEIGHT: f64 = 0.4;
/// A sharp or flat corner costs this much more, which is nearly the patch that would remove it.
const BAD_CORNER_COST: f64 = 0.9;
/// The weight of the logarithm of a cut's length. A higher one gives shorter cuts and sharper corners.
const LENGTH_WEIGHT: f64 = 0.4;
/// Cuts under this fraction of the area's size count as equally short, so that nothing is gained by cutting off slivers.
const SHORT_CUT_FRACTION: f64 = 0.03;
/// A cut that ends closer to a curve's end than this fraction of its own length, or the curve's, costs up to one patch.
const SHORT_REMAINDER_FRACTION: f64 = 0.1;

/// The index of a loop, and of a trim curve in it. As a corner, it means the start of that curve.
pub(super) type CurveIndex = (usize, usize);

#[derive(Clone, Copy)]
pub(super) struct Cut {
    from: CurveIndex,
    to: CurveIndex,
    /// The parameter at which it meets the curve `to`, or `None` if it ends at the start of that curve.
    parameter: Option<f64>,
    cost: f64,
}

/// A circle that contains a trim curve.
struct BoundingCircle {
    curve: CurveIndex,
    centre: Vec2,
    radius: f64,
}

/// The point at which a ray leaves the area.
#[derive(Clone, Copy)]
struct BoundaryHit {
    distance: f64,
    curve: CurveIndex,
    parameter: f64,
}

/// An area with the measurements that are needed to search for cuts.
pub(super) struct CutFinder<'a> {
    region: &'a Region,
    corners: Vec<Vec<LoopCorner>>,
    circles: Vec<BoundingCircle>,
    /// The diagonal of the area's bounding box.
    size: f64,
    slack: f64,
}

impl<'a> CutFinder<'a> {
    pub fn new(region: &'a Region, slack: f64) -> Self {
        let mut circles = Vec::new();
        for (loop_index, trims) in region.loops.iter().enumerate() {
            for (i, trim) in trims.iter().enumerate() {
                let [u, v] = Region::bounds_of([trim]);
                let (centre, radius) =
                    (Vec2::new(u.at(0.5), v.at(0.5)), u.length().hypot(v.length()) / 2.0 + slack);
                circles.push(BoundingCircle { curve: (loop_index, i), centre, radius });
            }
        }
        let [u, v] = region.bounds();
        let corners = region.loops.iter().map(|trims| corners(trims)).collect();
        Self { region, corners, circles, size: u.length().hypot(v.length()), slack }
    }

    fn trim(&self, (loop_index, i): CurveIndex) -> &Trim {
        &self.region.loops[loop_index][i]
    }

    fn corner(&self, (loop_index, i): CurveIndex) -> LoopCorner {
        self.corners[loop_index][i]
    }

    fn indices(&self) -> impl Iterator<Item = CurveIndex> {
        self.circles.iter().map(|circle| circle.curve)
    }

    /// The cheapest cut from the widest corners, which need one most, or failing that from any corner.
    pub fn best_cut(&self) -> Option<Cut> {
        let has_hole = self.region.loops.len() > 1;
        let mut starts: Vec<CurveIndex> = self.indices().collect();
        starts.sort_rising(|&start| -self.corner(start).angle);
        // The start of a closed conic is no real corner, so it is used only if there are no others.
        let is_conic = |start: &CurveIndex| is_closed_conic(self.region, start.0);
        if has_hole && !starts.iter().all(is_conic) {
            starts.retain(|start| !is_conic(start));
        }

        // Flat and reflex corners must be cut in any case, so a loop that has some starts with those alone.
        let wide_count = starts.iter().take_while(|&&start| self.corner(start).angle > FLAT_ANGLE).count();
        let first_count =
            if wide_count == 0 || has_hole { STARTS_PER_GROUP } else { wide_count.min(STARTS_PER_GROUP / 2) };
        let (first_group, others) = starts.split_at(first_count.min(starts.len()));
        let cheapest = |starts: &[CurveIndex]| {
            starts
                .iter()
                .filter_map(|&from| self.best_cut_from(from))
                .min_by(|a, b| a.cost.total_cmp(&b.cost))
        };
        cheapest(first_group)
            .or_else(|| others.chunks(STARTS_PER_GROUP).take(MAX_FURTHER_GROUPS).find_map(cheapest))
    }

    /// The cheapest cut from one corner. While there is a hole, only cuts to another loop are considered.
    pub fn best_cut_from(&self, from: CurveIndex) -> Option<Cut> {
        let corner = self.corner(from);
        let is_allowed = |to: CurveIndex| self.region.loops.len() == 1 || to.0 != from.0;
        let distance = |point: Vec2| (point - corner.point).norm();
        let is_cheaper = |cut: &Cut, best: Option<Cut>| best.is_none_or(|best| cut.cost < best.cost);
        let mut best: Option<Cut> = None;

        // Try the nearest corners that lie within this corner's angle. Casting a ray to see whether one is visible is
        // expensive, so that is done only for a cut that would win.
        let offset_to = |to: CurveIndex| self.corner(to).point - corner.point;
        let mut targets: Vec<(f64, CurveIndex)> = self
            .indices()
            .filter(|&to| to != from && is_allowed(to))
            .map(|to| (offset_to(to).norm(), to))
            .collect();
        targets.retain(|&(length, to)| {
            length > 2.0 * self.slack && divided_angles(corner, offset_to(to)).is_some()
        });
        targets.sort_rising(|&(length, _)| length);
        for &(length, to) in targets.iter().take(NEAREST_CORNERS) {
            let Some(cut) = self.rate_cut(from, to, None).filter(|cut| is_cheaper(cut, best)) else {
                continue;
            };
            let hit = self.cast_ray(corner.point, offset_to(to) / length);
            if hit.is_none_or(|hit| hit.distance > length * (1.0 - REACHED_FRACTION) - 4.0 * self.slack) {
                best = Some(cut);
            }
        }

        // Collect directions for cuts that end on a curve: the bisector, and the extensions of a reflex corner's sides.
        let rotated = |angle: f64| nalgebra::Rotation2::new(angle) * corner.tangent;
        let mut directions = vec![rotated(corner.angle / 2.0)];
        if corner.angle > PI + MIN_REFLEX_FOR_EXTENSION {
            directions.extend([rotated(PI), rotated(corner.angle - PI)]);
        }

        // Add the directions to the closest point and to the middle of each of the nearest curves.
        let count = self.region.loops[from.0].len();
        let is_adjacent = |to: CurveIndex| to.0 == from.0 && (to.1 == from.1 || (to.1 + 1) % count == from.1);
        let mut curves: Vec<(f64, CurveIndex)> = self
            .circles
            .iter()
            .filter(|circle| is_allowed(circle.curve) && !is_adjacent(circle.curve))
            .map(|circle| (distance(circle.centre) - circle.radius, circle.curve))
            .collect();
        curves.sort_rising(|&(distance, _)| distance);
        for trim in curves.iter().take(NEAREST_CURVES).map(|&(_, curve)| self.trim(curve)) {
            let nearest_sample = trim.path.iter().min_by(|a, b| distance(a.1).total_cmp(&distance(b.1)));
            let guess = nearest_sample.map_or(trim.pcurve.from, |&(t, _)| t);
            let closest =
                trim.pcurve.curve.nearest_from(corner.point.push(0.0), guess, trim.pcurve.range()).0;
            let offsets = [closest, trim.pcurve.parameter(0.5)].map(|t| trim.point(t) - corner.point);
            directions.extend(offsets.into_iter().filter_map(|offset| offset.try_normalize(self.slack)));
        }

        // Each such cut ends wherever its ray first meets the boundary.
        for direction in
            directions.into_iter().filter(|&direction| divided_angles(corner, direction).is_some())
        {
            let hit = self.cast_ray(corner.point, direction).filter(|hit| is_allowed(hit.curve));
            let cut = hit.and_then(|hit| self.rate_cut(from, hit.curve, Some(hit.parameter)));
            best = cut.filter(|cut| is_cheaper(cut, best)).or(best);
        }
        best
    }

    /// Finds where a ray with a unit `direction` first leaves the area.
    fn cast_ray(&self, origin: Vec2, direction: Vec2) -> Option<BoundaryHit> {
        let signed_distance = |point: Vec2| direction.perp(&(point - origin));
        let mut first: Option<BoundaryHit> = None;
        for &BoundingCircle { curve, centre, radius } in &self.circles {
            // Skip curves that are beside the ray, behind its origin or beyond the first hit.
            let ahead = direction.dot(&(centre - origin));
            if signed_distance(centre).abs() > radius
                || ahead < -radius
                || first.is_some_and(|first| ahead - radius > first.distance)
            {
                continue;
            }
            // The ray leaves the area where a curve crosses it from right to left. Curves count as reaching a little
            // past their ends, so that no ray slips through a gap between two of them.
            let trim = self.trim(curve);
            let samples = signed_distances(trim, signed_distance);
            for (i, pair) in samples.windows(2).enumerate() {
                let (before, after) = (pair[0].1, pair[1].1);
                let parameter = if before < 0.0 && after > 0.0 {
                    trim.crossing(signed_distance, pair[0], pair[1])
                } else if before < after && (0.0..=if i == 0 { self.slack } else { 0.0 }).contains(&before) {
                    pair[0].0
                } else if before < after && i + 2 == samples.len() && (-self.slack..=0.0).contains(&after) {
                    trim.pcurve.to
                } else {
                    continue;
                };
                let distance = direction.dot(&(trim.point(parameter) - origin));
                if distance > 2.0 * self.slack && first.is_none_or(|first| distance < first.distance) {
                    first = Some(BoundaryHit { distance, curve, parameter });
                }
            }
        }
        first
    }

    /// The cut with its cost, or `None` if it would leave too sharp a corner or too short a curve.
    fn rate_cut(&self, from: CurveIndex, to: CurveIndex, parameter: Option<f64>) -> Option<Cut> {
        let (start, target) = (self.corner(from), self.trim(to));
        let on_curve = |t: f64| LoopCorner { point: target.point(t), tangent: tangent(target, t), angle: PI };
        let end = parameter.map_or(self.corner(to), on_curve);
        let length = (end.point - start.point).norm();
        let start_angles = divided_angles(start, end.point - start.point)?;
        let end_angles = divided_angles(end, start.point - end.point)?;

        // The length counts by its logarithm, so that only the ratio between two cuts matters. The corners that the cut
        // divides no longer exist, so their costs are credited.
        let mut cost =
            LENGTH_WEIGHT * (length / self.size).max(SHORT_CUT_FRACTION).ln() - angle_cost(start.angle);
        if parameter.is_none() {
            cost -= angle_cost(end.angle);
        } else if !is_closed_conic(self.region, to.0) {
            // A short remainder of the target would become the side of a thin patch.
            let remainder = (end.point - target.start()).norm().min((end.point - target.end()).norm());
            if remainder <= 4.0 * self.slack {
                return None;
            }
            cost += (1.0 - remainder / (SHORT_REMAINDER_FRACTION * length.min(target.length()))).max(0.0);
            // A curve that turns too far for one side must be split anyway, so splitting it now saves a patch.
            cost -= if turning(target).total > MAX_SIDE_TURN { 1.0 } else { 0.0 };
        }

        // Charge for the four new corners. A cut that extends a line merges with it, and makes no corner on that side.
        let count = self.region.loops[from.0].len();
        let adjacent = [self.trim(from), self.trim((from.0, (from.1 + count - 1) % count))];
        let extends_line =
            [0, 1].map(|k| (start_angles[k] - PI).abs() < COLLINEAR_ANGLE && adjacent[k].is_straight());
        cost += (0..2)
            .map(|k| if extends_line[k] { 0.0 } else { angle_cost(start_angles[k]) } + angle_cost(end_angles[k]))
            .sum::<f64>();

        // Charge for the patches of the two new loops. Cuts that join two loops differ only in whether they add a side,
        // which is worth half a patch.
        let added_sides = usize::from(parameter.is_some());
        if from.0 == to.0 {
            let ahead = (to.1 + count - from.1) % count + added_sides;
            let side_counts = [ahead + 1, count + added_sides - ahead + 1];
            cost +=
                (0..2).map(|k| patches_needed(side_counts[k] - usize::from(extends_line[k]))).sum::<f64>();
        } else {
            cost += 0.5 * added_sides as f64;
        }
        Some(Cut { from, to, parameter, cost })
    }
}

/// The two angles into which a direction divides a corner, if it leads clearly into the area.
fn divided_angles(corner: LoopCorner, direction: Vec2) -> Option<[f64; 2]> {
    let first = angle_between(corner.tangent, direction);
    (first > MIN_CUT_ANGLE && corner.angle - first > MIN_CUT_ANGLE).then_some([first, corner.angle - first])
}

/// Parameters of a trim curve with their signed distances from a line: those of its samples, and of the extreme point
/// of each arc that comes close to the line.
fn signed_distances(trim: &Trim, signed_distance: impl Fn(Vec2) -> f64) -> Vec<(f64, f64)> {
    let mut samples = Vec::with_capacity(trim.path.len() + 2);
    for pair in trim.path.windows(2) {
        let [(t0, before), (t1, after)] = [pair[0], pair[1]].map(|(t, point)| (t, signed_distance(point)));
        samples.push((t0, before));
        if !trim.is_straight()
            && before.abs().min(after.abs()) < GRAZING_FRACTION * (pair[1].1 - pair[0].1).norm()
        {
            // Take the vertex of the parabola through both ends and the middle.
            let quadratic = 2.0 * (before + after) - 4.0 * signed_distance(trim.point((t0 + t1) / 2.0));
            let fraction = 0.5 - (after - before) / (2.0 * quadratic);
            if 0.0 < fraction && fraction < 1.0 {
                let t = t0 + (t1 - t0) * fraction;
                samples.push((t, signed_distance(trim.point(t))));
            }
        }
    }
    samples.push((trim.pcurve.to, signed_distance(trim.end())));
    samples
}

/// The cost of a corner. It is quadratic in the deviation from a right angle, so that two mildly skewed corners cost
/// less than one bad one.
fn angle_cost(angle: f64) -> f64 {
    let skew = (angle / FRAC_PI_2 - 1.0).abs().min(1.0);
    SKEW_WEIGHT * skew * skew
        + if (SHARP_ANGLE..=FLAT_ANGLE).contains(&angle) { 0.0 } else { BAD_CORNER_COST }
}

/// About how many patches a convex loop needs: three for a triangle, one for four sides, and one for every two more.
fn patches_needed(sides: usize) -> f64 {
    if sides < 4 { 3.0 } else { ((sides - 1) / 2) as f64 }
}

/// Whether a loop is one closed conic, whose start can be moved anywhere.
fn is_closed_conic(region: &Region, loop_index: usize) -> bool {
    matches!(&region.loops[loop_index][..], [only] if matches!(only.pcurve.curve, Curve::Conic(_)))
}

impl Cut {
    /// Makes the cut. It leaves two areas, or one if it joins two loops.
    pub fn apply(self, mut region: Region) -> Vec<Region> {
        let (mut from, mut to) = (self.from, self.to);
        let start = corner_point(&region.loops[from.0], from.1);

        // Make a corner where the cut ends, by moving the start of a closed conic or by splitting the curve.
        match self.parameter {
            Some(t) if from.0 != to.0 && is_closed_conic(&region, to.0) => {
                let conic = &mut region.loops[to.0][0];
                let mut pcurve = conic.pcurve.clone();
                (pcurve.from, pcurve.to) = (t, t + pcurve.sense() * TAU);
                *conic = Trim::new(conic.kind, pcurve);
            }
            Some(t) => {
                let rest = region.loops[to.0][to.1].split_off(t);
                from.1 += usize::from(from.0 == to.0 && from.1 > to.1);
                to.1 += 1;
                region.loops[to.0].insert(to.1, rest);
            }
            None => {}
        }
        let end = corner_point(&region.loops[to.0], to.1);
        let (forward, back) =
            (Trim::straight(TrimKind::Cut, start, end), Trim::straight(TrimKind::Cut, end, start));

        // Within one loop, each part is closed by one direction of the cut.
        let mut first = std::mem::take(&mut region.loops[from.0]);
        first.rotate_left(from.1);
        if from.0 == to.0 {
            let mut second = first.split_off((to.1 + first.len() - from.1) % first.len());
            first.push(back);
            second.push(forward);
            return vec![Region { loops: vec![first] }, Region { loops: vec![second] }];
        }

        // Two loops become one, which runs along the cut in both directions.
        let mut second = std::mem::take(&mut region.loops[to.0]);
        second.rotate_left(to.1);
        region.loops[from.0.min(to.0)] =
            first.into_iter().chain([forward]).chain(second).chain([back]).collect();
        region.loops.retain(|trims| !trims.is_empty());
        vec![region]
    }
}
