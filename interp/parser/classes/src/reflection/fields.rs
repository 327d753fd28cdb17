//! Fields as they are stored, with no getter in between.

use parser3_runtime::{Error, Hash, Key, Map, Methods, Result, Runtime, Value, methods};

pub fn fields_of(rt: &mut Runtime, holder: &Value) -> Result<Map> {
    Ok(match holder {
        Value::Object(object) => object.fields().map().clone(),
        other => other.to_hash(rt)?.map(|hash| hash.map().clone()).unwrap_or_default(),
    })
}

#[methods]
pub const METHODS: Methods = {
    /// A copy of an object's own fields, or of a class's static ones.
    fn fields(rt: &mut Runtime, #[or("param must be object or class")] holder: &Value) -> Result<Map> {
        fields_of(rt, holder)
    }

    /// A hash that is an object's fields: changing it changes the object.
    fn fields_reference(#[or("param must be object or hash")] holder: &Value) -> Result<Hash> {
        match holder {
            Value::Object(object) => Ok(object.fields().clone()),
            Value::Hash(hash) => Ok(hash.clone()),
            _ => Err(Error::runtime("param must be object or hash")),
        }
    }

    /// One of those fields.
    fn field(
        rt: &mut Runtime,
        #[or("first param must be object or class")] holder: &Value,
        #[or("field name must be string")] name: Key,
    ) -> Result<Option<Value>> {
        Ok(match holder {
            Value::Object(object) => object.fields().get(&name),
            Value::Class(_) => rt.stored_field(holder, &name),
            other => other.to_hash(rt)?.and_then(|hash| hash.get(&name)),
        })
    }

    /// Assigns each field of one object, class or hash to another, through its setters.
    fn copy(
        rt: &mut Runtime,
        #[or("source must not be code")] source: &Value,
        #[or("destination must not be code")] target: &Value,
    ) -> Result<()> {
        let fields =
            source.to_hash(rt)?.ok_or_else(|| Error::runtime("source must have hash representation"))?.map().clone();
        fields.into_entries().try_for_each(|(name, value)| rt.set_field(target, &name, value))
    }

    /// Removes a field from an object or a class.
    fn delete(#[or("param must be object or class")] holder: &Value, #[or("field name must be string")] name: Key) {
        match holder {
            Value::Object(object) => drop(object.fields().remove(&name)),
            Value::Class(class) => drop(class.lineage().find_map(|class| class.own_statics().remove(&name))),
            _ => {}
        }
    }
};
