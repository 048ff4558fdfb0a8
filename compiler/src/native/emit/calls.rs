//! Entering and leaving functions: conventions, calls, returns and polls.

use cranelift_codegen::cursor::Cursor;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    self, AbiParam, ExtFuncData, ExternalName, InstBuilder, MemFlagsData, Signature, SourceLoc,
    TrapCode, UserExternalName, Value, types,
};
use cranelift_codegen::isa::CallConv;
use super_runtime::contract::calls::RuntimeCall;
use super_runtime::contract::context::REGISTER_ARGUMENTS;
use super_runtime::contract::layout::{self, TAG_BOXED, Word};

use super::objects::object_layout;
use super::state::{Likelihood, offset_of};
use super::words::{context, field};
use super::{Emitter, Mention, Program};
use crate::core::SiteId;
use crate::native::flatten::Kind;
use crate::native::tree::{Atom, CodeKind, FunctionId, Step, Variable};

const FLOAT_ARGUMENTS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Convention {
    words: usize,
    floats: usize,
    gives_float: bool,
}

/// Slots are given as offsets in the function's part of its frame.
pub struct CallSite {
    pub site: SiteId,
    pub passes_result: bool,
    pub roots: Vec<i32>,
    pub forks: Vec<Fork>,
    /// Where, in the function's mentions, those that may follow this call begin.
    pub first_mention: usize,
}

pub struct Fork {
    pub slot: i32,
    pub code: FunctionId,
    pub captured: Vec<i32>,
}

#[derive(Clone, Copy)]
pub enum Callee {
    Direct(FunctionId),
    Runtime(RuntimeCall),
    Code(Value),
}

/// Where a call's result goes.
#[derive(Clone, Copy)]
pub enum Destination<'a> {
    /// Into a variable, after the given ones have died.
    Variable(Variable, &'a [Variable]),
    Caller,
}

impl Convention {
    pub fn signature(self) -> Signature {
        let mut signature = Signature::new(CallConv::Tail);
        let words = std::iter::repeat_n(types::I64, self.words.min(REGISTER_ARGUMENTS));
        let all = words.chain(std::iter::repeat_n(types::F64, self.floats));
        signature.params.extend(all.map(AbiParam::new));
        let result = if self.gives_float {
            types::F64
        } else {
            types::I64
        };
        signature.returns.push(AbiParam::new(result));
        signature
    }
}

impl Program<'_> {
    /// For each parameter, whether it is a float that travels unboxed.
    fn raw_parameters(&self, id: FunctionId) -> Vec<bool> {
        let mut floats = 0;
        let is_raw = |&parameter: &Variable| {
            let raw = self.kinds.variable(parameter) == Kind::FLOAT && floats < FLOAT_ARGUMENTS;
            floats += usize::from(raw);
            raw
        };
        self.unit
            .function(id)
            .parameters
            .iter()
            .map(is_raw)
            .collect()
    }

    pub fn convention(&self, id: FunctionId) -> Convention {
        let function = self.unit.function(id);
        let direct = function.kind == CodeKind::Direct;
        let floats = self
            .raw_parameters(id)
            .into_iter()
            .filter(|&raw| raw)
            .count();
        Convention {
            words: function.parameters.len() - floats + usize::from(!direct),
            floats,
            gives_float: direct && self.kinds.result(id) == Kind::FLOAT,
        }
    }
}

fn argument_offset(index: usize) -> i32 {
    context!(arguments) + field(index, 0)
}

impl Emitter<'_> {
    /// Takes the parameters, and what the function's object has captured.
    pub fn enter(&mut self) {
        let types = self
            .code
            .signature
            .params
            .iter()
            .map(|parameter| parameter.value_type);
        let types: Vec<ir::Type> = types.collect();
        let given = types
            .iter()
            .map(|&each| self.code.dfg.append_block_param(self.block, each));
        let mut words: Vec<Value> = given.collect();
        let convention = self.program.convention(self.id);
        let mut floats = words.split_off(words.len() - convention.floats).into_iter();
        for index in REGISTER_ARGUMENTS..convention.words {
            words.push(self.read_context(argument_offset(index)));
        }
        let mut words = words.into_iter();
        if self.function.kind != CodeKind::Direct
            && let Some(object) = words.next()
        {
            self.take_captured(object);
        }
        let raw = self.program.raw_parameters(self.id);
        for (&parameter, raw) in self.function.parameters.iter().zip(raw) {
            if let Some(value) = if raw { floats.next() } else { words.next() } {
                self.define(parameter, value, self.program.kinds.variable(parameter));
            }
        }
    }

    fn take_captured(&mut self, object: Value) {
        let (first, tag) = object_layout(self.function.kind);
        if self.function.kind == CodeKind::Choice {
            self.backtrack_to(object);
            // Pushing this choice checked the heap, and it runs only once.
            self.state.allocated = true;
        }
        for (index, &variable) in self.function.captured.iter().enumerate() {
            let value = self.load(object, field(first + index, tag));
            self.define(variable, value, self.program.kinds.variable(variable));
            self.relieve_registers();
        }
    }

    pub fn call_direct(&mut self, id: FunctionId, step: &Step, destination: Destination) {
        let is_tail = matches!(destination, Destination::Caller);
        if self.program.graph.same_group(self.id, id) {
            self.poll_before_call(is_tail, step.site);
        }
        let raw = self.program.raw_parameters(id);
        let passed = |as_float: bool| {
            let arguments = step.arguments.iter().zip(&raw);
            arguments.filter_map(move |(&atom, &raw)| (raw == as_float).then_some(atom))
        };
        let words: Vec<Atom> = passed(false).collect();
        self.ensure_boxed(&words);
        let mut values = self.words(&words);
        self.pass_further_words(&mut values);
        values.extend(passed(true).map(|atom| self.float(atom)));
        self.transfer(Callee::Direct(id), &values, step.site, destination);
    }

    /// Calls a function of the right arity directly, and leaves all else to the runtime.
    pub fn apply(&mut self, step: &Step, destination: Destination) {
        self.poll_before_call(matches!(destination, Destination::Caller), step.site);
        self.ensure_boxed(&step.arguments);
        let mut values = self.words(&step.arguments);
        let (function, count) = (values[0], values.len() - 1);
        if let Destination::Variable(_, dying) = destination {
            self.state.release(dying);
            self.spill(|_| true);
        }
        let unboxed = self.lacks_tag(function, TAG_BOXED);
        let mut others = vec![self.divert(unboxed, Likelihood::Rare)];
        if let Destination::Caller = destination
            && let Some(no_function) = others.pop()
        {
            // This is an error or a constructor, so the frame can stay, for the error to point at.
            let onward = self.leave();
            self.resume(no_function);
            self.pass_in_context(&values[1..]);
            let given = [function, self.constant(count as Word)];
            self.call_and_return(Callee::Runtime(RuntimeCall::Apply), &given, step.site);
            self.resume(onward);
        }
        let code = self.header(function);
        let is_data = self.mask(code, layout::KIND_MASK);
        others.push(self.divert(is_data, Likelihood::Rare));
        let flags = MemFlagsData::trusted();
        let arity =
            (self.cursor().ins()).uload16(types::I64, flags, code, layout::INFO_ARITY_OFFSET);
        let fits = self.equals(arity, count as Word);
        others.push(self.divert_unless(fits, Likelihood::Rare));

        let arguments = values[1..].to_vec();
        self.pass_further_words(&mut values);
        self.transfer(Callee::Code(code), &values, step.site, destination);
        let direct = self.leave();
        self.join(others);
        self.pass_in_context(&arguments);
        let given = [function, self.constant(count as Word)];
        self.transfer(
            Callee::Runtime(RuntimeCall::Apply),
            &given,
            step.site,
            destination,
        );
        if let Destination::Variable(..) = destination {
            let general = self.leave();
            self.join(vec![direct, general]);
        }
    }

    pub fn pass_in_context(&mut self, values: &[Value]) {
        for (index, &value) in values.iter().enumerate() {
            self.write_context(value, argument_offset(index));
        }
    }

    fn pass_further_words(&mut self, words: &mut Vec<Value>) {
        for (index, &value) in words.iter().enumerate().skip(REGISTER_ARGUMENTS) {
            self.write_context(value, argument_offset(index));
        }
        words.truncate(REGISTER_ARGUMENTS);
    }

    /// A call, or where it can be one, a jump.
    pub fn transfer(&mut self, callee: Callee, values: &[Value], site: SiteId, to: Destination) {
        if let Destination::Variable(result, dying) = to {
            self.state.release(dying);
            let value = self.call(callee, values, site);
            return self.define_result(result, value);
        }
        let is_placed = matches!(callee, Callee::Direct(id) if self.program.placed[id.index()])
            && self.program.unit.source_map.in_program(site).is_some();
        let convention = self.convention_of(callee, values);
        if is_placed || convention.gives_float != self.gives_float() {
            return self.call_and_return(callee, values, site);
        }
        match self.address(callee, convention) {
            Ok(function) => self.cursor().ins().return_call(function, values),
            Err((signature, code)) => self
                .cursor()
                .ins()
                .return_call_indirect(signature, code, values),
        };
    }

    fn call_and_return(&mut self, callee: Callee, values: &[Value], site: SiteId) {
        self.state.entries.clear();
        let value = self.call(callee, values, site);
        if let Some(call) = self.calls.last_mut() {
            call.passes_result = true;
        }
        let result = Variable(u32::MAX - 1);
        self.define(result, value, Kind::ANY);
        self.give(result.into());
    }

    /// Defines a variable as the value that a call gave, in the form that its kind calls for.
    pub fn define_result(&mut self, result: Variable, value: Value) {
        let kind = self.program.kinds.variable(result);
        self.define(result, value, kind);
        if kind != Kind::FLOAT {
            self.ensure_boxed(&[result.into()]);
        }
    }

    pub fn give(&mut self, atom: Atom) {
        let value = if self.gives_float() {
            self.float(atom)
        } else {
            self.ensure_boxed(&[atom]);
            self.word(atom)
        };
        self.cursor().ins().return_(&[value]);
    }

    pub fn gives_float(&self) -> bool {
        self.code.signature.returns[0].value_type == types::F64
    }

    pub fn call_runtime(&mut self, call: RuntimeCall, values: &[Value], site: SiteId) -> Value {
        self.call(Callee::Runtime(call), values, site)
    }

    /// Ends a path after a call that does not return.
    pub fn stop(&mut self) {
        self.cursor().ins().trap(TrapCode::unwrap_user(1));
    }

    /// Every call is a safepoint: all that is live goes to the frame first.
    fn call(&mut self, callee: Callee, values: &[Value], site: SiteId) -> Value {
        self.evict(|_| true);
        let convention = self.convention_of(callee, values);
        let address = self.address(callee, convention);
        let location = SourceLoc::new(self.calls.len() as u32);
        self.note_call(site);
        let mut cursor = self.cursor();
        cursor.set_srcloc(location);
        let call = match address {
            Ok(function) => cursor.ins().call(function, values),
            Err((signature, code)) => cursor.ins().call_indirect(signature, code, values),
        };
        self.code.dfg.first_result(call)
    }

    fn note_call(&mut self, site: SiteId) {
        let state = &self.state;
        let slot = |variable| Some(offset_of(state.find(variable)?.slot?));
        let forks = state.forks.iter().filter_map(|fork| {
            Some(Fork {
                slot: slot(fork.task)?,
                code: fork.code,
                captured: fork
                    .captured
                    .iter()
                    .map(|&each| slot(each))
                    .collect::<Option<_>>()?,
            })
        });
        let roots = state.entries.iter().filter(|entry| entry.is_root());
        self.calls.push(CallSite {
            site,
            passes_result: false,
            roots: roots
                .filter_map(|entry| entry.slot.map(offset_of))
                .collect(),
            forks: forks.collect(),
            first_mention: self.loop_start.unwrap_or(self.mentions.len()),
        });
    }

    fn convention_of(&self, callee: Callee, values: &[Value]) -> Convention {
        if let Callee::Direct(id) = callee {
            return self.program.convention(id);
        }
        let is_float = |value: &&Value| self.code.dfg.value_type(**value) == types::F64;
        let floats = values.iter().filter(is_float).count();
        Convention {
            words: values.len() - floats,
            floats,
            gives_float: matches!(callee, Callee::Runtime(RuntimeCall::FloatFunction)),
        }
    }

    fn address(
        &mut self,
        callee: Callee,
        convention: Convention,
    ) -> Result<ir::FuncRef, (ir::SigRef, Value)> {
        let code = match callee {
            Callee::Direct(id) => return Ok(self.import(id)),
            Callee::Runtime(call) => self.read_context(context!(calls) + field(call as usize, 0)),
            Callee::Code(code) => code,
        };
        Err((self.signature(convention), code))
    }

    fn signature(&mut self, convention: Convention) -> ir::SigRef {
        let known = self.signatures.entry(convention);
        *known.or_insert_with(|| self.code.import_signature(convention.signature()))
    }

    fn import(&mut self, id: FunctionId) -> ir::FuncRef {
        self.mentions.push(Mention::Function(id));
        let signature = self.signature(self.program.convention(id));
        *self.imports.entry(id).or_insert_with(|| {
            let name = self
                .code
                .declare_imported_user_function(UserExternalName::new(0, id.0));
            self.code.import_function(ExtFuncData {
                name: ExternalName::user(name),
                signature,
                colocated: true,
                patchable: false,
            })
        })
    }

    pub fn code_address(&mut self, id: FunctionId) -> Value {
        let function = self.import(id);
        self.cursor().ins().func_addr(types::I64, function)
    }

    /// A call that may recurse checks the stack. A jump only has to notice interrupts, and a check
    /// of the heap does that too.
    pub fn poll_before_call(&mut self, is_jump: bool, site: SiteId) {
        if self.state.polled || (is_jump && self.state.allocated) {
            return;
        }
        self.state.polled = true;
        let top = self.cursor().ins().get_stack_pointer(types::I64);
        let limit = self.read_context(context!(stack_limit));
        let due = self.compare(IntCC::UnsignedLessThan, top, limit);
        self.call_if(due, RuntimeCall::Poll, &[], site);
    }

    pub fn call_if(&mut self, condition: Value, call: RuntimeCall, values: &[Value], site: SiteId) {
        let calling = self.divert(condition, Likelihood::Rare);
        let onward = self.leave();
        self.resume(calling);
        self.call_runtime(call, values, site);
        let served = self.leave();
        self.join(vec![onward, served]);
    }
}
