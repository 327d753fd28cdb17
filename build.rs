//! Generates the bindings to httpd and APR, and compiles the shim for their macros.

use std::env;
use std::path::PathBuf;
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=mod_parser3/sys");
    println!("cargo::rerun-if-env-changed=APXS");
    let mut flags = ["INCLUDEDIR", "APR_INCLUDEDIR", "APU_INCLUDEDIR"].map(|name| format!("-I{}", apxs(name))).to_vec();
    flags.extend(apxs("EXTRA_CPPFLAGS").split_whitespace().map(str::to_owned));

    cc::Build::new().file("mod_parser3/sys/shim.c").flags(&flags).warnings_into_errors(true).compile("shim");

    let output = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR")).join("bindings.rs");
    bindgen::builder()
        .header("mod_parser3/sys/shim.h")
        .clang_args(&flags)
        .allowlist_function("shim_.*|ap_(hook_(handler|post_config|child_init)|add_(common|cgi)_vars|document_root)")
        .allowlist_function(
            "ap_(get|pass)_brigade|ap_set_content_type|ap_map_http_request_error|ap_server_root_relative",
        )
        .allowlist_function("apr_(palloc|pstrmemdup|table_(get|addn|elts)|pool_cleanup_(register|null)|os_file_put)")
        .allowlist_function(
            "ap_(allow_options|create_environment|internal_redirect_handler|unescape_url|escape_shell_cmd)",
        )
        .allowlist_function("apr_table_unset|apr_brigade_(create|cleanup|flatten)")
        .allowlist_function("ap_((hook|run)_process_connection|mpm_query|update_child_status|get_scoreboard_.*)")
        .allowlist_var("APR_HOOK_REALLY_FIRST|AP_MPMQ_(MAX_THREADS|HARD_LIMIT_DAEMONS)|SERVER_(READY|BUSY_KEEPALIVE)")
        .allowlist_type("module|apr_table_entry_t")
        .allowlist_var(
            "MODULE_MAGIC_(COOKIE|NUMBER_.*)|OR_(FILEINFO|OPTIONS)|(RSRC|ACCESS)_CONF|APR_HOOK_(MIDDLE|LAST)",
        )
        .allowlist_var("APR_FOPEN_READ|APLOG_ERR|OK|DECLINED|OPT_EXECCGI|AP_REQ_REJECT_PATH_INFO|M_GET")
        .layout_tests(false)
        .generate_comments(false)
        .derive_debug(false)
        .prepend_enum_name(false)
        .formatter(bindgen::Formatter::None)
        .generate()
        .expect("httpd's headers should compile")
        .write_to_file(output)
        .expect("OUT_DIR should be writable");
}

fn apxs(variable: &str) -> String {
    let program = env::var("APXS").unwrap_or_else(|_| "apxs".to_owned());
    match Command::new(&program).args(["-q", variable]).output() {
        Ok(answer) if answer.status.success() => String::from_utf8_lossy(&answer.stdout).trim().to_owned(),
        _ => {
            panic!("cannot run `{program} -q {variable}`: install httpd's headers (on Debian, apache2-dev) or set APXS")
        }
    }
}
