//! Drawing a scene on the CPU.
//!
//! The picture is divided into strips of rows, which are drawn in parallel. Each strip is rasterised into a depth
//! buffer with nine samples for each pixel. A sample is then drawn as an edge if a nearby one shows another face, a
//! very different normal or a jump in depth. The other samples are shaded, and each pixel is the mean of its
//! samples.

mod camera;
mod deviation;
mod raster;

pub(crate) use self::camera::Camera;
pub use self::camera::View;
pub(crate) use self::deviation::draw_deviation;
use self::raster::{Hit, Strip, covered};
use super::scene::{Facet, Scene};
use crate::geom::{Interval, Vec3};
use crate::model::Image;
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;

/// The number of samples along each side of a pixel.
const SAMPLES_PER_SIDE: usize = 3;
/// The rows of pixels in a strip. They are few enough for its samples to stay in the cache.
const STRIP_ROWS: usize = 16;
/// An edge extends this many samples to each side, so it is a little over a pixel wide.
const EDGE_HALF_WIDTH: usize = 2;
/// A bend within one face is drawn as an edge if the cosine between the normals is less than this (32 degrees).
const CREASE_COSINE: f64 = 0.85;
/// A difference in depth is a silhouette if it is this many times what the slope of the surface explains.
const MIN_DEPTH_JUMP_RATIO: f64 = 3.0;
const BACKGROUND: [u8; 3] = [255; 3];
const LINE_COLOUR: [u8; 3] = [28, 32, 40];
const DEFAULT_FACE_COLOUR: [u8; 3] = [186, 196, 208];
/// Pale colours that distinguish neighbouring patches.
const TINTS: [[u8; 3]; 7] = [
    [150, 190, 230],
    [245, 200, 140],
    [165, 215, 170],
    [235, 165, 165],
    [195, 180, 230],
    [235, 228, 160],
    [150, 215, 215],
];
/// The exponent that approximates the sRGB curve. Shading and averaging are done on linear values.
const GAMMA: f64 = 2.2;
/// The strengths of the three lights. They add up to about 1, so that a face turned to the key light keeps its
/// colour.
const AMBIENT: f64 = 0.16;
const KEY: f64 = 0.62;
const HEADLIGHT: f64 = 0.26;
/// The direction towards the key light, in camera coordinates.
const KEY_DIRECTION: Vec3 = Vec3::new(-0.40, -0.70, -0.59);
/// The direction halfway between the key light and the camera.
const HALFWAY: Vec3 = Vec3::new(-0.224, -0.393, -0.892);
/// The strength and Blinn-Phong exponent of the highlight. It is enough to show curvature without hiding the
/// colour.
const HIGHLIGHT: f64 = 0.10;
const SHININESS: i32 = 32;

/// Gives the colour of a facet at a point in world coordinates.
type Paint<'a> = &'a (dyn Fn(&Facet, Vec3) -> [u8; 3] + Sync);

/// Draws the scene in its colours. With `tinted`, consecutive faces get different pale colours instead.
pub(crate) fn draw(scene: &Scene, view: View, size: [usize; 2], tinted: bool) -> Image {
    let paint = |facet: &Facet, _| match facet.colour {
        // A white line segment would be invisible on the background.
        _ if facet.corners[1] == facet.corners[2] => {
            facet.colour.filter(|&colour| colour != BACKGROUND).unwrap_or(LINE_COLOUR)
        }
        _ if tinted => TINTS[facet.face as usize % TINTS.len()],
        colour => colour.unwrap_or(DEFAULT_FACE_COLOUR),
    };
    render(scene, &Camera::fitting(&[scene], view, size), &paint)
}

fn render(scene: &Scene, camera: &Camera, paint: Paint) -> Image {
    let [width, height] = camera.size;
    let painter = Painter { scene, camera, paint };

    // List the facets that may show in each strip.
    let (rows, margin) = (STRIP_ROWS * SAMPLES_PER_SIDE, 2 * EDGE_HALF_WIDTH);
    let mut bins = vec![Vec::new(); height.div_ceil(STRIP_ROWS)];
    for index in 0..scene.triangles.len() + scene.segments.len() {
        checkpoint();
        let heights = Interval::around(painter.corners(index).map(|corner| corner.y));
        let reached = Interval::new(heights.min - margin as f64, heights.max + margin as f64);
        let reached = covered(reached, &(0..height * SAMPLES_PER_SIDE));
        (reached.start / rows..reached.end.div_ceil(rows)).for_each(|bin| bins[bin].push(index));
    }

    // Draw each strip, with extra rows of samples above and below it for finding edges.
    let mut pixels = vec![BACKGROUND; width * height];
    pixels.chunks_mut(width * STRIP_ROWS).zip(bins).enumerate().par_for_each(
        |(strip_index, (pixels, bin))| {
            let sample_rows = (strip_index * rows).saturating_sub(EDGE_HALF_WIDTH)
                ..(strip_index + 1) * rows + EDGE_HALF_WIDTH;
            let mut strip = Strip::new(width * SAMPLES_PER_SIDE, sample_rows);
            for index in bin {
                checkpoint();
                match painter.corners(index) {
                    corners if index < scene.triangles.len() => strip.draw_triangle(index, corners),
                    [from, to, _] => strip.draw_segment(index, [from, to], EDGE_HALF_WIDTH as f64),
                }
            }
            painter.shade(&strip, strip_index * STRIP_ROWS, pixels);
        },
    );
    Image { width, pixels }
}

struct Painter<'a> {
    scene: &'a Scene,
    camera: &'a Camera,
    paint: Paint<'a>,
}

/// The visible triangle at one sample.
#[derive(Clone, Copy)]
struct SurfaceSample {
    face: u32,
    depth: f64,
    /// The normal in camera coordinates, turned towards the camera.
    normal: Vec3,
}

impl Painter<'_> {
    /// The triangles are numbered first, and then the segments.
    fn facet(&self, index: usize) -> &Facet {
        let Scene { triangles, segments, .. } = self.scene;
        triangles.get(index).unwrap_or_else(|| &segments[index - triangles.len()])
    }

    /// A facet's corners in camera coordinates, in units of samples.
    fn corners(&self, index: usize) -> [Vec3; 3] {
        self.facet(index).corners.map(|corner| self.camera.transform.point(corner) * SAMPLES_PER_SIDE as f64)
    }

    /// The triangle at a hit, or `None` if the hit is on a line segment.
    fn surface(&self, hit: &Hit) -> Option<SurfaceSample> {
        let facet = self.scene.triangles.get(hit.facet)?;
        let smooth: Vec3 = (0..3).map(|k| Vec3::from(facet.normals[k].map(f64::from)) * hit.weights[k]).sum();
        let normal = if smooth == Vec3::zeros() { facet.normal() } else { smooth };
        let normal = self.camera.transform.vector(normal).try_normalize(0.0).unwrap_or(Vec3::z());
        let is_away = self.camera.transform.vector(facet.normal()).z > 0.0;
        Some(SurfaceSample {
            face: facet.face,
            depth: hit.depth,
            normal: if is_away { -normal } else { normal },
        })
    }

    /// Shades a strip's samples, and averages them into `pixels`, which start at row `top` of the picture.
    fn shade(&self, strip: &Strip, top: usize, pixels: &mut [[u8; 3]]) {
        let surface: Vec<Option<SurfaceSample>> =
            strip.hits.iter().map(|hit| self.surface(hit.as_ref()?)).collect();
        let on_edge = |x: usize, y: usize| {
            let (left, up) = (x.saturating_sub(EDGE_HALF_WIDTH), y.saturating_sub(EDGE_HALF_WIDTH));
            let around = [
                (left, y),
                ((x + EDGE_HALF_WIDTH).min(strip.width - 1), y),
                (x, up),
                (x, y + EDGE_HALF_WIDTH),
            ];
            around.iter().any(|&(i, j)| is_edge(&surface[strip.index(x, y)], &surface[strip.index(i, j)]))
        };
        let (width, background, edge_colour) = (self.camera.size[0], linear(BACKGROUND), linear(LINE_COLOUR));
        for (pixel_index, pixel) in pixels.iter_mut().enumerate() {
            checkpoint();
            let (left, up) =
                (pixel_index % width * SAMPLES_PER_SIDE, (top + pixel_index / width) * SAMPLES_PER_SIDE);

            // The paint function can be slow, so consecutive samples of one face in a pixel share a call.
            let mut painted: Option<(Option<u32>, Vec3)> = None;
            let mut sum = Vec3::zeros();
            for (x, y) in (0..SAMPLES_PER_SIDE * SAMPLES_PER_SIDE)
                .map(|k| (left + k % SAMPLES_PER_SIDE, up + k / SAMPLES_PER_SIDE))
            {
                let (hit, surface) = (&strip.hits[strip.index(x, y)], &surface[strip.index(x, y)]);
                let is_curve = hit.is_some() && surface.is_none();
                sum += match hit {
                    _ if !is_curve && on_edge(x, y) => edge_colour,
                    None => background,
                    Some(hit) => {
                        let face = surface.map(|surface| surface.face);
                        painted = painted.filter(|(painted_face, _)| *painted_face == face);
                        let colour = painted.get_or_insert_with(|| (face, self.colour(hit))).1;
                        surface.map_or(colour, |surface| lit(colour, surface.normal))
                    }
                };
            }
            let mean = sum / (SAMPLES_PER_SIDE * SAMPLES_PER_SIDE) as f64;
            if mean != background {
                *pixel = mean.map(|light| (light.powf(1.0 / GAMMA) * 255.0).round() as u8).into();
            }
        }
    }

    /// The unlit, linear colour at a hit.
    fn colour(&self, hit: &Hit) -> Vec3 {
        let facet = self.facet(hit.facet);
        linear((self.paint)(facet, (0..3).map(|k| facet.corners[k] * hit.weights[k]).sum()))
    }
}

/// Whether a face's boundary, a crease or a silhouette runs between two samples.
fn is_edge(a: &Option<SurfaceSample>, b: &Option<SurfaceSample>) -> bool {
    let (Some(a), Some(b)) = (a, b) else { return a.is_some() != b.is_some() };
    let steepness = 1.0 / a.normal.z.abs().min(b.normal.z.abs());
    let is_depth_jump = (a.depth - b.depth).abs() > MIN_DEPTH_JUMP_RATIO * EDGE_HALF_WIDTH as f64 * steepness;
    a.face != b.face || a.normal.dot(&b.normal) < CREASE_COSINE || is_depth_jump
}

/// Applies a key light from the upper left, a weak light from the camera, ambient light and a soft highlight.
fn lit(colour: Vec3, normal: Vec3) -> Vec3 {
    let diffuse = AMBIENT + KEY * normal.dot(&KEY_DIRECTION).max(0.0) + HEADLIGHT * normal.z.abs();
    (colour * diffuse).add_scalar(HIGHLIGHT * normal.dot(&HALFWAY).max(0.0).powi(SHININESS))
}

/// Converts sRGB to linear values.
fn linear(colour: [u8; 3]) -> Vec3 {
    Vec3::from(colour.map(|channel| (f64::from(channel) / 255.0).powf(GAMMA)))
}
