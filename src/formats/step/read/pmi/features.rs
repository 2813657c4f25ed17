//! The faces, edges and other items that the features of PMI stand for.
//!
//! A feature has items of its own, and those of its members. Many dimensions may share long chains of members, so
//! each feature's items are gathered once, after those of its members, and kept.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::graph::is_dimension;
use crate::formats::step::read::links::Multimap;
use crate::formats::step::syntax::Id;
use crate::model::Source;
use crate::model::pmi::{Anchor, Pmi, Record, Value};

pub(super) struct Features<'a> {
    pmi: &'a Pmi,
    /// The records that refer to each.
    users: &'a Multimap<&'a Record>,
    /// A feature that is still being gathered has an empty set, which ends a cycle.
    items: FxHashMap<Id, Rc<BTreeSet<Id>>>,
}

impl<'a> Features<'a> {
    pub fn new(pmi: &'a Pmi, users: &'a Multimap<&'a Record>) -> Self {
        Self { pmi, users, items: FxHashMap::default() }
    }

    /// The whole and the member of each relationship between features that `id` is in.
    pub fn relationships(&self, id: Id) -> impl Iterator<Item = (Id, Id)> + use<'a> {
        self.users.of(id).iter().filter_map(|user| match user.part("SHAPE_ASPECT_RELATIONSHIP")? {
            [_, _, Value::Reference(whole), Value::Reference(member)] => Some((*whole, *member)),
            _ => None,
        })
    }

    /// The names of the items of these features.
    pub fn items_of(&mut self, features: Vec<Id>) -> Vec<String> {
        features.iter().for_each(|&feature| self.gather(feature));
        let items: BTreeSet<Id> =
            features.iter().flat_map(|feature| self.items[feature].iter().copied()).collect();
        items.into_iter().map(|id| Source::Entity(id).to_string()).collect()
    }

    /// A feature's members. A datum is not one of them, though its features are related to it in the same way.
    fn members(&self, id: Id) -> Vec<Id> {
        let record = |id: Id| self.pmi.records.get(&id);
        let is_datum = |member: Id| record(member).is_some_and(|record| record.part("DATUM").is_some());
        let members = self.relationships(id).filter(|&(whole, member)| whole == id && !is_datum(member));
        let dimensioned =
            record(id).filter(|record| record.keywords().any(is_dimension)).map(Record::references);
        members.map(|(_, member)| member).chain(dimensioned.unwrap_or_default()).collect()
    }

    fn gather(&mut self, feature: Id) {
        // A feature is on the stack twice: first to put its members above it, and then with them to add them up.
        let mut stack: Vec<(Id, Option<Vec<Id>>)> = vec![(feature, None)];
        while let Some((id, members)) = stack.pop() {
            if let Some(members) = members {
                let usages = self.users.of(id).iter().filter_map(|user| user.as_usage());
                let usages = usages.filter(|[_, _, feature, _, _]| *feature == Value::Reference(id));
                let of_members = members.iter().flat_map(|member| self.items[member].iter().copied());
                let items = usages.flat_map(|[.., items]| items.references()).chain(of_members).collect();
                self.items.insert(id, Rc::new(items));
            } else if let Entry::Vacant(entry) = self.items.entry(id) {
                entry.insert(Rc::default());
                if !matches!(self.pmi.anchors.get(&id), Some((_, Anchor::DefinitionShape))) {
                    let members = self.members(id);
                    stack.push((id, Some(members.clone())));
                    stack.extend(members.into_iter().map(|member| (member, None)));
                }
            }
        }
    }
}
