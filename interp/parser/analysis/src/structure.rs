//! The faults in a file's classes that loading it would find, whatever else has been loaded.

use parser3_syntax::tree::{ClassOption, Item, Position, Unit};

#[derive(Default)]
struct Class<'a> {
    /// `None` for the class that the file is loaded into, of which nothing is known.
    name: Option<&'a [u8]>,
    base: Option<&'a [u8]>,
    is_partial: bool,
    /// Something other than `@OPTIONS` has followed `@CLASS`.
    has_begun: bool,
}

pub fn faults(unit: &Unit) -> Vec<(Position, String)> {
    let mut faults = Vec::new();
    let text = String::from_utf8_lossy;
    let mut class = Class::default();
    for item in &unit.items {
        match item {
            Item::Class(name) => class = Class { name: Some(&name.text), ..Class::default() },
            Item::Options(options) => {
                if let Some((_, at)) = options.iter().find(|(option, _)| *option == ClassOption::Partial) {
                    if class.has_begun || class.name.is_none() {
                        faults.push((*at, "'partial' option should be used straight after @CLASS".to_owned()));
                    }
                    class.is_partial = true;
                }
            }
            Item::Base(base) if class.name == Some(&base.text) => {
                faults.push((base.at, "@CLASS equals @BASE".to_owned()));
            }
            Item::Base(base) => {
                if let Some(first) = class.base.replace(&base.text) {
                    faults.push((base.at, format!("class already have a base '{}'", text(first))));
                }
            }
            Item::Method(method) if class.name.is_some() && class.base.is_none() && !class.is_partial => {
                if let Some(at) = method.uses_base {
                    faults.push((at, "no base class declared".to_owned()));
                }
            }
            Item::Method(_) | Item::Use(_) => {}
        }
        class.has_begun |= !matches!(item, Item::Class(_) | Item::Options(_));
    }
    faults
}
