//! Conversions into a scratch folder, and the measures of a file, taken from its fine mesh as OBJ.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use cadconv::geom::Vec3;
use cadconv::{IgesBodies, NoteKind, Options, Report, StepSchema, Unit};
use tempfile::TempDir;

/// A mesh with this angle, in degrees, loses under 0.3% of a ball.
const ANGLE: f64 = 5.0;
pub const ROOM: f64 = 5e-3;

/// A way to write a file.
#[derive(Clone, Copy)]
pub struct Target {
    pub name: &'static str,
    pub choose: fn(&mut Options),
}

pub const STEP: Target = Target { name: "ap214.step", choose: |_| {} };
pub const IGES: Target = Target { name: "trimmed.igs", choose: |_| {} };
pub const SOLIDS: Target = Target { name: "solids.igs", choose: |to| to.iges_bodies = IgesBodies::Solids };
pub const BARE: Target = Target { name: "bare.igs", choose: |to| to.iges_bodies = IgesBodies::Bare };
pub const FREEFORM: Target = Target { name: "freeform.obj", choose: |to| to.freeform = true };
pub const OBJ: Target = Target { name: "mesh.obj", choose: |_| {} };
pub const STL: Target = Target { name: "mesh.stl", choose: |_| {} };
pub const GLB: Target = Target { name: "mesh.glb", choose: |_| {} };
pub const THREE_MF: Target = Target { name: "mesh.3mf", choose: |_| {} };
pub const TESSELLATED: Target = Target { name: "tessellated.step", choose: |to| to.tessellated = true };
pub const AP203_FEET: Target = Target {
    name: "ap203.step",
    choose: |to| (to.schema, to.units) = (Some(StepSchema::Ap203), Some(Unit::Foot)),
};
pub const IGES_METRES: Target = Target { name: "metres.igs", choose: |to| to.units = Some(Unit::Metre) };

pub fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("samples").join(name)
}

/// A small file that shows one thing that a converter can get wrong.
pub fn case(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(name)
}

pub fn has_note(report: &Report, kind: NoteKind, words: &str) -> bool {
    report.notes().iter().any(|note| note.kind == kind && note.message.contains(words))
}

/// Every file under `samples` that is in a format.
pub fn samples() -> Vec<PathBuf> {
    let (mut files, mut unseen) = (Vec::new(), vec![sample("")]);
    while let Some(path) = unseen.pop() {
        match path.read_dir() {
            Ok(entries) => unseen.extend(entries.map(|entry| entry.unwrap().path())),
            Err(_) => files.extend(cadconv::Format::of_path(&path).map(|_| path)),
        }
    }
    files.sort();
    assert!(files.len() > 3);
    files
}

pub struct Scratch(pub TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// Converts with nothing lost, to a name that tells the way there.
    pub fn convert(&self, input: &Path, target: Target) -> PathBuf {
        self.convert_at(input, target, ANGLE)
    }

    pub fn convert_at(&self, input: &Path, target: Target, angle: f64) -> PathBuf {
        let mut options = Options::default();
        (options.strict, options.angle) = (true, angle);
        self.convert_with(input, target, options).0
    }

    /// Converts with the default options, whatever is lost.
    pub fn convert_loosely(&self, input: &Path, target: Target) -> (PathBuf, Report) {
        self.convert_with(input, target, Options::default())
    }

    fn convert_with(&self, input: &Path, target: Target, mut options: Options) -> (PathBuf, Report) {
        let output = self.0.path().join(format!("{}-{}", input.file_name().unwrap().display(), target.name));
        (target.choose)(&mut options);
        let report = cadconv::convert(input, &output, &options)
            .unwrap_or_else(|error| panic!("{error}: {:?}", error.report()));
        (output, report)
    }

    pub fn text(&self, input: &Path, target: Target) -> String {
        String::from_utf8_lossy(&std::fs::read(self.convert(input, target)).unwrap()).into_owned()
    }

    pub fn measure(&self, input: &Path) -> Measures {
        Measures::of_obj(&self.text(input, OBJ))
    }
}

#[derive(Debug, Default)]
pub struct Measures {
    pub area: f64,
    /// Of the objects that are closed.
    pub volume: f64,
    pub is_closed: bool,
    /// Of the free curves.
    pub length: f64,
    /// The least and greatest corner of the faces.
    pub bounds: Option<[Vec3; 2]>,
    /// Of the objects with faces.
    pub names: BTreeSet<String>,
    /// The area in each colour, as six hexadecimal digits.
    pub colours: BTreeMap<String, f64>,
}

impl Measures {
    fn of_obj(text: &str) -> Self {
        let (mut measures, mut points, mut colour) =
            (Self { is_closed: true, ..Self::default() }, Vec::new(), None);
        for object in text.split("\no ").skip(1) {
            let (mut volume, mut sides) = (0.0, BTreeMap::<_, i32>::new());
            for (keyword, rest) in object.lines().skip(1).filter_map(|line| line.split_once(' ')) {
                let indices = || {
                    rest.split(' ').map(|word| word.split('/').next().unwrap().parse::<usize>().unwrap() - 1)
                };
                match keyword {
                    "v" => points.push(Vec3::from_iterator(rest.split(' ').map(|x| x.parse().unwrap()))),
                    "usemtl" => colour = rest.strip_prefix("colour_").map(|code| &code[..6]),
                    "l" => {
                        measures.length += indices()
                            .zip(indices().skip(1))
                            .map(|(a, b)| (points[a] - points[b]).norm())
                            .sum::<f64>()
                    }
                    "f" => {
                        let corners: [usize; 3] = indices().collect::<Vec<_>>().try_into().unwrap();
                        for (from, to) in [0, 1, 2].map(|i| (corners[i], corners[(i + 1) % 3])) {
                            *sides.entry((from.min(to), from.max(to))).or_default() += from.cmp(&to) as i32;
                        }
                        volume += measures.add_triangle(corners.map(|index| points[index]), colour);
                    }
                    _ => {}
                }
            }
            if sides.values().all(|&sum| sum == 0) {
                measures.volume += volume;
            } else {
                measures.is_closed = false;
            }
            if !sides.is_empty() {
                measures.names.insert(object.lines().next().unwrap().to_owned());
            }
        }
        measures
    }

    /// Gives the volume of its cone from the origin.
    fn add_triangle(&mut self, [a, b, c]: [Vec3; 3], colour: Option<&str>) -> f64 {
        let area = (b - a).cross(&(c - a)).norm() / 2.0;
        self.area += area;
        if let Some(colour) = colour {
            *self.colours.entry(colour.to_owned()).or_default() += area;
        }
        let [low, high] = self.bounds.unwrap_or([a; 2]);
        self.bounds = Some([low.inf(&a).inf(&b).inf(&c), high.sup(&a).sup(&b).sup(&c)]);
        a.dot(&b.cross(&c)) / 6.0
    }

    /// Compares the area and the box, and the volume if there is one.
    #[track_caller]
    pub fn assert_same_shape(&self, area: f64, volume: Option<f64>, bounds: Option<[Vec3; 2]>, of: &Path) {
        assert_near(area, self.area, "area", of);
        if let Some(volume) = volume {
            assert_near(volume, self.volume, "volume", of);
        }
        assert_eq!(bounds.is_some(), self.bounds.is_some(), "{of:?}");
        if let (Some([low, high]), Some([min, max])) = (bounds, self.bounds) {
            let off = (low - min).amax().max((high - max).amax());
            assert!(off <= ROOM * (max - min).norm(), "{of:?}: the box is off by {off}");
        }
    }
}

#[track_caller]
pub fn assert_near(found: f64, wanted: f64, what: &str, of: &Path) {
    assert!((found - wanted).abs() <= ROOM * wanted.abs(), "{of:?}: {what} {found} should be {wanted}");
}
