//! Whole patches, read back from free-form OBJ and integrated here.

use std::f64::consts::{PI, TAU};

use cadconv::geom::{BezierPatch, Vec2, Vec3, weighted};
use cadconv::{Format, Options, Report, Surfaces};

use crate::support::outcome::{Outcome, assert_near, read, sample};
use crate::support::random::Random;
use crate::support::step_file::{Id, Step, X, Z, list};

pub struct Patches {
    all: Vec<BezierPatch>,
    report: Report,
}

/// Gauss's rule of four points on each of eight parts of the unit interval.
fn gauss() -> impl Iterator<Item = (f64, f64)> + Clone {
    let rule = [
        (0.339_981_043_584_856_3, 0.652_145_154_862_546_1),
        (0.861_136_311_594_052_6, 0.347_854_845_137_453_9),
    ];
    let rule = rule.into_iter().flat_map(|(x, weight)| [(-x, weight), (x, weight)]);
    (0..8).flat_map(move |part| {
        rule.clone()
            .map(move |(x, weight): (f64, f64)| ((f64::from(part) + (1.0 + x) / 2.0) / 8.0, weight / 16.0))
    })
}

impl Patches {
    pub fn of(outcome: &Outcome, tolerance: f64) -> Self {
        Self::with(outcome, |options| options.tolerance = Some(tolerance))
    }

    fn with(outcome: &Outcome, choose: impl FnOnce(&mut Options)) -> Self {
        let (text, report) = outcome.converted(Format::Obj, |options| {
            (options.freeform, options.surfaces) = (true, Surfaces::Untrimmed);
            choose(options);
        });
        let (mut points, mut degrees, mut all) = (Vec::new(), [0; 2], Vec::new());
        for line in text.replace("\\\n", "").lines() {
            let numbers: Vec<f64> = line.split(' ').filter_map(|word| word.parse().ok()).collect();
            match line.split(' ').next().unwrap() {
                "v" => points
                    .push(weighted(Vec3::from_row_slice(&numbers[..3]), *numbers.get(3).unwrap_or(&1.0))),
                "deg" => degrees = [numbers[0] as usize, numbers[1] as usize],
                "surf" => {
                    let places = (0..=degrees[0])
                        .flat_map(|i| (0..=degrees[1]).map(move |j| j * (degrees[0] + 1) + i));
                    assert_eq!(numbers.len(), 4 + places.clone().count());
                    all.push(
                        BezierPatch::new(
                            degrees,
                            places.map(|k| points[numbers[4 + k] as usize - 1]).collect(),
                        )
                        .unwrap(),
                    );
                }
                word => assert!(word != "trim" && word != "hole" && word != "f"),
            }
        }
        Self { all, report }
    }

    /// Points, and their normals times the area that each stands for.
    fn samples(&self) -> impl Iterator<Item = (Vec3, Vec3)> {
        let grid = || gauss().flat_map(|u| gauss().map(move |v| (Vec2::new(u.0, v.0), u.1 * v.1)));
        self.all.iter().flat_map(move |patch| {
            grid().map(|(uv, weight)| {
                let [point, du, dv] = patch.point_and_derivatives(uv);
                (point, du.cross(&dv) * weight)
            })
        })
    }

    /// Area and volume.
    pub fn measures(&self) -> (f64, f64) {
        self.samples().fold((0.0, 0.0), |(area, volume), (point, normal)| {
            (area + normal.norm(), volume + point.dot(&normal) / 3.0)
        })
    }
}

#[track_caller]
fn assert_within(found: f64, wanted: f64, share: f64) {
    assert!((found / wanted - 1.0).abs() <= share, "{found} should be {wanted}");
}

#[test]
fn a_cube_less_a_cylinder_is_exact_with_four_patches_around_each_hole() {
    let patches = Patches::of(&read(sample("drilled-cube.step")), 1e-7);
    let (area, volume) = patches.measures();
    assert_within(area, 2400.0 + 150.0 * PI, 1e-10);
    assert_within(volume, 8000.0 - 500.0 * PI, 1e-10);
    let mut counts: Vec<usize> =
        patches.report.untrimmed_faces().iter().map(|face| face.degrees.len()).collect();
    counts.sort_unstable();
    assert!(matches!(counts[..], [1, 1, 1, 1, 3 | 4, 4, 4]), "{counts:?}");
    let totals = patches.report.untrimmed_totals().unwrap();
    assert!(totals.patches == patches.all.len() && totals.collapsed == 0 && totals.gap < 1e-9, "{totals:?}");
}

/// The sample is the graph of z = x^3 y^3 / 10^6 over a square of side 10, less a disc of radius 3 in its middle.
fn bicubic_measures() -> (f64, f64) {
    let over = |integrand: &dyn Fn(f64, f64) -> f64| {
        let pairs = || gauss().flat_map(|a| gauss().map(move |b| (a.0, b.0, a.1 * b.1)));
        let square: f64 = pairs().map(|(s, t, weight)| 100.0 * weight * integrand(10.0 * s, 10.0 * t)).sum();
        let on_disc = |r: f64, angle: f64| r * integrand(5.0 + r * angle.cos(), 5.0 + r * angle.sin());
        square - pairs().map(|(s, t, weight)| 3.0 * TAU * weight * on_disc(3.0 * s, TAU * t)).sum::<f64>()
    };
    let slope = |x: f64, y: f64| 3e-6 * (x * y).powi(2) * x.hypot(y);
    (over(&|x, y| slope(x, y).hypot(1.0)), over(&|x, y| 1e-6 * (x * y).powi(3)))
}

#[test]
fn a_trimmed_bicubic_lies_on_its_surface_and_keeps_area_and_volume() {
    let patches = Patches::of(&read(sample("trimmed-bicubic.step")), 1e-7);
    let (area, volume_below) = bicubic_measures();
    assert_within(patches.measures().0, area, 1e-7);
    assert_within(patches.samples().map(|(point, normal)| point.z * normal.z).sum(), volume_below, 1e-7);
    for (point, normal) in patches.samples() {
        assert!((point.z - 1e-6 * (point.x * point.y).powi(3)).abs() < 1e-12 && normal.z > 0.0);
    }
}

#[test]
fn no_degree_is_over_the_limit() {
    for max_degree in [3, 7, 12] {
        let patches = Patches::with(&read(sample("trimmed-bicubic.step")), |options| {
            (options.tolerance, options.max_degree) = (Some(1e-4), max_degree)
        });
        assert!(patches.all.iter().flat_map(BezierPatch::degrees).all(|degree| degree <= max_degree));
        assert_within(patches.measures().0, bicubic_measures().0, 1e-4);
    }
}

#[test]
fn every_patch_format_holds_the_bracket() {
    let outcome = read(sample("bracket.step"));
    let (area, volume) = Patches::of(&outcome, 1e-6).measures();
    assert_near(outcome.shape().volume(), volume);
    for format in [Format::Step, Format::Iges, Format::Bv, Format::Bpt] {
        let (text, _) = outcome.converted(format, |options| {
            (options.surfaces, options.tolerance) = (Surfaces::Untrimmed, Some(1e-4))
        });
        let again = crate::support::outcome::read_with(text, |options| options.from = Some(format));
        assert_near(Patches::of(&again, 1e-4).measures().0, area);
    }
}

#[test]
fn random_plates_with_holes_are_tiled_without_folds() {
    let mut source = Random(7);
    let mut random = || source.share();
    for round in 0..40 {
        let step = Step::default();
        // A star-shaped outline that keeps clear of a grid of holes.
        let count = 7 + round % 9;
        let corner = |i: usize| {
            Vec2::new((i as f64 * TAU / count as f64).cos(), (i as f64 * TAU / count as f64).sin())
        };
        let outline: Vec<Vec2> = (0..count).map(|i| corner(i) * (24.0 + 30.0 * random())).collect();
        let mut area: f64 = (0..count).map(|i| outline[i].perp(&outline[(i + 1) % count]) / 2.0).sum();
        let mut rings =
            vec![step.add(format!(
                "POLY_LOOP('',{})",
                list(outline.iter().map(|at| step.point([at.x, at.y, 0.0])))
            ))];
        for place in 0..round % 10 {
            let (radius, x, y) =
                (0.2 + 4.79 * random(), 10.0 * (place % 3) as f64 - 10.0, 10.0 * (place / 3) as f64 - 10.0);
            let vertex = step.vertex([x + radius, y, 0.0]);
            rings.push(step.ring(&[(
                step.edge(vertex, vertex, step.placed("CIRCLE", step.frame([x, y, 0.0], Z, X), &[radius])),
                false,
            )]));
            area -= PI * radius * radius;
        }
        let face = step.face(step.placed("PLANE", step.level(0.0), &[]), true, &rings);
        let patches = Patches::of(&read(step.part(&[step.sheet(&[face])])), 1e-6);
        assert_within(patches.measures().0, area, 1e-7);
        assert!(patches.samples().all(|(_, normal)| normal.z > -1e-9), "round {round}");
        assert!(patches.all.len() <= count + 12 * rings.len(), "round {round}: {}", patches.all.len());
    }
}

#[test]
fn a_lens_too_thin_for_two_chords_keeps_its_side() {
    let step = Step::default();
    let (half, radius) = (0.05f64, 40.0);
    let ends = [-half, half].map(|angle| [radius * angle.cos(), radius * angle.sin(), 0.0]);
    let [start, end] = ends.map(|at| step.vertex(at));
    let arc = step.edge(start, end, step.placed("CIRCLE", step.level(0.0), &[radius]));
    let lens = step.ring(&[(arc, true), (step.edge(end, start, step.line(ends[1], ends[0])), true)]);
    // A far face makes the body large, and so its samples coarse.
    let faces = [
        step.face(step.placed("PLANE", step.level(0.0), &[]), true, &[lens]),
        step.lid(step.rim(500.0, 1.0, 0.0), 500.0, true),
    ];
    let patches = Patches::of(&read(step.part(&[step.sheet(&faces)])), 1e-6);
    let area = radius * radius * (half - half.sin() * half.cos());
    assert_within(patches.samples().map(|(_, normal)| normal.z).sum(), area + PI, 1e-7);
    assert!(patches.report.notes().iter().all(|note| note.kind != cadconv::NoteKind::Repaired));
}

#[test]
fn the_report_counts_polynomial_patches_as_they_are_written() {
    let patches = Patches::with(&read(sample("bracket.step")), |options| {
        (options.tolerance, options.polynomial) = (Some(1e-4), true)
    });
    let exact = Patches::of(&read(sample("bracket.step")), 1e-6);
    assert!(!patches.all.iter().any(BezierPatch::is_rational));
    assert_eq!(patches.report.untrimmed_totals().unwrap().patches, patches.all.len());
    assert!(patches.all.len() <= 2 * exact.all.len(), "{} for {}", patches.all.len(), exact.all.len());
    assert_within(patches.measures().1, exact.measures().1, 1e-5);
}

#[test]
fn a_cusp_whose_edges_cross_a_little_is_no_slit() {
    let step = Step::default();
    // The parabola y = x (x - 0.2) / 10 dips under the x axis before it rises.
    let corners = [[0.0, 0.0, 0.0], [10.0, 0.0, 0.0], [10.0, 9.8, 0.0]];
    let [tip, foot, top] = corners.map(|at| step.vertex(at));
    let controls = list([corners[0], [5.0, -0.1, 0.0], corners[2]].map(|at| step.point(at)));
    let parabola = step.add(format!("BEZIER_CURVE('',2,{controls},.UNSPECIFIED.,.F.,.F.)"));
    let ring = step.ring(&[
        (step.edge(tip, foot, step.line(corners[0], corners[1])), true),
        (step.edge(foot, top, step.line(corners[1], corners[2])), true),
        (step.edge(tip, top, parabola), false),
    ]);
    let face = step.face(step.placed("PLANE", step.level(0.0), &[]), true, &[ring]);
    let patches = Patches::of(&read(step.part(&[step.sheet(&[face])])), 2e-3);
    assert_within(patches.measures().0, 100.0 / 3.0 - 1.0, 2e-4);
    assert!(patches.samples().all(|(point, _)| point.y < point.x * (point.x - 0.2) / 10.0 + 4e-3));
}

/// A flat rectangle 500 long, whose side on the y axis is `end`, from the top down.
fn strip(step: &Step, height: f64, end: Id) -> Outcome {
    let corners = [[0.0, 0.0, 0.0], [500.0, 0.0, 0.0], [500.0, height, 0.0], [0.0, height, 0.0]];
    let vertices = corners.map(|at| step.vertex(at));
    let curve = |i: usize| if i < 3 { step.line(corners[i], corners[i + 1]) } else { end };
    let ring =
        step.ring(&[0, 1, 2, 3].map(|i| (step.edge(vertices[i], vertices[(i + 1) % 4], curve(i)), true)));
    let face = step.face(step.placed("PLANE", step.level(0.0), &[]), true, &[ring]);
    read(step.part(&[step.sheet(&[face])]))
}

#[test]
fn edges_that_miss_each_other_by_far_more_than_the_tolerance_still_enclose_their_face() {
    let step = Step::default();
    let controls =
        list([[0.006, 199.993, 0.0], [0.05, 100.0, 0.0], [0.023, 0.0, 0.0]].map(|at| step.point(at)));
    let beside = step.add(format!("BEZIER_CURVE('',2,{controls},.UNSPECIFIED.,.F.,.F.)"));
    assert_within(Patches::of(&strip(&step, 200.0, beside), 1e-3).measures().0, 1e5, 1e-4);
}

#[test]
fn a_long_strip_with_a_wavy_end_gets_few_patches() {
    let step = Step::default();
    let control =
        |i: i32| step.point([[0.0, 0.02, 0.0, -0.02][i as usize % 4], 0.1 - f64::from(i) / 120.0, 0.0]);
    let wave =
        step.add(format!("QUASI_UNIFORM_CURVE('',3,{},.UNSPECIFIED.,.F.,.F.)", list((0..=12).map(control))));
    let patches = Patches::of(&strip(&step, 0.1, wave), 1e-5);
    assert_within(patches.measures().0, 50.0, 1e-6);
    assert!(patches.all.len() < 100, "{}", patches.all.len());
}
