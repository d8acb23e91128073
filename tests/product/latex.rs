//! What khow writes for LaTeX compiles, and fits.

use crate::shell::Shell;

#[test]
#[ignore = "needs pdflatex and TikZ; scripts/test runs it where they are installed"]
fn pictures_and_formulas_compile_within_the_text_width() {
    let shell = Shell::new();
    let chain: Vec<String> = (0..10).map(|state| format!("s{state}")).collect();
    shell.write("chain.dot", &format!("digraph {{ {} [label=go_on] }}", chain.join(" -> ")));
    shell.write("odd.dot", r#"digraph { "φ" -> "é%$" -> "水{~}" [label="a_b^c, #&\\x"] }"#);
    let mut body = String::new();
    for (index, model) in
        ["chain.dot", "odd.dot", "examples/fire.json", "examples/river.dot"].iter().enumerate()
    {
        assert_eq!(
            shell.run(&format!("khow check {model} -e true --model p{index}.tex")).status,
            0,
            "{model}"
        );
        body += &format!("\\input{{p{index}}}\n\n");
    }
    let formula = shell.run(r#"khow fmt --to latex -e 'Khm(φ, é, "水 %") & Kh_ann^{2}(Ψ_1, x_y)'"#).out;
    let document = format!(
        r"\documentclass{{article}}\usepackage{{tikz}}\begin{{document}}{body}${formula}$\end{{document}}"
    );
    shell.write("paper.tex", &document);
    let ran = shell.run(
        "pdflatex -halt-on-error -interaction=nonstopmode paper.tex | tr -cd '\\n -~'; test -f paper.pdf",
    );
    assert!(ran.status == 0 && !ran.out.contains("Overfull"), "{}", ran.out);
}
