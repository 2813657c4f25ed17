//! What an object becomes: its volumes, and links to the components that stay parts of their own.
//!
//! An object that a slicer's settings describe becomes one part with a mesh for each volume, since one stored mesh
//! may be red here, blue there and a hole elsewhere. Any other object keeps its components as instances.

use super::graph::{Graph, ROOT};
use super::model::Object;
use super::slicers::{ObjectSettings, Project, Role, VolumeSettings};
use super::volume::Volume;
use crate::formats::scene_graph::{Link, Node};
use crate::geom::Transform;
use crate::model::{Cause, NegativePart, NoteKind, Report, Source, quoted_name};

/// A node whose meshes are not made yet.
pub(super) struct Plan<'a> {
    pub node: Node,
    pub volumes: Vec<Volume<'a>>,
    /// For the volumes that name none.
    filament: usize,
}

impl<'a> Plan<'a> {
    /// For one of the objects that the graph has reached. Its links are indices among those too.
    pub fn new(graph: &'a Graph, index: usize, project: &Project, report: &mut Report) -> Self {
        let reached = &graph.reached[index];
        let (object, shape) = (graph.object(reached.address), graph.object(reached.shape));
        let settings = project.objects.get(&reached.address.1).filter(|_| reached.address.0 == ROOT);
        let name =
            settings.map(|settings| &settings.name).filter(|name| !name.is_empty()).unwrap_or(&object.name);
        let mut plan = Self {
            node: Node { name: name.clone(), details: object.metadata.details.clone(), ..Node::default() },
            volumes: Vec::new(),
            filament: settings
                .and_then(|settings| settings.filament)
                .or(object.metadata.filament)
                .unwrap_or(1),
        };
        let mut lose =
            |message: String| report.add(NoteKind::Lost, Cause::DamagedEntity, Source::Unknown, message);
        shape.unread_shapes.iter().for_each(|kind| lose(format!("a {kind} is not read")));
        if object.is_stand_in && reached.shape == reached.address {
            lose(format!("the true shape of {name:?}: only a stand-in of lower resolution can be read"));
        }
        if shape.has_slices {
            let message = format!("the slices of {name:?}; check that its mesh is the whole shape");
            report.add(NoteKind::Omitted, Cause::NotShape, Source::Unknown, message);
        }
        plan.add_own_mesh(shape, settings, report);

        for (position, (reference, &node)) in shape.components.iter().zip(&reached.components).enumerate() {
            let component = graph.object(graph.reached[node].shape);
            let volume =
                settings.and_then(|settings| volume_of_component(settings, position, reference.object));
            match volume {
                Some(volume) if component.components.is_empty() => {
                    plan.add_volume(component, volume, reference.transform, report);
                }
                Some(volume) if volume.role == Role::Negative => {
                    let message =
                        format!("the negative part {:?} is an assembly, and is not cut out", volume.name);
                    report.add(NoteKind::Lost, Cause::DamagedEntity, Source::Unknown, message);
                }
                _ => match volume.and_then(|volume| volume.role.aid()).or(aid_of(component)) {
                    Some(aid) => note_aid(&component.name, aid, report),
                    None => {
                        plan.node.children.push(Link { transform: reference.transform, ..Link::to(node) })
                    }
                },
            }
        }
        if !plan.node.children.is_empty() && plan.volumes.iter().any(|volume| volume.is_negative) {
            let message = format!("the negative parts of {name:?} are not cut out of its subassemblies");
            report.add(NoteKind::Lost, Cause::DamagedEntity, Source::Unknown, message);
        }
        plan
    }

    /// The object's mesh is one volume, unless the settings cut it into ranges.
    fn add_own_mesh(&mut self, object: &'a Object, settings: Option<&ObjectSettings>, report: &mut Report) {
        let volumes = settings.map_or(&[][..], |settings| &settings.volumes);
        let ranges: Vec<_> = volumes.iter().filter(|volume| volume.triangles.is_some()).collect();
        let count = object.mesh.triangles.len();
        let fits = |volume: &&VolumeSettings| {
            volume.triangles.as_ref().is_some_and(|range| !range.is_empty() && range.end <= count)
        };
        if count > 0 && !ranges.iter().all(fits) {
            let message = format!(
                "which volumes of {:?} are modifiers or negative parts: its settings do not fit its mesh",
                self.node.name
            );
            report.add(NoteKind::Lost, Cause::DamagedEntity, Source::Unknown, message);
        }
        if ranges.is_empty() || !ranges.iter().all(fits) {
            let filament = volumes.first().and_then(|volume| volume.filament);
            let whole = VolumeSettings { filament, ..VolumeSettings::default() };
            self.add_volume(object, &whole, Transform::IDENTITY, report);
            // The part has the object's name, so the mesh needs none.
            self.volumes.iter_mut().for_each(|volume| volume.name.clear());
        } else {
            ranges.iter().for_each(|volume| self.add_volume(object, volume, Transform::IDENTITY, report));
        }
    }

    fn add_volume(
        &mut self,
        object: &'a Object,
        settings: &VolumeSettings,
        transform: Transform,
        report: &mut Report,
    ) {
        let name = if settings.name.is_empty() { &object.name } else { &settings.name };
        let triangles = settings.triangles.clone().unwrap_or(0..object.mesh.triangles.len());
        if let Some(aid) = settings.role.aid() {
            note_aid(name, aid, report);
        } else if !triangles.is_empty() {
            self.volumes.push(Volume {
                object,
                triangles,
                name: name.clone(),
                filament: settings.filament.unwrap_or(self.filament),
                transform,
                is_negative: settings.role == Role::Negative,
            });
        }
    }

    pub fn into_node(mut self, project: &Project, report: &mut Report) -> Node {
        let geometry = &mut self.node.geometry;
        for volume in &self.volumes {
            let mesh = volume.mesh(project, report);
            if volume.is_negative {
                // A slicer cuts the volumes that come before a negative one, and moves a leading one to the end.
                let cuts = if geometry.meshes.is_empty() { usize::MAX } else { geometry.meshes.len() };
                geometry.negative_parts.push(NegativePart { mesh, cuts });
            } else {
                geometry.meshes.push(mesh);
            }
        }
        self.node
    }
}

/// Volumes are listed in the components' order. That tells two uses of one mesh apart, which the id does not.
fn volume_of_component(settings: &ObjectSettings, position: usize, id: u32) -> Option<&VolumeSettings> {
    let is_match = |volume: &&VolumeSettings| volume.component == Some(id);
    settings.volumes.get(position).filter(is_match).or_else(|| settings.volumes.iter().find(is_match))
}

/// What the model itself calls an object that is no part of the product.
pub(super) fn aid_of(object: &Object) -> Option<&'static str> {
    object.metadata.role.aid().or(object.is_aid.then_some("support or modifier"))
}

pub(super) fn note_aid(name: &str, aid: &str, report: &mut Report) {
    let message =
        if name.is_empty() { format!("a {aid}") } else { format!("the {aid} {}", quoted_name(name)) };
    report.add(NoteKind::Omitted, Cause::NotShape, Source::Unknown, message);
}
