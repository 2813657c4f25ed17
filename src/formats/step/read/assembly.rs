//! The tree of products: which items each part holds, and where its children go.

use rustc_hash::{FxHashMap, FxHashSet};

use super::colours::Colours;
use super::geometry::Geometry;
use super::links::{Links, Relationship, Usage};
use super::units::{self, Context, Units};
use crate::formats::step::syntax::{ExchangeFile, Fault, Id, Kind, Parsed};
use crate::geom::Transform;
use crate::model::{Instance, NoteKind, PartId, Report, Source};

/// A part whose geometry is not read yet.
#[derive(Default)]
pub(super) struct PartPlan {
    pub name: String,
    pub source: Id,
    pub items: Vec<PlannedItem>,
    pub children: Vec<Instance>,
    /// The files that the part refers to; they may hold its shape.
    pub documents: Vec<Id>,
}

pub(super) struct PlannedItem {
    pub id: Id,
    pub representation: Id,
    pub units: Units,
}

pub(super) struct Planner<'a> {
    file: &'a ExchangeFile<'a>,
    links: &'a Links,
    colours: &'a Colours,
    report: &'a mut Report,
    /// For contexts that name no unit of length.
    default_length: f64,
    /// Children before parents.
    pub parts: Vec<PartPlan>,
    /// By product definition or representation; `None` while the part is being planned.
    planned: FxHashMap<Id, Option<PartId>>,
    contexts: FxHashMap<Id, Units>,
    /// That of the first representation with geometry.
    pub main_context: Option<Context>,
    /// How much deeper the assembly may nest.
    levels_left: usize,
}

/// A representation's items and context.
struct Representation {
    items: Vec<Id>,
    context: Id,
}

impl<'a> Planner<'a> {
    pub fn new(
        file: &'a ExchangeFile,
        links: &'a Links,
        colours: &'a Colours,
        default_length: f64,
        max_depth: usize,
        report: &'a mut Report,
    ) -> Self {
        let (planned, contexts) = Default::default();
        Self {
            file,
            links,
            colours,
            report,
            default_length,
            parts: Vec::new(),
            planned,
            contexts,
            main_context: None,
            levels_left: max_depth,
        }
    }

    /// Plans every product, and gives those that nothing places.
    pub fn roots(&mut self) -> Vec<Instance> {
        let mut tops = self.plan_all(self.links.products.iter().copied());
        if self.parts.iter().all(|part| part.documents.is_empty()) && self.main_context.is_none() {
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

    fn attempt<T>(&mut self, id: Id, what: &str, work: impl FnOnce(&mut Self) -> Parsed<T>) -> Option<T> {
        work(self).map_err(|fault| super::lose(self.file, self.report, id, what, &fault)).ok()
    }

    /// The part for a product definition, or for a representation that belongs to none.
    fn part(&mut self, id: Id) -> Parsed<PartId> {
        match self.planned.get(&id) {
            Some(Some(part)) => return Ok(*part),
            Some(None) => return Err(Fault::new(id, "the assembly contains itself")),
            None if self.levels_left == 0 => {
                return Err(Fault::new(id, "the assembly nests deeper than --max-depth"));
            }
            None => self.file.get(id)?,
        };
        self.planned.insert(id, None);
        self.levels_left -= 1;
        let plan = self.plan(id);
        self.levels_left += 1;
        self.parts.push(plan);
        let part = PartId(self.parts.len() - 1);
        self.planned.insert(id, Some(part));
        Ok(part)
    }

    fn plan(&mut self, id: Id) -> PartPlan {
        let (file, links) = (self.file, self.links);
        let mut plan =
            PartPlan { name: name_of(file, id).unwrap_or_default(), source: id, ..PartPlan::default() };
        let own = if is_representation(file, id) { &[id] } else { links.shapes.of(id) };
        let representations = with_siblings(file, links, id, own);
        let mut seen = FxHashSet::default();
        for &representation in &representations {
            self.attempt(representation, "shape", |planner| {
                planner.add_items(representation, &mut seen, &mut plan)
            });
            plan.documents.extend(links.documents.of(representation));
        }
        if !plan.items.iter().any(|item| file.kind(item.id) >= Kind::Solid) && plan.children.is_empty() {
            // Aspects repeat or annotate parts of a shape, unless they are all that there is of it.
            let shapes: Vec<Id> =
                links.aspects.of(id).iter().flat_map(|&aspect| links.shapes.of(aspect)).copied().collect();
            if links.usages.of(id).is_empty() {
                for representation in with_siblings(file, links, id, &shapes) {
                    self.attempt(representation, "shape", |planner| {
                        planner.add_items(representation, &mut seen, &mut plan)
                    });
                }
            }
        }
        let mapped = plan.children.len();
        for usage in links.usages.of(id) {
            self.attempt(usage.id, "component", |planner| {
                planner.add_usage(usage, &representations, &mut seen, mapped, &mut plan)
            });
        }
        plan.documents.extend(links.documents.of(id));
        plan.documents.retain(|&document| file.kind(document) == Kind::DocumentFile);
        plan
    }

    fn representation(&self, id: Id) -> Parsed<Representation> {
        let mut own = self.file.get(id)?.own(Kind::Representation)?;
        Ok(Representation { items: own.skip()?.references()?, context: own.reference()? })
    }

    fn units(&mut self, context: Id) -> Parsed<Units> {
        if let Some(&units) = self.contexts.get(&context) {
            return Ok(units);
        }
        let found = units::context(self.file, context)?;
        let units =
            Units { length: found.length.unwrap_or(self.default_length), angle: found.angle.unwrap_or(1.0) };
        self.contexts.insert(context, units);
        Ok(units)
    }

    fn add_items(&mut self, id: Id, seen: &mut FxHashSet<Id>, plan: &mut PartPlan) -> Parsed<()> {
        let Representation { items, context } = self.representation(id)?;
        let units = self.units(context)?;
        for item in items.into_iter().filter(|&item| seen.insert(item)) {
            match self.file.kind(item) {
                Kind::MappedItem => {
                    plan.children
                        .extend(self.attempt(item, "component", |planner| planner.mapped_item(item, units)));
                }
                kind if (Kind::CartesianPoint..=Kind::TransformationOperator3d).contains(&kind) => {}
                _ => {
                    if self.main_context.is_none() {
                        let found = units::context(self.file, context)?;
                        if found.length.is_none() {
                            let message = "no unit of length is named, so the input unit is taken";
                            self.report.add(NoteKind::Repaired, Source::Entity(context), message);
                        }
                        self.main_context = Some(found);
                    }
                    plan.items.push(PlannedItem { id: item, representation: id, units });
                }
            }
        }
        for placing in self.links.placed_in.of(id) {
            let child = self.attempt(placing.id, "component", |planner| {
                let part = planner.part_of_representation(placing.representations[0], plan.source)?;
                Ok(Instance { transform: planner.placing(placing, false)?, ..Instance::in_place(part) })
            });
            plan.children.extend(child);
        }
        Ok(())
    }

    fn part_of_representation(&mut self, id: Id, parent: Id) -> Parsed<PartId> {
        let owner = self.links.owners.of(id).iter().find(|&&owner| owner != parent);
        self.part(owner.copied().unwrap_or(id))
    }

    fn mapped_item(&mut self, id: Id, units: Units) -> Parsed<Instance> {
        let entity = self.file.get(id)?;
        let mut own = entity.own(Kind::MappedItem)?;
        let mut map = self.file.get(own.reference()?)?.expect(Kind::RepresentationMap)?;
        let (origin, source) = (map.reference()?, map.reference()?);
        let source_units = self.units(self.representation(source)?.context)?;
        let transform = self.between((origin, source_units), (own.reference()?, units))?;
        let part = self.part_of_representation(source, Id::MAX)?;
        Ok(Instance { part, name: entity.item_name(), transform, colour: self.colours.of_surface(id) })
    }

    /// The map that takes one placement onto another, each in its own units.
    fn between(&self, from: (Id, Units), to: (Id, Units)) -> Parsed<Transform> {
        let transform = |(id, units)| Geometry::new(self.file, units).transform(id);
        let back =
            transform(from)?.inverse().ok_or_else(|| Fault::new(from.0, "the placement flattens space"))?;
        Ok(transform(to)?.after(&back))
    }

    /// The map from the first representation's coordinates to the second's, or back if `reversed`.
    fn placing(&mut self, relationship: &Relationship, reversed: bool) -> Parsed<Transform> {
        let Some(id) = relationship.transformation else { return Ok(Transform::IDENTITY) };
        let [first, second] = relationship.representations.map(|id| self.representation(id));
        let (first, second) = (first?, second?);
        let units = [self.units(first.context)?, self.units(second.context)?];
        let entity = self.file.get(id)?;
        let forward = if entity.kind == Kind::ItemTransformation {
            let mut own = entity.own(Kind::ItemTransformation)?;
            let (mut a, mut b) = (own.skip()?.skip()?.reference()?, own.reference()?);
            if !first.items.contains(&a) && first.items.contains(&b) && second.items.contains(&a) {
                (a, b) = (b, a);
            }
            self.between((a, units[0]), (b, units[1]))?
        } else {
            Geometry::new(self.file, units[1]).transform(id)?
        };
        if reversed {
            forward.inverse().ok_or_else(|| entity.fault("the placement flattens space"))
        } else {
            Ok(forward)
        }
    }

    /// The first `mapped` children came from mapped items, which may be what places the usage.
    fn add_usage(
        &mut self,
        usage: &Usage,
        own: &[Id],
        seen: &mut FxHashSet<Id>,
        mapped: usize,
        plan: &mut PartPlan,
    ) -> Parsed<()> {
        let (links, part) = (self.links, self.part(usage.child)?);
        let shapes = links.shapes.of(usage.id);
        let placement = links.placements.of(usage.id).first();
        let styled = shapes.iter().copied().chain([usage.id]).chain(placement.map(|found| found.id));
        let colour = styled.into_iter().find_map(|id| self.colours.of_surface(id));
        let mut instance =
            Instance { part, name: usage.name.clone(), transform: Transform::IDENTITY, colour };
        if let Some(placing) = placement {
            // The child's representation belongs first, but some exporters put the assembly's there.
            let [first, second] = placing.representations;
            let is_childs = |id| links.owners.of(id).contains(&usage.child);
            let reversed =
                !is_childs(first) && (is_childs(second) || own.contains(&first) && !own.contains(&second));
            instance.transform = self.placing(placing, reversed)?;
        } else {
            let before = plan.children.len();
            for &representation in shapes {
                let Representation { items, context } = self.representation(representation)?;
                for item in items {
                    if self.file.kind(item) == Kind::MappedItem && seen.insert(item) {
                        let units = self.units(context)?;
                        plan.children
                            .push(Instance { name: usage.name.clone(), ..self.mapped_item(item, units)? });
                    }
                }
            }
            if plan.children.len() > before || plan.children[..mapped].iter().any(|child| child.part == part)
            {
                return Ok(());
            }
            self.report.add(
                NoteKind::Repaired,
                Source::Entity(usage.id),
                "a component with no placement is left where it is",
            );
        }
        plan.children.push(instance);
        Ok(())
    }
}

fn is_representation(file: &ExchangeFile, id: Id) -> bool {
    matches!(file.kind(id), Kind::Representation | Kind::ShapeRepresentation)
}

/// `own`, and the shape representations tied to them that are no other product's.
fn with_siblings(file: &ExchangeFile, links: &Links, product: Id, own: &[Id]) -> Vec<Id> {
    let mut seen = FxHashSet::default();
    let mut all: Vec<Id> =
        own.iter().copied().filter(|&id| is_representation(file, id) && seen.insert(id)).collect();
    let mut next = 0;
    while let Some(&id) = all.get(next) {
        let free = |other: Id| links.owners.of(other).iter().all(|&owner| owner == product);
        let siblings = links.siblings.of(id).iter().copied();
        all.extend(
            siblings.filter(|&other| is_representation(file, other) && free(other) && seen.insert(other)),
        );
        next += 1;
    }
    all
}

fn name_of(file: &ExchangeFile, id: Id) -> Parsed<String> {
    let entity = file.get(id)?;
    if is_representation(file, id) {
        return entity.own(Kind::Representation)?.text();
    }
    let formation = file.get(entity.own(Kind::Definition)?.skip()?.skip()?.reference()?)?;
    let mut product =
        file.get(formation.own(Kind::Formation)?.skip()?.skip()?.reference()?)?.own(Kind::Product)?;
    let (key, name) = (product.text()?, product.text()?);
    Ok(if name.is_empty() { key } else { name })
}
