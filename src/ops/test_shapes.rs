//! Small bodies and seeded random polygons for the operations' own tests.

use std::f64::consts::TAU;
use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::geom::{Conic, ConicKind, Curve, CurvePiece, Frame, Surface, Vec2, Vec3};
use crate::model::{Body, Face, Source};

pub fn seeded() -> ProptestConfig {
    ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(12),
        failure_persistence: None,
        ..Default::default()
    }
}

/// An anticlockwise polygon, mostly not convex, within 10 of the origin and around all that is within 2.
pub fn star() -> impl Strategy<Value = Vec<Vec2>> {
    proptest::collection::vec((0.0..0.6, 4.0..10.0), 5..24).prop_map(|corners: Vec<(f64, f64)>| {
        let step = TAU / corners.len() as f64;
        let corner = |(&(lag, radius), number): (&(f64, f64), u32)| {
            let (sine, cosine) = ((f64::from(number) + lag) * step).sin_cos();
            Vec2::new(cosine, sine) * radius
        };
        corners.iter().zip(0..).map(corner).collect()
    })
}

pub fn sides(polygon: &[Vec2]) -> impl Iterator<Item = (Vec2, Vec2)> {
    polygon.iter().copied().zip(polygon.iter().copied().cycle().skip(1))
}

pub fn polygon_area(polygon: &[Vec2]) -> f64 {
    sides(polygon).map(|(a, b)| a.perp(&b) / 2.0).sum()
}

pub fn segments(polygon: &[Vec2]) -> Vec<CurvePiece> {
    sides(polygon).map(|(a, b)| CurvePiece::segment(a.push(0.0), b.push(0.0))).collect()
}

/// A whole level circle, anticlockwise from the angle `start`.
pub fn circle(centre: Vec3, radius: f64, start: f64) -> CurvePiece {
    let conic = Conic { frame: Frame { origin: centre, ..Frame::WORLD }, kind: ConicKind::Circle { radius } };
    CurvePiece { curve: Curve::Conic(conic), from: start, to: start + TAU }
}

/// A body of one face.
pub fn sheet(surface: Surface, loops: Vec<Vec<CurvePiece>>) -> Body {
    let mut body = Body::default();
    let untraced = |pieces: Vec<CurvePiece>| pieces.into_iter().map(|piece| (piece, None)).collect();
    let loops = loops.into_iter().map(|pieces| body.add_loop(untraced(pieces))).collect();
    body.add_face(Face::new(Arc::new(surface), loops, Source::Unknown));
    body
}
