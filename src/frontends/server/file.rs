//! A file that the server has in memory.

pub struct File {
    pub path: String,
    /// Its media type.
    pub kind: &'static str,
    pub bytes: Vec<u8>,
}

impl File {
    pub fn new(path: String, bytes: impl Into<Vec<u8>>) -> Self {
        let kind = match path.rsplit('.').next() {
            Some("html") => "text/html; charset=utf-8",
            Some("css") => "text/css; charset=utf-8",
            Some("js") => "text/javascript; charset=utf-8",
            Some("svg") => "image/svg+xml",
            _ => "image/png",
        };
        Self { path, kind, bytes: bytes.into() }
    }
}
