//! The engine in which the arbiter and every part are tokio tasks that trade messages.
//!
//! The arbiter reads answers in the order of the subsystems, each from a channel of its own, and
//! chooses only when it has them all. The order in which tokio polls the tasks decides nothing.

use std::io;

use tickwire_model::automata::EventId;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use super::closed_loop::ClosedLoop;
use crate::arbiter::{Arbiter, Recipients};
use crate::chooser::Chooser;
use crate::error::SimError;
use crate::observer::{Observer, Stop};
use crate::parts::{Answer, PlantPart, SupervisorPart};

/// One end of a two-way connection. Each request is answered before the next, so it never holds more
/// than one message.
struct Port<Out, In> {
    out: UnboundedSender<Out>,
    inbox: UnboundedReceiver<In>,
}

impl<Out, In> Port<Out, In> {
    fn pair() -> (Self, Port<In, Out>) {
        let ((out, their_inbox), (their_out, inbox)) = (unbounded_channel(), unbounded_channel());
        (Self { out, inbox }, Port { out: their_out, inbox: their_inbox })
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

type Reply = Result<Answer, Box<SimError>>;

async fn plant_task(mut plant: PlantPart, mut port: Port<Answer, EventId>) {
    port.send(plant.resume(&mut || 0).clone());
    while let Some(event) = port.inbox.recv().await {
        port.send(plant.take(event).clone());
    }
}

async fn supervisor_task(mut supervisor: SupervisorPart, mut port: Port<Reply, Request>) {
    port.send(supervisor.start().cloned());
    while let Some(request) = port.inbox.recv().await {
        port.send(match request {
            Request::Observe(time, event) => supervisor.observe(time, event).cloned(),
            Request::End => supervisor.end().map(|()| Answer::default()),
        });
    }
}

struct ArbiterTask {
    arbiter: Arbiter,
    plants: Vec<Port<EventId, Answer>>,
    supervisors: Vec<Port<Request, Reply>>,
    /// Those that owe an answer, ascending.
    asked_plants: Vec<usize>,
    asked_supervisors: Vec<usize>,
}

impl ArbiterTask {
    #[inline(always)]
    fn tell(&mut self, recipients: Recipients) {
        let event = match recipients {
            Recipients::OfTick => {
                self.asked_plants.extend(self.arbiter.refusals.needing_tick().iter());
                self.asked_supervisors
                    .extend(self.arbiter.decisions.answers().needing_tick().iter());
                EventId::TICK
            }
            Recipients::Of { event, plant, supervisor } => {
                self.asked_plants.extend(plant.map(usize::from));
                self.asked_supervisors.extend(supervisor.map(usize::from));
                event
            }
        };
        self.asked_plants.iter().for_each(|&index| self.plants[index].send(event));
        for &index in &self.asked_supervisors {
            self.supervisors[index].send(Request::Observe(self.arbiter.now(), event));
        }
    }

    async fn collect(&mut self) -> Result<(), Box<SimError>> {
        for &index in &self.asked_plants {
            let answer = self.plants[index].inbox.recv().await.ok_or_else(task_died)?;
            self.arbiter.refusals.post(index, &answer);
        }
        for &index in &self.asked_supervisors {
            let answer = self.supervisors[index].inbox.recv().await.ok_or_else(task_died)??;
            self.arbiter.decisions.post(index, &answer);
        }
        self.asked_plants.clear();
        self.asked_supervisors.clear();
        self.arbiter.settle();
        Ok(())
    }

    async fn play(
        mut self,
        mut chooser: impl Chooser,
        observer: &mut impl Observer,
        ticks: u64,
    ) -> Result<Stop, Box<SimError>> {
        let everyone = 0..self.plants.len();
        self.arbiter.start();
        self.asked_plants.extend(everyone.clone());
        self.asked_supervisors.extend(everyone.clone());
        self.collect().await?;
        let mut stop = Stop::Asked;
        let mut goes_on = observer.begin(self.arbiter.commands());
        while goes_on && self.arbiter.now() < ticks {
            let Some(step) = chooser.choose(&mut self.arbiter) else {
                stop = Stop::Stuck;
                break;
            };
            let recipients = self.arbiter.carry(step, &mut chooser);
            self.tell(recipients);
            let answered = self.collect().await;
            goes_on = observer.step(step, self.arbiter.commands());
            answered?;
        }
        self.supervisors.iter().for_each(|supervisor| supervisor.send(Request::End));
        self.asked_supervisors.extend(everyone);
        self.collect().await?;
        Ok(stop)
    }
}

fn task_died() -> Box<SimError> {
    Box::new(SimError::Thread(io::Error::other("a task ended before its run")))
}

impl ClosedLoop {
    /// Plays one run of at most `ticks` on a runtime of its own, on this thread.
    pub(crate) fn play_as_tasks(
        self,
        chooser: impl Chooser + Send + 'static,
        mut observer: impl Observer + Send + 'static,
        ticks: u64,
    ) -> Result<Stop, Box<SimError>> {
        // There is no timer or socket to look at between tasks.
        let runtime = tokio::runtime::Builder::new_current_thread().event_interval(1 << 16).build();
        let runtime = runtime.map_err(SimError::Thread)?;
        let mut task = ArbiterTask {
            arbiter: self.arbiter,
            plants: Vec::new(),
            supervisors: Vec::new(),
            asked_plants: Vec::new(),
            asked_supervisors: Vec::new(),
        };
        for (plant, supervisor) in self.plants.into_iter().zip(self.supervisors) {
            let (ours, theirs) = Port::pair();
            task.plants.push(ours);
            runtime.spawn(plant_task(plant, theirs));
            let (ours, theirs) = Port::pair();
            task.supervisors.push(ours);
            runtime.spawn(supervisor_task(supervisor, theirs));
        }
        let arbiter = runtime.spawn(async move { task.play(chooser, &mut observer, ticks).await });
        runtime.block_on(arbiter).map_err(|_| task_died())?
    }
}
