//! What the program loads before it knows the page.

use crate::program::{folder_with, run};

#[test]
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn libxml2_is_loaded_on_first_use() {
    let is_loaded = "$maps[^file::load[text;maps]]^if(^maps.text.pos[libxml2] >= 0){yes}{no}";
    let folder = folder_with(&[("page.p", &format!("{is_loaded} $doc[^xdoc::create[a]]{is_loaded}"))]);
    std::os::unix::fs::symlink("/proc/self/maps", folder.path().join("maps")).unwrap();
    assert_eq!(run(&folder, &["page.p"]).output, "no yes");
}
