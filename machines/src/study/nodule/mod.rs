//! The SUPER machine of the report's chapters 2 and 3: a processor for each node, and every
//! redex contracted in each cycle.
//!
//! In one cycle, all nodules at once:
//! 1. free themselves if their reference count is zero;
//! 2. leave their prefix if their variable is bound, and bypass the pointers they address;
//! 3. pass ∃-messages down conjunctions;
//! 4. look at their neighbourhood, and set their LNF flag or find their redex;
//! 5. ask the pool for the nodules that their contractum needs, and contract if they get them;
//! 6. receive one condensed message that changes their reference count.

mod memory;

use rustc_hash::{FxHashMap, FxHashSet};
use super_compiler::raw::Builtin;
use super_runtime::plain::host::RunError;

use self::memory::Memory;
use super::contraction::{Redex, Rule, Verdict, contract, examine};
use super::front_end::{Halt, Reducer};
use super::graph::{Graph, Node, NodeId, Status};
use super::watch::Watch;

/// The front end starts a marking pass this often, and whenever the pool was short.
const MARKING_PERIOD: u64 = 32;

pub struct Nodules {
    memory: Memory,
    pool: usize,
    recounts: bool,
    cycles: u64,
    /// Whether the pool refused a request in the last cycle.
    short: bool,
    /// Whether the last cycle changed nothing, so that no later one will.
    still: bool,
    figures: Figures,
}

#[derive(Default)]
struct Figures {
    contractions: u64,
    widest: usize,
    delayed: u64,
    quantifier_messages: u64,
    peak: usize,
    root_flagged: Option<u64>,
}

impl Reducer for Nodules {
    /// Runs cycles until the goal's LNF flag is set.
    fn settle(
        &mut self,
        graph: &mut Graph,
        goal: NodeId,
        watch: &mut Watch<'_>,
    ) -> Result<(), Halt> {
        self.still &= graph.made.is_empty();
        let mut has_run = false;
        loop {
            let node = graph.resolve(goal);
            let is_finished = match graph.status(node) {
                Status::Normal(_) => matches!(examine(graph, node, &[]), Verdict::Settled(_)),
                // Only stillness shows that no variable will be bound.
                Status::Waiting => self.still,
                Status::Unknown => false,
            };
            if is_finished {
                self.figures.root_flagged.get_or_insert(self.cycles);
                return Ok(());
            }
            if self.still || (has_run && self.cycles.is_multiple_of(MARKING_PERIOD)) {
                self.diagnose(graph, node)?;
            }
            watch.clock.permit()?;
            if !std::mem::replace(&mut has_run, true) {
                self.install(graph)?;
            }
            self.cycle(graph, watch)?;
        }
    }

    /// A graph that is waiting only because the pool is empty is not a result.
    fn finish(&self) -> Result<(), Halt> {
        match self.still && self.short {
            true => Err(self.exhausted()),
            false => Ok(()),
        }
    }

    fn figures(&self) -> Vec<(&'static str, String)> {
        let (figures, memory) = (&self.figures, &self.memory);
        let mean = figures.contractions as f64 / self.cycles.max(1) as f64;
        let root = figures.root_flagged.map_or(String::new(), |cycle| {
            format!(", the root in lazy normal form after {cycle}")
        });
        let messages = format!(
            "{} ∃-messages, {} count changes condensed to {}",
            figures.quantifier_messages, memory.sent, memory.delivered
        );
        let freed = format!(
            "{} by count, {} by {} marking passes",
            memory.freed_by_count, memory.freed_by_marking, memory.marking_passes
        );
        let parallelism = format!("{mean:.1} a cycle, at most {}", figures.widest);
        vec![
            ("cycles", format!("{}{root}", self.cycles)),
            ("contractions", figures.contractions.to_string()),
            ("parallelism", parallelism),
            ("messages", messages),
            ("pointers bypassed", memory.bypassed.to_string()),
            ("peak nodules", format!("{} of {}", figures.peak, self.pool)),
            ("requests delayed", figures.delayed.to_string()),
            ("nodules freed", freed),
        ]
    }
}

impl Nodules {
    pub fn new(pool: usize, recounts: bool) -> Nodules {
        Nodules {
            memory: Memory::default(),
            pool,
            recounts,
            cycles: 0,
            short: false,
            still: false,
            figures: Figures::default(),
        }
    }

    /// Takes in what the front end has written to the nodular memory.
    fn install(&mut self, graph: &mut Graph) -> Result<(), Halt> {
        self.memory.adopt(graph, self.cycles);
        self.memory.hold_roots(graph);
        self.memory.deliver();
        if graph.in_use() > self.pool {
            self.memory.mark(graph);
        }
        if graph.in_use() > self.pool {
            let (needed, pool) = (graph.in_use(), self.pool);
            let cause = format!("the graph needs {needed} nodules, and the pool has {pool}");
            return Err(RunError::new(cause).help("raise `--nodules`").into());
        }
        self.figures.peak = self.figures.peak.max(graph.in_use());
        Ok(())
    }

    fn cycle(&mut self, graph: &mut Graph, watch: &mut Watch<'_>) -> Result<(), Halt> {
        self.cycles += 1;
        let messages_before = self.memory.sent;
        let is_due = self.short || self.cycles.is_multiple_of(MARKING_PERIOD);
        let marked = is_due && self.memory.mark(graph);
        let freed = self.memory.reclaim(graph) || marked;
        self.memory.compact(graph);
        let in_use = graph.in_use();

        let inboxes = self.broadcast(graph);
        let (redexes, flags) = self.examine_all(graph, &inboxes);
        let mut writes = Vec::new();
        let fired = self.serve(graph, redexes, freed, &mut writes);
        watch.step(graph, &fired, Some(in_use))?;

        let is_quiet = flags.is_empty() && fired.is_empty() && !freed;
        for (nodule, status) in flags {
            graph[nodule].status = status;
        }
        self.memory.adopt(graph, self.cycles);
        for (nodule, node) in writes {
            self.memory.overwrite(graph, nodule, node);
        }
        self.memory.deliver();

        self.figures.contractions += fired.len() as u64;
        self.figures.widest = self.figures.widest.max(fired.len());
        self.figures.peak = self.figures.peak.max(graph.in_use());
        self.still = is_quiet && self.memory.sent == messages_before && !self.memory.mark(graph);
        if self.recounts {
            self.memory.verify(graph);
        }
        Ok(())
    }

    /// Each quantification sends its address to its matrix, and each conjunction passes it on.
    fn broadcast(&mut self, graph: &Graph) -> FxHashMap<NodeId, Vec<NodeId>> {
        let mut inboxes: FxHashMap<NodeId, Vec<NodeId>> = FxHashMap::default();
        for sender in graph.ids() {
            let mut addressees: Vec<_> = graph.matrix(sender).into_iter().collect();
            while let Some(addressee) = addressees.pop() {
                self.figures.quantifier_messages += 1;
                let inbox = inboxes.entry(addressee).or_default();
                if inbox.last() != Some(&sender) {
                    inbox.push(sender);
                    let conjuncts = graph.binary(addressee, Builtin::And);
                    addressees.extend(conjuncts.into_iter().flat_map(<[_; 2]>::from));
                }
            }
        }
        inboxes
    }

    /// The redexes, and the flags that change.
    #[expect(clippy::type_complexity, reason = "two plain lists")]
    fn examine_all(
        &self,
        graph: &Graph,
        inboxes: &FxHashMap<NodeId, Vec<NodeId>>,
    ) -> (Vec<(NodeId, Redex)>, Vec<(NodeId, Status)>) {
        let (mut redexes, mut flags) = (Vec::new(), Vec::new());
        let mut claimed = FxHashSet::default();
        for nodule in graph.ids() {
            if !matches!(
                graph[nodule].node,
                Node::Combination(..) | Node::Quantification { .. }
            ) {
                continue;
            }
            let inbox = inboxes.get(&nodule).map_or(&[][..], Vec::as_slice);
            let status = match examine(graph, nodule, inbox) {
                Verdict::Settled(status) => status,
                Verdict::Needs(_) | Verdict::Wrong => Status::Unknown,
                Verdict::Redex(redex) => {
                    // Of several equations that would bind one variable, one is accepted.
                    if redex.rule != Rule::Bind || claimed.insert(redex.parts[0]) {
                        redexes.push((nodule, redex));
                    }
                    Status::Unknown
                }
            };
            if status != graph[nodule].status {
                flags.push((nodule, status));
            }
        }
        (redexes, flags)
    }

    /// Gives new nodules to the oldest redexes first. A redex that needs none always fires.
    fn serve(
        &mut self,
        graph: &mut Graph,
        mut redexes: Vec<(NodeId, Redex)>,
        more_is_coming: bool,
        writes: &mut Vec<(NodeId, Node)>,
    ) -> Vec<(NodeId, Rule)> {
        redexes.sort_by_key(|&(nodule, _)| self.memory.birth(nodule));
        let mut fired = Vec::new();
        let mut is_closed = false;
        self.short = false;
        for (nodule, redex) in redexes {
            let before = graph.made.len();
            // A copy is too costly to make only to find that it cannot be had.
            let planned = (!(is_closed && redex.rule == Rule::Split))
                .then(|| contract(graph, nodule, &redex));
            let is_conservative = graph.made.len() == before;
            if let Some(planned) = planned
                && (is_conservative || (!is_closed && graph.in_use() <= self.pool))
            {
                writes.extend(planned);
                fired.push((nodule, redex.rule));
                continue;
            }
            for unused in graph.made.split_off(before) {
                graph.release(unused);
            }
            self.short = true;
            self.figures.delayed += 1;
            // A younger request overtakes only one that would otherwise stop the machine.
            is_closed |= more_is_coming || !fired.is_empty() || graph.in_use() == self.pool;
        }
        fired
    }

    /// Follows what the goal needs, to find an error there or the reason for stillness.
    fn diagnose(&self, graph: &Graph, mut node: NodeId) -> Result<(), Halt> {
        let mut seen = FxHashSet::default();
        while seen.insert(node) {
            match examine(graph, node, &[]) {
                Verdict::Needs(part) => node = part,
                Verdict::Wrong => return Err(Halt::wrong(graph, node)),
                _ if self.still => return Err(self.exhausted()),
                _ => return Ok(()),
            }
        }
        match self.still {
            true => Err(Halt::needs_itself()),
            false => Ok(()),
        }
    }

    fn exhausted(&self) -> Halt {
        let cause = format!("the pool of {} nodules is used up", self.pool);
        let help = "raise `--nodules`, or stop sooner with `--steps`";
        Halt::Endless(RunError::new(cause).help(help))
    }
}
