//! Gathering the instances that ride along: PMI itself, all that it refers to, and all that is said of it.

use rustc_hash::FxHashSet;

use super::anchors::Anchors;
use crate::formats::step::read::colours::Styled;
use crate::formats::step::read::links::Multimap;
use crate::formats::step::read::marks::Marks;
use crate::formats::step::read::{omit, units};
use crate::formats::step::syntax::{Entity, ExchangeFile, Id, Kind};
use crate::model::Report;
use crate::model::pmi::{Anchor, Pmi, Record, Value};

/// How the names of entities end that say something of others, and that nothing need refer to.
const REMARKS: [&str; 14] = [
    "_RELATIONSHIP",
    "_ASSOCIATION",
    "_ASSOCIATION_WITH_PLACEHOLDER",
    "_ASSOCIATIVITY",
    "_ATTRIBUTE",
    "_SPECIFIC_USAGE",
    "_REPRESENTATION_USAGE",
    "_WITHIN_REPRESENTATION",
    "_DEFINITION_REPRESENTATION",
    "_GEOMETRIC_VIEW",
    "_ZONE_DEFINITION",
    "MEASURE_QUALIFICATION",
    "PROPERTY_DEFINITION",
    "DOCUMENT_PRODUCT_EQUIVALENCE",
];
/// Remarks on a list of things, which are kept for those members that ride along anyway.
const LISTS: [&str; 4] = [
    "INVISIBILITY",
    "CONTEXT_DEPENDENT_INVISIBILITY",
    "PRODUCT_RELATED_PRODUCT_CATEGORY",
    "APPLIED_DOCUMENT_REFERENCE",
];

pub(super) fn is_dimension(keyword: &str) -> bool {
    ["DIMENSIONAL_SIZE", "DIMENSIONAL_LOCATION", "ANGULAR_SIZE", "ANGULAR_LOCATION"]
        .iter()
        .any(|own| keyword.contains(own))
}

pub(super) fn is_tolerance(keyword: &str) -> bool {
    keyword.ends_with("_TOLERANCE") && keyword != "PLUS_MINUS_TOLERANCE"
        || keyword.starts_with("GEOMETRIC_TOLERANCE_WITH")
}

fn is_semantic(keyword: &str) -> bool {
    is_dimension(keyword)
        || is_tolerance(keyword)
        || keyword.contains("DATUM")
        || matches!(
            keyword,
            "PLUS_MINUS_TOLERANCE" | "DIMENSIONAL_CHARACTERISTIC_REPRESENTATION" | "TOLERANCE_ZONE"
        )
}

fn is_presentation(keyword: &str) -> bool {
    matches!(keyword, "DRAUGHTING_MODEL" | "ANNOTATION_PLANE" | "CONSTRUCTIVE_GEOMETRY_REPRESENTATION")
}

/// Whether its meaning depends on the unit of angle of its context.
fn has_angle(record: &Record) -> bool {
    fn is_angle(value: &Value) -> bool {
        match value {
            Value::Typed(kind, _) => &**kind == "PARAMETER_VALUE" || kind.ends_with("_ANGLE"),
            Value::List(members) => members.iter().any(is_angle),
            _ => false,
        }
    }
    record.part("CONICAL_SURFACE").is_some() || record.values().any(is_angle)
}

/// The item of a style that is no annotation.
fn styled_by(file: &ExchangeFile, entity: &Entity) -> Option<Id> {
    Some(Styled::read(file, entity).ok()??.item).filter(|_| !entity.keywords().contains("ANNOTATION"))
}

/// Whether an instance stays behind though PMI refers to it: the writer makes its own products and styles.
fn stays_behind(file: &ExchangeFile, id: Id) -> bool {
    let Ok(entity) = file.get(id) else { return false };
    (Kind::Definition..=Kind::HigherUsage).contains(&entity.kind)
        || styled_by(file, &entity).is_some_and(|item| file.kind(item) != Kind::MappedItem)
}

/// The roots of the graph, and for each instance the remarks on it.
fn roots_and_remarks(file: &ExchangeFile) -> (Vec<Id>, Multimap<Id>) {
    let (mut roots, mut standards, mut remarks, mut has_semantic) =
        (Vec::new(), Vec::new(), Multimap::default(), false);
    for entity in file.all_but_geometry() {
        let keywords = entity.keywords().to_ascii_uppercase();
        let has = |test: &dyn Fn(&str) -> bool| keywords.split(' ').any(test);
        if has(&is_semantic) || has(&is_presentation) {
            has_semantic |= has(&is_semantic);
            roots.push(entity.id);
        } else if keywords == "PRODUCT_DEFINITION_CONTEXT_ASSOCIATION" {
            // It leads to the standard by which the tolerances are to be read.
            standards.push(entity.id);
        } else if let Some(item) = styled_by(file, &entity) {
            remarks.add(item, entity.id);
        } else if has(&|own| LISTS.contains(&own) || REMARKS.iter().any(|ending| own.ends_with(ending))) {
            let subjects = entity.parsed().map(|record| record.references()).unwrap_or_default();
            subjects.into_iter().for_each(|subject| remarks.add(subject, entity.id));
        }
    }
    roots.extend(standards.into_iter().filter(|_| has_semantic));
    (roots, remarks)
}

pub(super) fn gather(file: &ExchangeFile, marks: &Marks, anchors: &Anchors, report: &mut Report) -> Pmi {
    let (roots, remarks) = roots_and_remarks(file);
    let (mut pending, mut seen) = (roots.clone(), FxHashSet::default());
    let mut pmi = Pmi { roots, ..Pmi::default() };
    while let Some(id) = pending.pop() {
        if !seen.insert(id) {
            continue;
        }
        if let Some(found) = anchors.of(id) {
            let needs_record = matches!(found.1, Anchor::Context(_));
            pmi.anchors.insert(id, found);
            if !needs_record {
                continue;
            }
        }
        let record = match file.get(id).and_then(|entity| entity.parsed()) {
            Ok(record) => record,
            Err(fault) => {
                omit(file, report, "a piece of PMI", &fault);
                continue;
            }
        };
        let is_list = record.keywords().any(|keyword| LISTS.contains(&keyword));
        let followed = record.values().filter(|value| !is_list || !matches!(value, Value::List(_)));
        pending.extend(
            followed
                .flat_map(Value::references)
                .filter(|&id| anchors.of(id).is_some() || !stays_behind(file, id)),
        );
        pending.extend(remarks.of(id));
        pmi.roots.extend(remarks.of(id));
        pmi.layers.extend(marks.layers_of(id).iter().map(|layer| (id, layer.clone())));
        pmi.records.insert(id, record);
    }
    // The output's angles are radians.
    if pmi.records.values().any(has_angle) {
        for (&id, (_, anchor)) in &mut pmi.anchors {
            if let Anchor::Context(unit) = anchor {
                *unit = unit.filter(|_| units::context(file, id).is_ok_and(|own| own.angle == Some(1.0)));
            }
        }
    }
    pmi
}
