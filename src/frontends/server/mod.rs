//! `khow serve`: the playground's routes, and the guards around them.
//!
//! Any web page that the user visits can send requests to loopback. So a request must name this
//! server as its host, which defeats DNS rebinding, and come from no other origin.

mod assets;
mod file;
mod links;
mod manual;

use std::convert::Infallible;
use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Duration;

pub use assets::write;
use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, Request, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use file::File;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use serde_json::json;
use tokio::sync::Semaphore;

use crate::frontends::arguments::Serve;
use crate::frontends::playground::{self, examples};
use crate::{Control, Error};

const LARGEST_REQUEST: usize = 2 << 20;
/// The time for a request to arrive and its answer to be put together, beyond that for solving.
const SLACK: Duration = Duration::from_secs(10);
/// A connection is closed if no whole header comes within this time.
const HEADER_TIME: Duration = Duration::from_secs(5);
const CONTENT_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

#[derive(Clone)]
struct Server {
    port: u16,
    timeout: Duration,
    slots: Arc<Semaphore>,
}

/// Serves until the process ends. `announce` is given the address once the server listens on it.
pub fn run(args: &Serve, announce: impl FnOnce(&str) -> Result<(), Error>) -> Result<Infallible, Error> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(Error::Io)?;
    runtime.block_on(async {
        let refusal = |error| {
            Error::Refused(format!(
                "cannot listen on port {}: {error}; `--port 0` picks a free one",
                args.port
            ))
        };
        let listener =
            tokio::net::TcpListener::bind((Ipv4Addr::LOCALHOST, args.port)).await.map_err(refusal)?;
        let port = listener.local_addr().map_err(Error::Io)?.port();
        announce(&format!("http://127.0.0.1:{port}/"))?;
        let server =
            Server { port, timeout: args.timeout, slots: Arc::new(Semaphore::new(args.jobs.get().into())) };
        accept(&listener, routes(server)).await
    })
}

async fn accept(listener: &tokio::net::TcpListener, routes: Router) -> Result<Infallible, Error> {
    let mut http = hyper::server::conn::http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(HEADER_TIME);
    loop {
        match listener.accept().await {
            Ok((stream, _)) => {
                tokio::spawn(
                    http.serve_connection(TokioIo::new(stream), TowerToHyperService::new(routes.clone())),
                );
            }
            // The usual cause is a lack of file descriptors, and idle connections soon give theirs back.
            Err(_) => tokio::time::sleep(Duration::from_millis(100)).await,
        }
    }
}

fn routes(server: Server) -> Router {
    let mut routes = Router::new();
    for File { path, kind, bytes } in assets::all() {
        let bytes = Bytes::from(bytes);
        let file = get(move || async move { ([(header::CONTENT_TYPE, kind)], bytes) });
        if let Some(folder) = path.strip_suffix("index.html") {
            routes = routes.route(&format!("/{folder}"), file.clone());
        }
        routes = routes.route(&format!("/{path}"), file);
    }
    routes
        .route("/api/examples", get(|| async { Json(examples::all()) }))
        .route("/api/run", post(solve))
        .layer(DefaultBodyLimit::max(LARGEST_REQUEST))
        .layer(middleware::from_fn_with_state(server.clone(), guard))
        .with_state(server)
}

fn refusal(status: StatusCode, message: &str) -> Response {
    (status, Json(json!({"error": {"message": message}}))).into_response()
}

fn is_from_our_page(headers: &HeaderMap, port: u16) -> bool {
    let is_ours = |authority: &str| {
        let (name, given_port) = authority.rsplit_once(':').unwrap_or((authority, "80"));
        (name == "127.0.0.1" || name.eq_ignore_ascii_case("localhost")) && given_port == port.to_string()
    };
    let all_ours = |name, scheme: &str| {
        headers.get_all(name).iter().all(|value: &HeaderValue| {
            value.to_str().ok().and_then(|value| value.strip_prefix(scheme)).is_some_and(is_ours)
        })
    };
    headers.contains_key(header::HOST) && all_ours(header::HOST, "") && all_ours(header::ORIGIN, "http://")
}

async fn guard(State(server): State<Server>, request: Request, next: Next) -> Response {
    if !is_from_our_page(request.headers(), server.port) {
        return refusal(StatusCode::FORBIDDEN, "the playground answers only its own page");
    }
    let declared_size = request
        .headers()
        .get(header::CONTENT_LENGTH)
        .and_then(|size| size.to_str().ok()?.parse::<u64>().ok());
    if declared_size.is_some_and(|size| size > LARGEST_REQUEST as u64) {
        return refusal(
            StatusCode::PAYLOAD_TOO_LARGE,
            &format!(
                "the playground takes at most {} MiB; the command line takes more",
                LARGEST_REQUEST >> 20
            ),
        );
    }
    let answered = tokio::time::timeout(server.timeout + SLACK, next.run(request)).await;
    let mut response =
        answered.unwrap_or_else(|_| refusal(StatusCode::REQUEST_TIMEOUT, "the request took too long"));
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, CONTENT_POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

/// Cancels the work when the connection closes, which drops the request's future.
struct CancelOnDrop(Control);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

async fn solve(State(server): State<Server>, Json(request): Json<playground::Request>) -> Response {
    // A run that was just cancelled needs a moment to give its slot back.
    let Ok(Ok(slot)) = tokio::time::timeout(Duration::from_millis(500), server.slots.acquire_owned()).await
    else {
        return refusal(
            StatusCode::SERVICE_UNAVAILABLE,
            "too many runs at once; cancel one, or try again in a moment",
        );
    };
    let control = CancelOnDrop(Control::new());
    let own = control.0.clone();
    let answer = tokio::task::spawn_blocking(move || {
        let _slot = slot;
        Json(request.answer(server.timeout, server.timeout, &own)).into_response()
    });
    answer.await.unwrap_or_else(|_| {
        refusal(StatusCode::INTERNAL_SERVER_ERROR, "internal error; please report this, with the input")
    })
}
