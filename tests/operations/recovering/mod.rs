//! `--recover`, and the meshes that its tests are made from.

mod analytic;
mod exact;
mod free_forms;

use std::f64::consts::TAU;

use cadconv::geom::Vec3;
use cadconv::{Format, Info, Input, Options, Recovered};

use crate::support::outcome::read;

type Triangles = Vec<[Vec3; 3]>;

fn stl(triangles: &Triangles, digits: usize) -> String {
    let vertex =
        |at: &Vec3| format!("vertex {}\n", at.map(|x| format!("{x:.*e}", digits - 1)).as_slice().join(" "));
    let facet = |corners: &[Vec3; 3]| {
        format!(
            "facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n",
            corners.iter().map(vertex).collect::<String>()
        )
    };
    format!("solid part\n{}endsolid\n", triangles.iter().map(facet).collect::<String>())
}

/// The skin over rings of points, which each run anticlockwise seen from the last.
fn skin(rings: &[Vec<Vec3>]) -> Triangles {
    let quads = rings.windows(2).flat_map(|pair| {
        let count = pair[0].len();
        (0..count).map(move |i| [pair[0][i], pair[0][(i + 1) % count], pair[1][(i + 1) % count], pair[1][i]])
    });
    quads
        .flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]])
        .filter(|[a, b, c]| a != b && b != c && c != a)
        .collect()
}

fn ring(angles: &[f64], radius: f64, height: f64) -> Vec<Vec3> {
    angles.iter().map(|angle| Vec3::new(radius * angle.cos(), radius * angle.sin(), height)).collect()
}

fn even(count: usize) -> Vec<f64> {
    (0..count).map(|step| TAU * step as f64 / count as f64).collect()
}

/// A profile of radii and heights, from the axis at the bottom to the axis at the top.
fn turned(angles: &[f64], profile: &[(f64, f64)]) -> Triangles {
    skin(&profile.iter().map(|&(radius, height)| ring(angles, radius, height)).collect::<Vec<_>>())
}

fn pin(angles: &[f64]) -> Triangles {
    turned(angles, &[(0.0, 0.0), (5.0, 0.0), (5.0, 12.0), (0.0, 12.0)])
}

/// A prism over an outline that runs anticlockwise, and that can all be seen from the origin.
fn prism(outline: &[[f64; 2]], height: f64) -> Triangles {
    let level =
        |scale: f64, z: f64| outline.iter().map(|[x, y]| Vec3::new(scale * x, scale * y, z)).collect();
    skin(&[level(0.0, 0.0), level(1.0, 0.0), level(1.0, height), level(0.0, height)])
}

fn volume(triangles: &Triangles) -> f64 {
    triangles.iter().map(|[a, b, c]| a.dot(&b.cross(c)) / 6.0).sum()
}

/// What is found, and what an exact file of that holds when it is read again.
fn recovered(mesh: impl AsRef<[u8]>, tolerance: Option<f64>) -> (Recovered, Info) {
    let (step, report) = read(mesh)
        .converted(Format::Step, |options| (options.recover, options.tolerance) = (true, tolerance));
    let info = Input::bytes("part.step", step.as_bytes()).info(&Options::default()).unwrap();
    assert!(info.measures.closed && info.report.is_complete(), "{info:?}");
    (report.recovered().unwrap().clone(), info)
}

fn faces(info: &Info) -> u64 {
    info.surfaces.values().sum()
}

#[track_caller]
fn assert_volume(info: &Info, wanted: f64, share: f64) {
    let found = info.measures.volume.unwrap();
    assert!((found / wanted - 1.0).abs() <= share, "{found} should be {wanted}");
}
