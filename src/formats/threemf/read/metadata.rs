//! The metadata of an object or a build item: its properties, and Cura's settings for it.

use super::slicers::Role;
use super::xml::{Element, Namespace, Xml};
use crate::model::{Details, Property, PropertyValue};

#[derive(Default)]
pub(super) struct Metadata {
    pub details: Details,
    pub layers: Vec<String>,
    pub role: Role,
    /// Counted from 1.
    pub filament: Option<usize>,
}

/// Reads a `metadatagroup`, or the `settings` that Cura wrote before it had those.
pub(super) fn read_group(xml: &mut Xml, group: &Element, metadata: &mut Metadata) -> Result<(), String> {
    while let Some(entry) = xml.child(group)? {
        let name = match (entry.namespace, entry.name()) {
            (Namespace::Core, "metadata") => xml.text_attribute(&entry, "name")?,
            (Namespace::Core, "setting") => format!("cura:{}", xml.text_attribute(&entry, "key")?),
            _ => continue,
        };
        let value = xml.text_in(&entry);
        let (prefix, name) = name.split_once(':').unwrap_or(("", &name));
        match (xml.namespace(prefix), name) {
            (Namespace::Core, "Description") => metadata.details.description = value,
            (Namespace::Core | Namespace::Cura, _) => metadata.add_cura_setting(name, &value),
            (Namespace::Cadconv, _) => metadata.add_cadconv_property(name, value),
            _ => metadata.add_property(name, value),
        }
    }
    Ok(())
}

impl Metadata {
    fn add_cura_setting(&mut self, key: &str, value: &str) {
        match (key, value.eq_ignore_ascii_case("true")) {
            ("anti_overhang_mesh", true) => self.role = Role::SupportBlocker,
            ("support_mesh", true) => self.role = Role::Support,
            ("infill_mesh" | "cutting_mesh", true) => self.role = Role::Modifier,
            ("extruder_nr", _) => {
                self.filament = value.parse::<u8>().ok().map(|number| usize::from(number) + 1)
            }
            _ => {}
        }
    }

    /// The writer makes XML names of the details' names, and numbers those that repeat.
    fn add_cadconv_property(&mut self, name: &str, value: String) {
        let is_layer = name.strip_prefix("layer").is_some_and(|rest| {
            rest.is_empty() || rest.strip_prefix('_').is_some_and(|number| number.parse::<u32>().is_ok())
        });
        match name {
            "part_number" => self.details.number = value,
            "description" => self.details.description = value,
            "revision" => self.details.revision = value,
            "revision_note" => self.details.revision_note = value,
            "material" => self.details.material = value,
            "density_in_kg_m3" => {
                self.details.density = value.parse().ok().filter(|x: &f64| *x > 0.0 && x.is_finite());
            }
            _ if is_layer => self.layers.push(value),
            _ => self.add_property(name, value),
        }
    }

    fn add_property(&mut self, name: &str, value: String) {
        self.details.properties.push(Property::new(name, PropertyValue::Text(value)));
    }
}
