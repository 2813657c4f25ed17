//! Structured layouts: a four-sided face as a grid, and an annulus as one closed row of cells.
//!
//! Both need the same number of segments on opposite sides, which the splitter tries to provide. If the numbers
//! differ or a cell is inverted, the layout is left without cells and the caller falls back on triangles.

use super::{BoundarySegment, FaceLayout};
use crate::geom::Vec2;
use crate::ops::patches::conform::path::PlanarPath;
use crate::ops::patches::conform::plane::LayoutPlane;
use crate::ops::patches::conform::polygon::polygon_quality;

/// Transfinite interpolation of a face's four sides. It maps the grid point `(column, row)` to the layout plane.
struct TransfiniteMap {
    /// The segments of the bottom and top, and of the left and right, in order of increasing column or row.
    sides: [[Vec<PlanarPath>; 2]; 2],
    /// For each column and each row, its fraction of the combined length of the two sides. Blending by this instead
    /// of by index keeps the grid lines straight where segments differ in length.
    fractions: [Vec<f64>; 2],
}

impl TransfiniteMap {
    fn new(sides: [[Vec<PlanarPath>; 2]; 2]) -> Self {
        let fractions = sides.each_ref().map(|[near, far]| {
            let mut sums = vec![0.0];
            for (a, b) in near.iter().zip(far) {
                sums.push(sums[sums.len() - 1] + a.chord().norm() + b.chord().norm());
            }
            sums.iter().map(|sum| sum / sums[sums.len() - 1]).collect()
        });
        Self { sides, fractions }
    }

    fn position(&self, column: f64, row: f64) -> Vec2 {
        let [([bottom, top], u), ([left, right], v)] = [(0, column), (1, row)].map(|(axis, coordinate)| {
            let fractions = &self.fractions[axis];
            let i = (coordinate as usize).min(fractions.len() - 2);
            let t = coordinate - i as f64;
            let fraction = fractions[i] + t * (fractions[i + 1] - fractions[i]);
            (self.sides[axis].each_ref().map(|side| side[i].at(t)), fraction)
        });
        let [bottom_chord, top_chord] =
            self.sides[0].each_ref().map(|side| side[0].start().lerp(&side[side.len() - 1].end(), u));
        (bottom - bottom_chord).lerp(&(top - top_chord), v) + left.lerp(&right, u)
    }
}

/// Lays out a face as a grid, given the coedges of its four sides. Returns whether that succeeded.
pub(super) fn fill_four_sided(layout: &mut FaceLayout, plane: &LayoutPlane, sides: &[Vec<usize>; 4]) -> bool {
    let segments_of = |&coedge: &usize| {
        layout.segments.partition_point(|segment| segment.coedge < coedge)
            ..layout.segments.partition_point(|segment| segment.coedge <= coedge)
    };
    let [bottom, right, top, left]: [Vec<usize>; 4] =
        sides.each_ref().map(|coedges| coedges.iter().flat_map(segments_of).collect());
    let (columns, rows) = (bottom.len(), right.len());
    if (top.len(), left.len()) != (columns, rows) {
        return false;
    }

    // The loop runs backwards along the top and the left.
    let paths = |segments: &[usize], is_reversed: bool| -> Vec<PlanarPath> {
        let paths = segments.iter().map(|&segment| layout.segments[segment].path);
        if is_reversed { paths.rev().map(PlanarPath::reversed).collect() } else { paths.collect() }
    };
    let map = TransfiniteMap::new([
        [paths(&bottom, false), paths(&top, true)],
        [paths(&left, true), paths(&right, false)],
    ]);

    // Find the boundary vertex at each grid point, or add an interior one.
    let mut vertices = vec![vec![0; rows + 1]; columns + 1];
    for (i, j) in (0..=columns).flat_map(|i| (0..=rows).map(move |j| (i, j))) {
        vertices[i][j] = match (i, j) {
            (_, 0) if i < columns => bottom[i],
            _ if i == columns && j < rows => right[j],
            (1.., _) if j == rows => top[columns - i],
            (0, _) => left[rows - j],
            _ => layout.add_vertex(plane, map.position(i as f64, j as f64)),
        };
    }

    // Add each cell, and the curved grid lines along its bottom and left unless those are on the boundary.
    for (i, j) in (0..columns).flat_map(|i| (0..rows).map(move |j| (i, j))) {
        let corners = [vertices[i][j], vertices[i + 1][j], vertices[i + 1][j + 1], vertices[i][j + 1]];
        let is_boundary = [j == 0, i + 1 == columns, j + 1 == rows, i == 0];
        let from = corners[0];
        for (to, step, is_boundary) in
            [(corners[1], Vec2::x(), is_boundary[0]), (corners[3], Vec2::y(), is_boundary[3])]
        {
            if !is_boundary {
                let path = PlanarPath::interpolating(
                    |t| map.position(i as f64 + t * step.x, j as f64 + t * step.y),
                    [from, to].map(|vertex| layout.vertices[vertex].position),
                );
                layout
                    .curved_sides
                    .insert([from.min(to), from.max(to)], if from < to { path } else { path.reversed() });
            }
        }
        layout.cells.push((0..4).map(|k| (corners[k], is_boundary[k].then_some(corners[k]))).collect());
    }
    keep_if_valid(layout)
}

/// Lays out an annulus by joining the split points of its two loops in pairs. Returns whether that succeeded.
///
/// The triangles of a narrow annulus would be slivers, which seldom merge into these cells.
pub(super) fn fill_annulus(layout: &mut FaceLayout) -> bool {
    // The first loop must have exactly half of the segments.
    let count = layout.segments.len() / 2;
    if count < 2 || layout.segments.len() % 2 == 1 || layout.segments[count - 1].next != 0 {
        return false;
    }

    // Pair the first vertex with the nearest one of the other loop, which runs the opposite way.
    let distance = |i: &usize| (layout.vertices[count + i].position - layout.vertices[0].position).norm();
    let nearest = (0..count).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0);
    let partner = |vertex: usize| count + (nearest + count - vertex) % count;
    let cell = |(from, segment): (usize, &BoundarySegment)| {
        let across = partner(segment.next);
        vec![(from, Some(from)), (segment.next, None), (across, Some(across)), (partner(from), None)]
    };
    layout.cells = layout.segments[..count].iter().enumerate().map(cell).collect();
    keep_if_valid(layout)
}

/// Removes the grid again if any of its cells is inverted. Returns whether it was kept.
fn keep_if_valid(layout: &mut FaceLayout) -> bool {
    layout.is_grid = layout.cells.iter().all(|cell| polygon_quality(&layout.polygon(cell)) > 0.0);
    if !layout.is_grid {
        layout.vertices.truncate(layout.segments.len());
        layout.cells.clear();
        layout.curved_sides.clear();
    }
    layout.is_grid
}
