use cadconv::DifferenceKind::{self, Closedness, Colours, Distance, Orientation, Unit};
use cadconv::{Comparison, Format, Options};

use crate::support::folder::{Folder, cube, sample};

fn grave(comparison: &Comparison) -> Vec<DifferenceKind> {
    let grave = comparison.differences.iter().filter(|difference| !difference.minor);
    let mut kinds: Vec<_> = grave.map(|difference| difference.kind).collect();
    kinds.dedup();
    kinds
}

fn compared(first: &str, second: &str) -> Comparison {
    let folder = Folder::new();
    folder.put("paints.mtl", "newmtl red\nKd 1 0 0\nnewmtl blue\nKd 0 0 1\n");
    cadconv::diff(folder.put("first.obj", first), folder.put("second.obj", second), &Options::default())
        .unwrap()
}

fn large() -> String {
    cube("large", [0.0; 3], 100.0, true)
}

#[test]
fn a_conversion_is_the_same_as_its_source_in_any_format() {
    let (folder, options) = (Folder::new(), Options::default());
    for name in ["out.stl", "out.obj", "out.igs"] {
        cadconv::convert(sample("bracket.step"), folder.path(name), &options).unwrap();
        let comparison = cadconv::diff(sample("bracket.step"), folder.path(name), &options).unwrap();
        assert!(comparison.is_same(), "{name}: {comparison}");
    }
}

#[test]
fn the_distance_to_a_coarse_mesh_is_its_sagitta() {
    let (folder, mut options) = (Folder::new(), Options::default());
    (options.tolerance, options.angle) = (Some(1.0), 31.0);
    cadconv::convert(sample("washer.igs"), folder.path("coarse.stl"), &options).unwrap();
    options.tolerance = Some(0.01);
    let comparison = cadconv::diff(sample("washer.igs"), folder.path("coarse.stl"), &options).unwrap();
    let sagitta = 10.0 * (1.0 - 15f64.to_radians().cos());
    assert!((comparison.shapes[0].distance - sagitta).abs() <= comparison.uncertainty, "{comparison}");
}

#[test]
fn a_lost_face_is_caught_even_if_it_is_smaller_than_the_tolerance() {
    let whole = large() + &cube("speck", [110.0, 0.0, 0.0], 0.01, true);
    let holed = whole.trim_end().rsplit_once('\n').unwrap().0;
    assert_eq!(grave(&compared(&whole, holed)), [Closedness]);
}

#[test]
fn a_hole_in_the_middle_of_large_triangles_is_found() {
    let corners = "v 0 0 0\nv 100 0 0\nv 0 100 0\nv 10 60 0\nv 14 60 0\nv 10 63 0\n";
    let comparison =
        compared(&format!("{corners}f 1 2 3\n"), &format!("{corners}f 1 2 5 4\nf 2 3 6 5\nf 3 1 4 6\n"));
    assert_eq!(grave(&comparison), [Distance]);
    assert!((comparison.shapes[0].distance - 1.0).abs() < 0.1, "the hole's inradius is 1: {comparison}");
}

#[test]
fn a_moved_part_is_measured_and_placed() {
    let [first, second] = [110.0, 110.5].map(|x| large() + &cube("small", [x, 0.0, 0.0], 5.0, true));
    let comparison = compared(&first, &second);
    assert_eq!(grave(&comparison), [Distance]);
    assert!(comparison.shapes.iter().all(|shape| (shape.distance - 0.5).abs() < 1e-9), "{comparison}");
    let on_an_end = |x: &f64| (comparison.shapes[1].farthest[0] - x).abs() < 1e-9;
    assert!([110.5, 115.5].iter().any(on_an_end), "{comparison}");
}

#[test]
fn a_small_flipped_mesh_is_caught() {
    let [first, second] =
        [true, false].map(|outward| large() + &cube("small", [110.0, 0.0, 0.0], 2.0, outward));
    assert_eq!(grave(&compared(&first, &second)), [Orientation]);
}

#[test]
fn a_flipped_solid_is_caught_although_reading_mends_it() {
    let (folder, text) = (Folder::new(), std::fs::read_to_string(sample("drilled-cube.step")).unwrap());
    let flip = |line: &str| match line.contains("ADVANCED_FACE") || line.contains("_BOUND(") {
        true if line.ends_with(".T.);") => line.replace(".T.);", ".F.);"),
        true => line.replace(".F.);", ".T.);"),
        false => line.to_owned(),
    };
    let flipped = folder.put("flipped.step", text.lines().map(flip).collect::<Vec<_>>().join("\n"));
    assert_eq!(
        grave(&cadconv::diff(sample("drilled-cube.step"), &flipped, &Options::default()).unwrap()),
        [Orientation]
    );
    assert!(cadconv::roundtrip(&flipped, &Options::default()).unwrap().is_same());
}

#[test]
fn a_wrong_unit_is_named() {
    let comparison = compared(&large(), &cube("large", [0.0; 3], 2540.0, true));
    assert!(grave(&comparison).contains(&Unit) && comparison.to_string().contains("inches and millimetres"));
}

#[test]
fn another_colour_counts_and_a_missing_one_is_minor() {
    let painted =
        |name: &str| large().replace("o large\n", &format!("mtllib paints.mtl\no large\nusemtl {name}\n"));
    assert_eq!(grave(&compared(&painted("red"), &painted("blue"))), [Colours]);
    let bare = compared(&painted("red"), &large());
    assert!(bare.is_same() && bare.differences[0].kind == Colours, "{bare}");
}

#[test]
fn samples_survive_round_trips() {
    for name in ["bracket.step", "mirrored-cones.igs", "angle.obj", "wedge.stl"] {
        for via in [None, Some(Format::Step), Some(Format::Obj)] {
            let mut options = Options::default();
            options.to = via;
            let comparison = cadconv::roundtrip(sample(name), &options).unwrap();
            assert!(comparison.is_same(), "{name} via {via:?}: {comparison}");
        }
    }
}

#[test]
fn statuses_follow_diff() {
    let folder = Folder::new();
    folder.put("a.obj", large());
    let renamed = cube("renamed", [0.0; 3], 100.0, true);
    folder.feed("diff a.obj -", renamed.clone()).ending(0);
    folder.feed("diff a.obj - --strict", renamed).ending(1);
    let json =
        folder.feed("diff - a.obj --json", cube("large", [1.0; 3], 100.0, true)).ending(1).rows().remove(0);
    assert_eq!((&json["version"], &json["same"]), (&1.into(), &false.into()));
    folder.run("diff a.obj missing.stl").ending(2);
    folder.run("roundtrip a.obj --via iges").ending(0);
    folder.run("roundtrip a.obj --via png").ending(2);
}
