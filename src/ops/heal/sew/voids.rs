//! Finding which closed shells are the voids of others.

use std::sync::OnceLock;

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::extract::extract;
use crate::geom::Aabb;
use crate::model::parallel::*;
use crate::model::{Body, Cause, Face, Mesh, NoteKind, Report, Shell, ShellKind};
use crate::ops::heal::nesting::is_nested;
use crate::ops::mesh::{Meshing, mesh_body};

/// The tolerance, as a share of the size, of the meshes that only give boxes.
const BOXING_MESH: f64 = 0.03;
/// The same for those that decide, where one box is in another.
const DECIDING_MESH: f64 = 5e-4;
/// A shell whose box comes this near to another's, as a share of the size, touches it and is no void.
const FLUSH: f64 = 1e-6;
/// How many points of a shell must all be inside another.
const VOID_PROBES: usize = 32;
/// The furthest that a probe is moved into its shell, as a share of that shell's size.
const DEEPEST_PROBE: f64 = 0.02;

/// The solid as it is, unless what it calls a void is not inside its outer shell: then its shells, nested anew.
pub(super) fn with_true_voids(solid: Body, report: &mut Report) -> Vec<Body> {
    if solid.shells.len() < 2 {
        return vec![solid];
    }
    let alone = |shell: &Shell| {
        let mut body = extract(&solid, &[Shell { kind: ShellKind::Outer, faces: shell.faces.clone() }]);
        if shell.kind == ShellKind::Void {
            body.faces.iter_mut().for_each(Face::flip);
        }
        body
    };
    let shells: Vec<Body> = solid.shells.iter().map(alone).collect();
    // Edges give only part of a bulging shell's box, so a mesh confirms what they suggest.
    let sticks_out = |bounds: &dyn Fn(&Body) -> Aabb| {
        let outer = bounds(&shells[0]);
        let room = outer.grown(2.0 * DECIDING_MESH * outer.size());
        shells[1..].iter().any(|void| room.union(bounds(void)) != room)
    };
    if !(sticks_out(&Body::rough_bounds)
        && sticks_out(&|shell| mesh(shell, DECIDING_MESH * shell.rough_bounds().size()).1))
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

/// Turns solids of one shell each into the voids of the smallest ones around them, and so on by turns.
pub(super) fn nest(solids: Vec<Body>) -> Vec<Body> {
    if solids.len() < 2 {
        return solids;
    }
    let boxes: Vec<Aabb> =
        solids.par_iter().map(|solid| mesh(solid, BOXING_MESH * solid.rough_bounds().size()).1).collect();
    let envelope = |bounds: Aabb| AABB::<[f64; 3]>::from_corners(bounds.min.into(), bounds.max.into());
    let sound = (0..solids.len()).filter(|&i| boxes[i].size() > 0.0 && boxes[i].size().powi(2).is_finite());
    let tree = RTree::bulk_load(
        sound.clone().map(|i| GeomWithData::new(Rectangle::from_aabb(envelope(boxes[i])), i)).collect(),
    );
    let candidates = sound.flat_map(|outer| {
        let around = envelope(boxes[outer].grown(2.0 * BOXING_MESH * boxes[outer].size()));
        tree.locate_in_envelope(around)
            .map(move |inner| (inner.data, outer))
            .filter(|&(inner, outer)| !are_alike(boxes[inner], boxes[outer]))
            .collect::<Vec<_>>()
    });
    let fine: Vec<OnceLock<(Mesh, Aabb)>> = solids.iter().map(|_| OnceLock::new()).collect();
    let fine = |i: usize| fine[i].get_or_init(|| mesh(&solids[i], DECIDING_MESH * boxes[i].size()));
    let mut parents: Vec<Option<usize>> = vec![None; solids.len()];
    for (inner, outer) in candidates {
        if parents[inner].is_none_or(|known| fine(outer).1.size() < fine(known).1.size())
            && contains(fine(outer), fine(inner))
        {
            parents[inner] = Some(outer);
        }
    }

    // A parent's box is strictly larger, so the chain of parents ends.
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

/// Shells with the same box are copies, or one and the same.
fn are_alike(one: Aabb, other: Aabb) -> bool {
    (one.min - other.min).amax().max((one.max - other.max).amax()) <= FLUSH * one.size()
}

/// An outward mesh and its box. What is amiss with the body is reported when it is converted.
fn mesh(solid: &Body, tolerance: f64) -> (Mesh, Aabb) {
    let meshing = Meshing {
        tolerance: (tolerance > 0.0).then_some(tolerance),
        angle: 1.0,
        normals: false,
        edges: false,
        printable: false,
        max_triangles: 0,
    };
    let mesh = mesh_body(&mut solid.clone(), meshing, &mut Report::new());
    let bounds = Aabb::around(mesh.positions.iter().copied());
    (mesh, bounds)
}

/// The probes lie a little inside the inner shell, so that a pin in a hole is not taken for a void.
fn contains((outer, around): &(Mesh, Aabb), (inner, bounds): &(Mesh, Aabb)) -> bool {
    let room = around.grown(-FLUSH * around.size());
    let depth = (2.0 * DECIDING_MESH * around.size()).min(DEEPEST_PROBE * bounds.size());
    let probe = |&triangle: &[u32; 3]| {
        let [a, b, c] = inner.corners(triangle);
        (b - a).cross(&(c - a)).try_normalize(0.0).map(|normal| (a + b + c) / 3.0 - normal * depth)
    };
    let probes = inner.triangles.iter().step_by(inner.triangles.len() / VOID_PROBES + 1).filter_map(probe);
    let triangles = || outer.triangles.iter().map(|&triangle| outer.corners(triangle));
    0.0 < bounds.size() && bounds.size() < around.size() && is_nested((room, triangles), (*bounds, probes))
}
