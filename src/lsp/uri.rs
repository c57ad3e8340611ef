//! Between a client's addresses and paths.

use std::path::{Path, PathBuf};

fn strip_prefix_in_any_case<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    start.eq_ignore_ascii_case(prefix).then_some(rest)
}

/// The encoded path, if the address is of a file on this machine. RFC 8089 has three forms for
/// that: `file:/path`, `file:///path` and `file://localhost/path`.
fn local_path(uri: &str) -> Option<&str> {
    let rest = strip_prefix_in_any_case(uri, "file:")?;
    let path = match rest.strip_prefix("//") {
        Some(authority) => strip_prefix_in_any_case(authority, "localhost").unwrap_or(authority),
        None => rest,
    };
    path.starts_with('/').then_some(path)
}

/// An address that is no local file's stands for itself.
pub fn path_of(uri: &str) -> PathBuf {
    let Some(encoded) = local_path(uri) else {
        return uri.into();
    };
    let (mut bytes, mut parts) = (Vec::new(), encoded.split('%'));
    bytes.extend(parts.next().unwrap_or_default().bytes());
    for part in parts {
        match part
            .split_at_checked(2)
            .and_then(|(digits, rest)| Some((u8::from_str_radix(digits, 16).ok()?, rest)))
        {
            Some((byte, rest)) => bytes.extend(std::iter::once(byte).chain(rest.bytes())),
            None => bytes.extend(std::iter::once(b'%').chain(part.bytes())),
        }
    }
    let path = String::from_utf8_lossy(&bytes);
    // Windows writes `file:///C:/…`.
    PathBuf::from(if cfg!(windows) {
        path.trim_start_matches('/')
    } else {
        &path
    })
}

pub fn uri_of(path: &Path) -> String {
    let path = path
        .to_string_lossy()
        .replace(std::path::MAIN_SEPARATOR, "/");
    let encoded = |byte: u8| {
        if byte.is_ascii_alphanumeric() || b"/-_.~".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    };
    format!(
        "file:///{}",
        String::from_iter(path.trim_start_matches('/').bytes().map(encoded))
    )
}
