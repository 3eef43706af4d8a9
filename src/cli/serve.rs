//! `polysense serve`.

use std::net::{Ipv4Addr, SocketAddr};

use clap::value_parser;
use serde_json::json;

use super::stage_args::StageArgs;
use super::{Console, KbArg, Outcome};
use crate::Result;
use crate::resolve::Resolver;
use crate::serve::{Server, Settings};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    kb: KbArg,

    /// Where to listen; port 0 takes any free one
    #[arg(long, value_name = "ADDRESS:PORT", default_value = "127.0.0.1:8080", value_parser = address)]
    listen: SocketAddr,

    /// Also answer requests addressed to this name, such as a proxy's; may be repeated
    #[arg(long, value_name = "NAME")]
    allow_host: Vec<String>,

    /// Refuse longer request bodies, with status 413
    #[arg(long, value_name = "BYTES", default_value_t = 256 * 1024, value_parser = value_parser!(u32).range(1..))]
    max_body: u32,

    /// Refuse a text, with status 503, when this many are waiting for the model
    #[arg(long, value_name = "N", default_value_t = 32, value_parser = value_parser!(u16).range(1..))]
    max_queue: u16,

    #[command(flatten)]
    stages: StageArgs,
}

pub(super) fn run(args: Args, console: &mut Console) -> Result<Outcome> {
    let resolver = Resolver::with_stages(args.kb.open()?, args.stages.options(), &console.progress)?;
    let max_body = args.max_body as usize;
    let max_queue = args.max_queue.into();
    let server =
        Server::bind(resolver, Settings { listen: args.listen, allowed_hosts: args.allow_host, max_body, max_queue })?;
    let url = format!("http://{}", server.address());
    if console.json {
        console.json_line(&json!({"url": url}))?;
    } else {
        console.line(format_args!("Serving {} at {url}", args.kb.kb.display()))?;
    }
    console.flush()?;
    if !args.listen.ip().is_loopback() {
        console.progress.note("there is no password: whoever can reach this address can use the server");
    }
    server.run(&console.progress)?;
    Ok(Outcome::Done)
}

/// A port alone, or after `localhost:`, is on loopback.
fn address(typed: &str) -> Result<SocketAddr, String> {
    let lowered = typed.trim().to_ascii_lowercase();
    let port = lowered.trim_start_matches("localhost").trim_start_matches(':').parse::<u16>();
    let local = |_| port.map(|port| SocketAddr::from((Ipv4Addr::LOCALHOST, port)));
    lowered.parse().or_else(local).map_err(|_| "give an IP address and a port, such as 127.0.0.1:8080".to_owned())
}
