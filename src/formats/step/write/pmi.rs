//! PMI, written back with new numbers and tied to the new faces and edges.

use rustc_hash::FxHashMap;

use super::records::{Id, List, Raw, Records, Value as Put, Wrapped};
use super::{Spots, Writer};
use crate::model::pmi::{Record, Spot, TiedPmi, Value};

/// The records that each of the source's numbers became: several, for a face or an edge that was split.
type Names = FxHashMap<u64, Vec<Id>>;

/// A value with its references renamed.
#[derive(Clone, Copy)]
enum Renamed<'a> {
    Value(&'a Value, &'a Names),
    Id(Id),
}

impl Put for Renamed<'_> {
    fn put(&self, out: &mut Records) {
        match *self {
            Self::Id(id) => id.put(out),
            Self::Value(Value::Word(word), _) => Raw(word).put(out),
            Self::Value(Value::Text(text), _) => text.as_str().put(out),
            Self::Value(Value::Reference(id), names) => match names.get(id).and_then(|ids| ids.first()) {
                Some(id) => id.put(out),
                None => _ = out.fail("PMI refers to something that was not written"),
            },
            Self::Value(Value::Typed(kind, inner), names) => {
                Wrapped(kind, Self::Value(inner, names)).put(out)
            }
            Self::Value(Value::List(members), names) => {
                let mut kept = Vec::with_capacity(members.len());
                for member in members.iter().filter(|own| own.survives(&|id| names.contains_key(&id))) {
                    match member {
                        Value::Reference(id) => kept.extend(names[id].iter().map(|&id| Self::Id(id))),
                        _ => kept.push(Self::Value(member, names)),
                    }
                }
                kept.put(out);
            }
        }
    }
}

impl Writer<'_> {
    /// Notes the record of something that PMI may point at.
    pub(super) fn remember(&mut self, spot: Spot, id: Id) {
        if let Some(spots) = &mut self.spots {
            spots.entry(spot).or_insert((id, None));
        }
    }

    /// `spots` are those of each part.
    pub(super) fn pmi(&mut self, tied: &TiedPmi, spots: &[Spots]) {
        let (mut names, mut holders) = (Names::default(), FxHashMap::default());
        for (&id, (part, own)) in &tied.spots {
            let found: Vec<_> = own.iter().filter_map(|spot| spots[*part].get(spot)).collect();
            holders.extend(found.first().and_then(|(_, holder)| Some((id, (*holder)?))));
            names.insert(id, found.into_iter().map(|(id, _)| *id).collect());
        }
        names.extend(tied.kept.iter().enumerate().map(|(place, &id)| (id, vec![self.out.upcoming(place)])));
        for id in &tied.kept {
            let record = &tied.pmi.records[id];
            if self.usage_of_items(record, &names, &holders).is_none() {
                self.carried(record, &names);
            }
        }
        for (id, layer) in tied.pmi.layers.iter().filter(|(id, _)| tied.kept.contains(id)) {
            self.put_on_layers(names[id][0], std::slice::from_ref(layer));
        }
    }

    fn carried(&mut self, record: &Record, names: &Names) -> Id {
        let renamed = |values| List(<[Value]>::iter(values).map(|value| Renamed::Value(value, names)));
        let parts: Vec<_> =
            record.0.iter().map(|(keyword, values)| (keyword.as_str(), renamed(values))).collect();
        match &parts[..] {
            [(keyword, values)] => self.out.add(keyword, values),
            _ => self.out.add_complex(
                &parts.iter().map(|(keyword, values)| (*keyword, values as &dyn Put)).collect::<Vec<_>>(),
            ),
        }
    }

    /// Writes a feature's tie to items of the shape, if the record is one. It must name the representation
    /// that holds them now, and they may have become several.
    fn usage_of_items(&mut self, record: &Record, names: &Names, holders: &FxHashMap<u64, Id>) -> Option<Id> {
        let [name, description, feature, _, items] = record.as_usage().filter(|_| record.0.len() == 1)?;
        let items = items.references();
        let holder = *items.iter().find_map(|id| holders.get(id))?;
        let [name, description, feature] = [name, description, feature].map(|own| Renamed::Value(own, names));
        Some(match items.iter().filter_map(|id| names.get(id)).flatten().collect::<Vec<_>>()[..] {
            [only] => self.out.add(&record.0[0].0, (name, description, feature, holder, only)),
            ref several => {
                let set = Wrapped("SET_REPRESENTATION_ITEM", several);
                self.out
                    .add("ITEM_IDENTIFIED_REPRESENTATION_USAGE", (name, description, feature, holder, set))
            }
        })
    }
}
