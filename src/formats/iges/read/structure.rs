//! From entities to parts: a subfigure is a part, and a group (402) of faces is a body.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use super::curves::copious_data;
use super::draft::{Draft, Placement};
use super::roles::{Holder, Role, holders, role};
use super::visit::Context;
use crate::formats::iges::syntax::{Fault, Id};
use crate::geom::Transform;
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;
use crate::model::{
    Body, Cause, Colour, Document, FreeCurve, FreePoint, Instance, Layer, NoteKind, Part, PartId, Report,
    Source, Tags,
};

pub(super) fn document(context: &Context, max_depth: usize, report: &mut Report) -> Document {
    let file = context.file;
    let (document, definitions, omitted) = Default::default();
    let mut builder =
        Builder { context, report, holders: holders(file), document, definitions, omitted, max_depth };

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
    let is_stray_point = |id: &mut Id| file.entry(*id).is_dependent && role(file.entry(*id)) == Role::Points;
    members
        .extract_if(.., is_stray_point)
        .for_each(|id| builder.omit(id, "dependent points that nothing uses"));
    let has_faces = |ids: &[Id]| ids.iter().any(|id| role(file.entry(*id)) != Role::Curve && is_shape(id));
    if !has_faces(&members) && (has_faces(&orphans) || !members.iter().any(is_shape)) {
        members.extend(orphans);
    } else {
        orphans
            .into_iter()
            .for_each(|id| builder.omit(id, "dependent entities and subfigures that nothing uses"));
    }

    let top = builder.draft(&members, &context.to_millimetres, Holder::Group, 0);
    let mut part = builder.with_subfigures(top);
    let Builder { mut document, omitted, report, .. } = builder;
    omitted
        .into_iter()
        .for_each(|(what, source)| report.add(NoteKind::Omitted, Cause::NotShape, source, what));
    if part.has_geometry() {
        let own = part
            .bodies
            .first()
            .filter(|body| part.bodies.len() == 1 && part.children.is_empty() && !body.name.is_empty());
        part.name = own.map_or(&file.global.product, |body| &body.name).clone();
        let sole =
            context.file.ids().find(|id| part.bodies.len() == 1 && id.source() == part.bodies[0].source);
        part.details = sole.map(|id| context.properties.details(id)).unwrap_or_default();
        document.roots = vec![Instance::in_place(document.push_part(part))];
    } else {
        document.roots = part.children;
    }
    let used: BTreeSet<String> = document.tags().flat_map(Tags::layers).cloned().collect();
    document.add_layers(
        used.into_iter()
            .map(|name| Layer { name, ..Layer::default() })
            .chain(context.properties.named_levels()),
    );
    document
}

pub(super) struct Builder<'a> {
    pub context: &'a Context<'a>,
    pub report: &'a mut Report,
    holders: Vec<Holder>,
    pub document: Document,
    /// The subfigures that have been met: their part, none if they are empty, or a fault while being read.
    pub definitions: FxHashMap<Id, Result<Option<PartId>, Fault>>,
    /// What has been passed over, each with the first entity of its kind.
    omitted: BTreeMap<&'static str, Source>,
    max_depth: usize,
}

/// What a group passes on to its members.
#[derive(Clone)]
pub(super) struct Setting {
    group: Option<Id>,
    pub map: Transform,
    name: Option<String>,
    pub colour: Option<Colour>,
    /// How many groups and subfigures are around them.
    pub depth: usize,
}

/// The shapes of one part, found but not yet read.
#[derive(Default)]
struct Contents {
    shapes: Vec<(Id, Setting)>,
    placements: VecDeque<Placement>,
}

enum Shape {
    Points(Vec<FreePoint>),
    Curve(FreeCurve),
    Face(Body),
    Whole(Body),
}

impl Builder<'_> {
    fn omit(&mut self, id: Id, what: &'static str) {
        self.omitted.entry(what).or_insert(id.source());
    }

    /// Reads the shapes among `members`. Those held more strongly than by `holder` belong elsewhere.
    pub fn draft(&mut self, members: &[Id], map: &Transform, holder: Holder, depth: usize) -> Draft {
        let contents = self.gather(
            members,
            &Setting { group: None, map: *map, name: None, colour: None, depth },
            holder,
        );
        let context = self.context;
        let shapes: Vec<_> = contents.shapes.iter().par_map(|(id, setting)| shape(context, *id, setting));

        let mut part = Part::default();
        let mut body_of = FxHashMap::default();
        for ((id, setting), (shape, notes)) in contents.shapes.into_iter().zip(shapes) {
            self.report.append(notes);
            match shape {
                Some(Shape::Points(points)) => part.points.extend(points),
                Some(Shape::Curve(curve)) => part.curves.push(curve),
                Some(Shape::Whole(body)) => part.bodies.push(body),
                Some(Shape::Face(mut face)) => {
                    // Outside groups, faces of one name belong together. In one, each keeps its own.
                    let is_member = setting.group.is_some();
                    let tags = context.properties.tags(id).named(if is_member { &face.name } else { "" });
                    let key = (
                        setting.group,
                        if is_member { String::new() } else { face.name.clone() },
                        tags.is_hidden(),
                    );
                    face.faces.iter_mut().for_each(|own| own.tags = tags.clone());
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
        part.bodies.iter_mut().for_each(Body::gather_tags);
        Draft { part, placements: contents.placements }
    }

    fn gather(&mut self, members: &[Id], outermost: &Setting, holder: Holder) -> Contents {
        let (file, mut seen, mut contents) = (self.context.file, FxHashSet::default(), Contents::default());
        // Groups go first, since a subfigure may list their members too.
        let in_order = |members: &[Id]| {
            let (groups, others): (Vec<Id>, Vec<Id>) =
                members.iter().partition(|&&id| role(file.entry(id)) == Role::Group);
            groups.into_iter().chain(others)
        };
        let mut open = vec![(in_order(members), outermost.clone())];
        while let Some((members, setting)) = open.last_mut() {
            let Some(id) = members.next() else {
                open.pop();
                continue;
            };
            if self.holders[id.index()] > holder || !seen.insert(id) {
                continue;
            }
            let outcome = match role(file.entry(id)) {
                Role::Points | Role::Curve | Role::Face | Role::Topology => {
                    contents.shapes.push((id, setting.clone()));
                    Ok(())
                }
                Role::Group => {
                    self.group(id, setting).map(|(members, inner)| open.push((in_order(&members), inner)))
                }
                Role::Instance => {
                    self.instance(id, setting).map(|found| contents.placements.push_back(found))
                }
                Role::Definition => {
                    contents.placements.push_back(Placement::in_place(id, setting.depth));
                    Ok(())
                }
                Role::Support => {
                    if matches!(file.entry(id).kind, 504 | 508) {
                        self.omit(id, "edges and loops that bound no face");
                    }
                    Ok(())
                }
                Role::Omitted(what) => {
                    self.omit(id, what);
                    Ok(())
                }
                Role::Lost(what) => {
                    Err(id.fault(format!("{what} (type {}) is not read", file.entry(id).kind)))
                }
            };
            if let Err(fault) = outcome {
                self.report.add(NoteKind::Lost, Cause::DamagedEntity, fault.source, fault.cause);
            }
        }
        contents
    }

    /// The depth inside a group or subfigure that stands at `depth`.
    pub fn deeper(&self, id: Id, depth: usize) -> Result<usize, Fault> {
        if depth >= self.max_depth {
            return Err(id.fault("groups and subfigures nest deeper than Options::max_depth"));
        }
        Ok(depth + 1)
    }

    /// The entities in a list that follows its count. A member that is missing costs itself alone.
    pub fn members(&mut self, id: Id, count_at: usize) -> Result<Vec<Id>, Fault> {
        let file = self.context.file;
        let record = file.record(id)?;
        let member = |index| {
            let lose = |fault: Fault| {
                self.report.add(
                    NoteKind::Lost,
                    Cause::DamagedEntity,
                    fault.source,
                    format!("a member: {}", fault.cause),
                )
            };
            file.optional(&record, count_at + 1 + index).map_err(lose).ok().flatten()
        };
        Ok((0..record.count(count_at)?).filter_map(member).collect())
    }

    /// A group's members, and what it passes on to them.
    fn group(&mut self, id: Id, outer: &Setting) -> Result<(Vec<Id>, Setting), Fault> {
        let setting = Setting {
            group: Some(id),
            depth: self.deeper(id, outer.depth)?,
            map: self.context.placement(id, &outer.map)?,
            name: self.context.properties.name(id).or_else(|| outer.name.clone()),
            colour: self.context.colour(id).or(outer.colour),
        };
        Ok((self.members(id, 1)?, setting))
    }
}

/// Reads one list of points, curve, face or boundary representation, with the notes on it.
fn shape(context: &Context, id: Id, setting: &Setting) -> (Option<Shape>, Report) {
    checkpoint();
    let (mut visit, entry, source) = (context.visit(), context.file.entry(id), id.source());
    let own_name = context.properties.name(id);
    let name = || own_name.clone().or_else(|| setting.name.clone());
    let colour = || context.colour(id).or(setting.colour);
    let (what, shape) = match role(entry) {
        Role::Points => {
            let points = visit.enter(id, &setting.map, |_, record, map| {
                let own = if entry.kind == 116 { vec![record.point(1)?] } else { copious_data(record)? };
                let free = |point| FreePoint {
                    name: name().unwrap_or_default(),
                    position: map.point(point),
                    source,
                    tags: context.properties.tags(id),
                };
                Ok(own.into_iter().map(free).collect())
            });
            ("a point", points.map(Shape::Points))
        }
        Role::Curve => {
            let free = |piece| FreeCurve {
                name: name().unwrap_or_default(),
                colour: colour(),
                source,
                piece,
                tags: context.properties.tags(id),
            };
            ("a curve", visit.curve(id, &setting.map).map(free).map(Shape::Curve))
        }
        Role::Face => {
            let named = |body| Body { name: own_name.clone().unwrap_or_default(), ..body };
            ("a face", visit.loose_face(id, &setting.map).map(named).map(Shape::Face))
        }
        _ => {
            let named = |body| Body {
                name: name().unwrap_or_else(|| context.file.label(id)),
                colour: colour(),
                source,
                tags: context.properties.tags(id),
                ..body
            };
            ("a body", visit.boundary_representation(id, &setting.map).map(named).map(Shape::Whole))
        }
    };
    (visit.or_lost(what, shape), visit.report)
}
