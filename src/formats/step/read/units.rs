//! The units of a representation's context.

use crate::formats::step::syntax::{ExchangeFile, Fault, Id, Kind, Parsed};
use crate::model::pmi::Value;

/// An angle unit this near a degree is one: files round it, and no other unit is near.
const ROUNDED_DEGREE: f64 = 1e-4;

/// What one of the file's numbers is worth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Units {
    /// In millimetres.
    pub length: f64,
    /// In radians.
    pub angle: f64,
}

/// What a context says; any of it may be missing.
#[derive(Clone, Copy, Default)]
pub(super) struct Context {
    pub length: Option<f64>,
    pub angle: Option<f64>,
    /// In millimetres.
    pub uncertainty: Option<f64>,
}

/// Real units are defined in two steps at most (foot, inch, metre); more is a cycle.
const DEEPEST_UNIT: usize = 8;

const PREFIXES: [(&str, i32); 16] = [
    ("EXA", 18),
    ("PETA", 15),
    ("TERA", 12),
    ("GIGA", 9),
    ("MEGA", 6),
    ("KILO", 3),
    ("HECTO", 2),
    ("DECA", 1),
    ("DECI", -1),
    ("CENTI", -2),
    ("MILLI", -3),
    ("MICRO", -6),
    ("NANO", -9),
    ("PICO", -12),
    ("FEMTO", -15),
    ("ATTO", -18),
];

enum Quantity {
    Length(f64),
    Angle(f64),
    /// In kilograms.
    Mass(f64),
    Other,
}

pub(super) fn context(file: &ExchangeFile, id: Id) -> Parsed<Context> {
    let (entity, mut context) = (file.get(id)?, Context::default());
    if entity.has(Kind::UnitContext) {
        for id in entity.own(Kind::UnitContext)?.references()? {
            match unit(file, id, 0)? {
                Quantity::Length(size) => context.length = context.length.or(Some(size)),
                Quantity::Angle(size) => context.angle = context.angle.or(Some(size)),
                Quantity::Mass(_) | Quantity::Other => {}
            }
        }
    }
    // The uncertainty is only a hint, so a fault in it costs nothing.
    let hints = entity.expect(Kind::UncertaintyContext).and_then(|mut own| own.references());
    context.uncertainty = hints.unwrap_or_default().into_iter().find_map(|id| match measure(file, id, 0) {
        Ok(Quantity::Length(size)) => Some(size),
        _ => None,
    });
    Ok(context)
}

fn unit(file: &ExchangeFile, id: Id, depth: usize) -> Parsed<Quantity> {
    let entity = file.get(id)?;
    let needed = entity.has(Kind::LengthUnit) || entity.has(Kind::AngleUnit);
    match entity.kind {
        _ if depth > DEEPEST_UNIT => {
            Err(entity.fault("the unit's definition is circular, or nested too deeply"))
        }
        Kind::SiUnit => {
            let mut own = entity.own(Kind::SiUnit)?;
            let prefix = own
                .optional(|own| own.enumeration())?
                .filter(|prefix| !prefix.eq_ignore_ascii_case(b"UNSET"));
            let known =
                |prefix: &[u8]| PREFIXES.iter().find(|row| prefix.eq_ignore_ascii_case(row.0.as_bytes()));
            let power = prefix.map_or(Some(0), |prefix| Some(known(prefix)?.1));
            let power = power.ok_or_else(|| entity.fault("the unit's prefix is unknown"))?;
            Ok(match &*own.enumeration()?.to_ascii_uppercase() {
                b"METRE" | b"METER" => Quantity::Length(10f64.powi(power + 3)),
                b"RADIAN" => Quantity::Angle(10f64.powi(power)),
                b"GRAM" => Quantity::Mass(10f64.powi(power - 3)),
                _ => Quantity::Other,
            })
        }
        Kind::ConvertedUnit if needed || !entity.is_complex() || entity.keywords().contains("MASS_UNIT") => {
            let quantity = measure(file, entity.own(Kind::ConvertedUnit)?.skip()?.reference()?, depth + 1)?;
            let degree = 1f64.to_radians();
            Ok(match quantity {
                Quantity::Angle(size) if (size / degree - 1.0).abs() < ROUNDED_DEGREE => {
                    Quantity::Angle(degree)
                }
                other => other,
            })
        }
        _ if needed => Err(entity.fault("the unit is neither an SI unit nor converted from one")),
        _ => Ok(Quantity::Other),
    }
}

fn measure(file: &ExchangeFile, id: Id, depth: usize) -> Parsed<Quantity> {
    let mut own = file.get(id)?.expect(Kind::Measure)?;
    let value = own.real()?;
    match unit(file, own.reference()?, depth)? {
        Quantity::Length(size) | Quantity::Angle(size) if !(value * size).is_normal() || value < 0.0 => {
            Err(Fault::new(id, "the measure is not positive"))
        }
        Quantity::Length(size) => Ok(Quantity::Length(value * size)),
        Quantity::Angle(size) => Ok(Quantity::Angle(value * size)),
        Quantity::Mass(size) => Ok(Quantity::Mass(value * size)),
        Quantity::Other => Ok(Quantity::Other),
    }
}

/// What a unit of area (`power` 2) or volume (3) is worth, in that power of the millimetre.
pub(super) fn power_of_length(file: &ExchangeFile, mut id: Id, power: i32) -> Parsed<f64> {
    let length = |id| match unit(file, id, 0)? {
        Quantity::Length(size) => Ok(size),
        _ => Err(Fault::new(id, "the unit is not a unit of length")),
    };
    let mut factor = 1.0;
    for _ in 0..DEEPEST_UNIT {
        let entity = file.get(id)?;
        if entity.kind == Kind::ConvertedUnit && !entity.has(Kind::LengthUnit) {
            let definition = entity.own(Kind::ConvertedUnit)?.skip()?.reference()?;
            let mut own = file.get(definition)?.expect(Kind::Measure)?;
            factor *= own.real()?;
            id = own.reference()?;
        } else if entity.kind == Kind::DerivedUnit {
            let powers = entity.own(Kind::DerivedUnit)?.collect(|list| {
                let mut own = file.get(list.reference()?)?.expect(Kind::UnitPower)?;
                Ok((length(own.reference()?)?, own.real()?))
            })?;
            if powers.iter().map(|(_, exponent)| exponent).sum::<f64>() != f64::from(power) {
                return Err(entity.fault("the unit has the wrong dimension"));
            }
            return Ok(powers.into_iter().fold(factor, |all, (size, exponent)| all * size.powf(exponent)));
        } else {
            return Ok(factor * length(id)?.powi(power));
        }
    }
    Err(Fault::new(id, "the unit's definition is circular, or nested too deeply"))
}

/// A length in millimetres or an angle in degrees, with the name of that unit.
pub(super) fn length_or_angle(file: &ExchangeFile, id: Id) -> Option<(f64, &'static str)> {
    match measure_with_unit(file, id)? {
        (value, Quantity::Length(size)) => Some((value * size, "mm")),
        (value, Quantity::Angle(size)) => Some((value * size.to_degrees(), "deg")),
        _ => None,
    }
}

/// The unit in which a measure is given, if that is a known unit of length.
pub(super) fn unit_of_length(file: &ExchangeFile, id: Id) -> Option<crate::model::Unit> {
    let (_, Quantity::Length(size)) = measure_with_unit(file, id)? else { return None };
    crate::model::Unit::of_size(size)
}

fn measure_with_unit(file: &ExchangeFile, id: Id) -> Option<(f64, Quantity)> {
    let entity = file.get(id).ok()?;
    let is_item = entity.kind == Kind::MeasureItem && !entity.is_complex();
    let mut own = entity.expect(if is_item { Kind::MeasureItem } else { Kind::Measure }).ok()?;
    Some((own.real().ok()?, unit(file, own.reference().ok()?, 0).ok()?))
}

/// A unit's size in powers of the millimetre and the kilogram, and those powers; `None` if it has others.
pub(super) fn dimension(file: &ExchangeFile, mut id: Id) -> Parsed<Option<(f64, [i32; 2])>> {
    let mut size = 1.0;
    let entity = file.get(id)?;
    if entity.kind == Kind::ConvertedUnit && matches!(unit(file, id, 0)?, Quantity::Other) {
        let mut own =
            file.get(entity.own(Kind::ConvertedUnit)?.skip()?.reference()?)?.expect(Kind::Measure)?;
        (size, id) = (own.real()?, own.reference()?);
    }
    let factors = match file.get(id)? {
        entity if entity.kind == Kind::DerivedUnit => entity.own(Kind::DerivedUnit)?.collect(|list| {
            let mut own = file.get(list.reference()?)?.expect(Kind::UnitPower)?;
            Ok((unit(file, own.reference()?, 0)?, own.real()?))
        })?,
        _ => vec![(unit(file, id, 0)?, 1.0)],
    };
    let has_mass = factors.iter().any(|(quantity, _)| matches!(quantity, Quantity::Mass(_)));
    // Open CASCADE writes a density's unit as mass cubed times length squared, and means mass by length cubed.
    if let [(Quantity::Mass(mass), 3.0), (Quantity::Length(length), 2.0)] = factors[..] {
        return Ok(Some((size * mass / length.powi(3), [-3, 1])));
    }
    let mut powers = [0i32; 2];
    for (quantity, power) in factors {
        let (axis, own, power) = match quantity {
            // Many systems give a density's unit of volume the wrong sign.
            Quantity::Length(own) if has_mass && power == 3.0 => (0, own, -power),
            Quantity::Length(own) => (0, own, power),
            Quantity::Mass(own) => (1, own, power),
            _ => return Ok(None),
        };
        (size, powers[axis]) = (size * own.powi(power as i32), powers[axis].saturating_add(power as i32));
    }
    Ok(Some((size, powers)))
}

/// What a unit is called, as far as it says.
pub(super) fn name(file: &ExchangeFile, id: Id) -> String {
    let Ok(record) = file.get(id).and_then(|entity| entity.parsed()) else { return String::new() };
    let word = |value: &Value| match value {
        Value::Text(text) => Some(text.clone()),
        Value::Word(word) => Some(word.strip_prefix('.')?.trim_end_matches('.').to_lowercase()),
        _ => None,
    };
    record.values().filter_map(word).collect()
}
