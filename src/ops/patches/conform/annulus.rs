//! Recognises planar faces between two concentric circles, so that their split points can be put on common rays.
//!
//! The circles are found from samples, so they may be made of arcs or of splines. The coordinate that matches split
//! points between them is the polar angle about the centre, in turns.

use std::f64::consts::TAU;

use super::opposite_sides::{ChainEdge, EdgeChain, OppositeSides};
use super::topology::VirtualTopology;
use crate::geom::{Interval, Vec2};

/// The centres may differ by this fraction of the face's width. Rays then still cross both circles nearly squarely.
const MAX_ECCENTRICITY: f64 = 0.3;
/// A spline that represents a circle deviates from it by less than this fraction of the radius.
const MAX_ROUNDNESS_ERROR: f64 = 1e-3;
/// Between two samples, the uneven speed of such a spline shifts its points by far less than this fraction of the
/// radius.
const MAX_SPEED_SHIFT: f64 = 0.05;
/// This many steps between two samples reduce that shift to under a millionth.
const MAX_STEPS: usize = 256;

/// A coedge's edge parameters and positions, with `steps` steps from each of its samples to the next.
fn finer_samples(topology: &VirtualTopology, face: usize, coedge: usize, steps: usize) -> Vec<(f64, Vec2)> {
    let samples = &topology.face(face).coedges[coedge].samples;
    let later = samples.windows(2).flat_map(|pair| Interval::new(pair[0].t, pair[1].t).steps(steps).skip(1));
    [samples[0].t].into_iter().chain(later).map(|t| (t, topology.position(face, coedge, t))).collect()
}

/// The centre and radius of a loop, if it is a circle in its face's layout plane.
fn as_circle(topology: &VirtualTopology, face: usize, loop_index: usize) -> Option<(Vec2, f64)> {
    let coedges = topology.face(face).loops[loop_index].clone();
    let samples = coedges.flat_map(|coedge| finer_samples(topology, face, coedge, 2));
    let positions: Vec<Vec2> = samples.map(|(_, position)| position).collect();

    // Take the circumcircle of three samples that are far apart, and check all the others against it.
    let start = *positions.first()?;
    let furthest = |measure: &dyn Fn(Vec2) -> f64| {
        positions.iter().map(|position| position - start).max_by(|&a, &b| measure(a).total_cmp(&measure(b)))
    };
    let across = furthest(&|offset| offset.norm_squared())?;
    let aside = furthest(&|offset| across.perp(&offset).abs())?;
    let normal = aside * across.norm_squared() - across * aside.norm_squared();
    let to_centre = Vec2::new(normal.y, -normal.x) / (2.0 * across.perp(&aside));
    let (centre, radius) = (start + to_centre, to_centre.norm());
    let is_on_circle =
        |position: &Vec2| ((position - centre).norm() - radius).abs() < MAX_ROUNDNESS_ERROR * radius;
    positions.iter().all(is_on_circle).then_some((centre, radius))
}

/// The face's two loops as opposite sides, if it is a planar annulus.
pub(super) fn concentric_circles(topology: &VirtualTopology, face: usize) -> Option<OppositeSides> {
    let annulus =
        topology.faces[face].as_ref().ok().filter(|face| face.loops.len() == 2 && face.plane.is_flat())?;
    let [(centre, radius), (other_centre, other_radius)] =
        [as_circle(topology, face, 0)?, as_circle(topology, face, 1)?];
    let (width, outer_radius) = ((radius - other_radius).abs(), radius.max(other_radius));
    ((other_centre - centre).norm() < MAX_ECCENTRICITY * width).then_some(())?;

    // The shift must stay under the width, and it falls with the square of the step.
    let steps = ((MAX_SPEED_SHIFT * radius / width).sqrt().ceil() as usize).clamp(1, MAX_STEPS);
    let chains = [0, 1].map(|loop_index| {
        let coedges: Vec<usize> = annulus.loops[loop_index].clone().collect();
        let is_hole = [radius, other_radius][loop_index] < outer_radius;
        let (EdgeChain(one_turn), _) = EdgeChain::new(
            annulus,
            &coedges,
            is_hole,
            |coedge| finer_samples(topology, face, coedge, steps),
            |a, b| (a - centre).angle(&(b - centre)),
        );

        // Repeat the circle three times, so that it covers the coordinates from 0 to 1 wherever it starts.
        let to_start = annulus.coedges[coedges[0]].ends[0] - centre;
        let start = to_start.y.atan2(to_start.x) / TAU;
        let shifted = |turns: f64| {
            one_turn.iter().map(move |ChainEdge { edge, samples }| ChainEdge {
                edge: *edge,
                samples: samples.iter().map(|&(t, coordinate)| (t, coordinate + start + turns)).collect(),
            })
        };
        EdgeChain([-1.0, 0.0, 1.0].into_iter().flat_map(shifted).collect())
    });
    Some(OppositeSides { chains, width: width / (TAU * outer_radius) })
}
