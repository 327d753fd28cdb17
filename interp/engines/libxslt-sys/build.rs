use std::error::Error;
use std::path::PathBuf;

const HEADERS: [&str; 14] = [
    "libxslt/xslt.h",
    "libxslt/xsltInternals.h",
    "libxslt/documents.h",
    "libxslt/functions.h",
    "libxslt/imports.h",
    "libxslt/keys.h",
    "libxslt/namespaces.h",
    "libxslt/pattern.h",
    "libxslt/security.h",
    "libxslt/templates.h",
    "libxslt/transform.h",
    "libxslt/variables.h",
    "libxslt/xsltutils.h",
    "libexslt/exslt.h",
];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-changed=src/format.c");
    cc::Build::new().file("src/format.c").warnings_into_errors(true).compile("format");
    let library = pkg_config::probe_library("libexslt")?;
    bindgen::builder()
        .header_contents("libxslt.h", &HEADERS.map(|header| format!("#include <{header}>\n")).concat())
        .clang_args(library.include_paths.iter().map(|path| format!("-I{}", path.display())))
        .allowlist_type("_?xslt.*")
        .allowlist_function("e?xslt.*")
        .allowlist_var("xsltGenericError.*")
        // The types of libxml2 are those of the `libxml` crate.
        .blocklist_type("_?xml.*")
        .derive_debug(false)
        .generate_comments(false)
        .layout_tests(false)
        .generate()?
        .write_to_file(PathBuf::from(std::env::var("OUT_DIR")?).join("bindings.rs"))?;
    Ok(())
}
