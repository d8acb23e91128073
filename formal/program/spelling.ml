(* khow takes some different spellings for one name, and this program compares names byte by byte. So that the two
   cannot read one model in two ways, a name that khow might respell is refused. *)

open Text

(* The code points of [text], in reverse order. [None] if it is not UTF-8. *)
let decoded text =
  let byte i = if i < String.length text then Char.code text.[i] else 0 in
  let rec from i found =
    if i >= String.length text then Some found
    else if byte i < 0x80 then from (i + 1) (byte i :: found)
    else if byte i < 0xc0 || byte i >= 0xf8 then None
    else if byte i < 0xe0 then continue (i + 1) 1 (byte i land 0x1f) ~least:0x80 found
    else if byte i < 0xf0 then continue (i + 1) 2 (byte i land 0x0f) ~least:0x800 found
    else continue (i + 1) 3 (byte i land 0x07) ~least:0x10000 found
  and continue i more code ~least found =
    if more = 0 then if code >= least && Uchar.is_valid code then from i (code :: found) else None
    else if byte i land 0xc0 <> 0x80 then None
    else continue (i + 1) (more - 1) ((code lsl 6) lor (byte i land 0x3f)) ~least found
  in
  from 0 []

let code_points name =
  match decoded name with Some codes -> List.rev codes | None -> refuse "the name %S is not in UTF-8" name

(* khow reads a file with one stray byte as Windows-1252, which changes all its other names. *)
let check_file path text =
  if String.exists (fun c -> c >= '\x80') text && decoded text = None then refuse "%s is not in UTF-8" path;
  text

let within ranges code = List.exists (fun (first, last) -> first <= code && code <= last) ranges
let singles = List.map (fun code -> (code, code))

(* What khow folds into plain letters: mathematical alphabets, letterlike symbols, ligatures, full-width letters,
   subscripts, variants of Greek letters, and two kinds of prime. See `folded` in crates/logic/src/syntax/spelling.rs. *)
let folded =
  [ (0x1d400, 0x1d7ff); (0x2102, 0x2149); (0xfb00, 0xfb06); (0xff10, 0xff5a) ]
  @ [ (0x2080, 0x2089); (0x2090, 0x209c); (0x1d62, 0x1d65) ]
  @ singles [ 0x2c7c; 0x3d5; 0x3f5; 0x3d1; 0x3d6; 0x3f1; 0x3f0; 0xb5; 0x2b9; 0x2bc ]

(* What khow drops between an atom's arguments. See `is_blank` in crates/base/src/source.rs. *)
let blanks =
  [ (0x09, 0x0d); (0x2000, 0x200b); (0x200e, 0x200f); (0x2028, 0x2029); (0x205f, 0x2060) ]
  @ singles [ 0x1a; 0x20; 0x85; 0xa0; 0x1680; 0x202f; 0x3000; 0xfeff ]

(* Blocks in which Unicode has defined combining marks or compositions since version 15, which uunf may not know. *)
let recent =
  [ (0x897, 0x897); (0x1acf, 0x1aff); (0x105c0, 0x105ff); (0x10d40, 0x10d8f); (0x10ec0, 0x10eff) ]
  @ [ (0x11380, 0x113ff); (0x16100, 0x1613f); (0x16d40, 0x16d7f); (0x1e5d0, 0x1e5ff); (0x1e6c0, 0x1e6ff) ]

let composed codes =
  let normaliser = Uunf.create `NFC in
  let rec add found input =
    match Uunf.add normaliser input with `Uchar u -> add (Uchar.to_int u :: found) `Await | `Await | `End -> found
  in
  List.rev (add (List.fold_left (fun found code -> add found (`Uchar (Uchar.of_int code))) [] codes) `End)

let check_agent name =
  let codes = code_points name in
  if composed codes <> codes || List.exists (within recent) codes then
    refuse "khow may normalise the name \"%s\"; expected Unicode's composed form (NFC)" name;
  name

let check_atom name =
  let codes = code_points (check_agent name) in
  if List.exists (within folded) codes then
    refuse "khow may fold the name \"%s\"; expected plain letters, and `_` before a subscript" name;
  let rec has_spaced_arguments = function
    | [] -> false
    | 0x28 :: arguments -> List.exists (within blanks) arguments
    | code :: rest -> (not (within blanks code)) && has_spaced_arguments rest
  in
  if String.ends_with ~suffix:")" name && has_spaced_arguments codes then
    refuse "khow may drop the spaces in the name \"%s\"; expected none between its arguments" name;
  name
