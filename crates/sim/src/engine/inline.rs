//! The engine that calls the parts directly.

use std::ops::ControlFlow::{self, Break, Continue};

use tickwire_model::network::Step;

use super::answer_memo::AnswerMemo;
use super::closed_loop::ClosedLoop;
use super::memo::{Memo, NotedDraws};
use crate::chooser::{Chooser, Natural, NaturalChooser};
use crate::error::SimError;
use crate::observer::{Observer, Stop};
use crate::rng::Rng;

impl ClosedLoop {
    /// Plays one run of at most `ticks`.
    pub(crate) fn play_inline(
        &mut self,
        chooser: &mut impl Chooser,
        observer: &mut impl Observer,
        ticks: u64,
    ) -> Result<Stop, Box<SimError>> {
        self.start()?;
        let mut flow = match observer.begin(self.arbiter.commands()) {
            true => Continue(()),
            false => Break(Stop::Asked),
        };
        if flow.is_continue()
            && let Some(natural) = chooser.natural()
            && let Some(mut memo) = self.memo.take()
        {
            flow = self.play_from_memo(&mut memo, natural, observer, ticks)?;
            self.memo = Some(memo);
        }
        // The default driver looks at single answers, which this memo does not keep.
        if flow.is_continue()
            && chooser.natural().is_none()
            && let Some(mut memo) = self.answer_memo.take()
        {
            flow = self.play_from_answers(&mut memo, chooser, observer, ticks)?;
            self.answer_memo = Some(memo);
        }
        while flow.is_continue() && self.arbiter.now() < ticks {
            flow = self.play_step(chooser, observer)?.map_continue(drop);
        }
        self.end()?;
        Ok(flow.break_value().unwrap_or(Stop::Asked))
    }

    #[inline(always)]
    fn play_step(
        &mut self,
        chooser: &mut impl Chooser,
        observer: &mut impl Observer,
    ) -> Result<ControlFlow<Stop, Step>, Box<SimError>> {
        let Some(step) = chooser.choose(&mut self.arbiter) else { return Ok(Break(Stop::Stuck)) };
        self.play_chosen(step, chooser, observer)
    }

    #[inline(always)]
    fn play_chosen(
        &mut self,
        step: Step,
        chooser: &mut impl Chooser,
        observer: &mut impl Observer,
    ) -> Result<ControlFlow<Stop, Step>, Box<SimError>> {
        let taken = self.take(step, chooser);
        // If a supervisor fails, the step has happened all the same: the trace must have it.
        let goes_on = observer.step(step, self.arbiter.commands());
        taken.map(|()| if goes_on { Continue(step) } else { Break(Stop::Asked) })
    }

    /// Plays for as long as the memo knows the steps, or has room to learn them.
    #[inline(never)]
    fn play_from_memo(
        &mut self,
        memo: &mut Memo,
        (natural, rng): (&mut Natural, &mut Rng),
        observer: &mut impl Observer,
        ticks: u64,
    ) -> Result<ControlFlow<Stop>, Box<SimError>> {
        let mut known = self.number_in(memo, natural);
        loop {
            let mut now = self.arbiter.now();
            let Some(state) = memo.play_known(known, rng, observer, &mut now, ticks) else {
                return Ok(Break(Stop::Asked));
            };
            let mut saved = memo.saved(state).iter().copied();
            self.resume(natural, now, &mut || saved.next().unwrap_or_default());
            if memo.is_full() {
                return Ok(Continue(()));
            }
            let mut draws = NotedDraws::new(rng);
            let step = match self.play_step(&mut NaturalChooser(natural, &mut draws), observer)? {
                Continue(step) => step,
                Break(stop) => return Ok(Break(stop)),
            };
            known = self.number_in(memo, natural);
            memo.learn(state, draws, (step, self.arbiter.commands()), known);
        }
    }

    /// Plays for as long as the memo knows the parts' answers, or has room to learn them.
    #[inline(never)]
    fn play_from_answers(
        &mut self,
        memo: &mut AnswerMemo,
        chooser: &mut impl Chooser,
        observer: &mut impl Observer,
        ticks: u64,
    ) -> Result<ControlFlow<Stop>, Box<SimError>> {
        let mut state = self.number_parts_in(memo);
        loop {
            let unknown = loop {
                if self.arbiter.now() >= ticks {
                    break Break(Stop::Asked);
                }
                let Some(step) = chooser.choose(&mut self.arbiter) else {
                    break Break(Stop::Stuck);
                };
                let Some((next, answered)) = memo.after(state, step) else { break Continue(step) };
                self.arbiter.carry_known(step, chooser, answered);
                state = next;
                if !observer.step(step, self.arbiter.commands()) {
                    break Break(Stop::Asked);
                }
            };
            let mut saved = memo.saved(state).iter().copied();
            self.resume_parts(&mut || saved.next().unwrap_or_default());
            let step = match unknown {
                Continue(step) => step,
                Break(stop) => return Ok(Break(stop)),
            };
            let flow = self.play_chosen(step, chooser, observer)?;
            if flow.is_break() || memo.is_full() {
                return Ok(flow.map_continue(drop));
            }
            let source = std::mem::replace(&mut state, self.number_parts_in(memo));
            if self.arbiter.commands().newly_surprised.is_empty() {
                memo.learn(source, step, state);
            }
        }
    }

    fn number_parts_in(&self, memo: &mut AnswerMemo) -> u32 {
        let mut saved = Vec::new();
        self.save_parts(&mut saved);
        let (enabled, commands) = (self.arbiter.enabled(), self.arbiter.commands());
        memo.number(&saved, [enabled.word(0), commands.disabled.word(0)])
    }

    fn number_in(&self, memo: &mut Memo, natural: &Natural) -> u32 {
        let mut saved = Vec::new();
        self.save(natural, &mut saved);
        memo.number(&saved)
    }
}
