//! Subfigures (308, 320) and their instances (408, 420), walked without recursion however deep they nest.

use nalgebra::Matrix3;

use super::draft::{Draft, Placement};
use super::roles::{Holder, Role, role};
use super::structure::{Builder, Setting};
use super::surfaces::uniform_scale;
use crate::formats::iges::syntax::{Fault, Id};
use crate::geom::{Transform, Vec3};
use crate::model::{Cause, Instance, NoteKind, Part};

impl Builder<'_> {
    /// The finished part, with the subfigures that it places, and theirs, added to the document.
    pub fn with_subfigures(&mut self, mut draft: Draft) -> Part {
        let mut parents: Vec<(Draft, Id)> = Vec::new();
        loop {
            let Some(placement) = draft.placements.pop_front() else {
                let Some((parent, id)) = parents.pop() else { return draft.part };
                let part = std::mem::replace(&mut draft, parent).part;
                let is_empty = !part.has_geometry() && part.children.is_empty();
                self.definitions.insert(id, Ok((!is_empty).then(|| self.document.push_part(part))));
                continue;
            };
            let Placement { definition: id, source, transform, colour, depth, .. } = placement;
            match self.definitions.get(&id).cloned() {
                Some(Ok(part)) => {
                    let instance = |part| Instance {
                        name: placement.name,
                        source,
                        transform,
                        colour,
                        tags: placement.tags.clone(),
                        ..Instance::in_place(part)
                    };
                    draft.part.children.extend(part.map(instance));
                }
                Some(Err(fault)) => {
                    self.report.add(NoteKind::Lost, Cause::DamagedEntity, fault.source, fault.cause)
                }
                None => {
                    draft.placements.push_front(placement);
                    let fault = match self.definition(id, depth) {
                        Ok(inner) => {
                            parents.push((std::mem::replace(&mut draft, inner), id));
                            // It stands until the subfigure is finished.
                            id.fault("the subfigure contains itself")
                        }
                        Err(fault) => fault,
                    };
                    self.definitions.insert(id, Err(fault));
                }
            }
        }
    }

    /// The subfigure is scaled, moved, and then placed by the matrix. Entity 420 has a scale for each axis.
    pub fn instance(&self, id: Id, setting: &Setting) -> Result<Placement, Fault> {
        let (context, record) = (self.context, self.context.file.record(id)?);
        let is_network = context.file.entry(id).kind == 420;
        let factor =
            |index, default| record.real(index).map(|scale| if scale == 0.0 { default } else { scale });
        let x = factor(5, 1.0)?;
        let scales = if is_network { Vec3::new(x, factor(6, x)?, factor(7, x)?) } else { Vec3::repeat(x) };
        let own = Transform { shift: record.point(2)?, linear: Matrix3::from_diagonal(&scales) };
        let from_millimetres = Transform::scaling(1.0 / context.to_millimetres.scale());
        let transform = context.placement(id, &setting.map)?.after(&own).after(&from_millimetres);
        uniform_scale(id, &transform)?;
        let definition = context.file.pointer(&record, 1)?;
        let colour = [id, definition].into_iter().find_map(|id| context.colour(id)).or(setting.colour);
        let designator = || is_network.then(|| record.text(9).trim().to_owned());
        let name = context.properties.name(id).or_else(designator).unwrap_or_default();
        Ok(Placement {
            definition,
            name,
            source: id.source(),
            transform,
            colour,
            tags: context.properties.tags(id),
            depth: setting.depth,
        })
    }

    /// Both kinds begin with a depth, a name and a list of members.
    fn definition(&mut self, id: Id, depth: usize) -> Result<Draft, Fault> {
        let (context, depth) = (self.context, self.deeper(id, depth)?);
        if role(context.file.entry(id)) != Role::Definition {
            return Err(context.visit().wrong_kind(id, "a subfigure"));
        }
        let (members, map) = (self.members(id, 3)?, context.placement(id, &context.to_millimetres)?);
        let name = context.properties.name(id).unwrap_or(context.file.record(id)?.text(2).trim().to_owned());
        let mut draft = self.draft(&members, &map, Holder::Definition, depth);
        (draft.part.name, draft.part.source, draft.part.details) =
            (name, id.source(), context.properties.details(id));
        Ok(draft)
    }
}
