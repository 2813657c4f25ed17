//! Products' numbers, materials and properties. What cannot be read costs itself alone.

use rustc_hash::FxHashMap;

use super::links::defined_by;
use super::representation::Representation;
use super::units;
use crate::formats::step::syntax::{Entity, ExchangeFile, Id, Kind, Parsed};
use crate::model::pmi::Value;
use crate::model::{Cause, Details, NoteKind, Property, PropertyValue, Report, Source, Usage};

const CUBIC_MILLIMETRES_IN_A_CUBIC_METRE: f64 = 1e9;

/// The materials and properties of each product definition. With `has_pmi`, those of features ride along with that.
pub(super) fn by_product(file: &ExchangeFile, has_pmi: bool, report: &mut Report) -> FxHashMap<Id, Details> {
    let (mut all, mut has_others) = (FxHashMap::<Id, Details>::default(), false);
    for link in file.all(&[Kind::PropertyRepresentation]) {
        match add_property(file, &link, &mut all) {
            Ok(None) => {}
            Ok(Some(kind)) => has_others |= kind == Kind::Usage || kind == Kind::Aspect && !has_pmi,
            Err(fault) => super::omit(file, report, "a property", &fault),
        }
    }
    for entity in file.all(&[Kind::MaterialName]) {
        let Ok(mut own) = entity.own(Kind::MaterialName) else { continue };
        let name = own.text().unwrap_or_default();
        for id in own.references().unwrap_or_default() {
            all.entry(id).or_default().material.clone_from(&name);
        }
    }
    if has_others {
        let message = "the properties of single instances, bodies or faces";
        report.add(NoteKind::Omitted, Cause::NotShape, Source::Unknown, message);
    }
    all
}

/// A product's number and description, and the id and description of its revision.
pub(super) fn identity(file: &ExchangeFile, definition: Id) -> Parsed<[String; 4]> {
    let entity = file.get(definition)?;
    if !matches!(entity.kind, Kind::Definition | Kind::DocumentedDefinition) {
        return Err(entity.is_not("a product"));
    }
    let formation = file.get(entity.own(Kind::Definition)?.skip()?.skip()?.reference()?)?;
    let mut attributes = formation.own(Kind::Formation)?;
    let [revision, note] = [attributes.text()?, attributes.text()?].map(unless_filler);
    let product = file.get(attributes.reference()?)?;
    let mut own = product.own(Kind::Product)?;
    Ok([own.text()?, own.skip()?.text()?, revision, note])
}

/// The text, or nothing if it is what exporters fill in for a product that has no revision.
fn unless_filler(text: String) -> String {
    let fillers = ["", "ANY", "NONE", "LAST_VERSION", "First version"];
    if fillers.iter().any(|filler| text.trim().eq_ignore_ascii_case(filler)) { String::new() } else { text }
}

/// The id and the reference designator of a usage of a product.
pub(super) fn usage(file: &ExchangeFile, id: Id) -> Parsed<Usage> {
    let entity = file.get(id)?;
    if entity.kind != Kind::Usage {
        return Ok(Usage::default());
    }
    let mut attributes = entity.own(Kind::DefinitionRelationship)?;
    let key = attributes.text()?;
    // The name, the description and the two products come between.
    let designator =
        if entity.is_complex() { None } else { attributes.skip()?.skip()?.skip()?.skip()?.text().ok() };
    let [key, designator] = [key, designator.unwrap_or_default()].map(|text| text.trim().to_owned());
    Ok(Usage::new(key, designator))
}

/// Gives the kind of what the property belongs to, if it is the user's own and that is no product.
fn add_property(
    file: &ExchangeFile,
    link: &Entity,
    all: &mut FxHashMap<Id, Details>,
) -> Parsed<Option<Kind>> {
    let mut own = link.own(Kind::PropertyRepresentation)?;
    let (property, representation) = (file.get(own.reference()?)?, own.reference()?);
    if property.kind != Kind::Property {
        return Ok(None);
    }
    let title = property.own(Kind::Property)?.text()?;
    let plain = title.to_ascii_lowercase().replace('_', " ");
    if plain.ends_with("validation property") {
        return Ok(None);
    }
    let mut subject = file.get(defined_by(&property)?)?;
    if subject.kind == Kind::DefinitionShape {
        subject = file.get(defined_by(&subject)?)?;
    }
    let items = Representation::read(file, representation)?.items;
    for &id in &items {
        let Some((label, value)) = value_of(file, id)? else { continue };
        if !matches!(subject.kind, Kind::Definition | Kind::DocumentedDefinition) {
            return Ok(Some(subject.kind));
        }
        let details = all.entry(subject.id).or_default();
        match (plain == "material property", value) {
            (true, PropertyValue::Text(text)) if details.material.is_empty() => {
                details.material = if label.is_empty() { text.clone() } else { label };
                details.material_description = text;
            }
            (true, PropertyValue::Measure { value, mm: -3, kg: 1 }) => {
                // Conversion leaves noise in the last digits of a number that people typed.
                let density = format!("{:.12e}", value * CUBIC_MILLIMETRES_IN_A_CUBIC_METRE).parse().ok();
                details.density = density.filter(|density: &f64| *density > 0.0 && density.is_finite());
            }
            (_, value) => {
                let is_heading = items.len() > 1 || plain.is_empty() || plain.ends_with(" property");
                let is_heading = is_heading || plain.starts_with("user defined attribute");
                let name = if is_heading && !label.is_empty() { label.clone() } else { title.clone() };
                let (labels, definition) = ([title.clone(), label], Some(property.id));
                details.properties.push(Property { name, value, labels, definition });
            }
        }
    }
    Ok(None)
}

/// An item's name and value, if it is of a kind that has one.
fn value_of(file: &ExchangeFile, id: Id) -> Parsed<Option<(String, PropertyValue)>> {
    let entity = file.get(id)?;
    let value = if entity.has(Kind::MeasureItem) {
        let mut own = entity.expect(if entity.is_complex() { Kind::Measure } else { Kind::MeasureItem })?;
        let (number, unit) = (own.real()?, own.reference()?);
        match units::dimension(file, unit)?.map(|(size, powers)| (number * size, powers)) {
            Some((value, _)) if !value.is_finite() => {
                return Err(entity.fault("the measure is absurdly large"));
            }
            Some((value, [0, 0])) => PropertyValue::Number(value),
            Some((value, [mm, kg])) => PropertyValue::Measure { value, mm, kg },
            None => PropertyValue::Text(format!("{number} {}", units::name(file, unit)).trim().to_owned()),
        }
    } else if entity.kind == Kind::Unknown && !entity.is_complex() {
        let record = entity.parsed()?;
        let (keyword, attributes) = &record.0[0];
        let (Some(kind), [.., value]) = (keyword.strip_suffix("_REPRESENTATION_ITEM"), &attributes[..])
        else {
            return Ok(None);
        };
        let Some(value) = plain_value(kind, value) else { return Ok(None) };
        value
    } else {
        return Ok(None);
    };
    Ok(Some((entity.own(Kind::Item)?.text()?, value)))
}

fn plain_value(kind: &str, value: &Value) -> Option<PropertyValue> {
    match value {
        Value::Text(text) => Some(PropertyValue::Text(text.trim().to_owned())),
        Value::Typed(kind, inner) => plain_value(kind, inner),
        Value::Word(word) if matches!(&**word, ".T." | ".F.") => Some(PropertyValue::Flag(&**word == ".T.")),
        Value::Word(word) => {
            let number = word.parse().ok().filter(|number: &f64| number.is_finite())?;
            let is_whole = matches!(kind, "INTEGER" | "COUNT_MEASURE") && number as i64 as f64 == number;
            Some(if is_whole { PropertyValue::Integer(number as i64) } else { PropertyValue::Number(number) })
        }
        Value::Reference(_) | Value::List(_) => None,
    }
}
