//! Reads PMI and construction geometry: the graph that rides along, what it means, and how it is drawn.

mod anchors;
mod drawn;
mod features;
mod graph;
mod meaning;

use std::sync::Arc;

use self::anchors::Anchors;
use super::assembly::PartPlan;
use super::marks::Marks;
use crate::formats::step::syntax::ExchangeFile;
use crate::model::{Part, PmiItem, Report};

/// Gives the parts, which are those of `plans`, their PMI and annotations.
pub(super) fn read(
    file: &ExchangeFile,
    marks: &Marks,
    plans: &[PartPlan],
    parts: &mut [Part],
    default_length: f64,
    report: &mut Report,
) -> Vec<PmiItem> {
    let pmi = Arc::new(graph::gather(file, marks, &Anchors::new(file, plans, parts), report));
    drawn::add_annotations(file, marks, &pmi, parts, default_length, report);
    let owners: rustc_hash::FxHashSet<_> = pmi.anchors.values().map(|(part, _)| *part).collect();
    for part in parts.iter_mut().filter(|part| owners.is_empty() || owners.contains(&part.source)) {
        part.pmi = Some(pmi.clone());
    }
    meaning::items(file, &pmi)
}
