//! Whether a region's vertices lie on its surface by design or by chance.
//!
//! Any three parallel lines lie on a cylinder, two coaxial rings on a sphere and three on a torus. With a mirror
//! symmetry, one more does. So a region needs more than that, or the even steps that a mesher makes.

use std::f64::consts::TAU;

use rustc_hash::FxHashSet;

use super::facets::{Facets, MAX_TURN};
use super::growth::Region;
use super::guesses::{plane, spreads};
use super::primitive::Kind;
use crate::geom::{Frame, Interval, SortRising, Vec3};
use crate::ops::heal::manifold::triangles::next;

/// Vertices beyond those that fix the surface.
const SURPLUS: usize = 3;
/// Rows within this many gaps are one, and steps as near are even.
const SAME_ROW: f64 = 4.0;
/// A true face ends at a crease or a jump in curvature. A patch of a free form fades out: more than this share of
/// its neighbours nearly fit.
pub(super) const MAX_FADING: f64 = 0.3;
/// A region whose normals spread further than this cosine allows, 30 degrees, is no such patch.
const WIDE: f64 = 0.866;
/// Where vertices miss by more than rounding, it must be by under this share of the triangles' sag: the first
/// for a narrow region, and the second for a wide one.
const MAX_MISS_TO_SAG: [f64; 2] = [0.03, 0.25];
/// Any gentle bend is nearly a huge torus. A true one sweeps this many radians both ways.
const MIN_SWEEP: f64 = 0.03;
/// A region that is wide, or has creases all around, may instead miss by this share of its distance from a plane.
const MAX_MISS_TO_BULGE: f64 = 0.02;
/// A strip of a cylinder that is this many times as wide as its even steps is a flat on a shaft.
const FLAT_WIDTH: f64 = 1.7;
/// Strips whose widths differ by under this share are even.
const EVEN: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Evidence {
    None,
    /// Likely, in a mesh that is known to have curved faces.
    Weak,
    Strong,
}

/// Vertices in rows, by their angle along a circle.
struct Rows {
    /// The angles between the rows, without the widest, which is outside the region or like the others.
    steps: Vec<f64>,
    same: f64,
}

impl Rows {
    fn new(angles: impl Iterator<Item = f64>, same: f64) -> Self {
        let mut angles: Vec<f64> = angles.collect();
        angles.sort_rising(|&t| t);
        angles.extend(angles.first().map(|first| first + TAU));
        let mut steps: Vec<f64> =
            angles.windows(2).map(|pair| pair[1] - pair[0]).filter(|step| *step > same).collect();
        if let Some(widest) = (0..steps.len()).max_by(|&a, &b| steps[a].total_cmp(&steps[b])) {
            steps.rotate_left(widest + 1);
            steps.pop();
        }
        Self { steps, same }
    }

    fn evidence(&self) -> Evidence {
        let even_pairs = self.steps.windows(2).filter(|pair| (pair[0] - pair[1]).abs() <= self.same).count();
        match (self.steps.len(), even_pairs) {
            _ if self.steps.iter().any(|step| *step > MAX_TURN) => Evidence::None,
            (4.., _) | (3, 2) => Evidence::Strong,
            (_, 1) => Evidence::Weak,
            _ => Evidence::None,
        }
    }
}

pub(super) fn evidence(facets: &Facets, region: &Region, gap: f64) -> Evidence {
    let shape = &region.shape;
    let Some(surplus) = region.vertices.len().checked_sub(shape.kind.freedoms() + 1) else {
        return Evidence::None;
    };
    if region.error > 2.0 * gap || is_free_form(facets, region) {
        return Evidence::None;
    }
    let Some(frame) = Frame::new(shape.axis.origin, shape.axis.direction, None) else {
        return Evidence::None;
    };
    let points = facets.points(&region.vertices);
    let locals: Vec<Vec3> = points.iter().map(|&point| frame.local(point)).collect();
    let same = SAME_ROW * facets.precision.tight().max(region.error);
    let off_axis = || locals.iter().filter(|local| local.xy().norm() > same);
    let around = || {
        let nearest = off_axis().map(|local| local.xy().norm()).fold(f64::INFINITY, f64::min);
        let widest = off_axis().map(|local| local.xy().norm()).fold(0.0, f64::max);
        Rows::new(off_axis().map(|local| local.y.atan2(local.x)), 2.0 * same / (nearest + widest))
    };
    let by_rows = match shape.kind {
        Kind::Plane => Evidence::None,
        Kind::Cylinder | Kind::Cone => {
            let has_tip = off_axis().count() < locals.len();
            let slants = locals.iter().map(|at| at.z * shape.facing.x - at.xy().norm() * shape.facing.y);
            if has_tip || outside_fullest_row(slants, same) >= SURPLUS {
                around().evidence()
            } else {
                Evidence::None
            }
        }
        Kind::Sphere => {
            let rings = |direction: Vec3| {
                let sines = points.iter().map(|point| (point - frame.origin).normalize().dot(&direction));
                Rows::new(sines.map(|sine| sine.clamp(-1.0, 1.0).asin()), same / shape.radius)
            };
            let by_rings =
                spreads(&points).into_iter().flatten().map(|direction| rings(direction).evidence());
            let by_inside = match (has_inner_vertex(facets, region), is_wide(facets, region)) {
                (true, _) => Evidence::Strong,
                (_, true) => Evidence::Weak,
                _ => Evidence::None,
            };
            by_rings.fold(by_inside, Evidence::min)
        }
        Kind::Torus => {
            let angles = || locals.iter().map(|local| local.z.atan2(local.xy().norm() - shape.major));
            let (meridians, rings) = (around(), Rows::new(angles(), same / shape.radius));
            let is_spread = meridians.steps.len() >= 2
                && [&meridians, &rings].iter().all(|rows| rows.steps.iter().sum::<f64>() >= MIN_SWEEP)
                && outside_fullest_row(angles(), same / shape.radius) >= 2 * SURPLUS;
            if is_spread { rings.evidence() } else { Evidence::None }
        }
    };
    by_rows.min(if surplus + 1 >= SURPLUS { Evidence::Strong } else { Evidence::Weak })
}

/// One circle lies on many surfaces, so its vertices prove none of them.
fn outside_fullest_row(places: impl Iterator<Item = f64>, same: f64) -> usize {
    let mut places: Vec<f64> = places.collect();
    places.sort_rising(|&t| t);
    let rows = places.chunk_by(|a, b| b - a <= same);
    let fullest = rows.filter(|row| row[row.len() - 1] - row[0] <= 2.0 * same).map(<[f64]>::len).max();
    places.len() - fullest.unwrap_or(0)
}

/// Whether its normals spread too far for a small patch of a free form.
pub(super) fn is_wide(facets: &Facets, region: &Region) -> bool {
    let tangents = facets.some_tangents(&region.facets);
    let furthest_from = |normal: Vec3| {
        let normals = tangents.iter().map(|own| own.normal);
        normals.min_by(|a, b| a.dot(&normal).total_cmp(&b.dot(&normal))).unwrap_or(normal)
    };
    let outermost = furthest_from(tangents[0].normal);
    outermost.dot(&furthest_from(outermost)) <= WIDE
}

fn is_free_form(facets: &Facets, region: &Region) -> bool {
    let is_wide = is_wide(facets, region);
    if region.error <= facets.precision.tight() {
        return region.fading > MAX_FADING && !is_wide;
    }
    let is_within_sag =
        || region.error <= MAX_MISS_TO_SAG[usize::from(is_wide)] * largest_sag(facets, region);
    let is_within_bulge = || {
        let points = facets.some_points(&region.vertices);
        plane(&points).is_some_and(|flat| region.error <= MAX_MISS_TO_BULGE * flat.error(&points))
    };
    let is_sparse = region.shape.is_round() && region.vertices.len() < SURPLUS * region.shape.kind.freedoms();
    is_sparse
        || region.fading > MAX_FADING / 2.0
        || !(is_within_sag() || is_within_bulge() && (is_wide || ends_in_creases(facets, region)))
}

fn ends_in_creases(facets: &Facets, region: &Region) -> bool {
    let members: FxHashSet<usize> = region.facets.iter().copied().collect();
    region.facets.iter().all(|&facet| {
        let mut beside = facets.neighbours[facet].iter().map(|other| other.facet);
        beside.all(|other| members.contains(&other) || !facets.meet_gently(facet, other))
    })
}

pub(super) fn largest_sag(facets: &Facets, region: &Region) -> f64 {
    facets.triangles(&region.facets).map(|at| region.shape.sag(facets.mesh.points(at))).fold(0.0, f64::max)
}

fn has_inner_vertex(facets: &Facets, region: &Region) -> bool {
    let (mesh, members) = (facets.mesh, region.facets.iter().copied().collect::<FxHashSet<_>>());
    let sides = facets.triangles(&region.facets).flat_map(|at| 3 * at..3 * at + 3);
    let borders =
        sides.filter(|&side| mesh.twin(side).is_none_or(|twin| !members.contains(&facets.flat.of[twin / 3])));
    borders.map(|side| mesh.start(next(side)) as usize).collect::<FxHashSet<_>>().len()
        < region.vertices.len()
}

/// A narrow flat on a shaft has its corners on the cylinder, and differs from the other strips only by its width.
pub(super) fn flats_on_shaft(
    facets: &Facets,
    region: &Region,
    is_member: &dyn Fn(usize) -> bool,
) -> Vec<usize> {
    if region.shape.kind != Kind::Cylinder {
        return Vec::new();
    }
    let same = SAME_ROW * facets.precision.tight().max(region.error);
    // The width of a facet that lies between two rulings.
    let width = |facet: usize| {
        let across = facets.tangents[facet].normal.cross(&region.shape.axis.direction);
        let places = || facets.vertices[facet].iter().map(|&at| facets.mesh.positions[at].dot(&across));
        let span = Interval::around(places());
        let is_ruling = |end: f64| places().filter(|place| (place - end).abs() <= same).count() > 1;
        (is_ruling(span.min) && is_ruling(span.max)).then_some(span.length())
    };
    let strips: Vec<(usize, f64)> =
        region.facets.iter().filter_map(|&facet| Some((facet, width(facet)?))).collect();
    let is_even = |&&(facet, own): &&(usize, f64)| {
        let beside =
            facets.neighbours[facet].iter().map(|other| other.facet).filter(|&other| is_member(other));
        beside.filter_map(width).any(|other| (other / own - 1.0).abs() <= EVEN)
    };
    let step = strips.iter().filter(is_even).map(|strip| strip.1).reduce(f64::max).unwrap_or(f64::INFINITY);
    strips.into_iter().filter(|strip| strip.1 > FLAT_WIDTH * step).map(|strip| strip.0).collect()
}
