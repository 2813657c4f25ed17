//! Fills each cell that has an even number of sides with quadrilaterals.
//!
//! A [`FillPattern`] is drawn in a regular polygon and mapped onto the cell, so that its interior sides follow the
//! cell's curved boundary. Each pattern is tried with a few placements of its interior vertices, and the cheapest wins.

use std::f64::consts::{PI, TAU};

use rustc_hash::FxHashMap;

use super::cell_mesh::{CellMesh, Grid, HalfEdge, MeshCell, SideSource};
use super::path::PlanarPath;
use super::patterns::{FOLD_COST, FillPattern, NARROW_ANGLE, POOR_COST, TARGET_QUALITY};
use super::plane::{LayoutPlane, Metric};
use super::polygon::{
    DEGENERATE_QUALITY, FLAT_ANGLE, PolygonSide, RISKY_QUALITY, corner_angle, map_from_regular, quad_quality,
    regular_corner,
};
use super::topology::VirtualTopology;
use crate::geom::{SharedSorts, Vec2};
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;

/// The radii that are tried for a collar's inner polygon, as fractions of the regular polygon's inradius.
const COLLAR_RADII: [f64; 3] = [0.6, 0.35, 0.8];
/// A fan's centre is tried in the middle, and around it at this fraction of the inradius.
const FAN_OFFSET: f64 = 0.45;

/// Halves the marked sides, which must leave every cell with an even number, and fills the cells with quadrilaterals.
/// A cell that is settled and has no marked side is kept.
pub(super) fn fill_cells(mesh: &mut CellMesh, topology: &VirtualTopology, is_halved: &[bool]) {
    let cells = std::mem::take(&mut mesh.cells);
    let mut first_halves = vec![None; is_halved.len()];
    for &HalfEdge { side, .. } in cells.iter().flat_map(|cell| &cell.half_edges) {
        if is_halved[side] && first_halves[side].is_none() {
            first_halves[side] = Some(mesh.halve_side(topology, side));
        }
    }

    // Choose the fillings in parallel, but add them in order so that the numbering is deterministic.
    let plan = |cell: &MeshCell| {
        let is_kept = cell.is_settled && cell.half_edges.iter().all(|half_edge| !is_halved[half_edge.side]);
        (!is_kept).then(|| {
            let even_cell = EvenCell::new(mesh, topology, cell, &first_halves);
            (even_cell.best_filling(), even_cell.half_edges)
        })
    };
    let plans: Vec<_> = cells.iter().par_map(plan);
    for (cell, plan) in cells.into_iter().zip(plans) {
        match plan {
            Some((filling, boundary)) => add_filling(mesh, topology, &cell, &boundary, filling),
            None => mesh.cells.push(cell),
        }
    }
}

/// A pattern that has been mapped onto a cell.
struct Filling {
    interior_positions: Vec<Vec2>,
    /// The vertices of each quadrilateral, numbered as in [`FillPattern`], and its shape.
    quads: Vec<([usize; 4], [PolygonSide; 4])>,
    cost: f64,
}

/// A cell whose marked sides have been halved.
struct EvenCell<'a> {
    plane: &'a LayoutPlane,
    /// The cell's shape before halving, which defines the map from the regular polygon.
    polygon: Vec<PolygonSide>,
    half_edges: Vec<HalfEdge>,
    /// For the start of each half-edge, its point in the regular polygon, and its angle unless it is a new midpoint.
    vertices: Vec<(Vec2, Option<f64>)>,
}

impl<'a> EvenCell<'a> {
    /// `first_halves` has, for each side of the mesh that is halved, the first of its two halves.
    fn new(
        mesh: &CellMesh,
        topology: &'a VirtualTopology,
        cell: &MeshCell,
        first_halves: &[Option<usize>],
    ) -> Self {
        let (plane, polygon) = (&topology.face(cell.face).plane, cell.polygon());
        let (mut half_edges, mut vertices) = (Vec::new(), Vec::new());
        for (i, &whole) in cell.half_edges.iter().enumerate() {
            let [from, to] = [i, i + 1].map(|corner| regular_corner(polygon.len(), corner));
            vertices.push((from, Some(corner_angle(&polygon, i))));
            let Some(first) = first_halves[whole.side] else {
                half_edges.push(whole);
                continue;
            };
            vertices.push((from.lerp(&to, 0.5), None));
            let halves = if whole.forward { [first, first + 1] } else { [first + 1, first] };
            for side in halves {
                let path = match mesh.sides[side].source {
                    SideSource::Segment { range, .. } => topology.path(cell.face, whole.coedge, range),
                    SideSource::Interior { path, .. } => path,
                };
                let path = if whole.forward { path } else { path.reversed() };
                let metric = if side == halves[0] { whole.shape.metric } else { plane.metric(path.start()) };
                half_edges.push(HalfEdge {
                    side,
                    shape: PolygonSide { path, metric, ..whole.shape },
                    ..whole
                });
            }
        }
        Self { plane, polygon, half_edges, vertices }
    }

    fn best_filling(&self) -> Filling {
        checkpoint();
        let (count, corner_count) = (self.half_edges.len(), self.polygon.len());
        if count == 4 && corner_count == 4 && quad_quality(&self.polygon) >= TARGET_QUALITY {
            return self.filling(FillPattern::Single, &[]);
        }

        // Mapping a pattern is expensive, so go through them in order of their estimates.
        let angles: Vec<f64> = self.vertices.iter().map(|(_, angle)| angle.unwrap_or(PI)).collect();
        let mut patterns: Vec<(f64, FillPattern)> = FillPattern::candidates(count)
            .iter()
            .map(|&pattern| (pattern.estimated_cost(&angles), pattern))
            .collect();
        patterns.sort_rising(|&(estimate, _)| estimate);
        let inradius = (PI / corner_count as f64).cos();
        let mut best: Option<Filling> = None;
        for (estimate, pattern) in patterns {
            let placements: Vec<Vec<Vec2>> = match pattern {
                FillPattern::Single | FillPattern::Diagonal(_) => vec![Vec::new()],
                FillPattern::Fan(_) => {
                    let around = (0..2 * corner_count)
                        .map(|i| regular_corner(2 * corner_count, i) * (FAN_OFFSET * inradius));
                    [Vec2::zeros()].into_iter().chain(around).map(|centre| vec![centre]).collect()
                }
                FillPattern::Collar => {
                    COLLAR_RADII.map(|radius| self.collar_vertices(radius * inradius)).into()
                }
            };
            for interior in placements {
                // Skip what is not expected to save a whole patch.
                if best.as_ref().is_some_and(|best| best.cost < estimate + 1.0) {
                    break;
                }
                let filling = self.filling(pattern, &interior);
                best = best.filter(|best| best.cost <= filling.cost).or(Some(filling));
            }
        }
        best.expect("every polygon has a pattern")
    }

    /// The interior vertices of a collar: a regular polygon that is rotated to line up with the cell's vertices on
    /// average, and its centre if a fan fills it.
    fn collar_vertices(&self, radius: f64) -> Vec<Vec2> {
        let count = self.half_edges.len();
        let angle_offset = |(i, (point, _)): (usize, &(Vec2, _))| {
            point.y.atan2(point.x).rem_euclid(TAU) - TAU * i as f64 / count as f64
        };
        let mean_offset = self.vertices.iter().enumerate().map(angle_offset).sum::<f64>() / count as f64;
        let rotation = nalgebra::Rotation2::new(mean_offset);
        (0..count)
            .map(|i| rotation * regular_corner(count, i) * radius)
            .chain((count > 6).then(Vec2::zeros))
            .collect()
    }

    /// Maps a pattern onto the cell. `interior` has its new vertices in the regular polygon.
    fn filling(&self, pattern: FillPattern, interior: &[Vec2]) -> Filling {
        struct PatternVertex {
            in_regular: Vec2,
            position: Vec2,
            metric: Metric,
        }
        let count = self.half_edges.len();
        let on_boundary =
            self.half_edges.iter().zip(&self.vertices).map(|(HalfEdge { shape, .. }, &(in_regular, _))| {
                PatternVertex { in_regular, position: shape.path.start(), metric: shape.metric }
            });
        let in_interior = interior.iter().map(|&in_regular| {
            let position = map_from_regular(&self.polygon, in_regular);
            PatternVertex { in_regular, position, metric: self.plane.metric(position) }
        });
        let vertices: Vec<PatternVertex> = on_boundary.chain(in_interior).collect();

        // Interior sides are images of straight lines. But the map is singular at a flat corner, where such an image
        // would leave along the boundary, so sides from there are straight.
        let is_flat = |vertex: usize| matches!(self.vertices.get(vertex), Some(&(_, Some(angle))) if angle > FLAT_ANGLE - NARROW_ANGLE);
        let interior_path = |from: usize, to: usize| {
            let (start, end) = (&vertices[from], &vertices[to]);
            if is_flat(from) || is_flat(to) {
                return PlanarPath::line(start.position, end.position);
            }
            let image = |t| map_from_regular(&self.polygon, start.in_regular.lerp(&end.in_regular, t));
            PlanarPath::interpolating(image, [start.position, end.position])
        };
        let side = |from: usize, to: usize| {
            if from < count && to == (from + 1) % count {
                return self.half_edges[from].shape;
            }
            // Both quadrilaterals compute their shared side in the same direction, so that they agree exactly.
            let path = if from < to { interior_path(from, to) } else { interior_path(to, from).reversed() };
            PolygonSide { path, metric: vertices[from].metric, is_boundary: false }
        };
        let with_shape = |quad: [usize; 4]| (quad, [0, 1, 2, 3].map(|i| side(quad[i], quad[(i + 1) % 4])));
        let quads: Vec<_> = pattern.quads(0, count).into_iter().map(with_shape).collect();
        Filling {
            cost: quads.iter().map(|(_, shape)| quad_cost(quad_quality(shape), count)).sum(),
            interior_positions: vertices[count..].iter().map(|vertex| vertex.position).collect(),
            quads,
        }
    }
}

/// The cost of one quadrilateral in the filling of a polygon with `vertex_count` vertices. In every range it falls as
/// the quality rises, so that the better of two similar fillings wins.
fn quad_cost(quality: f64, vertex_count: usize) -> f64 {
    match quality {
        // One patch. The rest only breaks ties, and is scaled to stay small when summed over the filling.
        TARGET_QUALITY.. => 1.0 + (1.0 - quality) / vertex_count as f64,
        RISKY_QUALITY.. => 2.0 + POOR_COST - quality,
        // The penalty doubles on the way from a risky patch to a degenerate one.
        DEGENERATE_QUALITY.. => 2.0 + POOR_COST * (2.0 - quality / RISKY_QUALITY),
        _ => FOLD_COST - quality.max(-1.0),
    }
}

/// Adds the quadrilaterals that replace `cell`, whose half-edges after halving are `boundary`.
fn add_filling(
    mesh: &mut CellMesh,
    topology: &VirtualTopology,
    cell: &MeshCell,
    boundary: &[HalfEdge],
    filling: Filling,
) {
    checkpoint();
    let (face, plane) = (cell.face, &topology.face(cell.face).plane);
    let mut vertices: Vec<usize> = boundary.iter().map(|half_edge| mesh.start_vertex(half_edge)).collect();
    vertices
        .extend(filling.interior_positions.iter().map(|&position| mesh.add_vertex(plane.point(position))));

    // A grid stays one if its cells are halved in neither, one or both directions.
    let grid = if matches!(filling.quads.len(), 1 | 2 | 4) { cell.grid } else { Grid::None };
    let mut unpaired_sides = FxHashMap::default();
    for (corners, shapes) in filling.quads {
        let half_edge = |i: usize| {
            let (from, to, shape) = (corners[i], corners[(i + 1) % 4], shapes[i]);
            if from < boundary.len() && to == (from + 1) % boundary.len() {
                return boundary[from];
            }
            if let Some(side) = unpaired_sides.remove(&[to, from]) {
                return HalfEdge { side, forward: false, coedge: 0, shape };
            }
            let side = mesh
                .add_side([vertices[from], vertices[to]], SideSource::Interior { face, path: shape.path });
            unpaired_sides.insert([from, to], side);
            HalfEdge { side, forward: true, coedge: 0, shape }
        };
        let half_edges = (0..4).map(half_edge).collect();
        mesh.cells.push(MeshCell { face, half_edges, grid, is_settled: false });
    }
}
