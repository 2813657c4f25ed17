//! The collar: a row of quadrilaterals along the whole boundary of a region that has too few corners, around a
//! four-sided core. A disc becomes five patches in this way. A collar needs no new node on the boundary.

use std::f64::consts::{FRAC_PI_2, PI};

use super::cost::{CUT_COST, CutEnd, IRREGULARITY_COST, corner_cost, quarter_turns};
use super::cuts::direction_from;
use super::graph::{Graph, Place};
use super::obstacles::Obstacles;
use crate::geom::{Interval, SharedSorts, Vec2};
use crate::ops::patches::conform::path::PlanarPath;
use crate::ops::patches::conform::polygon::{PolygonSide, quad_quality};

/// The widths that are tried for the collar, as fractions of the region's thickness. The first suits a disc.
const WIDTH_FRACTIONS: [f64; 3] = [0.24, 0.12, 0.04];
/// Around a pole, the core's sides may also bulge by these fractions of their length. A cone needs that for square corners.
const BULGES: [f64; 4] = [0.0, 0.1, 0.16, 0.21];
/// A region with more nodes than this is cut into smaller ones first.
const MAX_NODES: usize = 48;
/// A narrower collar must be cheaper by this much to be preferred.
const MIN_GAIN: f64 = 0.5;

#[derive(Clone)]
pub(super) struct Collar {
    region: Vec<usize>,
    /// For each node of the region, the side of the core that starts at the vertex that it is joined to.
    core: Vec<PlanarPath>,
    pub cost: f64,
}

impl Collar {
    pub fn new(graph: &Graph, obstacles: &Obstacles, region: &[usize]) -> Option<Self> {
        (4..=MAX_NODES).contains(&region.len()).then_some(())?;

        // Each node moves inward along its bisector, by as much as keeps the collar's width even.
        let mut thickness = f64::INFINITY;
        let mut offsets = Vec::new();
        for &node in region {
            let (start, half_angle) = (graph.path(node).start(), graph.darts[node].angle / 2.0);
            let bisector = direction_from(graph, node, half_angle).normalize();
            let across = graph.position(obstacles.first_hit(graph, start, bisector)?) - start;
            thickness = thickness.min(across.norm() * half_angle.sin());
            offsets.push(bisector / half_angle.sin());
        }

        let mut best: Option<Self> = None;
        let choices = corner_choices(graph, region);
        for fraction in WIDTH_FRACTIONS {
            let moved =
                |index: usize| graph.path(region[index]).start() + offsets[index] * (fraction * thickness);
            let min_gain = if best.is_some() { MIN_GAIN } else { 0.0 };
            let bulges = &BULGES[..if graph.plane(region[0]).apexes.is_empty() { 1 } else { BULGES.len() }];
            let shapes =
                choices.iter().flat_map(|&corners| bulges.iter().map(move |&bulge| (corners, bulge)));
            let collars =
                shapes.filter_map(|(corners, bulge)| Self::rated(graph, region, corners, bulge, &moved));
            let cheapest = collars.min_by(|a, b| a.cost.total_cmp(&b.cost));
            if cheapest
                .as_ref()
                .is_some_and(|new| best.as_ref().is_none_or(|best| new.cost < best.cost - min_gain))
            {
                best = cheapest;
            }
        }
        best
    }

    /// The collar whose core has its corners at the `moved` positions of four nodes. `None` if a patch is inverted.
    fn rated(
        graph: &Graph,
        region: &[usize],
        corners: [usize; 4],
        bulge: f64,
        moved: &impl Fn(usize) -> Vec2,
    ) -> Option<Self> {
        let count = region.len();
        let dart_counts: [usize; 4] =
            std::array::from_fn(|i| (corners[(i + 1) % 4] + count - corners[i]) % count);

        // The other nodes divide the core's sides as they divide the boundary.
        let shape = PlanarPath::interpolating(
            |t| Vec2::new(t, -4.0 * bulge * t * (1.0 - t)),
            [Vec2::zeros(), Vec2::x()],
        );
        let mut core = vec![shape; count];
        for side in 0..4 {
            let path = shape.carried_to([side, (side + 1) % 4].map(|corner| moved(corners[corner])));
            let indices = (0..dart_counts[side]).map(|step| (corners[side] + step) % count);
            let length = |index: usize| graph.path(region[index]).length();
            let (total, mut so_far) = (indices.clone().map(length).sum::<f64>(), 0.0);
            for index in indices {
                core[index] = path.part(Interval::new(so_far / total, (so_far + length(index)) / total));
                so_far += length(index);
            }
        }

        let irregularity = 4 - region.iter().map(|&node| quarter_turns(graph.darts[node].angle)).sum::<i32>();
        let unmatched = dart_counts[0].abs_diff(dart_counts[2]) + dart_counts[1].abs_diff(dart_counts[3]);
        let mut cost =
            count as f64 + CUT_COST * unmatched as f64 - IRREGULARITY_COST * f64::from(irregularity);
        let metrics: Vec<_> = core.iter().map(|side| graph.plane(region[0]).metric(side.start())).collect();
        for (index, &node) in region.iter().enumerate() {
            let (outer, next) = (graph.darts[node].half_edge.shape, (index + 1) % count);
            let directions = [
                -core[(index + count - 1) % count].tangent(1.0),
                outer.path.start() - core[index].start(),
                core[index].tangent(0.0),
            ];
            let [behind, ahead] = [0, 1].map(|i| metrics[index].angle(directions[i], directions[i + 1]));
            let inside = 2.0 * PI - behind - ahead;
            cost += CutEnd::new(graph, Place::node(node), -directions[1])?.cost
                + corner_cost(behind)
                + corner_cost(ahead);
            cost += if corners.contains(&index) { corner_cost(inside) } else { 0.0 };

            let cut = |path, metric| PolygonSide { path, metric, is_boundary: false };
            let quad = [
                outer,
                cut(
                    PlanarPath::line(outer.path.end(), core[index].end()),
                    graph.metric(Place::node(region[next])),
                ),
                cut(core[index].reversed(), metrics[next]),
                cut(PlanarPath::line(core[index].start(), outer.path.start()), metrics[index]),
            ];
            (quad_quality(&quad) > 0.0 && inside > 0.0 && (inside < PI || !corners.contains(&index)))
                .then_some(())?;
        }
        cost.is_finite().then(|| Self { region: region.to_vec(), core, cost })
    }

    pub fn draw(&self, graph: &mut Graph) {
        let spokes: Vec<usize> = self
            .region
            .iter()
            .zip(&self.core)
            .map(|(&node, side)| graph.extend(node, side.start()))
            .collect();
        for (index, &spoke) in spokes.iter().enumerate() {
            let next = graph.darts[spokes[(index + 1) % spokes.len()]].next;
            graph.connect(next, spoke + 1, &self.core[index].reversed());
        }
    }
}

/// Sets of four nodes, by their indices, between which the boundary turns by about a right angle.
fn corner_choices(graph: &Graph, region: &[usize]) -> Vec<[usize; 4]> {
    // The direction of the boundary at each node, half way through the node's own turn, over two laps.
    let (count, mut so_far) = (region.len(), 0.0);
    let heading = |&node: &usize| {
        let (at_node, before) = (PI - graph.darts[node].angle, so_far);
        so_far += at_node + graph.path(node).signed_turn();
        before + at_node / 2.0
    };
    let headings: Vec<f64> = region.iter().chain(region).map(heading).collect();

    let mut choices = Vec::new();
    for first in 0..count {
        let mut corners = [first; 4];
        for quarter in 1..4 {
            let miss =
                |index: &usize| (headings[*index] - headings[first] - FRAC_PI_2 * quarter as f64).abs();
            let allowed = corners[quarter - 1] + 1..first + count - (3 - quarter);
            corners[quarter] = allowed.min_by(|a, b| miss(a).total_cmp(&miss(b))).unwrap_or(first);
        }
        let mut corners = corners.map(|corner| corner % count);
        corners.sort_unstable();
        choices.push(corners);
    }
    choices.sort_with(Ord::cmp);
    choices.dedup();
    choices
}
