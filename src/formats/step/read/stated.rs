//! Geometric validation properties: the volume, area and centroid that the sending system found.

use std::collections::BTreeMap;

use super::geometry::Geometry;
use super::links::{Links, Multimap, defined_by};
use super::representation::Representation;
use super::units::{self, Units};
use crate::formats::step::syntax::{Entity, ExchangeFile, Id, Kind, Parsed};
use crate::model::{Source, Stated};

/// A product definition, and the one solid of it that is meant, if it is not the whole.
type Subject = (Id, Option<Id>);

/// What is stated of each product definition. No shape depends on it, so what cannot be read is passed over.
pub(super) fn by_product(file: &ExchangeFile, links: &Links, default_length: f64) -> Multimap<Stated> {
    let mut all: BTreeMap<Subject, Stated> = BTreeMap::new();
    for link in file.all(&[Kind::PropertyRepresentation]) {
        let Ok(Some((subject, values))) = validation_property(file, links, &link) else { continue };
        let new = || Stated {
            body: subject.1.map(Source::Entity),
            source: Source::Entity(link.id),
            ..Stated::default()
        };
        let stated = all.entry(subject).or_insert_with(new);
        for &item in &values.items {
            let _ = add_value(file, item, values.context, default_length, stated);
        }
    }
    let mut products = Multimap::default();
    for ((product, _), stated) in all {
        if stated.volume.is_some() || stated.area.is_some() || stated.centroid.is_some() {
            products.add(product, stated);
        }
    }
    products
}

fn validation_property(
    file: &ExchangeFile,
    links: &Links,
    link: &Entity,
) -> Parsed<Option<(Subject, Representation)>> {
    let mut own = link.own(Kind::PropertyRepresentation)?;
    let property = file.get(own.reference()?)?;
    if plain(&property.expect(Kind::Property)?.text()?) != "geometric validation property" {
        return Ok(None);
    }
    let of = file.get(defined_by(&property)?)?;
    let subject = match of.kind {
        Kind::DefinitionShape => (defined_by(&of)?, None),
        Kind::Aspect => {
            let whole = file.get(of.own(Kind::Aspect)?.skip()?.skip()?.reference()?)?;
            let shapes = links.shapes.of(of.id).iter().flat_map(|&shape| Representation::read(file, shape));
            let items = shapes
                .flat_map(|shape| shape.items)
                .filter(|&item| file.kind(item) != Kind::Axis2Placement3d);
            match items.collect::<Vec<_>>()[..] {
                [solid] if matches!(file.kind(solid), Kind::Solid | Kind::SolidWithVoids) => {
                    (defined_by(&whole)?, Some(solid))
                }
                _ => return Ok(None),
            }
        }
        _ => (of.id, None),
    };
    Ok(Some((subject, Representation::read(file, own.reference()?)?)))
}

/// The names tell the measures of solids from those of loose surfaces, curves and boxes.
fn add_value(
    file: &ExchangeFile,
    item: Id,
    context: Id,
    default_length: f64,
    stated: &mut Stated,
) -> Parsed<()> {
    let entity = file.get(item)?;
    let measure = |power| {
        let mut own = entity.expect(if entity.is_complex() { Kind::Measure } else { Kind::MeasureItem })?;
        let value = own.real()? * units::power_of_length(file, own.reference()?, power)?;
        // Systems write 0 for what they did not measure.
        Ok(Some(value).filter(|value| value.is_normal()))
    };
    match plain(&entity.item_name()).as_str() {
        "volume measure" => stated.volume = measure(3)?,
        "surface area measure" | "wetted area measure" => stated.area = measure(2)?,
        "centre point" | "center point" => {
            let length = units::context(file, context)?.length.unwrap_or(default_length);
            stated.centroid = Some(Geometry::new(file, Units { length, angle: 1.0 }).point(item)?);
        }
        _ => {}
    }
    Ok(())
}

fn plain(name: &str) -> String {
    name.to_ascii_lowercase().replace('_', " ")
}
