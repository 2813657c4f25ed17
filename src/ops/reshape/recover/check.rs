//! Meshes the recovered faces, and finds those that do not cover what their triangles did.

use super::faces::Layout;
use super::facets::{Facets, MOST_TURN};
use super::primitive::Kind;
use crate::geom::Vec3;
use crate::model::{Body, Report};
use crate::ops::repair::manifold::triangles::next;
use crate::ops::tessellate::{Meshing, mesh_body};

/// The share by which two coarse meshes of one face may differ in area, besides what their borders explain.
const AREA_ROOM: f64 = 0.15;
/// The area between a chord and its arc is at most this share of the chord's square.
const SEGMENT_AREA: f64 = MOST_TURN / 8.0;

/// The curved patches that are wrong, or that spoil a flat neighbour. `patches` has each face's.
pub(super) fn failures(facets: &Facets, layout: &Layout, body: &Body, patches: &[usize]) -> Vec<usize> {
    let mesh = facets.mesh;
    let is_curved = |patch: usize| layout.patches[patch].shape.kind != Kind::Plane;
    if !patches.iter().copied().any(is_curved) {
        return Vec::new();
    }
    let meshing =
        Meshing { tolerance: None, angle: MOST_TURN / 2.0, normals: false, edges: false, max_triangles: 0 };
    let trial = mesh_body(&mut body.clone(), meshing, &mut Report::new());
    let (mut failed, mut start) = (Vec::new(), 0);
    for (&patch, run) in patches.iter().zip(&trial.runs) {
        let crosses = trial.triangles[start..run.end].iter().map(|&corners| {
            let [a, b, c] = trial.corners(corners);
            (b - a).cross(&(c - a))
        });
        let (area, middle) = sums(crosses);
        start = run.end;
        let (wanted, wanted_middle) = sums(layout.members[patch].iter().map(|&at| mesh.cross(at)));
        let sides = layout.members[patch].iter().flat_map(|&at| 3 * at..3 * at + 3);
        let across = sides.filter_map(|side| Some((side, layout.of[mesh.twin(side)? / 3])));
        let arcs: Vec<_> =
            across.filter(|&(_, other)| other != patch && (is_curved(patch) || is_curved(other))).collect();
        let squares =
            arcs.iter().map(|&(side, _)| (mesh.point(next(side)) - mesh.point(side)).norm_squared());
        let room = AREA_ROOM * wanted + SEGMENT_AREA * squares.sum::<f64>();
        if (area - wanted).abs().max((middle - wanted_middle).norm()) > room {
            if std::env::var("RD").is_ok() {
                eprintln!("check {patch} {area} {wanted} {middle:?} {wanted_middle:?} {room}");
            }
            let culprits = arcs.iter().map(|&(_, other)| other).filter(|_| !is_curved(patch));
            failed.extend(culprits.chain([patch]).filter(|&own| is_curved(own)));
        }
    }
    failed
}

/// The area of triangles, and their vector area, which tells where they face.
fn sums(crosses: impl Iterator<Item = Vec3>) -> (f64, Vec3) {
    crosses.fold((0.0, Vec3::zeros()), |(area, sum), cross| (area + cross.norm() / 2.0, sum + cross / 2.0))
}
