(* A memo table of association lists: the fewest steps to 1 under n -> n / 2, n / 3 and n - 1. *)
let () = Scanf.scanf " %d %d" @@ fun size n ->
  let table = Array.make size [] in
  let rec cost n = if n <= 1 then 0 else look n table.(n mod size)
  and look n l = match l with
    (k :: v :: _) :: rest -> if k = n then v else look n rest
  | _ ->
    let a = n mod 2 + 1 + cost (n / 2) in
    let b = n mod 3 + 1 + cost (n / 3) in
    let a = if b < a then b else a in
    table.(n mod size) <- [n; a] :: table.(n mod size); a in
  let seed = ref 1 and total = ref 0 in
  for _ = 1 to n do seed := (!seed * 421 + 17) mod 4999999; total := (!total + cost (!seed * 3)) mod 1000003 done;
  Printf.printf "%d\n" !total
