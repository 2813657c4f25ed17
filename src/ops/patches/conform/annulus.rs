//! Flat faces between two circles with one centre, whose cuts had best be on the same rays.

use std::f64::consts::TAU;

use super::ladders::{Chain, Ladder};
use super::tracks::Network;
use crate::geom::{Interval, Vec2};

/// Centres that differ by this share of the face's width count as one: rays still cross it squarely.
const OFF_CENTRE: f64 = 0.3;
/// A spline that stands for a circle misses it by less than this share of the radius.
const OUT_OF_ROUND: f64 = 1e-3;
/// Between two samples, such a spline runs ahead of an even pace by far less than this share of the radius.
const SPLINE_SLIP: f64 = 0.05;
/// So many steps between them bring that under a millionth.
const MAX_STEPS: usize = 256;

/// A run's parameters and places, in so many steps from each of its samples to the next.
fn finer_samples(network: &Network, face: usize, run: usize, steps: usize) -> Vec<(f64, Vec2)> {
    let samples = &network.region(face).runs[run].samples;
    let later = samples.windows(2).flat_map(|pair| Interval::new(pair[0].0, pair[1].0).steps(steps).skip(1));
    [samples[0].0].into_iter().chain(later).map(|t| (t, network.place(face, run, t))).collect()
}

/// The centre and radius of a loop that is a circle in its face's plane, whatever kind of curve its edges have.
fn circle(network: &Network, face: usize, ring: usize) -> Option<(Vec2, f64)> {
    let samples =
        network.region(face).loops[ring].clone().flat_map(|run| finer_samples(network, face, run, 2));
    let places: Vec<Vec2> = samples.map(|sample| sample.1).collect();
    let start = *places.first()?;
    let furthest = |by: &dyn Fn(Vec2) -> f64| {
        places.iter().map(|place| place - start).max_by(|&a, &b| by(a).total_cmp(&by(b)))
    };
    let across = furthest(&|way| way.norm_squared())?;
    let aside = furthest(&|way| across.perp(&way).abs())?;
    let normal = aside * across.norm_squared() - across * aside.norm_squared();
    let spoke = Vec2::new(normal.y, -normal.x) / (2.0 * across.perp(&aside));
    let (centre, radius) = (start + spoke, spoke.norm());
    let is_on_it = |place: &Vec2| ((place - centre).norm() - radius).abs() < OUT_OF_ROUND * radius;
    places.iter().all(is_on_it).then_some((centre, radius))
}

/// The ladder of a face that is such an annulus.
pub(super) fn annulus(network: &Network, face: usize) -> Option<Ladder> {
    let region =
        network.regions[face].as_ref().ok().filter(|own| own.loops.len() == 2 && own.plane.is_flat())?;
    let [(centre, first), (other, second)] = [circle(network, face, 0)?, circle(network, face, 1)?];
    let width = (first - second).abs();
    ((other - centre).norm() < OFF_CENTRE * width).then_some(())?;
    // The slip falls with the square of the step.
    let steps = ((SPLINE_SLIP * first / width).sqrt().ceil() as usize).clamp(1, MAX_STEPS);
    let angle = |place: Vec2| (place - centre).y.atan2((place - centre).x) / TAU;
    // Each circle is gone around several times, so that both cover the keys from 0 to 1 wherever they start.
    let rails = [0, 1].map(|ring| {
        let runs: Vec<usize> = region.loops[ring].clone().collect();
        let is_hole = [first, second][ring] < first.max(second);
        let (Chain(once), _) = Chain::new(
            region,
            (&runs, is_hole),
            |run| finer_samples(network, face, run, steps),
            |a, b| (a - centre).angle(&(b - centre)),
        );
        let start = angle(region.runs[runs[0]].ends[0]);
        let turn = |turns: f64| {
            once.iter().map(move |(track, keys)| {
                (*track, keys.iter().map(|&(t, key)| (t, key + start + turns)).collect())
            })
        };
        Chain([-1.0, 0.0, 1.0].into_iter().flat_map(turn).collect())
    });
    Some(Ladder { rails, width: width / (TAU * first.max(second)) })
}
