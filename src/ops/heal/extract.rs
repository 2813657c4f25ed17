//! Copying some of a body's shells into a new body.

use rustc_hash::FxHashMap;

use crate::model::{Body, Edge, EdgeId, Shell};

/// A copy of `body` with only these shells, and only the edges and vertices that they use.
pub(crate) fn extract(body: &Body, shells: &[Shell]) -> Body {
    let mut copy = body.emptied();
    // These map the ids in `body` to those in the copy. Each edge and vertex is copied when it is first used.
    let (mut edge_ids, mut vertex_ids) = (FxHashMap::default(), FxHashMap::default());
    for shell in shells {
        copy.shells.push(Shell { kind: shell.kind, faces: Vec::new() });
        for &id in &shell.faces {
            let mut face = body[id].clone();
            for coedge in face.loops.iter_mut().flat_map(|face_loop| &mut face_loop.coedges) {
                let edge = &body[coedge.edge];
                coedge.edge = *edge_ids.entry(coedge.edge).or_insert_with(|| {
                    let ends = edge
                        .ends
                        .map(|end| *vertex_ids.entry(end).or_insert_with(|| copy.add_vertex(body[end])));
                    copy.edges.push(Edge { ends, ..edge.clone() });
                    EdgeId(copy.edges.len() as u32 - 1)
                });
            }
            copy.add_face(face);
        }
    }
    copy
}
