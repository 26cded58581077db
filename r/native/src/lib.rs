//! Runs zbound's commands for R. Only R's own thread may call R, so the work is done on another, and asks that one.

mod link;
mod subject;
mod values;

use link::{Link, Request, Status};
use savvy::{FunctionArgs, FunctionSexp, ListSexp, RealSexp, Sexp, StringSexp, savvy};
use serde_json::{Value, json};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::{Duration, Instant};
use subject::Subject;
use zbound::__internal::{self as internal, Inputs};
use zbound::{Error, ErrorKind};

/// How often R is let draw its progress bar, and see an interrupt.
const TICK: Duration = Duration::from_millis(100);

fn failure(error: &Error) -> Value {
    let kind = match error.kind() {
        ErrorKind::Refuted => "refuted",
        ErrorKind::OutOfReach => "out_of_reach",
        _ => "input",
    };
    json!({"kind": kind, "message": error.to_string()})
}

fn work(args: &[String], mut subject: Subject, certificates: &[String], link: &Link) -> zbound::Result<Value> {
    let (table, model) = (subject.take_table()?, subject.model(link)?);
    let inputs =
        Inputs { table: table.as_ref(), model: model.as_ref(), certificates, is_embedded: true, ..Inputs::new(link) };
    let output = internal::execute(args, inputs)?;
    Ok(json!({
        "fields": output.document(),
        "json": output.json(),
        "text": output.text(),
        "sheet": output.sheet(),
        "draws": output.draws,
        "piped": output.piped,
        "failure": output.failure.as_ref().map(failure),
    }))
}

/// The R functions that the work may ask for.
struct Callbacks {
    potential: Option<FunctionSexp>,
    notice: FunctionSexp,
    tick: FunctionSexp,
}

fn call<T: TryInto<Sexp, Error = savvy::Error>>(
    function: &FunctionSexp,
    argument: T,
) -> savvy::Result<savvy::EvalResult> {
    let mut arguments = FunctionArgs::new();
    arguments.add("", argument)?;
    function.call(arguments)
}

impl Callbacks {
    /// Until the work ends, or R leaves a callback by an error or an interrupt.
    fn serve(&self, requests: Receiver<Request>, status: &Status) -> savvy::Result<()> {
        let mut ticked = Instant::now();
        loop {
            match (requests.recv_timeout(TICK), &self.potential) {
                (Ok(Request::Notice(message)), _) => drop(call(&self.notice, message)?),
                (Ok(Request::Evaluate(points, reply)), Some(potential)) => {
                    let answer = call(potential, points)?;
                    drop(reply.send(RealSexp::try_from(Sexp(answer.inner()))?.to_vec()));
                }
                (Err(RecvTimeoutError::Disconnected), _) => return Ok(()),
                _ => {}
            }
            if ticked.elapsed() >= TICK {
                call(&self.tick, &status.progress()[..])?;
                ticked = Instant::now();
            }
        }
    }
}

/// Runs a command. Returns all that it shows, or only a `failure`.
#[savvy]
fn execute(
    args: StringSexp,
    subject: ListSexp,
    certificates: StringSexp,
    notice: FunctionSexp,
    tick: FunctionSexp,
) -> savvy::Result<Sexp> {
    let (args, certificates) = (values::strings(args), values::strings(certificates));
    let callbacks = Callbacks { potential: values::optional(&subject, "evaluate")?, notice, tick };
    let (subject, (sender, requests), status) = (Subject::read(&subject)?, channel(), Arc::<Status>::default());
    let link = Link { requests: sender, status: status.clone() };
    let worker = std::thread::Builder::new().spawn(move || work(&args, subject, &certificates, &link))?;
    let served = callbacks.serve(requests, &status);
    status.stop();
    let worked = worker.join();
    served?;
    let worked = worked.map_err(|_| savvy::Error::new("zbound met a fault of its own; please report it"))?;
    values::to_r(&worked.unwrap_or_else(|error| json!({"failure": failure(&error)})))
}
