//! Deciding whether a region's vertices lie on its surface by design or by chance.
//!
//! Any three parallel lines lie on a cylinder, any two coaxial circles on a sphere, and any three on a torus. With
//! mirror symmetry, one more does. So the vertices are sorted into rows by their angle around the surface. A region
//! needs more rows than would fit by chance, or rows at the equal steps that a mesher makes. It must also not look
//! like a patch of a free-form surface.

use std::f64::consts::TAU;

use rustc_hash::FxHashSet;

use super::facets::{Facets, MAX_TURN};
use super::growth::SurfaceRegion;
use super::guesses::{plane, principal_axes};
use super::primitive::Kind;
use crate::geom::{Frame, Interval, SharedSorts, Vec3};
use crate::ops::heal::manifold::triangles::next;

/// Strong evidence needs this many vertices more than the surface has parameters.
const MIN_SURPLUS_VERTICES: usize = 3;
/// Vertices within this many gaps of each other are in the same row, and steps that differ by no more are equal.
const ROW_TOLERANCE: f64 = 4.0;
/// A real face ends at a crease or at a jump in curvature, but a patch of a free-form surface leaves its fitted
/// surface gradually. A region is taken for such a patch if more than this fraction of its neighbours nearly fit.
pub(super) const MAX_NEAR_MISS_FRACTION: f64 = 0.3;
/// A region is wide if the cosine between two of its normals is at most this (30 degrees). A free-form surface
/// seldom follows a primitive that far.
const WIDE_COSINE: f64 = 0.866;
/// If a region's error is more than rounding explains, it must be within this fraction of its triangles' sag.
const MAX_ERROR_PER_SAG: f64 = 0.03;
/// The same for a wide region, which is less likely to fit by chance.
const MAX_WIDE_ERROR_PER_SAG: f64 = 0.25;
/// A torus must span at least this many radians in both directions, since a huge torus fits any gentle bend.
const MIN_SWEEP: f64 = 0.03;
/// If a region is wide or has creases all around, its error may instead be this fraction of its height over a
/// plane.
const MAX_ERROR_PER_HEIGHT: f64 = 0.02;
/// A surface whose radius is more than this many times the mesh's size is a plane or a free form.
const MAX_RELATIVE_RADIUS: f64 = 10.0;
/// A facet is tangent to a surface if their normals differ by at most this many radians at a common vertex.
const MAX_TANGENT_ANGLE: f64 = 0.01;
/// A strip of a cylinder that is more than this many times as wide as the regular strips is a flat on a shaft.
const MIN_FLAT_WIDTH_RATIO: f64 = 1.7;
/// Neighbouring strips are regular if their widths differ by at most this fraction.
const MAX_WIDTH_DIFFERENCE: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Evidence {
    None,
    /// Enough only in a mesh that is already known to have curved faces.
    Weak,
    Strong,
}

/// Vertices grouped into rows by their angle around a circle.
struct Rows {
    /// The angles between consecutive rows. The widest is left out: it is outside the region, or, if the region
    /// goes all the way around, like the others.
    steps: Vec<f64>,
    /// Angles that differ by at most this are equal.
    tolerance: f64,
}

impl Rows {
    fn new(angles: impl Iterator<Item = f64>, tolerance: f64) -> Self {
        let mut angles: Vec<f64> = angles.collect();
        angles.sort_rising(|&t| t);
        angles.extend(angles.first().map(|first| first + TAU));
        let mut steps: Vec<f64> =
            angles.windows(2).map(|pair| pair[1] - pair[0]).filter(|step| *step > tolerance).collect();
        if let Some(widest) = (0..steps.len()).max_by(|&a, &b| steps[a].total_cmp(&steps[b])) {
            steps.rotate_left(widest + 1);
            steps.pop();
        }
        Self { steps, tolerance }
    }

    /// Five rows are strong evidence, and so are four at equal steps. Two equal steps alone are weak evidence.
    fn evidence(&self) -> Evidence {
        let equal_pairs =
            self.steps.windows(2).filter(|pair| (pair[0] - pair[1]).abs() <= self.tolerance).count();
        match (self.steps.len(), equal_pairs) {
            _ if self.steps.iter().any(|step| *step > MAX_TURN) => Evidence::None,
            (4.., _) | (3, 2) => Evidence::Strong,
            (_, 1) => Evidence::Weak,
            _ => Evidence::None,
        }
    }
}

/// How sure it is that the region was designed as a face on its surface.
pub(super) fn evidence(facets: &Facets, region: &SurfaceRegion, gap: f64) -> Evidence {
    let shape = &region.shape;
    let Some(surplus) = region.vertices.len().checked_sub(shape.kind.parameter_count() + 1) else {
        return Evidence::None;
    };
    let radius = shape.radius.abs().max(shape.major.abs());
    if region.error > 2.0 * gap
        || radius > MAX_RELATIVE_RADIUS * facets.precision.size
        || is_free_form(facets, region)
    {
        return Evidence::None;
    }
    let Some(frame) = Frame::new(shape.axis.origin, shape.axis.direction, None) else {
        return Evidence::None;
    };

    // Look at the rows of vertices in the directions in which this kind of surface is curved.
    let points = facets.points(&region.vertices);
    let locals: Vec<Vec3> = points.iter().map(|&point| frame.local(point)).collect();
    let tolerance = ROW_TOLERANCE * facets.precision.tightest_gap().max(region.error);
    let off_axis = || locals.iter().filter(|local| local.xy().norm() > tolerance);
    let rows_around_axis = || {
        let nearest = off_axis().map(|local| local.xy().norm()).fold(f64::INFINITY, f64::min);
        let furthest = off_axis().map(|local| local.xy().norm()).fold(0.0, f64::max);
        Rows::new(off_axis().map(|local| local.y.atan2(local.x)), 2.0 * tolerance / (nearest + furthest))
    };
    let by_rows = match shape.kind {
        Kind::Plane => Evidence::None,
        // The rows are rulings. The vertices must not all be on one circle, unless there is an apex too.
        Kind::Cylinder | Kind::Cone => {
            let has_apex = off_axis().count() < locals.len();
            let slants = locals
                .iter()
                .map(|local| local.z * shape.profile_normal.x - local.xy().norm() * shape.profile_normal.y);
            if has_apex || count_outside_largest_row(slants, tolerance) >= MIN_SURPLUS_VERTICES {
                rows_around_axis().evidence()
            } else {
                Evidence::None
            }
        }

        // A sphere has no axis, so there must be enough circles of latitude about each principal axis.
        Kind::Sphere => {
            let parallels = |direction: Vec3| {
                let sines = points.iter().map(|point| (point - frame.origin).normalize().dot(&direction));
                Rows::new(sines.map(|sine| sine.clamp(-1.0, 1.0).asin()), tolerance / shape.radius)
            };
            let by_parallels = principal_axes(&points)
                .into_iter()
                .flatten()
                .map(|direction| parallels(direction).evidence());
            let by_interior = match (has_inner_vertex(facets, region), is_wide(facets, region)) {
                (true, _) => Evidence::Strong,
                (_, true) => Evidence::Weak,
                _ => Evidence::None,
            };
            by_parallels.fold(by_interior, Evidence::min)
        }

        // The rows are circles around the axis, and the region must extend in both directions.
        Kind::Torus => {
            let angles = || locals.iter().map(|local| local.z.atan2(local.xy().norm() - shape.major));
            let (meridians, parallels) = (rows_around_axis(), Rows::new(angles(), tolerance / shape.radius));
            let is_spread = meridians.steps.len() >= 2
                && [&meridians, &parallels].iter().all(|rows| rows.steps.iter().sum::<f64>() >= MIN_SWEEP)
                && count_outside_largest_row(angles(), tolerance / shape.radius) >= 2 * MIN_SURPLUS_VERTICES;
            if is_spread { parallels.evidence() } else { Evidence::None }
        }
    };
    by_rows.min(if surplus + 1 >= MIN_SURPLUS_VERTICES { Evidence::Strong } else { Evidence::Weak })
}

/// The number of vertices outside the row that has the most. A single circle lies on many surfaces, so its vertices
/// are evidence for none of them.
fn count_outside_largest_row(positions: impl Iterator<Item = f64>, tolerance: f64) -> usize {
    let mut positions: Vec<f64> = positions.collect();
    positions.sort_rising(|&t| t);
    let rows = positions.chunk_by(|a, b| b - a <= tolerance);
    let fullest = rows.filter(|row| row[row.len() - 1] - row[0] <= 2.0 * tolerance).map(<[f64]>::len).max();
    positions.len() - fullest.unwrap_or(0)
}

/// Whether the region's normals differ by more than [`WIDE_COSINE`] allows. The two that differ most are estimated in two
/// passes.
pub(super) fn is_wide(facets: &Facets, region: &SurfaceRegion) -> bool {
    let tangents = facets.sample_tangents(&region.facets);
    let furthest_from = |normal: Vec3| {
        let normals = tangents.iter().map(|tangent| tangent.normal);
        normals.min_by(|a, b| a.dot(&normal).total_cmp(&b.dot(&normal))).unwrap_or(normal)
    };
    let outermost = furthest_from(tangents[0].normal);
    outermost.dot(&furthest_from(outermost)) <= WIDE_COSINE
}

/// Whether the region is probably a patch of a free-form surface that fits only by chance.
fn is_free_form(facets: &Facets, region: &SurfaceRegion) -> bool {
    let is_wide = is_wide(facets, region);
    if region.error <= facets.precision.tightest_gap() {
        return region.near_miss_fraction > MAX_NEAR_MISS_FRACTION && !is_wide;
    }

    // An inexact region needs more: a clearer boundary, more vertices if it is a sphere or a torus, and an error
    // that is small compared with its curvature.
    let max_error_per_sag = if is_wide { MAX_WIDE_ERROR_PER_SAG } else { MAX_ERROR_PER_SAG };
    let is_within_sag = || region.error <= max_error_per_sag * largest_sag(facets, region);
    let is_within_bulge = || {
        let points = facets.sample_points(&region.vertices);
        plane(&points).is_some_and(|flat| region.error <= MAX_ERROR_PER_HEIGHT * flat.error(&points))
    };
    let is_sparse = region.shape.has_circular_profile()
        && region.vertices.len() < MIN_SURPLUS_VERTICES * region.shape.kind.parameter_count();
    is_sparse
        || region.near_miss_fraction > MAX_NEAR_MISS_FRACTION / 2.0
        || !(is_within_sag() || is_within_bulge() && (is_wide || ends_in_creases(facets, region)))
}

/// Whether the region meets all its neighbours at sharp angles.
fn ends_in_creases(facets: &Facets, region: &SurfaceRegion) -> bool {
    let members: FxHashSet<usize> = region.facets.iter().copied().collect();
    region.facets.iter().all(|&facet| {
        let mut beside = facets.neighbours[facet].iter().map(|other| other.facet);
        beside.all(|other| members.contains(&other) || !facets.meet_smoothly(facet, other))
    })
}

/// Whether a facet beside the region is tangent to its surface, as the faces beside a fillet are.
pub(super) fn is_tangent_to_a_neighbour(facets: &Facets, region: &SurfaceRegion) -> bool {
    let (mesh, members) = (facets.mesh, region.facets.iter().copied().collect::<FxHashSet<_>>());
    let mut sides = facets.triangles(&region.facets).flat_map(|triangle| 3 * triangle..3 * triangle + 3);
    sides.any(|side| {
        let other = mesh.twin(side).map(|twin| facets.flat.region_of[twin / 3]);
        other.filter(|other| !members.contains(other)).is_some_and(|other| {
            let normal = region.shape.normal(mesh.point(side)) * region.sense;
            normal.angle(&facets.tangents[other].normal) <= MAX_TANGENT_ANGLE
        })
    })
}

/// The largest distance between the interior of a region's triangles and its surface.
pub(super) fn largest_sag(facets: &Facets, region: &SurfaceRegion) -> f64 {
    facets
        .triangles(&region.facets)
        .map(|triangle| region.shape.sag(facets.mesh.points(triangle)))
        .fold(0.0, f64::max)
}

/// Whether the region has a vertex that is not on its border.
fn has_inner_vertex(facets: &Facets, region: &SurfaceRegion) -> bool {
    let (mesh, members) = (facets.mesh, region.facets.iter().copied().collect::<FxHashSet<_>>());
    let sides = facets.triangles(&region.facets).flat_map(|triangle| 3 * triangle..3 * triangle + 3);
    let borders = sides.filter(|&side| {
        mesh.twin(side).is_none_or(|twin| !members.contains(&facets.flat.region_of[twin / 3]))
    });
    borders.map(|side| mesh.start(next(side)) as usize).collect::<FxHashSet<_>>().len()
        < region.vertices.len()
}

/// The facets of a cylindrical region that are really planar faces.
///
/// A narrow flat on a shaft has its corners on the cylinder, and differs from the other strips only by its width.
pub(super) fn flats_on_shaft(
    facets: &Facets,
    region: &SurfaceRegion,
    is_member: &dyn Fn(usize) -> bool,
) -> Vec<usize> {
    if region.shape.kind != Kind::Cylinder {
        return Vec::new();
    }
    let tolerance = ROW_TOLERANCE * facets.precision.tightest_gap().max(region.error);

    // A facet is a strip if it has a ruling at each side.
    let width = |facet: usize| {
        let across = facets.tangents[facet].normal.cross(&region.shape.axis.direction);
        let positions =
            || facets.vertices[facet].iter().map(|&vertex| facets.mesh.positions[vertex].dot(&across));
        let span = Interval::around(positions());
        let is_ruling =
            |end: f64| positions().filter(|position| (position - end).abs() <= tolerance).count() > 1;
        (is_ruling(span.min) && is_ruling(span.max)).then_some(span.length())
    };
    let strips: Vec<(usize, f64)> =
        region.facets.iter().filter_map(|&facet| Some((facet, width(facet)?))).collect();

    // The mesher's step is the greatest width that two neighbouring strips share.
    let is_regular = |&&(facet, strip_width): &&(usize, f64)| {
        let beside =
            facets.neighbours[facet].iter().map(|other| other.facet).filter(|&other| is_member(other));
        beside.filter_map(width).any(|other| (other / strip_width - 1.0).abs() <= MAX_WIDTH_DIFFERENCE)
    };
    let step =
        strips.iter().filter(is_regular).map(|strip| strip.1).reduce(f64::max).unwrap_or(f64::INFINITY);
    strips.into_iter().filter(|strip| strip.1 > MIN_FLAT_WIDTH_RATIO * step).map(|strip| strip.0).collect()
}
