//! A region as a polygon of corners, whose sides are runs of darts with flat nodes between them.

use super::cost::corner_count;
use super::graph::{Graph, Place};
use crate::geom::Vec2;

/// The darts from one corner of a region to the next.
pub(super) struct Run {
    pub darts: Vec<usize>,
    /// The fraction of the run's length at which each dart starts, followed by 1.
    pub fractions: Vec<f64>,
    pub length: f64,
}

/// The sides of a region in their order. `None` if it has a reflex node or no corner.
pub(super) fn runs(graph: &Graph, region: &[usize]) -> Option<Vec<Run>> {
    let counts: Vec<usize> = region.iter().map(|&dart| corner_count(graph.darts[dart].angle)).collect();
    let first =
        counts.iter().position(|&count| count == 1).filter(|_| counts.iter().all(|&count| count <= 2))?;
    let mut runs: Vec<Run> = Vec::new();
    for index in (first..region.len()).chain(0..first) {
        if counts[index] == 1 {
            runs.push(Run { darts: Vec::new(), fractions: vec![0.0], length: 0.0 });
        }
        let run = runs.last_mut()?;
        run.darts.push(region[index]);
        run.length += graph.path(region[index]).length();
        run.fractions.push(run.length);
    }
    for run in &mut runs {
        run.fractions.iter_mut().for_each(|fraction| *fraction /= run.length);
    }
    Some(runs)
}

/// The sides of a region that has four corners.
pub(super) fn four_runs(graph: &Graph, region: &[usize]) -> Option<[Run; 4]> {
    runs(graph, region)?.try_into().ok()
}

impl Run {
    /// The place at a fraction of its length.
    pub fn place(&self, fraction: f64) -> Place {
        let index = self.fractions[1..self.darts.len()].partition_point(|&start| start <= fraction);
        let (start, end) = (self.fractions[index], self.fractions[index + 1]);
        Place { dart: self.darts[index], t: ((fraction - start) / (end - start)).clamp(0.0, 1.0) }
    }

    pub fn position(&self, graph: &Graph, fraction: f64) -> Vec2 {
        graph.position(self.place(fraction))
    }

    /// Its flat nodes.
    pub fn flats(&self) -> &[usize] {
        &self.darts[1..]
    }

    /// The total angle by which it turns, left and right alike.
    pub fn turn(&self, graph: &Graph) -> f64 {
        let at_nodes =
            self.flats().iter().map(|&node| (graph.darts[node].angle - std::f64::consts::PI).abs());
        at_nodes.chain(self.darts.iter().map(|&dart| graph.path(dart).turn())).sum()
    }
}
