//! One face as cells on the cuts of its tracks: a grid if it has four sides, and else merged triangles.

use rustc_hash::FxHashMap;

use super::cuts::{MOST_TURN, Request};
use super::path::Path;
use super::plane::{Metric, Plane};
use super::polygon::{FLAT, FLAT_QUALITY, Limb, angle, quality};
use super::tracks::Network;
use crate::geom::{Interval, Vec2};
use crate::ops::tessellate::triangulate;

/// A cell of lower quality is worth a further cut or point. Patches are well shaped from 0.2.
const POOR: f64 = 0.22;
/// A vertex that sees a piece under more than this angle, in radians, gets a cut across from it.
const ENCROACHING: f64 = 1.9;
/// That cut keeps this share of the vertex's distance from the piece's ends.
const CLEAR_OF_END: f64 = 0.4;
/// A point that parts a short side from a far corner lies this many lengths of that side away.
const OFF_CENTRE: f64 = 2.5;
/// How often inner points are added for the surface's bend, and how many there may be.
const MOST_SEEDINGS: usize = 10;
const MOST_POINTS: usize = 20_000;
/// The most sides of a cell.
const MOST_SIDES: usize = 6;
/// The surface turns by this many times as much across a cell as along a side.
const ACROSS_CELL: f64 = 1.3;
/// Where the surface's bend along a line is measured: off its ends, which may be poles.
const BEND_PROBES: [f64; 5] = [0.02, 0.26, 0.5, 0.74, 0.98];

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
    pub is_grid: bool,
    pub requests: Vec<Request>,
    /// Whether the cells cover the face once.
    pub is_whole: bool,
}

/// How far a face may go.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// Whether it may ask for cuts to mend cells that are poor, and not only those that are no use.
    pub asks_for_shape: bool,
    pub most_turn: f64,
    pub max_size: f64,
    /// How many rounds of inner points poor cells get.
    pub mendings: usize,
}

impl Layout {
    pub fn new(network: &Network, face: usize, grid: Option<&[Vec<usize>; 4]>, effort: Effort) -> Self {
        let (mut layout, plane) = (Self::boundary(network, face), &network.region(face).plane);
        layout.is_whole =
            layout.pieces.is_empty() || grid.is_some_and(|sides| layout.fill_grid(plane, sides));
        if !layout.is_whole {
            layout.fill_freely(network, face, effort);
        }
        layout
    }

    fn boundary(network: &Network, face: usize) -> Self {
        let (mut layout, region) = (Self::default(), network.region(face));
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

    /// By transfinite interpolation. Tells whether opposite sides agree and every cell is of use.
    fn fill_grid(&mut self, plane: &Plane, sides: &[Vec<usize>; 4]) -> bool {
        let of_run = |&run: &usize| {
            self.pieces.partition_point(|own| own.run < run)
                ..self.pieces.partition_point(|own| own.run <= run)
        };
        let [bottom, right, top, left]: [Vec<usize>; 4] =
            sides.each_ref().map(|runs| runs.iter().flat_map(of_run).collect());
        let (columns, rows) = (bottom.len(), right.len());
        if (top.len(), left.len()) != (columns, rows) {
            return false;
        }
        let paths = |pieces: &[usize], backward: bool| -> Vec<Path> {
            let all = pieces.iter().map(|&piece| self.pieces[piece].path);
            if backward { all.rev().map(Path::reversed).collect() } else { all.collect() }
        };
        let rails = [[paths(&bottom, false), paths(&top, true)], [paths(&left, true), paths(&right, false)]];
        let shares = rails.each_ref().map(|[near, far]| {
            let mut sums = vec![0.0];
            near.iter()
                .zip(far)
                .for_each(|(a, b)| sums.push(sums[sums.len() - 1] + a.chord().norm() + b.chord().norm()));
            sums.iter().map(|sum| sum / sums[sums.len() - 1]).collect::<Vec<f64>>()
        });
        let map = |x: f64, y: f64| {
            let [([low, high], u), ([west, east], v)] = [(0, x), (1, y)].map(|(axis, at)| {
                let place = (at as usize).min(shares[axis].len() - 2);
                let (t, own) = (at - place as f64, &shares[axis]);
                (
                    rails[axis].each_ref().map(|rail| rail[place].at(t)),
                    own[place] + t * (own[place + 1] - own[place]),
                )
            });
            let [first, last] =
                rails[0].each_ref().map(|rail| rail[0].start().lerp(&rail[columns - 1].end(), u));
            (low - first).lerp(&(high - last), v) + west.lerp(&east, u)
        };
        let mut numbers = vec![vec![0; rows + 1]; columns + 1];
        for (i, j) in (0..=columns).flat_map(|i| (0..=rows).map(move |j| (i, j))) {
            numbers[i][j] = match (i, j) {
                (_, 0) if i < columns => bottom[i],
                _ if i == columns && j < rows => right[j],
                (1.., _) if j == rows => top[columns - i],
                (0, _) => left[rows - j],
                _ => self.add_vertex(plane, map(i as f64, j as f64)),
            };
        }
        for (i, j) in (0..columns).flat_map(|i| (0..rows).map(move |j| (i, j))) {
            let [a, b, c, d] = [numbers[i][j], numbers[i + 1][j], numbers[i + 1][j + 1], numbers[i][j + 1]];
            for (to, step, is_inner) in [(b, Vec2::x(), j > 0), (d, Vec2::y(), i > 0)] {
                if is_inner {
                    let path = Path::along(
                        |t| map(i as f64 + t * step.x, j as f64 + t * step.y),
                        [self.vertices[a].0, self.vertices[to].0],
                    );
                    self.curved.insert([a.min(to), a.max(to)], if a < to { path } else { path.reversed() });
                }
            }
            let is_outer = [j == 0, i + 1 == columns, j + 1 == rows, i == 0];
            self.cells.push(
                [a, b, c, d]
                    .into_iter()
                    .zip(is_outer)
                    .map(|(vertex, is_outer)| (vertex, is_outer.then_some(vertex)))
                    .collect(),
            );
        }
        self.is_grid = self.cells.iter().all(|cell| self.quality(cell) > 0.0);
        if !self.is_grid {
            self.vertices.truncate(self.pieces.len());
            (self.cells, self.curved) = Default::default();
        }
        self.is_grid
    }

    fn fill_freely(&mut self, network: &Network, face: usize, effort: Effort) {
        let plane = &network.region(face).plane;
        let (mut seedings, mut mendings) = (0, 0);
        let mut best: Option<(f64, Vec<Vec<Corner>>, Vec<Request>)> = None;
        while self.triangulate(network, face) {
            let seeds = if seedings < MOST_SEEDINGS && self.vertices.len() < MOST_POINTS {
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
            for cell in &self.cells {
                let quality = self.quality(cell);
                cost += cell_cost(cell.len(), quality);
                if quality < POOR {
                    let request = self
                        .cut_for(network, face, cell, quality <= 0.0)
                        .filter(|_| quality <= 0.0 || effort.asks_for_shape);
                    points.extend(request.is_none().then(|| self.point_for(cell)).flatten());
                    requests.extend(request);
                }
            }
            if best.as_ref().is_none_or(|best| cost < best.0) {
                best = Some((cost, self.cells.clone(), requests));
            }
            mendings += 1;
            if points.is_empty() || mendings > effort.mendings {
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
        match triangulate(&places, &successors) {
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
        (plane.bend(BEND_PROBES.into_iter().map(|t| a.lerp(&b, t))) / effort.most_turn)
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
        sides.sort_by(|a, b| b.0.total_cmp(&a.0));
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
        let mut costs: Vec<f64> =
            self.cells.iter().map(|cell| cell_cost(cell.len(), self.quality(cell))).collect();
        let mut tried = rustc_hash::FxHashSet::default();
        for most_sides in [4, 5, MOST_SIDES, MOST_SIDES] {
            let mut owners = FxHashMap::default();
            for (number, cell) in self.cells.iter().enumerate() {
                let inner = (0..cell.len()).filter(|&i| cell[i].1.is_none());
                owners.extend(inner.map(|i| ([cell[i].0, cell[(i + 1) % cell.len()].0], (number, i))));
            }
            let mut offers = Vec::new();
            for (&[a, b], &(first, i)) in owners.iter().filter(|([a, b], _)| a < b) {
                let Some(&(second, j)) = owners.get(&[b, a]) else { continue };
                let (one, other) = (&self.cells[first], &self.cells[second]);
                if one.len() + other.len() - 2 > most_sides
                    || first == second
                    || !tried.insert(([a, b], one.len(), other.len()))
                {
                    continue;
                }
                let rest = |cell: &[Corner], side: usize| {
                    (1..cell.len()).map(|step| cell[(side + step) % cell.len()]).collect::<Vec<_>>()
                };
                let joined = [rest(one, i), rest(other, j)].concat();
                let cost = cell_cost(joined.len(), self.quality(&joined));
                let across = [joined[one.len() / 2].0, joined[one.len() - 1 + other.len() / 2].0];
                if cost < costs[first] + costs[second]
                    && self.excess(plane, across, effort) <= ACROSS_CELL * MOST_TURN / effort.most_turn
                {
                    offers.push((cost - costs[first] - costs[second], [first, second], joined, cost));
                }
            }
            // A triangle that has one offer only goes first, since it has no other chance.
            let mut chances = vec![0usize; self.cells.len()];
            offers.iter().flat_map(|offer| offer.1).for_each(|cell| chances[cell] += 1);
            let rank = |offer: &(f64, [usize; 2], _, f64)| {
                offer.0 - f64::from(offer.1.iter().any(|&cell| chances[cell] == 1)) * TRIANGLE_COST
            };
            offers.sort_by(|a, b| rank(a).total_cmp(&rank(b)).then(a.1.cmp(&b.1)));
            let mut is_taken = vec![false; self.cells.len()];
            for (_, [first, second], joined, cost) in offers {
                if !is_taken[first] && !is_taken[second] {
                    (is_taken[first], is_taken[second]) = (true, true);
                    (self.cells[first], self.cells[second], costs[first]) = (joined, Vec::new(), cost);
                }
            }
        }
        self.cells.retain(|cell| !cell.is_empty());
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

/// About how many patches a triangle costs, with those that its neighbours need for it.
const TRIANGLE_COST: f64 = 5.0;
/// How many patches it is worth to have one less that is poor, and one less that folds.
pub(super) const POOR_COST: f64 = 6.0;
pub(super) const FOLD_COST: f64 = 200.0;

fn cell_cost(sides: usize, quality: f64) -> f64 {
    let patches = match sides {
        3 => TRIANGLE_COST,
        4 => 1.0,
        5 => TRIANGLE_COST - 1.0,
        _ => 3.0,
    };
    match quality {
        FLAT_QUALITY => patches + TRIANGLE_COST - 1.0,
        POOR.. => patches + 1.0 - quality,
        _ if quality > 0.0 => patches + POOR_COST + 1.0 - quality,
        _ => patches + FOLD_COST,
    }
}
