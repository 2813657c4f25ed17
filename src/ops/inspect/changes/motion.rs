//! Finding the rigid motion that takes one skin onto another.
//!
//! Candidates come from three sources: a shift between the centroids, pairs of landmarks, and the principal axes.
//! A landmark is a flat or smooth region, so it does not depend on how faces are split or meshed. Each candidate is
//! scored on sample points. The best are refined by iterated closest points, with point-to-plane distances to the exact
//! surfaces (Chen and Medioni 1992). The refinement ignores points beyond a limit that shrinks at each step, so a
//! feature that has changed does not pull the rest out of place.

use nalgebra::{Matrix3, Matrix6, Vector6};

use super::gauge::Gauge;
use super::places::Coincidence;
use super::skin::{Skin, Triangle};
use crate::geom::{Frame, SharedSorts, Transform, Vec3};
use crate::model::parallel::*;

/// This many samples are spread by area, and as many by triangles, which favours small features.
const SAMPLES: usize = 64;
/// A sample counts in a candidate's score with at most this fraction of the size, which also is the refinement's
/// first limit.
const FAR_FRACTION: f64 = 0.02;
/// The refinement's limit shrinks by this factor at each step. The steps converge faster than that.
const LIMIT_FACTOR: f64 = 3.0;
/// These take the limit from [`FAR_FRACTION`] to the rounding of exact files, with some to spare.
const REFINEMENT_STEPS: usize = 12;
/// This is added to the diagonal of the normal equations, so that a symmetric shape does not slide along itself.
const DAMPING: f64 = 1e-4;
/// Every this many-th sample gives a first score, which is enough to rule out most candidates.
const SHORTLIST_STEP: usize = 8;
/// This many candidates are then scored on all samples.
const SHORTLIST_LENGTH: usize = 128;
/// For skins that differ, this many candidates are refined. They can only be told apart roughly.
const MAX_FITTED: usize = 4;
/// For skins that are the same, at most this many candidates are refined and checked.
const MAX_CHECKED: usize = 12;
/// Triangles within these angles of each other, in radians, are parts of one flat region, and of one smooth region.
const REGION_ANGLES: [f64; 2] = [0.005, 0.6];
/// Only the largest regions of each kind are landmarks.
const MAX_LANDMARKS: usize = 100;
/// This many landmarks of the first skin are tried as the first of a pair, and as many as the second.
const ANCHORS: usize = 4;
/// At most this many candidates are made from one pair.
const MAX_CANDIDATES_PER_PAIR: usize = 48;
/// Two landmarks may be the same if their areas differ by less than this fraction. A coarse mesh loses as much.
const AREA_MARGIN: f64 = 0.04;
/// A region has a direction if the mean of its unit normals is at least this long.
const MIN_MEAN_NORMAL: f64 = 0.5;

struct Landmark {
    area: f64,
    centroid: Vec3,
    /// The mean of its unit normals.
    normal: Vec3,
}

/// Points of the gauge's first skin, on its exact surfaces.
struct Samples(Vec<Vec3>);

/// A motion under which the gauge's skins are the same. Of several, one that turns least from the gauge's own is
/// preferred.
pub(super) fn congruence(gauge: &Gauge) -> Option<Transform> {
    let (samples, mut coincidence) = (Samples::new(gauge), Coincidence::default());
    let mut first_that_fits = |candidates: Vec<Transform>| {
        let scored = samples.scored(gauge, candidates).into_iter();
        let close = scored.filter(|(score, _)| *score <= FAR_FRACTION * gauge.from.bounds.size() / 4.0);
        let mut refined = close.take(MAX_CHECKED).map(|(_, motion)| samples.refined(gauge, motion));
        refined.find(|&motion| coincidence.holds(&gauge.with_motion(motion)))
    };
    first_that_fits(vec![shifted(gauge)]).or_else(|| first_that_fits(turned_candidates(gauge)))
}

/// The motion that puts most of the gauge's first skin on its second, for skins that need not be the same.
pub(super) fn best_fit(gauge: &Gauge) -> Transform {
    let samples = Samples::new(gauge);
    let candidates = [vec![gauge.motion, shifted(gauge)], turned_candidates(gauge)].concat();
    let best = samples.scored(gauge, candidates).into_iter().take(MAX_FITTED).collect::<Vec<_>>();
    let refined: Vec<(f64, Transform)> = best.into_iter().par_map(|(_, motion)| {
        let motion = samples.refined(gauge, motion);
        (shared_fraction(&gauge.with_motion(motion)), motion)
    });
    let best = refined.into_iter().reduce(|best, next| if next.0 > best.0 { next } else { best });
    best.map_or(gauge.motion, |(_, motion)| motion)
}

/// About what fraction of the gauge's first skin lies on its second, by area and by triangles alike.
pub(super) fn shared_fraction(gauge: &Gauge) -> f64 {
    let (mut gauge, triangles) = (gauge.clone(), sample_triangles(gauge.from));
    let shared = triangles.iter().filter(|triangle| gauge.is_on(triangle, triangle.centroid())).count();
    shared as f64 / triangles.len().max(1) as f64
}

fn sample_triangles<'a>(skin: &'a Skin) -> Vec<&'a Triangle> {
    let by_area = skin.sample_by_area(SAMPLES).into_iter().map(|index| &skin.triangles[index]);
    by_area.chain(skin.triangles.iter().step_by(skin.triangles.len() / SAMPLES + 1)).collect()
}

impl Samples {
    fn new(gauge: &Gauge) -> Self {
        Self(sample_triangles(gauge.from).into_iter().map(|triangle| gauge.on_surface(triangle)).collect())
    }

    /// The candidates with the mean distance of the samples under each, the best first. Those that the meshes cannot
    /// tell from the best are ordered by how far they turn from the gauge's motion.
    fn scored(&self, gauge: &Gauge, candidates: Vec<Transform>) -> Vec<(f64, Transform)> {
        let far = FAR_FRACTION * gauge.from.bounds.size();
        let best_by_samples = |candidates: Vec<Transform>, step: usize| {
            let score = |motion: Transform| {
                let samples = self.0.iter().step_by(step);
                let distances =
                    samples.clone().map(|&point| gauge.to.tree.distance_up_to(motion.point(point), far));
                (distances.sum::<f64>() / samples.len().max(1) as f64, motion)
            };
            let mut scored: Vec<(f64, Transform)> = candidates.into_iter().par_map(score);
            scored.sort_rising(|item| item.0);
            scored
        };
        let shortlist = best_by_samples(candidates, SHORTLIST_STEP).into_iter().take(SHORTLIST_LENGTH);
        let scored = best_by_samples(shortlist.map(|(_, motion)| motion).collect(), 1);

        // Several landmarks give the same motion, and one of each is enough.
        let mut distinct: Vec<(f64, Transform)> = Vec::new();
        for (score, motion) in scored {
            let corners = gauge.from.bounds.corners();
            let is_same = |other: &Transform| {
                corners.iter().all(|&at| (motion.point(at) - other.point(at)).norm() < gauge.reach())
            };
            if !distinct.iter().any(|(_, other)| is_same(other)) {
                distinct.push((score, motion));
            }
        }
        let as_good = distinct.first().map_or(0.0, |best| best.0 + gauge.reach().min(far) / 4.0);
        let tied = distinct.partition_point(|(score, _)| *score <= as_good);
        let turn = |motion: &Transform| (motion.linear - gauge.motion.linear).norm();
        distinct[..tied].sort_rising(|(_, motion)| turn(motion));
        distinct
    }

    fn refined(&self, gauge: &Gauge, mut motion: Transform) -> Transform {
        let (size, is_exact) =
            (gauge.from.bounds.size(), gauge.from.is_exact_solid() && gauge.to.is_exact_solid());
        let (mut limit, min_limit) =
            (FAR_FRACTION * size, if is_exact { gauge.rounding() } else { gauge.reach() });
        for _ in 0..REFINEMENT_STEPS {
            // Solve for a small turn about the centre, and a shift. The turn is scaled by the size to a length.
            let centre = motion.point(gauge.from.bounds.centre());
            let (mut matrix, mut right_side) = (Matrix6::identity() * DAMPING, Vector6::zeros());
            for point in self.0.iter().map(|&point| motion.point(point)) {
                let plane = gauge.tangent_plane(point, limit).filter(|(_, height)| height.abs() <= limit);
                let Some((normal, height)) = plane else { continue };
                let lever = (point - centre).cross(&normal) / size;
                let row = Vector6::new(lever.x, lever.y, lever.z, normal.x, normal.y, normal.z);
                (matrix, right_side) = (matrix + row * row.transpose(), right_side - row * height);
            }
            let step = matrix.cholesky().map(|factors| factors.solve(&right_side));
            let Some(step) = step.filter(|step| step.norm().is_finite()) else { break };
            let turn = Transform::rotation(Vec3::new(step[0], step[1], step[2]) / size);
            let to_place = Transform::translation(centre + Vec3::new(step[3], step[4], step[5]));
            motion = to_place.after(&turn).after(&Transform::translation(-centre)).after(&motion);
            limit = (limit / LIMIT_FACTOR).max(min_limit);
        }

        // A turn that is too small to tell from none is noise.
        if (motion.linear - gauge.motion.linear).norm() * size <= min_limit {
            let centre = gauge.from.bounds.centre();
            motion = Transform { shift: motion.point(centre) - gauge.motion.vector(centre), ..gauge.motion };
        }
        motion
    }
}

/// The gauge's motion, shifted so that the centroids meet.
fn shifted(gauge: &Gauge) -> Transform {
    let [from, to] = [gauge.from, gauge.to].map(|skin| Landmark::of(skin.triangles.iter()).centroid);
    Transform { shift: to - gauge.motion.vector(from), ..gauge.motion }
}

/// The motions that landmarks and principal axes suggest.
fn turned_candidates(gauge: &Gauge) -> Vec<Transform> {
    let between =
        |from: &Frame, to: &Frame| Some(Transform::onto(to).after(&Transform::onto(from).inverse()?));
    let mut candidates = Vec::new();
    if let (Some(from), Some(to)) = (principal_frame(gauge.from), principal_frame(gauge.to)) {
        for (x, z) in [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)] {
            candidates.extend(between(&from, &Frame { x: to.x * x, y: to.y * x * z, z: to.z * z, ..to }));
        }
    }

    // Anchor on the landmarks that have the fewest lookalikes in the other skin, and of those on the largest.
    let (size, [from, to]) = (gauge.from.bounds.size(), [gauge.from, gauge.to].map(landmarks));
    let lookalikes = |landmark: &Landmark| to.iter().filter(|other| landmark.resembles(other)).collect();
    let mut anchors: Vec<(&Landmark, Vec<&Landmark>)> =
        from.iter().map(|one| (one, lookalikes(one))).collect();
    anchors.retain(|(_, lookalikes)| !lookalikes.is_empty());
    anchors.sort_rising(|(landmark, partners)| partners.len() as f64 / landmark.area);
    for (first, firsts) in
        anchors.iter().filter(|(one, _)| one.normal.norm() >= MIN_MEAN_NORMAL).take(ANCHORS)
    {
        // The first landmark fixes a point and an axis. Any turn about that will do for a body of revolution.
        let Some(frame) = Frame::new(first.centroid, first.normal, None) else { continue };
        let toward = Some(gauge.motion.vector(frame.x));
        let frames = firsts.iter().filter_map(|other| Frame::new(other.centroid, other.normal, toward));
        candidates.extend(frames.take(MAX_CANDIDATES_PER_PAIR).filter_map(|other| between(&frame, &other)));

        // A second landmark off that axis fixes the turn.
        let off_axis = anchors
            .iter()
            .filter_map(|(second, seconds)| Some((first.frame_with(second, size)?, second, seconds)));
        for (frame, second, seconds) in off_axis.take(ANCHORS) {
            let pairs = firsts.iter().flat_map(|one| seconds.iter().map(move |other| (one, other)));
            let motions = pairs.filter_map(|(one, other)| {
                let motion = between(&frame, &one.frame_with(other, size)?)?;
                ((motion.point(second.centroid) - other.centroid).norm() < FAR_FRACTION * size)
                    .then_some(motion)
            });
            candidates.extend(motions.take(MAX_CANDIDATES_PER_PAIR));
        }
    }
    candidates
}

/// The centroid and principal axes of a skin's area.
fn principal_frame(skin: &Skin) -> Option<Frame> {
    let centroid = Landmark::of(skin.triangles.iter()).centroid;
    let mut moments = Matrix3::zeros();
    for triangle in &skin.triangles {
        // The midpoints of the sides integrate a quadratic exactly.
        for corner in 0..3 {
            let arm = (triangle.corners[corner] + triangle.corners[(corner + 1) % 3]) / 2.0 - centroid;
            moments += arm * arm.transpose() * triangle.area();
        }
    }
    let eigen = moments.iter().all(|moment| moment.is_finite()).then(|| moments.symmetric_eigen())?;
    let [least, most] =
        [eigen.eigenvalues.imin(), eigen.eigenvalues.imax()].map(|at| eigen.eigenvectors.column(at));
    Frame::new(centroid, least.into_owned(), Some(most.into_owned()))
}

fn landmarks(skin: &Skin) -> Vec<Landmark> {
    let of_kind = |max_angle: f64| {
        let regions = skin.regions(|a, b| a.area_vector().angle(&b.area_vector()) <= max_angle);
        let of_region =
            |region: Vec<usize>| Landmark::of(region.into_iter().map(|index| &skin.triangles[index]));
        let mut landmarks: Vec<Landmark> = regions.into_iter().map(of_region).collect();
        landmarks.sort_rising(|item| -item.area);
        landmarks.truncate(MAX_LANDMARKS);
        landmarks
    };
    // A flat region with sharp edges is a smooth one too, and need not be listed twice.
    let [mut flat, smooth] = REGION_ANGLES.map(of_kind);
    flat.retain(|one| !smooth.iter().any(|other| one.area == other.area && one.centroid == other.centroid));
    flat.into_iter().chain(smooth).filter(|landmark| landmark.area > 0.0).collect()
}

impl Landmark {
    fn of<'a>(triangles: impl Iterator<Item = &'a Triangle>) -> Self {
        let (mut area, mut moment, mut normal) = (0.0, Vec3::zeros(), Vec3::zeros());
        for triangle in triangles {
            area += triangle.area();
            moment += triangle.centroid() * triangle.area();
            normal += triangle.area_vector();
        }
        let divisor = f64::max(area, f64::MIN_POSITIVE);
        Self { area, centroid: moment / divisor, normal: normal / divisor }
    }

    fn resembles(&self, other: &Self) -> bool {
        (self.area - other.area).abs() <= AREA_MARGIN * self.area
            && (self.normal.norm() - other.normal.norm()).abs() <= AREA_MARGIN
    }

    /// The frame at this landmark whose z is its normal, and whose x points to another. `None` if that is on the axis.
    fn frame_with(&self, other: &Self, size: f64) -> Option<Frame> {
        let toward = other.centroid - self.centroid;
        let is_off_axis = toward.cross(&self.normal).norm() > FAR_FRACTION * size;
        Frame::new(self.centroid, self.normal, Some(toward)).filter(|_| is_off_axis)
    }
}
