//! Converts a mesh of polygonal cells to a mesh of quadrilaterals.

use super::cell_mesh::{CellMesh, MeshCell};
use super::fill::fill_cells;
use super::parity::make_cells_even;
use super::plane::Metric;
use super::polygon::{corner_angle, is_face_corner};
use super::skew::skew_price;
use super::smooth::smooth;
use super::split_points::split_fractions;
use super::strategy::Strategy;
use super::topology::VirtualTopology;

/// A corner of a face that is sharper than this angle, in radians, must not be divided between two patches.
const SHARP_CORNER_ANGLE: f64 = 0.3;

/// For each side of a new mesh, whether it must be halved regardless of parity.
pub(super) fn required_halvings(mesh: &CellMesh, strategies: &[Strategy]) -> Vec<bool> {
    let mut is_halved = vec![false; mesh.sides.len()];
    for cell in &mesh.cells {
        let polygon = cell.polygon();
        let must_stay_whole = |corner: usize| {
            is_face_corner(&polygon, corner) && corner_angle(&polygon, corner) < SHARP_CORNER_ANGLE
                || matches!(polygon[corner].metric, Metric::Polar(_))
        };
        // Halving all sides of a triangle gives three quadrilaterals, each of which has one of its corners undivided.
        if strategies[cell.face].halves_all_sides() || polygon.len() == 3 && (0..3).any(must_stay_whole) {
            cell.half_edges.iter().for_each(|half_edge| is_halved[half_edge.side] = true);
        }
    }
    is_halved
}

/// Halves the sides marked in `is_halved`, and splits as many others as are needed to fill every cell with quadrilaterals.
/// Then smooths the result.
pub(super) fn make_quadrilaterals(mesh: &mut CellMesh, topology: &VirtualTopology, mut is_halved: Vec<bool>) {
    let (is_required, skew_price) =
        (is_halved.clone(), skew_price(&mut mesh.cells.iter().map(MeshCell::polygon)));
    make_cells_even(mesh, topology, &mut is_halved, skew_price);
    let fractions = split_fractions(mesh, &is_halved, &is_required, skew_price);
    fill_cells(mesh, topology, &fractions, skew_price);
    smooth(mesh, topology, skew_price);
}
