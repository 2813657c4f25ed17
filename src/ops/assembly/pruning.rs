//! Removes instances and bodies by their positions in the tree, which needs no names.

use crate::geom::SharedSorts;
use crate::model::{Document, Instance, Part};

/// Removes the items at these positions. If one of them leads to no item, it is the error, and nothing changes.
///
/// A position has the index of a root, and then an index in each part on the way down. A part's children are counted
/// first, then its bodies and its meshes, and last its free curves and points as one item.
pub(crate) fn prune<'a>(document: &mut Document, positions: &'a [Vec<usize>]) -> Result<(), &'a [usize]> {
    if let Some(wrong) = positions.iter().find(|position| !exists(document, position)) {
        return Err(wrong);
    }
    let mut sorted: Vec<&[usize]> = positions.iter().map(Vec::as_slice).collect();
    sorted.sort_with(Ord::cmp);
    let top = Part { children: std::mem::take(&mut document.roots), ..Part::default() };
    document.roots = pruned_part(document, top, &sorted).children;
    document.drop_unplaced_parts();
    Ok(())
}

fn exists(document: &Document, position: &[usize]) -> bool {
    let Some((&last, way)) = position.split_last() else { return false };
    let (mut children, mut other_items) = (&document.roots, 0);
    for &index in way {
        let Some(part) = children.get(index).map(|child| &document.parts[child.part.0]) else { return false };
        (children, other_items) = (&part.children, part.bodies.len() + part.meshes.len() + 1);
    }
    last < children.len() + other_items
}

/// `positions` are sorted, and start inside the part. A child that loses anything gets a copy of its part, so that other
/// occurrences stay whole.
fn pruned_part(document: &mut Document, mut part: Part, positions: &[&[usize]]) -> Part {
    let mut removed = Vec::new();
    for group in positions.chunk_by(|a, b| a[0] == b[0]) {
        if let &[index] = group[0] {
            removed.push(index);
            continue;
        }
        let inner: Vec<&[usize]> = group.iter().map(|position| &position[1..]).collect();
        let Instance { part: id, .. } = &mut part.children[group[0][0]];
        let copy = pruned_part(document, document.parts[id.0].clone(), &inner);
        *id = document.push_part(copy);
    }
    let mut indices = 0..;
    let mut keeps_next = || indices.next().is_some_and(|index| removed.binary_search(&index).is_err());
    part.children.retain(|_| keeps_next());
    part.bodies.retain(|_| keeps_next());
    part.meshes.retain(|_| keeps_next());
    if !keeps_next() {
        (part.curves, part.points) = Default::default();
    }
    Part { stated: Vec::new(), ..part }
}
