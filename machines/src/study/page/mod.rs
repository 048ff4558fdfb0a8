//! The page of `--html`: a picture of each step, and a plot of the whole run.

mod picture;

pub use picture::{Picture, Spot};
use serde_json::json;

use super::Machine;

const MOST_PICTURES: usize = 2000;
/// The nodes of all pictures together, which keeps a page to a few megabytes.
const MOST_DRAWN: usize = 250_000;
const MOST_POINTS: usize = 4096;

pub struct Film {
    title: String,
    machine: Machine,
    steps: u64,
    pictures: Vec<(u64, Picture)>,
    drawn: usize,
    /// A step, what fired in it, and the size of the machine's state before it.
    points: Vec<(u64, usize, usize)>,
    /// Only each step that is a multiple of this is plotted.
    stride: u64,
}

impl Film {
    pub fn new(title: &str, machine: Machine) -> Film {
        Film {
            title: title.to_owned(),
            machine,
            steps: 0,
            pictures: Vec::new(),
            drawn: 0,
            points: Vec::new(),
            stride: 1,
        }
    }

    pub fn record(
        &mut self,
        fired: usize,
        size: impl FnOnce() -> usize,
        picture: impl FnOnce() -> Picture,
    ) {
        if self.pictures.len() < MOST_PICTURES && self.drawn < MOST_DRAWN {
            let picture = picture();
            self.drawn += picture.size();
            self.pictures.push((self.steps, picture));
        }
        if self.steps.is_multiple_of(self.stride) {
            self.points.push((self.steps, fired, size()));
        }
        if self.points.len() > MOST_POINTS {
            self.stride *= 2;
            self.points
                .retain(|(step, ..)| step.is_multiple_of(self.stride));
        }
        self.steps += 1;
    }

    pub fn record_last(&mut self, size: usize, picture: Picture) {
        self.pictures.push((self.steps, picture));
        self.points.push((self.steps, 0, size));
    }

    pub fn page(self, is_finished: bool, figures: &[(&str, String)]) -> String {
        let (machine, unit, fired, size) = match self.machine {
            Machine::Lnf => ("lnf", "step", "contractions", "live nodes"),
            Machine::Nodule(_) => ("nodule", "cycle", "contractions", "live nodules"),
            Machine::Cre1 => ("cre1", "step", "packets", "stack entries"),
        };
        let frames: Vec<_> = (self.pictures.iter().map(|(step, each)| each.json(*step))).collect();
        let film = json!({
            "title": self.title,
            "machine": machine,
            "unit": unit,
            "series": [fired, size],
            "finished": is_finished,
            "figures": figures,
            "stride": self.stride,
            "points": self.points,
            "frames": frames,
        });
        // With no `<` in it, nothing that the user wrote can end the element that holds it.
        let film = film.to_string().replace('<', "\\u003c");
        include_str!("page.html")
            .replace("/* style */", include_str!("page.css"))
            .replace("/* script */", include_str!("page.js"))
            .replace("\"film\": null", &format!("\"film\": {film}"))
    }
}
