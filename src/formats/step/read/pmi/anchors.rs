//! Which instances stand for something that the model has.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use crate::formats::step::read::assembly::PartPlan;
use crate::formats::step::read::entity_of;
use crate::formats::step::read::faces::EdgeKey;
use crate::formats::step::read::geometry::Geometry;
use crate::formats::step::read::links::defined_by;
use crate::formats::step::read::representation::Representation;
use crate::formats::step::read::units::{self, Units};
use crate::formats::step::syntax::{ExchangeFile, Id, Kind};
use crate::model::pmi::Anchor;
use crate::model::{Part, Source, Unit};

/// An anchor with the source of its part.
type Found = (Source, Anchor);

pub(super) struct Anchors<'a> {
    file: &'a ExchangeFile<'a>,
    plans: &'a [PartPlan],
    parts: &'a [Part],
    known: FxHashMap<Id, Found>,
    /// The parts' edges and vertices. Finding them means reading all faces again, and few files need it.
    topology: OnceCell<FxHashMap<Id, Found>>,
}

impl<'a> Anchors<'a> {
    pub fn new(file: &'a ExchangeFile<'a>, plans: &'a [PartPlan], parts: &'a [Part]) -> Self {
        let (mut known, mut contexts) = (FxHashMap::default(), FxHashMap::<Id, Option<Source>>::default());
        for (plan, part) in plans.iter().zip(parts).filter(|(plan, _)| plan.foreign.is_none()) {
            let mut add = |id, anchor| _ = known.entry(id).or_insert((part.source, anchor));
            for &id in &plan.representations {
                add(id, Anchor::Representation);
                if let Ok(shape) = Representation::read(file, id) {
                    let owner = contexts.entry(shape.context).or_insert(Some(part.source));
                    *owner = owner.filter(|&owner| owner == part.source);
                }
            }
            add(plan.source, Anchor::Definition);
            for item in plan.items.iter().filter(|item| file.kind(item.id) == Kind::GeometricSet) {
                add(
                    item.id,
                    Anchor::Items(members(file, item.id, Kind::GeometricSet).map(Source::Entity).collect()),
                );
            }
            let faces = part
                .bodies
                .iter()
                .flat_map(|body| body.faces.iter().map(|face| face.source).chain([body.source]));
            let runs = part
                .meshes
                .iter()
                .flat_map(|mesh| mesh.runs.iter().map(|run| run.source).chain([mesh.source]));
            let free =
                part.curves.iter().map(|own| own.source).chain(part.points.iter().map(|own| own.source));
            for id in faces.chain(runs).chain(free).filter_map(entity_of) {
                add(id, Anchor::Items(vec![Source::Entity(id)]));
            }
        }
        for (id, owner) in contexts {
            let unit = units::context(file, id).ok().and_then(|context| Unit::of_size(context.length?));
            known.extend(owner.map(|owner| (id, (owner, Anchor::Context(unit)))));
        }
        Self { file, plans, parts, known, topology: OnceCell::new() }
    }

    pub fn of(&self, id: Id) -> Option<Found> {
        let file = self.file;
        match file.kind(id) {
            _ if self.known.contains_key(&id) => self.known.get(&id).cloned(),
            Kind::DefinitionShape => match self.known.get(&defined_by(&file.get(id).ok()?).ok()?)? {
                (part, Anchor::Definition) => Some((*part, Anchor::DefinitionShape)),
                _ => None,
            },
            Kind::FaceSet | Kind::ClosedShell => {
                let part = self.known.get(&members(file, id, Kind::FaceSet).next()?)?.0;
                Some((part, Anchor::Items(members(file, id, Kind::FaceSet).map(Source::Entity).collect())))
            }
            Kind::VertexPoint | Kind::EdgeCurve | Kind::OrientedEdge => self.edge_or_vertex(id).cloned(),
            Kind::Path | Kind::EdgeLoop => {
                let (mut owner, mut pieces) = (None, Vec::new());
                for member in members(file, id, Kind::Path) {
                    let (part, Anchor::Edges(own)) = self.edge_or_vertex(member)? else { return None };
                    owner = Some(*part);
                    pieces.extend(own.iter().cloned());
                }
                Some((owner?, Anchor::Edges(pieces)))
            }
            _ => None,
        }
    }

    fn edge_or_vertex(&self, mut id: Id) -> Option<&Found> {
        if self.file.kind(id) == Kind::OrientedEdge {
            id = self.file.get(id).ok()?.own(Kind::OrientedEdge).ok()?.reference().ok()?;
        }
        self.topology.get_or_init(|| self.all_edges_and_vertices()).get(&id)
    }

    fn all_edges_and_vertices(&self) -> FxHashMap<Id, Found> {
        let mut found = FxHashMap::default();
        for (plan, part) in self.plans.iter().zip(self.parts) {
            let units: FxHashMap<Id, Units> = plan.items.iter().map(|item| (item.id, item.units)).collect();
            for body in &part.bodies {
                let Some(&units) = entity_of(body.source).and_then(|id| units.get(&id)) else { continue };
                let geometry = Geometry::new(self.file, units);
                let faces = body.faces.iter().filter_map(|face| geometry.face(entity_of(face.source)?).ok());
                for (key, _) in faces.flat_map(|face| face.loops).flatten() {
                    if let (EdgeKey::Entity(id), Ok(edge)) = (key, geometry.edge(key)) {
                        found.extend(
                            edge.vertices.map(|(id, point)| (id, (part.source, Anchor::Vertex(point)))),
                        );
                        found.insert(id, (part.source, Anchor::Edges(vec![edge.piece])));
                    }
                }
            }
        }
        found
    }
}

fn members(file: &ExchangeFile, id: Id, kind: Kind) -> impl Iterator<Item = Id> + use<> {
    file.get(id).and_then(|entity| entity.own(kind)?.references()).unwrap_or_default().into_iter()
}
