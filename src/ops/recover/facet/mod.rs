//! Meshes to B-reps with planar faces: coplanar triangles merge into faces, and collinear sides into edges.

pub(super) mod faces;
pub(super) mod regions;

use std::sync::Arc;

use self::faces::{Geometry, Partition, Step};
use self::regions::Regions;
use crate::geom::{Aabb, CurvePiece, Surface, Vec3};
use crate::model::{Body, Cause, Mesh, Report};
use crate::ops::heal::manifold::shells;
use crate::ops::heal::manifold::triangles::Triangles;

/// What single precision or seven digits do to a coordinate, with room, as a share of the largest one.
const MESH_ROUNDING: f64 = 1e-6;
/// A distance from a plane that is under this share of the rounding is the arithmetic's own.
const PLANE_NOISE: f64 = 1e-6;

/// The bodies that a mesh bounds: a solid for each closed piece, with its voids, and one for all the rest.
///
/// Triangles count as coplanar within the rounding of a mesh file, or `tolerance` if that is less. Also
/// gives the largest distance from a vertex to a face of it.
pub(crate) fn facet(mesh: &Mesh, tolerance: f64, report: &mut Report) -> (Vec<Body>, f64) {
    let bounds = Aabb::around(mesh.positions.iter().copied());
    let rounding = MESH_ROUNDING * bounds.min.amax().max(bounds.max.amax());
    let flatness = rounding.min(tolerance / 2.0);
    let mut triangles = Triangles::join(mesh, report);
    let groups = shells::group(&mut triangles, mesh.source, report);
    let regions = Regions::grow(&triangles, flatness);
    if regions.deviation > PLANE_NOISE * rounding {
        report.add_approximation(
            Cause::Faceted,
            mesh.source,
            "nearly coplanar triangles were merged",
            regions.deviation,
            tolerance,
        );
    }
    let partition = Partition { of: &regions.of, members: &regions.members };
    let planar = Planar { mesh: &triangles, regions: &regions, flatness };
    let bodies = faces::bodies(mesh, &triangles, partition, &planar, &groups);
    (bodies.into_iter().map(|(body, _)| body).collect(), regions.deviation)
}

struct Planar<'a> {
    mesh: &'a Triangles<'a>,
    regions: &'a Regions,
    flatness: f64,
}

impl Geometry for Planar<'_> {
    fn surface(&self, region: usize) -> (Arc<Surface>, bool) {
        (Arc::new(Surface::Plane { frame: self.regions.planes[region] }), true)
    }

    fn is_curved(&self, _: usize) -> bool {
        false
    }

    fn flatness(&self, _: usize) -> f64 {
        self.flatness
    }

    fn vertex(&self, side: usize) -> Vec3 {
        self.mesh.point(side)
    }

    fn curve(&self, _: &[usize], _: &[Vec3]) -> Option<CurvePiece> {
        None
    }

    fn step(&self, _: usize, _: [Vec3; 2]) -> Option<Step> {
        None
    }
}

#[cfg(test)]
mod tests;
