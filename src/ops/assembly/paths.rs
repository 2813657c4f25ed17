//! Paths that name each occurrence in an assembly, such as `robot/arm/bolt#2`.

use rustc_hash::FxHashMap;

use crate::model::{Document, Instance, Part, Placed};

/// The step that each of some siblings adds to a path: its name, or else its part's. Siblings that would have the same
/// step are numbered from 1.
pub(super) fn steps_of(siblings: &[Instance], parts: &[Part]) -> Vec<String> {
    let name = |instance: &Instance| {
        let name =
            if instance.name.trim().is_empty() { parts[instance.part.0].title() } else { &instance.name };
        name.replace('/', "_")
    };
    let mut steps: Vec<String> = siblings.iter().map(name).collect();
    // Patterns ignore case, so names that differ only in that are numbered too.
    let mut namesakes = FxHashMap::<String, Vec<usize>>::default();
    steps
        .iter()
        .enumerate()
        .for_each(|(index, step)| namesakes.entry(step.to_lowercase()).or_default().push(index));
    for indices in namesakes.values().filter(|indices| indices.len() > 1) {
        indices.iter().zip(1..).for_each(|(&index, number)| steps[index] += &format!("#{number}"));
    }
    steps
}

/// As [`Document::placed`], with the path of each occurrence.
pub(crate) fn placed_with_paths(document: &Document) -> impl Iterator<Item = (Placed<'_>, String)> {
    let root_steps = steps_of(&document.roots, &document.parts);
    let steps: Vec<_> = document.parts.iter().map(|part| steps_of(&part.children, &document.parts)).collect();
    // For each level down to the present one: the part that is open there, its path, and how many children were seen.
    let mut levels = vec![(None::<usize>, String::new(), 0)];
    document.placed().map(move |placed| {
        levels.truncate(placed.depth + 1);
        let (parent, parent_path, seen) = &mut levels[placed.depth];
        let path = match parent {
            Some(parent) => format!("{parent_path}/{}", steps[*parent][*seen]),
            None => root_steps[*seen].clone(),
        };
        *seen += 1;
        levels.push((Some(placed.instance.part.0), path.clone(), 0));
        (placed, path)
    })
}
