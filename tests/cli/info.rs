use std::f64::consts::PI;

use cadconv::{Format, Info, Options, Surfaces};

use crate::support::folder::{Folder, cube, sample};

fn info(name: &str) -> Info {
    cadconv::info(sample(name), &Options::default()).unwrap()
}

#[track_caller]
fn assert_exact(found: f64, wanted: f64) {
    assert!((found / wanted - 1.0).abs() < 1e-6, "{found} should be {wanted}");
}

#[test]
fn sewn_faces_have_the_closed_forms_measures() {
    let washer = info("washer.igs");
    assert_exact(washer.measures.area, 210.0 * PI);
    assert_exact(washer.measures.volume.unwrap(), 150.0 * PI);
    assert_eq!((washer.schema.as_deref(), washer.exporter.as_deref()), (Some("IGES 5.3"), Some("cadconv")));
    assert!(washer.measures.closed);
    let corners = washer.measures.bounds.unwrap().concat();
    assert!(
        corners.iter().zip([-10.0, -10.0, 0.0, 10.0, 10.0, 2.0]).all(|(a, b)| (a - b).abs() < 1e-9),
        "{corners:?}"
    );
}

#[test]
fn seamless_solids_and_a_void_have_the_closed_forms_volume() {
    // The apple and the lemon are swept by the two parts of a circle that the axis cuts.
    let (major, minor, half) = (1.5, 2.5f64, 2.0f64);
    let lemon =
        4.0 / 3.0 * PI * half.powi(3) - 2.0 * PI * major * (minor * minor * 0.6f64.acos() - major * half);
    let apple = 2.0 * PI * PI * major * minor * minor + lemon;
    let wanted = 4.0 / 3.0 * PI * 7.0 + 6.0 * PI * PI + apple + lemon + 6.0 * PI;
    assert_exact(info("fruit-bowl.step").measures.volume.unwrap(), wanted);
}

#[test]
fn a_trimmed_spline_has_the_area_that_a_plain_sum_gives() {
    let density = |x: f64, y: f64| (1.0 + 9e-12 * (x * y).powi(4) * (x * x + y * y)).sqrt();
    let middles = || (0..1000).map(|step| (f64::from(step) + 0.5) / 1000.0);
    let mean = |f: &dyn Fn(f64, f64) -> f64| {
        middles().flat_map(|a| middles().map(move |b| f(a, b))).sum::<f64>() / 1e6
    };
    let square = 100.0 * mean(&|a, b| density(10.0 * a, 10.0 * b));
    let disc = mean(&|r, turn| {
        let (sin, cos) = (2.0 * PI * turn).sin_cos();
        18.0 * PI * r * density(5.0 + 3.0 * r * cos, 5.0 + 3.0 * r * sin)
    });
    let sheet = info("trimmed-bicubic.step").measures;
    assert_exact(sheet.area, square - disc);
    assert_eq!((sheet.volume, sheet.closed), (None, false));
}

#[test]
fn measures_do_not_depend_on_the_form_of_the_surfaces() {
    let (folder, mut options) = (Folder::new(), Options::default());
    (options.surfaces, options.tolerance) = (Surfaces::Nurbs, Some(1e-6));
    for name in ["bracket.step", "drilled-cube.step", "mirrored-cones.igs"] {
        cadconv::convert(sample(name), folder.path("nurbs.step"), &options).unwrap();
        let (before, after) =
            (info(name), cadconv::info(folder.path("nurbs.step"), &Options::default()).unwrap());
        assert_eq!(
            (after.format, Vec::from_iter(after.surfaces.into_keys())),
            (Format::Step, vec!["spline"])
        );
        assert_exact(after.measures.area, before.measures.area);
        assert_exact(after.measures.volume.unwrap(), before.measures.volume.unwrap());
    }
}

#[test]
fn the_command_prints_text_and_json() {
    let folder = Folder::new();
    let text = folder.feed("info -", cube("die", [1.0, 2.0, 3.0], 2.0, true)).ending(0).out;
    for line in
        ["format    obj", "2 x 2 x 2 mm, from (1, 2, 3) to (3, 4, 5)", "volume    8 mm3", "die: 12 triangles"]
    {
        assert!(text.contains(line), "{text}");
    }
    folder.copy("bracket.step", "bracket");
    let json = folder.run("info bracket --json").ending(0).rows().remove(0);
    assert_eq!((&json["version"], &json["unit"], &json["closed"]), (&1.into(), &"mm".into(), &true.into()));
    assert!(json["schema"].as_str().unwrap().starts_with("AUTOMOTIVE_DESIGN"));
    assert!(folder.feed("info -", "no model").ending(1).said.starts_with("cadconv: -: "));
}

#[test]
fn what_makes_a_mesh_unprintable_is_listed() {
    assert!(info("bracket.step").unprintable.is_empty());
    let folder = Folder::new();
    let faults = |obj: String| {
        folder.put("in.obj", obj);
        serde_json::json!(cadconv::info(folder.path("in.obj"), &Options::default()).unwrap().unprintable)
    };
    let tetrahedron = "v 0 0 0\nv 4 0 0\nv 0 4 0\nv 0 0 4\nf 1 3 2\nf 1 2 4\nf 1 4 3\n";
    let cases: [(&str, &[(&str, u64)]); 6] = [
        ("f 2 3 4", &[]),
        ("", &[("open_edges", 3)]),
        ("f 2 4 3", &[("misturned_edges", 3)]),
        ("f 2 3 4\nv 2 -1 -1\nf 1 2 5\nf 2 1 5", &[("branching_edges", 1), ("doubled_triangles", 1)]),
        ("f 2 3 4\nv 1 1 1\nv 1 1 -1\nv 2 1 -1\nf 5 6 7", &[("open_edges", 3), ("crossing_triangles", 1)]),
        ("f 2 3 4\nv 5 5 5\nv 6 6 6\nv 7 7 7\nf 5 6 7", &[("open_edges", 3), ("flat_triangles", 1)]),
    ];
    for (rest, wanted) in cases {
        for (name, count) in faults(format!("{tetrahedron}{rest}\n")).as_object().unwrap() {
            let wanted = wanted.iter().find(|fault| fault.0 == name).map_or(0, |fault| fault.1);
            assert_eq!(count, wanted, "{name} with {rest:?}");
        }
    }
    let text = folder.feed("info -", cube("die", [0.0; 3], 2.0, false)).ending(0).out;
    assert!(text.contains("printable no: 1 shell inside out"), "{text}");
}
