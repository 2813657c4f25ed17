//! What the dimensions, tolerances, datums, datum targets and views of a graph say.

use super::features::Features;
use super::graph::{is_dimension, is_tolerance};
use crate::formats::step::read::links::Multimap;
use crate::formats::step::read::units::{length_or_angle, unit_of_length};
use crate::formats::step::syntax::{ExchangeFile, Id};
use crate::geom::SharedSorts;
use crate::model::pmi::{Anchor, Pmi, Record, Value};
use crate::model::{PmiArea, PmiItem, Source, Unit, datum_modifier, figure};

/// From a datum system to a datum is three steps; more is a cycle.
const DEEPEST_DATUM: usize = 4;
/// A datum system has three compartments, and a common datum a few members.
const MAX_DATUMS: usize = 8;

struct Graph<'a> {
    file: &'a ExchangeFile<'a>,
    pmi: &'a Pmi,
    /// The records that refer to each.
    users: &'a Multimap<&'a Record>,
    /// The numbers of the tolerance zones and the property definitions that refer to each record.
    definitions: Multimap<Id>,
    features: Features<'a>,
    /// The unit of the first length in the item that is being read.
    unit: Option<Unit>,
}

pub(super) fn items(file: &ExchangeFile, pmi: &Pmi) -> Vec<PmiItem> {
    let (mut users, mut definitions) = (Multimap::default(), Multimap::default());
    for (&user, record) in &pmi.records {
        record.references().into_iter().for_each(|id| users.add(id, record));
        if record
            .keywords()
            .any(|keyword| keyword.starts_with("TOLERANCE_ZONE") || keyword == "PROPERTY_DEFINITION")
        {
            record.references().into_iter().for_each(|id| definitions.add(id, user));
        }
    }
    let mut graph =
        Graph { file, pmi, users: &users, definitions, features: Features::new(pmi, &users), unit: None };
    let mut items = Vec::new();
    for (&id, record) in &pmi.records {
        let Some(item) = graph.item(id, record) else { continue };
        let text = item.callout(graph.unit.unwrap_or(Unit::Millimetre));
        items.push(PmiItem { source: Source::Entity(id).to_string(), text, ..item });
    }
    items.sort_by_cached_key(|item| item.kind);
    items
}

fn text(value: Option<&Value>) -> String {
    if let Some(Value::Text(text)) = value { text.trim().to_owned() } else { String::new() }
}

fn in_words(keyword: &str) -> String {
    keyword.trim_matches('.').replace('_', " ").to_lowercase()
}

/// The enumeration values in a value, in words.
fn enumerations(value: &Value) -> Vec<String> {
    match value {
        Value::Word(word) if word.starts_with('.') => vec![in_words(word)],
        Value::List(members) => members.iter().flat_map(enumerations).collect(),
        Value::Typed(_, inner) => enumerations(inner),
        _ => Vec::new(),
    }
}

/// Conversion between units leaves noise in the last digits of numbers that people typed.
fn tidy(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}

impl<'a> Graph<'a> {
    fn item(&mut self, id: Id, record: &'a Record) -> Option<PmiItem> {
        self.unit = None;
        if record.keywords().any(is_dimension) {
            Some(self.dimension(id, record))
        } else if record.keywords().any(|keyword| is_tolerance(keyword) && !keyword.ends_with("RELATIONSHIP"))
        {
            self.tolerance(id, record)
        } else if let Some(values) = record.part("DATUM") {
            // A datum is the member of its features and targets.
            let wholes =
                self.features.relationships(id).filter(|&(_, member)| member == id).map(|(whole, _)| whole);
            let applies_to = self.features.items_of(wholes.chain([id]).collect());
            Some(PmiItem { kind: "datum", name: text(values.last()), applies_to, ..PmiItem::default() })
        } else if record
            .keywords()
            .any(|keyword| matches!(keyword, "DATUM_TARGET" | "PLACED_DATUM_TARGET_FEATURE"))
        {
            Some(self.target(id, record))
        } else if record.keywords().any(|keyword| keyword.starts_with("CAMERA_MODEL_D3")) {
            let name = text(record.values().find(|value| matches!(value, Value::Text(_))));
            Some(PmiItem { kind: "view", name, ..PmiItem::default() })
        } else {
            None
        }
    }

    /// A measure in millimetres or degrees, with the name of that unit.
    fn measure_at(&mut self, id: Id) -> Option<(f64, &'static str)> {
        self.unit = self.unit.or_else(|| unit_of_length(self.file, id));
        length_or_angle(self.file, id)
    }

    fn measure(&mut self, value: Option<&Value>) -> Option<(f64, &'static str)> {
        self.measure_at(*value?.references().first()?)
    }

    fn length(&mut self, value: Option<&Value>) -> Option<f64> {
        self.measure(value).map(|(length, _)| tidy(length))
    }

    /// The attributes of the records of one type that refer to `id`.
    fn users_of(&self, id: Id, keyword: &'static str) -> impl Iterator<Item = &'a [Value]> + use<'a> {
        self.users.of(id).iter().filter_map(move |user| user.part(keyword))
    }

    /// The records that a value refers to, with their numbers.
    fn referred(&self, value: Option<&Value>) -> impl Iterator<Item = (Id, &'a Record)> + use<'a> {
        let records = &self.pmi.records;
        value.map(Value::references).into_iter().flatten().filter_map(|id| Some((id, records.get(&id)?)))
    }

    /// The records that those of one type, which refer to `id`, have as their attribute of that place.
    fn beside(&self, id: Id, keyword: &'static str, place: usize) -> Vec<&'a Record> {
        self.users_of(id, keyword)
            .flat_map(|values| self.referred(values.get(place)))
            .map(|found| found.1)
            .collect()
    }

    fn item_name(&self, id: Id) -> String {
        self.file.get(id).map(|entity| entity.item_name()).unwrap_or_default()
    }

    fn dimension(&mut self, id: Id, record: &Record) -> PmiItem {
        // A size has its name after its feature, and a location before its two.
        let is_size = record.keywords().any(|keyword| keyword.contains("_SIZE"));
        let mut names = record.values().filter(|value| matches!(value, Value::Text(_)));
        let name = text(if is_size { names.last() } else { names.next() });
        let applies_to = self.features.items_of(record.references());
        let mut item = PmiItem { kind: "dimension", name, applies_to, ..PmiItem::default() };
        let representations = self.beside(id, "DIMENSIONAL_CHARACTERISTIC_REPRESENTATION", 1);
        for member in representations.into_iter().flat_map(Record::references) {
            item.modifiers.extend(self.remarks(member));
            let Some((value, unit)) = self.measure_at(member) else { continue };
            let slot = match self.item_name(member).as_str() {
                "lower limit" => &mut item.lower,
                "upper limit" => &mut item.upper,
                _ => &mut item.value,
            };
            (*slot, item.unit) = (slot.or(Some(tidy(value))), Some(unit));
        }
        for range in self.beside(id, "PLUS_MINUS_TOLERANCE", 0) {
            if let Some(bounds) = range.part("TOLERANCE_VALUE") {
                [item.lower, item.upper] =
                    [0, 1].map(|place| Some(tidy(item.value? + self.measure(bounds.get(place))?.0)));
            } else if let Some(fit) = range.part("LIMITS_AND_FITS") {
                item.modifiers.push(text(fit.first()) + &text(fit.get(2)));
            }
        }
        item
    }

    /// The texts in a descriptive item or in a compound of them, and a value's qualifiers, such as `maximum`.
    fn remarks(&self, id: Id) -> Vec<String> {
        let members = self.pmi.records.get(&id).map(Record::references).unwrap_or_default();
        let records = members.into_iter().chain([id]).filter_map(|id| self.pmi.records.get(&id));
        let remark = |record: &Record| match record.part("TYPE_QUALIFIER") {
            // Every nominal value is as designed, and no drawing says so.
            Some(values) => Some(text(values.first())).filter(|qualifier| qualifier != "designed"),
            None => Some(text(record.part("DESCRIPTIVE_REPRESENTATION_ITEM")?.get(1))),
        };
        records.filter_map(remark).collect()
    }

    fn tolerance(&mut self, id: Id, record: &Record) -> Option<PmiItem> {
        let base = record.part("GEOMETRIC_TOLERANCE").unwrap_or(&record.0[0].1);
        let sort = record
            .keywords()
            .find(|keyword| keyword.ends_with("_TOLERANCE") && !keyword.contains("GEOMETRIC"));
        let last_of = |keyword: &str| record.part(keyword)?.last();
        let (feature, magnitude) = (base.get(3)?, self.measure(base.get(2)));
        let mut item = PmiItem {
            kind: "tolerance",
            name: in_words(sort.map_or("GEOMETRIC", |keyword| keyword.trim_end_matches("_TOLERANCE"))),
            value: magnitude.map(|(value, _)| tidy(value)),
            unit: magnitude.map(|(_, unit)| unit),
            applies_to: self.features.items_of(feature.references()),
            unequal: self.length(last_of("UNEQUALLY_DISPOSED_GEOMETRIC_TOLERANCE")),
            maximum: self.length(last_of("GEOMETRIC_TOLERANCE_WITH_MAXIMUM_TOLERANCE")),
            ..PmiItem::default()
        };
        let systems = last_of("GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE").or(base.get(4));
        for system in systems.map(Value::references).unwrap_or_default() {
            for [letters, with_modifiers] in self.datums(system, 0) {
                item.datums.push(letters);
                item.datum_frame.push(with_modifiers);
            }
        }

        // The modifiers in its frame, and what the drawing shows on its leader or by stacking frames.
        let modifiers = ["GEOMETRIC_TOLERANCE_WITH_MODIFIERS", "MODIFIED_GEOMETRIC_TOLERANCE"].map(last_of);
        item.modifiers.extend(modifiers.into_iter().flatten().flat_map(enumerations));
        for (keyword, words) in
            [("ALL_AROUND_SHAPE_ASPECT", "all around"), ("BETWEEN_SHAPE_ASPECT", "between")]
        {
            let is_so = self.referred(Some(feature)).any(|(_, aspect)| aspect.part(keyword).is_some());
            item.modifiers.extend(is_so.then(|| words.to_owned()));
        }
        let is_whole_part = |id: &Id| matches!(self.pmi.anchors.get(id), Some((_, Anchor::DefinitionShape)));
        item.modifiers.extend(feature.references().iter().any(is_whole_part).then(|| "all over".to_owned()));
        for values in self.users_of(id, "GEOMETRIC_TOLERANCE_RELATIONSHIP") {
            let relation = text(values.first()).to_lowercase();
            let is_lower = values.get(3) == Some(&Value::Reference(id));
            let words = match relation.starts_with("composite") {
                true => format!("{} segment of a composite", if is_lower { "lower" } else { "upper" }),
                false => relation,
            };
            item.modifiers.extend(Some(words).filter(|words| !words.is_empty()));
        }

        // The zone's form, and the length or area to which the value applies.
        for zone in self.definitions.of(id).to_vec() {
            let mut parts = self.pmi.records[&zone].values().flat_map(|value| self.referred(Some(value)));
            let Some(form) = parts.find_map(|(_, part)| part.part("TOLERANCE_ZONE_FORM")) else { continue };
            item.zone =
                Some(text(form.first()).to_lowercase()).filter(|form| !form.is_empty() && form != "unknown");
            item.projected = self
                .users_of(zone, "PROJECTED_ZONE_DEFINITION")
                .find_map(|values| self.length(values.last()));
        }
        if let Some(size) = self.length(last_of("GEOMETRIC_TOLERANCE_WITH_DEFINED_UNIT")) {
            let area = record.part("GEOMETRIC_TOLERANCE_WITH_DEFINED_AREA_UNIT").unwrap_or_default();
            let shape = area
                .first()
                .and_then(|shape| enumerations(shape).pop())
                .unwrap_or_else(|| "length".to_owned());
            item.area =
                Some(PmiArea { shape, sizes: [size].into_iter().chain(self.length(area.get(1))).collect() });
        }
        Some(item)
    }

    /// The letters that a datum system, or a piece of one, stands for: without their modifiers, and with them. A
    /// common datum is one, as in `A-B`.
    fn datums(&self, id: Id, depth: usize) -> Vec<[String; 2]> {
        let Some(record) = self.pmi.records.get(&id).filter(|_| depth <= DEEPEST_DATUM) else {
            return Vec::new();
        };
        if let Some(values) = record.part("DATUM") {
            return vec![[(); 2].map(|()| text(values.last()))];
        }
        let members = record.references().into_iter().take(MAX_DATUMS);
        let letters: Vec<[String; 2]> = members.flat_map(|member| self.datums(member, depth + 1)).collect();
        if record.part("DATUM_SYSTEM").is_some() || letters.is_empty() {
            return letters;
        }
        let [plain, mut modified] =
            [0, 1].map(|form| Vec::from_iter(letters.iter().map(|pair| &*pair[form])).join("-"));
        let kinds = [
            "DATUM_REFERENCE_COMPARTMENT",
            "DATUM_REFERENCE_ELEMENT",
            "GENERAL_DATUM_REFERENCE",
            "REFERENCED_MODIFIED_DATUM",
        ];
        if let Some(modifiers) = kinds.into_iter().find_map(|keyword| record.part(keyword)?.last()) {
            let with_value = self.referred(Some(modifiers)).filter_map(|(_, modifier)| {
                let [kind, size] = modifier.part("DATUM_REFERENCE_MODIFIER_WITH_VALUE")? else { return None };
                let (size, unit) = length_or_angle(self.file, *size.references().first()?)?;
                Some(format!("{} {} {unit}", enumerations(kind).pop()?, figure(size)))
            });
            modified.extend(
                enumerations(modifiers).into_iter().chain(with_value).map(|words| datum_modifier(&words)),
            );
        }
        vec![[plain, modified]]
    }

    fn target(&mut self, id: Id, record: &Record) -> PmiItem {
        // Its description is its shape, and its last text its number, which some exporters give with the letter.
        let texts: Vec<&Value> = record.values().filter(|value| matches!(value, Value::Text(_))).collect();
        let number = text(record.part("DATUM_TARGET").and_then(<[Value]>::last).or(texts.last().copied()));
        let shape = text(record.part("SHAPE_ASPECT").unwrap_or(&record.0[0].1).get(1)).to_lowercase();
        let related: Vec<Id> = self.features.relationships(id).flat_map(<[Id; 2]>::from).collect();
        let letter =
            related.iter().find_map(|other| Some(text(self.pmi.records.get(other)?.part("DATUM")?.last())));
        let letter = letter.filter(|letter| !number.starts_with(letter)).unwrap_or_default();

        let mut sizes = Vec::new();
        for property in self.definitions.of(id).to_vec() {
            for parameter in self
                .beside(property, "SHAPE_DEFINITION_REPRESENTATION", 1)
                .into_iter()
                .flat_map(Record::references)
            {
                let name = self.item_name(parameter);
                sizes.extend(self.measure_at(parameter).map(|(size, _)| (name, tidy(size))));
            }
        }
        // By name, a length comes before a width.
        sizes.sort_with(|a, b| a.0.cmp(&b.0));
        let carriers = self.users_of(id, "FEATURE_FOR_DATUM_TARGET_RELATIONSHIP");
        let features = carriers.flat_map(|values| values.iter().flat_map(Value::references));
        PmiItem {
            kind: "target",
            name: letter + &number,
            area: Some(PmiArea { shape, sizes: sizes.into_iter().map(|size| size.1).collect() }),
            applies_to: self.features.items_of(features.chain([id]).collect()),
            ..PmiItem::default()
        }
    }
}
