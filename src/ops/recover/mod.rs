//! Recovering a B-rep from a mesh, with its planes, cylinders, cones, spheres and tori as single faces.
//!
//! Coplanar triangles are merged into facets (`facets.rs`), and the facets are divided into regions that each lie
//! on one surface (`segment.rs`). The surfaces are snapped to common axes and round radii (`snapping.rs`). The
//! borders between regions become edges (`faces.rs`, `edges.rs`). Finally the result is meshed and compared with
//! the input (`check.rs`), and the faces that fail are replaced by their facets.
//!
//! `docs/recovering.md` describes the method for users. The closest published method is Beniere et al. 2013,
//! Computer-Aided Design 45.

mod check;
mod edges;
mod evidence;
mod faces;
pub(crate) mod facet;
mod facets;
mod fitting;
mod growth;
mod guesses;
mod leftovers;
mod precision;
mod primitive;
mod seams;
mod search;
mod seeds;
mod segment;
mod snapping;
mod surfaces;

use self::evidence::largest_sag;
use self::faces::PatchSet;
use self::facet::faces::bodies;
use self::facets::Facets;
use self::growth::SurfaceRegion;
use self::precision::Precision;
use self::primitive::Kind;
use crate::geom::Aabb;
use crate::model::{Body, Cause, Mesh, NoteKind, Recovered, RecoveredFace, Report, SurfaceKind};
use crate::ops::heal::manifold::shells;
use crate::ops::heal::manifold::triangles::Triangles;

/// The default tolerance, as a fraction of the mesh's size. The coarsest exports of a disc deviate by about this.
const DEFAULT_RELATIVE_TOLERANCE: f64 = 0.02;
/// After this many failed checks, all curved faces are replaced by their facets.
const MAX_FAILED_CHECKS: usize = 4;

/// The bodies that a mesh bounds, grouped as by [`facet`](self::facet::facet), and a description of their faces.
pub(crate) fn recover(mesh: &Mesh, tolerance: Option<f64>, report: &mut Report) -> (Vec<Body>, Recovered) {
    let tolerance = tolerance
        .unwrap_or_else(|| DEFAULT_RELATIVE_TOLERANCE * Aabb::around(mesh.positions.iter().copied()).size());
    let mut triangles = Triangles::join(mesh, report);
    let groups = shells::group(&mut triangles, mesh.source, report);

    // Find the regions and their surfaces.
    let facets = Facets::new(&triangles, Precision::of(&mesh.positions, tolerance));
    let (facets, mut regions) = segment::segment(facets);
    leftovers::add_planes(&facets, &mut regions);
    snapping::snap(&facets, &mut regions);

    // Build the bodies and check them. Drop the regions that fail, and repeat until none does.
    let mut failed_checks = 0;
    loop {
        let patch_set = PatchSet::new(&facets, &regions);
        let built = bodies(mesh, &triangles, patch_set.partition(), &patch_set, &groups);
        let mut has_failed = vec![false; patch_set.patches.len()];
        for (body, patches) in &built {
            for patch in check::failures(&facets, &patch_set, body, patches) {
                has_failed[patch] = true;
            }
        }
        if !has_failed.contains(&true) {
            let mut description = describe(&facets, &patch_set, &regions);
            description.facets +=
                built.iter().flat_map(|(_, patches)| patches).filter(|patch| patch.is_none()).count();
            if let Some(sag) = leftovers::sag_beyond_tolerance(&facets, &regions) {
                let message = "some triangles stay facets: their corners lie on a recovered surface, but their middles are further from it than Options::tolerance";
                report.add_measured(NoteKind::Noted, Cause::Faceted, mesh.source, message, sag);
            }
            let mut bodies: Vec<Body> = built.into_iter().map(|(body, _)| body).collect();
            bodies.iter_mut().for_each(seams::add_seam_vertices);
            return (bodies, description);
        }
        failed_checks += 1;

        // The first patches are the regions, in the same order.
        let mut has_failed = has_failed.into_iter();
        regions.retain(|region| {
            has_failed.next() == Some(false)
                && (failed_checks < MAX_FAILED_CHECKS || region.shape.kind == Kind::Plane)
        });
    }
}

/// Lists the recovered faces and the remaining facets, for the report.
fn describe(facets: &Facets, patch_set: &PatchSet, regions: &[SurfaceRegion]) -> Recovered {
    let mut description = Recovered::default();
    for (patch, members) in patch_set.patches.iter().zip(&patch_set.members) {
        let area = members.iter().map(|&triangle| facets.mesh.cross(triangle).norm() / 2.0).sum();
        description.distance = description.distance.max(patch.error);
        let Some(region) = patch.region.map(|index| &regions[index]) else {
            description.facets += 1;
            description.facet_area += area;
            continue;
        };
        let (shape, kind) = (&region.shape, region.shape.kind);
        description.distance = description.distance.max(largest_sag(facets, region));
        description.faces.push(RecoveredFace {
            kind: SurfaceKind::of(&patch.surface.0),
            diameter: (kind > Kind::Plane && kind != Kind::Cone).then_some(2.0 * shape.radius),
            major_diameter: (kind == Kind::Torus).then_some(2.0 * shape.major),
            angle: (kind == Kind::Cone)
                .then(|| 2.0 * shape.profile_normal.y.abs().atan2(shape.profile_normal.x).to_degrees()),
            origin: shape.axis.origin.into(),
            axis: shape.axis.direction.into(),
            concave: kind != Kind::Plane && region.sense < 0.0,
            area,
        });
    }
    description
}
