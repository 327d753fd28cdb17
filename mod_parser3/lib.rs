//! The Apache httpd module.
