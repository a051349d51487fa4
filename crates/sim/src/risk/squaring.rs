//! The probability of failing within many ticks, by squaring the matrix of one tick.
//!
//! This is for chains that settle slowly, as with a fault that comes once a month. It too adds and
//! multiplies positive numbers only.

/// What stands for probability 1. The product of two such numbers must not overflow.
pub(super) const CERTAIN: f64 = f64::from_bits((1023 + 500) << 52);
/// Below this an entry is dropped: it is under 10⁻³²⁰, and slow to compute with.
const NEGLIGIBLE: f64 = 1e-170;

/// By state, the mass that some ticks move to each state, and last the mass that fails in them.
pub(super) type Rows = Vec<Vec<f64>>;

/// Where `rows` take the masses of `row`.
fn times(row: &[f64], rows: &Rows) -> Vec<f64> {
    let mut moved = vec![0.0; row.len()];
    for (&mass, targets) in row.iter().zip(rows).filter(|&(&mass, _)| mass > NEGLIGIBLE) {
        moved.iter_mut().zip(targets).for_each(|(sum, share)| *sum += mass * share);
    }
    moved[rows.len()] += row[rows.len()] * CERTAIN;
    // The masses add up to 1 but for rounding, which each squaring would otherwise double.
    let scale = CERTAIN / moved.iter().sum::<f64>();
    moved.iter_mut().for_each(|mass| *mass *= scale);
    moved
}

/// About how many multiplications it takes.
pub(super) fn cost(states: usize, ticks: u64) -> f64 {
    (states as f64).powi(3) * f64::from(ticks.max(2).ilog2())
}

/// From state 0. `None` if `goes_on`, which is told the ticks that a matrix spans, has said no.
pub(super) fn failure_within(
    mut rows: Rows,
    ticks: u64,
    goes_on: &mut impl FnMut(u64) -> bool,
) -> Option<f64> {
    let mut masses = vec![0.0; rows.len() + 1];
    masses[0] = CERTAIN;
    for bit in 0..u64::BITS - ticks.leading_zeros() {
        if bit > 0 {
            let squared = rows.iter().map(|row| goes_on(1 << (bit - 1)).then(|| times(row, &rows)));
            rows = squared.collect::<Option<_>>()?;
        }
        if ticks >> bit & 1 == 1 {
            masses = times(&masses, &rows);
        }
    }
    Some((masses[rows.len()] / CERTAIN).min(1.0))
}
