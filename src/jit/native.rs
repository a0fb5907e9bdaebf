//! Calls from Rust into machine code, and from machine code back.

use lucajit_runtime::{Context, os};

use super::frames::StoppingPoint;
use super::{Frame, x86_64};
use crate::ir::Service;

/// What machine code asks for.
#[derive(Clone, Copy, Debug)]
pub enum Request {
    Service(Service, u64),
    /// It has failed, with these operands. [`super::FrameMaps::trap`] tells how.
    Fail(u64, u64),
    /// Run the context's `callee` on the arguments at this address.
    Interpret(*const u64),
    /// Move a limit in the context so that this address is within it.
    GrowNativeStack(usize),
    GrowDataStack(usize),
    /// It has been diverted from a [`StoppingPoint`], and cannot go on.
    Stop,
}

/// How a request is numbered in machine code. A service goes by its own number.
pub(super) const FAIL: u32 = i32::MAX as u32;
pub(super) const INTERPRET: u32 = FAIL - 1;
pub(super) const GROW_NATIVE_STACK: u32 = FAIL - 2;
pub(super) const GROW_DATA_STACK: u32 = FAIL - 3;
const STOP: u32 = FAIL - 4;

/// Whether machine code can be stopped without polling. A diverted thread cannot return, so it needs the landing.
pub fn can_be_diverted(portable: bool) -> bool {
    os::CAN_DIVERT_THREADS && x86_64::jump_to_landing().is_some() && !portable
}

impl StoppingPoint {
    /// The call by which the instruction asks to stop, as if it had been compiled to do so.
    pub fn prepare(self, context: &Context) -> os::Diversion {
        context.request.set([STOP.into(), 0, 0]);
        os::Diversion { function: self.stub, return_address: self.instruction + 1 }
    }
}

pub trait Host {
    /// Gives `None` if the run is ending. It must not unwind.
    fn request(&self, request: Request, frame: Frame) -> Option<u64>;
}

/// Machine code that takes over an interpreted frame.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub(super) trampoline: usize,
    pub(super) code: usize,
}

impl Entry {
    /// Gives whether the code returned, or else the run is ending.
    ///
    /// # Safety
    /// The compiler must still exist. `frame` must be paused where the code was compiled to start, and
    /// the context's stack limit and data stack must be set for this thread.
    pub unsafe fn run(self, context: &Context, frame: usize, host: &dyn Host) -> bool {
        let outer = (context.landing.get(), context.host.replace(&raw const host as usize));
        // SAFETY: `stubs` made the trampoline with this signature; the caller vouches for the rest.
        unsafe {
            let trampoline: extern "C" fn(&Context, usize, usize) = std::mem::transmute(self.trampoline);
            trampoline(context, self.code, frame);
        }
        context.landing.set(outer.0);
        context.host.set(outer.1);
        context.stopped.get() == 0
    }
}

/// Where the request stubs call. `stub_frame` is the stub's frame pointer.
pub(super) unsafe extern "C" fn serve(context: &Context, stub_frame: usize) {
    let [number, first, second] = context.request.get();
    let request = match number as u32 {
        FAIL => Request::Fail(first, second),
        INTERPRET => Request::Interpret(first as *const u64),
        GROW_NATIVE_STACK => Request::GrowNativeStack(first as usize),
        GROW_DATA_STACK => Request::GrowDataStack(first as usize),
        STOP => Request::Stop,
        // SAFETY: any other number was made from a `Service`.
        number => Request::Service(unsafe { std::mem::transmute::<u32, Service>(number) }, first),
    };
    match request {
        Request::Service(Service::WriteByte, byte) if context.outbox.put_byte(byte as u8) => return,
        Request::Service(Service::WriteInteger, value) if context.outbox.put_integer(value as i64) => return,
        _ => {}
    }
    // SAFETY: `Entry::run` is in progress and has put its host there; the stub keeps a frame pointer.
    let (host, frame) = unsafe { (*(context.host.get() as *const &dyn Host), Frame::caller_of(stub_frame)) };
    match host.request(request, frame) {
        Some(value) => context.result.set(value),
        None => context.stopped.set(1),
    }
}
