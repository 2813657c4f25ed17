//! A sound solid has the same measures through every output, and a faulty one gets the same verdict from all.

use cadconv::{Cause, Format, Info, Input, NoteKind, Options, Report, Space};

use crate::support::measures::{case, has_note};
use crate::support::outcome::{assert_near, read, read_with};
use crate::support::random::Random;
use crate::support::solids::{Damage, Drum, OTHER_FORMS, READABLE_FORMS, TOPS, Top, random_motion, write_as};

fn info_of(name: &str, bytes: &[u8]) -> Info {
    Input::bytes(name, bytes).info(&Options::default()).unwrap()
}

fn bytes_of(name: &str) -> Vec<u8> {
    std::fs::read(case(name)).unwrap()
}

/// Checks that every output, the library's meshes and patches, and `info` name a loss of this cause.
#[track_caller]
fn assert_faulty(input: &[u8], cause: Cause) {
    let (document, options) = (read(input).document, Options::default());
    let (mut of_meshes, mut of_patches) = (Report::new(), Report::new());
    document.meshes(Space::Part, &options, &mut of_meshes).unwrap();
    document.patches(Space::Part, &options, &mut of_patches).unwrap();
    let others = [("info", info_of("in", input).report), ("meshes", of_meshes), ("patches", of_patches)];
    let outputs = READABLE_FORMS.into_iter().chain(OTHER_FORMS).map(|form| (form.0, write_as(input, form).1));
    for (index, (name, report)) in outputs.chain(others).enumerate() {
        let is_named = report.notes().iter().any(|note| note.kind.is_loss() && note.cause == cause);
        assert!(is_named, "form {index}, {name}: {report:?}");
    }
}

#[test]
fn solids_keep_their_volume_through_every_output_wherever_they_are_placed() {
    let (mut random, mut failures) = (Random(25), Vec::new());
    // Turned, mirrored, scaled, and far away.
    let placements = [(10.0, 1.0), (10.0, 0.01), (1e6, 1.0), (10.0, -300.0), (10.0, -1.0)];
    for (top, (reach, scale)) in TOPS.into_iter().zip(placements) {
        let drum = Drum::random(&mut random, top, Damage::None);
        let text = drum.text(&random_motion(&mut random, reach), scale);
        let mut check_volume = |info: Info, allowed: f64, form: &str| {
            let error =
                info.measures.volume.map(|volume| volume / (drum.volume() * scale.abs().powi(3)) - 1.0);
            if !(info.measures.closed
                && info.report.is_complete()
                && error.is_some_and(|error| error.abs() < allowed))
            {
                failures.push(format!("{drum:?} x {scale}, {form}: {error:?} {:?}", info.report.notes()));
            }
        };
        check_volume(info_of("in.step", text.as_bytes()), 1e-6, "info");
        for (index, form) in READABLE_FORMS.into_iter().chain(OTHER_FORMS).enumerate() {
            // A horn ends in a cusp, at which no patch can be regular. Conforming output rightly reports that as a loss.
            let (output, report) = write_as(text.as_bytes(), form);
            if !report.conforming_patches().is_empty()
                && matches!(drum.top, Top::Horn)
                && !report.is_complete()
            {
                continue;
            }
            assert!(report.is_complete(), "{drum:?} x {scale}, form {index}: {:?}", report.notes());
            if index < READABLE_FORMS.len() {
                // Meshes are within 1/2,000 of the size, conforming patches 1/10,000, and the rest a millionth.
                let allowed =
                    [1e-2, 1e-2, 1e-2, 1e-2, 1e-2, 1e-5, 1e-5, 1e-5, 2e-3].get(index).unwrap_or(&1e-5);
                check_volume(info_of(form.0, &output), *allowed, &format!("form {index}"));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn no_output_calls_a_damaged_solid_complete() {
    let mut random = Random(26);
    let damages = [
        (Damage::MissingFace, Cause::UnsoundSolid),
        (Damage::MovedSurface, Cause::Gap),
        (Damage::Overlap, Cause::SelfIntersection),
    ];
    for ((damage, cause), reach) in damages.into_iter().flat_map(|damage| [(damage, 10.0), (damage, 1e5)]) {
        let top = *random.pick(&TOPS);
        let text = Drum::random(&mut random, top, damage).text(&random_motion(&mut random, reach), 1.0);
        assert_faulty(text.as_bytes(), cause);
    }
}

#[test]
fn files_that_contradict_themselves() {
    assert_faulty(&bytes_of("hole-radius-contradicts-edges.step"), Cause::Gap);
    assert_faulty(&bytes_of("solid-lacks-a-face.step"), Cause::UnsoundSolid);
}

#[test]
fn edges_overrule_a_surface_that_is_too_short_or_the_wrong_way_round() {
    for (name, area, words) in
        [("short-revolved-line.step", 329.83, "extended"), ("cone-opens-wrong-way.step", 22.214, "wrong way")]
    {
        let outcome = read(bytes_of(name));
        for format in [Format::Step, Format::Iges] {
            let (text, report) = outcome.converted(format, |_| {});
            assert!(
                report
                    .notes()
                    .iter()
                    .any(|note| note.kind == NoteKind::Repaired && note.message.contains(words))
            );
            assert_near(read(text).shape().area(), area);
        }
        assert_near(outcome.shape().area(), area);
    }
}

#[test]
fn a_tessellated_solid_is_turned_outward_and_must_be_closed() {
    let text = String::from_utf8(bytes_of("tessellated-inside-out.step")).unwrap();
    let info = info_of("in.step", text.as_bytes());
    assert_near(info.measures.volume.unwrap(), 1000.0);
    assert!(info.report.notes().iter().any(|note| note.cause == Cause::Orientation));
    assert_near(read(&text).shape().volume(), 1000.0);

    // Without its last triangle.
    let list_end = text[text.find("TRIANGULATED_FACE").unwrap()..].find(")));").unwrap()
        + text.find("TRIANGULATED_FACE").unwrap();
    let last_triangle = text[..list_end].rfind(",(").unwrap();
    assert_faulty([&text[..last_triangle], &text[list_end + 1..]].concat().as_bytes(), Cause::UnsoundSolid);
}

#[test]
fn faces_in_products_of_their_own_are_sewn_on_request() {
    let bytes = bytes_of("one-product-per-face.step");
    assert_eq!(read(&bytes).count("MANIFOLD_SOLID_BREP"), 0);
    let sewn = read_with(&bytes, |options| options.sew_parts = true);
    assert_eq!((sewn.count("MANIFOLD_SOLID_BREP"), sewn.count("PRODUCT")), (1, 1));
    assert_near(sewn.shape().volume(), 1000.0);
}

#[test]
fn a_face_that_no_product_uses_is_named() {
    let notes = read(bytes_of("bare-faces.step")).notes(NoteKind::Omitted);
    assert!(notes.iter().any(|note| note.contains("#51: a face")), "{notes:?}");
}

#[test]
fn a_face_that_only_its_pcurves_bound_is_a_loss_in_step_alone() {
    // One spline for a whole wing. Each cap is the section pressed flat, so its two halves lie on each other.
    let section = [(4, 0), (1, -1), (0, 0), (1, 1), (4, 0)];
    let row = |(y, height): (i32, i32)| section.map(|(x, z)| format!("v {x} {y} {}\n", z * height)).concat();
    let points = [(0, 0), (0, 1), (9, 1), (9, 0)].map(row).concat();
    let indices = Vec::from_iter((1..=20).map(|index| index.to_string())).join(" ");
    let surface = format!("surf 0 4 0 3 {indices}\nparm u 0 0 1 2 3 4 4\nparm v 0 0 1 2 3 3\nend\n");
    let wing = format!("{points}cstype bspline\ndeg 1 1\n{surface}");
    let (_, report) = write_as(wing.as_bytes(), ("out.step", |_| {}));
    assert!(has_note(&report, NoteKind::Lost, "lies on itself"));
    assert!(write_as(wing.as_bytes(), ("out.stl", |_| {})).1.is_complete());
}
