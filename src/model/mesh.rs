//! Triangle meshes.

use std::ops::Range;

use super::interrupt::checkpoint;
use super::{Colour, FaceSurface, Source, Tags};
use crate::geom::Vec3;

/// Indexed triangles, anticlockwise seen from outside.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mesh {
    pub name: String,
    pub colour: Option<Colour>,
    pub source: Source,
    pub tags: Tags,
    /// Whether the file calls it a solid, and that has yet to be verified.
    pub is_stated_solid: bool,
    pub positions: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
    /// Unit normals; empty if none are known.
    pub normals: Vec<Vec3>,
    /// For each triangle, its corners' places in `normals`; empty if that is.
    pub corner_normals: Vec<[u32; 3]>,
    /// The triangles in consecutive groups, one for each face of a meshed body; may be empty.
    pub runs: Vec<FaceRun>,
    /// The edges of a meshed body as polylines, if they were asked for.
    pub edges: Vec<Vec<Vec3>>,
    /// The surface of each of its runs as they were meshed, if its edges were asked for.
    pub surfaces: Vec<FaceSurface>,
    /// If it was joined from several meshes, the size of the smallest. Default tolerances follow that.
    pub smallest_member: Option<f64>,
}

/// The triangles from the previous run's end up to `end`.
#[derive(Clone, Debug, Default)]
pub(crate) struct FaceRun {
    pub end: usize,
    /// Overrides the mesh's colour.
    pub colour: Option<Colour>,
    pub source: Source,
    pub tags: Tags,
}

impl FaceRun {
    /// Whether their triangles may be parts of one face.
    pub fn is_like(&self, other: &Self) -> bool {
        (self.colour, self.source, &self.tags) == (other.colour, other.source, &other.tags)
    }
}

/// Some triangles of a mesh with corners of their own, for formats that give a position one normal.
#[derive(Debug, Default)]
pub(crate) struct Excerpt {
    /// Each corner's place in the mesh's positions.
    pub positions: Vec<usize>,
    /// Each corner's normal; empty if the mesh has none.
    pub normals: Vec<Vec3>,
    pub triangles: Vec<[usize; 3]>,
}

impl Mesh {
    /// A mesh with no triangles yet, that is called and looks like this one.
    pub fn emptied(&self) -> Self {
        let (name, tags) = (self.name.clone(), self.tags.clone());
        Self { name, colour: self.colour, source: self.source, tags, ..Self::default() }
    }

    /// Lets the triangles since the last run have that colour and those tags.
    pub fn end_run(&mut self, colour: Option<Colour>, tags: &Tags) {
        let end = self.triangles.len();
        match self.runs.last_mut() {
            Some(run) if run.colour == colour && run.tags == *tags => run.end = end,
            _ => self.runs.push(FaceRun { end, colour, source: self.source, tags: tags.clone() }),
        }
    }

    /// Makes the colour of its only run its own.
    pub fn gather_colour(&mut self) {
        if let [FaceRun { colour, tags, .. }] = &self.runs[..]
            && *tags == Tags::NONE
        {
            self.colour = colour.or(self.colour);
            self.runs.clear();
        }
    }

    pub fn excerpt(&self, triangles: impl IntoIterator<Item = usize>) -> Excerpt {
        let (mut excerpt, mut numbers) = (Excerpt::default(), rustc_hash::FxHashMap::default());
        for triangle in triangles {
            let corners = [0, 1, 2].map(|i| {
                let position = self.triangles[triangle][i] as usize;
                let normal = self.corner_normals.get(triangle).map(|normals| normals[i] as usize);
                *numbers.entry((position, normal)).or_insert_with(|| {
                    excerpt.positions.push(position);
                    excerpt.normals.extend(normal.map(|index| self.normals[index]));
                    excerpt.positions.len() - 1
                })
            });
            excerpt.triangles.push(corners);
        }
        excerpt
    }

    #[inline]
    pub fn corners(&self, [a, b, c]: [u32; 3]) -> [Vec3; 3] {
        [self.positions[a as usize], self.positions[b as usize], self.positions[c as usize]]
    }

    /// Whether triangles run along every edge as often one way as the other.
    ///
    /// Each side adds a hash of its ends and takes away that of the opposite side, which needs no memory. An open
    /// mesh passes once in 2^64.
    pub fn is_closed(&self) -> bool {
        checkpoint();
        let hash = |from: u32, to: u32| {
            // The finalizer of SplitMix64 (Steele, Lea and Flood 2014).
            let mix = |x: u64, (shift, factor): (u32, u64)| (x ^ x >> shift).wrapping_mul(factor);
            let steps = [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb), (31, 1)];
            steps.into_iter().fold(u64::from(from) << 32 | u64::from(to), mix)
        };
        let sides = self.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        sides.fold(0u64, |sum, [a, b]| sum.wrapping_add(hash(a, b)).wrapping_sub(hash(b, a))) == 0
    }

    pub fn area(&self) -> f64 {
        let corners = self.triangles.iter().map(|&triangle| self.corners(triangle));
        corners.map(|[a, b, c]| (b - a).cross(&(c - a)).norm()).sum::<f64>() / 2.0
    }

    /// The [`welding`] of its positions.
    pub fn welding(&self) -> Vec<u32> {
        welding(&self.positions)
    }

    /// Makes equal positions one.
    pub fn weld(&mut self) {
        let (mut numbers, mut kept) = (self.welding(), Vec::new());
        for at in 0..numbers.len() {
            numbers[at] = if numbers[at] as usize == at {
                kept.push(self.positions[at]);
                kept.len() as u32 - 1
            } else {
                numbers[numbers[at] as usize]
            };
        }
        self.triangles.as_flattened_mut().iter_mut().for_each(|corner| *corner = numbers[*corner as usize]);
        self.positions = kept;
    }

    /// What a closed mesh encloses; negative if it faces inward.
    pub fn volume(&self) -> f64 {
        let origin = self.positions.first().copied().unwrap_or_default();
        let corners = self.triangles.iter().map(|&triangle| self.corners(triangle).map(|at| at - origin));
        corners.map(|[a, b, c]| a.dot(&b.cross(&c))).sum::<f64>() / 6.0
    }

    /// Whether exactly one triangle runs along every edge each way, by the corners' indices.
    pub fn is_manifold(&self) -> bool {
        checkpoint();
        let mut sides: Vec<_> =
            self.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]).collect();
        sides.sort_unstable();
        self.is_closed() && sides.is_sorted_by(|a, b| a < b) && sides.iter().all(|(from, to)| from != to)
    }

    /// Whether it is manifold and faces outward.
    pub fn encloses_volume(&self) -> bool {
        self.volume() > 0.0 && self.is_manifold()
    }

    /// Ranges that cover the triangles, each with its own colour or else the mesh's.
    pub fn coloured_ranges(&self) -> impl Iterator<Item = (Range<usize>, Option<Colour>)> {
        self.face_ranges().map(|(range, run)| (range, run.colour.or(self.colour)))
    }

    /// Ranges that cover the triangles, each with its run. None is empty.
    pub fn face_ranges(&self) -> impl Iterator<Item = (Range<usize>, FaceRun)> {
        let rest = FaceRun { end: self.triangles.len(), source: self.source, ..FaceRun::default() };
        let runs = self.runs.iter().cloned().chain([rest]);
        let ranges = runs.scan(0, |start, run| Some((std::mem::replace(start, run.end)..run.end, run)));
        ranges.filter(|(range, _)| !range.is_empty())
    }
}

/// For each position, the number of the first that is equal to it.
pub(crate) fn welding(positions: &[Vec3]) -> Vec<u32> {
    checkpoint();
    let mut first_at = rustc_hash::FxHashMap::default();
    // Adding 0 makes -0 into 0.
    let weld =
        |(index, point): (u32, &Vec3)| *first_at.entry(point.map(|x| (x + 0.0).to_bits())).or_insert(index);
    (0..).zip(positions).map(weld).collect()
}
