//! Writes a document's meshes and free curves as glTF 2.0: in metres, with Y up, and each part stored once.
//!
//! The document must have rigid placements with no colours, and its curves must be polylines.

use std::io::{self, Write};
use std::ops::Range;

use base64::display::Base64Display;
use base64::engine::general_purpose::STANDARD;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::packing::{Packed, Primitive, in_metres, rounded_positions};
use super::{Y_UP, to_linear};
use crate::formats::stamp::PROGRAM;
use crate::geom::{Aabb, Transform, Vec3};
use crate::model::parallel::*;
use crate::model::{Colour, Details, Document, FaceRun, FreeCurve, Mesh, Part, Tags};

/// The codes of OpenGL that glTF uses.
const LINES: u32 = 1;
const FLOAT: u32 = 5126;
const UNSIGNED_SHORT: u32 = 5123;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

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
    accessors: Vec<Value>,
    views: Vec<Value>,
    binary: Vec<u8>,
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

/// With `with_faces`, each primitive's extras say which of its triangles belong to which face.
pub(crate) fn write(
    document: &Document,
    form: Form,
    with_faces: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    let counts = document.occurrence_counts();
    let occurrences = counts.iter().copied().fold(0, u64::saturating_add);
    if occurrences > (MAX_TREE_BYTES / NODE_BYTES) as u64 {
        return Err(tree_too_large());
    }
    let mut asset = Asset { with_faces, ..Asset::default() };
    let curves: Vec<Vec<Mesh>> = document.parts.iter().map(curves_as_meshes).collect();
    let mut to_draw = Vec::new();
    for (index, (part, curves)) in document.parts.iter().zip(&curves).enumerate() {
        let is_drawn = |mesh: &&Mesh| !mesh.triangles.is_empty() || !mesh.edges.is_empty();
        to_draw.extend(part.meshes.iter().chain(curves).filter(is_drawn).map(|mesh| (index, mesh)));
    }
    let mut meshes: Vec<Vec<Drawn>> = document.parts.iter().map(|_| Vec::new()).collect();
    for wave in to_draw.chunks(MESHES_A_THREAD * thread_count()) {
        let packed: Vec<Packed> = wave.par_iter().map(|(_, mesh)| Packed::new(mesh, with_faces)).collect();
        for (&(part, mesh), packed) in wave.iter().zip(packed) {
            meshes[part].push(asset.mesh(mesh, packed, &document.parts[part].name));
        }
    }

    // The nodes are text already, and the buffer may follow, so the object is left open.
    let mut text = serde_json::to_vec(&json!({
        "asset": { "version": "2.0", "generator": PROGRAM },
        "scene": 0,
        "scenes": [{ "nodes": Vec::from_iter(0..document.roots.len()) }],
        "meshes": asset.meshes,
        "materials": asset.materials,
        "accessors": asset.accessors,
        "bufferViews": asset.views,
    }))?;
    text.pop();
    text.extend_from_slice(b",\"nodes\":");
    text.extend(nodes(document, occurrences as usize, &meshes)?);
    write!(text, ",\"buffers\":[{{\"byteLength\":{}", asset.binary.len())?;
    if form == Form::Json {
        out.write_all(&text)?;
        let digits = Base64Display::new(&asset.binary, &STANDARD);
        return writeln!(out, ",\"uri\":\"data:application/octet-stream;base64,{digits}\"}}]}}");
    }
    text.extend_from_slice(b"}]}");
    text.resize(text.len().next_multiple_of(4), b' ');
    let chunks = [(b"JSON", &text), (b"BIN\0", &asset.binary)];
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
        Packed { origin, is_open, primitives }: Packed,
        part_name: &str,
    ) -> Drawn<'a> {
        let mut by_material: Vec<_> = primitives
            .into_iter()
            .map(|primitive| (self.material(primitive.colour, primitive.is_translucent, is_open), primitive))
            .collect();
        by_material.sort_by_key(|&(material, _)| material);
        let mut primitives: Vec<Value> =
            by_material.iter().map(|(material, primitive)| self.primitive(primitive, *material)).collect();
        if !mesh.edges.is_empty() {
            primitives.push(self.lines(mesh, origin));
        }
        let name = if mesh.name.is_empty() { part_name } else { &mesh.name };
        self.meshes.push(with_extras(
            json!({ "name": name, "primitives": primitives }),
            &Details::default(),
            "",
            &mesh.tags,
        ));
        Drawn { number: self.meshes.len() - 1, name: &mesh.name, origin }
    }

    fn positions(&mut self, positions: &[[f32; 3]]) -> usize {
        let bounds = Aabb::around(positions.iter().map(|at| at.map(f64::from).into()));
        let accessor = self.vectors(positions);
        self.accessors[accessor]["min"] = json!(bounds.min.as_slice());
        self.accessors[accessor]["max"] = json!(bounds.max.as_slice());
        accessor
    }

    /// The lines of an annotation or of free curves, which have no faces, have their own colour.
    fn lines(&mut self, mesh: &Mesh, origin: Vec3) -> Value {
        let ends = mesh.edges.iter().flat_map(|edge| edge.windows(2).flatten().copied());
        let colour = mesh.colour.filter(|_| mesh.runs.is_empty()).unwrap_or(EDGE_INK);
        let positions = self.positions(&rounded_positions(ends, origin));
        let material = self.material(colour, colour.alpha < 1.0, false);
        json!({ "attributes": { "POSITION": positions }, "mode": LINES, "material": material })
    }

    fn primitive(
        &mut self,
        Primitive { faces, positions, normals, vertex_colours, corners, .. }: &Primitive,
        material: usize,
    ) -> Value {
        let mut attributes = json!({ "POSITION": self.positions(positions) });
        if !normals.is_empty() {
            attributes["NORMAL"] = json!(self.vectors(normals));
        }
        if !vertex_colours.is_empty() {
            let pairs = vertex_colours.as_flattened().chunks(2);
            let words = pairs.map(|pair| u32::from(pair[0]) | u32::from(pair[1]) << 16);
            let accessor = self.accessor(words, ARRAY_BUFFER, UNSIGNED_SHORT, "VEC4", vertex_colours.len());
            self.accessors[accessor]["normalized"] = json!(true);
            attributes["COLOR_0"] = json!(accessor);
        }
        let indices = self.accessor(
            corners.iter().copied(),
            ELEMENT_ARRAY_BUFFER,
            UNSIGNED_INT,
            "SCALAR",
            corners.len(),
        );
        let mut primitive = json!({ "attributes": attributes, "indices": indices, "material": material });
        if self.with_faces {
            primitive["extras"] = face_list(faces);
        }
        primitive
    }

    fn vectors(&mut self, vectors: &[[f32; 3]]) -> usize {
        let words = vectors.as_flattened().iter().map(|x| x.to_bits());
        self.accessor(words, ARRAY_BUFFER, FLOAT, "VEC3", vectors.len())
    }

    fn accessor(
        &mut self,
        words: impl Iterator<Item = u32>,
        target: u32,
        component: u32,
        shape: &str,
        count: usize,
    ) -> usize {
        let (number, start) = (self.accessors.len(), self.binary.len());
        self.binary.extend(words.flat_map(u32::to_le_bytes));
        let length = self.binary.len() - start;
        self.views.push(json!({ "buffer": 0, "byteOffset": start, "byteLength": length, "target": target }));
        self.accessors
            .push(json!({ "bufferView": number, "componentType": component, "type": shape, "count": count }));
        number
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
