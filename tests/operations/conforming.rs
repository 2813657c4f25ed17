//! Conforming patches: they meet exactly, do not fold, and have the measures of closed forms.

use std::collections::HashMap;
use std::f64::consts::PI;

use cadconv::geom::{BezierPatch, Vec2, Vec3};
use cadconv::{Cause, Document, Format, NoteKind, Options, Report, Space, Surfaces};

use crate::support::outcome::{read, sample};
use crate::support::random::Random;
use crate::support::step_file::{Id, Point, Step, list};

const BALL: &str = include_str!("../../examples/ball.step");

struct Layout {
    patches: Vec<BezierPatch>,
    report: Report,
}

fn conforming(document: &Document, choose: impl FnOnce(&mut Options)) -> Layout {
    let (mut options, mut report) = (Options::default(), Report::new());
    options.surfaces = Surfaces::Conforming;
    choose(&mut options);
    let faces = document.patches(Space::World, &options, &mut report).unwrap();
    Layout { patches: faces.into_iter().flat_map(|face| face.patches).collect(), report }
}

/// The control points of a side, anticlockwise around the patch.
fn side(patch: &BezierPatch, side: usize) -> Vec<[u64; 4]> {
    let [m, n] = patch.degrees();
    let place = |k: usize| match side {
        0 => (k, 0),
        1 => (m, k),
        2 => (m - k, n),
        _ => (0, n - k),
    };
    let bits = |(i, j): (usize, usize)| patch.points()[i * (n + 1) + j].map(|x| (x + 0.0).to_bits()).into();
    (0..=[m, n][side % 2]).map(place).map(bits).collect()
}

impl Layout {
    fn open_sides(&self) -> usize {
        let mut counts: HashMap<Vec<[u64; 4]>, usize> = HashMap::new();
        for own in self.patches.iter().flat_map(|patch| (0..4).map(|place| side(patch, place))) {
            *counts.entry(own).or_default() += 1;
        }
        let is_open = |own: &&Vec<[u64; 4]>| {
            counts.get(&own.iter().rev().copied().collect::<Vec<_>>()) != Some(&counts[*own])
        };
        counts.keys().filter(is_open).count()
    }

    /// Points with their vector areas, by Gauss's rule of two points on each of 8 by 8 cells.
    fn samples(&self) -> impl Iterator<Item = (Vec3, Vec3)> {
        let nodes =
            || (0..8).flat_map(|i| [-1.0, 1.0].map(|way| (f64::from(i) + 0.5 + way / 12f64.sqrt()) / 8.0));
        let grid = move || nodes().flat_map(move |u| nodes().map(move |v| Vec2::new(u, v)));
        let all = self.patches.iter().flat_map(move |patch| grid().map(|uv| patch.point_and_derivatives(uv)));
        all.map(|[point, du, dv]| (point, du.cross(&dv) / 256.0))
    }

    /// A fold would add to the area, and a patch that faces inward would change the volume.
    fn assert_solid(&self, area: f64, volume: f64, share: f64) -> &Self {
        assert!(self.report.is_complete(), "{:?}", self.report.notes());
        assert_eq!(self.open_sides(), 0);
        assert!(self.report.conforming_patches().iter().all(|own| own.has_cusp || own.scaled_jacobian > 0.0));
        let own_area: f64 = self.samples().map(|own| own.1.norm()).sum();
        let own_volume: f64 = self.samples().map(|own| own.0.dot(&own.1) / 3.0).sum();
        assert!((own_area / area - 1.0).abs() < share, "area {own_area}, not {area}");
        assert!((own_volume / volume - 1.0).abs() < share, "volume {own_volume}, not {volume}");
        self
    }

    fn largest_miss(&self, distance: impl Fn(Vec3) -> f64) -> f64 {
        self.samples().map(|own| distance(own.0).abs()).fold(0.0, f64::max)
    }
}

fn solid_of(faces: impl FnOnce(&Step) -> Vec<Id>) -> Document {
    let step = Step::default();
    read(step.part(&[step.solid(&faces(&step))])).document
}

/// A prism of height 1 on loops in the xy plane: the first anticlockwise, and its holes clockwise.
fn prism(loops: &[Vec<[f64; 2]>]) -> Document {
    solid_of(|step| {
        let bound = |corners: Vec<Point>| {
            let ring =
                step.add(format!("POLY_LOOP('',{})", list(corners.into_iter().map(|at| step.point(at)))));
            step.add(format!("FACE_BOUND('',{ring},.T.)"))
        };
        let face =
            |rings: Vec<Vec<Point>>| step.add(format!("FACE('',{})", list(rings.into_iter().map(bound))));
        let mut faces = vec![
            face(loops.iter().map(|ring| ring.iter().map(|&[x, y]| [x, y, 1.0]).collect()).collect()),
            face(loops.iter().map(|ring| ring.iter().rev().map(|&[x, y]| [x, y, 0.0]).collect()).collect()),
        ];
        for (&[a, b], &[c, d]) in loops.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1))) {
            faces.push(face(vec![vec![[a, b, 0.0], [c, d, 0.0], [c, d, 1.0], [a, b, 1.0]]]));
        }
        faces
    })
}

#[test]
fn a_box_is_six_bilinear_patches() {
    let layout = conforming(&solid_of(|step| step.cube(0.0, 2.0)), |_| {});
    layout.assert_solid(24.0, 8.0, 1e-12);
    assert_eq!(layout.patches.iter().map(BezierPatch::degrees).collect::<Vec<_>>(), [[1, 1]; 6]);
}

#[test]
fn a_cylinder_is_exact_in_few_patches() {
    let layout = conforming(&solid_of(|step| step.drum(2.0, 5.0).into()), |_| {});
    layout.assert_solid(28.0 * PI, 20.0 * PI, 1e-5);
    assert!(layout.patches.len() <= 24, "{}", layout.patches.len());
    assert!(layout.largest_miss(|at| (at.xy().norm() - 2.0).abs().min(at.z).min(5.0 - at.z)) < 1e-12);
}

#[test]
fn a_ball_is_exact_in_few_patches_with_no_collapsed_side() {
    let layout = conforming(&read(BALL).document, |_| {});
    layout.assert_solid(4.0 * PI, 4.0 * PI / 3.0, 1e-3);
    assert!(layout.patches.len() <= 24, "{}", layout.patches.len());
    assert!(layout.report.conforming_patches().iter().all(|own| own.scaled_jacobian > 0.2));
    assert!(
        layout.largest_miss(|at| at.norm() - 1.0) < 1e-12,
        "{}",
        layout.largest_miss(|at| at.norm() - 1.0)
    );
}

#[test]
fn low_degrees_and_polynomials_keep_the_tolerance() {
    let ball = read(BALL).document;
    for (degree, polynomial, tolerance) in
        [(2, true, 1e-3), (2, false, 1e-3), (3, true, 1e-4), (5, true, 1e-5)]
    {
        let layout = conforming(&ball, |to| {
            (to.max_degree, to.polynomial, to.tolerance) = (degree, polynomial, Some(tolerance))
        });
        layout.assert_solid(4.0 * PI, 4.0 * PI / 3.0, 3.0 * tolerance);
        assert!(layout.largest_miss(|at| at.norm() - 1.0) <= tolerance, "degree {degree}");
        assert!(layout.patches.iter().flat_map(BezierPatch::degrees).all(|own| own <= degree));
        assert!(!polynomial || !layout.patches.iter().any(BezierPatch::is_rational));
    }
}

#[test]
fn the_samples_keep_their_measures_at_every_degree() {
    let samples = [
        ("drilled-cube.step", 2400.0 + 150.0 * PI, 8000.0 - 500.0 * PI),
        ("washer.igs", 210.0 * PI, 150.0 * PI),
        ("angle.obj", 2200.0, 5000.0),
        ("wedge.stl", 780.0, 1200.0),
    ];
    for (name, area, volume) in samples {
        for (degree, polynomial) in [(5, false), (3, true), (2, true)] {
            conforming(&read(sample(name)).document, |to| {
                (to.max_degree, to.polynomial) = (degree, polynomial)
            })
            .assert_solid(area, volume, 1e-3);
        }
    }
}

#[test]
fn triangular_patches_close_up() {
    let layout = conforming(&read(sample("rounded-octahedron.bv")).document, |_| {});
    assert!(layout.report.is_complete() && layout.patches.len() >= 24);
    assert_eq!(layout.open_sides(), 0);
}

#[test]
fn no_side_is_longer_than_the_size_asked_for() {
    let layout = conforming(&read(sample("drilled-cube.step")).document, |to| to.max_size = Some(4.0));
    layout.assert_solid(2400.0 + 150.0 * PI, 8000.0 - 500.0 * PI, 1e-5);
    for patch in &layout.patches {
        let corners =
            [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.0, 0.0]].map(|uv| patch.point(uv.into()));
        assert!(corners.windows(2).all(|pair| (pair[1] - pair[0]).norm() <= 4.0 + 1e-9));
    }
}

#[test]
fn the_records_name_the_true_neighbours() {
    let Layout { patches, report } = conforming(&read(sample("bracket.step")).document, |_| {});
    assert_eq!(report.conforming_patches().len(), patches.len());
    for (record, patch) in report.conforming_patches().iter().zip(&patches) {
        assert!(record.degrees == patch.degrees() && record.source.is_some());
        for (place, neighbour) in record.neighbours.map(Option::unwrap).into_iter().enumerate() {
            assert!(
                side(patch, place).iter().eq(side(&patches[neighbour.patch], neighbour.side).iter().rev())
            );
            assert_eq!(neighbour.reversed, (place < 2) == (neighbour.side < 2));
        }
    }
}

#[test]
fn random_stars_with_a_hole_keep_their_measures() {
    let mut random = Random(14);
    for count in 5..30 {
        let mut star = |count: usize, least: f64, most: f64| -> Vec<[f64; 2]> {
            let corner = |i: usize| {
                let angle = 2.0 * PI * (i as f64 + 0.4 * random.share()) / count as f64;
                let radius = least + (most - least) * random.share();
                [radius * angle.cos(), radius * angle.sin()]
            };
            (0..count).map(corner).collect()
        };
        let loops = [star(count, 4.0, 10.0), star(3 + count % 4, 0.3, 2.0).into_iter().rev().collect()];
        let sides = || loops.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
        let area: f64 = sides().map(|([a, b], [c, d])| (a * d - b * c) / 2.0).sum();
        let length: f64 = sides().map(|([a, b], [c, d])| (c - a).hypot(d - b)).sum();
        conforming(&prism(&loops), |_| {}).assert_solid(2.0 * area + length, area, 1e-6);
    }
}

#[test]
fn a_face_of_two_edges_and_no_width_is_closed_up() {
    let layout = conforming(
        &solid_of(|step| {
            // Two half circles on top that differ by far less than the tolerance, with a face between them.
            let [east, west] = [2.0, -2.0].map(|x| step.vertex([x, 0.0, 5.0]));
            let arc = |from, to, y: f64| {
                let frame = step.frame([0.0, y, 5.0], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]);
                step.edge(from, to, step.placed("CIRCLE", frame, &[y.hypot(2.0)]))
            };
            let (outer, inner, back) = (arc(east, west, 0.0), arc(east, west, -2e-5), arc(west, east, 0.0));
            let (low, top) = (step.rim(0.0, 2.0, 0.0), step.placed("PLANE", step.level(5.0), &[]));
            let wall = step.placed("CYLINDRICAL_SURFACE", step.level(0.0), &[2.0]);
            vec![
                step.face(
                    wall,
                    true,
                    &[step.ring(&[(low, true)]), step.ring(&[(back, false), (outer, false)])],
                ),
                step.lid(low, 0.0, false),
                step.face(top, true, &[step.ring(&[(inner, true), (back, true)])]),
                step.face(top, true, &[step.ring(&[(outer, true), (inner, false)])]),
            ]
        }),
        |_| {},
    );
    layout.assert_solid(28.0 * PI, 20.0 * PI, 1e-4);
    assert!(layout.report.notes().iter().any(|note| note.message.contains("closed up")));
}

#[test]
fn a_spike_of_no_width_is_zipped_and_its_walls_meet() {
    let spiked = prism(&[vec![[0.0, 0.0], [6.0, 0.0], [6.0, 4.0], [0.0, 4.0], [0.0, 8.0]]]);
    conforming(&spiked, |_| {}).assert_solid(2.0 * 24.0 + 28.0, 24.0, 1e-9);
}

#[test]
fn a_cusp_whose_edges_cross_loses_its_tip() {
    // A prism between two lines and an arc. Beside the origin, the arc dips under the line by a tenth of the tolerance.
    let centre = [0.03, 4.97];
    let radius = f64::hypot(centre[0], centre[1]);
    let wedge = solid_of(|step| {
        let corners = [[0.0, 0.0], [5.0, 0.0], [5.0, 5.0]];
        let at = |corner: usize, z: f64| [corners[corner % 3][0], corners[corner % 3][1], z];
        let axis = |z: f64| step.frame([centre[0], centre[1], z], [0.0, 0.0, -1.0], [1.0, 0.0, 0.0]);
        let vertices = [0.0, 1.0].map(|z| [0, 1, 2].map(|corner| step.vertex(at(corner, z))));
        let [low, high] = [0, 1].map(|level| {
            let z = level as f64;
            let curves = [
                step.line(at(0, z), at(1, z)),
                step.line(at(1, z), at(2, z)),
                step.placed("CIRCLE", axis(z), &[radius]),
            ];
            [0, 1, 2].map(|i| step.edge(vertices[level][i], vertices[level][(i + 1) % 3], curves[i]))
        });
        let posts =
            [0, 1, 2].map(|i| step.edge(vertices[0][i], vertices[1][i], step.line(at(i, 0.0), at(i, 1.0))));
        let plane = |origin, normal, x| step.placed("PLANE", step.frame(origin, normal, x), &[]);
        let walls = [
            plane(at(0, 0.0), [0.0, -1.0, 0.0], [1.0, 0.0, 0.0]),
            plane(at(1, 0.0), [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]),
            step.placed("CYLINDRICAL_SURFACE", axis(0.0), &[radius]),
        ];
        let wall = |i: usize| {
            let ring =
                step.ring(&[(low[i], true), (posts[(i + 1) % 3], true), (high[i], false), (posts[i], false)]);
            step.face(walls[i], i < 2, &[ring])
        };
        let lid = |z: f64, edges: [(Id, bool); 3]| {
            step.face(step.placed("PLANE", step.level(z), &[]), z > 0.0, &[step.ring(&edges)])
        };
        let lids = [lid(0.0, [2, 1, 0].map(|i| (low[i], false))), lid(1.0, high.map(|edge| (edge, true)))];
        (0..3).map(wall).chain(lids).collect()
    });
    let angle = 2.0 * (12.5f64.sqrt() / radius).asin();
    let base = 12.5 - radius * radius * (angle - angle.sin()) / 2.0;
    conforming(&wedge, |_| {}).assert_solid(2.0 * base + 10.0 + radius * angle, base, 1e-3);
}

/// A prism of height 1 on a square of 10, with a hole of radius 2 about this centre.
fn pierced_square([x, y]: [f64; 2]) -> Document {
    solid_of(|step| {
        let at = |corner: usize, z: f64| {
            let [x, y] = [[0.0, 0.0], [10.0, 0.0], [10.0, 10.0], [0.0, 10.0]][corner % 4];
            [x, y, z]
        };
        let vertices = [0.0, 1.0].map(|z| [0, 1, 2, 3].map(|corner| step.vertex(at(corner, z))));
        let edge = |[(i, a), (j, b)]: [(usize, usize); 2]| {
            step.edge(vertices[a][i % 4], vertices[b][j % 4], step.line(at(i, a as f64), at(j, b as f64)))
        };
        let [low, high] = [0, 1].map(|level| [0, 1, 2, 3].map(|i| edge([(i, level), (i + 1, level)])));
        let posts = [0, 1, 2, 3].map(|i| edge([(i, 0), (i, 1)]));
        let axis = |z: f64| step.frame([x, y, z], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]);
        let rims = [0.0, 1.0].map(|z| {
            let vertex = step.vertex([x + 2.0, y, z]);
            step.edge(vertex, vertex, step.placed("CIRCLE", axis(z), &[2.0]))
        });
        let wall = |i: usize| {
            let normal = [[0.0, -1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [-1.0, 0.0, 0.0]][i];
            let ring =
                step.ring(&[(low[i], true), (posts[(i + 1) % 4], true), (high[i], false), (posts[i], false)]);
            step.face(
                step.placed("PLANE", step.frame(at(i, 0.0), normal, [0.0, 0.0, 1.0]), &[]),
                true,
                &[ring],
            )
        };
        let lid = |level: usize, edges: [(Id, bool); 4]| {
            let rings = [step.ring(&edges), step.ring(&[(rims[level], level == 0)])];
            step.face(step.placed("PLANE", step.level(level as f64), &[]), level == 1, &rings)
        };
        let bore = step.placed("CYLINDRICAL_SURFACE", axis(0.0), &[2.0]);
        let bore = step.face(bore, false, &[step.ring(&[(rims[0], false)]), step.ring(&[(rims[1], true)])]);
        let lids = [lid(0, [3, 2, 1, 0].map(|i| (low[i], false))), lid(1, high.map(|edge| (edge, true)))];
        (0..4).map(wall).chain(lids).chain([bore]).collect()
    })
}

#[test]
fn a_hole_that_is_tangent_to_the_outside_leaves_a_thin_wall() {
    for centre in [[5.0, 2.0], [8.0, 3.7], [2.0, 2.0]] {
        let (layout, base) = (conforming(&pierced_square(centre), |_| {}), 100.0 - 4.0 * PI);
        layout.assert_solid(2.0 * base + 40.0 + 4.0 * PI, base, 1e-3);
        assert!(layout.report.conforming_patches().iter().all(|patch| !patch.has_cusp), "{centre:?}");
    }
}

#[test]
fn a_vertex_that_misses_its_edges_folds_no_patch_however_small() {
    // The rim's vertex lies 0.8 x the tolerance along the rim from where its circle starts, and as far outside.
    let drum = solid_of(|step| {
        let vertex = step.vertex([2.0008, 0.0008, 1.0]);
        let high = step.edge(vertex, vertex, step.placed("CIRCLE", step.level(1.0), &[2.0]));
        let (low, wall) =
            (step.rim(0.0, 2.0, 0.0), step.placed("CYLINDRICAL_SURFACE", step.level(0.0), &[2.0]));
        let rings = [step.ring(&[(low, true)]), step.ring(&[(high, false)])];
        vec![step.face(wall, true, &rings), step.lid(low, 0.0, false), step.lid(high, 1.0, true)]
    });
    conforming(&drum, |to| to.tolerance = Some(1e-3)).assert_solid(12.0 * PI, 4.0 * PI, 1e-3);
}

#[test]
fn a_crease_inside_a_face_becomes_a_side() {
    // A sheet that is folded by 150 degrees, at a knot a third of the way along.
    let roof = "v 0 0 0\nv 1 0 0\nv -0.732050807568877 0 1\nv 0 3 0\nv 1 3 0\nv -0.732050807568877 3 1\n\
                cstype bspline\ndeg 1 1\nsurf 0 3 0 1 1 2 3 4 5 6\nparm u 0 0 1 3 3\nparm v 0 0 1 1\nend\n";
    let layout = conforming(&read(roof).document, |_| {});
    assert!(layout.report.is_complete(), "{:?}", layout.report.notes());
    assert_eq!((layout.patches.len(), layout.open_sides()), (2, 6));
    assert!((layout.samples().map(|sample| sample.1.norm()).sum::<f64>() - 9.0).abs() < 1e-9);
}

#[test]
fn a_quarter_of_a_ball_is_laid_out_away_from_its_poles() {
    let quarter = solid_of(|step| {
        let [south, north] = [-2.0, 2.0].map(|z| step.vertex([0.0, 0.0, z]));
        let frames =
            [[0.0, -1.0, 0.0], [1.0, 0.0, 0.0]].map(|normal| step.frame([0.0; 3], normal, [0.0, 0.0, -1.0]));
        let [first, second] =
            frames.map(|frame| step.edge(south, north, step.placed("CIRCLE", frame, &[2.0])));
        let axis = step.edge(south, north, step.line([0.0, 0.0, -2.0], [0.0, 0.0, 2.0]));
        let ball = step.placed("SPHERICAL_SURFACE", step.level(0.0), &[2.0]);
        vec![
            step.face(ball, true, &[step.ring(&[(second, true), (first, false)])]),
            step.face(
                step.placed("PLANE", frames[0], &[]),
                true,
                &[step.ring(&[(first, true), (axis, false)])],
            ),
            step.face(
                step.placed("PLANE", frames[1], &[]),
                false,
                &[step.ring(&[(axis, true), (second, false)])],
            ),
        ]
    });
    let layout = conforming(&quarter, |_| {});
    layout.assert_solid(8.0 * PI, 8.0 / 3.0 * PI, 1e-3);
    assert!(
        layout
            .report
            .conforming_patches()
            .iter()
            .all(|patch| patch.scaled_jacobian > 0.2 && patch.kink <= 1.0)
    );
}

#[test]
fn flat_splines_with_a_pole_are_laid_out_as_planes() {
    let corners = ["0 0 0", "3 0 0", "0 3 0", "0 0 3"];
    let patch = |[a, b, c]: [usize; 3]| format!("1 1\n{}\n", [a, a, b, c].map(|i| corners[i]).join("\n"));
    let text = format!("4\n{}", [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]].map(patch).concat());
    let layout = conforming(&read(text).document, |_| {});
    layout.assert_solid(13.5 + 4.5 * 3f64.sqrt(), 4.5, 1e-9);
    assert!(layout.patches.iter().all(|patch| patch.degrees() == [1, 1]));
}

#[test]
fn a_dome_whose_four_corners_are_flat_has_regular_patches() {
    // One patch over a disc: its sides leave each corner in opposite directions, so its own Jacobian vanishes there.
    let net = "-1 -1 0\n-2 0 0\n-1 1 0\n0 -2 0\n0 0 1\n0 2 0\n1 -1 0\n2 0 0\n1 1 0\n";
    let dome = read(format!("1\n2 2\n{net}")).document;
    let layout = conforming(&dome, |_| {});
    assert!(layout.report.is_complete(), "{:?}", layout.report.notes());
    assert!(layout.report.conforming_patches().iter().all(|patch| patch.scaled_jacobian > 0.3));
    // Seen from above, it is a square and four segments of parabolas.
    let shadow: f64 = layout.samples().map(|sample| sample.1.z).sum();
    assert!((shadow.abs() - (4.0 + 4.0 * 2.0 / 3.0)).abs() < 1e-3, "{shadow}");
}

#[test]
fn corners_whose_pcurves_miss_their_poles_by_round_off_stay_on_their_spheres() {
    let rounded_box = read(include_str!("../cases/layout/rounded-box.step"));
    let measures = rounded_box.document.measure(&Options::default(), &mut Report::new()).unwrap();
    let layout = conforming(&read(rounded_box.text(Format::Iges)).document, |_| {});
    layout.assert_solid(measures.area, measures.volume.unwrap(), 1e-4);
    assert!(layout.report.notes().iter().all(|note| note.cause != Cause::Gap), "{:?}", layout.report.notes());
}

/// A whole circle about the z axis as a rational spline, which starts at that angle.
fn spline_rim(step: &Step, height: f64, radius: f64, angle: f64) -> Id {
    let weight = |i: i32| if i % 2 == 0 { 1.0 } else { 0.5f64.sqrt() };
    let point = |i: i32| {
        let (sin, cos) = (angle + f64::from(i % 8) * PI / 4.0).sin_cos();
        [radius * cos / weight(i), radius * sin / weight(i), height]
    };
    let curve = step.add(format!(
        "(BOUNDED_CURVE()B_SPLINE_CURVE(2,{},.UNSPECIFIED.,.T.,.F.)\
         B_SPLINE_CURVE_WITH_KNOTS((3,2,2,2,3),(0.,1.,2.,3.,4.),.UNSPECIFIED.)CURVE()\
         GEOMETRIC_REPRESENTATION_ITEM()RATIONAL_B_SPLINE_CURVE({})REPRESENTATION_ITEM(''))",
        list((0..9).map(|i| step.point(point(i)))),
        list((0..9).map(|i| format!("{:?}", weight(i)))),
    ));
    let vertex = step.vertex(point(0));
    step.edge(vertex, vertex, curve)
}

#[test]
fn a_narrow_annulus_is_one_row_of_patches() {
    for rim in [Step::rim, spline_rim] {
        for (inner, angle) in [(99.9, 0.0), (99.99, 0.3), (99.999, 0.0002), (99.999, 1.0)] {
            let stepped_drum = solid_of(|step| {
                let rims =
                    [(0.0, 100.0, 0.0), (20.0, 100.0, 0.0), (20.0, inner, angle), (40.0, inner, angle)]
                        .map(|(height, radius, angle)| rim(step, height, radius, angle));
                let above = |surface: Id, i: usize| {
                    step.face(
                        surface,
                        true,
                        &[step.ring(&[(rims[i], true)]), step.ring(&[(rims[i + 1], false)])],
                    )
                };
                let wall = |radius: f64| step.placed("CYLINDRICAL_SURFACE", step.level(0.0), &[radius]);
                vec![
                    step.lid(rims[0], 0.0, false),
                    above(wall(100.0), 0),
                    above(step.placed("PLANE", step.level(20.0), &[]), 1),
                    above(wall(inner), 2),
                    step.lid(rims[3], 40.0, true),
                ]
            });
            let layout = conforming(&stepped_drum, |_| {});
            layout.assert_solid(PI * (24_000.0 + 40.0 * inner), 20.0 * PI * (10_000.0 + inner * inner), 1e-4);
            let is_on_step =
                |patch: &&BezierPatch| patch.points().iter().all(|own| (own.z / own.w - 20.0).abs() < 1e-9);
            let count = layout.patches.iter().filter(is_on_step).count();
            assert!(count <= 16, "{count} patches at {inner}, {angle}");
        }
    }
}

#[test]
fn a_drum_stays_closed_with_a_tiny_step_between_twenty_arcs_and_two() {
    let inner = 99.9986;
    let stepped_drum = solid_of(|step| {
        let arcs = |height: f64, radius: f64, count: usize| {
            let angle = |i: usize| 2.0 * PI * i as f64 / count as f64;
            let vertices = Vec::from_iter(
                (0..count).map(|i| step.vertex([radius * angle(i).cos(), radius * angle(i).sin(), height])),
            );
            let circle = step.placed("CIRCLE", step.level(height), &[radius]);
            Vec::from_iter((0..count).map(|i| step.edge(vertices[i], vertices[(i + 1) % count], circle)))
        };
        let rims = [arcs(0.0, 100.0, 1), arcs(20.0, 100.0, 20), arcs(20.0, inner, 2), arcs(40.0, inner, 1)];
        let above = |surface: Id, i: usize| {
            let lower = step.ring(&Vec::from_iter(rims[i].iter().map(|&arc| (arc, true))));
            let upper = step.ring(&Vec::from_iter(rims[i + 1].iter().rev().map(|&arc| (arc, false))));
            step.face(surface, true, &[lower, upper])
        };
        let wall = |radius: f64| step.placed("CYLINDRICAL_SURFACE", step.level(0.0), &[radius]);
        vec![
            step.lid(rims[0][0], 0.0, false),
            above(wall(100.0), 0),
            above(step.placed("PLANE", step.level(20.0), &[]), 1),
            above(wall(inner), 2),
            step.lid(rims[3][0], 40.0, true),
        ]
    });
    conforming(&stepped_drum, |_| {}).assert_solid(
        PI * (24_000.0 + 40.0 * inner),
        20.0 * PI * (10_000.0 + inner * inner),
        1e-4,
    );
}

#[test]
fn kinks_are_mended_without_many_more_patches() {
    let cases = [
        (include_str!("../cases/layout/tapered-wing.step"), 100),
        (include_str!("../cases/layout/tee.step"), 60),
    ];
    for (text, max_patches) in cases {
        let layout = conforming(&read(text).document, |_| {});
        assert!(layout.report.is_complete() && layout.open_sides() == 0);
        assert!(layout.patches.len() <= max_patches, "{} patches", layout.patches.len());
        assert!(layout.report.conforming_patches().iter().all(|patch| patch.kink <= 1.0));
    }
}

#[test]
fn a_sheet_that_ends_in_a_cusp_is_whole() {
    // The surface z = x^2 over 0 <= y <= x^3 / 2, with degree 7 in x so that its long sides must be fitted.
    let row = |i: i32| {
        let (x, y, z) =
            (f64::from(i) / 7.0, f64::from(i * (i - 1) * (i - 2)) / 420.0, f64::from(i * (i - 1)) / 42.0);
        format!("{x} 0 {z}\n{x} {y} {z}\n")
    };
    let layout =
        conforming(&read(format!("1\n1 7\n{}", String::from_iter((0..8).map(row)))).document, |_| {});
    assert!(layout.report.is_complete(), "{:?}", layout.report.notes());
    let shadow: f64 = layout.samples().map(|sample| sample.1.z).sum();
    assert!((shadow.abs() - 1.0 / 8.0).abs() < 3e-4, "{shadow}");
}

#[test]
fn a_crack_of_no_width_keeps_its_two_sides_apart() {
    let step = Step::default();
    let corners = [[0.0, 0.0], [3.0, 0.0], [3.0, 3.0], [3.0, 1.0], [6.0, 1.0], [6.0, 4.0], [0.0, 4.0]];
    let ring = step.add(format!("POLY_LOOP('',{})", list(corners.map(|[x, y]| step.point([x, y, 0.0])))));
    let face = step.add(format!("FACE('',({}))", step.add(format!("FACE_BOUND('',{ring},.T.)"))));
    let layout = conforming(&read(step.part(&[step.sheet(&[face])])).document, |_| {});
    assert!(layout.report.is_complete(), "{:?}", layout.report.notes());
    assert!((layout.samples().map(|own| own.1.norm()).sum::<f64>() - 21.0).abs() < 1e-9);
}

#[test]
fn a_face_that_crosses_itself_is_named_and_left_open() {
    let layout =
        conforming(&prism(&[vec![[0.0, 0.0], [6.0, 0.0], [6.0, 4.0], [3.0, -1.0], [0.0, 4.0]]]), |_| {});
    let failed = layout
        .report
        .notes()
        .iter()
        .filter(|note| note.kind == NoteKind::Lost && note.cause == Cause::FaceFailed);
    assert_eq!(failed.count(), 2);
    assert!(!layout.report.is_complete() && layout.open_sides() > 0);
}

#[test]
fn every_patch_format_reads_back_as_the_same_solid() {
    let source = read(sample("drilled-cube.step"));
    for format in [Format::Step, Format::Iges, Format::Obj, Format::Bv, Format::Bpt] {
        let (text, _) = source.converted(format, |to| {
            (to.surfaces, to.freeform) = (Surfaces::Conforming, format == Format::Obj)
        });
        let (shape, volume) = (read(text).shape(), 8000.0 - 500.0 * PI);
        assert!((shape.volume() / volume - 1.0).abs() < 5e-3, "{format:?}: {}", shape.volume());
    }
}
