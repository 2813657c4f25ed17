//! Keeps or removes parts, instances and bodies by name.

use std::cell::Cell;

use glob::{MatchOptions, Pattern};

use crate::model::{Document, Instance, Part, PartId};

/// A list of names, or of case-insensitive glob patterns with `*`, `?` and `[a-c]`.
///
/// It records which of them have matched, so that the user can be told about those that never did. For that
/// reason the code here often tests every name with `|`, where `||` would skip some.
pub(crate) struct Patterns<'a>(Vec<NamePattern<'a>>);

struct NamePattern<'a> {
    text: &'a str,
    /// The text in lower case as a glob, or `None` if it is not a valid one.
    glob: Option<Pattern>,
    has_matched: Cell<bool>,
}

impl<'a> Patterns<'a> {
    pub fn new(texts: &'a [String]) -> Self {
        let compile = |text: &'a String| NamePattern {
            text,
            glob: Pattern::new(&text.to_lowercase()).ok(),
            has_matched: Cell::new(false),
        };
        Self(texts.iter().map(compile).collect())
    }

    /// The patterns that have matched nothing so far.
    pub fn unused(&self) -> impl Iterator<Item = &'a str> {
        self.0.iter().filter(|pattern| !pattern.has_matched.get()).map(|pattern| pattern.text)
    }

    /// Whether any pattern matches the name. An empty name never matches.
    fn matches(&self, name: &str) -> bool {
        if name.is_empty() {
            return false;
        }
        let lower_case = name.to_lowercase();
        let mut any_matches = false;
        for NamePattern { text, glob, has_matched } in &self.0 {
            if *text == name
                || glob.as_ref().is_some_and(|glob| glob.matches_with(&lower_case, MatchOptions::new()))
            {
                has_matched.set(true);
                any_matches = true;
            }
        }
        any_matches
    }

    /// For each part, whether its name or its part number matches.
    fn match_parts(&self, document: &Document) -> Vec<bool> {
        document
            .parts
            .iter()
            .map(|part| self.matches(&part.name) | self.matches(&part.details.number))
            .collect()
    }

    /// Keeps the part's bodies, meshes, curves and points that match if `keep_matches`, and otherwise the rest.
    fn retain_geometry(&self, part: &mut Part, keep_matches: bool) {
        part.bodies.retain(|body| self.matches(&body.name) == keep_matches);
        part.meshes.retain(|mesh| self.matches(&mesh.name) == keep_matches);
        part.curves.retain(|curve| self.matches(&curve.name) == keep_matches);
        part.points.retain(|point| self.matches(&point.name) == keep_matches);
    }
}

/// Removes the parts, instances and bodies that match, with everything that they contain.
pub(crate) fn leave_out(document: &mut Document, patterns: &Patterns) {
    let part_matches = patterns.match_parts(document);
    let is_kept = |instance: &Instance| !(patterns.matches(&instance.name) | part_matches[instance.part.0]);
    // Only these items contribute to the measures that the file states for a part.
    let measured_items = |part: &Part| part.bodies.len() + part.meshes.len() + part.children.len();
    let mut is_part_changed = Vec::with_capacity(document.parts.len());
    for part in &mut document.parts {
        let count_before = measured_items(part);
        patterns.retain_geometry(part, false);
        part.children.retain(is_kept);
        is_part_changed.push(measured_items(part) < count_before);
    }
    document.roots.retain(is_kept);
    document.forget_stated(is_part_changed);
    document.drop_unplaced_parts();
}

/// Keeps the parts, instances and bodies that match, complete and in their positions, and removes the rest.
pub(crate) fn keep_only(document: &mut Document, patterns: &Patterns) {
    let part_matches = patterns.match_parts(document);
    // One instance of a part may match while another does not. So each part gets a filtered copy with only
    // its matching contents, or `None` if it has none. Instances that do not match refer to that copy.
    let mut filtered_parts: Vec<Option<PartId>> = Vec::with_capacity(part_matches.len());
    let filter_instances = |instances: &[Instance], filtered_parts: &[Option<PartId>]| -> Vec<Instance> {
        let filter = |instance: &Instance| {
            let is_kept_whole = patterns.matches(&instance.name) || part_matches[instance.part.0];
            let part = if is_kept_whole { instance.part } else { filtered_parts[instance.part.0]? };
            Some(Instance { part, ..instance.clone() })
        };
        instances.iter().filter_map(filter).collect()
    };
    for index in 0..part_matches.len() {
        let original = &document.parts[index];
        let children = filter_instances(&original.children, &filtered_parts);
        let mut filtered = Part { children, stated: Vec::new(), ..original.clone() };
        patterns.retain_geometry(&mut filtered, true);
        let has_contents = filtered.has_geometry() || !filtered.children.is_empty();
        filtered_parts.push(has_contents.then(|| document.push_part(filtered)));
    }
    document.roots = filter_instances(&document.roots, &filtered_parts);
    document.drop_unplaced_parts();
}
