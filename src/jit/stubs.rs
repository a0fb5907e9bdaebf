//! The small functions that stand between machine code and Rust.
//!
//! While machine code runs, Cranelift's pinned register holds the core's context.

use std::mem::offset_of;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    AbiParam, BlockArg, ExceptionTableData, ExceptionTableItem, Function, InstBuilder, MemFlagsData, Signature,
    TrapCode, Type, Value,
};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use lucajit_runtime::Context;

use super::native;

/// Ends a block that control never leaves.
pub(super) const NEVER_REACHED: TrapCode = TrapCode::unwrap_user(1);

pub(super) fn signature(convention: CallConv, params: impl IntoIterator<Item = Type>) -> Signature {
    Signature { params: params.into_iter().map(AbiParam::new).collect(), returns: Vec::new(), call_conv: convention }
}

/// Calls the C function at an address.
pub(super) fn call_address(builder: &mut FunctionBuilder, convention: CallConv, address: usize, arguments: &[Value]) {
    let signature = builder.import_signature(signature(convention, arguments.iter().map(|_| I64)));
    let callee = builder.ins().iconst(I64, address as i64);
    builder.ins().call_indirect(signature, callee, arguments);
}

fn build(isa: &dyn TargetIsa, signature: Signature, body: impl FnOnce(&mut FunctionBuilder, &[Value])) -> Function {
    let (mut function, mut context) = (Function::new(), FunctionBuilderContext::new());
    function.signature = signature;
    let mut builder = FunctionBuilder::new(&mut function, &mut context);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let params = builder.block_params(entry).to_vec();
    body(&mut builder, &params);
    builder.ins().return_(&[]);
    builder.seal_all_blocks();
    builder.finalize(isa.frontend_config());
    function
}

/// `fn(context, code, frame)`, which calls `code(frame)`.
pub(super) fn trampoline(isa: &dyn TargetIsa, with_landing: bool) -> Function {
    build(isa, signature(isa.default_call_conv(), [I64; 3]), |builder, params| {
        let &[context, code, frame] = params else { unreachable!("it has three parameters") };
        let callers = builder.ins().get_pinned_reg(I64);
        builder.ins().set_pinned_reg(context);
        if with_landing {
            call_with_landing(builder, context, code, frame);
        } else {
            let callee = builder.import_signature(signature(CallConv::Tail, [I64]));
            builder.ins().call_indirect(callee, code, &[frame]);
        }
        builder.ins().set_pinned_reg(callers);
    })
}

/// A failure jumps straight to the handler of this call, where Cranelift expects no register to be intact.
fn call_with_landing(builder: &mut FunctionBuilder, context: Value, code: Value, frame: Value) {
    let [call, returned, failed, done] = std::array::from_fn(|_| builder.create_block());
    let landing = [
        builder.ins().get_stack_pointer(I64),
        builder.ins().get_frame_pointer(I64),
        builder.ins().get_exception_handler_address(I64, call, 0),
    ];
    for (value, offset) in landing.into_iter().zip((offset_of!(Context, landing) as i32..).step_by(8)) {
        builder.ins().store(MemFlagsData::trusted(), value, context, offset);
    }
    builder.ins().jump(call, &[]);
    builder.switch_to_block(call);
    let callee = builder.import_signature(signature(CallConv::Tail, [I64]));
    let [normal, handler] = [returned, failed].map(|block| builder.func.dfg.block_call(block, &[] as &[BlockArg]));
    let table = ExceptionTableData::new(callee, normal, [ExceptionTableItem::Default(handler)]);
    let table = builder.func.dfg.exception_tables.push(table);
    builder.ins().try_call_indirect(code, &[frame], table);
    for block in [returned, failed] {
        builder.switch_to_block(block);
        builder.ins().jump(done, &[]);
    }
    builder.switch_to_block(done);
}

/// `fn()`, which passes the request in the context to the host. If the run is ending and there is a way
/// to jump to the landing, it does not return.
///
/// Arguments would tie values to certain registers, at the cost of moves in the hot code before the call.
pub(super) fn request(isa: &dyn TargetIsa, convention: CallConv, jump_to_landing: Option<usize>) -> Function {
    build(isa, signature(convention, []), |builder, _| {
        let arguments = [builder.ins().get_pinned_reg(I64), builder.ins().get_frame_pointer(I64)];
        call_address(builder, isa.default_call_conv(), native::serve as *const () as usize, &arguments);
        let Some(jump) = jump_to_landing else { return };
        let (stop, go_on, context) =
            (builder.create_block(), builder.create_block(), builder.ins().get_pinned_reg(I64));
        let stopped = builder.ins().load(I64, MemFlagsData::trusted(), context, offset_of!(Context, stopped) as i32);
        builder.ins().brif(stopped, stop, &[], go_on, &[]);
        builder.switch_to_block(stop);
        builder.set_cold_block(stop);
        call_address(builder, CallConv::SystemV, jump, &[context]);
        builder.ins().trap(NEVER_REACHED);
        builder.switch_to_block(go_on);
    })
}
