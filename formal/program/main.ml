(* khow-proved reads the inputs, hands them to a checker extracted from Coq, and prints its answer. *)

open Proved
open Text

let usage =
  "usage: khow-proved FORMULA.plain --proof FILE [--valid [--given FILE] | --in MODEL.json [--at STATE]]"

(* Each option with its value. That of the formula has no name. *)
let rec options found = function
  | [] -> found
  | words ->
      let option, value, rest =
        match words with
        | "--valid" :: rest -> ("--valid", "", rest)
        | (("--proof" | "--given" | "--in" | "--at") as option) :: value :: rest -> (option, value, rest)
        | path :: rest when not (String.starts_with ~prefix:"-" path) -> ("", path, rest)
        | _ -> refuse "%s" usage
      in
      if List.mem_assoc option found then refuse "%s" usage;
      options ((option, value) :: found) rest

let reject line reason =
  Printf.printf "REJECTED\nAt line %d of the proof: %s.\n" line reason;
  exit 1

let read_proof reader path =
  let file = of_file path in
  try reader file with Malformed reason -> reject file.line reason

let conclude verdict items qed check =
  match check (map snd items) with
  | Accepted -> Printf.printf "VERIFIED\nThe proof certifies %s.\n" verdict
  | Rejected right -> (
      match List.nth_opt items (match right with N0 -> 0 | Npos count -> of_positive count) with
      | Some (line, _) -> reject line "the checker does not accept this"
      | None -> reject qed "the checker does not find the verdict shown")

let refute verdict proof check =
  let items, qed = read_proof Certificate.refutation proof in
  conclude verdict items qed check

let evaluate formula path at proof =
  if List.exists (function AgentNode _ -> true | _ -> false) formula.nodes then
    refuse "an agent's binary Kh is not checked in a model; use `khow verify`";
  let model = Model.read path in
  let asked = Model.asked model at in
  let warn = Printf.eprintf "warning: no state has the atom \"%s\", by this exact name\n%!" in
  List.iter warn (Model.missing_atoms model);
  let items, qed, verdict = read_proof (Certificate.evaluation model) proof in
  conclude (if verdict then "TRUE" else "FALSE") items qed (fun lines ->
      check_evaluation model.listing asked formula lines verdict)

let run arguments =
  match List.sort compare (options [] arguments) with
  | [ ("", formula); ("--proof", proof) ] -> refute "UNSAT" proof (check_refutation (Plain.read formula))
  | [ ("", goal); ("--proof", proof); ("--valid", _) ] ->
      refute "VALID" proof (check_entailment { nodes = []; roots = [] } (Plain.read goal))
  | [ ("", goal); ("--given", premises); ("--proof", proof); ("--valid", _) ] ->
      refute "VALID" proof (check_entailment (Plain.read premises) (Plain.read goal))
  | [ ("", formula); ("--in", model); ("--proof", proof) ] -> evaluate (Plain.read formula) model None proof
  | [ ("", formula); ("--at", state); ("--in", model); ("--proof", proof) ] ->
      evaluate (Plain.read formula) model (Some state) proof
  | _ -> refuse "%s" usage

let () =
  try run (List.tl (Array.to_list Sys.argv))
  with Refused reason | Sys_error reason ->
    prerr_endline ("error: " ^ reason);
    exit 2
