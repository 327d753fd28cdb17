//! From tokens to operations.

use std::collections::HashMap;

use parser3_host::charset::Charset;
use parser3_host::files::UTF8_MARK;
use parser3_pipeline::{Error, Result};

use crate::program::{Index, Op, Program};
use crate::scan::{Scanner, Start, Token, opening_tag};
use crate::words;

/// The words that only a definition may hold.
const CONTROL: [&str; 15] = [
    "IF", "ELSE", "THEN", "DO", "LOOP", "+LOOP", "BEGIN", "UNTIL", "LEAVE", "NEXT", "TRY", "EXCEPT", "TRYEND", "LOCAL",
    ";",
];
const DEFINING: [&str; 4] = [":", "VARIABLE", "?", "?FIND"];
const MAX_NESTING: usize = 100;

/// Whether an upper-case name belongs to the language.
pub fn is_predefined(name: &[u8]) -> bool {
    CONTROL.iter().chain(&DEFINING).any(|word| word.as_bytes() == name) || words::find(name).is_some()
}

/// A control structure whose end is still to come.
struct Open {
    word: &'static str,
    /// Where a loop starts again, or the jump that waits for its target.
    at: Index,
    leaves: Vec<Index>,
}

struct Definition {
    start: Index,
    /// `None` for a predefined name, whose definition is skipped.
    name: Option<Index>,
    locals: Vec<Vec<u8>>,
}

struct Compiler<'s> {
    scanner: Scanner<'s>,
    program: Program,
    names: HashMap<Vec<u8>, Index>,
    definition: Option<Definition>,
    open: Vec<Open>,
}

pub fn program(source: &[u8], start: Start) -> Result<Program> {
    let charset = if str::from_utf8(source).is_ok() { Charset::utf8() } else { crate::legacy_charset() };
    let charset = (!source.is_ascii()).then_some(charset);
    let source = source.strip_prefix(UTF8_MARK).unwrap_or(source);
    let opening_tag = opening_tag(source).map(<[u8]>::to_ascii_uppercase);
    let program = Program { charset, opening_tag, ..Program::default() };
    let mut compiler = Compiler {
        scanner: Scanner::new(source, start),
        program,
        names: HashMap::new(),
        definition: None,
        open: vec![],
    };
    compiler.all().map_err(|error| error.at(compiler.scanner.position))?;
    Ok(compiler.program)
}

fn added<T>(list: &mut Vec<T>, item: T) -> Index {
    list.push(item);
    list.len() as Index - 1
}

impl Compiler<'_> {
    fn all(&mut self) -> Result<()> {
        while let Some(token) = self.scanner.token()? {
            let op = match token {
                Token::Text(_) if self.definition.is_some() => return Err(Error::new("%%> inside a definition")),
                Token::Text(text) if text.is_empty() => continue,
                Token::Text(text) => Op::Text(added(&mut self.program.texts, text)),
                Token::String(text) => Op::Literal(added(&mut self.program.literals, text)),
                Token::Number(number) => Op::Number(number),
                Token::Word(word) => {
                    self.word(word)?;
                    continue;
                }
            };
            self.emit(op);
        }
        if let Some(Definition { start, .. }) = self.definition {
            return Err(Error::new("a definition lacks its ;").at(self.program.positions[start as usize]));
        }
        self.emit(Op::Return);
        Ok(())
    }

    fn emit(&mut self, op: Op) -> Index {
        self.program.positions.push(self.scanner.position);
        added(&mut self.program.ops, op)
    }

    fn here(&self) -> Index {
        self.program.ops.len() as Index
    }

    /// Makes the jump at `from` lead here.
    fn land(&mut self, from: Index) {
        let here = self.here();
        if let Op::Jump(target) | Op::JumpIfZero(target) | Op::Try(target) = &mut self.program.ops[from as usize] {
            *target = here;
        }
    }

    fn name(&mut self, name: Vec<u8>) -> Index {
        *self.names.entry(name).or_insert_with_key(|name| added(&mut self.program.names, name.clone()))
    }

    fn name_after(&mut self, word: &str) -> Result<Vec<u8>> {
        match self.scanner.token()? {
            Some(Token::Word(name)) => Ok(name),
            _ => Err(Error::new(format!("{word} needs a name"))),
        }
    }

    fn local(&self, name: &[u8]) -> Option<Op> {
        self.definition.as_ref()?.locals.iter().position(|local| local == name).map(|at| Op::Local(at as u32))
    }

    /// A built-in word, a local, or else `late` with a name to look up when it runs.
    fn reference(&mut self, name: Vec<u8>, late: fn(Index) -> Op) -> Op {
        words::find(&name).map(Op::Builtin).or_else(|| self.local(&name)).unwrap_or_else(|| late(self.name(name)))
    }

    fn word(&mut self, name: Vec<u8>) -> Result<()> {
        if let Some(last) = self.program.ops.last_mut() {
            *last = match (*last, &name[..]) {
                (Op::Literal(text), b"S.") => Op::PrintLiteral(text),
                (Op::Word(variable), b"@") => Op::Fetch(variable),
                (other, _) => other,
            };
        }
        let keyword = CONTROL.into_iter().chain(DEFINING).find(|word| word.as_bytes() == name);
        let op = match (keyword, self.definition.is_some()) {
            (None, _) => self.reference(name, Op::Word),
            (Some("?"), _) => self.name_after("?").map(|name| self.reference(name, Op::WordIfKnown))?,
            (Some("?FIND"), _) => match self.name_after("?FIND")? {
                name if is_predefined(&name) || self.local(&name).is_some() => Op::Number(-1),
                name => Op::Find(self.name(name)),
            },
            (Some(word @ (":" | "VARIABLE")), true) => return Err(Error::new(format!("{word} inside a definition"))),
            (Some(word @ (":" | "VARIABLE")), false) => {
                let name = Some(self.name_after(word)?).filter(|name| !is_predefined(name)).map(|name| self.name(name));
                if word == ":" {
                    self.definition = Some(Definition { start: self.here(), name, locals: vec![] });
                    Op::Jump(0)
                } else {
                    name.map_or(Op::Builtin(words::drop_initial_value), Op::Variable)
                }
            }
            (Some(word), true) => return self.control(word),
            (Some(word), false) => return Err(Error::new(format!("{word} works only inside a definition"))),
        };
        self.emit(op);
        Ok(())
    }

    fn control(&mut self, word: &'static str) -> Result<()> {
        let at = match word {
            "IF" => self.emit(Op::JumpIfZero(0)),
            "TRY" => self.emit(Op::Try(0)),
            "BEGIN" => self.here(),
            "DO" => self.emit(Op::Do) + 1,
            "ELSE" | "EXCEPT" => {
                let first_part = self.close(word, if word == "ELSE" { &["IF"] } else { &["TRY"] })?;
                if word == "EXCEPT" {
                    self.emit(Op::EndTry);
                }
                let jump = self.emit(Op::Jump(0));
                self.land(first_part.at);
                jump
            }
            _ => return self.ending(word),
        };
        if self.open.len() == MAX_NESTING {
            return Err(Error::new(format!("the code is nested more than {MAX_NESTING} deep")));
        }
        self.open.push(Open { word, at, leaves: vec![] });
        Ok(())
    }

    fn ending(&mut self, word: &'static str) -> Result<()> {
        match word {
            "THEN" => self.close(word, &["IF", "ELSE"]).map(|open| self.land(open.at))?,
            "TRYEND" => {
                let open = self.close(word, &["TRY", "EXCEPT"])?;
                if open.word == "TRY" {
                    self.emit(Op::EndTry);
                }
                self.land(open.at);
            }
            "LOOP" => self.end_loop(word, "DO", Op::Loop)?,
            "+LOOP" => self.end_loop(word, "DO", Op::PlusLoop)?,
            "UNTIL" => self.end_loop(word, "BEGIN", Op::Until)?,
            "LEAVE" => {
                let innermost = self.open.iter().rposition(|open| matches!(open.word, "DO" | "BEGIN"));
                let innermost = innermost.ok_or_else(|| Error::new("LEAVE outside a loop"))?;
                self.unwind(innermost);
                let jump = self.emit(Op::Jump(0));
                self.open[innermost].leaves.push(jump);
            }
            "NEXT" => {
                self.unwind(0);
                self.emit(Op::Return);
            }
            "LOCAL" => {
                let name = self.name_after(word)?;
                self.definition.iter_mut().for_each(|definition| definition.locals.push(name.clone()));
            }
            _ => self.end_definition()?,
        }
        Ok(())
    }

    fn close(&mut self, word: &str, openers: &[&str]) -> Result<Open> {
        let open = self.open.pop_if(|open| openers.contains(&open.word));
        open.ok_or_else(|| Error::new(format!("{word} without {}", openers[0])))
    }

    fn end_loop(&mut self, word: &str, opener: &str, again: fn(Index) -> Op) -> Result<()> {
        let open = self.close(word, &[opener])?;
        self.emit(again(open.at));
        open.leaves.into_iter().for_each(|jump| self.land(jump));
        Ok(())
    }

    /// Cleans up after the structures that a jump leaves, from the innermost to the one at `outermost`.
    fn unwind(&mut self, outermost: usize) {
        for at in (outermost..self.open.len()).rev() {
            match self.open[at].word {
                "DO" => _ = self.emit(Op::Unloop),
                "TRY" => _ = self.emit(Op::EndTry),
                _ => {}
            }
        }
    }

    fn end_definition(&mut self) -> Result<()> {
        if let Some(open) = self.open.last() {
            return Err(Error::new(format!("{} is not closed", open.word)));
        }
        let end = self.emit(Op::Return) + 1;
        if let Some(Definition { start, name, locals }) = self.definition.take() {
            let define = |name| Op::Define { name, locals: locals.len() as u32, end };
            self.program.ops[start as usize] = name.map_or(Op::Jump(end), define);
        }
        Ok(())
    }
}
