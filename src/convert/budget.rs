//! Refusing work that would not end, before it starts.

use std::path::Path;

use super::{Error, Limit, Options};
use crate::geom::Vec3;
use crate::model::{Document, Part};
use crate::ops::inspect::measure::polyline;
use crate::ops::mesh::estimate_triangles;
use crate::ops::triangulate::Meshing;

/// Single precision ends at 3e38, and the smallest unit is a thousandth of a millimetre.
const FARTHEST: f64 = 1e30;
/// A scene of this many triangles, for drawing or comparing, takes about five gigabytes.
const MAX_IN_SCENE: u64 = 40_000_000;

pub(super) fn check_instances(document: &Document, path: &Path, options: &Options) -> Result<(), Error> {
    let most = options.max_instances;
    if document.occurrence_counts().into_iter().fold(0, u64::saturating_add) <= most {
        return Ok(());
    }
    Err(Error::too_large(
        path,
        Limit::Instances,
        format!("the assembly places over {most} parts; Options::max_instances raises that limit"),
    ))
}

/// Before meshing this goes by an estimate, where the mesh is fine enough to need one; after it, by the count.
pub(super) fn check_triangles(
    document: &Document,
    meshing: Meshing,
    path: &Path,
    options: &Options,
) -> Result<(), Error> {
    let to_come = |part: &Part, scale: f64| {
        let meshing = meshing.for_scale(scale);
        part.bodies.iter().map(|body| estimate_triangles(body, meshing)).sum()
    };
    let advice = "give a larger Options::tolerance or Options::angle, or raise Options::max_triangles";
    check_placed(document, to_come, options.max_triangles, advice, path)
}

/// Refuses a meshed document that is too large to draw or compare, with every placement spelled out.
pub(super) fn check_scene(document: &Document, path: &Path) -> Result<(), Error> {
    let segments = |part: &Part, _| (1 + part.curves.iter().flat_map(polyline).count()) as f64;
    check_placed(document, segments, MAX_IN_SCENE, "no more fit into a picture or a comparison", path)
}

/// Counts each part's triangles, and what `besides` gives for it at its largest scale, as often as it is placed.
fn check_placed(
    document: &Document,
    besides: impl Fn(&Part, f64) -> f64,
    most: u64,
    advice: &str,
    path: &Path,
) -> Result<(), Error> {
    let in_part = |(part, (count, scale)): (&Part, (u64, f64))| {
        let made: usize = part.meshes.iter().map(|mesh| mesh.triangles.len()).sum();
        count as f64 * (made as f64 + besides(part, scale))
    };
    let placings = document.occurrence_counts().into_iter().zip(document.largest_scales());
    let total: f64 = document.parts.iter().zip(placings).map(in_part).sum();
    if total <= most as f64 {
        return Ok(());
    }
    Err(Error::too_large(
        path,
        Limit::Triangles,
        format!("the mesh would have about {total:.1e} triangles, over the limit of {most}; {advice}"),
    ))
}

/// Refuses meshes and placements so far out that single precision could not hold them in any unit.
pub(super) fn check_extent(document: &Document, path: &Path) -> Result<(), Error> {
    let scales = document.largest_scales();
    let is_far = |point: &Vec3, scale: f64| !point.iter().all(|x| x.abs() * scale <= FARTHEST);
    let far_placed = document.instances_top_down().find_map(|(parent, instance)| {
        is_far(&instance.transform.shift, parent.map_or(1.0, |parent| scales[parent.0]))
            .then_some(instance.part.0)
    });
    let has_far_mesh = |&part: &usize| {
        document.parts[part]
            .meshes
            .iter()
            .flat_map(|mesh| &mesh.positions)
            .any(|point| is_far(point, scales[part]))
    };
    match far_placed.or_else(|| (0..scales.len()).find(has_far_mesh)).map(|part| document.parts[part].title())
    {
        Some(name) => Err(Error::too_large(
            path,
            Limit::Coordinates,
            format!("{name:?} has a coordinate over {FARTHEST:e} mm"),
        )),
        None => Ok(()),
    }
}
