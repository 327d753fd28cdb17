//! Under event, a worker stays with a connection whose requests follow one another closely. Nobody else may suffer.

use std::cell::RefCell;
use std::collections::HashSet;
use std::time::Duration;
use std::{io, thread};

use parser3_testkit::http::{Connection, Request};
use parser3_testkit::{Httpd, wait_until};

use crate::site::{Site, expect, in_parallel, under_load};

/// One child of four threads.
fn start(directives: &str) -> Httpd {
    Site::default()
        .file("thread.html", "$status:tid")
        .file("echo.html", "$form:text")
        .file("large.html", "^for[i](1;$form:size){0123456789}")
        .directives("ServerLimit 1\nThreadsPerChild 4\nMaxRequestWorkers 4\nAsyncRequestWorkerFactor 50")
        .directives("MaxKeepAliveRequests 0\nParserStatusAllowed")
        .directives(directives)
        .start()
}

/// The MPM closes connections between two requests whenever all its threads are busy, as they are now and then on a loaded
/// machine. So a visit is made again until it gets through.
fn undisturbed<T>(visit: impl Fn() -> io::Result<T>) -> T {
    let mut outcome = None;
    wait_until("a visit keeps its connections", || {
        outcome = visit().inspect_err(|error| eprintln!("{error}")).ok();
        outcome.is_some()
    });
    outcome.unwrap()
}

fn echo(number: usize) -> Request {
    Request::get(&format!("/echo.html?text={number}"))
}

#[test]
fn only_a_prompt_client_keeps_its_thread() {
    let httpd = start("");
    let threads = |pause| {
        undisturbed(|| {
            let mut connection = Connection::open(httpd.port())?;
            let thread = |_| {
                thread::sleep(Duration::from_millis(pause));
                Ok(expect(200, connection.send(&Request::get("/thread.html"))?))
            };
            // It takes two requests to show a pace.
            let threads: Vec<_> = (0..10).map(thread).collect::<io::Result<_>>()?;
            Ok(threads[2..].iter().collect::<HashSet<_>>().len())
        })
    };
    wait_until("one thread answers a run of requests", || threads(0) == 1);
    wait_until("the threads take turns again", || threads(30) > 1);
}

#[test]
fn prompt_clients_leave_threads_for_others() {
    let httpd = start("");
    thread_local!(static CONNECTION: RefCell<Option<Connection>> = const { RefCell::new(None) });
    // The MPM closes idle connections when it is busy, and at a restart.
    let visit = |number: usize| {
        let reply = CONNECTION.with_borrow_mut(|kept| {
            kept.as_mut()
                .and_then(|kept| kept.send(&echo(number)).ok())
                .unwrap_or_else(|| kept.insert(Connection::open(httpd.port()).unwrap()).send(&echo(number)).unwrap())
        });
        assert_eq!(expect(200, reply), number.to_string());
    };
    under_load(visit, |some_visits| {
        in_parallel(8, 50, visit);
        some_visits();
        let old_children = httpd.children();
        httpd.restart_gracefully();
        wait_until("the old child has ended", || httpd.children().iter().all(|child| !old_children.contains(child)));
    });
}

#[test]
fn clients_that_stop_reading_hold_no_thread() {
    let httpd = start("SendBufferSize 4096");
    let stall = |_| {
        let mut connection = Connection::open_narrow(httpd.port())?;
        (0..3).try_for_each(|number| connection.send(&echo(number)).map(drop))?;
        connection.write(&Request::get("/large.html?size=6000").to_bytes())?;
        Ok(connection)
    };
    undisturbed(|| {
        let stalled: Vec<_> = (0..6).map(stall).collect::<io::Result<_>>()?;
        assert_eq!(expect(200, echo(1).send(httpd.port())), "1");
        for mut connection in stalled {
            assert_eq!(connection.read_reply()?.text(), "0123456789".repeat(6000));
            assert_eq!(connection.send(&echo(2))?.text(), "2");
        }
        Ok(())
    });
}

#[test]
fn pipelining_and_the_limit_of_requests_still_hold() {
    let httpd = start("MaxKeepAliveRequests 10");
    undisturbed(|| {
        let mut connection = Connection::open(httpd.port())?;
        for pair in 0..5 {
            connection.write(&[echo(pair).to_bytes(), echo(100).to_bytes()].concat())?;
            assert_eq!(connection.read_reply()?.text(), pair.to_string());
            assert_eq!(connection.read_reply()?.text(), "100");
        }
        assert_eq!(connection.send(&echo(0))?.header("Connection"), Some("close"));
        assert!(connection.read_reply().is_err());
        Ok(())
    });
}
