mod cache;
mod charset;
mod files;
mod form;
mod time;
