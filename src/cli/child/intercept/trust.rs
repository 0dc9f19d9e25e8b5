//! The authorities that a command would have trusted, with the sandbox's added.

use std::collections::BTreeMap;
use std::env;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use parking_lot::Mutex;
use tokio_rustls::rustls::pki_types::CertificateDer;
use tokio_rustls::rustls::pki_types::pem::PemObject;

/// Some certificates of authorities.
#[derive(Clone, Default)]
pub struct Roots {
    certificates: Arc<[CertificateDer<'static>]>,
    pem: Arc<str>,
}

impl Roots {
    pub fn of_the_system() -> Roots {
        static SYSTEM: LazyLock<Roots> =
            LazyLock::new(|| Roots::new(rustls_native_certs::load_native_certs().certs));
        SYSTEM.clone()
    }

    /// Those in the file or folder that a variable names, if it is set. The drill asks for each of its runs.
    pub fn named_by(variable: &'static str) -> Result<Option<Roots>, String> {
        static KNOWN: Mutex<BTreeMap<&str, Result<Option<Roots>, String>>> = Mutex::new(BTreeMap::new());
        KNOWN.lock().entry(variable).or_insert_with(|| Roots::read(variable)).clone()
    }

    fn new(certificates: Vec<CertificateDer<'static>>) -> Roots {
        let block = |certificate: &CertificateDer<'_>| {
            let lines: Vec<String> = certificate.chunks(48).map(|bytes| STANDARD.encode(bytes)).collect();
            format!("-----BEGIN CERTIFICATE-----\n{}\n-----END CERTIFICATE-----\n", lines.join("\n"))
        };
        Roots {
            pem: certificates.iter().map(block).collect::<String>().into(),
            certificates: certificates.into(),
        }
    }

    fn read(variable: &str) -> Result<Option<Roots>, String> {
        let Some(path) = env::var_os(variable).filter(|path| !path.is_empty()).map(PathBuf::from) else {
            return Ok(None);
        };
        let (file, folder) = if path.is_dir() { (None, Some(&*path)) } else { (Some(&*path), None) };
        let found = rustls_native_certs::load_certs_from_paths(file, folder);
        match found.errors.first().filter(|_| found.certs.is_empty()) {
            Some(error) => Err(format!("--intercept cannot add to {variable}: {error}")),
            None => Ok(Some(Roots::new(found.certs))),
        }
    }

    pub fn in_pem(text: &[u8]) -> Roots {
        Roots::new(CertificateDer::pem_slice_iter(text).flatten().collect())
    }

    /// `authority` is in PEM.
    pub fn pem_with(&self, authority: &str) -> String {
        [authority, &self.pem].concat()
    }

    /// In the JKS format. That ends with a digest, which Java checks only if it is given a password.
    pub fn java_store_with(&self, authority: &str) -> Vec<u8> {
        const MAGIC: u32 = 0xfeed_feed;
        const VERSION: u32 = 2;
        const TRUSTED_CERTIFICATE: u32 = 2;
        let text = |text: &str| [&(text.len() as u16).to_be_bytes(), text.as_bytes()].concat();
        let ours = CertificateDer::from_pem_slice(authority.as_bytes()).ok();
        let all: Vec<&CertificateDer<'_>> = ours.iter().chain(&*self.certificates).collect();

        let mut store = [MAGIC, VERSION, all.len() as u32].map(u32::to_be_bytes).concat();
        for (at, certificate) in all.into_iter().enumerate() {
            let (alias, date, length) =
                (text(&at.to_string()), [0; 8], (certificate.len() as u32).to_be_bytes());
            store.extend(
                [&TRUSTED_CERTIFICATE.to_be_bytes()[..], &alias, &date, &text("X.509"), &length, certificate]
                    .concat(),
            );
        }
        store.extend([0; 20]);
        store
    }
}
