//! A document whose bodies have been healed.

use super::{HealedBody, heal};
use crate::geom::Aabb;
use crate::model::parallel::each;
use crate::model::{Document, Part, PartId, Report};

/// The assembly tree, and beside it the healed bodies of each part.
#[derive(Clone)]
pub(crate) struct HealedDocument {
    /// All but the bodies.
    pub tree: Document,
    /// For each part of the tree.
    pub bodies: Vec<Vec<HealedBody>>,
}

/// One part of a [`HealedDocument`].
pub(crate) struct HealedPart<'a> {
    /// All but the bodies.
    pub part: &'a mut Part,
    pub bodies: &'a mut Vec<HealedBody>,
    /// The most that any occurrence of the part is magnified.
    pub scale: f64,
}

impl HealedDocument {
    /// Heals every body, in parallel.
    pub fn new(mut tree: Document, report: &mut Report) -> Self {
        let bodies = tree.parts.iter_mut().map(|part| std::mem::take(&mut part.bodies)).collect();
        Self { bodies: each(bodies, report, |bodies: Vec<_>, report| each(bodies, report, heal)), tree }
    }

    /// Runs `work` on all parts in parallel.
    pub fn each_part<R: Send>(
        &mut self,
        report: &mut Report,
        work: impl Fn(HealedPart, &mut Report) -> R + Sync,
    ) -> Vec<R> {
        let scales = self.tree.largest_scales();
        let parts = self.tree.parts.iter_mut().zip(&mut self.bodies).zip(scales);
        each(parts.map(|((part, bodies), scale)| HealedPart { part, bodies, scale }).collect(), report, work)
    }

    /// Lets `rearrange` copy, drop, reorder and scale parts. For each new part it must give the old part of which that
    /// is a copy with the same geometry, if there is one. What is known about those bodies is kept.
    pub fn rearranged(mut self, rearrange: impl FnOnce(&mut Document) -> Vec<Option<PartId>>) -> Self {
        let mut facts: Vec<Vec<_>> = Vec::new();
        for (part, bodies) in self.tree.parts.iter_mut().zip(self.bodies) {
            let (bodies, known) = bodies.into_iter().map(|healed| (healed.body, healed.facts)).unzip();
            part.bodies = bodies;
            facts.push(known);
        }
        let originals = rearrange(&mut self.tree);
        let with_facts = |(part, original): (&mut Part, Option<PartId>)| {
            let bodies = std::mem::take(&mut part.bodies).into_iter();
            match original {
                Some(id) => bodies
                    .zip(&facts[id.0])
                    .map(|(body, facts)| HealedBody { body, facts: facts.clone() })
                    .collect(),
                None => bodies.map(HealedBody::derived).collect(),
            }
        };
        Self { bodies: self.tree.parts.iter_mut().zip(originals).map(with_facts).collect(), tree: self.tree }
    }

    /// The document with its bodies put back, for a writer.
    pub fn into_document(mut self) -> Document {
        for (part, bodies) in self.tree.parts.iter_mut().zip(self.bodies) {
            part.bodies = bodies.into_iter().map(HealedBody::into_body).collect();
        }
        self.tree
    }
}

impl HealedPart<'_> {
    /// The box around a few points of the part's geometry.
    pub fn rough_bounds(&self) -> Aabb {
        self.bodies.iter().map(HealedBody::rough_bounds).fold(self.part.rough_bounds(), Aabb::union)
    }

    /// Replaces each body by what `work` makes of it, in parallel.
    pub fn replace_bodies(
        &mut self,
        report: &mut Report,
        work: impl Fn(HealedBody, &mut Report) -> HealedBody + Sync,
    ) {
        *self.bodies = each(std::mem::take(self.bodies), report, work);
    }
}
