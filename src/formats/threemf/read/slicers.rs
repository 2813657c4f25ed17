//! What slicers keep beside the model in their projects: names, roles, filaments and plates.
//!
//! To a slicer an object is a list of volumes, each of which is printed, cut out, or only changes settings.
//! PrusaSlicer stores an object as one mesh, and lists each volume's range of triangles. Bambu Studio and Orca
//! store it as components, and list each one's object id. Cura's roles are in the model itself (`metadata.rs`).

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::package::Package;
use super::xml::{Element, Namespace, Xml, colour, whole};
use crate::formats::Malformed;
use crate::model::{Cause, Colour, NoteKind, Report, Source};

const PRUSA_OBJECTS: &str = "Metadata/Slic3r_PE_model.config";
const PRUSA_SETTINGS: &str = "Metadata/Slic3r_PE.config";
const BAMBU_OBJECTS: &str = "Metadata/model_settings.config";
const BAMBU_SETTINGS: &str = "Metadata/project_settings.config";

/// What a volume is for.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Role {
    #[default]
    Printed,
    Negative,
    Modifier,
    Support,
    SupportBlocker,
    SupportEnforcer,
}

impl Role {
    /// Slicers print a volume whose type they do not know.
    fn named(name: &str) -> Self {
        match name {
            "NegativeVolume" | "negative_part" => Self::Negative,
            "ParameterModifier" | "modifier_part" => Self::Modifier,
            "SupportBlocker" | "support_blocker" => Self::SupportBlocker,
            "SupportEnforcer" | "support_enforcer" => Self::SupportEnforcer,
            _ => Self::Printed,
        }
    }

    /// What it is called, if it has no bearing on the product's shape.
    pub fn aid(self) -> Option<&'static str> {
        match self {
            Self::Printed | Self::Negative => None,
            Self::Modifier => Some("modifier"),
            Self::Support => Some("support"),
            Self::SupportBlocker => Some("support blocker"),
            Self::SupportEnforcer => Some("support enforcer"),
        }
    }
}

#[derive(Default)]
pub(super) struct Project {
    /// By their ids in the root model.
    pub objects: FxHashMap<u32, ObjectSettings>,
    pub plates: Vec<Plate>,
    /// The colour of each filament, in order.
    filaments: Vec<Option<Colour>>,
}

#[derive(Default)]
pub(super) struct ObjectSettings {
    pub name: String,
    /// Counted from 1.
    pub filament: Option<usize>,
    pub volumes: Vec<VolumeSettings>,
}

#[derive(Clone, Default)]
pub(super) struct VolumeSettings {
    pub name: String,
    pub role: Role,
    /// Counted from 1; the object's if it has none.
    pub filament: Option<usize>,
    /// Its triangles in the object's mesh, if it is stored that way.
    pub triangles: Option<Range<usize>>,
    /// Its component's object id, if it is stored that way.
    pub component: Option<u32>,
}

#[derive(Default)]
pub(super) struct Plate {
    pub name: String,
    pub items: Vec<ItemId>,
}

/// An object's id, and which of that object's build items is meant, from 0.
pub(super) type ItemId = (u32, usize);

impl Project {
    /// Settings that are damaged cost what they hold, with a note.
    pub fn read(package: &mut Package, report: &mut Report) -> Self {
        let mut project = Self::default();
        for name in [PRUSA_OBJECTS, BAMBU_OBJECTS] {
            if let Err(Malformed { place, cause }) = project.read_objects(package, name) {
                let message = format!("which volumes are modifiers or negative parts: {place}: {cause}");
                report.add(NoteKind::Lost, Cause::DamagedEntity, Source::Unknown, message);
            }
        }
        match filaments(package) {
            Ok(filaments) => project.filaments = filaments,
            Err(Malformed { place, cause }) => {
                let message = format!("the filaments' colours: {place}: {cause}");
                report.add(NoteKind::Omitted, Cause::DamagedAttribute, Source::Unknown, message);
            }
        }
        project
    }

    /// Filaments are counted from 1.
    pub fn colour(&self, filament: usize) -> Option<Colour> {
        *self.filaments.get(filament.checked_sub(1)?)?
    }

    fn read_objects(&mut self, package: &mut Package, name: &str) -> Result<(), Malformed> {
        let Some(text) = package.text(name)?.filter(|text| !text.trim().is_empty()) else { return Ok(()) };
        Xml::walk(name, &text, |xml, root| {
            while let Some(element) = xml.child(root)? {
                match element.name() {
                    "object" => {
                        let [id] = element.attributes(["id"])?;
                        self.objects.insert(whole("id", id)?, object(xml, &element)?);
                    }
                    "plate" => self.plates.push(plate(xml, &element)?),
                    _ => {}
                }
            }
            Ok(())
        })
    }
}

/// The key and value of a `metadata` element. Other elements give empty ones.
fn setting(xml: &mut Xml, element: &Element) -> Result<(String, String), String> {
    if element.name() != "metadata" {
        return Ok(Default::default());
    }
    Ok((xml.text_attribute(element, "key")?, xml.text_attribute(element, "value")?))
}

/// 0 stands for the default.
fn filament_number(value: &str) -> Option<usize> {
    value.parse().ok().filter(|&number| number > 0)
}

fn object(xml: &mut Xml, element: &Element) -> Result<ObjectSettings, String> {
    let mut object = ObjectSettings::default();
    while let Some(child) = xml.child(element)? {
        let (key, value) = setting(xml, &child)?;
        match (child.name(), &*key) {
            ("volume" | "part", _) => object.volumes.push(volume(xml, &child)?),
            (_, "name") => object.name = value,
            (_, "extruder") => object.filament = filament_number(&value),
            _ => {}
        }
    }
    Ok(object)
}

fn volume(xml: &mut Xml, element: &Element) -> Result<VolumeSettings, String> {
    let [id, first, last, subtype] = element.attributes(["id", "firstid", "lastid", "subtype"])?;
    let mut volume = VolumeSettings { role: Role::named(&subtype.unwrap_or_default()), ..Default::default() };
    if first.is_some() {
        let (first, last) = (whole("firstid", first)? as usize, whole("lastid", last)? as usize);
        volume.triangles = Some(first..last.saturating_add(1));
    } else {
        volume.component = Some(whole("id", id)?);
    }
    while let Some(child) = xml.child(element)? {
        let (key, value) = setting(xml, &child)?;
        match &*key {
            "name" => volume.name = value,
            "extruder" => volume.filament = filament_number(&value),
            "volume_type" | "part_type" => volume.role = Role::named(&value),
            // Projects from before there were types have only this flag.
            "modifier" if value == "1" && volume.role == Role::Printed => volume.role = Role::Modifier,
            _ => {}
        }
    }
    Ok(volume)
}

fn plate(xml: &mut Xml, element: &Element) -> Result<Plate, String> {
    let mut plate = Plate::default();
    while let Some(child) = xml.child(element)? {
        if child.name() == "model_instance" {
            let (mut object, mut instance) = (None, None);
            while let Some(entry) = xml.child(&child)? {
                match setting(xml, &entry)? {
                    (key, value) if key == "object_id" => object = value.parse().ok(),
                    (key, value) if key == "instance_id" => instance = value.parse().ok(),
                    _ => {}
                }
            }
            plate.items.extend(object.zip(instance));
        } else if let (key, value) = setting(xml, &child)?
            && key == "plater_name"
        {
            plate.name = value;
        }
    }
    Ok(plate)
}

/// The filaments' colours, from whichever slicer's settings the package has.
fn filaments(package: &mut Package) -> Result<Vec<Option<Colour>>, Malformed> {
    if let Some(text) = package.text(BAMBU_SETTINGS)? {
        let json: serde_json::Value =
            serde_json::from_str(&text).map_err(|error| Malformed::new(BAMBU_SETTINGS, error.to_string()))?;
        let codes = json["filament_colour"].as_array().into_iter().flatten();
        return Ok(codes.map(|code| filament_colour(code.as_str()?)).collect());
    }
    match package.text(PRUSA_SETTINGS)? {
        Some(text) => Ok(prusa_filaments(&text)),
        None => cura_filaments(package),
    }
}

/// A clear filament has an opacity of 0, which would hide the part.
fn filament_colour(code: &str) -> Option<Colour> {
    colour(code.trim().trim_matches('"')).map(|colour| colour.with_alpha(1.0))
}

/// The value of the first line of the form `key = value`. PrusaSlicer puts a semicolon before each.
fn value_of<'t>(text: &'t str, key: &str) -> Option<&'t str> {
    let mut pairs = text.lines().filter_map(|line| line.split_once('='));
    pairs.find(|pair| pair.0.trim_start_matches(';').trim() == key).map(|pair| pair.1.trim())
}

/// PrusaSlicer shows an extruder's colour if it has one, and else its filament's.
fn prusa_filaments(text: &str) -> Vec<Option<Colour>> {
    let [extruders, filaments] = ["extruder_colour", "filament_colour"].map(|key| -> Vec<_> {
        value_of(text, key).unwrap_or_default().split(';').map(filament_colour).collect()
    });
    let count = extruders.len().max(filaments.len());
    (0..count).map(|i| [&extruders, &filaments].iter().find_map(|colours| *colours.get(i)?)).collect()
}

/// Each of Cura's extruders has a file that lists its profiles. The material's profile is named after the
/// material's file, with the printer's and the nozzle's names appended.
fn cura_filaments(package: &mut Package) -> Result<Vec<Option<Colour>>, Malformed> {
    /// Cura itself allows 16.
    const MAX_EXTRUDERS: usize = 16;
    const MATERIAL_ENDING: &str = ".xml.fdm_material";
    let named = |ending: &str| -> Vec<String> {
        let stems = package.keys().filter_map(|key| key.strip_prefix("cura/")?.strip_suffix(ending));
        stems.take(MAX_EXTRUDERS).map(str::to_owned).collect()
    };
    let (extruders, materials) = (named(".extruder.cfg"), named(MATERIAL_ENDING));
    let mut filaments = vec![None; MAX_EXTRUDERS];
    for extruder in extruders {
        let text = package.text(&format!("cura/{extruder}.extruder.cfg"))?.unwrap_or_default().to_lowercase();
        let profiles = text.split_once("[containers]").unwrap_or_default().1.lines();
        let profiles = profiles.filter_map(|line| Some(line.split_once('=')?.1.trim()));
        let is_used = |material: &&String| profiles.clone().any(|profile| profile.starts_with(*material));
        let material = materials.iter().filter(is_used).max_by_key(|material| material.len());
        let position = value_of(&text, "position").and_then(|position| position.parse::<usize>().ok());
        if let (Some(material), Some(slot)) = (material, position.and_then(|i| filaments.get_mut(i))) {
            let name = format!("cura/{material}{MATERIAL_ENDING}");
            *slot = Xml::walk(&name, &package.text(&name)?.unwrap_or_default(), |xml, root| {
                let Some(metadata) = xml.child_named(root, Namespace::Core, "metadata")? else {
                    return Ok(None);
                };
                let code = xml.child_named(&metadata, Namespace::Core, "color_code")?;
                Ok(code.and_then(|code| filament_colour(&xml.text_in(&code))))
            })?;
        }
    }
    Ok(filaments)
}
