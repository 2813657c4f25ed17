//! What a parts list says of a part.

use std::fmt;

use serde::Serialize;

/// A part's number, material and other properties.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Details {
    /// The part number; empty if it has none.
    pub number: String,
    /// Empty if it has none.
    pub description: String,
    /// Its revision, such as `C`; empty if it has none.
    pub revision: String,
    /// What the file says of that revision; empty if nothing.
    pub revision_note: String,
    /// The name of its material; empty if it has none.
    pub material: String,
    /// In kilograms a cubic metre.
    pub density: Option<f64>,
    /// Those that its author defined.
    pub properties: Vec<Property>,
    /// STEP gives a material a description too.
    #[serde(skip)]
    pub(crate) material_description: String,
}

/// One named value.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Property {
    /// What it is called.
    pub name: String,
    /// What it is.
    pub value: PropertyValue,
    /// The names that STEP gave to its definition and to its value, of which `name` is one.
    #[serde(skip)]
    pub(crate) labels: [String; 2],
    /// The number of its definition in the STEP file that it came from. One definition may have several values.
    #[serde(skip)]
    pub(crate) definition: Option<u64>,
}

/// Where a property stood in its file makes no difference.
impl PartialEq for Property {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, &self.value, &self.labels) == (&other.name, &other.value, &other.labels)
    }
}

/// The value of a [`Property`]. In JSON it is a plain value, but for a measure.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum PropertyValue {
    /// Words, or a measure in a unit that is neither of length nor of mass.
    Text(String),
    /// Yes or no.
    Flag(bool),
    /// A whole number.
    Integer(i64),
    /// A number with no unit.
    Number(f64),
    /// A number in powers of the millimetre and the kilogram.
    Measure {
        /// The number.
        value: f64,
        /// The power of the millimetre.
        mm: i32,
        /// The power of the kilogram.
        kg: i32,
    },
}

/// The names under which formats that only have properties hold the rest.
const NUMBER: &str = "part number";
const DESCRIPTION: &str = "description";
const REVISION: &str = "revision";
const REVISION_NOTE: &str = "revision note";
const MATERIAL: &str = "material";
const DENSITY: &str = "density in kg/m3";

impl Property {
    pub(crate) fn new(name: &str, value: PropertyValue) -> Self {
        Self { name: name.to_owned(), value, labels: [name.to_owned(), String::new()], definition: None }
    }
}

impl Details {
    /// All as properties. A number that only repeats the part's `name` is left out.
    pub(crate) fn as_properties(&self, name: &str) -> Vec<Property> {
        let number = if self.number == name { "" } else { &self.number };
        let texts = [
            (NUMBER, number),
            (DESCRIPTION, &self.description),
            (REVISION, &self.revision),
            (REVISION_NOTE, &self.revision_note),
            (MATERIAL, &self.material),
        ];
        let texts = texts.into_iter().filter(|(_, text)| !text.is_empty());
        (texts.map(|(name, text)| Property::new(name, PropertyValue::Text(text.to_owned()))))
            .chain(self.density.map(|density| Property::new(DENSITY, PropertyValue::Number(density))))
            .chain(self.properties.iter().cloned())
            .collect()
    }

    /// Only what the part is made of, for a piece of it that becomes a part of its own.
    pub(crate) fn material_only(&self) -> Self {
        let (material, material_description) = (self.material.clone(), self.material_description.clone());
        Self { material, material_description, density: self.density, ..Self::default() }
    }

    /// Undoes [`as_properties`](Self::as_properties).
    pub(crate) fn from_properties(properties: Vec<Property>) -> Self {
        let mut details = Self::default();
        for property in properties {
            match (property.name.as_str(), &property.value) {
                (NUMBER, PropertyValue::Text(text)) => details.number.clone_from(text),
                (DESCRIPTION, PropertyValue::Text(text)) => details.description.clone_from(text),
                (REVISION, PropertyValue::Text(text)) => details.revision.clone_from(text),
                (REVISION_NOTE, PropertyValue::Text(text)) => details.revision_note.clone_from(text),
                (MATERIAL, PropertyValue::Text(text)) => details.material.clone_from(text),
                (DENSITY, &PropertyValue::Number(density)) if density > 0.0 => {
                    details.density = Some(density)
                }
                _ => details.properties.push(property),
            }
        }
        details
    }
}

impl fmt::Display for PropertyValue {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => out.write_str(text),
            Self::Flag(flag) => write!(out, "{flag}"),
            Self::Integer(number) => write!(out, "{number}"),
            Self::Number(number) => write!(out, "{number}"),
            Self::Measure { value, mm, kg } => {
                write!(out, "{value}")?;
                [("kg", kg), ("mm", mm)].into_iter().try_for_each(|(unit, power)| match power {
                    0 => Ok(()),
                    1 => write!(out, " {unit}"),
                    _ => write!(out, " {unit}{power}"),
                })
            }
        }
    }
}
