//! Makes faces, loops and edges from the borders of flat regions.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::regions::Regions;
use crate::geom::{CurvePiece, Surface, distance_to_segment};
use crate::model::{Body, Coedge, EdgeId, Face, Loop, Mesh, Shell, VertexId};
use crate::ops::repair::manifold::shells::Group;
use crate::ops::repair::manifold::triangles::{Triangles, next};

pub(super) fn bodies(
    mesh: &Mesh,
    triangles: &Triangles,
    regions: &Regions,
    groups: &[Group],
    flatness: f64,
) -> Vec<Body> {
    let sides = triangles.twins.len();
    let mut builder = Builder {
        mesh: triangles,
        regions,
        flatness,
        border_counts: vec![0; mesh.positions.len()],
        walked: vec![false; sides],
        vertices: FxHashMap::default(),
        twin_edges: FxHashMap::default(),
    };
    for side in 0..sides {
        if builder.is_border(side) && triangles.twin(side).is_none_or(|twin| side < twin) {
            builder.border_counts[triangles.start(side) as usize] += 1;
            builder.border_counts[triangles.start(next(side)) as usize] += 1;
        }
    }
    let body_of = |group: &Group| {
        let mut body = Body {
            name: mesh.name.clone(),
            colour: mesh.colour,
            source: mesh.source,
            tags: mesh.tags.clone(),
            ..Body::default()
        };
        for (kind, members) in group {
            body.shells.push(Shell { kind: *kind, faces: Vec::new() });
            builder.vertices = FxHashMap::default();
            for &seed in members.iter().filter(|&&at| regions.members[regions.of[at]][0] == at) {
                builder.add_face(&mut body, regions.of[seed]);
            }
        }
        body.shells.retain(|shell| !shell.faces.is_empty());
        body
    };
    groups.iter().map(body_of).filter(|body| !body.faces.is_empty()).collect()
}

struct Builder<'a> {
    mesh: &'a Triangles<'a>,
    regions: &'a Regions,
    flatness: f64,
    /// How many borders meet at each position.
    border_counts: Vec<u32>,
    walked: Vec<bool>,
    /// The current shell's vertex at each position.
    vertices: FxHashMap<u32, VertexId>,
    /// The edge that the neighbour has made, by the last side that it replaces here.
    twin_edges: FxHashMap<usize, EdgeId>,
}

impl Builder<'_> {
    fn is_border(&self, side: usize) -> bool {
        self.mesh.twin(side).is_none_or(|twin| self.regions.of[twin / 3] != self.regions.of[side / 3])
    }

    fn add_face(&mut self, body: &mut Body, region: usize) {
        let members = &self.regions.members[region];
        let mut loops = Vec::new();
        for side in members.iter().flat_map(|&at| 3 * at..3 * at + 3) {
            if self.is_border(side) && !self.walked[side] {
                for ring in self.rings_from(side) {
                    loops.push(self.add_loop(body, ring));
                }
            }
        }
        if !loops.is_empty() {
            let run = self.mesh.run(members[0]);
            let colour = run.colour.filter(|&own| Some(own) != body.colour);
            let surface = Arc::new(Surface::Plane { frame: self.regions.planes[region] });
            body.add_face(Face { colour, tags: run.tags.clone(), ..Face::new(surface, loops, run.source) });
        }
    }

    /// Follows a border all around. Where it touches itself, it is cut into rings that do not.
    fn rings_from(&mut self, mut side: usize) -> Vec<Vec<usize>> {
        let (mut rings, mut path) = (Vec::new(), Vec::new());
        let mut places = FxHashMap::default();
        while !std::mem::replace(&mut self.walked[side], true) {
            places.insert(self.mesh.start(side), path.len());
            path.push(side);
            side = next(side);
            if let Some(&place) = places.get(&self.mesh.start(side)) {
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
        rings
    }

    fn add_loop(&mut self, body: &mut Body, mut ring: Vec<usize>) -> Loop {
        let first_corner =
            (0..ring.len()).find(|&i| self.turns(ring[(i + ring.len() - 1) % ring.len()], ring[i]));
        ring.rotate_left(first_corner.unwrap_or(0));
        let runs: Vec<&[usize]> = ring.chunk_by(|&a, &b| !self.turns(a, b)).collect();
        let mut coedges = Vec::with_capacity(runs.len());
        for run in runs {
            // Many slight turns can add up to a bend.
            let (start, end) = (self.mesh.point(run[0]), self.mesh.point(next(run[run.len() - 1])));
            let is_straight = start != end
                && run
                    .iter()
                    .all(|&side| distance_to_segment(self.mesh.point(side), start, end) <= self.flatness);
            coedges.extend(
                run.chunks(if is_straight { run.len() } else { 1 }).map(|sides| self.coedge(body, sides)),
            );
        }
        Loop { coedges }
    }

    /// Whether there must be a vertex between two sides that follow each other on a border.
    fn turns(&self, before: usize, after: usize) -> bool {
        let [a, b, c] = [before, after, next(after)].map(|side| self.mesh.point(side));
        self.border_counts[self.mesh.start(after) as usize] != 2
            || distance_to_segment(b, a, c) > self.flatness
    }

    fn coedge(&mut self, body: &mut Body, sides: &[usize]) -> Coedge {
        let (first, last) = (sides[0], sides[sides.len() - 1]);
        if let Some(edge) = self.twin_edges.remove(&last) {
            return Coedge::new(edge, false);
        }
        let [start, end] = [first, next(last)].map(|side| self.vertex(body, side));
        let coedge = body.add_edge(CurvePiece::segment(body[start], body[end]), start, end);
        self.twin_edges.extend(self.mesh.twin(first).map(|twin| (twin, coedge.edge)));
        coedge
    }

    fn vertex(&mut self, body: &mut Body, side: usize) -> VertexId {
        *self.vertices.entry(self.mesh.start(side)).or_insert_with(|| body.add_vertex(self.mesh.point(side)))
    }
}
