//! A mesh's numbers as glTF holds them: in metres, in single precision, and apart for each colour.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::grid::{Rounding, grid_for};
use super::{Y_UP, to_linear};
use crate::geom::{Aabb, Vec3};
use crate::model::parallel::*;
use crate::model::{Colour, FaceRun, Mesh, is_far_out};

const MILLIMETRES_IN_A_METRE: f64 = 1000.0;
/// A viewer draws each material separately. A mesh whose single triangles have more colours than this, such as a
/// scan, gets them as vertex colours.
const MAX_MATERIALS: usize = 64;

pub(super) struct Packed {
    /// What the positions are measured from.
    pub origin: Vec3,
    /// The power of two that all coordinates are multiples of, if they were quantised.
    pub grid: Option<i8>,
    pub is_open: bool,
    pub primitives: Vec<Primitive>,
}

/// The triangles of one material.
pub(super) struct Primitive {
    pub colour: Colour,
    pub is_translucent: bool,
    /// Linear, in sixteen bits; empty if `colour` says all.
    pub vertex_colours: Vec<[u16; 4]>,
    pub faces: Vec<(Range<usize>, FaceRun)>,
    pub positions: Vec<[f32; 3]>,
    pub normals: Vec<[f32; 3]>,
    pub corners: Vec<u32>,
}

/// What the positions of a mesh with this box are measured from. Positions have single precision and nodes
/// all digits, so a far mesh leaves its distance to a node.
pub(crate) fn origin_for(bounds: &Aabb) -> Vec3 {
    if is_far_out(bounds) { bounds.centre() } else { Vec3::zeros() }
}

pub(super) fn in_metres(point: Vec3) -> Vec3 {
    Y_UP * point / MILLIMETRES_IN_A_METRE
}

pub(super) fn rounded_positions(
    points: impl Iterator<Item = Vec3>,
    origin: Vec3,
    grid: Option<i8>,
) -> Vec<[f32; 3]> {
    let step = grid.map(|exponent| 2f64.powi(exponent.into()));
    let snapped = |x: f64| step.map_or(x, |step| (x / step).round() * step);
    points.map(|point| in_metres(point - origin).map(snapped).cast().into()).collect()
}

impl Packed {
    /// With `keeps_faces`, each colour stays a primitive, since those list their faces. With `max_rounding`, the
    /// positions are quantised.
    pub fn new(mesh: &Mesh, keeps_faces: bool, max_rounding: Option<Rounding>) -> Self {
        let lines = mesh.edges.iter().flatten().filter(|_| mesh.positions.is_empty());
        let bounds = Aabb::around(mesh.positions.iter().chain(lines).copied());
        let origin = origin_for(&bounds);
        let grid = max_rounding.and_then(|rounding| {
            let max_error = match rounding {
                Rounding::Millimetres(distance) => distance,
                Rounding::Fraction(fraction) => fraction * mesh.smallest_member.unwrap_or(bounds.size()),
            };
            let points = mesh.positions.iter().chain(mesh.edges.iter().flatten());
            let farthest = points.map(|point| in_metres(point - origin).amax()).fold(0.0, f64::max);
            grid_for(max_error / MILLIMETRES_IN_A_METRE, farthest)
        });
        let (mut by_colour, mut places) = (Vec::new(), FxHashMap::default());
        for (range, run) in mesh.face_ranges() {
            let colour = run.colour.or(mesh.colour).unwrap_or(Colour::UNPAINTED);
            let place = *places.entry(colour.bits()).or_insert_with(|| {
                by_colour.push((colour, Vec::new()));
                by_colour.len() - 1
            });
            by_colour[place].1.push((range, run));
        }
        let primitive = |(colour, faces): (Colour, Vec<(Range<usize>, FaceRun)>)| {
            let excerpt = mesh.excerpt(faces.iter().flat_map(|(range, _)| range.clone()));
            let unit = |normal: &Vec3| (Y_UP * normal).try_normalize(0.0).unwrap_or(Vec3::y()).cast().into();
            Primitive {
                positions: rounded_positions(
                    excerpt.positions.iter().map(|&index| mesh.positions[index]),
                    origin,
                    grid,
                ),
                normals: excerpt.normals.iter().map(unit).collect(),
                corners: excerpt.triangles.as_flattened().iter().map(|&corner| corner as u32).collect(),
                colour,
                is_translucent: colour.alpha < 1.0,
                vertex_colours: Vec::new(),
                faces,
            }
        };
        let mut primitives: Vec<Primitive> = by_colour.into_iter().par_map(primitive);
        // The faces of an exact body each have a source of their own, and keep their materials.
        let is_painted_by_triangle = || mesh.runs.iter().all(|run| run.source == mesh.runs[0].source);
        if primitives.len() > MAX_MATERIALS && !keeps_faces && is_painted_by_triangle() {
            let (translucent, opaque) =
                primitives.into_iter().partition(|primitive| primitive.is_translucent);
            primitives = [opaque, translucent].into_iter().filter_map(with_vertex_colours).collect();
        }
        Self { origin, grid, is_open: !mesh.is_closed(), primitives }
    }
}

/// Joins primitives into one that is white, with their colours on its vertices.
fn with_vertex_colours(primitives: Vec<Primitive>) -> Option<Primitive> {
    let mut joined = Primitive {
        colour: Colour::new([1.0; 3]),
        is_translucent: primitives.first()?.is_translucent,
        vertex_colours: Vec::new(),
        faces: Vec::new(),
        positions: Vec::new(),
        normals: Vec::new(),
        corners: Vec::new(),
    };
    for Primitive { colour, positions, normals, corners, .. } in primitives {
        let [red, green, blue] = colour.rgb.map(to_linear);
        let words =
            [red, green, blue, colour.alpha].map(|channel| (channel * f64::from(u16::MAX)).round() as u16);
        let first = joined.positions.len() as u32;
        joined.corners.extend(corners.into_iter().map(|corner| first + corner));
        joined.positions.extend(positions);
        joined.normals.extend(normals);
        joined.vertex_colours.resize(joined.positions.len(), words);
    }
    Some(joined)
}
