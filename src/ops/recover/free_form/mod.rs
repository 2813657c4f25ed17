//! Fitting free-form surfaces to the facets that lie on no plane, cylinder, cone, sphere or torus.
//!
//! Those facets are divided at their creases into smooth areas (`smooth.rs`). An area becomes an extruded or a
//! revolved spline if it is one (`directions.rs`, `sweep.rs`), and otherwise a trimmed B-spline surface
//! (`flatten.rs`, `spline.rs`). If no surface fits, it is cut in two (`split.rs`), and so on down to single facets.

mod directions;
mod flatten;
mod smooth;
mod spline;
mod split;
pub(super) mod surface;
mod sweep;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use self::directions::{extruded_parts, revolved_chains, sweeps_of};
use self::smooth::SmoothMesh;
use self::spline::fit_spline;
use self::split::split;
use self::surface::FreeSurface;
use self::sweep::fit_sweep;
use super::coarseness::{Coarseness, is_clear, may_be_free_form};
use super::evidence::is_wide;
use super::facets::Facets;
use super::growth::{SurfaceRegion, owners};
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;

/// Without a tolerance, a scan's surfaces are within this fraction of its size from its vertices.
const DEFAULT_RELATIVE_SCAN_ERROR: f64 = 1e-3;
/// A smooth area is taken for a scan or a sculpture if it has this many facets: without a tolerance, and with one.
/// CAD systems seldom spend so many on one area. A user who gives a tolerance has allowed for smoothing.
const MIN_SCAN_FACETS: [usize; 2] = [5000, 1500];
/// At most this fraction of a scan's facets is at its border. Most facets of a thread or a blend are.
const MAX_SCAN_BORDER_FRACTION: f64 = 0.1;
/// A piece of a scan with fewer facets than this has too few vertices to smooth.
const MIN_DENSE_FACETS: usize = 40;
/// In a scan, a face that is not clearly curved needs this fraction of the area. Smaller ones fit by chance.
const MIN_SCAN_FACE_AREA: f64 = 5e-3;
/// It takes this many doubtful regions side by side to suggest a free form.
const MIN_MOSAIC_REGIONS: usize = 3;
/// Fewer do, if unclaimed facets have this fraction of the smooth area that they are in.
const MIN_UNCLAIMED_FRACTION: f64 = 0.2;
/// Up to this many facets are planar faces, unless they are triangles that meet at very small angles.
pub(super) const MAX_PLANAR_GROUP: usize = 3;
/// That angle, in radians (11 degrees).
const MAX_TWIST: f64 = 0.2;

/// How far a free-form surface may be from the mesh.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    /// From the interior of a triangle.
    sag: f64,
    /// From a vertex of a CAD system's mesh.
    vertex_error: f64,
    /// From a vertex of a scan.
    scan_error: f64,
    min_scan_facets: usize,
}

impl Limits {
    /// `tolerance` is the user's, if there is one.
    pub fn new(facets: &Facets, coarseness: &Coarseness, tolerance: Option<f64>) -> Self {
        let precision = facets.precision;
        Self {
            sag: tolerance.unwrap_or(coarseness.free_form_sag().min(precision.tolerance)),
            vertex_error: 2.0 * precision.gaps[2],
            scan_error: tolerance.unwrap_or(DEFAULT_RELATIVE_SCAN_ERROR * precision.size),
            min_scan_facets: MIN_SCAN_FACETS[usize::from(tolerance.is_some())],
        }
    }
}

/// A connected set of facets with one free-form surface.
pub(super) struct FreeRegion {
    pub facets: Vec<usize>,
    pub surface: Arc<FreeSurface>,
    /// How often a face that had these facets has failed its check.
    pub failure_count: usize,
}

pub(super) struct FreeFormFitter<'a>(SmoothMesh<'a>);

impl<'a> FreeFormFitter<'a> {
    /// Finds the free-form regions. Analytic regions that turn out to be parts of them are removed from `regions`.
    pub fn run(
        facets: &'a Facets<'a>,
        regions: &mut Vec<SurfaceRegion>,
        limits: Limits,
    ) -> (Self, Vec<FreeRegion>) {
        // Each row of a revolved spline's facets lies on a cone, so look for those among the regions first.
        let mut found = revolved_chains(&SmoothMesh::new(facets, regions, limits), regions);
        let mut is_taken = FxHashSet::default();
        let mut take = |found: &[FreeRegion], regions: &mut Vec<SurfaceRegion>| {
            is_taken.extend(found.iter().flat_map(|region| &region.facets).copied());
            regions.retain(|region| !region.facets.iter().any(|facet| is_taken.contains(facet)));
            is_taken.clone()
        };
        let taken = take(&found, regions);
        found.extend(Self::replace_mosaics(facets, regions, limits, &taken));
        let is_taken = take(&found, regions);
        let smooth_mesh = |regions: &[SurfaceRegion], min_plane_area: f64| {
            let mut smooth = SmoothMesh::new(facets, regions, limits);
            smooth.set_planes_aside(min_plane_area);
            smooth
        };
        let areas_of = |smooth: &SmoothMesh| {
            let free =
                (0..facets.count()).filter(|facet| smooth.is_free(*facet) && !is_taken.contains(facet));
            smooth.components(&Vec::from_iter(free))
        };
        let mut smooth = smooth_mesh(regions, 0.0);
        let mut areas = areas_of(&smooth);

        // If most of the mesh is a scan, its small faces and creases are noise.
        let scan_facets: usize = areas.iter().filter(|area| is_scan(&smooth, area)).map(Vec::len).sum();
        if 2 * scan_facets > facets.count() {
            let min_area =
                MIN_SCAN_FACE_AREA * facets.tangents.iter().map(|tangent| tangent.area).sum::<f64>();
            regions.retain(|region| {
                is_clear(facets, region) && is_wide(facets, region) || facets.area(&region.facets) >= min_area
            });
            smooth = smooth_mesh(regions, min_area);
            areas = with_specks_absorbed(&smooth, areas_of(&smooth));
        }

        let fitter = Self(smooth);
        let fit_area = |area: Vec<usize>| {
            let is_dense = is_scan(&fitter.0, &area);
            fitter.fit_area(area, is_dense)
        };
        found.extend(areas.into_iter().par_flat_map(fit_area));
        (fitter, found)
    }

    /// The free forms that were taken for mosaics of small analytic regions. A fine mesh of a free form lies on a
    /// cylinder or a torus, to within its rounding, for a few rows at a time.
    fn replace_mosaics(
        facets: &'a Facets<'a>,
        regions: &[SurfaceRegion],
        limits: Limits,
        is_taken: &FxHashSet<usize>,
    ) -> Vec<FreeRegion> {
        let (mut smooth, owners) = (SmoothMesh::new(facets, regions, limits), owners(facets, regions));
        let doubtful: Vec<_> = regions.iter().filter(|region| may_be_free_form(facets, region)).collect();
        if doubtful.is_empty() {
            return Vec::new();
        }
        doubtful.iter().for_each(|region| smooth.release(&region.facets));
        smooth.set_planes_aside(0.0);
        let free = (0..facets.count()).filter(|facet| smooth.is_free(*facet) && !is_taken.contains(facet));
        let areas = smooth.components_by(&Vec::from_iter(free), |side| {
            let [owner, other] =
                [Some(side), facets.mesh.twin(side)].map(|side| owners[smooth.facet_of(side?)]);
            smooth.is_smooth(side) || owner.is_some() && owner == other
        });

        // Replace the regions of an area if that gives fewer faces.
        let fitter = Self(smooth);
        let replace = |area: Vec<usize>| {
            let region_count = area.iter().filter_map(|&facet| owners[facet]).collect::<FxHashSet<_>>().len();
            let unclaimed: Vec<usize> =
                area.iter().copied().filter(|&facet| owners[facet].is_none()).collect();
            let is_mostly_claimed = facets.area(&unclaimed) < MIN_UNCLAIMED_FRACTION * facets.area(&area);
            if region_count == 0
                || region_count < MIN_MOSAIC_REGIONS && is_mostly_claimed
                || is_scan(&fitter.0, &area)
            {
                return Vec::new();
            }
            let (facet_count, old_count) = (area.len(), region_count + fitter.0.components(&unclaimed).len());
            let found = fitter.fit_area(area, false);
            let new_count =
                found.len() + facet_count - found.iter().map(|region| region.facets.len()).sum::<usize>();
            if new_count <= old_count { found } else { Vec::new() }
        };
        areas.into_iter().par_flat_map(replace)
    }

    /// Two or more regions on the same surface as this one.
    pub fn halves(&self, region: &SurfaceRegion) -> Vec<SurfaceRegion> {
        let piece = |members: Vec<usize>| SurfaceRegion { facets: members, ..region.clone() };
        split(&self.0, &region.facets, false).into_iter().map(piece).collect()
    }

    /// Regions to replace an analytic one whose face has failed its check.
    pub fn replace_analytic(&mut self, members: &[usize]) -> Vec<FreeRegion> {
        self.0.release(members);
        let pieces = self.0.components(members).into_iter().flat_map(|piece| self.fit_splines(piece, false));
        pieces.map(|region| FreeRegion { failure_count: 1, ..region }).collect()
    }

    /// Smaller regions to replace a free-form one whose face has failed its check.
    pub fn replace(&self, region: &FreeRegion) -> Vec<FreeRegion> {
        let is_dense = region.surface.is_dense;
        let halves = split(&self.0, &region.facets, is_dense);
        let pieces = halves.into_iter().flat_map(|half| self.fit_area(half, is_dense));
        pieces.map(|piece| FreeRegion { failure_count: region.failure_count + 1, ..piece }).collect()
    }

    /// One swept surface for a smooth area, or else its extruded parts and B-spline surfaces for the rest.
    fn fit_area(&self, members: Vec<usize>, is_dense: bool) -> Vec<FreeRegion> {
        let smooth = &self.0;
        if is_planar_group(smooth, &members) {
            return Vec::new();
        }
        if let Some(surface) =
            sweeps_of(smooth, &members).into_iter().find_map(|sweep| fit_sweep(smooth, &members, sweep))
        {
            return vec![FreeRegion::new(members, surface)];
        }
        let mut found = if is_dense { Vec::new() } else { extruded_parts(smooth, &members) };
        if found.is_empty() {
            return self.fit_splines(members, is_dense);
        }
        let is_taken: FxHashSet<usize> = found.iter().flat_map(|region| &region.facets).copied().collect();
        let rest: Vec<usize> = members.into_iter().filter(|facet| !is_taken.contains(facet)).collect();
        found.extend(smooth.components(&rest).into_iter().flat_map(|piece| self.fit_splines(piece, false)));
        found
    }

    /// One B-spline surface for the facets, or else those of their halves.
    fn fit_splines(&self, members: Vec<usize>, is_dense: bool) -> Vec<FreeRegion> {
        checkpoint();
        let (smooth, is_dense) = (&self.0, is_dense && members.len() >= MIN_DENSE_FACETS);
        if is_planar_group(smooth, &members) {
            return Vec::new();
        }
        if let Some(surface) = fit_spline(smooth, &members, is_dense) {
            return vec![FreeRegion::new(members, surface)];
        }
        let pieces = split(smooth, &members, is_dense);
        pieces.into_iter().par_flat_map(|piece| self.fit_splines(piece, is_dense))
    }
}

impl FreeRegion {
    fn new(facets: Vec<usize>, surface: FreeSurface) -> Self {
        Self { facets, surface: Arc::new(surface), failure_count: 0 }
    }
}

/// Whether these facets are too few to be evidence of a curved face.
fn is_planar_group(smooth: &SmoothMesh, members: &[usize]) -> bool {
    let is_twisted_triangle = |&facet: &usize| {
        smooth.facets.flat.members[facet].len() == 1
            && members.iter().all(|&other| smooth.facets.angle_between(facet, other) <= MAX_TWIST)
    };
    members.len() < 2 || members.len() <= MAX_PLANAR_GROUP && !members.iter().all(is_twisted_triangle)
}

/// Whether a smooth area has the many small triangles of a scan or a sculpture.
fn is_scan(smooth: &SmoothMesh, members: &[usize]) -> bool {
    let is_at_border = |&&facet: &&usize| {
        smooth.border(facet).any(|(side, other)| !smooth.is_free(other) || !smooth.is_smooth(side))
    };
    members.len() >= smooth.limits.min_scan_facets
        && (members.iter().filter(is_at_border).count() as f64)
            <= MAX_SCAN_BORDER_FRACTION * members.len() as f64
}

/// The areas, with each very small one joined to a large one beside it.
fn with_specks_absorbed(smooth: &SmoothMesh, areas: Vec<Vec<usize>>) -> Vec<Vec<usize>> {
    let (mut areas, specks): (Vec<_>, Vec<_>) =
        areas.into_iter().partition(|area| area.len() >= MIN_DENSE_FACETS);
    let mut loose: FxHashSet<usize> = specks.iter().flatten().copied().collect();
    for area in &mut areas {
        let mut expanded_count = 0;
        while let Some(&facet) = area.get(expanded_count) {
            expanded_count += 1;
            let beside = smooth.facets.neighbours[facet].iter().map(|other| other.facet);
            area.extend(beside.filter(|other| loose.remove(other)));
        }
    }
    areas.extend(specks.into_iter().filter(|speck| loose.contains(&speck[0])));
    areas
}
