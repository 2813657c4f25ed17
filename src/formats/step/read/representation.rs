//! Representations, and those that belong together as one shape.

use rustc_hash::FxHashSet;

use super::links::Links;
use super::shapeless::is_shapeless;
use crate::formats::step::syntax::{ExchangeFile, Id, Kind, Parsed};

/// A representation's items and context.
pub(super) struct Representation {
    pub items: Vec<Id>,
    pub context: Id,
}

impl Representation {
    pub fn read(file: &ExchangeFile, id: Id) -> Parsed<Self> {
        let entity = file.get(id)?;
        if !is_representation(file, id) && entity.kind != Kind::Construction {
            return Err(entity.is_not("a representation"));
        }
        let mut own = entity.own(Kind::Representation)?;
        Ok(Self { items: own.skip()?.references()?, context: own.reference()? })
    }
}

/// The schemas have dozens of subtypes, which all begin with the same attributes.
pub(super) fn is_representation(file: &ExchangeFile, id: Id) -> bool {
    match file.kind(id) {
        Kind::Representation | Kind::ShapeRepresentation => true,
        Kind::Unknown => file.get(id).is_ok_and(|entity| {
            let name = entity.keywords().to_ascii_uppercase();
            name.ends_with("_REPRESENTATION") || name.contains("SHAPE_REPRESENTATION_WITH_")
        }),
        _ => false,
    }
}

/// `own`, and the shape representations tied to them that are no other product's.
pub(super) fn with_siblings(file: &ExchangeFile, links: &Links, product: Id, own: &[Id]) -> Vec<Id> {
    let mut seen = FxHashSet::default();
    let mut is_new = |id: Id| !file.get(id).is_ok_and(|entity| is_shapeless(&entity)) && seen.insert(id);
    let mut all: Vec<Id> = own.iter().copied().filter(|&id| is_new(id)).collect();
    let mut next = 0;
    while let Some(&id) = all.get(next) {
        let free = |other: Id| links.owners.of(other).iter().all(|&owner| owner == product);
        all.extend(links.siblings.of(id).iter().copied().filter(|&other| free(other) && is_new(other)));
        next += 1;
    }
    all
}
