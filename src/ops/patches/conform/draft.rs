//! A body's layout as quadrilaterals that have no patches yet, and the choice between the two styles of blocks.

use super::blocks::{Graph, Style, lay_out_blocks};
use super::cell_mesh::{CellMesh, MeshCell};
use super::coarsen::coarsen;
use super::patterns::{FOLD_COST, POOR_COST};
use super::polygon::{GOOD_QUALITY, quad_quality};
use super::quads::{make_quadrilaterals, required_halvings};
use super::skew::{skew_price, skewed_area};
use super::strategy::Strategy;
use super::topology::VirtualTopology;
use super::transitions::into_cells;

/// The structured style is tried too if the lean one gives at most this many blocks. On larger bodies it hardly ever wins.
const MAX_BLOCKS_FOR_STRUCTURE: usize = 250;
/// A solver is held back by its worst patch. So a layout costs more by this fraction of what that lacks of a good quality.
const WORST_CELL_WEIGHT: f64 = 0.5;

pub(super) struct Draft<'a> {
    blocks: Graph<'a>,
    /// For each face, whether it has its blocks. If not, it has an unstructured layout.
    pub is_gridded: Vec<bool>,
    pub mesh: CellMesh,
    /// For each face, whether the mesh covers it.
    pub is_covered: Vec<bool>,
}

impl<'a> Draft<'a> {
    /// The cheaper layout of a body. Unless it is `with_blocks`, every face gets an unstructured one.
    pub fn new(topology: &'a VirtualTopology<'a>, with_blocks: bool) -> Self {
        let in_style = |style: Style| {
            let (mut blocks, mut is_gridded) =
                (Graph::new(topology, style), vec![with_blocks; topology.faces.len()]);
            lay_out_blocks(&mut blocks, &mut is_gridded);
            let mut draft = Self { blocks, is_gridded, mesh: CellMesh::default(), is_covered: Vec::new() };
            draft.redraw(&vec![Strategy::default(); topology.faces.len()]);
            draft
        };
        let mut lean = in_style(Style::Lean);
        coarsen(&mut lean.mesh, topology, &lean.is_gridded);

        if !with_blocks || lean.mesh.cells.len() > MAX_BLOCKS_FOR_STRUCTURE {
            return lean;
        }
        let (structured, price) =
            (in_style(Style::Structured), skew_price(&mut lean.mesh.cells.iter().map(MeshCell::polygon)));
        if structured.cost(price) <= lean.cost(price) { structured } else { lean }
    }

    /// Makes the mesh anew. A face that has failed gives up its blocks, and all others keep theirs. It is not coarsened, since
    /// that would change the faces that have succeeded.
    pub fn redraw(&mut self, strategies: &[Strategy]) {
        for (face, is_gridded) in self.is_gridded.iter_mut().enumerate() {
            if strategies[face].is_retry() && std::mem::take(is_gridded) {
                self.blocks.remove_cuts(face);
            }
        }
        let topology = self.blocks.topology;
        (self.mesh, self.is_covered) =
            into_cells(self.blocks.clone(), &self.is_gridded, strategies, topology.tolerance);
        let is_halved = required_halvings(&self.mesh, strategies);
        make_quadrilaterals(&mut self.mesh, topology, is_halved);
    }

    /// The faces that the mesh does not cover.
    pub fn uncovered(&self) -> impl Iterator<Item = usize> {
        (0..self.is_covered.len()).filter(|&face| !self.is_covered[face])
    }

    /// In patches. A face that is not covered costs a retry of the whole body.
    fn cost(&self, skew_price: f64) -> f64 {
        let of_cell = |cell: &MeshCell| {
            let quad = cell.polygon();
            match quad_quality(&quad) {
                ..=0.0 => FOLD_COST,
                quality => {
                    1.0 + POOR_COST * (1.0 - quality / GOOD_QUALITY).max(0.0).powi(2)
                        + skew_price * skewed_area(&quad)
                }
            }
        };
        let shortfall = (GOOD_QUALITY - self.mesh.worst_quality().max(0.0)).max(0.0);
        self.mesh.cells.iter().map(of_cell).sum::<f64>() * (1.0 + WORST_CELL_WEIGHT * shortfall)
            + (FOLD_COST + self.mesh.cells.len() as f64) * self.uncovered().count() as f64
    }
}
