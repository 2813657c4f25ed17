//! Meshes back to planes, cylinders, cones, spheres and tori.

use std::f64::consts::PI;

use cadconv::SurfaceKind;
use cadconv::geom::Transform;

use super::*;
use crate::support::folder::Folder;
use crate::support::outcome::{Shape, sample};
use crate::support::random::Random;

#[test]
fn the_analytic_samples_come_back_from_stl() {
    for name in ["bracket.step", "drilled-cube.step", "mirrored-cones.igs", "washer.igs"] {
        let own = Input::bytes(name, &sample(name)).info(&Options::default()).unwrap();
        for angle in [8.0, 15.0, 28.0] {
            let mut options = Options::default();
            options.angle = angle;
            let files = cadconv::write_files(
                read(sample(name)).document,
                "part.stl",
                &options,
                &mut Default::default(),
            );
            let (found, info) = recovered(&files.unwrap()[0].1, None);
            assert!(
                found.facets == 0 && faces(&info) <= faces(&own),
                "{name} at {angle}: {:?}",
                found.list()
            );
            assert_volume(&info, own.measures.volume.unwrap(), 1e-5);
        }
    }
}

#[test]
fn six_digits_do_in_any_position() {
    let triangles = Shape::of(&read(sample("bracket.step")).converted(Format::Obj, |_| {}).0).triangles;
    let own = Input::bytes("bracket.step", &sample("bracket.step")).info(&Options::default()).unwrap();
    let mut random = Random(7);
    for _ in 0..4 {
        let mut vector = |length: f64| Vec3::from_fn(|_, _| length * (random.share() - 0.5));
        let placed = Transform::translation(vector(200.0)).after(&Transform::rotation(vector(6.0)));
        let moved = triangles.iter().map(|corners| corners.map(|corner| placed.point(corner))).collect();
        let (found, info) = recovered(stl(&moved, 6), None);
        assert!(found.facets == 0 && faces(&info) <= faces(&own), "{:?}", found.list());
        assert_volume(&info, own.measures.volume.unwrap(), 1e-4);
    }
}

#[test]
fn a_hexagon_and_an_octagon_stay_planes_and_twelve_sides_are_a_cylinder() {
    for (sides, list) in
        [(6, vec!["8 planes"]), (8, vec!["10 planes"]), (12, vec!["2 planes", "1 cylinder of diameter 10"])]
    {
        assert_eq!(recovered(stl(&pin(&even(sides)), 7), Some(1.0)).0.list(), list);
    }
}

#[test]
fn the_tolerance_bounds_the_distance_from_the_triangles() {
    let (mesh, sag) = (stl(&pin(&even(24)), 7), 5.0 * (1.0 - (PI / 24.0).cos()));
    let (found, info) = recovered(&mesh, Some(1.01 * sag));
    assert!((found.distance / sag - 1.0).abs() < 1e-3 && found.share() == 1.0);
    assert_volume(&info, 300.0 * PI, 1e-6);
    let (found, info) = recovered(&mesh, Some(0.99 * sag));
    assert!(found.distance < 1e-5 && faces(&info) == 26);
}

#[test]
fn a_narrow_flat_on_a_shaft_stays_flat() {
    let angles: Vec<f64> = (0..=33).map(|step| f64::from(step * 10).to_radians()).collect();
    let (found, info) = recovered(stl(&pin(&angles), 7), Some(1.0));
    assert_eq!(found.list(), ["3 planes", "1 cylinder of diameter 10"]);
    assert_volume(&info, 12.0 * 12.5 * (TAU - PI / 6.0 + 0.5), 1e-5);
}

#[test]
fn gentle_chamfers_are_no_sphere_and_a_flat_top_is_no_part_of_its_fillet() {
    let chamfered = [(0.0, 0.0), (4.75, 0.0), (5.0, 1.0), (5.0, 3.0), (4.75, 4.0), (0.0, 4.0)];
    let (_, info) = recovered(stl(&turned(&even(36), &chamfered), 7), Some(1.0));
    assert_eq!((info.surfaces["cone"], info.surfaces["cylinder"], faces(&info)), (2, 1, 5));

    let fillet = (0..=6)
        .map(|step| (f64::from(step) * PI / 12.0).sin_cos())
        .map(|(sin, cos)| (1.0 + 4.0 * cos, 6.0 + 4.0 * sin));
    let mut triangles = turned(&even(24), &[vec![(0.0, 0.0), (5.0, 0.0)], fillet.collect()].concat());
    let rim = ring(&even(24), 1.0 + 4.0 * (PI / 2.0).cos(), 10.0);
    triangles.extend(rim[1..].windows(2).map(|pair| [rim[0], pair[0], pair[1]]));
    let list = recovered(stl(&triangles, 7), Some(1.0)).0.list();
    assert_eq!(list, ["2 planes", "1 cylinder of diameter 10", "1 torus of diameter 2 with a tube of 8"]);
}

#[test]
fn radii_are_equal_only_within_the_vertices_precision() {
    let stepped = |upper: f64| {
        let profile = [
            (0.0, 0.0),
            (5.0, 0.0),
            (5.0, 4.0),
            (3.0, 4.0),
            (3.0, 6.0),
            (upper, 6.0),
            (upper, 9.0),
            (0.0, 9.0),
        ];
        let found = recovered(stl(&turned(&even(30), &profile), 6), None).0;
        let cylinders: Vec<_> =
            found.faces.iter().filter(|face| face.kind == SurfaceKind::Cylinder).collect();
        assert!(
            cylinders
                .iter()
                .all(|face| face.axis[..2] == [0.0; 2] && face.origin[..2] == cylinders[0].origin[..2])
        );
        cylinders.iter().filter(|face| face.diameter == Some(10.0)).count()
    };
    assert_eq!([5.0, 5.0003].map(stepped), [2, 1]);
}

#[test]
fn a_slanted_cut_has_an_ellipse_and_a_curved_one_a_spline() {
    let cut = |height: fn(Vec3) -> f64| {
        let top: Vec<Vec3> =
            ring(&even(36), 5.0, 0.0).into_iter().map(|at| at + Vec3::z() * height(at)).collect();
        let mut triangles = skin(&[ring(&even(36), 0.0, 0.0), ring(&even(36), 5.0, 0.0), top.clone()]);
        // Strips along y, in which both tops are straight.
        let strips = (0..18).flat_map(|i| [[i, i + 1, 35 - i], [i, 35 - i, (36 - i) % 36]]);
        triangles.extend(strips.filter(|[a, b, c]| a != c && b != c).map(|corners| corners.map(|i| top[i])));
        let (step, report) =
            read(stl(&triangles, 7)).converted(Format::Step, |options| options.recover = true);
        assert_eq!(report.recovered().unwrap().faces.len(), 3);
        ["=CIRCLE(", "=ELLIPSE(", "=B_SPLINE_CURVE_WITH_KNOTS("]
            .map(|name| step.replace(' ', "").matches(name).count())
    };
    assert_eq!(cut(|at| 10.0 + 0.7 * at.x), [1, 1, 0]);
    assert_eq!(cut(|at| (81.0 - at.x * at.x).sqrt()), [1, 0, 1]);
}

#[test]
fn names_and_colours_are_kept_and_every_exact_output_takes_it() {
    let folder = Folder::new();
    folder.copy("bracket.step", "bracket.step");
    for mesh in ["obj", "glb", "3mf"] {
        folder.run(&format!("convert bracket.step mesh.{mesh}")).ending(0);
        folder.run(&format!("convert mesh.{mesh} back.step --recover")).ending(0);
        let said = folder.run("diff bracket.step back.step --tolerance 0.02").ending(0).out;
        assert!(!said.contains("minor"), "{mesh}: {said}");
    }
    for output in ["back.igs --iges-solids", "back.obj --freeform", "back.bv", "back.xml", "back.png"] {
        let said = folder.run(&format!("convert mesh.glb {output} --recover")).ending(0).said;
        assert!(said.contains("with 100% of the area"), "{output}: {said}");
    }
    assert!(
        folder
            .run("convert mesh.glb back.stl --recover")
            .ending(0)
            .said
            .contains("--recover does nothing for STL")
    );
}

#[test]
fn info_lists_what_was_found() {
    let folder = Folder::new();
    folder.copy("drilled-cube.step", "cube.step");
    folder.run("convert cube.step cube.stl").ending(0);
    assert!(
        folder.run("info cube.stl --recover").ending(0).out.contains("1 cylinder of diameter 10 (concave)")
    );
    let found = &folder.run("info cube.stl --recover --json").ending(0).rows()[0]["recovered"];
    assert_eq!((found["share"].as_f64(), found["faces"].as_array().unwrap().len()), (Some(1.0), 7));
}

#[test]
fn three_flats_are_no_cylinder() {
    let rise = 12f64.sqrt();
    let outline = [
        [-15.0, -2.0 - rise],
        [15.0, -2.0 - rise],
        [17.0, -2.0],
        [17.0, 2.0],
        [15.0, 2.0 + rise],
        [-15.0, 2.0 + rise],
    ];
    let triangles = prism(&outline, 40.0);
    let (found, info) = recovered(stl(&triangles, 7), None);
    assert_eq!(found.list(), ["8 planes"]);
    assert_volume(&info, volume(&triangles), 1e-6);
}

#[test]
fn a_pin_far_from_the_origin_is_the_same_pin() {
    let moved = pin(&even(36)).into_iter().flatten().map(|at| at + Vec3::new(5e6, 5e6, 0.0));
    let mut obj: String = moved.map(|at| format!("v {} {} {}\n", at.x, at.y, at.z)).collect();
    obj.extend(
        (0..obj.lines().count() / 3).map(|i| format!("f {} {} {}\n", 3 * i + 1, 3 * i + 2, 3 * i + 3)),
    );
    let (found, info) = recovered(obj, None);
    assert_eq!(found.list(), ["2 planes", "1 cylinder of diameter 10"]);
    assert_volume(&info, 300.0 * PI, 1e-6);
}

#[test]
fn doubled_triangles_leave_a_closed_solid() {
    let triangles = pin(&even(36));
    let [a, b, c] = triangles[50];
    let fin = a + Vec3::new(a.x, a.y, 0.0);
    for extra in [vec![[a, b, c]], vec![[a, c, b]], vec![[a, b, fin], [b, a, fin]]] {
        let mesh = stl(&[triangles.clone(), extra].concat(), 7);
        let (found, info) = recovered(&mesh, None);
        assert_eq!(found.list(), ["2 planes", "1 cylinder of diameter 10"]);
        assert_volume(&info, 300.0 * PI, 1e-6);
        let faceted = read(&mesh).converted(Format::Step, |_| {}).0;
        let info = Input::bytes("part.step", faceted.as_bytes()).info(&Options::default()).unwrap();
        assert!(info.measures.closed && faces(&info) == 38);
    }
}
