//! HTTPS: for the sandbox's own address when `--tls` asks for it, and for the providers' hosts always.

use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rcgen::{
    BasicConstraints, CertificateParams, CertifiedIssuer, CidrSubnet, DnType, ExtendedKeyUsagePurpose,
    GeneralSubtree, IsCa, KeyPair, KeyUsagePurpose, NameConstraints,
};
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};

use crate::contract::Providers;
use crate::sandbox::webhooks::tls_provider;
use crate::values::time::{DAY, Time};

/// With `--tls`, a generated certificate also has these names. The last is the usual name of a CI service.
const OWN_NAMES: [&str; 4] = ["localhost", "127.0.0.1", "::1", "paydouble"];

/// Where the certificate for the sandbox's own address comes from.
#[derive(Clone)]
pub enum Tls {
    Supplied { certificate: PathBuf, key: PathBuf },
    Generated { names: Vec<String>, save_authority: Option<PathBuf> },
}

/// The certificates of one server.
pub struct Certificates {
    /// Whether the sandbox's own address is HTTPS.
    pub is_required: bool,
    supplied: Option<Arc<ServerConfig>>,
    names: Vec<String>,
    /// Made when it is first needed, which keeps start-up short.
    generated: OnceLock<Result<Generated, String>>,
}

struct Generated {
    config: Arc<ServerConfig>,
    /// In PEM.
    authority: String,
}

impl Certificates {
    pub fn new(tls: Option<Tls>, providers: &Providers) -> Result<Certificates, String> {
        let mut certificates = Certificates {
            is_required: tls.is_some(),
            supplied: None,
            names: providers.hosts().map(str::to_owned).collect(),
            generated: OnceLock::new(),
        };
        match tls {
            None => {}
            Some(Tls::Supplied { certificate, key }) => {
                certificates.supplied = Some(read(&certificate, &key)?)
            }
            Some(Tls::Generated { names, save_authority }) => {
                certificates.names.extend(OWN_NAMES.map(str::to_owned).into_iter().chain(names));
                let authority = certificates.authority()?;
                if let Some(path) = save_authority {
                    std::fs::write(&path, authority)
                        .map_err(|error| format!("cannot write --tls-ca-out {}: {error}", path.display()))?;
                }
            }
        }
        Ok(certificates)
    }

    /// The generated authority, in PEM.
    pub fn authority(&self) -> Result<&str, String> {
        Ok(&self.generated()?.authority)
    }

    /// The user's own certificate is for any name but a provider's.
    pub fn config(&self, is_for_a_provider: bool) -> Result<Arc<ServerConfig>, String> {
        match &self.supplied {
            Some(supplied) if !is_for_a_provider => Ok(supplied.clone()),
            _ => Ok(self.generated()?.config.clone()),
        }
    }

    fn generated(&self) -> Result<&Generated, String> {
        let make = || {
            let (chain, key, authority) =
                generate(&self.names).map_err(|error| format!("cannot make a certificate: {error}"))?;
            Ok(Generated { config: server_config(chain, key)?, authority })
        };
        self.generated.get_or_init(make).as_ref().map_err(String::clone)
    }
}

type Chain = Vec<CertificateDer<'static>>;

fn read(certificate: &Path, key: &Path) -> Result<Arc<ServerConfig>, String> {
    let chain = CertificateDer::pem_file_iter(certificate).and_then(Iterator::collect);
    server_config(
        chain.map_err(|error| format!("cannot read --tls-cert {}: {error}", certificate.display()))?,
        PrivateKeyDer::from_pem_file(key)
            .map_err(|error| format!("cannot read --tls-key {}: {error}", key.display()))?,
    )
}

fn server_config(chain: Chain, key: PrivateKeyDer<'static>) -> Result<Arc<ServerConfig>, String> {
    let config = ServerConfig::builder_with_provider(tls_provider()).with_safe_default_protocol_versions();
    let config = config.and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key));
    let mut config = config.map_err(|error| format!("cannot use the TLS certificate and key: {error}"))?;
    config.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec()];
    Ok(config.into())
}

/// The authority may vouch for these names alone. It signs this one certificate, and its key is then dropped.
fn generate(names: &[String]) -> Result<(Chain, PrivateKeyDer<'static>, String), rcgen::Error> {
    let params = |common_name: &str, names: &[String]| {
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
    let mut root = params("paydouble local CA", &[])?;
    root.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    root.key_usages = vec![KeyUsagePurpose::KeyCertSign, KeyUsagePurpose::CrlSign];
    root.name_constraints = Some(only(names));
    let authority = CertifiedIssuer::self_signed(root, KeyPair::generate()?)?;

    // Some verifiers hold a common name to the constraints too, if it looks like a host's.
    let mut leaf = params("paydouble local server", names)?;
    leaf.key_usages = vec![KeyUsagePurpose::DigitalSignature];
    leaf.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
    let key = KeyPair::generate()?;
    let certificate = leaf.signed_by(&key, &authority)?;
    Ok((vec![certificate.der().clone()], PrivateKeyDer::Pkcs8(key.serialize_der().into()), authority.pem()))
}

fn only(names: &[String]) -> NameConstraints {
    let subnet =
        |address: IpAddr, bits| GeneralSubtree::IpAddress(CidrSubnet::from_addr_prefix(address, bits));
    let permit = |name: &String| match name.parse::<IpAddr>() {
        Ok(address) => subnet(address, if address.is_ipv4() { 32 } else { 128 }),
        Err(_) => GeneralSubtree::DnsName(name.trim_start_matches("*.").to_owned()),
    };
    // With no address permitted, all would be.
    let has_address = names.iter().any(|name| name.parse::<IpAddr>().is_ok());
    let every_address = [IpAddr::from([0u8; 4]), IpAddr::from([0u8; 16])].map(|zero| subnet(zero, 0));
    NameConstraints {
        permitted_subtrees: names.iter().map(permit).collect(),
        excluded_subtrees: if has_address { Vec::new() } else { every_address.into() },
    }
}
