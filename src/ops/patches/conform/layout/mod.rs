//! Divides one face into polygonal cells, on the current split points of its edges.
//!
//! A four-sided face or an annulus becomes a structured [`grid`], if that gives valid cells. Any other face is
//! triangulated ([`unstructured`]), and its triangles are [merged](merge) into larger cells by their [`cost`].
//! A layout does not change the edges. It may only request split points, which apply to the next layout.

mod cost;
mod grid;
mod merge;
mod unstructured;

use rustc_hash::FxHashMap;

use super::path::PlanarPath;
use super::plane::{LayoutPlane, Metric};
use super::polygon::PolygonSide;
use super::splitter::GridKind;
use super::strategy::Strategy;
use super::topology::{SplitPoint, VirtualTopology};
use crate::geom::Vec2;

/// A segment of an edge, as part of a face's boundary. Segment `i` of a layout starts at its vertex `i`.
#[derive(Clone, Copy)]
pub(super) struct BoundarySegment {
    pub coedge: usize,
    /// Its index among the segments of the edge, in the edge's direction.
    pub index_in_edge: usize,
    /// Its shape, in the direction of the loop.
    pub path: PlanarPath,
    /// The next segment of the loop, and so the vertex at which this one ends.
    next: usize,
}

#[derive(Clone, Copy)]
pub(super) struct LayoutVertex {
    pub position: Vec2,
    pub metric: Metric,
}

/// A side of a cell: the vertex at which it starts, and its segment if it is on the face's boundary.
pub(super) type CellSide = (usize, Option<usize>);

#[derive(Default)]
pub(super) struct FaceLayout {
    pub segments: Vec<BoundarySegment>,
    /// The start of each segment, followed by the interior vertices.
    pub vertices: Vec<LayoutVertex>,
    /// The sides of each cell, anticlockwise.
    pub cells: Vec<Vec<CellSide>>,
    /// The interior sides that are curved. Both key and path go from the lower vertex to the higher.
    curved_sides: FxHashMap<[usize; 2], PlanarPath>,
    pub is_grid: bool,
    /// The split points that would improve the layout.
    pub split_requests: Vec<SplitPoint>,
    /// Whether the cells cover the face. They do not if the chords of its boundary cross.
    pub covers_face: bool,
    /// This is false before the first attempt, and when the face is to be retried.
    pub is_current: bool,
}

/// Lays out a face that has an outline.
pub(super) fn lay_out_face(
    topology: &VirtualTopology,
    face: usize,
    grid_kind: Option<&GridKind>,
    strategy: Strategy,
) -> FaceLayout {
    let mut layout = FaceLayout::from_boundary(topology, face);
    // A face without a boundary was closed up as a sliver, or is tiled as a sphere. It needs no cells.
    layout.covers_face = layout.segments.is_empty()
        || match grid_kind.filter(|_| strategy.allows_grid()) {
            Some(GridKind::FourSided(sides)) => {
                grid::fill_four_sided(&mut layout, &topology.face(face).plane, sides)
            }
            Some(GridKind::Annulus) => grid::fill_annulus(&mut layout),
            None => false,
        };
    if !layout.covers_face {
        unstructured::fill(&mut layout, topology, face, strategy);
    }
    layout
}

impl FaceLayout {
    /// A layout that has the face's segments and their vertices, but no cells yet.
    fn from_boundary(topology: &VirtualTopology, face: usize) -> Self {
        let (mut layout, virtual_face) = (Self { is_current: true, ..Self::default() }, topology.face(face));
        for coedges in &virtual_face.loops {
            let first = layout.segments.len();
            for coedge in coedges.clone() {
                let edge = &topology.edges[virtual_face.coedges[coedge].edge];
                let (forward, count) = (virtual_face.coedges[coedge].forward, edge.splits.len() - 1);
                for i in 0..count {
                    let index_in_edge = if forward { i } else { count - 1 - i };
                    let path = topology.path(face, coedge, edge.segment(index_in_edge));
                    let path = if forward { path } else { path.reversed() };
                    let next = layout.segments.len() + 1;
                    layout.segments.push(BoundarySegment { coedge, index_in_edge, path, next });
                    layout.add_vertex(&virtual_face.plane, path.start());
                }
            }
            if let Some(last) = layout.segments.last_mut() {
                last.next = first;
            }
        }
        layout
    }

    fn add_vertex(&mut self, plane: &LayoutPlane, position: Vec2) -> usize {
        self.vertices.push(LayoutVertex { position, metric: plane.metric(position) });
        self.vertices.len() - 1
    }

    /// The shape of a cell.
    pub fn polygon(&self, cell: &[CellSide]) -> Vec<PolygonSide> {
        let side = |(i, &(from, segment)): (usize, &CellSide)| {
            let (to, _) = cell[(i + 1) % cell.len()];
            let path = match (segment, self.curved_sides.get(&[from.min(to), from.max(to)])) {
                (Some(segment), _) => self.segments[segment].path,
                (None, Some(&path)) if from < to => path,
                (None, Some(&path)) => path.reversed(),
                (None, None) => PlanarPath::line(self.vertices[from].position, self.vertices[to].position),
            };
            PolygonSide { path, metric: self.vertices[from].metric, is_boundary: segment.is_some() }
        };
        cell.iter().enumerate().map(side).collect()
    }
}
