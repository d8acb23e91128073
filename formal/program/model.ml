(* Reads a JSON model. What it cannot be sure of, it refuses. *)

open Proved
open Text

type t = { listing : listing; states : names; actions : names; initial : positive list }

let has_repeats items = List.compare_lengths (List.sort_uniq compare items) items <> 0

let entries = function
  | `Assoc entries when has_repeats (map fst entries) -> refuse "a key is repeated"
  | `Assoc entries -> entries
  | _ -> refuse "expected an object"

(* Looks up the keys of an object that has no others. *)
let fields known json =
  let found = entries json in
  let is_known key = key = "comment" || List.mem key known in
  List.iter (fun (key, _) -> if not (is_known key) then refuse "unknown key %S" key) found;
  fun ?default key ->
    match (List.assoc_opt key found, default) with
    | Some value, _ | None, Some value -> value
    | None, None -> refuse "expected the key %S" key

let list = function `List items -> items | _ -> refuse "expected a list"

let text = function
  (* The number -0 is this name to khow, and 0 to yojson. *)
  | `String "-0" -> refuse "the name \"-0\" is ambiguous"
  | `String name -> name
  | `Int n -> string_of_int n
  | _ -> refuse "expected a name"

let none = `List []

let state states id =
  match Hashtbl.find_opt states id with Some place -> place | None -> refuse "the state %S is not declared" id

let some_states states json =
  map (fun id -> state states (text id)) (match json with `List ids -> ids | id -> [ id ])

(* Declares a state, and gives its labels. Those that the formula lacks do not matter. *)
let read_state states json =
  let field = fields [ "id"; "props" ] (match json with `Assoc _ -> json | id -> `Assoc [ ("id", id) ]) in
  let id = text (field "id") in
  if Hashtbl.mem states id then refuse "the id %S is repeated" id;
  let place = intern states id in
  let label prop =
    Option.map (fun atom -> (atom, place)) (Hashtbl.find_opt Plain.atoms (Spelling.check_atom (text prop)))
  in
  List.filter_map label (list (field "props" ~default:none))

let read_block states actions json =
  let field = fields [ "from"; "action"; "to"; "cost" ] json in
  let side key = some_states states (field key) in
  (intern actions (text (field "action")), (side "from", side "to"))

let read_classes states (agent, json) =
  let read_class ids = List.sort_uniq compare (map (fun id -> state states (text id)) (list ids)) in
  let classes = map read_class (list json) in
  if has_repeats (List.concat_map Fun.id classes) then refuse "a state is in two classes of %S" agent;
  match Hashtbl.find_opt Plain.agents agent with
  | Some i -> map (fun members -> (i, members)) classes
  | None -> []

(* An action that no transition has does not matter. *)
let read_controls actions (agent, json) =
  let own = List.filter_map (fun action -> Hashtbl.find_opt actions (text action)) (list json) in
  Option.map (fun i -> (i, own)) (Hashtbl.find_opt Plain.agents agent)

(* The formula's agent with the empty name is the model's only one, unless the model has that name too. *)
let with_unnamed observers entries =
  match observers with
  | [ (only, _) ] when only <> "" && List.mem_assoc only entries -> ("", List.assoc only entries) :: entries
  | _ -> entries

let of_json json =
  let field = fields [ "states"; "transitions"; "initial"; "agents"; "indistinguishable"; "controls" ] json in
  let states = Hashtbl.create 64 in
  let labels = List.concat_map (read_state states) (list (field "states")) in
  if Hashtbl.length states = 0 then refuse "expected at least one state";

  let actions = Hashtbl.create 64 in
  let blocks = map (read_block states actions) (list (field "transitions" ~default:none)) in

  let named = entries (field "indistinguishable" ~default:(`Assoc [])) in
  List.iter (fun (agent, _) -> ignore (Spelling.check_agent agent)) named;
  let observers = with_unnamed named named in
  let controls = entries (field "controls" ~default:(`Assoc [])) in
  let check_agent known agent =
    if not (List.mem_assoc agent known) then refuse "\"indistinguishable\" has no agent %S" agent
  in
  Hashtbl.iter (fun agent _ -> check_agent observers agent) Plain.agents;
  List.iter (fun (agent, _) -> check_agent named agent) controls;
  let classes = List.concat_map (read_classes states) observers in
  let owned = List.filter_map (read_controls actions) (with_unnamed named controls) in

  let listing = { size = positive (Hashtbl.length states); labels; blocks; classes; owned } in
  { listing; states; actions; initial = some_states states (field "initial" ~default:none) }

(* Call it after the formula has been read. *)
let read path =
  Hashtbl.iter (fun atom _ -> ignore (Spelling.check_atom atom)) Plain.atoms;
  let json = Spelling.check_file path (contents path) in
  try of_json (Yojson.Basic.from_string json) with
  | Refused reason | Yojson.Json_error reason -> refuse "%s: %s" path reason
  | Yojson.End_of_input -> refuse "%s is empty" path
  | Stack_overflow -> refuse "%s is nested too deeply to be a model" path

(* The states at which the formula is evaluated. *)
let asked model = function
  | Some id -> [ state model.states id ]
  | None when model.initial <> [] -> model.initial
  | None -> List.of_seq (Hashtbl.to_seq_values model.states)

let missing_atoms model =
  let had = Hashtbl.of_seq (List.to_seq model.listing.labels) in
  let add name atom missing = if Hashtbl.mem had atom then missing else name :: missing in
  List.sort compare (Hashtbl.fold add Plain.atoms [])
