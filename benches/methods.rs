//! Times the papers' methods: `cargo bench -p cadconv-benches --bench methods`.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::hint::black_box;

use cadconv::geom::{BezierCurve, BezierPatch, Ends, SplineError, Vec2, Vec3};
use criterion::Criterion;

fn time<T>(criterion: &mut Criterion, name: &str, call: impl Fn() -> T) {
    criterion.bench_function(name, |timer| timer.iter(&call));
}

fn main() -> Result<(), SplineError> {
    let arc = |angle: f64, degree| {
        BezierCurve::elliptic_arc([1.0; 2], [0.0, black_box(angle)], degree, Ends::Fixed)
    };
    let ball = |angles: [f64; 2], degree| {
        BezierPatch::ellipsoid([1.0; 3], [0.0, TAU], black_box(angles), [degree; 2], Ends::Free)
    };
    let (cubic, bicubic) = (arc(2.0, 3)?, ball([0.0, 1.0], 3)?);
    let [triangle, _] = bicubic.to_triangles()?;
    let all = &mut Criterion::default().configure_from_args();
    time(all, "circle of degree 12, good to 1e-7", || arc(TAU, 12));
    time(all, "sphere of degrees 12 x 12, good to 1e-7", || ball([-FRAC_PI_2, FRAC_PI_2], 12));
    time(all, "bicubic beside a cubic cut", || {
        bicubic.between_curves(&[0.0], &[0.3, 0.8, 0.2, 0.6], [0.0, 1.0])
    });
    time(all, "triangle of degree 6 to three patches", || triangle.split_into_quads(Vec2::repeat(1.0 / 3.0)));
    time(all, "implicit equation of a cubic", || cubic.implicit());
    time(all, "offset of a cubic to 1e-6", || cubic.to_nurbs().offset(0.2, Vec3::z(), 1e-6));
    all.final_summary();
    Ok(())
}
