//! CRE-1, from sections 5 to 7 of Athas's thesis: a fixed tree of cells that pass packets.
//!
//! `(TIMES (PLUS 3 X) (PLUS 5 X))` is the tree `S (B TIMES (PLUS 3)) (PLUS 5)`. `S` sends the
//! argument down both sides. `TIMES` keeps the left sum and acknowledges; `S` then sends it the
//! right sum, and the product comes back up.
//!
//! The tree never grows. A `Y` cell sends its argument up to the function's root, and each cell
//! on the way stacks the direction that it came from. The result unravels down that path.

mod cell;
mod compile;

use super_compiler::front::{Diagnostics, on_big_stack};
use super_runtime::plain::host::RunError;

use self::cell::{Cell, Delivery, Packet, Port, Reply};
use super::constant::{Constant, Notation};
use super::front_end::Halt;
use super::page::{Picture, Spot};
use super::watch::Watch;
use super::{Program, Reduction};

/// The most entries that all the cells' stacks may hold together.
const MOST_STACKED: usize = 4_000_000;

pub fn run(program: &Program, mut watch: Watch<'_>) -> Result<Reduction, Diagnostics> {
    let (cells, root) = on_big_stack(|| compile::compile(program))?;
    let mut tree = Tree {
        cells,
        root,
        notation: program.notation,
        // The expression is a function that ignores its argument.
        in_flight: vec![Delivery {
            cell: root,
            from: Port::Up,
            packet: Packet::Data(Constant::count(0)),
        }],
        packets: 0,
        stacked: 0,
        deepest: 0,
    };
    let result = tree.run(&mut watch);
    let text = match &result {
        Ok(value) => Some(value.text(tree.notation)),
        Err(Halt::Failed(_)) => None,
        Err(_) => Some(tree.describe()),
    };
    if let Some(film) = &mut watch.film {
        film.record_last(tree.stacked, tree.picture(text.clone().unwrap_or_default()));
    }
    let figures = vec![
        ("cells", tree.cells.len().to_string()),
        ("packets", tree.packets.to_string()),
        ("steps", watch.clock.steps.to_string()),
        ("stack depth", tree.deepest.to_string()),
    ];
    Ok(watch.conclude(text, result.err(), figures))
}

struct Tree {
    cells: Vec<Cell>,
    root: usize,
    notation: Notation,
    in_flight: Vec<Delivery>,
    packets: usize,
    stacked: usize,
    /// The most entries that any one cell has stacked.
    deepest: usize,
}

impl Tree {
    /// In each step every packet crosses one link.
    fn run(&mut self, watch: &mut Watch<'_>) -> Result<Constant, Halt> {
        loop {
            watch.clock.permit()?;
            if let Some(film) = &mut watch.film {
                let picture = || self.picture(self.describe());
                film.record(self.in_flight.len(), || self.stacked, picture);
            }
            watch.clock.steps += 1;
            let line = || (String::new(), self.describe());
            watch.clock.trace(Some(watch.clock.steps), line)?;
            for delivery in std::mem::take(&mut self.in_flight) {
                match self.deliver(delivery) {
                    Some(Reply::Result(value)) => return Ok(value),
                    Some(Reply::Fault(error)) => return Err(Halt::Failed(*error)),
                    Some(Reply::Ack) | None => {}
                }
            }
            if self.stacked > MOST_STACKED {
                let cause = format!("the cells' stacks are full, at {MOST_STACKED} entries");
                return Err(RunError::new(cause).help("does the recursion end?").into());
            }
        }
    }

    /// Gives the reply that leaves the tree, if one does.
    fn deliver(&mut self, delivery: Delivery) -> Option<Reply> {
        self.packets += 1;
        let cell = &mut self.cells[delivery.cell];
        self.stacked -= cell.depth();
        let sent = cell.receive(delivery.from, delivery.packet);
        self.stacked += cell.depth();
        self.deepest = self.deepest.max(cell.depth());
        for (port, packet) in sent {
            let (neighbour, from) = match (port, cell.parent, packet.clone()) {
                (Port::Up, Some(parent), _) => parent,
                (Port::Up, None, Packet::Reply(reply)) => return Some(reply),
                (Port::Up, None, _) => unreachable!("a recursion stops at its function's root"),
                (Port::Left, ..) => (cell.children[0], Port::Up),
                (Port::Right, ..) => (cell.children[1], Port::Up),
            };
            self.in_flight.push(Delivery {
                cell: neighbour,
                from,
                packet,
            });
        }
        None
    }

    /// The packets in flight, each with the cell that it is about to reach.
    fn describe(&self) -> String {
        let describe = |delivery: &Delivery| {
            let label = self.cells[delivery.cell].label(self.notation);
            let packet = delivery.packet.text(self.notation);
            format!("{packet} → {label} (cell {})", delivery.cell)
        };
        let packets: Vec<_> = self.in_flight.iter().take(20).map(describe).collect();
        packets.join(", ")
            + if self.in_flight.len() > 20 {
                ", …"
            } else {
                ""
            }
    }

    fn picture(&self, text: String) -> Picture {
        Picture::draw(self.root, text, |index| {
            let cell = &self.cells[index];
            let arriving = self.in_flight.iter().find(|each| each.cell == index);
            Spot {
                label: cell.label(self.notation),
                kind: "cell",
                note: match cell.depth() {
                    0 => String::new(),
                    depth => depth.to_string(),
                },
                mark: arriving.map(|delivery| delivery.packet.text(self.notation)),
                is_repeated: false,
                parts: cell.children.clone(),
            }
        })
    }
}
