//! Makes the built files find libtorch by themselves, and keeps their link to its GPU half.

use std::env;
use std::path::Path;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let Ok(folder) = env::var("DEP_TCH_LIBTORCH_LIB") else { return };
    println!("cargo::rustc-link-arg=-Wl,-rpath,{folder}");
    // These register their kernels when they are loaded. No symbol of theirs is called, so the linker would drop
    // them, and a GPU would go unseen.
    for name in ["torch_cuda", "torch_hip"] {
        if Path::new(&folder).join(format!("lib{name}.so")).exists() {
            println!("cargo::rustc-link-arg=-Wl,--push-state,--no-as-needed,-l{name},--pop-state");
        }
    }
}
