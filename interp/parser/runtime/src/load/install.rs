//! Carrying out a source's directives in order: making its classes, giving them methods, and initializing them.

use std::rc::Rc;

use parser3_syntax::tree::{ClassOption, Item, Name, Position};

use super::program::{Methods, Program, Step};
use crate::bytecode::Use;
use crate::class::{CallKind, Class, ClassOptions, Linkage, Method};
use crate::{Error, Key, Legacy, Location, Map, Result, Runtime, Text, Value, message};

/// The part of a source that belongs to one class.
struct Section {
    class: Rc<Class>,
    /// Whether the class is known by its name yet. Until then `partial` may turn it into one that already exists.
    is_named: bool,
    is_new: bool,
    conf: Option<Rc<Method>>,
    auto: Option<Rc<Method>>,
}

impl Section {
    fn of(class: Rc<Class>, is_new: bool) -> Self {
        Self { class, is_named: !is_new, is_new, conf: None, auto: None }
    }
}

pub(super) struct Installation<'a> {
    program: &'a Program,
    replace: bool,
    is_process: bool,
    main_alias: Option<Text>,
    /// The `@main[]` of processed text.
    main: Option<Rc<Method>>,
    finished: Vec<Section>,
    section: Section,
}

fn end_of(name: &Name) -> Position {
    Position { column: name.at.column.saturating_add(name.text.len() as u32), ..name.at }
}

impl<'a> Installation<'a> {
    pub fn of_file(program: &'a Program, target: Rc<Class>, replace: bool) -> Self {
        let section = Section::of(target, false);
        Self { program, replace, is_process: false, main_alias: None, main: None, finished: Vec::new(), section }
    }

    pub fn of_text(program: &'a Program, target: Rc<Class>, replace: bool, main_alias: Option<Text>) -> Self {
        Self { is_process: true, main_alias, ..Self::of_file(program, target, replace) }
    }

    /// Gives the `@main[]` that `^process` is to run.
    pub fn run(mut self, rt: &mut Runtime) -> Result<Option<Rc<Method>>> {
        for step in self.program.steps() {
            match step {
                Step::Methods(methods) => self.add_methods(rt, methods)?,
                Step::Directive(Item::Class(name)) => self.begin_class(rt, name),
                Step::Directive(Item::Base(name)) => self.set_base(rt, name)?,
                Step::Directive(Item::Use(names)) => {
                    self.name_if_free(rt);
                    names.iter().try_for_each(|name| self.use_file(rt, name))?;
                }
                Step::Directive(Item::Options(options)) => {
                    options.iter().try_for_each(|(option, at)| self.set_option(rt, *option, *at))?;
                }
                Step::Directive(Item::Method(_)) => {}
            }
        }
        self.name_if_free(rt);
        for section in self.finished.iter().chain([&self.section]) {
            self.initialize(rt, section)?;
        }
        Ok(self.main)
    }

    fn error(&self, message: impl AsRef<[u8]>, at: Position) -> Error {
        Error::compile(message, &self.program.file, at)
    }

    fn begin_class(&mut self, rt: &mut Runtime, name: &Name) {
        self.name_if_free(rt);
        let options = ClassOptions { all_local: rt.config.all_local, ..ClassOptions::default() };
        let class = Class::new(Text::clean(&name.text), self.program.file.clone(), options);
        class.statics().0.hooks.setter_is_off.set(true);
        rt.every_class.push(class.clone());
        self.finished.push(std::mem::replace(&mut self.section, Section::of(class, true)));
    }

    /// False if another class has the name.
    fn name_if_free(&mut self, rt: &mut Runtime) -> bool {
        if !self.section.is_named {
            let name = Key::new(self.section.class.name().clone());
            // Sites had classes called `array` long before the language did.
            let is_free =
                |other: Value| self.replace || matches!(other, Value::Builtin(class) if class.name == "array");
            if !rt.loaded_class(&name).is_none_or(is_free) {
                return false;
            }
            rt.name_class(name, Value::Class(self.section.class.clone()));
            self.section.is_named = true;
        }
        true
    }

    fn name_class(&mut self, rt: &mut Runtime, at: Position) -> Result<()> {
        match self.name_if_free(rt) {
            true => Ok(()),
            false => Err(self.error(message!(self.section.class.name(), " - class is already defined"), at)),
        }
    }

    fn set_option(&mut self, rt: &mut Runtime, option: ClassOption, at: Position) -> Result<()> {
        let mut options = self.section.class.options.get();
        match option {
            ClassOption::Locals => options.all_local = true,
            ClassOption::Static => options.calls = Some(CallKind::Static),
            ClassOption::Dynamic => options.calls = Some(CallKind::Dynamic),
            ClassOption::Partial => {
                let at = Position { column: at.column + "partial".len() as u32, ..at };
                if self.section.is_named {
                    return Err(self.error("'partial' option should be used straight after @CLASS", at));
                }
                let name = self.section.class.name();
                match rt.loaded_class(&name.clone().into()) {
                    Some(Value::Class(class)) if class.options.get().is_partial => {
                        options = ClassOptions {
                            all_local: options.all_local || class.options.get().all_local,
                            ..class.options.get()
                        };
                        self.section = Section::of(class, false);
                    }
                    Some(_) => {
                        let complaint =
                            message!("can't append methods to '", name, "' - the class wasn't marked as partial");
                        return Err(self.error(complaint, at));
                    }
                    None => options.is_partial = true,
                }
            }
        }
        self.section.class.options.set(options);
        Ok(())
    }

    fn set_base(&mut self, rt: &mut Runtime, name: &Name) -> Result<()> {
        let (class, at) = (self.section.class.clone(), end_of(name));
        if !self.section.is_new && class.options.get().is_partial {
            return Err(
                self.error(message!("can't set base while appending methods to class '", class.name(), "'"), at)
            );
        }
        self.name_class(rt, at)?;
        if let Some(base) = class.base() {
            return Err(self.error(message!("class already have a base '", base.name(), "'"), at));
        }
        match rt.find_class(&Text::clean(&name.text).into())? {
            Some(Value::Class(base)) if base.lineage().any(|ancestor| std::ptr::eq(ancestor, &*class)) => {
                Err(match Rc::ptr_eq(&base, &class) {
                    true => self.error("@CLASS equals @BASE", at),
                    false => {
                        Error::runtime(message!("circular class inheritance detected in class '", class.name(), "'"))
                    }
                })
            }
            Some(Value::Class(base)) if base.lineage().count() > parser3_syntax::MAX_NESTING => {
                Err(self.error(format!("a class cannot have more than {} ancestors", parser3_syntax::MAX_NESTING), at))
            }
            Some(Value::Class(base)) => {
                class.set_base(base);
                Ok(())
            }
            Some(_) => {
                Err(self
                    .error(message!("Class ", class.name(), " base class (", name.text, ") is not user-defined"), at))
            }
            None => Err(self.error(message!("'", name.text, "': undefined class in @BASE"), at)),
        }
    }

    /// `@USE` calls `^use[]`, which a site may have replaced.
    fn use_file(&mut self, rt: &mut Runtime, name: &Name) -> Result<()> {
        let (file, used) = (&self.program.file, Text::clean(&name.text));
        let outcome = match rt.main.method(&"use".into()) {
            None => rt.descend(1, |rt| rt.use_file(&used, Some(file), super::UseOptions::default())),
            Some(own) => {
                let options = Map::from_iter([("origin", file.clone())]);
                let arguments = [used.into(), options.into()].into_iter().take(own.max_arguments().unwrap_or(2));
                rt.call_parser(&own, Value::Class(rt.main.clone()), arguments).map(drop)
            }
        };
        let location = Location { file: file.clone(), at: name.at };
        outcome.map_err(|error| error.at(Some(crate::Step { name: "USE".into(), location })))
    }

    fn add_methods(&mut self, rt: &mut Runtime, methods: &Methods) -> Result<()> {
        self.name_class(rt, methods.first_header_end)?;
        let class = self.section.class.clone();
        let base = match (methods.uses_base, class.base()) {
            (Some(at), None) => return Err(self.error("no base class declared", at)),
            (_, base) => base.map(|base| base.name().clone()),
        };
        let options = class.options.get();
        let linkage = Linkage {
            is_main: Rc::ptr_eq(&class, &rt.main),
            all_local: options.all_local || rt.config.all_local,
            calls: options.calls,
            base,
        };
        let linked = self.program.link(methods, linkage, self.is_process);
        self.section.conf = linked.conf.clone().or(self.section.conf.take());
        self.section.auto = linked.auto.clone().or(self.section.auto.take());
        if !(self.is_process && self.finished.is_empty()) {
            rt.add_methods(&class, linked.table.clone());
            return Ok(());
        }
        if let Some(table) = &linked.lasting {
            rt.add_methods(&class, table.clone());
        }
        match (&linked.main, &self.main_alias) {
            (Some(main), Some(alias)) => {
                rt.define_methods(&class, [(alias.clone().into(), Rc::new(main.renamed(alias)))])
            }
            (Some(main), None) => self.main = Some(main.clone()),
            (None, _) => {}
        }
        Ok(())
    }

    fn initialize(&self, rt: &mut Runtime, section: &Section) -> Result<()> {
        let class = &section.class;
        let given = if rt.keeps(Legacy::OwnAutoOnly) { 1 } else { 2 };
        let call = |rt: &mut Runtime, method: &Rc<Method>| {
            let arguments = [self.program.file.clone().into(), class.name().clone().into()];
            let arguments = arguments.into_iter().take(method.tree.parameters.len().min(given));
            rt.call_for(Use::Initialization, method, Value::Class(class.clone()), arguments).map(drop)
        };
        if let Some(conf) = &section.conf {
            call(rt, conf)?;
            if Rc::ptr_eq(class, &rt.main) {
                rt.configure()?;
            }
        }
        let inherits = section.is_new && class.base().is_some() && !rt.keeps(Legacy::OwnAutoOnly);
        let inherited = || class.method(&"auto".into());
        if let Some(auto) = section.auto.clone().or_else(|| inherits.then(inherited)?) {
            call(rt, &auto)?;
        }
        if section.is_new {
            class.statics().0.hooks.setter_is_off.set(false);
        }
        Ok(())
    }
}
