//! From meshes under any affine maps, as glTF and 3MF have them, to parts under rigid ones.

use nalgebra::Matrix3;
use rustc_hash::FxHashMap;

use super::Malformed;
use crate::geom::Transform;
use crate::model::{Cause, Document, Instance, Mesh, NoteKind, Part, PartId, Report, Source};

/// Axes this near to square and to one length differ by a file's single precision.
const SIMILAR: f64 = 1e-6;
/// The stack holds this many levels, whatever the options allow.
const DEEPEST: usize = 1000;
/// A copy of a part takes the memory of about this many triangles, besides its own.
const PART_AS_TRIANGLES: u64 = 50;

#[derive(Default)]
pub(super) struct Node {
    pub name: String,
    pub mesh: Option<Mesh>,
    pub children: Vec<Link>,
}

pub(super) struct Link {
    /// A place among the nodes.
    pub node: usize,
    pub name: String,
    pub transform: Transform,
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

/// A node that is stretched or sheared becomes a part of its own, with that worked in.
pub(super) fn document(
    nodes: &[Node],
    roots: &[Link],
    limits: Limits,
    report: &mut Report,
) -> Result<Document, Malformed> {
    let is_open = vec![false; nodes.len()];
    let mut builder = Builder {
        nodes,
        limits,
        report,
        is_open,
        built: FxHashMap::default(),
        document: Document::default(),
    };
    builder.document.roots = builder.instances(roots, &Transform::IDENTITY, 0)?;
    Ok(builder.document)
}

struct Builder<'a> {
    nodes: &'a [Node],
    limits: Limits,
    report: &'a mut Report,
    /// Whether each node is above the one at hand.
    is_open: Vec<bool>,
    built: FxHashMap<(usize, [[u64; 3]; 3]), PartId>,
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
            let (placed, name) = (outer.after(&link.transform), &self.nodes[link.node].name);
            let volume = placed.linear.determinant();
            let fault = if self.is_open[link.node] {
                Some((NoteKind::Lost, "is inside itself"))
            } else if depth > self.limits.max_depth.min(DEEPEST) {
                Some((NoteKind::Lost, "is nested deeper than Options::max_depth"))
            } else if !(volume + placed.shift.norm()).is_finite() {
                Some((NoteKind::Lost, "has a placement that is not finite"))
            } else {
                (placed.scale() == 0.0).then_some((NoteKind::Omitted, "is scaled to nothing"))
            };
            if let Some((kind, fault)) = fault {
                self.report.add(
                    kind,
                    Cause::Placement,
                    Source::Unknown,
                    format!("the part {name:?} {fault}"),
                );
                continue;
            }
            let square = placed.linear.transpose() * placed.linear / placed.scale().powi(2);
            let (transform, worked_in) = if (square - Matrix3::identity()).amax() <= SIMILAR {
                (placed, Transform::IDENTITY)
            } else {
                (
                    Transform::translation(placed.shift),
                    Transform { linear: placed.linear, ..Transform::IDENTITY },
                )
            };
            let part = self.part(link.node, &worked_in, depth)?;
            instances.push(Instance { name: link.name.clone(), transform, ..Instance::in_place(part) });
        }
        Ok(instances)
    }

    fn part(&mut self, number: usize, map: &Transform, depth: usize) -> Result<PartId, Malformed> {
        let (node, key) = (&self.nodes[number], (number, map.linear.map(f64::to_bits).into()));
        if let Some(&known) = self.built.get(&key) {
            return Ok(known);
        }
        let mut mesh = node.mesh.clone().filter(|mesh| !mesh.triangles.is_empty());
        if *map != Transform::IDENTITY {
            let triangles = mesh.as_ref().map_or(0, |mesh| mesh.triangles.len() + mesh.positions.len());
            self.limits.spend(PART_AS_TRIANGLES + (triangles + node.children.len()) as u64)?;
        }
        if let Some(mesh) = &mut mesh {
            mesh.positions.iter_mut().for_each(|point| *point = map.point(*point));
            mesh.triangles.iter_mut().filter(|_| map.mirrors()).for_each(|corners| corners.swap(1, 2));
            if !mesh.positions.iter().flatten().all(|x| x.is_finite()) {
                return Err(Malformed::new(
                    format!("the part {:?}", node.name),
                    "a coordinate is not a finite number",
                ));
            }
        }
        self.is_open[number] = true;
        let children = self.instances(&node.children, map, depth + 1)?;
        self.is_open[number] = false;
        let part =
            Part { name: node.name.clone(), meshes: Vec::from_iter(mesh), children, ..Part::default() };
        Ok(*self.built.entry(key).or_insert(self.document.push_part(part)))
    }
}
