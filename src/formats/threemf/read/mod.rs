//! Reads what a 3MF package builds: its objects as parts, and their components as instances.

mod graph;
mod metadata;
mod model;
mod package;
mod paint;
mod plan;
mod slicers;
mod volume;
mod xml;

use rustc_hash::FxHashMap;

use self::graph::{Graph, ROOT};
pub(crate) use self::package::Archive;
use self::package::Package;
use self::plan::{Plan, aid_of, note_aid};
use self::slicers::{ItemId, Project};
use self::volume::Volume;
use crate::formats::Malformed;
use crate::formats::scene_graph::{Limits, Link, Node, document};
use crate::model::{Document, Report, Tags};

pub(crate) fn read(
    archive: &mut dyn Archive,
    mut limits: Limits,
    report: &mut Report,
) -> Result<Document, Malformed> {
    let mut package = Package::new(archive);
    let mut graph = Graph::default();
    graph.model_index(&package.root_model()?, &mut package, report)?;
    let items = graph.follow_build(&mut package, report)?;
    let project = Project::read(&mut package, report);

    // Plan every object's volumes, and count their triangles before any are copied.
    let mut plans: Vec<_> =
        (0..graph.reached.len()).map(|index| Plan::new(&graph, index, &project, report)).collect();
    let roots = roots(&graph, &items, report);
    drop_unreached(&mut plans, &roots);
    limits.spend(plans.iter().flat_map(|plan| &plan.volumes).map(Volume::cost).sum())?;
    let mut nodes: Vec<Node> = plans.into_iter().map(|plan| plan.into_node(&project, report)).collect();

    let root_model = &graph.models[ROOT].1;
    if let [(_, only)] = &roots[..]
        && nodes[only.node].name.is_empty()
    {
        nodes[only.node].name.clone_from(&root_model.title);
    }
    let roots = group_by_plate(roots, &project, &mut nodes);
    let unit = Some(root_model.unit);
    drop(graph);
    Ok(Document { unit, ..document(nodes, &roots, limits, report)? })
}

/// Each build item that is printed.
fn roots(graph: &Graph, item_objects: &[usize], report: &mut Report) -> Vec<(ItemId, Link)> {
    let (mut roots, mut counts) = (Vec::new(), FxHashMap::<u32, usize>::default());
    for (item, &node) in graph.models[ROOT].1.build.iter().zip(item_objects) {
        let count = counts.entry(item.reference.object).or_default();
        let instance = (item.reference.object, std::mem::replace(count, *count + 1));
        let object = graph.object(graph.reached[node].address);
        if let Some(aid) = item.metadata.role.aid().or(aid_of(object)) {
            note_aid(&object.name, aid, report);
            continue;
        }
        let tags = Tags::new(String::new(), !item.is_printable, Vec::new());
        let (name, transform) = (item.part_number.clone(), item.reference.transform);
        roots.push((instance, Link { node, name, transform, tags }));
    }
    roots
}

/// Forgets the volumes of the objects that nothing places: aids, and components that became volumes.
fn drop_unreached(plans: &mut [Plan], roots: &[(ItemId, Link)]) {
    let mut is_reached = vec![false; plans.len()];
    let mut pending: Vec<usize> = roots.iter().map(|(_, link)| link.node).collect();
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut is_reached[index], true) {
            pending.extend(plans[index].node.children.iter().map(|child| child.node));
        }
    }
    plans
        .iter_mut()
        .zip(is_reached)
        .filter(|(_, is_reached)| !is_reached)
        .for_each(|(plan, _)| plan.volumes.clear());
}

/// Makes an assembly of each plate, if there are several. Items that are on no plate stay at the top.
fn group_by_plate(items: Vec<(ItemId, Link)>, project: &Project, nodes: &mut Vec<Node>) -> Vec<Link> {
    let plates = if project.plates.len() > 1 { &project.plates[..] } else { &[] };
    let plate_of: FxHashMap<ItemId, usize> = plates
        .iter()
        .zip(0..)
        .flat_map(|(plate, index)| plate.items.iter().map(move |&item| (item, index)))
        .collect();
    let (mut on_plates, mut loose): (Vec<Vec<Link>>, _) =
        (plates.iter().map(|_| Vec::new()).collect(), Vec::new());
    for (item, link) in items {
        plate_of.get(&item).map_or(&mut loose, |&index| &mut on_plates[index]).push(link);
    }
    let mut roots = Vec::new();
    for ((plate, children), number) in plates.iter().zip(on_plates).zip(1..) {
        if !children.is_empty() {
            roots.push(Link { name: plate.name.clone(), ..Link::to(nodes.len()) });
            nodes.push(Node { name: format!("plate {number}"), children, ..Node::default() });
        }
    }
    roots.extend(loose);
    roots
}
