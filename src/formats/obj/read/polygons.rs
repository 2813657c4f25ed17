//! Turning the polygons of a file's groups into meshes.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use rustc_hash::FxHashMap;

use super::Group;
use crate::formats::Malformed;
use crate::geom::{Vec3, triangulate_polygon};
use crate::model::interrupt::checkpoint;
use crate::model::{Colour, Mesh, Source, Tags};

/// Stands for the normal of a corner that has none.
pub(super) const NO_NORMAL: u32 = u32::MAX;

/// The polygons of one group, in the file's order.
#[derive(Default)]
pub(super) struct Polygons {
    /// Each corner's place in the file's positions and normals.
    pub corners: Vec<[u32; 2]>,
    /// Where each polygon's corners end, and its line.
    pub ends: Vec<(u32, u32)>,
    /// The polygons at which the colour changes, and to what.
    pub colours: Vec<(usize, Option<Colour>)>,
}

impl Polygons {
    pub fn each(&self) -> impl Iterator<Item = (&[[u32; 2]], Source)> {
        self.ends.iter().scan(0, |start, &(end, line)| {
            let corners = &self.corners[std::mem::replace(start, end as usize)..end as usize];
            Some((corners, Source::Line(line as usize)))
        })
    }

    /// A sum over the sides in which opposite ones cancel: 0 for a closed surface.
    fn boundary_hash(&self) -> u64 {
        let hash = |side: (u32, u32)| BuildHasherDefault::<DefaultHasher>::new().hash_one(side);
        let sides = self.each().flat_map(|(corners, _)| corners.iter().zip(corners.iter().cycle().skip(1)));
        sides.fold(0, |sum, (a, b)| sum.wrapping_add(hash((a[0], b[0]))).wrapping_sub(hash((b[0], a[0]))))
    }
}

fn share_vertices(groups: &[&Group]) -> bool {
    let mut owners = FxHashMap::default();
    let mut uses = groups
        .iter()
        .enumerate()
        .flat_map(|(at, own)| own.polygons.corners.iter().map(move |corner| (at, corner[0])));
    uses.any(|(group, vertex)| *owners.entry(vertex).or_insert(group) != group)
}

/// One mesh for each group. But an object is one mesh, whose faces its groups name, if those are the sides of a
/// closed surface, or if it has a name and they hang together.
pub(super) fn meshes(groups: &[Group], positions: &[Vec3], normals: &[Vec3]) -> Result<Vec<Mesh>, Malformed> {
    let mut groups: Vec<&Group> = groups.iter().filter(|group| !group.polygons.ends.is_empty()).collect();
    groups.sort_by_cached_key(|group| group.object);
    let mut meshes = Vec::new();
    for object in groups.chunk_by(|a, b| a.object == b.object) {
        let is_one_mesh = object.len() > 1 && {
            let hashes: Vec<u64> = object.iter().map(|group| group.polygons.boundary_hash()).collect();
            hashes.iter().any(|&hash| hash != 0) && hashes.into_iter().fold(0, u64::wrapping_add) == 0
                || !object[0].object_name.is_empty() && share_vertices(object)
        };
        for members in object.chunks(if is_one_mesh { object.len() } else { 1 }) {
            let is_whole =
                members.len() == object.len() && (is_one_mesh || !members[0].object_name.is_empty());
            let name = if is_whole { &members[0].object_name } else { members[0].name() };
            meshes.push(Mesh { name: name.to_owned(), ..mesh(members, name, positions, normals)? });
        }
    }
    Ok(meshes)
}

fn mesh(groups: &[&Group], name: &str, positions: &[Vec3], normals: &[Vec3]) -> Result<Mesh, Malformed> {
    let mut all_corners = groups.iter().flat_map(|group| &group.polygons.corners);
    let is_sound = |corner: &[u32; 2]| normals[corner[1] as usize] != Vec3::zeros();
    let has_normals =
        all_corners.clone().all(|corner| (corner[1] as usize) < normals.len()) && all_corners.any(is_sound);
    let mut mesh = Mesh::default();
    let (mut own_positions, mut own_normals) = (FxHashMap::default(), FxHashMap::default());
    let (mut points, mut colour) = (Vec::new(), None);
    for Group { polygons, own_name, .. } in groups {
        checkpoint();
        let tags = Tags::NONE.named(if own_name == name { "" } else { own_name });
        let mut changes = polygons.colours.iter().peekable();
        for (number, (corners, source)) in polygons.each().enumerate() {
            if mesh.source == Source::Unknown {
                mesh.source = source;
            }
            colour = changes.next_if(|change| change.0 == number).map_or(colour, |change| change.1);
            points.clear();
            for &[position, _] in corners {
                let missing = || {
                    format!(
                        "there is no vertex {}: the file has {}",
                        u64::from(position) + 1,
                        positions.len()
                    )
                };
                points.push(
                    *positions.get(position as usize).ok_or_else(|| Malformed::new(source, missing()))?,
                );
            }
            triangulate_polygon(&points, |triangle| {
                let own = |i: usize| adopt(corners[i][0], positions, &mut own_positions, &mut mesh.positions);
                mesh.triangles.push(triangle.map(own));
                if has_normals {
                    let normal_of = |i: usize| {
                        if is_sound(&corners[i]) {
                            return adopt(corners[i][1], normals, &mut own_normals, &mut mesh.normals);
                        }
                        // The triangle's own normal stands in for a damaged one.
                        let [a, b, c] = triangle.map(|i| points[i]);
                        let flat = (b - a).cross(&(c - a)).try_normalize(0.0).filter(|n| n.sum().is_finite());
                        mesh.normals.push(flat.unwrap_or(Vec3::z()));
                        mesh.normals.len() as u32 - 1
                    };
                    mesh.corner_normals.push(triangle.map(normal_of));
                }
            });
            mesh.end_run(colour, &tags);
        }
    }
    mesh.gather_colour();
    Ok(mesh)
}

/// The place in `own` of item `index` of the file's list, which is copied there the first time.
fn adopt(index: u32, all: &[Vec3], places: &mut FxHashMap<u32, u32>, own: &mut Vec<Vec3>) -> u32 {
    *places.entry(index).or_insert_with(|| {
        own.push(all[index as usize]);
        own.len() as u32 - 1
    })
}
