//! TLS to a receiver. It is trusted by the system's roots, or by what `SSL_CERT_FILE` names.

use std::sync::{Arc, LazyLock};

use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;
use tokio_rustls::rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use tokio_rustls::rustls::client::{WebPkiServerVerifier, verify_server_name};
use tokio_rustls::rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use tokio_rustls::rustls::server::ParsedCertificate;
use tokio_rustls::rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme,
};

use crate::kit::sign::tls_provider;

const ADVICE: &str = "name the receiver's certificate, or its authority's, in SSL_CERT_FILE";

static CONNECTOR: LazyLock<Result<TlsConnector, String>> = LazyLock::new(|| {
    let loaded = rustls_native_certs::load_native_certs();
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(loaded.certs.iter().cloned());
    let by_chain =
        WebPkiServerVerifier::builder_with_provider(roots.into(), tls_provider()).build().map_err(|_| {
            let cause = loaded.errors.first().map_or_else(String::new, |error| format!(" ({error})"));
            format!("no certificate is trusted{cause}: {ADVICE}")
        })?;
    let builder = ClientConfig::builder_with_provider(tls_provider()).with_safe_default_protocol_versions();
    let builder = builder.map_err(|error| error.to_string())?.dangerous();
    let verifier = Arc::new(Verifier { by_chain, trusted: loaded.certs });
    Ok(Arc::new(builder.with_custom_certificate_verifier(verifier).with_no_client_auth()).into())
});

pub async fn connect(host: &str, stream: TcpStream) -> Result<TlsStream<TcpStream>, String> {
    let name = ServerName::try_from(host.to_owned()).map_err(|error| error.to_string())?;
    CONNECTOR.clone()?.connect(name, stream).await.map_err(|error| {
        match error.get_ref().and_then(|cause| cause.downcast_ref()) {
            Some(Error::InvalidCertificate(CertificateError::UnknownIssuer | CertificateError::Other(_))) => {
                format!("the receiver's certificate is not trusted: {ADVICE}")
            }
            _ => format!("TLS failed: {error}"),
        }
    })
}

/// Also accepts a receiver whose very certificate is trusted, as OpenSSL does. The one that
/// `openssl req -x509` makes calls itself an authority, which a chain's first may not.
#[derive(Debug)]
struct Verifier {
    by_chain: Arc<WebPkiServerVerifier>,
    trusted: Vec<CertificateDer<'static>>,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        use CertificateError::{NotValidForNameContext, Other, UnknownIssuer};
        // A certificate's dates are checked first, so with these errors it is within them.
        match self.by_chain.verify_server_cert(certificate, intermediates, name, ocsp, now) {
            Err(Error::InvalidCertificate(UnknownIssuer | Other(_) | NotValidForNameContext { .. }))
                if self.trusted.contains(certificate) => {}
            verdict => return verdict,
        }
        match verify_server_name(&ParsedCertificate::try_from(certificate)?, name) {
            Err(Error::InvalidCertificate(NotValidForNameContext { presented, .. }))
                if presented.is_empty() && has_common_name(certificate, &name.to_str()) => {}
            verdict => verdict?,
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.by_chain.verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.by_chain.verify_tls13_signature(message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.by_chain.supported_verify_schemes()
    }
}

/// For a certificate that lists no names. In DER, the attribute is its identifier, the kind of its
/// string, a length and the text.
fn has_common_name(certificate: &[u8], host: &str) -> bool {
    const COMMON_NAME: [u8; 5] = [0x06, 0x03, 0x55, 0x04, 0x03];
    memchr::memmem::find_iter(certificate, &COMMON_NAME).any(|at| {
        match &certificate[at + COMMON_NAME.len()..] {
            [_, length, text @ ..] => text
                .get(..usize::from(*length))
                .is_some_and(|text| text.eq_ignore_ascii_case(host.as_bytes())),
            _ => false,
        }
    })
}
