//! Fitting one trimmed B-spline surface to a smooth region.
//!
//! The region is laid flat, and a surface is fitted over the rectangle around it. Spans are halved where points are
//! too far from the surface, and after each fit every point moves to the parameters of its closest point.
//!
//! A CAD system's mesh has too few vertices to decide a surface. So points are added between them, on the cubic
//! triangles that the vertices' normals give (Vlachos, Peters, Boyd and Mitchell 2001). Those normals come from the
//! neighbouring surface where that is tangent, and the points of a border are moved onto it. That makes the fit meet
//! its neighbours, and leave them tangentially. A dense mesh, such as a scan, needs no more points. Its regions take
//! in one more ring of vertices instead, so that neighbouring fits agree.

use rustc_hash::FxHashSet;

use super::flatten::Submesh;
use super::smooth::{SmoothMesh, VertexNormal};
use super::surface::FreeSurface;
use crate::geom::{Interval, Knots, NurbsSurface, Surface, Vec2, Vec3, WeightedPoint, fit_scattered};
use crate::model::interrupt::checkpoint;
use crate::ops::heal::manifold::triangles::next;

/// The weight of an added point inside the region. A vertex has 1, since only it is known to be on the true surface.
const GUIDE_WEIGHT: f64 = 0.03;
/// The weight of a point of a border, which the neighbouring face must pass too.
const BORDER_WEIGHT: f64 = 3.0;
/// The weight of the second differences of the control points, for a sparse and for a dense mesh. It is just enough
/// to keep the surface calm where it has no points, and more for a mesh that may have noise.
const SMOOTHING: [f64; 2] = [1e-4, 1e-2];
/// A side gets an added point for each this fraction of the region's size, so that few spans have none.
const GUIDE_SPACING: f64 = 1.0 / 32.0;
/// A triangle is a needle if a side is more than this many times as long as another.
const MIN_NEEDLE_RATIO: f64 = 6.0;
/// The most points that are added on one side.
const MAX_GUIDES_PER_SIDE: usize = 7;
/// The surface extends beyond the region by this fraction of its extent, so that edges stay inside its domain.
const MARGIN: f64 = 0.04;
/// It also extends by this fraction of the longest side of the border, which is how far an edge can bulge.
const MARGIN_PER_SIDE: f64 = 0.1;
/// The most control points of a surface, for a sparse and for a dense mesh. A region that needs more is split.
const MAX_CONTROL_POINTS: [usize; 2] = [1000, 400];
/// Any region may have this many control points, and [`CONTROL_POINTS_PER_VERTEX`] more for each vertex.
const BASE_CONTROL_POINTS: usize = 40;
/// A trimmed surface has control points outside its face, so it needs several for each vertex to pass them all.
const CONTROL_POINTS_PER_VERTEX: usize = 5;
/// With up to this many control points, halving spans is tried in each direction alone. A strip needs only one.
const MAX_POINTS_FOR_TRIALS: usize = 400;
/// Refinement of a sparse region aims at this fraction of the largest error that is allowed.
const AIM: f64 = 0.1;
/// Opposite sides of a surface must be this fraction of its length apart, as the ends of three quarters of a circle are.
const MIN_OPENING: f64 = 0.3;
/// The smallest cosine between the normals of a triangle and the surface (60 degrees).
const MIN_NORMAL_COSINE: f64 = 0.5;
/// Triangles with at most this fraction of the area may lean further. Meshers leave slivers, and scans have noise.
const MAX_LEANING_FRACTION: f64 = 0.02;

/// The points that a surface is fitted to.
#[derive(Clone)]
struct Samples {
    /// The region's vertices come first.
    points: Vec<WeightedPoint>,
    /// For each point, how far the surface may be from it. That is more for a point that is only an estimate.
    max_errors: Vec<f64>,
    /// The indices of the points on the region's border.
    on_border: Vec<usize>,
}

/// A surface, with the samples at their closest points on it.
struct Fit {
    surface: NurbsSurface,
    points: Vec<WeightedPoint>,
    errors: Vec<f64>,
}

/// A B-spline surface that is within the limits of these facets, if one is found.
pub(super) fn fit_spline(smooth: &SmoothMesh, members: &[usize], is_dense: bool) -> Option<FreeSurface> {
    let mesh = smooth.facets.mesh;
    let submesh = Submesh::new(mesh, smooth.facets.triangles(members));
    let flat = submesh.flattened()?;
    let (samples, domain) = samples(smooth, &submesh, &flat, is_dense);
    let fit = refined(&samples, domain, submesh.points.len(), is_dense)?;

    if is_nearly_closed(&fit.surface) {
        return None;
    }
    let parameters = submesh.vertices.iter().zip(&fit.points).map(|(&vertex, sample)| (vertex, sample.uv));
    let mut surface = FreeSurface::new(Surface::Nurbs(fit.surface), mesh, parameters.collect());
    surface.border_error = samples.on_border.iter().map(|&index| fit.errors[index]).fold(0.0, f64::max);
    surface.is_dense = is_dense;

    // Between the vertices, the surface must stay near the triangles and face as they do.
    let (mut area, mut leaning_area) = (0.0, 0.0);
    for &triangle in &submesh.triangles {
        let ([a, b, c], cross) = (mesh.points(triangle), mesh.cross(triangle));
        let probes = [[1.0 / 3.0; 3], [0.5, 0.5, 0.0], [0.0, 0.5, 0.5], [0.5, 0.0, 0.5]];
        for (index, weights) in probes.into_iter().enumerate().take(if is_dense { 1 } else { 4 }) {
            let point = a * weights[0] + b * weights[1] + c * weights[2];
            let closest =
                surface.chart.descend(point, surface.parameters_in(mesh.corners[triangle], weights));
            surface.sag = surface.sag.max(closest.distance);
            if index == 0 && surface.chart.normal(closest.uv).dot(&cross) < MIN_NORMAL_COSINE * cross.norm() {
                leaning_area += cross.norm();
            }
        }
        area += cross.norm();
    }
    let max_sag = if is_dense { smooth.limits.scan_error.max(smooth.limits.sag) } else { smooth.limits.sag };
    (surface.sag <= max_sag && leaning_area <= MAX_LEANING_FRACTION * area).then_some(surface)
}

/// Whether two opposite sides of a surface come near each other. Other programs then project edges onto the wrong one.
fn is_nearly_closed(surface: &NurbsSurface) -> bool {
    let domain = surface.knots().each_ref().map(Knots::domain);
    (0..2).any(|axis| {
        domain[1 - axis].steps(4).any(|level| {
            let at =
                |t: f64| surface.point(if axis == 0 { Vec2::new(t, level) } else { Vec2::new(level, t) });
            (at(domain[axis].max) - at(domain[axis].min)).norm() < MIN_OPENING * domain[axis].length()
        })
    })
}

/// The points to fit, and the surface's domain.
fn samples(
    smooth: &SmoothMesh,
    submesh: &Submesh,
    flat: &[Vec2],
    is_dense: bool,
) -> (Samples, [Interval; 2]) {
    let (mesh, limits) = (smooth.facets.mesh, smooth.limits);
    let extents = [0, 1].map(|axis| Interval::around(flat.iter().map(|uv| uv[axis])));
    let spacing = GUIDE_SPACING * extents[0].length().max(extents[1].length());
    let max_error = if is_dense { limits.scan_error } else { limits.vertex_error };
    let vertices =
        flat.iter().zip(&submesh.points).map(|(&uv, &point)| WeightedPoint { uv, point, weight: 1.0 });
    let mut samples = Samples {
        points: vertices.collect(),
        max_errors: vec![max_error; flat.len()],
        on_border: Vec::new(),
    };
    let (mut longest_border_side, mut overlap) = (0f64, FxHashSet::default());
    for (&triangle, corners) in submesh.triangles.iter().zip(&submesh.corners) {
        let (uvs, points) = (corners.map(|vertex| flat[vertex]), mesh.points(triangle));
        let curved = (!is_dense && !smooth.is_sliver(triangle))
            .then(|| CurvedTriangle::new(points, [0, 1, 2].map(|k| smooth.normal_at(3 * triangle + k))));
        let guide = |curved: &CurvedTriangle, weights: [f64; 3]| WeightedPoint {
            uv: (0..3).map(|k| uvs[k] * weights[k]).sum(),
            point: curved.point(weights),
            weight: GUIDE_WEIGHT,
        };
        let max_guide_error = |curved: &CurvedTriangle| 3.0 * max_error + curved.largest_bulge();
        if let Some(curved) = &curved {
            samples.add(guide(curved, [1.0 / 3.0; 3]), max_guide_error(curved));
        }
        for (k, side) in (3 * triangle..3 * triangle + 3).enumerate() {
            let (following, twin) = ((k + 1) % 3, mesh.twin(side));
            let is_border = twin.is_none_or(|twin| !submesh.index_of.contains_key(&(twin / 3)));
            let length = (points[following] - points[k]).norm();
            if is_border {
                longest_border_side = longest_border_side.max(length);
                samples.points[corners[k]].weight = BORDER_WEIGHT;
                samples.on_border.push(corners[k]);
            }

            // A dense region takes in the vertex across its border, at the parameters of its mirror image.
            let Some(curved) = &curved else {
                if let Some(twin) = twin.filter(|_| is_dense && is_border && smooth.is_smooth(side))
                    && smooth.is_free(smooth.facet_of(twin))
                    && overlap.insert(mesh.start(next(next(twin))))
                {
                    let (point, along) = (mesh.point(next(next(twin))), (uvs[following] - uvs[k]) / length);
                    let forward = (point - points[k]).dot(&(points[following] - points[k])) / length;
                    let outward = Vec2::new(along.y, -along.x) * mesh.cross(twin / 3).norm() / length;
                    let uv = uvs[k] + along * forward + outward;
                    samples.add(WeightedPoint { uv, point, weight: 1.0 }, f64::INFINITY);
                }
                continue;
            };

            // A sparse one gets points along each side, once. Those of a border lie on the neighbour's surface.
            if !is_border && twin < Some(side) {
                continue;
            }
            let count = ((length / spacing) as usize).clamp(1, MAX_GUIDES_PER_SIDE);
            for step in 1..=count {
                let (mut weights, fraction) = ([0.0; 3], step as f64 / (count + 1) as f64);
                (weights[k], weights[following]) = (1.0 - fraction, fraction);
                let mut sample = guide(curved, weights);
                if !is_border {
                    samples.add(sample, max_guide_error(curved));
                    continue;
                }
                if let Some((shape, _)) = smooth.surface_across(side) {
                    let (distance, normal) = shape.distance_and_normal(sample.point);
                    sample.point -= normal * distance;
                }
                samples.on_border.push(samples.points.len());
                samples.add(WeightedPoint { weight: 1.0 / count as f64, ..sample }, 2.0 * max_error);
            }
        }
    }
    let domain = [0, 1].map(|axis| {
        let extent = Interval::around(samples.points.iter().map(|sample| sample.uv[axis]));
        let margin =
            MARGIN * extent.length() + (MARGIN_PER_SIDE * longest_border_side).min(extent.length() / 4.0);
        Interval::new(extent.min - margin, extent.max + margin)
    });
    (samples, domain)
}

impl Samples {
    fn add(&mut self, point: WeightedPoint, max_error: f64) {
        self.points.push(point);
        self.max_errors.push(max_error);
    }

    /// The largest ratio of a point's error to its limit.
    fn excess(&self, fit: &Fit) -> f64 {
        fit.errors.iter().zip(&self.max_errors).map(|(error, limit)| error / limit).fold(0.0, f64::max)
    }

    /// The sum of the squares of those ratios.
    fn cost(&self, fit: &Fit) -> f64 {
        fit.errors.iter().zip(&self.max_errors).map(|(error, limit)| (error / limit).powi(2)).sum()
    }
}

/// Fits with more and more spans, until the points are close enough or the control points run out.
fn refined(samples: &Samples, domain: [Interval; 2], vertex_count: usize, is_dense: bool) -> Option<Fit> {
    let max_points = MAX_CONTROL_POINTS[usize::from(is_dense)]
        .min(BASE_CONTROL_POINTS + CONTROL_POINTS_PER_VERTEX * vertex_count);
    let (aim, smoothing) = (if is_dense { 0.7 } else { AIM }, SMOOTHING[usize::from(is_dense)]);
    let point_count = |breaks: &[Vec<f64>; 2]| (breaks[0].len() + 2) * (breaks[1].len() + 2);
    let mut breaks = domain.map(|range| vec![range.min, range.max]);
    let mut fit = Fit::new(&breaks, &samples.points, smoothing)?;
    while samples.excess(&fit) > aim {
        checkpoint();

        // Halve the spans that hold a point which is too far away.
        let far = fit.points.iter().zip(&fit.errors).zip(&samples.max_errors);
        let far: Vec<Vec2> =
            far.filter(|((_, error), limit)| **error > aim * **limit).map(|at| at.0.0.uv).collect();
        let [finer_u, finer_v] = [0, 1].map(|axis| halved(&breaks[axis], far.iter().map(|uv| uv[axis])));
        let both = [finer_u.clone(), finer_v.clone()];
        let is_small = !is_dense && point_count(&breaks) <= MAX_POINTS_FOR_TRIALS;
        let choices = match !is_small && point_count(&both) <= max_points {
            true => vec![both],
            false => vec![[finer_u, breaks[1].clone()], [breaks[0].clone(), finer_v]],
        };
        let fits =
            choices.into_iter().filter(|choice| point_count(choice) <= max_points).filter_map(|choice| {
                let finer = Fit::new(&choice, &fit.points, smoothing)?;
                Some((samples.cost(&finer), choice, finer))
            });
        let Some((_, choice, finer)) = fits.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
        (breaks, fit) = (choice, finer);
    }
    (samples.excess(&fit) <= 1.0).then_some(fit)
}

/// The breaks, with one more in the middle of each span that holds one of the parameters.
fn halved(breaks: &[f64], parameters: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut is_marked = vec![false; breaks.len() - 1];
    parameters.for_each(|t| is_marked[breaks[1..breaks.len() - 1].partition_point(|&at| at <= t)] = true);
    let middles = breaks.windows(2).zip(is_marked).flat_map(|(span, is_marked)| {
        is_marked.then(|| span[0].midpoint(span[1])).into_iter().chain([span[1]])
    });
    [breaks[0]].into_iter().chain(middles).collect()
}

impl Fit {
    fn new(breaks: &[Vec<f64>; 2], points: &[WeightedPoint], smoothing: f64) -> Option<Self> {
        let knots = [Knots::for_fit(3, &breaks[0], &[]).ok()?, Knots::for_fit(3, &breaks[1], &[]).ok()?];
        let surface = fit_scattered(&knots, points, smoothing)?;

        // One Gauss-Newton step moves each point toward its closest point, and what it leaves is the error.
        let (mut points, mut errors) = (points.to_vec(), Vec::with_capacity(points.len()));
        for sample in &mut points {
            let [point, du, dv] = surface.point_and_derivatives(sample.uv);
            let (miss, normal) = (sample.point - point, du.cross(&dv));
            let step =
                Vec2::new(miss.cross(&dv).dot(&normal), du.cross(&miss).dot(&normal)) / normal.norm_squared();
            let uv = Vec2::from_fn(|axis, _| knots[axis].domain().clamp(sample.uv[axis] + step[axis]));
            let distance = (surface.point(uv) - sample.point).norm();
            if distance < miss.norm() {
                sample.uv = uv;
            }
            errors.push(distance.min(miss.norm()));
        }
        Some(Self { surface, points, errors })
    }
}

/// A cubic triangle through three points, which is perpendicular to their normals there.
struct CurvedTriangle {
    points: [Vec3; 3],
    /// For each side, how its derivative differs from the chord at its start, and the same from its end backward.
    bulges: [[Vec3; 2]; 3],
}

impl CurvedTriangle {
    fn new(points: [Vec3; 3], normals: [VertexNormal; 3]) -> Self {
        let shortest = (0..3).map(|k| (points[(k + 1) % 3] - points[k]).norm()).fold(f64::INFINITY, f64::min);
        let bulges = [0, 1, 2].map(|k| {
            let (start, end, chord) = (normals[k], normals[(k + 1) % 3], points[(k + 1) % 3] - points[k]);
            let at_start = -start.normal * start.normal.dot(&chord);
            let at_end = end.normal * end.normal.dot(&chord);

            // A small error in a normal would bend a needle's long side far. So that bulges only as much as both ends say.
            if chord.norm() > MIN_NEEDLE_RATIO * shortest {
                let smaller = if at_start.norm() < at_end.norm() { at_start } else { at_end };
                return [if at_start.dot(&at_end) > 0.0 { smaller } else { Vec3::zeros() }; 2];
            }

            // If one normal is less reliable, the side is the parabola that the other gives.
            match start.reliability.cmp(&end.reliability) {
                std::cmp::Ordering::Greater => [at_start; 2],
                std::cmp::Ordering::Less => [at_end; 2],
                std::cmp::Ordering::Equal => [at_start, at_end],
            }
        });
        Self { points, bulges }
    }

    /// The largest difference between a side's derivative and its chord. The side sags by a quarter of that.
    fn largest_bulge(&self) -> f64 {
        self.bulges.as_flattened().iter().map(Vec3::norm).fold(0.0, f64::max)
    }

    /// The point with these barycentric coordinates.
    fn point(&self, weights: [f64; 3]) -> Vec3 {
        let term = |k: usize| {
            let [a, b, c] = [k, k + 1, k + 2].map(|i| weights[i % 3]);
            let [at_start, at_end] = self.bulges[k];
            self.points[k] * a + (at_start * (a + c / 2.0) + at_end * (b + c / 2.0)) * (a * b)
        };
        (0..3).map(term).sum()
    }
}
