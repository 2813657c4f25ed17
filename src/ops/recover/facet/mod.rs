//! Converting a mesh to a B-rep with planar faces. Coplanar triangles are merged into faces (`regions.rs`), and
//! collinear sides into edges (`faces.rs`).

pub(super) mod faces;
pub(super) mod joining;
pub(super) mod regions;

use std::sync::Arc;

use self::faces::{Filler, Geometry, Partition};
use self::joining::{joined, without_doubled_triangles};
use self::regions::PlanarRegions;
use crate::geom::{Aabb, CurvePiece, Surface, Vec3};
use crate::model::{Body, Cause, Mesh, Report};

use crate::ops::heal::manifold::triangles::Triangles;

/// An upper bound on the error of single precision or of seven digits, as a fraction of the largest coordinate.
const MESH_ROUNDING: f64 = 1e-6;
/// A distance from a plane below this fraction of the rounding is floating-point noise, and is not reported.
const PLANE_NOISE: f64 = 1e-6;

/// The bodies that a mesh bounds: a solid for each outer shell, with its voids, and one body for all open shells.
///
/// Triangles count as coplanar within the rounding of a mesh file, or within `tolerance` if that is less. Also
/// returns the largest distance from a vertex to the plane of one of its faces.
pub(crate) fn facet(mesh: &Mesh, tolerance: f64, report: &mut Report) -> (Vec<Body>, f64) {
    let bounds = Aabb::around(mesh.positions.iter().copied());
    let rounding = MESH_ROUNDING * bounds.min.amax().max(bounds.max.amax());
    let flatness = rounding.min(tolerance / 2.0);
    let mesh = &*without_doubled_triangles(mesh, report);
    let (triangles, groups) = joined(mesh, report);
    let regions = PlanarRegions::grow(&triangles, flatness);
    if regions.deviation > PLANE_NOISE * rounding {
        report.add_approximation(
            Cause::Faceted,
            mesh.source,
            "nearly coplanar triangles were merged",
            regions.deviation,
            tolerance,
        );
    }
    let partition =
        Partition { region_of: &regions.region_of, members: &regions.members, seams: &Default::default() };
    let planar = Planar { mesh: &triangles, regions: &regions, flatness };
    let bodies = faces::bodies(mesh, &triangles, partition, &planar, &groups);
    (bodies.into_iter().map(|(body, _)| body).collect(), regions.deviation)
}

/// The geometry of a body whose faces are all planar and whose edges are all straight.
struct Planar<'a> {
    mesh: &'a Triangles<'a>,
    regions: &'a PlanarRegions,
    flatness: f64,
}

impl Geometry for Planar<'_> {
    fn surface(&self, region: usize) -> (Arc<Surface>, bool) {
        (Arc::new(Surface::Plane { frame: self.regions.planes[region] }), true)
    }

    fn is_curved(&self, _: usize) -> bool {
        false
    }

    fn has_corner(&self, _: usize, _: usize) -> bool {
        true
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

    fn filler(&self, _: usize, _: [Vec3; 2]) -> Option<Filler> {
        None
    }
}

#[cfg(test)]
mod tests;
