//! Where a picture is seen from.

use std::str::FromStr;

use nalgebra::Matrix3;

use crate::geom::{Aabb, Transform, Vec3};
use crate::ops::inspect::scene::Scene;

/// The share of the picture's width or height that the scene fills.
const FILLED: f64 = 0.92;

/// The direction from which a picture is seen, in parallel projection with z upward.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    /// Degrees anticlockwise about z. From 0, the front, x points right and y away.
    pub azimuth: f64,
    /// Degrees above the xy plane.
    pub elevation: f64,
}

/// The views that have names, each with its azimuth and elevation.
const NAMED_VIEWS: [(&str, [f64; 2]); 7] = [
    ("iso", [45.0, 35.264]),
    ("front", [0.0, 0.0]),
    ("right", [90.0, 0.0]),
    ("back", [180.0, 0.0]),
    ("left", [-90.0, 0.0]),
    ("top", [0.0, 90.0]),
    ("bottom", [0.0, -90.0]),
];

impl Default for View {
    /// From the front, right and above; off the diagonal, where a cube's edges would line up.
    fn default() -> Self {
        Self { azimuth: 35.0, elevation: 28.0 }
    }
}

impl FromStr for View {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let named = NAMED_VIEWS.iter().find(|view| view.0.eq_ignore_ascii_case(text)).map(|view| view.1);
        let angle = |word: &str| word.trim().parse().ok().filter(|angle: &f64| angle.is_finite());
        let angles = named.or_else(|| text.split_once(',').and_then(|(a, b)| Some([angle(a)?, angle(b)?])));
        let wrong =
            || format!("give {} or two angles, as in 30,20", NAMED_VIEWS.map(|view| view.0).join(", "));
        angles.map(|[azimuth, elevation]| Self { azimuth, elevation }).ok_or_else(wrong)
    }
}

/// Takes space to pixels: x right, y down and z away, all to one scale.
pub(crate) struct Camera {
    pub(super) transform: Transform,
    pub(super) size: [usize; 2],
}

impl Camera {
    /// The camera that shows all of every scene.
    pub fn fitting(scenes: &[&Scene], view: View, size: [usize; 2]) -> Self {
        let ((sin, cos), (rise, level)) =
            (view.azimuth.to_radians().sin_cos(), view.elevation.to_radians().sin_cos());
        let (right, away) = (Vec3::new(cos, sin, 0.0), Vec3::new(-sin * level, cos * level, -rise));
        let turn = Matrix3::from_columns(&[right, away.cross(&right), away]).transpose();
        let facets = scenes.iter().flat_map(|scene| scene.triangles.iter().chain(&scene.segments));
        let seen = Aabb::around(facets.flat_map(|facet| facet.corners).map(|corner| turn * corner));
        let (extent, frame) = (seen.max - seen.min, Vec3::new(size[0] as f64, size[1] as f64, 0.0));
        let scale = FILLED * (frame.x / extent.x).min(frame.y / extent.y);
        let scale = if scale.is_finite() { scale } else { 1.0 };
        Self {
            transform: Transform { linear: turn * scale, shift: frame / 2.0 - seen.centre() * scale },
            size,
        }
    }
}
