//! What the dimensions, tolerances, datums and views of a graph say.

use std::collections::BTreeSet;

use super::graph::{is_dimension, is_tolerance};
use crate::formats::step::read::links::Multimap;
use crate::formats::step::read::units::length_or_angle;
use crate::formats::step::syntax::{ExchangeFile, Id};
use crate::model::pmi::{Anchor, Pmi, Record, Value};
use crate::model::{PmiItem, Source};

/// From a datum system to a datum is three steps; more is a cycle.
const DEEPEST_DATUM: usize = 4;
/// A datum system has three compartments, and a common datum a few members.
const MAX_DATUMS: usize = 8;

struct Graph<'a> {
    file: &'a ExchangeFile<'a>,
    pmi: &'a Pmi,
    /// The records that refer to each.
    users: Multimap<&'a Record>,
}

pub(super) fn items(file: &ExchangeFile, pmi: &Pmi) -> Vec<PmiItem> {
    let mut graph = Graph { file, pmi, users: Multimap::default() };
    for record in pmi.records.values() {
        record.references().into_iter().for_each(|id| graph.users.add(id, record));
    }
    let item = |(&id, record): (&Id, &Record)| {
        let item = if record.keywords().any(is_dimension) {
            graph.dimension(id, record)
        } else if record.keywords().any(|own| is_tolerance(own) && !own.ends_with("RELATIONSHIP")) {
            graph.tolerance(record)?
        } else if let Some(values) = record.part("DATUM") {
            PmiItem {
                kind: "datum",
                name: text(values.last()),
                applies_to: graph.geometry(vec![id], true),
                ..PmiItem::default()
            }
        } else if record.keywords().any(|own| own.starts_with("CAMERA_MODEL_D3")) {
            PmiItem {
                kind: "view",
                name: text(record.values().find(|own| matches!(own, Value::Text(_)))),
                ..PmiItem::default()
            }
        } else {
            return None;
        };
        Some(PmiItem { source: Source::Entity(id).to_string(), ..item })
    };
    let mut items: Vec<PmiItem> = pmi.records.iter().filter_map(item).collect();
    items.sort_by_key(|item| item.kind);
    items
}

fn text(value: Option<&Value>) -> String {
    if let Some(Value::Text(text)) = value { text.trim().to_owned() } else { String::new() }
}

fn in_words(keyword: &str) -> String {
    keyword.trim_matches('.').replace('_', " ").to_lowercase()
}

/// Conversion between units leaves noise in the last digits of numbers that people typed.
fn tidy(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}

impl Graph<'_> {
    fn measure(&self, value: Option<&Value>) -> Option<(f64, &'static str)> {
        length_or_angle(self.file, *value?.references().first()?)
    }

    /// The records that those of one type, which refer to `id`, have as their attribute of that place.
    fn beside(&self, id: Id, keyword: &str, place: usize) -> impl Iterator<Item = &Record> {
        let links = self.users.of(id).iter().filter_map(move |user| user.part(keyword)?.get(place));
        links.flat_map(Value::references).filter_map(|other| self.pmi.records.get(&other))
    }

    fn dimension(&self, id: Id, record: &Record) -> PmiItem {
        // A size has its name after its feature, and a location before its two.
        let is_size = record.keywords().any(|own| own.contains("_SIZE"));
        let mut names = record.values().filter(|own| matches!(own, Value::Text(_)));
        let name = text(if is_size { names.last() } else { names.next() });
        let mut item = PmiItem {
            kind: "dimension",
            name,
            applies_to: self.geometry(record.references(), false),
            ..PmiItem::default()
        };
        for member in
            self.beside(id, "DIMENSIONAL_CHARACTERISTIC_REPRESENTATION", 1).flat_map(Record::references)
        {
            let Some((value, unit)) = length_or_angle(self.file, member) else {
                item.modifiers.extend(self.remarks(member));
                continue;
            };
            let slot = match self.file.get(member).map(|own| own.item_name()).unwrap_or_default().as_str() {
                "lower limit" => &mut item.lower,
                "upper limit" => &mut item.upper,
                _ => &mut item.value,
            };
            (*slot, item.unit) = (slot.or(Some(tidy(value))), Some(unit));
        }
        for range in self.beside(id, "PLUS_MINUS_TOLERANCE", 0) {
            if let Some(bounds) = range.part("TOLERANCE_VALUE") {
                let limit = |place| Some(tidy(item.value? + self.measure(bounds.get(place))?.0));
                (item.lower, item.upper) = (limit(0), limit(1));
            } else if let Some(fit) = range.part("LIMITS_AND_FITS") {
                item.modifiers.push(text(fit.first()) + &text(fit.get(2)));
            }
        }
        item
    }

    /// The texts in a descriptive item, or in a compound of them.
    fn remarks(&self, id: Id) -> Vec<String> {
        let members = self.pmi.records.get(&id).map(Record::references).unwrap_or_default();
        let records = members.into_iter().chain([id]).filter_map(|id| self.pmi.records.get(&id));
        records.filter_map(|own| Some(text(own.part("DESCRIPTIVE_REPRESENTATION_ITEM")?.get(1)))).collect()
    }

    fn tolerance(&self, record: &Record) -> Option<PmiItem> {
        let base = record.part("GEOMETRIC_TOLERANCE").unwrap_or(&record.0[0].1);
        let sort = record.keywords().find(|own| own.ends_with("_TOLERANCE") && !own.contains("GEOMETRIC"));
        let systems =
            record.part("GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE").map_or(base.get(4), <[Value]>::first);
        let modifiers = match record.part("GEOMETRIC_TOLERANCE_WITH_MODIFIERS").and_then(<[Value]>::last) {
            Some(Value::List(words)) => &words[..],
            _ => &[],
        };
        let magnitude = self.measure(base.get(2));
        Some(PmiItem {
            kind: "tolerance",
            name: in_words(sort.map_or("GEOMETRIC", |own| own.trim_end_matches("_TOLERANCE"))),
            value: magnitude.map(|(value, _)| tidy(value)),
            unit: magnitude.map(|(_, unit)| unit),
            datums: systems
                .iter()
                .flat_map(|own| own.references())
                .flat_map(|id| self.datums(id, 0))
                .collect(),
            modifiers: modifiers
                .iter()
                .filter_map(|own| if let Value::Word(word) = own { Some(in_words(word)) } else { None })
                .collect(),
            applies_to: self.geometry(base.get(3)?.references(), false),
            ..PmiItem::default()
        })
    }

    /// The letters that a datum system, or a piece of one, stands for. A common datum is one, as in `A-B`.
    fn datums(&self, id: Id, depth: usize) -> Vec<String> {
        let Some(record) = self.pmi.records.get(&id).filter(|_| depth <= DEEPEST_DATUM) else {
            return Vec::new();
        };
        if let Some(values) = record.part("DATUM") {
            return vec![text(values.last())];
        }
        let members = record.references().into_iter().take(MAX_DATUMS);
        let letters: Vec<String> = members.flat_map(|member| self.datums(member, depth + 1)).collect();
        if record.part("DATUM_SYSTEM").is_some() || letters.is_empty() {
            letters
        } else {
            vec![letters.join("-")]
        }
    }

    /// The items that features stand for, with those of their members. A datum is itself the member of its
    /// features, so with `upward` the first step goes the other way.
    fn geometry(&self, mut pending: Vec<Id>, upward: bool) -> Vec<String> {
        let (mut seen, mut found) = (BTreeSet::new(), BTreeSet::new());
        while let Some(id) = pending.pop() {
            let is_first = seen.is_empty();
            if !seen.insert(id) || matches!(self.pmi.anchors.get(&id), Some((_, Anchor::DefinitionShape))) {
                continue;
            }
            let own = self.pmi.records.get(&id).filter(|own| own.keywords().any(is_dimension));
            pending.extend(own.into_iter().flat_map(Record::references));
            for user in self.users.of(id) {
                if let Some([_, _, feature, _, items]) = user.as_usage() {
                    found.extend(items.references().into_iter().filter(|_| *feature == Value::Reference(id)));
                } else if let Some([_, _, Value::Reference(whole), Value::Reference(member)]) =
                    user.part("SHAPE_ASPECT_RELATIONSHIP")
                {
                    let is_datum =
                        self.pmi.records.get(member).is_some_and(|own| own.part("DATUM").is_some());
                    if *whole == id && !is_datum {
                        pending.push(*member);
                    } else if *member == id && upward && is_first {
                        pending.push(*whole);
                    }
                }
            }
        }
        found.into_iter().map(|id| Source::Entity(id).to_string()).collect()
    }
}
