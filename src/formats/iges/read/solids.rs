//! Boundary representations: solids (186), shells (514), faces (510), loops (508), and their lists of
//! edges (504) and vertices (502).

use rustc_hash::FxHashMap;

use super::basis::Basis;
use super::visit::Visit;
use crate::formats::iges::syntax::{Fault, Id, Record};
use crate::geom::{Aabb, CurvePiece, Transform, Vec3};
use crate::model::Tags;
use crate::model::parallel::*;
use crate::model::{Body, Coedge, Face, Loop, Shell, ShellKind, VertexId};

/// A curve whose ends are this near its vertices, as a share of its size, runs from the one to the other.
const AT_VERTEX: f64 = 1e-4;
/// An edge from a vertex to itself that is shorter than this share of the model's size marks a pole.
const AT_POLE: f64 = 1e-7;

/// An edge's use in its own direction; nothing if it has no length.
type ListedEdge = Result<Option<Coedge>, Fault>;

struct Builder<'v, 'a> {
    visit: &'v mut Visit<'a>,
    body: Body,
    /// For each list that has been read, its first vertex and how many it has.
    vertices: FxHashMap<Id, (u32, usize)>,
    edges: FxHashMap<Id, Vec<ListedEdge>>,
    /// Around the vertices so far.
    extent: Aabb,
}

impl Visit<'_> {
    /// The body of a solid, or of a shell or face that stands alone.
    pub fn boundary_representation(&mut self, id: Id, outer: &Transform) -> Result<Body, Fault> {
        let (file, map) = (self.file, self.context.placement(id, outer)?);
        let (vertices, edges) = Default::default();
        let mut builder =
            Builder { visit: self, body: Body::default(), vertices, edges, extent: Aabb::EMPTY };
        match file.entry(id).kind {
            186 => {
                let record = file.record(id)?;
                builder.shell(file.pointer(&record, 1)?, ShellKind::Outer, agrees(&record, 2)?, &map)?;
                for at in (0..record.count(3)?).map(|void| 4 + 2 * void) {
                    builder.shell(
                        file.pointer(&record, at)?,
                        ShellKind::Void,
                        agrees(&record, at + 1)?,
                        &map,
                    )?;
                }
            }
            514 => builder.shell(id, ShellKind::Open, true, outer)?,
            _ => builder.faces(&[(id, true)], None, outer),
        }
        let mut body = builder.body;
        body.shells.retain(|shell| !shell.faces.is_empty());
        Ok(body)
    }
}

/// An orientation flag.
fn agrees(record: &Record, index: usize) -> Result<bool, Fault> {
    Ok(record.real(index)? != 0.0)
}

impl Builder<'_, '_> {
    fn record(&self, id: Id, kind: u32, name: &str) -> Result<Record, Fault> {
        if self.visit.file.entry(id).kind == kind {
            self.visit.file.record(id)
        } else {
            Err(self.visit.wrong_kind(id, name))
        }
    }

    fn shell(&mut self, id: Id, kind: ShellKind, is_forward: bool, outer: &Transform) -> Result<(), Fault> {
        let record = self.record(id, 514, "a shell")?;
        let face = |at| Ok((self.visit.file.pointer(&record, at)?, agrees(&record, at + 1)? == is_forward));
        let faces: Vec<_> =
            (0..record.count(1)?).map(|index| face(2 + 2 * index)).collect::<Result<_, Fault>>()?;
        self.body.shells.push(Shell { kind, faces: Vec::new() });
        self.faces(&faces, Some(id), &self.visit.context.placement(id, outer)?);
        Ok(())
    }

    /// Adds faces, each with whether its normal is its surface's. One that fails costs that face alone.
    fn faces(&mut self, faces: &[(Id, bool)], shell: Option<Id>, map: &Transform) {
        let (context, this) = (self.visit.context, &*self);
        let read = |&(id, _): &(Id, bool)| {
            let mut visit = context.visit();
            let found = this.record(id, 510, "a face").and_then(|record| {
                let surface = context.file.pointer(&record, 1)?;
                Ok((visit.surface(surface, map)?, surface, record))
            });
            (found, visit.report)
        };
        let surfaces: Vec<_> = faces.par_iter().map(read).collect();
        for (&(id, is_forward), (found, notes)) in faces.iter().zip(surfaces) {
            self.visit.report.append(notes);
            let face = found.and_then(|(basis, surface, record)| {
                let colour =
                    [Some(id), Some(surface), shell].into_iter().flatten().find_map(|id| context.colour(id));
                // Exporters blank the pieces of a solid that is seen.
                let tags = Tags::new(context.name(id).unwrap_or_default(), false, context.levels(id));
                Ok(Face { colour, tags, ..self.face(&record, basis, map)? })
            });
            if let Some(mut face) = self.visit.or_lost("a face", face) {
                if !is_forward {
                    face.flip();
                }
                self.body.add_face(face);
            }
        }
    }

    fn face(&mut self, record: &Record, basis: Basis, map: &Transform) -> Result<Face, Fault> {
        let mut loops = Vec::new();
        for index in 0..record.count(2)? {
            let mut ring = self.ring(self.visit.file.pointer(record, 4 + index)?, map)?;
            if map.mirrors() {
                ring.reverse();
            }
            loops.extend((!ring.coedges.is_empty()).then_some(ring));
        }
        let same_sense = basis.plane.mirrors() == map.mirrors();
        if loops.is_empty() && basis.limits.is_some() {
            loops.push(self.body.add_rectangle_loop(&basis.surface, basis.ranges()));
            if !same_sense {
                loops[0].reverse();
            }
        }
        Ok(Face { same_sense, ..Face::new(basis.surface, loops, record.id.source()) })
    }

    /// Entity 508. Its parameter curves are passed over, as every edge has a curve in space; so are vertices
    /// that stand for a pole.
    fn ring(&mut self, id: Id, map: &Transform) -> Result<Loop, Fault> {
        let record = self.record(id, 508, "a loop")?;
        let (mut coedges, mut at) = (Vec::new(), 2);
        for _ in 0..record.count(1)? {
            if record.real(at)? == 0.0 {
                let list = self.visit.file.pointer(&record, at + 1)?;
                if !self.edges.contains_key(&list) {
                    let edges = self.edge_list(list, map)?;
                    self.edges.insert(list, edges);
                }
                let listed = self.edges[&list].get((record.real(at + 2)? as usize).wrapping_sub(1));
                if let Some(coedge) =
                    listed.ok_or_else(|| id.fault("it names an edge that is not in its list"))?.clone()?
                {
                    coedges.push(Coedge::new(coedge.edge, coedge.forward == agrees(&record, at + 3)?));
                }
            }
            at += 5 + 2 * record.count(at + 4)?;
        }
        Ok(Loop { coedges })
    }

    /// Entity 504.
    fn edge_list(&mut self, id: Id, map: &Transform) -> Result<Vec<ListedEdge>, Fault> {
        let (record, context) = (self.record(id, 504, "an edge list")?, self.visit.context);
        let places = (0..record.count(1)?).map(|index| 2 + 5 * index);
        let ends: Vec<_> = places
            .map(|at| Ok([self.vertex(&record, at + 1, map)?, self.vertex(&record, at + 3, map)?]))
            .collect();
        let body = &self.body;
        let read = |(index, ends): (usize, Result<[VertexId; 2], Fault>)| {
            let mut visit = context.visit();
            let found = ends.and_then(|ends| {
                let whole = visit.curve(context.file.pointer(&record, 2 + 5 * index)?, map)?;
                Ok((between(whole, ends.map(|end| body[end])), ends))
            });
            (found, visit.report)
        };
        let pieces: Vec<_> = ends.into_par_iter().enumerate().map(read).collect();
        let shortest = AT_POLE * self.extent.size();
        let add = |(found, notes): (Result<(CurvePiece, [VertexId; 2]), Fault>, _)| {
            self.visit.report.append(notes);
            let (piece, [start, end]) = found?;
            let is_point = self.body[start] == self.body[end] && piece.rough_size() <= shortest;
            Ok((!is_point).then(|| self.body.add_edge(piece, start, end)))
        };
        Ok(pieces.into_iter().map(add).collect())
    }

    /// The vertex that a pointer to a list (502) and a number in it stand for.
    fn vertex(&mut self, record: &Record, at: usize, map: &Transform) -> Result<VertexId, Fault> {
        let list = self.visit.file.pointer(record, at)?;
        if !self.vertices.contains_key(&list) {
            let points = self.record(list, 502, "a vertex list")?;
            let (first, count) = (self.body.vertices.len() as u32, points.count(1)?);
            for coordinates in points.list(2, 3 * count)?.chunks(3) {
                let point = map.point(Vec3::from_row_slice(coordinates));
                self.extent = self.extent.with(point);
                self.body.add_vertex(point);
            }
            self.vertices.insert(list, (first, count));
        }
        let ((first, count), number) = (self.vertices[&list], record.real(at + 1)? as usize);
        let is_listed = (1..=count).contains(&number);
        is_listed
            .then(|| VertexId(first + number as u32 - 1))
            .ok_or_else(|| record.id.fault("it names a vertex that is not in its list"))
    }
}

/// The stretch of a curve between an edge's vertices: the whole of it, if the file keeps to the standard.
fn between(whole: CurvePiece, [start, end]: [Vec3; 2]) -> CurvePiece {
    let (first, last, size) = (whole.start(), whole.end(), whole.rough_size());
    let forward = (first - start).norm().max((last - end).norm());
    let backward = (first - end).norm().max((last - start).norm());
    if forward.min(backward) <= AT_VERTEX * size || size == 0.0 {
        return if forward <= 2.0 * backward || forward <= AT_VERTEX * size {
            whole
        } else {
            whole.reversed()
        };
    }
    if (first - last).norm() <= AT_VERTEX * size {
        return whole.curve.piece_between(start, end);
    }
    let [from, to] = [start, end].map(|vertex| whole.curve.nearest(vertex, whole.range()));
    if from == to { whole } else { CurvePiece { from, to, ..whole } }
}
