//! Boundary representation: faces on exact surfaces, joined by shared edges and vertices.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use super::{Colour, Source, Survey, Tags};
use crate::geom::{Aabb, Curve, CurvePiece, Interval, Surface, Vec2, Vec3};

/// Where curved edges are sampled for a rough box. With its vertex, that gives a circle's whole extent.
const QUARTERS: [f64; 3] = [0.25, 0.5, 0.75];

/// A solid, or faces that enclose nothing. It owns all its topology.
#[derive(Clone, Debug, Default)]
pub(crate) struct Body {
    pub name: String,
    pub colour: Option<Colour>,
    pub source: Source,
    pub tags: Tags,
    pub vertices: Vec<Vec3>,
    pub edges: Vec<Edge>,
    pub faces: Vec<Face>,
    /// Each face is in exactly one. A solid has one outer shell, first, and then its voids.
    pub shells: Vec<Shell>,
    /// Whether it is a solid only because sewing has closed it. The file then had loose faces.
    pub is_sewn: bool,
    /// Empty until the body is about to be written as STEP or IGES.
    pub survey: Survey,
}

macro_rules! arena_index {
    ($id:ident, $arena:ident, $item:ty) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $id(pub u32);

        impl $id {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Index<$id> for Body {
            type Output = $item;
            fn index(&self, id: $id) -> &$item {
                &self.$arena[id.index()]
            }
        }

        impl IndexMut<$id> for Body {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$arena[id.index()]
            }
        }
    };
}

arena_index!(VertexId, vertices, Vec3);
arena_index!(EdgeId, edges, Edge);
arena_index!(FaceId, faces, Face);

/// A finite stretch of a curve. It runs from `ends[0]` at `range.min` to `ends[1]` at `range.max`.
///
/// The vertices may miss the curve, and the curve the surfaces. There are no edges along poles.
#[derive(Clone, Debug)]
pub(crate) struct Edge {
    pub curve: Curve,
    pub range: Interval,
    pub ends: [VertexId; 2],
}

/// One use of an edge by a loop.
#[derive(Clone, Debug)]
pub(crate) struct Coedge {
    pub edge: EdgeId,
    /// Whether the loop runs with the edge.
    pub forward: bool,
    /// The same stretch in the face's parameter plane, in the loop's direction, where one is known to be
    /// sound. Its parameter need not match the edge's. Without it, the edge's points are inverted.
    pub pcurve: Option<Arc<CurvePiece>>,
}

/// A closed chain of edges, with the face to its left, seen against the face's normal.
///
/// Readers pass on what the file says; the face domain finds out which loops run the wrong way.
#[derive(Clone, Debug, Default)]
pub(crate) struct Loop {
    pub coedges: Vec<Coedge>,
}

/// The part of a surface that its loops enclose.
///
/// Seams may be missing, and no loop is marked as the outer one. A closed surface may have no loop at all.
#[derive(Clone, Debug)]
pub(crate) struct Face {
    pub surface: Arc<Surface>,
    /// Whether the face's normal, which points out of the material, is the surface's.
    pub same_sense: bool,
    pub loops: Vec<Loop>,
    pub colour: Option<Colour>,
    pub source: Source,
    pub tags: Tags,
}

#[derive(Clone, Debug)]
pub(crate) struct Shell {
    pub kind: ShellKind,
    pub faces: Vec<FaceId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ShellKind {
    /// The outside of a solid.
    Outer,
    /// A cavity in a solid; its faces' normals point into the cavity.
    Void,
    /// Faces that are not known to enclose anything, connected or not.
    Open,
}

impl Body {
    /// A body with no faces yet, that is called and looks like this one.
    pub fn emptied(&self) -> Self {
        let (name, tags) = (self.name.clone(), self.tags.clone());
        Self {
            name,
            colour: self.colour,
            source: self.source,
            tags,
            is_sewn: self.is_sewn,
            ..Self::default()
        }
    }

    pub fn is_solid(&self) -> bool {
        self.shells.first().is_some_and(|shell| shell.kind == ShellKind::Outer)
    }

    /// The box around a few points of each edge, and of each face that has none.
    pub fn rough_bounds(&self) -> Aabb {
        let curved = self.edges.iter().filter(|edge| !matches!(edge.curve, Curve::Line { .. }));
        let on_edges = curved.flat_map(|edge| QUARTERS.map(|share| edge.curve.point(edge.range.at(share))));
        let on_faces = self.faces.iter().filter(|face| face.coedges().next().is_none()).flat_map(|face| {
            let [u, v] = face.surface.domain();
            u.steps(4).flat_map(move |u| v.steps(4).map(move |v| face.surface.point(Vec2::new(u, v))))
        });
        let points = self.vertices.iter().copied().chain(on_edges).chain(on_faces);
        Aabb::around(points.filter(|point| point.norm().is_finite()))
    }

    /// The vertices at which a loop enters and leaves the edge.
    pub fn ends_of(&self, coedge: &Coedge) -> [VertexId; 2] {
        let [start, end] = self[coedge.edge].ends;
        if coedge.forward { [start, end] } else { [end, start] }
    }
}

impl Coedge {
    pub fn new(edge: EdgeId, forward: bool) -> Self {
        Self { edge, forward, pcurve: None }
    }

    pub fn reverse(&mut self) {
        self.forward = !self.forward;
        self.pcurve = self.pcurve.take().map(|pcurve| Arc::new(Arc::unwrap_or_clone(pcurve).reversed()));
    }
}

impl Loop {
    pub fn reverse(&mut self) {
        self.coedges.reverse();
        self.coedges.iter_mut().for_each(Coedge::reverse);
    }
}

impl Face {
    /// With the surface's own normal, and no attributes.
    pub fn new(surface: Arc<Surface>, loops: Vec<Loop>, source: Source) -> Self {
        Self { surface, same_sense: true, loops, colour: None, source, tags: Tags::NONE }
    }

    /// A copy on another surface.
    pub fn with_surface(&self, surface: Arc<Surface>) -> Self {
        Self { surface, ..self.clone() }
    }

    pub fn coedges(&self) -> impl Iterator<Item = &Coedge> + Clone {
        self.loops.iter().flat_map(|ring| &ring.coedges)
    }

    /// Turns the face over: the same region, with the opposite normal.
    pub fn flip(&mut self) {
        self.same_sense = !self.same_sense;
        self.loops.iter_mut().for_each(Loop::reverse);
    }
}
