//! The objects that a package's build reaches. Other model parts are parsed as they are met.

use rustc_hash::FxHashMap;

use super::model::{Model, Object, Reference};
use super::package::{Package, key};
use crate::formats::Malformed;
use crate::model::Report;

/// A model part's index among those that were parsed, and an object's id there.
pub(super) type Address = (usize, u32);

/// The root model is parsed first.
pub(super) const ROOT: usize = 0;

/// An object that the build reaches.
pub(super) struct Reached {
    pub address: Address,
    /// Where its shape is: itself, or the alternative that has full resolution.
    pub shape: Address,
    /// The index among the reached objects of each of the shape's components.
    pub components: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Graph {
    /// Each with its name.
    pub models: Vec<(String, Model)>,
    model_indices: FxHashMap<String, Result<usize, Malformed>>,
    pub reached: Vec<Reached>,
    reached_indices: FxHashMap<Address, usize>,
}

impl Graph {
    pub fn object(&self, (model, id): Address) -> &Object {
        &self.models[model].1.objects[&id]
    }

    /// Parses a model part, unless that was done before.
    pub fn model_index(
        &mut self,
        name: &str,
        package: &mut Package,
        report: &mut Report,
    ) -> Result<usize, Malformed> {
        let parse = || {
            let name = name.trim_start_matches('/');
            let missing = || Malformed::new("", format!("the package has no model {name}"));
            let bytes = package.bytes(name)?.ok_or_else(missing)?;
            self.models.push((name.to_owned(), Model::parse(name, &bytes, report)?));
            Ok(self.models.len() - 1)
        };
        self.model_indices.entry(key(name)).or_insert_with(parse).clone()
    }

    /// The object that a reference in the model `holder` means.
    fn resolve(
        &mut self,
        holder: usize,
        reference: &Reference,
        package: &mut Package,
        report: &mut Report,
    ) -> Result<Address, Malformed> {
        let index =
            reference.path.as_ref().map_or(Ok(holder), |path| self.model_index(path, package, report))?;
        let (name, model) = &self.models[index];
        if !model.objects.contains_key(&reference.object) {
            let cause = format!("{name} has no object {}", reference.object);
            return Err(Malformed::new(&self.models[holder].0, cause));
        }
        Ok((index, reference.object))
    }

    fn reach(&mut self, address: Address) -> usize {
        *self.reached_indices.entry(address).or_insert_with(|| {
            self.reached.push(Reached { address, shape: address, components: Vec::new() });
            self.reached.len() - 1
        })
    }

    /// Finds the objects that the build reaches, and gives each build item's index among them.
    pub fn follow_build(
        &mut self,
        package: &mut Package,
        report: &mut Report,
    ) -> Result<Vec<usize>, Malformed> {
        let mut items = Vec::new();
        for index in 0..self.models[ROOT].1.build.len() {
            let reference = self.models[ROOT].1.build[index].reference.clone();
            let address = self.resolve(ROOT, &reference, package, report)?;
            items.push(self.reach(address));
        }
        // The list is its own queue.
        let mut next = 0;
        while let Some(&Reached { address, .. }) = self.reached.get(next) {
            // An alternative that cannot be read, such as an encrypted one, is passed over.
            let alternatives = self.object(address).full_resolution.clone();
            let best =
                alternatives.iter().find_map(|other| self.resolve(address.0, other, package, report).ok());
            let shape = best.unwrap_or(address);
            self.reached[next].shape = shape;
            for reference in self.object(shape).components.clone() {
                let component = self.resolve(shape.0, &reference, package, report)?;
                let index = self.reach(component);
                self.reached[next].components.push(index);
            }
            next += 1;
        }
        Ok(items)
    }
}
