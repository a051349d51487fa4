//! Axes, for the figures that have them.

use crate::html::drawing::{Drawing, Point};

pub const WIDTH: f64 = 385.0;
const AREA_HEIGHT: f64 = 170.0;
const RIGHT: f64 = WIDTH - 12.0;

/// A linear axis.
pub struct Axis {
    pub title: String,
    pub low: f64,
    pub high: f64,
    /// The values that are labelled.
    pub ticks: Vec<(f64, String)>,
}

/// The least of 1, 2, 5, 10, 20 and so on, or a tenth of one and so on, that is at least `least`.
fn round_step(least: f64) -> f64 {
    let steps = (-12..20).flat_map(|power| [1, 2, 5].map(|digit| format!("{digit}e{power}")));
    steps.filter_map(|step| step.parse().ok()).find(|&step| step >= least).unwrap_or(least)
}

impl Axis {
    /// From 0 to a round number at or above `most`.
    pub fn up_to(title: impl Into<String>, most: f64, label: fn(f64) -> String) -> Self {
        let most = if most > 0.0 { most } else { 1.0 };
        let step = round_step(most / 5.0);
        let count = (most / step - 1e-9).ceil() as u32;
        let ticks = (0..=count).map(|i| f64::from(i) * step).map(|at| (at, label(at))).collect();
        Self { title: title.into(), low: 0.0, high: f64::from(count) * step, ticks }
    }

    /// For logarithms to the base 10, from `least` to `most`.
    pub fn decades(title: impl Into<String>, least: f64, most: f64) -> Self {
        let high = most.ceil();
        let low = least.floor().min(high - 1.0);
        let step = round_step(((high - low) / 6.0).max(1.0)) as usize;
        let powers = (low as i32..=high as i32).rev().step_by(step);
        let label = |power| if power == 0 { "1".to_owned() } else { format!("1e{power}") };
        Self {
            title: title.into(),
            low,
            high,
            ticks: powers.map(|power| (power.into(), label(power))).collect(),
        }
    }

    /// The whole numbers from 0 to `most`, with half a unit to spare at each end.
    pub fn whole(title: impl Into<String>, most: u64) -> Self {
        let step = round_step((most as f64 / 8.0).max(1.0)) as usize;
        let ticks = (0..=most).step_by(step).map(|at| (at as f64, at.to_string())).collect();
        Self { title: title.into(), low: -0.5, high: most as f64 + 0.5, ticks }
    }

    fn share(&self, value: f64) -> f64 {
        ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }
}

pub struct Plot {
    pub drawing: Drawing,
    across: Axis,
    up: Axis,
    left: f64,
    pub top: f64,
}

impl Plot {
    /// `headroom` is left free above the title of the upright axis.
    pub fn new(across: Axis, up: Axis, headroom: f64) -> Self {
        let longest = up.ticks.iter().map(|(_, label)| label.len()).max().unwrap_or(0);
        let (left, top) = (longest as f64 * 7.5 + 12.0, headroom + 32.0);
        let bottom = top + AREA_HEIGHT;
        let description = format!("{} by {}", up.title, across.title);
        let drawing = Drawing::new(WIDTH, bottom + 40.0, description);
        let mut plot = Self { drawing, across, up, left, top };
        for (value, label) in &plot.up.ticks {
            let y = plot.y(*value);
            plot.drawing.line("grid", &[(left, y), (RIGHT, y)]);
            plot.drawing.text("faint end", (left - 6.0, y), label);
        }
        for (value, label) in &plot.across.ticks {
            let x = plot.x(*value);
            plot.drawing.line("axis", &[(x, bottom), (x, bottom + 4.0)]);
            plot.drawing.text("faint middle", (x, bottom + 13.0), label);
        }
        plot.drawing.line("axis", &[(left, bottom), (RIGHT, bottom)]);
        plot.drawing.text("", (0.0, top - 23.0), &plot.up.title);
        plot.drawing.text("middle", ((left + RIGHT) / 2.0, bottom + 31.0), &plot.across.title);
        plot
    }

    pub fn x(&self, value: f64) -> f64 {
        self.left + self.across.share(value) * (RIGHT - self.left)
    }

    pub fn y(&self, value: f64) -> f64 {
        self.top + (1.0 - self.up.share(value)) * AREA_HEIGHT
    }

    pub fn at(&self, (x, y): Point) -> Point {
        (self.x(x), self.y(y))
    }
}
