//! Fits a spline patch to every block. The tolerance decides their degrees and knots.
//!
//! Each round fits the [sides](side) and then the [patches](patch) whose knots have changed. A span that is too far from
//! its face, too long, or whose normal is off is halved for the next round. Each is fitted on the few knots that it needs
//! itself. The other knots of its [strip](strips) are inserted at the end, which does not change its shape.
//!
//! On a complex body a strip may wind through most faces, and cross itself many times. If each span is to be a Bezier
//! patch, such knots would give many times the patches that are needed. The fitter then gives up knots, and asks for the
//! blocks themselves to be halved where they are poor.

mod forms;
mod net;
mod patch;
mod remedies;
mod side;
mod space;
mod strips;
mod vertex_normals;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(super) use self::patch::Defect;
use self::patch::{Boundary, BoundarySample, FittedPatch};
use self::remedies::Remedies;
use self::side::{SideShape, SideSpline};
use self::space::SplineSpace;
use self::strips::{Needs, Plan, SAME_KNOT, Strip, common_knots, strips};
use self::vertex_normals::VertexNormals;
use super::cell_mesh::{CellMesh, HalfEdge, MeshCell, SideSource, follows_patch_parameter};
use super::polygon::{CUSP_ANGLE, corner_angle, is_face_corner};
use super::settings::{Conforming, SIDE_TOLERANCE_FRACTION};
use super::tiling::{Tile, TileSide, Tiling};
use super::topology::VirtualTopology;
use crate::geom::{Interval, Knots, Surface, Vec3, projected};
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
/// A small side must still keep its shape, so its error is at most this fraction of its length.
const SHAPE_FRACTION: f64 = 0.005;
/// A side is not given more spans than this for the sake of its accuracy.
const MAX_SIDE_SPANS: usize = 2048;
/// Knots are given up if they would make more than this many times the Bezier patches that the blocks ask for themselves,
/// plus [`SPREAD_ALLOWANCE`]. Halving blocks wastes about as many on transitions.
const MAX_SPREAD: usize = 2;
const SPREAD_ALLOWANCE: usize = 300;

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
    shapes: Vec<Option<SideShape>>,
    vertex_normals: VertexNormals,
    needs: Vec<Needs>,
    splines: Vec<Option<SideSpline>>,
    /// Whether each side has been fitted since the patches were.
    has_changed: Vec<bool>,
    spaces: FxHashMap<Vec<u64>, Arc<SplineSpace>>,
    patches: FxHashMap<CellKey, FittedPatch>,
    remedies: FxHashMap<CellKey, Remedies>,
    /// Once knots have been given up, the sides that are to be halved in their place.
    halvings: Option<Vec<(usize, Defect)>>,
}

impl<'a> Fitter<'a> {
    pub fn new(topology: &'a VirtualTopology<'a>, settings: &'a Conforming) -> Self {
        Self {
            topology,
            settings,
            shapes: Vec::new(),
            vertex_normals: VertexNormals::default(),
            needs: Vec::new(),
            splines: Vec::new(),

            has_changed: Vec::new(),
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
                if side_round == MAX_ROUNDS || !self.refine_sides(&strips) {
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
            if round == MAX_ROUNDS || !self.refine_patches(mesh, &is_affordable) {
                break;
            }
        }
        self.halvings.as_mut().map(std::mem::take).unwrap_or_default()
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
            let FittedPatch { ref surface, error, gap, normal_error, cusps, .. } = self.patches[&key(cell)];
            let samples = cell.half_edges.iter().flat_map(|half_edge| &self.spline(half_edge.side).samples);
            let error = samples.map(|sample| sample.error()).fold(error, f64::max);
            let surface = tiling.with_sides(surface, key(cell));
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
        span_count(mesh, planned) > MAX_SPREAD * span_count(mesh, asked) + SPREAD_ALLOWANCE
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

    /// Asks for a knot in each span of a side that is too inaccurate or too long. Returns whether any side
    /// is to be fitted again.
    fn refine_sides(&mut self, strips: &[Strip]) -> bool {
        let mut has_new_needs = false;
        for &(side, _) in strips.iter().flat_map(|strip| &strip.sides) {
            let (shape, spline) = (self.shape(side), self.spline(side));
            let max_error =
                (SIDE_TOLERANCE_FRACTION * self.settings.tolerance).min(SHAPE_FRACTION * shape.length);
            let form = shape.form(spline.is_isoline);

            if shape.has_wrong_form(spline, self.settings) {
                let is_isoline = spline.is_isoline;
                self.splines[side].iter_mut().for_each(|spline| spline.is_outdated = true);
                self.shapes[side].iter_mut().for_each(|shape| shape.give_up_form(is_isoline));
                has_new_needs = true;
                continue;
            }
            let may_improve = form.is_none() && spline.space.span_count() < MAX_SIDE_SPANS;
            let is_poor = |span: &usize| {
                let samples = &spline.samples[spline.space.sites_of_span(*span)];
                let length: f64 =
                    samples.windows(2).map(|pair| (pair[1].fitted - pair[0].fitted).norm()).sum();
                let is_inaccurate = may_improve && samples.iter().any(|sample| sample.error() > max_error);
                length > self.settings.max_size * (1.0 + crate::geom::ROUND_OFF)
                    || is_inaccurate && spline.space.span(*span).length() >= Defect::Distance.limits().0
            };
            let knots: Vec<f64> = (0..spline.space.span_count())
                .filter(is_poor)
                .map(|span| spline.space.span(span).at(0.5))
                .collect();
            let has_own_knots = form.is_some_and(|form| form.curve.knots().breaks().len() > 2);
            let needs_halving = has_own_knots || !knots.is_empty() && shape.length > self.settings.tolerance;
            if let Some(halvings) = &mut self.halvings {
                halvings.extend(needs_halving.then_some((side, Defect::Distance)));
                continue;
            }
            has_new_needs |= !knots.is_empty();
            self.needs[side].knots.extend(knots);
        }
        has_new_needs
    }

    /// Fits the patches that are new or whose sides have changed.
    fn fit_patches(&mut self, mesh: &CellMesh) {
        let is_outdated = |cell: &&MeshCell| {
            cell.half_edges.iter().any(|half_edge| self.has_changed[half_edge.side])
                || !self.patches.contains_key(&key(cell))
        };
        let outdated = Vec::from_iter(mesh.cells.iter().filter(is_outdated));
        let outdated = Vec::from_iter(outdated.into_iter().map(|cell| (cell, self.spaces_of_sides(cell))));
        let fitted: Vec<_> =
            outdated.into_iter().par_map(|(cell, spaces)| (key(cell), self.fit_patch(mesh, cell, spaces)));
        fitted.iter().for_each(|(key, patch)| self.remedies.entry(*key).or_default().record(patch));
        self.patches.extend(fitted);
        self.has_changed.fill(false);
    }

    /// For u and v, the space that holds both of a cell's sides along that: in the patch's direction, and reversed.
    fn spaces_of_sides(&mut self, cell: &MeshCell) -> [[Arc<SplineSpace>; 2]; 2] {
        [0, 1].map(|axis| {
            let knots = common_knots([axis, axis + 2].into_iter().map(|i| {
                let HalfEdge { side, forward, .. } = cell.half_edges[i];
                (self.spline(side).space.knots.clone(), !follows_patch_parameter(i, forward))
            }));
            [knots.clone(), knots.reversed()].map(|knots| self.space(knots))
        })
    }

    fn fit_patch(&self, mesh: &CellMesh, cell: &MeshCell, spaces: [[Arc<SplineSpace>; 2]; 2]) -> FittedPatch {
        checkpoint();
        fn directed<T>(mut values: Vec<T>, index: usize, cell: &MeshCell) -> Vec<T> {
            if !follows_patch_parameter(index, cell.half_edges[index].forward) {
                values.reverse();
            }
            values
        }
        let space_of =
            |i: usize| &spaces[i % 2][usize::from(!follows_patch_parameter(i, cell.half_edges[i].forward))];
        let (plane, polygon) = (&self.topology.face(cell.face).plane, cell.polygon());
        let is_cusp = |i: usize| {
            // At a pole, the plane does not show the angle that the sides have in space.
            let [ahead, back] = [(i, false), ((i + 3) % 4, true)].map(|(i, is_at_end)| {
                let (HalfEdge { side, forward, .. }, leg) =
                    (cell.half_edges[i], |a, b| projected(b) - projected(a));
                match self.spline(side).points[..] {
                    [first, second, ..] if forward != is_at_end => leg(first, second),
                    [.., second, first] => leg(first, second),
                    _ => Vec3::zeros(),
                }
            });
            is_face_corner(&polygon, i) && corner_angle(&polygon, i).min(ahead.angle(&back)) < CUSP_ANGLE
        };
        let boundary = Boundary {
            spaces: [0, 1].map(|axis| spaces[axis][0].clone()),
            points: [0, 1, 2, 3].map(|i| {
                let curve = self.spline(cell.half_edges[i].side).curve().on_finer_knots(&space_of(i).knots);
                directed(curve.points().to_vec(), i, cell)
            }),
            is_smooth: [0, 1, 2, 3].map(|i| self.shape(cell.half_edges[i].side).is_smooth),
            cusps: [0, 1, 2, 3].map(is_cusp),
        };
        let samples_of = |i: usize| {
            let half_edge = cell.half_edges[i];
            let (shape, spline) = (self.shape(half_edge.side), self.spline(half_edge.side));
            let turns = mesh.sides[half_edge.side]
                .ends
                .map(|end| self.vertex_normals.get(cell.face, end).map_or_else(Vec3::zeros, |it| it.turn));
            let samples = shape.samples_in(self.topology, spline, space_of(i));
            let samples = samples.into_iter().zip(&space_of(i).sites).map(|(sample, site)| {
                let [first_share, last_share] = spline.space.end_shares(site.t);
                let position =
                    shape.source.position(self.topology, cell.face, half_edge.coedge, sample.parameter);
                BoundarySample {
                    position,
                    gap: sample.target - plane.point(position),
                    error: sample.fitted - sample.target,
                    turn: turns[0] * first_share + turns[1] * last_share,
                }
            });
            directed(samples.collect(), i, cell)
        };
        FittedPatch::fit(boundary, || [0, 1, 2, 3].map(samples_of), plane, self.settings)
    }

    /// Asks for what would mend the patches' defects. Returns whether any side's needs have changed. The distance gets any
    /// knot that it needs, and the other defects get one on a side if it `is_affordable`.
    fn refine_patches(&mut self, mesh: &CellMesh, is_affordable: &dyn Fn(usize, f64) -> bool) -> bool {
        let mut has_new_needs = false;
        for (cell, defect) in mesh.cells.iter().flat_map(|cell| Defect::ALL.map(|defect| (key(cell), defect)))
        {
            if self.patches[&cell].has(defect) {
                has_new_needs |= self.refine_patch(cell, defect, is_affordable);
            }
        }
        has_new_needs
    }

    /// Asks first for the highest degree, and then for more knots or for halving.
    fn refine_patch(
        &mut self,
        cell: CellKey,
        defect: Defect,
        is_affordable: &dyn Fn(usize, f64) -> bool,
    ) -> bool {
        let (patch, remedies) = (&self.patches[&cell], self.remedies.entry(cell).or_default());
        let (breaks, (min_span, max_spans)) =
            (patch.surface.knots().each_ref().map(Knots::breaks), defect.limits());
        let (mut has_new_needs, mut has_hope) = (false, false);
        let may_help = remedies.may_help(defect);
        for &(axis, span, _) in patch.defects.iter().filter(|found| may_help && found.2 == defect) {
            let (sides, range) =
                ([axis, axis + 2], Interval::new(breaks[axis][span], breaks[axis][span + 1]));
            let is_isoline = |&i: &usize| self.splines[cell[i].0].as_ref().is_some_and(|it| it.is_isoline);
            if defect == Defect::Fold && sides.iter().any(is_isoline) {
                (self.needs[cell[axis].0].new_parameter, has_new_needs) = (true, true);
            } else if patch.surface.degrees()[axis] < self.settings.limits.max_degree {
                (self.needs[cell[axis].0].max_degree, has_new_needs) = (true, true);
            } else if let Some(halvings) = &mut self.halvings {
                halvings
                    .extend(sides.iter().filter(|_| defect != Defect::Fold).map(|&i| (cell[i].0, defect)));
                has_hope = true;
            } else if range.length() >= min_span && patch.span_count() <= max_spans {
                let knots = sides.map(|i| {
                    let ((side, forward), knot) = (cell[i], range.at(0.5));
                    (side, if follows_patch_parameter(i, forward) { knot } else { 1.0 - knot })
                });
                if defect == Defect::Distance || is_affordable(knots[0].0, knots[0].1) {
                    knots
                        .into_iter()
                        .for_each(|(side, knot)| remedies.add_knot(defect, side, knot, &mut self.needs));
                    has_new_needs = true;
                }
                has_hope = true;
            }
        }
        has_new_needs || !has_hope && remedies.give_up(defect, patch, &mut self.needs)
    }
}
