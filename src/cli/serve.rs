//! `paydouble serve`.

use std::path::Path;
use std::process::ExitCode;

use super::args::{DEFAULT_PORT, LogFormat, Serve};
use super::log::{Log, Notices};
use super::signals::Stop;
use super::watch::{Stamps, watch, watched};
use super::{Finished, check, print, warn};
use crate::contract::Access;
use crate::providers::openapi::Served;
use crate::server::{Options, Server};

/// How many of a document's warnings are printed at start-up.
const WARNINGS_SHOWN: usize = 10;

pub fn serve(args: Serve) -> Finished {
    let stop = Stop::listen()?;
    let (format, authority) =
        ((!args.quiet).then(|| args.log.unwrap_or(LogFormat::Text)), args.tls_ca_out.clone());
    if args.until_stdin_closes {
        stop.also_when_stdin_closes()?;
    }
    let watches = args.watch;
    let (options, documents) = args.options(DEFAULT_PORT)?;
    let (server, log) = start(options, &documents, format, watches)?;
    print(banner(&server, authority.as_deref()).as_bytes())?;
    stop.wait();
    log.iter().for_each(Log::flush);
    // Freeing a million records one by one would only delay the exit.
    std::mem::forget(server);
    Ok(ExitCode::SUCCESS)
}

pub fn start(
    mut options: Options,
    documents: &[Served],
    format: Option<LogFormat>,
    watches: bool,
) -> Result<(Server, Option<Log>), String> {
    if watches && options.sandbox.fixtures.is_empty() && documents.is_empty() {
        return Err("--watch needs --fixtures or --spec: there is nothing to watch".to_owned());
    }
    prepare(documents);
    let log = format.map(Log::start).transpose()?;
    options.sandbox.observers.extend(log.as_ref().map(Log::observer));
    let stamps = watches.then(|| Stamps::of(&watched(&options.sandbox.fixtures, documents)));
    let server = Server::start(options)?;
    if !server.guard().is_private() && server.guard().token.is_none() {
        let how = if server.guard().loopback_only { "a --public-url" } else { "listening" };
        warn(&format!(
            "warning: {how} beyond loopback without --control-token: anyone who can reach this port can read and reset the sandbox"
        ));
    }
    stamps.map(|stamps| watch(&server, documents, stamps, Notices(log.clone()))).transpose()?;
    Ok((server, log))
}

/// What is done once, before any sandbox starts.
pub fn prepare(documents: &[Served]) {
    for document in documents {
        check::warnings(document).take(WARNINGS_SHOWN).for_each(|line| warn(&line));
        if let Some(more @ 1..) = document.warnings.len().checked_sub(WARNINGS_SHOWN) {
            warn(&format!(
                "warning: {}: and {more} more, which `paydouble check --spec` lists",
                document.name()
            ));
        }
    }
    raise_file_limit();
}

/// The ready line, the base URLs, and a command that works.
fn banner(server: &Server, authority: Option<&Path>) -> String {
    let (url, site) = (&server.url, server.site());
    let (engine, providers) = (site.engine(), site.engine().providers());
    let mut text = format!("paydouble listening on {url}\n\n");
    let width = providers.iter().map(|provider| provider.title.len()).fold(10, usize::max);
    for provider in providers.iter() {
        text += &format!("  {:<width$} {url}/{}\n", provider.title, provider.name);
    }
    text += &format!("  {:<width$} {url}/_sandbox/\n", "Console");
    if let Some(public) = &engine.config().public_url {
        text += &format!("  {:<width$} {public}\n", "Public URL");
    }

    let accounts = engine.accounts();
    let plain = |name: &&str| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
    let account = accounts.iter().map(|account| &*account.name).find(plain).unwrap_or("demo");
    let trust = match authority {
        Some(file) => format!(" --cacert '{}'", file.display().to_string().replace('\'', "'\\''")),
        None if url.starts_with("https") => " --insecure".to_owned(),
        None => String::new(),
    };
    let of_a_document =
        providers.iter().find_map(|one| Some((one, one.document.as_ref()?.sample_path.as_deref()?)));
    let built_in = providers.iter().find_map(|one| Some((one, &*one.operation("listCustomers")?.path)));
    if let Some((provider, path)) = of_a_document.or(built_in) {
        let (name, value) = provider.keys.example_header(account, Access::Secret);
        text += &format!("\nTry it:\n  curl{trust} {url}/{}{path} -H '{name}: {value}'\n", provider.name);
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
