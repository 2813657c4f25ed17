//! Makes faces, loops and edges from the borders of regions of triangles.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::geom::{Curve, CurvePiece, Frame, Surface, Vec3, distance_to_segment};
use crate::model::{Body, Coedge, Face, Loop, Mesh, Shell, VertexId};
use crate::ops::heal::manifold::shells::BodyShells;
use crate::ops::heal::manifold::triangles::{Triangles, next};

/// A curved border has a corner where the cosine of its turn is less: 50 degrees.
const CORNER: f64 = 0.64;

/// Each triangle's region, and each region's triangles.
#[derive(Clone, Copy)]
pub(in crate::ops::recover) struct Partition<'a> {
    pub of: &'a [usize],
    pub members: &'a [Vec<usize>],
}

/// What the regions and their borders lie on.
pub(in crate::ops::recover) trait Geometry {
    /// The surface, and whether the triangles face as it does.
    fn surface(&self, region: usize) -> (Arc<Surface>, bool);
    /// Whether a region at this side is no plane.
    fn is_curved(&self, side: usize) -> bool;
    /// How far a straight border may stray at this side.
    fn flatness(&self, side: usize) -> f64;
    /// The place of a vertex at the start of this side.
    fn vertex(&self, side: usize) -> Vec3;
    /// The curve of a curved border through the points, if there is one.
    fn curve(&self, sides: &[usize], points: &[Vec3]) -> Option<CurvePiece>;
    /// For a side with no such curve: the step between its two faces, if they are far apart along it.
    fn step(&self, side: usize, ends: [Vec3; 2]) -> Option<Step>;
}

/// A narrow flat wall between two faces whose edges share only their ends.
pub(in crate::ops::recover) struct Step {
    /// The edge of the side's own face and that of its neighbour, both in the side's direction.
    pub edges: [CurvePiece; 2],
    pub plane: Frame,
}

/// A body for each group, with the region of each of its faces; a step has none.
pub(in crate::ops::recover) fn bodies(
    mesh: &Mesh,
    triangles: &Triangles,
    regions: Partition,
    geometry: &dyn Geometry,
    groups: &[BodyShells],
) -> Vec<(Body, Vec<Option<usize>>)> {
    let sides = triangles.twins.len();
    let mut builder = Builder {
        mesh: triangles,
        regions,
        geometry,
        border_counts: vec![0; mesh.positions.len()],
        walked: vec![false; sides],
        vertices: FxHashMap::default(),
        twin_edges: FxHashMap::default(),
        steps: Vec::new(),
    };
    for side in 0..sides {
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
            builder.vertices = FxHashMap::default();
            for &seed in members.iter().filter(|&&at| regions.members[regions.of[at]][0] == at) {
                builder.add_face(&mut body, regions.of[seed]);
                face_regions.resize(body.faces.len(), Some(regions.of[seed]));
                builder.steps.drain(..).for_each(|step| _ = body.add_face(step));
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
    /// How many borders meet at each position.
    border_counts: Vec<u32>,
    walked: Vec<bool>,
    /// The current shell's vertex at each position.
    vertices: FxHashMap<u32, VertexId>,
    /// The neighbour's use of an edge, by the last side that it replaces here.
    twin_edges: FxHashMap<usize, Coedge>,
    /// The steps around the face at hand.
    steps: Vec<Face>,
}

impl Builder<'_> {
    fn is_border(&self, side: usize) -> bool {
        self.mesh.twin(side).is_none_or(|twin| self.regions.of[twin / 3] != self.regions.of[side / 3])
    }

    fn add_face(&mut self, body: &mut Body, region: usize) {
        let members = &self.regions.members[region];
        let (surface, same_sense) = self.geometry.surface(region);
        let (is_flat, mut loops) = (matches!(*surface, Surface::Plane { .. }), Vec::new());
        for side in members.iter().flat_map(|&at| 3 * at..3 * at + 3) {
            if self.is_border(side) && !self.walked[side] {
                for ring in self.rings_from(side, is_flat) {
                    loops.push(self.add_loop(body, ring));
                }
            }
        }
        if !loops.is_empty() || !is_flat {
            let face = Face { same_sense, ..self.face_like(members[0], body, surface, loops) };
            body.add_face(face);
        }
    }

    /// A face with a triangle's colour and name.
    fn face_like(&self, triangle: usize, body: &Body, surface: Arc<Surface>, loops: Vec<Loop>) -> Face {
        let run = self.mesh.run(triangle);
        let colour = run.colour.filter(|&own| Some(own) != body.colour);
        Face { colour, tags: run.tags.clone(), ..Face::new(surface, loops, run.source) }
    }

    /// Follows a border all around. Where it touches itself on a plane, it is cut into rings that do not. On a
    /// curved surface those might each go around, and leave no room for a seam.
    fn rings_from(&mut self, mut side: usize, is_flat: bool) -> Vec<Vec<usize>> {
        let (mut rings, mut path) = (Vec::new(), Vec::new());
        let mut places = FxHashMap::default();
        while !std::mem::replace(&mut self.walked[side], true) {
            places.insert(self.mesh.start(side), path.len());
            path.push(side);
            side = next(side);
            if let Some(&place) = places.get(&self.mesh.start(side)).filter(|_| is_flat) {
                let ring = path.split_off(place);
                for &earlier in &ring {
                    places.remove(&self.mesh.start(earlier));
                }
                rings.push(ring);
            }
            while let Some(twin) = self.mesh.twin(side).filter(|_| !self.is_border(side)) {
                side = next(twin);
            }
        }
        rings.extend((!is_flat).then_some(path));
        rings
    }

    fn add_loop(&mut self, body: &mut Body, mut ring: Vec<usize>) -> Loop {
        let first_corner =
            (0..ring.len()).find(|&i| self.turns(ring[(i + ring.len() - 1) % ring.len()], ring[i]));
        // Without a corner, the faces on both sides must still start at one vertex.
        let lowest = || (0..ring.len()).min_by_key(|&i| self.mesh.start(ring[i]));
        let start = first_corner.or_else(lowest).unwrap_or(0);
        ring.rotate_left(start);
        let runs: Vec<&[usize]> = ring.chunk_by(|&a, &b| !self.turns(a, b)).collect();
        let mut coedges = Vec::with_capacity(runs.len());
        for run in runs {
            if self.geometry.is_curved(run[0]) {
                match self.curved_coedge(body, run) {
                    Some(coedge) => coedges.push(coedge),
                    None => coedges.extend(run.iter().map(|&side| self.lone_coedge(body, side))),
                }
                continue;
            }
            // Many slight turns can add up to a bend.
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
        if ring.iter().any(|&side| self.geometry.is_curved(side)) {
            // Readers place a loop by its first edge, and a tiny one may lie where two loops touch.
            let length = |used: &Coedge| {
                let edge = &body[used.edge];
                (edge.curve.point(edge.range.at(0.5)) - body[edge.ends[0]]).norm()
            };
            let longest =
                (0..coedges.len()).max_by(|&a, &b| length(&coedges[a]).total_cmp(&length(&coedges[b])));
            coedges.rotate_left(longest.unwrap_or(0));
        }
        Loop { coedges }
    }

    /// Whether there must be a vertex between two sides that follow each other on a border.
    fn turns(&self, before: usize, after: usize) -> bool {
        let [a, b, c] = [before, after, next(after)].map(|side| self.mesh.point(side));
        self.border_counts[self.mesh.start(after) as usize] != 2
            || distance_to_segment(b, a, c) > self.geometry.flatness(after)
                && (!self.geometry.is_curved(after) || (b - a).normalize().dot(&(c - b).normalize()) < CORNER)
    }

    /// The use of an edge that the neighbour has made for these sides.
    fn known_coedge(&mut self, last: usize) -> Option<Coedge> {
        self.twin_edges.remove(&last).map(|other| Coedge::new(other.edge, !other.forward))
    }

    fn straight_coedge(&mut self, body: &mut Body, sides: &[usize]) -> Coedge {
        let (first, last) = (sides[0], sides[sides.len() - 1]);
        self.known_coedge(last).unwrap_or_else(|| {
            let [start, end] = [first, next(last)].map(|side| self.vertex(body, side));
            self.add_edge(body, first, CurvePiece::segment(body[start], body[end]), [start, end])
        })
    }

    fn curved_coedge(&mut self, body: &mut Body, sides: &[usize]) -> Option<Coedge> {
        let (first, last) = (sides[0], sides[sides.len() - 1]);
        // The neighbour found no curve, and made an edge of each side.
        if sides.len() > 1 && self.twin_edges.contains_key(&first) {
            return None;
        }
        if let Some(known) = self.known_coedge(last) {
            return Some(known);
        }
        let [start, end] = [first, next(last)].map(|side| self.vertex(body, side));
        let inner = sides[1..].iter().map(|&side| self.mesh.point(side));
        let points: Vec<Vec3> = [body[start]].into_iter().chain(inner).chain([body[end]]).collect();
        let mut piece = self.geometry.curve(sides, &points)?;
        if start == end && self.border_counts[self.mesh.start(first) as usize] == 2 {
            body[start] = piece.start();
        } else if let (true, Curve::Conic(conic)) = (start == end, &piece.curve) {
            let from = conic.parameter_near(body[start]);
            (piece.from, piece.to) = (piece.from + from, piece.to + from);
        }
        Some(self.add_edge(body, first, piece, [start, end]))
    }

    /// For one side of a border that has no curve as a whole.
    fn lone_coedge(&mut self, body: &mut Body, side: usize) -> Coedge {
        if let Some(coedge) = self.curved_coedge(body, &[side]) {
            return coedge;
        }
        let [start, end] = [side, next(side)].map(|own| self.vertex(body, own));
        let Some(Step { edges: [own, other], plane }) = self.geometry.step(side, [body[start], body[end]])
        else {
            return self.straight_coedge(body, &[side]);
        };
        let (own, other) = (body.add_edge(own, start, end), self.add_edge(body, side, other, [start, end]));
        let ring = Loop { coedges: vec![other, Coedge::new(own.edge, !own.forward)] };
        self.steps.push(self.face_like(
            side / 3,
            body,
            Arc::new(Surface::Plane { frame: plane }),
            vec![ring],
        ));
        own
    }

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
