//! Recognising a free-form surface that is a piece of a plane, however its parameters run.

use std::sync::Arc;

use super::chart::Chart;
use crate::geom::{Aabb, Frame, Surface, Vec3, projected};

/// A net's plane is taken from so many of its cells each way. Fewer would enclose nothing of a ring.
const COARSE_CELLS: usize = 3;
/// A net is no thicker than this share of its width. A tiny fillet is near a plane too, but does not face its way.
const STEEPEST: f64 = 1e-3;

impl Chart {
    /// A plane's chart for a free-form surface that stays within `distance` of that plane and does not fold back.
    /// The plane has the surface's normal. `points` are on the face's boundary.
    pub fn of_plane_near(
        surface: &Arc<Surface>,
        points: impl Iterator<Item = Vec3> + Clone,
        distance: f64,
    ) -> Option<Self> {
        let frame = match &**surface {
            Surface::Nurbs(nurbs) => {
                let counts = nurbs.knots().each_ref().map(|knots| knots.point_count());
                plane_of_net(counts, |i, j| projected(nurbs.in_row(0, i, j)), distance)?
            }
            Surface::Revolution { profile, .. } | Surface::Extrusion { profile, .. }
                if profile.degree() == 1 =>
            {
                let chart = Self::new(surface, points.clone(), false);
                let [us, vs] = [0, 1].map(|axis| surface.breaks(axis, chart.domain[axis]));
                let net = chart.lines(0, &us, &vs);
                plane_of_net([us.len(), vs.len()], |i, j| net[i * vs.len() + j], distance)?
            }
            _ => return None,
        };
        let mut chart = Self::new(&Arc::new(Surface::Plane { frame }), points, false);
        chart.stands_in = true;
        Some(chart)
    }
}

/// The plane of a net of points, which a spline stays within and wiggles less than.
fn plane_of_net(counts: [usize; 2], point: impl Fn(usize, usize) -> Vec3, distance: f64) -> Option<Frame> {
    let cells = |[rows, columns]: [usize; 2]| (0..rows).flat_map(move |i| (0..columns).map(move |j| (i, j)));
    let corners = |(i, j): (usize, usize)| [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)];
    let fine = counts.map(|count| count - 1);
    let coarse = fine.map(|count| count.min(COARSE_CELLS));
    let coarse_point = |(i, j): (usize, usize)| point(i * fine[0] / coarse[0], j * fine[1] / coarse[1]);
    let areas = cells(coarse).map(|cell| {
        let [a, b, c, d] = corners(cell).map(coarse_point);
        (c - a).cross(&(d - b))
    });
    let twice_area: Vec3 = areas.sum();
    let frame = Frame::new(point(0, 0), twice_area, None)?;
    let size = Aabb::around(cells(coarse).flat_map(corners).map(coarse_point)).size();
    let distance = distance.min(STEEPEST * twice_area.norm() / (2.0 * size));
    if !cells(counts).all(|(i, j)| (point(i, j) - frame.origin).dot(&frame.z).abs() <= distance) {
        return None;
    }
    // How far a corner that turns the wrong way reaches back over the net.
    let fold = |[a, b, c]: [Vec3; 3]| {
        let area = (b - a).cross(&(c - b)).dot(&frame.z);
        if area < 0.0 { -area / (b - a).norm().max((c - b).norm()) } else { 0.0 }
    };
    let folds = cells(fine).flat_map(|cell| {
        let [a, b, c, d] = corners(cell).map(|(i, j)| point(i, j));
        [[a, b, c], [b, c, d], [c, d, a], [d, a, b]].map(fold)
    });
    (folds.sum::<f64>() <= distance).then_some(frame)
}
