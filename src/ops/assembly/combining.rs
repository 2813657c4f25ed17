//! Takes a sub-assembly out of a document, and puts one document into another.

use std::collections::BTreeSet;

use crate::model::{Document, Instance, PartId};

impl Document {
    /// A copy with no parts, that has the same unit, layers and options.
    pub(crate) fn emptied(&self) -> Self {
        let (layers, pmi_items, applied) =
            (self.layers.clone(), self.pmi_items.clone(), self.applied.clone());
        Self { unit: self.unit, uncertainty: self.uncertainty, layers, pmi_items, applied, ..Self::default() }
    }

    /// A document of one part with all that it places, in that part's coordinates.
    pub(crate) fn excerpt(&self, top: PartId) -> Self {
        let (mut needed, mut to_visit) = (BTreeSet::new(), vec![top.0]);
        while let Some(index) = to_visit.pop() {
            if needed.insert(index) {
                to_visit.extend(self.parts[index].children.iter().map(|child| child.part.0));
            }
        }
        // The parts keep their order, so the top one is last.
        let (needed, mut excerpt) = (Vec::from_iter(needed), self.emptied());
        for &index in &needed {
            let mut part = self.parts[index].clone();
            for child in &mut part.children {
                child.part = PartId(needed.partition_point(|&other| other < child.part.0));
            }
            excerpt.parts.push(part);
        }
        excerpt.roots.push(Instance::in_place(PartId(needed.len() - 1)));
        excerpt
    }

    /// Stores all the parts of `other`, and gives its roots for the caller to place.
    pub(crate) fn absorb(&mut self, mut other: Self) -> Vec<Instance> {
        let first = self.parts.len();
        let instances = other.parts.iter_mut().flat_map(|part| &mut part.children).chain(&mut other.roots);
        instances.for_each(|instance| instance.part.0 += first);
        self.parts.append(&mut other.parts);
        self.uncertainty = self.uncertainty.into_iter().chain(other.uncertainty).reduce(f64::max);
        self.add_layers(other.layers);
        self.pmi_items.append(&mut other.pmi_items);
        other.roots
    }
}
