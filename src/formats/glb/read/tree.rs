//! A glTF scene's nodes as a graph of parts. Errors are causes, in words.
//!
//! The graph starts with one node for each of the file's. After those comes one for each way in which a mesh is
//! shown, since morph weights and skins give one mesh several shapes. A node that only shows a mesh becomes an
//! instance of that, and not an assembly of one.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use serde_json::Value;

use super::accessors::Asset;
use super::json::{index, list, name_of, whole};
use super::pose::{compose, node_transform};
use crate::formats::Malformed;
use crate::formats::glb::Y_UP;
use crate::formats::scene_graph::{Link, Node};
use crate::geom::Transform;
use crate::model::{Details, Property, PropertyValue, Tags};

/// An instance, with its link, takes the memory of about this many triangles.
const INSTANCE_AS_TRIANGLES: u64 = 20;

/// One way in which a mesh is shown.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Shown {
    pub mesh: usize,
    /// Their bits. They are empty if the mesh's own hold.
    pub morph_weights: Vec<u64>,
    pub skin: Option<usize>,
}

pub(super) struct Tree<'a> {
    asset: &'a Asset<'a>,
    /// Millimetres in the file's unit.
    scale: f64,
    pub nodes: Vec<Node>,
    pub roots: Vec<Link>,
    /// In the order of their nodes, each with the names of the nodes that show it.
    pub shown: Vec<(Shown, BTreeSet<&'a str>)>,
    shown_indices: FxHashMap<Shown, usize>,
    /// The nodes whose children are still to be linked, and whether each is in a hidden one.
    pending: Vec<(usize, bool)>,
}

/// The nodes that are nobody's children.
pub(super) fn parentless(asset: &Asset) -> Vec<usize> {
    let nodes = list(&asset.json, "nodes");
    let children: BTreeSet<usize> =
        nodes.iter().flat_map(|node| list(node, "children")).filter_map(index).collect();
    (0..nodes.len()).filter(|node| !children.contains(node)).collect()
}

impl<'a> Tree<'a> {
    /// The default scene; without scenes, the nodes that are nobody's children; without nodes, the meshes.
    pub fn new(asset: &'a Asset<'a>, scale: f64) -> Result<Self, Malformed> {
        let file_nodes = list(&asset.json, "nodes");
        let mut tree = Self {
            asset,
            scale,
            nodes: file_nodes.iter().map(|_| Node::default()).collect(),
            roots: Vec::new(),
            shown: Vec::new(),
            shown_indices: FxHashMap::default(),
            pending: Vec::new(),
        };
        tree.add_roots().map_err(|cause| Malformed::new("the scene", cause))?;
        let mut is_done = vec![false; file_nodes.len()];
        while let Some((node, is_hidden)) = tree.pending.pop() {
            if !std::mem::replace(&mut is_done[node], true) {
                tree.nodes[node] = tree
                    .assembly(&file_nodes[node], is_hidden)
                    .map_err(|cause| Malformed::new(format!("node {node}"), cause))?;
            }
        }
        // A mesh with no name takes that of its nodes, if they agree.
        for (node, (_, names)) in tree.nodes[file_nodes.len()..].iter_mut().zip(&tree.shown) {
            if let (true, 1, Some(&name)) = (node.name.is_empty(), names.len(), names.first()) {
                name.clone_into(&mut node.name);
            }
        }
        Ok(tree)
    }

    fn add_roots(&mut self) -> Result<(), String> {
        let json = &self.asset.json;
        let roots = if !list(json, "scenes").is_empty() {
            node_list(self.asset.item("scenes", whole(json, "scene")?.unwrap_or(0))?, "nodes")?
        } else if self.nodes.is_empty() {
            for mesh in 0..list(json, "meshes").len() {
                let node = self.show(Shown { mesh, morph_weights: Vec::new(), skin: None }, "")?;
                self.roots.push(Link::to(node));
            }
            Vec::new()
        } else {
            parentless(self.asset)
        };
        for root in roots {
            let link = self.link(root, false)?;
            self.roots.extend(link);
        }
        Ok(())
    }

    /// `None` for a node that only shows a skinned mesh, since that is not placed by its parent.
    fn link(&mut self, node: usize, is_in_hidden: bool) -> Result<Option<Link>, String> {
        let json = self.asset.item("nodes", node)?;
        let is_hidden = json["extensions"]["KHR_node_visibility"]["visible"] == false;
        let mut link = Link {
            node,
            name: name_of(json).to_owned(),
            transform: self.in_model(&node_transform(self.asset, node)?),
            tags: tags(json, is_hidden),
        };
        if json["mesh"].is_null() || !list(json, "children").is_empty() || instancing(json).is_some() {
            self.pending.push((node, is_hidden || is_in_hidden));
            return Ok(Some(link));
        }
        let Some(mesh) = self.mesh_links(json, is_hidden || is_in_hidden)?.pop() else { return Ok(None) };
        link.node = mesh.node;
        if self.nodes[link.node].details == Details::default() {
            self.nodes[link.node].details = details(json);
        }
        Ok(Some(link))
    }

    fn assembly(&mut self, json: &'a Value, is_hidden: bool) -> Result<Node, String> {
        let mut children = self.mesh_links(json, is_hidden)?;
        for child in node_list(json, "children")? {
            children.extend(self.link(child, is_hidden)?);
        }
        Ok(Node { name: name_of(json).to_owned(), details: details(json), children, ..Node::default() })
    }

    /// The places of a node's mesh within the node.
    fn mesh_links(&mut self, json: &'a Value, is_hidden: bool) -> Result<Vec<Link>, String> {
        let Some(mesh) = whole(json, "mesh")? else { return Ok(Vec::new()) };
        let weights = list(json, "weights").iter().map(|weight| weight.as_f64().map(f64::to_bits));
        let morph_weights = weights.collect::<Option<_>>().ok_or("a morph weight is not a number")?;
        let skin = whole(json, "skin")?;
        let node = self.show(Shown { mesh, morph_weights, skin }, name_of(json))?;
        if skin.is_some() {
            // The joints put a skinned mesh into the world, and its own node's placement does not count.
            self.roots.push(Link {
                name: name_of(json).to_owned(),
                tags: tags(json, is_hidden),
                ..Link::to(node)
            });
            return Ok(Vec::new());
        }
        let transforms =
            instancing(json).map_or(Ok(vec![Transform::IDENTITY]), |found| self.instances(found))?;
        Ok(transforms
            .iter()
            .map(|transform| Link { transform: self.in_model(transform), ..Link::to(node) })
            .collect())
    }

    /// The graph's node for a mesh that is shown in this way, by a node of this name.
    fn show(&mut self, shown: Shown, node_name: &'a str) -> Result<usize, String> {
        let name = name_of(self.asset.item("meshes", shown.mesh)?);
        let first = self.nodes.len() - self.shown.len();
        let index = *self.shown_indices.entry(shown.clone()).or_insert(self.shown.len());
        if index == self.shown.len() {
            self.asset.spend(name.len() as u64)?;
            self.nodes.push(Node { name: name.to_owned(), ..Node::default() });
            self.shown.push((shown, BTreeSet::new()));
        }
        self.shown[index].1.extend(Some(node_name).filter(|name| !name.is_empty()));
        Ok(first + index)
    }

    /// The placements that `EXT_mesh_gpu_instancing` lists.
    fn instances(&self, attributes: &Value) -> Result<Vec<Transform>, String> {
        let mut count = None;
        let mut read = |name: &str, width: usize| {
            let Some(accessor) = whole(attributes, name)? else { return Ok::<_, String>(None) };
            let numbers = self.asset.numbers(accessor, count)?.of_width(width, "instances")?;
            count = Some(numbers.count());
            Ok(Some(numbers))
        };
        let [translations, rotations, scales] =
            [read("TRANSLATION", 3)?, read("ROTATION", 4)?, read("SCALE", 3)?];
        let count = count.unwrap_or(1);
        self.asset.spend(count as u64 * INSTANCE_AS_TRIANGLES)?;
        let instance = |i: usize| {
            let translation = translations.as_ref().and_then(|all| all.element(i).try_into().ok());
            let rotation = rotations.as_ref().and_then(|all| all.element(i).try_into().ok());
            let scale = scales.as_ref().and_then(|all| all.element(i).try_into().ok());
            compose(
                translation.unwrap_or([0.0; 3]),
                rotation.unwrap_or([0.0, 0.0, 0.0, 1.0]),
                scale.unwrap_or([1.0; 3]),
            )
            .ok_or_else(|| format!("instance {i} has a damaged placement"))
        };
        (0..count).map(instance).collect()
    }

    fn in_model(&self, Transform { linear, shift }: &Transform) -> Transform {
        Transform { linear: Y_UP.transpose() * linear * Y_UP, shift: Y_UP.transpose() * shift * self.scale }
    }
}

fn instancing(node: &Value) -> Option<&Value> {
    node["extensions"]["EXT_mesh_gpu_instancing"].get("attributes")
}

fn node_list(json: &Value, name: &str) -> Result<Vec<usize>, String> {
    let nodes = list(json, name).iter().map(index).collect::<Option<_>>();
    nodes.ok_or_else(|| "a node's number is not a whole one".to_owned())
}

/// With the layers that the writer puts into the extras of a node or mesh.
pub(super) fn tags(json: &Value, is_hidden: bool) -> Tags {
    let layers = list(&json["extras"], "layers").iter().filter_map(Value::as_str).map(str::to_owned);
    Tags::new(String::new(), is_hidden, layers.collect())
}

/// From the properties that the writer puts into a node's extras.
fn details(node: &Value) -> Details {
    let power = |value: &Value| i32::try_from(value.as_i64()?).ok();
    let property = |(name, value): (&String, &Value)| {
        let value = match value {
            Value::String(text) => PropertyValue::Text(text.clone()),
            Value::Bool(flag) => PropertyValue::Flag(*flag),
            Value::Number(number) if number.is_i64() => PropertyValue::Integer(number.as_i64()?),
            Value::Number(number) => PropertyValue::Number(number.as_f64()?),
            _ => PropertyValue::Measure {
                value: value["value"].as_f64()?,
                mm: power(&value["mm"])?,
                kg: power(&value["kg"])?,
            },
        };
        Some(Property::new(name, value))
    };
    let properties = node["extras"]["properties"].as_object().into_iter().flatten();
    Details::from_properties(properties.filter_map(property).collect())
}
