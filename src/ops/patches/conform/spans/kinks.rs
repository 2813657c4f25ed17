//! Removes the kinks that are left between neighbouring patches, by turning each towards the other.
//!
//! A patch is first fitted to the normals of its surface. That fails where those change faster than its spans can follow,
//! or where the patch is sheared or must leave the surface to reach an edge. But two patches meet smoothly as long as their
//! normals agree with each other. The control points beside their common side are moved by as little as gives that, and the
//! moves are kept if the patches are still accurate and free of folds.
//!
//! The angles are linearised, and the least moves that keep them within their limits are found by Hildreth's method. The
//! limits are soft, since near a corner the sides alone decide the angle.

use rustc_hash::FxHashMap;

use super::net::ControlNet;
use super::patch::{Defect, FittedPatch};
use super::strips::common_knots;
use super::{CellKey, Fitter, key};
use crate::geom::{Interval, Vec3};
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;
use crate::ops::patches::conform::cell_mesh::{CellMesh, follows_patch_parameter};
use crate::ops::patches::conform::quality::is_kink;

/// The angle is measured at these fractions of each span. They keep off the corners, where a patch may have no normal.
const PROBES: [f64; 9] = [0.005, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.995];
/// A side is kinked if an angle there exceeds this fraction of the limit, which leaves room for peaks between the probes.
const KINKED_FRACTION: f64 = 0.9;
/// Its angles are then brought to this fraction.
const TARGET_FRACTION: f64 = 0.65;
/// Missing that by this fraction of the limit is as bad as moving a control point by the tolerance.
const SOFTNESS: f64 = 0.2;
/// How readily a patch moves, by the number of times that its moves have spoilt it.
const MOBILITIES: [f64; 3] = [1.0, 0.02, 0.0];
/// The moves are worked out at most this many times, each time with less mobility for the patches that were spoilt.
const MAX_TRIALS: usize = 3;
/// In each, the angles are linearised this many times,
const LINEARISATIONS: usize = 2;
/// and then visited at most this many times.
const MAX_SWEEPS: usize = 60;
/// A patch within this fraction of the tolerance from its face is exact, and stays so.
const EXACT_FRACTION: f64 = 1e-6;

/// A side across which the source is smooth.
struct Interface {
    /// Its two cells, each with the index of its half-edge.
    uses: [(usize, usize); 2],
    /// Parameters in the side's direction, each with the largest angle that it should have.
    probes: Vec<(f64, f64)>,
}

/// The linearised angle at a probe.
struct Constraint {
    /// The angle if nothing is moved.
    angle: f64,
    limit: f64,
    /// Its gradient for each control point that can move: that point's index, and its mobility.
    gradients: Vec<(usize, f64, Vec3)>,
    multiplier: f64,
}

impl Fitter<'_> {
    /// Mends the kinks along the sides of patches that have just been fitted, and notes which sides still have one.
    pub(super) fn mend_kinks(&mut self, mesh: &CellMesh, is_new: &[bool]) {
        let uses = mesh.half_edges_by_side();
        let patch = |cell: usize| &self.patches[&key(&mesh.cells[cell])];
        let is_final = |cell: usize| patch(cell).is_regular && !patch(cell).has(Defect::Distance);
        let is_interface = |side: usize| uses[side].len() == 2 && self.shape(side).is_smooth;

        // Measure the sides whose patches have changed. One whose patch will change again counts as kinked for now.
        let sides =
            (0..uses.len()).filter(|&side| is_interface(side) && uses[side].iter().any(|it| is_new[it.0]));
        let examine = |side: usize| {
            let [first, second] = [uses[side][0], uses[side][1]];
            if !is_final(first.0) || !is_final(second.0) {
                return (side, true, None);
            }
            let is_curved = patch(first.0).normal_error + patch(second.0).normal_error > 0.0;
            let measured = is_curved.then(|| self.interface(mesh, [first, second]));
            measured.map_or((side, false, None), |(interface, is_kinked, is_mendable)| {
                (side, is_kinked, is_mendable.then_some(interface))
            })
        };
        let examined = Vec::from_iter(sides).into_iter().par_map(examine);

        // The patches beside a kink may move. Their other smooth sides must then not get worse.
        let mut movable: FxHashMap<usize, usize> = FxHashMap::default();
        for &(cell, _) in examined.iter().flat_map(|it| &it.2).flat_map(|interface| &interface.uses) {
            if patch(cell).error.max(patch(cell).gap) > EXACT_FRACTION * self.settings.tolerance {
                movable.insert(cell, 0);
            }
        }
        let mut affected =
            Vec::from_iter(movable.keys().flat_map(|&cell| key(&mesh.cells[cell])).map(|it| it.0));
        affected.retain(|&side| is_interface(side) && uses[side].iter().all(|it| is_final(it.0)));
        affected.sort_unstable();
        affected.dedup();
        let measure = |fitter: &Self| {
            affected.iter().par_map(|&side| fitter.interface(mesh, [uses[side][0], uses[side][1]]))
        };
        let interfaces = Vec::from_iter(measure(self).into_iter().map(|it| it.0));
        examined.into_iter().for_each(|(side, is_kinked, _)| self.is_kinked[side] = is_kinked);

        let moved = self.moved_patches(mesh, &interfaces, movable);
        self.patches.extend(moved);
        for (&side, (_, is_kinked, _)) in affected.iter().zip(measure(self)) {
            self.is_kinked[side] = is_kinked;
        }
    }

    /// The probes of a side, whether it is kinked, and whether that is to be mended. The source's own creases are not.
    fn interface(&self, mesh: &CellMesh, uses: [(usize, usize); 2]) -> (Interface, bool, bool) {
        checkpoint();
        let patches = uses.map(|(cell, _)| &self.patches[&key(&mesh.cells[cell])]);
        let knots = [0, 1].map(|k| {
            let (cell, i) = uses[k];
            let is_reversed = !follows_patch_parameter(i, mesh.cells[cell].half_edges[i].forward);
            (patches[k].net.spaces[i % 2].knots.clone(), is_reversed)
        });
        let breaks = common_knots(knots.into_iter()).breaks();
        let spans = breaks.windows(2).map(|pair| Interval::new(pair[0], pair[1]));
        let parameters = spans.flat_map(|span| PROBES.map(|t| span.at(t)));
        let nets = patches.map(|patch| &patch.net);
        let mut probes = Vec::from_iter(parameters.map(|t| (t, angle_at(mesh, uses, nets, t).0.abs())));

        let largest = probes.iter().map(|probe| probe.1).fold(0.0, f64::max);
        let is_kinked = largest > KINKED_FRACTION * self.settings.max_kink;
        let is_cut = mesh.cells[uses[0].0].face == mesh.cells[uses[1].0].face;
        let is_mendable =
            is_kinked && is_kink(largest, is_cut, patches[0].normal_error + patches[1].normal_error);
        let target = TARGET_FRACTION * self.settings.max_kink;
        probes.iter_mut().for_each(|probe| probe.1 = if is_mendable { target } else { probe.1.max(target) });
        (Interface { uses, probes }, is_kinked, is_mendable)
    }

    /// The patches that have been moved and are still good. `failures` has a 0 for each cell that may move.
    fn moved_patches(
        &mut self,
        mesh: &CellMesh,
        interfaces: &[Interface],
        mut failures: FxHashMap<usize, usize>,
    ) -> Vec<(CellKey, FittedPatch)> {
        let mut good = Vec::new();
        for _ in 0..MAX_TRIALS {
            let nets = Vec::from_iter(
                self.moved_nets(mesh, interfaces, &failures)
                    .into_iter()
                    .map(|(cell, net)| (cell, net, self.spaces_of_sides(&mesh.cells[cell]))),
            );
            let count = nets.len();
            let measured = nets.into_iter().par_map(|(cell, net, spaces)| {
                (cell, self.fit_patch(mesh, &mesh.cells[cell], spaces, Some(net)))
            });
            good.clear();
            for (cell, patch) in measured {
                match patch.is_regular && !patch.has(Defect::Distance) {
                    true => good.push((key(&mesh.cells[cell]), patch)),
                    false => *failures.entry(cell).or_default() += 1,
                }
            }
            if good.len() == count {
                break;
            }
        }
        good
    }

    /// The nets that change when the angles at some interfaces are brought within their limits.
    fn moved_nets(
        &self,
        mesh: &CellMesh,
        interfaces: &[Interface],
        failures: &FxHashMap<usize, usize>,
    ) -> Vec<(usize, ControlNet)> {
        // The moves of all control points are in one list, in which each movable cell has a range.
        let original = |cell: usize| &self.patches[&key(&mesh.cells[cell])].net;
        let (mut moves, mut firsts) = (Vec::new(), FxHashMap::default());
        for &cell in failures.keys() {
            firsts.insert(cell, moves.len());
            moves.resize(moves.len() + original(cell).points.len(), Vec3::zeros());
        }
        let moved = |cell: usize, moves: &[Vec3]| {
            let mut net = original(cell).clone();
            let changes = firsts.get(&cell).map_or(&[][..], |&first| &moves[first..]);
            net.points.iter_mut().zip(changes).for_each(|(point, change)| *point += change.push(0.0));
            net
        };

        let softness = (SOFTNESS * self.settings.max_kink / self.settings.tolerance).powi(2);
        for _ in 0..LINEARISATIONS {
            let linearise = |Interface { uses, probes }: &Interface| {
                checkpoint();
                let nets = uses.map(|(cell, _)| moved(cell, &moves));
                let constraint = |&(t, limit): &(f64, f64)| {
                    let (mut angle, of_nets) = angle_at(mesh, *uses, nets.each_ref(), t);
                    let mut gradients = Vec::new();
                    for (&(cell, _), of_net) in uses.iter().zip(of_nets) {
                        let Some(first) = firsts.get(&cell) else { continue };
                        for (point, gradient) in of_net {
                            angle -= gradient.dot(&moves[first + point]);
                            gradients.push((first + point, MOBILITIES[failures[&cell]], gradient));
                        }
                    }
                    Constraint { angle, limit, gradients, multiplier: 0.0 }
                };
                Vec::from_iter(probes.iter().map(constraint))
            };
            let constraints = interfaces.iter().par_flat_map(linearise);
            moves = least_moves(constraints, moves.len(), softness);
        }
        let has_moved = |cell: &usize| {
            moves[firsts[cell]..][..original(*cell).points.len()]
                .iter()
                .any(|change| *change != Vec3::zeros())
        };
        failures.keys().copied().filter(has_moved).map(|cell| (cell, moved(cell, &moves))).collect()
    }
}

/// The signed angle between two patches at a parameter of their common side, and for each net the gradients of that angle
/// with respect to its interior control points. It is 0 where a patch has no normal.
fn angle_at(
    mesh: &CellMesh,
    uses: [(usize, usize); 2],
    nets: [&ControlNet; 2],
    t: f64,
) -> (f64, [Vec<(usize, Vec3)>; 2]) {
    let [first, second] = [0, 1].map(|k| {
        let (cell, i) = uses[k];
        let is_forward = follows_patch_parameter(i, mesh.cells[cell].half_edges[i].forward);
        nets[k].on_side(i, if is_forward { t } else { 1.0 - t })
    });
    let tangent = first.tangent.normalize();
    let [first_conormal, second_conormal] =
        [&first, &second].map(|at| at.inward - tangent * tangent.dot(&at.inward));
    let angle =
        second_conormal.cross(&first_conormal).dot(&tangent).atan2(-first_conormal.dot(&second_conormal));

    // Each conormal turns about the tangent by its change across itself, over its length.
    let turns = [(first_conormal, -1.0), (second_conormal, 1.0)]
        .map(|(conormal, sign)| tangent.cross(&conormal) * (sign / conormal.norm_squared()));
    if !(angle + turns[0].sum() + turns[1].sum()).is_finite() {
        return (0.0, Default::default());
    }
    let gradients = [(first, turns[0]), (second, turns[1])]
        .map(|(at, turn)| at.influences.into_iter().map(|(point, factor)| (point, turn * factor)).collect());
    (angle, gradients)
}

/// The `count` moves that minimise their squares over their mobilities, plus the squares of what the angles exceed their
/// limits by over the `softness`. Each step solves for one constraint's multiplier.
fn least_moves(mut constraints: Vec<Constraint>, count: usize, softness: f64) -> Vec<Vec3> {
    let mut moves = vec![Vec3::zeros(); count];
    for _ in 0..MAX_SWEEPS {
        checkpoint();
        for Constraint { angle, limit, gradients, multiplier } in &mut constraints {
            let now = *angle
                + gradients.iter().map(|(point, _, gradient)| gradient.dot(&moves[*point])).sum::<f64>();
            if *multiplier == 0.0 && now.abs() <= *limit {
                continue;
            }
            let response: f64 =
                gradients.iter().map(|(_, mobility, gradient)| mobility * gradient.norm_squared()).sum();
            let released = now + response * *multiplier;
            let wanted = (released.abs() - *limit).max(0.0).copysign(released) / (response + softness);
            let change = wanted - std::mem::replace(multiplier, wanted);
            gradients
                .iter()
                .for_each(|(point, mobility, gradient)| moves[*point] -= gradient * (mobility * change));
        }
    }
    moves
}
