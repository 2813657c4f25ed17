//! A face as pieces that each lie within one period of their surface, or on one Bezier patch.
//!
//! Pcurves are fitted to the face's edges. A band is then cut along a seam, a region that covers more than a period is
//! cut at the period's ends, and for Bezier output each region is cut at the knot lines. Or it is cut
//! only at those that are creases.

use std::sync::Arc;

use super::fitting::{PCURVE_FRACTION, PcurveFitter};
use super::seam::unroll;
use super::{Region, Trim};
use crate::geom::{
    Curve, CurvePiece, Interval, Knots, ParameterMap, SAME_POINT, SplineError, Surface, Vec2, Vec3,
    fit_curve_by,
};
use crate::model::interrupt::checkpoint;
use crate::model::{Body, Face};
use crate::ops::face::fault::FaceFailure;
use crate::ops::face::outlines::FaceDomain;

/// A boundary this near a closed spline's seam, as a fraction of its period, is meant to be on it.
const SEAM_SLACK: f64 = 1e-4;
/// The fraction of the tolerance for a surface that has to be fitted.
const SURFACE_FRACTION: f64 = 0.5;
/// The slack grows with the edges' gaps up to this many tolerances; beyond that, real features would merge.
const MAX_SLACK: f64 = 20.0;
/// Nor is it over this fraction of the face's size, so that a tiny face is still cut.
const SLACK_OF_SIZE: f64 = 1e-3;

/// What becomes of the surfaces.
#[derive(Clone, Copy)]
pub(crate) enum Cutting {
    /// Those for which this does not hold become NURBS.
    Keeping(fn(&Surface) -> bool),
    /// All become Bezier patches.
    Bezier,
    /// Those with creases become NURBS, and are cut along those.
    AtCreases,
}

/// A connected part of a face, with its outer loop first.
pub(crate) struct Piece {
    pub surface: Arc<Surface>,
    /// In the parameters of the face's own surface, whose normal it has.
    pub region: Region,
    /// From those parameters to `surface`'s, if they differ.
    maps: Option<Arc<[ParameterMap; 2]>>,
}

pub(crate) struct FacePieces {
    pub pieces: Vec<Piece>,
    pub domain: Arc<FaceDomain>,
    /// The greatest length in space of a unit of u, and of v.
    pub scale: Vec2,
    /// Points that are nearer than this in space were taken as the same.
    pub slack: f64,
    /// The largest error of a pcurve, and of a fitted surface.
    pub pcurve_error: f64,
    pub surface_error: f64,
}

/// Fits pcurves to a face's edges, guided by its outline, and cuts it into pieces.
pub(crate) fn cut_face(
    body: &Body,
    face: &Face,
    domain: &Arc<FaceDomain>,
    cutting: Cutting,
    tolerance: f64,
) -> Result<FacePieces, FaceFailure> {
    checkpoint();
    let (chart, outline) = (&*domain.chart, domain.outline()?);
    let mut fitter = PcurveFitter::new(body, face, chart, outline, tolerance);
    let loops = outline.rings.iter().map(|ring| fitter.trims(ring)).collect::<Result<Vec<_>, _>>()?;
    let (scale, pcurve_error) = (fitter.scale, fitter.error);
    // An edge is no nearer to a parameter line than it is to the surface.
    let slack = (2.0 * fitter.gap)
        .clamp(tolerance / 2.0, MAX_SLACK * tolerance)
        .min(SLACK_OF_SIZE * chart.size.max(tolerance));
    let slacks = scale.map(|rate| slack / rate);
    let seam_slack = |axis: usize| {
        let period = chart.domain[axis].length();
        let min_slack = if chart.surface.is_periodic(axis) { 0.0 } else { SEAM_SLACK * period };
        // On a surface far smaller than the tolerance, the slack would span periods without end.
        slacks[axis].max(min_slack).min(period)
    };

    // Bring the face into one period of each closed parameter.
    let mut regions = vec![match outline.band {
        Some(band) => unroll(loops, band, chart, seam_slack(band.axis)).ok_or(FaceFailure::SeamCrossing)?,
        None => Region { loops },
    }];
    for axis in (0..2).filter(|&axis| chart.closed[axis]) {
        let within_periods = |region| {
            within_periods(
                region,
                axis,
                chart.domain[axis],
                chart.surface.is_periodic(axis),
                seam_slack(axis),
            )
        };
        regions = regions
            .into_iter()
            .map(within_periods)
            .collect::<Option<Vec<_>>>()
            .ok_or(FaceFailure::SeamCrossing)?
            .concat();
    }

    // Give each region the surface that it is to have.
    let mut result = FacePieces {
        pieces: Vec::new(),
        scale,
        slack,
        pcurve_error,
        surface_error: 0.0,
        domain: domain.clone(),
    };
    for region in regions.into_iter().filter(|region| !region.loops.is_empty()) {
        match cutting {
            Cutting::Keeping(keeps) if keeps(&face.surface) => result.add(region, &face.surface, None),
            Cutting::AtCreases if !has_creases(&face.surface, region.bounds()) => {
                result.add(region, &face.surface, None)
            }
            _ => result.add_as_spline(region, cutting, tolerance).map_err(|_| FaceFailure::NoSplineForm)?,
        }
    }
    Ok(result)
}

/// Whether a surface has a crease inside the bounds of its parameters.
pub(crate) fn has_creases(surface: &Surface, bounds: [Interval; 2]) -> bool {
    (0..2).any(|axis| {
        let corners = surface.corners(axis, bounds[axis]);
        corners[1..corners.len() - 1].iter().any(|&value| surface.has_crease(axis, value, bounds))
    })
}

/// Cuts a region that covers more than a period. A spline's pieces must lie in its own domain.
fn within_periods(
    region: Region,
    axis: usize,
    domain: Interval,
    is_periodic: bool,
    slack: f64,
) -> Option<Vec<Region>> {
    let (bounds, period) = (region.bounds()[axis], domain.length());
    if is_periodic {
        let count = ((bounds.length() - 2.0 * slack) / period - SAME_POINT).ceil().max(1.0) as usize;
        let lines: Vec<f64> = bounds.steps(count).take(count).skip(1).collect();
        return Some(region.strips(axis, &lines, slack).into_iter().map(|strip| strip.1).collect());
    }
    let period_of = |value: f64| ((value - domain.min) / period).floor() as i32;
    let (first, last) =
        (period_of(bounds.min + slack.min(bounds.length() / 2.0)), period_of(bounds.max - slack));
    let lines: Vec<f64> = (first + 1..=last).map(|number| domain.min + f64::from(number) * period).collect();
    let moved = |(number, strip): (usize, Region)| {
        let by = Vec2::ith(axis, -(f64::from(first) + number as f64) * period);
        let moved = |ring: Vec<Trim>| ring.into_iter().map(|trim| trim.translated(by)).collect();
        Some(Region { loops: strip.loops.into_iter().map(moved).collect::<Option<_>>()? })
    };
    region.strips(axis, &lines, slack).into_iter().map(moved).collect()
}

impl FacePieces {
    fn add(&mut self, region: Region, surface: &Arc<Surface>, maps: Option<&Arc<[ParameterMap; 2]>>) {
        let piece = |region| Piece { surface: surface.clone(), region, maps: maps.cloned() };
        self.pieces.extend(region.components().into_iter().map(piece));
    }

    fn add_as_spline(&mut self, region: Region, cutting: Cutting, tolerance: f64) -> Result<(), SplineError> {
        // Convert only the window of the surface that the region needs.
        let (surface, bounds) = (self.domain.chart.surface.clone(), region.bounds());
        let slacks = self.scale.map(|rate| self.slack / rate);
        let window = [0, 1].map(|axis| {
            let (domain, slack, mut range) = (surface.domain()[axis], slacks[axis], bounds[axis]);
            if range.length() < slack {
                range = Interval::new(range.min - slack, range.max + slack);
            }
            // A window that all but reaches a side or a full turn does reach it, so that poles and seams are exact.
            if surface.is_periodic(axis) {
                let is_full = range.length() > domain.length() - 2.0 * slack;
                return if is_full {
                    Interval::new(
                        range.at(0.5) - domain.length() / 2.0,
                        range.at(0.5) + domain.length() / 2.0,
                    )
                } else {
                    range
                };
            }
            Interval::new(
                if range.min < domain.min + slack { domain.min } else { range.min },
                if range.max > domain.max - slack { domain.max } else { range.max },
            )
        });
        let form = surface.to_nurbs(window, SURFACE_FRACTION * tolerance)?;
        self.surface_error = self.surface_error.max(form.error);
        let mut breaks = form.nurbs.knots().each_ref().map(Knots::breaks);
        if matches!(cutting, Cutting::AtCreases) {
            for (axis, breaks) in breaks.iter_mut().enumerate() {
                let ends = [breaks[0], breaks[breaks.len() - 1]];
                breaks.retain(|&t| {
                    ends.contains(&t) || surface.has_crease(axis, form.maps[axis].to_source(t), window)
                });
            }
        }
        let lines = [0, 1].map(|axis| {
            breaks[axis][1..breaks[axis].len() - 1]
                .iter()
                .map(|&t| form.maps[axis].to_source(t))
                .collect::<Vec<_>>()
        });
        let maps = (!form.maps.iter().all(ParameterMap::is_identity)).then(|| Arc::new(form.maps));
        if matches!(cutting, Cutting::Keeping(_)) {
            self.add(region, &Arc::new(Surface::Nurbs(form.nurbs)), maps.as_ref());
            return Ok(());
        }

        // Cut at those knot lines, and give each cell its part of the surface.
        let patches = matches!(cutting, Cutting::Bezier).then(|| form.nurbs.to_patches());
        for (_, strip) in region.strips(0, &lines[0], slacks.x) {
            for (_, cell) in strip.strips(1, &lines[1], slacks.y) {
                // By the middle, since lines within the slack of each other have cut nothing.
                let bounds = cell.bounds();
                let [i, j] =
                    [0, 1].map(|axis| lines[axis].partition_point(|&line| line <= bounds[axis].at(0.5)));
                let ranges = [
                    Interval::new(breaks[0][i], breaks[0][i + 1]),
                    Interval::new(breaks[1][j], breaks[1][j + 1]),
                ];
                let patch = match &patches {
                    Some(patches) => patches[i * (breaks[1].len() - 1) + j].to_nurbs().with_domain(ranges)?,
                    None => form.nurbs.segment(ranges)?,
                };
                self.add(cell, &Arc::new(Surface::Nurbs(patch)), maps.as_ref());
            }
        }
        Ok(())
    }

    /// A pcurve of one of the piece's trims in the parameters of the piece's surface, and the error of that.
    pub fn on_surface(
        &self,
        piece: &Piece,
        pcurve: &CurvePiece,
        tolerance: f64,
    ) -> Result<(CurvePiece, f64), SplineError> {
        let Some(maps) = &piece.maps else { return Ok((pcurve.clone(), 0.0)) };
        let mapped = |t: f64| {
            let uv = pcurve.curve.point(t);
            Vec3::new(maps[0].to_nurbs(uv.x), maps[1].to_nurbs(uv.y), 0.0)
        };
        let range = pcurve.range();
        let is_level =
            matches!(pcurve.curve, Curve::Line { direction, .. } if direction.x == 0.0 || direction.y == 0.0);
        if is_level || range.length() == 0.0 {
            return Ok((CurvePiece::segment(mapped(pcurve.from), mapped(pcurve.to)), 0.0));
        }
        let knots = Knots::for_fit(3, &pcurve.curve.breaks(range), &pcurve.curve.corners(range))?;
        let distance =
            |_, wanted: Vec3, fitted: Vec3| (wanted - fitted).xy().component_mul(&self.scale).norm();
        let fitted = fit_curve_by(knots, PCURVE_FRACTION * tolerance, mapped, distance)?;
        Ok((CurvePiece { curve: fitted.nurbs.into(), ..*pcurve }, fitted.error))
    }

    /// [`Self::on_surface`] for a whole trim.
    pub fn trim_on_surface(
        &self,
        piece: &Piece,
        trim: &Trim,
        tolerance: f64,
    ) -> Result<(Trim, f64), SplineError> {
        if piece.maps.is_none() {
            return Ok((trim.clone(), 0.0));
        }
        self.on_surface(piece, &trim.pcurve, tolerance)
            .map(|(pcurve, error)| (Trim::new(trim.kind, pcurve), error))
    }
}
