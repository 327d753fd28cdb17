//! Words that reach beyond the request: server-wide variables and mail.

use super::{Builtin, mail};
use crate::server_variables::Variables;
use crate::stack::flag;

pub fn word(name: &str) -> Option<Builtin> {
    Some(match name {
        "GV?" => |m| {
            let [name] = m.data.pop()?;
            m.data.push([flag(Variables::over(m.shared).exists(m.strings.get(name)?))])
        },
        "GVI!" => |m| {
            let [number, name] = m.data.pop()?;
            Variables::over(m.shared).set_integer(m.strings.get(name)?, number)
        },
        "GVI@" => |m| {
            let [name] = m.data.pop()?;
            m.data.push([Variables::over(m.shared).integer(m.strings.get(name)?)?])
        },
        "GVS!" => |m| {
            let [text, name] = m.data.pop()?;
            Variables::over(m.shared).set_string(m.strings.get(name)?, m.strings.get(text)?)
        },
        "GVS@" => |m| {
            let [target, name] = m.data.pop()?;
            let text = Variables::over(m.shared).string(m.strings.get(name)?)?;
            m.strings.set(target, &text)
        },
        "BUFF2EMAIL" => mail::send_buffer,
        _ => return None,
    })
}
