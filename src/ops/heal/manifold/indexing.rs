//! Numbering corners so that the indices alone say which triangles are neighbours.

use rustc_hash::{FxHashMap, FxHashSet};

use super::triangles::{Triangles, next};
use crate::model::{Cause, Mesh, NoteKind, Report};
use crate::ops::sets::DisjointSets;

/// The mesh of `members`, which are whole pieces of `triangles`, with a vertex for each fan around a point.
pub(super) fn indexed(source: &Mesh, triangles: &Triangles, members: &[usize], report: &mut Report) -> Mesh {
    let sides = || members.iter().flat_map(|&triangle| 3 * triangle..3 * triangle + 3);
    // A side's number also stands for the corner at which it starts.
    let mut fans = DisjointSets::new(triangles.twins.len());
    for (side, twin) in sides().filter_map(|side| Some((side, triangles.twin(side)?))) {
        fans.join(side, next(twin));
    }
    let mut mesh = source.emptied();
    let mut numbers = vec![None; triangles.twins.len()];
    let (mut is_used, mut has_parted) = (vec![false; triangles.positions.len()], false);
    let mut vertices = vec![0; triangles.twins.len()];
    for side in sides() {
        vertices[side] = *numbers[fans.find(side)].get_or_insert_with(|| {
            has_parted |= std::mem::replace(&mut is_used[triangles.start(side) as usize], true);
            mesh.positions.push(triangles.point(side));
            mesh.positions.len() as u32 - 1
        });
    }
    // A piece that touches itself along one edge has two pairs of sides between the same fans.
    let (mut edges, mut middles) = (FxHashSet::default(), FxHashMap::default());
    for (side, twin) in sides().filter_map(|side| Some((side, triangles.twin(side)?))) {
        if vertices[side] < vertices[twin] && !edges.insert((vertices[side], vertices[twin])) {
            middles.extend([side, twin].map(|side| (side, mesh.positions.len() as u32)));
            mesh.positions.push((triangles.point(side) + triangles.point(twin)) / 2.0);
        }
    }
    for &triangle in members {
        let first = mesh.triangles.len();
        mesh.triangles.push([0, 1, 2].map(|corner| vertices[3 * triangle + corner]));
        for side in 3 * triangle..3 * triangle + 3 {
            if let Some(&middle) = middles.get(&side) {
                split_side(&mut mesh.triangles, first, [vertices[side], vertices[next(side)]], middle);
            }
        }
        mesh.end_run(triangles.run(triangle).colour, &triangles.run(triangle).tags);
    }
    if triangles.has_welded {
        report.add(NoteKind::Repaired, Cause::Gap, source.source, "equal points were welded");
    }
    if has_parted || !middles.is_empty() {
        report.add(
            NoteKind::Repaired,
            Cause::NonManifold,
            source.source,
            "pieces that touch were given vertices of their own",
        );
    }
    mesh
}

/// Halves the triangle, from number `first` on, that has the side `from`, `to`.
fn split_side(triangles: &mut Vec<[u32; 3]>, first: usize, [from, to]: [u32; 2], middle: u32) {
    let mut places = (first..triangles.len()).flat_map(|at| (0..3).map(move |corner| (at, corner)));
    let found = places.find(|&(at, i)| triangles[at][i] == from && triangles[at][(i + 1) % 3] == to);
    if let Some((at, corner)) = found {
        let apex = triangles[at][(corner + 2) % 3];
        triangles[at] = [from, middle, apex];
        triangles.push([middle, to, apex]);
    }
}
