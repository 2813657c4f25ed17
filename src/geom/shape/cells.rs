//! A coarse grid over a surface, which gives the search for a closest point its starting points.
//!
//! Each cell has its centre point and a box around its part of the surface. Consecutive cells are grouped in blocks
//! with a common box, so that a search can skip most of them at once.

use crate::geom::{Aabb, Interval, Surface, Vec2, Vec3};

/// A grid has at most about the square of this many cells.
const MAX_CELLS_PER_AXIS: usize = 96;
/// A curved direction has at least this many cells, so that a cell is not much more than an arc.
const MIN_CURVED_CELLS: usize = 3;
/// A span gets one cell for every so many degrees, since a span of high degree can bend several times.
const DEGREES_PER_CELL: usize = 3;
/// A cell's box is enlarged by this fraction of its size, for bulges that its five sample points do not show.
const CELL_MARGIN: f64 = 0.05;
/// This many consecutive cells make up a block.
const CELLS_PER_BLOCK: usize = 16;

#[derive(Clone)]
pub(super) struct Cell {
    pub centre: Vec2,
    /// The surface's point at `centre`.
    pub point: Vec3,
    pub bounds: Aabb,
}

#[derive(Clone)]
pub(super) struct Cells {
    cells: Vec<Cell>,
    blocks: Vec<Aabb>,
}

impl Cells {
    /// The grid over `domain`. `evaluate` gives the surface's points for lists of u and v, with v varying fastest.
    pub fn new(
        surface: &Surface,
        domain: [Interval; 2],
        evaluate: impl Fn(&[f64], &[f64]) -> Vec<Vec3>,
    ) -> Self {
        // Divide each span evenly, then keep every n-th grid line if that gives too many cells.
        let all_breaks = [0, 1].map(|axis| surface.breaks(axis, domain[axis]));
        let [us, vs] = [0, 1].map(|axis| {
            let (breaks, end) = (&all_breaks[axis], domain[axis].max);
            let span_count = breaks.len() - 1;
            let cells_per_span = match surface.degree(axis) {
                1 => 1,
                degree => (degree / DEGREES_PER_CELL).max(MIN_CURVED_CELLS.div_ceil(span_count)),
            };
            let inner = breaks
                .windows(2)
                .flat_map(|pair| Interval::new(pair[0], pair[1]).steps(cells_per_span).skip(1));
            let across = all_breaks[1 - axis].len().min(MAX_CELLS_PER_AXIS);
            let stride = (cells_per_span * span_count).div_ceil(MAX_CELLS_PER_AXIS.pow(2) / across);
            let mut lines: Vec<f64> = [breaks[0]].into_iter().chain(inner).step_by(stride).collect();
            lines.extend((lines[lines.len() - 1] < end).then_some(end));
            lines
        });

        // Box each cell's corners and centre. The centre's distance from the corners' mean estimates the bulge.
        let [u_middles, v_middles] =
            [&us, &vs].map(|lines| Vec::from_iter(lines.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0)));
        let (grid, middles) = (evaluate(&us, &vs), evaluate(&u_middles, &v_middles));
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
        let around =
            |block: &[Cell]| block.iter().fold(Aabb::EMPTY, |bounds, cell| bounds.union(cell.bounds));
        Self { blocks: cells.chunks(CELLS_PER_BLOCK).map(around).collect(), cells }
    }

    pub fn first(&self) -> &Cell {
        &self.cells[0]
    }

    /// The cells that may hold a point closer to `target` than both `limit` and every cell's centre, each with the
    /// squared distance of its centre.
    pub fn near(&self, target: Vec3, limit: f64) -> Vec<(f64, &Cell)> {
        let distances: Vec<f64> = self.blocks.iter().map(|block| block.distance_squared(target)).collect();
        let blocks = || distances.iter().copied().zip(self.cells.chunks(CELLS_PER_BLOCK));
        let to_centre = |cell: &Cell| (cell.point - target).norm_squared();

        // The closest centre bounds the distance from above. The closest block goes first, to rule out most others.
        let mut max_squared = limit * limit;
        for (distance, block) in blocks().min_by(|a, b| a.0.total_cmp(&b.0)).into_iter().chain(blocks()) {
            if distance <= max_squared {
                max_squared = block.iter().map(to_centre).fold(max_squared, f64::min);
            }
        }
        blocks()
            .filter(|&(distance, _)| distance <= max_squared)
            .flat_map(|(_, block)| block)
            .filter(|cell| cell.bounds.distance_squared(target) <= max_squared)
            .map(|cell| (to_centre(cell), cell))
            .collect()
    }
}
