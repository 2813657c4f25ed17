//! Lays out all the faces of a body so that neighbours agree on where their shared edges are split.
//!
//! A face is laid out on the current split points of its edges, and may request more of them to improve its cells.
//! A new split point also changes the face on the other side of the edge, so the work goes in rounds: lay out the
//! faces that changed, apply their requests, and repeat until nothing changes.

use super::layout::{FaceLayout, lay_out_face};
use super::sides::PatchFitter;
use super::splitter::Splitter;
use super::strategy::Strategy;
use super::topology::VirtualTopology;
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;

/// Requests for split points are applied in at most this many rounds.
const MAX_ROUNDS: usize = 12;
/// In this many first rounds, a face may request split points merely to improve the shape of usable cells.
const QUALITY_ROUNDS: usize = 3;
/// After the [`QUALITY_ROUNDS`], a face whose requests grow in number is diverging. They are ignored, unless there
/// are at most this many.
const MAX_DIVERGING_REQUESTS: usize = 8;
/// A face whose boundary chords cross is allowed this many requests instead of [`MAX_DIVERGING_REQUESTS`], since it
/// may have to halve all its curved segments to remove the crossing.
const MAX_DIVERGING_REQUESTS_IF_CROSSING: usize = 64;

/// Lays out the faces whose layouts are out of date, and then those whose edges a neighbour has split. Stops early
/// if the body has more than `max_cells` cells.
pub(super) fn lay_out_faces(
    topology: &mut VirtualTopology,
    layouts: &mut [FaceLayout],
    fitter: &PatchFitter,
    strategies: &[Strategy],
    max_cells: usize,
) {
    let needs_layout = layouts.iter().map(|layout| !layout.is_current).collect();
    let mut splitter = Splitter::new(topology, needs_layout, fitter.tolerance);
    splitter.split_until_fittable(topology, fitter, strategies);

    let mut last_request_counts = vec![0; layouts.len()];
    for round in 0..=MAX_ROUNDS {
        // The split points are fixed during this phase, so the faces are independent of each other.
        let outdated = layouts
            .par_iter_mut()
            .enumerate()
            .filter(|(face, _)| splitter.needs_layout[*face] && topology.faces[*face].is_ok());
        outdated.for_each(|(face, layout)| {
            checkpoint();
            let strategy = Strategy { splits_for_quality: round < QUALITY_ROUNDS, ..strategies[face] };
            *layout = lay_out_face(topology, face, splitter.grid_kinds[face].as_ref(), strategy);
        });
        let cell_count: usize = layouts.iter().map(|layout| layout.cells.len()).sum();
        if cell_count > max_cells || round == MAX_ROUNDS {
            break;
        }

        // Apply the requests of the faces that are converging.
        splitter.needs_layout.fill(false);
        for (face, (layout, last_count)) in layouts.iter_mut().zip(&mut last_request_counts).enumerate() {
            let always_allowed =
                if layout.covers_face { MAX_DIVERGING_REQUESTS } else { MAX_DIVERGING_REQUESTS_IF_CROSSING };
            if round < QUALITY_ROUNDS || layout.split_requests.len() <= always_allowed.max(*last_count) {
                *last_count = layout.split_requests.len();
                let is_last_resort = !layout.covers_face || strategies[face].allows_short_segments();
                for request in layout.split_requests.drain(..) {
                    splitter.split(topology, request, is_last_resort);
                }
            }
        }
        splitter.propagate(topology);
        if !splitter.needs_layout.contains(&true) {
            break;
        }
    }
}
