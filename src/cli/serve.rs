//! `paydouble serve`.

use std::path::Path;
use std::process::ExitCode;

use super::args::{DEFAULT_PORT, LogFormat, Serve};
use super::log::{Log, Notices};
use super::signals::Stop;
use super::watch::{Stamps, watch};
use super::{Finished, print, warn};
use crate::contract::Access;
use crate::server::{Options, Server};

pub fn serve(args: Serve) -> Finished {
    let stop = Stop::listen()?;
    let (format, authority) =
        ((!args.quiet).then(|| args.log.unwrap_or(LogFormat::Text)), args.tls_ca_out.clone());
    if args.until_stdin_closes {
        stop.also_when_stdin_closes()?;
    }
    let watches = args.watch;
    let (server, log) = start(args.options(DEFAULT_PORT), format, watches)?;
    print(banner(&server, authority.as_deref()).as_bytes())?;
    stop.wait();
    log.iter().for_each(Log::flush);
    // Freeing a million records one by one would only delay the exit.
    std::mem::forget(server);
    Ok(ExitCode::SUCCESS)
}

pub fn start(
    mut options: Options,
    format: Option<LogFormat>,
    watches: bool,
) -> Result<(Server, Option<Log>), String> {
    if watches && options.sandbox.fixtures.is_empty() {
        return Err("--watch needs --fixtures: there is nothing to watch".to_owned());
    }
    raise_file_limit();
    let log = format.map(Log::start).transpose()?;
    options.sandbox.observers.extend(log.as_ref().map(Log::observer));
    let stamps = watches.then(|| Stamps::of(&options.sandbox.fixtures));
    let server = Server::start(options)?;
    if !server.guard().is_private() && server.guard().token.is_none() {
        let how = if server.guard().loopback_only { "a --public-url" } else { "listening" };
        warn(&format!(
            "warning: {how} beyond loopback without --control-token: anyone who can reach this port can read and reset the sandbox"
        ));
    }
    stamps.map(|stamps| watch(&server, stamps, Notices(log.clone()))).transpose()?;
    Ok((server, log))
}

/// The ready line, the base URLs, and a command that works.
fn banner(server: &Server, authority: Option<&Path>) -> String {
    let (url, providers) = (&server.url, server.engine().providers());
    let mut text = format!("paydouble listening on {url}\n\n");
    for provider in providers.iter() {
        text += &format!("  {:<10} {url}/{}\n", provider.title, provider.name);
    }
    text += &format!("  {:<10} {url}/_sandbox/\n", "Console");
    if let Some(public) = &server.engine().config().public_url {
        text += &format!("  {:<10} {public}\n", "Public URL");
    }

    let accounts = server.engine().accounts();
    let plain = |name: &&str| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
    let account = accounts.iter().map(|account| &*account.name).find(plain).unwrap_or("demo");
    let trust = match authority {
        Some(file) => format!(" --cacert '{}'", file.display().to_string().replace('\'', "'\\''")),
        None if url.starts_with("https") => " --insecure".to_owned(),
        None => String::new(),
    };
    for provider in providers.iter().take(1) {
        let (name, value) = provider.keys.example_header(account, Access::Secret);
        let list = provider.operation("listCustomers").map_or("", |list| &list.path);
        text += &format!("\nTry it:\n  curl{trust} {url}/{}{list} -H '{name}: {value}'\n", provider.name);
    }
    text
}

/// The usual soft limit of 1,024 open files is below our own limit on connections.
fn raise_file_limit() {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, getrlimit, setrlimit};
        let mut limit = getrlimit(Resource::Nofile);
        let wanted = (2 * crate::limits::CONNECTIONS as u64).min(limit.maximum.unwrap_or(u64::MAX));
        limit.current = limit.current.map(|current| current.max(wanted));
        _ = setrlimit(Resource::Nofile, limit);
    }
}
