//! Cutting a face that goes around its surface, so that it lies flat in the parameter plane.
//!
//! The cut runs from sample to sample, so no edge needs a new point and no neighbour is disturbed. Several places
//! around the band are tried, and the one is taken whose cut crosses no ring and passes through the fewest holes.

use super::outline::{Band, BandEnd};
use super::ring::Ring;
use super::{Link, Node, Outline};
use crate::ops::face::fault::FaceFailure;

use crate::geom::{Chart, SharedSorts, Vec2, Vec3};

/// How many places around the band are tried.
const MAX_CUT_PLACES: usize = 32;
/// The fraction of a period by which a node on the cut's line is taken to lie beyond it, whichever way it was
/// rounded.
const ON_NODE: f64 = 1e-9;
/// A ring that passes within this fraction of a segment's length touches it. A bridge may touch at its ends
/// only.
const GRAZING: f64 = 1e-7;

/// A node of a ring, in one of its copies along the band.
#[derive(Clone, Copy)]
struct BridgeEnd {
    ring: usize,
    node: usize,
    offset: Vec2,
}

/// A path across the band: pairs of nodes to be joined, from the low end through holes to the high end.
struct Crossing {
    rings: Vec<Ring>,
    bridges: Vec<[BridgeEnd; 2]>,
    is_clear: bool,
}

impl Outline {
    /// Closed polygons in the plane, with the face on their left.
    pub fn cut_open(&self, chart: &Chart) -> Result<Vec<Vec<Node>>, FaceFailure> {
        let Some(band) = self.band else {
            return Ok(self.rings.iter().map(|ring| ring.nodes.clone()).collect());
        };
        let end_ring = band
            .ends
            .iter()
            .find_map(|end| if let BandEnd::Ring(i) = end { Some(&self.rings[*i]) } else { None });
        let places: Vec<f64> = match end_ring {
            Some(ring) => ring
                .nodes
                .iter()
                .step_by(ring.nodes.len().div_ceil(MAX_CUT_PLACES))
                .map(|node| node.uv[band.axis])
                .collect(),
            None => chart.domain[band.axis].steps(MAX_CUT_PLACES).collect(),
        };
        let mut best: Option<Crossing> = None;
        for crossing in places.into_iter().filter_map(|place| self.crossing(band, chart, place)) {
            let rank = |crossing: &Crossing| (!crossing.is_clear, crossing.bridges.len());
            if best.as_ref().is_none_or(|best| rank(&crossing) < rank(best)) {
                best = Some(crossing);
            }
            if best.as_ref().is_some_and(|best| rank(best) == (false, 1)) {
                break;
            }
        }
        Ok(best.ok_or(FaceFailure::NoSeam)?.polygons(band.axis, chart))
    }

    /// The path that stays nearest to the parameter line at `place`.
    fn crossing(&self, band: Band, chart: &Chart, place: f64) -> Option<Crossing> {
        let (axis, across, period) = (band.axis, 1 - band.axis, chart.domain[band.axis].length());
        let mut rings = self.rings.clone();
        let [low, high] = [0, 1].map(|end| match band.ends[end] {
            BandEnd::Ring(ring) => ring,
            kind => {
                rings.push(virtual_end(kind, end, axis, place, chart, rings.get(self.rings.len())));
                rings.len() - 1
            }
        });
        // Every point where the line meets a ring, with the nearer end of that segment.
        let mut intersections: Vec<(f64, BridgeEnd)> = Vec::new();
        for (number, ring) in rings.iter().enumerate() {
            for (i, [a, b]) in ring.segments().enumerate() {
                let turns = [a, b].map(|end| ((end[axis] - place) / period + ON_NODE).floor());
                if turns[0] != turns[1] {
                    let offset = Vec2::ith(axis, -turns[0].max(turns[1]) * period);
                    let fraction = (place - a[axis] - offset[axis]) / (b[axis] - a[axis]);
                    let (node, offset) = match i + usize::from(fraction > 0.5) {
                        next if next == ring.nodes.len() => (0, offset + ring.shift),
                        node => (node, offset),
                    };
                    intersections.push((
                        a[across] + fraction * (b[across] - a[across]),
                        BridgeEnd { ring: number, node, offset },
                    ));
                }
            }
        }

        // Go up the line from the low end to the high end, and bridge each stretch that is inside the face.
        let order = |bridge_end: &BridgeEnd| {
            if bridge_end.ring == low { 0 } else { 1 + usize::from(bridge_end.ring == high) }
        };
        intersections.sort_with(|a, b| a.0.total_cmp(&b.0).then(order(&a.1).cmp(&order(&b.1))));
        let first_low = intersections.iter().position(|intersection| intersection.1.ring == low)?;
        let end = first_low
            + intersections[first_low..].iter().position(|intersection| intersection.1.ring == high)?;
        let mut from = intersections[..end].iter().rposition(|intersection| intersection.1.ring == low)?;
        let mut bridges = Vec::new();
        while from < end {
            let entry = intersections[from + 1].1;
            bridges.push([intersections[from].1, entry]);
            let same_hole = |intersection: &(f64, BridgeEnd)| intersection.1.ring == entry.ring;
            from = if from + 1 == end { end } else { intersections[..end].iter().rposition(same_hole)? };
        }
        let uv = |bridge_end: BridgeEnd| rings[bridge_end.ring].nodes[bridge_end.node].uv + bridge_end.offset;
        let is_clear = bridges.iter().all(|bridge| is_clear(bridge.map(uv), &rings, axis, period));
        Some(Crossing { rings, bridges, is_clear })
    }
}

/// A ring of one node, for an end that no loop stands for. `twin` is the same for the other end.
fn virtual_end(
    kind: BandEnd,
    end: usize,
    axis: usize,
    place: f64,
    chart: &Chart,
    twin: Option<&Ring>,
) -> Ring {
    let at = |level: f64| Vec2::ith(axis, place) + Vec2::ith(1 - axis, level);
    let node = match (kind, chart.pole(1 - axis, end)) {
        (BandEnd::Seam(level), _) => {
            let point = twin.map_or_else(|| chart.point(at(level)), |twin| twin.nodes[0].point);
            Node { uv: at(level), point, link: Link::Cut { number: 0, forward: end == 0 } }
        }
        (_, pole) => {
            let (level, point) = pole.map_or((0.0, Vec3::zeros()), |pole| (pole.value, pole.point));
            Node { uv: at(level), point, link: Link::Joint }
        }
    };
    let direction = if (axis == 0) == (end == 0) { 1.0 } else { -1.0 };
    Ring { nodes: vec![node], shift: Vec2::ith(axis, direction * chart.domain[axis].length()) }
}

/// Whether the segment neither crosses any ring, in any period, nor runs along one.
fn is_clear([from, to]: [Vec2; 2], rings: &[Ring], axis: usize, period: f64) -> bool {
    let along = to - from;
    rings.iter().flat_map(Ring::segments).all(|[a, b]| {
        let offset = Vec2::ith(axis, ((from + to - a - b)[axis] / 2.0 / period).round() * period);
        let (start, side) = (a + offset - from, b - a);
        let slant = along.perp(&side);
        let (on_bridge, on_side) = (start.perp(&side) / slant, start.perp(&along) / slant);
        !((GRAZING..1.0 - GRAZING).contains(&on_bridge) && (-GRAZING..1.0 + GRAZING).contains(&on_side))
    })
}

impl Crossing {
    /// Around the low end, up one side of the cut, around the high end and down the other; then the holes.
    fn polygons(&self, axis: usize, chart: &Chart) -> Vec<Vec<Node>> {
        let (first, last) = (self.bridges[0][0], self.bridges[self.bridges.len() - 1][1]);
        let mut outer: Vec<Node> = Vec::new();
        // Each walk goes on from where the cut has arrived, in whichever period that is.
        let mut walk = |from: BridgeEnd, to: usize, whole: bool, offset: Vec2, link: Link| {
            let ring = &self.rings[from.ring];
            let count = ring.nodes.len();
            let steps = if whole { count } else { (to + count - from.node) % count };
            for i in from.node..=from.node + steps {
                let node = ring.nodes[i % count];
                let link = if i == from.node + steps { link } else { node.link };
                outer.push(Node { uv: ring.uv(i) + offset, link, ..node });
            }
            offset + if whole { ring.shift } else { Vec2::zeros() }
        };
        let cut = |bridge: usize, forward| Link::Cut { number: bridge as u32 + 1, forward };
        let mut offset = walk(first, first.node, true, first.offset, cut(0, true));
        for (i, pair) in self.bridges.windows(2).enumerate() {
            offset += pair[0][1].offset - pair[0][0].offset;
            offset = walk(pair[0][1], pair[1][0].node, false, offset, cut(i + 1, true));
        }
        let top = self.bridges.len() - 1;
        offset += last.offset - self.bridges[top][0].offset;
        offset = walk(last, last.node, true, offset, cut(top, false));
        for (i, pair) in self.bridges.windows(2).enumerate().rev() {
            offset += pair[1][0].offset - pair[1][1].offset;
            offset =
                walk(pair[1][0], pair[0][1].node, pair[1][0].node == pair[0][1].node, offset, cut(i, false));
        }

        let outer = Ring { nodes: outer, shift: Vec2::zeros() };
        let middle = Vec2::from(outer.bounds().map(|range| range.at(0.5)));
        let is_crossed =
            |number: usize| self.bridges.iter().flatten().any(|bridge_end| bridge_end.ring == number);
        let holes =
            self.rings.iter().enumerate().filter(|(number, _)| !is_crossed(*number)).map(|(_, hole)| {
                let mut hole = hole.clone();
                let probe = hole.nodes[0].uv;
                let nearest = chart.shift_toward(probe, middle)[axis];
                let shifts = [0.0, 1.0, -1.0]
                    .map(|periods| Vec2::ith(axis, nearest + periods * chart.domain[axis].length()));
                hole.translate(
                    shifts.into_iter().find(|&by| outer.contains(probe + by)).unwrap_or(shifts[0]),
                );
                hole.nodes
            });
        let mut polygons: Vec<Vec<Node>> = holes.collect();
        polygons.insert(0, outer.nodes);
        polygons
    }
}
