//! HTTPS, from the user's certificate or from one that is made at start-up.

use std::path::PathBuf;
use std::sync::Arc;

use rcgen::{
    BasicConstraints, CertificateParams, CertifiedIssuer, DnType, ExtendedKeyUsagePurpose, IsCa, KeyPair,
    KeyUsagePurpose,
};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};

use crate::sandbox::webhooks::tls_provider;
use crate::values::time::{DAY, Time};

/// A generated certificate always has these names. The last is the usual name of a CI service.
const NAMES: [&str; 4] = ["localhost", "127.0.0.1", "::1", "paydouble"];

/// Where the server's certificate comes from.
pub enum Tls {
    Supplied { certificate: PathBuf, key: PathBuf },
    Generated { names: Vec<String>, save_authority: Option<PathBuf> },
}

type ChainAndKey = (Vec<CertificateDer<'static>>, PrivateKeyDer<'static>);

impl Tls {
    /// The acceptor, and the PEM of the authority if one was generated.
    pub fn acceptor(self) -> Result<(TlsAcceptor, Option<String>), String> {
        let ((chain, key), authority) = match self {
            Tls::Supplied { certificate, key } => {
                let chain = CertificateDer::pem_file_iter(&certificate).and_then(Iterator::collect);
                let chain = chain
                    .map_err(|error| format!("cannot read --tls-cert {}: {error}", certificate.display()))?;
                let read = PrivateKeyDer::from_pem_file(&key);
                (
                    (
                        chain,
                        read.map_err(|error| format!("cannot read --tls-key {}: {error}", key.display()))?,
                    ),
                    None,
                )
            }
            Tls::Generated { names, save_authority } => {
                let (identity, authority) =
                    generate(names).map_err(|error| format!("cannot make a certificate: {error}"))?;
                if let Some(path) = save_authority {
                    std::fs::write(&path, &authority)
                        .map_err(|error| format!("cannot write --tls-ca-out {}: {error}", path.display()))?;
                }
                (identity, Some(authority))
            }
        };
        let config =
            ServerConfig::builder_with_provider(tls_provider()).with_safe_default_protocol_versions();
        let config = config.and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key));
        let mut config =
            config.map_err(|error| format!("cannot use the TLS certificate and key: {error}"))?;
        config.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec()];
        Ok((Arc::new(config).into(), authority))
    }
}

/// The authority signs this one certificate and its key is then dropped, so trusting it exposes
/// no other name.
fn generate(extra_names: Vec<String>) -> Result<(ChainAndKey, String), rcgen::Error> {
    let params = |common_name: &str, names: Vec<String>| {
        let day = |offset: i64| {
            let date = Time::now().plus(offset * DAY).date();
            rcgen::date_time_ymd(date.year().into(), date.month().unsigned_abs(), date.day().unsigned_abs())
        };
        let mut params = CertificateParams::new(names)?;
        params.distinguished_name.push(DnType::CommonName, common_name);
        (params.not_before, params.not_after) = (day(-1), day(365));
        // Strict verifiers, such as Python's from 3.13, insist on this.
        params.use_authority_key_identifier_extension = true;
        Ok::<_, rcgen::Error>(params)
    };
    let mut root = params("paydouble local CA", Vec::new())?;
    root.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    root.key_usages = vec![KeyUsagePurpose::KeyCertSign, KeyUsagePurpose::CrlSign];
    let authority = CertifiedIssuer::self_signed(root, KeyPair::generate()?)?;

    let mut leaf = params("paydouble", NAMES.map(str::to_owned).into_iter().chain(extra_names).collect())?;
    leaf.key_usages = vec![KeyUsagePurpose::DigitalSignature];
    leaf.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
    let key = KeyPair::generate()?;
    let certificate = leaf.signed_by(&key, &authority)?;
    Ok(((vec![certificate.der().clone()], PrivateKeyDer::Pkcs8(key.serialize_der().into())), authority.pem()))
}
