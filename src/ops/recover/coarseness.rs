//! How coarsely a mesh was made, as its clearest curved regions show.
//!
//! A mesher keeps to a limit on the sag of its triangles and a limit on the angle between them, and uses the same
//! limits for the whole part. So a region of a few facets that is far coarser than the clear ones was not meshed
//! from a curved face: it is a few planar faces that happen to have their edges on one cylinder.

use super::evidence::{is_tangent_to_a_neighbour, is_wide, largest_sag};
use super::facets::Facets;
use super::fitting::{Fixed, fit};
use super::growth::SurfaceRegion;
use super::guesses::plane;
use super::primitive::Kind;
use crate::geom::SharedSorts;

/// An exact region of at least this many facets is a curved face beyond doubt.
const MIN_CLEAR_FACETS: usize = 6;
/// A region is exact if its error is within this many times the tightest gap.
const MAX_EXACT_ERROR: f64 = 4.0;
/// A doubtful region may sag this many times as much as the clear ones, which need not reach the mesher's limit.
const MAX_SAG_RATIO: f64 = 2.0;
/// It may instead have up to this many times the angle between the facets of the largest clear one.
const MAX_STEP_RATIO: f64 = 1.3;
/// A sag below this fraction of the mesh's size needs no evidence. It is about the default of most meshers.
const USUAL_RELATIVE_SAG: f64 = 1e-3;
/// The angle between facets that goes with that sag, in radians.
const USUAL_STEP: f64 = 0.15;
/// However fine the clear regions are, free forms may have this fraction of the usual sag.
const MIN_FINENESS: f64 = 0.2;
/// An inexact region that is coarser than the clear ones needs an error below this fraction of its sag.
const MAX_COARSE_ERROR_PER_SAG: f64 = 0.01;
/// A surface follows a piece of a free form to about a thousandth of that piece's height over a plane. A true face's
/// vertices are closer than this fraction of it.
const MAX_TRUE_ERROR_PER_HEIGHT: f64 = 5e-4;
/// This fraction of a true face's vertices is exact. The others may lie on inexact edges.
const MIN_EXACT_FRACTION: f64 = 0.7;
/// With fewer vertices than this, that fraction fits a surface by chance, so all must be exact.
const MIN_TRIMMED_VERTICES: usize = 24;
/// A free form may sag this many times as much as the clear regions do, since meshers only estimate its sag.
const FREE_FORM_SAG_RATIO: f64 = 3.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Coarseness {
    /// The largest sag of a clear region.
    sag: f64,
    /// The angle between the facets of the clear region that sags most, in radians.
    step: f64,
    /// The sag that needs no evidence.
    usual_sag: f64,
}

impl Coarseness {
    pub fn of(facets: &Facets, regions: &[SurfaceRegion]) -> Self {
        let clear = regions.iter().filter(|region| is_clear(facets, region));
        let coarsest =
            clear.map(|region| (largest_sag(facets, region), region)).max_by(|a, b| a.0.total_cmp(&b.0));
        let (sag, step) = coarsest.map_or((0.0, 0.0), |(sag, region)| (sag, step(facets, region)));
        Self { sag, step, usual_sag: USUAL_RELATIVE_SAG * facets.precision.size }
    }

    /// Whether the same mesher could have made this region from a curved face.
    pub fn explains(&self, facets: &Facets, region: &SurfaceRegion) -> bool {
        region.shape.kind == Kind::Plane
            || is_clear(facets, region)
            || largest_sag(facets, region) <= self.usual_sag.max(MAX_SAG_RATIO * self.sag)
            || step(facets, region) <= MAX_STEP_RATIO * self.step && is_exact(facets, region)
            || is_exact(facets, region) && is_tangent_to_a_neighbour(facets, region)
            || region.facets.len() >= MIN_CLEAR_FACETS
                && region.error <= MAX_COARSE_ERROR_PER_SAG * largest_sag(facets, region)
                && is_wide(facets, region)
    }

    /// How far a free-form face may be from the interior of its triangles.
    pub fn free_form_sag(&self) -> f64 {
        // A mesher that took small steps there took them everywhere.
        let fineness = if self.step > 0.0 { (self.step / USUAL_STEP).clamp(MIN_FINENESS, 1.0) } else { 1.0 };
        FREE_FORM_SAG_RATIO * self.sag.max(fineness * self.usual_sag)
    }
}

pub(super) fn is_exact(facets: &Facets, region: &SurfaceRegion) -> bool {
    region.error <= MAX_EXACT_ERROR * facets.precision.tightest_gap()
}

/// Whether a region is a curved face beyond doubt.
pub(super) fn is_clear(facets: &Facets, region: &SurfaceRegion) -> bool {
    region.shape.kind != Kind::Plane && region.facets.len() >= MIN_CLEAR_FACETS && is_exact(facets, region)
}

/// Whether a region follows its surface no more closely than a piece of a free form could.
pub(super) fn may_be_free_form(facets: &Facets, region: &SurfaceRegion) -> bool {
    if region.shape.kind == Kind::Plane || is_exact(facets, region) && is_wide(facets, region) {
        return false;
    }

    // Refit the surface to the vertices that fit it best.
    let (mut points, mut shape) = (facets.sample_points(&region.vertices), region.shape);
    let height = plane(&points).map_or(0.0, |flat| flat.error(&points));
    let kept_count = match points.len() {
        count @ ..MIN_TRIMMED_VERTICES => count,
        count => (MIN_EXACT_FRACTION * count as f64) as usize,
    };
    for _ in 0..4 {
        points.sort_rising(|&point| shape.distance(point).abs());
        shape = fit(shape, &points[..kept_count], Fixed::default());
    }
    let error = shape.error(&points[..kept_count]);
    error > MAX_TRUE_ERROR_PER_HEIGHT * height
        && (error > facets.precision.tightest_gap() || !is_wide(facets, region))
}

/// The median, over a region's facets, of the largest angle to a neighbour in the region.
fn step(facets: &Facets, region: &SurfaceRegion) -> f64 {
    let mut members = region.facets.clone();
    members.sort_unstable();
    let largest_angle = |&facet: &usize| {
        let beside =
            facets.neighbours[facet].iter().filter(|other| members.binary_search(&other.facet).is_ok());
        beside.map(|other| facets.angle_between(facet, other.facet)).fold(0.0, f64::max)
    };
    let mut angles: Vec<f64> = members.iter().map(largest_angle).collect();
    angles.sort_rising(|&angle| angle);
    angles[angles.len() / 2]
}
