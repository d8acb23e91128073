(* Files as lines of words, and names and numbers as the checkers take them. *)

(* The line that was last taken breaks its format. *)
exception Malformed of string

(* The program does not take this input, and gives no verdict. *)
exception Refused of string

let require holds reason = if not holds then raise (Malformed reason)
let refuse format = Printf.ksprintf (fun reason -> raise (Refused reason)) format

(* The library's own needs a stack as deep as the list is long. *)
let map f items = List.rev (List.rev_map f items)

let contents path =
  let channel = open_in_bin path in
  let buffer = Buffer.create 65536 in
  (try while true do Buffer.add_channel buffer channel 65536 done with End_of_file -> close_in channel);
  let text = Buffer.contents buffer in
  let starts prefix = String.starts_with ~prefix text in
  if starts "\xff\xfe" || starts "\xfe\xff" then refuse "%s is in UTF-16; expected UTF-8" path;
  if starts "\xef\xbb\xbf" then String.sub text 3 (String.length text - 3) else text

(* [line] is the number of the line that was last taken. *)
type t = { text : string; mutable position : int; mutable line : int }

let of_file path = { text = contents path; position = 0; line = 0 }

(* The next line, which ends at LF, CR LF or CR. A word that begins with a quote takes the rest of it. *)
let words file =
  let length = String.length file.text in
  let rec until stops i = if i = length || stops file.text.[i] then i else until stops (i + 1) in
  let is_end c = c = '\n' || c = '\r' in
  let is_space c = c = ' ' || c = '\t' in
  let rec from i found =
    let first = until (fun c -> not (is_space c)) i in
    if first = length || is_end file.text.[first] then (first, List.rev found)
    else
      let last = until (fun c -> is_end c || (is_space c && file.text.[first] <> '"')) first in
      from last (String.sub file.text first (last - first) :: found)
  in
  let last, found = from file.position [] in
  let is_cr_lf = last + 1 < length && String.sub file.text last 2 = "\r\n" in
  file.position <- min length (last + if is_cr_lf then 2 else 1);
  file.line <- file.line + 1;
  found

(* The next line that is neither blank nor a comment. After the last there are no words. *)
let rec next file =
  let is_over = file.position = String.length file.text in
  match words file with
  | [] when not is_over -> next file
  | first :: _ when first.[0] = '#' -> next file
  | found -> found

(* The words before the first colon, and those after it. *)
let at_colon words =
  let rec split before = function
    | [] -> (List.rev before, [])
    | ":" :: after -> (List.rev before, after)
    | word :: rest -> split (word :: before) rest
  in
  split [] words

let number word =
  let has_digits = word <> "" && String.for_all (fun c -> '0' <= c && c <= '9') word in
  require (has_digits && String.length word <= 9) "expected a number below 10^9";
  int_of_string word

let rec positive n : Proved.positive =
  assert (n > 0);
  if n = 1 then XH else if n mod 2 = 0 then XO (positive (n / 2)) else XI (positive (n / 2))

let rec of_positive : Proved.positive -> int = function
  | XH -> 1
  | XO half -> 2 * of_positive half
  | XI half -> (2 * of_positive half) + 1

(* Checks the number of one more of [count] things, which are numbered 1, 2, 3 and so on. *)
let count_up count word =
  incr count;
  require (number word = !count) "the lines of each kind must be numbered 1, 2, 3 and so on"

(* One of [count] things that are numbered from 1. *)
let earlier count word =
  let n = number word in
  require (1 <= n && n <= count) "only earlier lines can be cited";
  positive n

let name word =
  match Yojson.Basic.from_string word with
  | `String name -> name
  | _ | (exception Yojson.Json_error _) -> raise (Malformed "expected a name as a JSON string")

(* Different names have different numbers. *)
type names = (string, Proved.positive) Hashtbl.t

let intern (names : names) name =
  if not (Hashtbl.mem names name) then Hashtbl.add names name (positive (Hashtbl.length names + 1));
  Hashtbl.find names name

let find (names : names) reason word =
  match Hashtbl.find_opt names (name word) with Some found -> found | None -> raise (Malformed reason)
