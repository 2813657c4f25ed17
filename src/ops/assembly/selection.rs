//! Choosing parts and bodies by their names.

use std::cell::Cell;

use glob::{MatchOptions, Pattern};

use crate::model::{Document, Instance, Part, PartId};

/// Names, or patterns with `*`, `?` and `[a-c]`, in any case.
pub(crate) struct Patterns<'a>(Vec<(&'a str, Option<Pattern>, Cell<bool>)>);

impl<'a> Patterns<'a> {
    pub fn new(texts: &'a [String]) -> Self {
        Self(
            texts
                .iter()
                .map(|text| (&**text, Pattern::new(&text.to_lowercase()).ok(), Cell::new(false)))
                .collect(),
        )
    }

    /// Those that have matched nothing so far.
    pub fn unused(&self) -> impl Iterator<Item = &'a str> {
        self.0.iter().filter(|(.., was_used)| !was_used.get()).map(|(text, ..)| *text)
    }

    fn matches(&self, name: &str) -> bool {
        let (lower, mut is_found) = (name.to_lowercase(), false);
        for (text, pattern, was_used) in self.0.iter().filter(|_| !name.is_empty()) {
            if *text == name
                || pattern.as_ref().is_some_and(|own| own.matches_with(&lower, MatchOptions::new()))
            {
                was_used.set(true);
                is_found = true;
            }
        }
        is_found
    }

    /// For each part, whether its name or number matches.
    fn parts(&self, document: &Document) -> Vec<bool> {
        document
            .parts
            .iter()
            .map(|part| self.matches(&part.name) | self.matches(&part.details.number))
            .collect()
    }

    /// Keeps those of the part's own bodies, curves and points that match, or those that do not.
    fn retain(&self, part: &mut Part, matching: bool) {
        part.bodies.retain(|body| self.matches(&body.name) == matching);
        part.meshes.retain(|mesh| self.matches(&mesh.name) == matching);
        part.curves.retain(|curve| self.matches(&curve.name) == matching);
        part.points.retain(|point| self.matches(&point.name) == matching);
    }
}

/// Removes the parts, instances and bodies that match, with all that is in them.
pub(crate) fn leave_out(document: &mut Document, patterns: &Patterns) {
    let is_named = patterns.parts(document);
    let stays = |instance: &Instance| !(patterns.matches(&instance.name) | is_named[instance.part.0]);
    let size = |part: &Part| part.bodies.len() + part.meshes.len() + part.children.len();
    let shrink = |part: &mut Part| {
        let before = size(part);
        patterns.retain(part, false);
        part.children.retain(stays);
        size(part) < before
    };
    let changed = document.parts.iter_mut().map(shrink).collect();
    document.roots.retain(stays);
    document.forget_stated(changed);
    document.drop_unplaced_parts();
}

/// Keeps the parts, instances and bodies that match, whole and where they stand, and nothing else.
pub(crate) fn keep_only(document: &mut Document, patterns: &Patterns) {
    let is_named = patterns.parts(document);
    // A part may be kept whole in one place and not in another, so what is left of it is a new part.
    let mut remains: Vec<Option<PartId>> = Vec::with_capacity(is_named.len());
    let kept = |instances: &[Instance], remains: &[Option<PartId>]| -> Vec<Instance> {
        let of = |instance: &Instance| {
            let is_whole = patterns.matches(&instance.name) || is_named[instance.part.0];
            let part = if is_whole { instance.part } else { remains[instance.part.0]? };
            Some(Instance { part, ..instance.clone() })
        };
        instances.iter().filter_map(of).collect()
    };
    for index in 0..is_named.len() {
        let whole = &document.parts[index];
        let mut rest =
            Part { children: kept(&whole.children, &remains), stated: Vec::new(), ..whole.clone() };
        patterns.retain(&mut rest, true);
        remains.push((rest.has_geometry() || !rest.children.is_empty()).then(|| document.push_part(rest)));
    }
    document.roots = kept(&document.roots, &remains);
    document.drop_unplaced_parts();
}
