//! A quadrilateral's patch: its sides are given, and its inside is fitted to the surface.

use super::complex::{Cell, Complex};
use super::net::Net;
use super::path::coons;
use super::plane::Plane;
use super::polygon::{CUSP, angle, is_given};
use super::sides::Fitter;
use crate::geom::{Frame, Interval, Surface, Vec2, Vec3, Vec4, projected, weighted};

/// How often the points that the fit aims at are moved to where it came nearest.
const CORRECTIONS: usize = 3;
/// The share of the tolerance that the error at the samples may reach. Between them it is a little more.
pub(super) const SAMPLED_SHARE: f64 = 0.85;
/// A patch within this share of its size of the surface is exact.
const EXACT: f64 = 1e-9;
/// Where a patch that may be exact is checked, along each parameter.
const PROBES: [f64; 3] = [0.2, 0.5, 0.85];
/// A patch whose sides allow a low degree keeps it if it is within this share of the tolerance.
const LOW_DEGREE_SHARE: f64 = 0.05;
/// The greatest slope at which a patch comes back to the surface from a side that is off it.
const STEEPEST_LIFT: f64 = 0.1;
/// The steps in which a patch is searched for a normal that swings about.
const CRUMPLE_STEPS: usize = 11;
/// They keep this far from the sides, where a cusp has no normal.
const CRUMPLE_MARGIN: f64 = 0.01;

pub(super) struct Patch {
    pub net: Net,
    /// The largest measured distance from the surface, beyond what its sides have.
    pub error: f64,
    /// How far its sides are from the surface.
    pub gap: f64,
    pub cusps: [bool; 4],
    pub is_regular: bool,
}

impl Patch {
    pub fn new(complex: &Complex, cell: &Cell, plane: &Plane, fitter: &Fitter) -> Self {
        let limbs = cell.limbs();
        let cusps = [0, 1, 2, 3].map(|i| is_given(&limbs, i) && angle(&limbs, i) < CUSP);
        let sides = [0, 1, 2, 3].map(|i| {
            let leg = &cell.legs[i];
            let mut points =
                complex.sides[leg.side].fit.as_ref().map_or(Vec::new(), |fit| fit.points.clone());
            if leg.forward != (i < 2) {
                points.reverse();
            }
            points
        });
        let paths = [0, 1, 2, 3].map(|i| &limbs[i].path);
        let uv = |u: f64, v: f64| plane.parameters(coons(paths, u, v));
        let normal = plane.chart.normal(uv(0.5, 0.5));
        let simple = simple(Net::coons(&sides, [1, 1]), plane, &uv, fitter);
        if let Some((net, error)) = simple.filter(|(net, _)| net.patch().is_regular(normal, cusps)) {
            return Self { net, error, gap: 0.0, cusps, is_regular: true };
        }
        let mut fit = SurfaceFit::new(Net::coons(&sides, [fitter.limits.max_degree; 2]), plane, fitter, &uv);
        let is_flat = fit.samples.is_empty();
        let mut error = if is_flat { 0.0 } else { fit.settle() };
        let mut is_regular = fit.net.patch().is_regular(normal, cusps);
        for _ in 0..CORRECTIONS {
            if is_regular || !fit.net.unfold(normal, cusps) {
                break;
            }
            if !is_flat {
                fit.measure();
                error = fit.settle();
            }
            is_regular = fit.net.patch().is_regular(normal, cusps);
        }
        is_regular &= is_flat || !is_crumpled(&fit.net);
        Self { net: fit.net, error, gap: fit.gap, cusps, is_regular }
    }
}

/// The patch of its sides' own degrees and its error, if that is on the surface: on a plane, between rulings,
/// or between the parameter lines of a sphere or torus.
fn simple(
    mut net: Net,
    plane: &Plane,
    uv: &impl Fn(f64, f64) -> Vec2,
    fitter: &Fitter,
) -> Option<(Net, f64)> {
    let size = (projected(net.points[0]) - projected(net.points[net.points.len() - 1])).norm();
    let error = |net: &Net| {
        let patch = net.patch();
        let miss = |(u, v)| plane.chart.descend(patch.point(Vec2::new(u, v)), uv(u, v)).distance;
        PROBES.into_iter().flat_map(|u| PROBES.map(|v| (u, v))).map(miss).fold(0.0, f64::max)
    };
    if let (
        Surface::Sphere { frame, .. } | Surface::Torus { frame, .. } | Surface::Revolution { frame, .. },
        [2, 2],
    ) = (&*plane.chart.surface, net.degrees)
    {
        net.points[4] = turned_middle(&net.points, frame);
    }
    let error = height(&net, plane).unwrap_or_else(|| error(&net));
    (error <= (EXACT * size).max(LOW_DEGREE_SHARE * fitter.tolerance)).then_some((net, error))
}

/// Whether the normal turns by a right angle from one sample to the next. That is no fold, but as bad to a solver.
fn is_crumpled(net: &Net) -> bool {
    let (patch, steps) =
        (net.patch(), || Interval::new(CRUMPLE_MARGIN, 1.0 - CRUMPLE_MARGIN).steps(CRUMPLE_STEPS));
    let normal = |uv| {
        let [_, du, dv] = patch.point_and_derivatives(uv);
        du.cross(&dv)
    };
    let normals: Vec<Vec3> =
        steps().flat_map(|u| steps().map(move |v| Vec2::new(u, v))).map(normal).collect();
    let swings =
        |line: &[Vec3], stride: usize| line.iter().zip(&line[stride..]).any(|(a, b)| a.dot(b) <= 0.0);
    swings(&normals, CRUMPLE_STEPS + 1) || normals.chunks(CRUMPLE_STEPS + 1).any(|row| swings(row, 1))
}

/// If the face is flat, the largest distance of a control point from it.
fn height(net: &Net, plane: &Plane) -> Option<f64> {
    let Surface::Plane { frame } = &*plane.chart.surface else { return None };
    Some(net.points.iter().map(|&point| frame.local(projected(point)).z.abs()).fold(0.0, f64::max))
}

/// The middle control point of nine on a surface of revolution, if one pair of sides are its parallels.
fn turned_middle(points: &[Vec4], frame: &Frame) -> Vec4 {
    let [corner, mut profile, mut parallel] = [0, 1, 3].map(|place| frame.local(projected(points[place])));
    if (profile.z - corner.z).abs() < (parallel.z - corner.z).abs() {
        std::mem::swap(&mut profile, &mut parallel);
    }
    let across = parallel.xy() * (profile.xy().dot(&corner.xy()) / corner.xy().norm_squared());
    let middle = weighted(frame.point(across.x, across.y, profile.z), points[1].w * points[3].w);
    if middle.iter().all(|x| x.is_finite()) { middle } else { points[4] }
}

/// Least squares for the inner control points, with the weights and the sides held.
struct SurfaceFit<'a> {
    net: Net,
    plane: &'a Plane,
    fitter: &'a Fitter,
    /// For each pair of nodes: the surface's parameters, what the sides' distance from the surface adds there,
    /// and the point to aim at.
    samples: Vec<(Vec2, Vec3, Vec3)>,
    gap: f64,
}

impl<'a> SurfaceFit<'a> {
    fn new(net: Net, plane: &'a Plane, fitter: &'a Fitter, uv: &impl Fn(f64, f64) -> Vec2) -> Self {
        let mut fit = Self { net, plane, fitter, samples: Vec::new(), gap: 0.0 };
        if height(&fit.net, plane).is_some_and(|own| own <= LOW_DEGREE_SHARE * fitter.tolerance) {
            return fit;
        }
        // A side runs at another pace than its path, and may be off the surface. Both are blended inward, the
        // second as steeply as it may be, so that the patch is soon back on the surface.
        let (patch, count) = (fit.net.patch(), fitter.nodes.len());
        let nodes: Vec<f64> = [0.0].into_iter().chain(fitter.nodes.iter().copied()).chain([1.0]).collect();
        let mut offsets = |at: Vec2| {
            let (own, mut uv) = (patch.point(at), uv(at.x, at.y));
            let (slip, lift) = (own - plane.chart.point(uv), own - plane.foot(own, &mut uv));
            fit.gap = fit.gap.max(lift.norm());
            nalgebra::Matrix3x2::from_columns(&[slip - lift, lift])
        };
        let [low, high] =
            [0.0, 1.0].map(|v| nodes.iter().map(|&u| offsets(Vec2::new(u, v))).collect::<Vec<_>>());
        let [left, right] =
            [0.0, 1.0].map(|u| fitter.nodes.iter().map(|&v| offsets(Vec2::new(u, v))).collect::<Vec<_>>());
        let width = patch.point_and_derivatives(Vec2::repeat(0.5))[1..]
            .iter()
            .map(Vec3::norm)
            .fold(f64::INFINITY, f64::min);
        let power = ((STEEPEST_LIFT * width / fit.gap).min(fitter.limits.max_degree as f64) as i32).max(1);
        for (i, j) in (0..count).flat_map(|i| (0..count).map(move |j| (i, j))) {
            let (u, v) = (fitter.nodes[i], fitter.nodes[j]);
            let blend = |column: usize, power: i32| {
                let [west, east, south, north] = [1.0 - u, u, 1.0 - v, v].map(|share| share.powi(power));
                let [near, far] =
                    [&low, &high].map(|side| side[i + 1] - side[0] * west - side[count + 1] * east);
                Vec3::from((near * south + far * north + left[j] * west + right[j] * east).column(column))
            };
            let (slip, lift) = (blend(0, 1), blend(1, power));
            fit.samples.push((uv(u, v), lift, plane.chart.point(uv(u, v)) + slip + lift));
        }
        fit
    }

    /// Fits and measures by turns, and gives the last error.
    fn settle(&mut self) -> f64 {
        let mut error = f64::INFINITY;
        for _ in 0..=CORRECTIONS {
            self.solve();
            let before = std::mem::replace(&mut error, self.measure());
            if error <= SAMPLED_SHARE * self.fitter.tolerance || error > SAMPLED_SHARE * before {
                break;
            }
        }
        error
    }

    fn solve(&mut self) {
        let (Fitter { solution, nodes, bases, .. }, inner) = (self.fitter, self.net.degrees[0] - 1);
        let values = self.net.at_nodes(bases);
        let misses: Vec<Vec3> = values
            .iter()
            .zip(&self.samples)
            .map(|(value, sample)| sample.2 * value.w - value.xyz())
            .collect();
        for i in 0..inner {
            let column =
                |l: usize| (0..nodes.len()).map(|k| misses[k * nodes.len() + l] * solution[(i, k)]).sum();
            let row: Vec<Vec3> = (0..nodes.len()).map(column).collect();
            for j in 0..inner {
                let step: Vec3 = row.iter().enumerate().map(|(l, miss)| miss * solution[(j, l)]).sum();
                self.net.points[(i + 1) * (inner + 2) + j + 1] += step.push(0.0);
            }
        }
    }

    /// Moves the aims to where the patch comes nearest, and gives the largest distance.
    fn measure(&mut self) -> f64 {
        let mut error: f64 = 0.0;
        for (value, (uv, lift, aim)) in
            self.net.at_nodes(&self.fitter.bases).into_iter().zip(&mut self.samples)
        {
            let own = projected(value);
            let foot = self.plane.foot(own - *lift, uv);
            *aim = foot + *lift;
            // What the sides' own fits miss counts against the tolerance; what the edges miss does not.
            error = error
                .max((own - *aim).norm())
                .max((own - foot).norm() - (self.gap - self.fitter.tolerance / 2.0).max(0.0));
        }
        if error.is_nan() { f64::INFINITY } else { error }
    }
}
