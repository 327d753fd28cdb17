//! `out`

use std::mem;

use parser3_pipeline::{Error, Result};

use super::Signature;
use crate::execute::Machine;
use crate::output::Layout;
use crate::tree::Encoding;
use crate::value::Value;

pub fn method(name: &str) -> Option<Signature> {
    Some(match name {
        "put" => (1, 2, |machine, arguments| put(true, machine, arguments)),
        "vput" => (1, 2, |machine, arguments| put(machine.output.verbose, machine, arguments)),
        "dput" => (1, 2, |machine, arguments| put(machine.output.debug, machine, arguments)),
        "setcontenttype" => (1, 1, |machine, arguments| set_header(&mut machine.output.content_type, &arguments[0])),
        "redirect" => (1, 1, |machine, arguments| set_header(&mut machine.output.redirect, &arguments[0])),
        _ => return None,
    })
}

fn put<'p>(is_wanted: bool, machine: &mut Machine<'p>, arguments: &[Value<'p>]) -> Result<Value<'p>> {
    if is_wanted {
        let precision = arguments.get(1).map(Value::number).transpose()?;
        let layout = Layout { precision, width: mem::take(&mut machine.output.width), encoding: Encoding::Automatic };
        machine.output.print(&arguments[0], &layout, &machine.budget)?;
    }
    Ok(Value::Null)
}

fn set_header<'p>(header: &mut Option<String>, value: &Value<'p>) -> Result<Value<'p>> {
    let text = value.text()?;
    if text.contains(|character: char| character.is_ascii_control()) {
        return Err(Error::new("a header cannot hold a line end or another control character"));
    }
    *header = Some(text.to_string());
    Ok(Value::Null)
}
