//! Solids and shells, with their edges and vertices shared.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::faces::{EdgeKey, FileEdge, FileFace};
use super::geometry::Geometry;
use super::item_reader::ItemReader;
use super::surfaces::other_sheet;
use crate::formats::step::syntax::{Entity, Fault, Id, Kind, Parsed};
use crate::geom::{SAME_POINT, Surface, Vec3};
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;
use crate::model::{Body, Coedge, Face, Loop, Report, Shell, ShellKind, Source, VertexId};

/// The fewest faces or edges in a task. One spline can take as long as a thousand planes, so they are few.
const ITEMS_A_TASK: usize = 2;

/// A shell as the file gives it.
pub(super) struct FileShell {
    pub id: Id,
    pub kind: ShellKind,
    pub faces: Vec<Id>,
    pub forward: bool,
}

impl ItemReader<'_> {
    pub fn solid(&self, entity: &Entity, report: &mut Report) -> Parsed<Body> {
        let mut shells = vec![self.shell(entity.own(Kind::Solid)?.reference()?, ShellKind::Outer)?];
        if entity.kind == Kind::SolidWithVoids {
            for id in entity.own(Kind::SolidWithVoids)?.references()? {
                shells.push(self.shell(id, ShellKind::Void)?);
            }
        }
        Ok(self.body(entity, &shells, report))
    }

    pub fn shell(&self, id: Id, kind: ShellKind) -> Parsed<FileShell> {
        let (mut entity, mut forward) = (self.file.get(id)?, true);
        if matches!(entity.kind, Kind::OrientedOpenShell | Kind::OrientedClosedShell) {
            let mut own = entity.own(entity.kind)?;
            entity = self.file.get(own.reference()?)?;
            forward = own.flag()?;
        }
        if !matches!(entity.kind, Kind::FaceSet | Kind::ClosedShell) {
            return Err(entity.is_not("a shell"));
        }
        Ok(FileShell { id: entity.id, kind, faces: entity.own(Kind::FaceSet)?.references()?, forward })
    }

    /// Reads items in parallel, in batches of at least `min_len` that each have a reader of geometry.
    fn read_each<T: Sync, R: Send>(
        &self,
        items: &[T],
        min_len: usize,
        read: impl Fn(&mut Geometry, &T) -> R + Sync,
    ) -> Vec<R> {
        batches(items, min_len).par_flat_map(|batch| {
            let mut geometry = self.geometry();
            Vec::from_iter(batch.iter().map(|item| read(&mut geometry, item)))
        })
    }

    /// The body of those shells, less the faces that cannot be read.
    pub fn body(&self, entity: &Entity, shells: &[FileShell], report: &mut Report) -> Body {
        checkpoint();
        let read_faces =
            |shell: &FileShell| self.read_each(&shell.faces, ITEMS_A_TASK, |geometry, &id| geometry.face(id));
        let faces: Vec<Vec<Parsed<FileFace>>> = shells.iter().map(read_faces).collect();

        // Read each edge once, however many loops use it.
        let rings = || faces.iter().flatten().flatten().flat_map(|face| &face.loops);
        let usual_count = rings().map(Vec::len).sum::<usize>() / 2;
        let mut keys = Vec::with_capacity(usual_count);
        let mut places = FxHashMap::with_capacity_and_hasher(usual_count, Default::default());
        for &(key, _) in rings().flatten() {
            places.entry(key).or_insert_with(|| {
                keys.push(key);
                keys.len() - 1
            });
        }
        let edges: Vec<Parsed<FileEdge>> =
            self.read_each(&keys, ITEMS_A_TASK, |geometry, &key| geometry.edge(key));

        let pcurves_of = |geometry: &mut Geometry, face: &Parsed<FileFace>| {
            let Ok(face @ FileFace { free_form: Some(basis), .. }) = face else { return Vec::new() };
            let pcurve = |&(key, forward): &(EdgeKey, bool)| {
                let (EdgeKey::Entity(id), Ok(edge)) = (key, &edges[places[&key]]) else { return None };
                let pcurve = geometry.pcurve(id, &edge.piece, *basis, &face.surface)?;
                Some(Arc::new(if forward { pcurve } else { pcurve.reversed() }))
            };
            face.loops.iter().flatten().map(pcurve).collect()
        };
        let pcurves: Vec<Vec<_>> = faces
            .iter()
            .map(|faces| {
                let has_any = faces.iter().flatten().any(|face| face.free_form.is_some());
                let least = if has_any { ITEMS_A_TASK } else { usize::MAX };
                self.read_each(faces, least, pcurves_of)
            })
            .collect();

        checkpoint();
        let mut assembler = Assembler {
            body: Body {
                edges: Vec::with_capacity(edges.len()),
                faces: Vec::with_capacity(faces.iter().map(Vec::len).sum()),
                ..self.empty_body(entity)
            },
            added: vec![None; edges.len()],
            vertices: FxHashMap::with_capacity_and_hasher(edges.len(), Default::default()),
            has_faults: edges.iter().any(Result::is_err),
            places,
            edges,
        };
        for ((shell, faces), pcurves) in shells.iter().zip(faces).zip(pcurves) {
            assembler.body.shells.push(Shell { kind: shell.kind, faces: Vec::with_capacity(faces.len()) });
            for ((&id, face), pcurves) in shell.faces.iter().zip(faces).zip(pcurves) {
                match face.and_then(|face| assembler.face(face)) {
                    Ok((own_id, mut face)) => {
                        let coedges = face.loops.iter_mut().flat_map(|ring| &mut ring.coedges);
                        coedges.zip(pcurves).for_each(|(coedge, pcurve)| coedge.pcurve = pcurve);
                        face.colour =
                            [id, own_id, shell.id].into_iter().find_map(|id| self.colours.of_surface(id));
                        let name = self.file.get(own_id).map(|own| own.item_name()).unwrap_or_default();
                        face.tags = self.marks.tags(name, &[id, own_id, shell.id]);
                        if !shell.forward {
                            face.flip();
                        }
                        assembler.body.add_face(face);
                    }
                    Err(fault) => self.lose(report, id, "face", &fault),
                }
            }
        }
        assembler.body.gather_tags();
        assembler.body
    }

    pub fn empty_body(&self, entity: &Entity) -> Body {
        let colour = self.colours.of_surface(entity.id);
        let tags = self.marks.tags(String::new(), &[entity.id]);
        Body { name: entity.item_name(), colour, source: Source::Entity(entity.id), tags, ..Body::default() }
    }
}

/// Numbers the edges and vertices of a body as its faces come to use them.
struct Assembler {
    body: Body,
    places: FxHashMap<EdgeKey, usize>,
    edges: Vec<Parsed<FileEdge>>,
    has_faults: bool,
    /// Each edge's use from its first vertex to its second, once it is in the body.
    added: Vec<Option<Coedge>>,
    vertices: FxHashMap<Id, VertexId>,
}

impl Assembler {
    fn face(&mut self, found: FileFace) -> Parsed<(Id, Face)> {
        let mut faults =
            found.loops.iter().flatten().filter_map(|(key, _)| self.edges[self.places[key]].as_ref().err());
        if self.has_faults
            && let Some(fault) = faults.next()
        {
            return Err(fault.clone());
        }
        let mut loops = Vec::with_capacity(found.loops.len());
        for ring in &found.loops {
            let mut coedges = Vec::with_capacity(ring.len());
            for &(key, forward) in ring {
                coedges.push(self.coedge(key, forward)?);
            }
            loops.push(Loop { coedges });
        }
        let FileFace { id, surface, same_sense, lone_points, .. } = found;
        let mut face = Face { same_sense, ..Face::new(surface, loops, Source::Entity(id)) };
        choose_sheet(&self.body, &mut face, lone_points);
        Ok((id, face))
    }

    fn coedge(&mut self, key: EdgeKey, forward: bool) -> Result<Coedge, Fault> {
        let place = self.places[&key];
        let edge = self.edges[place].as_ref().map_err(Fault::clone)?;
        let along = self.added[place].get_or_insert_with(|| {
            let [start, end] = edge
                .vertices
                .map(|(id, point)| *self.vertices.entry(id).or_insert_with(|| self.body.add_vertex(point)));
            self.body.add_edge(edge.piece.clone(), start, end)
        });
        Ok(Coedge::new(along.edge, along.forward == forward))
    }
}

/// Moves a face to the other sheet of its cone or self-crossing torus, if that is where its edges lie.
fn choose_sheet(body: &Body, face: &mut Face, mut points: Vec<Vec3>) {
    let Some(other) = other_sheet(&face.surface) else { return };
    points
        .extend(face.coedges().map(|used| &body[used.edge]).map(|edge| edge.curve.point(edge.range.at(0.5))));
    let miss = |surface: &Surface| {
        points.iter().filter_map(|&point| surface.distance_by_formula(point)).sum::<f64>()
    };
    // Points where the sheets meet miss both by round-off alone.
    let noise = SAME_POINT * points.iter().map(|point| point.amax()).sum::<f64>();
    if 2.0 * miss(&other) + noise < miss(&face.surface) {
        face.surface = Arc::new(other);
        face.same_sense = !face.same_sense;
    }
}
