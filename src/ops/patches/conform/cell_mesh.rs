//! The cells of all of a body's faces, as one polygon mesh with shared vertices and sides.
//!
//! A *cell* is a polygon with curved sides in one face's layout plane. Once it is a quadrilateral, it gets a patch.
//! A *side* is stored once and fitted once, and the cells that share it refer to it through half-edges. This is what
//! makes the patches conform: neighbours take the same control points.

use super::path::PlanarPath;
use super::polygon::{PolygonSide, quad_quality};
use super::topology::VirtualTopology;
use crate::geom::{Interval, Vec2, Vec3};
use crate::model::interrupt::checkpoint;

/// The geometry that a side follows.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum SideSource {
    /// A part of an edge, in the edge's direction.
    Segment { edge: usize, range: Interval },
    /// A path in a face's layout plane.
    Interior { face: usize, path: PlanarPath },
}

#[derive(Clone)]
pub(super) struct MeshSide {
    /// The vertices at which it starts and ends.
    pub ends: [usize; 2],
    pub source: SideSource,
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

impl HalfEdge {
    /// Converts a fraction of the half-edge to one of its side, and back.
    pub fn along_side(&self, fraction: f64) -> f64 {
        if self.forward { fraction } else { 1.0 - fraction }
    }
}

/// Whether a cell is part of a structured grid, which subdivision should preserve.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Grid {
    None,
    Plain,
    /// One that runs along a [ridge](super::blocks::is_ridge), where no transition can be fitted well.
    Ridge,
}

#[derive(Clone)]
pub(super) struct MeshCell {
    pub face: usize,
    /// The boundary, anticlockwise in the face's layout plane.
    pub half_edges: Vec<HalfEdge>,
    pub grid: Grid,
    /// Whether it has a good patch, and so should stay as it is if it can.
    pub is_settled: bool,
}

#[derive(Clone, Default)]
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
    pub fn add_vertex(&mut self, point: Vec3) -> usize {
        self.vertices.push(point);
        self.vertices.len() - 1
    }

    pub fn add_side(&mut self, ends: [usize; 2], source: SideSource) -> usize {
        self.sides.push(MeshSide { ends, source });
        self.sides.len() - 1
    }

    pub fn start_vertex(&self, half_edge: &HalfEdge) -> usize {
        self.sides[half_edge.side].ends[usize::from(!half_edge.forward)]
    }

    /// The lowest quality among its cells, which must be quadrilaterals.
    pub fn worst_quality(&self) -> f64 {
        self.cells.iter().map(|cell| quad_quality(&cell.polygon())).fold(1.0, f64::min)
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

    /// Adds the parts of a side before and after a fraction as consecutive sides, and returns the index of the first.
    pub fn split_side(&mut self, topology: &VirtualTopology, side: usize, fraction: f64) -> usize {
        checkpoint();
        let MeshSide { ends: [from, to], source, .. } = self.sides[side];
        let (point, [first, second]) = source.split(topology, fraction);
        let middle = self.add_vertex(point);
        self.add_side([from, middle], first);
        self.add_side([middle, to], second) - 1
    }
}

impl MeshCell {
    /// A bit for each of its half-edges, which is set if that one's side `is_marked`.
    pub fn marked_sides(&self, is_marked: &[bool]) -> u8 {
        self.half_edges
            .iter()
            .enumerate()
            .map(|(i, half_edge)| u8::from(is_marked[half_edge.side]) << i)
            .sum()
    }

    /// The cell's shape in its face's layout plane.
    pub fn polygon(&self) -> Vec<PolygonSide> {
        self.half_edges.iter().map(|half_edge| half_edge.shape).collect()
    }
}

impl SideSource {
    /// Returns the function from a fraction of the side to the parameter of its edge or path.
    pub fn parameter_by_fraction(&self, topology: &VirtualTopology) -> impl Fn(f64) -> f64 {
        let on_edge = match *self {
            Self::Segment { edge, range } => Some(topology.parameter_by_fraction(edge, range)),
            Self::Interior { .. } => None,
        };
        move |fraction| on_edge.as_ref().map_or(fraction, |on_edge| on_edge(fraction))
    }

    /// Its point in space at that parameter.
    pub fn point(&self, topology: &VirtualTopology, parameter: f64) -> Vec3 {
        match self {
            Self::Segment { edge, .. } => topology.point(*edge, parameter),
            Self::Interior { face, path } => topology.face(*face).plane.point(path.at(parameter)),
        }
    }

    /// Its position at that parameter in the layout plane of a face, in which it may be part of a coedge.
    pub fn position(&self, topology: &VirtualTopology, face: usize, coedge: usize, parameter: f64) -> Vec2 {
        match self {
            Self::Segment { .. } => topology.position(face, coedge, parameter),
            Self::Interior { path, .. } => path.at(parameter),
        }
    }

    /// Its point at a fraction, and the parts before and after that.
    pub fn split(&self, topology: &VirtualTopology, fraction: f64) -> (Vec3, [Self; 2]) {
        let t = self.parameter_by_fraction(topology)(fraction);
        let around = |range: Interval| [Interval::new(range.min, t), Interval::new(t, range.max)];
        let parts = match *self {
            Self::Segment { edge, range } => around(range).map(|range| Self::Segment { edge, range }),
            Self::Interior { face, path } => {
                around(Interval::new(0.0, 1.0)).map(|range| Self::Interior { face, path: path.part(range) })
            }
        };
        (self.point(topology, t), parts)
    }
}
