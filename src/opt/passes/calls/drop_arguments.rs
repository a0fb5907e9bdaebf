//! Passes zero for a parameter that a procedure only hands on to itself, as it does the old value of a result.
//!
//! ```text
//! PROCEDURE P(n : INTEGER; VAR x : INTEGER); BEGIN IF n > 0 THEN P(n - 1, x); ELSE x := 7; ENDIF; END;
//!
//! before                           after
//! b0(n, %1):                       b0(n, %1):
//!   if n > 0 goto b1 else b2(7)      if n > 0 goto b1 else b2(7)
//! b1:                              b1:
//!   %2 = n + -1                      %2 = n + -1
//!   %3 = call P(%2, %1)              %3 = call P(%2, 0)
//!   goto b2(%3)                      goto b2(%3)
//! b2(%4):                          b2(%4):
//!   return %4                        return %4
//! ```

use crate::ir::{Function, Op, Type};
use crate::opt::scope::Scope;

pub fn drop_unused_arguments(function: &mut Function, scope: &Scope) -> bool {
    let params = function.params().to_vec();
    let mut uses = function.use_counts();
    let mut handed_on = Vec::new();
    for inst in function.blocks.values_mut().flat_map(|block| &mut block.insts) {
        if let Op::Call(callee, arguments) = &mut inst.op
            && *callee == scope.procedure
        {
            for (argument, &param) in arguments.iter_mut().zip(&params) {
                if argument.reg() == Some(param) {
                    uses[param] -= 1;
                    handed_on.push((argument, param));
                }
            }
        }
    }
    handed_on.retain(|&(_, param)| uses[param] == 0 && function.regs[param] != Type::Address);
    let changed = !handed_on.is_empty();
    for (argument, param) in handed_on {
        *argument = function.regs[param].zero();
    }
    changed
}
