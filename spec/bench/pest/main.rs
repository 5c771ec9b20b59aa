//! Parses one JSON file with pest, and prints the best time in seconds and the number of nodes.
use pest::Parser;
use std::time::Instant;

#[derive(pest_derive::Parser)]
#[grammar = "json.pest"]
struct Json;

fn main() {
    let path = std::env::args().nth(1).expect("the path of a JSON file");
    let text = std::fs::read_to_string(path).expect("a file of UTF-8 text");
    let parse = || Json::parse(Rule::json, &text).expect("valid JSON");
    let nodes = parse().flatten().count();
    let time = |_| {
        let start = Instant::now();
        drop(parse());
        start.elapsed()
    };
    let best = (0..3).map(time).min().expect("a round");
    println!("{} {nodes}", best.as_secs_f64());
}
