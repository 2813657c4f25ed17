//! Writes a document's meshes as 3MF: each part stored once, and assemblies as components.
//!
//! The document must have rigid placements with no colours. Where 3MF leaves a choice, slicers decide:
//!
//! - Every object is a model, even an open mesh. PrusaSlicer refuses a whole file that places any other type.
//! - Colours are colour groups with the prefix `m`. Orca takes an object's filament from its group alone, so the
//!   main colour of an object has a group to itself. A group's colours are opaque, so others are base materials.
//! - Components are nested no deeper than PrusaSlicer follows them.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, BufWriter, Cursor, Write};
use std::ops::Range;

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::{CADCONV_NAMESPACE, CORE_NAMESPACE, MATERIALS_NAMESPACE};
use crate::formats::decimal::in_unit;
use crate::formats::names::UniqueNames;
use crate::formats::stamp::PROGRAM;
use crate::formats::text::{push_numbers, xml_escaped};
use crate::geom::{Transform, Vec3};
use crate::model::{Colour, Document, Instance, Mesh, Part, Tags, Unit};

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
const CONTENT_TYPES: &str = r#"<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>
</Types>"#;
const RELATIONSHIPS: &str = r#"<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
<Relationship Id="rel0" Target="/3D/3dmodel.model" Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/>
</Relationships>"#;

/// PrusaSlicer follows ten levels of objects. A part with several meshes takes two of them.
const MAX_ASSEMBLY_LEVELS: usize = 8;
/// A model has at least this many triangles (3MF Core 4.1.4), and so as many vertices.
const MIN_TRIANGLES: usize = 4;
/// Higher levels of Deflate take three times as long to save a tenth.
const COMPRESSION_LEVEL: i64 = 2;
/// More than the text of any one triangle or vertex.
const ELEMENT_BYTES: usize = 128;

/// 3MF's name for a unit, if it has that unit.
pub(crate) fn unit_name(unit: Unit) -> Option<&'static str> {
    match unit {
        Unit::Micrometre => Some("micron"),
        Unit::Millimetre => Some("millimeter"),
        Unit::Centimetre => Some("centimeter"),
        Unit::Metre => Some("meter"),
        Unit::Inch => Some("inch"),
        Unit::Foot => Some("foot"),
        Unit::Kilometre | Unit::Mil => None,
    }
}

pub(crate) fn write(document: &Document, unit: Unit, out: &mut dyn Write) -> io::Result<()> {
    let meshes = document.parts.iter().flat_map(|part| &part.meshes);
    let elements: usize = meshes.map(|mesh| mesh.positions.len() + mesh.triangles.len()).sum();
    let options = SimpleFileOptions::default()
        .compression_method(CompressionMethod::Deflated)
        .compression_level(Some(COMPRESSION_LEVEL));
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in [("[Content_Types].xml", CONTENT_TYPES), ("_rels/.rels", RELATIONSHIPS)] {
        archive.start_file(name, options)?;
        writeln!(archive, "{DECLARATION}\n{text}")?;
    }
    // Not all readers know ZIP64, so it is kept for models that may need it.
    archive
        .start_file("3D/3dmodel.model", options.large_file(elements > u32::MAX as usize / ELEMENT_BYTES))?;
    let text = BufWriter::with_capacity(1 << 16, &mut archive);
    Model { out: text, unit, properties: BTreeMap::new(), last_id: 0 }.write(document)?;
    out.write_all(archive.finish()?.get_ref())
}

/// For each part, how many levels of assemblies it is: 0 if it places nothing.
fn heights(document: &Document) -> Vec<usize> {
    let mut heights: Vec<usize> = Vec::with_capacity(document.parts.len());
    for part in &document.parts {
        heights.push(part.children.iter().map(|child| heights[child.part.0] + 1).max().unwrap_or(0));
    }
    heights
}

/// Whether some subassemblies will be dissolved into the assemblies that place them.
pub(crate) fn is_too_deep_for_slicers(document: &Document) -> bool {
    heights(document).into_iter().any(|height| height > MAX_ASSEMBLY_LEVELS)
}

/// An object's id, and its placement.
type Component = (usize, Transform);

struct Model<W> {
    out: W,
    unit: Unit,
    /// Each colour's group, and its index there.
    properties: BTreeMap<[u8; 4], (usize, usize)>,
    last_id: usize,
}

impl<W: Write> Model<W> {
    fn write(mut self, document: &Document) -> io::Result<()> {
        let unit = unit_name(self.unit).ok_or(io::ErrorKind::Unsupported)?;
        write!(self.out, "{DECLARATION}\n<model unit=\"{unit}\" xmlns=\"{CORE_NAMESPACE}\"")?;
        writeln!(self.out, " xmlns:m=\"{MATERIALS_NAMESPACE}\" xmlns:part=\"{CADCONV_NAMESPACE}\">")?;
        if let [root] = &document.roots[..]
            && let title = xml_escaped(&document.parts[root.part.0].name)
            && !title.is_empty()
        {
            writeln!(self.out, "<metadata name=\"Title\">{title}</metadata>")?;
        }
        writeln!(self.out, "<metadata name=\"Application\">{PROGRAM}</metadata>\n<resources>")?;
        self.colours(document)?;
        let items = self.objects(document)?;
        writeln!(self.out, "</resources>\n<build>")?;
        self.references("item", &items)?;
        writeln!(self.out, "</build>\n</model>")?;
        self.out.flush()
    }

    fn colours(&mut self, document: &Document) -> io::Result<()> {
        let (mut main_colours, mut others) = (Vec::new(), BTreeSet::new());
        for mesh in document.parts.iter().flat_map(|part| &part.meshes).filter(|mesh| is_painted(mesh)) {
            main_colours.extend(main_colour(mesh));
            others.extend(mesh.coloured_ranges().map(|(_, colour)| bytes_of(colour)));
        }
        let is_opaque = |colour: &[u8; 4]| colour[3] == u8::MAX;
        for colour in main_colours.into_iter().filter(is_opaque) {
            if others.remove(&colour) {
                self.property_group(&[colour], true)?;
            }
        }
        let (opaque, translucent): (Vec<_>, Vec<_>) = others.into_iter().partition(is_opaque);
        self.property_group(&opaque, true)?;
        self.property_group(&translucent, false)
    }

    fn property_group(&mut self, colours: &[[u8; 4]], are_opaque: bool) -> io::Result<()> {
        if colours.is_empty() {
            return Ok(());
        }
        self.last_id += 1;
        let element = if are_opaque { "m:colorgroup" } else { "basematerials" };
        writeln!(self.out, "<{element} id=\"{}\">", self.last_id)?;
        for (index, &colour) in colours.iter().enumerate() {
            self.properties.insert(colour, (self.last_id, index));
            let code = format!("#{:08X}", u32::from_be_bytes(colour));
            if are_opaque {
                writeln!(self.out, "<m:color color=\"{code}\"/>")?;
            } else {
                writeln!(self.out, "<base name=\"{code}\" displaycolor=\"{code}\"/>")?;
            }
        }
        writeln!(self.out, "</{element}>")
    }

    /// Writes the parts, and gives the build's items.
    ///
    /// In a tree that is too deep, only every so many levels stay objects, and the others are dissolved into the
    /// level above. Spreading the dissolved levels evenly keeps the number of components least.
    fn objects(&mut self, document: &Document) -> io::Result<Vec<Component>> {
        let heights = heights(document);
        let level_step = match heights.iter().copied().max().unwrap_or(0) {
            ..=MAX_ASSEMBLY_LEVELS => 1,
            // The root is a level too, whatever its height.
            height => height.div_ceil(MAX_ASSEMBLY_LEVELS - 1),
        };
        let mut is_root = vec![false; heights.len()];
        document.roots.iter().for_each(|root| is_root[root.part.0] = true);

        // For each part: what stands for it in the build, and what in an assembly.
        let (mut as_items, mut as_components) = (Vec::new(), Vec::<Vec<Component>>::new());
        for ((part, height), is_root) in document.parts.iter().zip(heights).zip(is_root) {
            let is_kept = height.is_multiple_of(level_step);
            let meshes: Vec<&Mesh> = part
                .meshes
                .iter()
                .filter(|mesh| triangles(mesh, 0..mesh.triangles.len()).next().is_some())
                .collect();
            let children = placed(&part.children, &as_components);
            let (object, contents) = match meshes[..] {
                [only] if children.is_empty() => {
                    let object = vec![(self.mesh(only, part.title(), Some(part))?, Transform::IDENTITY)];
                    (object.clone(), object)
                }
                _ => {
                    let mut contents = Vec::new();
                    for mesh in meshes {
                        let name = if mesh.name.is_empty() { part.title() } else { &mesh.name };
                        contents.push((self.mesh(mesh, name, None)?, Transform::IDENTITY));
                    }
                    contents.extend(children);
                    let is_needed = !contents.is_empty() && (is_kept || is_root);
                    let id = is_needed.then(|| self.assembly(part, &contents)).transpose()?;
                    (Vec::from_iter(id.map(|id| (id, Transform::IDENTITY))), contents)
                }
            };
            as_components.push(if is_kept { object.clone() } else { contents });
            as_items.push(object);
        }
        Ok(placed(&document.roots, &as_items))
    }

    fn assembly(&mut self, part: &Part, components: &[Component]) -> io::Result<usize> {
        let id = self.open_object(&part.name, Some(part), "", &Tags::NONE)?;
        writeln!(self.out, "<components>")?;
        self.references("component", components)?;
        writeln!(self.out, "</components>\n</object>").map(|()| id)
    }

    /// Starts an object, which stands for `part` or else for one mesh of a part.
    fn open_object(
        &mut self,
        name: &str,
        part: Option<&Part>,
        attributes: &str,
        tags: &Tags,
    ) -> io::Result<usize> {
        self.last_id += 1;
        write!(self.out, "<object id=\"{}\" type=\"model\" name=\"{}\"", self.last_id, xml_escaped(name))?;
        if let Some(part) = part.filter(|part| !part.details.number.is_empty()) {
            write!(self.out, " partnumber=\"{}\"", xml_escaped(&part.details.number))?;
        }
        writeln!(self.out, "{attributes}>")?;
        self.metadata(part, tags).map(|()| self.last_id)
    }

    /// An object's properties and layers. Their names must be XML names, and unique.
    fn metadata(&mut self, part: Option<&Part>, tags: &Tags) -> io::Result<()> {
        let properties = part.into_iter().flat_map(|part| part.details.as_properties(&part.name));
        let layers = tags.layers().iter().map(|layer| ("layer".to_owned(), layer.clone()));
        let (mut names, mut group) = (UniqueNames::default(), String::new());
        for (name, value) in
            properties.map(|property| (property.name, property.value.to_string())).chain(layers)
        {
            let plain = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
            let start = if plain.starts_with(|c: char| c.is_ascii_alphabetic()) { "" } else { "_" };
            let name = names.unique(&format!("{start}{plain}"));
            group += &format!(
                "<metadata name=\"part:{name}\" preserve=\"1\">{}</metadata>\n",
                xml_escaped(&value)
            );
        }
        if group.is_empty() { Ok(()) } else { writeln!(self.out, "<metadatagroup>\n{group}</metadatagroup>") }
    }

    fn references(&mut self, element: &str, components: &[Component]) -> io::Result<()> {
        for (id, transform) in components {
            if *transform == Transform::IDENTITY {
                writeln!(self.out, "<{element} objectid=\"{id}\"/>")?;
                continue;
            }
            let (shift, mut numbers) = (in_unit(transform.shift, self.unit.millimetres()), Vec::new());
            push_numbers(&mut numbers, transform.linear.iter().chain(&shift).copied());
            let matrix = String::from_utf8_lossy(&numbers[1..]);
            writeln!(self.out, "<{element} objectid=\"{id}\" transform=\"{matrix}\"/>")?;
        }
        Ok(())
    }

    fn mesh(&mut self, mesh: &Mesh, name: &str, part: Option<&Part>) -> io::Result<usize> {
        let mesh = &*with_enough_triangles(mesh);
        let main_colour = main_colour(mesh);
        let attributes = main_colour.map_or(String::new(), |colour| {
            let (group, index) = self.properties[&colour];
            format!(" pid=\"{group}\" pindex=\"{index}\"")
        });
        let id = self.open_object(name, part, &attributes, &mesh.tags)?;
        writeln!(self.out, "<mesh>\n<vertices>")?;
        let mut digits = [(); 3].map(|()| zmij::Buffer::new());
        for &position in &mesh.positions {
            let (point, [x, y, z]) = (in_unit(position, self.unit.millimetres()), &mut digits);
            let (x, y, z) = (x.format(point.x), y.format(point.y), z.format(point.z));
            writeln!(self.out, "<vertex x=\"{x}\" y=\"{y}\" z=\"{z}\"/>")?;
        }
        writeln!(self.out, "</vertices>\n<triangles>")?;
        for (range, colour) in mesh.coloured_ranges() {
            let property = if main_colour.is_none_or(|main| main == bytes_of(colour)) {
                String::new()
            } else {
                let (group, index) = self.properties[&bytes_of(colour)];
                format!(" pid=\"{group}\" p1=\"{index}\"")
            };
            for [a, b, c] in triangles(mesh, range) {
                writeln!(self.out, "<triangle v1=\"{a}\" v2=\"{b}\" v3=\"{c}\"{property}/>")?;
            }
        }
        writeln!(self.out, "</triangles>\n</mesh>\n</object>").map(|()| id)
    }
}

/// What stands for each instance's part, moved by the instance.
fn placed(instances: &[Instance], by_part: &[Vec<Component>]) -> Vec<Component> {
    let mut components = Vec::new();
    for Instance { part, transform, .. } in instances {
        components.extend(by_part[part.0].iter().map(|(id, inner)| (*id, transform.after(inner))));
    }
    components
}

/// 3MF forbids a triangle that uses a vertex twice.
fn triangles(mesh: &Mesh, range: Range<usize>) -> impl Iterator<Item = &[u32; 3]> {
    mesh.triangles[range].iter().filter(|[a, b, c]| a != b && b != c && c != a)
}

/// A smaller mesh has a triangle split at its centre, which leaves its shape as it is. PrusaSlicer 2.5 crashes on
/// a file that has an object of three vertices.
fn with_enough_triangles(mesh: &Mesh) -> Cow<'_, Mesh> {
    let mut mesh = Cow::Borrowed(mesh);
    while mesh.triangles.len().min(mesh.positions.len()) < MIN_TRIANGLES {
        let Some(index) = mesh.triangles.iter().position(|[a, b, c]| a != b && b != c && c != a) else {
            break;
        };
        let mesh = mesh.to_mut();
        let ([a, b, c], centre) = (mesh.triangles[index], mesh.positions.len() as u32);
        mesh.positions.push(mesh.corners([a, b, c]).iter().sum::<Vec3>() / 3.0);
        mesh.triangles.splice(index..=index, [[a, b, centre], [b, c, centre], [c, a, centre]]);
        mesh.runs.iter_mut().filter(|run| run.end > index).for_each(|run| run.end += 2);
    }
    mesh
}

fn bytes_of(colour: Option<Colour>) -> [u8; 4] {
    colour.unwrap_or(Colour::UNPAINTED).bytes()
}

/// The colour that covers most of a mesh, if it has any.
fn main_colour(mesh: &Mesh) -> Option<[u8; 4]> {
    if !is_painted(mesh) {
        return None;
    }
    let mut areas = BTreeMap::<[u8; 4], f64>::new();
    for (range, colour) in mesh.coloured_ranges() {
        let corners = mesh.triangles[range].iter().map(|&triangle| mesh.corners(triangle));
        *areas.entry(bytes_of(colour)).or_default() +=
            corners.map(|[a, b, c]| (b - a).cross(&(c - a)).norm()).sum::<f64>();
    }
    areas.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(colour, _)| colour)
}

fn is_painted(mesh: &Mesh) -> bool {
    mesh.coloured_ranges().any(|(_, colour)| colour.is_some())
}
