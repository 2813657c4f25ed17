//! A mesh's numbers as glTF holds them: in metres, in single precision, and apart for each colour.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Y_UP;
use crate::geom::{Aabb, Vec3};
use crate::model::parallel::*;
use crate::model::{Colour, FaceRun, Mesh, is_far_out};

const MILLIMETRES_IN_A_METRE: f64 = 1000.0;

pub(super) struct Packed {
    /// What the positions are measured from.
    pub origin: Vec3,
    pub is_open: bool,
    pub primitives: Vec<Primitive>,
}

/// The triangles of one colour.
pub(super) struct Primitive {
    pub colour: Colour,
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

pub(super) fn rounded_positions(points: impl Iterator<Item = Vec3>, origin: Vec3) -> Vec<[f32; 3]> {
    points.map(|point| in_metres(point - origin).cast().into()).collect()
}

impl Packed {
    pub fn new(mesh: &Mesh) -> Self {
        let origin = origin_for(&Aabb::around(mesh.positions.iter().copied()));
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
                ),
                normals: excerpt.normals.iter().map(unit).collect(),
                corners: excerpt.triangles.as_flattened().iter().map(|&corner| corner as u32).collect(),
                colour,
                faces,
            }
        };
        Self {
            origin,
            is_open: !mesh.is_closed(),
            primitives: by_colour.into_par_iter().map(primitive).collect(),
        }
    }
}
