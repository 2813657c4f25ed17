//! What a cell costs in a finished layout. The unit is one patch.

use std::f64::consts::FRAC_PI_2;

use super::editor::Cell;
use crate::geom::Interval;
use crate::ops::patches::conform::cell_mesh::Grid;
use crate::ops::patches::conform::patterns::{FOLD_COST, POOR_COST, TARGET_QUALITY};
use crate::ops::patches::conform::plane::LayoutPlane;
use crate::ops::patches::conform::polygon::{GOOD_QUALITY, PolygonSide, RISKY_QUALITY, quad_quality};
use crate::ops::patches::conform::skew::{SKEWED_SINES, skewed_area};

/// A triangle is half of a patch that may still be saved.
const TRIANGLE_COST: f64 = 0.5;
/// The cost of a quadrilateral's shape rises to this as its quality falls from good to 0.
const SHAPE_COST: f64 = 2.0;
/// A cell lies between parameter lines if its sides leave those by less than this fraction of its extent.
const ALIGNED_FRACTION: f64 = 1e-5;
/// On a free form no cell is exact in any case, so it need only follow them to this fraction.
const NEARLY_ALIGNED_FRACTION: f64 = 0.02;
/// A cell across the parameter lines of a curved face is not exact, and needs knots. It costs this much more,
const SLANT_COST: f64 = 1.0;
/// or this much on a ridge,
const RIDGE_SLANT_COST: f64 = 3.0;
/// and this much for each right angle by which the surface turns in it.
const TURN_COST: f64 = 1.5;

pub(super) fn cell_cost(cell: &Cell, plane: &LayoutPlane, skew_price: f64) -> f64 {
    let Some(quad) = cell.quad() else { return if cell.corners.is_empty() { 0.0 } else { TRIANGLE_COST } };
    let quality = quad_quality(&quad);
    if quality < RISKY_QUALITY || quality.is_nan() {
        return FOLD_COST;
    }
    let mut cost = 1.0 + SHAPE_COST * (1.0 - quality / GOOD_QUALITY).max(0.0).powi(2);
    if quality < TARGET_QUALITY {
        cost += POOR_COST * (1.5 - quality / TARGET_QUALITY);
    }
    if quality < SKEWED_SINES.max {
        cost += skew_price * skewed_area(&quad);
    }
    if plane.is_flat() || is_aligned(&quad, plane, ALIGNED_FRACTION) {
        return cost;
    }
    if plane.has_parameter_grid() {
        cost += if cell.grid == Grid::Ridge { RIDGE_SLANT_COST } else { SLANT_COST };
    }
    cost + TURN_COST * widest_turn(&quad, plane) / FRAC_PI_2
}

/// Whether a new cell should not be made at any gain. A solver is held back by its worst patch, so a mesh that
/// `is_all_good` stays so. And across the parameter lines of a free form, a larger cell may need any number of spans.
pub(super) fn is_forbidden(cell: &Cell, plane: &LayoutPlane, is_all_good: bool) -> bool {
    cell.quad().is_some_and(|quad| {
        plane.chart.surface.is_free_form() && !is_aligned(&quad, plane, NEARLY_ALIGNED_FRACTION)
            || is_all_good && quad_quality(&quad) < GOOD_QUALITY
    })
}

/// Whether each side keeps to a parameter line, within a fraction of the quadrilateral's extent across that.
fn is_aligned(quad: &[PolygonSide; 4], plane: &LayoutPlane, fraction: f64) -> bool {
    let limits = [0, 1]
        .map(|axis| fraction * Interval::around(quad.iter().map(|side| side.path.start()[axis])).length());
    let follows_line = |PolygonSide { path, .. }: &PolygonSide| {
        (0..2)
            .any(|axis| path.control_points().all(|point| (point - path.start())[axis].abs() <= limits[axis]))
    };
    plane.has_parameter_grid() && quad.iter().all(follows_line)
}

/// The largest angle between the surface's normals at two corners.
fn widest_turn(quad: &[PolygonSide; 4], plane: &LayoutPlane) -> f64 {
    let normals = quad.each_ref().map(|side| plane.chart.normal(plane.parameters(side.path.start())));
    let cosines = (1..4).flat_map(|i| (0..i).map(move |j| normals[i].dot(&normals[j])));
    cosines.fold(1.0, f64::min).max(-1.0).acos()
}
