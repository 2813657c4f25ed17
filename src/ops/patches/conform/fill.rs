//! Filling a cell that has an even number of sides with quadrilaterals.

use std::f64::consts::{PI, TAU};

use rustc_hash::FxHashMap;

use super::complex::{Cell, Complex, Leg};
use super::path::Path;
use super::plane::{Metric, Plane};
use super::polygon::{
    FLAT, FOLD_COST, Limb, MAX_SIDES, POOR_COST, RISKY, USELESS, angle, corner_of, map, quad_quality,
};
use super::sides::Guide;
use super::tracks::Network;
use crate::geom::{SortRising, Vec2};
use crate::model::parallel::*;

/// A little over the sine from which patches count as well shaped, to leave a margin.
const AIMED_SINE: f64 = 0.21;
/// A corner under this angle, in radians, is not halved without making a poor patch.
const NARROW: f64 = 0.6;
/// The inner ring's radius as a share of that of the regular polygon's incircle.
const RING_RADII: [f64; 3] = [0.6, 0.35, 0.8];
/// How far from the regular polygon's middle other places are tried for a centre, as such a share.
const OFF_MIDDLE: f64 = 0.45;

/// A way to fill a polygon, whose vertices are numbered from 0 with the inner ones after them.
#[derive(Clone, Copy)]
enum Pattern {
    Whole,
    /// Of six sides: from this vertex to the opposite one.
    Diagonal(usize),
    /// From a centre to every other vertex, starting at this one.
    Fan(usize),
    /// From every vertex to a ring, which is then filled.
    Ring,
}

impl Pattern {
    fn all(count: usize) -> &'static [Self] {
        match count {
            4 => &[Self::Whole, Self::Ring],
            6 => &[
                Self::Diagonal(0),
                Self::Diagonal(1),
                Self::Diagonal(2),
                Self::Fan(0),
                Self::Fan(1),
                Self::Ring,
            ],
            _ => &[Self::Fan(0), Self::Fan(1), Self::Ring],
        }
    }

    /// Whether an inner side ends at the vertex.
    fn parts(self, vertex: usize) -> bool {
        match self {
            Self::Whole => false,
            Self::Diagonal(first) => vertex % 3 == first,
            Self::Fan(first) => vertex % 2 == first,
            Self::Ring => true,
        }
    }

    /// Its quadrilaterals, for a polygon of `count` vertices from number `first`.
    fn quads(self, first: usize, count: usize) -> Vec<[usize; 4]> {
        let (at, inner) = (|i: usize| first + i % count, first + count);
        match self {
            Self::Whole => vec![[0, 1, 2, 3].map(at)],
            Self::Diagonal(start) => [start, start + 3].map(|i| [i, i + 1, i + 2, i + 3].map(at)).into(),
            Self::Fan(start) => {
                (start..count).step_by(2).map(|i| [at(i), at(i + 1), at(i + 2), inner]).collect()
            }
            Self::Ring => {
                let ring = (0..count).map(|i| [at(i), at(i + 1), at(i + 1) + count, at(i) + count]);
                ring.chain(Self::all(count)[0].quads(inner, count)).collect()
            }
        }
    }

    /// By the angles at the polygon's vertices alone.
    fn estimate(self, angles: &[f64]) -> f64 {
        let count = angles.len();
        let patches = match self {
            Self::Whole => 1,
            Self::Diagonal(_) => 2,
            Self::Fan(_) => count / 2,
            Self::Ring => count + if count <= 6 { count / 2 - 1 } else { count / 2 },
        };
        let of_vertex = |(vertex, &angle): (usize, &f64)| match self.parts(vertex) {
            true if angle < RISKY => FOLD_COST / 2.0,
            true if angle < AIMED_SINE / 2.0 => 3.0 * POOR_COST,
            true if angle < NARROW => POOR_COST,
            false if angle > PI - AIMED_SINE / 2.0 => FOLD_COST,
            false if angle > FLAT => POOR_COST,
            _ => 0.0,
        };
        patches as f64 + angles.iter().enumerate().map(of_vertex).sum::<f64>()
    }
}

/// About what it costs to fill a cell whose sides in `mask` are halved, in patches.
pub(super) fn estimate(angles: &[f64], mask: u8) -> f64 {
    let (mut all, mut count) = ([PI; 2 * MAX_SIDES], 0);
    for (side, &angle) in angles.iter().enumerate() {
        all[count] = angle;
        count += 1 + usize::from(mask >> side & 1);
    }
    Pattern::all(count).iter().map(|pattern| pattern.estimate(&all[..count])).fold(f64::INFINITY, f64::min)
}

/// A pattern in one cell's plane.
struct Filling {
    /// The inner vertices.
    places: Vec<Vec2>,
    quads: Vec<([usize; 4], [Limb; 4])>,
    cost: f64,
}

/// A cell, with its sides halved as they are marked.
struct Outline<'a> {
    plane: &'a Plane,
    whole: Vec<Limb>,
    legs: Vec<Leg>,
    /// For each vertex, its place in the regular polygon, and the cell's angle there if it is a corner.
    vertices: Vec<(Vec2, Option<f64>)>,
}

impl Outline<'_> {
    fn best(&self) -> Filling {
        if self.legs.len() == 4 && self.whole.len() == 4 && quad_quality(&self.whole) >= AIMED_SINE {
            return self.filling(Pattern::Whole, &[]);
        }
        let (count, incircle) = (self.legs.len(), (PI / self.whole.len() as f64).cos());
        let angles: Vec<f64> = self.vertices.iter().map(|vertex| vertex.1.unwrap_or(PI)).collect();
        let mut patterns: Vec<(f64, Pattern)> =
            Pattern::all(count).iter().map(|own| (own.estimate(&angles), *own)).collect();
        patterns.sort_rising(|own| own.0);
        let mut best: Option<Filling> = None;
        for (least, pattern) in patterns {
            let choices: Vec<Vec<Vec2>> = match pattern {
                Pattern::Whole | Pattern::Diagonal(_) => vec![Vec::new()],
                Pattern::Fan(_) => {
                    let around = (0..2 * self.whole.len())
                        .map(|i| corner_of(2 * self.whole.len(), i) * (OFF_MIDDLE * incircle));
                    [Vec2::zeros()].into_iter().chain(around).map(|centre| vec![centre]).collect()
                }
                Pattern::Ring => RING_RADII.map(|radius| self.ring(radius * incircle)).into(),
            };
            for inner in choices {
                if best.as_ref().is_some_and(|best| best.cost < least + 1.0) {
                    break;
                }
                let filling = self.filling(pattern, &inner);
                best = best.filter(|best| best.cost <= filling.cost).or(Some(filling));
            }
        }
        best.expect("every polygon has a pattern")
    }

    /// A regular polygon that is turned as the vertices are, and its centre.
    fn ring(&self, radius: f64) -> Vec<Vec2> {
        let count = self.legs.len();
        let lead = |(i, (place, _)): (usize, &(Vec2, _))| {
            place.y.atan2(place.x).rem_euclid(TAU) - TAU * i as f64 / count as f64
        };
        let turn =
            nalgebra::Rotation2::new(self.vertices.iter().enumerate().map(lead).sum::<f64>() / count as f64);
        (0..count).map(|i| turn * corner_of(count, i) * radius).chain((count > 6).then(Vec2::zeros)).collect()
    }

    fn filling(&self, pattern: Pattern, inner: &[Vec2]) -> Filling {
        let count = self.legs.len();
        let places: Vec<Vec2> = inner.iter().map(|&at| map(&self.whole, at)).collect();
        let of_legs = self
            .legs
            .iter()
            .zip(&self.vertices)
            .map(|(leg, own)| (own.0, leg.limb.path.start(), leg.limb.metric));
        let all: Vec<(Vec2, Vec2, Metric)> = of_legs
            .chain(inner.iter().zip(&places).map(|(&at, &place)| (at, place, self.plane.metric(place))))
            .collect();
        // At a flat corner the map is singular, and a side that followed it would leave along the boundary.
        let is_flat = |vertex: usize| {
            self.vertices.get(vertex).and_then(|own| own.1).is_some_and(|angle| angle > FLAT - NARROW)
        };
        let path = |from: usize, to: usize| match [all[from].1, all[to].1] {
            [a, b] if is_flat(from) || is_flat(to) => Path::line(a, b),
            ends => Path::along(|t| map(&self.whole, all[from].0.lerp(&all[to].0, t)), ends),
        };
        let limb = |from: usize, to: usize| match from {
            _ if from < count && to == (from + 1) % count => self.legs[from].limb,
            _ => Limb {
                path: if from < to { path(from, to) } else { path(to, from).reversed() },
                metric: all[from].2,
                is_outer: false,
            },
        };
        let quads: Vec<_> = pattern
            .quads(0, count)
            .into_iter()
            .map(|own| (own, [0, 1, 2, 3].map(|i| limb(own[i], own[(i + 1) % 4]))))
            .collect();
        let cost = |limbs: &[Limb; 4]| match quad_quality(limbs) {
            own @ AIMED_SINE.. => 1.0 + (1.0 - own) / count as f64,
            own @ RISKY.. => 2.0 + POOR_COST - own,
            own @ USELESS.. => 2.0 + POOR_COST * (2.0 - own / RISKY),
            own => FOLD_COST - own.max(-1.0),
        };
        Filling { cost: quads.iter().map(|(_, limbs)| cost(limbs)).sum(), places, quads }
    }
}

impl Complex {
    /// Halves the marked sides, which must leave every cell even, and makes all cells quadrilaterals. One that is
    /// a patch already, and has no marked side, stays as it is.
    pub fn fill(&mut self, network: &Network, marks: &[bool]) {
        let mut halves = vec![None; marks.len()];
        for side in self
            .cells
            .iter()
            .flat_map(|cell| &cell.legs)
            .map(|leg| leg.side)
            .filter(|&side| marks[side])
            .collect::<Vec<_>>()
        {
            halves[side] = halves[side].or_else(|| Some(self.halve(network, side)));
        }
        let cells = std::mem::take(&mut self.cells);
        let plan = |cell: &Cell| {
            let stays = cell.patch.is_some() && cell.legs.iter().all(|leg| !marks[leg.side]);
            (!stays)
                .then(|| self.outline(network, cell, &halves))
                .map(|outline| (outline.best(), outline.legs))
        };
        let plans: Vec<_> = cells.par_iter().map(plan).collect();
        for (cell, plan) in cells.into_iter().zip(plans) {
            match plan {
                Some((filling, legs)) => self.add_filling(network, &cell, &legs, filling),
                None => self.cells.push(cell),
            }
        }
    }

    fn outline<'a>(&self, network: &'a Network, cell: &Cell, halves: &[Option<usize>]) -> Outline<'a> {
        let plane = &network.region(cell.face).plane;
        let mut outline = Outline { plane, whole: cell.limbs(), legs: Vec::new(), vertices: Vec::new() };
        for (i, leg) in cell.legs.iter().enumerate() {
            let [from, to] = [i, i + 1].map(|corner| corner_of(cell.legs.len(), corner));
            outline.vertices.push((from, Some(angle(&outline.whole, i))));
            let Some(first) = halves[leg.side] else {
                outline.legs.push(*leg);
                continue;
            };
            outline.vertices.push((from.lerp(&to, 0.5), None));
            for (step, side) in
                (if leg.forward { [first, first + 1] } else { [first + 1, first] }).into_iter().enumerate()
            {
                let path = match self.sides[side].guide {
                    Guide::Piece(_, range) => network.path(cell.face, leg.run, range),
                    Guide::Inner(_, path) => path,
                };
                let path = if leg.forward { path } else { path.reversed() };
                let metric = if step == 0 { leg.limb.metric } else { plane.metric(path.start()) };
                outline.legs.push(Leg { side, limb: Limb { path, metric, ..leg.limb }, ..*leg });
            }
        }
        outline
    }

    fn add_filling(&mut self, network: &Network, cell: &Cell, legs: &[Leg], filling: Filling) {
        let mut vertices: Vec<usize> = legs.iter().map(|leg| self.start(leg)).collect();
        vertices.extend(
            filling.places.iter().map(|&place| self.add_vertex(network.region(cell.face).plane.point(place))),
        );
        let mut inner = FxHashMap::default();
        let is_in_grid = cell.is_in_grid && matches!(filling.quads.len(), 1 | 2 | 4);
        for (corners, limbs) in filling.quads {
            let leg = |i: usize| {
                let (from, to) = (corners[i], corners[(i + 1) % 4]);
                if from < legs.len() && to == (from + 1) % legs.len() {
                    return legs[from];
                }
                let known = inner.remove(&[to, from]);
                let new = || {
                    *inner.entry([from, to]).or_insert(
                        self.add_side([vertices[from], vertices[to]], Guide::Inner(cell.face, limbs[i].path)),
                    )
                };
                Leg { side: known.unwrap_or_else(new), forward: known.is_none(), run: 0, limb: limbs[i] }
            };
            let legs = (0..4).map(leg).collect();
            self.cells.push(Cell { face: cell.face, legs, is_in_grid, patch: None });
        }
    }
}
