//! Arithmetic, the stacks and memory.

use parser3_pipeline::{Error, Result};

use super::Builtin;
use crate::machine::Machine;
use crate::stack::{bad, flag};

/// Far from other addresses, so that `@` on a local is an error.
pub const FIRST_LOCAL: i64 = 2 << 32;

pub fn word(name: &str) -> Option<Builtin> {
    Some(match name {
        "1+" => |m| m.data.map(|[a]| [a.wrapping_add(1)]),
        "1-" => |m| m.data.map(|[a]| [a.wrapping_sub(1)]),
        "2*" => |m| m.data.map(|[a]| [a << 1]),
        "2/" => |m| m.data.map(|[a]| [a >> 1]),
        "+" => |m| m.data.map(|[a, b]| [a.wrapping_add(b)]),
        "-" => |m| m.data.map(|[a, b]| [a.wrapping_sub(b)]),
        "*" => |m| m.data.map(|[a, b]| [a.wrapping_mul(b)]),
        "/" => |m| match m.data.pop()? {
            [_, 0] => Err(Error::new("division by zero")),
            [a, b] => m.data.push([a.wrapping_div(b)]),
        },
        "AND" => |m| m.data.map(|[a, b]| [a & b]),
        "OR" => |m| m.data.map(|[a, b]| [a | b]),
        "XOR" => |m| m.data.map(|[a, b]| [a ^ b]),
        "NOT" => |m| m.data.map(|[a]| [!a]),

        "0=" => |m| m.data.map(|[a]| [flag(a == 0)]),
        "0>" => |m| m.data.map(|[a]| [flag(a > 0)]),
        "0<" => |m| m.data.map(|[a]| [flag(a < 0)]),
        "=" => |m| m.data.map(|[a, b]| [flag(a == b)]),
        "<>" => |m| m.data.map(|[a, b]| [flag(a != b)]),
        ">" => |m| m.data.map(|[a, b]| [flag(a > b)]),
        "<" => |m| m.data.map(|[a, b]| [flag(a < b)]),

        "DROP" => |m| m.data.map(|[_]| []),
        "DUP" => |m| m.data.map(|[a]| [a, a]),
        "SWAP" => |m| m.data.map(|[a, b]| [b, a]),
        "OVER" => |m| m.data.map(|[a, b]| [a, b, a]),
        "ROT" => |m| m.data.map(|[a, b, c]| [b, c, a]),
        "DEPTH" => |m| m.data.push([m.data.cells.len() as i64]),
        "DROPALL" => |m| {
            m.data.cells.clear();
            Ok(())
        },
        "DROPR" => |m| m.returns.map(|[_]| []),
        "DUPR" => |m| m.returns.map(|[a]| [a, a]),
        "ROTR" => |m| m.returns.map(|[a, b, c]| [b, c, a]),
        "DEPTHR" => |m| m.data.push([m.returns.cells.len() as i64]),
        "DROPALLR" => |m| {
            m.returns.cells.clear();
            Ok(())
        },
        ">R" => |m| m.returns.push(m.data.pop::<1>()?),
        "R>" => |m| m.data.push(m.returns.pop::<1>()?),
        "R@" | "I" => |m| m.data.push(*m.returns.top::<1>()?),
        "J" => |m| m.data.push([m.returns.top::<3>()?[0]]),

        "@" => |m| fetch(m, global),
        "!" => |m| store(m, global),
        "L@" => |m| fetch(m, local),
        "L!" => |m| store(m, local),
        "1+!" => |m| m.data.pop().and_then(|[address]| global(m, address)).map(|cell| *cell = cell.wrapping_add(1)),
        "HEREI" => |m| m.data.push([m.memory.len() as i64]),
        "I," => |m| m.data.pop().map(|[cell]| m.memory.push(cell)),
        "ALLOT" => allot,
        _ => return None,
    })
}

/// `VARIABLE` with a predefined name, which defines nothing.
pub fn drop_initial_value(m: &mut Machine<'_>) -> Result<()> {
    m.data.cells.pop();
    Ok(())
}

fn global<'m>(m: &'m mut Machine<'_>, address: i64) -> Result<&'m mut i64> {
    m.memory.get_mut(address as usize).ok_or_else(|| bad("address", address))
}

fn local<'m>(m: &'m mut Machine<'_>, address: i64) -> Result<&'m mut i64> {
    m.locals.get_mut(address.wrapping_sub(FIRST_LOCAL) as usize).ok_or_else(|| bad("address of a local", address))
}

type Area = for<'m> fn(&'m mut Machine<'_>, i64) -> Result<&'m mut i64>;

#[inline]
fn fetch(m: &mut Machine<'_>, area: Area) -> Result<()> {
    let [address] = m.data.pop()?;
    let cell = *area(m, address)?;
    m.data.push([cell])
}

#[inline]
fn store(m: &mut Machine<'_>, area: Area) -> Result<()> {
    let [value, address] = m.data.pop()?;
    area(m, address).map(|cell| *cell = value)
}

fn allot(m: &mut Machine<'_>) -> Result<()> {
    let ([count], start) = (m.data.pop()?, m.memory.len());
    let count = usize::try_from(count).map_err(|_| bad("length", count))?;
    m.budget.reserve(size_of_val(&m.memory[..]), count.saturating_mul(size_of::<i64>()))?;
    m.memory.resize(start + count, 0);
    m.data.push([start as i64])
}
