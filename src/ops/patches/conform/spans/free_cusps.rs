//! Opens the cusps between free edges a little.
//!
//! The two sides of a cusp are fitted with errors that exceed its width, and so may cross. Where a face has neighbours, the
//! tip is then zipped up. On a sheet no other face would cover the tip, but the sides are free to bend apart.

use super::Fitter;
use crate::ops::patches::conform::cell_mesh::{CellMesh, HalfEdge};
use crate::ops::patches::conform::polygon::CUSP_ANGLE;

impl Fitter<'_> {
    /// Gives the sides at such cusps the directions in which they are to bend. `uses` are the half-edges of each side.
    pub(super) fn open_free_cusps(&mut self, mesh: &CellMesh, uses: &[Vec<(usize, usize)>]) {
        for (cell, corner) in mesh.cells.iter().flat_map(|cell| (0..4).map(move |corner| (cell, corner))) {
            // Each half-edge comes with the end of its side that is at the corner, and with its direction from there.
            let legs = [(corner, 1.0), ((corner + 3) % 4, -1.0)].map(|(i, sign)| {
                let half_edge = &cell.half_edges[i];
                (half_edge, usize::from(half_edge.forward != (sign > 0.0)), sign)
            });
            if legs.iter().any(|(half_edge, ..)| uses[half_edge.side].len() > 1) {
                continue;
            }
            let tangents = legs.map(|(half_edge, end, _)| self.shape(half_edge.side).end_tangents[end]);
            if tangents[0].angle(&tangents[1]) < CUSP_ANGLE {
                let plane = &self.topology.face(cell.face).plane;
                for ((&HalfEdge { side, shape, .. }, end, sign), tangent) in legs.into_iter().zip(tangents) {
                    // The tip itself may have no normal.
                    let normal = plane.chart.normal(plane.parameters(shape.path.at(0.5)));
                    let outward = (tangent * sign).cross(&normal).try_normalize(0.0).unwrap_or_default();
                    self.shapes[side].iter_mut().for_each(|shape| shape.end_openings[end] = outward);
                }
            }
        }
    }
}
