//! Every sample through every pair of formats.

use std::f64::consts::PI;
use std::path::Path;

use rayon::prelude::*;

use crate::support::measures::*;

/// Meshes that go on to another format are this coarse, in degrees, so that their facets are few.
const COARSE: f64 = 60.0;

/// Checks a file against its source, as far as the formats on the way hold names, colours and curves.
fn assert_kept(scratch: &Scratch, wanted: &Measures, path: &Path, way: &[Target]) {
    let found = scratch.measure(path);
    wanted.assert_same_shape(found.area, wanted.is_closed.then_some(found.volume), found.bounds, path);
    if way.iter().any(|target| target.name == STL.name) {
        return;
    }
    assert_near(found.length, wanted.length, "length", path);
    assert!(found.colours.keys().eq(wanted.colours.keys()), "{path:?}: {:?}", found.colours);
    for (colour, &area) in &wanted.colours {
        assert_near(found.colours[colour], area, colour, path);
    }
    // What had no name may have been given one, and one mesh may have become several bodies.
    let mut named =
        wanted.names.iter().filter(|name| !["body", "part"].iter().any(|word| name.starts_with(word)));
    assert!(
        named.all(|name| found.names.contains(name)),
        "{path:?}: {:?} for {:?}",
        found.names,
        wanted.names
    );
}

#[test]
fn every_sample_survives_every_pair_of_formats() {
    samples().par_iter().for_each(|source| {
        let scratch = Scratch::new();
        let original = scratch.measure(source);
        let is_exact = |target: &Target| ![OBJ.name, STL.name].contains(&target.name);
        let targets = [STEP, IGES, SOLIDS, FREEFORM, OBJ, STL];
        let targets = &targets[..targets.len() - usize::from(original.area == 0.0)];
        for &first in targets {
            assert_kept(&scratch, &original, &scratch.convert(source, first), &[first]);
            let there = scratch.convert_at(source, first, COARSE);
            let coarse = (!is_exact(&first)).then(|| scratch.measure(&there));
            for &second in targets {
                let wanted = coarse.as_ref().unwrap_or(&original);
                assert_kept(&scratch, wanted, &scratch.convert(&there, second), &[first, second]);
            }
        }
        for other in [AP203_FEET, IGES_METRES, TESSELLATED] {
            assert_kept(&scratch, &original, &scratch.convert(source, other), &[other]);
        }
    });
}

/// By Pappus: what a torus' tube sweeps where it is on the axis' near side.
fn tube_volume(major: f64, minor: f64) -> f64 {
    let reach = (-major / minor).acos();
    let segment = minor * minor * (reach - reach.sin() * reach.cos());
    2.0 * PI * (major * segment + 2.0 / 3.0 * (minor * reach.sin()).powi(3))
}

#[test]
fn volumes_match_their_closed_forms() {
    let bowl =
        4.0 / 3.0 * PI * 7.0 + 6.0 * PI * PI + tube_volume(1.5, 2.5) + tube_volume(-1.5, 2.5) + 6.0 * PI;
    let cones = 3.0 * 12.0 * PI * (1.0 + 1.0 / 8.0) * 25.4f64.powi(3);
    let scratch = Scratch::new();
    for (name, volume) in [("fruit-bowl.step", bowl), ("mirrored-cones.igs", cones)] {
        for target in [STEP, IGES, SOLIDS, FREEFORM] {
            let written = scratch.convert(&sample(name), target);
            assert_near(scratch.measure(&written).volume, volume, "volume", &written);
        }
    }
}
