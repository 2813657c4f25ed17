//! Which items are hidden, and which layers they are on.

use rustc_hash::{FxHashMap, FxHashSet};

use super::colours::Styled;
use super::links::Multimap;
use crate::formats::step::syntax::{Entity, ExchangeFile, Id, Kind, Parsed};
use crate::geom::SharedSorts;
use crate::model::{Layer, Report, Tags};

#[derive(Default)]
pub(super) struct Marks {
    /// Items, representations, and styled items themselves.
    hidden: FxHashSet<Id>,
    layers_of: Multimap<String>,
    pub layers: Vec<Layer>,
}

impl Marks {
    pub fn new(file: &ExchangeFile, report: &mut Report) -> Self {
        let mut marks = Self::default();
        // A complex one holds in one view only.
        for entity in file.all(&[Kind::Invisibility]).filter(|entity| !entity.is_complex()) {
            match entity.own(Kind::Invisibility).and_then(|mut own| own.references()) {
                Ok(items) => marks.hidden.extend(items),
                Err(fault) => super::omit(file, report, "a list of hidden items", &fault),
            }
        }
        for entity in file.all(&[Kind::Layer]) {
            if let Err(fault) = marks.add_layer(file, &entity) {
                super::omit(file, report, "a layer", &fault);
            }
        }
        if !marks.hidden.is_empty() {
            marks.hide_styled_items(file);
        }
        marks
    }

    fn add_layer(&mut self, file: &ExchangeFile, entity: &Entity) -> Parsed<()> {
        let mut own = entity.own(Kind::Layer)?;
        let layer = Layer { name: own.text()?, description: own.text()?, hidden: self.is_hidden(entity.id) };
        for member in own.references()? {
            self.hidden.extend(layer.hidden.then_some(member));
            let styled = file.get(member).ok().and_then(|member| Styled::read(file, &member).ok().flatten());
            let item = styled.map_or(member, |styled| styled.contexts.last().copied().unwrap_or(styled.item));
            if !self.layers_of.of(item).contains(&layer.name) {
                self.layers_of.add(item, layer.name.clone());
            }
        }
        self.layers.push(layer);
        Ok(())
    }

    /// An item is hidden if all its styles are. One that overrides another counts only where there is no other.
    fn hide_styled_items(&mut self, file: &ExchangeFile) {
        let mut verdicts = FxHashMap::<Id, [Option<bool>; 2]>::default();
        for entity in file.all(&[Kind::StyledItem, Kind::OverridingStyle]) {
            if let Ok(Some(Styled { item, contexts, .. })) = Styled::read(file, &entity)
                && contexts.is_empty()
            {
                let verdict =
                    &mut verdicts.entry(item).or_default()[usize::from(entity.kind != Kind::StyledItem)];
                *verdict = Some(verdict.unwrap_or(true) && self.is_hidden(entity.id));
            }
        }
        let hidden = verdicts.into_iter().filter(|(_, [plain, over])| plain.or(*over) == Some(true));
        self.hidden.extend(hidden.map(|(item, _)| item));
    }

    pub fn is_hidden(&self, id: Id) -> bool {
        self.hidden.contains(&id)
    }

    pub fn layers_of(&self, id: Id) -> &[String] {
        self.layers_of.of(id)
    }

    /// The tags of something that all these instances stand for.
    pub fn tags(&self, name: String, ids: &[Id]) -> Tags {
        let mut layers: Vec<String> = ids.iter().flat_map(|&id| self.layers_of(id)).cloned().collect();
        layers.sort_with(Ord::cmp);
        layers.dedup();
        Tags::new(name, ids.iter().any(|&id| self.is_hidden(id)), layers)
    }
}
