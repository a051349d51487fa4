//! The output of `ping`, as Linux, BusyBox, macOS and Windows print it, in any language.

use super::probes::{Log, Sequence};

/// The numbers in `line` that follow `=` or `<`, and are followed by a unit of milliseconds.
fn times(line: &str) -> impl Iterator<Item = f64> {
    line.match_indices(['=', '<']).filter_map(|(at, _)| {
        let rest = line[at + 1..].trim_start();
        let digits = rest.find(|c: char| !c.is_ascii_digit() && c != '.' && c != ',')?;
        let unit = rest[digits..].trim_start();
        // In a console's own code page, the Cyrillic unit reads as other letters.
        let is_ms = unit.starts_with("ms")
            || !unit.starts_with(|c: char| c.is_ascii()) && line.contains("TTL");
        rest[..digits].replace(',', ".").parse().ok().filter(|time: &f64| is_ms && time.is_finite())
    })
}

/// The round trip of a line that tells of one reply.
fn round_trip(line: &str) -> Option<f64> {
    let mut times = times(line);
    times.next().filter(|_| times.next().is_none())
}

fn leading_number(text: &str) -> Option<u64> {
    text.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}

fn sequence_number(line: &str) -> Option<u64> {
    ["seq=", "icmp_seq ", "icmp_req="]
        .iter()
        .find_map(|key| leading_number(line.split_once(key)?.1))
}

pub(super) fn is_ping(text: &str) -> bool {
    let is_reply = |line: &str| line.contains(' ') && round_trip(line).is_some();
    text.trim_start().starts_with("PING ") || text.lines().take(1000).any(is_reply)
}

/// Each line with its offset.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.split_inclusive('\n').scan(0, |offset, line| {
        Some((std::mem::replace(offset, *offset + line.len()), line.trim_end()))
    })
}

/// The round trips in milliseconds. An error is the offset of a number that skips too many.
pub(super) fn read(text: &str) -> Result<Log, usize> {
    match text.lines().any(|line| sequence_number(line).is_some()) {
        true => numbered(text),
        false => Ok(unnumbered(text)),
    }
}

/// A reply counts even if it comes after its request was reported lost.
fn numbered(text: &str) -> Result<Log, usize> {
    let (mut log, mut session) = (Log::default(), Sequence::default());
    for (offset, line) in lines(text) {
        if line.starts_with("PING") {
            std::mem::take(&mut session).finish(&mut log);
            // Only iputils counts from 1, and only it has no colon before the size.
            session.begin_at(u64::from(!line.contains("): ") && !line.starts_with("PING6")));
        } else if let Some(number) = sequence_number(line) {
            session.note(number, round_trip(line).map(|time| (time, offset))).ok_or(offset)?;
        } else if let Some(sent) =
            leading_number(line).filter(|_| line.contains('%') && !line.contains('/'))
        {
            session.set_length(sent).ok_or(offset)?;
        }
    }
    session.finish(&mut log);
    Ok(log)
}

/// Windows prints a line for each request, in a paragraph that begins with a line ending in `:`.
fn unnumbered(text: &str) -> Log {
    let (mut log, all) = (Log::default(), lines(text).collect::<Vec<_>>());
    let paragraphs = all.split(|(_, line)| line.is_empty());
    for paragraph in
        paragraphs.filter(|lines| lines.iter().any(|(_, line)| round_trip(line).is_some()))
    {
        let first_reply =
            paragraph.iter().position(|(_, line)| round_trip(line).is_some()).unwrap_or(0);
        let start = paragraph[..first_reply]
            .iter()
            .rposition(|(_, line)| line.ends_with(':'))
            .map_or(0, |at| at + 1);
        for &(offset, line) in &paragraph[start..] {
            let is_other = line.starts_with([' ', '\t', '^'])
                || line.ends_with(':')
                || line.contains('>')
                || ["Control-", "STRG", "Ctrl"].iter().any(|key| line.starts_with(key));
            match round_trip(line) {
                Some(time) => log.probes.push(Some((time, offset))),
                None if is_other => {}
                None => log.probes.push(None),
            }
        }
    }
    log
}
