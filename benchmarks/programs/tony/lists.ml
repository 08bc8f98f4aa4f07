let rec merge (a : int list) b =
  match a, b with
  | [], _ -> b
  | _, [] -> a
  | x :: xs, y :: ys -> if x <= y then x :: merge xs b else y :: merge a ys

let rec sort items =
  let rec deal odd even = function
    | [] -> merge (sort odd) (sort even)
    | x :: rest -> deal even (x :: odd) rest in
  match items with
  | [] | [_] -> items
  | _ -> deal [] [] items

let () =
  let seed = ref 1 and total = ref 0 in
  for _ = 1 to read_int () do
    let items = ref [] in
    for _ = 1 to 3000 do
      seed := (!seed * 75 + 74) mod 65537;
      items := !seed :: !items
    done;
    total := !total + List.hd (List.tl (sort !items))
  done;
  print_int !total; print_char '\n'
