//! Telling where the mesh is smooth: its creases, its planar faces and its connected smooth areas.
//!
//! A smooth surface through the corners of two facets bulges from them by about an eighth of their angle times their
//! width. If that is more than the mesh's triangles may sag, the side between them is a crease. A facet that is far
//! larger than its smooth neighbours is a planar face which they are tangent to.

use rustc_hash::FxHashSet;

use super::Limits;
use crate::geom::Vec3;
use crate::ops::heal::manifold::triangles::next;
use crate::ops::recover::facets::{Facets, MAX_TURN};
use crate::ops::recover::growth::{SurfaceRegion, owners};
use crate::ops::recover::primitive::Primitive;

/// A facet of several triangles is a planar face if it has this many times the area of each smooth neighbour.
/// Meshers halve their steps, so neighbouring strips of one face differ by a factor of two, and seldom by four.
const MIN_PLANE_AREA_RATIO: f64 = 5.0;
/// A facet with at least this many triangles is no cell of a curved face, so twice the area is enough.
const MIN_LARGE_FACET_TRIANGLES: usize = 8;
/// A neighbouring surface counts as tangent within this many radians, in addition to what the mesh's steps explain.
const MAX_TANGENT_ANGLE: f64 = 0.02;
/// A sliver is at most this fraction of the largest error of a vertex high, which is what refinement aims at.
const MAX_SLIVER_HEIGHT: f64 = 0.1;
/// It is also at most this fraction of its length high.
const MAX_SLIVER_ASPECT: f64 = 2e-3;
/// The walk around a vertex stops after this many triangles, so that a huge fan does not take quadratic time.
const MAX_FAN_TRIANGLES: usize = 64;

/// The mesh as the free-form fits see it.
pub(super) struct SmoothMesh<'a> {
    pub facets: &'a Facets<'a>,
    pub limits: Limits,
    /// For each facet, the index in `shapes` of the analytic surface that it is known to lie on.
    known_surfaces: Vec<Option<usize>>,
    /// Each with the sense of its normal.
    shapes: Vec<(Primitive, f64)>,
    /// For each facet, whether it is left for free forms.
    is_free: Vec<bool>,
}

/// An estimate of the true surface's normal at a vertex.
#[derive(Clone, Copy)]
pub(super) struct VertexNormal {
    pub normal: Vec3,
    /// 2 if the surface is known on all sides of the vertex, 1 at a crease, and 0 at a corner. A normal from one
    /// side alone leans toward that side.
    pub reliability: u8,
}

impl<'a> SmoothMesh<'a> {
    /// The facets that none of the regions has are free.
    pub fn new(facets: &'a Facets<'a>, regions: &[SurfaceRegion], limits: Limits) -> Self {
        let known_surfaces = owners(facets, regions);
        let is_free = known_surfaces.iter().map(Option::is_none).collect();
        let shapes = regions.iter().map(|region| (region.shape, region.sense)).collect();
        Self { facets, limits, known_surfaces, shapes, is_free }
    }

    /// Makes these facets free, whichever region has them.
    pub fn release(&mut self, members: &[usize]) {
        members.iter().for_each(|&facet| self.is_free[facet] = true);
    }

    pub fn is_free(&self, facet: usize) -> bool {
        self.is_free[facet]
    }

    pub fn facet_of(&self, side: usize) -> usize {
        self.facets.flat.region_of[side / 3]
    }

    /// The sides of a facet's border, each with the facet across it.
    pub fn border(&self, facet: usize) -> impl Iterator<Item = (usize, usize)> {
        let sides =
            self.facets.flat.members[facet].iter().flat_map(|&triangle| 3 * triangle..3 * triangle + 3);
        let across = sides.filter_map(|side| Some((side, self.facet_of(self.facets.mesh.twin(side)?))));
        across.filter(move |&(_, other)| other != facet)
    }

    /// How far a facet extends from one of its sides.
    pub fn width(&self, side: usize) -> f64 {
        let (mesh, facet) = (self.facets.mesh, self.facet_of(side));
        let area = mesh.cross(side / 3).norm().max(self.facets.tangents[facet].area);
        area / (mesh.point(next(side)) - mesh.point(side)).norm()
    }

    /// Whether a triangle is a facet that is narrower than the gaps at a free form's edges, and so cannot be a face.
    pub fn is_sliver(&self, triangle: usize) -> bool {
        let (mesh, [a, b, c]) = (self.facets.mesh, self.facets.mesh.points(triangle));
        let (longest, max_height) = (
            (b - a).norm().max((c - b).norm()).max((a - c).norm()),
            MAX_SLIVER_HEIGHT * self.limits.vertex_error,
        );
        self.facets.flat.members[self.facet_of(3 * triangle)].len() == 1
            && mesh.cross(triangle).norm() <= longest * max_height.min(MAX_SLIVER_ASPECT * longest)
    }

    /// Whether one smooth face could hold the triangles on both sides of a side.
    pub fn is_smooth(&self, side: usize) -> bool {
        let mesh = self.facets.mesh;
        mesh.twin(side).is_some_and(|twin| {
            let (facet, other) = (self.facet_of(side), self.facet_of(twin));
            let angle = self.facets.angle_between(facet, other);
            let is_gentle =
                angle <= MAX_TURN && angle * self.width(side).max(self.width(twin)) / 8.0 <= self.limits.sag;

            // A sliver's normal means nothing. It goes with the facet at its longest side.
            let is_base_of_sliver = |side: usize| {
                let length = |side: usize| (mesh.point(next(side)) - mesh.point(side)).norm();
                self.is_sliver(side / 3) && length(side) >= length(next(side)).max(length(next(next(side))))
            };
            facet == other
                || (is_gentle || is_base_of_sliver(side) || is_base_of_sliver(twin))
                    && mesh.run(side / 3).is_like(mesh.run(twin / 3))
        })
    }

    /// Takes the planar faces that have at least this area out of the free facets.
    pub fn set_planes_aside(&mut self, min_area: f64) {
        let area = |facet: usize| self.facets.tangents[facet].area;
        let is_plane = |&facet: &usize| {
            let ratio = match self.facets.flat.members[facet].len() {
                1 => return false,
                MIN_LARGE_FACET_TRIANGLES.. => 2.0,
                _ => MIN_PLANE_AREA_RATIO,
            };
            area(facet) >= min_area
                && self.border(facet).all(|(side, other)| {
                    !self.is_free[other] || area(facet) > ratio * area(other) || !self.is_smooth(side)
                })
        };
        let planes: Vec<usize> = (0..self.facets.count())
            .filter(|&facet| self.known_surfaces[facet].is_none())
            .filter(is_plane)
            .collect();
        for facet in planes {
            let tangent = self.facets.tangents[facet];
            (self.is_free[facet], self.known_surfaces[facet]) = (false, Some(self.shapes.len()));
            self.shapes.push((Primitive::plane(tangent.centre, tangent.normal), 1.0));
        }
    }

    /// The sets of these facets that are connected across the sides that `joins` accepts.
    pub fn components_by(&self, members: &[usize], joins: impl Fn(usize) -> bool) -> Vec<Vec<usize>> {
        let mut unreached: FxHashSet<usize> = members.iter().copied().collect();
        let mut components = Vec::new();
        for &seed in members {
            if !unreached.remove(&seed) {
                continue;
            }
            let (mut component, mut expanded_count) = (vec![seed], 0);
            while let Some(&facet) = component.get(expanded_count) {
                expanded_count += 1;
                for (side, other) in self.border(facet) {
                    if unreached.contains(&other) && joins(side) {
                        unreached.remove(&other);
                        component.push(other);
                    }
                }
            }
            components.push(component);
        }
        components
    }

    /// The smooth areas among these facets.
    pub fn components(&self, members: &[usize]) -> Vec<Vec<usize>> {
        self.components_by(members, |side| self.is_smooth(side))
    }

    /// The analytic surface across a side, if there is one.
    pub fn surface_across(&self, side: usize) -> Option<&(Primitive, f64)> {
        let other = self.facet_of(self.facets.mesh.twin(side)?);
        self.known_surfaces[other].filter(|_| !self.is_free[other]).map(|index| &self.shapes[index])
    }

    /// The normal at the start of a side, of the free form that has the side's triangle.
    ///
    /// It is the mean of the normals of the triangles around the vertex, up to the nearest creases, weighted by
    /// their angles there. If an analytic surface continues them smoothly, it is that surface's normal.
    pub fn normal_at(&self, first: usize) -> VertexNormal {
        let (mesh, point) = (self.facets.mesh, self.facets.mesh.point(first));
        let onward = |side: usize| {
            mesh.twin(side).filter(|&twin| self.is_free[self.facet_of(twin)] && self.is_smooth(side))
        };

        // Walk one way around the vertex, and if that ends at a border, the other way too.
        let (mut fan, mut ends) = (vec![first], Vec::new());
        while fan.len() < MAX_FAN_TRIANGLES {
            let last = fan[fan.len() - 1];
            match onward(last).map(next) {
                Some(side) if side != first => fan.push(side),
                Some(_) => break,
                None => {
                    ends.push(last);
                    break;
                }
            }
        }
        let mut arriving = next(next(first));
        while ends.len() == 1 && fan.len() < 2 * MAX_FAN_TRIANGLES {
            match onward(arriving) {
                Some(side) => {
                    fan.push(side);
                    arriving = next(next(side));
                }
                None => ends.push(arriving),
            }
        }
        let (mut sum, mut total_angle) = (Vec3::zeros(), 0.0);
        for &side in fan.iter().filter(|&&side| side == first || !self.is_sliver(side / 3)) {
            let angle = (mesh.point(next(side)) - point).angle(&(mesh.point(next(next(side))) - point));
            sum += self.facets.tangents[self.facet_of(side)].normal * angle;
            total_angle += angle;
        }
        let normal = sum.normalize();
        if ends.is_empty() {
            return VertexNormal { normal, reliability: 2 };
        }

        // The mean leans from the true normal by about half a step of the mesh. A tangent neighbour is that close.
        let steps = fan.iter().flat_map(|&side| side / 3 * 3..side / 3 * 3 + 3).filter_map(|side| {
            Some(self.facets.angle_between(self.facet_of(side), self.facet_of(onward(side)?)))
        });
        let max_angle = steps.fold(0.0, f64::max).min(MAX_TURN / 2.0) + MAX_TANGENT_ANGLE;
        let neighbours = ends.iter().filter_map(|&side| self.surface_across(side));
        let normals = neighbours.map(|(shape, sense)| shape.normal(point) * *sense);
        match normals.into_iter().find(|other| other.angle(&normal) <= max_angle) {
            Some(normal) => VertexNormal { normal, reliability: 2 },
            None => VertexNormal { normal, reliability: u8::from(total_angle > 0.75 * std::f64::consts::PI) },
        }
    }
}
