//! Changing a document's tree, and copying parts between documents.

use super::building::instance;
use crate::convert::Error;
use crate::geom::Transform;
use crate::model::{Document, Instance, PartId};
use crate::ops::assembly::pruning::prune;
use crate::ops::assembly::selection::{Patterns, Selection, select};

impl Document {
    /// Applies `motion` to the instances that match, in the coordinates of the assemblies that hold them. It may turn,
    /// move, mirror and scale evenly.
    ///
    /// `pattern` is a name or a path, as for [`Options::only`](crate::Options::only); it is an error if no instance
    /// matches. Where a path leads into one of several occurrences of a sub-assembly, that is copied first, so the others
    /// stay as they are. Only then do the ids of parts change.
    ///
    /// ```
    /// use cadconv::geom::{Transform, Vec3};
    /// use cadconv::{Document, Options, Report};
    ///
    /// let (options, mut report) = (Options::default(), Report::new());
    /// let cube = cadconv::read("samples/drilled-cube.step", &options, &mut report)?;
    /// let mut pair = Document::new();
    /// let part = pair.copy_part(&cube, cube.roots().next().unwrap().part().id())?;
    /// pair.place(part, Transform::IDENTITY)?;
    /// pair.place(part, Transform::IDENTITY)?;
    /// pair.rename_instances("drilled cube#2", "upper")?;
    /// pair.move_instances("upper", Transform::translation(Vec3::z() * 30.0))?;
    /// let [low, high] = pair.measure(&options, &mut report)?.bounds.unwrap();
    /// assert_eq!(high[2] - low[2], 50.0);
    /// # Ok::<(), cadconv::Error>(())
    /// ```
    pub fn move_instances(&mut self, pattern: &str, motion: Transform) -> Result<(), Error> {
        instance(PartId(0), motion).map_err(|cause| Error::Usage(cause.to_owned()))?;
        let selection = self.select_instances(pattern)?;
        self.change_instances(&selection, |instance| instance.transform = motion.after(&instance.transform));
        self.forget_stated(
            selection.parts.iter().map(|selected| selected.children.contains(&true)).collect(),
        );
        Ok(())
    }

    /// Gives the instances that match a new name. `pattern` is as for [`move_instances`](Self::move_instances).
    pub fn rename_instances(&mut self, pattern: &str, name: &str) -> Result<(), Error> {
        let selection = self.select_instances(pattern)?;
        self.change_instances(&selection, |instance| name.clone_into(&mut instance.name));
        Ok(())
    }

    /// Takes the instances that match out of the tree. `pattern` is as for [`move_instances`](Self::move_instances).
    ///
    /// Their parts stay stored and can be placed again, but a part that is placed nowhere is not written.
    pub fn remove_instances(&mut self, pattern: &str) -> Result<(), Error> {
        self.select_instances(pattern)?.remove_from(self, false);
        Ok(())
    }

    /// Takes instances and bodies out of the tree by position, as a viewer needs where names are missing or repeat.
    ///
    /// A position has the index of a root, and then an index in each part on the way down. A part's children are counted
    /// first, then its bodies, and last its free curves and points as one item. Parts may get new ids.
    ///
    /// ```
    /// let mut cube = cadconv::read("samples/drilled-cube.step", &Default::default(), &mut Default::default())?;
    /// assert!(cube.remove_at(&[vec![0, 99]]).is_err());
    /// cube.remove_at(&[vec![0, 0]])?;
    /// assert_eq!(cube.parts().flat_map(|part| part.bodies()).count(), 0);
    /// # Ok::<(), cadconv::Error>(())
    /// ```
    pub fn remove_at(&mut self, positions: &[Vec<usize>]) -> Result<(), Error> {
        prune(self, positions).map_err(|wrong| Error::Usage(format!("the tree has nothing at {wrong:?}")))
    }

    /// Stores a copy of a part of `source`, with all that it places. It is in the shape only once it is
    /// [placed](Self::place).
    pub fn copy_part(&mut self, source: &Self, part: PartId) -> Result<PartId, Error> {
        source.check_has(part)?;
        Ok(self.absorb(source.excerpt(part))[0].part)
    }

    fn select_instances(&mut self, pattern: &str) -> Result<Selection, Error> {
        let selection = select(self, &Patterns::new(&[pattern.to_owned()]));
        let has_match = selection.roots.contains(&true)
            || selection.parts.iter().any(|part| part.children.contains(&true));
        if has_match { Ok(selection) } else { Err(Error::Usage(format!("no instance is named {pattern:?}"))) }
    }

    fn change_instances(&mut self, selection: &Selection, change: impl Fn(&mut Instance)) {
        let children = self
            .parts
            .iter_mut()
            .zip(&selection.parts)
            .flat_map(|(part, selected)| part.children.iter_mut().zip(&selected.children));
        let all = children.chain(self.roots.iter_mut().zip(&selection.roots));
        all.filter(|(_, is_selected)| **is_selected).for_each(|(instance, _)| change(instance));
    }
}
