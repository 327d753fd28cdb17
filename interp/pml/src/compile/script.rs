//! The statements of `<PML_SCRIPT>`.

use std::iter::Peekable;

use parser3_pipeline::{Error, Position, Result};
use pest::iterators::{Pair, Pairs};

use super::{Compiler, Rule, next};
use crate::tree::{Action, Block, Branch, Expr, Loop};

type Parts<'s> = Peekable<Pairs<'s, Rule>>;

fn take<'s>(parts: &mut Parts<'s>, rule: Rule) -> Option<Pair<'s, Rule>> {
    parts.next_if(|part| part.as_rule() == rule)
}

impl Compiler {
    pub(super) fn script(&mut self, code: &str, position: Position) -> Result<Block> {
        let mut parts = self.parse(Rule::script, code, position)?.peekable();
        self.statements(&mut parts, Rule::EOI)
    }

    fn statements(&mut self, parts: &mut Parts<'_>, closer: Rule) -> Result<Block> {
        let mut block = Block::new();
        while take(parts, closer).is_none() {
            block.extend(self.statement(parts)?);
        }
        Ok(block)
    }

    fn statement(&mut self, parts: &mut Parts<'_>) -> Result<Block> {
        let head = next(parts)?;
        let position = self.position_of(&head);
        let action = self.deeper(1, |this| this.action(head, parts)).map_err(|error| error.at(position))?;
        Ok(match action {
            Action::Block(block) => block,
            action => vec![action.at(position)],
        })
    }

    fn action(&mut self, head: Pair<'_, Rule>, parts: &mut Parts<'_>) -> Result<Action> {
        let position = self.position_of(&head);
        match head.as_rule() {
            Rule::simple => self.simple(head),
            Rule::empty => Ok(Action::Block(vec![])),
            Rule::open => self.statements(parts, Rule::close).map(Action::Block),
            Rule::leave => self.leave(None),
            Rule::if_head => {
                let mut branches = vec![self.branch(head, parts)?];
                while let Some(head) = take(parts, Rule::elseif_head) {
                    branches.push(self.branch(head, parts)?);
                }
                Ok(Action::If(branches, self.otherwise(parts, Rule::word_else)?))
            }
            Rule::switch_head => self.switch(head, parts),
            Rule::for_head => {
                let mut inner = head.into_inner().peekable();
                let init = self.clause(next(&mut inner)?, position)?;
                let condition = take(&mut inner, Rule::expression);
                let condition = condition.map_or(Ok(Expr::Truth(true)), |test| self.expression(test))?;
                let step = self.clause(next(&mut inner)?, position)?;
                self.repeat(Loop::new(init, condition, step), parts)
            }
            Rule::foreach_head => {
                let mut inner = head.into_inner();
                let counter = self.variable(next(&mut inner)?.as_str())?;
                let object = self.expression(next(&mut inner)?)?;
                self.repeat(Loop::over(counter, object, position), parts)
            }
            Rule::EOI => Err(Error::new("syntax error: the script ends too early")),
            _ => Err(Error::new(format!("syntax error: unexpected '{}'", head.as_str().trim()))),
        }
    }

    fn switch(&mut self, head: Pair<'_, Rule>, parts: &mut Parts<'_>) -> Result<Action> {
        let subject = self.expression(next(&mut head.into_inner())?)?;
        let is_braced = take(parts, Rule::open).is_some();
        let (mut cases, mut default) = (Vec::new(), Block::new());
        while let Some(head) = take(parts, Rule::case_head).or_else(|| take(parts, Rule::default_head)) {
            let (position, is_case) = (self.position_of(&head), head.as_rule() == Rule::case_head);
            let test = is_case.then(|| self.expression(next(&mut head.into_inner())?)).transpose()?;
            let mut body = self.statement(parts)?;
            let goes_on =
                |part: &Pair<'_, Rule>| !matches!(part.as_rule(), Rule::case_head | Rule::default_head | Rule::close);
            while is_braced && parts.peek().is_some_and(goes_on) {
                body.extend(self.statement(parts)?);
            }
            match test {
                Some(test) => cases.push(Branch { position, test, body }),
                None => default = body,
            }
        }
        if is_braced && take(parts, Rule::close).is_none() {
            return Err(Error::new("syntax error: a switch holds only 'case' and 'default'"));
        }
        Ok(Action::Switch(subject, cases, default))
    }

    fn branch(&mut self, head: Pair<'_, Rule>, parts: &mut Parts<'_>) -> Result<Branch> {
        let position = self.position_of(&head);
        let test = self.expression(next(&mut head.into_inner())?).map_err(|error| error.at(position))?;
        Ok(Branch { position, test, body: self.statement(parts)? })
    }

    fn otherwise(&mut self, parts: &mut Parts<'_>, word: Rule) -> Result<Block> {
        take(parts, word).map_or(Ok(vec![]), |_| self.statement(parts))
    }

    fn clause(&mut self, clause: Pair<'_, Rule>, position: Position) -> Result<Block> {
        clause.into_inner().map(|simple| Ok(self.simple(simple)?.at(position))).collect()
    }

    fn repeat(&mut self, head: Loop, parts: &mut Parts<'_>) -> Result<Action> {
        self.loops.push(None);
        let body = self.statement(parts);
        self.loops.pop();
        Ok(Action::Loop(Box::new(Loop { body: body?, ..head })))
    }

    /// Leaves the loop of this name, or the innermost.
    pub(super) fn leave(&self, name: Option<String>) -> Result<Action> {
        let found = self.loops.iter().rev().position(|other| name.is_none() || *other == name);
        found.map(Action::Break).ok_or_else(|| match name {
            Some(name) => Error::new(format!("no loop around this break is named '{name}'")),
            None => Error::new("a break outside a loop"),
        })
    }
}
