//! A surface cut into small rectangles with boxes, from which the search for a nearest point starts.

use super::chart::Chart;
use crate::geom::{Aabb, Interval, Vec2, Vec3};

/// A surface gets about the square of this many cells at most.
const MAX_CELLS: usize = 96;
/// A cell's box grows by this share beyond its bulge, for what five points do not show.
const CELL_MARGIN: f64 = 0.05;
/// So many cells in a row share a box, so that a search passes over most of them at once.
const CELLS_A_BLOCK: usize = 16;

pub(super) struct Cell {
    pub centre: Vec2,
    pub point: Vec3,
    pub bounds: Aabb,
}

pub(super) struct Cells {
    cells: Vec<Cell>,
    blocks: Vec<Aabb>,
}

impl Cells {
    pub fn new(chart: &Chart) -> Self {
        let breaks = [0, 1].map(|axis| chart.surface.breaks(axis, chart.domain[axis]));
        let [us, vs] = [0, 1].map(|axis| {
            let (own, end) = (&breaks[axis], chart.domain[axis].max);
            let parts = match chart.surface.degree(axis) {
                1 => 1,
                degree => (degree / 3).max(3usize.div_ceil(own.len() - 1)),
            };
            let inner = own.windows(2).flat_map(|pair| Interval::new(pair[0], pair[1]).steps(parts).skip(1));
            let across = breaks[1 - axis].len().min(MAX_CELLS);
            let stride = (parts * (own.len() - 1)).div_ceil(MAX_CELLS * MAX_CELLS / across);
            let mut lines: Vec<f64> = [own[0]].into_iter().chain(inner).step_by(stride).collect();
            lines.extend((lines[lines.len() - 1] < end).then_some(end));
            lines
        });
        let [u_middles, v_middles] =
            [&us, &vs].map(|lines| Vec::from_iter(lines.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0)));
        let (grid, middles) = (chart.lines(0, &us, &vs), chart.lines(0, &u_middles, &v_middles));
        let mut cells = Vec::with_capacity(middles.len());
        for (i, &u) in u_middles.iter().enumerate() {
            let (row, next) = (&grid[i * vs.len()..], &grid[(i + 1) * vs.len()..]);
            for (j, &v) in v_middles.iter().enumerate() {
                let (point, [a, b, c, d]) =
                    (middles[cells.len()], [row[j], row[j + 1], next[j], next[j + 1]]);
                let bounds = Aabb { min: point, max: point }.with(a).with(b).with(c).with(d);
                let margin = (point - (a + b + c + d) / 4.0).norm() + CELL_MARGIN * bounds.size();
                cells.push(Cell { centre: Vec2::new(u, v), point, bounds: bounds.grown(margin) });
            }
        }
        let around = |block: &[Cell]| block.iter().fold(Aabb::EMPTY, |all, cell| all.union(cell.bounds));
        Self { blocks: cells.chunks(CELLS_A_BLOCK).map(around).collect(), cells }
    }

    pub fn first(&self) -> &Cell {
        &self.cells[0]
    }

    /// The cells that may hold a point nearer to `target` than `limit`, and than any cell's centre. Each comes
    /// with the squared distance of its own centre.
    pub fn near(&self, target: Vec3, limit: f64) -> Vec<(f64, &Cell)> {
        let distances: Vec<f64> = self.blocks.iter().map(|block| block.distance_squared(target)).collect();
        let blocks = || distances.iter().copied().zip(self.cells.chunks(CELLS_A_BLOCK));
        let to_centre = |cell: &Cell| (cell.point - target).norm_squared();
        let mut reach = limit * limit;
        for (distance, block) in blocks().min_by(|a, b| a.0.total_cmp(&b.0)).into_iter().chain(blocks()) {
            if distance <= reach {
                reach = block.iter().map(to_centre).fold(reach, f64::min);
            }
        }
        let within = blocks().filter(|block| block.0 <= reach).flat_map(|block| block.1);
        within
            .filter(|cell| cell.bounds.distance_squared(target) <= reach)
            .map(|cell| (to_centre(cell), cell))
            .collect()
    }
}
