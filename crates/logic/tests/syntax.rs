//! Reading and writing formula text.

use khow_base::budget::Budget;
use khow_base::quoting::quote;
use khow_base::source::{ReadError, decode, locate};
use khow_logic::formula::Op;
use khow_logic::syntax::{self, Document, Notation, Syntax, canonical_atom, write_formula};
use khow_testkit::parse;
use khow_testkit::random::Formulas;

const NOTATIONS: [Notation; 3] = [Notation::Ascii, Notation::Unicode, Notation::Latex];

fn printed(document: &Document, notation: Notation) -> String {
    let mut text = String::new();
    for statement in &document.statements {
        text.push_str(if text.is_empty() { "" } else { "; " });
        write_formula(&mut text, &document.arena, statement.formula, notation, usize::MAX);
    }
    text
}

/// The text as it prints, or the place of its error.
fn read(text: &str, syntax: Syntax) -> Result<String, (usize, usize)> {
    match syntax::parse(text, syntax, &Budget::default()) {
        Ok(document) => Ok(printed(&document, Notation::Ascii)),
        Err(ReadError::Invalid(remark)) => Err((locate(text, remark.start).0, locate(text, remark.start).1)),
        Err(ReadError::Stopped(_)) => unreachable!(),
    }
}

fn assert_reads_back(text: &str) {
    let mut document = parse(text);
    for notation in NOTATIONS {
        let again = parse(&printed(&document, notation));
        let copies = document.arena.import(&again.arena);
        assert!(
            again.formulas().iter().map(|id| copies[id.index()]).eq(document.formulas()),
            "{notation:?} changes {text:.200}"
        );
    }
}

#[test]
fn printing_then_parsing_is_the_identity() {
    for seed in 0..2000 {
        assert_reads_back(&Formulas::new(seed, 5, 10).formula(5));
    }
}

#[test]
fn any_text_can_be_an_atom() {
    let pieces = [
        "A", "Kh", "not", "p", "_", "1", "-", "'", " ", "\"", "\\", "(", ")", ",", "{", "}", "%", "#", "$",
        "\n", "<b>", "é", "e\u{301}", "門", "\\u{41}", "“",
    ];
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..5000 {
        let name: String = (0..rng.usize(..5)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
        assert_eq!(parse(&quote(&name)).arena.atoms().get(0), canonical_atom(&name));
        assert_reads_back(&format!("A {0} & Kh({0}, {0})", quote(&name)));
    }
}

#[test]
fn every_spelling_means_what_it_should() {
    for (text, expected) in [
        (r"⊤ & \top & TRUE | ⊥ || \bot", "(true & true & true) | false | false"),
        (r"!¬not \neg \lnot ~p", "~~~~~~p"),
        (r"U □ [] \A ◇ <> \E p", "A A A A E E E p"),
        (r"a && b ∧ c /\ d AND e \land f \wedge g", "a & b & c & d & e & f & g"),
        (r"a ∨ b \/ c or d \lor e \vee f", "a | b | c | d | e | f"),
        (r"a => b → c implies d \to e \rightarrow f", "a -> b -> c -> d -> e -> f"),
        (
            r"a <=> b -> c; a ↔ b; a iff b; a \leftrightarrow b; a \liff b",
            "a <-> b -> c; a <-> b; a <-> b; a <-> b; a <-> b",
        ),
        (r"$\mathsf{Kh}\left(p,\, \kh(q, KH (r, s))\right)$", "Kh(p, Kh(q, Kh(r, s)))"),
        ("Kh(A, E) & A A | U", r#"(Kh("A", "E") & A "A") | "U""#),
        ("A p & q", "A p & q"),
        ("at( robot , f(x, 1) )->at-home'", "at(robot,f(x,1)) -> at-home'"),
        ("p\n(q) # note\r\n\n  | r % more\r~s // end", "p; q | r; ~s"),
        ("\u{feff}p\u{a0}&\u{a0}“two words”;;", "p & \"two words\""),
    ] {
        assert_eq!(read(text, Syntax::Native).as_deref(), Ok(expected));
    }
}

#[test]
fn errors_have_their_place() {
    for (text, place) in [
        ("", (1, 1)),
        ("# nothing", (1, 1)),
        ("p &\n\n", (1, 4)),
        ("p\r\né @", (2, 3)),
        ("p\rq r", (2, 3)),
        ("Kh(p)", (1, 5)),
        ("Kh", (1, 3)),
        ("p (q)", (1, 3)),
        ("(p; q)", (1, 3)),
        ("Kn(p & q, r)", (1, 6)),
        ("p & \"open\n\"", (1, 5)),
        ("\\foo p", (1, 1)),
        ("p\n)", (2, 1)),
    ] {
        assert_eq!(read(text, Syntax::Native), Err(place), "{text}");
    }
}

#[test]
fn an_italic_kh_is_the_operator_only_before_a_bracket() {
    assert_eq!(read("\\mathit{Kh}(p, \\textit{Kh})", Syntax::Native).unwrap(), "Kh(p, \"Kh\")");
}

#[test]
fn typos_get_a_warning() {
    for typo in
        ["Ap & p", "Door | door", "Kn(p, q)", "K(p)", "AE(p)", "notp & p", "EKh(p, q)", "Ap & \"Ep\"", "A\np"]
    {
        assert_eq!(parse(typo).warnings.len(), 1, "{typo}");
    }
    for meant in ["Ap & q", "A1 & E1", "at(a, b)", "\"Kn(p, q)\"", "Kh(A, a)"] {
        assert_eq!(parse(meant).warnings, [], "{meant}");
    }
}

#[test]
fn other_syntaxes_have_their_own_rules() {
    assert_eq!(read("a & b | c; EEx & A(or)", Syntax::Khsat).unwrap(), "a & (b | c); E E x & A \"or\"");
    assert_eq!(
        read("begin\n[r1]p1 &\n<r1>~A | c;\nfalse\nend", Syntax::Intohylo).unwrap(),
        "(A p1 & E ~\"A\") | c; false"
    );
    assert_eq!(read("begin [r1]p & <r2>p end", Syntax::Intohylo), Err((1, 15)));
    assert_eq!(read("begin p", Syntax::Intohylo), Err((1, 8)));
}

#[test]
fn every_encoding_gives_the_same_text() {
    let text = "café & p";
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let marked = format!("\u{feff}{text}");
    for bytes in [
        text.into(),
        marked.clone().into(),
        b"caf\xe9 & p".to_vec(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
    ] {
        assert_eq!(decode(bytes).unwrap(), text);
    }
    assert_eq!(decode(b"\xff\xfep\0\0\xd8".to_vec()).unwrap_err().0, "p");
    assert_eq!(decode(["p ∧ q # caf".as_bytes(), b"\xe9"].concat()).unwrap_err().0, "p ∧ q # caf");
    assert_eq!(decode(b"CAF\xc9\xa0& \xe9".to_vec()).unwrap(), "CAFÉ\u{a0}& é");
    let document = parse("café <-> cafe\u{301}");
    assert_eq!((document.arena.atoms().len(), document.arena.op(document.formulas()[0])), (1, Op::Iff));
}

#[test]
fn depth_is_no_obstacle() {
    for (before, after) in
        [("(", " & q)"), ("~", ""), ("Kh(p, ", ")"), ("Kh(", ", q)"), ("p -> ", ""), ("f(", ")")]
    {
        assert_reads_back(&(before.repeat(100_000) + "p" + &after.repeat(100_000)));
    }
}

#[test]
fn the_variants_have_many_spellings_and_read_back() {
    let ascii = |text: &str| {
        let document = parse(text);
        let [ascii, unicode, latex] = [Notation::Ascii, Notation::Unicode, Notation::Latex].map(|notation| {
            let mut printed = String::new();
            write_formula(&mut printed, &document.arena, document.formulas()[0], notation, usize::MAX);
            printed
        });
        (ascii, [unicode, latex], document.warnings.len())
    };
    for (spellings, expected) in [
        (
            r"Khm khm Kh^m Kh^{m} \kh^m \khm \mathsf{Kh}^{\mathsf{m}} \mathsf{Khm} \mathsf{Kh^m} \mathcal{K}hm 𝐾ℎ𝑚 Khᵐ",
            "Khm(p, r, q)",
        ),
        (r"Khw KHW Kh^w \kh^{w} \mathsf{Kh}^w \mathit{Kh}^w \mathrm{Khw} Khʷ", "Khw(p, q)"),
        (
            r#"Kh_ann Kh_{ann} Kh_"ann" \kh_{ann} \mathsf{Kh}_{\mathit{ann}} \mathsf{Kh}_ann {\sf\,Kh}_{ann} \mathsf{Kh_ann}"#,
            "Kh_ann(p, q)",
        ),
        (r"Kh_1 Kh_{1} Kh₁ \kh_1 \mathsf{Kh}₁", "Kh_1(p, q)"),
        (r"Kh_i^{5} Kh_i^5 Kh^{5}_i Kh^5_{i} \kh_i^{5.0} \mathsf{Kh}_{i}^{+5}", "Kh_i^{5}(p, q)"),
        (r"Kh_ann^{5,-0.5} \mathsf{Kh}_{ann}^{5,\,-.5}", "Kh_ann^{5,-0.5}(p, q)"),
        (r#"Kh_"a,b\"$_{" "#, r#"Kh_"a,b\"$_{"(p, q)"#),
    ] {
        let conditions = &expected[expected.rfind('(').unwrap()..];
        for spelling in spellings.split_whitespace() {
            for space in ["", " ", r"\left"] {
                let (printed, others, _) = ascii(&format!("{spelling}{space}{conditions}"));
                assert_eq!(printed, expected, "{spelling}");
                assert_eq!(others.map(|other| ascii(&other).0), [expected; 2]);
            }
        }
    }
    for (atom, printed, warnings) in [
        ("Khm", "Khm", 0),
        ("kh_1 & Khw", "kh_1 & Khw", 0),
        (r#""Khw(p,q)""#, r#""Khw(p,q)""#, 0),
        (r"\textit{Khm(p,q,r)}", r#""Khm(p,q,r)""#, 0),
        ("Khm(p, q)", r#""Khm(p,q)""#, 1),
        ("kh_level(x)", r#""kh_level(x)""#, 1),
        ("Khm_ann(p, q, r)", "Khm_ann(p,q,r)", 1),
    ] {
        let (found, _, count) = ascii(atom);
        assert_eq!((&*found, count), (printed, warnings));
    }
    for (text, start, cause) in [
        ("Khm(p, q & r)", 12, "the postcondition of `Khm(pre, mid, post)`"),
        ("Khw(~p, q, r)", 9, "`)` after"),
        ("Kh^{5}(p, q)", 0, "a budget is an agent's"),
        ("Kh_i^m(p, q, r)", 0, "take no agent"),
        ("Kh_i^{5,}(p, q)", 4, "expected a number"),
        ("Kh^x(p, q)", 2, "`m`, `w` or a budget"),
        ("Kh_(p, q)", 2, "the name of an agent"),
    ] {
        let Err(ReadError::Invalid(remark)) = syntax::parse(text, Syntax::Native, &Budget::default()) else {
            panic!("{text}")
        };
        assert!(remark.start == start && remark.message.contains(cause), "{text}: {remark:?}");
    }
}
