//! The facets that no region has: flat faces, pieces of a free form, or two faces' triangles in one plane.

use super::evidence::is_wide;
use super::facets::{Facets, MAX_TURN};
use super::fitting::{Held, fit};
use super::growth::Region;
use super::primitive::{Kind, Primitive};

/// A facet with more corners is a face in its own right, if it has so many times the area of those that touch it.
const FACET_CORNERS: usize = 4;
const STANDS_OUT: f64 = 12.0;
/// An inexact region is a part of a free form if more than this share of its neighbours go on smoothly from it.
const MAX_RAGGED: f64 = 0.1;
/// A region within this many times the tightest gap is too exact for chance.
const MILD: f64 = 4.0;
/// So few facets lie on a cylinder wherever a free form has a mirror symmetry.
const FEW_FACETS: usize = 4;
/// So many do in places on a fine mesh, if they hardly turn.
const NARROW_FACETS: usize = 30;
/// On a finer one, one in so many of all its facets.
const NARROW_OF_ALL: usize = 500;
/// Dropping a region lays its neighbours bare, this many times over at most.
const MAX_PRUNINGS: usize = 6;

/// Each facet's place among the regions.
pub(super) fn owners(facets: &Facets, regions: &[Region]) -> Vec<Option<usize>> {
    let mut owners = vec![None; facets.count()];
    for (place, region) in regions.iter().enumerate() {
        region.facets.iter().for_each(|&facet| owners[facet] = Some(place));
    }
    owners
}

/// Whether flat facets go on at a gentle angle into a free one, and do not stand out from that by their size.
pub(super) fn goes_on(facets: &Facets, members: &[usize], is_free: &dyn Fn(usize) -> bool) -> bool {
    let area: f64 = members.iter().map(|&facet| facets.tangents[facet].area).sum();
    let is_small = matches!(members, [only] if facets.vertices[*only].len() <= FACET_CORNERS);
    members.iter().any(|&facet| {
        facets.neighbours[facet].iter().map(|other| other.facet).filter(|&other| is_free(other)).any(
            |other| {
                let (own, other) = (facets.tangents[facet], facets.tangents[other]);
                own.normal.dot(&other.normal) >= (MAX_TURN / 2.0).cos()
                    && (is_small || area <= STANDS_OUT * other.area)
            },
        )
    })
}

fn is_of_free_form(facets: &Facets, owners: &[Option<usize>], facet: usize) -> bool {
    owners[facet].is_none() && goes_on(facets, &[facet], &|other| owners[other].is_none())
}

fn is_slight(facets: &Facets, region: &Region) -> bool {
    let most_narrow = NARROW_FACETS.max(facets.count() / NARROW_OF_ALL);
    region.facets.len() <= FEW_FACETS || region.facets.len() <= most_narrow && !is_wide(facets, region)
}

/// Drops the inexact and the small regions that end nowhere in particular, and puts the `exact` ones back that they had swallowed.
pub(super) fn prune(facets: &Facets, regions: &mut Vec<Region>, exact: Vec<Region>) {
    for _ in 0..MAX_PRUNINGS {
        let (owners, before) = (owners(facets, regions), regions.len());
        regions.retain(|region| {
            let is_doubtful = region.error > MILD * facets.precision.tight() || is_slight(facets, region);
            let (mut all, mut ragged) = (0usize, 0usize);
            for &facet in region.facets.iter().filter(|_| is_doubtful) {
                for other in
                    facets.neighbours[facet].iter().filter(|other| owners[other.facet] != owners[facet])
                {
                    all += 1;
                    ragged += usize::from(
                        facets.meet_gently(facet, other.facet)
                            && is_of_free_form(facets, &owners, other.facet)
                            && region.shape.error(&facets.points(&facets.vertices[other.facet]))
                                > region.error,
                    );
                }
            }
            ragged as f64 <= MAX_RAGGED * all as f64
        });
        if regions.len() == before {
            break;
        }
    }
    let owners = owners(facets, regions);
    regions.extend(
        exact
            .into_iter()
            .filter(|own| !is_slight(facets, own) && own.facets.iter().all(|&facet| owners[facet].is_none())),
    );
}

/// The free facets whose triangles each lie on a region beside them. Where faces touch, triangles of both can
/// be coplanar by chance.
pub(super) fn straddlers(facets: &Facets, regions: &[Region]) -> Vec<usize> {
    let owners = owners(facets, regions);
    let straddles = |&facet: &usize| {
        let beside =
            || facets.neighbours[facet].iter().filter_map(|other| Some(&regions[owners[other.facet]?]));
        let holds = |region: &Region, triangle: usize| {
            region.shape.kind != Kind::Plane
                && region.shape.error(&facets.mesh.points(triangle))
                    <= (2.0 * region.error).max(facets.precision.tight())
        };
        let triangles = &facets.flat.members[facet];
        owners[facet].is_none()
            && (2..=FACET_CORNERS).contains(&triangles.len())
            && triangles.iter().all(|&triangle| beside().any(|region| holds(region, triangle)))
            && !beside().any(|region| triangles.iter().all(|&triangle| holds(region, triangle)))
    };
    (0..facets.count()).filter(straddles).collect()
}

/// Adds a region for each free facet that is a flat face.
pub(super) fn add_planes(facets: &Facets, regions: &mut Vec<Region>) {
    let owners = owners(facets, regions);
    for facet in
        (0..facets.count()).filter(|&own| owners[own].is_none() && !is_of_free_form(facets, &owners, own))
    {
        let (tangent, vertices) = (facets.tangents[facet], &facets.vertices[facet]);
        let shape = Primitive::plane(tangent.centre, tangent.normal);
        let shape = fit(shape, &facets.some_points(vertices), Held::default());
        let error = shape.error(&facets.points(vertices));
        let (facets, vertices, near_misses) = (vec![facet], vertices.to_vec(), Vec::new());
        regions.push(Region { shape, sense: 1.0, facets, vertices, error, near_misses, fading: 0.0 });
    }
}

/// The largest distance of a lone triangle from the curved face beside it that holds its corners, if that is
/// over the tolerance.
pub(super) fn sag_beyond_tolerance(facets: &Facets, regions: &[Region]) -> Option<f64> {
    let curved = regions.iter().filter(|region| region.shape.kind != Kind::Plane);
    let sags = curved.flat_map(|region| {
        let beside = region.facets.iter().flat_map(|&facet| &facets.neighbours[facet]);
        let lone = beside.map(|other| &facets.flat.members[other.facet]).filter(|members| members.len() == 1);
        let corners = lone.map(|members| facets.mesh.points(members[0]));
        corners
            .filter(|own| region.shape.error(own) <= facets.precision.tight())
            .map(|own| region.shape.sag(own))
    });
    sags.reduce(f64::max).filter(|&sag| sag > facets.precision.tolerance)
}
