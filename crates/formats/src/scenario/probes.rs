//! A log of messages in the order of sending, and the loss model that it gives.

use tickwire_sim::Loss;

/// The most messages in one log.
pub(super) const MAX_PROBES: usize = 1 << 23;
/// Sequence numbers commonly have 16 bits.
const WRAP: u64 = 1 << 16;
/// A probability of loss is fitted for a streak of its own only where so many losses came later.
const LEAST_LOSSES: f64 = 5.0;

/// The time that a message took, with its place in the file; `None` if it was lost.
pub(super) type Probe = Option<(f64, usize)>;

#[derive(Default)]
pub(super) struct Log {
    pub(super) probes: Vec<Probe>,
}

/// Messages by number. They may be listed late or twice, and those not listed were lost.
#[derive(Default)]
pub(super) struct Sequence {
    /// The number of the first, where that is known.
    first: Option<u64>,
    latest: Option<u64>,
    length: u64,
    noted: Vec<(u64, Probe)>,
}

impl Sequence {
    pub(super) fn begin_at(&mut self, first: u64) {
        (self.first, self.latest) = (Some(first), Some(first));
    }

    /// `None` if the log gets too long.
    pub(super) fn note(&mut self, mut number: u64, probe: Probe) -> Option<()> {
        if let Some(latest) = self.latest {
            if number < WRAP && latest > number {
                number =
                    number.checked_add((latest - number).checked_add(WRAP / 2)? / WRAP * WRAP)?;
            }
            let oldest = self.noted.first().map_or(latest, |&(number, _)| number);
            (number.abs_diff(oldest) < MAX_PROBES as u64 / 2).then_some(())?;
        }
        self.latest = self.latest.max(Some(number));
        self.noted.push((number, probe));
        Some(())
    }

    /// The messages sent, which tells of losses at the end. `None` if that is too many.
    pub(super) fn set_length(&mut self, length: u64) -> Option<()> {
        // A log without its heading may have lost its beginning too.
        self.length = if self.first.is_some() { length } else { 0 };
        (length < MAX_PROBES as u64).then_some(())
    }

    pub(super) fn finish(self, log: &mut Log) {
        let numbers = || self.noted.iter().map(|&(number, _)| number);
        let Some(first) = numbers().chain(self.first).min() else { return };
        let length =
            numbers().map(|number| number - first + 1).fold(self.length, u64::max) as usize;
        let start = log.probes.len();
        log.probes.resize((start + length).min(MAX_PROBES + 1), None);
        for &(number, probe) in &self.noted {
            if let Some(known) = log.probes.get_mut(start + (number - first) as usize) {
                *known = known.or(probe);
            }
        }
    }
}

/// The probability of loss after each number of losses in a row. Longer streaks than the log has
/// many of share one, which keeps its rate of loss and its mean burst, and cuts no burst off.
pub(super) fn fit(is_lost: impl Iterator<Item = bool>) -> Loss {
    let (mut sent, mut lost, mut streak) = ([0.0; 16], [0.0; 16], 0);
    for is_lost in is_lost {
        sent[streak] += 1.0;
        lost[streak] += f64::from(u8::from(is_lost));
        streak = if is_lost { (streak + 1).min(15) } else { 0 };
    }
    // A burst at the very end is taken to end there.
    sent[streak] += f64::from(u8::from(streak > 0));
    let from = |counts: &[f64; 16], streak: usize| counts[streak..].iter().sum::<f64>();
    if from(&lost, 0) == 0.0 {
        return Loss::Probability(0.0);
    }
    let shared = (1..16).rfind(|&streak| from(&lost, streak) >= LEAST_LOSSES).unwrap_or(1);
    // That no two were lost in a row does not show that they cannot be.
    let unseen = (from(&lost, 0) / from(&sent, 0)).min(0.5 / (from(&sent, shared) + 1.0));
    let tail = (from(&lost, shared) / from(&sent, shared)).max(unseen);
    Loss::Streaks(std::array::from_fn(|streak| {
        if streak < shared { lost[streak] / sent[streak] } else { tail }
    }))
}
