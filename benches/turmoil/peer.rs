//! Two hosts trade datagrams with 0 to 1 tick of latency. Prints the steps taken, a step being a
//! send, a delivery or a tick.
//!
//! Usage: turmoil-peer TICKS eager|paced

use std::cell::Cell;
use std::net::Ipv4Addr;
use std::rc::Rc;
use std::time::Duration;

use turmoil::net::UdpSocket;

const TICK: Duration = Duration::from_millis(1);
const PORT: u16 = 9000;

/// Sends a datagram and waits for one, over and over. An eager host gets through about two rounds
/// a tick, and a paced one through one at most.
async fn trade(peer: &str, is_paced: bool, steps: Rc<Cell<u64>>) -> turmoil::Result {
    let socket = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, PORT)).await?;
    // The peer must be listening before the first datagram arrives.
    tokio::time::sleep(TICK).await;
    let peer = (turmoil::lookup(peer), PORT);
    let mut clock = tokio::time::interval(TICK);
    loop {
        if is_paced {
            clock.tick().await;
        }
        socket.send_to(&[0], peer).await?;
        steps.set(steps.get() + 1);
        socket.recv_from(&mut [0]).await?;
        steps.set(steps.get() + 1);
    }
}

fn main() -> turmoil::Result {
    let ticks: u64 = std::env::args().nth(1).ok_or("give the number of ticks")?.parse()?;
    let is_paced = std::env::args().nth(2).is_some_and(|manner| manner == "paced");
    let mut sim = turmoil::Builder::new()
        .tick_duration(TICK)
        .min_message_latency(Duration::ZERO)
        .max_message_latency(TICK)
        .simulation_duration(Duration::MAX)
        .rng_seed(1)
        .build();
    let steps = Rc::new(Cell::new(0));
    for (name, peer) in [("first", "second"), ("second", "first")] {
        let steps = steps.clone();
        sim.host(name, move || trade(peer, is_paced, steps.clone()));
    }
    for _ in 0..ticks {
        sim.step()?;
    }
    println!("{}", steps.get() + ticks);
    Ok(())
}
