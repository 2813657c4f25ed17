//! Turns the regions of a body's layout into the cells of one mesh.
//!
//! Most regions are quadrilaterals already, or have a flat node or two that no chord could match. Any other region, and
//! any face that has no blocks, gets an [unstructured layout](super::layout). That may request new nodes on its boundary,
//! which change the regions beyond. So the work goes in rounds, until no region has changed.

use rustc_hash::{FxHashMap, FxHashSet};

use super::blocks::{Graph, Place, corner_count, is_ridge, match_blocks};
use super::cell_mesh::{CellMesh, Grid, HalfEdge, MeshCell, SideSource};
use super::layout::{RegionLayout, lay_out_region};
use super::polygon::{MAX_SIDES, PolygonSide, polygon_quality};
use super::strategy::Strategy;
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;

/// Requests for new nodes are granted in at most this many rounds.
const MAX_ROUNDS: usize = 12;
/// In this many first rounds, a region may request nodes merely to improve the shape of usable cells.
const QUALITY_ROUNDS: usize = 3;
/// After the [`QUALITY_ROUNDS`], a face whose requests grow in number is diverging. They are ignored, unless there
/// are at most this many.
const MAX_DIVERGING_REQUESTS: usize = 8;
/// A face whose boundary chords cross is allowed this many requests instead of [`MAX_DIVERGING_REQUESTS`], since it
/// may have to halve all its curved segments to remove the crossing.
const MAX_DIVERGING_REQUESTS_IF_CROSSING: usize = 64;
/// A new node is at least the tolerance from its neighbours, below which an edge's shape is noise. In a region that has
/// no other way to get a layout, this fraction of the tolerance will do.
const LAST_RESORT_FRACTION: f64 = 0.005;

/// A part of a face that needs an unstructured layout, as its loops of darts.
type Loops = Vec<Vec<usize>>;

/// The mesh, and for each face whether its cells cover it. `strategies` and `is_gridded` have an entry for each face.
pub(super) fn into_cells(
    mut graph: Graph,
    is_gridded: &[bool],
    strategies: &[Strategy],
    tolerance: f64,
) -> (CellMesh, Vec<bool>) {
    let mut layouts: FxHashMap<Loops, RegionLayout> = FxHashMap::default();
    let mut last_request_counts = vec![0; strategies.len()];
    for round in 0..=MAX_ROUNDS {
        let (simple, complex) = sort_regions(&graph, is_gridded);
        let face_of = |loops: &Loops| graph.darts[loops[0][0]].face;

        // A region with a side that turns too far has that halved first. The others are independent of each other.
        let lay_out = |loops: Loops| {
            checkpoint();
            let strategy =
                Strategy { splits_for_quality: round < QUALITY_ROUNDS, ..strategies[face_of(&loops)] };
            let is_too_curved =
                |dart: &&usize| round < MAX_ROUNDS && is_too_curved(&graph, **dart, strategy, tolerance);
            let halvings: Vec<Place> =
                loops.iter().flatten().filter(is_too_curved).map(|&dart| Place { dart, t: 0.5 }).collect();
            let layout = match halvings.is_empty() {
                true => lay_out_region(&graph, &loops, strategy),
                false => RegionLayout::requesting(halvings),
            };
            (loops, layout)
        };
        let outdated: Vec<Loops> =
            complex.iter().filter(|loops| !layouts.contains_key(*loops)).cloned().collect();
        layouts.extend(outdated.into_iter().par_map(lay_out));

        // Take the requests of the faces that are converging, at most one for each side.
        let mut requests: Vec<Vec<Place>> = vec![Vec::new(); strategies.len()];
        let mut is_covered = vec![true; strategies.len()];
        for loops in &complex {
            let Some(layout) = layouts.get_mut(loops) else { continue };
            let face = face_of(loops);
            is_covered[face] &= layout.is_covered;
            let is_last_resort = !layout.is_covered || strategies[face].allows_short_segments();
            let min_length = tolerance * if is_last_resort { LAST_RESORT_FRACTION } else { 1.0 };
            let has_room =
                |place: &Place| place.t.min(1.0 - place.t) * graph.path(place.dart).length() > min_length;
            requests[face].extend(layout.split_requests.drain(..).filter(has_room));
        }
        let (mut granted, mut sides) = (Vec::new(), FxHashSet::default());
        for (face, requests) in requests.into_iter().enumerate().filter(|_| round < MAX_ROUNDS) {
            let always_allowed =
                if is_covered[face] { MAX_DIVERGING_REQUESTS } else { MAX_DIVERGING_REQUESTS_IF_CROSSING };
            if round < QUALITY_ROUNDS || requests.len() <= always_allowed.max(last_request_counts[face]) {
                last_request_counts[face] = requests.len();
                granted.extend(
                    requests.into_iter().filter(|place| sides.insert(graph.darts[place.dart].half_edge.side)),
                );
            }
        }

        if granted.is_empty() {
            let mut mesh = std::mem::take(&mut graph.mesh);
            for region in simple {
                let half_edges: Vec<HalfEdge> =
                    region.iter().map(|&dart| graph.darts[dart].half_edge).collect();
                let is_block = region.len() == 4
                    && region.iter().all(|&dart| corner_count(graph.darts[dart].angle) == 1);
                let grid = match is_block {
                    true if is_ridge(&graph, &region) => Grid::Ridge,
                    true => Grid::Plain,
                    false => Grid::None,
                };
                mesh.cells.push(MeshCell {
                    face: graph.darts[region[0]].face,
                    half_edges,
                    grid,
                    is_settled: false,
                });
            }
            complex.iter().for_each(|loops| add_cells(&mut mesh, &graph, &layouts[loops]));
            mesh.cells.retain(|cell| is_covered[cell.face]);
            return (mesh, is_covered);
        }
        let first_new = graph.darts.len();
        granted.into_iter().for_each(|place| _ = graph.node_at(place));
        match_blocks(&mut graph, is_gridded, first_new);
    }
    unreachable!("the last round grants no requests")
}

/// The regions that can be cells as they are, and the others.
fn sort_regions(graph: &Graph, is_gridded: &[bool]) -> (Vec<Vec<usize>>, Vec<Loops>) {
    let (mut simple, mut complex) = (Vec::new(), Vec::new());
    for face in (0..is_gridded.len()).filter(|&face| !graph.darts_of_faces[face].is_empty()) {
        let regions = graph.regions_of_face(face);
        if !is_gridded[face] {
            complex.push(regions);
            continue;
        }
        for region in regions {
            match (3..=MAX_SIDES).contains(&region.len()) && polygon_quality(&graph.polygon(&region)) > 0.0 {
                true => simple.push(region),
                false => complex.push(vec![region]),
            }
        }
    }
    (simple, complex)
}

/// Whether a dart, or the surface's normal along it, turns by more than an unstructured layout allows.
fn is_too_curved(graph: &Graph, dart: usize, strategy: Strategy, tolerance: f64) -> bool {
    let path = graph.path(dart);
    path.length() > tolerance
        && path.turn().max(graph.plane(dart).normal_turn_along(&|t| path.at(t))) > strategy.max_turn()
}

/// Adds the cells of an unstructured layout, with their interior vertices and sides.
fn add_cells(mesh: &mut CellMesh, graph: &Graph, layout: &RegionLayout) {
    let Some(first) = layout.segments.first() else { return };
    let (face, plane) = (graph.darts[first.dart].face, graph.plane(first.dart));
    let half_edge_of = |segment: usize| graph.darts[layout.segments[segment].dart].half_edge;
    let mut vertices: Vec<usize> =
        (0..layout.segments.len()).map(|segment| mesh.start_vertex(&half_edge_of(segment))).collect();
    vertices.extend(
        layout.vertices[layout.segments.len()..]
            .iter()
            .map(|vertex| mesh.add_vertex(plane.point(vertex.position))),
    );

    // The first cell that uses an interior side creates it, and the second one uses it in reverse.
    let mut unpaired_sides = FxHashMap::default();
    for cell in &layout.cells {
        let half_edge = |(i, shape): (usize, PolygonSide)| {
            let ((from, segment), (to, _)) = (cell[i], cell[(i + 1) % cell.len()]);
            let (side, forward) = match (segment, unpaired_sides.remove(&[to, from])) {
                (Some(segment), _) => return half_edge_of(segment),
                (None, Some(side)) => (side, false),
                (None, None) => {
                    let side = mesh.add_side(
                        [vertices[from], vertices[to]],
                        SideSource::Interior { face, path: shape.path },
                    );
                    (*unpaired_sides.entry([from, to]).or_insert(side), true)
                }
            };
            HalfEdge { side, forward, coedge: 0, shape }
        };
        let half_edges = layout.polygon(cell).into_iter().enumerate().map(half_edge).collect();
        mesh.cells.push(MeshCell { face, half_edges, grid: Grid::None, is_settled: false });
    }
}
