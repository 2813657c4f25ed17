//! The viewing direction of a picture, and the projection onto its pixels.

use std::str::FromStr;

use nalgebra::Matrix3;

use crate::geom::{Aabb, Transform, Vec3};
use crate::ops::inspect::scene::Scene;

/// The scene fills this fraction of the picture's width or height, which leaves a margin.
const FILLED_FRACTION: f64 = 0.92;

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
    /// From the front, right and above. It avoids the exact diagonal, along which a cube's edges would coincide.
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
        let error_message =
            || format!("give {} or two angles, as in 30,20", NAMED_VIEWS.map(|view| view.0).join(", "));
        angles.map(|[azimuth, elevation]| Self { azimuth, elevation }).ok_or_else(error_message)
    }
}

/// Maps world coordinates to pixels, with x to the right, y down and z away from the viewer, all at the same scale.
pub(crate) struct Camera {
    pub(super) transform: Transform,
    pub(super) size: [usize; 2],
}

impl Camera {
    /// The camera that shows the whole of all the scenes, centred in a picture of this size.
    pub fn fitting(scenes: &[&Scene], view: View, size: [usize; 2]) -> Self {
        let ((sin, cos), (sin_elevation, cos_elevation)) =
            (view.azimuth.to_radians().sin_cos(), view.elevation.to_radians().sin_cos());
        let (right, away) =
            (Vec3::new(cos, sin, 0.0), Vec3::new(-sin * cos_elevation, cos * cos_elevation, -sin_elevation));
        let rotation = Matrix3::from_columns(&[right, away.cross(&right), away]).transpose();

        // Scale the rotated scenes to fit. A single point has no extent, and is left unscaled.
        let facets = scenes.iter().flat_map(|scene| scene.triangles.iter().chain(&scene.segments));
        let view_bounds =
            Aabb::around(facets.flat_map(|facet| facet.corners).map(|corner| rotation * corner));
        let (extent, frame) =
            (view_bounds.max - view_bounds.min, Vec3::new(size[0] as f64, size[1] as f64, 0.0));
        let scale = FILLED_FRACTION * (frame.x / extent.x).min(frame.y / extent.y);
        let scale = if scale.is_finite() { scale } else { 1.0 };
        Self {
            transform: Transform {
                linear: rotation * scale,
                shift: frame / 2.0 - view_bounds.centre() * scale,
            },
            size,
        }
    }
}
