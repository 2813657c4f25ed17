//! One face as cells on the cuts of its tracks: a grid if it has four sides or is an annulus, and else merged triangles.

mod free;
mod grid;

use rustc_hash::FxHashMap;

use super::cuts::Grid;
use super::effort::Effort;
use super::fill::estimate;
use super::ladders::Request;
use super::path::Path;
use super::plane::{Metric, Plane};
use super::polygon::{FLAT, FOLD_COST, Limb, MAX_SIDES, POOR_COST, RISKY, angle, quality};
use super::tracks::Network;
use crate::geom::{Interval, Vec2};

/// A cell of lower quality costs more: patches are well shaped from 0.2, and filling a cell loses some.
const POOR: f64 = 0.3;
/// About how many patches the neighbours need for each side of a cell that is halved.
const CHAIN_COST: f64 = 2.0;

/// A piece of the boundary, from the vertex of its own number.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub run: usize,
    /// Its place among the track's pieces.
    pub place: usize,
    pub path: Path,
    next: usize,
}

/// A side of a cell: the vertex at which it starts, and the piece that it is, if any.
pub(super) type Corner = (usize, Option<usize>);

#[derive(Default)]
pub(super) struct Layout {
    pub pieces: Vec<Piece>,
    /// Those of the pieces, and then inner ones.
    pub vertices: Vec<(Vec2, Metric)>,
    pub cells: Vec<Vec<Corner>>,
    /// The inner sides that are not straight, from their lower vertex.
    curved: FxHashMap<[usize; 2], Path>,
    /// Of the cells that have been tried, by their vertices from the lowest on.
    ratings: FxHashMap<[usize; MAX_SIDES], (f64, f64)>,
    pub is_grid: bool,
    pub requests: Vec<Request>,
    /// Whether the cells cover the face once.
    pub is_whole: bool,
    /// False before the first attempt, and when the face is to try again.
    pub is_current: bool,
}

impl Layout {
    pub fn new(network: &Network, face: usize, grid: Option<&Grid>, effort: Effort) -> Self {
        let (mut layout, plane) = (Self::boundary(network, face), &network.region(face).plane);
        layout.is_whole = layout.pieces.is_empty()
            || grid.filter(|_| effort.allows_grid()).is_some_and(|grid| match grid {
                Grid::FourSided(sides) => layout.fill_grid(plane, sides),
                Grid::Annulus => layout.fill_annulus(),
            });
        if !layout.is_whole {
            layout.fill_freely(network, face, effort);
            layout.ratings = FxHashMap::default();
        }
        layout
    }

    fn boundary(network: &Network, face: usize) -> Self {
        let (mut layout, region) = (Self { is_current: true, ..Self::default() }, network.region(face));
        for ring in &region.loops {
            let first = layout.pieces.len();
            for run in ring.clone() {
                let (cuts, forward) =
                    (&network.tracks[region.runs[run].track].cuts, region.runs[run].forward);
                for step in 0..cuts.len() - 1 {
                    let place = if forward { step } else { cuts.len() - 2 - step };
                    let path = network.path(face, run, Interval::new(cuts[place], cuts[place + 1]));
                    let (path, next) =
                        (if forward { path } else { path.reversed() }, layout.pieces.len() + 1);
                    layout.pieces.push(Piece { run, place, path, next });
                    layout.add_vertex(&region.plane, path.start());
                }
            }
            layout.pieces.last_mut().into_iter().for_each(|last| last.next = first);
        }
        layout
    }

    fn add_vertex(&mut self, plane: &Plane, place: Vec2) -> usize {
        self.vertices.push((place, plane.metric(place)));
        self.vertices.len() - 1
    }

    pub fn limbs(&self, cell: &[Corner]) -> Vec<Limb> {
        let limb = |(i, &(from, piece)): (usize, &Corner)| {
            let to = cell[(i + 1) % cell.len()].0;
            let path = match (piece, self.curved.get(&[from.min(to), from.max(to)])) {
                (Some(piece), _) => self.pieces[piece].path,
                (_, Some(&path)) => {
                    if from < to {
                        path
                    } else {
                        path.reversed()
                    }
                }
                _ => Path::line(self.vertices[from].0, self.vertices[to].0),
            };
            Limb { path, metric: self.vertices[from].1, is_outer: piece.is_some() }
        };
        cell.iter().enumerate().map(limb).collect()
    }

    fn quality(&self, cell: &[Corner]) -> f64 {
        quality(&self.limbs(cell))
    }

    fn is_convex(&self, cell: &[Corner]) -> bool {
        let limbs = self.limbs(cell);
        (0..limbs.len()).all(|i| angle(&limbs, i) <= FLAT)
    }

    /// About how many patches a cell costs, and the quality of the worst.
    fn rating(&mut self, cell: &[Corner]) -> (f64, f64) {
        let first = (0..cell.len()).min_by_key(|&i| cell[i].0).unwrap_or(0);
        let key =
            std::array::from_fn(
                |i| if i < cell.len() { cell[(first + i) % cell.len()].0 } else { usize::MAX },
            );
        let rating = self.ratings.get(&key).copied().unwrap_or_else(|| self.rate(cell));
        *self.ratings.entry(key).or_insert(rating)
    }

    fn rate(&self, cell: &[Corner]) -> (f64, f64) {
        let limbs = self.limbs(cell);
        let quality = quality(&limbs);
        if quality <= 0.0 {
            return (FOLD_COST + cell.len() as f64, quality);
        }
        let angles: Vec<f64> = (0..cell.len()).map(|i| angle(&limbs, i)).collect();
        let (is_odd, has_flat) = (cell.len() % 2 == 1, angles.iter().any(|&own| own > FLAT));
        let masks = (0..cell.len()).map(|side| 1 << side).chain((cell.len() == 3).then_some(0b111));
        let with_chains = |mask: u8| estimate(&angles, mask) + CHAIN_COST * f64::from(mask.count_ones());
        let patches =
            if is_odd { masks.map(with_chains).fold(f64::INFINITY, f64::min) } else { estimate(&angles, 0) };
        // A flat corner is halved, and so are others with it.
        let sharpest = angles.iter().fold(1.0, |least, own| own.min(least));
        let quality = if has_flat { if sharpest < 2.0 * POOR { quality } else { POOR } } else { quality };
        (
            patches.min(FOLD_COST / 2.0) + 1.0 - quality
                + POOR_COST * (1.0 - quality / POOR).clamp(0.0, 0.5) * 2.0
                + (1.0 - quality / RISKY).max(0.0).powi(2) * FOLD_COST / 4.0,
            quality,
        )
    }
}
