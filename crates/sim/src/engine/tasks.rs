//! The engine in which the arbiter and every part are tokio tasks that trade messages.
//!
//! The arbiter reads answers in the order of the subsystems, each from a channel of its own, and
//! chooses only when it has them all. The order in which tokio polls the tasks decides nothing.

use std::io;
use std::ops::Range;

use tickwire_model::automata::{EventId, EventSet};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use super::{Rig, Stop, Watcher};
use crate::SimError;
use crate::arbiter::Arbiter;
use crate::chooser::Chooser;
use crate::parts::{Decision, PlantPart, SupervisorPart};

/// One end of a two-way link. Each request is answered before the next, so it never holds more
/// than one message.
struct Link<Out, In> {
    out: UnboundedSender<Out>,
    inbox: UnboundedReceiver<In>,
}

impl<Out, In> Link<Out, In> {
    fn pair() -> (Self, Link<In, Out>) {
        let ((out, their_inbox), (their_out, inbox)) = (unbounded_channel(), unbounded_channel());
        (Self { out, inbox }, Link { out: their_out, inbox: their_inbox })
    }

    fn send(&self, message: Out) {
        // If the other end is gone, the next receive says so.
        let _ = self.out.send(message);
    }
}

enum Request {
    Observe(u64, EventId),
    End,
}

/// What a supervisor disables, and whether it is surprised.
type Answer = Result<(EventSet, bool), Box<SimError>>;

async fn plant_task(mut plant: PlantPart, mut link: Link<EventSet, EventId>) {
    link.send(plant.resume(0).clone());
    while let Some(event) = link.inbox.recv().await {
        link.send(plant.take(event).clone());
    }
}

async fn supervisor_task(mut supervisor: SupervisorPart, mut link: Link<Answer, Request>) {
    let owned = |decision: Decision<'_>| (decision.disabled.clone(), decision.surprised);
    link.send(supervisor.start().map(owned));
    while let Some(request) = link.inbox.recv().await {
        link.send(match request {
            Request::Observe(time, event) => supervisor.observe(time, event).map(owned),
            Request::End => supervisor.end().map(|()| Default::default()),
        });
    }
}

struct Hub {
    arbiter: Arbiter,
    plants: Vec<Link<EventId, EventSet>>,
    supervisors: Vec<Link<Request, Answer>>,
}

impl Hub {
    async fn collect(
        &mut self,
        plants: Range<usize>,
        supervisors: Range<usize>,
    ) -> Result<(), Box<SimError>> {
        for index in plants {
            let allowed = self.plants[index].inbox.recv().await.ok_or_else(task_died)?;
            self.arbiter.offer(index, &allowed);
        }
        for index in supervisors {
            let answer = self.supervisors[index].inbox.recv().await.ok_or_else(task_died)?;
            let (disabled, surprised) = answer?;
            self.arbiter.board.post(index, Decision { disabled: &disabled, surprised });
        }
        self.arbiter.settle();
        Ok(())
    }

    async fn play(
        mut self,
        mut chooser: impl Chooser,
        watcher: &mut impl Watcher,
        ticks: u64,
    ) -> Result<Stop, Box<SimError>> {
        let everyone = 0..self.plants.len();
        self.arbiter.start();
        self.collect(everyone.clone(), everyone.clone()).await?;
        let mut stop = Stop::Asked;
        let mut goes_on = watcher.begin(self.arbiter.board.commands());
        while goes_on && self.arbiter.now() < ticks {
            let Some(step) = chooser.choose(&mut self.arbiter) else {
                stop = Stop::Stuck;
                break;
            };
            let audience = self.arbiter.carry(step, &mut chooser);
            for plant in &self.plants[audience.plants.clone()] {
                plant.send(audience.event);
            }
            for supervisor in &self.supervisors[audience.supervisors.clone()] {
                supervisor.send(Request::Observe(self.arbiter.now(), audience.event));
            }
            let answered = self.collect(audience.plants, audience.supervisors).await;
            goes_on = watcher.step(step, self.arbiter.board.commands());
            answered?;
        }
        self.supervisors.iter().for_each(|supervisor| supervisor.send(Request::End));
        self.collect(0..0, everyone).await?;
        Ok(stop)
    }
}

fn task_died() -> Box<SimError> {
    Box::new(SimError::Thread(io::Error::other("a task ended before its run")))
}

impl Rig {
    /// Plays one run of at most `ticks` on a runtime of its own, on this thread.
    pub(crate) fn play_as_tasks(
        self,
        chooser: impl Chooser + Send + 'static,
        mut watcher: impl Watcher + Send + 'static,
        ticks: u64,
    ) -> Result<Stop, Box<SimError>> {
        // There is no timer or socket to look at between tasks.
        let runtime = tokio::runtime::Builder::new_current_thread().event_interval(1 << 16).build();
        let runtime = runtime.map_err(SimError::Thread)?;
        let mut hub = Hub { arbiter: self.arbiter, plants: Vec::new(), supervisors: Vec::new() };
        for (plant, supervisor) in self.plants.into_iter().zip(self.supervisors) {
            let (ours, theirs) = Link::pair();
            hub.plants.push(ours);
            runtime.spawn(plant_task(plant, theirs));
            let (ours, theirs) = Link::pair();
            hub.supervisors.push(ours);
            runtime.spawn(supervisor_task(supervisor, theirs));
        }
        let arbiter = runtime.spawn(async move { hub.play(chooser, &mut watcher, ticks).await });
        runtime.block_on(arbiter).map_err(|_| task_died())?
    }
}
