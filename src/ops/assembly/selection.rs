//! Keeps or removes parts, instances and bodies by name or by path.
//!
//! A path can match in one occurrence of a sub-assembly and not in another. So [`select`] first walks down the tree, and
//! finds for each part the different states of progress along the patterns with which it is reached. It then goes back
//! up, and copies a part where those states select different things in it. No occurrence is visited on its own.

use std::cell::Cell;

use glob::{MatchOptions, Pattern};
use rustc_hash::FxHashMap;

use super::paths::steps_of;
use crate::geom::SharedSorts;
use crate::model::{Document, Instance, Part, PartId};

/// A list of names or paths, with the case-insensitive glob patterns `*`, `?` and `[a-c]`.
///
/// The steps of a path are separated by `/`, and `**` stands for any number of them. A path may start at any level,
/// unless it begins with `/`. The list records which entries have matched, so that the user can be told of the others.
pub(crate) struct Patterns<'a> {
    texts: &'a [String],
    has_matched: Vec<Cell<bool>>,
    /// The steps of all entries. Those of one path follow each other.
    steps: Vec<Step<'a>>,
    /// The steps that may match at the top of the tree.
    at_top: State,
    /// The steps that may match at any level.
    anywhere: State,
}

struct Step<'a> {
    text: &'a str,
    /// The text in lower case as a glob, or `None` if it is not a valid one.
    glob: Option<Pattern>,
    /// The index of its entry, if it is the last step of that.
    completes: Option<usize>,
    /// Whether `**` comes before it, so that it stays open on all levels below.
    skips_levels: bool,
}

/// The sorted indices of the steps that may match next.
type State = Vec<usize>;

/// Which of the things in one part are selected.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Selected {
    pub children: Vec<bool>,
    /// For its bodies, meshes, curves and points, in that order.
    geometry: Vec<bool>,
}

/// Which things in a document are selected.
pub(crate) struct Selection {
    pub roots: Vec<bool>,
    pub parts: Vec<Selected>,
}

impl<'a> Patterns<'a> {
    pub fn new(texts: &'a [String]) -> Self {
        let (mut steps, mut at_top, mut anywhere) = (Vec::new(), Vec::new(), Vec::new());
        let step = |text: &'a str, completes, skips_levels| Step {
            text,
            glob: Pattern::new(&text.to_lowercase()).ok(),
            completes,
            skips_levels,
        };
        for (entry, text) in texts.iter().enumerate() {
            // A name may have a slash in it, so every entry counts as a name too.
            anywhere.push(steps.len());
            steps.push(step(text, Some(entry), false));

            let (first, mut skips_levels) = (steps.len(), false);
            for word in text.split('/').filter(|word| text.contains('/') && !word.is_empty()) {
                if word != "**" {
                    steps.push(step(word, None, skips_levels));
                }
                skips_levels = word == "**";
            }
            if let Some(last) = steps[first..].last_mut() {
                last.completes = Some(entry);
                if text.starts_with('/') { &mut at_top } else { &mut anywhere }.push(first);
            }
        }
        at_top.extend(&anywhere);
        at_top.sort_with(Ord::cmp);
        Self { texts, has_matched: vec![Cell::new(false); texts.len()], steps, at_top, anywhere }
    }

    /// The entries that have matched nothing so far.
    pub fn unused(&self) -> impl Iterator<Item = &'a str> {
        self.texts
            .iter()
            .zip(&self.has_matched)
            .filter(|(_, flag)| !flag.get())
            .map(|(text, _)| text.as_str())
    }

    /// Goes one level down, to a thing with these names. Tells whether it is selected, and gives the state inside it.
    /// An empty name never matches.
    fn descend(&self, state: &State, names: &[&str]) -> (bool, State) {
        let lower_case: Vec<String> = names.iter().map(|name| name.to_lowercase()).collect();
        let (mut is_selected, mut inner) = (false, self.anywhere.clone());
        for &index in state {
            let Step { text, glob, completes, skips_levels } = &self.steps[index];
            let mut candidates = names.iter().zip(&lower_case).filter(|(name, _)| !name.is_empty());
            let matches = candidates.any(|(name, lower_case)| {
                name == text
                    || glob.as_ref().is_some_and(|glob| glob.matches_with(lower_case, MatchOptions::new()))
            });
            inner.extend(skips_levels.then_some(index));
            match completes {
                Some(entry) if matches => {
                    self.has_matched[*entry].set(true);
                    is_selected = true;
                }
                None if matches => inner.push(index + 1),
                _ => {}
            }
        }
        inner.sort_with(Ord::cmp);
        inner.dedup();
        (is_selected, inner)
    }
}

/// The states with which each part is reached, each with its index.
type States = Vec<FxHashMap<State, usize>>;

/// For each instance, whether it is selected and the index of the state in its part. New states are added.
fn visit(
    instances: &[Instance],
    parts: &[Part],
    patterns: &Patterns,
    state: &State,
    states: &mut States,
) -> (Vec<bool>, Vec<usize>) {
    let visit_one = |(instance, step): (&Instance, String)| {
        let part = &parts[instance.part.0];
        // A part with no name has a step all the same, which counts only where it tells instances apart or is in a path.
        let has_name = !(instance.name.is_empty() && part.name.is_empty());
        let step = if has_name || patterns.steps.len() > patterns.texts.len() { &step } else { "" };
        let (is_selected, inner) =
            patterns.descend(state, &[&instance.name, &part.name, &part.details.number, step]);
        let known = &mut states[instance.part.0];
        let count = known.len();
        (is_selected, *known.entry(inner).or_insert(count))
    };
    instances.iter().zip(steps_of(instances, parts)).map(visit_one).unzip()
}

/// Finds what the patterns match. Where that differs between the occurrences of a part, the part is copied; later
/// parts then get new ids.
pub(crate) fn select(document: &mut Document, patterns: &Patterns) -> Selection {
    // Go down. Assemblies come after their components, so all states of a part are known by the time it is reached.
    let mut states: States = vec![FxHashMap::default(); document.parts.len()];
    let (roots, root_states) =
        visit(&document.roots, &document.parts, patterns, &patterns.at_top, &mut states);
    let mut findings = Vec::new();
    for (index, part) in document.parts.iter().enumerate().rev() {
        let mut reached: Vec<(State, usize)> = std::mem::take(&mut states[index]).into_iter().collect();
        reached.sort_with(|a, b| a.1.cmp(&b.1));
        if reached.is_empty() {
            // It is placed nowhere, so nothing in it is selected.
            reached.push((State::new(), 0));
        }
        let in_state = |(state, _): (State, usize)| {
            let (children, child_states) =
                visit(&part.children, &document.parts, patterns, &state, &mut states);
            let geometry = geometry_names(part).map(|name| patterns.descend(&state, &[name]).0).collect();
            (Selected { children, geometry }, child_states)
        };
        findings.push(reached.into_iter().map(in_state).collect::<Vec<_>>());
    }

    // Go up, and store each part once for each different finding.
    let (mut new_ids, mut selected_in_parts) = (Vec::<Vec<PartId>>::new(), Vec::new());
    let targets = |instances: &[Instance], states: Vec<usize>, new_ids: &[Vec<PartId>]| -> Vec<PartId> {
        instances.iter().zip(states).map(|(instance, state)| new_ids[instance.part.0][state]).collect()
    };
    let point_at = |instances: &mut [Instance], ids: Vec<PartId>| {
        instances.iter_mut().zip(ids).for_each(|(instance, id)| instance.part = id);
    };
    for (part, findings) in std::mem::take(&mut document.parts).into_iter().zip(findings.into_iter().rev()) {
        let (mut variants, mut ids) = (Vec::new(), FxHashMap::default());
        let id_for = |(selected, child_states)| {
            let variant = (selected, targets(&part.children, child_states, &new_ids));
            *ids.entry(variant).or_insert_with_key(|variant: &(Selected, Vec<PartId>)| {
                variants.push(variant.clone());
                PartId(document.parts.len() + variants.len() - 1)
            })
        };
        let ids_by_state = findings.into_iter().map(id_for).collect();
        new_ids.push(ids_by_state);
        for (mut copy, (selected, children)) in std::iter::repeat_n(part, variants.len()).zip(variants) {
            point_at(&mut copy.children, children);
            document.parts.push(copy);
            selected_in_parts.push(selected);
        }
    }
    let root_parts = targets(&document.roots, root_states, &new_ids);
    point_at(&mut document.roots, root_parts);
    Selection { roots, parts: selected_in_parts }
}

fn geometry_names(part: &Part) -> impl Iterator<Item = &str> {
    (part.bodies.iter().map(|body| &*body.name))
        .chain(part.meshes.iter().map(|mesh| &*mesh.name))
        .chain(part.curves.iter().map(|curve| &*curve.name))
        .chain(part.points.iter().map(|point| &*point.name))
}

/// Keeps the part's bodies, meshes, curves and points that are selected if `keep_selected`, and otherwise the rest.
fn retain_geometry(part: &mut Part, selected: &Selected, keep_selected: bool) {
    let mut flags = selected.geometry.iter();
    let mut keeps_next = || flags.next() == Some(&keep_selected);
    part.bodies.retain(|_| keeps_next());
    part.meshes.retain(|_| keeps_next());
    part.curves.retain(|_| keeps_next());
    part.points.retain(|_| keeps_next());
}

impl Selection {
    /// Removes the selected instances, and with `with_geometry` the selected bodies too. All parts stay stored.
    pub fn remove_from(&self, document: &mut Document, with_geometry: bool) {
        let remove = |instances: &mut Vec<Instance>, flags: &[bool]| {
            let mut flags = flags.iter();
            instances.retain(|_| flags.next() == Some(&false));
        };
        // Only these items contribute to the measures that the file states for a part.
        let measured_items = |part: &Part| part.bodies.len() + part.meshes.len() + part.children.len();
        let mut is_part_changed = Vec::with_capacity(document.parts.len());
        for (part, selected) in document.parts.iter_mut().zip(&self.parts) {
            let count_before = measured_items(part);
            if with_geometry {
                retain_geometry(part, selected, false);
            }
            remove(&mut part.children, &selected.children);
            is_part_changed.push(measured_items(part) < count_before);
        }
        remove(&mut document.roots, &self.roots);
        document.forget_stated(is_part_changed);
    }
}

/// Removes the parts, instances and bodies that match, with everything that they contain.
pub(crate) fn leave_out(document: &mut Document, patterns: &Patterns) {
    select(document, patterns).remove_from(document, true);
    document.drop_unplaced_parts();
}

/// Keeps the parts, instances and bodies that match, complete and in their positions, and removes the rest.
pub(crate) fn keep_only(document: &mut Document, patterns: &Patterns) {
    let selection = select(document, patterns);
    // One instance of a part may match while another does not. So each part gets a filtered copy with only
    // its matching contents, or `None` if it has none. Instances that do not match refer to that copy.
    let mut filtered_parts: Vec<Option<PartId>> = Vec::with_capacity(selection.parts.len());
    let filter_instances = |instances: &[Instance], flags: &[bool], filtered_parts: &[Option<PartId>]| {
        let filter = |(instance, &is_kept_whole): (&Instance, &bool)| {
            let part = if is_kept_whole { instance.part } else { filtered_parts[instance.part.0]? };
            Some(Instance { part, ..instance.clone() })
        };
        instances.iter().zip(flags).filter_map(filter).collect::<Vec<_>>()
    };
    for (index, selected) in selection.parts.iter().enumerate() {
        let original = &document.parts[index];
        let children = filter_instances(&original.children, &selected.children, &filtered_parts);
        let mut filtered = Part { children, stated: Vec::new(), ..original.clone() };
        retain_geometry(&mut filtered, selected, true);
        let has_contents = filtered.has_geometry() || !filtered.children.is_empty();
        filtered_parts.push(has_contents.then(|| document.push_part(filtered)));
    }
    document.roots = filter_instances(&document.roots, &selection.roots, &filtered_parts);
    document.drop_unplaced_parts();
}
