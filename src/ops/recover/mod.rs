//! Recovering a B-rep from a mesh, with one face for each surface that the mesh was made from.
//!
//! Coplanar triangles are merged into facets (`facets.rs`), and the facets are divided into regions that each lie
//! on a plane, cylinder, cone, sphere or torus (`segment.rs`). Those surfaces are snapped to common axes and round
//! radii (`snapping.rs`), and the smooth areas that remain get splines (`free_form`). The borders between regions
//! become edges (`faces.rs`, `edges.rs`). Finally each face is meshed and compared with the input (`check.rs`). One
//! that fails is fitted in another way, and in the end replaced by its facets (`remedies.rs`).
//!
//! `exact` uses the same fits to find the analytic surfaces among the splines of a B-rep.
//!
//! `docs/recovering.md` describes the method for users. The closest published method is Beniere et al. 2013,
//! Computer-Aided Design 45.

mod check;
mod coarseness;
mod describe;
mod edges;
mod evidence;
pub(crate) mod exact;
mod faces;
pub(crate) mod facet;
mod facets;
mod fitting;
mod free_form;
mod growth;
mod guesses;
mod leftovers;
mod loops;
mod polyline;
mod precision;
mod primitive;
mod remedies;
mod seams;
mod search;
mod seeds;
mod segment;
mod snapping;
mod surfaces;

use rustc_hash::FxHashSet;

use self::check::Checker;
use self::coarseness::Coarseness;
use self::describe::{describe, note_sag_beyond_tolerance};
use self::faces::{KnownCurves, PatchSet};
use self::facet::faces::bodies;
use self::facet::joining::{joined, without_doubled_triangles};
use self::facets::Facets;
use self::free_form::{FreeFormFitter, Limits};
use self::precision::Precision;
use self::remedies::{Changes, Remedy};
use crate::geom::Surface;
use crate::model::{Body, Cause, Mesh, NoteKind, Recovered, Report};

/// The bodies that a mesh bounds, grouped as by [`facet`](self::facet::facet), and a description of their faces.
pub(crate) fn recover(mesh: &Mesh, tolerance: Option<f64>, report: &mut Report) -> (Vec<Body>, Recovered) {
    let mesh = &*without_doubled_triangles(mesh, report);
    let (triangles, groups) = joined(mesh, report);

    // Find the analytic regions, and then the free forms between them.
    let facets = Facets::new(&triangles, Precision::of(&mesh.positions, tolerance));
    let (facets, mut regions) = segment::segment(facets);
    let coarseness = Coarseness::of(&facets, &regions);
    regions.retain(|region| coarseness.explains(&facets, region));
    let (mut fitter, mut free_regions) =
        FreeFormFitter::run(&facets, &mut regions, Limits::new(&facets, &coarseness, tolerance));
    leftovers::add_planes(&facets, &mut regions, &free_regions);
    snapping::snap(&facets, &mut regions);

    // Build the bodies and check them. Replace the regions that fail, and repeat until none does.
    let (known_curves, mut checker, mut round) = (KnownCurves::default(), Checker::default(), 0);
    let mut straight_sides = FxHashSet::default();
    loop {
        let patch_set = PatchSet::new(&facets, &regions, &free_regions, &straight_sides, &known_curves);
        let built = bodies(mesh, &triangles, patch_set.partition(), &patch_set, &groups);
        let remedies: Vec<Remedy> =
            built.iter().flat_map(|(body, patches)| checker.failures(&patch_set, body, patches)).collect();
        if remedies.is_empty() {
            let filler_count =
                built.iter().flat_map(|(_, patches)| patches).filter(|patch| patch.is_none()).count();
            let mut description = describe(&patch_set, &regions, mesh.source, report);
            description.facets += filler_count;
            checker.check_volume(&patch_set, mesh.source, report);
            note_sag_beyond_tolerance(&patch_set, &regions, mesh.source, report);
            return (finished(built.into_iter().map(|(body, _)| body).collect(), report), description);
        }

        let changes = Changes::new(remedies, &patch_set, round);
        changes.apply(&mut fitter, &mut regions, &mut free_regions, &mut straight_sides);
        round += 1;
    }
}

/// Adds the vertices that seams need, and drops the specks that are too thin to have become solids.
fn finished(mut bodies: Vec<Body>, report: &mut Report) -> Vec<Body> {
    let is_speck = |body: &mut Body| {
        body.is_solid()
            && body.faces.len() < 4
            && body.faces.iter().all(|face| matches!(*face.surface, Surface::Plane { .. }))
    };
    for speck in bodies.extract_if(.., is_speck) {
        report.add(
            NoteKind::Repaired,
            Cause::Degenerate,
            speck.source,
            "a shell with no thickness was left out",
        );
    }
    bodies.iter_mut().for_each(seams::add_seam_vertices);
    bodies
}
