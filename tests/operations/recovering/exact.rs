//! Splines in STEP and IGES back to analytic surfaces and curves.

use cadconv::{StepSchema, Surfaces};

use super::*;
use crate::support::outcome::sample;
use crate::support::toleranced::toleranced_drum;

fn info_of(bytes: &[u8]) -> Info {
    Input::bytes("part.step", bytes).info(&Options::default()).unwrap()
}

#[test]
fn recovery_undoes_splines_and_the_cuts_into_bezier_patches() {
    for name in ["bracket.step", "drilled-cube.step"] {
        let original = info_of(&sample(name));
        for (format, form) in [
            (Format::Step, Surfaces::Nurbs),
            (Format::Iges, Surfaces::Nurbs),
            (Format::Step, Surfaces::Bezier),
        ] {
            let splines = read(sample(name)).converted(format, |options| options.surfaces = form).0;
            let (found, info) = recovered(&splines, None);
            assert_eq!(found.simplified.unwrap().free_forms, 0, "{name} {form:?}");
            assert!(
                info.surfaces.keys().eq(original.surfaces.keys()),
                "{name} {form:?}: {:?}",
                info.surfaces
            );
            assert!(faces(&info) <= faces(&original), "{name} {form:?}: {:?}", info.surfaces);
            assert_volume(&info, original.measures.volume.unwrap(), 1e-5);
        }
    }
}

#[test]
fn a_hole_in_three_patches_is_one_cylinder_between_two_circles() {
    let patches =
        read(sample("drilled-cube.step")).converted(Format::Step, |to| to.surfaces = Surfaces::Bezier).0;
    let (step, report) = read(patches).converted(Format::Step, |options| options.recover = true);
    assert_eq!(report.recovered().unwrap().list(), ["6 planes", "1 cylinder of diameter 10 (concave)"]);
    let counts = ["=CIRCLE(", "=LINE(", "B_SPLINE"].map(|name| step.replace(' ', "").matches(name).count());
    assert_eq!(counts, [2, 12, 0]);
}

#[test]
fn a_true_free_form_stays_as_it_is() {
    let (step, report) =
        read(sample("trimmed-bicubic.step")).converted(Format::Step, |options| options.recover = true);
    let counts = report.recovered().unwrap().simplified.unwrap();
    assert_eq!((counts.surfaces, counts.free_forms), (0, 1));
    assert_eq!(info_of(step.as_bytes()).surfaces["spline"], 1);
}

#[test]
fn pmi_stays_tied_to_its_faces() {
    let splines = read(toleranced_drum())
        .converted(Format::Step, |to| (to.schema, to.surfaces) = (Some(StepSchema::Ap242), Surfaces::Nurbs));
    let (step, _) = read(&splines.0)
        .converted(Format::Step, |to| (to.schema, to.recover) = (Some(StepSchema::Ap242), true));
    let ties =
        |info: &Info| Vec::from_iter(info.pmi.iter().map(|item| (item.name.clone(), item.applies_to.len())));
    let (before, after) = (info_of(splines.0.as_bytes()), info_of(step.as_bytes()));
    assert!(!before.pmi.is_empty() && ties(&before) == ties(&after));
    assert!(!after.surfaces.contains_key("spline") && after.surfaces.contains_key("cylinder"));
}
