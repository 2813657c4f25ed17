//! Fits a spline patch to every block. The tolerance decides their degrees and knots.
//!
//! Each round fits the [sides](side) and then the [patches](patch) whose knots have changed, and mends their [kinks]. A span
//! that is too far from its face, too long, or still kinked is halved for the next round. Each patch is fitted on the few
//! knots that it needs itself. The other knots of its [strip](strips) are inserted at the end, which does not change its shape.
//!
//! On a complex body a strip may wind through most faces, and cross itself many times. If each span is to be a Bezier
//! patch, such knots would give many times the patches that are needed. The fitter then gives up knots, and asks for the
//! blocks themselves to be halved where they are poor.

mod boundary;
mod forms;
mod free_cusps;
mod kinks;
mod net;
mod patch;
mod refine;
mod remedies;
mod side;
mod space;
mod strips;
mod vertex_normals;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(super) use self::patch::Defect;
use self::patch::FittedPatch;
use self::remedies::Remedies;
use self::side::{SideShape, SideSpline};
use self::space::SplineSpace;
use self::strips::{Needs, Plan, SAME_KNOT, Strip, strips};
use self::vertex_normals::VertexNormals;
use super::cell_mesh::{CellMesh, MeshCell, SideSource};
use super::settings::Conforming;
use super::tiling::{Tile, TileSide, Tiling};
use super::topology::VirtualTopology;
use crate::geom::{Knots, Surface};
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;

/// Patches are fitted in at most this many rounds, and before each the sides in at most as many.
const MAX_ROUNDS: usize = 24;
/// Knots for the normal and against folds run through the whole body like any others, but the tolerance does not need
/// them. They are added only in this many first rounds,
const MAX_OPTIONAL_ROUNDS: usize = 10;
/// and while the body has at most this many spans for each block, plus [`SPAN_ALLOWANCE`].
const MAX_SPANS_PER_BLOCK: usize = 16;
const SPAN_ALLOWANCE: usize = 4000;
/// Knots are given up if they would make more than this many times the Bezier patches that the blocks ask for themselves,
/// plus an allowance. Halving blocks wastes about as many on transitions.
const MAX_SPREAD: usize = 2;

/// The sides of a cell in their order, by which its patch is found again.
type CellKey = [(usize, bool); 4];

fn key(cell: &MeshCell) -> CellKey {
    std::array::from_fn(|i| (cell.half_edges[i].side, cell.half_edges[i].forward))
}

/// The number of spans of all cells, given that of each side.
fn span_count(mesh: &CellMesh, of_side: impl Fn(usize) -> usize) -> usize {
    let of_cell = |cell: &MeshCell| {
        let [bottom, right, top, left] = key(cell).map(|(side, _)| of_side(side));
        bottom.max(top) * right.max(left)
    };
    mesh.cells.iter().map(of_cell).sum()
}

/// The splines of a mesh's sides and cells. Those that stay the same when the mesh changes are not fitted again.
pub(super) struct Fitter<'a> {
    topology: &'a VirtualTopology<'a>,
    settings: &'a Conforming,
    /// See [`MAX_SPREAD`].
    spread_allowance: usize,
    /// No more knots are added once the patches need this many spans in all.
    max_spans: usize,
    shapes: Vec<Option<SideShape>>,
    vertex_normals: VertexNormals,
    needs: Vec<Needs>,
    splines: Vec<Option<SideSpline>>,
    /// Whether each side has been fitted since the patches were.
    has_changed: Vec<bool>,
    /// Whether the patches meet at each side with a kink, or may do so once they are accurate.
    is_kinked: Vec<bool>,
    spaces: FxHashMap<Vec<u64>, Arc<SplineSpace>>,
    patches: FxHashMap<CellKey, FittedPatch>,
    remedies: FxHashMap<CellKey, Remedies>,
    /// Once knots have been given up, the sides that are to be halved in their place.
    halvings: Option<Vec<(usize, Defect)>>,
}

impl<'a> Fitter<'a> {
    pub fn new(
        topology: &'a VirtualTopology<'a>,
        settings: &'a Conforming,
        spread_allowance: usize,
        max_spans: usize,
    ) -> Self {
        Self {
            topology,
            settings,
            spread_allowance,
            max_spans,
            shapes: Vec::new(),
            vertex_normals: VertexNormals::default(),
            needs: Vec::new(),
            splines: Vec::new(),
            has_changed: Vec::new(),
            is_kinked: Vec::new(),
            spaces: FxHashMap::default(),
            patches: FxHashMap::default(),
            remedies: FxHashMap::default(),
            halvings: None,
        }
    }

    /// Gives every cell a patch, and returns the sides that should be halved to make those accurate, each with the defect
    /// that this would mend. All cells must be quadrilaterals.
    pub fn fit(&mut self, mesh: &CellMesh) -> Vec<(usize, Defect)> {
        self.update_shapes(mesh);
        let strips = strips(mesh);
        for round in 1..=MAX_ROUNDS {
            for side_round in 1..=MAX_ROUNDS {
                let plans = self.plans(&strips);
                if self.halvings.is_none()
                    && !self.settings.has_many_spans
                    && self.spreads_too_far(mesh, &strips, &plans)
                {
                    self.halvings = Some(Vec::new());
                    self.needs.iter_mut().for_each(|needs| needs.knots.clear());
                }
                self.fit_sides(&strips, &plans);
                if side_round == MAX_ROUNDS || self.is_exhausted(mesh) || !self.refine_sides(&strips) {
                    break;
                }
            }
            self.fit_patches(mesh);
            let breaks = self.strip_breaks(&strips, &self.plans(&strips));
            let spans = span_count(mesh, |side| breaks[side].len() - 1);
            let has_room = round <= MAX_OPTIONAL_ROUNDS
                && spans <= MAX_SPANS_PER_BLOCK * mesh.cells.len() + SPAN_ALLOWANCE;
            // A knot that a side's strip has already costs nothing.
            let is_affordable = |side: usize, knot: f64| {
                has_room || breaks[side].iter().any(|it| (it - knot).abs() <= SAME_KNOT)
            };
            if round == MAX_ROUNDS || self.is_exhausted(mesh) || !self.refine_patches(mesh, &is_affordable) {
                break;
            }
        }
        self.halvings.as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// Whether the patches have all the spans that they may have.
    pub fn is_exhausted(&self, mesh: &CellMesh) -> bool {
        span_count(mesh, |side| self.spline(side).space.span_count()) > self.max_spans
    }

    /// Whether a cell's patch is free of folds.
    pub fn is_regular(&self, cell: &MeshCell) -> bool {
        self.patches[&key(cell)].is_regular
    }

    /// The length of a side that is in use.
    pub fn length(&self, side: usize) -> f64 {
        self.shape(side).length
    }

    /// The patches and sides on the knots of their whole strips.
    pub fn tiling(&self, mesh: &CellMesh) -> Tiling {
        let mut sides = Vec::from_iter(mesh.sides.iter().map(|_| None));
        for strip in strips(mesh) {
            let knots = strip.knots(|side| self.spline(side).space.knots.clone());
            let both_ways = [knots.clone(), knots.reversed()];
            for &(side, is_reversed) in &strip.sides {
                let curve = self.spline(side).curve().on_finer_knots(&both_ways[usize::from(is_reversed)]);
                sides[side] = Some(TileSide { ends: mesh.sides[side].ends, curve });
            }
        }
        let mut tiling = Tiling { sides, vertices: mesh.vertices.clone(), tiles: Vec::new() };
        let tile = |cell: &MeshCell| {
            checkpoint();
            let FittedPatch { ref net, error, gap, normal_error, cusps, .. } = self.patches[&key(cell)];
            let samples = cell.half_edges.iter().flat_map(|half_edge| &self.spline(half_edge.side).samples);
            let error = samples.map(|sample| sample.error()).fold(error, f64::max);
            let surface = tiling.with_sides(&net.surface(), key(cell));
            Tile { face: cell.face, surface, sides: key(cell), error, gap, normal_error, cusps }
        };
        tiling.tiles = mesh.cells.iter().par_map(tile);
        tiling
    }

    fn shape(&self, side: usize) -> &SideShape {
        self.shapes[side].as_ref().expect("every side in use has a shape")
    }

    fn spline(&self, side: usize) -> &SideSpline {
        self.splines[side].as_ref().expect("sides are fitted before patches")
    }

    /// Examines the sides that are new, or that have moved.
    fn update_shapes(&mut self, mesh: &CellMesh) {
        let (count, uses) = (mesh.sides.len(), mesh.half_edges_by_side());
        self.shapes.resize_with(count, || None);
        self.splines.resize_with(count, || None);
        self.needs.resize(count, Needs::default());
        self.has_changed.resize(count, false);
        self.is_kinked.resize(count, false);
        let (topology, settings) = (self.topology, self.settings);
        self.shapes.iter_mut().zip(&mut self.splines).enumerate().par_for_each(|(index, (shape, spline))| {
            let (source, ends) =
                (mesh.sides[index].source, mesh.sides[index].ends.map(|end| mesh.vertices[end]));
            if !uses[index].is_empty()
                && shape.as_ref().is_none_or(|shape| shape.source != source || shape.ends != ends)
            {
                checkpoint();
                let uses = uses[index]
                    .iter()
                    .map(|&(cell, i)| (mesh.cells[cell].face, mesh.cells[cell].half_edges[i]));
                (*shape, *spline) = (Some(SideShape::new(topology, source, ends, uses, settings)), None);
            }
        });
        self.open_free_cusps(mesh, &uses);
        let shapes = &self.shapes;
        self.vertex_normals
            .update(mesh, topology, |side| shapes[side].as_ref().expect("it has just been made"));
        for (shape, side) in self.shapes.iter_mut().zip(&mesh.sides) {
            if let (Some(shape), SideSource::Interior { face, .. }) = (shape, side.source) {
                shape.end_normals =
                    side.ends.map(|end| self.vertex_normals.get(face, end).map(|it| it.normal));
            }
        }
    }

    fn space(&mut self, knots: Knots) -> Arc<SplineSpace> {
        let key = knots.values().iter().map(|knot| knot.to_bits()).collect();
        self.spaces.entry(key).or_insert_with(|| Arc::new(SplineSpace::new(knots))).clone()
    }

    fn plans(&self, strips: &[Strip]) -> Vec<Plan> {
        let is_spline =
            |&face: &usize| matches!(*self.topology.face(face).plane.chart.surface, Surface::Nurbs(_));
        let plan = |strip: &Strip| {
            strip.plan(|side| self.shape(side), &self.needs, strip.faces.iter().all(is_spline), self.settings)
        };
        strips.iter().map(plan).collect()
    }

    /// For each side, the distinct knots of its whole strip in the side's direction.
    fn strip_breaks(&self, strips: &[Strip], plans: &[Plan]) -> Vec<Arc<[f64]>> {
        let mut of_sides = vec![Arc::default(); self.needs.len()];
        for (strip, plan) in strips.iter().zip(plans) {
            let knots = strip.knots(|side| plan.knots(self.shape(side), &self.needs[side]));
            let breaks: [Arc<[f64]>; 2] = [knots.breaks().into(), knots.reversed().breaks().into()];
            strip
                .sides
                .iter()
                .for_each(|&(side, is_reversed)| of_sides[side] = breaks[usize::from(is_reversed)].clone());
        }
        of_sides
    }

    fn spreads_too_far(&self, mesh: &CellMesh, strips: &[Strip], plans: &[Plan]) -> bool {
        let breaks = self.strip_breaks(strips, plans);
        let planned = |side: usize| breaks[side].len() - 1;
        // The spans for a size limit are even on purpose, so they all count as asked for.
        let asked = |side: usize| match self.settings.max_size.is_finite() {
            true => planned(side),
            false => self.needs[side].span_count(),
        };
        span_count(mesh, planned) > MAX_SPREAD * span_count(mesh, asked) + self.spread_allowance
    }

    /// Fits the sides that have new knots.
    fn fit_sides(&mut self, strips: &[Strip], plans: &[Plan]) {
        let mut outdated = Vec::new();
        for (strip, plan) in strips.iter().zip(plans) {
            for &(side, _) in &strip.sides {
                let knots = plan.knots(self.shape(side), &self.needs[side]);
                let is_isoline = plan.keeps_knots && self.shape(side).isoline_form.is_some();
                if self.splines[side].as_ref().is_none_or(|old| {
                    old.is_outdated || old.space.knots != knots || old.is_isoline != is_isoline
                }) {
                    outdated.push((side, self.space(knots), plan.keeps_knots));
                }
            }
        }
        let fit = |(side, space, keeps_knots): (usize, Arc<SplineSpace>, bool)| {
            checkpoint();
            (side, self.shape(side).fit(self.topology, space, keeps_knots, self.settings.tolerance))
        };
        let fitted: Vec<(usize, SideSpline)> = outdated.into_iter().par_map(fit);
        for (side, spline) in fitted {
            (self.splines[side], self.has_changed[side]) = (Some(spline), true);
        }
    }

    /// Fits the patches that are new or whose sides have changed.
    fn fit_patches(&mut self, mesh: &CellMesh) {
        let is_outdated = Vec::from_iter(mesh.cells.iter().map(|cell| {
            cell.half_edges.iter().any(|half_edge| self.has_changed[half_edge.side])
                || !self.patches.contains_key(&key(cell))
        }));
        let outdated = (0..mesh.cells.len()).filter(|&cell| is_outdated[cell]).map(|cell| &mesh.cells[cell]);
        let outdated = Vec::from_iter(outdated.map(|cell| (cell, self.spaces_of_sides(cell))));
        let fitted: Vec<_> = outdated
            .into_iter()
            .par_map(|(cell, spaces)| (key(cell), self.fit_patch(mesh, cell, spaces, None)));
        fitted.iter().for_each(|(key, patch)| self.remedies.entry(*key).or_default().record(patch));
        self.patches.extend(fitted);
        self.has_changed.fill(false);
        self.mend_kinks(mesh, &is_outdated);
    }
}
