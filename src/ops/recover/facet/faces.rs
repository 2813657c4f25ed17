//! Building faces, loops and edges from the borders between regions of triangles.
//!
//! Each region's borders are followed side by side to give its loops. A loop is divided into edges where three or
//! more borders meet, and where it turns a corner. The first face to reach an edge creates it, and its neighbour
//! reuses it. The surfaces, curves and points come from a [`Geometry`].

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::geom::{Curve, CurvePiece, Frame, Surface, Vec3, distance_to_segment};
use crate::model::interrupt::checkpoint;
use crate::model::{Body, Coedge, Face, Loop, Mesh, Shell, VertexId};
use crate::ops::heal::manifold::shells::BodyShells;
use crate::ops::heal::manifold::triangles::{Triangles, next};

/// Each triangle's region, and each region's triangles.
#[derive(Clone, Copy)]
pub(in crate::ops::recover) struct Partition<'a> {
    pub region_of: &'a [usize],
    pub members: &'a [Vec<usize>],
    /// The sides within a region at which its face has a seam edge.
    pub seams: &'a FxHashSet<usize>,
}

impl Partition<'_> {
    /// Whether an edge runs along this side.
    pub fn is_border(&self, mesh: &Triangles, side: usize) -> bool {
        mesh.twin(side).is_none_or(|twin| self.region_of[twin / 3] != self.region_of[side / 3])
            || !self.seams.is_empty() && self.seams.contains(&side)
    }
}

/// The surfaces of the regions, and the curves and points of their borders.
pub(in crate::ops::recover) trait Geometry {
    /// A region's surface, and whether its triangles face the same way as the surface's normal.
    fn surface(&self, region: usize) -> (Arc<Surface>, bool);
    /// Whether the border at this side may be curved.
    fn is_curved(&self, side: usize) -> bool;
    /// Whether a curved border has a corner between two of its sides, which are not in line.
    fn has_corner(&self, before: usize, after: usize) -> bool;
    /// How far a border may deviate from a line at this side, and still count as straight.
    fn flatness(&self, side: usize) -> f64;
    /// The position for a vertex at the start of this side.
    fn vertex(&self, side: usize) -> Vec3;
    /// The curve along these sides of a curved region, through the points, if one fits.
    fn curve(&self, sides: &[usize], points: &[Vec3]) -> Option<CurvePiece>;
    /// For a side that has no such curve, a face to fill the gap between its two faces, if the gap is wide enough.
    fn filler(&self, side: usize, ends: [Vec3; 2]) -> Option<Filler>;
}

/// A narrow planar face between two faces whose edges share only their ends.
pub(in crate::ops::recover) struct Filler {
    /// The edge of the side's face, and that of its neighbour. Both run in the side's direction.
    pub edges: [CurvePiece; 2],
    pub plane: Frame,
}

/// Builds a body for each group of shells. Also returns the region of each face, or `None` for a filler face.
pub(in crate::ops::recover) fn bodies(
    mesh: &Mesh,
    triangles: &Triangles,
    regions: Partition,
    geometry: &dyn Geometry,
    groups: &[BodyShells],
) -> Vec<(Body, Vec<Option<usize>>)> {
    let side_count = triangles.twins.len();
    let mut builder = Builder {
        mesh: triangles,
        regions,
        geometry,
        border_counts: vec![0; mesh.positions.len()],
        is_walked: vec![false; side_count],
        vertices: FxHashMap::default(),
        twin_edges: FxHashMap::default(),
        fillers: Vec::new(),
    };

    // Count the borders at each vertex, taking each pair of twins once.
    for side in 0..side_count {
        if builder.is_border(side) && triangles.twin(side).is_none_or(|twin| side < twin) {
            builder.border_counts[triangles.start(side) as usize] += 1;
            builder.border_counts[triangles.start(next(side)) as usize] += 1;
        }
    }
    let body_of = |group: &BodyShells| {
        let mut body = Body {
            name: mesh.name.clone(),
            colour: mesh.colour,
            source: mesh.source,
            tags: mesh.tags.clone(),
            ..Body::default()
        };
        let mut face_regions = Vec::new();
        for (kind, members) in group {
            body.shells.push(Shell { kind: *kind, faces: Vec::new() });

            // Shells share no vertices. Each region's face is added when its first triangle is reached.
            builder.vertices = FxHashMap::default();
            for &seed in members
                .iter()
                .filter(|&&triangle| regions.members[regions.region_of[triangle]][0] == triangle)
            {
                builder.add_face(&mut body, regions.region_of[seed]);
                face_regions.resize(body.faces.len(), Some(regions.region_of[seed]));
                builder.fillers.drain(..).for_each(|filler| _ = body.add_face(filler));
                face_regions.resize(body.faces.len(), None);
            }
        }
        body.shells.retain(|shell| !shell.faces.is_empty());
        (body, face_regions)
    };
    groups.iter().map(body_of).filter(|(body, _)| !body.faces.is_empty()).collect()
}

struct Builder<'a> {
    mesh: &'a Triangles<'a>,
    regions: Partition<'a>,
    geometry: &'a dyn Geometry,
    /// The number of borders that meet at each vertex of the mesh.
    border_counts: Vec<u32>,
    /// For each side, whether it is already part of a loop.
    is_walked: Vec<bool>,
    /// The current shell's vertex for each vertex of the mesh.
    vertices: FxHashMap<u32, VertexId>,
    /// The coedges that neighbouring faces have made, each under the last of the sides that it covers in the face
    /// that has yet to use it.
    twin_edges: FxHashMap<usize, Coedge>,
    /// The filler faces around the current face.
    fillers: Vec<Face>,
}

impl Builder<'_> {
    fn is_border(&self, side: usize) -> bool {
        self.regions.is_border(self.mesh, side)
    }

    fn add_face(&mut self, body: &mut Body, region: usize) {
        checkpoint();
        let members = &self.regions.members[region];
        let (surface, same_sense) = self.geometry.surface(region);
        let (is_flat, mut loops) = (matches!(*surface, Surface::Plane { .. }), Vec::new());
        for side in members.iter().flat_map(|&triangle| 3 * triangle..3 * triangle + 3) {
            if self.is_border(side) && !self.is_walked[side] {
                for sides in self.loops_from(side, is_flat) {
                    loops.push(self.add_loop(body, sides));
                }
            }
        }
        if !loops.is_empty() || !is_flat {
            let face = Face { same_sense, ..self.face_like(members[0], body, surface, loops) };
            body.add_face(face);
        }
    }

    /// A face with the colour and name of a triangle.
    fn face_like(&self, triangle: usize, body: &Body, surface: Arc<Surface>, loops: Vec<Loop>) -> Face {
        let run = self.mesh.run(triangle);
        let colour = run.colour.filter(|&colour| Some(colour) != body.colour);
        Face { colour, tags: run.tags.clone(), ..Face::new(surface, loops, run.source) }
    }

    /// Follows a border all the way around, and returns its loops as lists of sides.
    ///
    /// On a plane, a border that touches itself is divided into loops that do not. On a curved surface it stays
    /// whole, since those loops might each go around the axis and leave no room for a seam.
    fn loops_from(&mut self, mut side: usize, is_flat: bool) -> Vec<Vec<usize>> {
        let (mut loops, mut path) = (Vec::new(), Vec::new());
        let mut index_in_path = FxHashMap::default();
        while !std::mem::replace(&mut self.is_walked[side], true) {
            index_in_path.insert(self.mesh.start(side), path.len());
            path.push(side);
            side = next(side);

            // Returning to a vertex of the path closes a loop.
            if let Some(&index) = index_in_path.get(&self.mesh.start(side)).filter(|_| is_flat) {
                let closed = path.split_off(index);
                for &earlier in &closed {
                    index_in_path.remove(&self.mesh.start(earlier));
                }
                loops.push(closed);
            }

            // Rotate around the vertex to the next border side.
            while let Some(twin) = self.mesh.twin(side).filter(|_| !self.is_border(side)) {
                side = next(twin);
            }
        }
        loops.extend((!is_flat).then_some(path));
        loops
    }

    /// Makes the edges of one loop from its sides.
    fn add_loop(&mut self, body: &mut Body, mut loop_sides: Vec<usize>) -> Loop {
        let first_corner = (0..loop_sides.len()).find(|&i| {
            self.is_corner(loop_sides[(i + loop_sides.len() - 1) % loop_sides.len()], loop_sides[i])
        });

        // With no corner, start at the lowest vertex, so that the faces on both sides choose the same one.
        let lowest = || (0..loop_sides.len()).min_by_key(|&i| self.mesh.start(loop_sides[i]));
        let start = first_corner.or_else(lowest).unwrap_or(0);
        loop_sides.rotate_left(start);

        // Each run of sides between corners becomes one edge if a curve fits it, and otherwise one edge for each
        // side.
        let runs: Vec<&[usize]> = loop_sides.chunk_by(|&a, &b| !self.is_corner(a, b)).collect();
        let mut coedges = Vec::with_capacity(runs.len());
        for run in runs {
            if self.geometry.is_curved(run[0]) {
                match self.curved_coedge(body, run) {
                    Some(coedge) => coedges.push(coedge),
                    None => coedges.extend(run.iter().map(|&side| self.single_side_coedge(body, side))),
                }
                continue;
            }

            // Many slight turns can add up to a bend, so check the run as a whole.
            let (start, end) = (self.mesh.point(run[0]), self.mesh.point(next(run[run.len() - 1])));
            let is_near = |&side: &usize| {
                distance_to_segment(self.mesh.point(side), start, end) <= self.geometry.flatness(side)
            };
            let is_straight = start != end && run.iter().all(is_near);
            coedges.extend(
                run.chunks(if is_straight { run.len() } else { 1 })
                    .map(|sides| self.straight_coedge(body, sides)),
            );
        }
        if loop_sides.iter().any(|&side| self.geometry.is_curved(side)) {
            // Start with the longest edge. Other programs locate a loop by its first edge, and a tiny one may lie
            // where two loops touch.
            let length = |coedge: &Coedge| {
                let edge = &body[coedge.edge];
                (edge.curve.point(edge.range.at(0.5)) - body[edge.ends[0]]).norm()
            };
            let longest =
                (0..coedges.len()).max_by(|&a, &b| length(&coedges[a]).total_cmp(&length(&coedges[b])));
            coedges.rotate_left(longest.unwrap_or(0));
        }
        Loop { coedges }
    }

    /// Whether two consecutive sides of a border need a vertex between them.
    fn is_corner(&self, before: usize, after: usize) -> bool {
        let [a, b, c] = [before, after, next(after)].map(|side| self.mesh.point(side));
        self.border_counts[self.mesh.start(after) as usize] != 2
            || self.geometry.is_curved(before) != self.geometry.is_curved(after)
            || distance_to_segment(b, a, c) > self.geometry.flatness(after)
                && (!self.geometry.is_curved(after) || self.geometry.has_corner(before, after))
    }

    /// A coedge on the edge that the neighbouring face has made for the run that ends with side `last`, if it has.
    fn neighbours_coedge(&mut self, last: usize) -> Option<Coedge> {
        self.twin_edges.remove(&last).map(|other| Coedge::new(other.edge, !other.forward))
    }

    fn straight_coedge(&mut self, body: &mut Body, sides: &[usize]) -> Coedge {
        let (first, last) = (sides[0], sides[sides.len() - 1]);
        self.neighbours_coedge(last).unwrap_or_else(|| {
            let [start, end] = [first, next(last)].map(|side| self.vertex(body, side));
            self.add_edge(body, first, CurvePiece::segment(body[start], body[end]), [start, end])
        })
    }

    fn curved_coedge(&mut self, body: &mut Body, sides: &[usize]) -> Option<Coedge> {
        let (first, last) = (sides[0], sides[sides.len() - 1]);

        // In this case the neighbour found no curve for the run, and made an edge for each side.
        if sides.len() > 1 && self.twin_edges.contains_key(&first) {
            return None;
        }
        if let Some(known) = self.neighbours_coedge(last) {
            return Some(known);
        }
        let [start, end] = [first, next(last)].map(|side| self.vertex(body, side));
        let inner = sides[1..].iter().map(|&side| self.mesh.point(side));
        let points: Vec<Vec3> = [body[start]].into_iter().chain(inner).chain([body[end]]).collect();
        let mut piece = self.geometry.curve(sides, &points)?;

        // A closed curve must start at its vertex. Move the vertex if no other edge uses it, and otherwise the
        // start.
        if start == end && self.border_counts[self.mesh.start(first) as usize] == 2 {
            body[start] = piece.start();
        } else if let (true, Curve::Conic(conic)) = (start == end, &piece.curve) {
            let from = conic.parameter_near(body[start]);
            (piece.from, piece.to) = (piece.from + from, piece.to + from);
        }
        Some(self.add_edge(body, first, piece, [start, end]))
    }

    /// The coedge for one side of a run that no single curve fits: a curve, the edge of a filler face, or a line.
    fn single_side_coedge(&mut self, body: &mut Body, side: usize) -> Coedge {
        if let Some(coedge) = self.curved_coedge(body, &[side]) {
            return coedge;
        }
        let [start, end] = [side, next(side)].map(|side| self.vertex(body, side));
        let Some(Filler { edges: [near, far], plane }) = self.geometry.filler(side, [body[start], body[end]])
        else {
            return self.straight_coedge(body, &[side]);
        };
        let (near, far) = (body.add_edge(near, start, end), self.add_edge(body, side, far, [start, end]));
        let filler_loop = Loop { coedges: vec![far, Coedge::new(near.edge, !near.forward)] };
        self.fillers.push(self.face_like(
            side / 3,
            body,
            Arc::new(Surface::Plane { frame: plane }),
            vec![filler_loop],
        ));
        near
    }

    /// Adds an edge for the run that starts with side `first`, and records it for the neighbouring face.
    fn add_edge(
        &mut self,
        body: &mut Body,
        first: usize,
        piece: CurvePiece,
        [start, end]: [VertexId; 2],
    ) -> Coedge {
        let coedge = body.add_edge(piece, start, end);
        self.twin_edges.extend(self.mesh.twin(first).map(|twin| (twin, coedge.clone())));
        coedge
    }

    fn vertex(&mut self, body: &mut Body, side: usize) -> VertexId {
        *self
            .vertices
            .entry(self.mesh.start(side))
            .or_insert_with(|| body.add_vertex(self.geometry.vertex(side)))
    }
}
