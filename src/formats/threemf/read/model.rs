//! The XML of one model part: the core, and what is read of the materials and production extensions.

use std::borrow::Cow;
use std::collections::BTreeSet;

use nalgebra::Matrix3;
use rustc_hash::FxHashMap;

use super::metadata::{self, Metadata};
use super::xml::{Element, Namespace, Xml, colour, decode, number, whole};
use crate::formats::Malformed;
use crate::geom::{Transform, Vec3};
use crate::model::{Cause, Colour, Mesh, NoteKind, Report, Source, Tags, Unit};

/// Elements of extensions that add shape or change it.
const UNREAD_SHAPES: [&str; 5] =
    ["beamlattice", "booleanshape", "displacementmesh", "levelset", "mirrormesh"];

/// Lengths are millimetres.
pub(super) struct Model {
    pub unit: Unit,
    pub title: String,
    pub objects: FxHashMap<u32, Object>,
    pub build: Vec<Item>,
}

#[derive(Default)]
pub(super) struct Object {
    pub name: String,
    /// Whether its type says that it is a support, or otherwise no part of the product.
    pub is_aid: bool,
    /// Whether it is a coarse or blurred stand-in for the real shape.
    pub is_stand_in: bool,
    /// Whether slices for a printer come with it. Some files then give only a box as its mesh.
    pub has_slices: bool,
    /// Objects that hold its real shape, the preferred one first.
    pub full_resolution: Vec<Reference>,
    /// Shapes of extensions that it has, and that are not read.
    pub unread_shapes: BTreeSet<&'static str>,
    pub metadata: Metadata,
    pub mesh: Mesh,
    /// The triangles that were painted in a slicer, in order, each with its code.
    pub paint: Vec<(usize, Box<str>)>,
    pub components: Vec<Reference>,
}

#[derive(Clone)]
pub(super) struct Reference {
    /// Another model part, if the object is there.
    pub path: Option<String>,
    pub object: u32,
    pub transform: Transform,
}

/// An object's place in the build.
pub(super) struct Item {
    pub reference: Reference,
    pub part_number: String,
    /// Slicers let an item be switched off.
    pub is_printable: bool,
    pub metadata: Metadata,
}

/// An entry of a group of base materials or colours.
struct Swatch {
    /// `None` if it is damaged.
    colour: Option<Colour>,
    material: String,
}

/// A property group's id, and an index into it, as they are written.
type Property<'a> = [Option<Cow<'a, str>>; 2];

struct Parser<'x, 'a> {
    xml: &'x mut Xml<'a>,
    /// Millimetres in the model's unit.
    scale: f64,
    /// By id. Textures and mixtures have `None`.
    property_groups: FxHashMap<u32, Option<Vec<Swatch>>>,
    uses_textures: bool,
    has_damaged_colours: bool,
}

impl Model {
    pub fn parse(name: &str, bytes: &[u8], report: &mut Report) -> Result<Self, Malformed> {
        let (text, has_replacements) = decode(bytes);
        Xml::walk(name, &text, |xml, root| {
            if (root.namespace, root.name()) != (Namespace::Core, "model") {
                return Err("it is no 3MF model".to_owned());
            }
            check_extensions(xml, root, report)?;
            let [unit] = root.attributes(["unit"])?;
            let unit: Unit = unit.as_deref().unwrap_or("millimeter").trim().parse()?;
            let mut parser = Parser {
                xml,
                scale: unit.millimetres(),
                property_groups: FxHashMap::default(),
                uses_textures: false,
                has_damaged_colours: false,
            };
            let model = parser.model(root, unit)?;
            let mut note = |kind, cause, message: &str| report.add(kind, cause, Source::Unknown, message);
            if parser.uses_textures {
                note(NoteKind::Omitted, Cause::NotShape, "textures and mixed materials");
            }
            if parser.has_damaged_colours {
                note(NoteKind::Omitted, Cause::DamagedAttribute, "colours that are damaged or missing");
            }
            if has_replacements {
                let message = "a name or title is not UTF-8, and some of its characters were replaced";
                note(NoteKind::Repaired, Cause::DamagedAttribute, message);
            }
            if parser.xml.has_bare_markup {
                let message = "a name or title has a bare & or <, which XML forbids; it was taken as text";
                note(NoteKind::Repaired, Cause::DamagedAttribute, message);
            }
            Ok(model)
        })
    }
}

/// A model must be refused if it requires an extension that is not understood (3MF Core 3.4).
fn check_extensions(xml: &Xml, root: &Element, report: &mut Report) -> Result<(), String> {
    // The lists should hold prefixes, but some writers put the namespaces themselves.
    let first_unread = |list: Option<Cow<str>>| {
        let namespace =
            |word: &str| if word.contains(':') { Namespace::of_uri(word) } else { xml.namespace(word) };
        let is_unread = |word: &&str| matches!(namespace(word), Namespace::UnreadShape | Namespace::Unknown);
        list?.split_whitespace().find(is_unread).map(|word| xml.uri(word).to_owned())
    };
    let [required, recommended] = root.attributes(["requiredextensions", "recommendedextensions"])?;
    if let Some(uri) = first_unread(required) {
        return Err(format!(
            "it requires the extension {uri:?}, which is not read; export it as plain meshes"
        ));
    }
    if let Some(uri) = first_unread(recommended) {
        let message = format!("the file recommends the extension {uri:?}, which is not read");
        report.add(NoteKind::Noted, Cause::FileStructure, Source::Unknown, message);
    }
    Ok(())
}

impl Parser<'_, '_> {
    fn model(&mut self, root: &Element, unit: Unit) -> Result<Model, String> {
        let mut model =
            Model { unit, title: String::new(), objects: FxHashMap::default(), build: Vec::new() };
        while let Some(element) = self.xml.child(root)? {
            match (element.namespace, element.name()) {
                (Namespace::Core, "metadata") => {
                    let name = self.xml.text_attribute(&element, "name")?;
                    let text = self.xml.text_in(&element);
                    if name == "Title" {
                        model.title = text;
                    }
                }
                (Namespace::Core, "resources") => self.resources(&element, &mut model.objects)?,
                (Namespace::Core, "build") => {
                    while let Some(item) = self.xml.child_named(&element, Namespace::Core, "item")? {
                        model.build.push(self.item(&item)?);
                    }
                }
                _ => {}
            }
        }
        Ok(model)
    }

    fn resources(&mut self, resources: &Element, objects: &mut FxHashMap<u32, Object>) -> Result<(), String> {
        while let Some(element) = self.xml.child(resources)? {
            match (element.namespace, element.name()) {
                (Namespace::Core, "object") => {
                    let [id] = element.attributes(["id"])?;
                    let id = whole("id", id)?;
                    if objects.contains_key(&id) {
                        return Err(format!("two objects have the id {id}"));
                    }
                    objects.insert(id, self.object(&element)?);
                }
                (Namespace::Core | Namespace::Materials, kind) => {
                    // What uses a group with no sound id will report its colours as missing.
                    let Ok([Some(id)]) = element.attributes(["id"]) else { continue };
                    let Ok(id) = id.trim().parse() else { continue };
                    let has_colours = matches!(kind, "basematerials" | "colorgroup");
                    let swatches = has_colours.then(|| self.swatches(&element)).transpose()?;
                    self.property_groups.insert(id, swatches);
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn swatches(&mut self, group: &Element) -> Result<Vec<Swatch>, String> {
        let mut swatches = Vec::new();
        while let Some(element) = self.xml.child(group)? {
            let mut text = |name| self.xml.text_attribute(&element, name).unwrap_or_default();
            swatches.push(match (element.namespace == group.namespace, element.name()) {
                (true, "base") => {
                    // Nobody means a material that cannot be seen.
                    let visible =
                        |colour: Colour| if colour.alpha > 0.0 { colour } else { colour.with_alpha(1.0) };
                    Swatch { colour: colour(&text("displaycolor")).map(visible), material: text("name") }
                }
                // The materials extension makes a colour opaque unless it is a layer over another.
                (true, "color") => Swatch {
                    colour: colour(&text("color")).map(|colour| colour.with_alpha(1.0)),
                    material: String::new(),
                },
                _ => continue,
            });
        }
        Ok(swatches)
    }

    /// What a property refers to. One that is damaged, or has no colour, is recorded for the report.
    fn swatch(&mut self, [group, index]: &Property) -> Option<&Swatch> {
        let group = group.as_ref()?.trim().parse().ok().and_then(|id: u32| self.property_groups.get(&id));
        if let Some(None) = group {
            self.uses_textures = true;
            return None;
        }
        let index = index.as_ref().map_or(Some(0), |index| index.trim().parse::<usize>().ok());
        let swatch = group.and_then(|group| group.as_ref()?.get(index?));
        self.has_damaged_colours |= swatch.is_none_or(|swatch| swatch.colour.is_none());
        swatch
    }

    fn object(&mut self, element: &Element) -> Result<Object, String> {
        let [kind, group, index] = element.attributes(["type", "pid", "pindex"])?;
        let resolutions = [
            self.xml.extension_attribute(element, Namespace::Alternatives, "modelresolution"),
            self.xml.extension_attribute(element, Namespace::Slices, "meshresolution"),
        ];
        let mut object = Object {
            name: self.xml.text_attribute(element, "name")?,
            is_aid: matches!(kind.as_deref().map(str::trim), Some("support" | "solidsupport" | "other")),
            has_slices: self.xml.extension_attribute(element, Namespace::Slices, "slicestackid").is_some(),
            is_stand_in: resolutions.iter().flatten().any(|resolution| resolution != "fullres"),
            ..Object::default()
        };
        object.metadata.details.number = self.xml.text_attribute(element, "partnumber")?;
        let default = [group, index];
        // A base material that is named by its colour's code only carries that colour.
        if let Some(swatch) = self.swatch(&default).filter(|swatch| !swatch.material.starts_with('#')) {
            object.metadata.details.material.clone_from(&swatch.material);
        }
        while let Some(child) = self.xml.child(element)? {
            match (child.namespace, child.name()) {
                (Namespace::Core, "mesh") => self.mesh(&child, &default, &mut object)?,
                (Namespace::Core, "components") => {
                    while let Some(component) = self.xml.child_named(&child, Namespace::Core, "component")? {
                        object.components.push(self.reference(&component)?);
                    }
                }
                (Namespace::Core, "metadatagroup" | "settings") => {
                    metadata::read_group(self.xml, &child, &mut object.metadata)?;
                }
                (Namespace::Alternatives, "alternatives") => self.alternatives(&child, &mut object)?,
                _ => note_unread_shape(&child, &mut object),
            }
        }
        // An assembly's type does not count (3MF Core 4).
        object.is_aid &= object.components.is_empty();
        Ok(object)
    }

    fn alternatives(&mut self, list: &Element, object: &mut Object) -> Result<(), String> {
        while let Some(element) = self.xml.child_named(list, Namespace::Alternatives, "alternative")? {
            if matches!(&*self.xml.text_attribute(&element, "modelresolution")?, "" | "fullres") {
                let path = Some(self.xml.text_attribute(&element, "path")?).filter(|path| !path.is_empty());
                object.full_resolution.push(Reference { path, ..self.reference(&element)? });
            }
        }
        Ok(())
    }

    fn mesh(&mut self, mesh: &Element, default: &Property, object: &mut Object) -> Result<(), String> {
        while let Some(list) = self.xml.child(mesh)? {
            match (list.namespace, list.name()) {
                (Namespace::Core, "vertices") => {
                    while let Some(vertex) = self.xml.child_named(&list, Namespace::Core, "vertex")? {
                        let coordinates = vertex.attributes(["x", "y", "z"])?;
                        let [x, y, z] = coordinates.map(|text| number(&text.unwrap_or_default()));
                        object.mesh.positions.push(Vec3::new(x?, y?, z?) * self.scale);
                    }
                }
                (Namespace::Core, "triangles") => self.triangles(&list, default, object)?,
                _ => note_unread_shape(&list, object),
            }
        }
        Ok(())
    }

    /// A triangle whose corners differ in colour has that of its first, as 3MF Core 4.1.4.1 allows.
    fn triangles(&mut self, list: &Element, default: &Property, object: &mut Object) -> Result<(), String> {
        let default_colour = self.swatch(default).and_then(|swatch| swatch.colour);
        while let Some(triangle) = self.xml.child_named(list, Namespace::Core, "triangle")? {
            // Slicers match their paint by these exact names, whatever the prefix stands for.
            let names = ["v1", "v2", "v3", "pid", "p1", "paint_color", "slic3rpe:mmu_segmentation"];
            let [v1, v2, v3, group, index, bambu_paint, prusa_paint] = triangle.attributes(names)?;
            let corners = [whole("v1", v1)?, whole("v2", v2)?, whole("v3", v3)?];
            let count = object.mesh.positions.len();
            if let Some(corner) = corners.iter().find(|&&corner| corner as usize >= count) {
                return Err(format!("a triangle uses vertex {corner}, and its object has {count}"));
            }
            let colour = match index {
                Some(_) => {
                    let property = [group.or_else(|| default[0].clone()), index];
                    self.swatch(&property).and_then(|swatch| swatch.colour)
                }
                None => default_colour,
            };
            if let Some(code) = prusa_paint.or(bambu_paint).filter(|code| !code.is_empty()) {
                object.paint.push((object.mesh.triangles.len(), code.into()));
            }
            object.mesh.triangles.push(corners);
            object.mesh.end_run(colour, &Tags::NONE);
        }
        Ok(())
    }

    fn item(&mut self, element: &Element) -> Result<Item, String> {
        let mut item = Item {
            reference: self.reference(element)?,
            part_number: self.xml.text_attribute(element, "partnumber")?,
            is_printable: !matches!(&*self.xml.text_attribute(element, "printable")?, "0" | "false"),
            metadata: Metadata::default(),
        };
        while let Some(group) = self.xml.child_named(element, Namespace::Core, "metadatagroup")? {
            metadata::read_group(self.xml, &group, &mut item.metadata)?;
        }
        Ok(item)
    }

    fn reference(&mut self, element: &Element) -> Result<Reference, String> {
        let [object, transform] = element.attributes(["objectid", "transform"])?;
        let transform = transform.unwrap_or_default();
        let numbers: Vec<f64> = transform.split_ascii_whitespace().map(number).collect::<Result<_, _>>()?;
        let transform = match numbers[..] {
            [] => Transform::IDENTITY,
            [ref linear @ .., x, y, z] if linear.len() == 9 => Transform {
                linear: Matrix3::from_column_slice(linear),
                shift: Vec3::new(x, y, z) * self.scale,
            },
            _ => return Err(format!("a transform has {} numbers, not 12", numbers.len())),
        };
        let path = self.xml.extension_attribute(element, Namespace::Production, "path");
        Ok(Reference {
            path: path.filter(|path| !path.is_empty()),
            object: whole("objectid", object)?,
            transform,
        })
    }
}

fn note_unread_shape(element: &Element, object: &mut Object) {
    if element.namespace == Namespace::UnreadShape {
        object.unread_shapes.extend(UNREAD_SHAPES.iter().find(|name| **name == element.name()));
    }
}
