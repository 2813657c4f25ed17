//! Sorts the connected pieces of a mesh into solids, voids and open shells.

use super::triangles::Triangles;
use crate::geom::{Aabb, SortRising, Vec3};
use crate::model::{Cause, NoteKind, Report, ShellKind, Source};
use crate::ops::heal::nesting::is_nested;

/// A closed piece whose volume is under this share of its size cubed is two sheets back to back.
const NO_VOLUME: f64 = 1e-12;

/// The shells of one body, each with its triangles.
pub(in crate::ops) type Group = Vec<(ShellKind, Vec<usize>)>;

struct Closed {
    triangles: Vec<usize>,
    bounds: Aabb,
    volume: f64,
}

/// A closed piece is a void if it faces the other way than the smallest one around it. Solids that are
/// inside out are turned.
pub(in crate::ops) fn group(mesh: &mut Triangles, source: Source, report: &mut Report) -> Vec<Group> {
    let (mut closed, mut open) = (Vec::new(), Group::new());
    for triangles in mesh.pieces() {
        let bounds = Aabb::around(triangles.iter().flat_map(|&at| mesh.points(at)));
        let cones = triangles.iter().map(|&at| mesh.cross(at).dot(&(mesh.point(3 * at) - bounds.centre())));
        let volume = cones.sum::<f64>() / 6.0;
        let has_border = triangles.iter().any(|&at| mesh.twins[3 * at..3 * at + 3].contains(&None));
        if has_border || volume.abs() <= NO_VOLUME * bounds.size().powi(3) {
            open.push((ShellKind::Open, triangles));
        } else {
            closed.push(Closed { triangles, bounds, volume });
        }
    }
    let owners = owners(mesh, &closed);
    let mut groups = vec![Group::new(); closed.len()];
    let mut turned = false;
    for (index, piece) in closed.iter().enumerate() {
        if closed[owners[index].unwrap_or(index)].volume < 0.0 {
            mesh.turn(&piece.triangles);
            turned = true;
        }
    }
    for (index, piece) in closed.into_iter().enumerate() {
        match owners[index] {
            Some(owner) => groups[owner].push((ShellKind::Void, piece.triangles)),
            None => groups[index].insert(0, (ShellKind::Outer, piece.triangles)),
        }
    }
    if turned {
        report.add(NoteKind::Repaired, Cause::Orientation, source, "a mesh that was inside out was turned");
    }
    groups.push(open);
    groups.retain(|group| !group.is_empty());
    groups
}

/// For each piece that is a void, the piece that is its solid's outside.
fn owners(mesh: &Triangles, closed: &[Closed]) -> Vec<Option<usize>> {
    let mut largest_first: Vec<usize> = (0..closed.len()).collect();
    largest_first.sort_rising(|&shell| -closed[shell].volume.abs());
    let mut owners = vec![None; closed.len()];
    let mut outsides: [Vec<usize>; 2] = Default::default();
    for index in largest_first {
        let piece = &closed[index];
        let probe = mesh.points(piece.triangles[0]).iter().sum::<Vec3>() / 3.0;
        let holds = |around: &Closed| {
            let triangles = || around.triangles.iter().map(|&at| mesh.points(at));
            is_nested((around.bounds, triangles), (piece.bounds, [probe]))
        };
        let inward = usize::from(piece.volume < 0.0);
        owners[index] = outsides[1 - inward].iter().rev().copied().find(|&other| holds(&closed[other]));
        if owners[index].is_none() {
            outsides[inward].push(index);
        }
    }
    owners
}
