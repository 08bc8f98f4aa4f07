(* Merge sort on long lists, by recursions that are as deep as the lists are long. *)
let rec merge (a : int list) b =
  match a, b with
    [], _ -> b
  | _, [] -> a
  | x :: p, y :: q -> if x <= y then x :: merge p b else y :: merge a q
let rec sort l = match l with [] | [_] -> l | _ -> deal l [] []
and deal l a b = match l with [] -> merge (sort a) (sort b) | x :: rest -> deal rest (x :: b) a
let () = Scanf.scanf " %d %d" @@ fun size rounds ->
  let seed = ref 1 and total = ref 0 in
  for _ = 1 to rounds do
    let l = ref [] in
    for _ = 1 to size do seed := (!seed * 421 + 17) mod 4999999; l := !seed :: !l done;
    total := List.fold_left (fun total x -> (total * 31 + x) mod 1000003) !total (sort !l)
  done;
  Printf.printf "%d\n" !total
