//! The fitted patches of a body, with the sides and vertices that they share, and their division into Bezier patches.

use super::cell_mesh::follows_patch_parameter;
use crate::geom::{BezierCurve, BezierPatch, Knots, NurbsCurve, NurbsSurface, Vec3, Vec4, projected};
use crate::model::interrupt::checkpoint;

pub(super) struct TileSide {
    /// The vertices at which it starts and ends.
    pub ends: [usize; 2],
    pub curve: NurbsCurve,
}

/// A patch over the unit square, whose normal is that of its face's surface.
pub(super) struct Tile {
    pub face: usize,
    pub surface: NurbsSurface,
    /// Its sides anticlockwise from v = 0, each with whether its boundary runs in that side's direction.
    pub sides: [(usize, bool); 4],
    /// The largest measured distance from its face, not counting what is due to the `gap`.
    pub error: f64,
    /// The largest measured distance of the face's edges from its surface.
    pub gap: f64,
    /// The largest measured angle between its normal and the surface's.
    pub normal_error: f64,
    /// For each corner, whether the face has a cusp there.
    pub cusps: [bool; 4],
}

#[derive(Default)]
pub(super) struct Tiling {
    pub vertices: Vec<Vec3>,
    /// A side that no tile uses may be missing.
    pub sides: Vec<Option<TileSide>>,
    pub tiles: Vec<Tile>,
}

/// For each side of a net of `counts` points with v fastest, the index of its `k`th point along the patch's parameter.
pub(super) fn index_on_side([m, n]: [usize; 2], side: usize, k: usize) -> usize {
    [k * n, (m - 1) * n + k, k * n + n - 1, k][side]
}

impl Tiling {
    pub fn span_count(&self) -> usize {
        let of_tile = |tile: &Tile| {
            tile.surface.knots().iter().map(|knots| knots.breaks().len() - 1).product::<usize>()
        };
        self.tiles.iter().map(of_tile).sum()
    }

    pub fn side(&self, side: usize) -> &TileSide {
        self.sides[side].as_ref().expect("a tile's sides exist")
    }

    pub fn add_vertex(&mut self, point: Vec3) -> usize {
        self.vertices.push(point);
        self.vertices.len() - 1
    }

    pub fn add_side(&mut self, ends: [usize; 2], curve: NurbsCurve) -> usize {
        self.sides.push(Some(TileSide { ends, curve }));
        self.sides.len() - 1
    }

    /// A patch on the knots of its sides, which include its own, and with their very control points.
    pub fn with_sides(&self, surface: &NurbsSurface, sides: [(usize, bool); 4]) -> NurbsSurface {
        let knots = [0, 1].map(|axis| {
            let knots = self.side(sides[axis].0).curve.knots();
            if sides[axis].1 { knots.clone() } else { knots.reversed() }
        });
        let counts = knots.each_ref().map(Knots::point_count);
        let mut points = surface.on_finer_knots(knots.clone()).points().to_vec();
        (0..4).for_each(|i| self.copy_side(sides[i], i, &mut points, counts));
        NurbsSurface::trusted(knots, points)
    }

    /// Makes a side the `index`th one of a net of `counts` points.
    fn copy_side(&self, (side, forward): (usize, bool), index: usize, net: &mut [Vec4], counts: [usize; 2]) {
        let curve = self.side(side).curve.points();
        for (k, &point) in curve.iter().enumerate() {
            let k = if follows_patch_parameter(index, forward) { k } else { curve.len() - 1 - k };
            net[index_on_side(counts, index, k)] = point;
        }
    }

    /// The same shape with a tile for each span.
    pub fn into_spans(self) -> Self {
        let mut spans = Self { vertices: self.vertices.clone(), ..Self::default() };
        let mut first_spans = Vec::new();
        for side in &self.sides {
            first_spans.push(spans.sides.len());
            let Some(TileSide { ends: [mut from, end], curve }) =
                side.as_ref().map(|side| TileSide { curve: side.curve.clone(), ..*side })
            else {
                continue;
            };
            let pieces = curve.to_beziers();
            for (index, piece) in pieces.iter().enumerate() {
                let last = projected(piece.points()[piece.points().len() - 1]);
                let to = if index + 1 == pieces.len() { end } else { spans.add_vertex(last) };
                spans.add_side([from, to], piece.to_nurbs());
                from = to;
            }
        }
        self.tiles.iter().for_each(|tile| spans.add_spans(tile, &first_spans));
        spans
    }

    /// Adds a tile's spans. `first_spans` has, for each side of the old tiling, the first of the sides that replace it.
    fn add_spans(&mut self, tile: &Tile, first_spans: &[usize]) {
        checkpoint();
        let counts = tile.surface.knots().each_ref().map(|knots| Knots::breaks(knots).len() - 1);
        let (degrees, mut done) = (tile.surface.degrees(), Vec::<[(usize, bool); 4]>::new());
        let orders = degrees.map(|degree| degree + 1);
        for (index, patch) in tile.surface.to_patches().into_iter().enumerate() {
            let place = [index / counts[1], index % counts[1]];
            let is_outer =
                [place[1] == 0, place[0] + 1 == counts[0], place[1] + 1 == counts[1], place[0] == 0];

            // The bottom and the left exist already, and so does any side on the tile's boundary. Their control points
            // are copied, so that neighbours agree bit for bit.
            let known: [Option<(usize, bool)>; 4] = std::array::from_fn(|i| match (is_outer[i], i) {
                (true, _) => {
                    let ((side, forward), along) = (tile.sides[i], place[i % 2]);
                    let span =
                        if follows_patch_parameter(i, forward) { along } else { counts[i % 2] - 1 - along };
                    Some((first_spans[side] + span, forward))
                }
                (false, 0) => Some((done[index - 1][2].0, !done[index - 1][2].1)),
                (false, 3) => Some((done[index - counts[1]][1].0, !done[index - counts[1]][1].1)),
                _ => None,
            });
            let mut points = patch.points().to_vec();
            let mut corners = [None; 4];
            for (i, (side, forward)) in known.into_iter().enumerate().filter_map(|(i, side)| Some((i, side?)))
            {
                self.copy_side((side, forward), i, &mut points, orders);
                let ends = self.side(side).ends;
                (corners[i], corners[(i + 1) % 4]) =
                    (Some(ends[usize::from(!forward)]), Some(ends[usize::from(forward)]));
            }
            let corners = corners
                .map(|corner| corner.unwrap_or_else(|| self.add_vertex(projected(points[points.len() - 1]))));

            let sides = std::array::from_fn(|i| {
                known[i].unwrap_or_else(|| {
                    let curve: Vec<Vec4> =
                        (0..orders[i % 2]).map(|k| points[index_on_side(orders, i, k)]).collect();
                    let ends = if i == 1 { [corners[1], corners[2]] } else { [corners[3], corners[2]] };
                    (self.add_side(ends, BezierCurve::trusted(curve).to_nurbs()), i == 1)
                })
            });
            done.push(sides);
            let cusps = std::array::from_fn(|i| tile.cusps[i] && is_outer[i] && is_outer[(i + 3) % 4]);
            self.tiles.push(Tile {
                surface: BezierPatch::trusted(degrees, points).to_nurbs(),
                sides,
                cusps,
                ..*tile
            });
        }
    }
}
