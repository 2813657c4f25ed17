//! Reduces the colours of a scan or a painted mesh to a palette.
//!
//! The model has a colour for each triangle, and most formats make a material of each colour. So vertex colours
//! are reduced by splitting, as in median cut (Heckbert 1982): colours are counted in a grid, and the cluster
//! that spreads most is split at its mean until there are enough clusters. Each colour becomes its cluster's mean.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::geom::Vec4;
use crate::model::Colour;

/// As many as an indexed picture has. Viewers and slicers handle that many materials with ease.
pub(super) const MAX_COLOURS: usize = 256;
/// The grid drops this many of each channel's eight bits, a difference that is hard to see.
const DROPPED_BITS: u8 = 2;

/// The colours that fall into one cell of the grid.
#[derive(Clone, Copy, Default)]
struct Cell {
    key: [u8; 4],
    sum: Vec4,
    count: f64,
}

struct Cluster {
    cells: Vec<Cell>,
    mean: Vec4,
    /// For each channel, the sum of the squared distances from the mean.
    spread: Vec4,
}

impl Cluster {
    fn new(cells: Vec<Cell>) -> Self {
        let count: f64 = cells.iter().map(|cell| cell.count).sum();
        let mean = cells.iter().map(|cell| cell.sum).sum::<Vec4>() / count;
        let squares = cells.iter().map(|cell| (cell.sum / cell.count - mean).map(|x| x * x) * cell.count);
        Self { spread: squares.sum(), mean, cells }
    }

    /// Two cells differ, so both sides of the mean have some. The exception is round-off, which gives `None`.
    fn halves(&self) -> Option<[Self; 2]> {
        let channel = self.spread.imax();
        let (low, high): (Vec<Cell>, Vec<Cell>) =
            self.cells.iter().partition(|cell| cell.sum[channel] / cell.count < self.mean[channel]);
        (!low.is_empty() && !high.is_empty()).then(|| [Self::new(low), Self::new(high)])
    }
}

fn key(colour: &Colour) -> [u8; 4] {
    colour.bytes().map(|byte| byte >> DROPPED_BITS)
}

/// Leaves at most [`MAX_COLOURS`] different colours, and tells whether there were more.
pub(super) fn reduce(colours: &mut [&mut Colour]) -> bool {
    let mut seen = FxHashSet::default();
    if !colours.iter().any(|colour| seen.insert(colour.bits()) && seen.len() > MAX_COLOURS) {
        return false;
    }
    let mut grid = BTreeMap::<[u8; 4], Cell>::new();
    for colour in colours.iter() {
        let cell = grid.entry(key(colour)).or_default();
        *cell = Cell { key: key(colour), sum: cell.sum + Vec4::from(colour.rgba()), count: cell.count + 1.0 };
    }

    let mut clusters = vec![Cluster::new(grid.into_values().collect())];
    while clusters.len() < MAX_COLOURS {
        let spread = |index: &usize| clusters[*index].spread.max();
        let widest = (0..clusters.len()).max_by(|a, b| spread(a).total_cmp(&spread(b))).unwrap_or(0);
        let Some([low, high]) = clusters[widest].halves() else { break };
        clusters[widest] = low;
        clusters.push(high);
    }

    let mut palette = FxHashMap::default();
    for Cluster { cells, mean, .. } in clusters {
        let colour = Colour::new(mean.xyz().into()).with_alpha(mean.w);
        palette.extend(cells.iter().map(|cell| (cell.key, colour)));
    }
    colours.iter_mut().for_each(|colour| **colour = palette[&key(colour)]);
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gradient_keeps_its_look_with_few_colours() {
        let gradient = |i: u32| Colour::new([f64::from(i % 100) / 99.0, f64::from(i / 100) / 99.0, 0.5]);
        let mut colours: Vec<Colour> = (0..10_000).map(gradient).collect();
        assert!(!reduce(&mut colours[..MAX_COLOURS].iter_mut().collect::<Vec<_>>()));
        assert!(reduce(&mut colours.iter_mut().collect::<Vec<_>>()));
        assert_eq!(colours.iter().map(|colour| colour.bits()).collect::<FxHashSet<_>>().len(), MAX_COLOURS);
        // A square of colours cut into 16 by 16 moves none by more than 1/32 of a channel; allow twice that.
        for (i, colour) in (0..).zip(colours) {
            assert!((Vec4::from(colour.rgba()) - Vec4::from(gradient(i).rgba())).amax() < 1.0 / 16.0);
        }
    }
}
