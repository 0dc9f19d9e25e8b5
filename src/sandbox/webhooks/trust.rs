//! TLS to a receiver. It is trusted by the system's roots, or by what `SSL_CERT_FILE` names.

use std::sync::{Arc, LazyLock};

use rustls_native_certs::CertificateResult;
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;
use tokio_rustls::rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use tokio_rustls::rustls::client::{WebPkiServerVerifier, verify_server_name};
use tokio_rustls::rustls::crypto::{CryptoProvider, ring, verify_tls13_signature_with_raw_key};
use tokio_rustls::rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use tokio_rustls::rustls::server::ParsedCertificate;
use tokio_rustls::rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme,
};

use super::certificate::Certificate;
use crate::values::time::Time;

static TRUSTED: LazyLock<CertificateResult> = LazyLock::new(rustls_native_certs::load_native_certs);

static CONNECTOR: LazyLock<Result<TlsConnector, String>> = LazyLock::new(|| {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(TRUSTED.certs.iter().cloned());
    let by_chain = WebPkiServerVerifier::builder_with_provider(roots.into(), tls_provider())
        .build()
        .map_err(|_| not_trusted())?;
    let builder = ClientConfig::builder_with_provider(tls_provider()).with_safe_default_protocol_versions();
    let builder = builder.map_err(|error| error.to_string())?.dangerous();
    Ok(Arc::new(
        builder.with_custom_certificate_verifier(Arc::new(Verifier { by_chain })).with_no_client_auth(),
    )
    .into())
});

/// rustls marks this as deprecated for lacking post-quantum key exchange. Local test traffic does
/// not need that, and ring builds in seconds where the alternative takes minutes.
#[allow(deprecated)]
pub fn tls_provider() -> Arc<CryptoProvider> {
    Arc::new(ring::default_provider())
}

fn not_trusted() -> String {
    let unread = TRUSTED.errors.first().map_or_else(String::new, |error| format!(" ({error})"));
    format!(
        "the receiver's certificate is not trusted: name it in SSL_CERT_FILE, or name its authority there \
         and give it a subjectAltName{unread}"
    )
}

pub async fn connect(host: &str, stream: TcpStream) -> Result<TlsStream<TcpStream>, String> {
    let name = ServerName::try_from(host.to_owned()).map_err(|error| error.to_string())?;
    CONNECTOR.clone()?.connect(name, stream).await.map_err(|error| {
        match error.get_ref().and_then(|cause| cause.downcast_ref()) {
            Some(Error::InvalidCertificate(CertificateError::UnknownIssuer | CertificateError::Other(_))) => {
                not_trusted()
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
        if let Some(old) = trusted_version_1(certificate) {
            return match (old.is_in_date(Time::now()), old.has_common_name(&name.to_str())) {
                (true, true) => Ok(ServerCertVerified::assertion()),
                (false, _) => Err(CertificateError::Expired.into()),
                (_, false) => Err(CertificateError::NotValidForName.into()),
            };
        }
        // A certificate's dates are checked first, so with these errors it is within them.
        match self.by_chain.verify_server_cert(certificate, intermediates, name, ocsp, now) {
            Err(Error::InvalidCertificate(UnknownIssuer | Other(_) | NotValidForNameContext { .. }))
                if TRUSTED.certs.contains(certificate) => {}
            verdict => return verdict,
        }
        match verify_server_name(&ParsedCertificate::try_from(certificate)?, name) {
            Err(Error::InvalidCertificate(NotValidForNameContext { presented, .. }))
                if presented.is_empty()
                    && Certificate::read(certificate)
                        .is_some_and(|read| read.has_common_name(&name.to_str())) => {}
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
        if trusted_version_1(certificate).is_some() {
            return Err(Error::General(
                "a certificate of version 1 needs TLS 1.3: make one with openssl req -x509".into(),
            ));
        }
        self.by_chain.verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let Some(old) = trusted_version_1(certificate) else {
            return self.by_chain.verify_tls13_signature(message, certificate, signature);
        };
        let algorithms = tls_provider().signature_verification_algorithms;
        verify_tls13_signature_with_raw_key(message, &old.public_key.into(), signature, &algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.by_chain.supported_verify_schemes()
    }
}

fn trusted_version_1<'a>(certificate: &'a CertificateDer<'_>) -> Option<Certificate<'a>> {
    TRUSTED
        .certs
        .contains(certificate)
        .then(|| Certificate::read(certificate))?
        .filter(|read| read.is_version_1)
}
