//! Chooses where the sides that [parity](super::parity) has marked are split.
//!
//! In a long cell, a cut to the middle of a side would slant badly unless it starts opposite that. So each new vertex is
//! put across from the vertex that it will be joined to, which may be a new one itself. Where a line of cuts has a given
//! vertex at each end, it must slant somewhere. It does so in the cell where that skews the least area: vertices are
//! placed along a maximum spanning tree of the cuts, by Prim's algorithm.

use std::collections::BinaryHeap;

use super::cell_mesh::{CellMesh, HalfEdge, MeshCell};
use super::patterns::{CostEstimator, MIN_SQUARELY_DIVISIBLE_ANGLE};
use super::polygon::corner_angles;
use super::skew::{area, slant_cost};

/// A cut joins the same fractions of two opposite sides if the cosine of its angle with the far one is at most this.
const MAX_EASY_COSINE: f64 = 0.35;
/// A new vertex keeps this fraction of its side, or of its cut if that is shorter, away from the side's ends.
const MARGIN: f64 = 0.15;
/// For a cut from a corner it keeps this fraction away, which in a rectangle gives the cut 45 degrees.
const CORNER_MARGIN: f64 = 0.5;
/// However short the cut, it counts as this fraction of the side for those margins.
const MIN_MARGIN_SCALE: f64 = 0.1;

/// Where a cut starts.
#[derive(Clone, Copy)]
enum Start<'a> {
    /// At the first vertex of a half-edge, with the margin that its other end should keep.
    Vertex(&'a HalfEdge, f64),
    /// At the new vertex on a half-edge.
    Split(&'a HalfEdge),
}

/// A cut that a cell is expected to get, and that ends at a new vertex.
struct Cut<'a> {
    from: Start<'a>,
    to: &'a HalfEdge,
    /// About the area that is skewed if its ends do not face each other.
    weight: f64,
}

/// For each side, the fraction at which it is split if it `is_marked`. A side that `is_required` is split in the middle.
pub(super) fn split_fractions(
    mesh: &CellMesh,
    is_marked: &[bool],
    is_required: &[bool],
    skew_price: f64,
) -> Vec<Option<f64>> {
    let cuts = Vec::from_iter(mesh.cells.iter().flat_map(|cell| expected_cuts(cell, is_marked, skew_price)));
    let (mut queue, mut cuts_from_side) = (BinaryHeap::new(), vec![Vec::new(); mesh.sides.len()]);
    let mut fractions = Vec::from_iter(is_required.iter().map(|&is_required| is_required.then_some(0.5)));
    for (index, cut) in cuts.iter().enumerate() {
        // Numbers that are not negative have the order of their bits. Single precision makes equal cuts tie.
        let entry = ((cut.weight as f32).to_bits(), index);
        match cut.from {
            Start::Split(half_edge) if !is_required[half_edge.side] => {
                cuts_from_side[half_edge.side].push(entry)
            }
            _ => queue.push(entry),
        }
    }

    // A line of cuts that reaches no given vertex starts in the middle of its first side.
    let mut marked_sides = (0..mesh.sides.len()).filter(|&side| is_marked[side]);
    while let Some((side, cut)) = match queue.pop() {
        Some((_, index)) => Some((cuts[index].to.side, Some(&cuts[index]))),
        None => marked_sides.next().map(|side| (side, None)),
    } {
        if fractions[side].is_none() {
            fractions[side] = Some(cut.map_or(0.5, |cut| cut.end_fraction(&fractions)));
            queue.extend(&cuts_from_side[side]);
        }
    }
    fractions
}

/// The cuts of a cell's likeliest pattern that end on a marked side. One between two such sides is listed both ways.
fn expected_cuts<'a>(cell: &'a MeshCell, is_marked: &[bool], skew_price: f64) -> Vec<Cut<'a>> {
    let mask = cell.marked_sides(is_marked);
    if mask == 0 {
        return Vec::new();
    }
    let polygon = cell.polygon();
    let angles = corner_angles(&polygon);
    let (pattern, _) = CostEstimator::new(&angles, mask, slant_cost(&polygon, skew_price)).best();
    let mut vertices = Vec::new();
    for (half_edge, angle) in cell.half_edges.iter().zip(angles) {
        let is_corner = angle < MIN_SQUARELY_DIVISIBLE_ANGLE;
        vertices.push((Start::Vertex(half_edge, if is_corner { CORNER_MARGIN } else { MARGIN }), is_corner));
        vertices.extend(is_marked[half_edge.side].then_some((Start::Split(half_edge), false)));
    }

    let (count, area, mut cuts) = (vertices.len(), area(&polygon), Vec::new());
    let divided = || (0..count).filter(|&vertex| pattern.valences[vertex] > 1);
    for (first, second) in divided().flat_map(|first| divided().map(move |second| (first, second))) {
        let ((from, is_corner), (Start::Split(to), _)) = (vertices[first], vertices[second]) else {
            continue;
        };
        // A cut may pass through an interior vertex. One where it does not go straight on should be near a corner that it divides.
        let passes = |via: usize| via >= count && pattern.neighbours(via).any(|next| next == second);
        let is_joined = match first.abs_diff(second) {
            gap if gap < 2 || gap == count - 1 => false,
            gap => pattern
                .neighbours(first)
                .any(|next| next == second || (is_corner || gap == count / 2) && passes(next)),
        };
        let length_squared = to.shape.path.chord().norm_squared();
        let weight = area * length_squared / (length_squared + area * area / length_squared);
        cuts.extend((is_joined && weight >= 0.0).then_some(Cut { from, to, weight }));
    }
    cuts
}

impl Cut<'_> {
    /// The fraction of its side at which it should end, given the `fractions` of the sides that are split already.
    fn end_fraction(&self, fractions: &[Option<f64>]) -> f64 {
        let path = &self.to.shape.path;
        let (start, margin) = match self.from {
            Start::Vertex(half_edge, margin) => (half_edge.shape.path.start(), margin),
            Start::Split(half_edge) => {
                let t = half_edge.along_side(fractions[half_edge.side].unwrap_or(0.5));
                let start = half_edge.shape.path.at(t);
                if (path.at(1.0 - t) - start).angle(&path.tangent(1.0 - t)).cos().abs() <= MAX_EASY_COSINE {
                    return self.to.along_side(1.0 - t);
                }
                (start, MARGIN)
            }
        };
        let closest = path.closest(start, 0.5);
        let margin =
            margin * ((path.at(closest) - start).norm() / path.length()).clamp(MIN_MARGIN_SCALE, 1.0);
        if margin.is_nan() { 0.5 } else { self.to.along_side(closest.clamp(margin, 1.0 - margin)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geom::Vec2;
    use crate::ops::patches::conform::cell_mesh::{Grid, SideSource};
    use crate::ops::patches::conform::path::PlanarPath;
    use crate::ops::patches::conform::plane::Metric;
    use crate::ops::patches::conform::polygon::PolygonSide;

    /// A mesh of plane cells with straight sides, each given by the indices of its vertices.
    fn mesh_of(vertices: &[[f64; 2]], cells: &[&[usize]]) -> CellMesh {
        let mut mesh = CellMesh::default();
        for cell in cells {
            let half_edge = |i: usize| {
                let ends = [cell[i], cell[(i + 1) % cell.len()]];
                let path = PlanarPath::line(vertices[ends[0]].into(), vertices[ends[1]].into());
                let known = mesh.sides.iter().position(|side| side.ends == [ends[1], ends[0]]);
                let side =
                    known.unwrap_or_else(|| mesh.add_side(ends, SideSource::Interior { face: 0, path }));
                let shape = PolygonSide { path, metric: Metric::Linear(Vec2::y()), is_boundary: false };
                HalfEdge { side, forward: known.is_none(), coedge: 0, shape }
            };
            let half_edges = (0..cell.len()).map(half_edge).collect();
            mesh.cells.push(MeshCell { face: 0, half_edges, grid: Grid::None, is_settled: false });
        }
        mesh
    }

    #[test]
    fn a_cut_from_a_flat_vertex_runs_squarely_across_two_long_cells() {
        let vertices =
            [[0.0, 0.0], [3.0, 0.0], [20.0, 0.0], [20.0, 1.0], [0.0, 1.0], [20.0, 2.0], [0.0, 2.0]];
        let mesh = mesh_of(&vertices, &[&[0, 1, 2, 3, 4], &[4, 3, 5, 6]]);
        let is_marked = Vec::from_iter(mesh.sides.iter().map(|side| [[3, 4], [5, 6]].contains(&side.ends)));
        let fractions = split_fractions(&mesh, &is_marked, &vec![false; is_marked.len()], 0.1);
        let fractions = Vec::from_iter(fractions.into_iter().flatten());
        assert!(
            fractions.len() == 2 && fractions.iter().all(|it| (it - 0.85).abs() < 1e-12),
            "{fractions:?}"
        );
    }
}
