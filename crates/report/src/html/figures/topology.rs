//! The subsystems in a row, with an arc for each channel: rightwards above, leftwards below.

use tickwire_model::Scenario;
use tickwire_model::network::Channel;

use super::lanes::Lanes;
use crate::html::drawing::{Drawing, Figure};

/// The room above and below the arcs, for their labels.
const MARGIN: f64 = 20.0;

/// `actual` is the designed network again where the actual one plays no part.
pub fn topology(scenario: &Scenario, actual: &[Channel]) -> Figure {
    let names: Vec<String> = scenario.subsystem_names().map(str::to_owned).collect();
    let gap = (900.0 / names.len() as f64).clamp(140.0, 300.0);
    let lanes = Lanes::new(&names, 0.0, gap);
    let rise = |channel: &Channel| channel.from.abs_diff(channel.to) as f64 * 26.0;
    let room = |rightwards: bool| {
        let arcs = actual.iter().filter(|channel| (channel.from < channel.to) == rightwards);
        arcs.map(|channel| rise(channel) + MARGIN).fold(1.0, f64::max)
    };
    let (top, width) = (room(true), lanes.last_x() + lanes.box_width / 2.0 + 1.0);
    let bottom = top + lanes.box_height;
    let mut drawing = Drawing::new(width, bottom + room(false), "The subsystems and channels");
    lanes.draw(&mut drawing, top);
    let mut labels = Vec::new();
    for (designed, actual) in scenario.designed().iter().zip(actual) {
        let (way, edge) = if actual.from < actual.to { (1.0, top) } else { (-1.0, bottom) };
        // Longer arcs end nearer the middle of a box, so that those of one box do not cross.
        let inset = way * lanes.box_width * 0.36 / actual.from.abs_diff(actual.to) as f64;
        let (from, to) = (lanes.x(actual.from) + inset, lanes.x(actual.to) - inset);
        let (pull, lean) = (edge - way * rise(actual) * 4.0 / 3.0, way * 22.0);
        let points = [(from, edge), (from + lean, pull), (to - lean, pull), (to, edge)];
        let is_worse =
            actual.max_delay > designed.max_delay || !actual.lossy.is_subset(&designed.lossy);
        let tone = if is_worse { "caution" } else { "neutral" };
        drawing.group(tone, (0.0, 0.0), |drawing| {
            drawing
                .curve(if actual.lossy.is_empty() { "stroked" } else { "stroked dashed" }, points);
            drawing.arrowhead("toned", points[2], points[3]);
        });
        let label = format!("≤ {}{}", actual.max_delay, if is_worse { " !" } else { "" });
        labels.push((tone, ((from + to) / 2.0, edge - way * (rise(actual) + 9.0)), label));
    }
    let any_worse = labels.iter().any(|(tone, ..)| *tone == "caution");
    for (tone, at, label) in labels {
        drawing.group(tone, at, |drawing| drawing.text("toned middle halo", (0.0, 0.0), label));
    }
    let mut caption =
        "Each channel with its delay bound in ticks. A dashed one can lose messages.".to_owned();
    if any_worse {
        caption += " One marked “!” is worse than the supervisors were designed for.";
    }
    Figure { drawing, caption }
}
