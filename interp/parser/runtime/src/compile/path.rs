//! Paths such as `$class:name` and `$a.b.[c]`.

use parser3_syntax::tree::{self, Node, Path, Root, Step};

use super::Compiler;
use super::block::only_text;
use crate::Text;
use crate::bytecode::{Access, ClassId, Conversion, Destination, Holder, Name, Op, Operand, Place, PlaceId, Reg};
use crate::vm::Change;

/// The name of a step that is written out, in brackets or not.
pub(super) fn literal_name(step: &Step) -> Option<&[u8]> {
    match step {
        Step::Name(name) => Some(&name.text),
        Step::Code(block) if let [Node::Text(text)] = &block[..] => Some(text),
        _ => None,
    }
}

/// Whether a name means something of its own, and no variable.
pub(super) fn is_special(name: &[u8]) -> bool {
    matches!(name, b"self" | b"caller" | b"CLASS" | b"CLASS_NAME")
}

impl Compiler {
    pub(super) fn local(&self, name: &[u8]) -> Option<Reg> {
        self.chunk.variables.find(&Text::clean(name))
    }

    /// Whether `$name` is sure to mean `$self.name`.
    pub(super) fn is_field(&self, name: &[u8]) -> bool {
        !self.chunk.variables.all_local && !is_special(name) && self.local(name).is_none()
    }

    /// The register that a path is, if it is one.
    pub(super) fn register_of(&self, root: &Root, steps: &[Step]) -> Option<Reg> {
        match (root, steps) {
            (Root::Scope, [step]) => match literal_name(step)? {
                b"self" => Some(Reg::THIS),
                name => self.local(name).filter(|_| !is_special(name)),
            },
            _ => None,
        }
    }

    /// The path as an operand, if it takes no instruction to be one.
    pub(super) fn direct(&mut self, root: &Root, steps: &[Step]) -> Option<Operand> {
        let reg = self.register_of(root, steps)?;
        if reg != Reg::THIS {
            self.reach_step(&steps[0]);
        }
        Some(Operand { reg, place: self.last })
    }

    /// Brackets as an operand, for an instruction that turns a number into text itself.
    pub(super) fn bracketed_operand(&mut self, nodes: &[Node]) -> Operand {
        let direct = if let [Node::Get(path)] = nodes { self.direct(&path.root, &path.steps) } else { None };
        direct.unwrap_or_else(|| {
            let to = self.temporary();
            self.bracketed(nodes, to);
            Operand::plain(to)
        })
    }

    /// What the steps before `last` give. It is read at once if working out the last one could change it.
    pub(super) fn holder(&mut self, root: &Root, before: &[Step], last: &Step) -> Operand {
        let direct = if self.takes_no_code(last) { self.direct(root, before) } else { None };
        direct.unwrap_or_else(|| {
            let to = self.temporary();
            self.read(root, before, Destination::value(to));
            Operand::plain(to)
        })
    }

    fn takes_no_code(&self, step: &Step) -> bool {
        match step {
            Step::Name(_) => true,
            Step::Joined { prefix: None, variables } if let [name] = &variables[..] => self.local(&name.text).is_some(),
            Step::Joined { .. } => false,
            Step::Code(block) if let [Node::Get(path)] = &block[..] => {
                self.register_of(&path.root, &path.steps).is_some()
            }
            Step::Code(block) => only_text(block).is_some(),
            Step::Expression(expression) => self.is_register(expression),
        }
    }

    pub(super) fn read(&mut self, root: &Root, steps: &[Step], destination: Destination) {
        let Destination { form, to } = destination;
        if let Some(from) = self.direct(root, steps) {
            self.emit_reading(Op::Local { form, to, from: from.reg }, [from]);
            return;
        }
        let Some((last, before)) = steps.split_last() else { return self.read_root(root, destination) };
        let is_key = before.is_empty() && matches!(root, Root::Output);
        self.scoped(|this| match literal_name(last) {
            Some(b"caller") if before.is_empty() && matches!(root, Root::Scope) => {
                this.reach_step(last);
                this.delivered(destination, |this, to| _ = this.emit(Op::Caller { to }));
            }
            Some(name @ (b"CLASS" | b"CLASS_NAME")) if !is_key => {
                let conversion = if name == b"CLASS" { Conversion::Class } else { Conversion::ClassName };
                let of = this.holder(root, before, last);
                this.reach_step(last);
                this.delivered(destination, |this, to| {
                    this.emit_reading(Op::Convert { conversion, to, from: of.reg }, [of]);
                });
            }
            Some(name) if !before.is_empty() && Change::named(name).is_some() => {
                let number = this.access(root, before);
                let (number, name) = (this.chunk.accesses.add(number), this.mention(name));
                this.delivered(destination, |this, to| _ = this.emit(Op::GetChanger { to, number, name }));
            }
            _ => {
                let access = this.access(root, steps);
                this.read_access(access, destination);
            }
        });
    }

    fn read_root(&mut self, root: &Root, destination: Destination) {
        match root {
            Root::Class(class) | Root::Constructor(class) => {
                let class = self.class(class);
                self.delivered(destination, |this, to| _ = this.emit(Op::Class { to, class }));
            }
            Root::Scope | Root::Output => {
                self.emit(Op::Local { form: destination.form, to: destination.to, from: Reg::THIS });
            }
        }
    }

    fn read_access(&mut self, access: Access, Destination { form, to }: Destination) {
        match (access.holder, access.name) {
            (Holder::Scope, Name::Fixed(name)) => self.emit(Op::Variable { form, to, name }),
            (Holder::Value(holder), Name::Fixed(name)) => {
                self.emit_reading(Op::Field { form, to, holder: holder.reg, name }, [holder])
            }
            (Holder::Value(holder), Name::Variable(name) | Name::Computed(name)) => {
                let is_computed = matches!(access.name, Name::Computed(_));
                self.emit_reading(
                    Op::Entry { form, is_computed, to, holder: holder.reg, name: name.reg },
                    [holder, name],
                )
            }
            _ => {
                let access = self.chunk.accesses.add(access);
                self.emit(Op::Get { form, to, access })
            }
        };
    }

    /// `steps` is not empty.
    pub(super) fn access(&mut self, root: &Root, steps: &[Step]) -> Access {
        let (before, last) = (&steps[..steps.len() - 1], &steps[steps.len() - 1]);
        let holder = match root {
            Root::Scope
                if let [step] = before
                    && literal_name(step) == Some(b"caller") =>
            {
                self.reach_step(step);
                Holder::Caller
            }
            _ if !before.is_empty() => Holder::Value(self.holder(root, before, last)),
            Root::Scope if literal_name(last).is_some_and(|name| self.is_field(name)) => Holder::Value(Operand::THIS),
            Root::Scope => Holder::Scope,
            Root::Output => Holder::Output(self.last),
            Root::Class(class) | Root::Constructor(class) => Holder::Class(self.class_before(class, last)),
        };
        Access { holder, name: self.name(last), place: self.last }
    }

    fn class(&mut self, name: &tree::Name) -> ClassId {
        self.reach(name);
        self.chunk.classes.add(self.last)
    }

    /// A class is loaded, or missed, before the name after it is worked out.
    pub(super) fn class_before(&mut self, name: &tree::Name, step: &Step) -> ClassId {
        let class = self.class(name);
        if !self.takes_no_code(step) {
            // The name takes the same temporary, and so drops the class.
            let to = self.scoped(Self::temporary);
            self.emit(Op::Class { to, class });
        }
        class
    }

    /// Reaches a step that is written out.
    pub(super) fn reach_step(&mut self, step: &Step) {
        match (step, literal_name(step)) {
            (Step::Name(name), _) => _ = self.reach(name),
            (_, name) if self.last != PlaceId::NONE => {
                let renamed = Place { name: self.span(name.unwrap_or_default()), ..self.chunk.places[self.last] };
                self.last = self.chunk.places.add(renamed);
            }
            _ => {}
        }
    }

    pub(super) fn name(&mut self, step: &Step) -> Name {
        match step {
            Step::Name(name) => {
                let span = self.reach(name);
                Name::Fixed(self.chunk.names.add(span))
            }
            Step::Code(block) if let Some(text) = only_text(block) => {
                self.reach_step(step);
                Name::Fixed(self.mention(text))
            }
            Step::Code(block) => {
                let outer = self.last;
                let name = self.bracketed_operand(block);
                self.last = outer;
                Name::Computed(name)
            }
            Step::Expression(expression) => Name::Computed(self.operand(expression, None)),
            Step::Joined { prefix: None, variables } if let [name] = &variables[..] => {
                Name::Variable(self.joined_variable(name, true))
            }
            Step::Joined { prefix, variables } => {
                let first = self.temporary();
                let prefix = prefix.as_ref().inspect(|prefix| _ = self.reach(prefix));
                self.load_text(prefix.map_or(b"", |prefix| &prefix.text), first);
                let outer = self.last;
                self.scoped(|this| variables.iter().for_each(|name| _ = this.joined_variable(name, false)));
                self.last = outer;
                self.emit(Op::Join { to: first, first, count: 1 + variables.len() as u32 });
                Name::Computed(Operand::plain(first))
            }
        }
    }

    fn joined_variable(&mut self, name: &tree::Name, may_be_direct: bool) -> Operand {
        let span = self.reach(name);
        let local = self.local(&name.text).map(|reg| Operand { reg, place: self.last });
        if let (Some(local), true) = (local, may_be_direct) {
            return local;
        }
        let destination @ Destination { form, to } = Destination::value(self.temporary());
        match local {
            Some(from) => _ = self.emit_reading(Op::Local { form, to, from: from.reg }, [from]),
            None => {
                let name = Name::Fixed(self.chunk.names.add(span));
                self.read_access(Access { holder: Holder::Scope, name, place: self.last }, destination);
            }
        }
        Operand::plain(to)
    }

    /// The variable that `$path[...]` assigns, if it is a register.
    pub(super) fn assigned_local(&self, Path { root, steps }: &Path) -> Option<Reg> {
        match (root, &steps[..]) {
            (Root::Scope, [step]) => self.local(literal_name(step)?),
            _ => None,
        }
    }
}
