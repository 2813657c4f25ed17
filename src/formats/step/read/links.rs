//! The references between products and representations, turned around so that they can be followed.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::formats::step::syntax::{Entity, ExchangeFile, Id, Kind, Parsed};
use crate::model::Report;

/// The most levels through which a style is followed to its occurrence. It ends cycles and protects the stack.
pub(super) const LONGEST_PATH: usize = 64;

/// Several values for each instance.
#[derive(Debug)]
pub(super) struct Multimap<T>(FxHashMap<Id, Vec<T>>);

impl<T> Default for Multimap<T> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<T> Multimap<T> {
    pub fn add(&mut self, key: Id, value: T) {
        self.0.entry(key).or_default().push(value);
    }

    pub fn of(&self, key: Id) -> &[T] {
        self.0.get(&key).map_or(&[], Vec::as_slice)
    }
}

/// One use of a product in an assembly.
pub(super) struct Usage {
    pub id: Id,
    pub name: String,
    pub child: Id,
}

/// A relationship between two representations.
#[derive(Clone, Copy)]
pub(super) struct Relationship {
    pub id: Id,
    pub representations: [Id; 2],
    pub transformation: Option<Id>,
}

#[derive(Default)]
pub(super) struct Links {
    /// The product definitions that have a shape or components, in the file's order.
    pub products: Vec<Id>,
    /// The representations of a product definition's, usage's or aspect's shape.
    pub shapes: Multimap<Id>,
    /// The product definitions whose shape a representation is.
    pub owners: Multimap<Id>,
    /// Entities that have a shape but are of no known kind, each with the representation.
    pub unknown_owners: Vec<(Id, Id)>,
    /// The aspects of a product definition's shape that have representations.
    pub aspects: Multimap<Id>,
    /// The representations that hold more of the same shape as a given one.
    pub siblings: Multimap<Id>,
    /// The usages within an assembly.
    pub usages: Multimap<Usage>,
    /// What places a usage.
    pub placements: Multimap<Relationship>,
    /// The usage that a placing relationship, or a usage's own shape or representation, belongs to.
    usage_of: FxHashMap<Id, Id>,
    /// The relationships that place something in a representation without any usage.
    pub placed_in: Multimap<Relationship>,
    /// The files that a product definition or a representation refers to.
    pub documents: Multimap<Id>,
    /// The names by which a file is known elsewhere.
    pub file_names: Multimap<String>,
}

impl Links {
    pub fn new(file: &ExchangeFile, report: &mut Report) -> Self {
        let (mut links, mut placing) = (Self::default(), FxHashSet::default());
        let mut each = |kinds: &[Kind], add: &mut dyn FnMut(&Entity) -> Parsed<()>| {
            for entity in file.all(kinds) {
                if let Err(fault) = add(&entity) {
                    super::lose(file, report, entity.id, "link in the product structure", &fault);
                }
            }
        };
        each(&[Kind::ShapeDefinition], &mut |entity| links.add_shape(file, entity));
        each(&[Kind::Usage], &mut |entity| links.add_usage(entity));
        each(&[Kind::UsagePlacement], &mut |entity| {
            let mut own = entity.own(Kind::UsagePlacement)?;
            let found = relationship(&file.get(own.reference()?)?)?;
            let usage = defined_by(&file.get(own.reference()?)?)?;
            if file.kind(usage) == Kind::Usage {
                placing.insert(found.id);
                links.placements.add(usage, found);
                links.usage_of.extend([(found.id, usage), (entity.id, usage)]);
            }
            Ok(())
        });
        each(&[Kind::ShapeRelationship, Kind::PlacingRelationship], &mut |entity| {
            let found = relationship(entity)?;
            let [a, b] = found.representations;
            match found.transformation {
                _ if placing.contains(&entity.id) => {}
                Some(_) => links.placed_in.add(b, found),
                None => {
                    links.siblings.add(a, b);
                    links.siblings.add(b, a);
                }
            }
            Ok(())
        });
        if file.all(&[Kind::DocumentFile]).next().is_some() {
            let kinds = [
                Kind::DocumentReference,
                Kind::DocumentedDefinition,
                Kind::ExternalIdentification,
                Kind::PropertyRepresentation,
            ];
            // These entities serve much besides shapes, so one that does not fit is no loss.
            file.all(&kinds).for_each(|entity| drop(links.add_document(file, &entity)));
        }
        let mut seen = FxHashSet::default();
        links.products.retain(|&product| seen.insert(product));
        links
    }

    /// The usages or the mapped item that a style's context stands for, from the top of the tree down.
    pub fn occurrence(&self, file: &ExchangeFile, context: Id) -> Option<Vec<Id>> {
        // A part's own shape is the same in all its occurrences.
        let usage = self.usage_of.get(&context).filter(|_| self.owners.of(context).is_empty());
        let (mut upper, mut path) = (usage.copied().unwrap_or(context), Vec::new());
        while file.kind(upper) == Kind::HigherUsage && path.len() < LONGEST_PATH {
            let mut own = file.get(upper).ok()?.own(Kind::HigherUsage).ok()?;
            upper = own.reference().ok()?;
            path.push(own.reference().ok()?);
        }
        path.push(upper);
        path.reverse();
        matches!(file.kind(upper), Kind::Usage | Kind::MappedItem | Kind::PlacingRelationship).then_some(path)
    }

    fn add_shape(&mut self, file: &ExchangeFile, entity: &Entity) -> Parsed<()> {
        let mut own = entity.own(Kind::PropertyRepresentation)?;
        let (property, representation) = (file.get(own.reference()?)?, own.reference()?);
        if !matches!(property.kind, Kind::Property | Kind::DefinitionShape) {
            return Ok(());
        }
        let subject = file.get(defined_by(&property)?)?;
        match subject.kind {
            Kind::Definition | Kind::DocumentedDefinition if property.kind == Kind::DefinitionShape => {
                self.products.push(subject.id);
                self.owners.add(representation, subject.id);
            }
            Kind::Aspect => {
                let whole = file.get(subject.own(Kind::Aspect)?.skip()?.skip()?.reference()?)?;
                self.aspects.add(defined_by(&whole)?, subject.id);
            }
            Kind::Usage | Kind::HigherUsage => {
                self.usage_of.extend([(property.id, subject.id), (representation, subject.id)])
            }
            Kind::Unknown if property.kind == Kind::DefinitionShape => {
                self.unknown_owners.push((subject.id, representation));
            }
            _ => return Ok(()),
        }
        self.shapes.add(subject.id, representation);
        Ok(())
    }

    fn add_usage(&mut self, entity: &Entity) -> Parsed<()> {
        let mut own = entity.own(Kind::DefinitionRelationship)?;
        let [key, name, description] = [own.text()?, own.text()?, own.text()?];
        let (parent, child) = (own.reference()?, own.reference()?);
        let designator = if entity.is_complex() { String::new() } else { own.text().unwrap_or_default() };
        let key = if key.bytes().all(|c| c.is_ascii_digit()) { String::new() } else { key };
        let name =
            [name, description, designator, key].into_iter().find(|text| is_a_name(text)).unwrap_or_default();
        self.products.push(parent);
        self.usages.add(parent, Usage { id: entity.id, name, child });
        Ok(())
    }

    fn add_document(&mut self, file: &ExchangeFile, entity: &Entity) -> Parsed<()> {
        let mut own = entity.own(entity.kind)?;
        match entity.kind {
            Kind::DocumentReference => {
                let document = own.reference()?;
                own.skip()?.references()?.into_iter().for_each(|item| self.documents.add(item, document));
            }
            Kind::DocumentedDefinition => {
                own.references()?.into_iter().for_each(|document| self.documents.add(entity.id, document));
            }
            Kind::ExternalIdentification => {
                let name = own.text()?;
                own.skip()?
                    .skip()?
                    .references()?
                    .into_iter()
                    .for_each(|item| self.file_names.add(item, name.clone()));
            }
            _ => {
                let subject = defined_by(&file.get(own.reference()?)?)?;
                if file.kind(subject) == Kind::DocumentFile {
                    self.documents.add(own.reference()?, subject);
                }
            }
        }
        Ok(())
    }
}

/// Whether a usage's text is more than what exporters fill in for an instance with no name.
fn is_a_name(text: &str) -> bool {
    let stem = text.trim_end_matches(|c: char| c.is_ascii_digit() || c == ' ');
    let is_filler =
        ["NAUO", "NONE", "Next assembly relationship"].iter().any(|own| stem.eq_ignore_ascii_case(own));
    !text.is_empty() && !is_filler && !text.starts_with("=>[")
}

/// What a property is a property of.
pub(super) fn defined_by(property: &Entity) -> Parsed<Id> {
    property.own(Kind::Property)?.skip()?.skip()?.reference()
}

fn relationship(entity: &Entity) -> Parsed<Relationship> {
    let mut own = entity.own(Kind::Relationship)?;
    let representations = [own.skip()?.skip()?.reference()?, own.reference()?];
    let placing = entity.kind == Kind::PlacingRelationship;
    let transformation = placing.then(|| entity.own(Kind::PlacingRelationship)?.reference()).transpose()?;
    Ok(Relationship { id: entity.id, representations, transformation })
}
