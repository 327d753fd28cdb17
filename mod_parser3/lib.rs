//! The Apache httpd module, in three layers: `sys` is the raw bindings, `apache` wraps them safely, and the rest, which
//! holds no `unsafe`, is the directives and handlers. No language logic lives here.

#![deny(unsafe_code)]

#[allow(unsafe_code)]
mod apache;
mod config;
mod exchange;
mod handlers;
mod replaced_cgi;
#[allow(unsafe_code)]
mod sys;
