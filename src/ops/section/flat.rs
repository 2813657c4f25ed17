//! The outlines of flat parts, wherever those lie.
//!
//! A plate's normal is a direction that much of its area faces. It is of one thickness if every triangle lies in its top,
//! lies in its bottom, or stands upright. Its outline is its section at half that thickness. Plates that lie in one plane
//! keep their places, and others are laid out in rows.

use std::collections::BTreeMap;

use super::slicing::Side;
use super::{Figure, Workpiece, axis_plane, draw, in_part};
use crate::geom::{Aabb, Frame, Interval, SharedSorts, Transform, Vec3};
use crate::model::parallel::*;
use crate::model::{Cause, Document, NoteKind, Report, Source, figure, quoted_name};
use crate::ops::triangulate::Meshing;

/// Unit normals are grouped in cells of this size, which is far more than single precision disturbs them.
const NORMAL_CELL: f64 = 1e-3;
/// So many of the directions with the most area are tried: a narrow bar has two larger sides than its ends.
const CANDIDATE_NORMALS: usize = 3;
/// A body with pockets or chamfers still counts as flat if its level faces have this fraction of its area,
const MIN_LEVEL_FRACTION: f64 = 0.25;
/// and it has this fraction of the volume that their area and its thickness would give. A bent sheet has far less.
const MIN_FILLED_FRACTION: f64 = 0.5;
/// Unit normals that differ by less than this are the same, rounded differently.
const SAME_DIRECTION: f64 = 1e-6;
/// The space between laid-out plates, as a fraction of the largest one's size.
const GAP_FRACTION: f64 = 0.05;

/// Where a flat workpiece lies, in its part's coordinates.
#[derive(Clone, Copy)]
struct Plate {
    /// Its xy plane is at half the thickness.
    frame: Frame,
    thickness: f64,
    is_uniform: bool,
}

/// Replaces the document's contents by the outlines of its flat bodies. Placements must be rigid.
///
/// The error says why there is nothing to draw.
pub(crate) fn flat_outlines(
    document: &mut Document,
    meshing: Meshing,
    report: &mut Report,
) -> Result<(), String> {
    let mut workpieces = Workpiece::all_of(document, meshing);
    let plates: Vec<Vec<Option<Plate>>> = workpieces.iter().par_map(|all| all.iter().map(plate_of).collect());
    if plates.iter().flatten().all(Option::is_none) {
        return Err("no body is flat; Options::section gives a plane to cut at".to_owned());
    }
    for (workpiece, plate) in workpieces.iter_mut().flatten().zip(plates.iter().flatten()) {
        let (name, source) = (quoted_name(&workpiece.name), workpiece.mesh.source);
        report.append(std::mem::take(&mut workpiece.notes));
        let problem = match plate {
            None => format!("{name} is not flat, and was left out"),
            Some(plate) if !plate.is_uniform => format!(
                "the pockets, steps or chamfers of {name}: its outline is the cut at half its thickness; \
                 Options::section chooses another plane"
            ),
            // Any extrusion has an outline, so its thickness tells the user whether this is the one that was meant.
            Some(plate) => {
                let message = format!("{name} is {} mm thick", figure(plate.thickness));
                report.add(NoteKind::Noted, Cause::NoPlace, Source::Unknown, message);
                continue;
            }
        };
        report.add(NoteKind::Lost, Cause::NoPlace, source, problem);
    }

    let mut placed_plates = Vec::new();
    for placed in document.placed() {
        let members = workpieces[placed.instance.part.0].iter().zip(&plates[placed.instance.part.0]);
        placed_plates
            .extend(members.filter_map(|(workpiece, plate)| Some((workpiece, (*plate)?, placed.transform))));
    }
    let Some(&(_, first, placement)) = placed_plates.first() else {
        return Err("no flat body is placed".to_owned());
    };
    let common = frame_facing(placement.vector(first.frame.z), placement.point(first.frame.origin));
    let is_in_one_plane = placed_plates.iter().all(|(workpiece, plate, placement)| {
        let frame = in_part(&common, placement);
        frame.z.cross(&plate.frame.z).norm() <= SAME_DIRECTION
            && plate.frame.local(frame.origin).z.abs()
                <= plate.thickness / 2.0 + workpiece.in_plane_distance()
    });

    let cut = |(workpiece, plate, placement): (&Workpiece, Plate, Transform), report: &mut Report| {
        if !is_in_one_plane {
            return workpiece.cut(&plate.frame, Side::Above, report);
        }
        // Keep the common axes, and go to this plate's own middle.
        let frame = in_part(&common, &placement);
        let origin = frame.origin + frame.z * frame.local(plate.frame.origin).z;
        workpiece.cut(&Frame { origin, z: plate.frame.z, ..frame }, Side::Above, report)
    };
    let mut figures = each(placed_plates, report, cut);
    figures.retain(|figure| !figure.contours.is_empty());
    if !is_in_one_plane {
        lay_out(&mut figures);
    } else if axis_along(common.z).is_none() {
        square_up(&mut figures);
    }
    draw(document, figures);
    Ok(())
}

fn axis_along(normal: Vec3) -> Option<usize> {
    (0..3).find(|&axis| normal.cross(&Vec3::ith(axis, 1.0)).norm() <= SAME_DIRECTION)
}

/// A frame of the plane through `point`. If that is normal to a coordinate axis, it has the axes of a section.
fn frame_facing(normal: Vec3, point: Vec3) -> Frame {
    match axis_along(normal) {
        Some(axis) => axis_plane(axis, point[axis]),
        None => Frame::new(point, normal * normal.z.signum(), None).unwrap_or(Frame::WORLD),
    }
}

fn plate_of(workpiece: &Workpiece) -> Option<Plate> {
    let mesh = &workpiece.mesh;
    let triangles = || mesh.triangles.iter().map(|&triangle| mesh.corners(triangle));
    let area_vector = |[a, b, c]: [Vec3; 3]| (b - a).cross(&(c - a)) / 2.0;

    // Sum the areas by direction, with opposite ones together.
    let mut sums = BTreeMap::<[i32; 3], Vec3>::new();
    for area in triangles().map(area_vector).filter(|area| area.norm() > 0.0) {
        let cell = |area: Vec3| <[i32; 3]>::from(area.normalize().map(|x| (x / NORMAL_CELL).round() as i32));
        let area = if cell(area) > cell(-area) { area } else { -area };
        *sums.entry(cell(area)).or_default() += area;
    }
    let mut sums: Vec<Vec3> = sums.into_values().collect();
    sums.sort_rising(|item| -item.norm());

    let plate_across = |sum: &Vec3| {
        let (normal, anchor) = (sum.normalize(), mesh.positions[0]);
        let heights = Interval::around(mesh.positions.iter().map(|point| (point - anchor).dot(&normal)));
        let frame = frame_facing(normal, anchor + normal * heights.at(0.5));
        // The triangles of a curved wall may lean by the mesh's tolerance.
        let margin = 2.0 * workpiece.mesh_tolerance.max(workpiece.in_plane_distance());
        let is_regular = |corners: [Vec3; 3]| {
            let [a, b, c] = corners.map(|corner| frame.local(corner));
            let is_at = |level: f64| [a, b, c].iter().all(|corner| (corner.z - level).abs() <= margin);
            let longest = [b - a, c - b, a - c].iter().map(|side| side.xy().norm()).fold(0.0, f64::max);
            let is_upright = (b - a).xy().perp(&(c - a).xy()).abs() <= margin * longest;
            is_upright || is_at(heights.length() / 2.0) || is_at(-heights.length() / 2.0)
        };
        Plate { frame, thickness: heights.length(), is_uniform: triangles().all(is_regular) }
    };
    let candidates: Vec<Plate> = sums.iter().take(CANDIDATE_NORMALS).map(plate_across).collect();
    let is_mostly_flat = |plate: &&Plate| {
        sums[0].norm() >= MIN_LEVEL_FRACTION * mesh.area()
            && mesh.volume().abs() >= MIN_FILLED_FRACTION * plate.thickness * sums[0].norm() / 2.0
    };
    candidates.iter().find(|plate| plate.is_uniform).or(candidates.first().filter(is_mostly_flat)).copied()
}

fn bounds_of(figures: &[Figure]) -> Aabb {
    let contours = figures.iter().flat_map(|figure| &figure.contours);
    contours.map(|contour| contour.rough_bounds()).fold(Aabb::EMPTY, Aabb::union)
}

fn move_all(figures: &mut [Figure], motion: Transform) {
    figures.iter_mut().flat_map(|figure| &mut figure.contours).for_each(|contour| contour.transform(&motion));
}

/// Turns the figures so that their longest line runs along x, and moves the corner of their box to the origin.
fn square_up(figures: &mut [Figure]) {
    let spans = figures.iter().flat_map(|figure| &figure.contours).flat_map(|contour| &contour.spans);
    let lines = spans.filter(|span| span.arc.is_none()).map(|span| span.to - span.from);
    if let Some(longest) = lines.max_by(|a, b| a.norm().total_cmp(&b.norm())) {
        move_all(figures, Transform::rotation(Vec3::z() * -longest.y.atan2(longest.x)));
    }
    move_all(figures, Transform::translation(-bounds_of(figures).min));
}

/// Puts the figures side by side, in rows that make up about a square.
fn lay_out(figures: &mut [Figure]) {
    figures.chunks_mut(1).for_each(square_up);
    let extents: Vec<Vec3> = figures.chunks(1).map(|figure| bounds_of(figure).max).collect();
    let gap = GAP_FRACTION * extents.iter().map(Vec3::norm).fold(0.0, f64::max);
    let row_length = extents.iter().map(|extent| (extent.x + gap) * (extent.y + gap)).sum::<f64>().sqrt();
    let (mut corner, mut row_height) = (Vec3::zeros(), 0.0);
    for (figure, extent) in figures.chunks_mut(1).zip(extents) {
        if corner.x > row_length {
            (corner, row_height) = (Vec3::new(0.0, corner.y + row_height + gap, 0.0), 0.0);
        }
        move_all(figure, Transform::translation(corner));
        (corner.x, row_height) = (corner.x + extent.x + gap, extent.y.max(row_height));
    }
}
