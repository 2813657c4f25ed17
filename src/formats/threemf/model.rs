//! The XML of one 3MF model part: the core, with the colours and the paths of two extensions.

use std::collections::BTreeSet;

use nalgebra::Matrix3;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use rustc_hash::FxHashMap;

use crate::formats::Malformed;
use crate::formats::text::line_of;
use crate::geom::{Transform, Vec3};
use crate::model::{Colour, Mesh, Tags, Unit};

/// Elements of extensions that add shape or change it.
const UNREAD_SHAPES: [&str; 5] =
    ["beamlattice", "booleanshape", "displacementmesh", "levelset", "mirrormesh"];

/// Lengths are millimetres.
#[derive(Default)]
pub(super) struct Model {
    pub unit: Option<Unit>,
    pub objects: Vec<Object>,
    pub build: Vec<Reference>,
    pub unread_shapes: BTreeSet<&'static str>,
    /// Whether a triangle has a texture or a mixture, and so no colour.
    pub has_other_materials: bool,
    palettes: FxHashMap<u32, Vec<Colour>>,
    last_palette: u32,
}

#[derive(Default)]
pub(super) struct Object {
    pub id: u32,
    pub name: String,
    /// Whether it is a support or a slicer's modifier, and no part of the product.
    pub is_aid: bool,
    pub mesh: Mesh,
    pub components: Vec<Reference>,
    /// The palette of its triangles, and the place there, unless they name their own.
    property: [Option<u32>; 2],
}

pub(super) struct Reference {
    /// Another model part, if the object is there.
    pub path: Option<String>,
    pub object: u32,
    pub transform: Transform,
}

/// An element's attributes, without their prefixes.
struct Attributes<'a>(Vec<(&'a str, std::borrow::Cow<'a, str>)>);

impl Attributes<'_> {
    fn text(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|own| own.0 == name).map(|own| &*own.1)
    }

    fn whole(&self, name: &str) -> Result<Option<u32>, String> {
        let parse =
            |text: &str| text.trim().parse().map_err(|_| format!("{name} is {text:?}, not a whole number"));
        self.text(name).map(parse).transpose()
    }

    fn required(&self, name: &str) -> Result<u32, String> {
        self.whole(name)?.ok_or_else(|| format!("{name} is missing"))
    }
}

fn number(text: &str) -> Result<f64, String> {
    let parsed = fast_float2::parse(text.trim()).ok().filter(|x: &f64| x.is_finite());
    parsed.ok_or_else(|| format!("{text:?} is not a finite number"))
}

impl Model {
    pub fn parse(name: &str, bytes: &[u8]) -> Result<Self, Malformed> {
        let text = String::from_utf8_lossy(bytes);
        let (mut reader, mut model, mut depth) = (Reader::from_str(&text), Self::default(), 0usize);
        loop {
            let step = match reader.read_event() {
                Ok(Event::Eof) if depth == 0 && model.unit.is_some() => return Ok(model),
                Ok(Event::Eof) => Err("it is cut short, or is no 3MF model".to_owned()),
                Ok(Event::Empty(element)) => model.add(&element),
                Ok(Event::Start(element)) => {
                    depth += 1;
                    model.add(&element)
                }
                Ok(event) => {
                    depth = depth.saturating_sub(usize::from(matches!(event, Event::End(_))));
                    Ok(())
                }
                Err(error) => Err(error.to_string()),
            };
            if let Err(cause) = step {
                let line = line_of(text.as_bytes(), (reader.buffer_position() as usize).min(text.len()));
                return Err(Malformed::new(format!("{name}, line {line}"), cause));
            }
        }
    }

    fn add(&mut self, element: &BytesStart) -> Result<(), String> {
        let mut all = Attributes(Vec::new());
        for attribute in element.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| error.to_string())?;
            let value =
                attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|error| error.to_string())?;
            all.0.push((attribute.key.local_name().into_inner(), value));
        }
        let scale = self.unit.map_or(1.0, Unit::millimetres);
        let outside = "it is outside an object";
        match element.local_name().into_inner() {
            // A slice's vertices have the same name and a prefix.
            "vertex" if all.text("z").is_some() || element.name().prefix().is_none() => {
                let [x, y, z] = ["x", "y", "z"].map(|name| number(all.text(name).unwrap_or_default()));
                self.objects.last_mut().ok_or(outside)?.mesh.positions.push(Vec3::new(x?, y?, z?) * scale);
            }
            "triangle" => self.add_triangle(&all)?,
            "model" => self.unit = Some(all.text("unit").unwrap_or("millimeter").parse::<Unit>()?),
            "object" => self.objects.push(Object {
                id: all.required("id")?,
                name: all.text("name").unwrap_or_default().to_owned(),
                is_aid: matches!(all.text("type"), Some("support" | "solidsupport" | "other")),
                property: [all.whole("pid")?, all.whole("pindex")?],
                ..Object::default()
            }),
            "component" => self.objects.last_mut().ok_or(outside)?.components.push(reference(&all, scale)?),
            "item" => self.build.push(reference(&all, scale)?),
            "basematerials" | "colorgroup" => self.last_palette = all.required("id")?,
            "base" | "color" => {
                let code = all.text("displaycolor").or(all.text("color")).unwrap_or_default();
                let colour = colour(code).ok_or_else(|| format!("{code:?} is no colour"))?;
                self.palettes.entry(self.last_palette).or_default().push(colour);
            }
            other => self.unread_shapes.extend(UNREAD_SHAPES.iter().find(|name| **name == other)),
        }
        Ok(())
    }

    /// A triangle whose corners differ in colour has that of its first.
    fn add_triangle(&mut self, all: &Attributes) -> Result<(), String> {
        let object = self.objects.last_mut().ok_or("a triangle is outside an object")?;
        let corners = [all.required("v1")?, all.required("v2")?, all.required("v3")?];
        let count = object.mesh.positions.len();
        if let Some(corner) = corners.iter().find(|&&corner| corner as usize >= count) {
            return Err(format!("a triangle uses vertex {corner}, and its object has {count}"));
        }
        let [palette, place] = match all.whole("p1")? {
            Some(place) => [all.whole("pid")?.or(object.property[0]), Some(place)],
            None => object.property,
        };
        let colour = palette.and_then(|id| self.palettes.get(&id)?.get(place.unwrap_or(0) as usize).copied());
        self.has_other_materials |= palette.is_some() && colour.is_none();
        object.mesh.triangles.push(corners);
        object.mesh.end_run(colour, &Tags::NONE);
        Ok(())
    }
}

fn reference(all: &Attributes, scale: f64) -> Result<Reference, String> {
    let numbers = all.text("transform").unwrap_or_default().split_ascii_whitespace().map(number);
    let transform = match &numbers.collect::<Result<Vec<f64>, _>>()?[..] {
        [] => Transform::IDENTITY,
        [linear @ .., x, y, z] if linear.len() == 9 => {
            Transform { linear: Matrix3::from_column_slice(linear), shift: Vec3::new(*x, *y, *z) * scale }
        }
        other => return Err(format!("a transform has {} numbers, not 12", other.len())),
    };
    Ok(Reference { path: all.text("path").map(str::to_owned), object: all.required("objectid")?, transform })
}

/// `#RRGGBB` or `#RRGGBBAA`.
fn colour(code: &str) -> Option<Colour> {
    let digits = code.trim().strip_prefix('#')?;
    let value = u32::from_str_radix(digits, 16).ok()?;
    let bytes = match digits.len() {
        6 => (value << 8 | 0xff).to_be_bytes(),
        8 => value.to_be_bytes(),
        _ => return None,
    };
    let [red, green, blue, alpha] = bytes.map(|byte| f64::from(byte) / 255.0);
    Some(Colour::new([red, green, blue]).with_alpha(alpha))
}

/// The model part that a package's relationships start at.
pub(super) fn start_part(relationships: &[u8]) -> Option<String> {
    let text = String::from_utf8_lossy(relationships);
    let mut reader = Reader::from_str(&text);
    loop {
        let element = match reader.read_event().ok()? {
            Event::Start(element) | Event::Empty(element) => element,
            Event::Eof => return None,
            _ => continue,
        };
        let text = |name| {
            Some(
                element
                    .try_get_attribute(name)
                    .ok()??
                    .normalized_value(XmlVersion::Implicit1_0)
                    .ok()?
                    .into_owned(),
            )
        };
        if text("Type").is_some_and(|kind| kind.ends_with("/3dmodel")) {
            return text("Target");
        }
    }
}
