//! Fits the interior of a patch to its face's surface. The four sides are given and do not change.
//!
//! The Coons patch at the sides' own degrees is tried first. It is exact on planes, between the rulings of ruled
//! surfaces, and (with one control point corrected) between the parameter lines of surfaces of revolution. Otherwise
//! the interior control points are fitted by least squares at the maximum degree, with parameter correction, and moved
//! within the tangent plane if the patch folds.

use super::control_net::ControlNet;
use super::path::coons;
use super::plane::LayoutPlane;
use super::polygon::{CUSP_ANGLE, PolygonSide, corner_angle, is_face_corner};
use super::settings::SAMPLED_TOLERANCE_FRACTION;
use super::sides::PatchFitter;
use crate::geom::{Frame, Interval, Surface, Vec2, Vec3, Vec4, projected, weighted};

/// Parameter correction is repeated at most this many times,
const MAX_CORRECTIONS: usize = 3;
/// and only while each round reduces the error to this fraction of what it was.
const MIN_PROGRESS: f64 = 0.85;
/// A folded patch is unfolded and fitted again at most this many times.
const MAX_UNFOLDINGS: usize = 3;
/// A patch within this fraction of its size from the surface is exact.
const EXACT_FRACTION: f64 = 1e-9;
/// A patch of low degree is checked at these values of each parameter. They are asymmetric, so that a symmetric error
/// cannot vanish at all of them.
const PROBES: [f64; 3] = [0.2, 0.5, 0.85];
/// A patch keeps the low degree of its sides if it is within this fraction of the tolerance.
const LOW_DEGREE_FRACTION: f64 = 0.05;
/// From a side that is off the surface, a patch returns to the surface at no more than this slope.
const MAX_RETURN_SLOPE: f64 = 0.1;
/// A patch's normals are compared on a grid with this many steps each way.
const WRINKLE_STEPS: usize = 11;
/// That grid keeps this far from the sides, since a cusp has no normal.
const WRINKLE_MARGIN: f64 = 0.01;

pub(super) struct FittedPatch {
    pub net: ControlNet,
    /// The largest measured distance from the surface, not counting what is due to the `gap`.
    pub error: f64,
    /// The largest measured distance of its sides from the surface.
    pub gap: f64,
    /// For each corner, whether the face has a cusp there. The Jacobian may then vanish at that corner.
    pub cusps: [bool; 4],
    /// Whether it neither folds nor wrinkles.
    pub is_regular: bool,
}

impl FittedPatch {
    /// Fits the patch of a cell with the shape `quad`. `boundary` is as for [`ControlNet::coons`].
    pub fn fit(
        quad: &[PolygonSide],
        boundary: &[Vec<Vec4>; 4],
        plane: &LayoutPlane,
        fitter: &PatchFitter,
    ) -> Self {
        let cusps = [0, 1, 2, 3].map(|i| is_face_corner(quad, i) && corner_angle(quad, i) < CUSP_ANGLE);
        let paths = [0, 1, 2, 3].map(|i| &quad[i].path);
        let surface_uv = |u: f64, v: f64| plane.parameters(coons(paths, u, v));
        let normal = plane.chart.normal(surface_uv(0.5, 0.5));

        if let Some((net, error)) = low_degree_patch(boundary, plane, &surface_uv, fitter.tolerance)
            && net.patch().is_regular(normal, cusps)
        {
            return Self { net, error, gap: 0.0, cusps, is_regular: true };
        }

        // A patch on a plane needs no fitting, only the freedom of a higher degree to unfold.
        let net = ControlNet::coons(boundary, [fitter.limits.max_degree; 2]);
        let mut fit = InteriorFit::new(net, plane, fitter, &surface_uv);
        let is_planar = fit.samples.is_empty();
        let mut error = if is_planar { 0.0 } else { fit.iterate() };

        // Unfolding moves the patch off a curved surface, so it is fitted again each time.
        let mut is_regular = fit.net.patch().is_regular(normal, cusps);
        for _ in 0..MAX_UNFOLDINGS {
            if is_regular || !fit.net.unfold(normal, cusps) {
                break;
            }
            if !is_planar {
                fit.project_samples();
                error = fit.iterate();
            }
            is_regular = fit.net.patch().is_regular(normal, cusps);
        }
        is_regular &= is_planar || !is_wrinkled(&fit.net);
        Self { net: fit.net, error, gap: fit.gap, cusps, is_regular }
    }
}

/// The patch at its sides' own degrees and its error, if it lies on the surface.
fn low_degree_patch(
    boundary: &[Vec<Vec4>; 4],
    plane: &LayoutPlane,
    surface_uv: &impl Fn(f64, f64) -> Vec2,
    tolerance: f64,
) -> Option<(ControlNet, f64)> {
    let mut net = ControlNet::coons(boundary, [1, 1]);
    if let Surface::Sphere { frame, .. } | Surface::Torus { frame, .. } | Surface::Revolution { frame, .. } =
        &*plane.chart.surface
        && net.degrees == [2, 2]
    {
        net.points[4] = revolved_middle_point(&net.points, frame);
    }
    let error = distance_from_planar_face(&net, plane).unwrap_or_else(|| {
        let patch = net.patch();
        let distance = |(u, v)| plane.chart.descend(patch.point(Vec2::new(u, v)), surface_uv(u, v)).distance;
        PROBES.into_iter().flat_map(|u| PROBES.map(|v| (u, v))).map(distance).fold(0.0, f64::max)
    });
    let diagonal = (projected(net.points[0]) - projected(net.points[net.points.len() - 1])).norm();
    (error <= (EXACT_FRACTION * diagonal).max(LOW_DEGREE_FRACTION * tolerance)).then_some((net, error))
}

/// Whether the normal turns by a right angle between adjacent samples. That is no fold, but as bad for a solver.
fn is_wrinkled(net: &ControlNet) -> bool {
    let patch = net.patch();
    let steps = || Interval::new(WRINKLE_MARGIN, 1.0 - WRINKLE_MARGIN).steps(WRINKLE_STEPS);
    let normal = |uv| {
        let [_, du, dv] = patch.point_and_derivatives(uv);
        du.cross(&dv)
    };
    let normals: Vec<Vec3> =
        steps().flat_map(|u| steps().map(move |v| Vec2::new(u, v))).map(normal).collect();
    let turns = |normals: &[Vec3], stride: usize| {
        normals.iter().zip(&normals[stride..]).any(|(a, b)| a.dot(b) <= 0.0)
    };
    turns(&normals, WRINKLE_STEPS + 1) || normals.chunks(WRINKLE_STEPS + 1).any(|row| turns(row, 1))
}

/// If the face is planar, the largest distance of a control point from it.
fn distance_from_planar_face(net: &ControlNet, plane: &LayoutPlane) -> Option<f64> {
    let Surface::Plane { frame } = &*plane.chart.surface else { return None };
    Some(net.points.iter().map(|&point| frame.local(projected(point)).z.abs()).fold(0.0, f64::max))
}

/// The middle control point of a biquadratic patch on a surface of revolution about the frame's z axis. It is exact
/// if two opposite sides are parallels and the other two are profiles.
fn revolved_middle_point(points: &[Vec4], frame: &Frame) -> Vec4 {
    // Of the two control points next to the first corner, that of the parallel is at the corner's height.
    let [corner, mut profile, mut parallel] = [0, 1, 3].map(|i| frame.local(projected(points[i])));
    if (profile.z - corner.z).abs() < (parallel.z - corner.z).abs() {
        std::mem::swap(&mut profile, &mut parallel);
    }
    // Scale the parallel's control point to the radius of the profile's.
    let radial = parallel.xy() * (profile.xy().dot(&corner.xy()) / corner.xy().norm_squared());
    let middle = weighted(frame.point(radial.x, radial.y, profile.z), points[1].w * points[3].w);
    if middle.iter().all(|x| x.is_finite()) { middle } else { points[4] }
}

/// What the fit knows about one pair of nodes.
struct FitSample {
    /// The surface's parameters of the last projection.
    uv: Vec2,
    /// How far the patch is meant to be off the surface here, because its sides are.
    offset: Vec3,
    target: Vec3,
}

/// A least-squares fit of the interior control points, with the weights and the sides fixed.
struct InteriorFit<'a> {
    net: ControlNet,
    plane: &'a LayoutPlane,
    fitter: &'a PatchFitter,
    /// One for each pair of nodes, v fastest. It is empty if the patch already lies on a planar face.
    samples: Vec<FitSample>,
    gap: f64,
}

impl<'a> InteriorFit<'a> {
    fn new(
        net: ControlNet,
        plane: &'a LayoutPlane,
        fitter: &'a PatchFitter,
        surface_uv: &impl Fn(f64, f64) -> Vec2,
    ) -> Self {
        let mut fit = Self { net, plane, fitter, samples: Vec::new(), gap: 0.0 };
        if distance_from_planar_face(&fit.net, plane)
            .is_some_and(|distance| distance <= LOW_DEGREE_FRACTION * fitter.tolerance)
        {
            return fit;
        }

        // A fitted side differs from its path in two ways: it is shifted along the surface, since it has a different
        // parameterisation, and it may be offset from the surface. Measure both along all sides, as two columns.
        let (patch, count) = (fit.net.patch(), fitter.nodes.len());
        let mut deviations = |u: f64, v: f64| {
            let (point, mut uv) = (patch.point(Vec2::new(u, v)), surface_uv(u, v));
            let total = point - plane.chart.point(uv);
            let offset = point - plane.project(point, &mut uv);
            fit.gap = fit.gap.max(offset.norm());
            nalgebra::Matrix3x2::from_columns(&[total - offset, offset])
        };
        let nodes_and_ends = || [0.0].into_iter().chain(fitter.nodes.iter().copied()).chain([1.0]);
        let [bottom, top] =
            [0.0, 1.0].map(|v| nodes_and_ends().map(|u| deviations(u, v)).collect::<Vec<_>>());
        let [left, right] =
            [0.0, 1.0].map(|u| fitter.nodes.iter().map(|&v| deviations(u, v)).collect::<Vec<_>>());

        // Blend both into the interior as in a Coons patch. The shift fades linearly. The offset fades with the highest
        // power that the slope limit and the degree allow, so that the patch is soon back on the surface.
        let [_, du, dv] = patch.point_and_derivatives(Vec2::repeat(0.5));
        let width = f64::INFINITY.min(du.norm()).min(dv.norm());
        let power = ((MAX_RETURN_SLOPE * width / fit.gap).min(fitter.limits.max_degree as f64) as i32).max(1);
        for (i, j) in (0..count).flat_map(|i| (0..count).map(move |j| (i, j))) {
            let (u, v) = (fitter.nodes[i], fitter.nodes[j]);
            let blend = |column: usize, power: i32| {
                let [west, east, south, north] = [1.0 - u, u, 1.0 - v, v].map(|weight| weight.powi(power));
                let [near, far] =
                    [&bottom, &top].map(|side| side[i + 1] - side[0] * west - side[count + 1] * east);
                Vec3::from((near * south + far * north + left[j] * west + right[j] * east).column(column))
            };
            let (uv, shift, offset) = (surface_uv(u, v), blend(0, 1), blend(1, power));
            fit.samples.push(FitSample { uv, offset, target: plane.chart.point(uv) + shift + offset });
        }
        fit
    }

    /// Solves and projects in turn until the patch is accurate or stops improving. Returns the last error.
    fn iterate(&mut self) -> f64 {
        let mut error = f64::INFINITY;
        for _ in 0..=MAX_CORRECTIONS {
            self.solve();
            let previous = std::mem::replace(&mut error, self.project_samples());
            if error <= SAMPLED_TOLERANCE_FRACTION * self.fitter.tolerance || error > MIN_PROGRESS * previous
            {
                break;
            }
        }
        error
    }

    /// Moves the interior control points towards the targets. The samples form a tensor-product grid, so the curve's
    /// pseudoinverse is applied along u and then along v.
    fn solve(&mut self) {
        let PatchFitter { pseudoinverse, nodes, bases, .. } = self.fitter;
        let (count, degree) = (nodes.len(), self.net.degrees[0]);
        let values = self.net.evaluate_grid(bases);
        let residuals: Vec<Vec3> = values
            .iter()
            .zip(&self.samples)
            .map(|(value, sample)| sample.target * value.w - value.xyz())
            .collect();
        for i in 0..degree - 1 {
            let along_u =
                |l: usize| (0..count).map(|k| residuals[k * count + l] * pseudoinverse[(i, k)]).sum();
            let row: Vec<Vec3> = (0..count).map(along_u).collect();
            for j in 0..degree - 1 {
                let step: Vec3 =
                    row.iter().enumerate().map(|(l, residual)| residual * pseudoinverse[(j, l)]).sum();
                self.net.points[(i + 1) * (degree + 1) + j + 1] += step.push(0.0);
            }
        }
    }

    /// Moves each target to the projection of the patch's point, and returns the largest error.
    fn project_samples(&mut self) -> f64 {
        // Up to half the tolerance, a gap may come from fitting the sides and counts as error. The rest is taken to be a
        // gap between the source's edges and its surface, which is reported separately.
        let source_gap = (self.gap - self.fitter.tolerance / 2.0).max(0.0);
        let mut error: f64 = 0.0;
        for (value, sample) in self.net.evaluate_grid(&self.fitter.bases).into_iter().zip(&mut self.samples) {
            let point = projected(value);
            let projection = self.plane.project(point - sample.offset, &mut sample.uv);
            sample.target = projection + sample.offset;
            error = error.max((point - sample.target).norm()).max((point - projection).norm() - source_gap);
        }
        if error.is_nan() { f64::INFINITY } else { error }
    }
}
