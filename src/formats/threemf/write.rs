//! Writes a document's meshes as 3MF: each part stored once, and assemblies as components.
//!
//! The document must have rigid placements with no colours. A mesh that encloses no volume, as 3MF Core 4.1
//! asks of a model, is written as a surface.

use std::io::{self, BufWriter, Cursor, Write};

use rustc_hash::FxHashMap;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::formats::decimal::in_unit;
use crate::formats::names::UniqueNames;
use crate::formats::stamp::PROGRAM;
use crate::formats::text::{push_numbers, single_line};
use crate::geom::Transform;
use crate::model::{Colour, Document, Instance, Mesh, Part, Tags, Unit};

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
const CONTENT_TYPES: &str = r#"<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>
</Types>"#;
const RELATIONSHIPS: &str = r#"<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
<Relationship Id="rel0" Target="/3D/3dmodel.model" Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/>
</Relationships>"#;
const NAMESPACE: &str = "http://schemas.microsoft.com/3dmanufacturing/core/2015/02";
/// For the names of metadata that 3MF does not define.
const OWN_NAMESPACE: &str = "urn:cadconv:properties:1";

/// The resource that lists the colours. Objects are numbered after it.
const PALETTE: usize = 1;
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
    Model { out: text, unit, colours: FxHashMap::default(), last_id: PALETTE }.write(document)?;
    out.write_all(archive.finish()?.get_ref())
}

struct Model<W> {
    out: W,
    unit: Unit,
    /// Each colour's place in the palette.
    colours: FxHashMap<[u8; 4], usize>,
    last_id: usize,
}

impl<W: Write> Model<W> {
    fn write(mut self, document: &Document) -> io::Result<()> {
        let unit = unit_name(self.unit).ok_or(io::ErrorKind::Unsupported)?;
        writeln!(
            self.out,
            "{DECLARATION}\n<model unit=\"{unit}\" xmlns=\"{NAMESPACE}\" xmlns:part=\"{OWN_NAMESPACE}\">"
        )?;
        writeln!(self.out, "<metadata name=\"Application\">{PROGRAM}</metadata>\n<resources>")?;
        self.palette(document)?;
        let mut objects = Vec::with_capacity(document.parts.len());
        for part in &document.parts {
            objects.push(self.part(part, &objects)?);
        }
        writeln!(self.out, "</resources>\n<build>")?;
        self.references("item", &document.roots, &objects)?;
        writeln!(self.out, "</build>\n</model>")?;
        self.out.flush()
    }

    fn palette(&mut self, document: &Document) -> io::Result<()> {
        let meshes = document.parts.iter().flat_map(|part| &part.meshes).filter(|mesh| is_painted(mesh));
        let mut bases = String::new();
        for (_, colour) in meshes.flat_map(Mesh::coloured_ranges) {
            let (bytes, count) = (colour.unwrap_or(Colour::UNPAINTED).bytes(), self.colours.len());
            self.colours.entry(bytes).or_insert_with(|| {
                let code = format!("#{:08X}", u32::from_be_bytes(bytes));
                bases += &format!("<base name=\"{code}\" displaycolor=\"{code}\"/>\n");
                count
            });
        }
        if bases.is_empty() {
            return Ok(());
        }
        writeln!(self.out, "<basematerials id=\"{PALETTE}\">\n{bases}</basematerials>")
    }

    /// Gives the part's object, unless there is nothing in it.
    fn part(&mut self, part: &Part, objects: &[Option<usize>]) -> io::Result<Option<usize>> {
        let meshes: Vec<&Mesh> = part.meshes.iter().filter(|mesh| !mesh.triangles.is_empty()).collect();
        let has_children = part.children.iter().any(|child| objects[child.part.0].is_some());
        match meshes[..] {
            [] if !has_children => return Ok(None),
            [only] if !has_children => {
                return self.mesh(only, part.title(), Some(part)).map(Some);
            }
            _ => {}
        }
        let own =
            meshes.iter().map(|mesh| self.mesh(mesh, &mesh.name, None)).collect::<io::Result<Vec<_>>>()?;
        let id = self.open_object(&part.name, "model", "")?;
        self.metadata(Some(part), &Tags::NONE)?;
        writeln!(self.out, "<components>")?;
        for mesh in own {
            writeln!(self.out, "<component objectid=\"{mesh}\"/>")?;
        }
        self.references("component", &part.children, objects)?;
        writeln!(self.out, "</components>\n</object>")?;
        Ok(Some(id))
    }

    fn open_object(&mut self, name: &str, kind: &str, attributes: &str) -> io::Result<usize> {
        self.last_id += 1;
        let (id, name) = (self.last_id, escaped(name));
        writeln!(self.out, "<object id=\"{id}\" type=\"{kind}\" name=\"{name}\"{attributes}>").map(|()| id)
    }

    /// An object's properties and layers. Their names must be XML names, and unique.
    fn metadata(&mut self, part: Option<&Part>, tags: &Tags) -> io::Result<()> {
        let properties = part.into_iter().flat_map(|part| part.details.as_properties(&part.name));
        let layers = tags.layers().iter().map(|layer| ("layer".to_owned(), layer.clone()));
        let (mut names, mut group) = (UniqueNames::default(), String::new());
        for (name, value) in properties.map(|own| (own.name, own.value.to_string())).chain(layers) {
            let plain = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
            let start = if plain.starts_with(|c: char| c.is_ascii_alphabetic()) { "" } else { "_" };
            let name = names.unique(&format!("{start}{plain}"));
            group +=
                &format!("<metadata name=\"part:{name}\" preserve=\"1\">{}</metadata>\n", escaped(&value));
        }
        if group.is_empty() { Ok(()) } else { writeln!(self.out, "<metadatagroup>\n{group}</metadatagroup>") }
    }

    fn references(
        &mut self,
        element: &str,
        instances: &[Instance],
        objects: &[Option<usize>],
    ) -> io::Result<()> {
        for instance in instances {
            let Some(id) = objects[instance.part.0] else { continue };
            let Transform { linear, shift } = instance.transform;
            let mut numbers = Vec::new();
            push_numbers(
                &mut numbers,
                linear.iter().chain(&in_unit(shift, self.unit.millimetres())).copied(),
            );
            let matrix = String::from_utf8_lossy(&numbers[1..]);
            writeln!(self.out, "<{element} objectid=\"{id}\" transform=\"{matrix}\"/>")?;
        }
        Ok(())
    }

    fn mesh(&mut self, mesh: &Mesh, name: &str, part: Option<&Part>) -> io::Result<usize> {
        let place =
            |colour: Option<Colour>| self.colours.get(&colour.unwrap_or(Colour::UNPAINTED).bytes()).copied();
        let ranges: Vec<_> = mesh.coloured_ranges().map(|(range, colour)| (range, place(colour))).collect();
        let usual = ranges[0].1.filter(|_| is_painted(mesh));
        let attributes =
            usual.map_or(String::new(), |index| format!(" pid=\"{PALETTE}\" pindex=\"{index}\""));
        let kind = if mesh.encloses_volume() { "model" } else { "surface" };
        let id = self.open_object(name, kind, &attributes)?;
        self.metadata(part, &mesh.tags)?;
        writeln!(self.out, "<mesh>\n<vertices>")?;
        let mut digits = [(); 3].map(|()| zmij::Buffer::new());
        for &position in &mesh.positions {
            let (point, [x, y, z]) = (in_unit(position, self.unit.millimetres()), &mut digits);
            let (x, y, z) = (x.format(point.x), y.format(point.y), z.format(point.z));
            writeln!(self.out, "<vertex x=\"{x}\" y=\"{y}\" z=\"{z}\"/>")?;
        }
        writeln!(self.out, "</vertices>\n<triangles>")?;
        for (range, index) in ranges {
            let own = index.filter(|_| usual.is_some() && index != usual);
            let property = own.map_or(String::new(), |index| format!(" pid=\"{PALETTE}\" p1=\"{index}\""));
            for [a, b, c] in mesh.triangles[range].iter().filter(|[a, b, c]| a != b && b != c && c != a) {
                writeln!(self.out, "<triangle v1=\"{a}\" v2=\"{b}\" v3=\"{c}\"{property}/>")?;
            }
        }
        writeln!(self.out, "</triangles>\n</mesh>\n</object>").map(|()| id)
    }
}

fn is_painted(mesh: &Mesh) -> bool {
    mesh.coloured_ranges().any(|(_, colour)| colour.is_some())
}

/// A name as the value of an attribute, without the characters that XML forbids.
fn escaped(name: &str) -> String {
    let allowed = single_line(name).replace(['\u{fffe}', '\u{ffff}'], " ");
    allowed.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
