//! What a file converts to.

use std::collections::HashMap;

use cadconv::geom::{Knots, NurbsCurve, Vec3, weighted};
use cadconv::{Document, Format, NoteKind, Options, Report};

pub struct Outcome {
    pub document: Document,
    /// Of reading alone.
    pub report: Report,
}

pub fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/samples/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub fn read(bytes: impl AsRef<[u8]>) -> Outcome {
    read_with(bytes, |_| {})
}

pub fn read_with(bytes: impl AsRef<[u8]>, choose: impl FnOnce(&mut Options)) -> Outcome {
    let (mut options, mut report) = (Options::default(), Report::new());
    choose(&mut options);
    Outcome { document: cadconv::read_bytes(bytes.as_ref(), &options, &mut report).unwrap(), report }
}

pub fn refusal(bytes: impl AsRef<[u8]>) -> String {
    cadconv::read_bytes(bytes.as_ref(), &Options::default(), &mut Report::new()).unwrap_err().to_string()
}

/// Whether the bytes convert to STEP with nothing lost.
pub fn converts_whole(bytes: &[u8], format: Format) -> bool {
    let (mut options, mut report) = (Options::default(), Report::new());
    (options.from, options.to, options.strict) = (Some(format), Some(Format::Step), true);
    let document = cadconv::read_bytes(bytes, &options, &mut report);
    document.and_then(|document| cadconv::write_to(document, std::io::sink(), &options, &mut report)).is_ok()
}

#[track_caller]
pub fn assert_near(found: f64, wanted: f64) {
    assert!((found - wanted).abs() <= 2e-3 * wanted.abs(), "{found} should be {wanted}");
}

impl Outcome {
    pub fn text(&self, format: Format) -> String {
        self.written(format, false)
    }

    fn written(&self, format: Format, freeform: bool) -> String {
        let fine = |options: &mut Options| {
            (options.freeform, options.tolerance, options.angle) = (freeform, Some(1e-3), 4.0)
        };
        self.converted(format, fine).0
    }

    /// The output and the whole report, having checked that nothing was lost.
    #[track_caller]
    pub fn converted(&self, format: Format, choose: impl FnOnce(&mut Options)) -> (String, Report) {
        let (mut options, mut report, mut out) = (Options::default(), self.report.clone(), Vec::new());
        options.to = Some(format);
        choose(&mut options);
        cadconv::write_to(self.document.clone(), &mut out, &options, &mut report).unwrap();
        assert!(report.is_complete(), "{report:?}");
        (String::from_utf8(out).unwrap(), report)
    }

    /// How often the STEP form holds an entity.
    pub fn count(&self, entity: &str) -> usize {
        self.text(Format::Step)
            .lines()
            .filter(|line| line.replace(' ', "").contains(&format!("={entity}(")))
            .count()
    }

    pub fn names(&self) -> Vec<String> {
        self.text(Format::Obj).lines().filter_map(|line| line.strip_prefix("o ")).map(str::to_owned).collect()
    }

    pub fn notes(&self, kind: NoteKind) -> Vec<String> {
        self.report.notes().iter().filter(|note| note.kind == kind).map(ToString::to_string).collect()
    }

    /// Points along each free curve, from its exact form.
    pub fn curves(&self) -> Vec<Vec<Vec3>> {
        let (mut points, mut curves, mut statement) = (Vec::new(), Vec::new(), Vec::new());
        for line in self.written(Format::Obj, true).replace("\\\n", "").lines() {
            let numbers: Vec<f64> = line.split(' ').filter_map(|word| word.parse().ok()).collect();
            match line.split(' ').next().unwrap() {
                "v" => points
                    .push(weighted(Vec3::from_row_slice(&numbers[..3]), *numbers.get(3).unwrap_or(&1.0))),
                "curv" => statement = numbers,
                "parm" if !statement.is_empty() => {
                    let own: Vec<_> =
                        statement.drain(2..).map(|number| points[number as usize - 1]).collect();
                    let nurbs =
                        NurbsCurve::new(Knots::new(numbers.len() - own.len() - 1, numbers).unwrap(), own)
                            .unwrap();
                    let at = |step: i32| {
                        nurbs.point(statement[0] + (statement[1] - statement[0]) * f64::from(step) / 600.0)
                    };
                    curves.push((0..=600).map(at).collect());
                    statement.clear();
                }
                _ => {}
            }
        }
        curves
    }

    pub fn length(&self) -> f64 {
        self.curves().iter().flat_map(|curve| curve.windows(2)).map(|pair| (pair[1] - pair[0]).norm()).sum()
    }

    pub fn shape(&self) -> Shape {
        Shape::of(&self.text(Format::Obj))
    }
}

#[derive(Default)]
pub struct Shape {
    pub points: Vec<Vec3>,
    pub triangles: Vec<[Vec3; 3]>,
}

impl Shape {
    /// The triangles of an OBJ file.
    pub fn of(obj: &str) -> Self {
        let mut shape = Shape::default();
        for line in obj.lines() {
            let (keyword, rest) = line.split_once(' ').unwrap();
            let points = &shape.points;
            let vertices = || {
                rest.split(' ')
                    .map(|word| points[word.split('/').next().unwrap().parse::<usize>().unwrap() - 1])
            };
            match keyword {
                "v" => shape.points.push(Vec3::from_iterator(rest.split(' ').map(|x| x.parse().unwrap()))),
                "f" => shape.triangles.push(vertices().collect::<Vec<_>>().try_into().unwrap()),
                _ => {}
            }
        }
        shape
    }

    pub fn area(&self) -> f64 {
        self.triangles.iter().map(|[a, b, c]| (b - a).cross(&(c - a)).norm() / 2.0).sum()
    }

    /// The volume, having checked that each side of a triangle has an opposite one.
    #[track_caller]
    pub fn volume(&self) -> f64 {
        let mut sides = HashMap::<_, i32>::new();
        for corners in &self.triangles {
            for k in 0..3 {
                let [a, b] = [k, (k + 1) % 3].map(|k| <[u64; 3]>::from(corners[k].map(f64::to_bits)));
                *sides.entry((a.min(b), a.max(b))).or_default() += a.cmp(&b) as i32;
            }
        }
        assert!(sides.values().all(|&sum| sum == 0), "the mesh is open");
        self.triangles.iter().map(|[a, b, c]| a.dot(&b.cross(c)) / 6.0).sum()
    }

    /// How often a triangle's side passes through the inside of another triangle.
    pub fn piercings(&self) -> usize {
        let side_of = |[a, b, c]: [Vec3; 3], point: Vec3| {
            let volume = (b - a).cross(&(c - a)).dot(&(point - a));
            if volume.abs() < 1e-12 { 0.0 } else { volume.signum() }
        };
        let pierces = |[p, q]: [Vec3; 2], [a, b, c]: [Vec3; 3]| {
            side_of([a, b, c], p) * side_of([a, b, c], q) < 0.0
                && [[a, b], [b, c], [c, a]]
                    .map(|[from, to]| side_of([p, from, to], q))
                    .iter()
                    .sum::<f64>()
                    .abs()
                    == 3.0
        };
        let sides = self.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        sides.map(|side| self.triangles.iter().filter(|&&triangle| pierces(side, triangle)).count()).sum()
    }

    #[track_caller]
    pub fn assert_box(&self, min: [f64; 3], max: [f64; 3]) {
        let low = self.points.iter().fold(self.points[0], |low, point| low.inf(point));
        let high = self.points.iter().fold(self.points[0], |high, point| high.sup(point));
        assert!(
            (low - Vec3::from(min)).amax().max((high - Vec3::from(max)).amax()) < 5e-3,
            "{low:?} to {high:?}"
        );
    }
}
