//! The reducer: unwinds the spine to the leftmost redex, and overwrites that with its result.
//!
//! It never recurses. A contraction that needs the value of a part pauses, and is tried again when
//! the part has been evaluated. Longer work, such as a comparison or a search, is a [`Job`].

use std::time::Instant;

use rustc_hash::FxHashMap;
use super_compiler::core::{GlobalId, Program, SiteId};
use super_runtime::plain::host::{Options, Statistics, Stop};
use super_runtime::plain::messages;

use super::code::Code;
use super::graph::{Graph, Node, Pause, Ref, Roots};
use super::search::{Rows, Search, Tables};
use crate::abstraction::Combinator;

/// About how many nodes are allocated between two looks at the clock.
const FUEL: isize = 1 << 14;
const FUEL_UNDER_STRESS: isize = 64;

pub struct Machine<'a> {
    pub program: &'a Program,
    pub code: &'a Code,
    pub options: &'a Options,
    pub graph: Graph,
    /// The applications above the current node, each with its argument.
    spine: Vec<(Ref, Ref)>,
    /// Where the innermost evaluation's part of the spine starts.
    base: usize,
    frames: Vec<Frame>,
    /// One for each frame that has a job.
    jobs: Vec<Box<dyn Job>>,
    /// What the caller of [`Machine::evaluate`] still needs.
    pub held: Vec<Ref>,
    /// The node of each of the code's constants.
    pub constants: Vec<Ref>,
    /// The copies of library definitions, by the program's call that they serve.
    pub library: FxHashMap<(GlobalId, SiteId), Ref>,
    pub rows: FxHashMap<GlobalId, Rows>,
    pub tables: Tables,
    /// The site of the last operator, for an error that has none of its own.
    pub last_site: SiteId,
    pub figures: Statistics,
    /// How many members and elements searches have given.
    pub answers: u64,
    contractions: u64,
    deadline: Option<Instant>,
    /// Whether to collect all the time, which finds a node that is used but not kept.
    pub stress: bool,
}

/// A redex that is `Busy`.
struct Frame {
    root: Ref,
    head: Ref,
    base: u32,
    /// If a job does the work, what it has read so far: see [`Graph::taint`].
    job_taint: Option<u32>,
}

/// A contraction that keeps its progress when it pauses.
pub trait Job {
    fn resume(&mut self, machine: &mut Machine<'_>) -> Result<Node, Pause>;

    fn trace(&self, roots: &mut Roots);

    /// The search that the job has entered, if any.
    fn search(&mut self) -> Option<&mut Search> {
        None
    }
}

pub enum Contractum {
    /// The commonest contractions write their result in place, which is quicker than moving it.
    Written,
    Node(Node),
    Job(Box<dyn Job>),
}

impl From<Node> for Contractum {
    fn from(node: Node) -> Contractum {
        Contractum::Node(node)
    }
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program, code: &'a Code, options: &'a Options) -> Machine<'a> {
        Machine {
            program,
            code,
            options,
            graph: Graph::new(&program.constructor_names),
            spine: Vec::new(),
            base: 0,
            frames: Vec::new(),
            jobs: Vec::new(),
            held: Vec::new(),
            constants: Vec::new(),
            library: FxHashMap::default(),
            rows: FxHashMap::default(),
            tables: Tables::default(),
            last_site: SiteId::NOWHERE,
            figures: Statistics::default(),
            answers: 0,
            contractions: 0,
            deadline: options
                .timeout
                .and_then(|time| Instant::now().checked_add(time)),
            stress: false,
        }
    }

    /// The lazy normal form. Only actions and the printing of `main` call this, never a contraction.
    pub fn evaluate(&mut self, subject: Ref) -> Result<Node, Stop> {
        self.held.push(subject);
        self.graph.charge(size_of::<Node>());
        let mut next = Some(subject);
        while let Some(start) = next {
            let step = self.reduce(start).and_then(|()| self.deliver());
            let step = step.or_else(|pause| self.attend(pause));
            next = step.map_err(|stop| stop.at(self.last_site))?;
        }
        self.held.pop();
        Ok(self.graph[self.graph.follow(subject)])
    }

    /// Reduces until the innermost evaluation has its value, or a job must run.
    #[inline(never)]
    fn reduce(&mut self, mut current: Ref) -> Result<(), Pause> {
        loop {
            let head = self.unwind(current)?;
            if self.graph.fuel <= 0 {
                self.poll(head)?;
            }
            let available = self.spine.len() - self.base;
            let arity = match self.graph[head] {
                Node::Combinator(combinator) => combinator.arity(),
                Node::Operator(operator, _) => self.code.arity(operator),
                Node::Constructor(_, fields) => fields as usize,
                Node::Relation(relation, _) => self.code.relation(relation).arity,
                Node::Library(global, call) => {
                    self.load_library(head, global, call);
                    current = head;
                    continue;
                }
                Node::Busy(..) => return Err(messages::needs_itself().into()),
                _ => 1,
            };
            if available >= arity {
                match self.contract_with(head, arity)? {
                    Some(next) => current = next,
                    None => return Ok(()),
                }
                continue;
            }
            if let Some(&(function, _)) = self.spine.get(self.base)
                && let Node::Apply(f, a) = self.graph[function]
            {
                self.graph[function] = Node::Partial(f, a);
            }
            self.spine.truncate(self.base);
            match self.frames.last() {
                Some(frame) if frame.job_taint.is_none() => current = self.pop_frame().head,
                _ => return Ok(()),
            }
        }
    }

    /// Makes contractions 8 to 20 until the head is something else, lacks arguments, or the fuel
    /// is used up. None of them looks at a value, so none is ever undone.
    #[inline(always)]
    fn unwind(&mut self, mut current: Ref) -> Result<Ref, Pause> {
        use Combinator::*;
        let (graph, spine, base) = (&mut self.graph, &mut self.spine, self.base);
        loop {
            while let Node::Apply(function, argument) | Node::Partial(function, argument) =
                graph[current]
            {
                if spine.len() == spine.capacity() && spine.len() - base > graph.node_count() {
                    return Err(messages::needs_itself().into());
                }
                spine.push((current, argument));
                current = function;
            }
            let combinator = match graph[current] {
                Node::Indirection(target) => {
                    current = target;
                    continue;
                }
                Node::Combinator(combinator) if graph.fuel > 0 => combinator,
                Node::Provisional(target, owner) => {
                    current = match spine[base..] {
                        [.., (application, argument)] => {
                            let (depth, known) =
                                (graph.depth_of(owner), Node::Apply(target, argument));
                            graph.update_provisionally(application, known, depth);
                            spine.pop();
                            application
                        }
                        [] => target,
                    };
                    continue;
                }
                _ => return Ok(current),
            };
            let (root, function, argument) = match (combinator, &spine[base..]) {
                (S, &[.., (root, x), (_, g), (_, f)]) => {
                    (root, graph.apply(f, x), graph.apply(g, x))
                }
                (B, &[.., (root, x), (_, g), (_, f)]) => (root, f, graph.apply(g, x)),
                (C, &[.., (root, y), (_, x), (_, f)]) => (root, graph.apply(f, y), x),
                (W, &[.., (root, x), (_, f)]) => (root, graph.apply(f, x), x),
                (Y, &[.., (root, f)]) => (root, f, root),
                (SPrime, &[.., (root, x), (_, g), (_, f), (_, h)]) => {
                    let left = graph.apply(f, x);
                    (root, graph.apply(h, left), graph.apply(g, x))
                }
                (BPrime, &[.., (root, x), (_, g), (_, f), (_, h)]) => {
                    let inner = graph.apply(g, x);
                    (root, h, graph.apply(f, inner))
                }
                (CPrime, &[.., (root, y), (_, x), (_, f), (_, h)]) => {
                    let left = graph.apply(f, y);
                    (root, graph.apply(h, left), x)
                }
                (K, &[.., (root, _), (_, x)]) | (I, &[.., (root, x)]) => {
                    graph.redirect(root, x)?;
                    spine.truncate(spine.len() - combinator.arity());
                    self.contractions += 1;
                    current = root;
                    continue;
                }
                _ => return Ok(current),
            };
            graph[root] = Node::Apply(function, argument);
            let position = spine.len() - combinator.arity();
            spine[position].1 = argument;
            spine.truncate(position + 1);
            self.contractions += 1;
            current = function;
        }
    }

    /// Contracts the redex of a head that is not a combinator. Gives the node to go on from, or
    /// nothing if a job is to run.
    #[inline(always)]
    fn contract_with(&mut self, head: Ref, arity: usize) -> Result<Option<Ref>, Pause> {
        if let Node::Combinator(_) = self.graph[head] {
            return Ok(Some(head));
        }
        let position = self.spine.len() - arity;
        let root = self.spine[position].0;
        self.graph.taint = 0;
        match self.contract(root, head, arity) {
            Ok(Contractum::Written) => {
                self.spine.truncate(position);
                self.contractions += 1;
                Ok(Some(root))
            }
            Ok(Contractum::Node(node)) => {
                self.spine.truncate(position);
                self.graph.update(root, node)?;
                self.contractions += 1;
                Ok(Some(root))
            }
            Ok(Contractum::Job(job)) => {
                self.spine.truncate(position);
                self.start(root, head, job);
                Ok(None)
            }
            Err(Pause::Need(part)) => {
                self.push_frame(root, head, None);
                Ok(Some(part))
            }
            Err(pause) => Err(pause),
        }
    }

    /// The argument of the current redex at this index.
    #[inline(always)]
    pub fn argument(&self, index: usize) -> Ref {
        self.spine[self.spine.len() - 1 - index].1
    }

    #[inline(never)]
    fn start(&mut self, root: Ref, head: Ref, mut job: Box<dyn Job>) {
        self.push_frame(root, head, Some(self.graph.taint));
        // Outside a search the redex is never restored, so it need not keep its arguments alive.
        if self.graph.depth() == u32::from(job.search().is_some()) {
            self.graph[root] = Node::Busy(Ref::NIL, Ref::NIL);
        }
        self.jobs.push(job);
    }

    #[inline(always)]
    fn push_frame(&mut self, root: Ref, head: Ref, job_taint: Option<u32>) {
        if let Node::Apply(function, argument) = self.graph[root] {
            self.graph[root] = Node::Busy(function, argument);
        }
        self.frames.push(Frame {
            root,
            head,
            base: self.base as u32,
            job_taint,
        });
        self.base = self.spine.len();
    }

    #[inline(always)]
    fn pop_frame(&mut self) -> Frame {
        let frame = self.frames.pop().expect("a redex is busy");
        if let Node::Busy(function, argument) = self.graph[frame.root] {
            self.graph[frame.root] = Node::Apply(function, argument);
        }
        self.base = frame.base as usize;
        frame
    }

    /// Resumes the innermost job, if there is one, and gives the node to go on from.
    fn deliver(&mut self) -> Result<Option<Ref>, Pause> {
        let Some(mut job) = self.jobs.pop() else {
            return Ok(None);
        };
        let top = self.frames.len() - 1;
        self.graph.taint = self.frames[top].job_taint.unwrap_or(0);
        self.note_site(self.frames[top].head);
        // A search keeps its own record of what it reads, and gives it back when it is left.
        let searches = job.search().is_some();
        match job.resume(self) {
            Ok(node) => {
                let frame = self.pop_frame();
                self.graph.taint = self.graph.taint.max(frame.job_taint.unwrap_or(0));
                self.graph.update(frame.root, node)?;
                self.contractions += 1;
                Ok(Some(frame.root))
            }
            Err(pause) => {
                if !searches {
                    self.frames[top].job_taint = Some(self.graph.taint);
                }
                self.jobs.push(job);
                Err(pause)
            }
        }
    }

    /// Going on from the empty list, which is a value, resumes the innermost job.
    fn attend(&mut self, pause: Pause) -> Result<Option<Ref>, Stop> {
        match pause {
            Pause::Need(part) => return Ok(Some(part)),
            Pause::Wait(first, second) => self.put_aside(first, second)?,
            Pause::Poll => {}
            Pause::Stop(stop) => return Err(stop),
        }
        Ok(Some(Ref::NIL))
    }

    /// Abandons all the work inside the search that owns these unknowns, and has it put aside the
    /// goal that began that work.
    fn put_aside(&mut self, first: Ref, second: Ref) -> Result<(), Stop> {
        let Node::Unknown(unknown) = self.graph[first] else {
            unreachable!("only unknowns are waited for");
        };
        let depth = self.graph.depth_of(unknown.owner);
        loop {
            self.spine.truncate(self.base);
            if self
                .frames
                .last()
                .is_some_and(|frame| frame.job_taint.is_some())
            {
                let mut job = self.jobs.pop().expect("the frame has a job");
                match job.search() {
                    Some(search) if self.graph.depth() == depth => {
                        search.put_aside(self, first, second)?;
                        self.jobs.push(job);
                        return Ok(());
                    }
                    Some(_) => drop(self.graph.leave()),
                    None => {}
                }
            }
            self.pop_frame();
        }
    }

    fn note_site(&mut self, head: Ref) {
        if let Node::Operator(_, site) = self.graph[head] {
            self.at(site);
        }
    }

    #[inline]
    pub fn at(&mut self, site: SiteId) {
        if site != SiteId::NOWHERE {
            self.last_site = site;
        }
    }

    /// Stops if that is asked for or time is up, and collects if that is due.
    #[cold]
    fn poll(&mut self, current: Ref) -> Result<(), Stop> {
        if self.options.interrupt.is_raised() {
            return Err(Stop::Interrupted);
        }
        if let Some(timeout) = self.options.timeout
            && self.deadline.is_some_and(|end| Instant::now() >= end)
        {
            return Err(messages::timed_out(timeout).into());
        }
        if self.stress || self.graph.collection_is_due() {
            self.collect(current)?;
        }
        self.graph.fuel = if self.stress { FUEL_UNDER_STRESS } else { FUEL };
        Ok(())
    }

    fn collect(&mut self, current: Ref) -> Result<(), Stop> {
        let start = Instant::now();
        let mut roots = Roots::default();
        roots.keep([current]);
        roots.keep(
            self.spine
                .iter()
                .flat_map(|&(node, argument)| [node, argument]),
        );
        roots.keep(
            self.frames
                .iter()
                .flat_map(|frame| [frame.root, frame.head]),
        );
        roots.keep(self.held.iter().chain(&self.constants).copied());
        roots.keep(self.library.values().copied());
        // The list of roots is itself about as large as the stacks.
        let stacks = size_of_val(&self.spine[..]) + size_of_val(&self.frames[..]);
        roots.count(2 * (stacks + size_of_val(&self.held[..])));
        for job in &self.jobs {
            roots.count(size_of_val(&**job));
            job.trace(&mut roots);
        }
        self.rows.values().for_each(|rows| rows.trace(&mut roots));
        self.tables.trace(&mut roots);
        let result = self.graph.collect(roots, self.options.max_memory);
        self.figures.collections += 1;
        self.figures.collection_time += start.elapsed();
        result.map_err(|live_nodes| self.out_of_memory(live_nodes))
    }

    fn out_of_memory(&self, live_nodes: usize) -> Stop {
        /// A frame that keeps no more nodes than this alive is to blame for them.
        const NODES_PER_FRAME: usize = 32;
        let sources = &self.program.source_map;
        let function = sources.site(self.last_site).and_then(|site| {
            let name = sources.definitions.get(site.definition as usize);
            name.map(String::as_str)
        });
        let limit = self.options.max_memory;
        let is_deep = self.frames.len() * NODES_PER_FRAME > live_nodes.max(limit >> 10);
        match is_deep {
            true => messages::out_of_stack(limit, function).into(),
            false => messages::out_of_heap(limit, function).into(),
        }
    }

    pub fn statistics(&self) -> Statistics {
        Statistics {
            allocated_bytes: self.graph.allocated_bytes,
            others: vec![
                ("contractions", self.contractions.to_string()),
                ("answers", self.answers.to_string()),
            ],
            ..self.figures.clone()
        }
    }
}
