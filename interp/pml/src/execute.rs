//! Runs a page's statements.

use parser3_host::exchange::Exchange;
use parser3_host::profile::{Kind, Place};
use parser3_pipeline::{Answer, Budget, Input, Result};

use crate::fast_paths::element;
use crate::object::{Cycles, Object};
use crate::output::{Layout, Output};
use crate::pattern::Patterns;
use crate::text::Text;
use crate::tree::{Action, Branch, Expr, Loop, Page, Print, Statement};
use crate::value::Value;

pub struct Machine<'p> {
    pub variables: Vec<Value<'p>>,
    pub output: Output,
    pub budget: Budget,
    pub cycles: Cycles<'p>,
    pub patterns: Patterns,
    /// The page, if it is being profiled.
    file: Option<Vec<u8>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Flow {
    Onward,
    /// Leaves this many loops beyond the innermost.
    Break(usize),
    /// The page has redirected.
    Stop,
}

pub fn run(page: &Page, exchange: &mut dyn Exchange, budget: Budget) -> Result<Answer> {
    let mut variables = vec![Value::Null; page.variables];
    if let Some(slot) = page.cgi {
        let (cgi, text) = (Object::default(), |bytes| Text::new(page.charset.decode(bytes).into(), true));
        let input = Input::read(exchange, &budget)?;
        input.fields().for_each(|(name, value)| cgi.add(text(name), Value::Text(text(value))));
        variables[slot] = Value::Object(cgi);
    }
    let output = Output::new(page.charset);
    let file = exchange
        .request()
        .page
        .filter(|_| budget.profiling.is_on())
        .map(|page| page.as_os_str().as_encoded_bytes().into());
    let mut machine =
        Machine { variables, output, budget, file, cycles: Cycles::default(), patterns: Patterns::default() };
    machine.block(&page.body)?;
    machine.output.into_answer()
}

impl<'p> Machine<'p> {
    #[inline]
    fn block(&mut self, block: &'p [Statement]) -> Result<Flow> {
        if self.budget.profiling.is_on() { self.timed(block) } else { self.statements(block) }
    }

    /// PML has no functions, so a profile shows its tags, and the loops of its scripts, with their lines.
    #[cold]
    fn timed(&mut self, block: &'p [Statement]) -> Result<Flow> {
        for statement in block {
            let name = match (&statement.tag, &statement.action) {
                (Some(tag), _) => Some(format!("PML_{tag}:{}", statement.position.line)),
                (None, Action::Loop(_)) => Some(format!("loop:{}", statement.position.line)),
                _ => None,
            };
            let place = || Some(Place::new(self.file.as_ref()?, statement.position.line));
            name.iter().for_each(|name| self.budget.profiling.enter_at(Kind::Method, || name.as_bytes().into(), place));
            let flow = self.statements(std::slice::from_ref(statement));
            name.iter().for_each(|_| self.budget.profiling.leave());
            if !matches!(flow, Ok(Flow::Onward)) {
                return flow;
            }
        }
        Ok(Flow::Onward)
    }

    fn statements(&mut self, block: &'p [Statement]) -> Result<Flow> {
        for statement in block {
            if self.output.verbose
                && let Some(tag) = &statement.tag
            {
                self.output.comment(&format!("PML_{tag}, line {}", statement.position.line));
            }
            let flow = self.act(&statement.action).map_err(|error| error.at(statement.position))?;
            if flow != Flow::Onward {
                return Ok(flow);
            }
        }
        Ok(Flow::Onward)
    }

    #[inline]
    fn act(&mut self, action: &'p Action) -> Result<Flow> {
        match action {
            Action::Text(text) => self.output.text(text, &self.budget)?,
            Action::Print(print) => self.print(print)?,
            Action::Attribute { space, name, value } => {
                let value = self.evaluate(value)?;
                self.output.attribute(*space, name, value, &self.budget)?;
            }
            Action::Evaluate(expr) => {
                self.evaluate(expr)?;
                return Ok(if self.output.redirect.is_some() { Flow::Stop } else { Flow::Onward });
            }
            Action::Assign(place, value) => match self.quick_number(value) {
                Some(number) if place.keys.is_empty() => self.variables[place.variable] = Value::Number(number),
                _ => self.evaluate(value).and_then(|value| self.assign(place, value))?,
            },
            Action::Append(place, value) => self.evaluate(value).and_then(|value| self.append(place, value))?,
            Action::Set(setting, value) => self.evaluate(value).and_then(|value| self.output.set(*setting, &value))?,
            Action::If(branches, otherwise) => return self.choose(branches, otherwise, Self::test),
            Action::Switch(subject, cases, default) => {
                let subject = self.evaluate(subject)?;
                return self.choose(cases, default, |this, case| subject.equals(&this.evaluate(case)?));
            }
            Action::Loop(repeated) => return self.repeat(repeated),
            Action::Break(outer) => return Ok(Flow::Break(*outer)),
            Action::Block(block) => return self.block(block),
            Action::Broken(error) if self.output.debug => self.output.comment(&error.to_string()),
            Action::Broken(error) => return Err(error.clone()),
        }
        Ok(Flow::Onward)
    }

    fn print(&mut self, print: &'p Print) -> Result<()> {
        let precision = print.precision.as_ref().map(|precision| self.number(precision)).transpose()?;
        let width = print.width.as_ref().map_or(Ok(0.0), |width| self.number(width))?;
        let layout = Layout { precision, width, encoding: print.encoding };
        if let Some(value) = element(&self.variables, &print.value) {
            return self.output.print(&value, &layout, &self.budget);
        }
        if let Some(number) = self.quick_number(&print.value) {
            return self.output.print(&Value::Number(number), &layout, &self.budget);
        }
        let value = self.evaluate(&print.value)?;
        self.output.print(&value, &layout, &self.budget)
    }

    fn choose(
        &mut self,
        branches: &'p [Branch],
        otherwise: &'p [Statement],
        fits: impl Fn(&mut Self, &'p Expr) -> Result<bool>,
    ) -> Result<Flow> {
        for Branch { position, test, body } in branches {
            if fits(self, test).map_err(|error| error.at(*position))? {
                return self.block(body);
            }
        }
        self.block(otherwise)
    }

    fn repeat(&mut self, repeated: &'p Loop) -> Result<Flow> {
        let (mut flow, mut has_run) = (self.block(&repeated.init)?, false);
        while flow == Flow::Onward && self.test(&repeated.condition)? {
            self.budget.tick()?;
            for part in [if has_run { &repeated.separator } else { &repeated.header }, &repeated.body, &repeated.step] {
                if flow == Flow::Onward && !part.is_empty() {
                    flow = self.block(part)?;
                }
            }
            has_run = true;
        }
        // After a break too, so that a header's table is always closed.
        if has_run && flow != Flow::Stop {
            let after_footer = self.block(&repeated.footer)?;
            flow = if after_footer == Flow::Onward { flow } else { after_footer };
        }
        Ok(match flow {
            Flow::Break(outer) => outer.checked_sub(1).map_or(Flow::Onward, Flow::Break),
            flow => flow,
        })
    }
}
