//! Writes a document's meshes and free curves as glTF 2.0: in metres, with Y up, and each part stored once.
//!
//! The document must have rigid placements with no colours, and its curves must be polylines.

use std::io::{self, Write};
use std::ops::Range;

use base64::display::Base64Display;
use base64::engine::general_purpose::STANDARD;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::buffer::{Buffer, MESHOPT};
use super::grid::Rounding;
use super::packing::{Packed, Primitive, in_metres, rounded_positions};
use super::{Y_UP, to_linear};
use crate::formats::stamp::PROGRAM;
use crate::geom::{Transform, Vec3};
use crate::model::parallel::*;
use crate::model::{Colour, Details, Document, FaceRun, FreeCurve, Mesh, Part, Tags};

/// The code of OpenGL for lines.
const LINES: u32 = 1;

/// About the text of a node with a matrix.
const NODE_BYTES: usize = 256;
/// Viewers parse the JSON as one string, and JavaScript engines hold none that is longer.
const MAX_TREE_BYTES: usize = 1 << 29;
/// So many meshes for each thread are packed before they are added, which bounds their memory.
const MESHES_A_THREAD: usize = 16;
/// The colour of the edges of faces: near black.
const EDGE_INK: Colour = Colour { rgb: [0.1; 3], alpha: 1.0 };

/// The arrays of a glTF asset, and its binary chunk.
#[derive(Default)]
struct Asset {
    meshes: Vec<Value>,
    materials: Vec<Value>,
    buffer: Buffer,
    with_faces: bool,
    material_numbers: FxHashMap<([u64; 4], bool, bool), usize>,
}

/// A mesh of the asset, as a node shows it.
struct Drawn<'a> {
    number: usize,
    name: &'a str,
    /// What its positions are measured from.
    origin: Vec3,
}

/// How the JSON and the buffer are put into one file.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    /// `.glb`: one chunk for each.
    Binary,
    /// `.gltf`: the buffer is in the JSON, as base64.
    Json,
}

/// The choices within glTF.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub form: Form,
    /// Whether each primitive's extras say which of its triangles belong to which face.
    pub with_faces: bool,
    /// `None` for plain buffers, and otherwise they are quantised and compressed.
    pub max_rounding: Option<Rounding>,
}

pub(crate) fn write(document: &Document, settings: Settings, out: &mut dyn Write) -> io::Result<()> {
    let Settings { form, with_faces, max_rounding } = settings;
    let counts = document.occurrence_counts();
    let occurrences = counts.iter().copied().fold(0, u64::saturating_add);
    if occurrences > (MAX_TREE_BYTES / NODE_BYTES) as u64 {
        return Err(tree_too_large());
    }
    let mut asset = Asset { with_faces, buffer: Buffer::new(max_rounding.is_some()), ..Asset::default() };
    let curves: Vec<Vec<Mesh>> = document.parts.iter().map(curves_as_meshes).collect();
    let mut to_draw = Vec::new();
    for (index, (part, curves)) in document.parts.iter().zip(&curves).enumerate() {
        let is_drawn = |mesh: &&Mesh| !mesh.triangles.is_empty() || !mesh.edges.is_empty();
        to_draw.extend(part.meshes.iter().chain(curves).filter(is_drawn).map(|mesh| (index, mesh)));
    }
    let mut meshes: Vec<Vec<Drawn>> = document.parts.iter().map(|_| Vec::new()).collect();
    for wave in to_draw.chunks(MESHES_A_THREAD * thread_count()) {
        let pack = |&(_, mesh): &(usize, &Mesh)| {
            let mut packed = Packed::new(mesh, with_faces, max_rounding);
            if max_rounding.is_some() {
                packed.primitives.iter_mut().try_for_each(|primitive| primitive.optimise(with_faces))?;
            }
            Ok(packed)
        };
        let packed: Vec<Packed> = wave.iter().par_map(pack).into_iter().collect::<io::Result<_>>()?;
        for (&(part, mesh), packed) in wave.iter().zip(packed) {
            meshes[part].push(asset.mesh(mesh, packed, &document.parts[part].name)?);
        }
    }

    // The nodes are text already, and the buffer may follow, so the object is left open.
    let compression = asset.buffer.finish()?;
    let mut root = json!({
        "asset": { "version": "2.0", "generator": PROGRAM },
        "scene": 0,
        "scenes": [{ "nodes": Vec::from_iter(0..document.roots.len()) }],
        "meshes": asset.meshes,
        "materials": asset.materials,
        "accessors": asset.buffer.accessors,
        "bufferViews": asset.buffer.views,
    });
    let mut second_buffer = String::new();
    if let Some((extensions, length)) = compression {
        (root["extensionsUsed"], root["extensionsRequired"]) = (json!(extensions), json!(extensions));
        second_buffer =
            format!(",{}", json!({ "byteLength": length, "extensions": { MESHOPT: { "fallback": true } } }));
    }
    let (mut text, binary) = (serde_json::to_vec(&root)?, asset.buffer.binary);
    drop(root);
    text.pop();
    text.extend_from_slice(b",\"nodes\":");
    text.extend(nodes(document, occurrences as usize, &meshes)?);
    write!(text, ",\"buffers\":[{{\"byteLength\":{}", binary.len())?;
    if form == Form::Json {
        out.write_all(&text)?;
        let digits = Base64Display::new(&binary, &STANDARD);
        return writeln!(
            out,
            ",\"uri\":\"data:application/octet-stream;base64,{digits}\"}}{second_buffer}]}}"
        );
    }
    write!(text, "}}{second_buffer}]}}")?;
    text.resize(text.len().next_multiple_of(4), b' ');
    let chunks = [(b"JSON", &text), (b"BIN\0", &binary)];
    let length = 12 + chunks.iter().map(|(_, data)| 8 + data.len()).sum::<usize>();
    let length = u32::try_from(length)
        .map_err(|_| io::Error::other("the meshes are too large for binary glTF, which holds 4 GiB"))?;
    out.write_all([*b"glTF", 2u32.to_le_bytes(), length.to_le_bytes()].as_flattened())?;
    for (kind, data) in chunks {
        out.write_all([(data.len() as u32).to_le_bytes(), *kind].as_flattened())?;
        out.write_all(data)?;
    }
    Ok(())
}

/// A part's free curves as meshes of lines alone. Those that agree in name, colour and layers share one.
fn curves_as_meshes(part: &Part) -> Vec<Mesh> {
    let (mut meshes, mut indices) = (Vec::new(), FxHashMap::default());
    for FreeCurve { name, colour, piece, tags, .. } in &part.curves {
        let points = piece.polyline();
        if points.len() < 2 {
            continue;
        }
        let index = *indices.entry((name, colour.map(Colour::bits), tags.layers())).or_insert_with(|| {
            meshes.push(Mesh { name: name.clone(), colour: *colour, tags: tags.clone(), ..Mesh::default() });
            meshes.len() - 1
        });
        meshes[index].edges.push(points);
    }
    meshes
}

/// The JSON array of the nodes: one for each occurrence, as a node can have but one parent. The roots are first.
fn nodes(document: &Document, occurrences: usize, meshes: &[Vec<Drawn>]) -> io::Result<Vec<u8>> {
    let mut text = Vec::new();
    let mut add = |node: Value| {
        text.push(if text.is_empty() { b'[' } else { b',' });
        serde_json::to_writer(&mut text, &node)?;
        if text.len() > MAX_TREE_BYTES { Err(tree_too_large()) } else { Ok(()) }
    };
    // An occurrence's number is its place in the queue. The nodes for the bodies of parts come after all those.
    let mut queue: Vec<_> = document.roots.iter().collect();
    let mut bodies: Vec<&Drawn> = Vec::new();
    for next in 0..occurrences {
        let instance = queue[next];
        let part = &document.parts[instance.part.0];
        let mut node =
            json!({ "name": if instance.name.is_empty() { part.title() } else { &instance.name } });
        if instance.transform != Transform::IDENTITY {
            let mut matrix = (Y_UP * instance.transform.linear * Y_UP.transpose()).to_homogeneous();
            matrix.set_column(3, &in_metres(instance.transform.shift).push(1.0));
            node["matrix"] = json!(matrix.as_slice());
        }
        let mut children: Vec<usize> = (queue.len()..).take(part.children.len()).collect();
        queue.extend(&part.children);
        match &meshes[instance.part.0][..] {
            [only] if only.origin == Vec3::zeros() => node["mesh"] = json!(only.number),
            several => {
                children.extend((occurrences + bodies.len()..).take(several.len()));
                bodies.extend(several);
            }
        }
        if !children.is_empty() {
            node["children"] = json!(children);
        }
        add(with_extras(node, &part.details, &part.name, &instance.tags))?;
    }
    bodies.into_iter().try_for_each(|body| add(body.node()))?;
    text.push(b']');
    Ok(text)
}

/// Adds the extras of a node, mesh or face, if it has any.
fn add_extras(extras: &mut Value, details: &Details, name: &str, tags: &Tags) {
    for property in details.as_properties(name) {
        extras["properties"][property.name] = json!(property.value);
    }
    if !tags.layers().is_empty() {
        extras["layers"] = json!(tags.layers());
    }
}

fn with_extras(mut object: Value, details: &Details, name: &str, tags: &Tags) -> Value {
    let mut extras = Value::Null;
    add_extras(&mut extras, details, name, tags);
    if !extras.is_null() {
        object["extras"] = extras;
    }
    object
}

/// The faces of a primitive, each with the place of its first triangle there.
fn face_list(faces: &[(Range<usize>, FaceRun)]) -> Value {
    let mut first = 0;
    let face = |(range, run): &(Range<usize>, FaceRun)| {
        let mut face = json!({ "first": first, "count": range.len(), "source": run.source.name() });
        first += range.len();
        if !run.tags.name().is_empty() {
            face["name"] = json!(run.tags.name());
        }
        add_extras(&mut face, &Details::default(), "", &run.tags);
        face
    };
    json!({ "faces": faces.iter().map(face).collect::<Vec<_>>() })
}

fn tree_too_large() -> io::Error {
    io::Error::other(
        "the assembly places too many parts for glTF, which needs a node for each; write STEP or 3MF",
    )
}

impl Drawn<'_> {
    fn node(&self) -> Value {
        let mut node = json!({ "name": self.name, "mesh": self.number });
        if self.origin != Vec3::zeros() {
            node["translation"] = json!(in_metres(self.origin).as_slice());
        }
        node
    }
}

impl Asset {
    /// A mesh with one primitive for each colour, and one for its edges.
    fn mesh<'a>(
        &mut self,
        mesh: &'a Mesh,
        Packed { origin, grid, is_open, primitives }: Packed,
        part_name: &str,
    ) -> io::Result<Drawn<'a>> {
        let mut by_material: Vec<_> = primitives
            .into_iter()
            .map(|primitive| (self.material(primitive.colour, primitive.is_translucent, is_open), primitive))
            .collect();
        by_material.sort_by_cached_key(|&(material, _)| material);
        let mut primitives: Vec<Value> = by_material
            .iter()
            .map(|(material, primitive)| self.primitive(primitive, grid, *material))
            .collect::<io::Result<_>>()?;
        if !mesh.edges.is_empty() {
            primitives.push(self.lines(mesh, origin, grid));
        }
        let name = if mesh.name.is_empty() { part_name } else { &mesh.name };
        self.meshes.push(with_extras(
            json!({ "name": name, "primitives": primitives }),
            &Details::default(),
            "",
            &mesh.tags,
        ));
        Ok(Drawn { number: self.meshes.len() - 1, name: &mesh.name, origin })
    }

    /// The lines of an annotation or of free curves, which have no faces, have their own colour.
    fn lines(&mut self, mesh: &Mesh, origin: Vec3, grid: Option<i8>) -> Value {
        let ends = mesh.edges.iter().flat_map(|edge| edge.windows(2).flatten().copied());
        let colour = mesh.colour.filter(|_| mesh.runs.is_empty()).unwrap_or(EDGE_INK);
        let positions = self.buffer.positions(&rounded_positions(ends, origin, grid), grid);
        let material = self.material(colour, colour.alpha < 1.0, false);
        json!({ "attributes": { "POSITION": positions }, "mode": LINES, "material": material })
    }

    fn primitive(
        &mut self,
        Primitive { faces, positions, normals, vertex_colours, corners, .. }: &Primitive,
        grid: Option<i8>,
        material: usize,
    ) -> io::Result<Value> {
        let mut attributes = json!({ "POSITION": self.buffer.positions(positions, grid) });
        if !normals.is_empty() {
            attributes["NORMAL"] = json!(self.buffer.normals(normals)?);
        }
        if !vertex_colours.is_empty() {
            attributes["COLOR_0"] = json!(self.buffer.colours(vertex_colours));
        }
        let indices = self.buffer.indices(corners, positions.len());
        let mut primitive = json!({ "attributes": attributes, "indices": indices, "material": material });
        if self.with_faces {
            primitive["extras"] = face_list(faces);
        }
        Ok(primitive)
    }

    /// Sheets are double-sided, or viewers would hide them from behind.
    fn material(&mut self, colour: Colour, is_translucent: bool, double_sided: bool) -> usize {
        *self.material_numbers.entry((colour.bits(), is_translucent, double_sided)).or_insert_with(|| {
            let [red, green, blue] = colour.rgb.map(to_linear);
            self.materials.push(json!({
                "pbrMetallicRoughness": {
                    "baseColorFactor": [red, green, blue, colour.alpha],
                    "metallicFactor": 0.0,
                    "roughnessFactor": 0.5,
                },
                "alphaMode": if is_translucent { "BLEND" } else { "OPAQUE" },
                "doubleSided": double_sided,
            }));
            self.materials.len() - 1
        })
    }
}
