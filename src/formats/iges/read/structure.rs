//! From entities to parts: a subfigure (308, 408) is a part, and a group (402) of faces is a body.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::roles::{Holder, Role, holders, role};
use super::surfaces::uniform_scale;
use super::visit::Context;
use crate::formats::iges::syntax::{Fault, Id};
use crate::geom::Transform;
use crate::model::{Body, Colour, Document, FreeCurve, Instance, NoteKind, Part, PartId, Report, Source};

pub(super) fn document(context: &Context, max_depth: usize, report: &mut Report) -> Document {
    let file = context.file;
    let (document, definitions, omitted) = Default::default();
    let mut builder = Builder {
        context,
        report,
        holders: holders(file),
        document,
        definitions,
        omitted,
        levels_left: max_depth,
    };

    // What claims to depend on something that never mentions it is used only for want of anything else.
    let free = file.ids().filter(|id| builder.holders[id.index()] == Holder::Nothing);
    let is_shape = |id: &Id| {
        matches!(
            role(file.entry(*id)),
            Role::Curve | Role::Face | Role::Topology | Role::Group | Role::Instance
        )
    };
    let is_orphan =
        |id: &Id| file.entry(*id).is_dependent && is_shape(id) || role(file.entry(*id)) == Role::Definition;
    let (orphans, mut members): (Vec<Id>, Vec<Id>) = free.partition(is_orphan);
    let has_faces = |ids: &[Id]| ids.iter().any(|id| role(file.entry(*id)) != Role::Curve && is_shape(id));
    if !has_faces(&members) && (has_faces(&orphans) || !members.iter().any(is_shape)) {
        members.extend(orphans);
    } else {
        orphans
            .into_iter()
            .for_each(|id| builder.omit(id, "dependent entities and subfigures that nothing uses"));
    }

    let mut part = builder.part(&members, &context.to_millimetres, Holder::Group);
    let Builder { mut document, omitted, report, .. } = builder;
    omitted.into_iter().for_each(|(what, source)| report.add(NoteKind::Omitted, source, what));
    if part.has_geometry() {
        let own = part
            .bodies
            .first()
            .filter(|body| part.bodies.len() == 1 && part.children.is_empty() && !body.name.is_empty());
        part.name = own.map_or(&file.global.product, |body| &body.name).clone();
        document.roots = vec![Instance::in_place(document.add_part(part))];
    } else {
        document.roots = part.children;
    }
    document
}

struct Builder<'a> {
    context: &'a Context<'a>,
    report: &'a mut Report,
    holders: Vec<Holder>,
    document: Document,
    /// The subfigures that have been met: their part, none if they are empty, or a fault while being read.
    definitions: FxHashMap<Id, Result<Option<PartId>, Fault>>,
    /// What has been passed over, each with the first entity of its kind.
    omitted: BTreeMap<&'static str, Source>,
    /// How much deeper groups and subfigures may nest.
    levels_left: usize,
}

/// What a group passes on to its members.
#[derive(Clone)]
struct Setting {
    group: Option<Id>,
    map: Transform,
    name: Option<String>,
    colour: Option<Colour>,
}

/// The shapes of one part, found but not yet read.
struct Contents {
    /// Entities held more strongly than this belong elsewhere.
    holder: Holder,
    seen: FxHashSet<Id>,
    shapes: Vec<(Id, Setting)>,
    children: Vec<Instance>,
}

enum Shape {
    Curve(FreeCurve),
    Face(Body),
    Whole(Body),
}

impl Builder<'_> {
    fn omit(&mut self, id: Id, what: &'static str) {
        self.omitted.entry(what).or_insert(id.source());
    }

    fn part(&mut self, members: &[Id], map: &Transform, holder: Holder) -> Part {
        let mut contents =
            Contents { holder, seen: FxHashSet::default(), shapes: Vec::new(), children: Vec::new() };
        self.gather(members, &Setting { group: None, map: *map, name: None, colour: None }, &mut contents);
        let context = self.context;
        let shapes: Vec<_> =
            contents.shapes.par_iter().map(|(id, setting)| shape(context, *id, setting)).collect();

        let mut part = Part { children: contents.children, ..Part::default() };
        let mut body_of = FxHashMap::default();
        for ((id, setting), (shape, notes)) in contents.shapes.into_iter().zip(shapes) {
            self.report.append(notes);
            match shape {
                Some(Shape::Curve(curve)) => part.curves.push(curve),
                Some(Shape::Whole(body)) => part.bodies.push(body),
                Some(Shape::Face(face)) => {
                    // Outside groups, faces of one name belong together.
                    let key = (
                        setting.group,
                        if setting.group.is_some() { String::new() } else { face.name.clone() },
                    );
                    let place = *body_of.entry(key).or_insert_with(|| {
                        let name = setting.name.unwrap_or_else(|| face.name.clone());
                        let source = setting.group.unwrap_or(id).source();
                        part.bodies.push(Body { name, colour: setting.colour, source, ..Body::default() });
                        part.bodies.len() - 1
                    });
                    part.bodies[place].append_faces(face);
                }
                None => {}
            }
        }
        part.bodies.retain(|body| !body.faces.is_empty());
        part.bodies.iter_mut().for_each(Body::gather_colour);
        part
    }

    fn gather(&mut self, members: &[Id], setting: &Setting, contents: &mut Contents) {
        let file = self.context.file;
        // Groups go first, since a subfigure may list their members too.
        let (groups, others): (Vec<Id>, Vec<Id>) =
            members.iter().partition(|&&id| role(file.entry(id)) == Role::Group);
        for id in groups.into_iter().chain(others) {
            if self.holders[id.index()] > contents.holder || !contents.seen.insert(id) {
                continue;
            }
            let outcome = match role(file.entry(id)) {
                Role::Curve | Role::Face | Role::Topology => {
                    contents.shapes.push((id, setting.clone()));
                    Ok(())
                }
                Role::Group => self.deeper(id, |builder| builder.group(id, setting, contents)),
                Role::Instance => {
                    self.instance(id, setting).map(|instance| contents.children.extend(instance))
                }
                Role::Definition => {
                    self.definition(id).map(|part| contents.children.extend(part.map(Instance::in_place)))
                }
                Role::Support => Ok(()),
                Role::Omitted(what) => {
                    self.omit(id, what);
                    Ok(())
                }
                Role::Lost(what) => {
                    Err(id.fault(format!("{what} (type {}) is not read", file.entry(id).kind)))
                }
            };
            if let Err(fault) = outcome {
                self.report.add(NoteKind::Lost, fault.source, fault.cause);
            }
        }
    }

    fn deeper<T>(&mut self, id: Id, read: impl FnOnce(&mut Self) -> Result<T, Fault>) -> Result<T, Fault> {
        if self.levels_left == 0 {
            return Err(id.fault("groups and subfigures nest deeper than --max-depth"));
        }
        self.levels_left -= 1;
        let result = read(self);
        self.levels_left += 1;
        result
    }

    /// The entities in a list that follows its count. A member that is missing costs itself alone.
    fn members(&mut self, id: Id, count_at: usize) -> Result<Vec<Id>, Fault> {
        let file = self.context.file;
        let record = file.record(id)?;
        let member = |index| {
            let lose = |fault: Fault| {
                self.report.add(NoteKind::Lost, fault.source, format!("a member: {}", fault.cause))
            };
            file.optional(&record, count_at + 1 + index).map_err(lose).ok().flatten()
        };
        Ok((0..record.count(count_at)?).filter_map(member).collect())
    }

    fn group(&mut self, id: Id, outer: &Setting, contents: &mut Contents) -> Result<(), Fault> {
        let setting = Setting {
            group: Some(id),
            map: self.context.placement(id, &outer.map)?,
            name: self.context.name(id).or_else(|| outer.name.clone()),
            colour: self.context.colour(id).or(outer.colour),
        };
        let members = self.members(id, 1)?;
        self.gather(&members, &setting, contents);
        Ok(())
    }

    /// Entity 408: the subfigure is scaled, moved, and then placed by the matrix.
    fn instance(&mut self, id: Id, setting: &Setting) -> Result<Option<Instance>, Fault> {
        let (context, record) = (self.context, self.context.file.record(id)?);
        let scale = Some(record.real(5)?).filter(|&scale| scale != 0.0).unwrap_or(1.0);
        let own = Transform { shift: record.point(2)?, ..Transform::scaling(scale) };
        let from_millimetres = Transform::scaling(1.0 / context.to_millimetres.scale());
        let transform = context.placement(id, &setting.map)?.after(&own).after(&from_millimetres);
        uniform_scale(id, &transform)?;
        let definition = context.file.pointer(&record, 1)?;
        let colour = [id, definition].into_iter().find_map(|id| context.colour(id)).or(setting.colour);
        let name = context.name(id).unwrap_or_default();
        Ok(self.definition(definition)?.map(|part| Instance { part, name, transform, colour }))
    }

    /// Entity 308.
    fn definition(&mut self, id: Id) -> Result<Option<PartId>, Fault> {
        if let Some(known) = self.definitions.get(&id) {
            return known.clone();
        }
        self.definitions.insert(id, Err(id.fault("the subfigure contains itself")));
        let context = self.context;
        let result = self.deeper(id, |builder| {
            if role(context.file.entry(id)) != Role::Definition {
                return Err(context.visit().wrong_kind(id, "a subfigure"));
            }
            let (members, map) = (builder.members(id, 3)?, context.placement(id, &context.to_millimetres)?);
            let name = context.name(id).unwrap_or(context.file.record(id)?.text(2).trim().to_owned());
            let part = Part { name, ..builder.part(&members, &map, Holder::Definition) };
            Ok((part.has_geometry() || !part.children.is_empty()).then(|| builder.document.add_part(part)))
        });
        self.definitions.insert(id, result.clone());
        result
    }
}

/// Reads one curve, face or boundary representation, with the notes on it.
fn shape(context: &Context, id: Id, setting: &Setting) -> (Option<Shape>, Report) {
    let (mut visit, entry, source) = (context.visit(), context.file.entry(id), id.source());
    let own_name = context.name(id);
    let name = || own_name.clone().or_else(|| setting.name.clone());
    let colour = || context.colour(id).or(setting.colour);
    let (what, shape) = match role(entry) {
        Role::Curve => {
            let free =
                |piece| FreeCurve { name: name().unwrap_or_default(), colour: colour(), source, piece };
            ("a curve", visit.curve(id, &setting.map).map(free).map(Shape::Curve))
        }
        Role::Face => {
            let named = |body| Body { name: own_name.clone().unwrap_or_default(), ..body };
            ("a face", visit.loose_face(id, &setting.map).map(named).map(Shape::Face))
        }
        _ => {
            let named = |body| Body {
                name: name().unwrap_or_else(|| entry.label()),
                colour: colour(),
                source,
                ..body
            };
            ("a body", visit.boundary_representation(id, &setting.map).map(named).map(Shape::Whole))
        }
    };
    (visit.or_lost(what, shape), visit.report)
}
