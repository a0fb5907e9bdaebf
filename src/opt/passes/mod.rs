//! The passes, grouped by what they work on. Each has a file of its name, which opens with an example.

mod calls {
    pub mod base_cases;
    pub mod borrow;
    pub mod by_value;
    pub mod drop_arguments;
    pub mod inline;
    pub mod share_calls;
    mod splice;
    pub mod tail_call;
}
mod cleaning;
mod control {
    pub mod if_convert;
    pub mod shorten_skips;
    pub mod switch;
    pub mod thread_jumps;
}
mod loops {
    pub mod flatten;
    pub mod hoist;
    pub mod line;
    pub mod merge_guards;
    pub mod reduce;
    pub mod rotate;
    pub mod unroll;
    pub mod unswitch;
    mod vector_plan;
    pub mod vectorise;
    pub mod version;
    mod widen;
}
mod memory {
    pub mod carry;
    pub mod dead_stores;
    pub mod forward;
    pub mod promote;
    pub mod scale;
    pub mod share_bases;
    pub mod share_slots;
    pub mod split_copies;
    pub mod split_slots;
}
mod values {
    pub mod constants;
    pub mod divide;
    pub mod merge_checks;
    pub mod ranges;
}

pub use calls::by_value::{pass_by_value, receive_by_value};
pub use calls::inline::{Callee, Candidate, Refusal, free_slot_bytes, refusal};
pub use cleaning::clean;
pub use loops::line::Line;

use super::scope::Pass;

macro_rules! passes {
    ($($constant:ident = $name:literal, $run:path;)*) => {
        $(pub const $constant: Pass = Pass { name: $name, run: $run };)*

        /// The name of every pass.
        pub fn names() -> impl Iterator<Item = &'static str> {
            [$($name),*].into_iter().chain(cleaning::PASSES.map(|pass| pass.name))
        }
    };
}

passes! {
    BORROW = "borrow", calls::borrow::borrow_arguments;
    BY_VALUE = "by-value", calls::by_value::use_convention;
    DROP_ARGUMENTS = "drop-arguments", calls::drop_arguments::drop_unused_arguments;
    TAIL_CALL = "tail-call", calls::tail_call::loop_tail_call;
    SHARE_CALLS = "share-calls", calls::share_calls::share_recursive_calls;
    INLINE = "inline", calls::inline::inline_calls;
    BASE_CASES = "base-cases", calls::base_cases::inline_base_cases;

    SPLIT_COPIES = "split-copies", memory::split_copies::split_copies;
    SPLIT_SLOTS = "split-slots", memory::split_slots::split_slots;
    SHARE_SLOTS = "share-slots", memory::share_slots::share_slots;
    FORWARD = "forward", memory::forward::forward_loads;
    PROMOTE = "promote", memory::promote::promote_in_loops;
    CARRY = "carry", memory::carry::carry_stored_values;
    DEAD_STORES = "dead-stores", memory::dead_stores::remove_dead_stores;
    SHARE_BASES = "share-bases", memory::share_bases::share_bases;
    SCALE = "scale", memory::scale::multiply_out_scales;

    THREAD_JUMPS = "thread-jumps", control::thread_jumps::thread_jumps;
    IF_CONVERT = "if-convert", control::if_convert::convert_ifs;
    SWITCH = "switch", control::switch::make_switches;
    SHORTEN_SKIPS = "shorten-skips", control::shorten_skips::shorten_skips;

    ROTATE = "rotate", loops::rotate::rotate_loops;
    FLATTEN = "flatten", loops::flatten::flatten_loops;
    UNSWITCH = "unswitch", loops::unswitch::unswitch_loops;
    HOIST = "hoist", loops::hoist::hoist_invariants;
    VERSION = "version", loops::version::version_loops;
    MERGE_GUARDS = "merge-guards", loops::merge_guards::merge_guards;
    VECTORISE = "vectorise", loops::vectorise::vectorise_loops;
    REDUCE = "reduce", loops::reduce::reduce_strength;
    UNROLL = "unroll", loops::unroll::unroll_loops;

    RANGES = "ranges", values::ranges::apply_ranges;
    MERGE_CHECKS = "merge-checks", values::merge_checks::merge_checks;
    DIVIDE = "divide", values::divide::expand_division;
    CONSTANTS = "constants", values::constants::hoist_constants;
}
