//! Finding which closed shells are the voids of others.
//!
//! Coarse meshes give each shell's box. Where one box lies in another, both shells are meshed finely, and points of
//! the inner one are tested against the outer one. A shell that is inside an odd number of others is a void of the
//! smallest of them.

use std::sync::OnceLock;

use super::index::SpatialIndex;
use crate::geom::Aabb;
use crate::model::parallel::*;
use crate::model::{Body, Cause, Face, Mesh, NoteKind, Report, Shell, ShellKind};
use crate::ops::heal::extract::extract;
use crate::ops::heal::nesting::is_nested;
use crate::ops::heal::orient::heal;
use crate::ops::triangulate::{FaceMeshes, Meshing, Settings};

/// The tolerance of the meshes that only give boxes, as a fraction of the shell's size.
const COARSE_TOLERANCE: f64 = 0.03;
/// The tolerance of the meshes that decide whether one shell is inside another, as a fraction of the shell's size.
const FINE_TOLERANCE: f64 = 5e-4;
/// A void's box must be this far inside its solid's, as a fraction of the size. Otherwise the shells may touch.
const MIN_CLEARANCE: f64 = 1e-6;
/// Up to this many points of a shell are tested, and all must be inside the other shell.
const MAX_PROBES: usize = 32;
/// A probe is moved into its shell by at most this fraction of the shell's size, so that it stays in a small one.
const MAX_PROBE_DEPTH: f64 = 0.02;

/// Returns the solid unchanged, unless one of its voids extends beyond its outer shell. In that case its shells are
/// sorted into solids and voids again.
pub(super) fn with_checked_voids(solid: Body, report: &mut Report) -> Vec<Body> {
    if solid.shells.len() < 2 {
        return vec![solid];
    }
    let as_solid = |shell: &Shell| {
        let mut body = extract(&solid, &[Shell { kind: ShellKind::Outer, faces: shell.faces.clone() }]);
        if shell.kind == ShellKind::Void {
            body.faces.iter_mut().for_each(Face::flip);
        }
        body
    };
    let shells: Vec<Body> = solid.shells.iter().map(as_solid).collect();

    // The box around a shell's edges is quick to find, but too small if its faces bulge. So if those boxes suggest
    // a fault, confirm it with meshes.
    let void_sticks_out = |bounds: &dyn Fn(&Body) -> Aabb| {
        let outer = bounds(&shells[0]);
        let allowed_box = outer.grown(2.0 * FINE_TOLERANCE * outer.size());
        shells[1..].iter().any(|void| allowed_box.union(bounds(void)) != allowed_box)
    };
    if !(void_sticks_out(&Body::rough_bounds)
        && void_sticks_out(&|shell| mesh(shell, FINE_TOLERANCE * shell.rough_bounds().size()).1))
    {
        return vec![solid];
    }
    report.add(
        NoteKind::Repaired,
        Cause::Orientation,
        solid.source,
        "a void was not inside its solid's outer shell",
    );
    nest(shells)
}

/// Takes solids of one shell each, and turns those that lie inside others into voids. A shell inside a void stays a
/// solid.
pub(super) fn nest(solids: Vec<Body>) -> Vec<Body> {
    if solids.len() < 2 {
        return solids;
    }

    // List the pairs of shells of which one's box is inside the other's, allowing for the error of both meshes.
    let boxes: Vec<Aabb> =
        solids.iter().par_map(|solid| mesh(solid, COARSE_TOLERANCE * solid.rough_bounds().size()).1);
    let is_valid = |&i: &usize| boxes[i].size() > 0.0 && boxes[i].size().powi(2).is_finite();
    let valid: Vec<usize> = (0..solids.len()).filter(is_valid).collect();
    let index = SpatialIndex::of_boxes(valid.iter().map(|&i| boxes[i]).collect());
    let candidates = valid.iter().flat_map(|&outer| {
        let region = boxes[outer].grown(2.0 * COARSE_TOLERANCE * boxes[outer].size());
        let pairs = index.items_in(region, usize::MAX).into_iter().map(|item| (valid[item], outer));
        pairs.filter(|&(inner, outer)| !are_same_box(boxes[inner], boxes[outer])).collect::<Vec<_>>()
    });

    // A shell's parent is the smallest shell that contains it. Fine meshes are made only where they are needed.
    let fine_meshes: Vec<OnceLock<(Mesh, Aabb)>> = solids.iter().map(|_| OnceLock::new()).collect();
    let fine_mesh =
        |i: usize| fine_meshes[i].get_or_init(|| mesh(&solids[i], FINE_TOLERANCE * boxes[i].size()));
    let mut parents: Vec<Option<usize>> = vec![None; solids.len()];
    for (inner, outer) in candidates {
        if parents[inner].is_none_or(|parent| fine_mesh(outer).1.size() < fine_mesh(parent).1.size())
            && contains(fine_mesh(outer), fine_mesh(inner))
        {
            parents[inner] = Some(outer);
        }
    }

    // Move each void into its parent. A parent's box is strictly larger than its child's, so each chain ends.
    let is_void = |i: usize| std::iter::successors(parents[i], |&parent| parents[parent]).count() % 2 == 1;
    let mut solids: Vec<Option<Body>> = solids.into_iter().map(Some).collect();
    for (inner, outer) in
        parents.iter().enumerate().filter_map(|(i, parent)| Some((i, parent.filter(|_| is_void(i))?)))
    {
        if let (Some(mut void), Some(solid)) = (solids[inner].take(), &mut solids[outer]) {
            for face in &mut void.faces {
                face.colour = face.colour.or(void.colour.filter(|_| void.colour != solid.colour));
                if void.tags != solid.tags {
                    face.tags = face.tags.within(&void.tags);
                }
                face.flip();
            }
            solid.shells.push(Shell { kind: ShellKind::Void, faces: Vec::new() });
            solid.append_faces(void);
        }
    }
    solids.into_iter().flatten().collect()
}

/// Whether two boxes are equal within [`MIN_CLEARANCE`], as those of a shell and its copy are.
fn are_same_box(a: Aabb, b: Aabb) -> bool {
    (a.min - b.min).amax().max((a.max - b.max).amax()) <= MIN_CLEARANCE * a.size()
}

/// An outward-facing mesh of a solid, and its box. Faults are not reported here, since converting the body does that.
fn mesh(solid: &Body, tolerance: f64) -> (Mesh, Aabb) {
    let solid = heal(solid.clone(), &mut Report::new());
    let settings = Settings::new(Meshing::trial((tolerance > 0.0).then_some(tolerance), 1.0), solid.size());
    let mesh = FaceMeshes::new(&solid, settings, |face| solid.known_chart(face)).joined().mesh;
    let bounds = Aabb::around(mesh.positions.iter().copied());
    (mesh, bounds)
}

/// Whether the first mesh contains the second.
///
/// The probes lie a little inside the inner shell, deeper than the error of the meshes, so that a pin that fills a
/// hole is not taken for a void.
fn contains((outer, outer_box): &(Mesh, Aabb), (inner, inner_box): &(Mesh, Aabb)) -> bool {
    let allowed_box = outer_box.grown(-MIN_CLEARANCE * outer_box.size());
    let depth = (2.0 * FINE_TOLERANCE * outer_box.size()).min(MAX_PROBE_DEPTH * inner_box.size());
    let probe = |&triangle: &[u32; 3]| {
        let [a, b, c] = inner.corners(triangle);
        (b - a).cross(&(c - a)).try_normalize(0.0).map(|normal| (a + b + c) / 3.0 - normal * depth)
    };
    let probes = inner.triangles.iter().step_by(inner.triangles.len() / MAX_PROBES + 1).filter_map(probe);
    let triangles = || outer.triangles.iter().map(|&triangle| outer.corners(triangle));
    0.0 < inner_box.size()
        && inner_box.size() < outer_box.size()
        && is_nested((allowed_box, triangles), (*inner_box, probes))
}
