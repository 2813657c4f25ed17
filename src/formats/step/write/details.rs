//! Materials, properties and stated measures, as the CAx-IF's recommended practices have them.

use super::context::length_unit;
use super::products::Product;
use super::records::{DERIVED, Id, Raw, Typed, UNSET};
use super::{StepSchema, Writer};
use crate::model::pmi::TiedPmi;
use crate::model::{Details, Property, PropertyValue, Stated, Unit};

/// One gram a cubic centimetre is this many.
const KILOGRAMS_A_CUBIC_METRE: f64 = 1000.0;

impl Writer<'_> {
    /// AP203 has no place for these. The properties that `pmi` refers to are left to be written with it.
    pub(super) fn details(&mut self, product: &Product, details: &Details, pmi: Option<&TiedPmi>) {
        if self.schema == StepSchema::Ap203 {
            return;
        }
        for values in
            details.properties.chunk_by(|a, b| a.definition.is_some() && a.definition == b.definition)
        {
            let Property { labels: [title, _], definition, .. } = &values[0];
            if pmi.zip(*definition).is_some_and(|(pmi, definition)| pmi.kept.contains(&definition)) {
                continue;
            }
            let items = Vec::from_iter(values.iter().map(|one| self.value(&one.labels[1], &one.value)));
            let definition = self.property(product.definition, [title, ""], &items, product.context);
            let general = self.out.add("GENERAL_PROPERTY", ("", &**title, UNSET));
            self.out.add("GENERAL_PROPERTY_ASSOCIATION", ("", UNSET, general, definition));
        }
        if !details.material.is_empty() {
            let name = self
                .out
                .add("DESCRIPTIVE_REPRESENTATION_ITEM", (&*details.material, &*details.material_description));
            self.property(
                product.definition,
                ["material property", "material name"],
                &[name],
                product.context,
            );
        }
        if let Some(density) = details.density {
            // Open CASCADE takes a density in SI units as grams a cubic centimetre, whatever their prefixes.
            let value = Typed("POSITIVE_RATIO_MEASURE", density / KILOGRAMS_A_CUBIC_METRE);
            let item = self.measure("density measure", value, Unit::Centimetre, [-3, 1]);
            self.property(product.definition, ["material property", "density"], &[item], product.context);
        }
    }

    pub(super) fn stated_measures(&mut self, product: &Product, stated: &Stated) {
        let (unit, size) = (self.stamp.unit, self.out.unit);
        let volume = stated.volume.map(|own| {
            self.measure("volume measure", Typed("VOLUME_MEASURE", own / size.powi(3)), unit, [3, 0])
        });
        let area = stated.area.map(|own| {
            self.measure("surface area measure", Typed("AREA_MEASURE", own / size.powi(2)), unit, [2, 0])
        });
        let centroid = stated.centroid.map(|own| self.named_point("centre point", own));
        for (what, item) in [("volume", volume), ("surface area", area), ("centroid", centroid)] {
            if let Some(item) = item {
                self.property(
                    product.definition_shape,
                    ["geometric validation property", what],
                    &[item],
                    product.context,
                );
            }
        }
    }

    fn property(&mut self, of: Id, [title, what]: [&str; 2], items: &[Id], context: Id) -> Id {
        let definition = self.out.add("PROPERTY_DEFINITION", (title, what, of));
        let representation = self.out.add("REPRESENTATION", (what, items, context));
        self.out.add("PROPERTY_DEFINITION_REPRESENTATION", (definition, representation));
        definition
    }

    fn value(&mut self, label: &str, value: &PropertyValue) -> Id {
        match *value {
            PropertyValue::Flag(flag) if self.schema == StepSchema::Ap242 => {
                self.out.add("BOOLEAN_REPRESENTATION_ITEM", (label, flag))
            }
            PropertyValue::Text(_) | PropertyValue::Flag(_) => {
                self.out.add("DESCRIPTIVE_REPRESENTATION_ITEM", (label, &*value.to_string()))
            }
            PropertyValue::Integer(number) => {
                self.out.add("VALUE_REPRESENTATION_ITEM", (label, Typed("COUNT_MEASURE", number as f64)))
            }
            PropertyValue::Number(number) => {
                self.out.add("VALUE_REPRESENTATION_ITEM", (label, Typed("NUMERIC_MEASURE", number)))
            }
            PropertyValue::Measure { value, mm, kg } => {
                let kind = match (mm, kg) {
                    (1, 0) => "LENGTH_MEASURE",
                    (2, 0) => "AREA_MEASURE",
                    (3, 0) => "VOLUME_MEASURE",
                    (0, 1) => "MASS_MEASURE",
                    _ => "NUMERIC_MEASURE",
                };
                self.measure(label, Typed(kind, value), Unit::Millimetre, [mm, kg])
            }
        }
    }

    /// In powers of `length` and of a mass: the gram with the centimetre, and otherwise the kilogram.
    fn measure(&mut self, label: &str, value: Typed, length: Unit, powers: [i32; 2]) -> Id {
        let out = &mut self.out;
        let unit = *self.derived_units.entry((length, powers)).or_insert_with(|| {
            let prefix = if length == Unit::Centimetre { "$" } else { ".KILO." };
            let mass = (powers[1] != 0).then(|| {
                out.add_complex(&[
                    ("MASS_UNIT", &()),
                    ("NAMED_UNIT", &(DERIVED,)),
                    ("SI_UNIT", &(Raw(prefix), Raw(".GRAM."))),
                ])
            });
            let bases =
                [mass.zip(Some(powers[1])), (powers[0] != 0).then(|| (length_unit(out, length), powers[0]))];
            match bases.into_iter().flatten().collect::<Vec<_>>()[..] {
                [(base, 1)] => base,
                ref several => {
                    let element = |&(base, power): &(Id, i32)| {
                        out.add("DERIVED_UNIT_ELEMENT", (base, f64::from(power)))
                    };
                    let elements: Vec<Id> = several.iter().map(element).collect();
                    out.add("DERIVED_UNIT", (elements,))
                }
            }
        });
        out.add("MEASURE_REPRESENTATION_ITEM", (label, value, unit))
    }
}
