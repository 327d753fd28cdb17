//! Fields as they are stored, with no getter in between.

use parser3_runtime::{Error, Hash, Key, Map, Methods, Result, Runtime, Value, methods};

fn fields_of(rt: &mut Runtime, holder: &Value) -> Result<Map> {
    Ok(match holder {
        Value::Object(object) => object.fields().map().clone(),
        other => other.to_hash(rt)?.map(|hash| hash.map().clone()).unwrap_or_default(),
    })
}

#[methods]
pub const METHODS: Methods = {
    /// A copy of an object's own fields, or of a class's static ones.
    ///
    /// ```parser
    /// @main[]
    /// $fields[^reflection:fields[^Shape::create[]]]
    /// ^fields.foreach[name;value]{$name=$value}
    ///
    /// @CLASS
    /// Shape
    ///
    /// @create[]
    /// $self.sides(4)
    ///
    /// @describe[]
    /// A shape with $sides sides
    /// ```
    /// ```output
    /// sides=4
    /// ```
    fn fields(rt: &mut Runtime, #[or("param must be object or class")] holder: &Value) -> Result<Map> {
        fields_of(rt, holder)
    }

    /// An object's fields as a hash. It is not a copy, so changing it changes the object.
    ///
    /// ```parser
    /// @main[]
    /// $shape[^Shape::create[]]
    /// $fields[^reflection:fields_reference[$shape]]$fields.sides(3)
    /// ^shape.describe[]
    ///
    /// @CLASS
    /// Shape
    ///
    /// @create[]
    /// $self.sides(4)
    ///
    /// @describe[]
    /// A shape with $sides sides
    /// ```
    /// ```output
    /// A shape with 3 sides
    /// ```
    fn fields_reference(#[or("param must be object or hash")] holder: &Value) -> Result<Hash> {
        match holder {
            Value::Object(object) => Ok(object.fields().clone()),
            Value::Hash(hash) => Ok(hash.clone()),
            _ => Err(Error::runtime("param must be object or hash")),
        }
    }

    /// One field of an object or a class as it is stored, without calling a getter.
    ///
    /// ```parser
    /// @main[]
    /// ^reflection:field[^Shape::create[];sides]
    ///
    /// @CLASS
    /// Shape
    ///
    /// @create[]
    /// $self.sides(4)
    ///
    /// @describe[]
    /// A shape with $sides sides
    /// ```
    /// ```output
    /// 4
    /// ```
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
    ///
    /// ```parser
    /// @main[]
    /// $shape[^Shape::create[]]
    /// ^reflection:copy[$.sides(6);$shape]
    /// ^shape.describe[]
    ///
    /// @CLASS
    /// Shape
    ///
    /// @create[]
    /// $self.sides(4)
    ///
    /// @describe[]
    /// A shape with $sides sides
    /// ```
    /// ```output
    /// A shape with 6 sides
    /// ```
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
    ///
    /// ```parser
    /// @main[]
    /// $shape[^Shape::create[]]
    /// ^reflection:delete[$shape;sides]
    /// ^if(!def $shape.sides){gone}
    ///
    /// @CLASS
    /// Shape
    ///
    /// @create[]
    /// $self.sides(4)
    ///
    /// @describe[]
    /// A shape with $sides sides
    /// ```
    /// ```output
    /// gone
    /// ```
    fn delete(#[or("param must be object or class")] holder: &Value, #[or("field name must be string")] name: Key) {
        match holder {
            Value::Object(object) => drop(object.fields().remove(&name)),
            Value::Class(class) => drop(class.lineage().find_map(|class| class.own_statics().remove(&name))),
            _ => {}
        }
    }
};
