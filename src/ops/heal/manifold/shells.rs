//! Sorting the connected components of a mesh into solids, voids and open shells.
//!
//! A closed shell is a void if it lies inside a solid's outer shell and faces the opposite way. Every other closed
//! shell is the outer shell of a solid. A solid whose outer shell faces inward is flipped, along with its voids.

use super::triangles::Triangles;
use crate::geom::{Aabb, SharedSorts, Vec3};
use crate::model::interrupt::checkpoint;
use crate::model::{Cause, NoteKind, Report, ShellKind, Source};
use crate::ops::heal::nesting::is_nested;

/// A closed shell whose volume is at most this fraction of its size cubed is two sheets back to back.
const MIN_RELATIVE_VOLUME: f64 = 1e-12;

/// The shells of one body, each with the indices of its triangles.
pub(in crate::ops) type BodyShells = Vec<(ShellKind, Vec<usize>)>;

struct ClosedShell {
    triangles: Vec<usize>,
    bounds: Aabb,
    /// Negative if the shell faces inward.
    volume: f64,
}

/// Groups the shells into one body for each solid, and one for all open shells. Flips solids that are inside out.
pub(in crate::ops) fn group(mesh: &mut Triangles, source: Source, report: &mut Report) -> Vec<BodyShells> {
    let (mut closed, mut open) = (Vec::new(), BodyShells::new());
    for triangles in mesh.components() {
        checkpoint();
        // The volume is the sum of the tetrahedra between the triangles and the centre of their box.
        let bounds = Aabb::around(triangles.iter().flat_map(|&triangle| mesh.points(triangle)));
        let triple_product =
            |&triangle: &usize| mesh.cross(triangle).dot(&(mesh.point(3 * triangle) - bounds.centre()));
        let volume = triangles.iter().map(triple_product).sum::<f64>() / 6.0;
        let has_free_side = |&triangle: &usize| mesh.twins[3 * triangle..3 * triangle + 3].contains(&None);
        if triangles.iter().any(has_free_side) || volume.abs() <= MIN_RELATIVE_VOLUME * bounds.size().powi(3)
        {
            open.push((ShellKind::Open, triangles));
        } else {
            closed.push(ClosedShell { triangles, bounds, volume });
        }
    }

    // Flip each outer shell that faces inward, and its voids with it.
    let outer_shell_of = outer_shells_of_voids(mesh, &closed);
    let mut has_flipped = false;
    for (index, shell) in closed.iter().enumerate() {
        if closed[outer_shell_of[index].unwrap_or(index)].volume < 0.0 {
            mesh.flip(&shell.triangles);
            has_flipped = true;
        }
    }
    if has_flipped {
        report.add(NoteKind::Repaired, Cause::Orientation, source, "a mesh that was inside out was turned");
    }

    // Each body lists its outer shell first.
    let mut bodies = vec![BodyShells::new(); closed.len()];
    for (index, shell) in closed.into_iter().enumerate() {
        match outer_shell_of[index] {
            Some(outer) => bodies[outer].push((ShellKind::Void, shell.triangles)),
            None => bodies[index].insert(0, (ShellKind::Outer, shell.triangles)),
        }
    }
    bodies.push(open);
    bodies.retain(|shells| !shells.is_empty());
    bodies
}

/// For each shell that is a void, the smallest outer shell that contains it and faces the opposite way.
fn outer_shells_of_voids(mesh: &Triangles, closed: &[ClosedShell]) -> Vec<Option<usize>> {
    // Only a larger shell can contain another, so each shell is compared with the outer shells found before it.
    let mut largest_first: Vec<usize> = (0..closed.len()).collect();
    largest_first.sort_rising(|&shell| -closed[shell].volume.abs());
    let mut outer_shell_of = vec![None; closed.len()];
    let (mut facing_outward, mut facing_inward) = (Vec::new(), Vec::new());
    for index in largest_first {
        checkpoint();
        let shell = &closed[index];
        let probe = mesh.points(shell.triangles[0]).iter().sum::<Vec3>() / 3.0;
        let contains_shell = |&outer: &usize| {
            let triangles = || closed[outer].triangles.iter().map(|&triangle| mesh.points(triangle));
            is_nested((closed[outer].bounds, triangles), (shell.bounds, [probe]))
        };
        let (same_way, opposite_way) = if shell.volume < 0.0 {
            (&mut facing_inward, &facing_outward)
        } else {
            (&mut facing_outward, &facing_inward)
        };
        outer_shell_of[index] = opposite_way.iter().rev().copied().find(contains_shell);
        if outer_shell_of[index].is_none() {
            same_way.push(index);
        }
    }
    outer_shell_of
}
