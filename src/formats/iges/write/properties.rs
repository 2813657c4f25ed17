//! Names and other properties (406), levels, colours and the blank status.

use rustc_hash::FxHashSet;

use super::Writer;
use super::fields::Pointer;
use super::sections::{Entry, Level, Role, constituent};
use crate::formats::decimal::undo_product;
use crate::formats::text::single_line;
use crate::model::{Colour, Layer, Part, PropertyValue, Tags};

/// IGES gives colours in hundredths.
const PERCENT: f64 = 0.01;
/// The numbers that fit a directory field. 0 is no level.
const LEVELS: std::ops::RangeInclusive<usize> = 1..=99_999_999;

impl Writer {
    /// A layer whose name is a number is that level. The others get free numbers, and a level function names them.
    pub(super) fn number_levels(&mut self, layers: &[Layer]) {
        let own_number =
            |name: &str| name.parse().ok().filter(|own| LEVELS.contains(own) && own.to_string() == name);
        let taken: FxHashSet<usize> = layers.iter().filter_map(|layer| own_number(&layer.name)).collect();
        let mut free = LEVELS.filter(|number| !taken.contains(number));
        for Layer { name, .. } in layers {
            let number = own_number(name).unwrap_or_else(|| {
                let number = free.next().unwrap_or(0);
                let entry =
                    Entry { level: Level::Number(number), ..Entry::of(Role::Independent).kind(406, 3) };
                self.out.add(entry, |p| p.integer(2).integer(0).text(&single_line(name)));
                number
            });
            self.levels.insert(name.clone(), number);
        }
    }

    pub(super) fn entry(&mut self, name: &str, colour: Option<Colour>, tags: &Tags, role: Role) -> Entry {
        let name = single_line(name);
        let name =
            (!name.is_empty()).then(|| self.out.add(constituent(406, 15), |p| p.integer(1).text(&name)));
        let levels: Vec<usize> =
            tags.layers().iter().filter_map(|layer| self.levels.get(layer).copied()).collect();
        let level = match levels[..] {
            [] => Level::Number(0),
            [only] => Level::Number(only),
            _ => Level::List(*self.level_lists.entry(levels).or_insert_with_key(|levels| {
                self.out.add(constituent(406, 1), |p| {
                    levels.iter().fold(p.integer(levels.len()), |p, &own| p.integer(own))
                })
            })),
        };
        Entry { name, colour: self.colour(colour), level, is_blanked: tags.is_hidden(), ..Entry::of(role) }
    }

    /// The part's number, material and properties as generic data.
    pub(super) fn details(&mut self, part: &Part) -> Option<(Pointer, usize)> {
        let properties = part.details.as_properties(&part.name);
        let pointers = properties.iter().map(|property| {
            self.out.add(constituent(406, 27), |p| {
                p.integer(4).text(&single_line(&property.name)).integer(1);
                match property.value {
                    PropertyValue::Integer(number) if i32::try_from(number).is_ok() => {
                        p.integer(1).signed(number as i32)
                    }
                    PropertyValue::Number(number) => p.integer(2).real(number),
                    PropertyValue::Flag(flag) => p.integer(6).flag(flag),
                    ref other => p.integer(3).text(&single_line(&other.to_string())),
                }
            })
        });
        Some((*pointers.collect::<Vec<_>>().first()?, properties.len()))
    }

    fn colour(&mut self, colour: Option<Colour>) -> Option<Pointer> {
        let colour = Colour::new(colour?.rgb);
        let percentages = colour.rgb.map(|channel| undo_product(channel, PERCENT));
        let define = || self.out.add(Entry::of(Role::Definition).kind(314, 0), |p| p.reals(percentages));
        Some(*self.colours.entry(colour.bits()).or_insert_with(define))
    }
}
