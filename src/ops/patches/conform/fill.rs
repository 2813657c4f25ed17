//! Fills each cell that has an even number of sides with quadrilaterals.
//!
//! In a curved cell, a [`FillPattern`] is drawn in a regular polygon and mapped onto the cell, so that its interior sides
//! follow the boundary. In others it is drawn with straight lines. The likeliest patterns are each tried with a few
//! placements of their interior vertices, and the cheapest wins.

use std::f64::consts::{PI, TAU};

use rustc_hash::FxHashMap;

use super::cell_mesh::{CellMesh, Grid, HalfEdge, MeshCell, SideSource};
use super::path::PlanarPath;
use super::patterns::{CostEstimator, FOLD_COST, FillPattern, NARROW_ANGLE, POOR_COST, TARGET_QUALITY};
use super::plane::{LayoutPlane, Metric};
use super::polygon::{
    DEGENERATE_QUALITY, FLAT_ANGLE, PolygonSide, RISKY_QUALITY, corner_angle, map_from_regular, quad_quality,
    regular_corner,
};
use super::skew::{skewed_area, slant_cost};
use super::topology::VirtualTopology;
use crate::geom::{SharedSorts, Vec2};
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;

/// The radii that are tried for a collar's inner polygon, as fractions of the regular polygon's inradius.
const COLLAR_RADII: [f64; 3] = [0.6, 0.35, 0.8];
/// The interior vertices of any other pattern are also tried this fraction of the way towards each vertex of the cell.
const PULL_FRACTION: f64 = 0.4;
/// This fraction of a pattern's typical skew counts in its estimate, which should be a cost that it can hardly beat.
const ESTIMATED_SKEW_FRACTION: f64 = 0.25;
/// This many of the patterns with the best estimates are tried, and then the collar.
const MAX_PATTERNS: usize = 5;

/// Splits each side that has a fraction, which must leave every cell with an even number, and fills the cells with
/// quadrilaterals. A cell that is settled and has no such side is kept.
pub(super) fn fill_cells(
    mesh: &mut CellMesh,
    topology: &VirtualTopology,
    fractions: &[Option<f64>],
    skew_price: f64,
) {
    let cells = std::mem::take(&mut mesh.cells);
    let mut splits = vec![None; fractions.len()];
    for &HalfEdge { side, .. } in cells.iter().flat_map(|cell| &cell.half_edges) {
        if let (Some(fraction), None) = (fractions[side], splits[side]) {
            splits[side] = Some((fraction, mesh.split_side(topology, side, fraction)));
        }
    }

    // Choose the fillings in parallel, but add them in order so that the numbering is deterministic.
    let plan = |cell: &MeshCell| {
        let is_kept =
            cell.is_settled && cell.half_edges.iter().all(|half_edge| splits[half_edge.side].is_none());
        (!is_kept).then(|| {
            let even_cell = EvenCell::new(mesh, topology, cell, &splits, skew_price);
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
    skew_price: f64,
}

impl<'a> EvenCell<'a> {
    /// `splits` has, for each side of the mesh that is split, the fraction and the first of its two parts.
    fn new(
        mesh: &CellMesh,
        topology: &'a VirtualTopology,
        cell: &MeshCell,
        splits: &[Option<(f64, usize)>],
        skew_price: f64,
    ) -> Self {
        let (plane, polygon) = (&topology.face(cell.face).plane, cell.polygon());
        let (mut half_edges, mut vertices) = (Vec::new(), Vec::new());
        for (i, &whole) in cell.half_edges.iter().enumerate() {
            let [from, to] = [i, i + 1].map(|corner| regular_corner(polygon.len(), corner));
            vertices.push((from, Some(corner_angle(&polygon, i))));
            let Some((fraction, first)) = splits[whole.side] else {
                half_edges.push(whole);
                continue;
            };
            vertices.push((from.lerp(&to, whole.along_side(fraction)), None));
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
        Self { plane, polygon, half_edges, vertices, skew_price }
    }

    fn best_filling(&self) -> Filling {
        checkpoint();
        let (count, corner_count) = (self.half_edges.len(), self.polygon.len());
        if count == 4 && corner_count == 4 && quad_quality(&self.polygon) >= TARGET_QUALITY {
            return self.filling(&FillPattern::candidates(4)[0], &[], true);
        }

        // Mapping a pattern is expensive, so go through them in order of their estimates.
        let angles: Vec<f64> = self.vertices.iter().map(|(_, angle)| angle.unwrap_or(PI)).collect();
        let estimator = CostEstimator::new(
            &angles,
            0,
            ESTIMATED_SKEW_FRACTION * slant_cost(&self.polygon, self.skew_price),
        );
        let mut patterns =
            Vec::from_iter(FillPattern::candidates(count).iter().map(|it| (estimator.cost(it), it)));
        let collar = patterns.pop();
        patterns.sort_rising(|&(estimate, _)| estimate);
        patterns.truncate(MAX_PATTERNS);

        // The map follows curved sides, but is distorted at a flat corner. There a pattern is also drawn with straight lines.
        let has_flat_corner = (0..count).any(|vertex| self.is_flat(vertex));
        let is_straight = self.polygon.iter().all(|side| side.path.is_straight);
        let mut best: Option<Filling> = None;
        for (estimate, pattern) in patterns.into_iter().chain(collar) {
            let is_suitable = |&is_mapped: &bool| match is_mapped {
                true => pattern.is_collar || !is_straight,
                false => !pattern.is_collar && (is_straight || has_flat_corner),
            };
            for is_mapped in [true, false].into_iter().filter(is_suitable) {
                for interior in self.placements(pattern, is_mapped) {
                    // Skip what is not expected to save a whole patch.
                    if best.as_ref().is_some_and(|best| best.cost < estimate + 1.0) {
                        break;
                    }
                    let filling = self.filling(pattern, &interior, is_mapped);
                    best = best.filter(|best| best.cost <= filling.cost).or(Some(filling));
                }
            }
        }
        best.expect("every polygon has a pattern")
    }

    /// Whether a vertex is a corner of the regular polygon, but nearly flat in the cell.
    fn is_flat(&self, vertex: usize) -> bool {
        matches!(self.vertices.get(vertex), Some(&(_, Some(angle))) if angle > FLAT_ANGLE - NARROW_ANGLE)
    }

    /// Sets of positions for a pattern's interior vertices: in the regular polygon if it `is_mapped`, and else in the plane.
    fn placements(&self, pattern: &FillPattern, is_mapped: bool) -> Vec<Vec<Vec2>> {
        if pattern.is_collar {
            let inradius = (PI / self.polygon.len() as f64).cos();
            return COLLAR_RADII.map(|radius| self.collar_vertices(radius * inradius)).into();
        }
        let boundary = (0..self.vertices.len())
            .map(|i| if is_mapped { self.vertices[i].0 } else { self.half_edges[i].shape.path.start() });
        let central = pattern.interior_positions(boundary.clone());
        let pulled =
            |towards: Vec2| central.iter().map(|point| point.lerp(&towards, PULL_FRACTION)).collect();
        [central.clone()].into_iter().chain(boundary.filter(|_| !central.is_empty()).map(pulled)).collect()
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

    /// Draws a pattern in the cell. `interior` is one of its [placements](Self::placements).
    fn filling(&self, pattern: &FillPattern, interior: &[Vec2], is_mapped: bool) -> Filling {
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
            let position = if is_mapped { map_from_regular(&self.polygon, in_regular) } else { in_regular };
            PatternVertex { in_regular, position, metric: self.plane.metric(position) }
        });
        let vertices: Vec<PatternVertex> = on_boundary.chain(in_interior).collect();

        // Interior sides are images of straight lines. But the map is singular at a flat corner, where such an image
        // would leave along the boundary, so sides from there are straight.
        let interior_path = |from: usize, to: usize| {
            let (start, end) = (&vertices[from], &vertices[to]);
            if !is_mapped || self.is_flat(from) || self.is_flat(to) {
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
        let quads: Vec<_> = pattern.quads.iter().copied().map(with_shape).collect();
        let cost = |shape: &[PolygonSide]| {
            quad_cost(quad_quality(shape), count) + self.skew_price * skewed_area(shape)
        };
        Filling {
            cost: quads.iter().map(|(_, shape)| cost(shape)).sum(),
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
    let grid = if matches!((boundary.len(), filling.quads.len()), (4, 1) | (6, 2) | (8, 4)) {
        cell.grid
    } else {
        Grid::None
    };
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
