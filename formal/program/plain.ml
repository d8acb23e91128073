(* Reads the plain form of a formula. *)

open Proved
open Text

(* The names of all the formulas that have been read. *)
let atoms : names = Hashtbl.create 64
let agents : names = Hashtbl.create 8

(* The words of a node after its number. A certificate writes its terms in the same way. *)
let node ~cite ~atom ~agent = function
  | [ "true" ] -> TrueNode
  | [ "false" ] -> FalseNode
  | [ "atom"; p ] -> AtomNode (atom p)
  | [ "not"; f ] -> NotNode (cite f)
  | "and" :: (_ :: _ :: _ as fs) -> AndNode (map cite fs)
  | "or" :: (_ :: _ :: _ as fs) -> OrNode (map cite fs)
  | [ "implies"; f; g ] -> ImpliesNode (cite f, cite g)
  | [ "iff"; f; g ] -> IffNode (cite f, cite g)
  | [ "everywhere"; f ] -> EverywhereNode (cite f)
  | [ "somewhere"; f ] -> SomewhereNode (cite f)
  | [ "kh"; pre; post ] -> KhNode (cite pre, cite post)
  | [ "khm"; pre; mid; post ] -> KhmNode (cite pre, cite mid, cite post)
  | [ "khw"; pre; post ] -> KhwNode (cite pre, cite post)
  | [ "agent"; pre; post; i ] -> AgentNode (agent i, cite pre, cite post)
  | [ "knows"; f; i ] -> KnowsNode (agent i, cite f)
  | [ "how"; f; i ] -> HowNode (agent i, cite f)
  | _ -> raise (Malformed "expected an operator with its operands")

let read path =
  let file = of_file path in
  let count = ref 0 in
  let named names word = intern names (name word) in
  let rec lines nodes roots =
    match next file with
    | [] -> { nodes = List.rev nodes; roots = List.rev roots }
    | [ "statement"; root ] -> lines nodes (earlier !count root :: roots)
    | first :: rest ->
        let n = node ~cite:(earlier !count) ~atom:(named atoms) ~agent:(named agents) rest in
        count_up count first;
        lines (n :: nodes) roots
  in
  try
    require (words file = [ "khow"; "plain"; "1" ]) "expected what `khow fmt --to plain` prints";
    lines [] []
  with Malformed reason -> refuse "%s, line %d: %s" path file.line reason
