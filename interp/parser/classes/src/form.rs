//! The class `form`.

use std::cell::RefCell;
use std::rc::Rc;

use parser3_host::form::{Charsets, FieldValue, Form, FormError};
use parser3_host::header;
use parser3_runtime::{
    Array, Error, Hash, Key, Legacy, Map, NativeClass, Result, Runtime, Table, Taint, Terms, Text, Value, terms,
};

use crate::file::{File, Mode};

const FIELDS: Terms = terms! {
    "$form:<name>" => "The first field of that name: a tainted string, or a `file` if it was uploaded.",
    "$form:fields" => "A hash of the first value of each name.",
    "$form:elements" => "A hash of arrays, with every value of each name.",
    "$form:tables" => "A hash of tables, with every string of each name in the column `field`.",
    "$form:files" => "A hash of hashes, with every file of each name under the keys `0`, `1` and so on.",
    "$form:nameless" => "A part of the query that has no `=`.",
    "$form:qtail" => "What follows a second `?` in the URL.",
    "$form:imap" => "A hash of the `x` and `y` of a click on a server-side image map.",
};

pub static CLASS: NativeClass =
    NativeClass { get: Some(get), put: Some(put), fields: FIELDS, ..NativeClass::new("form", include_str!("form.md")) };

/// The form as it was last decoded. It is decoded again when a charset changes.
#[derive(Default)]
struct State(RefCell<Option<Rc<Decoded>>>);

struct Decoded {
    charsets: Charsets,
    all: Vec<(Key, Value)>,
    first: Hash,
    image_map: Hash,
    /// `elements`, `tables` and `files`, each made when it is first asked for.
    groups: Hash,
}

fn get(rt: &mut Runtime, name: &Key) -> Result<Option<Value>> {
    let form = decoded(rt)?;
    let group: fn(Vec<Value>) -> Option<Value> = match &name[..] {
        b"fields" => return Ok(Some(form.first.map().clone().into())),
        b"imap" => return Ok(Some(form.image_map.map().clone().into())),
        b"elements" if !rt.keeps(Legacy::FreeNames) => |values| Some(values.into_iter().collect::<Array>().into()),
        b"tables" => |values| {
            let table = Table::of_column("field", values.iter().filter_map(Value::text));
            (!table.is_empty()).then(|| table.into())
        },
        b"files" => |values| {
            let files: Map = values.into_iter().filter(|value| value.as_string().is_none()).enumerate().collect();
            (!files.is_empty()).then(|| files.into())
        },
        _ => return Ok(form.first.get(name)),
    };
    if form.groups.get(name).is_none() {
        form.groups.set(name, grouped(&form.all, group).into());
    }
    Ok(match form.groups.get(name) {
        Some(Value::Hash(group)) if rt.keeps(Legacy::FormGroupsAreCopies) => Some(group.map().clone().into()),
        group => group,
    })
}

fn put(rt: &mut Runtime, name: &Key, value: Value) -> Result<()> {
    decoded(rt).map(|form| form.first.set(name, value))
}

fn grouped(all: &[(Key, Value)], group: fn(Vec<Value>) -> Option<Value>) -> Map {
    let (mut places, mut lists) = (Map::new(), Vec::<(Key, Vec<Value>)>::new());
    for (name, value) in all {
        match places.get(name) {
            Some(&Value::Int(place)) => lists[place as usize].1.push(value.clone()),
            _ => {
                places.insert(name.clone(), lists.len());
                lists.push((name.clone(), vec![value.clone()]));
            }
        }
    }
    lists.into_iter().filter_map(|(name, values)| Some((name, group(values)?))).collect()
}

fn decoded(rt: &mut Runtime) -> Result<Rc<Decoded>> {
    let (state, charsets) = (rt.state::<State>(), Charsets { client: rt.client_charset, page: rt.charset });
    if let Some(form) = state.0.borrow().as_ref().filter(|form| form.charsets == charsets) {
        return Ok(Rc::clone(form));
    }
    let form = Rc::new(decode(rt, charsets)?);
    state.0.replace(Some(Rc::clone(&form)));
    Ok(form)
}

fn decode(rt: &mut Runtime, charsets: Charsets) -> Result<Decoded> {
    let refused = |error: FormError| match error {
        FormError::NoBoundary => Error::untyped(error.to_string()),
        _ => Error::runtime(error.to_string()),
    };
    let body = crate::request::body(rt);
    let request = rt.exchange().request();
    let content_type = request.content_type.unwrap_or_default().to_vec();
    let mut form = Form::default();
    form.add_query(request.query.unwrap_or_default(), charsets).map_err(refused)?;
    if !body.is_empty() {
        let is_plain = header::is_type(&content_type, "application/x-www-form-urlencoded");
        let declared =
            header::parameter(&content_type, "charset").filter(|_| is_plain).map(|name| rt.charset_named(name));
        let client = declared.transpose()?.unwrap_or(charsets.client);
        form.add_body(&content_type, &body, Charsets { client, ..charsets }).map_err(refused)?;
    }

    let (mut all, mut first) = (Vec::with_capacity(form.fields.len()), Map::new());
    for field in form.fields {
        let name = Key::new(Text::from_vec(field.name, Taint::Tainted));
        let value = match field.value {
            FieldValue::Text(text) => Text::from_vec(text, Taint::Tainted).into(),
            FieldValue::File { name, content } => {
                let mut file = File::from_visitor(rt, &name, body[content].to_vec())?;
                file.content_type = Mode::Binary.default_type().into();
                file.into()
            }
        };
        if !first.contains(&name) {
            first.insert(name.clone(), Value::clone(&value));
        }
        all.push((name, value));
    }
    let image_map: Map = form.image_map.into_iter().flat_map(|(x, y)| [("x", x), ("y", y)]).collect();
    Ok(Decoded { charsets, all, first: first.into(), image_map: image_map.into(), groups: Hash::new() })
}
