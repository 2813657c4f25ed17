//! The star: a region of three, five or six corners as one quadrilateral at each corner, around an irregular vertex.

use std::f64::consts::TAU;

use super::cost::{CutEnd, IRREGULARITY_COST, corner_cost};
use super::graph::{Graph, Place};
use super::obstacles::Obstacles;
use super::outline::Run;
use crate::geom::Vec2;
use crate::ops::patches::conform::path::PlanarPath;
use crate::ops::patches::conform::plane::Metric;

/// The search for the best star moves its centre and its arms by these fractions of the region's size in turn.
const STEP_FRACTIONS: [f64; 4] = [0.16, 0.08, 0.04, 0.02];
/// Each size of step is tried at most this many times.
const MAX_SWEEPS: usize = 3;
/// An arm keeps this fraction of its side away from the corners.
const MIN_FRACTION: f64 = 0.08;
/// A step must gain this much. That keeps a symmetric star symmetric.
const MIN_GAIN: f64 = 0.02;

#[derive(Clone)]
pub(super) struct Star {
    centre: Vec2,
    /// Where an arm meets each side.
    arms: Vec<Place>,
    pub cost: f64,
}

impl Star {
    /// The best star that a local search finds. Each arm ends at a flat node if its side has one.
    pub fn new(graph: &Graph, obstacles: &Obstacles, runs: &[Run]) -> Option<Self> {
        let middle = |run: &Run| {
            let offset = |index: &usize| (run.fractions[*index] - 0.5).abs();
            let flat = (1..run.darts.len()).min_by(|a, b| offset(a).total_cmp(&offset(b)));
            flat.map_or_else(|| run.place(0.5), |index| Place::node(run.darts[index]))
        };
        let arms: Vec<Place> = runs.iter().map(middle).collect();
        let mean = |points: &mut dyn Iterator<Item = Vec2>| points.sum::<Vec2>() / runs.len() as f64;
        let between_arms = mean(&mut arms.iter().map(|&arm| graph.position(arm)));

        // With a hollow side, that mean may be outside. It is then drawn towards one of the corners.
        let corners = runs.iter().map(|run| between_arms.lerp(&graph.path(run.darts[0]).start(), 0.3));
        let mut starts = [between_arms].into_iter().chain(corners);
        let mut best = starts.find_map(|centre| Self::rated(graph, centre, arms.clone()))?;

        // A sketch needs only a rough cost.
        for &step in &STEP_FRACTIONS[..if graph.is_sketching { 1 } else { STEP_FRACTIONS.len() }] {
            for _ in 0..MAX_SWEEPS {
                let before = best.cost;
                for (index, sign) in (0..runs.len()).flat_map(|index| [(index, 1.0), (index, -1.0)]) {
                    let centre = best.centre.lerp(&graph.position(best.arms[index]), 2.0 * sign * step);
                    best.improve(Self::rated(graph, centre, best.arms.clone()));
                    if best.arms[index].t > 0.0 {
                        let mut arms = best.arms.clone();
                        arms[index].t = (arms[index].t + sign * step).clamp(MIN_FRACTION, 1.0 - MIN_FRACTION);
                        best.improve(Self::rated(graph, best.centre, arms));
                    }
                }
                if best.cost == before {
                    break;
                }
            }
        }
        let is_clear =
            |&arm: &Place| obstacles.is_clear(graph, &PlanarPath::line(best.centre, graph.position(arm)));
        best.arms.iter().all(is_clear).then_some(best)
    }

    fn improve(&mut self, other: Option<Self>) {
        if let Some(other) = other.filter(|other| other.cost < self.cost - MIN_GAIN) {
            *self = other;
        }
    }

    /// `None` unless the arms leave their sides inward and go around the centre once.
    fn rated(graph: &Graph, centre: Vec2, arms: Vec<Place>) -> Option<Self> {
        let metric = match graph.is_sketching.then(|| graph.metric(arms[0])) {
            Some(nearby @ Metric::Linear(_)) => nearby,
            _ => graph.plane(arms[0].dart).metric(centre),
        };
        let count = arms.len();
        let mut cost = (count - 1) as f64 - IRREGULARITY_COST * count.abs_diff(4) as f64;
        let mut total_angle = 0.0;
        for (i, &arm) in arms.iter().enumerate() {
            let [outward, next] = [arm, arms[(i + 1) % count]].map(|arm| graph.position(arm) - centre);
            let angle = metric.angle(outward, next);
            total_angle += angle;
            cost += CutEnd::new(graph, arm, -outward)?.cost + corner_cost(angle);
        }
        (total_angle < 1.5 * TAU && cost.is_finite()).then_some(Self { centre, arms, cost })
    }

    pub fn draw(&self, graph: &mut Graph) {
        let nodes: Vec<usize> = self.arms.iter().map(|&arm| graph.node_at(arm)).collect();
        let mut centre = graph.extend(nodes[0], self.centre) + 1;
        for &node in &nodes[1..] {
            centre = graph.connect_straight(node, centre) + 1;
        }
    }
}
