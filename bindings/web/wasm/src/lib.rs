//! What JavaScript calls. A request and its answer are each a list of buffers, of which the first is JSON.
//!
//! Nothing lives from one call to the next, so after a trap the host need only start a new instance. That, and
//! needing no tool but cargo, is why there is no wasm-bindgen here.

mod answer;
mod request;

use std::cell::RefCell;

#[allow(unsafe_code, reason = "the host's functions can only be declared in an extern block")]
#[link(wasm_import_module = "host")]
unsafe extern "C" {
    safe fn progress(stage: *const u8, length: usize, share: f64);
    safe fn panicked(message: *const u8, length: usize);
    safe fn answer(bytes: *const u8, length: usize);
}

thread_local! {
    static REQUEST: RefCell<Vec<Vec<u8>>> = const { RefCell::new(Vec::new()) };
}

/// Adds a buffer to the request, for the host to fill.
#[allow(unsafe_code, reason = "the host calls this function by its name")]
#[unsafe(no_mangle)]
pub extern "C" fn reserve(length: usize) -> *mut u8 {
    let mut buffer = vec![0; length];
    let start = buffer.as_mut_ptr();
    REQUEST.with_borrow_mut(|buffers| buffers.push(buffer));
    start
}

/// Does what the request says, and hands each buffer of the answer to the host.
#[allow(unsafe_code, reason = "the host calls this function by its name")]
#[unsafe(no_mangle)]
pub extern "C" fn run() {
    std::panic::set_hook(Box::new(|panic| {
        let message = panic.to_string();
        panicked(message.as_ptr(), message.len());
    }));
    let watcher = cadconv::Progress::calling(|stage, share| progress(stage.as_ptr(), stage.len(), share));
    let (json, buffers) = request::serve(&REQUEST.take(), watcher);
    for buffer in [json.into_bytes()].into_iter().chain(buffers) {
        answer(buffer.as_ptr(), buffer.len());
    }
}
