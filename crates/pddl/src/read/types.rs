//! Types, and the lists in which names get one.

use khow_base::budget::{Budget, Stop};
use khow_base::names::Names;
use khow_base::source::quoted;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Reader, Slip};
use crate::Error;
use crate::problem::OBJECT;
use crate::tree::{Item, is_dash};

pub struct Types {
    /// An `either` has a name of its own, which no file can spell. So has `object`, if a file gives it a parent.
    names: Names,
    subtypes: Vec<Vec<u32>>,
    /// By type: the objects that are declared with it.
    objects: Vec<Vec<u32>>,
    /// By type, once it has been asked for: all its objects, sorted.
    members: Vec<Option<Vec<u32>>>,
    /// For the pairs that have been asked for.
    overlaps: FxHashMap<(u32, u32), bool>,
}

const OBJECT_WITH_PARENT: &str = "object ";

impl Default for Types {
    fn default() -> Self {
        let mut types = Self {
            names: Names::default(),
            subtypes: Vec::new(),
            objects: Vec::new(),
            members: Vec::new(),
            overlaps: FxHashMap::default(),
        };
        types.intern("object");
        types
    }
}

impl Types {
    fn intern(&mut self, name: &str) -> u32 {
        let own = self.names.find(OBJECT_WITH_PARENT).filter(|_| name == "object");
        let index = own.unwrap_or_else(|| self.names.intern(name));
        self.subtypes.resize(self.names.len(), Vec::new());
        self.objects.resize(self.names.len(), Vec::new());
        self.members.resize(self.names.len(), None);
        index
    }

    pub fn name(&self, of: u32) -> &str {
        self.names.get(of).trim_end()
    }

    /// What is declared to be of an `either` is of each of its types.
    fn alternatives(&self, of: u32) -> Vec<u32> {
        if self.name(of).starts_with('(') { self.subtypes[of as usize].clone() } else { vec![of] }
    }

    /// `of` and the types within it.
    fn descendants(&self, of: u32, budget: &Budget) -> Result<FxHashSet<u32>, Stop> {
        let mut found = FxHashSet::default();
        let mut waiting = vec![of];
        while let Some(next) = waiting.pop() {
            if found.insert(next) {
                budget.spend(1 + self.objects[next as usize].len())?;
                waiting.extend(&self.subtypes[next as usize]);
            }
        }
        Ok(found)
    }

    /// Whether an object of both types is there, or could be.
    pub fn overlap(&mut self, one: u32, other: u32, budget: &Budget) -> Result<bool, Stop> {
        if one == other || one == OBJECT || other == OBJECT {
            return Ok(true);
        }
        if let Some(&known) = self.overlaps.get(&(one, other)) {
            return Ok(known);
        }
        let members = self.members(one, budget)?.to_vec();
        let overlap = self.members(other, budget)?.iter().any(|object| members.binary_search(object).is_ok())
            || !self.descendants(one, budget)?.is_disjoint(&self.descendants(other, budget)?);
        self.overlaps.insert((one, other), overlap);
        Ok(overlap)
    }

    /// Every object must have been declared.
    pub fn members(&mut self, of: u32, budget: &Budget) -> Result<&[u32], Stop> {
        if self.members[of as usize].is_none() {
            let types = self.descendants(of, budget)?;
            let mut members: Vec<u32> =
                types.iter().flat_map(|&own| &self.objects[own as usize]).copied().collect();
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
        items: impl Iterator<Item = Item<'a>>,
        listing: Listing,
    ) -> Result<Vec<(String, u32)>, Error> {
        let mut items = items.peekable();
        let (mut names, mut typed) = (Vec::new(), 0);
        while let Some(item) = items.next() {
            self.budget.spend(4)?;
            let expected = if listing == Listing::Variables { "a variable, such as `?x`" } else { "a name" };
            let word = item.word().ok_or_else(|| item.unexpected(expected))?;
            if let Some(dash) = item.text().chars().next().filter(|&c| is_dash(c)) {
                self.warn(Slip::Dash, item, || format!("`{dash}` is read as the hyphen `-`"));
            }
            let of = match word.strip_prefix('-').map(|name| name.trim_start_matches('-')) {
                Some("") => self
                    .type_of(items.next().ok_or_else(|| item.fault("expected a type after `-`"))?, listing)?,
                Some(name) if !name.contains(char::is_alphanumeric) => {
                    return Err(item.unexpected("`-` and a type"));
                }
                Some(name) => self.named_type(name, item, listing),
                None if word.starts_with('?') != (listing == Listing::Variables) || word.starts_with(':') => {
                    return Err(item.unexpected(expected));
                }
                None => {
                    let is_alone = names.len() == typed;
                    if let Some(doubt) = self.doubt(&word, listing, is_alone, items.peek().copied()) {
                        self.warn(Slip::OddName, item, || {
                            format!("{} is read as a name{doubt}", quoted(&word))
                        });
                    }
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

    /// Why `name` may not be meant as one. It `is_alone` if it is the first that waits for a type.
    fn doubt(
        &self,
        name: &str,
        listing: Listing,
        is_alone: bool,
        next: Option<Item<'_>>,
    ) -> Option<&'static str> {
        let next = next.map(|item| item.word().unwrap_or_default());
        let precedes_hyphen = next.as_ref().is_some_and(|next| next.starts_with('-'));
        match listing {
            Listing::Variables => None,
            _ if !name.contains(char::is_alphanumeric) => Some("; a type follows `-`, and a comment `;`"),
            _ if name.ends_with(',') => Some(", comma and all"),
            Listing::Types if name.ends_with('-') && !precedes_hyphen => {
                Some("; before a type, `-` stands apart")
            }
            Listing::Objects if self.types.names.find(name).is_some() && !is_alone && !precedes_hyphen => {
                Some(", but it is also a type; is a `-` missing before it?")
            }
            Listing::Types | Listing::Objects => None,
        }
    }

    /// The `object` in `section` that is given a parent other than itself, if there is one.
    fn object_with_parent(section: Item<'_>) -> Option<Item<'_>> {
        let mut waiting = None;
        let mut items = section.items().skip(1);
        while let Some(item) = items.next() {
            let word = item.word().unwrap_or_default();
            if word.starts_with('-') {
                let attached = word.trim_start_matches('-');
                let parent = if attached.is_empty() { items.next()?.word() } else { Some(attached.into()) };
                if let Some(object) = waiting.take().filter(|_| parent.as_deref() != Some("object")) {
                    return Some(object);
                }
            } else if word == "object" {
                waiting = Some(item);
            }
        }
        None
    }

    pub(super) fn declare_types(&mut self, sections: &[Item<'_>]) -> Result<(), Error> {
        // As the type of everything, `object` would put everything within that parent.
        let object = sections.iter().find_map(|&section| Self::object_with_parent(section));
        let object = object.map(|item| (item, self.types.intern(OBJECT_WITH_PARENT)));
        let mut parents = Vec::new();
        for section in sections {
            for (name, parent) in self.typed(section.items().skip(1), Listing::Types)? {
                let own = self.types.intern(&name);
                for parent in self.types.alternatives(parent) {
                    self.types.subtypes[parent as usize].push(own);
                    parents.push((own, parent));
                }
            }
        }

        let Some((item, object)) = object else { return Ok(()) };
        let within = self.types.descendants(object, self.budget)?;
        if parents.iter().any(|&(own, parent)| own == object && parent != object && within.contains(&parent))
        {
            return Err(item.fault(
                "`object` is both above and below its parent type; expected another name for this one",
            ));
        }
        self.warn(Slip::ObjectWithParent, item, || {
            "`object` is given a parent, so it is read as an ordinary type, and not as that of everything"
                .to_owned()
        });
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
        for (name, of) in variables {
            self.scope.entry(name.clone()).or_default().push(self.variables.len() as u32);
            self.variables.push(*of);
        }
    }

    pub(super) fn unbind(&mut self, variables: &[(String, u32)]) {
        for (name, _) in variables {
            self.scope.get_mut(name).and_then(Vec::pop);
            self.variables.pop();
        }
    }
}
