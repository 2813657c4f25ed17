//! Meshes to B-reps whose planes, cylinders, cones, spheres and tori are faces again.
//!
//! `docs/recovering.md` describes the method. Beniere et al. 2013, Computer-Aided Design 45, is the nearest paper.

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
use self::faces::Layout;
use self::facet::faces::bodies;
use self::facets::Facets;
use self::growth::Region;
use self::precision::Precision;
use self::primitive::Kind;
use crate::geom::Aabb;
use crate::model::{Body, Cause, Mesh, NoteKind, Recovered, RecoveredFace, Report, SurfaceKind};
use crate::ops::heal::manifold::shells;
use crate::ops::heal::manifold::triangles::Triangles;

/// The default tolerance as a share of the mesh's size: what the coarsest exports leave of a disc.
const DEFAULT_SHARE: f64 = 0.02;
/// How often faces that fail go back to facets before all do.
const MAX_CHECKS: usize = 4;

/// The bodies that a mesh bounds, as [`facet`](self::facet::facet) groups them, and what was found.
pub(crate) fn recover(mesh: &Mesh, tolerance: Option<f64>, report: &mut Report) -> (Vec<Body>, Recovered) {
    let tolerance =
        tolerance.unwrap_or_else(|| DEFAULT_SHARE * Aabb::around(mesh.positions.iter().copied()).size());
    let mut triangles = Triangles::join(mesh, report);
    let groups = shells::group(&mut triangles, mesh.source, report);
    let facets = Facets::new(&triangles, Precision::of(&mesh.positions, tolerance));
    let (facets, mut regions) = segment::segment(facets);
    leftovers::add_planes(&facets, &mut regions);
    snapping::snap(&facets, &mut regions);
    let mut checks = 0;
    loop {
        let layout = Layout::new(&facets, &regions);
        let built = bodies(mesh, &triangles, layout.partition(), &layout, &groups);
        let mut has_failed = vec![false; layout.patches.len()];
        for (body, patches) in &built {
            check::failures(&facets, &layout, body, patches)
                .into_iter()
                .for_each(|patch| has_failed[patch] = true);
        }
        if !has_failed.contains(&true) {
            let mut found = describe(&facets, &layout, &regions);
            found.facets += built.iter().flat_map(|(_, patches)| patches).filter(|own| own.is_none()).count();
            if let Some(sag) = leftovers::sag_beyond_tolerance(&facets, &regions) {
                let message = "triangles with their corners on a recovered surface stay facets, as they are further from it than Options::tolerance";
                report.add_measured(NoteKind::Noted, Cause::Faceted, mesh.source, message, sag);
            }
            let mut bodies: Vec<Body> = built.into_iter().map(|(body, _)| body).collect();
            bodies.iter_mut().for_each(seams::mark_seams);
            return (bodies, found);
        }
        checks += 1;
        let mut has_failed = has_failed.into_iter();
        regions.retain(|region| {
            has_failed.next() == Some(false) && (checks < MAX_CHECKS || region.shape.kind == Kind::Plane)
        });
    }
}

fn describe(facets: &Facets, layout: &Layout, regions: &[Region]) -> Recovered {
    let mut found = Recovered::default();
    for (patch, members) in layout.patches.iter().zip(&layout.members) {
        let area = members.iter().map(|&at| facets.mesh.cross(at).norm() / 2.0).sum();
        found.distance = found.distance.max(patch.error);
        let Some(region) = patch.region.map(|place| &regions[place]) else {
            found.facets += 1;
            found.facet_area += area;
            continue;
        };
        let (shape, kind) = (&region.shape, region.shape.kind);
        found.distance = found.distance.max(largest_sag(facets, region));
        found.faces.push(RecoveredFace {
            kind: SurfaceKind::of(&patch.surface.0),
            diameter: (kind > Kind::Plane && kind != Kind::Cone).then_some(2.0 * shape.radius),
            major_diameter: (kind == Kind::Torus).then_some(2.0 * shape.major),
            angle: (kind == Kind::Cone)
                .then(|| 2.0 * shape.facing.y.abs().atan2(shape.facing.x).to_degrees()),
            origin: shape.axis.origin.into(),
            axis: shape.axis.direction.into(),
            concave: kind != Kind::Plane && region.sense < 0.0,
            area,
        });
    }
    found
}
