//! The cells of all of a body's faces, joined by the sides and vertices that they share.

use rustc_hash::FxHashMap;

use super::layout::Layout;
use super::patch::Patch;
use super::polygon::Limb;
use super::sides::{Fit, Guide};
use super::tracks::{Network, bits};
use crate::geom::{Interval, Vec3};

pub(super) struct Side {
    pub ends: [usize; 2],
    pub guide: Guide,
    pub fit: Option<Fit>,
}

/// One cell's use of a side.
#[derive(Clone, Copy)]
pub(super) struct Leg {
    pub side: usize,
    pub forward: bool,
    /// The face's run that it is part of, if it is on the boundary.
    pub run: usize,
    pub limb: Limb,
}

pub(super) struct Cell {
    pub face: usize,
    /// Anticlockwise in the face's plane.
    pub legs: Vec<Leg>,
    /// Whether it is in a grid, which had better stay one.
    pub is_in_grid: bool,
    pub patch: Option<Patch>,
}

#[derive(Default)]
pub(super) struct Complex {
    pub vertices: Vec<Vec3>,
    /// With those that have been halved, and are no longer used.
    pub sides: Vec<Side>,
    pub cells: Vec<Cell>,
}

impl Complex {
    pub fn new(network: &Network, layouts: &[Layout]) -> Self {
        let (mut complex, mut known, mut firsts) = (Self::default(), FxHashMap::default(), Vec::new());
        for (number, track) in network.tracks.iter().enumerate() {
            firsts.push(complex.sides.len());
            if track.runs.is_empty() {
                continue;
            }
            let [mut from, last] =
                track.ends.map(|end| *known.entry(bits(end)).or_insert_with(|| complex.add_vertex(end)));
            for (place, pair) in track.cuts.windows(2).enumerate() {
                let to = if place + 2 == track.cuts.len() {
                    last
                } else {
                    complex.add_vertex(network.point(number, pair[1]))
                };
                complex.add_side(
                    [std::mem::replace(&mut from, to), to],
                    Guide::Piece(number, Interval::new(pair[0], pair[1])),
                );
            }
        }
        for (face, layout) in
            layouts.iter().enumerate().filter(|(_, layout)| layout.is_whole && !layout.cells.is_empty())
        {
            let region = network.region(face);
            let side_of = |piece: usize| {
                let run = &region.runs[layout.pieces[piece].run];
                (firsts[run.track] + layout.pieces[piece].place, run.forward)
            };
            let vertex_of = |(number, &(place, _)): (usize, &(_, _))| match (number < layout.pieces.len())
                .then(|| side_of(number))
            {
                Some((side, forward)) => complex.sides[side].ends[usize::from(!forward)],
                None => complex.add_vertex(region.plane.point(place)),
            };
            let vertices: Vec<usize> = layout.vertices.iter().enumerate().map(vertex_of).collect();
            let mut inner = FxHashMap::default();
            for cell in &layout.cells {
                let leg = |(i, limb): (usize, Limb)| {
                    let ((from, piece), to) = (cell[i], cell[(i + 1) % cell.len()].0);
                    let (side, forward) = match (piece, inner.remove(&[to, from])) {
                        (Some(piece), _) => side_of(piece),
                        (_, Some(side)) => (side, false),
                        _ => (
                            *inner.entry([from, to]).or_insert(
                                complex
                                    .add_side([vertices[from], vertices[to]], Guide::Inner(face, limb.path)),
                            ),
                            true,
                        ),
                    };
                    Leg { side, forward, run: piece.map_or(0, |piece| layout.pieces[piece].run), limb }
                };
                let legs = layout.limbs(cell).into_iter().enumerate().map(leg).collect();
                complex.cells.push(Cell { face, legs, is_in_grid: layout.is_grid, patch: None });
            }
        }
        complex
    }

    pub fn add_vertex(&mut self, point: Vec3) -> usize {
        self.vertices.push(point);
        self.vertices.len() - 1
    }

    pub fn add_side(&mut self, ends: [usize; 2], guide: Guide) -> usize {
        self.sides.push(Side { ends, guide, fit: None });
        self.sides.len() - 1
    }

    /// The vertex at which a leg starts.
    pub fn start(&self, leg: &Leg) -> usize {
        self.sides[leg.side].ends[usize::from(!leg.forward)]
    }

    /// For each side, the cells that use it, with its place in each.
    pub fn users(&self) -> Vec<Vec<(usize, usize)>> {
        let mut users = vec![Vec::new(); self.sides.len()];
        for (number, cell) in self.cells.iter().enumerate() {
            cell.legs.iter().enumerate().for_each(|(place, leg)| users[leg.side].push((number, place)));
        }
        users
    }

    /// Adds the two halves of a side, and gives the first. The second follows it.
    pub fn halve(&mut self, network: &Network, side: usize) -> usize {
        let Side { ends: [from, to], guide, .. } = self.sides[side];
        let (point, [first, second]) = match guide {
            Guide::Piece(track, range) => {
                let t = network.even(track, range)(0.5);
                (
                    network.point(track, t),
                    [Interval::new(range.min, t), Interval::new(t, range.max)]
                        .map(|own| Guide::Piece(track, own)),
                )
            }
            Guide::Inner(face, path) => (
                network.region(face).plane.point(path.at(0.5)),
                path.halves().map(|own| Guide::Inner(face, own)),
            ),
        };
        let middle = self.add_vertex(point);
        self.add_side([from, middle], first);
        self.add_side([middle, to], second) - 1
    }
}

impl Cell {
    /// Whether it has a patch, which does not fold.
    pub fn is_regular(&self) -> bool {
        self.patch.as_ref().is_some_and(|patch| patch.is_regular)
    }

    pub fn limbs(&self) -> Vec<Limb> {
        self.legs.iter().map(|leg| leg.limb).collect()
    }
}
