//! Any face as Delaunay triangles that are merged, with the cuts and inner points that would make them better.

use rustc_hash::FxHashMap;

use super::{Corner, Layout, Piece};
use crate::geom::{Interval, SortRising, Vec2};
use crate::ops::mesh::triangulate;
use crate::ops::patches::conform::effort::{Effort, MAX_TURN};
use crate::ops::patches::conform::ladders::Request;
use crate::ops::patches::conform::plane::Plane;
use crate::ops::patches::conform::polygon::{FLAT, MAX_SIDES, RISKY, USELESS, angle};
use crate::ops::patches::conform::tracks::Network;

/// Under these qualities, a cell asks for a cut, and gets an inner point.
const FAIR: f64 = 0.45;
const MENDED: f64 = 0.25;
/// How many rounds of such points there are.
const MENDINGS: usize = 4;
/// A vertex that sees a piece under more than this angle, in radians, gets a cut across from it.
const ENCROACHING: f64 = 1.9;
/// That cut keeps this share of the vertex's distance from the piece's ends.
const CLEAR_OF_END: f64 = 0.4;
/// A point that parts a short side from a far corner lies this many lengths of that side away.
const OFF_CENTRE: f64 = 2.5;
/// How often inner points are added for the surface's bend, and how many there may be.
const MAX_SEEDINGS: usize = 10;
const MAX_POINTS: usize = 20_000;
/// Unless a size is asked for, fewer do: a normal that jumps would ask for them without end.
const POINTS_A_PIECE: usize = 3;
const FREE_POINTS: usize = 100;
/// The surface turns by this many times as much across a cell as along a side.
const ACROSS_CELL: f64 = 1.3;
/// Where the surface's bend along a line is measured: off its ends, which may be poles.
const BEND_PROBES: [f64; 5] = [0.02, 0.26, 0.5, 0.74, 0.98];
/// The shares of its length by which a boundary is moved in if it touches itself: from round-off to an edge's error.
const INSETS: [f64; 3] = [1e-8, 1e-6, 3e-5];
/// About how many patches a triangle costs that is left over.
const TRIANGLE_COST: f64 = 5.0;

impl Layout {
    pub(super) fn fill_freely(&mut self, network: &Network, face: usize, effort: Effort) {
        let plane = &network.region(face).plane;
        let most_points = if effort.max_size.is_finite() {
            MAX_POINTS
        } else {
            POINTS_A_PIECE * self.pieces.len() + FREE_POINTS
        };
        let (mut seedings, mut mendings) = (0, 0);
        let mut best: Option<(f64, Vec<Vec<Corner>>, Vec<Request>)> = None;
        while self.triangulate(network, face) {
            let seeds = if seedings < MAX_SEEDINGS && self.vertices.len() < most_points {
                self.seeds(plane, effort)
            } else {
                Vec::new()
            };
            if !seeds.is_empty() {
                seedings += 1;
                seeds.into_iter().for_each(|place| _ = self.add_vertex(plane, place));
                continue;
            }
            self.merge(plane, effort);
            let (mut points, mut requests, mut cost) = (Vec::new(), Vec::new(), 0.0);
            let cells = std::mem::take(&mut self.cells);
            for cell in &cells {
                let (own_cost, quality) = self.rating(cell);
                cost += own_cost;
                if quality < FAIR {
                    let request = self
                        .cut_for(
                            network,
                            face,
                            cell,
                            quality <= if effort.is_cautious() { RISKY } else { USELESS },
                        )
                        .filter(|_| quality <= RISKY || effort.asks_for_shape);
                    points.extend(
                        (request.is_none() && quality < MENDED).then(|| self.point_for(cell)).flatten(),
                    );
                    requests.extend(request);
                }
            }
            // A face that gets new cuts is laid out again anyway.
            let is_asking = mendings == 0 && effort.asks_for_shape && !requests.is_empty();
            if best.as_ref().is_none_or(|best| cost < best.0) {
                best = Some((cost, cells, requests));
            }
            mendings += 1;
            if is_asking || points.is_empty() || mendings > MENDINGS {
                break;
            }
            points.into_iter().for_each(|place| _ = self.add_vertex(plane, place));
        }
        if let Some((_, cells, requests)) = best {
            (self.cells, self.requests, self.is_whole) = (cells, requests, true);
        }
    }

    /// Makes the cells Delaunay triangles, or else asks to part the pieces whose chords cross.
    fn triangulate(&mut self, network: &Network, face: usize) -> bool {
        let places: Vec<Vec2> = self.vertices.iter().map(|vertex| vertex.0).collect();
        let successors: Vec<u32> = self.pieces.iter().map(|piece| piece.next as u32).collect();
        let with_cracks_opened = |crossing| {
            let attempt = |&share: &f64| triangulate(&self.inset(places.clone(), share), &successors).ok();
            INSETS.iter().find_map(attempt).ok_or(crossing)
        };
        match triangulate(&places, &successors).or_else(with_cracks_opened) {
            Ok(triangles) => self.cells = triangles.into_iter().map(Vec::from).collect(),
            Err(crossing) => {
                let is_curved = |piece: &usize| !self.pieces[*piece].path.is_straight;
                let mut blamed: Vec<usize> = crossing.into_iter().filter(is_curved).collect();
                if blamed.is_empty() {
                    blamed = (0..self.pieces.len()).filter(is_curved).collect();
                }
                self.requests =
                    blamed.into_iter().map(|piece| self.request(network, face, piece, 0.5)).collect();
                return false;
            }
        }
        true
    }

    /// With the boundary moved into the face by this share of its length, which parts the two sides of a crack.
    fn inset(&self, mut places: Vec<Vec2>, share: f64) -> Vec<Vec2> {
        let length: f64 = self.pieces.iter().map(|piece| piece.path.chord().norm()).sum();
        for (number, piece) in self.pieces.iter().enumerate() {
            let along = piece.path.chord().try_normalize(0.0).unwrap_or_default() * (share * length / 2.0);
            [number, piece.next].into_iter().for_each(|end| places[end] += Vec2::new(-along.y, along.x));
        }
        places
    }

    fn request(&self, network: &Network, face: usize, piece: usize, share: f64) -> Request {
        let Piece { run, place, .. } = self.pieces[piece];
        let run = &network.region(face).runs[run];
        let cuts = &network.tracks[run.track].cuts;
        (
            run.track,
            network.even(run.track, Interval::new(cuts[place], cuts[place + 1]))(if run.forward {
                share
            } else {
                1.0 - share
            }),
        )
    }

    /// How many times too long or too bent the line between two vertices is.
    fn excess(&self, plane: &Plane, [a, b]: [usize; 2], effort: Effort) -> f64 {
        let [a, b] = [a, b].map(|vertex| self.vertices[vertex].0);
        (plane.bend(BEND_PROBES.into_iter().map(|t| a.lerp(&b, t))) / effort.most_turn())
            .max((b - a).norm() / effort.max_size)
    }

    /// The middles of the inner sides that are too long, no two of one vertex's triangles.
    fn seeds(&self, plane: &Plane, effort: Effort) -> Vec<Vec2> {
        let mut sides = Vec::new();
        for cell in &self.cells {
            let inner = (0..3).filter(|&i| cell[i].1.is_none()).map(|i| [cell[i].0, cell[(i + 1) % 3].0]);
            sides.extend(
                inner
                    .filter(|[a, b]| a < b)
                    .map(|side| (self.excess(plane, side, effort), side))
                    .filter(|own| own.0 > 1.0),
            );
        }
        sides.sort_rising(|own| -own.0);
        let mut seeds: Vec<Vec2> = Vec::new();
        for [a, b] in sides.into_iter().map(|(_, side)| side.map(|vertex| self.vertices[vertex].0)) {
            let middle = a.lerp(&b, 0.5);
            if seeds.iter().all(|seed| (seed - middle).norm() > CLEAR_OF_END * (b - a).norm()) {
                seeds.push(middle);
            }
        }
        seeds
    }

    /// Joins neighbours wherever that costs less, the best first.
    fn merge(&mut self, plane: &Plane, effort: Effort) {
        let mut cells = std::mem::take(&mut self.cells);
        let mut costs: Vec<f64> = cells.iter().map(|cell| self.rating(cell).0).collect();
        for most_sides in [4, 5, MAX_SIDES, MAX_SIDES] {
            let mut owners = FxHashMap::default();
            for (number, cell) in cells.iter().enumerate() {
                let inner = (0..cell.len()).filter(|&i| cell[i].1.is_none());
                owners.extend(inner.map(|i| ([cell[i].0, cell[(i + 1) % cell.len()].0], (number, i))));
            }
            let mut offers = Vec::new();
            for (&[a, b], &(first, i)) in owners.iter().filter(|([a, b], _)| a < b) {
                let Some(&(second, j)) = owners.get(&[b, a]) else { continue };
                let (one, other) = (&cells[first], &cells[second]);
                if one.len() + other.len() - 2 > most_sides || first == second {
                    continue;
                }
                let rest = |cell: &[Corner], side: usize| {
                    (1..cell.len()).map(|step| cell[(side + step) % cell.len()]).collect::<Vec<_>>()
                };
                let joined = [rest(one, i), rest(other, j)].concat();
                if effort.is_cautious() && !self.is_convex(&joined) {
                    continue;
                }
                let cost = self.rating(&joined).0;
                let across = [joined[one.len() / 2].0, joined[one.len() - 1 + other.len() / 2].0];
                if cost < costs[first] + costs[second]
                    && self.excess(plane, across, effort) <= ACROSS_CELL * MAX_TURN / effort.most_turn()
                {
                    offers.push((cost - costs[first] - costs[second], [first, second], joined, cost));
                }
            }
            // A triangle that has one offer only goes first, since it has no other chance.
            let mut chances = vec![0usize; cells.len()];
            offers.iter().flat_map(|offer| offer.1).for_each(|cell| chances[cell] += 1);
            let rank = |offer: &(f64, [usize; 2], _, f64)| {
                offer.0 - f64::from(offer.1.iter().any(|&cell| chances[cell] == 1)) * TRIANGLE_COST
            };
            offers.sort_by(|a, b| rank(a).total_cmp(&rank(b)).then(a.1.cmp(&b.1)));
            let mut is_taken = vec![false; cells.len()];
            for (_, [first, second], joined, cost) in offers {
                if !is_taken[first] && !is_taken[second] {
                    (is_taken[first], is_taken[second]) = (true, true);
                    (cells[first], cells[second], costs[first]) = (joined, Vec::new(), cost);
                }
            }
        }
        cells.retain(|cell| !cell.is_empty());
        self.cells = cells;
    }

    /// A cut across from a vertex that comes too near a piece. A cell that is of no use has its most curved
    /// piece halved instead, if it must.
    fn cut_for(&self, network: &Network, face: usize, cell: &[Corner], must: bool) -> Option<Request> {
        let mut offers = Vec::new();
        for (piece, &(vertex, _)) in
            cell.iter().filter_map(|own| own.1).flat_map(|piece| cell.iter().map(move |own| (piece, own)))
        {
            let (path, (place, metric)) = (&self.pieces[piece].path, self.vertices[vertex]);
            if place == path.start() || place == path.end() {
                continue;
            }
            let mut t =
                ((place - path.start()).dot(&path.chord()) / path.chord().norm_squared()).clamp(0.0, 1.0);
            for _ in 0..3 {
                t = (t + (place - path.at(t)).dot(&path.tangent(t)) / path.tangent(t).norm_squared())
                    .clamp(0.0, 1.0);
            }
            let (seen, room) = (
                metric.angle(path.start() - place, path.end() - place),
                t.min(1.0 - t) * path.chord().norm(),
            );
            if seen > ENCROACHING && room > CLEAR_OF_END * (place - path.at(t)).norm() {
                offers.push((seen, piece, t));
            }
        }
        let bend = |piece: usize| self.pieces[piece].path.bulge(0.5).norm();
        let curved =
            cell.iter().filter_map(|own| own.1).filter(|&piece| must && !self.pieces[piece].path.is_straight);
        let halved = || curved.max_by(|&a, &b| bend(a).total_cmp(&bend(b))).map(|piece| (0.0, piece, 0.5));
        let (_, piece, t) = offers.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).or_else(halved)?;
        Some(self.request(network, face, piece, t))
    }

    /// An inner point that mends a poor cell: off its shortest side, or on the longest if it has a wide corner.
    fn point_for(&self, cell: &[Corner]) -> Option<Vec2> {
        let limbs = self.limbs(cell);
        let length = |i: &usize| limbs[*i].path.chord().norm();
        let by_length = |a: &usize, b: &usize| length(a).total_cmp(&length(b));
        let (shortest, longest) = ((0..limbs.len()).min_by(by_length)?, (0..limbs.len()).max_by(by_length)?);
        if !limbs[longest].is_outer && (0..limbs.len()).any(|i| angle(&limbs, i) > FLAT) {
            return Some(limbs[longest].path.at(0.5));
        }
        let from = limbs[shortest].path.at(0.5);
        let rest = (2..limbs.len()).map(|step| limbs[(shortest + step) % limbs.len()].path.start());
        let way = rest.sum::<Vec2>() / (limbs.len() - 2) as f64 - from;
        Some(from + way * (OFF_CENTRE * length(&shortest) / way.norm()).min(0.5))
    }
}
