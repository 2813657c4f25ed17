//! Classifying the facets that no region has claimed.
//!
//! Such a facet is a planar face, part of a free-form surface, or triangles of two faces that happen to be
//! coplanar. It is taken as free-form if it continues smoothly into another unclaimed facet. That also exposes
//! doubtful regions: one that blends into free-form facets is probably part of the same free-form surface.

use super::evidence::is_wide;
use super::facets::{Facets, MAX_TURN};
use super::fitting::{Fixed, fit};
use super::free_form::{FreeRegion, MAX_PLANAR_GROUP};
use super::growth::{SurfaceRegion, owners};
use super::primitive::{Kind, Primitive};
use crate::model::interrupt::checkpoint;
use crate::ops::sets::DisjointSets;

/// A facet with at most this many vertices may be one cell of a curved surface's mesh.
const MAX_CELL_VERTICES: usize = 4;
/// A larger facet is a planar face if it has more than this many times the area of each smooth neighbour.
const MIN_FACE_AREA_RATIO: f64 = 12.0;
/// A doubtful region is dropped if more than this fraction of its neighbours continue smoothly into a free-form
/// surface.
const MAX_BLENDING_FRACTION: f64 = 0.1;
/// A region whose error is within this many times the tightest gap is too exact to fit by chance.
const MAX_EXACT_ERROR: f64 = 4.0;
/// Up to this many facets lie on a cylinder wherever a free-form surface has mirror symmetry.
const MAX_SYMMETRIC_FACETS: usize = 4;
/// On a fine mesh, up to this many facets may fit a surface by chance if their normals hardly differ.
const MAX_NARROW_FACETS: usize = 30;
/// On a finer mesh still, that limit is the number of facets divided by this.
const NARROW_FACETS_DIVISOR: usize = 500;
/// Dropping a region may expose its neighbours, so the test is repeated up to this many times.
const MAX_PRUNING_PASSES: usize = 6;

/// Whether some coplanar facets continue at a small angle into an unclaimed facet of comparable size.
pub(super) fn continues_smoothly(
    facets: &Facets,
    members: &[usize],
    is_free: &dyn Fn(usize) -> bool,
) -> bool {
    let area: f64 = members.iter().map(|&facet| facets.tangents[facet].area).sum();
    let is_small = matches!(members, [only] if facets.vertices[*only].len() <= MAX_CELL_VERTICES);
    members.iter().any(|&facet| {
        facets.neighbours[facet].iter().map(|other| other.facet).filter(|&other| is_free(other)).any(
            |other| {
                let (member, other) = (facets.tangents[facet], facets.tangents[other]);
                member.normal.dot(&other.normal) >= (MAX_TURN / 2.0).cos()
                    && (is_small || area <= MIN_FACE_AREA_RATIO * other.area)
            },
        )
    })
}

fn is_free_form_facet(facets: &Facets, owners: &[Option<usize>], facet: usize) -> bool {
    owners[facet].is_none() && continues_smoothly(facets, &[facet], &|other| owners[other].is_none())
}

/// Whether a region is small enough to fit its surface by chance.
fn may_fit_by_chance(facets: &Facets, region: &SurfaceRegion) -> bool {
    let max_narrow_facets = MAX_NARROW_FACETS.max(facets.count() / NARROW_FACETS_DIVISOR);
    region.facets.len() <= MAX_SYMMETRIC_FACETS
        || region.facets.len() <= max_narrow_facets && !is_wide(facets, region)
}

/// Drops the inexact or small regions that blend into a free-form surface. Then restores the `exact` regions, from
/// an earlier search, that the dropped ones had absorbed.
pub(super) fn prune(facets: &Facets, regions: &mut Vec<SurfaceRegion>, exact: Vec<SurfaceRegion>) {
    for _ in 0..MAX_PRUNING_PASSES {
        checkpoint();
        let (owners, count_before) = (owners(facets, regions), regions.len());
        regions.retain(|region| {
            let is_doubtful = region.error > MAX_EXACT_ERROR * facets.precision.tightest_gap()
                || may_fit_by_chance(facets, region);
            let (mut neighbour_count, mut blending_count) = (0usize, 0usize);
            for &facet in region.facets.iter().filter(|_| is_doubtful) {
                for other in
                    facets.neighbours[facet].iter().filter(|other| owners[other.facet] != owners[facet])
                {
                    neighbour_count += 1;
                    blending_count += usize::from(
                        facets.meet_smoothly(facet, other.facet)
                            && is_free_form_facet(facets, &owners, other.facet)
                            && region.shape.error(&facets.points(&facets.vertices[other.facet]))
                                > region.error,
                    );
                }
            }
            blending_count as f64 <= MAX_BLENDING_FRACTION * neighbour_count as f64
        });
        if regions.len() == count_before {
            break;
        }
    }
    let owners = owners(facets, regions);
    regions.extend(exact.into_iter().filter(|region| {
        !may_fit_by_chance(facets, region) && region.facets.iter().all(|&facet| owners[facet].is_none())
    }));
}

/// The unclaimed facets whose triangles all lie on neighbouring curved regions, but not all on the same one. Where
/// two faces are tangent, triangles of both can be coplanar by chance.
pub(super) fn facets_spanning_regions(facets: &Facets, regions: &[SurfaceRegion]) -> Vec<usize> {
    let owners = owners(facets, regions);
    let spans_regions = |&facet: &usize| {
        let beside =
            || facets.neighbours[facet].iter().filter_map(|other| Some(&regions[owners[other.facet]?]));
        let contains = |region: &SurfaceRegion, triangle: usize| {
            region.shape.kind != Kind::Plane
                && region.shape.error(&facets.mesh.points(triangle))
                    <= (2.0 * region.error).max(facets.precision.tightest_gap())
        };
        let triangles = &facets.flat.members[facet];
        owners[facet].is_none()
            && (2..=MAX_CELL_VERTICES).contains(&triangles.len())
            && triangles.iter().all(|&triangle| beside().any(|region| contains(region, triangle)))
            && !beside().any(|region| triangles.iter().all(|&triangle| contains(region, triangle)))
    };
    (0..facets.count()).filter(spans_regions).collect()
}

/// Adds a region for each unclaimed facet that is a planar face.
pub(super) fn add_planes(facets: &Facets, regions: &mut Vec<SurfaceRegion>, free_regions: &[FreeRegion]) {
    let mut owners = owners(facets, regions);
    for (index, region) in free_regions.iter().enumerate() {
        region.facets.iter().for_each(|&facet| owners[facet] = Some(regions.len() + index));
    }
    // A few facets that meet at small angles are planar faces too.
    let is_free_form: Vec<bool> =
        (0..facets.count()).map(|facet| is_free_form_facet(facets, &owners, facet)).collect();
    let mut groups = DisjointSets::new(facets.count());
    for facet in (0..facets.count()).filter(|&facet| is_free_form[facet]) {
        let beside = facets.neighbours[facet].iter().filter(|other| is_free_form[other.facet]);
        beside.for_each(|other| groups.join(facet, other.facet));
    }
    let small_groups = groups.into_sets().into_iter().filter(|group| group.len() <= MAX_PLANAR_GROUP);
    for facet in small_groups.flatten().filter(|&facet| owners[facet].is_none()) {
        checkpoint();
        let (tangent, vertices) = (facets.tangents[facet], &facets.vertices[facet]);
        let shape = Primitive::plane(tangent.centre, tangent.normal);
        let shape = fit(shape, &facets.sample_points(vertices), Fixed::default());
        let error = shape.error(&facets.points(vertices));
        let (facets, vertices, near_misses) = (vec![facet], vertices.to_vec(), Vec::new());
        regions.push(SurfaceRegion {
            shape,
            sense: 1.0,
            facets,
            vertices,
            error,
            near_misses,
            near_miss_fraction: 0.0,
        });
    }
}

/// The largest sag among the single triangles that have their corners on a neighbouring curved region, if it
/// exceeds the tolerance. A larger tolerance would have let the region take them.
pub(super) fn sag_beyond_tolerance(facets: &Facets, regions: &[SurfaceRegion]) -> Option<f64> {
    let curved = regions.iter().filter(|region| region.shape.kind != Kind::Plane);
    let sags = curved.flat_map(|region| {
        let beside = region.facets.iter().flat_map(|&facet| &facets.neighbours[facet]);
        let single_triangles =
            beside.map(|other| &facets.flat.members[other.facet]).filter(|members| members.len() == 1);
        let corners = single_triangles.map(|members| facets.mesh.points(members[0]));
        corners
            .filter(|corners| region.shape.error(corners) <= facets.precision.tightest_gap())
            .map(|corners| region.shape.sag(corners))
    });
    sags.reduce(f64::max).filter(|&sag| sag > facets.precision.tolerance)
}
