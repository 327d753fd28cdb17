//! Turning `a | b | c` into `union(union(a, b), c)`.

use super::FUNCTION;

/// libxml2 parses nested calls by recursion, which it limits.
const MAX_OPERANDS: usize = 100;

/// The union that is being read, within one pair of brackets.
#[derive(Default)]
struct Level {
    /// Where in the output it starts.
    start: usize,
    bars: usize,
}

/// `None` if the expression has no union, or brackets that do not match.
pub(crate) fn rewrite(expression: &[u8]) -> Option<Vec<u8>> {
    if !(1..MAX_OPERANDS).contains(&expression.iter().filter(|&&byte| byte == b'|').count()) {
        return None;
    }
    let (mut rest, mut out, mut levels) = (expression, Vec::new(), vec![Level::default()]);
    // After an operand, `*` and a name are operators.
    let mut is_after_operand = false;
    while !rest.is_empty() {
        let token = rest.split_off(..token_length(rest, is_after_operand)?)?;
        let is_word = token[0] == b'*' || is_name_start(token[0]);
        let is_operator = b"=!<>+-,".contains(&token[0]) || is_word && is_after_operand;
        if is_operator || matches!(token, b")" | b"]") {
            close(levels.last_mut()?, &mut out);
        }
        match token {
            b"|" => {
                let level = levels.last_mut()?;
                out.extend(if level.bars == 0 { &b","[..] } else { b")," });
                level.bars += 1;
            }
            _ => out.extend(token),
        }
        match token {
            b"(" | b"[" => levels.push(Level { start: out.len(), bars: 0 }),
            b")" | b"]" => _ = levels.pop(),
            _ if is_operator => levels.last_mut()?.start = out.len(),
            _ => {}
        }
        if !token[0].is_ascii_whitespace() {
            is_after_operand = !is_operator && !b"([|/@$:".contains(&token[0]);
        }
    }
    let [level] = &mut levels[..] else { return None };
    close(level, &mut out);
    Some(out).filter(|out| out != expression)
}

fn close(level: &mut Level, out: &mut Vec<u8>) {
    if level.bars > 0 {
        let calls = [b" ", FUNCTION.to_bytes(), b"("].concat().repeat(std::mem::take(&mut level.bars));
        out.splice(level.start..level.start, calls);
        out.extend(b") ");
    }
}

fn is_name_start(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || byte == b'_' || byte >= 0x80
}

fn token_length(text: &[u8], is_after_operand: bool) -> Option<usize> {
    let run = |belongs: fn(u8) -> bool| text.iter().take_while(|&&byte| belongs(byte)).count();
    let word =
        ["and", "or", "div", "mod"].into_iter().find(|word| is_after_operand && text.starts_with(word.as_bytes()));
    Some(match text[0] {
        quote @ (b'"' | b'\'') => 2 + text[1..].iter().position(|&byte| byte == quote)?,
        // libxml2 needs no space after these.
        _ if let Some(word) = word => word.len(),
        byte if is_name_start(byte) => {
            run(|byte| is_name_start(byte) || byte.is_ascii_digit() || b"-.".contains(&byte))
        }
        b'0'..=b'9' => run(|byte| byte.is_ascii_digit() || b".eE".contains(&byte)),
        _ => 1,
    })
}
