//! Listing, describing, rebinding and copying methods.

use std::rc::Rc;

use parser3_runtime::{
    Arg, Array, BoundMethod, CallKind, Callable, Class, Error, Key, Map, Method, Methods, NativeClass, Options, Result,
    Runtime, Terms, Text, Value, message, methods, terms,
};
use parser3_syntax::tree::Rest;

use super::classes::base_of;

fn method_of(rt: &Runtime, class: &Value, name: &Key) -> Option<Callable> {
    match rt.bound(class.clone(), name)? {
        Value::Method(bound) => Some(bound.method.clone()),
        _ => None,
    }
}

fn describe(info: &mut Map, method: &Callable) {
    let call_type = |kind| match kind {
        CallKind::Static => Some(("call_type", "static")),
        CallKind::Dynamic | CallKind::Constructor => Some(("call_type", "dynamic")),
        CallKind::Any => None,
    };
    let method = match method {
        Callable::Parser(method) => method,
        Callable::Native(method) => {
            info.extend(call_type(method.kind).filter(|_| !is_operator(method)));
            return info.extend([("min_params", method.min_arguments), ("max_params", method.max_arguments)]);
        }
    };
    let declaration = method.declaration();
    info.extend((!declaration.body.is_empty()).then(|| ("file", method.file().clone())));
    info.extend(call_type(method.kind()));
    info.insert("max_params", method.max_arguments().unwrap_or(declaration.parameters.len()));
    info.extend(declaration.parameters.iter().map(Text::clean).enumerate());
    match &declaration.rest {
        Rest::None => {}
        Rest::Variadic(name) => drop(info.insert("extra_param", Text::clean(name))),
        Rest::Named(names) => drop(info.insert("named_params", names.iter().map(Text::clean).collect::<Array>())),
    }
}

fn is_operator(method: &parser3_runtime::NativeMethod) -> bool {
    crate::LIBRARY.operators.own_methods().any(|operator| std::ptr::eq(operator, method))
}

/// Whether the method comes from a base or replaces one of a base's, and the class in which that one is defined.
fn ancestry(rt: &Runtime, class: &Value, name: &Key, method: &Callable) -> Option<(&'static str, Text)> {
    let mut owner = base_of(rt, class)?;
    let of_base = method_of(rt, &owner, name)?;
    while let Some(base) =
        base_of(rt, &owner).filter(|base| method_of(rt, base, name).is_some_and(|older| older.is_same(&of_base)))
    {
        owner = base;
    }
    Some((if of_base.is_same(method) { "inherited" } else { "overridden" }, owner.type_name()))
}

fn rebound(bound: &BoundMethod, this: Arg) -> Result<Value> {
    let this = this.value("self must be object")?;
    if let Callable::Native(method) = bound.method {
        return Err(Error::runtime("method must not be native").source(method.name));
    }
    this.user_class().ok_or_else(|| Error::runtime("self must be parser object or class"))?;
    Ok(BoundMethod { this: this.clone(), method: bound.method.clone() }.into())
}

/// The option `to`, by default the calling code's `$self`.
fn destination(rt: &Runtime, options: &mut Options) -> Result<Rc<Class>> {
    let target = options.take("to").unwrap_or_else(|| rt.this().clone());
    target.user_class().cloned().ok_or_else(|| Error::runtime("destination must be parser object or class"))
}

const LISTING: Terms = terms! {
    "$.reverse(false)" => "Lists the oldest method first.",
};

const DESTINATION: Terms = terms! {
    "$.to[$MAIN:CLASS]" => "The class to change, or an object of it. The default is `$self`.",
};

const MIXING: Terms = terms! {
    "$.name[describe]" => "Copies only the method or field of this name.",
    "$.methods(false)" => "Copies no methods.",
    "$.fields(false)" => "Copies no fields.",
    "$.overwrite(true)" => "Replaces methods and fields that exist already.",
};

const OVERRIDING: Terms = terms! {
    "$.name[greet]" => "The name to give the method, in place of its own.",
};

#[methods]
pub const METHODS: Methods = {
    /// A hash of the methods of the class with this name, newest first. Each value is `native` or `parser`.
    ///
    /// ```parser
    /// $all[^reflection:methods[json;$.reverse(false)]]
    /// $all.parse
    /// ```
    /// ```output
    /// native
    /// ```
    #[options(LISTING)]
    fn methods(
        rt: &mut Runtime,
        #[or("class_name must be string")] class: Key,
        options: Option<Options>,
    ) -> Result<Map> {
        let (class, mut options) = (rt.class(&class)?, options.unwrap_or_default());
        let is_reversed = options.bool(rt, "reverse")?.unwrap_or(true);
        options.finish()?;
        let natives = |class: &'static NativeClass| class.all_methods().map(|method| (method.name, "native"));
        let mut all = Map::with_capacity(match &class {
            Value::Builtin(class) => class.all_methods().count(),
            _ => 0,
        });
        match &class {
            Value::Builtin(class) => all.extend(natives(class)),
            Value::Class(class) => {
                all.extend(natives(rt.library().operators).filter(|_| Rc::ptr_eq(class, rt.main_class())));
                all.extend(class.methods().into_iter().map(|(name, _)| (name, "parser")));
            }
            _ => {}
        }
        Ok(if is_reversed { all.reversed() } else { all })
    }

    /// A method as a value, to be called later.
    ///
    /// ```parser
    /// @main[]
    /// $method[^reflection:method[^Shape::create[];describe]]
    /// ^method[]
    /// $sides(8)$borrowed[^reflection:method[$method]]
    /// ^borrowed[]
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
    /// A shape with 4 sides
    /// A shape with 8 sides
    /// ```
    #[form(
        "[object;name;self?]",
        "A method of an object or a class, even if a field has the same name. The last argument gives it another `$self`."
    )]
    #[form("[method;self?]", "The same method for another `$self`, which is the caller's by default.")]
    fn method(rt: &mut Runtime, source: Arg, name_or_self: Option<Arg>, new_self: Option<Arg>) -> Result<Value> {
        match (source.as_value(), name_or_self) {
            (None, _) => Err(Error::runtime("param must be method junction")),
            (Some(Value::Method(bound)), Some(this)) => rebound(bound, this),
            (Some(Value::Method(bound)), None) => parser3_runtime::Args::of_values([rt.this().clone()], |this| {
                this.iter().try_fold(Value::Void, |_, this| rebound(bound, this))
            }),
            (Some(_), None) => Err(Error::runtime("method name must be specified")),
            (Some(holder), Some(name)) => {
                match (rt.bound(holder.clone(), &name.text("method name must be string")?.into()), new_self) {
                    (Some(Value::Method(bound)), Some(this)) => rebound(&bound, this),
                    (found, _) => Ok(found.unwrap_or_default()),
                }
            }
        }
    }

    /// A hash that describes a method. Its keys are `name`, `class`, `file`, `call_type`, `min_params`, `max_params`,
    /// the numbers of the parameters, `extra_param` or `named_params`, and `inherited` or `overridden`, which name a
    /// base class.
    ///
    /// ```parser
    /// @main[]
    /// $info[^reflection:method_info[MAIN;greet]]$info.max_params $info.0
    /// $info[^reflection:method_info[$greet]]$info.name
    ///
    /// @greet[who]
    /// Hello, $who
    /// ```
    /// ```output
    /// 1 who
    /// greet
    /// ```
    #[form("[class;name]", "Takes the names of the class and the method.")]
    #[form("[method]", "Takes the method itself.")]
    fn method_info(rt: &mut Runtime, source: Arg, name: Option<Arg>) -> Result<Map> {
        const COMPLAINT: &str = "param must be class name or method junction";
        let mut info = Map::new();
        match source.as_value() {
            None => return Err(Error::runtime(COMPLAINT)),
            Some(Value::Method(bound)) => {
                info.extend([("name", bound.method.name()), ("class", bound.this.type_name())]);
                describe(&mut info, &bound.method);
            }
            Some(_) => {
                let class = rt.class(&source.text(COMPLAINT)?.into())?;
                let name = name.ok_or_else(|| Error::runtime("method name must be specified"))?;
                let name = Key::new(name.text("method name must be string")?);
                let missing =
                    || Error::runtime(message!("method not found in class '", class.type_name(), "'")).source(&name);
                let method = method_of(rt, &class, &name).ok_or_else(missing)?;
                info.extend(ancestry(rt, &class, &name, &method));
                describe(&mut info, &method);
            }
        }
        Ok(info)
    }

    /// Copies the methods and the static fields of one class to another. An object stands for its class.
    ///
    /// `Shape.p`:
    ///
    /// `Shape.p`:
    /// ```parser
    /// @CLASS
    /// Shape
    ///
    /// @create[]
    /// $self.sides(4)
    ///
    /// @describe[]
    /// A shape with $sides sides
    /// ```
    ///
    /// ```parser
    /// ^use[Shape.p]$sides(5)
    /// ^reflection:mixin[$Shape:CLASS;$.fields(false)]
    /// ^describe[]
    /// ```
    /// ```output
    /// A shape with 5 sides
    /// ```
    #[options(DESTINATION, MIXING)]
    fn mixin(
        rt: &mut Runtime,
        #[or("source must not be code")] source: &Value,
        options: Option<Options>,
    ) -> Result<()> {
        let mut options = options.unwrap_or_default();
        let (class, only) = (destination(rt, &mut options)?, options.text("name")?);
        let mut flag = |name, default| Ok::<_, Error>(options.bool(rt, name)?.unwrap_or(default));
        let (has_methods, has_fields, overwrites) =
            (flag("methods", true)?, flag("fields", true)?, flag("overwrite", false)?);
        options.finish()?;
        let origin = source.user_class().ok_or_else(|| Error::runtime("source must be parser object or class"))?;
        let is_wanted = |name: &Key| only.as_ref().is_none_or(|only| *only == **name);
        if has_methods {
            let is_copied =
                |(name, _): &(Key, Rc<Method>)| is_wanted(name) && (overwrites || class.method(name).is_none());
            let methods: Vec<_> = origin.methods().into_iter().filter(is_copied).collect();
            rt.define_methods(&class, methods);
        }
        let (fields, target) = (if has_fields { origin.static_fields() } else { Map::new() }, Value::Class(class));
        for (name, value) in fields.into_entries().filter(|(name, _)| is_wanted(name)) {
            if overwrites || rt.stored_field(&target, &name).is_none() {
                rt.set_field(&target, &name, value)?;
            }
        }
        Ok(())
    }

    /// Gives a class a method, in place of any that it has of that name.
    ///
    /// `Shape.p`:
    /// ```parser
    /// @CLASS
    /// Shape
    ///
    /// @create[]
    /// $self.sides(4)
    ///
    /// @describe[]
    /// A shape with $sides sides
    /// ```
    ///
    /// ```parser
    /// ^use[Shape.p]$sides(3)
    /// ^reflection:override[$Shape:describe;$.name[tell]]
    /// ^tell[]
    /// ```
    /// ```output
    /// A shape with 3 sides
    /// ```
    #[options(DESTINATION, OVERRIDING)]
    fn r#override(rt: &mut Runtime, method: Arg, options: Option<Options>) -> Result<()> {
        let Some(Value::Method(bound)) = method.as_value() else {
            return Err(Error::runtime("param must be method junction"));
        };
        let Callable::Parser(method) = &bound.method else {
            return Err(Error::runtime("param must not be native method"));
        };
        let mut options = options.unwrap_or_default();
        let (class, name) = (destination(rt, &mut options)?, options.text("name")?);
        options.finish()?;
        let name = name.unwrap_or_else(|| method.name().text().clone());
        rt.define_methods(&class, [(name.clone().into(), Rc::new(method.renamed(&name)))]);
        Ok(())
    }
};
