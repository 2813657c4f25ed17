//! Cutting a region in two, where one surface does not fit it.
//!
//! Two facets that are far apart are found, and each other facet goes to the nearer. Distance is measured through
//! the mesh, and counts the turning of the normal as well as length. So a tube is cut along its length, a long strip
//! across, and a crease attracts the cut.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::smooth::SmoothMesh;
use crate::geom::{Aabb, Vec3};
use crate::ops::recover::facets::MAX_TURN;

/// Turning by one radian counts as this fraction of the region's size. Half a turn then outweighs its whole length.
const LENGTH_PER_RADIAN: f64 = 0.5;
/// The cut is straightened this many times. Each pass removes the teeth of one facet.
const STRAIGHTENING_PASSES: usize = 4;

/// The facets of a region, as a graph. Facet `i` has the links `links[starts[i]..starts[i + 1]]`.
struct Graph {
    starts: Vec<usize>,
    links: Vec<Link>,
}

struct Link {
    to: usize,
    cost: f64,
    /// The length of the side between the two facets.
    length: f64,
}

/// The connected pieces of the two halves. There are at least two, if the region has two facets.
pub(super) fn split(smooth: &SmoothMesh, members: &[usize], is_dense: bool) -> Vec<Vec<usize>> {
    let graph = Graph::new(smooth, members, is_dense);
    let furthest =
        |distances: &[f64]| (0..members.len()).max_by(|&a, &b| distances[a].total_cmp(&distances[b]));
    let first = furthest(&graph.distances_from(0)).unwrap_or(0);
    let from_first = graph.distances_from(first);
    let second = furthest(&from_first).unwrap_or(0);
    let from_second = graph.distances_from(second);
    let mut is_first: Vec<bool> = from_first.iter().zip(from_second).map(|(a, b)| *a < b).collect();

    // Move each facet to the half with which it shares more of its border.
    for _ in 0..STRAIGHTENING_PASSES {
        for facet in (0..members.len()).filter(|&facet| facet != first && facet != second) {
            let shared = graph
                .links(facet)
                .iter()
                .map(|link| if is_first[link.to] { link.length } else { -link.length });
            is_first[facet] = shared.sum::<f64>() > 0.0;
        }
    }
    let halves = [true, false].map(|half| {
        Vec::from_iter(
            members.iter().zip(&is_first).filter(|(_, is_first)| **is_first == half).map(|at| *at.0),
        )
    });
    halves
        .iter()
        .flat_map(|half| smooth.components_by(half, |side| is_dense || smooth.is_smooth(side)))
        .collect()
}

impl Graph {
    fn new(smooth: &SmoothMesh, members: &[usize], is_dense: bool) -> Self {
        let facets = smooth.facets;
        let index_of: FxHashMap<usize, usize> = members.iter().copied().zip(0..).collect();
        let size = Aabb::around(members.iter().map(|&facet| facets.tangents[facet].centre)).size();
        let (mut starts, mut links) = (vec![0], Vec::new());
        for &facet in members {
            for other in &facets.neighbours[facet] {
                let Some(&to) = index_of.get(&other.facet) else { continue };
                let step: Vec3 = facets.tangents[other.facet].centre - facets.tangents[facet].centre;

                // The small turns of a scan are mostly noise, which would make the cut ragged.
                let turn = facets.angle_between(facet, other.facet);
                let turn = if is_dense && turn <= MAX_TURN { 0.0 } else { turn };
                let cost = step.norm() + LENGTH_PER_RADIAN * size * turn + f64::MIN_POSITIVE;
                links.push(Link { to, cost, length: other.length });
            }
            starts.push(links.len());
        }
        Self { starts, links }
    }

    fn links(&self, facet: usize) -> &[Link] {
        &self.links[self.starts[facet]..self.starts[facet + 1]]
    }

    /// Dijkstra's algorithm. The bits of positive numbers are in the same order as the numbers.
    fn distances_from(&self, source: usize) -> Vec<f64> {
        let mut distances = vec![f64::INFINITY; self.starts.len() - 1];
        distances[source] = 0.0;
        let mut queue = BinaryHeap::from([Reverse((0, source))]);
        while let Some(Reverse((bits, facet))) = queue.pop() {
            for link in self.links(facet) {
                let distance = f64::from_bits(bits) + link.cost;
                if distance < distances[link.to] {
                    distances[link.to] = distance;
                    queue.push(Reverse((distance.to_bits(), link.to)));
                }
            }
        }
        distances
    }
}
