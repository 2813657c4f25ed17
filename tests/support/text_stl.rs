//! Conversions in memory, and the measures of their meshes.

use std::collections::HashMap;

use cadconv::geom::Vec3;
use cadconv::{Error, Format, Options, Report};

pub fn sample(name: &str) -> String {
    std::fs::read_to_string(format!("{}/samples/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub fn converted(
    input: &str,
    to: Format,
    choose: impl FnOnce(&mut Options),
) -> Result<(String, Report), Error> {
    let (mut options, mut report, mut out) = (Options::default(), Report::new(), Vec::new());
    (options.to, options.ascii) = (Some(to), to == Format::Stl);
    choose(&mut options);
    let document = cadconv::read_bytes(input.as_bytes(), &options, &mut report)?;
    cadconv::write_to(document, &mut out, &options, &mut report)?;
    Ok((String::from_utf8(out).unwrap(), report))
}

#[derive(Debug, Default)]
pub struct Measures {
    pub area: f64,
    pub volume: f64,
    pub is_closed: bool,
}

/// Of a text STL.
pub fn measured(stl: &str) -> Measures {
    let corners: Vec<&str> = stl.lines().filter_map(|line| line.trim().strip_prefix("vertex ")).collect();
    let (mut measures, mut sides) = (Measures::default(), HashMap::new());
    for triangle in corners.chunks(3) {
        let [a, b, c] =
            [0, 1, 2].map(|i| Vec3::from_iterator(triangle[i].split(' ').map(|word| word.parse().unwrap())));
        measures.area += (b - a).cross(&(c - a)).norm() / 2.0;
        measures.volume += a.dot(&b.cross(&c)) / 6.0;
        (0..3).for_each(|i| *sides.entry((triangle[i], triangle[(i + 1) % 3])).or_insert(0) += 1);
    }
    measures.is_closed = sides.iter().all(|(&(from, to), count)| sides.get(&(to, from)) == Some(count));
    measures
}
