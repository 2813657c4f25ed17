//! A four-sided face as a grid, and an annulus as one row that goes around.

use super::{Layout, Piece};
use crate::geom::Vec2;
use crate::ops::patches::conform::path::Path;
use crate::ops::patches::conform::plane::Plane;

impl Layout {
    /// By transfinite interpolation. Tells whether opposite sides agree and every cell is of use.
    pub(super) fn fill_grid(&mut self, plane: &Plane, sides: &[Vec<usize>; 4]) -> bool {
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
        self.keep_grid_if_sound()
    }

    /// Joins the cuts of the two loops in pairs, and tells the same. In a narrow annulus, triangles would be slivers
    /// that seldom merge into these cells.
    pub(super) fn fill_annulus(&mut self) -> bool {
        let count = self.pieces.len() / 2;
        if count < 2 || self.pieces.len() % 2 == 1 || self.pieces[count - 1].next != 0 {
            return false;
        }
        let distance = |vertex: &usize| (self.vertices[count + vertex].0 - self.vertices[0].0).norm();
        let nearest = (0..count).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0);
        // The loops run opposite ways.
        let partner = |vertex: usize| count + (nearest + count - vertex) % count;
        let cell = |(from, piece): (usize, &Piece)| {
            let across = partner(piece.next);
            vec![(from, Some(from)), (piece.next, None), (across, Some(across)), (partner(from), None)]
        };
        self.cells = self.pieces[..count].iter().enumerate().map(cell).collect();
        self.keep_grid_if_sound()
    }

    fn keep_grid_if_sound(&mut self) -> bool {
        self.is_grid = self.cells.iter().all(|cell| self.quality(cell) > 0.0);
        if !self.is_grid {
            self.vertices.truncate(self.pieces.len());
            (self.cells, self.curved) = Default::default();
        }
        self.is_grid
    }
}
