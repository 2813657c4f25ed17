//! What a body, face, curve or instance has beside its shape and colour: visibility, layers, a face's name.

use std::sync::Arc;

use serde::Serialize;

use super::{Document, Part};

/// Most things have none, and then this is one null pointer.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Tags(Option<Arc<Set>>);

#[derive(Clone, Debug, Default, PartialEq)]
struct Set {
    name: String,
    hidden: bool,
    layers: Vec<String>,
}

/// A STEP layer or an IGES level.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Layer {
    /// Unique in its document. A level with no name has its number.
    pub name: String,
    /// Empty if it has none.
    pub description: String,
    /// Whether the layer as a whole is switched off.
    pub hidden: bool,
}

impl Tags {
    pub const NONE: Self = Self(None);

    pub fn new(name: String, hidden: bool, layers: Vec<String>) -> Self {
        let set = Set { name, hidden, layers };
        Self((set != Set::default()).then(|| Arc::new(set)))
    }

    /// Only faces have theirs here.
    pub fn name(&self) -> &str {
        self.0.as_ref().map_or("", |set| &set.name)
    }

    pub fn is_hidden(&self) -> bool {
        self.0.as_ref().is_some_and(|set| set.hidden)
    }

    pub fn layers(&self) -> &[String] {
        self.0.as_ref().map_or(&[], |set| &set.layers)
    }

    pub fn named(&self, name: &str) -> Self {
        Self::new(name.to_owned(), self.is_hidden(), self.layers().to_vec())
    }

    pub fn set_hidden(&mut self, hidden: bool) {
        if hidden != self.is_hidden() {
            *self = Self::new(self.name().to_owned(), hidden, self.layers().to_vec());
        }
    }

    /// With the visibility and the layers of what it is in.
    pub fn within(&self, outer: &Self) -> Self {
        if outer.0.is_none() {
            return self.clone();
        }
        let further = outer.layers().iter().filter(|layer| !self.layers().contains(layer));
        let layers = self.layers().iter().chain(further).cloned().collect();
        Self::new(self.name().to_owned(), self.is_hidden() || outer.is_hidden(), layers)
    }
}

impl Part {
    fn tags(&self) -> impl Iterator<Item = &Tags> {
        let faces = self.bodies.iter().flat_map(|body| &body.faces).map(|face| &face.tags);
        let runs = self.meshes.iter().flat_map(|mesh| &mesh.runs).map(|run| &run.tags);
        (self.bodies.iter().map(|body| &body.tags))
            .chain(self.meshes.iter().map(|mesh| &mesh.tags))
            .chain(self.curves.iter().map(|curve| &curve.tags))
            .chain(self.points.iter().map(|point| &point.tags))
            .chain(self.children.iter().map(|child| &child.tags))
            .chain(faces)
            .chain(runs)
    }
}

impl Document {
    /// Those of everything, with repeats.
    pub(crate) fn tags(&self) -> impl Iterator<Item = &Tags> {
        self.parts.iter().flat_map(Part::tags).chain(self.roots.iter().map(|root| &root.tags))
    }

    pub(crate) fn change_tags(&mut self, change: impl Fn(&mut Tags)) {
        for part in &mut self.parts {
            for body in &mut part.bodies {
                change(&mut body.tags);
                body.faces.iter_mut().for_each(|face| change(&mut face.tags));
            }
            for mesh in &mut part.meshes {
                change(&mut mesh.tags);
                mesh.runs.iter_mut().for_each(|run| change(&mut run.tags));
            }
            part.curves.iter_mut().for_each(|curve| change(&mut curve.tags));
            part.points.iter_mut().for_each(|point| change(&mut point.tags));
            part.children.iter_mut().for_each(|child| change(&mut child.tags));
        }
        self.roots.iter_mut().for_each(|root| change(&mut root.tags));
    }

    /// Adds layers. One that is there already stays hidden only if its namesake is too.
    pub(crate) fn add_layers(&mut self, layers: impl IntoIterator<Item = Layer>) {
        let mut places: rustc_hash::FxHashMap<String, usize> =
            self.layers.iter().map(|layer| layer.name.clone()).zip(0..).collect();
        for layer in layers {
            let place = *places.entry(layer.name.clone()).or_insert(self.layers.len());
            match self.layers.get_mut(place) {
                Some(known) => known.hidden &= layer.hidden,
                None => self.layers.push(layer),
            }
        }
    }
}
