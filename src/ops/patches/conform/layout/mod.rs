//! The unstructured layout of a region, for where blocks cannot be had.
//!
//! The region is triangulated ([`unstructured`]), and its triangles are [merged](merge) into larger cells by their
//! [`cost`]. A layout does not change the region's boundary. It may only request new nodes, which apply to the next layout.

mod cost;
mod merge;
mod unstructured;

use super::blocks::{Graph, Place};
use super::path::PlanarPath;
use super::plane::{LayoutPlane, Metric};
use super::polygon::PolygonSide;
use super::strategy::Strategy;
use crate::geom::Vec2;

/// One dart of a region's boundary. Segment `i` of a layout starts at its vertex `i`.
#[derive(Clone, Copy)]
pub(super) struct BoundarySegment {
    pub dart: usize,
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

/// A side of a cell: the vertex at which it starts, and its segment if it is on the region's boundary.
pub(super) type CellSide = (usize, Option<usize>);

#[derive(Default)]
pub(super) struct RegionLayout {
    pub segments: Vec<BoundarySegment>,
    /// The start of each segment, followed by the interior vertices.
    pub vertices: Vec<LayoutVertex>,
    /// The sides of each cell, anticlockwise.
    pub cells: Vec<Vec<CellSide>>,
    /// The new nodes that would improve the layout.
    pub split_requests: Vec<Place>,
    /// Whether the cells cover the region. They do not if the chords of its boundary cross.
    pub is_covered: bool,
}

/// Lays out the region within some loops of darts.
pub(super) fn lay_out_region(graph: &Graph, loops: &[Vec<usize>], strategy: Strategy) -> RegionLayout {
    let mut layout = RegionLayout::default();
    for darts in loops {
        let first = layout.segments.len();
        for (index, &dart) in darts.iter().enumerate() {
            let PolygonSide { path, metric, .. } = graph.darts[dart].half_edge.shape;
            layout.segments.push(BoundarySegment { dart, path, next: first + (index + 1) % darts.len() });
            layout.vertices.push(LayoutVertex { position: path.start(), metric });
        }
    }
    unstructured::fill(&mut layout, graph.plane(loops[0][0]), strategy);
    layout
}

impl RegionLayout {
    /// No layout yet, for a region that needs these nodes first.
    pub fn requesting(split_requests: Vec<Place>) -> Self {
        Self { split_requests, ..Self::default() }
    }

    fn add_vertex(&mut self, plane: &LayoutPlane, position: Vec2) {
        self.vertices.push(LayoutVertex { position, metric: plane.metric(position) });
    }

    /// The shape of a cell.
    pub fn polygon(&self, cell: &[CellSide]) -> Vec<PolygonSide> {
        let side = |(i, &(from, segment)): (usize, &CellSide)| {
            let (to, _) = cell[(i + 1) % cell.len()];
            let path = match segment {
                Some(segment) => self.segments[segment].path,
                None => PlanarPath::line(self.vertices[from].position, self.vertices[to].position),
            };
            PolygonSide { path, metric: self.vertices[from].metric, is_boundary: segment.is_some() }
        };
        cell.iter().enumerate().map(side).collect()
    }
}
