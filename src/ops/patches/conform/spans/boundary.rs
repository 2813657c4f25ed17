//! Gathers a cell's four fitted sides into the boundary of its patch: in the patch's directions, and on common knots.

use std::sync::Arc;

use super::Fitter;
use super::net::ControlNet;
use super::patch::{Boundary, BoundarySample, FittedPatch};
use super::space::SplineSpace;
use super::strips::common_knots;
use crate::geom::{Vec3, projected};
use crate::model::interrupt::checkpoint;
use crate::ops::patches::conform::cell_mesh::{CellMesh, HalfEdge, MeshCell, follows_patch_parameter};
use crate::ops::patches::conform::polygon::{CUSP_ANGLE, corner_angle, is_face_corner};

impl Fitter<'_> {
    /// For u and v, the space that holds both of a cell's sides along that: in the patch's direction, and reversed.
    pub(super) fn spaces_of_sides(&mut self, cell: &MeshCell) -> [[Arc<SplineSpace>; 2]; 2] {
        [0, 1].map(|axis| {
            let knots = common_knots([axis, axis + 2].into_iter().map(|i| {
                let HalfEdge { side, forward, .. } = cell.half_edges[i];
                (self.spline(side).space.knots.clone(), !follows_patch_parameter(i, forward))
            }));
            [knots.clone(), knots.reversed()].map(|knots| self.space(knots))
        })
    }

    /// `spaces` are those from [`spaces_of_sides`](Self::spaces_of_sides). A net that is `given` is only measured.
    pub(super) fn fit_patch(
        &self,
        mesh: &CellMesh,
        cell: &MeshCell,
        spaces: [[Arc<SplineSpace>; 2]; 2],
        given: Option<ControlNet>,
    ) -> FittedPatch {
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
        let samples = || [0, 1, 2, 3].map(samples_of);
        match given {
            Some(net) => FittedPatch::measured(net, boundary, &samples(), plane, self.settings),
            None => FittedPatch::fit(boundary, samples, plane, self.settings),
        }
    }
}
