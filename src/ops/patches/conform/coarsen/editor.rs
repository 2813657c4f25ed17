//! A mesh of quadrilaterals, and of a triangle or two, whose changes can be taken back.

use std::rc::Rc;

use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

use crate::geom::Interval;
use crate::ops::patches::conform::cell_mesh::{CellMesh, Grid, HalfEdge, MeshCell, MeshSide, SideSource};
use crate::ops::patches::conform::path::PlanarPath;
use crate::ops::patches::conform::polygon::PolygonSide;
use crate::ops::patches::conform::segments::is_too_long;
use crate::ops::patches::conform::topology::VirtualTopology;

/// New cuts are numbered from here, and become sides of the mesh only at the end.
const FIRST_NEW_CUT: usize = 1 << 31;

/// A half-edge, and the vertex at which it starts.
#[derive(Clone, Copy)]
pub(super) struct Corner {
    pub vertex: usize,
    pub half_edge: HalfEdge,
}

#[derive(Clone)]
pub(super) struct Cell {
    pub face: usize,
    /// There are none once it has been removed.
    pub corners: ArrayVec<Corner, 4>,
    pub grid: Grid,
}

/// The vertex and the side of each corner of a cell.
pub(super) type CellKey = ArrayVec<[u32; 2], 4>;

/// A cell and the index of one of its corners, or of the half-edge that starts there.
pub(super) type Handle = (usize, usize);

/// How a vertex may be merged into a neighbour.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Freedom {
    /// Not at all: it is a vertex of the body, or of a face that must stay as it is.
    Fixed,
    AlongEdge,
    InFace,
}

pub(super) struct Editor<'a> {
    pub topology: &'a VirtualTopology<'a>,
    mesh: &'a mut CellMesh,
    pub cells: Vec<Rc<Cell>>,
    /// What each cell costs. It is `None` from a change until the cell has been rated again.
    pub costs: Vec<Option<f64>>,
    pub freedoms: Vec<Freedom>,
    /// The cells around each vertex.
    cells_at: Vec<Vec<usize>>,
    /// The earlier states and costs of the cells that have changed, oldest first.
    pub journal: Vec<(usize, Rc<Cell>, Option<f64>)>,
    /// Whether each cell is as it was at the start.
    is_unchanged: Vec<bool>,
    next_cut: usize,
    /// For two consecutive parts of an edge, the side that is both.
    joined_sides: FxHashMap<[usize; 2], usize>,
    /// The path of such a side by its face and coedge. `None` if it is too long.
    joined_paths: FxHashMap<[usize; 3], Option<PlanarPath>>,
}

impl Cell {
    pub fn corner(&self, index: usize) -> &Corner {
        &self.corners[index % self.corners.len()]
    }

    /// Its shape, if it is a quadrilateral.
    pub fn quad(&self) -> Option<[PolygonSide; 4]> {
        self.corners.is_full().then(|| std::array::from_fn(|i| self.corners[i].half_edge.shape))
    }

    /// What decides its shape, since no vertex moves and new cuts are straight.
    pub fn key(&self) -> CellKey {
        let of_corner =
            |corner: &Corner| [corner.vertex as u32, corner.half_edge.side.min(FIRST_NEW_CUT) as u32];
        self.corners.iter().map(of_corner).collect()
    }

    pub fn index_of(&self, vertex: usize) -> Option<usize> {
        self.corners.iter().position(|corner| corner.vertex == vertex)
    }
}

impl<'a> Editor<'a> {
    /// Takes the cells out of a mesh, until [`finish`](Self::finish). Only faces that are `is_open` can change.
    pub fn new(mesh: &'a mut CellMesh, topology: &'a VirtualTopology<'a>, is_open: &[bool]) -> Self {
        let mut freedoms = vec![Freedom::InFace; mesh.vertices.len()];
        let mut cells_at = vec![Vec::new(); mesh.vertices.len()];
        let mut cells = Vec::new();
        for MeshCell { face, half_edges, grid, .. } in std::mem::take(&mut mesh.cells) {
            let corner =
                |half_edge: &HalfEdge| Corner { vertex: mesh.start_vertex(half_edge), half_edge: *half_edge };
            let corners: ArrayVec<Corner, 4> = half_edges.iter().map(corner).collect();
            for &Corner { vertex, half_edge } in &corners {
                cells_at[vertex].push(cells.len());
                let is_on_edge = half_edge.shape.is_boundary;
                freedoms[vertex] = match (freedoms[vertex], mesh.sides[half_edge.side].source) {
                    _ if !is_open[face] => Freedom::Fixed,
                    (_, SideSource::Segment { edge, range })
                        if is_end(range, topology.edges[edge].range, half_edge.forward) =>
                    {
                        Freedom::Fixed
                    }
                    (Freedom::InFace, _) if is_on_edge => Freedom::AlongEdge,
                    (freedom, _) => freedom,
                };
            }
            cells.push(Rc::new(Cell { face, corners, grid }));
        }
        Self {
            topology,
            mesh,
            is_unchanged: vec![true; cells.len()],
            costs: vec![None; cells.len()],
            cells,
            freedoms,
            cells_at,
            journal: Vec::new(),
            next_cut: FIRST_NEW_CUT,
            joined_sides: FxHashMap::default(),
            joined_paths: FxHashMap::default(),
        }
    }

    /// Puts the cells back into the mesh. They must all be quadrilaterals. Those that have not changed are settled.
    pub fn finish(self) {
        let mut new_sides = FxHashMap::default();
        for (index, cell) in self.cells.iter().enumerate().filter(|it| !it.1.corners.is_empty()) {
            let half_edge = |i: usize| {
                let mut half_edge = cell.corners[i].half_edge;
                if !half_edge.shape.is_boundary {
                    let (from, to, path) =
                        (cell.corner(i).vertex, cell.corner(i + 1).vertex, half_edge.shape.path);
                    let (ends, path) =
                        if half_edge.forward { ([from, to], path) } else { ([to, from], path.reversed()) };
                    let source = SideSource::Interior { face: cell.face, path };
                    if half_edge.side >= FIRST_NEW_CUT {
                        half_edge.side = *new_sides
                            .entry(half_edge.side)
                            .or_insert_with(|| self.mesh.add_side(ends, source));
                    }
                    self.mesh.sides[half_edge.side] = MeshSide { ends, source };
                }
                half_edge
            };
            let half_edges = (0..4).map(half_edge).collect();
            self.mesh.cells.push(MeshCell {
                face: cell.face,
                half_edges,
                grid: cell.grid,
                is_settled: self.is_unchanged.get(index) == Some(&true),
            });
        }
    }

    /// Makes the changes so far final, and returns the cells that they have touched.
    pub fn keep(&mut self) -> Vec<usize> {
        self.is_unchanged.resize(self.cells.len(), false);
        self.journal.iter().for_each(|&(cell, ..)| self.is_unchanged[cell] = false);
        self.journal.drain(..).map(|(cell, ..)| cell).collect()
    }

    /// Returns to the state in which the journal had this length.
    pub fn take_back(&mut self, length: usize) {
        while self.journal.len() > length {
            let Some((index, cell, cost)) = self.journal.pop() else { break };
            self.swap(index, cell);
            self.costs[index] = cost;
        }
    }

    /// The other half-edges of a half-edge's side.
    pub fn twins(&self, (cell, i): Handle) -> impl Iterator<Item = Handle> {
        let Corner { vertex, half_edge: HalfEdge { side, .. } } = self.cells[cell].corners[i];
        self.cells_at[vertex].iter().filter(move |&&other| other != cell).filter_map(move |&other| {
            Some((other, self.cells[other].corners.iter().position(|corner| corner.half_edge.side == side)?))
        })
    }

    /// Whether the vertex at one end of a half-edge, 0 or 1, may be merged into the one at its other end.
    pub fn can_collapse(&self, (cell, i): Handle, end: usize) -> bool {
        let cell = &self.cells[cell];
        let needed =
            if cell.corners[i].half_edge.shape.is_boundary { Freedom::AlongEdge } else { Freedom::InFace };
        self.freedoms[cell.corner(i + end).vertex] == needed
    }

    /// Merges the vertex at one `end` of a half-edge into the other. The cells beside it lose a corner, and a triangle goes.
    /// `None` if that is impossible; the changes must then be taken back.
    pub fn collapse(&mut self, handle @ (cell, i): Handle, end: usize) -> Option<()> {
        let [gone, kept] = [end, 1 - end].map(|end| self.cells[cell].corner(i + end).vertex);
        let HalfEdge { side, shape: PolygonSide { is_boundary, .. }, .. } =
            self.cells[cell].corners[i].half_edge;

        // The side has a place in the plane of each cell beside it, even if both are in one face, as at a seam.
        let mut places: ArrayVec<(usize, [Corner; 2]), 2> = ArrayVec::new();
        for (cell, _) in [handle].into_iter().chain(self.twins(handle)) {
            let cell = &self.cells[cell];
            places
                .try_push((
                    cell.face,
                    [cell.corners[cell.index_of(gone)?], cell.corners[cell.index_of(kept)?]],
                ))
                .ok()?;
        }

        let mut two_sided: ArrayVec<(usize, usize), 2> = ArrayVec::new();
        while let Some(&index) = self.cells_at[gone].last() {
            let mut shared = self.cells[index].clone();
            let cell = Rc::make_mut(&mut shared);
            let (at, count) = (cell.index_of(gone)?, cell.corners.len());
            let before = (at + count - 1) % count;
            let distance = |place: &&(usize, [Corner; 2])| match place.0 == cell.face {
                true => (place.1[0].half_edge.shape.path.start()
                    - cell.corners[at].half_edge.shape.path.start())
                .norm_squared(),
                false => f64::INFINITY,
            };
            let place = places.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
            let target = place.1[1].half_edge.shape;
            let collapsed = cell.corners.iter().position(|corner| corner.half_edge.side == side);
            (place.0 == cell.face && (collapsed.is_some() || cell.index_of(kept).is_none())).then_some(())?;

            // The two half-edges at the vertex now start and end at the other one.
            for (index, end) in [(at, 0), (before, 1)].into_iter().filter(|it| Some(it.0) != collapsed) {
                let half_edge = &mut cell.corners[index].half_edge;
                if half_edge.shape.is_boundary {
                    is_boundary.then_some(())?;
                    self.extend_along_edge(cell.face, half_edge, side)?;
                } else {
                    let mut ends = [half_edge.shape.path.start(), half_edge.shape.path.end()];
                    ends[end] = target.path.start();
                    half_edge.shape.path = half_edge.shape.path.with_ends(ends, 1.0);
                }
            }
            (cell.corners[at].vertex, cell.corners[at].half_edge.shape.metric) = (kept, target.metric);
            if let Some(collapsed) = collapsed {
                let moved_side = cell.corners[if collapsed == at { before } else { at }].half_edge.side;
                cell.corners.remove(collapsed);
                if cell.corners.len() == 2 {
                    two_sided.try_push((index, moved_side)).ok()?;
                }
            }
            self.replace(index, shared);
        }
        two_sided.into_iter().try_for_each(|(cell, moved_side)| self.remove_two_sided(cell, moved_side))
    }

    /// Joins the two cells beside a cut. Unless that gives a quadrilateral, they are divided again: into one that starts
    /// `offset` corners after the cut's end, and the rest.
    pub fn recut(&mut self, handle: Handle, offset: usize) -> Option<()> {
        let handles = [handle, self.twins(handle).next()?];
        let mut corners: ArrayVec<Corner, 6> = ArrayVec::new();
        for (cell, i) in handles {
            let cell = &self.cells[cell];
            corners.extend((1..cell.corners.len()).map(|step| *cell.corner(i + step)));
        }
        (1..corners.len())
            .all(|i| corners[..i].iter().all(|it| it.vertex != corners[i].vertex))
            .then_some(())?;
        corners.rotate_left(offset);
        self.divide(handles.map(|(cell, _)| cell), &corners, 3);
        Some(())
    }

    /// Cuts a quadrilateral into two triangles. The cut starts at the given corner, and is the last half-edge of this cell.
    pub fn halve(&mut self, (cell, i): Handle) {
        let corners = [0, 1, 2, 3].map(|step| *self.cells[cell].corner(i + step));
        // A spare cell is kept at the end for this.
        if self.cells.last().is_some_and(|last| !last.corners.is_empty()) {
            self.cells.push(Rc::new(Cell { face: 0, corners: ArrayVec::new(), grid: Grid::None }));
            self.costs.push(Some(0.0));
        }
        self.divide([cell, self.cells.len() - 1], &corners, 2);
    }

    /// Makes two cells of a polygon, with a straight cut from its first corner to the one at `to`. If that is its last one, the
    /// second cell is left empty instead.
    fn divide(&mut self, cells: [usize; 2], corners: &[Corner], to: usize) {
        let (face, side) = (self.cells[cells[0]].face, self.next_cut);
        self.next_cut += 1;
        let cut = |from: usize, to: usize| {
            let [start, end] = [from, to].map(|i| corners[i].half_edge.shape);
            let shape = PolygonSide {
                path: PlanarPath::line(start.path.start(), end.path.start()),
                is_boundary: false,
                ..start
            };
            Corner {
                vertex: corners[from].vertex,
                half_edge: HalfEdge { side, forward: from < to, coedge: 0, shape },
            }
        };
        let parts = match to + 1 == corners.len() {
            true => [corners.iter().copied().collect(), ArrayVec::new()],
            false => [
                corners[..to].iter().copied().chain([cut(to, 0)]).collect(),
                corners[to..].iter().copied().chain([cut(0, to)]).collect(),
            ],
        };
        for (index, corners) in cells.into_iter().zip(parts) {
            self.replace(index, Rc::new(Cell { face, corners, grid: Grid::None }));
        }
    }

    /// Lengthens a half-edge by the `next` part of its edge.
    fn extend_along_edge(&mut self, face: usize, half_edge: &mut HalfEdge, next: usize) -> Option<()> {
        let mut parts = [half_edge.side, next];
        let segment = |side: usize| match self.mesh.sides[side].source {
            SideSource::Segment { edge, range } => Some((edge, range)),
            SideSource::Interior { .. } => None,
        };
        let ((edge, first), (_, second)) = (segment(parts[0])?, segment(parts[1])?);
        let range = Interval::new(first.min.min(second.min), first.max.max(second.max));
        if first.min > second.min {
            parts.reverse();
        }
        let ends = [0, 1].map(|end| self.mesh.sides[parts[end]].ends[end]);
        half_edge.side = *self
            .joined_sides
            .entry(parts)
            .or_insert_with(|| self.mesh.add_side(ends, SideSource::Segment { edge, range }));
        half_edge.shape.path =
            (*self.joined_paths.entry([half_edge.side, face, half_edge.coedge]).or_insert_with(|| {
                let path = self.topology.path(face, half_edge.coedge, range);
                half_edge.shape.path = if half_edge.forward { path } else { path.reversed() };
                (ends[0] != ends[1] && !is_too_long(self.topology, face, half_edge, (edge, range)))
                    .then_some(half_edge.shape.path)
            }))?;
        Some(())
    }

    /// Removes a cell of two sides. The cell beyond the one that has moved takes over the other, unless it is part of an edge.
    fn remove_two_sided(&mut self, index: usize, moved_side: usize) -> Option<()> {
        let corners = &self.cells[index].corners;
        let is_cut = |i: &usize| !corners[*i].half_edge.shape.is_boundary;
        let moved = usize::from(corners[1].half_edge.side == moved_side);
        let dropped = [moved, 1 - moved].into_iter().find(is_cut)?;
        let (neighbour, i) = self.twins((index, dropped)).next()?;
        let mut cell = self.cells[neighbour].clone();
        Rc::make_mut(&mut cell).corners[i] = corners[1 - dropped];
        let removed = Rc::new(Cell { corners: ArrayVec::new(), ..*self.cells[index] });
        self.replace(neighbour, cell);
        self.replace(index, removed);
        Some(())
    }

    fn replace(&mut self, index: usize, cell: Rc<Cell>) {
        let old = self.swap(index, cell);
        self.journal.push((index, old, self.costs[index].take()));
    }

    /// Puts a cell in the place of another, which it returns.
    fn swap(&mut self, index: usize, cell: Rc<Cell>) -> Rc<Cell> {
        let old = std::mem::replace(&mut self.cells[index], cell);
        let new = &self.cells[index];
        for corner in old.corners.iter().filter(|corner| new.index_of(corner.vertex).is_none()) {
            self.cells_at[corner.vertex].retain(|&other| other != index);
        }
        for corner in new.corners.iter().filter(|corner| old.index_of(corner.vertex).is_none()) {
            self.cells_at[corner.vertex].push(index);
        }
        old
    }
}

/// Whether a half-edge that is the `part` of an edge starts at an end of the `whole`.
fn is_end(part: Interval, whole: Interval, forward: bool) -> bool {
    if forward { part.min == whole.min } else { part.max == whole.max }
}
