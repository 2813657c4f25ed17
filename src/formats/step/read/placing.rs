//! Where an assembly's components go: usages, mapped items and relationships with a transformation.

use super::assembly::{Component, Draft, Planner};
use super::external::Anchored;
use super::geometry::Geometry;
use super::links::{Relationship, Usage};
use super::representation::Representation;
use super::units::Units;
use crate::formats::step::syntax::{Fault, Id, Kind, Parsed};
use crate::geom::Transform;
use crate::model::{Cause, NoteKind, Source};

impl Planner<'_> {
    /// The product, other than `parent`, whose shape a representation is; or else the representation.
    pub fn owner_or_itself(&self, id: Id, parent: Id) -> Id {
        self.links.owners.of(id).iter().copied().find(|&owner| owner != parent).unwrap_or(id)
    }

    pub fn mapped_item(&mut self, id: Id, units: Units) -> Parsed<Component> {
        let entity = self.file.get(id)?;
        let mut own = entity.own(Kind::MappedItem)?;
        let mut map = self.file.get(own.reference()?)?.expect(Kind::RepresentationMap)?;
        let (origin, source) = (map.reference()?, map.reference()?);
        let (_, source_units) = self.items_and_units(source)?;
        let transform = self.between((origin, source_units), (own.reference()?, units))?;
        let target = self.owner_or_itself(source, Id::MAX);
        Ok(Component {
            link: id,
            target,
            name: entity.item_name(),
            transform,
            colour: self.colours.of_surface(id),
        })
    }

    /// The map that takes one placement onto another, each in its own units.
    fn between(&self, from: (Id, Units), to: (Id, Units)) -> Parsed<Transform> {
        let transform = |(id, units): (Id, Units)| match self.foreign(id)? {
            Some(Anchored::Placement(own)) => Ok(Transform { shift: own.shift * units.length, ..own }),
            _ => Geometry::new(self.file, units).transform(id),
        };
        let back = transform(from)?
            .inverse()
            .ok_or_else(|| Fault::new(from.0, "the placement's transformation is singular"))?;
        Ok(transform(to)?.after(&back))
    }

    /// The map from the first representation's coordinates to the second's, or back if `reversed`.
    pub fn placing(&mut self, relationship: &Relationship, reversed: bool) -> Parsed<Transform> {
        let Some(id) = relationship.transformation else { return Ok(Transform::IDENTITY) };
        let [first, second] = relationship.representations.map(|id| self.items_and_units(id));
        let ((first, first_units), (second, second_units)) = (first?, second?);
        let entity = self.file.get(id)?;
        let forward = if entity.kind == Kind::ItemTransformation {
            let mut own = entity.own(Kind::ItemTransformation)?;
            let (mut a, mut b) = (own.skip()?.skip()?.reference()?, own.reference()?);
            if !first.contains(&a) && first.contains(&b) && second.contains(&a) {
                (a, b) = (b, a);
            }
            self.between((a, first_units), (b, second_units))?
        } else {
            Geometry::new(self.file, second_units).transform(id)?
        };
        if reversed {
            forward.inverse().ok_or_else(|| entity.fault("the placement's transformation is singular"))
        } else {
            Ok(forward)
        }
    }

    /// `own` are the assembly's representations. Its first `mapped` components came from mapped items, which
    /// may be what places the usage.
    pub fn add_usage(&mut self, usage: &Usage, own: &[Id], mapped: usize, draft: &mut Draft) -> Parsed<()> {
        let links = self.links;
        let shapes = links.shapes.of(usage.id);
        let placement = links.placements.of(usage.id).first();
        let styled = shapes.iter().copied().chain([usage.id]).chain(placement.map(|found| found.id));
        let colour = styled.into_iter().find_map(|id| self.colours.of_surface(id));
        let mut component = Component {
            name: usage.name.clone(),
            colour,
            ..Component::new(usage.id, usage.child, Transform::IDENTITY)
        };
        if let Some(placing) = placement {
            // The child's representation belongs first, but some exporters put the assembly's there.
            let [first, second] = placing.representations;
            let is_childs = |id| links.owners.of(id).contains(&usage.child);
            let reversed =
                !is_childs(first) && (is_childs(second) || own.contains(&first) && !own.contains(&second));
            component.transform = self.placing(placing, reversed)?;
        } else {
            let before = draft.components.len();
            for &representation in shapes {
                for item in Representation::read(self.file, representation)?.items {
                    if self.file.kind(item) == Kind::MappedItem && draft.seen.insert(item) {
                        let (_, units) = self.items_and_units(representation)?;
                        let placed = Component { name: usage.name.clone(), ..self.mapped_item(item, units)? };
                        draft.components.push_back(placed);
                    }
                }
            }
            let is_child = |other: &Component| self.are_one_part(other.target, usage.child);
            if draft.components.len() > before || draft.components.iter().take(mapped).any(is_child) {
                return Ok(());
            }
            self.report.add(
                NoteKind::Repaired,
                Cause::Placement,
                Source::Entity(usage.id),
                "a component has no placement, so it keeps its own coordinates",
            );
        }
        draft.components.push_back(component);
        Ok(())
    }

    /// This file cannot see whose shape a representation in another file is.
    fn are_one_part(&self, shape: Id, product: Id) -> bool {
        shape == product
            || matches!(
                (self.foreign(shape), self.foreign(product)),
                (Ok(Some(Anchored::Shape(a, _))), Ok(Some(Anchored::Product(b)))) if a == b
            )
    }
}
