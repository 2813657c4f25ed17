//! Moving the inner vertices of poor quadrilaterals to where their cells are best.

use rustc_hash::FxHashMap;

use super::complex::Complex;
use super::plane::Metric;
use super::polygon::{Limb, USELESS, quad_quality};
use super::sides::Guide;
use super::tracks::Network;
use crate::geom::Vec2;
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;

/// Cells of this quality are left alone.
const GOOD: f64 = 0.3;
/// How often all poor cells are gone through.
const SWEEPS: usize = 4;
/// The shares of the way to a neighbour that a vertex tries, toward it and away.
const STEPS: [f64; 3] = [0.4, 0.15, 0.04];
/// What a fold counts, as against about 1 for a good cell and 6 for a sine of 0.01.
const FOLD: f64 = 30.0;
/// A change must gain this much.
const MIN_GAIN: f64 = 0.01;
/// Fewer vertices are not worth a task.
const STARS_A_TASK: usize = 2;

/// A vertex, and the cells around it, each with its place there.
type Members<'a> = (usize, &'a [(usize, usize)]);

/// What a cell of this quality counts against a layout: little if it is good, and most if it folds.
fn badness(quality: f64) -> f64 {
    if quality > USELESS {
        (1.0 / quality.min(2.0 * GOOD)).ln_1p() + f64::from(quality < crate::model::WELL_SHAPED)
    } else {
        FOLD - FOLD * quality.max(-1.0)
    }
}

/// The cells around one inner vertex, each turned so that its first limb starts there.
struct Star(Vec<[Limb; 4]>);

impl Star {
    /// With the vertex at `place`, and the sides that end in it keeping this share of their bulge.
    fn moved(&self, place: Vec2, metric: Metric, bulge: f64) -> impl Iterator<Item = [Limb; 4]> {
        self.0.iter().map(move |&[first, second, third, last]| {
            let path = first.path.moved([place, first.path.end()], bulge);
            [
                Limb { path, metric, ..first },
                second,
                third,
                Limb { path: last.path.moved([last.path.start(), place], bulge), ..last },
            ]
        })
    }

    fn improved(mut self, network: &Network, face: usize) -> Option<Self> {
        let before: f64 = self.0.iter().map(|limbs| badness(quad_quality(limbs))).sum();
        let (mut least, plane, best) = (before, &network.region(face).plane, badness(1.0));
        let mut offer = |star: &mut Self, place: Vec2, bulge: f64| {
            let cells = || star.moved(place, star.0[0][0].metric, bulge);
            // Most offers are seen to be no gain after a cell or two.
            let add = |sum: f64, limbs: [Limb; 4]| {
                Some(sum - best + badness(quad_quality(&limbs))).filter(|&sum| sum < least - MIN_GAIN)
            };
            let better = cells().try_fold(best * star.0.len() as f64, add);
            if let Some(sum) = better {
                (*star, least) = (Self(cells().collect()), sum);
            }
        };
        let middle = self.0.iter().map(|limbs| limbs[0].path.end()).sum::<Vec2>() / self.0.len() as f64;
        let start = self.0[0][0].path.start();
        offer(&mut self, start, 0.0);
        offer(&mut self, middle, 0.0);
        for (step, neighbour) in STEPS
            .into_iter()
            .flat_map(|step| [step, -step])
            .flat_map(|step| (0..self.0.len()).map(move |own| (step, own)))
            .collect::<Vec<_>>()
        {
            let place = self.0[neighbour][0].path.start() + self.0[neighbour][0].path.chord() * step;
            offer(&mut self, place, 1.0);
        }
        let place = self.0[0][0].path.start();
        (least < before).then(|| Self(self.moved(place, plane.metric(place), 1.0).collect()))
    }
}

impl Complex {
    /// Of the cells that have no patch yet. Those that change with them lose theirs.
    pub fn smooth(&mut self, network: &Network) {
        let is_poor = |complex: &Self, cell: usize| quad_quality(&complex.cells[cell].limbs()) < GOOD;
        let mut poor: Vec<usize> = (0..self.cells.len())
            .filter(|&cell| self.cells[cell].patch.is_none() && is_poor(self, cell))
            .collect();
        let mut stars: FxHashMap<usize, Vec<(usize, usize)>> = FxHashMap::default();
        stars.extend(
            poor.iter().flat_map(|&cell| &self.cells[cell].legs).map(|leg| (self.start(leg), Vec::new())),
        );
        for (number, cell) in self.cells.iter().enumerate() {
            for (place, leg) in cell.legs.iter().enumerate() {
                stars.entry(self.start(leg)).and_modify(|star| star.push((number, place)));
            }
        }
        stars.retain(|_, star| star.iter().all(|&(cell, place)| !self.cells[cell].legs[place].limb.is_outer));
        for _ in 0..SWEEPS {
            let mut vertices: Vec<usize> =
                poor.iter().flat_map(|&cell| &self.cells[cell].legs).map(|leg| self.start(leg)).collect();
            vertices.sort_unstable();
            vertices.dedup();
            let mut has_changed = vec![false; self.cells.len()];
            let inner = vertices.into_iter().filter_map(|vertex| Some((vertex, &stars.get(&vertex)?[..])));
            for wave in waves(inner, self.cells.len()) {
                let better =
                    wave.par_iter().with_min_len(STARS_A_TASK).map(|own| self.better_star(network, own.1));
                for (star, own) in better.collect::<Vec<_>>().into_iter().zip(wave) {
                    let Some(star) = star else { continue };
                    self.replace_star(network, own, star);
                    own.1.iter().for_each(|&(cell, _)| has_changed[cell] = true);
                }
            }
            poor.retain(|&cell| has_changed[cell] && is_poor(self, cell));
        }
    }

    fn better_star(&self, network: &Network, members: &[(usize, usize)]) -> Option<Star> {
        checkpoint();
        let turned = |&(cell, place): &(usize, usize)| {
            [0, 1, 2, 3].map(|step| self.cells[cell].legs[(place + step) % 4].limb)
        };
        Star(members.iter().map(turned).collect()).improved(network, self.cells[members[0].0].face)
    }

    fn replace_star(&mut self, network: &Network, (vertex, members): Members, star: Star) {
        let face = self.cells[members[0].0].face;
        self.vertices[vertex] = network.region(face).plane.point(star.0[0][0].path.start());
        for (&(cell, place), limbs) in members.iter().zip(star.0) {
            let cell = &mut self.cells[cell];
            (0..4).for_each(|step| cell.legs[(place + step) % 4].limb = limbs[step]);
            let (leg, path) = (cell.legs[place], limbs[0].path);
            let side = &mut self.sides[leg.side];
            (cell.patch, side.fit, side.guide) =
                (None, None, Guide::Inner(face, if leg.forward { path } else { path.reversed() }));
        }
    }
}

/// The vertices in groups that share no cell, and so can move at once. Those that share one keep their order.
fn waves<'a>(vertices: impl Iterator<Item = Members<'a>>, cell_count: usize) -> Vec<Vec<Members<'a>>> {
    let (mut waves, mut free_from) = (Vec::new(), vec![0; cell_count]);
    for own in vertices {
        let wave = own.1.iter().map(|&(cell, _)| free_from[cell]).max().unwrap_or(0);
        own.1.iter().for_each(|&(cell, _)| free_from[cell] = wave + 1);
        waves.resize_with(waves.len().max(wave + 1), Vec::new);
        waves[wave].push(own);
    }
    waves
}
