//! Grades the cells towards each apex.
//!
//! A polynomial patch rounds an apex off by about a tenth of its own size, so the patch there must be tiny. Knots would do
//! that, but each would run on through the whole body and make a row of patches. Nested cells stay near the apex.

use super::cell_mesh::{CellMesh, Grid, HalfEdge, MeshCell, SideSource};
use super::path::PlanarPath;
use super::polygon::PolygonSide;
use super::quads::make_quadrilaterals;
use super::topology::VirtualTopology;
use crate::geom::{Aabb, Vec2, encloses};

/// The cell at an apex is made smaller than this many times the tolerance.
const MAX_SIZE_FACTOR: f64 = 8.0;
/// That takes at most this many steps, which halve a cell at least.
const MAX_LEVELS: usize = 16;
/// A cell around an apex is this fraction of the one outside it.
const INSET_SCALE: f64 = 0.3;

/// All cells must be quadrilaterals, and stay so.
pub(super) fn grade_towards_apexes(mesh: &mut CellMesh, topology: &VirtualTopology, tolerance: f64) {
    for _ in 0..MAX_LEVELS {
        let (mut is_halved, mut around_apexes) = (vec![false; mesh.sides.len()], Vec::new());
        for (index, cell) in mesh.cells.iter().enumerate() {
            let plane = &topology.face(cell.face).plane;
            let corners =
                || cell.half_edges.iter().map(|half_edge| mesh.vertices[mesh.start_vertex(half_edge)]);
            // On a needle, nested cells would be far thinner than the tolerance, and would only fold.
            if plane.apexes.is_empty()
                || plane.has_needle
                || Aabb::around(corners()).size() <= MAX_SIZE_FACTOR * tolerance
            {
                continue;
            }
            // All cells at an apex halve the sides that meet there, so no other cell is affected.
            match corners()
                .position(|corner| plane.apexes.iter().any(|apex| (apex - corner).norm() <= tolerance))
            {
                Some(corner) => [corner, (corner + 3) % 4]
                    .into_iter()
                    .for_each(|i| is_halved[cell.half_edges[i].side] = true),
                None => {
                    let chords = cell.half_edges.iter().flat_map(|half_edge| half_edge.shape.path.chords());
                    around_apexes
                        .extend((plane.closes_seams() && encloses(chords, Vec2::zeros())).then_some(index));
                }
            }
        }
        around_apexes.iter().for_each(|&cell| inset(mesh, topology, cell));
        if is_halved.contains(&true) {
            is_halved.resize(mesh.sides.len(), false);
            mesh.cells.iter_mut().for_each(|cell| cell.is_settled = true);
            make_quadrilaterals(mesh, topology, is_halved);
        } else if around_apexes.is_empty() {
            break;
        }
    }
}

/// Shrinks a cell about the origin of its plane, and fills the space that it leaves with four cells.
fn inset(mesh: &mut CellMesh, topology: &VirtualTopology, cell: usize) {
    let (face, outer) = (mesh.cells[cell].face, mesh.cells[cell].half_edges.clone());
    let plane = &topology.face(face).plane;
    let half_edge = |side: usize, forward: bool, path: PlanarPath| {
        let path = if forward { path } else { path.reversed() };
        HalfEdge {
            side,
            forward,
            coedge: 0,
            shape: PolygonSide { path, metric: plane.metric(path.start()), is_boundary: false },
        }
    };
    let inner_paths = [0, 1, 2, 3].map(|i| {
        let path = outer[i].shape.path;
        path.with_ends([path.start(), path.end()].map(|end| end * INSET_SCALE), INSET_SCALE)
    });
    let vertices = inner_paths.map(|path| mesh.add_vertex(plane.point(path.start())));
    let mut add_side =
        |ends: [usize; 2], path: PlanarPath| (mesh.add_side(ends, SideSource::Interior { face, path }), path);
    let inner = [0, 1, 2, 3].map(|i| add_side([vertices[i], vertices[(i + 1) % 4]], inner_paths[i]));
    let spokes = [0, 1, 2, 3].map(|i| {
        let path = PlanarPath::line(outer[i].shape.path.start(), inner_paths[i].start());
        (
            mesh.add_side([mesh.start_vertex(&outer[i]), vertices[i]], SideSource::Interior { face, path }),
            path,
        )
    });

    mesh.cells[cell].half_edges = inner.map(|(side, path)| half_edge(side, true, path)).into();
    for i in 0..4 {
        let cuts = [(spokes[(i + 1) % 4], true), (inner[i], false), (spokes[i], false)];
        let half_edges = [outer[i]]
            .into_iter()
            .chain(cuts.map(|((side, path), forward)| half_edge(side, forward, path)))
            .collect();
        mesh.cells.push(MeshCell { face, half_edges, grid: Grid::Plain, is_settled: false });
    }
}
