//! `tickwire agent`

use std::io::{self, BufReader};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread;
use std::time::Duration;

use serde_json::json;
use tickwire_sim::{AgentServer, Endpoint, ServeError};

use crate::context::Context;
use crate::failure::{Failure, FailureKind, Outcome};
use crate::flags::{ScenarioFlags, SupervisorFlags};
use crate::supervision;

/// As many as a campaign can have threads.
const MAX_CONNECTIONS: usize = 1024;
const POLL: Duration = Duration::from_millis(50);

/// Serve one subsystem's supervisor as an outside agent, on standard input and output or over TCP
#[derive(clap::Args)]
#[command(mut_arg("strict", |flag| flag.hide(true)))]
#[command(after_help = "\
Examples:
  tickwire run line.toml --agent 'robot1=tickwire agent line.toml robot1'
  tickwire agent line.toml robot1 --listen 7001 &
  tickwire stress line.toml --agent robot1=tcp:7001")]
pub struct Args {
    #[command(flatten)]
    scenario: ScenarioFlags,

    /// The subsystem whose supervisor to serve
    #[arg(help_heading = None)]
    subsystem: String,

    /// Take connections here until Ctrl-C. The host is 127.0.0.1 unless you name one; port 0 picks
    /// a free port
    #[arg(long, value_name = "[HOST:]PORT")]
    listen: Option<Endpoint>,

    #[command(flatten)]
    supervisors: SupervisorFlags,
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome, Failure> {
    if args.supervisors.strict {
        return Err(Failure::bad_input("an agent judges nothing, so it takes no --strict")
            .with_help("give --strict to `run`, `stress` or `replay`"));
    }
    if args.listen.is_none() && context.output.is_json() {
        return Err(Failure::bad_input(
            "--json needs --listen: the protocol takes standard output",
        ));
    }
    let loaded = context.load(&args.scenario)?;
    // Bound first, so that a taken port fails at once and early clients wait out the synthesis.
    let listener = args.listen.as_ref().map(bind).transpose()?;
    let chosen = supervision::choose(context, &loaded, &args.supervisors)?;
    let server = AgentServer::new(&chosen.supervisors, &args.subsystem, chosen.on_surprise)?;
    context.output.progress.clear();
    match listener {
        Some(listener) => listen(context, listener, server)?,
        None => {
            let input = BufReader::new(context.until_stopped(io::stdin())?);
            let served = server.serve(input, io::stdout().lock());
            served.map_err(|error| Failure::bad_input(error.to_string()))?;
        }
    }
    Ok(Outcome::Fine)
}

fn bind(endpoint: &Endpoint) -> Result<TcpListener, Failure> {
    TcpListener::bind(endpoint)
        .map_err(|cause| Failure::bad_input(format!("cannot listen on {endpoint}: {cause}")))
}

/// Serves until work is asked to stop. One client's fault is a warning, and harms no other.
fn listen(context: &Context, listener: TcpListener, server: AgentServer) -> Result<(), Failure> {
    let cannot = |cause| Failure::limit(format!("cannot take connections: {cause}"));
    let address = listener.local_addr().map_err(cannot)?;
    if !address.ip().is_loopback() {
        context.output.warn("the protocol has no password or encryption: other hosts can connect");
    }
    let (complain, complaints) = sync_channel(MAX_CONNECTIONS);
    let accept = move || accept_all(&listener, &Arc::new(server), &complain);
    thread::Builder::new().spawn(accept).map_err(cannot)?;
    let place = json!({ "host": address.ip(), "port": address.port() });
    context.output.result(&place, |text| text.line(format!("listening on {address}")))?;
    while context.stopped().is_none() {
        if let Ok(complaint) = complaints.recv_timeout(POLL) {
            context.output.warn(&complaint);
        }
    }
    context.stopped().filter(|why| why.kind != FailureKind::Interrupted).map_or(Ok(()), Err)
}

fn accept_all(listener: &TcpListener, server: &Arc<AgentServer>, complain: &SyncSender<String>) {
    loop {
        let accepted = listener.accept().and_then(|(stream, peer)| {
            // Each session holds one count.
            if Arc::strong_count(server) > MAX_CONNECTIONS {
                return Err(io::Error::other(format!("{MAX_CONNECTIONS} are open already")));
            }
            let (server, complain) = (server.clone(), complain.clone());
            thread::Builder::new().spawn(move || {
                if let Err(error) = session(&server, &stream) {
                    let _ = complain.try_send(format!("the connection from {peer}: {error}"));
                }
            })
        });
        if let Err(cause) = accepted {
            // Complaints are dropped while nobody reads them.
            let _ = complain.try_send(format!("cannot take a connection: {cause}"));
            thread::sleep(POLL);
        }
    }
}

fn session(server: &AgentServer, stream: &TcpStream) -> Result<(), ServeError> {
    stream.set_nodelay(true)?;
    server.serve(BufReader::new(stream), stream)
}
