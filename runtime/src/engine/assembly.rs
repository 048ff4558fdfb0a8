//! The routines that Rust cannot express: `Force`, the ways into and out of compiled code, and
//! the code that heads the runtime's own closures. `r15` is always the worker.

use std::arch::{asm, global_asm};
use std::mem::offset_of;

use super::closure::{self, LARGEST_CLOSURE};
use super::frames::Entry;
use super::worker::MARK_TICK;
use super::{Value, Worker, apply, force};
use crate::contract::layout::{CODE_ALIGNMENT, CodeKind, TAG_BOXED, Word};

pub const EXIT_FRAME: usize = offset_of!(Worker, machine.exit_frame);

/// How many callee-saved registers a capturing call keeps below its frame pointer.
pub const CAPTURED_REGISTERS: Word = 4;

global_asm!(
    r#"
    .macro super_label name
    .globl \name
    .hidden \name
    \name:
    .endm

    .macro super_routine name
    .p2align 4
    .type \name, @function
    super_label \name
    .endm

    # Opens the frame from which a walk of the stack starts.
    .macro super_leave_code
    push rbp
    mov rbp, rsp
    mov [r15 + {exit_frame}], rbp
    .endm

    .macro super_info words, arity, kind
    .p2align 3
    .long \words
    .short \arity
    .byte \kind, 0
    .endm

    .macro super_family kind, arity, target
    .set super_words, 0
    .rept {largest_closure}
    super_info super_words, \arity, \kind
    jmp \target
    .set super_words, super_words + 1
    .endr
    .endm

    .pushsection .text.super_engine, "ax", @progbits

    # (cell) -> value. An update frame holds the thunk, and the mark at the start.
    .p2align 6
    super_routine super_force
    mov rax, [rdi + 8]
    test rax, rax
    jnz 2f
    test byte ptr [rdi], 1
    jnz 3f
    cmp rsp, [r15 + {stack_limit}]
    jb 3f
    super_label super_force_fresh
    push rbp
    mov rbp, rsp
    mov rcx, [r15 + {mark}]
    push rdi
    push rcx
    mov [rdi + 8], rcx
    call [rdi]
    super_label super_force_return
    pop rcx
    pop rdi
    pop rbp
    cmp rcx, [r15 + {mark}]
    jne 5f
    mov [rdi + 8], rax
    cmp rdi, [r15 + {young_base}]
    jb 4f
1:  ret
2:  test al, 7
    jnz 1b
    # A binding or an update that the running search has trailed, read as `note_read` does.
    test rax, rax
    js 3f
    mov rcx, [rax]
    cmp rcx, [r15 + {entry_header}]
    jne 3f
    mov rax, [rax + 8]
    test al, 7
    jz 3f
    mov rcx, [r15 + {mark}]
    add rcx, {mark_tick}
    mov [r15 + {mark}], rcx
    mov [r15 + {read_time}], rcx
    ret
3:  super_leave_code
    mov rsi, r15
    call {force_slowly}
    pop rbp
    jmp super_dispatch
4:  test al, 1
    jnz 1b
    mov rcx, [r15 + {remembered_top}]
    add rdi, 8
    mov [rcx], rdi
    add rcx, 8
    mov [r15 + {remembered_top}], rcx
    ret
5:  super_leave_code
    mov rsi, rax
    mov rdx, rcx
    mov rcx, r15
    call {update_after_reading}
    pop rbp
    ret

    # (function, count) -> value
    super_routine super_apply
    lea eax, [rdi - {boxed}]
    test al, 7
    jnz 1f
    mov rax, [rdi - {boxed}]
    test al, 1
    jnz 1f
    cmp si, [rax - 4]
    jne 1f
    cmp esi, 5
    ja 1f
    mov rsi, [r15 + {arguments}]
    mov rdx, [r15 + {arguments} + 8]
    mov rcx, [r15 + {arguments} + 16]
    mov r8, [r15 + {arguments} + 24]
    mov r9, [r15 + {arguments} + 32]
    jmp rax
1:  super_leave_code
    mov rdx, r15
    call {apply_slowly}
    pop rbp
    # Jumps to rax with the arguments that Rust left in the worker.
    super_label super_dispatch
    mov rdi, [r15 + {registers}]
    mov rsi, [r15 + {registers} + 8]
    mov rdx, [r15 + {registers} + 16]
    mov rcx, [r15 + {registers} + 24]
    mov r8, [r15 + {registers} + 32]
    mov r9, [r15 + {registers} + 40]
    jmp rax

    super_routine super_dispatch_first
    mov rax, rdi
    jmp super_dispatch

    super_routine super_return_first
    mov rax, rdi
    ret

    # Calls the pending code, and applies its result to the pending arguments.
    super_routine super_call_then_apply
    push rbp
    mov rbp, rsp
    push qword ptr [r15 + {pending_rest}]
    push rax
    call [r15 + {pending_code}]
    super_label super_apply_return
    mov rdi, rax
    mov rsi, [rbp - 8]
    mov rdx, r15
    mov [r15 + {exit_frame}], rbp
    call {spread_rest}
    mov rdi, rax
    mov rsi, rdx
    leave
    jmp super_apply

    # (first, second, code, entry, worker) -> word. Its frame links to the last exit frame, so a
    # walk skips the Rust frames between; where a return address would be, it holds `entry`.
    super_routine super_enter
    push rbp
    push rbx
    push r12
    push r13
    push r14
    push r15
    push rcx
    push rcx
    mov r15, r8
    push qword ptr [r15 + {exit_frame}]
    mov rbp, rsp
    call rdx
    super_label super_enter_return
    pop qword ptr [r15 + {exit_frame}]
    add rsp, 16
    pop r15
    pop r14
    pop r13
    pop r12
    pop rbx
    pop rbp
    ret

    # (frame, result, worker): returns from the entry that has this frame.
    super_routine super_jump
    mov rsp, rdi
    mov rax, rsi
    mov r15, rdx
    jmp super_enter_return

    # (data, function): calls function(data, worker) as if from compiled code.
    super_routine super_call_rust
    super_leave_code
    mov rax, rsi
    mov rsi, r15
    call rax
    pop rbp
    ret

    # (data, worker, function, stack): calls function(data, worker) on another stack.
    super_routine super_switch_stack
    push rbp
    mov rbp, rsp
    mov rsp, rcx
    call rdx
    leave
    ret

    # Stands for the return address of a frame that minor collections skip.
    super_routine super_barrier
    mov r11, [r15 + {barrier_top}]
    sub r11, 16
    mov [r15 + {barrier_top}], r11
    jmp [r11 + 8]

    # (words, bytes): puts back a frame that a capturing call copied, and returns 1 to it.
    super_routine super_resume_frame
    push rbp
    mov rbp, rsp
    sub rsp, rsi
1:  movups xmm0, [rdi + rsi - 16]
    movups [rsp + rsi - 16], xmm0
    sub rsi, 16
    jnz 1b
    pop r14
    pop r13
    pop r12
    pop rbx
    pop rcx
    pop rcx
    mov eax, 1
    jmp rcx

    super_routine super_run_value_code
    super_leave_code
    mov rdx, r15
    call {run_value_code}
    pop rbp
    ret

    super_routine super_run_goal_code
    super_leave_code
    mov rdx, r15
    call {run_goal_code}
    pop rbp
    jmp super_dispatch

    # The code of the oldest choice, and of the last continuation, of every search.
    .p2align 4
    .quad 0
    super_info 4, 0, {choice}
super_exhausted_code:
    xor eax, eax
    ret
    super_info 1, 0, {continuation}
super_proved_code:
    mov eax, 1
    ret

    # For each kind and size of closure, its info and a jump, in sixteen bytes.
    .p2align 4
    .quad 0
    super_label super_closure_code
    super_family {function}, 1, super_run_value_code
    super_family {thunk}, 0, super_run_value_code
    super_family {sentence}, 0, super_run_goal_code
    super_family {continuation}, 0, super_run_goal_code
    super_family {choice}, 0, super_run_goal_code
    .popsection

    .pushsection .data.rel.ro.super_engine, "aw", @progbits
    .p2align 3
    super_label super_exhausted
    .quad super_exhausted_code, 0, 0, 1
    super_label super_proved
    .quad super_proved_code
    .popsection
    "#,
    exit_frame = const EXIT_FRAME,
    stack_limit = const offset_of!(Worker, context.stack_limit),
    young_base = const offset_of!(Worker, context.young_base),
    arguments = const offset_of!(Worker, context.arguments),
    entry_header = const offset_of!(Worker, context.entry_header),
    read_time = const offset_of!(Worker, machine.read_time),
    mark_tick = const MARK_TICK,
    mark = const offset_of!(Worker, machine.mark),
    remembered_top = const offset_of!(Worker, machine.remembered_top),
    barrier_top = const offset_of!(Worker, machine.barrier_top),
    registers = const offset_of!(Worker, machine.registers),
    pending_code = const offset_of!(Worker, machine.pending_code),
    pending_rest = const offset_of!(Worker, machine.pending_rest),
    boxed = const TAG_BOXED,
    largest_closure = const LARGEST_CLOSURE,
    function = const CodeKind::Function as u8,
    thunk = const CodeKind::Thunk as u8,
    sentence = const CodeKind::Sentence as u8,
    continuation = const CodeKind::Continuation as u8,
    choice = const CodeKind::Choice as u8,
    force_slowly = sym force::force_slowly,
    update_after_reading = sym force::update_after_reading,
    apply_slowly = sym apply::apply_slowly,
    spread_rest = sym apply::spread_rest,
    run_value_code = sym closure::run_value_code,
    run_goal_code = sym closure::run_goal_code,
);

/// Gives each label a function that returns its address.
macro_rules! labels {
    ($($name:ident = $symbol:literal,)*) => {$(
        #[inline(always)]
        pub fn $name() -> Word {
            let address;
            // SAFETY: this only takes the address of a label above.
            unsafe {
                asm!(concat!("lea {}, [rip + ", $symbol, "]"), out(reg) address,
                    options(pure, nomem, nostack, preserves_flags));
            }
            address
        }
    )*};
}

labels! {
    force = "super_force",
    force_fresh = "super_force_fresh",
    force_return = "super_force_return",
    apply = "super_apply",
    apply_return = "super_apply_return",
    call_then_apply = "super_call_then_apply",
    dispatch_first = "super_dispatch_first",
    return_first = "super_return_first",
    enter_return = "super_enter_return",
    call_rust = "super_call_rust",
    barrier = "super_barrier",
    resume_frame = "super_resume_frame",
    closure_codes = "super_closure_code",
    exhausted_object = "super_exhausted",
    proved_object = "super_proved",
}

/// The choice that ends a search with no answer.
#[inline]
pub fn exhausted() -> Value {
    Value(exhausted_object() | TAG_BOXED)
}

/// The continuation that returns to the search's driver.
#[inline]
pub fn proved() -> Value {
    Value(proved_object() | TAG_BOXED)
}

/// The header of a closure of this kind and size whose last word is a Rust function.
#[inline]
pub fn closure_code(kind: CodeKind, words: usize) -> Word {
    let family = match kind {
        CodeKind::Function => 0,
        CodeKind::Thunk | CodeKind::Selector | CodeKind::Direct => 1,
        CodeKind::Sentence => 2,
        CodeKind::Continuation => 3,
        CodeKind::Choice => 4,
    };
    closure_codes() + 8 + ((family * LARGEST_CLOSURE + words) * CODE_ALIGNMENT) as Word
}

#[allow(improper_ctypes)]
unsafe extern "C" {
    fn super_enter(first: Word, second: Word, code: Word, entry: Word, worker: *mut Worker)
    -> Word;
    fn super_jump(frame: Word, result: Word, worker: *mut Worker) -> !;
    fn super_switch_stack(data: Word, worker: *mut Worker, function: Word, stack: Word);
}

impl Worker {
    /// Calls compiled code, or one of the routines above.
    #[inline]
    pub(super) fn enter(&mut self, entry: Entry, code: Word, first: Word, second: Word) -> Value {
        // SAFETY: the engine passes only code that keeps the contract, with its own arguments.
        Value(unsafe { super_enter(first, second, code, entry as Word, self) })
    }

    /// Runs `body` under an entry frame. `None` means that something jumped to that frame.
    #[inline]
    pub(super) fn enter_rust<T>(
        &mut self,
        entry: Entry,
        body: impl FnOnce(&mut Worker) -> T,
    ) -> Option<T> {
        let mut call = Call::new(body);
        let (data, function) = call.parts();
        self.enter(entry, call_rust(), data, function);
        call.result
    }

    /// Returns `result` from the entry that has this frame.
    pub(super) fn jump(&mut self, frame: Word, result: Value) -> ! {
        // SAFETY: the frame is live on this stack, and the Rust frames above it own nothing that
        // needs dropping but what `holding` was given, which is dropped already.
        unsafe { super_jump(frame, result.0, self) }
    }
}

pub fn on_own_stack<T>(worker: &mut Worker, body: impl FnOnce(&mut Worker) -> T) -> T {
    let mut call = Call::new(body);
    let ((data, function), stack) = (call.parts(), worker.area.stack_top);
    // SAFETY: the stack is mapped, aligned and unused, and `function` takes `data`.
    unsafe { super_switch_stack(data, worker, function, stack) };
    call.result
        .expect("nothing jumps past the outermost attempt")
}

#[inline(always)]
pub fn stack_pointer() -> Word {
    let pointer;
    // SAFETY: this only reads a register.
    unsafe { asm!("mov {}, rsp", out(reg) pointer, options(nomem, nostack, preserves_flags)) };
    pointer
}

/// A Rust closure, in the form that assembly can call.
struct Call<F, T> {
    body: Option<F>,
    result: Option<T>,
}

impl<F: FnOnce(&mut Worker) -> T, T> Call<F, T> {
    fn new(body: F) -> Self {
        Call {
            body: Some(body),
            result: None,
        }
    }

    fn parts(&mut self) -> (Word, Word) {
        (
            std::ptr::from_mut(self) as Word,
            Self::invoke as *const () as Word,
        )
    }

    extern "C" fn invoke(&mut self, worker: &mut Worker) {
        self.result = self.body.take().map(|body| body(worker));
    }
}
