(* Reads certificates, as docs/formats.md defines them. Each item comes with the number of its line.

   The theorems hold for any items whatever. So a mistake here can make the program reject, or accept a
   misprinted certificate, but only of a verdict that is right. *)

open Proved
open Text

let header file format versions =
  match words file with
  | "khow" :: found :: (_ :: _ as rest) when found = format ->
      let version = String.concat " " rest in
      if not (List.mem version versions) then refuse "version %S of the format is not known" version;
      int_of_string version
  | _ -> raise (Malformed (Printf.sprintf "expected `khow %s 1`, or a later version" format))

let finish file = require (next file = []) "the proof goes on after `qed`"
let truncated = Malformed "the proof ends before `qed`"

let literal terms word =
  if word.[0] = '-' then Minus (earlier terms (String.sub word 1 (String.length word - 1)))
  else Plus (earlier terms word)

let operators = [ "true"; "atom"; "and"; "iff"; "kh"; "khm"; "khw"; "agent"; "knows"; "how" ]

(* The words after `term`. *)
let term terms = function
  | first :: (operator :: _ as rest) when List.mem operator operators ->
      let atom = find Plain.atoms "the formula has no such atom" in
      let agent = find Plain.agents "the formula has no such agent" in
      let node = Plain.node ~cite:(literal !terms) ~atom ~agent rest in
      count_up terms first;
      node
  | _ -> raise (Malformed "expected a term")

(* Refutations *)

let first_version = function
  | "khm" | "khw" | "agent" | "nowhere" | "weaken" | "through" | "last" | "one" | "forget" -> 2
  | "knows" | "how" | "truth" | "stay" | "know" | "then" -> 3
  | _ -> 1

let justification term step = function
  | [ "input" ] -> ByInput
  | [ "def"; t ] -> ByDefinition (term t)
  | "rup" :: hints -> ByPropagation (map step hints)
  | [ "one"; a; b; c ] -> ByLaw (One (term a, term b, term c))
  | [ "forget"; a; b ] -> ByLaw (Forget (term a, term b))
  | [ "truth"; a ] -> ByLaw (Truth (term a))
  | [ "stay"; a; b ] -> ByLaw (Stay (term a, term b))
  | [ "empty"; a; s ] -> ByRule (Empty (term a), step s)
  | [ "nowhere"; a; s ] -> ByRule (Nowhere (term a), step s)
  | [ "void"; a; s ] -> ByRule (Void (term a), step s)
  | [ "weaken"; a; b; s ] -> ByRule (Weaken (term a, term b), step s)
  | [ "step"; a; b; c; s ] -> ByRule (Step (term a, term b, term c), step s)
  | [ "last"; a; b; c; s ] -> ByRule (Last (term a, term b, term c), step s)
  | [ "through"; a; b; c; s ] -> ByRule (Through (term a, term b, term c), step s)
  | [ "know"; a; s ] -> ByKnow (term a, step s)
  | [ "then"; a; s ] -> ByThen (term a, step s)
  | _ -> raise (Malformed "expected `input`, `def`, `rup` or a rule, with what it cites")

(* The items, and the line of `qed`. *)
let refutation file =
  let version = header file "refutation" [ "1"; "2"; "3" ] in
  let terms = ref 0 and steps = ref 0 in
  let rec lines items =
    let words = next file in
    require (List.for_all (fun word -> first_version word <= version) words) "this needs a later version";
    match words with
    | [] -> raise truncated
    | [ "qed" ] -> (List.rev items, file.line)
    | "term" :: rest -> lines ((file.line, Declare (term terms rest)) :: items)
    | first :: rest ->
        let clause, why = at_colon rest in
        let cite = literal !terms in
        let step = Derive (map cite clause, justification cite (earlier !steps) why) in
        count_up steps first;
        lines ((file.line, step) :: items)
  in
  let read = lines [] in
  finish file;
  read

(* Certificates in a model *)

(* One of [count] things, which the certificate numbers from 0, and the checker from 1. *)
let index count word =
  require (number word < count) "there is no such state or set";
  number word + 1

let range size word =
  let up_to last n = if n <= last then Some (positive n, n + 1) else None in
  match List.map (index size) (String.split_on_char '-' word) with
  | [ only ] -> [ positive only ]
  | [ first; last ] when first <= last -> List.of_seq (Seq.unfold (up_to last) first)
  | _ -> raise (Malformed "expected a state, or a range such as 3-7")

let pairs left right words =
  let rec take found = function
    | [] -> List.rev found
    | [ _ ] -> raise (Malformed "the line ends too soon")
    | first :: second :: rest -> take ((left first, right second) :: found) rest
  in
  take [] words

let evidence file size action words =
  let place count word = positive (index count word) in
  let links count = pairs action (place (number count)) in
  let rec family count sets left =
    if left = 0 then List.rev sets
    else
      match next file with
      | "set" :: rest ->
          let states, listed = at_colon rest in
          family count ((List.concat_map (range size) states, links count listed) :: sets) (left - 1)
      | _ -> raise (Malformed "expected another `set`")
  in
  match words with
  | "plan" :: actions -> Witness (map action actions)
  | "forward" :: count :: ":" :: listed ->
      let first = links count listed in
      Forward (first, family count [] (number count))
  | [ "backward"; count; ":"; set ] ->
      let first = place (number count) set in
      Backward (first, family count [] (number count))
  | [ "uphill" ] -> Uphill
  | "strategy" :: rows -> Strategy (pairs (place size) action rows)
  | _ -> raise (Malformed "expected `term`, `action`, `ranks`, evidence, or `qed` with a verdict")

let rank word = match number word with 0 -> N0 | n -> Npos (positive n)

(* The items, the line of `qed`, and the verdict. *)
let evaluation (model : Model.t) file =
  ignore (header file "evaluation" [ "1" ]);
  let size = Hashtbl.length model.states in
  let terms = ref 0 and declared = ref 0 and has_ranks = ref false in
  let actions = Hashtbl.create 64 in
  let action word = Hashtbl.find actions (earlier !declared word) in
  (* [waiting] is the last term, until it is known whether evidence follows it. *)
  let rec lines items waiting =
    let settled why =
      match waiting with Some (line, n) -> (line, Evaluate (n, why)) :: items | None -> items
    in
    match next file with
    | [] -> raise truncated
    | [ "qed"; (("TRUE" | "FALSE") as verdict) ] ->
        (List.rev (settled NoEvidence), file.line, verdict = "TRUE")
    | "term" :: rest -> lines (settled NoEvidence) (Some (file.line, term terms rest))
    | [ "action"; first; name ] ->
        count_up declared first;
        Hashtbl.add actions (positive !declared) (find model.actions "the model has no such action" name);
        lines items waiting
    | "ranks" :: ranks ->
        require (not !has_ranks && List.length ranks = size) "expected one rank for each state, once";
        has_ranks := true;
        lines ((file.line, Ranks (map rank ranks)) :: items) waiting
    | words ->
        require (waiting <> None) "expected `term`, `action`, `ranks`, or `qed` with a verdict";
        lines (settled (evidence file size action words)) None
  in
  let read = lines [] None in
  finish file;
  read
