//! Colours and visibility that hold in some occurrences of a part only. Those get a copy of the part.

use rustc_hash::FxHashMap;

use super::colours::Colours;
use super::entity_of;
use super::links::{LONGEST_PATH, Links, Multimap};
use super::marks::Marks;
use crate::formats::step::syntax::{ExchangeFile, Id, Kind};
use crate::model::{Colour, Document, Instance, Part, PartId, Source, Tags};

#[derive(Clone)]
struct Override {
    /// The links that lead down to the part.
    path: Vec<Id>,
    /// The bodies or faces that are meant. If the part has none of them, it is meant whole.
    items: Vec<Id>,
    colour: Option<Colour>,
    hidden: bool,
}

/// An override as a key.
type Key = (Vec<Id>, Vec<Id>, Option<[u64; 4]>, bool);

pub(super) struct Overrides {
    /// By either end of their paths, since files list those both ways.
    by_link: Multimap<Override>,
    /// Occurrences that differ alike share their copy.
    copies: FxHashMap<(PartId, Vec<Key>), PartId>,
}

impl Overrides {
    pub fn new(file: &ExchangeFile, links: &Links, colours: &Colours, marks: &Marks) -> Self {
        let mut by_link = Multimap::default();
        for style in &colours.in_context {
            let occurrences = style.contexts.iter().filter_map(|&context| links.occurrence(file, context));
            let mut path: Vec<Id> = occurrences.flatten().collect();
            path.dedup();
            let (colour, hidden) = (style.colour, marks.is_hidden(style.id));
            let is_shell = matches!(file.kind(style.item), Kind::FaceSet | Kind::ClosedShell);
            let faces =
                is_shell.then(|| file.get(style.item).ok()?.own(Kind::FaceSet).ok()?.references().ok());
            let items = faces.flatten().unwrap_or(vec![style.item]);
            let ways =
                if path.len() > 1 { vec![path.iter().rev().copied().collect(), path] } else { vec![path] };
            for path in
                ways.into_iter().filter(|path| path.len() <= LONGEST_PATH && (hidden || colour.is_some()))
            {
                by_link.add(path[0], Override { path, items: items.clone(), colour, hidden });
            }
        }
        Self { by_link, copies: FxHashMap::default() }
    }

    /// Applies the overrides whose paths start at this instance, whose part is in the document already.
    pub fn apply(&mut self, instance: &mut Instance, document: &mut Document) {
        let own = entity_of(instance.source).map_or(Vec::new(), |link| self.by_link.of(link).to_vec());
        self.descend(instance, &own, document);
    }

    fn descend(&mut self, instance: &mut Instance, all: &[Override], document: &mut Document) {
        let (link, part) = (entity_of(instance.source), &document.parts[instance.part.0]);
        let mut inner = Vec::new();
        for own in all.iter().filter(|own| own.path.first().copied() == link) {
            let mut own = Override { path: own.path[1..].to_vec(), ..own.clone() };
            if own.path.is_empty() && is_whole(part, &own.items) {
                own.items.clear();
                if std::mem::take(&mut own.hidden) {
                    instance.tags.set_hidden(true);
                }
                // What has no colours of its own needs no copy.
                instance.colour = own.colour.or(instance.colour);
                own.colour = own.colour.filter(|_| !part.children.is_empty() || is_painted(part));
            }
            let leads_on =
                |&next: &Id| part.children.iter().any(|child| child.source == Source::Entity(next));
            if own.path.first().is_none_or(leads_on) && (own.hidden || own.colour.is_some()) {
                inner.push(own);
            }
        }
        if !inner.is_empty() {
            instance.part = self.copy(instance.part, inner, document);
        }
    }

    fn copy(&mut self, of: PartId, mut overrides: Vec<Override>, document: &mut Document) -> PartId {
        // What is meant for the whole goes first, so that what is meant for one item beats it.
        overrides.sort_by_cached_key(|style| !style.items.is_empty());
        let key =
            |own: &Override| (own.path.clone(), own.items.clone(), own.colour.map(Colour::bits), own.hidden);
        let key = (of, overrides.iter().map(key).collect());
        if let Some(&copy) = self.copies.get(&key) {
            return copy;
        }
        let mut part = document.parts[of.0].clone();
        for own in overrides.iter().filter(|own| own.path.is_empty()) {
            own.work_into(&mut part);
            if let (Some(colour), []) = (own.colour, &own.items[..]) {
                part.children.iter_mut().for_each(|child| self.repaint(child, colour, document));
            }
        }
        part.children.iter_mut().for_each(|child| self.descend(child, &overrides, document));
        *self.copies.entry(key).or_insert(document.push_part(part))
    }

    /// Takes the parts' own colours out of all that an instance places, so that its own shows. There is no recursion, as an
    /// assembly may be very deep.
    fn repaint(&mut self, instance: &mut Instance, colour: Colour, document: &mut Document) {
        let key = |part: PartId| (part, Vec::new());
        let mut pending = vec![instance.part];
        while let Some(&id) = pending.last() {
            let children = document.parts[id.0].children.iter().map(|child| child.part);
            let undone: Vec<PartId> =
                children.filter(|&child| !self.copies.contains_key(&key(child))).collect();
            if !undone.is_empty() {
                pending.extend(undone);
                continue;
            }
            pending.pop();
            if !self.copies.contains_key(&key(id)) {
                let mut part = document.parts[id.0].clone();
                repaint_bodies(&mut part, None);
                for child in &mut part.children {
                    (child.part, child.colour) = (self.copies[&key(child.part)], None);
                }
                self.copies.insert(key(id), document.push_part(part));
            }
        }
        (instance.part, instance.colour) = (self.copies[&key(instance.part)], Some(colour));
    }
}

fn is_painted(part: &Part) -> bool {
    let faces = part.bodies.iter().flat_map(|body| body.faces.iter().map(|face| face.colour.or(body.colour)));
    let runs = part.meshes.iter().flat_map(|mesh| mesh.coloured_ranges().map(|(_, colour)| colour));
    faces.chain(runs).chain(part.curves.iter().map(|curve| curve.colour)).any(|colour| colour.is_some())
}

/// Whether the items are the part's only body, or something that is no body or face, such as its representation.
fn is_whole(part: &Part, items: &[Id]) -> bool {
    let is_meant = |source: Source| entity_of(source).is_some_and(|id| items.contains(&id));
    let bodies = part.bodies.iter().map(|body| body.source).chain(part.meshes.iter().map(|mesh| mesh.source));
    let bodies: Vec<bool> =
        bodies.chain(part.curves.iter().map(|curve| curve.source)).map(is_meant).collect();
    let faces = part.bodies.iter().flat_map(|body| &body.faces).map(|face| face.source);
    let mut faces = faces.chain(part.meshes.iter().flat_map(|mesh| &mesh.runs).map(|run| run.source));
    bodies == [true] && part.children.is_empty() || !bodies.contains(&true) && !faces.any(is_meant)
}

/// Replaces the part's own colour: one that all its bodies have. What singles out a body or a face is more
/// particular than a style of the whole, and stays (ISO 10303-46).
fn repaint_bodies(part: &mut Part, new: Option<Colour>) {
    let bodies = part.bodies.iter_mut().map(|body| &mut body.colour);
    let mut colours: Vec<_> = bodies.chain(part.meshes.iter_mut().map(|mesh| &mut mesh.colour)).collect();
    if colours.windows(2).all(|pair| pair[0] == pair[1]) {
        colours.iter_mut().for_each(|colour| **colour = new);
    }
}

impl Override {
    fn work_into(&self, part: &mut Part) {
        if self.items.is_empty() {
            return repaint_bodies(part, self.colour);
        }
        let restyle = |source: Source, colour: &mut Option<Colour>, tags: &mut Tags| {
            if entity_of(source).is_some_and(|id| self.items.contains(&id)) {
                *colour = self.colour.or(*colour);
                tags.set_hidden(self.hidden || tags.is_hidden());
            }
        };
        for body in &mut part.bodies {
            restyle(body.source, &mut body.colour, &mut body.tags);
            body.faces.iter_mut().for_each(|face| restyle(face.source, &mut face.colour, &mut face.tags));
        }
        for mesh in &mut part.meshes {
            restyle(mesh.source, &mut mesh.colour, &mut mesh.tags);
            mesh.runs.iter_mut().for_each(|run| restyle(run.source, &mut run.colour, &mut run.tags));
        }
        part.curves.iter_mut().for_each(|curve| restyle(curve.source, &mut curve.colour, &mut curve.tags));
    }
}
