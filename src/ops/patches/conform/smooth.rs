//! Improves badly shaped quadrilaterals by moving the vertices that lie in the interior of a face.
//!
//! This is smoothing by local search. Each vertex tries a fixed list of moves, and keeps any that lowers the total
//! penalty of its *star*, the cells around it, for their quality and their [skew](super::skew). Vertices whose
//! stars share no cell are moved in parallel.

use rustc_hash::FxHashMap;

use super::cell_mesh::{CellMesh, SideSource};
use super::plane::{LayoutPlane, Metric};
use super::polygon::{DEGENERATE_QUALITY, GOOD_QUALITY, PolygonSide, quad_quality};
use super::skew::{area, skewed_area};
use super::topology::VirtualTopology;
use crate::geom::Vec2;
use crate::model::WELL_SHAPED;
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;

/// Cells of good quality are left alone, unless their skewed area costs more than this many patches.
const MIN_SKEW_COST: f64 = 0.3;
/// A star is judged by quality alone if its whole area, were it skewed, would cost fewer patches than this.
const MIN_AREA_COST: f64 = 1.0;
/// The poor cells are visited at most this many times.
const MAX_SWEEPS: usize = 6;
/// A vertex tries to move towards and away from each neighbour by these fractions of the distance to it.
const STEP_FRACTIONS: [f64; 3] = [0.4, 0.15, 0.04];
/// The penalty of a folded cell. For comparison, a good cell has about 1, and one of quality 0.01 about 6.
const FOLD_PENALTY: f64 = 30.0;
/// A move must lower the penalty by this much, since it makes the cells around it lose their patches.
const MIN_GAIN: f64 = 0.01;
/// Fewer vertices than this are not worth a parallel task.
const MIN_VERTICES_PER_TASK: usize = 2;

/// The half-edges that start at a vertex, each as a cell and an index into that cell's half-edges.
type Outgoing = [(usize, usize)];

/// Smooths the poor cells that are not settled. Neighbours may change with them.
pub(super) fn smooth(mesh: &mut CellMesh, topology: &VirtualTopology, skew_price: f64) {
    // Around an apex the metric changes too fast for an estimate of the skewed area.
    let plane_of = |mesh: &CellMesh, cell: usize| &topology.face(mesh.cells[cell].face).plane;
    let price_in = |plane: &LayoutPlane| if plane.apexes.is_empty() { skew_price } else { 0.0 };
    let is_poor = |mesh: &CellMesh, cell: usize| {
        let quad = [0, 1, 2, 3].map(|i| mesh.cells[cell].half_edges[i].shape);
        quad_quality(&quad) < GOOD_QUALITY
            || price_in(plane_of(mesh, cell)) * skewed_area(&quad) > MIN_SKEW_COST
    };
    let mut poor_cells: Vec<usize> =
        (0..mesh.cells.len()).filter(|&cell| !mesh.cells[cell].is_settled && is_poor(mesh, cell)).collect();

    // Find the cells around each vertex of a poor cell. Vertices on a face's boundary cannot move.
    let mut movable: FxHashMap<usize, Vec<(usize, usize)>> =
        vertices_of(mesh, &poor_cells).into_iter().map(|vertex| (vertex, Vec::new())).collect();
    for (cell_index, cell) in mesh.cells.iter().enumerate() {
        for (i, half_edge) in cell.half_edges.iter().enumerate() {
            movable.entry(mesh.start_vertex(half_edge)).and_modify(|outgoing| outgoing.push((cell_index, i)));
        }
    }
    movable.retain(|_, outgoing| {
        outgoing.iter().all(|&(cell, i)| !mesh.cells[cell].half_edges[i].shape.is_boundary)
    });

    for _ in 0..MAX_SWEEPS {
        let mut has_changed = vec![false; mesh.cells.len()];
        let vertices = vertices_of(mesh, &poor_cells).into_iter();
        let vertices = vertices.filter_map(|vertex| Some((vertex, &movable.get(&vertex)?[..])));
        for batch in independent_batches(vertices, mesh.cells.len()) {
            let improve = |&(_, outgoing): &(usize, &Outgoing)| {
                checkpoint();
                let plane = plane_of(mesh, outgoing[0].0);
                Star::new(mesh, outgoing).improved(plane, price_in(plane))
            };
            let stars: Vec<_> = map_in_batches(&batch, MIN_VERTICES_PER_TASK, improve);
            for (star, (vertex, outgoing)) in stars.into_iter().zip(batch) {
                let Some(star) = star else { continue };
                star.store(mesh, topology, vertex, outgoing);
                outgoing.iter().for_each(|&(cell, _)| has_changed[cell] = true);
            }
        }
        // A cell that did not change would fail in the same way again.
        poor_cells.retain(|&cell| has_changed[cell] && is_poor(mesh, cell));
    }
}

/// The distinct vertices of some cells, in increasing order.
fn vertices_of(mesh: &CellMesh, cells: &[usize]) -> Vec<usize> {
    let half_edges = cells.iter().flat_map(|&cell| &mesh.cells[cell].half_edges);
    let mut vertices: Vec<usize> = half_edges.map(|half_edge| mesh.start_vertex(half_edge)).collect();
    vertices.sort_unstable();
    vertices.dedup();
    vertices
}

/// Groups vertices into batches in which no two share a cell. Those that do share one keep their order, so the result
/// is the same as if all were moved one by one.
fn independent_batches<'a>(
    vertices: impl Iterator<Item = (usize, &'a Outgoing)>,
    cell_count: usize,
) -> Vec<Vec<(usize, &'a Outgoing)>> {
    let (mut batches, mut first_free_batch) = (Vec::new(), vec![0; cell_count]);
    for (vertex, outgoing) in vertices {
        let batch = outgoing.iter().map(|&(cell, _)| first_free_batch[cell]).max().unwrap_or(0);
        outgoing.iter().for_each(|&(cell, _)| first_free_batch[cell] = batch + 1);
        batches.resize_with(batches.len().max(batch + 1), Vec::new);
        batches[batch].push((vertex, outgoing));
    }
    batches
}

/// The penalty of a cell. It is logarithmic, so doubling a low quality is worth about the same for any cell, and capped so
/// that a good cell gains nothing at its neighbours' expense. It has a step where the report calls a patch well
/// shaped, and keeps a slope for folded cells so that the search can lead out of a fold.
fn penalty(quality: f64) -> f64 {
    if quality > DEGENERATE_QUALITY {
        (1.0 / quality.min(2.0 * GOOD_QUALITY)).ln_1p() + f64::from(quality < WELL_SHAPED)
    } else {
        FOLD_PENALTY - FOLD_PENALTY * quality.max(-1.0)
    }
}

/// The quadrilaterals around one interior vertex, each rotated so that its first side starts there.
struct Star(Vec<[PolygonSide; 4]>);

impl Star {
    fn new(mesh: &CellMesh, outgoing: &Outgoing) -> Self {
        let rotated = |&(cell, first): &(usize, usize)| {
            [0, 1, 2, 3].map(|i| mesh.cells[cell].half_edges[(first + i) % 4].shape)
        };
        Self(outgoing.iter().map(rotated).collect())
    }

    fn centre(&self) -> Vec2 {
        self.0[0][0].path.start()
    }

    /// The quadrilaterals with the centre at `position`. The bulges of the sides that meet there are scaled.
    fn moved(
        &self,
        position: Vec2,
        metric: Metric,
        bulge_scale: f64,
    ) -> impl Iterator<Item = [PolygonSide; 4]> {
        self.0.iter().map(move |&[first, second, third, last]| {
            let leaving = first.path.with_ends([position, first.path.end()], bulge_scale);
            let arriving = last.path.with_ends([last.path.start(), position], bulge_scale);
            [
                PolygonSide { path: leaving, metric, ..first },
                second,
                third,
                PolygonSide { path: arriving, ..last },
            ]
        })
    }

    /// The star after all the moves that lower its penalty, or `None` if none does.
    fn improved(mut self, plane: &LayoutPlane, skew_price: f64) -> Option<Self> {
        let is_large = skew_price * self.0.iter().map(|quad| area(quad)).sum::<f64>() > MIN_AREA_COST;
        let cost = |quad: &[PolygonSide; 4]| {
            penalty(quad_quality(quad)) + if is_large { skew_price * skewed_area(quad) } else { 0.0 }
        };
        let initial: f64 = self.0.iter().map(cost).sum();
        let (mut current, ideal) = (initial, penalty(1.0));
        let mut try_move = |star: &mut Self, position: Vec2, bulge_scale: f64| {
            let quads = || star.moved(position, star.0[0][0].metric, bulge_scale);
            // Assume ideal cells and correct the sum one cell at a time. Most moves are rejected after one or two.
            let add = |sum: f64, quad: [PolygonSide; 4]| {
                Some(sum - ideal + cost(&quad)).filter(|&sum| sum < current - MIN_GAIN)
            };
            let accepted = quads().try_fold(ideal * star.0.len() as f64, add);
            if let Some(sum) = accepted {
                (*star, current) = (Self(quads().collect()), sum);
            }
        };

        // Try straight sides, first in place and then at the mean of the neighbours.
        let mean = self.0.iter().map(|quad| quad[0].path.end()).sum::<Vec2>() / self.0.len() as f64;
        for position in [self.centre(), mean] {
            try_move(&mut self, position, 0.0);
        }
        // Then try ever smaller steps along each side.
        for fraction in STEP_FRACTIONS.into_iter().flat_map(|fraction| [fraction, -fraction]) {
            for quad in 0..self.0.len() {
                let path = self.0[quad][0].path;
                try_move(&mut self, path.start() + path.chord() * fraction, 1.0);
            }
        }
        // The search kept the metric of the old position, which is expensive to evaluate.
        let centre = self.centre();
        (current < initial).then(|| Self(self.moved(centre, plane.metric(centre), 1.0).collect()))
    }

    /// Writes the star back to the mesh.
    fn store(self, mesh: &mut CellMesh, topology: &VirtualTopology, vertex: usize, outgoing: &Outgoing) {
        let face = mesh.cells[outgoing[0].0].face;
        mesh.vertices[vertex] = topology.face(face).plane.point(self.centre());
        for (&(cell, first), quad) in outgoing.iter().zip(self.0) {
            let cell = &mut mesh.cells[cell];
            (0..4).for_each(|i| cell.half_edges[(first + i) % 4].shape = quad[i]);
            cell.is_settled = false;
            let half_edge = cell.half_edges[first];
            let path = if half_edge.forward { quad[0].path } else { quad[0].path.reversed() };
            mesh.sides[half_edge.side].source = SideSource::Interior { face, path };
        }
    }
}
