//! Types, and the lists in which names get one.

use khow_logic::budget::{Budget, Stop};
use khow_logic::names::Names;
use khow_logic::source::quoted;

use super::{Reader, Slip};
use crate::Error;
use crate::problem::OBJECT;
use crate::tree::Item;

pub struct Types {
    /// An `either` has a name of its own, which no file can spell.
    names: Names,
    subtypes: Vec<Vec<u32>>,
    /// By type: the objects that are declared with it.
    objects: Vec<Vec<u32>>,
    /// By type, once it has been asked for: all its objects, sorted.
    members: Vec<Option<Vec<u32>>>,
}

impl Default for Types {
    fn default() -> Self {
        let mut types =
            Self { names: Names::default(), subtypes: Vec::new(), objects: Vec::new(), members: Vec::new() };
        types.intern("object");
        types
    }
}

impl Types {
    fn intern(&mut self, name: &str) -> u32 {
        let index = self.names.intern(name);
        self.subtypes.resize(self.names.len(), Vec::new());
        self.objects.resize(self.names.len(), Vec::new());
        self.members.resize(self.names.len(), None);
        index
    }

    pub fn name(&self, of: u32) -> &str {
        self.names.get(of)
    }

    /// What is declared to be of an `either` is of each of its types.
    fn alternatives(&self, of: u32) -> Vec<u32> {
        if self.name(of).starts_with('(') { self.subtypes[of as usize].clone() } else { vec![of] }
    }

    /// Every object must have been declared.
    pub fn members(&mut self, of: u32, budget: &Budget) -> Result<&[u32], Stop> {
        if self.members[of as usize].is_none() {
            let (mut members, mut waiting, mut is_met) =
                (Vec::new(), vec![of], vec![false; self.names.len()]);
            while let Some(next) = waiting.pop() {
                if !std::mem::replace(&mut is_met[next as usize], true) {
                    budget.spend(1 + self.objects[next as usize].len())?;
                    members.extend(&self.objects[next as usize]);
                    waiting.extend(&self.subtypes[next as usize]);
                }
            }
            members.sort_unstable();
            members.dedup();
            self.members[of as usize] = Some(members);
        }
        Ok(self.members[of as usize].as_deref().unwrap_or_default())
    }

    /// By type, for those that have been asked for.
    pub fn into_members(self) -> Vec<Vec<u32>> {
        self.members.into_iter().map(Option::unwrap_or_default).collect()
    }
}

/// What a typed list is of.
#[derive(Clone, Copy, PartialEq)]
enum Listing {
    Types,
    Objects,
    Variables,
}

impl Reader<'_> {
    fn named_type(&mut self, name: &str, item: Item<'_>, listing: Listing) -> u32 {
        if listing != Listing::Types && self.types.names.find(name).is_none() {
            self.warn(Slip::UndeclaredType, item, || {
                format!("the type {} is not declared; it is read as a new one", quoted(name))
            });
        }
        self.types.intern(name)
    }

    fn type_of(&mut self, item: Item<'_>, listing: Listing) -> Result<u32, Error> {
        let word =
            |item: Item<'_>| item.word().filter(|word| !word.starts_with(['?', ':', '-'])).map(String::from);
        if item.head().as_deref() != Some("either") {
            return Ok(self.named_type(&word(item).ok_or_else(|| item.unexpected("a type"))?, item, listing));
        }
        let names = item
            .items()
            .skip(1)
            .map(|part| word(part).ok_or_else(|| part.unexpected("a type")))
            .collect::<Result<Vec<_>, _>>()?;
        let union = self.types.intern(&format!("(either {})", names.join(" ")));
        self.types.subtypes[union as usize] =
            names.iter().map(|name| self.named_type(name, item, listing)).collect();
        Ok(union)
    }

    /// Reads `a b - t c`. The hyphen may touch its type.
    fn typed<'a>(
        &mut self,
        mut items: impl Iterator<Item = Item<'a>>,
        listing: Listing,
    ) -> Result<Vec<(String, u32)>, Error> {
        let (mut names, mut typed) = (Vec::new(), 0);
        while let Some(item) = items.next() {
            self.budget.spend(4)?;
            let expected = if listing == Listing::Variables { "a variable, such as `?x`" } else { "a name" };
            let word = item.word().ok_or_else(|| item.unexpected(expected))?;
            let of = match word.strip_prefix('-') {
                Some("") => self
                    .type_of(items.next().ok_or_else(|| item.fault("expected a type after `-`"))?, listing)?,
                Some(name) => self.named_type(name, item, listing),
                None if word.starts_with('?') != (listing == Listing::Variables) || word.starts_with(':') => {
                    return Err(item.unexpected(expected));
                }
                None => {
                    names.push((word.into_owned(), OBJECT));
                    continue;
                }
            };
            for (_, own) in &mut names[typed..] {
                *own = of;
            }
            typed = names.len();
        }
        Ok(names)
    }

    pub(super) fn declare_types(&mut self, section: Item<'_>) -> Result<(), Error> {
        for (name, parent) in self.typed(section.items().skip(1), Listing::Types)? {
            let own = self.types.intern(&name);
            for parent in self.types.alternatives(parent) {
                self.types.subtypes[parent as usize].push(own);
            }
        }
        Ok(())
    }

    /// An object that is declared again has both its types.
    pub(super) fn declare_objects(&mut self, section: Item<'_>) -> Result<(), Error> {
        for (name, of) in self.typed(section.items().skip(1), Listing::Objects)? {
            let object = self.problem.objects.intern(&name);
            self.has_untyped_object |= of == OBJECT;
            for own in [OBJECT].into_iter().chain(self.types.alternatives(of)) {
                self.types.objects[own as usize].push(object);
            }
        }
        Ok(())
    }

    /// The parameters or the quantified variables in `list`. A type without objects is a likely slip if some object has no known type.
    pub(super) fn ranging_variables(&mut self, list: Item<'_>) -> Result<Vec<(String, u32)>, Error> {
        let variables = self.typed_variables(list.items())?;
        for (name, of) in &variables {
            let is_doubtful = self.has_untyped_object || self.slips.contains(&Slip::UndeclaredType);
            if is_doubtful && self.types.members(*of, self.budget)?.is_empty() {
                let of = quoted(self.types.name(*of));
                self.warn(Slip::EmptyType, list, || {
                    format!("no object has the type {of}, so {} has no value to take", quoted(name))
                });
            }
        }
        Ok(variables)
    }

    pub(super) fn typed_variables<'a>(
        &mut self,
        items: impl Iterator<Item = Item<'a>>,
    ) -> Result<Vec<(String, u32)>, Error> {
        let variables = self.typed(items, Listing::Variables)?;
        for &(_, of) in &variables {
            self.types.members(of, self.budget)?;
        }
        Ok(variables)
    }

    pub(super) fn bind(&mut self, variables: &[(String, u32)]) {
        for (name, _) in variables {
            self.scope.entry(name.clone()).or_default().push(self.variables);
            self.variables += 1;
        }
    }

    pub(super) fn unbind(&mut self, variables: &[(String, u32)]) {
        for (name, _) in variables {
            self.scope.get_mut(name).and_then(Vec::pop);
            self.variables -= 1;
        }
    }
}
