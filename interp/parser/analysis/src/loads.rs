//! The other files that a file asks for, and where it has them looked for.

use std::collections::BTreeSet;

use parser3_syntax::tree::{Argument, Assigned, Block, Item, Node, Path, Root, Unit};
use parser3_syntax::walk::{Use, each_use, spell};

/// Stands in a name for each part that only a run can work out.
const COMPUTED: u8 = b'*';

#[derive(Default)]
pub struct Loads {
    /// From `@USE` and `^use`.
    pub used: Vec<Mention>,
    /// `.p` files given to other methods, such as a site's own `^include`.
    pub passed: Vec<Mention>,
    pub class_path: Vec<Mention>,
    /// The classes that it names, which `@autouse` would be asked for.
    pub classes: BTreeSet<Vec<u8>>,
    pub has_autouse: bool,
    /// The lines of its calls of `^process`.
    pub processes: Vec<i32>,
}

pub struct Mention {
    pub name: Vec<u8>,
    pub line: i32,
}

impl Mention {
    /// What follows the last computed part, if the name has one.
    pub fn known_ending(&self) -> Option<&[u8]> {
        self.name.iter().rposition(|&byte| byte == COMPUTED).map(|last| &self.name[last + 1..])
    }

    pub fn for_report(&self) -> Option<(i32, String)> {
        Some((self.line, String::from_utf8_lossy(&self.name).into_owned()))
    }
}

impl Loads {
    pub fn of(unit: &Unit) -> Self {
        let mut loads = Self::default();
        for item in &unit.items {
            match item {
                Item::Use(names) => {
                    loads.used.extend(names.iter().map(|name| Mention { name: name.text.to_vec(), line: name.at.line }))
                }
                Item::Base(base) => _ = loads.classes.insert(base.text.to_vec()),
                Item::Method(method) => loads.has_autouse |= *method.name.text == *b"autouse",
                Item::Class(_) | Item::Options(_) => {}
            }
        }
        each_use(unit, |path, usage| loads.note(path, usage));
        loads
    }

    fn note(&mut self, path: &Path, usage: &Use<'_>) {
        if let Root::Class(class) | Root::Constructor(class) = &path.root {
            self.classes.insert(class.text.to_vec());
        }
        let Some((written, at)) = spell(path) else { return };
        let mention = |name| Mention { name, line: at.line };
        match (written.strip_prefix("self.").unwrap_or(&written), usage) {
            ("use", Use::Call([name, ..])) => self.used.push(mention(outline(block(name)))),
            ("process", Use::Call(_)) => self.processes.push(at.line),
            ("CLASS_PATH", Use::Assign(Assigned::One(value)))
            | ("CLASS_PATH.append" | "CLASS_PATH.insert" | "CLASS_PATH.join", Use::Call([value, ..])) => {
                self.class_path.extend(folders(block(value)).into_iter().map(mention));
            }
            (_, Use::Call([Argument::Value(name), ..])) => {
                if let [Node::Text(name)] = &name[..]
                    && name.ends_with(b".p")
                {
                    self.passed.push(mention(name.clone()));
                }
            }
            _ => {}
        }
    }
}

fn block(argument: &Argument) -> &Block {
    static NOTHING: Block = Vec::new();
    match argument {
        Argument::Value(block) | Argument::Code(block) => block,
        Argument::Expression(_) => &NOTHING,
    }
}

fn outline(block: &Block) -> Vec<u8> {
    block.iter().flat_map(|node| if let Node::Text(text) = node { &text[..] } else { &[COMPUTED] }).copied().collect()
}

/// The first column of a `^table::create`, of the rows given to `append`, or a lone string.
fn folders(value: &Block) -> Vec<Vec<u8>> {
    let table = value.iter().find_map(|node| match node {
        Node::Call(call) if spell(&call.path)?.0 == "table::create" => Some(&call.arguments[..]),
        Node::Assign(column) if let Assigned::One(cell) = &column.value => Some(std::slice::from_ref(cell)),
        _ => None,
    });
    let (rows, headings) = match table {
        Some([Argument::Code(rows), ..]) => (rows, 1),
        Some([Argument::Value(_), Argument::Code(rows), ..] | [Argument::Value(rows), ..]) => (rows, 0),
        _ => (value, 0),
    };
    let text = outline(rows);
    let cells =
        text.split(|&byte| byte == b'\n').filter_map(|row| row.trim_ascii().split(|&byte| byte == b'\t').next());
    cells.filter(|cell| !cell.is_empty()).skip(headings).map(<[u8]>::to_vec).collect()
}
