//! Where an agent is, as people write it.

use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::str::FromStr;
use std::{fmt, io, vec};

/// An outside supervisor.
///
/// It parses from `tcp:PORT`, `tcp:HOST:PORT` or a command. A command is split into words as a
/// shell would split it, but no shell runs it and nothing in it is expanded.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Agent {
    /// A child process, which talks on its standard input and output.
    Command {
        /// A path, or a name to look for on `PATH`.
        program: String,
        /// What follows it.
        arguments: Vec<String>,
    },
    /// A server that is already listening.
    Tcp(Endpoint),
}

/// A TCP address. It parses from `HOST:PORT`, `[IPV6]:PORT`, or `PORT` for 127.0.0.1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Endpoint {
    host: String,
    port: u16,
}

/// Why a text is no [`Agent`] or [`Endpoint`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidAgent(&'static str);

impl FromStr for Agent {
    type Err = InvalidAgent;

    fn from_str(text: &str) -> Result<Self, InvalidAgent> {
        if let Some(address) = text.strip_prefix("tcp:") {
            return match address.parse()? {
                Endpoint { port: 0, .. } => Err(InvalidAgent("nothing can listen on port 0")),
                endpoint => Ok(Self::Tcp(endpoint)),
            };
        }
        let words = shell_words::split(text);
        let mut words = words.map_err(|_| InvalidAgent("a quote is not closed"))?.into_iter();
        let program = words.next().ok_or(InvalidAgent("the command is empty"))?;
        Ok(Self::Command { program, arguments: words.collect() })
    }
}

impl fmt::Display for Agent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Command { program, arguments } => {
                f.write_str(&shell_words::join([program].into_iter().chain(arguments)))
            }
            Self::Tcp(endpoint) => write!(f, "tcp:{endpoint}"),
        }
    }
}

impl FromStr for Endpoint {
    type Err = InvalidAgent;

    fn from_str(text: &str) -> Result<Self, InvalidAgent> {
        let loopback = Ipv4Addr::LOCALHOST.to_string();
        let (host, port) = text.rsplit_once(':').unwrap_or((&loopback, text));
        let bracketed = host.strip_prefix('[').and_then(|host| host.strip_suffix(']'));
        let is_host = !bracketed.unwrap_or(host).is_empty()
            && !host.contains('/')
            && (bracketed.is_some() || !host.contains(':'));
        match port.parse() {
            Ok(port) if is_host => Ok(Self { host: bracketed.unwrap_or(host).to_owned(), port }),
            _ => Err(InvalidAgent(
                "the address must be PORT, HOST:PORT or [IPV6]:PORT, with a port up to 65535",
            )),
        }
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { host, port } = self;
        if host.contains(':') { write!(f, "[{host}]:{port}") } else { write!(f, "{host}:{port}") }
    }
}

impl ToSocketAddrs for Endpoint {
    type Iter = vec::IntoIter<SocketAddr>;

    fn to_socket_addrs(&self) -> io::Result<Self::Iter> {
        (self.host.as_str(), self.port).to_socket_addrs()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_is_loopback_unless_it_names_a_host() {
        let shown = |text: &str| text.parse::<Agent>().map(|agent| agent.to_string());
        assert_eq!(shown("tcp:7001").unwrap(), "tcp:127.0.0.1:7001");
        assert_eq!(shown("tcp:plc.example:7001").unwrap(), "tcp:plc.example:7001");
        assert_eq!(shown("tcp:[::1]:7001").unwrap(), "tcp:[::1]:7001");
        for address in ["", "0", ":7001", "[]:7001", "::1", "plc", "65536", "//plc:7001"] {
            assert!(shown(&format!("tcp:{address}")).is_err(), "{address}");
        }
    }

    #[test]
    fn a_command_is_split_and_not_expanded() {
        let arguments = ["a b", "$HOME", "*", "c d", ";", ""].map(String::from).to_vec();
        let agent = Agent::Command { program: "./my agent".into(), arguments };
        assert_eq!(r#"'./my agent' "a b" $HOME * c\ d ; ''"#.parse(), Ok(agent.clone()));
        assert_eq!(agent.to_string().parse(), Ok(agent));
        assert!("  ".parse::<Agent>().is_err() && "a 'b".parse::<Agent>().is_err());
    }
}
