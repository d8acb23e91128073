//! Reads PDDL's typed lists, `a b - t c`, which declare types, objects and variables.

use khow_base::source::quoted;

use super::reader::{Lint, Reader};
use super::types::OBJECT_WITH_PARENT;
use crate::error::Error;
use crate::problem::OBJECT;
use crate::tree::{Item, is_dash};

/// What a typed list is of.
#[derive(Clone, Copy, PartialEq)]
enum Listing {
    Types,
    Objects,
    Variables,
}

/// A name that two of `variables` have.
pub fn repeated(variables: &[(String, u32)]) -> Option<&str> {
    let mut names: Vec<&str> = variables.iter().map(|(name, _)| name.as_str()).collect();
    names.sort_unstable();
    names.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| pair[0])
}

impl Reader<'_> {
    fn named_type(&mut self, name: &str, item: Item<'_>, listing: Listing) -> u32 {
        if listing != Listing::Types && !self.types.is_declared(name) {
            self.warn(Lint::UndeclaredType, item, || {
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
        let alternatives = names.iter().map(|name| self.named_type(name, item, listing)).collect();
        self.types.set_union(union, alternatives);
        Ok(union)
    }

    /// Reads `a b - t c`. The hyphen may touch its type.
    fn typed<'a>(
        &mut self,
        items: impl Iterator<Item = Item<'a>>,
        listing: Listing,
    ) -> Result<Vec<(String, u32)>, Error> {
        let mut items = items.peekable();
        let mut names = Vec::new();
        let mut typed = 0;
        while let Some(item) = items.next() {
            self.budget.spend(4)?;
            let expected = if listing == Listing::Variables { "a variable, such as `?x`" } else { "a name" };
            let word = item.word().ok_or_else(|| item.unexpected(expected))?;
            if let Some(dash) = item.text().chars().next().filter(|&c| is_dash(c)) {
                self.warn(Lint::Dash, item, || format!("`{dash}` is read as the hyphen `-`"));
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
                    if let Some(warning) = self.name_warning(&word, listing, is_alone, items.peek().copied())
                    {
                        self.warn(Lint::OddName, item, || {
                            format!("{} is read as a name{warning}", quoted(&word))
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

    /// Why `name` may not have been meant as a name. It `is_alone` if no earlier name still waits for its type.
    fn name_warning(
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
            Listing::Objects if self.types.is_declared(name) && !is_alone && !precedes_hyphen => {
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
        // If `object` stayed the type of everything, then everything would fall under its parent.
        let object = sections.iter().find_map(|&section| Self::object_with_parent(section));
        let object = object.map(|item| (item, self.types.intern(OBJECT_WITH_PARENT)));
        let mut parents = Vec::new();
        for section in sections {
            for (name, parent) in self.typed(section.items().skip(1), Listing::Types)? {
                let own = self.types.intern(&name);
                for parent in self.types.alternatives(parent) {
                    self.types.add_subtype(parent, own);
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
        self.warn(Lint::ObjectWithParent, item, || {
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
                self.types.add_object(own, object);
            }
        }
        Ok(())
    }

    /// The parameters or quantified variables in `list`. It warns of a type without objects if some object is
    /// untyped or has an undeclared type, since that suggests a typo.
    pub(super) fn ranging_variables(&mut self, list: Item<'_>) -> Result<Vec<(String, u32)>, Error> {
        let variables = self.typed_variables(list.items())?;
        for (name, of) in &variables {
            let is_suspect = self.has_untyped_object || self.lints.contains(&Lint::UndeclaredType);
            if is_suspect && self.types.members(*of, self.budget)?.is_empty() {
                let of = quoted(self.types.name(*of));
                self.warn(Lint::EmptyType, list, || {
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
}
