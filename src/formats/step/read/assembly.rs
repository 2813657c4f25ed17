//! The tree of products. It is walked with a stack of its own, so its depth costs the thread's nothing.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::colours::Colours;
use super::external::{Anchored, Foreign};
use super::geometry::Geometry;
use super::links::Links;
use super::representation::with_siblings;
use super::units::{Context, Units};
use crate::formats::step::syntax::{ExchangeFile, Fault, Id, Kind, Parsed};
use crate::geom::Transform;
use crate::model::{Colour, Instance, PartId, Report, Source};

/// A part whose geometry is not read yet.
#[derive(Default)]
pub(super) struct PartPlan {
    pub name: String,
    pub source: Id,
    /// Those that are its shape, without those of its aspects.
    pub representations: Vec<Id>,
    pub items: Vec<PlannedItem>,
    pub children: Vec<Instance>,
    /// The files that the part refers to; they may hold its shape.
    pub documents: Vec<Id>,
    /// The document's part, if this is one of another file.
    pub foreign: Option<PartId>,
}

pub(super) struct PlannedItem {
    pub id: Id,
    pub representation: Id,
    pub units: Units,
    /// Whether it came through an aspect of the shape.
    pub is_aspect: bool,
}

/// A plan whose components are not planned yet.
#[derive(Default)]
pub(super) struct Draft {
    pub plan: PartPlan,
    pub components: VecDeque<Component>,
    /// The items that have been met.
    pub seen: FxHashSet<Id>,
}

/// An instance of a part that may not be planned yet.
pub(super) struct Component {
    /// The usage, mapped item or relationship that places it.
    pub link: Id,
    /// A product definition, or a representation that belongs to none.
    pub target: Id,
    pub name: String,
    pub transform: Transform,
    pub colour: Option<Colour>,
}

impl Component {
    pub fn new(link: Id, target: Id, transform: Transform) -> Self {
        Self { link, target, name: String::new(), transform, colour: None }
    }
}

pub(super) struct Planner<'a> {
    pub file: &'a ExchangeFile<'a>,
    pub links: &'a Links,
    pub colours: &'a Colours,
    foreign: &'a Foreign,
    pub report: &'a mut Report,
    /// For contexts that name no unit of length.
    pub default_length: f64,
    /// Children before parents.
    pub parts: Vec<PartPlan>,
    /// By product definition or representation; `None` while the part is being planned.
    planned: FxHashMap<Id, Option<PartId>>,
    pub contexts: FxHashMap<Id, Units>,
    /// That of the first representation with geometry.
    pub main_context: Option<Context>,
    /// The items of all products' own shapes and of construction geometry, once they have been needed.
    pub held_items: Option<FxHashSet<Id>>,
    max_depth: usize,
}

impl<'a> Planner<'a> {
    pub fn new(
        file: &'a ExchangeFile,
        links: &'a Links,
        colours: &'a Colours,
        foreign: &'a Foreign,
        default_length: f64,
        max_depth: usize,
        report: &'a mut Report,
    ) -> Self {
        let (parts, planned, contexts, main_context, held_items) = Default::default();
        Self {
            file,
            links,
            colours,
            foreign,
            report,
            default_length,
            parts,
            planned,
            contexts,
            main_context,
            held_items,
            max_depth,
        }
    }

    /// Plans every product, and gives those that nothing places.
    pub fn roots(&mut self) -> Vec<Instance> {
        let mut tops = self.plan_all(self.links.products.iter().copied());
        if self.parts.iter().all(|part| part.documents.is_empty() && part.foreign.is_none())
            && self.main_context.is_none()
        {
            // Without products that have geometry, the representations themselves are the shapes.
            let (file, links) = (self.file, self.links);
            let mut covered = FxHashSet::default();
            let shapes = file.all(&[Kind::ShapeRepresentation]).map(|entity| entity.id).filter(|&id| {
                let new = !covered.contains(&id) && links.owners.of(id).is_empty();
                if new {
                    covered.extend(with_siblings(file, links, id, &[id]));
                }
                new
            });
            tops.extend(self.plan_all(shapes));
        }
        let placed: FxHashSet<PartId> =
            self.parts.iter().flat_map(|part| &part.children).map(|child| child.part).collect();
        tops.into_iter().filter(|part| !placed.contains(part)).map(Instance::in_place).collect()
    }

    fn plan_all(&mut self, ids: impl Iterator<Item = Id>) -> Vec<PartId> {
        ids.filter_map(|id| self.attempt(id, "product", |planner| planner.part(id))).collect()
    }

    /// The work's result; or nothing, with a note that instance `id`, a `what`, is lost.
    pub fn attempt<T>(&mut self, id: Id, what: &str, work: impl FnOnce(&mut Self) -> Parsed<T>) -> Option<T> {
        work(self).map_err(|fault| super::lose(self.file, self.report, id, what, &fault)).ok()
    }

    /// The part for a product definition, or for a representation that belongs to none.
    fn part(&mut self, id: Id) -> Parsed<PartId> {
        if let Some(part) = self.known_part(id, 0)? {
            return Ok(part);
        }
        let (mut draft, mut parents) = (self.begin(id), Vec::new());
        loop {
            let Some(component) = draft.components.pop_front() else {
                let part = self.finish(draft.plan);
                match parents.pop() {
                    Some(parent) => draft = parent,
                    None => return Ok(part),
                }
                continue;
            };
            let Component { link, target, transform, colour, .. } = component;
            match self.attempt(link, "component", |planner| planner.known_part(target, parents.len() + 1)) {
                Some(Some(part)) => {
                    let (name, source) = (component.name, Source::Entity(link));
                    draft.plan.children.push(Instance {
                        name,
                        source,
                        transform,
                        colour,
                        ..Instance::in_place(part)
                    })
                }
                Some(None) => {
                    draft.components.push_front(component);
                    parents.push(std::mem::replace(&mut draft, self.begin(target)));
                }
                None => {}
            }
        }
    }

    /// `None` if the part is still to be planned, at that many levels below the top.
    fn known_part(&mut self, id: Id, depth: usize) -> Parsed<Option<PartId>> {
        match (self.planned.get(&id), self.foreign(id)?) {
            (Some(Some(part)), _) => Ok(Some(*part)),
            (Some(None), _) => Err(Fault::new(id, "the assembly contains itself")),
            (None, Some(Anchored::Product(part) | Anchored::Shape(part, _))) => {
                Ok(Some(self.finish(PartPlan { source: id, foreign: Some(part), ..PartPlan::default() })))
            }
            _ if depth >= self.max_depth => {
                Err(Fault::new(id, "the assembly nests deeper than Options::max_depth"))
            }
            _ => self.file.get(id).map(|_| None),
        }
    }

    fn begin(&mut self, id: Id) -> Draft {
        self.planned.insert(id, None);
        self.draft(id)
    }

    fn finish(&mut self, plan: PartPlan) -> PartId {
        let part = PartId(self.parts.len());
        self.planned.insert(plan.source, Some(part));
        self.parts.push(plan);
        part
    }

    /// What the number stands for, if it is a reference to another file.
    pub fn foreign(&self, id: Id) -> Parsed<Option<Anchored>> {
        self.foreign.get(&id).cloned().transpose().map_err(|cause| Fault::new(id, cause))
    }

    /// What other files can take from this one, by name. The parts are places in [`Planner::parts`].
    pub fn anchors(&mut self) -> FxHashMap<String, Anchored> {
        let file = self.file;
        file.anchors.iter().filter_map(|(name, id)| Some((name.clone(), self.anchored(*id)?))).collect()
    }

    fn anchored(&mut self, id: Id) -> Option<Anchored> {
        let unscaled = Units { length: 1.0, angle: 1.0 };
        if let Ok(placement) = Geometry::new(self.file, unscaled).transform(id) {
            return Some(Anchored::Placement(placement));
        }
        let part = self.planned.get(&self.owner_or_itself(id, Id::MAX)).copied().flatten()?;
        Some(
            self.items_and_units(id)
                .map_or(Anchored::Product(part), |(_, units)| Anchored::Shape(part, units)),
        )
    }
}
