//! The cells of all of a body's faces, as one polygon mesh with shared vertices and sides.
//!
//! A *cell* is a polygon with curved sides in one face's layout plane. Once it is a quadrilateral, it gets a patch.
//! A *side* is stored once and fitted once, and the cells that share it refer to it through half-edges. This is what
//! makes the patches conform: neighbours take the same control points.

use rustc_hash::FxHashMap;

use super::layout::FaceLayout;
use super::patch::FittedPatch;
use super::polygon::PolygonSide;
use super::sides::{SideCurve, SideSource};
use super::topology::{VirtualTopology, vertex_key};
use crate::geom::{Interval, Vec3, Vec4};
use crate::model::interrupt::checkpoint;

pub(super) struct MeshSide {
    /// The vertices at which it starts and ends.
    pub ends: [usize; 2],
    pub source: SideSource,
    /// The curve in space, once it has been fitted.
    pub curve: Option<SideCurve>,
}

/// One cell's directed use of a side.
#[derive(Clone, Copy)]
pub(super) struct HalfEdge {
    pub side: usize,
    /// Whether the cell's boundary runs in the direction of the side.
    pub forward: bool,
    /// The coedge of the face that it is part of. This has no meaning in the interior of a face.
    pub coedge: usize,
    /// Its shape in the face's layout plane, in the direction of the cell's boundary.
    pub shape: PolygonSide,
}

pub(super) struct MeshCell {
    pub face: usize,
    /// The boundary, anticlockwise in the face's layout plane.
    pub half_edges: Vec<HalfEdge>,
    /// Whether it is part of a structured grid, which subdivision should preserve.
    pub is_in_grid: bool,
    pub patch: Option<FittedPatch>,
}

#[derive(Default)]
pub(super) struct CellMesh {
    pub vertices: Vec<Vec3>,
    /// This includes sides that have been halved and are no longer used, so that indices stay valid.
    pub sides: Vec<MeshSide>,
    pub cells: Vec<MeshCell>,
}

/// Whether a side runs in the direction of a patch's parameter, given its index in the patch's boundary and whether
/// that boundary runs `forward` along it. The anticlockwise boundary runs against the parameter on sides 2 and 3.
pub(super) fn follows_patch_parameter(index: usize, forward: bool) -> bool {
    forward == (index < 2)
}

impl CellMesh {
    /// Joins the layouts of all faces. A face whose layout has failed gets no cells.
    pub fn new(topology: &VirtualTopology, layouts: &[FaceLayout]) -> Self {
        let mut mesh = Self::default();
        let first_sides = mesh.add_segments(topology);
        for (face, layout) in layouts.iter().enumerate() {
            if layout.covers_face && !layout.cells.is_empty() {
                mesh.add_face(topology, face, layout, &first_sides);
            }
        }
        mesh
    }

    /// Adds a side for each segment of each edge that is in use. Returns the index of each edge's first side.
    fn add_segments(&mut self, topology: &VirtualTopology) -> Vec<usize> {
        let (mut shared_vertices, mut first_sides) = (FxHashMap::default(), Vec::new());
        for (index, edge) in topology.edges.iter().enumerate() {
            first_sides.push(self.sides.len());
            if edge.coedges.is_empty() {
                continue;
            }
            let [mut from, last] = edge
                .ends
                .map(|end| *shared_vertices.entry(vertex_key(end)).or_insert_with(|| self.add_vertex(end)));
            for segment in 0..edge.splits.len() - 1 {
                let (range, is_last) = (edge.segment(segment), segment + 2 == edge.splits.len());
                let to = if is_last { last } else { self.add_vertex(topology.point(index, range.max)) };
                self.add_side([from, to], SideSource::Segment { edge: index, range });
                from = to;
            }
        }
        first_sides
    }

    /// Adds a face's cells, with their interior vertices and sides.
    fn add_face(
        &mut self,
        topology: &VirtualTopology,
        face: usize,
        layout: &FaceLayout,
        first_sides: &[usize],
    ) {
        let virtual_face = topology.face(face);
        let side_of_segment = |segment: usize| {
            let coedge = &virtual_face.coedges[layout.segments[segment].coedge];
            (first_sides[coedge.edge] + layout.segments[segment].index_in_edge, coedge.forward)
        };

        // The layout's boundary vertices exist already, as the ends of segments. Its interior vertices are new.
        let mut vertices = Vec::with_capacity(layout.vertices.len());
        for (side, forward) in (0..layout.segments.len()).map(side_of_segment) {
            vertices.push(self.sides[side].ends[usize::from(!forward)]);
        }
        for vertex in &layout.vertices[layout.segments.len()..] {
            vertices.push(self.add_vertex(virtual_face.plane.point(vertex.position)));
        }

        // The first cell that uses an interior side creates it, and the second one uses it in reverse.
        let mut unpaired_sides = FxHashMap::default();
        for cell in &layout.cells {
            let half_edge = |(i, shape): (usize, PolygonSide)| {
                let ((from, segment), (to, _)) = (cell[i], cell[(i + 1) % cell.len()]);
                let (side, forward) = match (segment, unpaired_sides.remove(&[to, from])) {
                    (Some(segment), _) => side_of_segment(segment),
                    (None, Some(side)) => (side, false),
                    (None, None) => {
                        let source = SideSource::Interior { face, path: shape.path };
                        let side = self.add_side([vertices[from], vertices[to]], source);
                        (*unpaired_sides.entry([from, to]).or_insert(side), true)
                    }
                };
                let coedge = segment.map_or(0, |segment| layout.segments[segment].coedge);
                HalfEdge { side, forward, coedge, shape }
            };
            let half_edges = layout.polygon(cell).into_iter().enumerate().map(half_edge).collect();
            self.cells.push(MeshCell { face, half_edges, is_in_grid: layout.is_grid, patch: None });
        }
    }

    pub fn add_vertex(&mut self, point: Vec3) -> usize {
        self.vertices.push(point);
        self.vertices.len() - 1
    }

    pub fn add_side(&mut self, ends: [usize; 2], source: SideSource) -> usize {
        self.sides.push(MeshSide { ends, source, curve: None });
        self.sides.len() - 1
    }

    pub fn start_vertex(&self, half_edge: &HalfEdge) -> usize {
        self.sides[half_edge.side].ends[usize::from(!half_edge.forward)]
    }

    /// For each side, the half-edges that use it, each as a cell and an index into that cell's half-edges.
    pub fn half_edges_by_side(&self) -> Vec<Vec<(usize, usize)>> {
        let mut uses = vec![Vec::new(); self.sides.len()];
        for (cell_index, cell) in self.cells.iter().enumerate() {
            for (i, half_edge) in cell.half_edges.iter().enumerate() {
                uses[half_edge.side].push((cell_index, i));
            }
        }
        uses
    }

    /// Adds the two halves of a side as consecutive sides, and returns the index of the first.
    pub fn halve_side(&mut self, topology: &VirtualTopology, side: usize) -> usize {
        checkpoint();
        let MeshSide { ends: [from, to], source, .. } = self.sides[side];
        let (point, [first, second]) = match source {
            SideSource::Segment { edge, range } => {
                let t = topology.parameter_by_fraction(edge, range)(0.5);
                let halves = [Interval::new(range.min, t), Interval::new(t, range.max)];
                (topology.point(edge, t), halves.map(|range| SideSource::Segment { edge, range }))
            }
            SideSource::Interior { face, path } => (
                topology.face(face).plane.point(path.at(0.5)),
                path.halves().map(|path| SideSource::Interior { face, path }),
            ),
        };
        let middle = self.add_vertex(point);
        self.add_side([from, middle], first);
        self.add_side([middle, to], second) - 1
    }
}

impl MeshCell {
    /// Whether it has a patch, and that patch does not fold.
    pub fn has_regular_patch(&self) -> bool {
        self.patch.as_ref().is_some_and(|patch| patch.is_regular)
    }

    /// The cell's shape in its face's layout plane.
    pub fn polygon(&self) -> Vec<PolygonSide> {
        self.half_edges.iter().map(|half_edge| half_edge.shape).collect()
    }

    /// The control points of a quadrilateral's bottom, right, top and left sides, each in the direction of the
    /// patch's parameter. `points_of` returns those of a side of the mesh, in that side's direction.
    pub fn patch_boundary<'a>(&self, points_of: impl Fn(usize) -> &'a [Vec4]) -> [Vec<Vec4>; 4] {
        std::array::from_fn(|i| {
            let HalfEdge { side, forward, .. } = self.half_edges[i];
            let points = points_of(side).iter().copied();
            if follows_patch_parameter(i, forward) { points.collect() } else { points.rev().collect() }
        })
    }
}
