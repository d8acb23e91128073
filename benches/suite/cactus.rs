//! A cactus plot: for each solver, how many inputs it solves within each time.

use std::fmt::Write;

const COLOURS: [&str; 4] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7"];
const LEFT: f64 = 70.0;
const RIGHT: f64 = 620.0;
const TOP: f64 = 40.0;
const BOTTOM: f64 = 340.0;

fn label(x: f64, y: f64, anchor: &str, colour: &str, text: &str) -> String {
    format!(
        "<text x='{x:.0}' y='{y:.0}' text-anchor='{anchor}' fill='{colour}'>{}</text>\n",
        text.replace('&', "&amp;").replace('<', "&lt;")
    )
}

/// Draws each solver's times, in seconds, for the inputs that it solved out of `inputs`.
pub fn write(path: &str, title: &str, inputs: usize, solvers: &[(&str, Vec<f64>)]) {
    let exponents = || solvers.iter().flat_map(|(_, times)| times).map(|time| time.log10());
    let low = exponents().fold(0.0, f64::min).floor();
    let high = exponents().fold(0.1, f64::max).ceil();

    let x = |count: usize| LEFT + (RIGHT - LEFT) * count as f64 / inputs.max(1) as f64;
    let y = |exponent: f64| BOTTOM - (BOTTOM - TOP) * (exponent - low) / (high - low);
    let mut svg = "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 640 390' font-family='sans-serif' font-size='13'>\n<rect width='640' height='390' fill='white'/>\n".to_owned();
    svg += &label(LEFT, 22.0, "start", "black", title);
    svg += &label(
        f64::midpoint(LEFT, RIGHT),
        380.0,
        "middle",
        "black",
        "inputs solved, each within the time shown",
    );

    for exponent in low as i32..=high as i32 {
        let level = y(f64::from(exponent));
        let _ = writeln!(svg, "<path d='M{LEFT} {level:.1}H{RIGHT}' stroke='#ddd'/>");
        svg += &label(LEFT - 8.0, level + 4.0, "end", "black", &format!("{} s", 10_f64.powi(exponent)));
    }
    for count in (0..=inputs).step_by(inputs.div_ceil(10).max(1)) {
        svg += &label(x(count), BOTTOM + 20.0, "middle", "black", &count.to_string());
    }
    for (index, ((name, times), colour)) in solvers.iter().zip(COLOURS.iter().cycle()).enumerate() {
        let mut times = times.clone();
        times.sort_by(f64::total_cmp);
        let points: Vec<String> =
            (1..).zip(times).map(|(count, time)| format!("{:.1},{:.1}", x(count), y(time.log10()))).collect();
        let _ = writeln!(
            svg,
            "<polyline points='{}' fill='none' stroke='{colour}' stroke-width='2'/>",
            points.join(" ")
        );
        svg += &label(LEFT + 12.0, TOP + 20.0 + 18.0 * index as f64, "start", colour, name);
    }
    std::fs::write(path, svg + "</svg>\n").expect("a file for the plot");
    println!("\nCactus plot: {path}");
}
