//! Compiled code as text, for tests and for whoever works on the compiler.

use std::fmt::Write;

use parser3_syntax::tree::Method;

use super::{AccessId, BlockId, CallId, Chunk, ClassId, Constant, ConstantId, NameId, Reg, Routine, Span, SwitchId};
use super::{Body, Destination, FormulaId, Id, Op, PatternId};

/// The instructions that a method compiles to, one on a line. Its body comes after the blocks in it.
/// If a call that writes `$result` gets other instructions, they follow.
pub fn listing(method: &std::sync::Arc<Method>) -> String {
    let routine = Routine::new(method.clone());
    let list = |body| list(&routine.chunk(method.all_local, body));
    match crate::compile::final_results(&method.body)[..] {
        [] => list(Body::Whole),
        _ => list(Body::Whole) + "      when written:\n" + &list(Body::Forwarding),
    }
}

fn list(chunk: &Chunk) -> String {
    let mut listing = String::new();
    for (pc, op) in chunk.ops.iter().enumerate() {
        let line = describe(chunk, op);
        let _ = writeln!(listing, "{pc:4}  {line}");
    }
    listing
}

fn describe(chunk: &Chunk, op: &Op) -> String {
    if let Op::Text(span) = *op {
        return format!("Text {}", quoted(chunk, span));
    }
    let noise = [("form: Output, to: $result", "written"), ("form: Value, ", ""), (" }", ""), (" {", "")];
    noise.into_iter().fold(spell_out(chunk, &format!("{op:?}")), |line, (from, to)| line.replace(from, to))
}

/// Replaces each `SomeId(number)` with what it stands for.
fn spell_out(chunk: &Chunk, mut rest: &str) -> String {
    let mut spelled = String::new();
    while let Some((before, after)) = rest.split_once('(') {
        let (before, kind) =
            before.split_at(before.trim_end_matches(|letter: char| letter.is_ascii_alphabetic()).len());
        let entry = after.split_once(')').and_then(|(id, after)| Some((entry(chunk, kind, id.parse().ok()?)?, after)));
        let (text, after) = entry.unwrap_or_else(|| (format!("{kind}("), after));
        spelled.extend([before, &text]);
        rest = after;
    }
    spelled + rest
}

fn entry(chunk: &Chunk, kind: &str, id: u32) -> Option<String> {
    Some(match kind {
        "Reg" if chunk.is_temporary(Reg::new(id as usize)) => format!("t{}", id as usize - chunk.frame.variables_end),
        "Reg" => format!("${}", chunk.variables.name(Reg::new(id as usize)).escape_ascii()),
        "Label" => format!("@{id}"),
        "NameId" => quoted(chunk, chunk.names[NameId(id)]),
        "ClassId" => quoted(chunk, chunk.places[chunk.classes[ClassId(id)]].name),
        "PlaceId" => "_".into(),
        "BlockId" => format!("@{}", chunk.blocks[BlockId(id)].entry.0),
        "ConstantId" => match chunk.constants[ConstantId(id)] {
            Constant::Text(span) => quoted(chunk, span),
            Constant::Number(number) => number.to_string(),
            Constant::Truth(truth) => truth.to_string(),
        },
        "AccessId" => {
            let access = chunk.accesses[AccessId(id)];
            spell_out(chunk, &format!("{:?} {:?}", access.holder, access.name))
        }
        "CallId" => {
            let call = &chunk.calls[CallId(id)];
            let Destination { form, to } = call.destination();
            spell_out(
                chunk,
                &format!("{:?} {:?} {:?}, form: {form:?}, to: {to:?}", call.callee, call.name, call.arguments),
            )
        }
        "FormulaId" => spell_out(chunk, &format!("{:?}", chunk.formulas[FormulaId(id)])),
        "PatternId" => {
            chunk.patterns[PatternId(id)].iter().map(|&key| quoted(chunk, key)).collect::<Vec<_>>().join(" ")
        }
        "SwitchId" => {
            let switch = &chunk.switches[SwitchId(id)];
            let cases: Vec<_> = switch.cases.iter().map(|(value, _, label)| (value, label)).collect();
            spell_out(chunk, &format!("{cases:?} else {:?}", switch.default))
        }
        _ => return None,
    })
}

fn quoted(chunk: &Chunk, span: Span) -> String {
    format!("\"{}\"", chunk.text(span).escape_ascii())
}
