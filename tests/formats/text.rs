//! What the text formats hold, entity by entity.

use std::collections::BTreeMap;

use assert_cmd::cargo::cargo_bin_cmd;
use cadconv::{IgesBodies, Unit};

use crate::support::measures::*;

fn count(step: &str, entity: &str) -> usize {
    step.matches(&format!("={entity}(")).count()
}

/// How many entities there are of each type.
fn kinds(iges: &str) -> BTreeMap<usize, usize> {
    let mut counts = BTreeMap::new();
    for line in iges.lines().filter(|line| line.as_bytes()[line.len() - 8] == b'D').step_by(2) {
        *counts.entry(line[..8].trim().parse().unwrap()).or_default() += 1;
    }
    counts
}

#[test]
fn analytic_geometry_stays_analytic() {
    let (scratch, bowl) = (Scratch::new(), sample("fruit-bowl.step"));
    let step = scratch.text(&bowl, STEP);
    let entities =
        ["SPHERICAL_SURFACE", "TOROIDAL_SURFACE", "PLANE", "ELLIPSE", "PARABOLA", "BREP_WITH_VOIDS"];
    assert_eq!(entities.map(|entity| count(&step, entity)), [2, 1, 2, 3, 1, 1]);
    // The apple and the lemon are revolved arcs, and a swept curve may not be a trimmed circle.
    assert_eq!(
        [count(&step, "SURFACE_OF_REVOLUTION"), step.matches("RATIONAL_B_SPLINE_CURVE").count()],
        [2, 2]
    );
    assert!(!step.contains("B_SPLINE_SURFACE") && count(&step, "B_SPLINE_CURVE_WITH_KNOTS") == 0);
    for way in [IGES, SOLIDS] {
        let back = scratch.text(&scratch.convert(&bowl, way), STEP);
        let entities = ["SPHERICAL_SURFACE", "TOROIDAL_SURFACE", "PLANE", "BREP_WITH_VOIDS"];
        assert_eq!(entities.map(|entity| count(&back, entity)), [2, 1, 2, 1], "{}", way.name);
    }
}

#[test]
fn assemblies_stay_instanced_with_rigid_placements() {
    let (scratch, cones) = (Scratch::new(), sample("mirrored-cones.igs"));
    // Six cones, of two sizes and two hands.
    let step = scratch.text(&cones, STEP);
    assert_eq!([count(&step, "MANIFOLD_SOLID_BREP"), count(&step, "NEXT_ASSEMBLY_USAGE_OCCURRENCE")], [4, 7]);
    assert!(step.contains("CONVERSION_BASED_UNIT('INCH'") && !step.contains("TRANSFORMATION_OPERATOR"));
    let iges = kinds(&scratch.text(&cones, SOLIDS));
    assert_eq!([186, 308, 408].map(|kind| iges[&kind]), [4, 6, 7]);
}

#[test]
fn a_cube_of_twelve_triangles_has_six_faces_and_all_its_digits() {
    let scratch = Scratch::new();
    let corners = (0..8).map(|i| [i & 1, i & 2, i & 4].map(|bit| ["0", "0.30000000000000004"][bit.min(1)]));
    let vertices: String = corners.map(|corner| format!("v {}\n", corner.join(" "))).collect();
    let cube = scratch.0.path().join("cube.obj");
    std::fs::write(&cube, vertices + "f 1 3 4 2\nf 5 6 8 7\nf 1 2 6 5\nf 3 7 8 4\nf 1 5 7 3\nf 2 4 8 6\n")
        .unwrap();
    let step = scratch.text(&cube, STEP);
    assert_eq!(
        ["MANIFOLD_SOLID_BREP", "ADVANCED_FACE", "EDGE_CURVE"].map(|entity| count(&step, entity)),
        [1, 6, 12]
    );
    assert!(step.contains("(0.,0.30000000000000004,0.)"));
    assert_eq!(kinds(&scratch.text(&cube, IGES))[&144], 6);
    let triangles = scratch.text(&cube, TESSELLATED);
    assert!(triangles.contains("AP242") && count(&triangles, "TESSELLATED_SOLID") == 1);
}

#[test]
fn names_come_back_whatever_they_hold() {
    let scratch = Scratch::new();
    let name = format!("a'b\\X2\\ 3H,;/* é€😀 {}", "long ".repeat(30).trim());
    let source = scratch.0.path().join("named.obj");
    std::fs::write(&source, format!("o {name}\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")).unwrap();
    assert!(scratch.text(&source, STEP).is_ascii());
    for target in [STEP, IGES, TESSELLATED] {
        assert_eq!(Vec::from_iter(scratch.measure(&scratch.convert(&source, target)).names), [&*name]);
    }
}

#[test]
fn whole_patches_have_no_trims() {
    let (scratch, cushion) = (Scratch::new(), sample("cushion.bpt"));
    let obj = scratch.text(&cushion, FREEFORM);
    let patches = obj.matches("\nsurf ").count();
    assert!(patches > 0 && !obj.contains("trim") && !obj.contains("curv2"));
    assert_eq!(kinds(&scratch.text(&cushion, IGES)).get(&144), None);
    assert!(scratch.text(&sample("fruit-bowl.step"), FREEFORM).contains("\ntrim "));
}

#[test]
fn bare_iges_is_placed_patches_with_no_blank_field() {
    let scratch = Scratch::new();
    let bare = Target {
        name: "bare.igs",
        choose: |to| (to.iges_bodies, to.units) = (IgesBodies::Bare, Some(Unit::Metre)),
    };
    for source in ["cushion.bpt", "mirrored-cones.igs", "fruit-bowl.step"].map(sample) {
        let iges = scratch.text(&source, bare);
        assert_eq!(Vec::from_iter(kinds(&iges).into_keys()), [128]);
        let mut entries = iges.lines().filter(|line| &line[72..73] == "D");
        assert!(entries.all(|line| line.as_bytes().chunks(8).all(|field| field[7] != b' ')));
        let written = scratch.convert(&source, bare);
        let found = scratch.measure(&written);
        scratch.measure(&source).assert_same_shape(found.area, None, found.bounds, &written);
    }
}

#[test]
fn a_fixed_date_gives_the_same_bytes_on_any_number_of_threads() {
    let run = |format: &str, threads: &str, epoch: &str| {
        let mut command = cargo_bin_cmd!("cadconv");
        command.arg("convert").arg(sample("fruit-bowl.step")).args([
            "-",
            "--to",
            format,
            "--threads",
            threads,
        ]);
        command.env("SOURCE_DATE_EPOCH", epoch).output().unwrap()
    };
    for (format, mark) in
        [("step", "'2001-09-09T01:46:40Z'"), ("iges", "15H20010909.014640"), ("glb", "glTF"), ("3mf", "PK")]
    {
        let bytes = run(format, "1", "1000000000").stdout;
        assert!(String::from_utf8_lossy(&bytes).contains(mark));
        assert_eq!(bytes, run(format, "3", "1000000000").stdout);
    }
    let refused = run("step", "1", "yesterday");
    assert!(!refused.status.success() && refused.stdout.is_empty());
    assert!(String::from_utf8_lossy(&refused.stderr).contains("SOURCE_DATE_EPOCH"));
}
