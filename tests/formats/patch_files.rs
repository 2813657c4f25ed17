//! `.bv` and `.bpt`, triangular patches, and the limits on weights and degrees.

use cadconv::geom::{BezierPatch, Vec2, Vec4};
use cadconv::{Error, Format, NoteKind, Options, Triangles};

use crate::support::outcome::read;
use crate::support::scenes::scene_bytes;
use crate::support::text_stl::{converted, measured, sample};

/// In each octant, `sqrt(1 - x/10) + sqrt(1 - y/10) + sqrt(1 - z/10) = 2`.
const OCTAHEDRON_VOLUME: f64 = 32_000.0 * 47.0 / 360.0;
const CUSHION_VOLUME: f64 = 5400.0;

fn text(input: &str, to: Format, triangles: Option<Triangles>) -> String {
    converted(input, to, |options| options.triangles = triangles).unwrap().0
}

#[track_caller]
fn assert_solid(input: &str, triangles: Option<Triangles>, volume: f64) {
    let choose = |options: &mut Options| (options.tolerance, options.triangles) = (Some(0.002), triangles);
    let (stl, report) = converted(input, Format::Stl, choose).unwrap();
    assert!(report.is_complete(), "{report:?}");
    let mesh = measured(&stl);
    assert!(mesh.is_closed && (mesh.volume - volume).abs() < 0.002 * mesh.area, "{mesh:?}");
}

/// The patches of a `.bv` file that holds nothing but kinds 5 and 8, and their points one to a line.
fn tensor_patches(bv: &str) -> Vec<BezierPatch> {
    let mut lines = bv.lines().filter(|line| !line.starts_with("Group"));
    let mut next = || Some(lines.next()?.split(' ').map(|word| word.parse().unwrap()).collect::<Vec<f64>>());
    let mut patches = Vec::new();
    while let Some(degrees) = next().and_then(|_| next()) {
        let [u, v] = [degrees[0] as usize, degrees[1] as usize];
        let points = (0..(u + 1) * (v + 1))
            .map(|_| Vec4::from_iterator(next().unwrap().into_iter().chain([1.0]).take(4)));
        patches.push(BezierPatch::new([u, v], points.collect()).unwrap());
    }
    patches
}

#[test]
fn triangles_mesh_without_cracks_and_reach_step_and_iges_either_way() {
    let bv = sample("rounded-octahedron.bv");
    for (triangles, faces) in [(None, 24), (Some(Triangles::Collapse), 8)] {
        assert_solid(&bv, triangles, OCTAHEDRON_VOLUME);
        let step = text(&bv, Format::Step, triangles);
        assert_eq!(
            (step.matches("ADVANCED_FACE").count(), step.matches("MANIFOLD_SOLID_BREP").count()),
            (faces, 1)
        );
        assert_solid(&step, None, OCTAHEDRON_VOLUME);
        assert_solid(&text(&bv, Format::Iges, triangles), None, OCTAHEDRON_VOLUME);
    }
}

#[test]
fn split_triangles_meet_whole_rectangles_without_cracks() {
    let (triangles, rectangles) = (
        text(&sample("cushion.bpt"), Format::Bv, Some(Triangles::All)),
        text(&sample("cushion.bpt"), Format::Bv, None),
    );
    assert_eq!(triangles.matches("\n3\n6\n").count(), 4);
    let top: Vec<&str> = triangles.split("\n3\n6\n").take(3).collect();
    let mixed = format!(
        "{}\nGroup 2 bottom\n5\n3 3\n{}",
        top.join("\n3\n6\n"),
        rectangles.rsplit("\n5\n3 3\n").next().unwrap()
    );
    assert_solid(&mixed, None, CUSHION_VOLUME);
}

#[test]
fn patch_files_come_back_as_they_were() {
    let (bv, bpt) = (sample("rounded-octahedron.bv"), sample("cushion.bpt"));
    assert_eq!(text(&bv, Format::Bv, None), bv);
    assert_eq!(text(&text(&bpt, Format::Bv, None), Format::Bpt, None), bpt);
    assert_solid(&text(&bv, Format::Bpt, None), None, OCTAHEDRON_VOLUME);
}

#[test]
fn every_kind_of_record_is_read() {
    let square = "0 0 0 0 1 0 1 0 0 1 1 0";
    let records = [
        format!("1 4 1 {square} 4 0 2 3 1"),
        "3 1 0 0 0 2 0 0 0 1 0".to_owned(),
        format!("4 1 {square}"),
        format!("5 1 1 {square}"),
        "8 1 1 0 0 0 2 0 1 0 1 3 0 0 3 1 1 0 1".to_owned(),
        "9 1 0 0 0 0 2 0 0 0 1 0 0 0 1".to_owned(),
        format!("10 1 1 0 1 {square} 0 0 1 0 0 1"),
        "11 1 0 0 0 -1 -4 0 0 -2 0 -1 0 -1".to_owned(),
    ];
    for record in records {
        let (stl, report) =
            converted(&format!("\u{feff}GROUP 7 flat {record}"), Format::Stl, |_| {}).unwrap();
        assert!((measured(&stl).area - 1.0).abs() < 1e-5, "{record}");
        assert_eq!(
            report.notes().iter().any(|note| note.message.contains("normals")),
            record.starts_with('9') || record.starts_with("10")
        );
    }
}

#[test]
fn damaged_files_are_refused_with_their_line() {
    let cases = [
        (Format::Bpt, "2\n1 1\n0 0 0 1 0 0\n0 1 0 1 1 0\n", "patch 2 of 2"),
        (Format::Bpt, "0\n1 1\n", "line 2: expected the end of the file"),
        (Format::Bpt, "99999999999\n1 1\n0,5", "line 3, patch 1 of 99999999999: expected a coordinate"),
        (Format::Bv, "group 1 a\r\n# note\r\n6\r\n", "line 3: expected \"group\" or a kind"),
        (Format::Bv, "5 1 4000000000", "a degree from 1 to 64"),
        (Format::Bv, "3 1 0 0 0 1 0 0 0 1 nan", "expected a coordinate"),
        (Format::Bv, "1 3 1 0 0 0 1 0 0 0 1 0\n3 0 1 3", "line 2: expected a vertex's index under 3"),
    ];
    for (format, input, wanted) in cases {
        let error =
            converted(input, Format::Bv, |options| options.from = Some(format)).unwrap_err().to_string();
        assert!(error.contains(wanted), "{error}");
    }
    let bpt = sample("cushion.bpt");
    for end in 0..bpt.trim_end().len() {
        assert!(converted(&bpt[..end], Format::Bv, |options| options.from = Some(Format::Bpt)).is_err());
    }
}

#[test]
fn a_patch_with_weights_of_both_signs_is_lost_alone() {
    let bv = sample("rounded-octahedron.bv") + "11 1 0 0 0 1 1 0 0 -1 0 1 0 1";
    let (out, report) = converted(&bv, Format::Bv, |_| {}).unwrap();
    assert!(!report.is_complete() && out == sample("rounded-octahedron.bv"));
}

#[test]
fn triangles_are_not_kept_for_formats_without_them() {
    let result =
        converted(&sample("cushion.bpt"), Format::Step, |options| options.triangles = Some(Triangles::All));
    assert!(matches!(result, Err(Error::Usage(_))));
}

#[test]
fn weights_and_degrees_are_limited_within_the_tolerance() {
    // A quarter of a cylinder of radius 10.
    let bv = "8 2 1  10 0 0 1 10 0 5 1  10 10 0 1 10 10 5 1  0 20 0 2 0 20 10 2";
    for (polynomial, max_degree) in [(true, 25), (true, 3), (true, 2), (false, 1)] {
        let choose = |options: &mut Options| {
            (options.polynomial, options.max_degree, options.tolerance) = (polynomial, max_degree, Some(1e-4))
        };
        let (out, report) = converted(bv, Format::Bv, choose).unwrap();
        let stated = report
            .notes()
            .iter()
            .filter_map(|note| note.error.filter(|_| note.kind == NoteKind::Approximated));
        let (stated, mut found) = (stated.fold(0.0, f64::max), 0.0f64);
        for patch in tensor_patches(&out) {
            assert!(!patch.is_rational() && patch.degrees()[0] <= max_degree && patch.degrees()[1] == 1);
            found = (0..=20)
                .map(|i| (patch.point(Vec2::new(f64::from(i) / 20.0, 0.3)).xy().norm() - 10.0).abs())
                .fold(found, f64::max);
        }
        assert!(
            report.is_complete() && 0.0 < found && found < 1.1 * stated && stated <= 1e-4,
            "{found} {stated}"
        );
    }
}

#[test]
fn a_solid_stays_one_at_a_lower_degree() {
    let (step, report) = converted(&sample("cushion.bpt"), Format::Step, |options| {
        (options.max_degree, options.tolerance) = (2, Some(1e-3))
    })
    .unwrap();
    assert!(report.is_complete() && report.notes().iter().any(|note| note.kind == NoteKind::Approximated));
    assert!(
        step.contains("MANIFOLD_SOLID_BREP")
            && step.matches("B_SPLINE_SURFACE_WITH_KNOTS('',2,2").count() == 2
    );
    assert_solid(&step, None, CUSHION_VOLUME);
}

#[test]
fn vtu_cells_have_equal_degrees_and_share_their_common_sides() {
    let counts = |bpt: &[u8]| {
        let text = String::from_utf8(read(bpt).bytes(Format::Vtu)).unwrap();
        let degrees = text.split("Name=\"HigherOrderDegrees\"").nth(1).unwrap().lines().skip(1).take(2);
        assert!(degrees.eq(["2 2 0"; 2]), "{text}");
        text.split("NumberOfPoints=\"").nth(1).unwrap().split('"').next().unwrap().to_owned()
    };
    assert_eq!(counts(&scene_bytes("two-arches.bpt")), "18");
    // An arch, and a flat patch that runs the other way along their common side.
    let joined =
        "2\n2 1\n0 0 0\n1 0 1\n2 0.1 0\n0 1 0\n1 1 1\n2 0.7 0\n1 1\n3 1 0\n3 0 0\n2 0.7 0\n2 0.1 0\n";
    assert_eq!(counts(joined.as_bytes()), "15");
}
