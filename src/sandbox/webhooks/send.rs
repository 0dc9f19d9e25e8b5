//! One attempt at one delivery: a single POST on a connection of its own. No redirect is followed.

use std::error::Error;
use std::net::SocketAddr;
use std::sync::{Arc, LazyLock};

use bytes::Bytes;
use http_body_util::Full;
use hyper::Request;
use hyper::header::{CONNECTION, CONTENT_TYPE, HOST, USER_AGENT};
use hyper_util::rt::TokioIo;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::pki_types::ServerName;
use tokio_rustls::rustls::{self, ClientConfig, RootCertStore};

use super::target::Target;
use crate::kit::sign::tls_provider;

type Failure = Box<dyn Error + Send + Sync>;

/// Trusts the system's roots, or those in `SSL_CERT_FILE`.
static TLS: LazyLock<Result<TlsConnector, rustls::Error>> = LazyLock::new(|| {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    let builder = ClientConfig::builder_with_provider(tls_provider());
    let config =
        builder.with_safe_default_protocol_versions()?.with_root_certificates(roots).with_no_client_auth();
    Ok(Arc::new(config).into())
});

/// Returns the receiver's status. Its body is not read.
pub async fn post(target: &Target, headers: Vec<(&'static str, String)>, body: &str) -> Result<u16, Failure> {
    let mut request = Request::post(target.uri.path_and_query().map_or("/", |path| path.as_str()))
        .header(HOST, target.uri.authority().map_or("", |authority| authority.as_str()))
        .header(USER_AGENT, concat!("paydouble/", env!("CARGO_PKG_VERSION")))
        .header(CONNECTION, "close")
        .header(CONTENT_TYPE, "application/json");
    for (name, value) in headers {
        request = request.header(name, value);
    }
    let request = request.body(Full::new(Bytes::copy_from_slice(body.as_bytes())))?;

    let local: Vec<SocketAddr> =
        target.loopback.iter().map(|address| (*address, target.port).into()).collect();
    let stream = match local.as_slice() {
        [] => TcpStream::connect((target.host.as_str(), target.port)).await?,
        addresses => TcpStream::connect(addresses).await?,
    };
    if target.secure {
        exchange(TLS.clone()?.connect(ServerName::try_from(target.host.clone())?, stream).await?, request)
            .await
    } else {
        exchange(stream, request).await
    }
}

async fn exchange(
    stream: impl AsyncRead + AsyncWrite + Unpin,
    request: Request<Full<Bytes>>,
) -> Result<u16, Failure> {
    let mut client = hyper::client::conn::http1::Builder::new();
    let (mut sender, connection) = client.title_case_headers(true).handshake(TokioIo::new(stream)).await?;
    let mut response = std::pin::pin!(sender.send_request(request));
    let response = tokio::select! {
        response = &mut response => response?,
        // The connection may end in the same poll that delivers the response.
        _ = connection => response.await?,
    };
    Ok(response.status().as_u16())
}
