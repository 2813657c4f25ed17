//! What a caller asks of a mesh, and the limits that follow from that for one body.

use crate::ops::face::outlines::Quality;

/// The default tolerance as a fraction of a body's size: under a pixel when the body fills a screen.
pub(crate) const DEFAULT_MESH_FRACTION: f64 = 5e-4;
/// Every face may have this many inner points, however low the limit on triangles. It is all that a trial mesh gets.
const MIN_POINT_LIMIT: usize = 40_000;
/// One face may have one inner point for this many triangles that the whole mesh may have. By default that is about a
/// gigabyte of working memory.
const TRIANGLES_PER_POINT: u64 = 24;
/// With the default tolerance, a whole torus needs under a tenth of this many points. A face that needs more, beyond
/// what its knots explain, has a wild control point or weight, and would take gigabytes.
const USUAL_POINTS: f64 = 50_000.0;
/// Below this angle, in radians, that limit grows as the mesh does.
const USUAL_ANGLE: f64 = 0.25;

/// What the caller asks of a mesh.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Meshing {
    /// In millimetres; by default it follows each body's size.
    pub tolerance: Option<f64>,
    /// In radians.
    pub angle: f64,
    /// Whether to keep the surfaces' normals.
    pub normals: bool,
    /// Whether to keep the edges, as polylines.
    pub edges: bool,
    /// Whether to remove self-intersections from solids. A mesh that is only measured can keep them.
    pub printable: bool,
    /// The limit for the whole mesh, from which the limit for each face follows.
    pub max_triangles: u64,
}

/// The same, worked out for one body.
#[derive(Clone, Copy)]
pub(in crate::ops) struct Settings {
    pub quality: Quality,
    /// No face needs a tolerance below this fraction of its own size.
    face_fraction: f64,
    pub normals: bool,
    /// The limit on one face's inner points.
    pub max_points: usize,
    /// A tighter limit, for a face on a simple surface when the caller has set no tolerance.
    pub usual_points: usize,
}

impl Meshing {
    /// For a mesh that is only evidence or an estimate: no extras, and a bounded cost for each face.
    pub const fn trial(tolerance: Option<f64>, angle: f64) -> Self {
        Self { tolerance, angle, normals: false, edges: false, printable: false, max_triangles: 0 }
    }

    /// In the coordinates of a part that is placed magnified by `scale`.
    pub fn for_scale(self, scale: f64) -> Self {
        Self { tolerance: self.tolerance.map(|tolerance| tolerance / scale), ..self }
    }

    /// For geometry of this size, which is only needed if there is no tolerance.
    pub(in crate::ops) fn quality(&self, size: impl FnOnce() -> f64) -> Quality {
        let tolerance = self.tolerance.unwrap_or_else(|| DEFAULT_MESH_FRACTION * size());
        Quality { tolerance: tolerance.max(f64::MIN_POSITIVE), angle: self.angle }
    }
}

impl Settings {
    pub fn new(meshing: Meshing, body_size: f64) -> Self {
        let max_points = usize::try_from(meshing.max_triangles / TRIANGLES_PER_POINT).unwrap_or(usize::MAX);
        Self {
            quality: meshing.quality(|| body_size),
            face_fraction: if meshing.tolerance.is_none() { DEFAULT_MESH_FRACTION / 2.0 } else { 0.0 },
            normals: meshing.normals,
            max_points: max_points.max(MIN_POINT_LIMIT),
            usual_points: match meshing.tolerance {
                Some(_) => usize::MAX,
                None => (USUAL_POINTS * (USUAL_ANGLE / meshing.angle).powi(2).max(1.0)) as usize,
            },
        }
    }

    /// A face can be far larger than the edges that gave the body's size, as on a ball with a small flat.
    pub(super) fn quality_for(&self, face_size: impl FnOnce() -> f64) -> Quality {
        let for_face = if self.face_fraction > 0.0 { self.face_fraction * face_size() } else { 0.0 };
        Quality { tolerance: self.quality.tolerance.max(for_face), ..self.quality }
    }
}
