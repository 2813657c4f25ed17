//! Multi-patch NURBS: few, square patches that follow the shape, and whose layout does not depend on the tolerance.

use std::f64::consts::PI;

use cadconv::geom::{NurbsSurface, Vec2, Vec3, Vec4};
use cadconv::{Cause, Format, NoteKind, NurbsPatch, Options, Report, Space, Surfaces};

use crate::support::outcome::{read, sample};
use crate::support::step_file::{Step, list};

struct Multipatch(Vec<NurbsPatch>);

fn case(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/cases/layout/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The patches of a file, which must be complete and match their neighbours exactly.
fn multipatch(bytes: &[u8], choose: impl FnOnce(&mut Options)) -> Multipatch {
    let (mut options, mut report) = (Options::default(), Report::new());
    options.surfaces = Surfaces::Multipatch;
    choose(&mut options);
    let patches = read(bytes).document.nurbs_patches(Space::World, &options, &mut report).unwrap();
    assert!(report.is_complete(), "{:?}", report.notes());
    for patch in &patches {
        for (index, neighbour) in patch.record.neighbours.iter().enumerate() {
            let Some(neighbour) = neighbour else { continue };
            let (knots, points) = side(&patch.surface, index, false);
            let (other_knots, other_points) =
                side(&patches[neighbour.patch].surface, neighbour.side, neighbour.reversed);
            assert_eq!(points, other_points);
            assert!(
                knots.len() == other_knots.len()
                    && knots.iter().zip(other_knots).all(|(a, b)| (a - b).abs() < 1e-12)
            );
        }
    }
    Multipatch(patches)
}

/// A side's knots and control points, along the patch's parameter or against it.
fn side(surface: &NurbsSurface, index: usize, is_reversed: bool) -> (Vec<f64>, Vec<Vec4>) {
    let [m, n] = surface.knots().each_ref().map(|knots| knots.point_count());
    let point = |k: usize| surface.points()[[k * n, (m - 1) * n + k, k * n + n - 1, k][index]];
    let (knots, points) = (surface.knots()[index % 2].values().iter(), (0..[m, n][index % 2]).map(point));
    match is_reversed {
        true => (knots.rev().map(|knot| 1.0 - knot).collect(), points.rev().collect()),
        false => (knots.copied().collect(), points.collect()),
    }
}

impl Multipatch {
    /// Points with their vector areas, by Gauss's rule of two points on each of 6 by 6 cells of every span.
    fn samples(&self) -> impl Iterator<Item = (Vec3, Vec3)> {
        let nodes =
            || (0..6).flat_map(|i| [-1.0, 1.0].map(|way| (f64::from(i) + 0.5 + way / 12f64.sqrt()) / 6.0));
        let spans = self.0.iter().flat_map(|patch| patch.surface.to_patches());
        let on_span = move |span: cadconv::geom::BezierPatch| {
            let grid = nodes().flat_map(move |u| nodes().map(move |v| Vec2::new(u, v)));
            grid.map(move |uv| span.point_and_derivatives(uv))
        };
        spans.flat_map(on_span).map(|[point, du, dv]| (point, du.cross(&dv) / 144.0))
    }

    fn volume(&self) -> f64 {
        self.samples().map(|(point, area)| point.dot(&area) / 3.0).sum()
    }

    fn least_sine(&self) -> f64 {
        self.0.iter().map(|patch| patch.record.scaled_jacobian).fold(1.0, f64::min)
    }

    fn kink(&self) -> f64 {
        self.0.iter().map(|patch| patch.record.kink).fold(0.0, f64::max)
    }

    fn span_count(&self) -> usize {
        self.0.iter().map(|patch| patch.record.spans[0] * patch.record.spans[1]).sum()
    }

    /// The patches' corners to a micron, in order.
    fn corners(&self) -> Vec<[i64; 3]> {
        let of_patch = |patch: &NurbsPatch| {
            [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]
                .map(|uv| patch.surface.point(uv.into()).map(|x| (x * 1e3).round() as i64).into())
        };
        let mut corners: Vec<[i64; 3]> = self.0.iter().flat_map(of_patch).collect();
        corners.sort_unstable();
        corners
    }
}

#[test]
fn common_shapes_get_few_square_and_smooth_patches() {
    let aims = [
        ("plate-2x2", 60, 0.6),
        ("plate-small-hole", 44, 0.6),
        ("tee", 60, 0.5),
        ("cone", 13, 0.3),
        ("spheroid", 6, 0.3),
        ("torus", 4, 0.9),
        ("rounded-box", 54, 0.69),
        ("tapered-wing", 22, 0.2),
    ];
    for (name, max_patches, min_sine) in aims {
        let layout = multipatch(&case(&format!("{name}.step")), |_| {});
        let found = (layout.0.len(), layout.least_sine(), layout.kink());
        assert!(found.0 <= max_patches && found.1 >= min_sine && found.2 <= 1.0, "{name}: {found:?}");
        assert!(layout.0.iter().all(|patch| patch.record.neighbours.iter().all(Option::is_some)), "{name}");
    }
}

#[test]
fn the_layout_does_not_depend_on_the_seams() {
    let [plain, turned] =
        ["plate-2x2.step", "plate-2x2-seams-turned.step"].map(|name| multipatch(&case(name), |_| {}));
    assert_eq!(plain.corners(), turned.corners());
}

#[test]
fn a_finer_tolerance_or_size_adds_spans_and_no_patches() {
    let coarse = multipatch(&case("tee.step"), |to| to.tolerance = Some(0.05));
    for finer in [|to: &mut Options| to.tolerance = Some(1e-5), |to: &mut Options| to.max_size = Some(6.0)] {
        let fine = multipatch(&case("tee.step"), finer);
        assert_eq!(fine.0.len(), coarse.0.len());
        assert!(fine.span_count() > coarse.span_count());
    }
}

#[test]
fn a_smaller_angle_gives_smaller_kinks() {
    assert!(multipatch(&case("tee.step"), |to| to.angle = 0.05).kink() <= 0.05);
}

#[test]
fn a_spheroid_is_exact() {
    let layout = multipatch(&case("spheroid.step"), |_| {});
    assert!(layout.samples().all(|(at, _)| ((at.x / 60.0).hypot(at.yz().norm() / 10.0) - 1.0).abs() < 1e-12));
    assert!((layout.volume() / (4.0 / 3.0 * PI * 6000.0) - 1.0).abs() < 1e-4);
}

#[test]
fn a_drilled_cube_is_exact_in_sixteen_patches() {
    let layout = multipatch(&sample("drilled-cube.step"), |_| {});
    assert_eq!(layout.0.len(), 16);
    assert!((layout.volume() / (8000.0 - 500.0 * PI) - 1.0).abs() < 1e-4);
    assert!(layout.0.iter().all(|patch| patch.record.error < 1e-9 && !patch.record.is_singular));
}

#[test]
fn patches_that_conform_already_are_kept() {
    let triangle = multipatch(&case("sphere-triangle.bv"), |_| {});
    assert!(triangle.0.len() == 3 && triangle.samples().all(|(at, _)| (at.norm() - 1.0).abs() < 1e-12));

    let (step, _) = read(case("tee.step")).converted(Format::Step, |to| to.surfaces = Surfaces::Multipatch);
    let (first, again) = (multipatch(&case("tee.step"), |_| {}), multipatch(step.as_bytes(), |_| {}));
    assert_eq!((again.corners(), again.span_count()), (first.corners(), first.span_count()));
}

#[test]
fn a_wing_is_whole_at_every_tolerance() {
    let volumes = [10.0, 0.5, 0.02].map(|tolerance| {
        multipatch(&case("tapered-wing.step"), |to| to.tolerance = Some(tolerance)).volume()
    });
    assert!(volumes.iter().all(|volume| (volume / volumes[2] - 1.0).abs() < 0.01), "{volumes:?}");
}

#[test]
fn a_surface_that_folds_only_under_a_fine_tolerance_is_kept_and_reported() {
    // The second column of control points lies behind the first, so the surface doubles back by about a hundredth.
    let mut obj = String::new();
    for (row, back) in [0.0, -0.5, -0.5, 0.0].into_iter().enumerate() {
        for (x, z) in [(0.0, 0), (back, 0), (50.0, 20), (100.0, row * row)] {
            obj += &format!("v {x} {} {z}\n", 30 * row);
        }
    }
    obj += "cstype bezier\ndeg 3 3\nsurf 0 1 0 1 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16\nparm u 0 1\nparm v 0 1\nend\n";
    let (mut options, mut report) = (Options::default(), Report::new());
    (options.surfaces, options.tolerance) = (Surfaces::Multipatch, Some(1e-4));
    let patches = read(&obj).document.nurbs_patches(Space::World, &options, &mut report).unwrap();

    let area = |layout: Multipatch| layout.samples().map(|(_, area)| area.norm()).sum::<f64>();
    assert!((area(Multipatch(patches)) / area(multipatch(obj.as_bytes(), |_| {})) - 1.0).abs() < 1e-3);
    assert!(!report.is_complete());
    assert!(report.to_json().contains("patches were fitted to a face"));
}

#[test]
fn an_edge_that_leaves_its_face_in_one_place_is_no_repair() {
    // A flat triangle, whose first side has a low bump in the middle, and one that is too high to repair beside it.
    let step = Step::default();
    let corners = [[0.0, 0.0, 0.0], [15.0, 0.0, 0.0], [0.0, 15.0, 0.0]];
    let height = |i: i32| f64::from(i == 5) * 1.1 + f64::from(i == 7) * 0.3;
    let points = list((0..16).map(|i| step.point([f64::from(i), 0.0, height(i)])));
    let counts = list((0..14).map(|i| if i % 13 == 0 { 4 } else { 1 }));
    let knots = list((0..14).map(|i| format!("{i}.")));
    let bump = step.add(format!(
        "B_SPLINE_CURVE_WITH_KNOTS('',3,{points},.UNSPECIFIED.,.F.,.F.,{counts},{knots},.UNSPECIFIED.)"
    ));
    let curves = [bump, step.line(corners[1], corners[2]), step.line(corners[2], corners[0])];
    let vertices = corners.map(|corner| step.vertex(corner));
    let ring =
        step.ring(&[0, 1, 2].map(|i| (step.edge(vertices[i], vertices[(i + 1) % 3], curves[i]), true)));
    let face = step.face(step.placed("PLANE", step.level(0.0), &[]), true, &[ring]);

    let (mut options, mut report) = (Options::default(), Report::new());
    options.surfaces = Surfaces::Multipatch;
    let document = read(step.part(&[step.sheet(&[face])])).document;
    document.nurbs_patches(Space::World, &options, &mut report).unwrap();
    let is_miss = |note: &cadconv::Note| note.kind == NoteKind::ToleranceMissed && note.cause == Cause::Gap;
    assert!(report.notes().iter().any(is_miss), "{:?}", report.notes());
}
