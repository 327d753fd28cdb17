mod cache;
mod charset;
mod files;
