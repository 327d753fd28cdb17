//! Modes, the patterns of templates, and keys.

use std::iter::successors;

use libxml::bindings::*;
use libxslt_sys::*;

use super::Compiler;
use crate::evaluator::xpath::{Key, Namespaces, Pattern};
use crate::evaluator::xslt::program::Mode;
use crate::evaluator::xslt::rules::{Rank, Rule, Rules};
use crate::evaluator::xslt::transformation::Place;
use crate::strings::{XmlString, borrowed};

/// This is libxslt's.
const NO_PRIORITY: f32 = -12_345_789.0;

impl Compiler<'_> {
    pub(super) unsafe fn mode(&mut self, local: *const u8, uri: *const u8) -> usize {
        // SAFETY: each is null or a string of the stylesheet.
        *self.modes.entry(unsafe { [borrowed(local), borrowed(uri)] }).or_insert_with(|| {
            self.program.modes.push(Mode { name: (local, uri), rules: None });
            self.program.modes.len() - 1
        })
    }

    /// Only for the modes that we apply templates in.
    pub(super) unsafe fn take_rules(&mut self, templates: &[(usize, xsltTemplatePtr)]) {
        // With such a pattern, every search works keys out.
        if self.styles.iter().any(|style| !style.keyMatch.is_null()) {
            return;
        }
        let mut modes: Vec<_> = self.program.modes.iter().map(|_| Some(Vec::new())).collect();
        for (number, &(import, template)) in templates.iter().enumerate() {
            // SAFETY: as for every method.
            unsafe {
                let xsltTemplate { match_, mode, modeURI, .. } = *template;
                if let Some((pattern, &mode)) =
                    borrowed(match_).zip(self.modes.get(&[borrowed(mode), borrowed(modeURI)]))
                {
                    let both = modes[mode].take().zip(self.rules(pattern, &*template, number, import));
                    modes[mode] = both.map(|(mut all, own)| {
                        all.extend(own);
                        all
                    });
                }
            }
        }
        self.program.modes.iter_mut().zip(modes).for_each(|(mode, rules)| mode.rules = rules.map(Rules::new));
    }

    /// The last comes first.
    unsafe fn rules(
        &mut self,
        pattern: &[u8],
        template: &xsltTemplate,
        number: usize,
        import: usize,
    ) -> Option<Vec<Rule>> {
        let xsltTemplate { elem: element, priority, position, .. } = *template;
        let priority =
            (!priority.is_nan()).then_some(if priority == NO_PRIORITY { f32::NAN } else { priority + 0.0 })?;
        // SAFETY: as for every method. The template of a simplified stylesheet has its document for an element.
        unsafe {
            let owner = (number, Place(element), self.scope(element));
            let resolve = |prefix: &XmlString| {
                borrowed(xmlSearchNs((*element).doc, element, prefix.as_ptr()).as_ref()?.href).map(Box::from)
            };
            let rule = |pattern| Rule::new(pattern, owner, Rank { import, priority, position }, resolve);
            Pattern::parse_all(pattern)?.into_iter().rev().map(rule).collect()
        }
    }

    pub(super) unsafe fn keys(&self) -> Option<Vec<Key>> {
        let mut keys: Vec<Key> = Vec::new();
        for style in self.styles {
            // SAFETY: as for every method.
            unsafe {
                for key in successors(style.keys.cast::<xsltKeyDef>().as_ref(), |key| key.next.as_ref()) {
                    // libxslt may skip the second key of a name.
                    let name = borrowed(key.name)
                        .filter(|&name| key.nameURI.is_null() && keys.iter().all(|other| *other.name != *name))?;
                    keys.push(Key::new(
                        name,
                        borrowed(key.match_)?,
                        borrowed(key.use_)?,
                        Namespaces::new(key.nsList, key.nsNr),
                    )?);
                }
            }
        }
        Some(keys)
    }
}
