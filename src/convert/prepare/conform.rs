//! Makes all bodies conforming patches.

use std::path::Path;

use super::refit::degree_limits;
use crate::convert::options::Name;
use crate::convert::target::Target;
use crate::convert::{Error, Limit, Options, Surfaces};
use crate::geom::{DegreeLimits, Vec3};
use crate::model::parallel::each;
use crate::model::{Colour, Document, Report, WELL_SHAPED};
use crate::ops::heal::{HealedBody, HealedDocument, HealedPart};
use crate::ops::patches::conform::{Conformed, Conforming, conform};

/// The default tolerance, as a fraction of a part's size.
const DEFAULT_FRACTION: f64 = 1e-4;
/// The degree when none is chosen: low enough for every solver, and enough for a quarter turn.
const USUAL_DEGREE: usize = 5;
/// Fits of higher degree are ill conditioned, and save few patches.
const HIGHEST_DEGREE: usize = 9;
/// Where the source is smooth, the normal jumps by at most this angle between patches. The eye and a shell solver notice more.
const MAX_KINK_DEGREES: f64 = 1.0;
/// A patch takes about as much memory as this many triangles, and so counts against that limit.
const TRIANGLES_PER_PATCH: f64 = 100.0;
/// The colours of patches that are degenerate, just well shaped, and square.
const QUALITY_COLOURS: [[f64; 3]; 3] = [[0.85, 0.15, 0.15], [0.98, 0.85, 0.3], [0.35, 0.7, 0.5]];

/// In the coordinates of the part.
fn settings(part: &HealedPart, target: &Target, options: &Options) -> Conforming {
    let (limits, scale) = (degree_limits(target, options), part.scale);
    let max_degree = if options.is_set(Name::max_degree) { HIGHEST_DEGREE } else { USUAL_DEGREE };
    let default_tolerance = DEFAULT_FRACTION * part.rough_bounds().size();
    Conforming {
        tolerance: options.tolerance.map_or(default_tolerance, |tolerance| tolerance / scale),
        default_tolerance,
        limits: DegreeLimits { max_degree: limits.max_degree.min(max_degree), ..limits },
        max_size: options.max_size.map_or(f64::INFINITY, |size| size / scale),
        max_kink: options.angle.min(MAX_KINK_DEGREES).to_radians(),
        has_many_spans: options.surfaces == Surfaces::Multipatch && target.knots,
    }
}

/// Refuses a size that would give more patches than fit in memory.
pub(crate) fn check_size(document: &Document, path: &Path, options: &Options) -> Result<(), Error> {
    let Some(size) = options.max_size else { return Ok(()) };
    let boxes = document
        .parts
        .iter()
        .zip(document.largest_scales())
        .map(|(part, scale)| (part.rough_bounds(), scale));
    let areas = boxes
        .filter(|(bounds, _)| !bounds.is_empty())
        .map(|(bounds, scale)| (bounds.max - bounds.min) * scale);
    let patches: f64 = areas.map(|extent| 2.0 * extent.dot(&extent.yzx()) / (size * size)).sum();
    if patches * TRIANGLES_PER_PATCH <= options.max_triangles as f64 {
        return Ok(());
    }
    let cause = format!(
        "Options::max_size asks for about {patches:.1e} patches, over a hundredth of Options::max_triangles"
    );
    Err(Error::too_large(path, Limit::Triangles, cause))
}

/// For each part, each body's patches.
pub(crate) fn conformed(
    document: &mut HealedDocument,
    target: &Target,
    options: &Options,
    report: &mut Report,
) -> Vec<Vec<Conformed>> {
    document.each_part(report, |part, report| {
        let settings = settings(&part, target, options);
        each(part.bodies.iter().collect(), report, |body, report| {
            let mut patches = conform(body, settings, report);
            for (face, record) in patches.body.faces.iter_mut().zip(&mut patches.records) {
                record.part.clone_from(&part.part.name);
                if options.show_quality {
                    face.colour = Some(colour_of(record.scaled_jacobian));
                }
            }
            report.add_conforming(std::mem::take(&mut patches.records));
            patches
        })
    })
}

pub(super) fn conform_all(
    document: &mut HealedDocument,
    target: &Target,
    options: &Options,
    report: &mut Report,
) {
    let of_part = |bodies: Vec<Conformed>| {
        bodies.into_iter().map(|patches| HealedBody::derived(patches.body)).collect()
    };
    document.bodies = conformed(document, target, options, report).into_iter().map(of_part).collect();
}

fn colour_of(sine: f64) -> Colour {
    /// Few steps keep the materials few.
    const STEPS: f64 = 10.0;
    let [poor, fair, good] = QUALITY_COLOURS.map(Vec3::from);
    let stepped = |fraction: f64| (fraction * STEPS).floor() / STEPS;
    let rgb = if sine < WELL_SHAPED {
        poor.lerp(&fair, stepped(sine / WELL_SHAPED) / 2.0)
    } else {
        fair.lerp(&good, stepped((sine - WELL_SHAPED) / (1.0 - WELL_SHAPED)))
    };
    Colour::new(rgb.into())
}
