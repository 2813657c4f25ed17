//! Growing a region over the facets that lie on a surface.
//!
//! Each round adds every connected facet whose vertices are within the gap of the surface, and whose triangles a
//! mesher could have made for it. The surface is then refitted to the larger region, and the rejected facets are
//! tried again. When a round adds nothing, the fit is tried once more with the nearest rejected facet, in case it
//! was too imprecise to reach that.

use std::cell::Cell;

use super::facets::{Facets, IndexSet, MAX_TURN};
use super::fitting::{Fixed, fit};
use super::guesses::guesses;
use super::primitive::{Kind, Primitive};
use crate::geom::Vec3;

/// A surface fitted to a few rounded points may be this many gaps from the next point, and still be the right
/// surface.
pub(super) const MAX_EXTRAPOLATION_ERROR: f64 = 60.0;
/// A rejected facet is a near miss if its distance is at most this many times the region's error.
const MAX_NEAR_MISS_RATIO: f64 = 5.0;
/// A region roughly doubles in each round, so this many are enough for any mesh.
const MAX_ROUNDS: usize = 30;
/// On a sphere or a torus, the normal may turn by this multiple of [`MAX_TURN`] along a side, since that may be the
/// diagonal of a grid cell.
const DIAGONAL_TURN_RATIO: f64 = 1.5;
/// Once the surface is known, the normal may turn by this multiple of [`MAX_TURN`], a little over a right angle.
const LENIENT_TURN_RATIO: f64 = 2.5;
/// The smallest cosine between a triangle's normal and the surface's (37 degrees).
const MIN_NORMAL_COSINE: f64 = 0.8;
/// The same once the surface is known (81 degrees). Thin triangles can tilt far, but a flat end face, which is at a
/// right angle, must stay out.
const MIN_LENIENT_NORMAL_COSINE: f64 = 0.15;
/// On a known sphere or torus, a facet of up to this many triangles may tilt in any way, since meshers leave small
/// folds there. A larger facet may be a planar face.
const MAX_FOLD_TRIANGLES: usize = 6;
/// The smallest cosine between a triangle's normal and a plane's (half a degree).
const MIN_PLANE_NORMAL_COSINE: f64 = 0.999_96;
/// A triangle that is less than this many gaps high has no reliable normal. Nor has the surface this close to its
/// axis.
pub(super) const SLIVER_HEIGHT: f64 = 8.0;

/// A connected set of facets that lie on one surface.
#[derive(Clone)]
pub(super) struct SurfaceRegion {
    pub shape: Primitive,
    /// 1 if the triangles face the same way as the surface's normal, and otherwise -1.
    pub sense: f64,
    pub facets: Vec<usize>,
    pub vertices: Vec<usize>,
    /// The largest distance of a vertex from the surface.
    pub error: f64,
    /// The neighbouring facets that almost lie on the surface.
    pub near_misses: Vec<usize>,
    /// The fraction of the neighbouring facets that are near misses. It is high if the region has no clear
    /// boundary.
    pub near_miss_fraction: f64,
}

/// The conditions under which a region may take a facet.
#[derive(Clone, Copy)]
pub(super) struct GrowthRules<'a> {
    /// How far the facet's vertices may be from the surface.
    pub gap: f64,
    /// Whether the surface is already established, so that badly shaped triangles are accepted too.
    pub is_lenient: bool,
    /// Whether a facet is available.
    pub is_free: &'a dyn Fn(usize) -> bool,
}

pub(super) struct Grower<'a> {
    pub facets: &'a Facets<'a>,
    /// The number of points fitted and facets tested, for the search's budget.
    pub work: Cell<usize>,
    /// The facets that the current region has reached.
    reached_facets: IndexSet,
    /// The vertices of the current region.
    region_vertices: IndexSet,
}

impl<'a> Grower<'a> {
    pub fn new(facets: &'a Facets<'a>) -> Self {
        Self {
            facets,
            work: Cell::new(0),
            reached_facets: IndexSet::new(facets.count()),
            region_vertices: IndexSet::new(facets.mesh.positions.len()),
        }
    }

    /// The vertices of the facets, each once.
    pub fn vertices_of(&mut self, members: &[usize]) -> Vec<usize> {
        self.region_vertices.clear();
        let all = members.iter().flat_map(|&facet| &self.facets.vertices[facet]);
        all.copied().filter(|&vertex| self.region_vertices.insert(vertex)).collect()
    }

    /// Grows a region from `seed`, or returns `None` if the seed does not lie on the surface.
    pub fn grow(&mut self, shape: Primitive, seed: usize, rules: GrowthRules) -> Option<SurfaceRegion> {
        let tangent = self.facets.tangents[seed];
        let sense = shape.normal(tangent.centre).dot(&tangent.normal).signum();
        if self.misfit(&shape, sense, seed, rules) > rules.gap {
            return None;
        }
        let (vertices, near_misses) = Default::default();
        let start = SurfaceRegion {
            shape,
            sense,
            facets: vec![seed],
            vertices,
            error: 0.0,
            near_misses,
            near_miss_fraction: 0.0,
        };
        Some(self.extend(start, rules))
    }

    /// Adds to a region all the facets that it can reach.
    pub fn extend(&mut self, mut region: SurfaceRegion, rules: GrowthRules) -> SurfaceRegion {
        let facets = self.facets;
        region.vertices = self.vertices_of(&region.facets);
        self.reached_facets.clear();
        region.facets.iter().for_each(|&facet| _ = self.reached_facets.insert(facet));
        let (mut frontier, mut rejected, mut expanded_count, mut fitted_count) =
            (Vec::new(), Vec::new(), 0, 0);
        for round in 0..MAX_ROUNDS {
            // Flood outward, starting with the facets that the last round rejected.
            frontier.extend(rejected.drain(..).map(|(facet, _)| facet));
            loop {
                for facet in frontier.drain(..) {
                    match self.misfit(&region.shape, region.sense, facet, rules) {
                        distance if distance <= rules.gap => {
                            region.facets.push(facet);
                            region.vertices.extend(
                                facets.vertices[facet]
                                    .iter()
                                    .filter(|&&vertex| self.region_vertices.insert(vertex)),
                            );
                        }
                        distance => rejected.push((facet, distance)),
                    }
                }
                let Some(&facet) = region.facets.get(expanded_count) else { break };
                expanded_count += 1;
                let beside = facets.neighbours[facet].iter().map(|other| other.facet);
                frontier.extend(beside.filter(|&other| self.reached_facets.insert(other)));
            }
            if region.vertices.len() <= region.shape.kind.parameter_count() || round + 1 == MAX_ROUNDS {
                break;
            }

            // Refit the surface. If the region did not grow, include the nearest rejected facet, and stop unless
            // that fits well.
            let mut points = facets.sample_points(&region.vertices);
            if std::mem::replace(&mut fitted_count, region.vertices.len()) == fitted_count {
                let close =
                    rejected.iter().filter(|(_, distance)| *distance <= MAX_EXTRAPOLATION_ERROR * rules.gap);
                let Some(&(nearest, _)) = close.min_by(|a, b| a.1.total_cmp(&b.1)) else { break };
                points.extend(facets.sample_points(&facets.vertices[nearest]));
                let refitted = self.fit(region.shape, &points);
                if refitted.error(&points) > rules.gap / 2.0 {
                    break;
                }
                region.shape = refitted;
            } else {
                let refitted = self.fit(region.shape, &points);
                if refitted.error(&points) <= rules.gap {
                    region.shape = refitted;
                }
            }
        }

        // Measure the fit, and how clearly the region ends.
        region.error = region.shape.error(&facets.points(&region.vertices));
        let near_misses = rejected
            .iter()
            .filter(|(_, distance)| *distance <= MAX_NEAR_MISS_RATIO * region.error.max(rules.gap / 2.0));
        region.near_misses = near_misses.map(|(facet, _)| *facet).collect();
        region.near_miss_fraction = region.near_misses.len() as f64 / rejected.len().max(1) as f64;
        region
    }

    /// The largest distance of a facet's vertices from the surface, or infinity if the facet cannot belong to it.
    pub fn misfit(&self, shape: &Primitive, sense: f64, facet: usize, rules: GrowthRules) -> f64 {
        self.work.update(|work| work + 1);
        let mut worst = 0f64;
        for &vertex in &self.facets.vertices[facet] {
            let distance = shape.distance(self.facets.mesh.positions[vertex]).abs();
            if distance.is_nan() || distance > MAX_EXTRAPOLATION_ERROR * rules.gap {
                return f64::INFINITY;
            }
            worst = worst.max(distance);
        }
        let members = &self.facets.flat.members[facet];
        let is_lenient = rules.is_lenient
            && (members.len() == 1 || shape.has_circular_profile() && members.len() <= MAX_FOLD_TRIANGLES);
        let max_sag = self.facets.precision.tolerance;
        let is_plausible = |&triangle: &usize| {
            let corners = self.facets.mesh.points(triangle);
            self.is_plausible_triangle(shape, sense, corners, is_lenient)
                && (shape.kind == Kind::Plane || shape.sag(corners) <= max_sag)
        };
        if (rules.is_free)(facet) && members.iter().all(is_plausible) && !self.is_cap(shape, facet) {
            worst
        } else {
            f64::INFINITY
        }
    }

    /// Whether a facet is a planar face that closes the surface at a circle. Its vertices lie on the surface too.
    fn is_cap(&self, shape: &Primitive, facet: usize) -> bool {
        let (members, mesh) = (&self.facets.flat.members[facet], self.facets.mesh);
        let sliver_height = SLIVER_HEIGHT * self.facets.precision.tightest_gap();
        if members.len() <= MAX_FOLD_TRIANGLES
            || members.iter().all(|&triangle| shape.sag(mesh.points(triangle)) <= sliver_height)
        {
            return false;
        }

        // On a cylinder or a cone, a strip between two rulings may also have many triangles. Unlike a cap's, its
        // vertices are not all on one circle.
        let (plane, points) =
            (self.facets.flat.planes[facet], self.facets.points(&self.facets.vertices[facet]));
        let polar = |point: &Vec3| shape.axis.polar(*point).0;
        shape.has_circular_profile()
            || points.iter().all(|point| (polar(point) - polar(&plane.origin)).norm() <= sliver_height)
    }

    /// Whether a mesher could have made this triangle for the surface.
    fn is_plausible_triangle(
        &self,
        shape: &Primitive,
        sense: f64,
        corners: [Vec3; 3],
        is_lenient: bool,
    ) -> bool {
        let [a, b, c] = corners;
        let sliver_height = SLIVER_HEIGHT * self.facets.precision.tightest_gap();
        let cross = (b - a).cross(&(c - a));
        let longest = (b - a).norm_squared().max((c - b).norm_squared()).max((a - c).norm_squared()).sqrt();

        // The triangle must face roughly as the surface does, unless it is a sliver.
        let min_cosine = match shape.kind {
            Kind::Plane => MIN_PLANE_NORMAL_COSINE,
            Kind::Sphere | Kind::Torus if is_lenient => -1.0,
            _ if is_lenient => MIN_LENIENT_NORMAL_COSINE,
            _ => MIN_NORMAL_COSINE,
        };
        let double_area = cross.norm();
        if double_area > sliver_height * longest
            && sense * cross.dot(&shape.normal((a + b + c) / 3.0)) < min_cosine * double_area
        {
            return false;
        }
        if shape.kind == Kind::Plane {
            return true;
        }

        // The surface must not turn too far between the corners.
        let is_on_axis =
            |point: Vec3| shape.kind != Kind::Sphere && shape.axis.polar(point).0.x <= sliver_height;
        let normals = corners.map(|point| (!is_on_axis(point)).then(|| shape.normal(point)));
        let min_cosine = match (is_lenient, shape.has_circular_profile()) {
            (true, _) => (LENIENT_TURN_RATIO * MAX_TURN).cos(),
            (_, true) => (DIAGONAL_TURN_RATIO * MAX_TURN).cos(),
            _ => MAX_TURN.cos(),
        };
        (0..3).all(|i| normals[i].zip(normals[(i + 1) % 3]).is_none_or(|(a, b)| a.dot(&b) >= min_cosine))
    }

    fn fit(&self, shape: Primitive, points: &[Vec3]) -> Primitive {
        self.work.update(|work| work + points.len());
        fit(shape, points, Fixed::default())
    }

    /// A surface of this kind that is within `gap` of a sample of the facets' vertices, if one is found.
    pub fn fit_to(&self, kind: Kind, members: &[usize], vertices: &[usize], gap: f64) -> Option<Primitive> {
        let points = self.facets.sample_points(vertices);
        let starts = guesses(kind, &points, &self.facets.sample_tangents(members));
        let mut fits = starts.into_iter().flatten().map(|start| self.fit(start, &points));
        fits.find(|shape| shape.error(&points) <= gap)
    }
}

/// For each facet, the index of its region.
pub(super) fn owners(facets: &Facets, regions: &[SurfaceRegion]) -> Vec<Option<usize>> {
    let mut owners = vec![None; facets.count()];
    for (index, region) in regions.iter().enumerate() {
        region.facets.iter().for_each(|&facet| owners[facet] = Some(index));
    }
    owners
}
