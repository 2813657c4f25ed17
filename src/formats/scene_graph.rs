//! From meshes under any affine maps, as glTF and 3MF have them, to parts under rigid ones.
//!
//! A placement in the model may turn, move, mirror and scale evenly. A node that is stretched or sheared becomes
//! a part of its own, with the stretch worked into a copy of its geometry. The tree is built first and the
//! geometry is copied afterwards, so a scene that asks for too many copies is refused before it takes the memory.

use std::collections::BTreeSet;

use nalgebra::Matrix3;
use rustc_hash::FxHashMap;

use super::Malformed;
use crate::geom::{CurvePiece, NurbsCurve, Transform, Vec3};
use crate::model::interrupt::checkpoint;
use crate::model::{
    Cause, Colour, Details, Document, FreeCurve, Instance, Layer, Mesh, NegativePart, NoteKind, Part, PartId,
    Report, Source, Tags, quoted_name,
};

/// Axes this near to square and to one length differ by a file's single precision.
const SIMILARITY_TOLERANCE: f64 = 1e-6;
/// The stack holds this many levels, whatever the options allow.
const MAX_DEPTH: usize = 1000;
/// What a part, instance or curve counts for against the limit on triangles. With the default limit, a few bytes
/// of file can then make half a million of them, which take about half a gigabyte.
pub(super) const ITEM_AS_TRIANGLES: u64 = 200;

#[derive(Default)]
pub(super) struct Node {
    pub name: String,
    pub details: Details,
    pub geometry: Geometry,
    pub children: Vec<Link>,
}

#[derive(Clone, Default)]
pub(super) struct Geometry {
    pub meshes: Vec<Mesh>,
    pub negative_parts: Vec<NegativePart>,
    pub polylines: Vec<Polyline>,
}

/// At least two points.
#[derive(Clone)]
pub(super) struct Polyline {
    pub points: Vec<Vec3>,
    pub colour: Option<Colour>,
}

pub(super) struct Link {
    /// An index into the nodes.
    pub node: usize,
    pub name: String,
    pub transform: Transform,
    pub tags: Tags,
}

impl Link {
    /// An unnamed link that moves nothing.
    pub fn to(node: usize) -> Self {
        Self { node, name: String::new(), transform: Transform::IDENTITY, tags: Tags::NONE }
    }
}

/// What reading a scene may take.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub max_depth: usize,
    pub max_triangles: u64,
}

impl Limits {
    /// Counts triangles that take memory and no bytes of the file.
    pub(super) fn spend(&mut self, triangles: u64) -> Result<(), Malformed> {
        let cause = "the scene has too many triangles; Options::max_triangles raises that limit";
        self.max_triangles =
            self.max_triangles.checked_sub(triangles).ok_or_else(|| Malformed::new("", cause))?;
        Ok(())
    }
}

/// The parts that `roots` reach.
pub(super) fn document(
    mut nodes: Vec<Node>,
    roots: &[Link],
    limits: Limits,
    report: &mut Report,
) -> Result<Document, Malformed> {
    let mut builder = Builder {
        nodes: &nodes,
        limits,
        report,
        is_ancestor: vec![false; nodes.len()],
        built: FxHashMap::default(),
        origins: Vec::new(),
        copies: vec![0; nodes.len()],
        document: Document::default(),
    };
    builder.document.roots = builder.instances(roots, &Transform::IDENTITY, 0)?;
    let Builder { mut document, origins, mut copies, .. } = builder;

    // The last part that is made from a node takes its geometry, and the others get copies.
    for (part, (index, stretch)) in document.parts.iter_mut().zip(origins) {
        checkpoint();
        copies[index] -= 1;
        let geometry = &mut nodes[index].geometry;
        let geometry = if copies[index] == 0 { std::mem::take(geometry) } else { geometry.clone() };
        fill(part, geometry, &stretch)
            .map_err(|cause| Malformed::new(format!("the part {:?}", part.name), cause))?;
    }
    let layers: BTreeSet<String> = document.tags().flat_map(Tags::layers).cloned().collect();
    document.add_layers(layers.into_iter().map(|name| Layer { name, ..Layer::default() }));
    Ok(document)
}

fn fill(part: &mut Part, mut geometry: Geometry, stretch: &Transform) -> Result<(), String> {
    let negative_meshes = geometry.negative_parts.iter_mut().map(|negative| &mut negative.mesh);
    for mesh in geometry.meshes.iter_mut().chain(negative_meshes) {
        transform_mesh(mesh, stretch);
        require_finite(&mesh.positions)?;
    }
    for Polyline { mut points, colour } in geometry.polylines {
        points.iter_mut().for_each(|point| *point = stretch.point(*point));
        require_finite(&points)?;
        let curve = NurbsCurve::polyline(&points).map_err(|error| error.to_string())?.into();
        let piece = CurvePiece { curve, from: 0.0, to: (points.len() - 1) as f64 };
        let (name, source, tags) = (String::new(), Source::Unknown, Tags::NONE);
        part.curves.push(FreeCurve { name, colour, source, piece, tags });
    }
    (part.meshes, part.negative_parts) = (geometry.meshes, geometry.negative_parts);
    Ok(())
}

fn require_finite(points: &[Vec3]) -> Result<(), &'static str> {
    let is_finite = points.iter().flatten().all(|x| x.is_finite());
    if is_finite { Ok(()) } else { Err("a coordinate is not a finite number") }
}

/// Moves a mesh that has no normals, and keeps its triangles facing outward.
pub(super) fn transform_mesh(mesh: &mut Mesh, transform: &Transform) {
    if *transform != Transform::IDENTITY {
        mesh.positions.iter_mut().for_each(|point| *point = transform.point(*point));
    }
    if transform.mirrors() {
        mesh.triangles.iter_mut().for_each(|corners| corners.swap(1, 2));
    }
}

struct Builder<'a> {
    nodes: &'a [Node],
    limits: Limits,
    report: &'a mut Report,
    /// Whether each node is above the one at hand.
    is_ancestor: Vec<bool>,
    /// The parts so far, by node and stretch.
    built: FxHashMap<(usize, [[u64; 3]; 3]), PartId>,
    /// Each part's node and stretch.
    origins: Vec<(usize, Transform)>,
    /// How many parts each node has become.
    copies: Vec<usize>,
    document: Document,
}

impl Builder<'_> {
    fn instances(
        &mut self,
        links: &[Link],
        outer: &Transform,
        depth: usize,
    ) -> Result<Vec<Instance>, Malformed> {
        let mut instances = Vec::new();
        for link in links {
            let placed = outer.after(&link.transform);
            if let Some((kind, fault)) = self.fault(link.node, &placed, depth) {
                let message = format!("the part {} {fault}", quoted_name(&self.nodes[link.node].name));
                self.report.add(kind, Cause::Placement, Source::Unknown, message);
                continue;
            }
            // A similarity times its transpose is a multiple of the identity.
            let square = placed.linear.transpose() * placed.linear / placed.scale().powi(2);
            let (transform, stretch) = if (square - Matrix3::identity()).amax() <= SIMILARITY_TOLERANCE {
                (placed, Transform::IDENTITY)
            } else {
                (
                    Transform::translation(placed.shift),
                    Transform { linear: placed.linear, ..Transform::IDENTITY },
                )
            };
            let part = self.part(link.node, &stretch, depth)?;
            let (name, tags) = (link.name.clone(), link.tags.clone());
            instances.push(Instance { name, transform, tags, ..Instance::in_place(part) });
        }
        Ok(instances)
    }

    /// Why a node cannot be placed here.
    fn fault(&self, node: usize, placed: &Transform, depth: usize) -> Option<(NoteKind, &'static str)> {
        if self.is_ancestor[node] {
            Some((NoteKind::Lost, "is inside itself"))
        } else if depth > self.limits.max_depth.min(MAX_DEPTH) {
            Some((NoteKind::Lost, "is nested deeper than Options::max_depth"))
        } else if !(placed.linear.determinant() + placed.shift.norm()).is_finite() {
            Some((NoteKind::Lost, "has a placement that is not finite"))
        } else {
            (placed.scale() == 0.0).then_some((NoteKind::Omitted, "is scaled to nothing"))
        }
    }

    fn part(&mut self, index: usize, stretch: &Transform, depth: usize) -> Result<PartId, Malformed> {
        let (node, key) = (&self.nodes[index], (index, stretch.linear.map(f64::to_bits).into()));
        if let Some(&known) = self.built.get(&key) {
            return Ok(known);
        }
        checkpoint();
        if self.copies[index] > 0 {
            self.limits.spend(cost_of_copy(node))?;
        }
        self.copies[index] += 1;
        self.is_ancestor[index] = true;
        let children = self.instances(&node.children, stretch, depth + 1)?;
        self.is_ancestor[index] = false;
        let part =
            Part { name: node.name.clone(), details: node.details.clone(), children, ..Part::default() };
        self.origins.push((index, *stretch));
        Ok(*self.built.entry(key).or_insert(self.document.push_part(part)))
    }
}

/// The memory that a copy of a node takes, counted in triangles. A point, and a byte of text, count as one too.
fn cost_of_copy(node: &Node) -> u64 {
    let Geometry { meshes, negative_parts, polylines } = &node.geometry;
    let meshes = meshes.iter().chain(negative_parts.iter().map(|negative| &negative.mesh));
    let sizes = (meshes.map(|mesh| mesh.triangles.len() + mesh.positions.len() + mesh.name.len()))
        .chain(polylines.iter().map(|polyline| polyline.points.len()))
        .chain(node.children.iter().map(|child| child.name.len()))
        .chain(node.details.as_properties("").into_iter().map(|property| property.value.to_string().len()))
        .chain([node.name.len()]);
    sizes.map(|size| ITEM_AS_TRIANGLES + size as u64).sum()
}
