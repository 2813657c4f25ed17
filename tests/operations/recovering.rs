//! Meshes back to planes, cylinders, cones, spheres and tori.

use std::f64::consts::{PI, TAU};

use cadconv::geom::{Transform, Vec3};
use cadconv::{Format, Info, Input, Options, Recovered, SurfaceKind};

use crate::support::folder::Folder;
use crate::support::outcome::{Shape, read, sample};
use crate::support::random::Random;

type Triangles = Vec<[Vec3; 3]>;

fn stl(triangles: &Triangles, digits: usize) -> String {
    let vertex =
        |at: &Vec3| format!("vertex {}\n", at.map(|x| format!("{x:.*e}", digits - 1)).as_slice().join(" "));
    let facet = |corners: &[Vec3; 3]| {
        format!(
            "facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n",
            corners.iter().map(vertex).collect::<String>()
        )
    };
    format!("solid part\n{}endsolid\n", triangles.iter().map(facet).collect::<String>())
}

/// The skin over rings of points, which each run anticlockwise seen from the last.
fn skin(rings: &[Vec<Vec3>]) -> Triangles {
    let quads = rings.windows(2).flat_map(|pair| {
        let count = pair[0].len();
        (0..count).map(move |i| [pair[0][i], pair[0][(i + 1) % count], pair[1][(i + 1) % count], pair[1][i]])
    });
    quads
        .flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]])
        .filter(|[a, b, c]| a != b && b != c && c != a)
        .collect()
}

fn ring(angles: &[f64], radius: f64, height: f64) -> Vec<Vec3> {
    angles.iter().map(|angle| Vec3::new(radius * angle.cos(), radius * angle.sin(), height)).collect()
}

fn even(count: usize) -> Vec<f64> {
    (0..count).map(|step| TAU * step as f64 / count as f64).collect()
}

/// A profile of radii and heights, from the axis at the bottom to the axis at the top.
fn turned(angles: &[f64], profile: &[(f64, f64)]) -> Triangles {
    skin(&profile.iter().map(|&(radius, height)| ring(angles, radius, height)).collect::<Vec<_>>())
}

fn pin(angles: &[f64]) -> Triangles {
    turned(angles, &[(0.0, 0.0), (5.0, 0.0), (5.0, 12.0), (0.0, 12.0)])
}

/// What is found, and what an exact file of that holds when it is read again.
fn recovered(mesh: impl AsRef<[u8]>, tolerance: Option<f64>) -> (Recovered, Info) {
    let (step, report) = read(mesh)
        .converted(Format::Step, |options| (options.recover, options.tolerance) = (true, tolerance));
    let info = Input::bytes("part.step", step.as_bytes()).info(&Options::default()).unwrap();
    assert!(info.measures.closed && info.report.is_complete(), "{info:?}");
    (report.recovered().unwrap().clone(), info)
}

fn faces(info: &Info) -> u64 {
    info.surfaces.values().sum()
}

#[track_caller]
fn assert_volume(info: &Info, wanted: f64, share: f64) {
    let found = info.measures.volume.unwrap();
    assert!((found / wanted - 1.0).abs() <= share, "{found} should be {wanted}");
}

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
fn a_sculpture_stays_facets_beside_its_recovered_foot() {
    let angles = even(40);
    let wavy = |level: u8| {
        let height = f64::from(level) / 2.0;
        let swell = |angle: f64| 1.0 + 0.02 * height * (3.0 * angle + height).sin() - 0.004 * height * height;
        angles.iter().map(|&angle| ring(&[angle], 5.0 * swell(angle), height)[0]).collect()
    };
    let foot = [ring(&angles, 0.0, -3.0), ring(&angles, 5.0, -3.0)];
    let triangles = skin(
        &foot.into_iter().chain((0..=16).map(wavy)).chain([ring(&angles, 0.0, 8.0)]).collect::<Vec<_>>(),
    );
    let (found, info) = recovered(stl(&triangles, 7), None);
    let curved: Vec<_> = found.faces.iter().filter(|face| face.kind != SurfaceKind::Plane).collect();
    assert!(matches!(curved[..], [only] if only.diameter == Some(10.0)), "{:?}", found.list());
    assert!(found.facets > 1000 && (0.3..0.6).contains(&found.share()), "{found}");
    assert_volume(&info, triangles.iter().map(|[a, b, c]| a.dot(&b.cross(c)) / 6.0).sum(), 3e-3);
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
