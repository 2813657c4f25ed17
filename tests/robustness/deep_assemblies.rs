//! The deepest assembly that is allowed fits the stack of a Windows program's main thread.

use std::path::Path;

use cadconv::{Format, Options};

use crate::support::iges_file::{Iges, list};
use crate::support::step_file::Step;

const STACK_BYTES: usize = 1 << 20;
/// The most that `max_depth` may be.
const LEVELS: usize = 1000;

fn step_chain(levels: usize, document: Option<&str>) -> String {
    let step = Step::default();
    let mut parent = step.product("top", &[]);
    for level in 1..levels {
        let has_solid = level == levels - 1 && document.is_none();
        let child =
            step.product("level", &Vec::from_iter(has_solid.then(|| step.solid(&step.cube(0.0, 1.0)))));
        step.place(child, parent, step.level(0.0));
        parent = child;
    }
    if let Some(name) = document {
        let document = step.add(format!("DOCUMENT_FILE('{name}','','',$,'',$)"));
        step.add(format!("APPLIED_DOCUMENT_REFERENCE({document},'',({}))", parent.definition));
    }
    step.text()
}

fn iges_chain(has_subfigures: bool) -> String {
    let mut iges = Iges::default();
    let mut members = iges.block([0.0; 3], [1.0; 3]);
    for _ in 1..LEVELS {
        members = vec![if has_subfigures {
            let definition = iges.add(308, format!("0,5Hlevel,{},{}", members.len(), list(&members)));
            iges.add(408, definition)
        } else {
            iges.group(&members)
        }];
    }
    iges.text()
}

/// Measures the unit cube in `input`, and converts it to every format, in a thread with a small stack.
fn assert_fits(input: &Path) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(STACK_BYTES).build().unwrap();
    pool.install(|| {
        let mut options = Options::default();
        options.max_depth = LEVELS;
        let volume = cadconv::info(input, &options).unwrap().measures.volume.unwrap();
        assert!((volume - 1.0).abs() < 1e-9, "{volume}");
        for ending in ["step", "iges", "obj", "stl", "bv", "bpt", "glb", "3mf", "png"] {
            let output = input.with_file_name(format!("out.{ending}"));
            let report = cadconv::convert(input, &output, &options).unwrap();
            assert!(report.is_complete(), "{ending}: {report:?}");
            if Format::of_path(&output) == Some(Format::Stl) {
                assert!(cadconv::diff(input, &output, &options).unwrap().is_same());
            }
        }
    });
}

#[test]
fn the_deepest_assemblies_fit_a_small_stack() {
    let folder = tempfile::tempdir().unwrap();
    for text in [step_chain(LEVELS, None), iges_chain(true), iges_chain(false)] {
        std::fs::write(folder.path().join("deep"), text).unwrap();
        assert_fits(&folder.path().join("deep"));
    }
}

#[test]
fn the_longest_chain_of_files_fits_a_small_stack() {
    const FILES: usize = 33;
    let folder = tempfile::tempdir().unwrap();
    for number in 0..FILES {
        let next = (number + 1 < FILES).then(|| format!("{}.step", number + 1));
        let text = step_chain(LEVELS / FILES, next.as_deref());
        std::fs::write(folder.path().join(format!("{number}.step")), text).unwrap();
    }
    assert_fits(&folder.path().join("0.step"));
}
