//! Histograms of whole numbers of ticks, in constant memory.

use hdrhistogram::Histogram;
use serde::{Deserialize, Serialize};

/// Values below this are counted in a plain array first, which is several times faster.
const SMALL: usize = 64;

/// The significant decimal digits that a histogram keeps.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Precision {
    /// Exact up to 32,767, which is past the largest delay bound.
    Delay = 4,
    /// Exact up to 2,047, and within 0.1% beyond.
    Interval = 3,
}

/// A summary of measured times, in ticks. The statistics are `None` if there is no value.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Distribution {
    /// The number of values.
    pub count: u64,
    /// Their exact sum.
    pub total: u64,
    /// Their exact mean.
    pub mean: Option<f64>,
    /// The median.
    pub p50: Option<u64>,
    /// The 90th percentile.
    pub p90: Option<u64>,
    /// The 99th percentile.
    pub p99: Option<u64>,
    /// The exact largest value.
    pub max: Option<u64>,
    /// Pairs of ticks and count, ascending, without zero counts.
    pub histogram: Vec<(u64, u64)>,
}

impl Distribution {
    fn new(
        counts: impl Iterator<Item = (u64, u64)>,
        total: u64,
        max: Option<u64>,
        precision: Precision,
    ) -> Self {
        let Some(max) = max else { return Self::default() };
        let mut all = histogram(precision);
        counts.for_each(|(value, count)| record(&mut all, value, count));
        let quantile = |share| Some(all.value_at_quantile(share).min(max));
        Self {
            count: all.len(),
            total,
            mean: Some(total as f64 / all.len().max(1) as f64),
            p50: quantile(0.5),
            p90: quantile(0.9),
            p99: quantile(0.99),
            max: Some(max),
            histogram: pairs(&all).collect(),
        }
    }

    /// Adds the values of `other`. Only integers are summed, so the order does not matter.
    pub(crate) fn pool(&mut self, other: &Self, precision: Precision) {
        let counts = self.histogram.iter().chain(&other.histogram).copied();
        let total = self.total.saturating_add(other.total);
        *self = Self::new(counts, total, self.max.max(other.max), precision);
    }
}

fn histogram(precision: Precision) -> Histogram<u64> {
    Histogram::new(precision as u8).expect("up to five digits are allowed")
}

fn record(histogram: &mut Histogram<u64>, value: u64, count: u64) {
    // A total past 64 bits can only come from a forged report, and would overflow the iterators.
    let count = count.min(u64::MAX - histogram.len());
    if count > 0 {
        histogram.record_n(value, count).expect("the histogram grows to hold any value");
    }
}

fn pairs(histogram: &Histogram<u64>) -> impl Iterator<Item = (u64, u64)> {
    (histogram.iter_recorded())
        .map(|bin| (histogram.lowest_equivalent(bin.value_iterated_to()), bin.count_at_value()))
}

/// Collects the values of a [`Distribution`].
#[derive(Debug)]
pub(crate) struct Recorder {
    small: [u64; SMALL],
    large: Option<Box<Histogram<u64>>>,
    large_total: u64,
    large_max: Option<u64>,
    precision: Precision,
}

impl Recorder {
    pub(crate) fn new(precision: Precision) -> Self {
        Self { small: [0; SMALL], large: None, large_total: 0, large_max: None, precision }
    }

    #[inline]
    pub(crate) fn record(&mut self, value: u64) {
        if value < SMALL as u64 {
            self.small[value as usize] += 1;
        } else {
            self.record_large(value);
        }
    }

    #[inline(never)]
    fn record_large(&mut self, value: u64) {
        record(self.large.get_or_insert_with(|| Box::new(histogram(self.precision))), value, 1);
        self.large_total = self.large_total.saturating_add(value);
        self.large_max = self.large_max.max(Some(value));
    }

    pub(crate) fn distribution(&self) -> Distribution {
        let small = || (0..SMALL as u64).zip(self.small).filter(|&(_, count)| count > 0);
        let small_total: u64 = small().map(|(value, count)| value * count).sum();
        let max = self.large_max.or(small().last().map(|(value, _)| value));
        let counts = small().chain(self.large.iter().flat_map(|large| pairs(large)));
        Distribution::new(counts, self.large_total.saturating_add(small_total), max, self.precision)
    }
}

#[cfg(test)]
mod tests {
    use tickwire_model::Scenario;

    use super::*;

    fn of(values: impl IntoIterator<Item = u64>, precision: Precision) -> Distribution {
        let mut recorder = Recorder::new(precision);
        values.into_iter().for_each(|value| recorder.record(value));
        recorder.distribution()
    }

    #[test]
    fn every_allowed_delay_is_exact() {
        let all = of(1..=Scenario::MAX_DELAY_TICKS, Precision::Delay);
        assert!(
            all.histogram
                .iter()
                .copied()
                .eq((1..=Scenario::MAX_DELAY_TICKS).map(|delay| (delay, 1)))
        );
        assert_eq!([all.p50, all.p90, all.p99, all.max], [5000, 9000, 9900, 10_000].map(Some));
        assert_eq!(all.mean, Some(5000.5));
    }

    #[test]
    fn no_value_is_clamped() {
        let huge = of([0, u64::MAX], Precision::Interval);
        assert_eq!((huge.count, huge.p50, huge.max), (2, Some(0), Some(u64::MAX)));
        assert!(huge.histogram[1].0 > u64::MAX / 1000 * 999);
    }

    #[test]
    fn pooling_equals_recording_together() {
        let values = || (0..3000).map(|n| n * n);
        let mut pooled = of(values().step_by(2), Precision::Interval);
        pooled.pool(&Distribution::default(), Precision::Interval);
        pooled.pool(&of(values().skip(1).step_by(2), Precision::Interval), Precision::Interval);
        assert_eq!(pooled, of(values(), Precision::Interval));
    }
}
