//! Classes by name and by instance.

use parser3_runtime::{
    Arg, Args, Callable, Error, Key, Map, Methods, Options, Result, Runtime, Terms, Text, Value, message, methods,
    terms,
};

const MAX_ARGUMENTS: usize = 100;

pub fn base_of(rt: &Runtime, value: &Value) -> Option<Value> {
    match rt.class_of(value) {
        Value::Class(class) => class.base().cloned().map(Value::Class),
        Value::Builtin(class) => class.base.map(Value::Builtin),
        _ => None,
    }
}

fn not_code<'a>(argument: Arg<'a>) -> Result<&'a Value> {
    argument.as_value().ok_or_else(|| Error::runtime("param must not be code junction"))
}

fn construct(rt: &mut Runtime, class: Text, constructor: Text, arguments: Args) -> Result<Value> {
    let (class, name) = (rt.class(&class.into())?, Key::new(constructor));
    if rt.bound(class.clone(), &name).is_none() {
        return Err(Error::runtime(message!("constructor not found in class '", class.type_name(), "'")).source(name));
    }
    rt.construct(&class, &name, arguments)
}

/// Code is run once, here, unless a built-in constructor is to get it.
fn construct_from_arguments(rt: &mut Runtime, class: Text, constructor: Text, arguments: Args) -> Result<Value> {
    if matches!(rt.loaded_class(&class.clone().into()), Some(Value::Builtin(_))) {
        return construct(rt, class, constructor, arguments);
    }
    let values = arguments.iter().map(|argument| argument.evaluate(rt)).collect::<Result<Vec<_>>>()?;
    Args::of_values(values, |arguments| construct(rt, class, constructor, arguments))
}

fn construct_from_options(rt: &mut Runtime, mut options: Options, arguments: Args) -> Result<Value> {
    let (class, constructor, listed) =
        (options.text("class")?, options.text("constructor")?, options.take("arguments"));
    options.finish()?;
    let class = class.ok_or_else(|| Error::runtime("class name must be specified"))?;
    let constructor = constructor.ok_or_else(|| Error::runtime("constructor name must be specified"))?;
    let listed = match listed {
        None => return construct_from_arguments(rt, class, constructor, arguments),
        Some(_) if !arguments.is_empty() => {
            return Err(Error::runtime("arguments should not be specified as hash and as create params"));
        }
        Some(Value::Code(_) | Value::Method(_)) => return Err(Error::runtime("arguments must not be code")),
        Some(blank) if blank.as_string().is_some_and(Text::is_blank) => Default::default(),
        Some(listed) => listed.to_hash(rt)?.ok_or_else(|| Error::runtime("arguments must have hash representation"))?,
    };
    if listed.len() > MAX_ARGUMENTS {
        return Err(Error::runtime(format!("arguments count should not exceed {MAX_ARGUMENTS}")));
    }
    let values: Vec<_> = listed.map().values().cloned().collect();
    Args::of_values(values, |arguments| construct(rt, class, constructor, arguments))
}

const CONSTRUCTING: Terms = terms! {
    "$.class[hash]" => "The name of the class.",
    "$.constructor[create]" => "The name of the constructor.",
    "$.arguments[$.0[first]]" => "A hash whose values are the arguments.",
};

#[methods]
pub const METHODS: Methods = {
    /// Calls a constructor whose name, or whose class's name, is in a variable.
    ///
    /// ```parser
    /// $h[^reflection:create[hash;create;$.a[1]]]$h.a
    /// $d[^reflection:create[$.class[date] $.constructor[now]]]$d.CLASS_NAME
    /// ```
    /// ```output
    /// 1
    /// date
    /// ```
    #[at_most(102)]
    #[form("[class;constructor;argument…?]", "Takes the names as arguments.")]
    #[form("[options]", "Takes them as a hash.")]
    #[options(CONSTRUCTING)]
    fn create(rt: &mut Runtime, #[or("param must not be code")] class: &Value, rest: Args) -> Result<Value> {
        if let Some(options) = class.to_hash(rt)? {
            return construct_from_options(rt, options.into(), rest);
        }
        let constructor = rest.get(0).ok_or_else(|| Error::runtime("constructor name must be specified"))?;
        construct_from_arguments(
            rt,
            class.to_text()?,
            constructor.text("constructor name must be string")?,
            rest.skip(1),
        )
    }

    /// A hash of the names of all classes. The value is `methoded` for those that have methods.
    ///
    /// ```parser
    /// $all[^reflection:classes[]]$all.table
    /// ```
    /// ```output
    /// methoded
    /// ```
    fn classes(rt: &mut Runtime) -> Map {
        let has_methods = |class: &Value| match class {
            Value::Builtin(class) => class.all_methods().next().is_some(),
            Value::Class(class) => std::rc::Rc::ptr_eq(class, rt.main_class()) || !class.methods().is_empty(),
            _ => false,
        };
        rt.all_classes().with_values(|class| if has_methods(class) { "methoded".into() } else { Value::Void })
    }

    /// The class of a value.
    ///
    /// ```parser
    /// $class[^reflection:class[^date::now[]]]$class.CLASS_NAME
    /// ```
    /// ```output
    /// date
    /// ```
    fn class(rt: &mut Runtime, value: Arg) -> Result<Value> {
        Ok(rt.class_of(not_code(value)?))
    }

    /// The name of a value's class.
    ///
    /// ```parser
    /// ^reflection:class_name[$.a[1]]
    /// ```
    /// ```output
    /// hash
    /// ```
    fn class_name(value: Arg) -> Result<Text> {
        Ok(not_code(value)?.type_name())
    }

    /// The class of that name.
    ///
    /// ```parser
    /// $class[^reflection:class_by_name[math]]^class.abs(-2)
    /// ```
    /// ```output
    /// 2
    /// ```
    fn class_by_name(rt: &mut Runtime, #[or("class name must be string")] name: Key) -> Result<Value> {
        rt.class(&name)
    }

    /// Gives a class a second name.
    ///
    /// ```parser
    /// ^reflection:class_alias[math;Maths]^Maths:abs(-2)
    /// ```
    /// ```output
    /// 2
    /// ```
    fn class_alias(
        rt: &mut Runtime,
        #[or("source class_name must be string")] name: Key,
        #[or("alias class_name must be string")] alias: Key,
    ) -> Result<()> {
        let class = rt.class(&name)?;
        if rt.loaded_class(&alias).is_some() {
            return Err(Error::runtime("class is already defined").source(alias));
        }
        rt.name_class(alias, class);
        Ok(())
    }

    /// The base class of a value's class, or void.
    ///
    /// ```parser
    /// $base[^reflection:base[^xdoc::create[a]]]$base.CLASS_NAME
    /// ```
    /// ```output
    /// xnode
    /// ```
    fn base(rt: &mut Runtime, value: Arg) -> Value {
        value.as_value().and_then(|value| base_of(rt, value)).unwrap_or_default()
    }

    /// The name of the base class of a value's class, or nothing.
    ///
    /// ```parser
    /// ^reflection:base_name[^xdoc::create[a]]
    /// ```
    /// ```output
    /// xnode
    /// ```
    fn base_name(rt: &mut Runtime, value: Arg) -> Option<Text> {
        value.as_value().and_then(|value| base_of(rt, value)).map(|base| base.type_name())
    }

    /// Whether a class of this name is loaded.
    ///
    /// ```parser
    /// ^if(^reflection:def[class;Cart]){loaded}{not loaded}
    /// ```
    /// ```output
    /// not loaded
    /// ```
    #[form("['class';name]")]
    fn def(
        rt: &mut Runtime,
        #[or("type must be string")] kind: Text,
        #[or("name must be string")] name: Key,
    ) -> Result<bool> {
        if kind != *"class" {
            return Err(Error::runtime("is an invalid type, must be 'class'").source_text(kind));
        }
        Ok(rt.loaded_class(&name).is_some())
    }

    /// The file in which a method, or the class of a value, is defined.
    ///
    /// ```parser
    /// ^file:basename[^reflection:filename[$main]]
    /// ```
    /// ```output
    /// page.html
    /// ```
    fn filename(value: Arg) -> Result<Option<Text>> {
        match value.as_value() {
            None => Err(Error::runtime("param must be object, class or method junction")),
            Some(Value::Method(bound)) if let Callable::Parser(method) = &bound.method => {
                Ok(Some(method.file().clone()))
            }
            Some(value) => Ok(value.user_class().map(|class| class.file().clone())),
        }
    }

    /// An identifier that differs from that of every other object that exists at the time.
    ///
    /// ```parser
    /// $a[$.n(1)]$b[$a]
    /// ^if(^reflection:uid[$a] eq ^reflection:uid[$b]){the same hash}
    /// ```
    /// ```output
    /// the same hash
    /// ```
    fn uid(#[or("object must not be code")] value: &Value) -> Text {
        // Strings and numbers have no identity but their content.
        let content = || {
            let mut hasher = std::hash::DefaultHasher::new();
            std::hash::Hash::hash(&value.text().as_deref(), &mut hasher);
            std::hash::Hasher::finish(&hasher) as usize >> 16
        };
        Text::clean(format!("{:#x}", value.address().unwrap_or_else(content)))
    }
};
