//! What a product's shape is made of: its representations, their items, and its aspects.

use super::assembly::{Component, Draft, PartPlan, PlannedItem, Planner};
use super::external::Anchored;
use super::representation::{Representation, is_representation, with_siblings};
use super::shapeless::is_unknown_shape;
use super::units::{self, Units};
use crate::formats::step::syntax::{ExchangeFile, Id, Kind, Parsed};
use crate::geom::Transform;
use crate::model::{Cause, NoteKind, Source};

impl Planner<'_> {
    /// The items and components of a product definition, or of a representation that belongs to none.
    pub fn draft(&mut self, id: Id) -> Draft {
        let (file, links) = (self.file, self.links);
        let plan =
            PartPlan { name: name_of(file, id).unwrap_or_default(), source: id, ..PartPlan::default() };
        let mut draft = Draft { plan, ..Draft::default() };
        let own = if is_representation(file, id) { &[id] } else { links.shapes.of(id) };
        let representations = with_siblings(file, links, id, own);
        for &representation in &representations {
            self.attempt(representation, "shape", |planner| planner.add_shape(representation, &mut draft));
            draft.plan.documents.extend(links.documents.of(representation));
        }
        self.add_aspects(&mut draft);
        let mapped = draft.components.len();
        for usage in links.usages.of(id) {
            self.attempt(usage.id, "component", |planner| {
                planner.add_usage(usage, &representations, mapped, &mut draft)
            });
        }
        draft.plan.representations = representations;
        draft.plan.documents.extend(links.documents.of(id));
        draft.plan.documents.retain(|&document| file.kind(document) == Kind::DocumentFile);
        draft
    }

    /// A representation's items, and the units that they are in. One of another file shows no items.
    pub fn items_and_units(&mut self, id: Id) -> Parsed<(Vec<Id>, Units)> {
        if let Some(Anchored::Shape(_, units)) = self.foreign(id)? {
            return Ok((Vec::new(), units));
        }
        let Representation { items, context } = Representation::read(self.file, id)?;
        Ok((items, self.units(context)?))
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

    fn add_shape(&mut self, id: Id, draft: &mut Draft) -> Parsed<()> {
        if self.foreign(id)?.is_some() {
            draft.components.push_back(Component::new(id, id, Transform::IDENTITY));
            return Ok(());
        }
        self.add_items(id, Representation::read(self.file, id)?, false, draft)?;
        for placing in self.links.placed_in.of(id) {
            let target = self.owner_or_itself(placing.representations[0], draft.plan.source);
            let transform = self.attempt(placing.id, "component", |planner| planner.placing(placing, false));
            draft.components.extend(transform.map(|transform| Component::new(placing.id, target, transform)));
        }
        Ok(())
    }

    fn add_items(&mut self, id: Id, shape: Representation, is_aspect: bool, draft: &mut Draft) -> Parsed<()> {
        let units = self.units(shape.context)?;
        for item in shape.items.into_iter().filter(|&item| draft.seen.insert(item)) {
            match self.file.kind(item) {
                Kind::MappedItem => {
                    let component =
                        self.attempt(item, "component", |planner| planner.mapped_item(item, units));
                    draft.components.extend(component);
                }
                Kind::CartesianPoint => {
                    self.report.add(
                        NoteKind::Omitted,
                        Cause::NotShape,
                        Source::Entity(item),
                        "a datum point",
                    );
                }
                kind if (Kind::Direction..=Kind::TransformationOperator3d).contains(&kind) => {}
                _ if matches!(self.foreign(item), Ok(Some(Anchored::Placement(_)))) => {}
                _ => {
                    if self.main_context.is_none() {
                        let found = units::context(self.file, shape.context)?;
                        if found.length.is_none() {
                            let message = "the file names no unit of length, so the input unit was assumed";
                            self.report.add(
                                NoteKind::Repaired,
                                Cause::UnitAssumed,
                                Source::Entity(shape.context),
                                message,
                            );
                        }
                        self.main_context = Some(found);
                    }
                    draft.plan.items.push(PlannedItem { id: item, representation: id, units, is_aspect });
                }
            }
        }
        Ok(())
    }

    /// Most aspects repeat or mark pieces of the shape, but older files attach further bodies this way.
    fn add_aspects(&mut self, draft: &mut Draft) {
        let (file, links, id) = (self.file, self.links, draft.plan.source);
        let shapes: Vec<Id> =
            links.aspects.of(id).iter().flat_map(|&aspect| links.shapes.of(aspect)).copied().collect();
        let is_all_there_is = !draft.plan.items.iter().any(|item| file.kind(item.id) >= Kind::Solid)
            && draft.components.is_empty()
            && links.usages.of(id).is_empty();
        for representation in with_siblings(file, links, id, &shapes) {
            if is_all_there_is {
                self.attempt(representation, "shape", |planner| planner.add_shape(representation, draft));
            } else if let Ok(mut shape) = Representation::read(file, representation) {
                shape.items.retain(|&item| !draft.seen.contains(&item) && self.is_further_body(item));
                if !shape.items.is_empty() {
                    self.attempt(representation, "shape", |planner| {
                        planner.add_items(representation, shape, true, draft)
                    });
                }
            }
        }
    }

    /// Whether an aspect's item is a body, or places one, that no product has otherwise.
    fn is_further_body(&mut self, item: Id) -> bool {
        let file = self.file;
        let is_body = |item| file.kind(item).is_model() || is_unknown_shape(file, item);
        let candidates = if file.kind(item) == Kind::MappedItem {
            mapped_items(file, item).unwrap_or_default()
        } else {
            vec![item]
        };
        candidates.into_iter().any(|body| is_body(body) && !self.is_held(body))
    }

    /// Whether an item belongs to some product's shape or to its construction geometry.
    fn is_held(&mut self, item: Id) -> bool {
        let (file, links) = (self.file, self.links);
        let gather = || {
            let of_products =
                links.products.iter().flat_map(|&id| with_siblings(file, links, id, links.shapes.of(id)));
            let holders = of_products.chain(file.all(&[Kind::Construction]).map(|entity| entity.id));
            holders.flat_map(|id| Representation::read(file, id)).flat_map(|shape| shape.items).collect()
        };
        self.held_items.get_or_insert_with(gather).contains(&item)
    }
}

/// The items of the representation that a mapped item places.
fn mapped_items(file: &ExchangeFile, id: Id) -> Parsed<Vec<Id>> {
    let map = file.get(file.get(id)?.own(Kind::MappedItem)?.reference()?)?;
    Ok(Representation::read(file, map.expect(Kind::RepresentationMap)?.skip()?.reference()?)?.items)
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
