//! Reads the meshes and the tree of a glTF 2.0 scene, binary or as JSON.
//!
//! The `gltf` crate keeps nodes in single precision, which would move a model that is far from the origin.

use std::borrow::Cow;
use std::collections::BTreeSet;

use base64::Engine;
use nalgebra::{Matrix3, Quaternion, UnitQuaternion};
use serde_json::Value;

use super::Y_UP;
use super::accessors::{Asset, index, list, whole};
use super::meshes::MeshReader;
use crate::formats::scene_graph::{Limits, Link, Node, document};
use crate::formats::{LoadSibling, Malformed};
use crate::geom::{Transform, Vec3};
use crate::model::{Cause, Document, NoteKind, Report, Source, Unit};

/// Extensions that a file may require, since they are read or only change its look. Each is a name's start.
const HARMLESS: [&str; 5] =
    ["KHR_mesh_quantization", "KHR_materials_", "KHR_texture_", "EXT_texture_", "KHR_lights_"];
const HEADER: usize = 12;

pub(crate) fn recognises(bytes: &[u8]) -> bool {
    let has = |key: &str| memchr::memmem::find(bytes, key.as_bytes()).is_some();
    bytes.starts_with(b"glTF")
        || bytes.trim_ascii_start().starts_with(b"{") && has("\"asset\"") && has("\"version\"")
}

pub(crate) fn read(
    bytes: &[u8],
    unit: Unit,
    limits: Limits,
    load: LoadSibling,
    report: &mut Report,
) -> Result<Document, Malformed> {
    let asset = asset(bytes, load)?;
    let mut reader =
        MeshReader { asset: &asset, scale: unit.millimetres(), limits, left_out: BTreeSet::new() };
    let mut nodes = Vec::new();
    for (number, json) in list(&asset.json, "meshes").iter().enumerate() {
        let mesh = reader.mesh(json).map_err(|cause| Malformed::new(format!("mesh {number}"), cause))?;
        nodes.push(Node { name: name_of(json), mesh: Some(mesh), children: Vec::new() });
    }
    let tree = Tree { asset: &asset, mesh_count: nodes.len(), scale: reader.scale };
    for (number, json) in list(&asset.json, "nodes").iter().enumerate() {
        nodes.push(tree.node(json).map_err(|cause| Malformed::new(format!("node {number}"), cause))?);
        let unread = [
            (&json["skin"], "a skin"),
            (&json["extensions"]["EXT_mesh_gpu_instancing"], "instances on the GPU"),
        ];
        for (_, what) in unread.into_iter().filter(|(value, _)| !value.is_null()) {
            let message = format!("the node {:?} is placed by {what}, which is not read", name_of(json));
            report.add(NoteKind::Lost, Cause::Placement, Source::Unknown, message);
        }
    }
    let roots = tree.roots().map_err(|cause| Malformed::new("the scene", cause))?;
    let others = [("animations", 0, "animations"), ("scenes", 1, "all scenes but one")];
    let others = others.into_iter().filter(|(name, read, _)| list(&asset.json, name).len() > *read);
    for what in reader.left_out.into_iter().chain(others.map(|other| other.2)) {
        report.add(NoteKind::Omitted, Cause::NotShape, Source::Unknown, what);
    }
    document(&nodes, &roots, reader.limits, report)
}

fn asset<'a>(bytes: &'a [u8], load: LoadSibling) -> Result<Asset<'a>, Malformed> {
    let (text, binary) = if bytes.starts_with(b"glTF") { chunks(bytes)? } else { (bytes, None) };
    let end = text.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    let json: Value = serde_json::from_slice(&text[..end])
        .map_err(|error| Malformed::new("its JSON", error.to_string()))?;
    if !json["asset"]["version"].as_str().is_some_and(|version| version.starts_with("2.")) {
        return Err(Malformed::new("", "only version 2 of glTF is read"));
    }
    let mut required = list(&json, "extensionsRequired").iter().filter_map(Value::as_str);
    if let Some(name) = required.find(|name| !HARMLESS.iter().any(|start| name.starts_with(start))) {
        let cause =
            format!("it needs the extension {name:?}, which is not read; export it without compression");
        return Err(Malformed::new("", cause));
    }
    let mut loaded = BTreeSet::new();
    let buffer = |buffer: &Value| match buffer["uri"].as_str() {
        None => binary.map(Cow::Borrowed).ok_or("the binary chunk is missing".to_owned()),
        Some(uri) if uri.starts_with("data:") => {
            let digits = uri.split_once("base64,").map_or("", |(_, digits)| digits.trim_end_matches('='));
            let decoded = base64::engine::general_purpose::STANDARD_NO_PAD.decode(digits);
            decoded.map(Cow::Owned).map_err(|error| format!("its buffer is no base64: {error}"))
        }
        Some(uri) => {
            let name = percent_encoding::percent_decode_str(uri).decode_utf8_lossy().into_owned();
            let bytes =
                if loaded.insert(name.clone()) { load(&name) } else { Err("two buffers name it".to_owned()) };
            bytes.map(Cow::Owned).map_err(|cause| format!("the file {name:?}: {cause}"))
        }
    };
    let buffers = list(&json, "buffers").iter().map(buffer).collect();
    Ok(Asset { json, buffers })
}

/// The JSON and the binary chunk of a GLB.
fn chunks(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>), Malformed> {
    fn chunk<'a>(bytes: &'a [u8], kind: &[u8]) -> Option<(&'a [u8], &'a [u8])> {
        let (length, rest) = bytes.split_first_chunk()?;
        rest.strip_prefix(kind)?.split_at_checked(u32::from_le_bytes(*length) as usize)
    }
    let first = bytes.get(HEADER..).and_then(|rest| chunk(rest, b"JSON"));
    let (text, rest) = first.ok_or_else(|| Malformed::new("", "the file is cut short, or is not glTF 2"))?;
    match chunk(rest, b"BIN\0") {
        None if rest.get(4..8) == Some(b"BIN\0") => {
            Err(Malformed::new("the binary chunk", "the file is cut short"))
        }
        binary => Ok((text, binary.map(|(binary, _)| binary))),
    }
}

fn name_of(json: &Value) -> String {
    json["name"].as_str().unwrap_or_default().to_owned()
}

/// The graph has a node for each mesh, and then one for each of the file's nodes.
struct Tree<'a> {
    asset: &'a Asset<'a>,
    mesh_count: usize,
    scale: f64,
}

impl Tree<'_> {
    fn node(&self, json: &Value) -> Result<Node, String> {
        let own = self.mesh_of(json)?.map(|node| Link {
            node,
            name: String::new(),
            transform: Transform::IDENTITY,
        });
        let children =
            own.into_iter().map(Ok).chain(list(json, "children").iter().map(|child| self.link(child)));
        Ok(Node { name: name_of(json), mesh: None, children: children.collect::<Result<_, _>>()? })
    }

    fn mesh_of(&self, node: &Value) -> Result<Option<usize>, String> {
        whole(node, "mesh")?.map(|mesh| self.asset.item("meshes", mesh).map(|_| mesh)).transpose()
    }

    /// A node that only shows a mesh is an instance of that.
    fn link(&self, number: &Value) -> Result<Link, String> {
        let number = index(number).ok_or("a node's number is not a whole one")?;
        let json = self.asset.item("nodes", number)?;
        let mesh = self.mesh_of(json)?.filter(|_| list(json, "children").is_empty());
        let Transform { linear, shift } =
            transform(json).ok_or_else(|| format!("node {number} has a damaged placement"))?;
        let transform = Transform {
            linear: Y_UP.transpose() * linear * Y_UP,
            shift: Y_UP.transpose() * shift * self.scale,
        };
        Ok(Link { node: mesh.unwrap_or(self.mesh_count + number), name: name_of(json), transform })
    }

    /// Without a scene, the nodes that are nobody's children; without nodes, the meshes.
    fn roots(&self) -> Result<Vec<Link>, String> {
        let (json, nodes) = (&self.asset.json, list(&self.asset.json, "nodes"));
        if !list(json, "scenes").is_empty() {
            let scene = self.asset.item("scenes", whole(json, "scene")?.unwrap_or(0))?;
            return list(scene, "nodes").iter().map(|number| self.link(number)).collect();
        }
        if nodes.is_empty() {
            return Ok((0..self.mesh_count)
                .map(|node| Link { node, name: String::new(), transform: Transform::IDENTITY })
                .collect());
        }
        let children: BTreeSet<usize> =
            nodes.iter().flat_map(|node| list(node, "children")).filter_map(index).collect();
        (0..nodes.len())
            .filter(|number| !children.contains(number))
            .map(|number| self.link(&number.into()))
            .collect()
    }
}

fn transform(node: &Value) -> Option<Transform> {
    fn numbers<const N: usize>(node: &Value, name: &str, default: [f64; N]) -> Option<[f64; N]> {
        if node[name].is_null() {
            return Some(default);
        }
        list(node, name).iter().map(Value::as_f64).collect::<Option<Vec<_>>>()?.try_into().ok()
    }
    if !node["matrix"].is_null() {
        let columns = numbers(node, "matrix", [0.0; 16])?;
        let linear = Matrix3::from_fn(|row, column| columns[4 * column + row]);
        return Some(Transform { linear, shift: Vec3::from_column_slice(&columns[12..15]) });
    }
    let turn =
        UnitQuaternion::try_new(Quaternion::from(numbers(node, "rotation", [0.0, 0.0, 0.0, 1.0])?), 0.0)?;
    let stretch = Matrix3::from_diagonal(&numbers(node, "scale", [1.0; 3])?.into());
    let shift = numbers(node, "translation", [0.0; 3])?.into();
    Some(Transform { linear: turn.to_rotation_matrix() * stretch, shift })
}
