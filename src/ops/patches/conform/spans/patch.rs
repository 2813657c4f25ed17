//! Fits the interior of a block to its face's surface. The four sides are given and do not change.
//!
//! On a plane, the Coons patch of the sides is exact. On any other surface, the Coons map of the sides' positions in the
//! layout plane gives a target for each pair of sites, to which the interior control points are fitted by least squares.
//! That is exact where the surface is in the patch's space, as a cylinder or torus is between its parameter lines.
//! Otherwise the targets are moved to the closest points of the surface, and the fit is repeated. Last, where the source
//! is smooth across a side, the control points beside it are tilted into the surface's tangent planes.

use std::sync::Arc;

use super::net::{ControlNet, NetPoint, coons, normal_of_side};
use super::space::SplineSpace;
use crate::geom::{Aabb, Interval, Surface, Vec2, Vec3, Vec4, projected};
use crate::ops::patches::conform::plane::LayoutPlane;
use crate::ops::patches::conform::settings::{Conforming, SAMPLED_TOLERANCE_FRACTION};
use crate::ops::patches::conform::tiling::index_on_side;

/// Parameter correction is repeated at most this many times,
const MAX_CORRECTIONS: usize = 2;
/// and only for a patch within this factor of the limits. One that is further off needs more spans in any case.
const MAX_CORRECTABLE_EXCESS: f64 = 6.0;
/// Two sides share the control point at their corner, so each is tilted this many times.
const TILTING_SWEEPS: usize = 2;
/// A patch that is this many times the tolerance from its face will get more spans, so its folds do not matter yet.
const HOPELESS_EXCESS: f64 = 3.0;
/// No spline has the normals of a cone at its apex. They are not compared within this fraction of the patch's reach from it.
const APEX_FRACTION: f64 = 0.3;
/// A span has a pleat if the normals at neighbouring points of a fine grid have a smaller cosine than this, of 78 degrees.
const MIN_PLEAT_COSINE: f64 = 0.2;
/// The tip of a cone may turn by up to a right angle.
const MIN_TIP_COSINE: f64 = 0.0;
/// A span that is this many times as long as its shortest side is a sliver. There a tiny error is a steep ripple, which may
/// lie between two points of the grid, so normals that are two steps apart are compared too.
const SLIVER_ASPECT_RATIO: f64 = 100.0;
/// A folded patch is unfolded and fitted again at most this many times.
const MAX_UNFOLDINGS: usize = 3;
/// A patch with more folded spans than this is not worth unfolding.
const MAX_UNFOLDED_SPANS: usize = 12;
/// A point within this fraction of the tolerance from its plane or its target is on it.
const ON_SURFACE_FRACTION: f64 = 0.02;
/// From a side that is off the surface by more than the tolerance, a patch returns to it at no more than this slope.
const MAX_RETURN_SLOPE: f64 = 0.1;
/// Where parameter lines meet at a smaller sine than this, as at a cusp, the normal is not held to the surface's.
const MIN_SINE_FOR_NORMAL: f64 = 0.02;
/// A patch's normal may be off by this fraction of the allowed kink, since its neighbour's may be off the other way.
const NORMAL_FRACTION: f64 = 0.45;
/// An error spreads into the spans beside its cause. So a span waits while its error is under this fraction of the worst.
const MIN_SHARE_OF_WORST: f64 = 0.35;
/// A span is halved in each direction whose error is at least this fraction of the other's.
const MIN_BLAME: f64 = 0.35;
/// A direction is central once each normal's part along it is this fraction of the best that could be had,
const CENTRED_FRACTION: f64 = 0.7;
/// or after this many steps.
const MAX_CENTRING_STEPS: usize = 100;

/// One side of a block at one site.
#[derive(Clone, Copy)]
pub(super) struct BoundarySample {
    pub position: Vec2,
    /// From the surface to the source's edge.
    pub gap: Vec3,
    /// From the source's edge to the fitted side.
    pub error: Vec3,
    /// From the surface's normal to the one that the patch should have, because of the [vertices](super::vertex_normals).
    pub turn: Vec3,
}

/// The bottom, right, top and left sides of a block, each in the direction of the patch's parameter.
pub(super) struct Boundary {
    pub spaces: [Arc<SplineSpace>; 2],
    pub points: [Vec<Vec4>; 4],
    /// For each corner, whether the face has a cusp there. The Jacobian may then vanish at that corner.
    pub cusps: [bool; 4],
    /// For each side, whether the source is smooth across it, so that the patch's normal must be right there.
    pub is_smooth: [bool; 4],
}

/// Why a span should be halved.
#[derive(Clone, Copy, PartialEq)]
pub(in super::super) enum Defect {
    Distance,
    Normal,
    Fold,
}

impl Defect {
    pub(super) const ALL: [Self; 3] = [Self::Distance, Self::Normal, Self::Fold];
}

pub(super) struct FittedPatch {
    pub net: ControlNet,
    /// The largest measured distance from the surface, not counting what is due to the `gap`.
    pub error: f64,
    /// The largest measured distance of the source's edges from the surface.
    pub gap: f64,
    /// The largest measured angle between its normal and the surface's, along its smooth sides.
    pub normal_error: f64,
    pub cusps: [bool; 4],
    /// Whether it is proved not to fold.
    pub is_regular: bool,
    /// The spans that should be halved, each as an axis and an index along that.
    pub defects: Vec<(usize, usize, Defect)>,
}

/// What the fit knows about one pair of sites.
#[derive(Clone)]
struct Sample {
    /// The surface's parameters of the target.
    uv: Vec2,
    normal: Vec3,
    /// How far the patch is meant to be off the surface here, because the source's edges are.
    offset: Vec3,
    target: Vec3,
    distance: f64,
    /// The normal that the patch should have here, and its angle from that. `None` unless it is on a smooth side.
    wanted_normal: Option<(Vec3, f64)>,
    /// How much of the error is due to having too few knots in u, and in v.
    blame: [f64; 2],
}

impl Sample {
    fn normal_error(&self) -> f64 {
        self.wanted_normal.map_or(0.0, |(_, error)| error)
    }
}

struct InteriorFit<'a> {
    net: ControlNet,
    plane: &'a LayoutPlane,
    /// One for each pair of sites, v fastest. It is empty if the patch lies on a planar face.
    samples: Vec<Sample>,
    gap: f64,
    tolerance: f64,
    max_normal_error: f64,
    /// Those of the [`BoundarySample`]s.
    turns: [Vec<Vec3>; 4],
    is_smooth: [bool; 4],
}

impl FittedPatch {
    pub fn has(&self, defect: Defect) -> bool {
        self.defects.iter().any(|found| found.2 == defect)
    }

    pub fn span_count(&self) -> usize {
        self.net.spaces.iter().map(|space| space.span_count()).product()
    }

    /// Measures a net that is given, and whose sides are the `boundary`.
    pub fn measured(
        net: ControlNet,
        boundary: Boundary,
        boundary_samples: &[Vec<BoundarySample>; 4],
        plane: &LayoutPlane,
        settings: &Conforming,
    ) -> Self {
        let mut fit = InteriorFit::new(net, &boundary, plane, settings);
        fit.sample(boundary_samples);
        fit.measure();
        let folds = fit.folds(boundary.cusps);
        fit.finish(boundary.cusps, Some(folds))
    }

    /// `boundary_samples` returns the samples of the four sides. It is not needed on a plane.
    pub fn fit(
        boundary: Boundary,
        boundary_samples: impl FnOnce() -> [Vec<BoundarySample>; 4],
        plane: &LayoutPlane,
        settings: &Conforming,
    ) -> Self {
        let (net, cusps) = (ControlNet::coons(boundary.spaces.clone(), &boundary.points), boundary.cusps);
        let (mut fit, tolerance) = (InteriorFit::new(net, &boundary, plane, settings), settings.tolerance);
        if !fit.is_on_plane() {
            fit.sample(&boundary_samples());
            fit.iterate();
        }

        if fit.largest(|sample| sample.distance) > HOPELESS_EXCESS * tolerance {
            return fit.finish(cusps, None);
        }

        // Folds that come from too few spans go with them. Unfolding moves a patch off a curved surface, so it is fitted again.
        let mut folds = fit.folds(cusps);
        for _ in 0..MAX_UNFOLDINGS {
            let is_worth_it = (1..=MAX_UNFOLDED_SPANS).contains(&folds.len())
                && fit.largest(|sample| sample.distance) <= tolerance;
            if !is_worth_it || !fit.net.unfold(&folds, cusps) {
                break;
            }
            if !fit.samples.is_empty() {
                fit.measure();
                fit.iterate();
            }
            folds = fit.folds(cusps);
        }

        // On a sliver, the fit may ripple to follow the errors of its sides. The Coons patch of those does not.
        if !folds.is_empty() && !fit.samples.is_empty() {
            let net = ControlNet::coons(fit.net.spaces.clone(), &boundary.points);
            let mut plain =
                InteriorFit { net, samples: fit.samples.clone(), turns: fit.turns.clone(), ..fit };
            plain.measure();
            if plain.largest(|sample| plain.excess(sample)[0]) <= 1.0 && plain.folds(cusps).is_empty() {
                return plain.finish(cusps, Some(Vec::new()));
            }
        }
        fit.finish(cusps, Some(folds))
    }
}

impl<'a> InteriorFit<'a> {
    fn new(net: ControlNet, boundary: &Boundary, plane: &'a LayoutPlane, settings: &Conforming) -> Self {
        Self {
            net,
            plane,
            samples: Vec::new(),
            gap: 0.0,
            tolerance: settings.tolerance,
            max_normal_error: NORMAL_FRACTION * settings.max_kink,
            turns: Default::default(),
            is_smooth: boundary.is_smooth,
        }
    }

    /// `folds` is `None` if the patch has not been checked for them.
    fn finish(self, cusps: [bool; 4], folds: Option<Vec<([usize; 2], Vec3)>>) -> FittedPatch {
        let mut defects = self.inaccurate_spans();
        defects.extend(
            folds.iter().flatten().flat_map(|(span, _)| [0, 1].map(|axis| (axis, span[axis], Defect::Fold))),
        );
        let (error, normal_error) = (self.largest(|sample| sample.distance), self.largest_normal_error());
        let is_regular = folds.is_some_and(|folds| folds.is_empty());
        FittedPatch { net: self.net, error, gap: self.gap, normal_error, cusps, is_regular, defects }
    }

    fn is_on_plane(&self) -> bool {
        let Surface::Plane { frame } = &*self.plane.chart.surface else { return false };
        self.net
            .points
            .iter()
            .all(|&point| frame.local(projected(point)).z.abs() <= ON_SURFACE_FRACTION * self.tolerance)
    }

    fn largest(&self, measure: impl Fn(&Sample) -> f64) -> f64 {
        self.samples.iter().map(measure).fold(0.0, f64::max)
    }

    fn largest_normal_error(&self) -> f64 {
        self.largest(Sample::normal_error)
    }

    /// Sets the first targets, by blending what is known along the sides into the interior.
    fn sample(&mut self, [bottom, right, top, left]: &[Vec<BoundarySample>; 4]) {
        let [along_u, along_v] = self.net.spaces.clone();
        let corners = [bottom[0], bottom[bottom.len() - 1], top[0], top[top.len() - 1]];
        self.gap = [bottom, right, top, left]
            .into_iter()
            .flatten()
            .map(|sample| sample.gap.norm())
            .fold(0.0, f64::max);

        // A wide gap fades with the highest power that the slope limit and the degree allow, so that the patch is soon back
        // on the surface.
        let across = |a: &[BoundarySample], b: &[BoundarySample]| {
            (self.plane.point(a[a.len() / 2].position) - self.plane.point(b[b.len() / 2].position)).norm()
        };
        let width = across(bottom, top).min(across(left, right));
        let max_power = if self.gap > self.tolerance { along_u.degree().min(along_v.degree()) } else { 1 };
        let power = ((MAX_RETURN_SLOPE * width / self.gap).min(max_power as f64) as i32).max(1);
        self.turns = [bottom, right, top, left].map(|side| side.iter().map(|sample| sample.turn).collect());

        let chart = &self.plane.chart;
        for (i, j) in (0..bottom.len()).flat_map(|i| (0..left.len()).map(move |j| (i, j))) {
            let (u, v, sides) =
                (along_u.sites[i].t, along_v.sites[j].t, [bottom[i], right[j], top[i], left[j]]);
            let uv = self.plane.parameters(coons(
                sides.map(|side| side.position),
                corners.map(|corner| corner.position),
                u,
                v,
            ));
            let [west, east, south, north] = [1.0 - u, u, 1.0 - v, v].map(|weight| weight.powi(power));
            let [near, far] = [(0, 0), (2, 2)].map(|(side, corner)| {
                sides[side].gap - corners[corner].gap * west - corners[corner + 1].gap * east
            });
            let offset = near * south + far * north + sides[3].gap * west + sides[1].gap * east;
            let errors = [sides[0].error.lerp(&sides[2].error, v), sides[3].error.lerp(&sides[1].error, u)];
            let at = chart.at(uv);
            let normal = at.du.cross(&at.dv).try_normalize(0.0).unwrap_or_else(|| chart.normal(uv));
            let (target, blame) =
                (at.point + offset + errors[0] + errors[1], errors.map(|error| error.dot(&normal).abs()));
            self.samples.push(Sample {
                uv,
                normal,
                offset,
                target,
                distance: 0.0,
                wanted_normal: None,
                blame,
            });
        }

        // What a fit along one parameter alone leaves over is that parameter's share of the error.
        let (residuals, columns) = (self.residuals(), left.len());
        for (axis, space, lines) in [(0, &along_u, columns), (1, &along_v, bottom.len())] {
            for line in 0..lines {
                let index =
                    |site: usize| if axis == 0 { site * columns + line } else { line * columns + site };
                let moves = space.fit(|site| residuals[index(site)]);
                for (site, basis) in space.sites.iter().enumerate() {
                    let (rest, sample) = (
                        residuals[index(site)] - space.value(basis, |k| moves[k]),
                        &mut self.samples[index(site)],
                    );
                    sample.blame[axis] += rest.xyz().dot(&sample.normal).abs();
                }
            }
        }
    }

    fn residuals(&self) -> Vec<Vec4> {
        let residual = |(at, sample): (NetPoint, &Sample)| ((sample.target - at.point) * at.weight).push(0.0);
        self.net.at_sites().into_iter().zip(&self.samples).map(residual).collect()
    }

    /// Solves and projects in turn, until the patch is accurate or that will not make it so.
    fn iterate(&mut self) {
        for _ in 0..=MAX_CORRECTIONS {
            self.net.fit(&self.residuals());
            self.measure();
            if !(1.0..=MAX_CORRECTABLE_EXCESS).contains(&self.largest(|sample| self.excess(sample)[0])) {
                break;
            }
        }
        self.mend_normals();
    }

    /// Tilts the smooth sides if their normals are off, unless that takes the patch too far from the surface.
    fn mend_normals(&mut self) {
        let (error, is_accurate) =
            (self.largest_normal_error(), |fit: &Self| fit.largest(|sample| fit.excess(sample)[0]) <= 1.0);
        if error <= self.max_normal_error || !is_accurate(self) {
            return;
        }
        let before = (self.net.points.clone(), self.samples.clone());
        let counts = self.net.spaces.each_ref().map(|space| space.sites.len());
        for side in (0..TILTING_SWEEPS).flat_map(|_| 0..4).filter(|&side| self.is_smooth[side]) {
            let sample = |site: usize| &self.samples[index_on_side(counts, side, site)];
            self.net.tilt_side(side, |site| sample(site).wanted_normal.map(|(normal, _)| normal));
        }
        self.measure();
        if !is_accurate(self) || self.largest_normal_error() >= error {
            (self.net.points, self.samples) = before;
        }
    }

    /// A sample's distance and its error in the normal, as multiples of what is allowed.
    fn excess(&self, sample: &Sample) -> [f64; 2] {
        [
            sample.distance / (SAMPLED_TOLERANCE_FRACTION * self.tolerance),
            sample.normal_error() / self.max_normal_error,
        ]
    }

    /// Measures the errors, and moves each target to the point of the surface that is closest to the patch's.
    fn measure(&mut self) {
        let chart = &self.plane.chart;
        let points = self.net.at_sites();
        let mut has_normal = Vec::with_capacity(points.len());
        for (at, sample) in points.iter().zip(&mut self.samples) {
            let point = at.point - sample.offset;
            let mut on_surface = chart.at(sample.uv);
            if (point - on_surface.point).norm() > ON_SURFACE_FRACTION * self.tolerance {
                sample.uv = chart.descend(point, sample.uv).uv;
                on_surface = chart.at(sample.uv);
            }
            sample.target = on_surface.point + sample.offset;
            sample.distance = Some((point - on_surface.point).norm())
                .filter(|distance| !distance.is_nan())
                .unwrap_or(f64::INFINITY);
            let normal =
                reliable_normal(on_surface.du, on_surface.dv).filter(|_| !self.plane.is_pole(sample.uv));
            (sample.normal, sample.wanted_normal) = (normal.unwrap_or(sample.normal), None);
            has_normal.push(normal.is_some());
        }
        self.measure_normals(&points, &has_normal);
    }

    /// Kinks arise only along the sides, since the spline itself is smooth. `has_normal` is false where the surface has none.
    fn measure_normals(&mut self, points: &[NetPoint], has_normal: &[bool]) {
        let counts = self.net.spaces.each_ref().map(|space| space.sites.len());
        let to_apex =
            |point: Vec3| self.plane.apexes.iter().map(|apex| (apex - point).norm()).fold(f64::MAX, f64::min);
        let reach = points.iter().map(|at| to_apex(at.point)).fold(0.0, f64::max);
        let fitted_normal = |index: usize| {
            let at = points[index];
            reliable_normal(at.du, at.dv)
                .filter(|_| has_normal[index] && to_apex(at.point) >= APEX_FRACTION * reach)
        };
        for side in (0..4).filter(|&side| self.is_smooth[side]) {
            let last = counts[side % 2] - 1;
            for (site, turn) in self.turns[side].iter().enumerate() {
                // Where the other side of a corner is a crease, the edge along that decides the normal.
                let other_side = if site == 0 { [3, 0][side % 2] } else { [1, 2][side % 2] };
                let (index, is_corner) = (index_on_side(counts, side, site), site == 0 || site == last);
                let Some(fitted) = fitted_normal(index).filter(|_| !is_corner || self.is_smooth[other_side])
                else {
                    continue;
                };

                let normal = (self.samples[index].normal + turn).normalize();
                let tangent = [points[index].du, points[index].dv][side % 2];
                let wanted = normal_of_side(normal, tangent).filter(|_| !is_corner).unwrap_or(normal);
                self.samples[index].wanted_normal =
                    Some((wanted, fitted.cross(&wanted).norm().min(1.0).asin()));
            }
        }
    }

    /// Every pair of spans in u and v.
    fn spans(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        let [columns, rows] = self.net.spaces.each_ref().map(|space| space.span_count());
        (0..columns).flat_map(move |column| (0..rows).map(move |row| [column, row]))
    }

    fn samples_in(&self, [column, row]: [usize; 2]) -> impl Iterator<Item = &Sample> + Clone {
        let [along_u, along_v] = &self.net.spaces;
        let line = move |i: usize| &self.samples[i * along_v.sites.len()..][along_v.sites_of_span(row)];
        along_u.sites_of_span(column).flat_map(line)
    }

    fn inaccurate_spans(&self) -> Vec<(usize, usize, Defect)> {
        let worst = [0, 1].map(|index| self.largest(|sample| self.excess(sample)[index].min(f64::MAX)));
        let (thresholds, mut defects) =
            (worst.map(|worst| (MIN_SHARE_OF_WORST * worst).max(1.0)), Vec::new());
        for span in self.spans().filter(|_| !self.samples.is_empty()) {
            let samples = self.samples_in(span);
            let exceeds =
                |index: usize| samples.clone().any(|sample| self.excess(sample)[index] > thresholds[index]);
            let defect = if exceeds(0) {
                Defect::Distance
            } else if exceeds(1) {
                Defect::Normal
            } else {
                continue;
            };
            let blame =
                [0, 1].map(|axis| samples.clone().map(|sample| sample.blame[axis]).fold(0.0, f64::max));
            let axes = (0..2).filter(|&axis| blame[axis] >= MIN_BLAME * blame[1 - axis]);
            defects.extend(axes.map(|axis| (axis, span[axis], defect)));
        }
        defects
    }

    /// The spans that are not proved free of folds, each with the direction along which it was seen.
    fn folds(&self, cusps: [bool; 4]) -> Vec<([usize; 2], Vec3)> {
        let [last_column, last_row] = self.net.spaces.each_ref().map(|space| space.span_count() - 1);
        let corner_spans = [[0, 0], [last_column, 0], [last_column, last_row], [0, last_row]];
        let fold = |(span, patch): ([usize; 2], crate::geom::BezierPatch)| {
            let normal = match self.samples.is_empty() {
                true => self.plane.chart.normal(Vec2::zeros()),
                false => central_direction(self.samples_in(span).map(|sample| sample.normal)),
            };
            let cusps = std::array::from_fn(|corner| cusps[corner] && span == corner_spans[corner]);
            let bounds = || Aabb::around(patch.points().iter().map(|&point| projected(point)));
            let is_at_tip =
                |apex: &Vec3| bounds().distance_squared(*apex).sqrt() <= APEX_FRACTION * bounds().size();
            let min_cosine =
                if self.plane.apexes.iter().any(is_at_tip) { MIN_TIP_COSINE } else { MIN_PLEAT_COSINE };
            let reach = || {
                let corners =
                    [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(|uv| patch.point(uv.into()));
                let chords = Interval::around((0..4).map(|i| (corners[i] - corners[(i + 1) % 4]).norm()));
                if chords.max > SLIVER_ASPECT_RATIO * chords.min { 2 } else { 1 }
            };
            (!patch.is_regular(normal, cusps)
                || !self.samples.is_empty() && patch.has_pleat(min_cosine, reach()))
            .then_some((span, normal))
        };
        self.spans().zip(self.net.surface().to_patches()).filter_map(fold).collect()
    }
}

fn reliable_normal(du: Vec3, dv: Vec3) -> Option<Vec3> {
    du.cross(&dv).try_normalize(MIN_SINE_FOR_NORMAL * du.norm() * dv.norm())
}

/// A direction that is at an acute angle to all of some unit normals, if there is one. Around the apex of a slender
/// cone their mean is not, so it is moved towards the point of their hull that is nearest to 0 (Gilbert's method).
fn central_direction(normals: impl Iterator<Item = Vec3> + Clone) -> Vec3 {
    let mut centre = normals.clone().sum::<Vec3>() / normals.clone().count() as f64;
    for _ in 0..MAX_CENTRING_STEPS {
        let furthest = normals.clone().min_by(|a, b| a.dot(&centre).total_cmp(&b.dot(&centre)));
        let Some(normal) = furthest.filter(|it| it.dot(&centre) < CENTRED_FRACTION * centre.norm_squared())
        else {
            break;
        };
        let step = normal - centre;
        centre -= step * (centre.dot(&step) / step.norm_squared()).max(-1.0);
    }
    centre.normalize()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn normals_that_crowd_on_one_side_of_a_slender_cone_give_nearly_its_axis() {
        let normals = [0.0, 0.2, 0.4, 0.6, 2.1, 4.2]
            .map(|turn: f64| Vec3::new(turn.cos(), turn.sin(), 0.1).normalize());
        let direction = central_direction(normals.into_iter());
        assert!(normals.iter().all(|normal| normal.dot(&direction) > 0.05), "{direction}");
    }
}
