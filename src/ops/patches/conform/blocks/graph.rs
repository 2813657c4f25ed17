//! The layout of a whole body while it is being drawn: a half-edge structure whose changes can be taken back.
//!
//! A *dart* is one face's directed use of a side, with the face on its left. It also stands for the *node* at which it
//! starts: the sector of the face between it and the dart before it. A *region* is a cycle of darts. A cut splits a
//! region in two or joins a hole to it, and a new node on a side appears in every face that shares the side.

use std::f64::consts::{PI, TAU};

use rustc_hash::FxHashMap;

use crate::geom::{Interval, Vec2};
use crate::ops::patches::conform::cell_mesh::{CellMesh, HalfEdge, SideSource};
use crate::ops::patches::conform::path::PlanarPath;
use crate::ops::patches::conform::plane::{LayoutPlane, Metric};
use crate::ops::patches::conform::polygon::PolygonSide;
use crate::ops::patches::conform::topology::{VirtualTopology, vertex_key};

/// Where two tangents are within this angle of each other, in radians, they cannot tell a cusp from a crack.
const AMBIGUOUS_ANGLE: f64 = 0.1;
/// The sides are then compared at this fraction of the shorter one.
const SECANT_FRACTION: f64 = 0.3;

#[derive(Clone, Copy)]
pub(in super::super) struct Dart {
    pub half_edge: HalfEdge,
    pub face: usize,
    pub next: usize,
    pub previous: usize,
    /// The angle of its node on the surface.
    pub angle: f64,
    /// The dart of which it was split off, or itself.
    pub origin: usize,
}

/// A point on a dart. At `t` = 0 it is the dart's node.
#[derive(Clone, Copy, PartialEq)]
pub(in super::super) struct Place {
    pub dart: usize,
    pub t: f64,
}

impl Place {
    pub fn node(dart: usize) -> Self {
        Self { dart, t: 0.0 }
    }
}

/// How much of the matching between faces the blocks do themselves, and how much they leave to transitions.
#[derive(Clone, Copy, PartialEq)]
pub(in super::super) enum Style {
    /// Every region is divided, and chords are led as far as they need. On a simple body this gives the layout that one
    /// would draw. On a complex one the chords cross each other, and give many thin patches.
    Structured,
    /// Small regions are left whole, and a chord is drawn only if it is cheaper than a transition.
    Lean,
}

#[derive(Clone)]
enum Undo {
    Dart(usize, Box<Dart>),
    Side(usize, [usize; 2], SideSource, Vec<usize>),
}

/// The sizes of a graph's lists at some moment, to which it can return.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub darts: usize,
    sides: usize,
    vertices: usize,
    changes: usize,
}

#[derive(Clone)]
pub(in super::super) struct Graph<'a> {
    pub topology: &'a VirtualTopology<'a>,
    /// The vertices and sides. It has no cells yet.
    pub mesh: CellMesh,
    pub style: Style,
    /// The [price of skew](super::super::skew::skew_price) in a lean layout, once its faces are divided.
    pub(super) skew_price: f64,
    pub darts: Vec<Dart>,
    pub darts_of_faces: Vec<Vec<usize>>,
    darts_of_sides: Vec<Vec<usize>>,
    /// What was changed since the outermost open mark.
    changes: Vec<Undo>,
    open_marks: usize,
    /// While this is set, changes are certain to be taken back, so new nodes need not lie exactly on their edges, and metrics
    /// may be estimated.
    pub(super) is_sketching: bool,
}

impl<'a> Graph<'a> {
    /// A graph with one side for each edge, and no cuts.
    pub fn new(topology: &'a VirtualTopology<'a>, style: Style) -> Self {
        let (mut mesh, mut vertices) = (CellMesh::default(), FxHashMap::default());
        for (index, edge) in topology.edges.iter().enumerate() {
            let ends =
                edge.ends.map(|end| *vertices.entry(vertex_key(end)).or_insert_with(|| mesh.add_vertex(end)));
            mesh.add_side(ends, SideSource::Segment { edge: index, range: edge.range });
        }
        let mut graph = Self {
            topology,
            style,
            skew_price: 0.0,
            darts: Vec::new(),
            darts_of_faces: vec![Vec::new(); topology.faces.len()],
            darts_of_sides: vec![Vec::new(); mesh.sides.len()],
            mesh,
            changes: Vec::new(),
            open_marks: 0,
            is_sketching: false,
        };
        for (face, virtual_face) in topology.faces.iter().enumerate() {
            let Ok(virtual_face) = virtual_face else { continue };
            for coedges in &virtual_face.loops {
                let first = graph.darts.len();
                for index in coedges.clone() {
                    let coedge = &virtual_face.coedges[index];
                    let path = topology.path(face, index, topology.edges[coedge.edge].range);
                    let path = if coedge.forward { path } else { path.reversed() };
                    let shape = PolygonSide {
                        path,
                        metric: virtual_face.plane.metric(path.start()),
                        is_boundary: true,
                    };
                    graph.add_dart(
                        face,
                        HalfEdge { side: coedge.edge, forward: coedge.forward, coedge: index, shape },
                    );
                }
                (0..coedges.len()).for_each(|i| graph.link(first + i, first + (i + 1) % coedges.len()));
            }
        }
        graph
    }

    pub fn path(&self, dart: usize) -> &PlanarPath {
        &self.darts[dart].half_edge.shape.path
    }

    pub fn plane(&self, dart: usize) -> &'a LayoutPlane {
        &self.topology.face(self.darts[dart].face).plane
    }

    pub fn position(&self, place: Place) -> Vec2 {
        if place.t == 0.0 { self.path(place.dart).start() } else { self.path(place.dart).at(place.t) }
    }

    pub fn metric(&self, place: Place) -> Metric {
        match place.t {
            0.0 => self.darts[place.dart].half_edge.shape.metric,
            t if self.is_sketching => {
                let [from, to] =
                    [place.dart, self.darts[place.dart].next].map(|dart| self.metric(Place::node(dart)));
                match (from, to) {
                    (Metric::Linear(from), Metric::Linear(to)) => Metric::Linear(from.lerp(&to, t)),
                    _ => self.plane(place.dart).metric(self.position(place)),
                }
            }
            _ => self.plane(place.dart).metric(self.position(place)),
        }
    }

    /// The angle of the face at a place.
    pub fn angle(&self, place: Place) -> f64 {
        if place.t == 0.0 { self.darts[place.dart].angle } else { PI }
    }

    /// The darts that share a side with this one, itself among them.
    pub fn sharers(&self, dart: usize) -> &[usize] {
        &self.darts_of_sides[self.darts[dart].half_edge.side]
    }

    /// The darts of a region in their order, from `first` on.
    pub fn region(&self, first: usize) -> Vec<usize> {
        std::iter::successors(Some(first), |&dart| Some(self.darts[dart].next).filter(|&next| next != first))
            .collect()
    }

    /// The distinct regions of some darts.
    pub fn regions(&self, darts: impl IntoIterator<Item = usize>) -> Vec<Vec<usize>> {
        let (mut regions, mut visited) = (Vec::new(), rustc_hash::FxHashSet::default());
        for dart in darts {
            if !visited.contains(&dart) {
                regions.push(self.region(dart));
                visited.extend(regions[regions.len() - 1].iter().copied());
            }
        }
        regions
    }

    pub fn regions_of_face(&self, face: usize) -> Vec<Vec<usize>> {
        self.regions(self.darts_of_faces[face].iter().copied())
    }

    pub fn polygon(&self, region: &[usize]) -> Vec<PolygonSide> {
        region.iter().map(|&dart| self.darts[dart].half_edge.shape).collect()
    }

    /// Whether a cycle of darts runs clockwise, and so bounds a hole.
    pub fn is_hole(&self, region: &[usize]) -> bool {
        let origin = self.path(region[0]).start();
        let chords = region.iter().flat_map(|&dart| self.path(dart).chords());
        chords.map(|[from, to]| (from - origin).perp(&(to - origin))).sum::<f64>() < 0.0
    }

    /// Makes a node at a place unless it has one, and returns it.
    pub fn node_at(&mut self, place: Place) -> usize {
        if place.t == 0.0 {
            return place.dart;
        }
        let half_edge = &self.darts[place.dart].half_edge;
        let (side, fraction) = (half_edge.side, half_edge.along_side(place.t));
        let (ends, source) = (self.mesh.sides[side].ends, self.mesh.sides[side].source);
        let sharers = std::mem::take(&mut self.darts_of_sides[side]);
        if self.open_marks > 0 {
            self.changes.push(Undo::Side(side, ends, source, sharers.clone()));
        }

        // The side keeps its first part, and a new side takes the second.
        let (middle, parts) = match self.is_sketching {
            true => (ends[0], [source; 2]),
            false => {
                let (point, parts) = source.split(self.topology, fraction);
                (self.mesh.add_vertex(point), parts)
            }
        };
        (self.mesh.sides[side].ends[1], self.mesh.sides[side].source) = (middle, parts[0]);
        let sides = [side, self.add_side([middle, ends[1]], parts[1])];

        // Each dart keeps the part at its own node, and a new dart follows it.
        for dart in sharers {
            let Dart { half_edge: whole, face, next, origin, .. } = self.darts[dart];
            let in_side_direction =
                if whole.forward { whole.shape.path } else { whole.shape.path.reversed() };
            let path_of = |part: usize| match parts[part] {
                SideSource::Segment { range, .. } if !self.is_sketching => {
                    self.topology.path(face, whole.coedge, range)
                }
                _ => {
                    in_side_direction.part([Interval::new(0.0, fraction), Interval::new(fraction, 1.0)][part])
                }
            };
            let [kept, added] = if whole.forward { [0, 1] } else { [1, 0] }.map(|part| {
                let path = if whole.forward { path_of(part) } else { path_of(part).reversed() };
                HalfEdge { side: sides[part], shape: PolygonSide { path, ..whole.shape }, ..whole }
            });
            let metric = match self.is_sketching {
                true => self.metric(Place { dart, t: whole.along_side(fraction) }),
                false => self.plane(dart).metric(added.shape.path.start()),
            };
            self.dart_mut(dart).half_edge = kept;
            self.darts_of_sides[kept.side].push(dart);
            let new = self.add_dart(face, HalfEdge { shape: PolygonSide { metric, ..added.shape }, ..added });
            self.darts[new].origin = origin;
            self.link(dart, new);
            self.link(new, next);
            self.link(self.darts[dart].previous, dart);
        }
        self.darts[place.dart].next
    }

    /// Draws a cut along `path` between two nodes of a face. Returns its dart that leaves `from`; the next one in the
    /// list is its dart that leaves `to`.
    pub fn connect(&mut self, from: usize, to: usize, path: &PlanarPath) -> usize {
        let [start, end] = [from, to].map(|dart| self.darts[dart]);
        let path = path.with_ends([from, to].map(|dart| self.path(dart).start()), 1.0);
        let ends = [start, end].map(|dart| self.mesh.start_vertex(&dart.half_edge));
        let out = self.add_cut(start.face, ends, path, [start, end].map(|dart| dart.half_edge.shape.metric));
        for (before, after) in [(start.previous, out), (out, to), (end.previous, out + 1), (out + 1, from)] {
            self.link(before, after);
        }
        out
    }

    /// Draws a straight cut from a node to a new vertex inside its face. Returns darts as [`connect`](Self::connect) does.
    pub fn extend(&mut self, from: usize, position: Vec2) -> usize {
        let (start, plane) = (self.darts[from], self.plane(from));
        let ends = [self.mesh.start_vertex(&start.half_edge), self.mesh.add_vertex(plane.point(position))];
        let path = PlanarPath::line(self.path(from).start(), position);
        let out =
            self.add_cut(start.face, ends, path, [start.half_edge.shape.metric, plane.metric(position)]);
        for (before, after) in [(start.previous, out), (out, out + 1), (out + 1, from)] {
            self.link(before, after);
        }
        out
    }

    /// Draws a straight cut between two nodes. Returns darts as [`connect`](Self::connect) does.
    pub fn connect_straight(&mut self, from: usize, to: usize) -> usize {
        self.connect(from, to, &PlanarPath::line(self.path(from).start(), self.path(to).start()))
    }

    /// Removes all cuts from a face. The nodes on its boundary stay, so the layouts of its neighbours are not affected.
    pub fn remove_cuts(&mut self, face: usize) {
        let is_boundary = |dart: usize| self.darts[dart].half_edge.shape.is_boundary;
        let across =
            |cut: usize| self.sharers(cut).iter().copied().find(|&other| other != cut).unwrap_or(cut);
        let next_on_boundary = |dart: usize| {
            let mut next = self.darts[dart].next;
            while !is_boundary(next) {
                next = self.darts[across(next)].next;
            }
            next
        };
        let boundary: Vec<usize> =
            self.darts_of_faces[face].iter().copied().filter(|&dart| is_boundary(dart)).collect();
        let successors: Vec<usize> = boundary.iter().map(|&dart| next_on_boundary(dart)).collect();
        boundary.iter().zip(successors).for_each(|(&dart, next)| self.link(dart, next));
        self.darts_of_faces[face] = boundary;
    }

    /// Starts to record changes. Each mark must be closed by [`keep`](Self::keep) or [`take_back`](Self::take_back).
    pub(super) fn mark(&mut self) -> Mark {
        self.open_marks += 1;
        let (sides, vertices) = (self.mesh.sides.len(), self.mesh.vertices.len());
        Mark { darts: self.darts.len(), sides, vertices, changes: self.changes.len() }
    }

    pub(super) fn keep(&mut self, _: Mark) {
        self.open_marks -= 1;
        if self.open_marks == 0 {
            self.changes.clear();
        }
    }

    pub(super) fn take_back(&mut self, mark: Mark) {
        for change in self.changes.drain(mark.changes..).rev() {
            match change {
                Undo::Dart(index, dart) => self.darts[index] = *dart,
                Undo::Side(index, ends, source, darts) => {
                    (self.mesh.sides[index].ends, self.mesh.sides[index].source) = (ends, source);
                    self.darts_of_sides[index] = darts;
                }
            }
        }
        for dart in self.darts.drain(mark.darts..) {
            self.darts_of_faces[dart.face].pop();
        }
        self.mesh.sides.truncate(mark.sides);
        self.darts_of_sides.truncate(mark.sides);
        self.mesh.vertices.truncate(mark.vertices);
        self.open_marks -= 1;
    }

    fn add_side(&mut self, ends: [usize; 2], source: SideSource) -> usize {
        self.darts_of_sides.push(Vec::new());
        self.mesh.add_side(ends, source)
    }

    /// Adds a side and its two darts, which are not linked yet.
    fn add_cut(&mut self, face: usize, ends: [usize; 2], path: PlanarPath, metrics: [Metric; 2]) -> usize {
        let side = self.add_side(ends, SideSource::Interior { face, path });
        for (forward, path, metric) in [(true, path, metrics[0]), (false, path.reversed(), metrics[1])] {
            let shape = PolygonSide { path, metric, is_boundary: false };
            self.add_dart(face, HalfEdge { side, forward, coedge: 0, shape });
        }
        self.darts.len() - 2
    }

    fn add_dart(&mut self, face: usize, half_edge: HalfEdge) -> usize {
        let index = self.darts.len();
        self.darts.push(Dart { half_edge, face, next: index, previous: index, angle: PI, origin: index });
        self.darts_of_faces[face].push(index);
        self.darts_of_sides[half_edge.side].push(index);
        index
    }

    fn dart_mut(&mut self, dart: usize) -> &mut Dart {
        if self.open_marks > 0 {
            self.changes.push(Undo::Dart(dart, Box::new(self.darts[dart])));
        }
        &mut self.darts[dart]
    }

    /// Makes `after` follow `before`, and measures the node between them.
    fn link(&mut self, before: usize, after: usize) {
        let angle = node_angle(&self.darts[before].half_edge, &self.darts[after].half_edge);
        self.dart_mut(before).next = after;
        let after = self.dart_mut(after);
        (after.previous, after.angle) = (before, angle);
    }
}

/// The angle between two consecutive half-edges, from 0 at a cusp to a full turn at the end of a crack.
fn node_angle(arriving: &HalfEdge, leaving: &HalfEdge) -> f64 {
    let (metric, back, ahead) = (leaving.shape.metric, arriving.shape.path.reversed(), leaving.shape.path);
    if arriving.side == leaving.side
        && arriving.forward != leaving.forward
        && matches!(metric, Metric::Linear(_))
    {
        return TAU;
    }
    let angle = metric.angle(ahead.tangent(0.0), back.tangent(0.0));
    if angle.min(TAU - angle) > AMBIGUOUS_ANGLE {
        return angle;
    }
    let reach = SECANT_FRACTION * ahead.length().min(back.length());
    let [ahead, back] = [ahead, back].map(|path| path.at(reach / path.length()) - path.start());
    let smallest = angle.min(TAU - angle);
    if metric.angle(ahead, back) > PI { TAU - smallest } else { smallest }
}
