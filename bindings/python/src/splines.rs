//! A document's curves and NURBS patches as rows for Python.

use cadconv::{Colour, Equation, NurbsPatch, SplineCurve};

use crate::document::{Rgba, place_in_input};
use crate::geom::{CurveData, SurfaceData, curve_data, surface_data};

/// Part, name, source and colour.
type Origin = (usize, String, Option<String>, Rgba);
pub type CurveRow = (Origin, CurveData);
/// The neighbour's patch and side, and whether its parameter is reversed.
type NeighbourRow = Option<(usize, usize, bool)>;
/// Scaled Jacobian, error, kink, aspect ratio, whether it has a cusp, and whether it is singular.
type QualityRow = (f64, f64, f64, f64, bool, bool);
/// The second entry is the number of the placed body.
pub type NurbsPatchRow = (Origin, usize, SurfaceData, [NeighbourRow; 4], QualityRow);
/// Name, source, ends, origin, axes, terms and error.
pub type EquationRow =
    (String, Option<String>, [[f64; 3]; 2], [f64; 3], [[f64; 3]; 2], Vec<(f64, [usize; 2])>, f64);

pub fn curve_row(curve: SplineCurve) -> CurveRow {
    let origin =
        (curve.part.index(), curve.name, place_in_input(curve.source), curve.colour.map(Colour::rgba));
    (origin, curve_data(&curve.nurbs))
}

pub fn nurbs_patch_row(patch: NurbsPatch) -> NurbsPatchRow {
    let record = patch.record;
    (
        (patch.part.index(), record.name, record.source, patch.colour.map(Colour::rgba)),
        patch.body,
        surface_data(&patch.surface),
        record.neighbours.map(|side| side.map(|other| (other.patch, other.side, other.reversed))),
        (
            record.scaled_jacobian,
            record.error,
            record.kink,
            record.aspect_ratio,
            record.has_cusp,
            record.is_singular,
        ),
    )
}

pub fn equation_row(equation: Equation) -> EquationRow {
    let terms = equation.terms.iter().map(|term| (term.coefficient, term.powers)).collect();
    (equation.name, equation.source, equation.ends, equation.origin, equation.axes, terms, equation.error)
}
