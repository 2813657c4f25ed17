//! Copying some of a body's shells.

use rustc_hash::FxHashMap;

use crate::model::{Body, Edge, EdgeId, Shell};

/// A copy of `body` with these shells only, and just the edges and vertices that they use.
pub(crate) fn extract(body: &Body, shells: &[Shell]) -> Body {
    let mut copy = body.emptied();
    let (mut edges, mut vertices) = (FxHashMap::default(), FxHashMap::default());
    for shell in shells {
        copy.shells.push(Shell { kind: shell.kind, faces: Vec::new() });
        for &id in &shell.faces {
            let mut face = body[id].clone();
            for used in face.loops.iter_mut().flat_map(|ring| &mut ring.coedges) {
                let edge = &body[used.edge];
                used.edge = *edges.entry(used.edge).or_insert_with(|| {
                    let ends = edge
                        .ends
                        .map(|end| *vertices.entry(end).or_insert_with(|| copy.add_vertex(body[end])));
                    copy.edges.push(Edge { ends, ..edge.clone() });
                    EdgeId(copy.edges.len() as u32 - 1)
                });
            }
            copy.add_face(face);
        }
    }
    copy
}
