//! `key()`, from tables of our own where every `xsl:key` of the stylesheet is one that we can read.

#![forbid(unsafe_code)]

use std::borrow::Cow;
use std::rc::Rc;

use foldhash::HashMap;

use super::MAX_NODES;
use super::context::{Namespaces, Query};
use super::evaluation::{Evaluation, Focus};
use super::functions::Function;
use super::syntax::Expression;
use super::value::Value;
use crate::item::Item;

pub(crate) struct Key {
    pub name: Box<[u8]>,
    members: Query,
    values: Expression,
}

type Table<'t> = HashMap<Cow<'t, [u8]>, Vec<Item<'t>>>;

/// Those of one document, in the order of the keys.
pub(super) type Tables<'t> = Rc<[Table<'t>]>;

impl Key {
    pub fn new(name: &[u8], pattern: &[u8], values: &[u8], namespaces: Namespaces) -> Option<Self> {
        (!(pattern.contains(&b'|') && pattern.contains(&b'['))).then_some(())?;
        let path = |one: &[u8]| if one.starts_with(b"/") { one.to_vec() } else { [b"//", one].concat() };
        let members = pattern.split(|&byte| byte == b'|').map(path).collect::<Vec<_>>().join(&b'|');
        // These would need the transformation to stand where libxslt puts it for a key.
        let looks_outside = |part: &Expression| {
            matches!(part, Expression::Variable(_) | Expression::Call(Function::Current | Function::Library(_), _))
        };
        let parse = |text: &[u8]| Expression::parse(text).filter(|whole| !whole.has_part(true, &looks_outside));
        let members = Query { expression: parse(&members)?.sorted(), namespaces };
        Some(Self { name: name.into(), members, values: parse(values)?.sorted() })
    }
}

impl<'t> Evaluation<'t> {
    /// `name` has no prefix.
    pub(super) fn key(&mut self, name: &[u8], value: &'t Expression) -> Option<Value<'t>> {
        let (start, document) = (self.nodes.len(), self.focus.item.document()?);
        let add = |this: &mut Self, text: &[u8]| match this.tables(document) {
            Some(tables) => {
                let table = this.context.scratch.keys.iter().position(|key| *key.name == *name).map(|at| &tables[at]);
                this.nodes.extend_from_slice(table.and_then(|table| table.get(text)).map_or(&[], Vec::as_slice));
                Some(())
            }
            None => this.context.key_of_library(document, name, text, &mut this.nodes),
        };
        match self.value(value)? {
            Value::Nodes(_) if self.nodes.len() > start + 1 => {
                for item in self.nodes.split_off(start) {
                    add(self, &item.text()?)?;
                    (self.nodes.len() <= MAX_NODES).then(|| self.context.may_go_on())??;
                }
                self.drop_repeats(start);
            }
            Value::Nodes(_) if self.nodes.len() == start => {}
            one => self.convert_to_text(one).and_then(|text| add(self, &text))?,
        }
        Some(Value::Nodes(start))
    }

    /// Like libxslt, it makes them all at once, so a mistake in any key shows at the first use of another.
    fn tables(&mut self, document: Item<'t>) -> Option<Tables<'t>> {
        let scratch = self.context.scratch;
        (!scratch.keys.is_empty() && document.is_lasting()).then_some(())?;
        if let Some((_, tables)) = scratch.tables.borrow().iter().find(|(other, _)| *other == document) {
            return tables.clone();
        }
        let (focus, namespaces, start) = (self.focus, self.context.namespaces, self.nodes.len());
        let tables: Option<Tables<'t>> = scratch.keys.iter().map(|key| self.table(key, document)).collect();
        (self.focus, self.context.namespaces) = (focus, namespaces);
        self.nodes.truncate(start);
        scratch.tables.borrow_mut().push((document, tables.clone()));
        tables
    }

    fn table(&mut self, key: &'t Key, document: Item<'t>) -> Option<Table<'t>> {
        self.focus = Focus { item: document, document, position: 1, size: 1 };
        self.context.namespaces = key.members.namespaces;
        let (start, mut table) = (self.set(&key.members.expression)?, Table::default());
        for member in self.nodes.split_off(start) {
            self.focus.item = member;
            let mut add = |text| {
                let same: &mut Vec<_> = table.entry(text).or_default();
                same.extend((same.last() != Some(&member)).then_some(member));
                parser3_memory::reserve(0).ok()
            };
            match self.value(&key.values)? {
                Value::Nodes(start) => self.nodes.drain(start..).try_for_each(|value| add(value.text()?))?,
                other => add(self.convert_to_text(other)?)?,
            }
            self.context.may_go_on()?;
        }
        Some(table)
    }
}
