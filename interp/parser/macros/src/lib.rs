//! The attribute that declares built-in methods. `parser3_runtime::methods` documents it.

#![forbid(unsafe_code)]

use proc_macro2::TokenStream;
use quote::quote;
use syn::punctuated::Punctuated;
use syn::{
    Attribute, Error, Expr, FnArg, Item, ItemConst, ItemFn, LitStr, Meta, Pat, Result, ReturnType, Stmt, Token, Type,
};

#[proc_macro_attribute]
pub fn methods(_: proc_macro::TokenStream, item: proc_macro::TokenStream) -> proc_macro::TokenStream {
    syn::parse(item).and_then(expand).unwrap_or_else(Error::into_compile_error).into()
}

fn expand(constant: ItemConst) -> Result<TokenStream> {
    let ItemConst { attrs, vis, ident, ty, expr, .. } = constant;
    let Expr::Block(block) = *expr else { return Err(Error::new_spanned(expr, "expected a block of functions")) };
    let mut functions = Vec::new();
    let mut entries = Vec::new();
    for statement in block.block.stmts {
        let Stmt::Item(Item::Fn(mut function)) = statement else {
            return Err(Error::new_spanned(statement, "expected a function"));
        };
        entries.extend(declare(&mut function)?);
        functions.push(function);
    }
    Ok(quote! {
        #(#attrs)*
        #vis const #ident: #ty = {
            #(#[inline] #functions)*
            &[#(#entries),*]
        };
    })
}

/// One entry for the method, and one for each of its aliases.
fn declare(function: &mut ItemFn) -> Result<Vec<TokenStream>> {
    let ident = function.sig.ident.clone();
    let default_name = ident.to_string().trim_start_matches("r#").to_owned();
    let name = take_strings(&mut function.attrs, "name")?.pop().map_or(default_name, |name| name.value());
    let aliases = take_strings(&mut function.attrs, "alias")?;
    let is_constructor =
        function.attrs.extract_if(.., |attribute| attribute.path().is_ident("constructor")).count() > 0;
    let most = function.attrs.extract_if(.., |attribute| attribute.path().is_ident("at_most")).next();
    let forms = take_lists::<LitStr>(&mut function.attrs, "form")?.into_iter().map(|form| {
        let mut parts = form.iter().map(LitStr::value);
        let (sample, text) = (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
        quote!(::parser3_runtime::Term { sample: #sample, text: #text })
    });
    let forms: Vec<_> = forms.collect();
    let options: Vec<_> = take_lists::<Expr>(&mut function.attrs, "options")?.into_iter().flatten().collect();
    let (doc, gives) = (documentation(&function.attrs), class_of(&function.sig.output));

    let mut kind = if is_constructor { quote!(Constructor) } else { quote!(Static) };
    let (mut min, mut count, mut is_variadic) = (0usize, 0usize, false);
    let mut bindings = Vec::new();
    let mut values = Vec::new();
    let mut parameters = Vec::new();
    for input in &mut function.sig.inputs {
        let FnArg::Typed(input) = input else { return Err(Error::new_spanned(input, "name the receiver `this`")) };
        let complaint = take_strings(&mut input.attrs, "or")?.pop().map(|text| text.value()).unwrap_or_default();
        let is_optional = is_named(&input.ty, "Option");
        let pattern = if let Pat::Ident(pattern) = &*input.pat { pattern.ident.to_string() } else { String::new() };
        let value = match pattern.trim_start_matches('_') {
            "rt" => {
                values.push(quote!(rt));
                continue;
            }
            "this" if is_optional => {
                kind = quote!(Any);
                quote!(::parser3_runtime::Receiver::of(this))
            }
            "this" => {
                kind = quote!(Dynamic);
                quote!(::parser3_runtime::Receiver::from_this(this)?)
            }
            _ if is_named(&input.ty, "Args") => {
                is_variadic = true;
                parameters.push("...".to_owned());
                quote!(arguments.skip(#count))
            }
            _ => {
                parameters.push(spelling(&bound_name(&input.pat), &input.ty));
                let index = count;
                count += 1;
                if is_optional {
                    quote!(arguments.optional(rt, #index, #complaint)?)
                } else {
                    min = count;
                    quote!(arguments.required(rt, #index, #complaint)?)
                }
            }
        };
        let variable = quote::format_ident!("value_{}", values.len());
        bindings.push(quote!(let #variable = #value;));
        values.push(quote!(#variable));
    }
    let max = match most {
        Some(attribute) => attribute.parse_args::<syn::LitInt>()?.base10_parse()?,
        None if is_variadic => 10_000,
        None => count,
    };
    let call = match &function.sig.output {
        ReturnType::Type(_, output) if is_named(output, "Result") => quote!(#ident(#(#values),*)?),
        _ => quote!(#ident(#(#values),*)),
    };

    let parameters = parameters.join(" ");
    let names = [(name, false)].into_iter().chain(aliases.iter().map(|alias| (alias.value(), true)));
    Ok(names
        .map(|(name, is_alias)| {
            quote!(::parser3_runtime::NativeMethod {
                name: #name,
                is_alias: #is_alias,
                constructs: #is_constructor,
                kind: ::parser3_runtime::CallKind::#kind,
                min_arguments: #min,
                max_arguments: #max,
                parameters: #parameters,
                forms: &[#(#forms),*],
                options: &[#(#options),*],
                gives: #gives,
                doc: #doc,
                run: |rt, this, arguments| {
                    let _ = (&rt, this, &arguments);
                    #(#bindings)*
                    Ok(::parser3_runtime::Returned::into_returned(#call))
                },
            })
        })
        .collect())
}

/// A parameter as the reference shows it: in the brackets that its type calls for.
fn spelling(name: &str, ty: &Type) -> String {
    let name = name.trim_start_matches("r#").trim_start_matches('_').replace('_', "-");
    let has = |words: &[&str]| words.iter().any(|word| mentions(ty, word));
    if has(&["i32", "i64", "f64", "bool", "Number"]) {
        format!("({name})")
    } else if has(&["CodeArg"]) {
        format!("{{{name}}}")
    } else {
        format!("[{name}]")
    }
}

/// The `x` of `x` and of `Number(x)`.
fn bound_name(pattern: &Pat) -> String {
    match pattern {
        Pat::Ident(pattern) => pattern.ident.to_string(),
        Pat::TupleStruct(pattern) => pattern.elems.iter().map(bound_name).collect(),
        _ => "value".to_owned(),
    }
}

fn class_of(output: &ReturnType) -> &'static str {
    #[rustfmt::skip]
    const CLASSES: [(&str, &str); 9] = [
        ("Text", "string"), ("Table", "table"), ("Hash", "hash"), ("Map", "hash"), ("Array", "array"), ("File", "file"),
        ("Date", "date"), ("Image", "image"), ("Xdoc", "xdoc"),
    ];
    let ReturnType::Type(_, ty) = output else { return "" };
    CLASSES.iter().find(|(name, _)| mentions(ty, name) && !mentions(ty, "Option")).map_or("", |(_, class)| class)
}

fn mentions(ty: &Type, name: &str) -> bool {
    quote!(#ty).to_string().split(|letter: char| !letter.is_alphanumeric()).any(|word| word == name)
}

fn take_lists<T: syn::parse::Parse>(
    attributes: &mut Vec<Attribute>,
    name: &str,
) -> Result<Vec<Punctuated<T, Token![,]>>> {
    let taken = attributes.extract_if(.., |attribute| attribute.path().is_ident(name));
    taken.map(|attribute| attribute.parse_args_with(Punctuated::parse_terminated)).collect()
}

fn take_strings(attributes: &mut Vec<Attribute>, name: &str) -> Result<Vec<LitStr>> {
    attributes.extract_if(.., |attribute| attribute.path().is_ident(name)).map(|taken| taken.parse_args()).collect()
}

fn documentation(attributes: &[Attribute]) -> String {
    let lines = attributes.iter().filter_map(|attribute| match &attribute.meta {
        Meta::NameValue(pair) if pair.path.is_ident("doc") => match &pair.value {
            Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(line), .. }) => Some(line.value()),
            _ => None,
        },
        _ => None,
    });
    lines.map(|line| line.strip_prefix(' ').unwrap_or(&line).to_owned()).collect::<Vec<_>>().join("\n")
}

fn is_named(ty: &Type, name: &str) -> bool {
    matches!(ty, Type::Path(path) if path.path.segments.last().is_some_and(|last| last.ident == name))
}
