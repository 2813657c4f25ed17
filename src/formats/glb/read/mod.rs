//! Reads the meshes and the tree of a glTF 2.0 scene, binary or as JSON.
//!
//! The `gltf` crate keeps nodes in single precision, which would move a model that is far from the origin.

mod accessors;
mod colours;
mod compression;
mod container;
mod json;
mod meshes;
mod pose;
mod primitive;
mod tree;

use std::cell::LazyCell;

use serde_json::Value;

use self::accessors::Asset;
pub(crate) use self::container::recognises;
use self::json::list;
use self::meshes::MeshReader;
use self::pose::{Pose, joint_transforms, world_transforms};
use self::primitive::claimed_size;
use self::tree::{Shown, Tree, parentless, tags};
use super::Y_UP;
use crate::formats::scene_graph::{Limits, document};
use crate::formats::{LoadSibling, Malformed};
use crate::model::{Cause, Document, NoteKind, Report, Source, Unit};

pub(crate) fn read(
    bytes: &[u8],
    unit: Unit,
    limits: Limits,
    load: LoadSibling,
    report: &mut Report,
) -> Result<Document, Malformed> {
    let (json, buffers) = container::open(bytes, load, report)?;
    let asset = Asset::new(json, buffers, limits);
    let Tree { mut nodes, roots, shown, .. } = Tree::new(&asset, unit.millimetres())?;
    let in_mesh = |mesh: usize| move |cause: String| Malformed::new(format!("mesh {mesh}"), cause);

    // Count all triangles before any are made, since a small file can use one accessor many times.
    let meshes = list(&asset.json, "meshes");
    for &(Shown { mesh, .. }, _) in &shown {
        for primitive in list(&meshes[mesh], "primitives") {
            claimed_size(&asset, primitive)
                .and_then(|size| asset.spend(1 + size as u64))
                .map_err(in_mesh(mesh))?;
        }
    }

    let mut reader = MeshReader::new(&asset, Y_UP.transpose() * unit.millimetres());
    let world = LazyCell::new(|| world_transforms(&asset, &parentless(&asset)));
    let first = nodes.len() - shown.len();
    for (node, (shown, _)) in nodes[first..].iter_mut().zip(shown) {
        let json = &meshes[shown.mesh];
        let joints = shown.skin.map_or(Ok(Vec::new()), |skin| joint_transforms(&asset, skin, &world));
        let pose = joints.and_then(|joints| Ok(Pose { morph_weights: morph_weights(&shown, json)?, joints }));
        node.geometry = pose.and_then(|pose| reader.geometry(json, &pose)).map_err(in_mesh(shown.mesh))?;
        node.geometry.meshes.iter_mut().for_each(|mesh| mesh.tags = tags(json, false));
    }
    reader.finish(report);

    for (name, count_read, what) in [("animations", 0, "animations"), ("scenes", 1, "all scenes but one")] {
        if list(&asset.json, name).len() > count_read {
            report.add(NoteKind::Omitted, Cause::NotShape, Source::Unknown, what);
        }
    }
    document(nodes, &roots, asset.limits.get(), report)
}

/// The node's weights, or else the mesh's.
fn morph_weights(shown: &Shown, mesh: &Value) -> Result<Vec<f64>, String> {
    if !shown.morph_weights.is_empty() {
        return Ok(shown.morph_weights.iter().copied().map(f64::from_bits).collect());
    }
    let weights = list(mesh, "weights").iter().map(Value::as_f64).collect::<Option<_>>();
    weights.ok_or_else(|| "a morph weight is not a number".to_owned())
}
