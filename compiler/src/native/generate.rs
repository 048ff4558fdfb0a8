//! Runs Cranelift on every function, on several threads if there are many.

use std::sync::atomic::{AtomicUsize, Ordering};

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::ExternalName;
use cranelift_codegen::isa::{self, OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{Context, FinalizedRelocTarget};

use super::emit::{CallSite, Emitted, Mention, Program, emit};
use super::flatten::Liveness;
use super::tree::FunctionId;
use super::{Options, Stage};

/// Starting a thread costs about as much as compiling a few functions.
const FUNCTIONS_FOR_A_THREAD: usize = 12;
/// The emitter recurses as deep as a function is nested. Only what is touched is mapped.
const STACK_BYTES: usize = 1 << 30;

/// Beyond this, the better register allocator takes more than linear time.
const MOST_INSTRUCTIONS_FOR_BACKTRACKING: usize = 20_000;

pub struct MachineCode {
    pub id: FunctionId,
    pub bytes: Vec<u8>,
    pub alignment: usize,
    pub relocations: Vec<Relocation>,
    /// Each call, with the offset that it returns to, in order.
    pub calls: Vec<(u32, CallSite)>,
    /// Where the emitter's slots begin, from the frame pointer.
    pub slots_offset: i32,
    pub mentions: Vec<Mention>,
    /// The text of the stage that was asked for.
    pub listing: String,
}

/// Four bytes that hold the distance to a function.
pub struct Relocation {
    pub offset: usize,
    pub target: FunctionId,
    pub addend: i64,
}

pub fn generate(
    program: &Program,
    functions: &[(FunctionId, Liveness)],
    options: &Options,
    listing: Option<Stage>,
) -> Vec<MachineCode> {
    let [thorough, quick] =
        ["backtracking", "single_pass"].map(|allocator| target(options, allocator));
    let next = AtomicUsize::new(0);
    let work = || {
        let mut context = Context::new();
        let mut done = Vec::new();
        while let Some((id, liveness)) = functions.get(next.fetch_add(1, Ordering::Relaxed)) {
            let emitted = emit(program, *id, liveness);
            let is_huge = emitted.function.dfg.num_insts() > MOST_INSTRUCTIONS_FOR_BACKTRACKING;
            let isa = if is_huge { &quick } else { &thorough };
            done.push(compile(*id, emitted, &mut context, &**isa, listing));
        }
        done
    };
    let threads = options
        .threads
        .min(functions.len() / FUNCTIONS_FOR_A_THREAD);
    let mut all = std::thread::scope(|scope| {
        // If a thread cannot be started, the others do its share.
        let start = |_| {
            std::thread::Builder::new()
                .stack_size(STACK_BYTES)
                .spawn_scoped(scope, work)
                .ok()
        };
        let helpers: Vec<_> = (1..threads).filter_map(start).collect();
        let mut all = work();
        for helper in helpers {
            all.extend(
                helper
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            );
        }
        all
    });
    all.sort_unstable_by_key(|code| code.id);
    all
}

/// Plain x86-64, so that a built executable runs on any such machine.
fn target(options: &Options, allocator: &str) -> OwnedTargetIsa {
    let mut flags = settings::builder();
    for (name, value) in [
        // The emitter leaves the mid-end nothing to gain, and relies on each load being done where
        // it stands: other threads write the limits that polls read.
        ("opt_level", "none"),
        ("enable_pinned_reg", "true"),
        ("preserve_frame_pointers", "true"),
        ("unwind_info", "false"),
        ("regalloc_algorithm", allocator),
        (
            "enable_verifier",
            if options.verify { "true" } else { "false" },
        ),
    ] {
        flags.set(name, value).expect("Cranelift has this setting");
    }
    let builder = isa::lookup_by_name("x86_64-unknown-linux-gnu").expect("Cranelift has x86-64");
    builder
        .finish(settings::Flags::new(flags))
        .expect("the settings suit x86-64")
}

fn compile(
    id: FunctionId,
    emitted: Emitted,
    context: &mut Context,
    isa: &dyn TargetIsa,
    listing: Option<Stage>,
) -> MachineCode {
    let clif = (listing == Some(Stage::Clif)).then(|| emitted.function.to_string());
    context.clear();
    context.func = emitted.function;
    context.set_disasm(listing == Some(Stage::Asm));
    let compiled = context.compile(isa, &mut ControlPlane::default()).map(drop);
    compiled
        .map_err(|error| error.inner)
        .unwrap_or_else(|error| {
            panic!(
                "Cranelift refused emitted code: {error:?}\n{}",
                context.func
            )
        });
    let code = context
        .take_compiled_code()
        .expect("the function has been compiled");
    let buffer = &code.buffer;

    let names = context.func.params.user_named_funcs();
    let relocations = buffer
        .relocs()
        .iter()
        .map(|relocation| match relocation.target {
            FinalizedRelocTarget::ExternalName(ExternalName::User(name)) => Relocation {
                offset: relocation.offset as usize,
                target: FunctionId(names[name].index),
                addend: relocation.addend,
            },
            _ => unreachable!("emitted code names only other emitted code"),
        });
    let locations = buffer.get_srclocs_sorted();
    let mut sites: Vec<Option<CallSite>> = emitted.calls.into_iter().map(Some).collect();
    let calls = buffer.call_sites().filter_map(|call| {
        let location =
            locations.get(locations.partition_point(|range| range.end < call.ret_addr))?;
        let site = sites
            .get_mut(location.loc.bits() as usize)?
            .take_if(|_| location.start < call.ret_addr)?;
        Some((call.ret_addr, site))
    });
    let layout = buffer.frame_layout().expect("every function has a frame");
    MachineCode {
        id,
        bytes: buffer.data().to_vec(),
        alignment: buffer.alignment as usize,
        relocations: relocations.collect(),
        calls: calls.collect(),
        slots_offset: layout.stackslots[emitted.frame].offset as i32
            - layout.frame_to_fp_offset as i32,
        mentions: emitted.mentions,
        listing: clif.or(code.vcode.clone()).unwrap_or_default(),
    }
}
