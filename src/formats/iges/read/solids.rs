//! Boundary representations: solids (186), shells (514), faces (510), loops (508), and their lists of
//! edges (504) and vertices (502).

use rustc_hash::FxHashMap;

use super::basis::Basis;
use super::visit::Visit;
use crate::formats::iges::syntax::{Fault, Id, Record};
use crate::geom::{Aabb, CurvePiece, SharedSorts, Transform, Vec3};
use crate::model::Tags;
use crate::model::parallel::*;
use crate::model::{Body, Coedge, Face, Loop, Shell, ShellKind, VertexId};

/// A curve whose ends are this near its vertices, as a share of its size, runs from the one to the other.
const AT_VERTEX: f64 = 1e-4;
/// An edge from a vertex to itself that is shorter than this share of the model's size marks a pole.
const AT_POLE: f64 = 1e-7;

/// An edge's use in its own direction; nothing if it has no length.
type ListedEdge = Result<Option<Coedge>, Fault>;
/// A list of edges or vertices, and a number in it.
type Listed = (Id, usize);
/// The edges of a loop, and whether it runs with each.
type ListedLoop = Vec<(Listed, bool)>;

/// Only what the faces use is read from the lists, since one list may serve all the bodies of a file.
struct Builder<'v, 'a> {
    visit: &'v mut Visit<'a>,
    body: Body,
    vertices: FxHashMap<Listed, VertexId>,
    edges: FxHashMap<Listed, ListedEdge>,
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

impl<'a> Builder<'_, 'a> {
    /// A list of edges or vertices, which is parsed once for the whole file.
    fn list(&self, id: Id, kind: u32, name: &str) -> Result<&'a Record, Fault> {
        let (file, lists) = (self.visit.file, &self.visit.context.lists);
        let list = lists.get(&id).filter(|_| file.entry(id).kind == kind);
        let list = list.ok_or_else(|| self.visit.wrong_kind(id, name))?;
        list.get_or_init(|| file.record(id)).as_ref().map_err(Fault::clone)
    }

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
                let basis = visit.surface(surface, map)?;
                let ring = |index| this.ring(context.file.pointer(&record, 4 + index)?);
                let loops: Vec<ListedLoop> = (0..record.count(2)?).map(ring).collect::<Result<_, _>>()?;
                Ok((basis, surface, loops))
            });
            (found, visit.report)
        };
        let surfaces: Vec<_> = faces.iter().par_map(read);
        let loops = surfaces.iter().flat_map(|(found, _)| found).flat_map(|found| &found.2);
        self.add_edges(loops.flatten().map(|used| used.0).collect(), map);
        for (&(id, is_forward), (found, notes)) in faces.iter().zip(surfaces) {
            self.visit.report.append(notes);
            let face = found.and_then(|(basis, surface, loops)| {
                let colour =
                    [Some(id), Some(surface), shell].into_iter().flatten().find_map(|id| context.colour(id));
                // Exporters blank the pieces of a solid that is seen.
                let tags = Tags::new(
                    context.properties.name(id).unwrap_or_default(),
                    false,
                    context.properties.levels(id),
                );
                Ok(Face { colour, tags, ..self.face(id, &loops, basis, map)? })
            });
            if let Some(mut face) = self.visit.or_lost("a face", face) {
                if !is_forward {
                    face.flip();
                }
                self.body.add_face(face);
            }
        }
    }

    fn face(&mut self, id: Id, listed: &[ListedLoop], basis: Basis, map: &Transform) -> Result<Face, Fault> {
        let mut loops = Vec::new();
        for uses in listed {
            let mut ring = Loop::default();
            for (edge, agrees) in uses {
                let along = self.edges[edge].clone()?;
                ring.coedges.extend(along.map(|along| Coedge::new(along.edge, along.forward == *agrees)));
            }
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
        Ok(Face { same_sense, ..Face::new(basis.surface, loops, id.source()) })
    }

    /// Entity 508. Its parameter curves are passed over, as every edge has a curve in space; so are vertices
    /// that stand for a pole.
    fn ring(&self, id: Id) -> Result<ListedLoop, Fault> {
        let record = self.record(id, 508, "a loop")?;
        let (mut uses, mut at) = (Vec::new(), 2);
        for _ in 0..record.count(1)? {
            if record.real(at)? == 0.0 {
                let (list, number) =
                    (self.visit.file.pointer(&record, at + 1)?, record.real(at + 2)? as usize);
                if !(1..=self.list(list, 504, "an edge list")?.count(1)?).contains(&number) {
                    return Err(id.fault("it names an edge that is not in its list"));
                }
                uses.push(((list, number), agrees(&record, at + 3)?));
            }
            at += 5 + 2 * record.count(at + 4)?;
        }
        Ok(uses)
    }

    /// Reads those of the edges that are new, from their lists (504).
    fn add_edges(&mut self, mut wanted: Vec<Listed>, map: &Transform) {
        wanted.retain(|edge| !self.edges.contains_key(edge));
        wanted.sort_with(|a, b| (a.0.index(), a.1).cmp(&(b.0.index(), b.1)));
        wanted.dedup();
        let context = self.visit.context;
        let entry = |&(list, number): &Listed| {
            let (record, at) = (self.list(list, 504, "an edge list")?, 5 * number - 3);
            let ends = [self.vertex(record, at + 1, map)?, self.vertex(record, at + 3, map)?];
            Ok((context.file.pointer(record, at)?, ends))
        };
        let entries: Vec<Result<(Id, [VertexId; 2]), Fault>> = wanted.iter().map(entry).collect();
        let body = &self.body;
        let read = |entry: Result<(Id, [VertexId; 2]), Fault>| {
            let mut visit = context.visit();
            let found = entry.and_then(|(curve, ends)| {
                Ok((between(visit.curve(curve, map)?, ends.map(|end| body[end])), ends))
            });
            (found, visit.report)
        };
        let pieces: Vec<_> = entries.into_iter().par_map(read);
        let shortest = AT_POLE * self.extent.size();
        for (edge, (found, notes)) in wanted.into_iter().zip(pieces) {
            self.visit.report.append(notes);
            let added = found.map(|(piece, [start, end])| {
                let is_point = self.body[start] == self.body[end] && piece.rough_size() <= shortest;
                (!is_point).then(|| self.body.add_edge(piece, start, end))
            });
            self.edges.insert(edge, added);
        }
    }

    /// The vertex that a pointer to a list (502) and a number in it stand for.
    fn vertex(&mut self, record: &Record, at: usize, map: &Transform) -> Result<VertexId, Fault> {
        let key @ (list, number) = (self.visit.file.pointer(record, at)?, record.real(at + 1)? as usize);
        if let Some(&known) = self.vertices.get(&key) {
            return Ok(known);
        }
        let points = self.list(list, 502, "a vertex list")?;
        if !(1..=points.count(1)?).contains(&number) {
            return Err(record.id.fault("it names a vertex that is not in its list"));
        }
        let point = map.point(Vec3::from_row_slice(points.list(3 * number - 1, 3)?));
        self.extent = self.extent.with(point);
        Ok(*self.vertices.entry(key).or_insert(self.body.add_vertex(point)))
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
