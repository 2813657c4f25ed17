//! Growing a region over the facets that lie on a surface, which is fitted anew as it goes.

use std::cell::Cell;

use super::facets::{Facets, MAX_TURN, Marks};
use super::fitting::{Held, fit};
use super::guesses::guesses;
use super::primitive::{Kind, Primitive};
use crate::geom::Vec3;

/// A fit to a few rounded points may miss the next by this many gaps, and still be the right one.
pub(super) const REACH: f64 = 60.0;
/// A vertex only just misses a surface if it is within this many times the distance of the region's own.
const NEAR_MISS: f64 = 5.0;
/// Regions about double in each round.
const MAX_ROUNDS: usize = 30;
/// A triangle's diagonal on a surface that curves both ways turns this many times more than its sides.
const DIAGONAL: f64 = 1.5;
/// A triangle that is left over may span a quarter round and a little more.
const LENIENT_TURN: f64 = 2.5;
/// The least cosine between a triangle's normal and the surface's. Thin triangles lean far, so the second
/// is for those that are left over; a flat end, at a right angle, stays out.
const MIN_AGREEMENT: [f64; 2] = [0.8, 0.15];
/// On a sphere or a torus, a fold of up to this many coplanar triangles may lean any way.
const FOLD: usize = 6;
/// The same for a plane: half a degree.
const MIN_FLAT_AGREEMENT: f64 = 0.999_96;
/// A triangle under this many gaps in height has no normal to speak of, and a vertex as near an axis none.
pub(super) const SLIVER: f64 = 8.0;

#[derive(Clone)]
pub(super) struct Region {
    pub shape: Primitive,
    /// 1 if the triangles face as the shape does, else -1.
    pub sense: f64,
    pub facets: Vec<usize>,
    pub vertices: Vec<usize>,
    /// The largest distance of a vertex from the shape.
    pub error: f64,
    /// The neighbours that only just miss the shape, and their share among all.
    pub near_misses: Vec<usize>,
    pub fading: f64,
}

/// Which facets a region may take.
#[derive(Clone, Copy)]
pub(super) struct Terms<'a> {
    /// How far their vertices may be from the surface.
    pub gap: f64,
    /// Whether the surface is known, so that ill-shaped triangles need not prove it.
    pub is_lenient: bool,
    pub is_free: &'a dyn Fn(usize) -> bool,
}

pub(super) struct Grower<'a> {
    pub facets: &'a Facets<'a>,
    /// How many points have been fitted and facets tested.
    pub work: Cell<usize>,
    seen: Marks,
    taken: Marks,
}

impl<'a> Grower<'a> {
    pub fn new(facets: &'a Facets<'a>) -> Self {
        Self {
            facets,
            work: Cell::new(0),
            seen: Marks::new(facets.count()),
            taken: Marks::new(facets.mesh.positions.len()),
        }
    }

    /// The vertices of the facets, each once.
    pub fn vertices_of(&mut self, members: &[usize]) -> Vec<usize> {
        self.taken.clear();
        let all = members.iter().flat_map(|&facet| &self.facets.vertices[facet]);
        all.copied().filter(|&vertex| self.taken.insert(vertex)).collect()
    }

    /// The region around `seed`, if that lies on the shape.
    pub fn grow(&mut self, shape: Primitive, seed: usize, terms: Terms) -> Option<Region> {
        let tangent = self.facets.tangents[seed];
        let sense = shape.normal(tangent.centre).dot(&tangent.normal).signum();
        if self.miss(&shape, sense, seed, terms) > terms.gap {
            return None;
        }
        let (vertices, near_misses) = Default::default();
        let start =
            Region { shape, sense, facets: vec![seed], vertices, error: 0.0, near_misses, fading: 0.0 };
        Some(self.extend(start, terms))
    }

    /// Adds all that it can reach to a region.
    pub fn extend(&mut self, mut region: Region, terms: Terms) -> Region {
        let facets = self.facets;
        region.vertices = self.vertices_of(&region.facets);
        self.seen.clear();
        region.facets.iter().for_each(|&facet| _ = self.seen.insert(facet));
        let (mut waiting, mut refused, mut done, mut fitted) = (Vec::new(), Vec::new(), 0, 0);
        for round in 0..MAX_ROUNDS {
            waiting.extend(refused.drain(..).map(|(facet, _)| facet));
            loop {
                for facet in waiting.drain(..) {
                    match self.miss(&region.shape, region.sense, facet, terms) {
                        miss if miss <= terms.gap => {
                            region.facets.push(facet);
                            region
                                .vertices
                                .extend(facets.vertices[facet].iter().filter(|&&at| self.taken.insert(at)));
                        }
                        miss => refused.push((facet, miss)),
                    }
                }
                let Some(&facet) = region.facets.get(done) else { break };
                done += 1;
                let beside = facets.neighbours[facet].iter().map(|other| other.facet);
                waiting.extend(beside.filter(|&other| self.seen.insert(other)));
            }
            if region.vertices.len() <= region.shape.kind.freedoms() || round + 1 == MAX_ROUNDS {
                break;
            }
            let mut points = facets.some_points(&region.vertices);
            if std::mem::replace(&mut fitted, region.vertices.len()) == fitted {
                let within_reach = refused.iter().filter(|(_, miss)| *miss <= REACH * terms.gap);
                let Some(&(nearest, _)) = within_reach.min_by(|a, b| a.1.total_cmp(&b.1)) else { break };
                points.extend(facets.some_points(&facets.vertices[nearest]));
                let stretched = self.fit(region.shape, &points);
                if stretched.error(&points) > terms.gap / 2.0 {
                    break;
                }
                region.shape = stretched;
            } else {
                let refitted = self.fit(region.shape, &points);
                if refitted.error(&points) <= terms.gap {
                    region.shape = refitted;
                }
            }
        }
        region.error = region.shape.error(&facets.points(&region.vertices));
        let near = refused.iter().filter(|(_, miss)| *miss <= NEAR_MISS * region.error.max(terms.gap / 2.0));
        region.near_misses = near.map(|(facet, _)| *facet).collect();
        region.fading = region.near_misses.len() as f64 / refused.len().max(1) as f64;
        region
    }

    /// The largest distance of a facet's vertices from the shape; infinite if it cannot be a part of it.
    pub fn miss(&self, shape: &Primitive, sense: f64, facet: usize, terms: Terms) -> f64 {
        self.work.update(|work| work + 1);
        let mut worst = 0f64;
        for &vertex in &self.facets.vertices[facet] {
            let distance = shape.distance(self.facets.mesh.positions[vertex]).abs();
            if distance.is_nan() || distance > REACH * terms.gap {
                return f64::INFINITY;
            }
            worst = worst.max(distance);
        }
        let members = &self.facets.flat.members[facet];
        let is_lenient =
            terms.is_lenient && (members.len() == 1 || shape.is_round() && members.len() <= FOLD);
        let follows = |&at: &usize| self.follows(shape, sense, self.facets.mesh.points(at), is_lenient);
        if (terms.is_free)(facet) && members.iter().all(follows) && !self.is_cap(shape, facet) {
            worst
        } else {
            f64::INFINITY
        }
    }

    /// Whether a facet is a flat face that closes a rim of the shape. All its corners are on that, too.
    fn is_cap(&self, shape: &Primitive, facet: usize) -> bool {
        let (members, mesh) = (&self.facets.flat.members[facet], self.facets.mesh);
        let thin = SLIVER * self.facets.precision.tight();
        if members.len() <= FOLD || members.iter().all(|&at| shape.sag(mesh.points(at)) <= thin) {
            return false;
        }
        // A strip between two rulings may have any number of points along them.
        let (plane, points) =
            (self.facets.flat.planes[facet], self.facets.points(&self.facets.vertices[facet]));
        let polar = |point: &Vec3| shape.axis.polar(*point).0;
        shape.is_round() || points.iter().all(|point| (polar(point) - polar(&plane.origin)).norm() <= thin)
    }

    /// Whether a mesher may have made this triangle for the shape.
    fn follows(&self, shape: &Primitive, sense: f64, corners: [Vec3; 3], is_lenient: bool) -> bool {
        let [a, b, c] = corners;
        let thin = SLIVER * self.facets.precision.tight();
        let cross = (b - a).cross(&(c - a));
        let longest = (b - a).norm_squared().max((c - b).norm_squared()).max((a - c).norm_squared()).sqrt();
        let least = match shape.kind {
            Kind::Plane => MIN_FLAT_AGREEMENT,
            Kind::Sphere | Kind::Torus if is_lenient => -1.0,
            _ => MIN_AGREEMENT[usize::from(is_lenient)],
        };
        let area = cross.norm();
        if area > thin * longest && sense * cross.dot(&shape.normal((a + b + c) / 3.0)) < least * area {
            return false;
        }
        if shape.kind == Kind::Plane {
            return true;
        }
        let is_tip = |point: Vec3| shape.kind != Kind::Sphere && shape.axis.polar(point).0.x <= thin;
        let normals = corners.map(|point| (!is_tip(point)).then(|| shape.normal(point)));
        let least = match (is_lenient, shape.is_round()) {
            (true, _) => (LENIENT_TURN * MAX_TURN).cos(),
            (_, true) => (DIAGONAL * MAX_TURN).cos(),
            _ => MAX_TURN.cos(),
        };
        (0..3).all(|i| normals[i].zip(normals[(i + 1) % 3]).is_none_or(|(a, b)| a.dot(&b) >= least))
            && shape.sag(corners) <= self.facets.precision.tolerance
    }

    fn fit(&self, shape: Primitive, points: &[Vec3]) -> Primitive {
        self.work.update(|work| work + points.len());
        fit(shape, points, Held::default())
    }

    /// The surface of that kind through all the facets' vertices, if there is one.
    pub fn fit_to(&self, kind: Kind, members: &[usize], vertices: &[usize], gap: f64) -> Option<Primitive> {
        let points = self.facets.some_points(vertices);
        let starts = guesses(kind, &points, &self.facets.some_tangents(members));
        let mut fits = starts.into_iter().flatten().map(|start| self.fit(start, &points));
        fits.find(|shape| shape.error(&points) <= gap)
    }
}
