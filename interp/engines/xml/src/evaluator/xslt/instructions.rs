//! Running a body. An instruction gives `None`, before it has had any effect, to be left to libxslt.

#![forbid(unsafe_code)]

use super::program::{Body, Escaping, Instruction, Literal, Name, Naming, Operation, Task, Template};
use super::transformation::{Subject, Transformation};
use crate::evaluator::xpath::Query;
use crate::strings::{XmlString, is_ncname};

impl<'t> Transformation<'t> {
    /// `template` is the one whose whole body this is.
    #[inline(always)]
    pub(super) fn run(self, subject: Subject<'t>, body: &'t Body, template: Option<&Template>) {
        match &body.operations {
            Some(range) if range.is_empty() => {}
            Some(range) if self.may_nest() => self.nest(|| self.run_all(subject, self.program().operations(range))),
            _ => self.run_in_library(subject, body, template),
        }
    }

    pub(super) fn run_all(self, subject: Subject<'t>, operations: &'t [Operation]) {
        let (start, mut level) = (self.start_of_body(), 0);
        for operation in operations.iter().take_while(|_| !self.is_stopped()) {
            match operation {
                Operation::Text(escaping, text) => self.add_text(*escaping, text),
                Operation::Open(literal) => {
                    if self.open_with_attributes(literal).is_none() {
                        break;
                    }
                    level += 1;
                }
                Operation::Close => {
                    level -= 1;
                    self.close();
                    self.forget_variables(&start, level);
                }
                Operation::Variable(variable) => {
                    self.stand_at(variable.place());
                    self.declare(variable, level);
                }
                Operation::Instruction(instruction) => {
                    self.stand_at(instruction.place());
                    self.carry_out(subject, instruction);
                    self.release_fragments(&start);
                }
            }
        }
        self.end_body(start);
    }

    #[inline(always)]
    pub(super) fn carry_out(self, subject: Subject<'t>, instruction: &'t Instruction) {
        let is_done = instruction.task.as_ref().and_then(|task| match task {
            Task::ValueOf(escaping, query) => self.value_of(subject, *escaping, query),
            Task::If(test, body) => self.holds(subject, test).map(|holds| {
                if holds {
                    self.run(subject, body, None)
                }
            }),
            Task::Choose(branches) => self.choose(subject, branches),
            Task::ForEach(parts) => self.for_each(subject, &parts.0, &parts.1),
            Task::ApplyTemplates(application) => self.apply_templates(subject, application),
            Task::CallTemplate(template, parameters) => self.call_template(subject, *template, parameters),
            Task::Element(parts) => self.element(&parts.0, parts.1.as_ref(), &parts.2),
            Task::Attribute(parts) => self.attribute(subject, &parts.0, &parts.1),
            Task::Copy(body) => self.copy(subject, body),
            Task::CopyOf(query) => self.copy_of(subject, query),
        });
        #[cfg(test)]
        crate::evaluator::tests::count_instruction(is_done.is_some());
        is_done.unwrap_or_else(|| self.carry_out_in_library(subject, instruction));
    }

    #[inline(never)]
    fn open_with_attributes(self, literal: &'t Literal) -> Option<()> {
        self.stand_at(literal.place());
        self.open_literal(literal)?;
        let add = |(name, value): &'t (Name, Query)| {
            self.with_text(self.current(), value, |text| self.add_attribute(*name, text))
        };
        if literal.attributes.as_ref().and_then(|attributes| attributes.iter().try_for_each(add)).is_none() {
            self.add_attributes_in_library(literal);
        }
        Some(())
    }

    #[inline(never)]
    fn value_of(self, subject: Subject<'t>, escaping: Escaping, query: &'t Query) -> Option<()> {
        self.with_text(subject, query, |text| {
            if !text.is_empty() {
                self.add_text(escaping, text);
            }
            Some(())
        })
    }

    #[inline(never)]
    fn holds(self, subject: Subject<'t>, test: &'t Query) -> Option<bool> {
        self.evaluate(subject, test, |it, test| it.test(test).map(|value| it.convert_to_truth(value)))
    }

    fn choose(self, subject: Subject<'t>, branches: &'t [(Option<Query>, Body)]) -> Option<()> {
        for (test, body) in branches {
            if test.as_ref().map_or(Some(true), |test| self.holds(subject, test))? {
                self.run(self.current(), body, None);
                break;
            }
        }
        Some(())
    }

    #[inline(never)]
    fn name(self, naming: &'t Naming) -> Option<Name> {
        match naming {
            Naming::Fixed(name) => Some(*name),
            Naming::Computed(query) => self.with_text(self.current(), query, |name| {
                (is_ncname(name) && name != b"xmlns").then(|| self.intern(name))?
            }),
        }
    }

    #[inline(never)]
    fn element(self, naming: &'t Naming, uri: Option<&XmlString>, body: &'t Body) -> Option<()> {
        self.open_element(self.name(naming)?, uri)?;
        self.run(self.current(), body, None);
        self.close();
        Some(())
    }

    #[inline(never)]
    fn attribute(self, subject: Subject<'t>, naming: &'t Naming, body: &'t Body) -> Option<()> {
        let name = self.takes_attributes().then(|| self.name(naming))?.filter(|&name| !self.has_attribute(name))?;
        match body.operations.as_ref().map(|range| self.program().operations(range)) {
            Some([Operation::Text(Escaping::Usual, text)]) => self.add_attribute(name, text),
            // libxslt keeps the kind of a lone text.
            Some([Operation::Text(Escaping::Disabled, _)]) => None,
            Some([Operation::Instruction(only @ Instruction { task: Some(Task::ValueOf(_, query)), .. })]) => {
                let add = || self.with_text(subject, query, |text| self.add_attribute(name, text));
                self.may_nest().then(|| self.standing_at(only.place(), add))?
            }
            _ => self.with_text_written_by(|| self.run(subject, body, None), |text| _ = self.add_attribute(name, text)),
        }
    }
}
